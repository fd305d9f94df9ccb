"""The ways from a table of parameters, and its slots, to the roots of each row."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.specialisation import trace_inputs, vanishing_unknowns
from polysolve_cli.algebraic.groebner.action_template import ActionTemplate
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.certify.table_roots import TableCertifier, eigenvectors
from polysolve_cli.compile.problem import random_number
from polysolve_cli.compile.template import Template
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.family.generic import GenericMember
from polysolve_cli.family.inputs import PivotCheck
from polysolve_cli.family.neighbours import Neighbours
from polysolve_cli.family.slot_program import real_constant
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.row_programs import ROW_MULTIPLE, RealBalls, RowProgram, RowProgramBuilder
from polysolve_cli.kernels.row_roots import RowRoots, eigenpoints
from polysolve_cli.model.members import Row

TABLE_BYTES = 2**19  # of the tables between the kernels, which then stay in the cache
FEWEST_ROWS = 128  # in one of those, to drown the cost of the calls


class TemplateAttempt:
    """Each `number` has its own linear form, and its own square combination of any extra equations."""

    def __init__(self, generic: GenericMember, template: Template, trace: GroebnerTrace, number: int) -> None:
        problem = generic.space.problem
        rng = generic.context.random(f"template {number}")
        self._certifier = _certifier(generic, template, template.square(problem.mixing(rng)))
        self._template = template
        self._trace = trace
        self._form = [random_number(rng) for _ in range(template.size)]
        self._matrices = self._program(is_for_balls=False)
        self._with_pivots = self._program(is_for_balls=True) if generic.trace else None
        self._witness = None if problem.is_square else eigenvectors(trace.standard, self._form)
        # A member whose extra equations are combinations of the others is square alone, and certified.
        is_like_alone = _used_inputs(trace) > template.size
        self.can_confirm = problem.is_square or bool(self._witness and self._with_pivots and is_like_alone)
        columns = 2 * len(template.slots) + len(trace.standard) * (
            2 * len(trace.standard) + 6 * template.size
        )
        self.rows_at_once = max(FEWEST_ROWS, TABLE_BYTES // (8 * columns * ROW_MULTIPLE) * ROW_MULTIPLE)

    def confirmed(self, _: np.ndarray, slots: RealBalls) -> RowRoots:
        """Where the random member was counted, a row `holds` only if none of that count's pivots can be 0."""
        if not self._with_pivots:
            return self._certifier.confirmed(slots, self._proposed(self._matrices(slots.centres)))
        matrices, has_pivots = self._with_pivots.enclose(slots)
        witness = (self._witness, matrices) if self._witness else None
        found = self._certifier.confirmed(slots, self._proposed(matrices.centres), witness)
        return found._replace(holds=found.holds & has_pivots)

    def refined(self, _: np.ndarray, slots: RealBalls) -> RowRoots:
        return self._certifier.refined(slots, self._proposed(self._matrices(slots.centres)))

    def _proposed(self, matrices: np.ndarray) -> np.ndarray:
        return eigenpoints(matrices, len(self._trace.standard))

    def _program(self, is_for_balls: bool) -> RowProgram:
        """From the slots to the matrices of `eigenpoints`. One for balls has every pivot as a divisor."""
        count = len(self._template.slots)
        build = RowProgramBuilder(count)
        factors, slots = trace_inputs(self._template, self._trace)
        nodes = [*range(count), build.one]
        with ctx.workprec(FIRST_BITS):
            constants = [real_constant(build, exact.ball(c)) for c in factors]
            inputs = [build.product(c, nodes[k]) for c, k in zip(constants, slots.tolist(), strict=True)]
            outputs = ActionTemplate(build, self._trace, inputs, is_for_balls).matrices(self._form)
        return build.program(outputs, keeps_divisors=is_for_balls)


class Paths(NamedTuple):
    """What a family has for following paths from member to member."""

    square: Sequence[Polynomial]
    neighbours: Neighbours
    pivots: PivotCheck | None  # if the random member was counted
    rows_at_once: int


class TrackingAttempt:
    """For a family whose template would be too long, or lose its digits."""

    def __init__(self, generic: GenericMember, template: Template, paths: Paths) -> None:
        self._certifier = _certifier(generic, template, paths.square)
        self._paths = paths
        self.can_confirm = generic.space.problem.is_square
        self.rows_at_once = paths.rows_at_once + -paths.rows_at_once % ROW_MULTIPLE

    def confirmed(self, parameters: np.ndarray, slots: RealBalls) -> RowRoots:
        found = self._certifier.confirmed(slots, self._proposed(parameters, slots))
        if self._paths.pivots:
            held = np.flatnonzero(found.holds & np.isfinite(parameters).all(axis=0))
            found.holds[held] = self._paths.pivots.passes(list(map(_as_printed, parameters.T[held].tolist())))
        return found

    def refined(self, parameters: np.ndarray, slots: RealBalls) -> RowRoots:
        return self._certifier.refined(slots, self._proposed(parameters, slots))

    def _proposed(self, parameters: np.ndarray, slots: RealBalls) -> np.ndarray:
        points = self._paths.neighbours.proposed(parameters.T, slots.centres.T).transpose(1, 2, 0)
        return np.ascontiguousarray(np.stack([points.real, points.imag], axis=2))


def _certifier(generic: GenericMember, template: Template, square: Sequence[Polynomial]) -> TableCertifier:
    zeros = vanishing_unknowns(generic.trace) if generic.trace else ()
    return TableCertifier(template, square, generic.space.powers, zeros)


def _as_printed(values: Sequence[float]) -> Row:
    return Row([Decimal(repr(value)).as_integer_ratio() for value in values])


def _used_inputs(trace: GroebnerTrace) -> int:
    """The given polynomials that each led to a pivot."""
    starts = {place for step in trace.basis.steps for place in step.rows.place_starts.tolist()}
    return sum(place <= len(trace.basis.input_order) for place in starts)
