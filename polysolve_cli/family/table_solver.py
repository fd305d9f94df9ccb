"""Solves a small real family for a table of doubles, with a row in each lane and no object for any row.

An elimination template proposes the roots. A row that any step cannot settle is left to the slower ways.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.groebner.learning import GroebnerTrace, learn
from polysolve_cli.array_results import SMALLEST, STATUSES, RootArrays
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.template import Template
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.evidence.facts import MemberPivots
from polysolve_cli.evidence.verdict import Tally
from polysolve_cli.family.generic import GenericMember
from polysolve_cli.family.inputs import LARGEST
from polysolve_cli.family.slot_program import slot_program
from polysolve_cli.family.table_attempt import TableAttempt
from polysolve_cli.kernels.row_programs import ROW_MULTIPLE, RealBalls
from polysolve_cli.kernels.row_roots import MAX_ROOTS, RowRoots
from polysolve_cli.status import Evidence, Status
from polysolve_cli.work import finish, within_budget

BASIS_SECONDS = 0.5  # nominal; a basis that costs more makes no template of any use
HALF_ULP = 2.0**-53  # relatively; a float stands for the decimal that it prints as, which lies so near
MAX_POWER = 400  # of two in a coordinate's scale, so that no root that the kernel takes leaves the doubles
TABLE_BYTES = 2**19  # of the tables between the kernels, which then stay in the cache
FEWEST_ROWS = 128  # in one of those, to drown the cost of the calls
ATTEMPTS = 3  # a row that fails so many is ill-conditioned itself


class Settled(NamedTuple):
    arrays: RootArrays
    is_settled: np.ndarray  # for each row; the others have no roots there, and any status


class TableSolver:
    """Raises UnsuitableError if the family is not one for it."""

    def __init__(
        self, family: OpenSystem, generic: GenericMember, template: Template, needs_every_term: bool
    ) -> None:
        space = generic.space
        self._options = options = generic.context.options
        self._roots = len(generic.roots)
        if space.system.lowering or space.problem.groups or options.digits or options.sort:
            raise UnsuitableError("its roots are listed one by one")
        if self._roots > MAX_ROOTS or max(map(abs, space.powers)) > MAX_POWER:
            raise UnsuitableError("its roots are too many, or too large or small")
        self._names = space.names
        self._needs_every_term = needs_every_term
        self._is_square = space.problem.is_square
        self._slots = slot_program(family, template.slots)
        trace = _trace_of(generic)
        self._attempt = cache(lambda number: TableAttempt(generic, template, trace, number))
        facts = generic.facts
        if generic.trace:  # it is true of each row that is settled
            facts = facts.with_new(MemberPivots(evidence=Evidence.MODULAR))
        writer = Writer(space, "", generic.context)
        tally = Tally(self._roots, self._roots if self._is_square else 0)
        verdicts = [writer.verdict(tally, facts, is_empty) for is_empty in (False, True)]
        self._codes = np.array([STATUSES.index((own.status, own.evidence)) for own in verdicts], np.uint8)
        self.can_confirm = self._attempt(0).can_confirm and all(own.is_settled for own in verdicts)
        columns = 2 * len(template.slots) + self._roots * (2 * self._roots + 6 * template.size)
        self._rows_at_once = max(FEWEST_ROWS, TABLE_BYTES // (8 * columns * ROW_MULTIPLE) * ROW_MULTIPLE)

    def solve(self, table: np.ndarray, certify: bool) -> Settled:
        """Of a (parameters, rows) table. To `certify`, it must be one that `can_confirm`."""
        arrays, is_settled = self._tried(table, self._attempt(0), certify)
        for number in range(1, ATTEMPTS if certify else 1):
            if len(rest := np.flatnonzero(~is_settled)):
                others, is_settled[rest] = self._tried(table[:, rest], self._attempt(number), certify)
                arrays = arrays.with_rows(rest, others)
        return Settled(arrays, is_settled)

    def _tried(self, table: np.ndarray, attempt: TableAttempt, certify: bool) -> Settled:
        starts = range(0, table.shape[1], self._rows_at_once)
        with np.errstate(all="ignore"):
            parts = [self._part(table[:, k : k + self._rows_at_once], attempt, certify) for k in starts]
        arrays, flags = zip(*parts, strict=True)
        return Settled(RootArrays.joined(arrays), np.concatenate(flags))

    def _part(self, given: np.ndarray, attempt: TableAttempt, certify: bool) -> Settled:
        count = given.shape[1]
        table = np.empty((len(given), count + -count % ROW_MULTIPLE))
        table[:, :count] = given
        table[:, count:] = given[:, -1:]
        sizes = np.abs(table)
        slots, is_settled = self._slots.enclose(RealBalls(table, HALF_ULP * sizes + SMALLEST))
        is_settled &= (sizes < LARGEST).all(axis=0)
        if certify and self._needs_every_term:
            is_settled &= (np.abs(slots.centres) > 2 * slots.radii).all(axis=0)
        found = attempt.confirmed(slots) if certify else attempt.refined(slots)
        return self._listed(RowRoots(*(part[:count] for part in found)), is_settled[:count], certify)

    def _listed(self, found: RowRoots, is_settled: np.ndarray, certify: bool) -> Settled:
        """A sharp coordinate is not zero, so its sign is known."""
        is_real = self._options.real or self._options.positive
        is_wanted = found.is_real if is_real else np.ones_like(found.is_real)
        if certify:
            is_settled &= found.holds
            is_settled[np.flatnonzero(is_wanted & ~found.is_sharp) // self._roots] = False
        places = np.flatnonzero(is_wanted & found.is_sharp & is_settled[:, None])
        values = found.points.reshape(-1, found.points.shape[2]).take(places, axis=0)[:, : len(self._names)]
        if self._options.positive:
            is_positive = (values.real > 0).all(axis=1)
            places, values = places[is_positive], values[is_positive]
        counts = np.bincount(places // self._roots, minlength=len(is_settled))
        codes = self._codes if certify else np.full(2, STATUSES.index((Status.UNCHECKED, None)), np.uint8)
        arrays = RootArrays(
            self._names,
            codes=np.where(counts, codes[0], codes[1]),
            counts=counts,
            values=np.ascontiguousarray(values.real if is_real else values),
            errors=found.errors.take(places) if certify else np.full(len(places), np.nan),
            are_certified=np.full(len(places), certify and self._is_square),
            multiplicities=np.ones(len(places), np.int32),
            shown={},
        )
        return Settled(arrays, is_settled)


def _trace_of(generic: GenericMember) -> GroebnerTrace:
    """A member that reached a bound needed none so far."""
    work = learn(generic.space.problem, generic.context.random("template's basis"), None)
    trace = generic.trace or finish(within_budget(work, BASIS_SECONDS))
    if not trace or len(trace.standard) != len(generic.roots):
        raise UnsuitableError("its Gröbner basis is too large for a template")
    return trace
