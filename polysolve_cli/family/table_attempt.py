"""One way from a table of slots to their roots. It rests on random choices, which suit most rows."""

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.specialisation import trace_inputs
from polysolve_cli.algebraic.groebner.action_template import ActionTemplate
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.certify.table_roots import TableCertifier
from polysolve_cli.compile.problem import random_number
from polysolve_cli.compile.template import Template
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.family.generic import GenericMember
from polysolve_cli.family.slot_program import real_constant
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.row_programs import RealBalls, RowProgram, RowProgramBuilder
from polysolve_cli.kernels.row_roots import RowRoots, eigenpoints


class TableAttempt:
    """Each `number` has its own linear form, and its own square combination of any extra equations."""

    def __init__(self, generic: GenericMember, template: Template, trace: GroebnerTrace, number: int) -> None:
        space = generic.space
        rng = generic.context.random(f"template {number}")
        square = template.square(space.problem.mixing(rng))
        if not all(exact.is_real(c) for f in square for c in f.values()):
            raise UnsuitableError("a coefficient is not real")
        self._template = template
        self._trace = trace
        self._form = [random_number(rng) for _ in range(template.size)]
        self._matrices = self._program(is_for_balls=False)
        self._with_pivots = self._program(is_for_balls=True) if generic.trace else None
        scales = np.exp2(np.array(space.powers, float))
        scales[len(space.names) :] = 0  # helper unknowns add nothing to an error
        self._certifier = TableCertifier(template, square, scales, trace.standard, self._form)
        # A member whose extra equations are combinations of the others is square alone, and certified.
        is_like_alone = space.problem.is_square or _used_inputs(trace) > template.size
        self.can_confirm = self._certifier.can_confirm and is_like_alone

    def confirmed(self, slots: RealBalls) -> RowRoots:
        """Where the random member was counted, a row `holds` only if none of that count's pivots can be 0."""
        if not self._with_pivots:
            return self._certifier.confirmed(slots, self._proposed(self._matrices(slots.centres)), None)
        matrices, has_pivots = self._with_pivots.enclose(slots)
        found = self._certifier.confirmed(slots, self._proposed(matrices.centres), matrices)
        return found._replace(holds=found.holds & has_pivots)

    def refined(self, slots: RealBalls) -> RowRoots:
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


def _used_inputs(trace: GroebnerTrace) -> int:
    """The given polynomials that each led to a pivot."""
    starts = {place for step in trace.basis.steps for place in step.rows.place_starts.tolist()}
    return sum(place <= len(trace.basis.input_order) for place in starts)
