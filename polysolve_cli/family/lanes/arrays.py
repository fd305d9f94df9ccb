"""Solves a real family for columns of doubles, with no object for any row.

A row that any step cannot settle is left to the slower ways.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from polysolve_cli.array_results import SMALLEST, STATUSES, UNCHECKED, RootArrays
from polysolve_cli.family.inputs import LARGEST
from polysolve_cli.family.lanes.attempts import GivenRows, LaneFamily, TemplateAttempt, TrackingAttempt
from polysolve_cli.family.lanes.listing import ArrayLister
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock, padded
from polysolve_cli.kernels.row_roots import RowRoots

HALF_ULP = 2.0**-53  # relatively; a float stands for the decimal that it prints as, which lies so near

Attempt = TemplateAttempt | TrackingAttempt


class Settled(NamedTuple):
    arrays: RootArrays
    is_settled: np.ndarray  # for each row; the others have no roots there, and any status


class ArraySolver:
    """Raises UnsuitableError if the family is not one for it."""

    def __init__(self, family: LaneFamily) -> None:
        learnt = family.learnt
        system = learnt.system
        space = learnt.generic.space
        self._family = family
        self._names = space.names
        self._is_square = space.problem.is_square
        self._lister = ArrayLister(learnt)
        self._functions = None
        if system.functions:
            from polysolve_cli.family.lanes.functions import RealFunctions

            self._functions = RealFunctions(system.build, system.functions, system.parameters)
        # For each input, its place among the parameters and then the functions.
        places = iter(range(len(system.parameters), len(system.parameters) + len(system.functions)))
        self._places = [
            system.parameters.index(x.argument) if x.is_parameter else next(places) for x in system.inputs
        ]
        self._attempts: Sequence[Callable[[], Attempt]] = family.templates(is_precise=False) or [
            cache(partial(TrackingAttempt, learnt))
        ]
        verdicts = [learnt.writer.verdict(learnt.tally, learnt.facts, is_empty) for is_empty in (False, True)]
        self._codes = np.array([STATUSES.index((own.status, own.evidence)) for own in verdicts], np.uint8)
        self.can_confirm = self._attempts[0]().can_confirm and all(own.is_settled for own in verdicts)

    def solve(self, columns: np.ndarray, certify: bool) -> Settled:
        """Of a (parameters, rows) array. To `certify`, the solver must be one that `can_confirm`."""
        first, *others = self._attempts
        arrays, is_settled = self._tried(columns, first(), certify)
        for attempt in others if certify else ():
            if len(rest := np.flatnonzero(~is_settled)):
                more, is_settled[rest] = self._tried(columns[:, rest], attempt(), certify)
                arrays = arrays.with_rows(rest, more)
        return Settled(arrays, is_settled)

    def _tried(self, columns: np.ndarray, attempt: Attempt, certify: bool) -> Settled:
        size = attempt.rows_at_once
        with np.errstate(all="ignore"):
            starts = range(0, columns.shape[1], size)
            parts = [self._block(columns[:, k : k + size], attempt, certify) for k in starts]
        arrays, flags = zip(*parts, strict=True)
        return Settled(RootArrays.joined(arrays), np.concatenate(flags))

    def _block(self, given: np.ndarray, attempt: Attempt, certify: bool) -> Settled:
        count = given.shape[1]
        columns = padded(given)
        block = RowBlock(columns.shape[1])
        parameters = RealBalls(columns, HALF_ULP * np.abs(columns) + SMALLEST)
        inputs = self._inputs(parameters)
        is_tame = (np.abs(columns) < LARGEST).all(axis=0) & (np.abs(inputs.centres) < LARGEST).all(axis=0)
        block.holds &= is_tame
        slots = (self._family.ordinary_slots if certify else self._family.slots)(block, inputs)
        exact_slots = (
            self._family.slots(block, self._at_doubles(inputs)) if certify and not self._is_square else None
        )
        found = (attempt.confirmed if certify else attempt.refined)(
            GivenRows(block, slots, exact_slots, columns)
        )
        is_settled = (block.holds if certify else is_tame & found.is_root.any(axis=1))[:count]
        found = RowRoots(*(part[:count] for part in found))
        listed = self._lister.listing(parameters, inputs, found, is_settled, certify)
        if not listed.is_decided.all():
            is_settled &= listed.is_decided
            listed = listed.of_decided_rows()
        counts = np.bincount(listed.rows, minlength=count)
        codes = self._codes if certify else (UNCHECKED, UNCHECKED)
        size = len(listed.rows)
        arrays = RootArrays(
            self._names,
            codes=np.where(counts, codes[0], codes[1]),
            counts=counts,
            values=listed.values,
            errors=listed.errors if certify else np.full(size, np.nan),
            are_certified=np.full(size, certify and self._is_square),
            multiplicities=np.ones(size, np.int32),
            shown=listed.shown,
        )
        return Settled(arrays, is_settled)

    def _inputs(self, parameters: RealBalls) -> RealBalls:
        parts = [parameters, self._functions(parameters)] if self._functions else [parameters]
        centres, radii, _ = zip(*parts, strict=True)
        return RealBalls(np.vstack(centres)[self._places], np.vstack(radii)[self._places])

    def _at_doubles(self, inputs: RealBalls) -> RealBalls:
        """For parameters that are these doubles exactly."""
        is_function = np.array(self._places) >= len(self._family.learnt.system.parameters)
        return RealBalls(inputs.centres, inputs.radii * is_function[:, None], np.zeros_like(inputs.centres))
