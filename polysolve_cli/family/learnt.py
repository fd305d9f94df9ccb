"""All that is learnt of a family once, from a random member, for the ways in which its rows are solved."""

from functools import cached_property

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.specialisation import MemberCheck, is_count_kept_on_lines
from polysolve_cli.certify.family_roots import member_tally
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.slotted import SlottedSystem
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.sources.context import complex_normal
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr import polynomials
from polysolve_cli.family.generic import Bind, Reference, generic_member
from polysolve_cli.family.inputs import Inputs, PivotCheck, in_doubles
from polysolve_cli.family.neighbours import Neighbours
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.compiled_system import CompiledSystem
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.options import Options

MAX_PATH_DEGREE = 8  # of the polynomials that follow the coefficients; above it they would only add rounding
CHEAP_PATH_DEGREE = 3  # up to here it is not worth a Gröbner basis to learn that straight lines would do
MAX_INPUT_DEGREE = 64
ROOTS_AT_ONCE = 4096  # enough to drown the cost of the calls
MOST_ROWS_AT_ONCE = 256


class LearntFamily:
    """Raises UnsuitableError if every member must be solved alone.

    The `facts` hold of each row that has passed a check of the count's pivots, if there are any. The
    `tally` is that of each row whose roots a certifier has confirmed.
    """

    def __init__(
        self, system: OpenSystem, reference: Reference, bind: Bind, source: str, options: Options
    ) -> None:
        self.system = system
        self.inputs = Inputs(system)
        with kernel_threads(options.threads):
            self.generic = generic = generic_member(system, self.inputs, reference, bind, options)
        problem = generic.space.problem
        at_generic = self.inputs.balls(generic.row) or []
        self.inputs.must_be_real = [z.imag.is_zero() for z in at_generic]
        with ctx.workprec(FIRST_BITS):
            self.slotted = slotted = SlottedSystem(system, generic.space, at_generic)
        self.used_inputs = sorted(polynomials.unknowns_of(*slotted.slots))
        self.has_branches = system.has_branches(self.used_inputs)
        if system.lowering and system.lowering.domain != "complex" and not all(self.inputs.must_be_real):
            raise UnsuitableError("a function of the parameters is complex, and the unknowns are real")
        if max(map(polynomials.degree, slotted.slots), default=0) > MAX_INPUT_DEGREE:
            raise UnsuitableError("the parameters have too high a degree")
        # That extra equations agree is seen at the random member only. A bound needs no such identity.
        if (slotted.implied or not problem.is_square) and self.has_branches:
            raise UnsuitableError("there are extra equations, and a function of the parameters has branches")

        self.square = slotted.square(problem.mixing(generic.context.random("squaring up")))
        self.facts = generic.facts
        self.pivots = None
        if generic.trace:
            check = MemberCheck(slotted, generic.trace)
            self.pivots = PivotCheck(system, self.used_inputs, check, generic.context)
            self.facts = self.facts.with_new(self.pivots.fact)
        # Alone, a member with fewer terms may have other coordinates, or reach a bound in place of a count.
        # In the torus an equation may lose a factor, and then repeat another.
        may_change_count = generic.trace and (problem.is_square or problem.nonzero)
        self.needs_every_term = bool(problem.groups or may_change_count)
        self.rows_at_once = max(1, min(MOST_ROWS_AT_ONCE, ROOTS_AT_ONCE // len(generic.roots)))
        self.tally = member_tally(len(generic.roots), problem.is_square)
        self.writer = Writer(generic.space, source, generic.context)

    @cached_property
    def slots(self) -> CompiledSystem:
        return CompiledSystem(self.slotted.slots, len(self.system.inputs), with_jacobian=False)

    @cached_property
    def neighbours(self) -> Neighbours:
        values = in_doubles([self.generic.row])[0]
        return Neighbours(self.square, self._path_degree(), self._slots_at, values, self.generic.roots)

    def _slots_at(self, values: np.ndarray) -> np.ndarray:
        return self.slots.values(self.inputs.doubles(values))

    def _path_degree(self) -> int:
        """Of the coefficients along a path between members. Straight lines do if they keep the count."""
        generic = self.generic
        if not generic.trace:
            return 1
        has_functions = any(self.system.inputs[k].operands for k in self.used_inputs)
        degrees = map(polynomials.degree, self.slotted.slots)
        degree = MAX_PATH_DEGREE if has_functions else max(degrees, default=1)
        if degree <= CHEAP_PATH_DEGREE:
            return degree
        rng = generic.context.random("straight lines")
        (direction,) = complex_normal(rng, 1, len(self.slotted.slots))
        if is_count_kept_on_lines(self.slotted, generic.space.problem, direction, len(generic.roots), rng):
            return 1
        return min(degree, MAX_PATH_DEGREE)
