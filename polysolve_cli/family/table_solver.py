"""Solves a real family for a table of doubles, with a row in each lane and no object for any row.

A row that any step cannot settle is left to the slower ways.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.groebner.learning import GroebnerTrace, learn
from polysolve_cli.array_results import SMALLEST, STATUSES, UNCHECKED, RootArrays
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.template import Template
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.evidence.facts import MemberPivots
from polysolve_cli.evidence.verdict import Tally
from polysolve_cli.family.generic import GenericMember
from polysolve_cli.family.inputs import LARGEST
from polysolve_cli.family.slot_program import row_program
from polysolve_cli.family.table_attempts import Paths, TemplateAttempt, TrackingAttempt
from polysolve_cli.family.table_listing import TableLister
from polysolve_cli.kernels.row_programs import ROW_MULTIPLE, RealBalls, padded
from polysolve_cli.kernels.row_roots import RowRoots
from polysolve_cli.status import Evidence
from polysolve_cli.work import finish, within_budget

BASIS_SECONDS = 0.5  # nominal; a basis that costs more makes no template of any use
HALF_ULP = 2.0**-53  # relatively; a float stands for the decimal that it prints as, which lies so near
MAX_POWER = 400  # of two in a coordinate's scale, so that no root that the kernel takes leaves the doubles
MAX_ROOTS = 256  # every two of a row's are compared
MAX_TEMPLATE_ROOTS = 32  # past that a characteristic polynomial in doubles has lost most of its roots
PROBE_SPREAD = 0.1  # of the rows around the random member on which a template is tried, relatively
ATTEMPTS = 3  # a row that fails so many is ill-conditioned itself

Attempt = TemplateAttempt | TrackingAttempt


class Settled(NamedTuple):
    arrays: RootArrays
    is_settled: np.ndarray  # for each row; the others have no roots there, and any status


class TableSolver:
    """Raises UnsuitableError if the family is not one for it."""

    def __init__(
        self,
        family: OpenSystem,
        generic: GenericMember,
        template: Template,
        paths: Paths,
        needs_every_term: bool,
    ) -> None:
        space = generic.space
        roots = len(generic.roots)
        if roots > MAX_ROOTS or max(map(abs, space.powers)) > MAX_POWER:
            raise UnsuitableError("its roots are too many, or too large or small")
        self._names = space.names
        self._needs_every_term = needs_every_term
        self._is_square = space.problem.is_square
        self._lister = TableLister(family, space, generic.context.options)
        self._slots = row_program(family, template.slots)
        self._attempts = self._templates(generic, template) or [
            cache(partial(TrackingAttempt, generic, template, paths))
        ]
        facts = generic.facts
        if generic.trace:  # it is true of each row that is settled
            facts = facts.with_new(MemberPivots(evidence=Evidence.MODULAR))
        writer = Writer(space, "", generic.context)
        tally = Tally(roots, roots if self._is_square else 0)
        verdicts = [writer.verdict(tally, facts, is_empty) for is_empty in (False, True)]
        self._codes = np.array([STATUSES.index((own.status, own.evidence)) for own in verdicts], np.uint8)
        self.can_confirm = self._attempts[0]().can_confirm and all(own.is_settled for own in verdicts)

    def solve(self, table: np.ndarray, certify: bool) -> Settled:
        """Of a (parameters, rows) table. To `certify`, it must be one that `can_confirm`."""
        first, *others = self._attempts
        arrays, is_settled = self._tried(table, first(), certify)
        for attempt in others if certify else ():
            if len(rest := np.flatnonzero(~is_settled)):
                more, is_settled[rest] = self._tried(table[:, rest], attempt(), certify)
                arrays = arrays.with_rows(rest, more)
        return Settled(arrays, is_settled)

    def _templates(self, generic: GenericMember, template: Template) -> list[Callable[[], Attempt]]:
        """Each is made when it is first needed. There are none unless the first solves most nearby rows."""
        with suppress(UnsuitableError):
            trace = _trace_of(generic)
            attempts: list[Callable[[], Attempt]] = [
                cache(partial(TemplateAttempt, generic, template, trace, k)) for k in range(ATTEMPTS)
            ]
            centre = np.array([[top / bottom] for top, bottom in generic.row.values])
            noise = generic.context.random("template's probe").uniform(-1, 1, (len(centre), 2 * ROW_MULTIPLE))
            table = centre * (1 + PROBE_SPREAD * noise)
            first = attempts[0]()
            step = first.confirmed if first.can_confirm else first.refined
            if step(table, self._slots.enclose(_around(table))[0]).holds.mean() > 1 / 2:
                return attempts
        return []

    def _tried(self, table: np.ndarray, attempt: Attempt, certify: bool) -> Settled:
        size = attempt.rows_at_once
        with np.errstate(all="ignore"):
            parts = [
                self._part(table[:, k : k + size], attempt, certify) for k in range(0, table.shape[1], size)
            ]
        arrays, flags = zip(*parts, strict=True)
        return Settled(RootArrays.joined(arrays), np.concatenate(flags))

    def _part(self, given: np.ndarray, attempt: Attempt, certify: bool) -> Settled:
        count = given.shape[1]
        table = padded(given)
        parameters = _around(table)
        slots, is_settled = self._slots.enclose(parameters)
        is_settled &= (np.abs(table) < LARGEST).all(axis=0)
        found = attempt.confirmed(table, slots) if certify else attempt.refined(table, slots)
        is_settled &= found.holds if certify else found.is_root.any(axis=1)
        if certify and self._needs_every_term:
            is_settled &= (np.abs(slots.centres) > 2 * slots.radii).all(axis=0)
        is_settled = is_settled[:count]
        found = RowRoots(*(part[:count] for part in found))
        listed = self._lister.listing(parameters, found, is_settled, certify)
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


def _around(table: np.ndarray) -> RealBalls:
    return RealBalls(table, HALF_ULP * np.abs(table) + SMALLEST)


def _trace_of(generic: GenericMember) -> GroebnerTrace:
    """A member that reached a bound needed none so far."""
    if len(generic.roots) > MAX_TEMPLATE_ROOTS:
        raise UnsuitableError("it has too many roots for a template")
    work = learn(generic.space.problem, generic.context.random("template's basis"), None)
    trace = generic.trace or finish(within_budget(work, BASIS_SECONDS))
    if not trace or len(trace.standard) != len(generic.roots):
        raise UnsuitableError("its Gröbner basis is too large for a template")
    return trace
