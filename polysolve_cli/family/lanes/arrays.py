"""Solves a real family for columns of doubles, with no object for any row.

A row that any step cannot settle is left to the slower ways.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysolve_cli.array_results import SMALLEST, STATUSES, UNCHECKED, RootArrays
from polysolve_cli.family.inputs import LARGEST
from polysolve_cli.family.lanes.attempts import (
    BlockSlots,
    TemplateAttempt,
    TrackingAttempt,
    as_printed,
)
from polysolve_cli.family.lanes.family import LaneFamily
from polysolve_cli.family.lanes.listing import ArrayLister
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock, padded
from polysolve_cli.kernels.row_roots import RowRoots

HALF_ULP = 2.0**-53  # relatively; a float stands for the decimal that it prints as, which lies so near


class _Way(NamedTuple):
    attempt: TemplateAttempt | TrackingAttempt
    is_tested: bool = True
    is_precise: bool = False  # in double-doubles, for which Python must read each cell as its decimal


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
        verdicts = [learnt.writer.verdict(learnt.tally, learnt.facts, is_empty) for is_empty in (False, True)]
        self._codes = np.array([STATUSES.index((own.status, own.evidence)) for own in verdicts], np.uint8)
        self._can_confirm = all(own.is_settled for own in verdicts)

    def solve(self, columns: np.ndarray, certify: bool) -> Settled | None:
        """Of a (parameters, rows) array. None if it has no way for any row."""
        ways = self._ways(certify)
        if not (first := next(ways, None)):
            return None
        arrays, is_settled = self._tried(columns, first)
        while len(rest := np.flatnonzero(~is_settled)) and (way := next(ways, None)):
            more, is_settled[rest] = self._tried(columns[:, rest], way)
            arrays = arrays.with_rows(rest, more)
        return Settled(arrays, is_settled)

    def _ways(self, certify: bool) -> Iterator[_Way]:
        """The cheapest first. Each is prepared when it is first needed."""
        family = self._family
        if not certify:
            yield _Way(family.unchecked[0]() if family.unchecked else self._tracking, is_tested=False)
        elif self._can_confirm:
            yield from (_Way(template()) for template in family.in_doubles)
            if self._is_square and not family.in_doubles:
                yield _Way(self._tracking)
            yield from (_Way(template(), is_precise=True) for template in family.in_double_doubles)

    @cached_property
    def _tracking(self) -> TrackingAttempt:
        return TrackingAttempt(self._family.learnt)

    @np.errstate(all="ignore")
    def _tried(self, columns: np.ndarray, way: _Way) -> Settled:
        size = way.attempt.rows_at_once
        parts = [self._block(columns[:, k : k + size], way) for k in range(0, columns.shape[1], size)]
        arrays, flags = zip(*parts, strict=True)
        return Settled(RootArrays.joined(arrays), np.concatenate(flags))

    def _roots(self, block: RowBlock, parameters: RealBalls, way: _Way) -> tuple[RealBalls, RowRoots]:
        """With the inputs. Both are in doubles."""
        family = self._family
        columns = parameters.centres
        if way.is_precise:
            inputs = family.precise_inputs(as_printed(np.where(block.holds, columns, 1)))
            found = way.attempt.confirmed(BlockSlots(block, family.ordinary_slots(block, inputs)))
            return inputs.rounded(), found.rounded()
        inputs = self._inputs(parameters)
        if not way.is_tested:
            return inputs, way.attempt.refined(BlockSlots(block, family.slots(block, inputs), None, columns))
        exact_slots = None if self._is_square else family.slots(block, self._at_doubles(inputs))
        return inputs, way.attempt.confirmed(
            BlockSlots(block, family.ordinary_slots(block, inputs), exact_slots, columns)
        )

    def _block(self, given: np.ndarray, way: _Way) -> Settled:
        count = given.shape[1]
        certify = way.is_tested
        columns = padded(given)
        block = RowBlock(columns.shape[1])
        parameters = RealBalls(columns, HALF_ULP * np.abs(columns) + SMALLEST)
        is_tame = (np.abs(columns) < LARGEST).all(axis=0)
        block.holds &= is_tame
        inputs, found = self._roots(block, parameters, way)
        is_tame &= (np.abs(inputs.centres) < LARGEST).all(axis=0)
        is_settled = (is_tame & (block.holds if certify else found.is_root.any(axis=1)))[:count]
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
            are_certified=np.full(size, certify and bool(self._family.learnt.tally.certified)),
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
