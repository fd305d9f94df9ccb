"""Solves the ordinary members of a family, many at a time. Any other is left to be solved alone."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.specialisation import (
    MemberBases,
    MemberCheck,
    is_count_kept_on_lines,
    vanishing_unknowns,
)
from polysolve_cli.certify.family_roots import MemberCertifier, MemberProof
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.template import Template
from polysolve_cli.engine.sources.context import complex_normal
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.family.generic import Bind, GenericMember, Reference, generic_member
from polysolve_cli.family.inputs import Inputs, PivotCheck
from polysolve_cli.family.member_listing import Members, answers_for
from polysolve_cli.family.neighbours import Neighbours
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.compiled_system import CompiledSystem, Discs
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.model.members import Row
from polysolve_cli.options import Options
from polysolve_cli.progress import log
from polysolve_cli.results import Answer
from polysolve_cli.status import Status

if TYPE_CHECKING:
    from polysolve_cli.family.table_solver import TableSolver

MAX_DIGITS = 24  # double-doubles give no more
MAX_PATH_DEGREE = 8  # of the polynomials that follow the coefficients; above it they would only add rounding
CHEAP_PATH_DEGREE = 3  # up to here it is not worth a Gröbner basis to learn that straight lines would do
MAX_INPUT_DEGREE = 64
ROOTS_AT_ONCE = 4096  # enough to drown the cost of the calls
MOST_ROWS_AT_ONCE = 256


def is_served(options: Options) -> bool:
    """Whether these options ask only for what a family's members can be given together."""
    is_plain = options.refine and not options.exact and not options.tolerance
    return is_plain and options.may_take_apart and (options.digits or 0) <= MAX_DIGITS


class FamilySolver:
    """Raises UnsuitableError if every member must be solved alone."""

    def __init__(
        self, family: OpenSystem, reference: Reference, bind: Bind, source: str, options: Options
    ) -> None:
        self._options = options
        self._inputs = Inputs(family)
        with kernel_threads(options.threads):
            generic = generic_member(family, self._inputs, reference, bind, options)
        problem = generic.space.problem
        context = generic.context
        at_generic = self._inputs.balls(generic.row) or []
        are_real = self._inputs.must_be_real = [z.imag.is_zero() for z in at_generic]
        with ctx.workprec(FIRST_BITS):
            template = Template(family, generic.space, at_generic)
        used = sorted(polynomials.unknowns_of(*template.slots))
        if family.lowering and family.lowering.domain != "complex" and not all(are_real):
            raise UnsuitableError("a function of the parameters is complex, and the unknowns are real")
        if max(map(polynomials.degree, template.slots), default=0) > MAX_INPUT_DEGREE:
            raise UnsuitableError("the parameters have too high a degree")
        # That extra equations agree is seen at the random member only. A bound needs no such identity.
        if (template.implied or not problem.is_square) and family.has_branches(used):
            raise UnsuitableError("there are extra equations, and a function of the parameters has branches")

        square = template.square(problem.mixing(context.random("squaring up")))
        coefficients = (c for f in (*square, *template.slots) for c in f.values())
        is_real = all(are_real[k] for k in used) and all(map(exact.is_real, coefficients))
        self._slots = CompiledSystem(template.slots, len(family.inputs), with_jacobian=False)
        self._facts = generic.facts
        self._pivots = None
        proof = MemberProof()
        if generic.trace:
            self._pivots = PivotCheck(family, used, MemberCheck(template, generic.trace), context)
            noise = context.random("members' noise")
            bases = None if problem.is_square else MemberBases(template, generic.trace, noise)
            proof = MemberProof(vanishing_unknowns(generic.trace), bases)
        self._certifier = MemberCertifier(template, square, is_real, context.target_bits, proof)
        self._answers = answers_for(family, generic, template, self._inputs, source)
        # Alone, a member with fewer terms may have fewer poles or other coordinates, or reach a smaller
        # bound. In the torus an equation may lose a factor, and then repeat another.
        may_change_count = generic.trace and (problem.is_square or problem.nonzero)
        self._needs_every_term = bool(family.denominators or problem.groups or may_change_count)
        self.rows_at_once = max(1, min(MOST_ROWS_AT_ONCE, ROOTS_AT_ONCE // len(generic.roots)))
        degree = _path_degree(generic, template, any(family.inputs[k].operands for k in used))
        values = _doubles([generic.row])[0]
        self._neighbours = Neighbours(square, degree, self._slots_at, values, generic.roots)
        self._learnt = family, generic, template
        self._square = square

    @cached_property
    def for_tables(self) -> "TableSolver | None":
        from polysolve_cli.family.table_attempts import Paths
        from polysolve_cli.family.table_solver import TableSolver

        paths = Paths(self._square, self._neighbours, self._pivots, self.rows_at_once)
        try:
            return TableSolver(*self._learnt, paths, self._needs_every_term)
        except UnsuitableError as error:
            log.info("no row is solved in a table: %s", error)
            return None

    def solve(self, rows: Sequence[Row | None]) -> list[Answer | None]:
        """None for each that is no ordinary member."""
        solutions: list[Answer | None] = [None] * len(rows)
        numbers = np.array([k for k, row in enumerate(rows) if row], int)

        def chosen() -> list[Row]:
            return list(filter(None, (rows[k] for k in numbers.tolist())))

        with np.errstate(all="ignore"), kernel_threads(self._options.threads):
            inputs = self._inputs.discs(chosen())
            slots = self._slots.enclose(inputs, is_precise=True)
            is_ordinary = self._are_ordinary(slots) & np.isfinite(inputs.high).all(axis=1)
            numbers = numbers[is_ordinary]
            slots = slots.rows(is_ordinary)
            facts = self._facts
            if self._pivots:  # without this fact no verdict is complete, so the other rows get no paths
                has_pivots = self._pivots.passes(chosen())
                numbers = numbers[has_pivots]
                slots = slots.rows(has_pivots)
                facts = facts.with_new(self._pivots.fact)
            if len(numbers):
                members = chosen()
                roots = self._certifier.confirmed(
                    slots, self._neighbours.proposed(_doubles(members), slots.high)
                )
                for k, solution in self._answers.of(Members(members, slots, roots, facts)):
                    if solution.status != Status.INCOMPLETE:
                        solutions[numbers[k]] = solution
        return solutions

    def _are_ordinary(self, slots: Discs) -> np.ndarray:
        is_sound = np.isfinite(slots.high) & np.isfinite(slots.radii)
        if self._needs_every_term:
            is_sound &= np.abs(slots.high) > 2 * slots.radii
        return np.asarray(is_sound.all(axis=1))

    def _slots_at(self, values: np.ndarray) -> np.ndarray:
        return self._slots.values(self._inputs.doubles(values))


def _path_degree(generic: GenericMember, template: Template, has_functions: bool) -> int:
    """Of the coefficients along a path between two members. Straight lines do where they keep the count."""
    if not generic.trace:
        return 1
    degree = MAX_PATH_DEGREE if has_functions else max(map(polynomials.degree, template.slots), default=1)
    if degree <= CHEAP_PATH_DEGREE:
        return degree
    rng = generic.context.random("straight lines")
    (direction,) = complex_normal(rng, 1, len(template.slots))
    if is_count_kept_on_lines(template, generic.space.problem, direction, len(generic.roots), rng):
        return 1
    return min(degree, MAX_PATH_DEGREE)


def _doubles(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[top / bottom for top, bottom in row.values] for row in rows])
