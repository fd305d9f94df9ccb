"""The ways from the slots of some rows to their roots."""

import copy
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.specialisation import trace_inputs, vanishing_unknowns
from polysolve_cli.algebraic.groebner.action_template import ActionTemplate
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.certify.lane_roots import LaneCertifier, Zeros
from polysolve_cli.compile.problem import random_number
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.row_blocks import ROW_MULTIPLE, RealBalls, RowBlock
from polysolve_cli.kernels.row_polynomials import real_constant
from polysolve_cli.kernels.row_programs import RowProgram, RowProgramBuilder
from polysolve_cli.kernels.row_roots import Printing, RowRoots, as_starts, balanced_eigenpoints, eigenpoints
from polysolve_cli.model.members import Row

BLOCK_BYTES = 2**19  # of the arrays between the kernels, which then stay in the cache
FEWEST_BLOCK_ROWS = 128  # in a block, to drown the cost of the calls


class BlockSlots(NamedTuple):
    block: RowBlock
    slots: RealBalls
    # In double-doubles, at one point of the parameters' balls; for extra equations, if the slots are doubles.
    exact_slots: RealBalls | None = None
    parameters: Any = None  # (parameters, rows) doubles, which only paths need


class TemplateAttempt:
    """Each `number` has its own linear form, and its own square combination of any extra equations."""

    def __init__(self, learnt: LearntFamily, trace: GroebnerTrace, number: int) -> None:
        problem = learnt.generic.space.problem
        rng = learnt.generic.context.random(f"template {number}")
        self._slotted = slotted = learnt.slotted
        self._certifier = _certifier(learnt, slotted.square(problem.mixing(rng)))
        self._trace = trace
        self._balances = False
        self._roots = len(trace.standard)
        self._form = [random_number(rng) for _ in range(slotted.size)]
        self._is_counted = bool(learnt.generic.trace)
        self._is_square = problem.is_square
        # A member whose extra equations are combinations of the others is square alone, and certified.
        self._can_confirm = problem.is_square or (self._is_counted and _used_inputs(trace) > trace.basis.size)
        columns = 2 * len(slotted.slots) + self._roots * (2 * self._roots + 6 * slotted.size)
        self.rows_at_once = max(FEWEST_BLOCK_ROWS, BLOCK_BYTES // (8 * columns * ROW_MULTIPLE) * ROW_MULTIPLE)

    def balancing(self) -> "TemplateAttempt":
        """For a square system: one that keeps roots of very different sizes. Its block cannot run again."""
        own = copy.copy(self)
        own._balances = True
        return own

    def confirmed(self, given: BlockSlots, printing: Printing | None = None) -> RowRoots:
        """Where the random member was counted, a row `holds` only if none of that count's pivots can be 0.

        Raises UnsuitableError if no row can be confirmed so.
        """
        if not self._can_confirm:
            raise UnsuitableError("its extra equations may be combinations of the others")
        block, slots, *_ = given
        if self._is_counted:
            matrices = self._in_balls(block, slots, keeps_lows=not self._is_square)
        else:
            matrices = self._rounded(block, slots._replace(radii=None), keeps_lows=False)
        if given.exact_slots and not self._is_square:  # the call above has then only checked the pivots
            matrices = self._in_balls(block, given.exact_slots, keeps_lows=False)
        if self._balances:
            proposed = balanced_eigenpoints(matrices, self._roots)
        else:
            proposed = eigenpoints(block, matrices, self._roots, are_enclosed=not self._is_square)
        return self._certifier.confirmed(block, slots, proposed, printing)

    def refined(self, given: BlockSlots) -> RowRoots:
        block, slots, *_ = given
        matrices = self._rounded(block, RealBalls(slots.centres))
        return self._certifier.refined(block, slots, eigenpoints(block, matrices, self._roots, False))

    @cached_property
    def _rounded(self) -> RowProgram:
        return self._program(is_for_balls=False)

    @cached_property
    def _in_balls(self) -> RowProgram:
        return self._program(is_for_balls=True)

    def _program(self, is_for_balls: bool) -> RowProgram:
        """From the slots to the matrices of `eigenpoints`. One for balls has every pivot as a divisor."""
        count = len(self._slotted.slots)
        build = RowProgramBuilder(count)
        factors, slots = trace_inputs(self._slotted, self._trace)
        nodes = [*range(count), build.one]
        with ctx.workprec(FIRST_BITS):
            constants = [real_constant(build, exact.ball(c)) for c in factors]
            inputs = [build.product(c, nodes[k]) for c, k in zip(constants, slots.tolist(), strict=True)]
            outputs = ActionTemplate(build, self._trace, inputs, is_for_balls).matrices(self._form)
        return build.program(outputs, keeps_divisors=is_for_balls)


class TrackingAttempt:
    """For a family whose template would be too long, or lose its digits. It confirms square ones only."""

    def __init__(self, learnt: LearntFamily) -> None:
        self._certifier = _certifier(learnt, learnt.square)
        self._learnt = learnt
        self.rows_at_once = max(FEWEST_BLOCK_ROWS, learnt.rows_at_once + -learnt.rows_at_once % ROW_MULTIPLE)

    def confirmed(self, given: BlockSlots) -> RowRoots:
        block, slots, _, parameters = given
        found = self._certifier.confirmed(block, slots, self._proposed(given, is_rough=True))
        if self._learnt.pivots:
            held = np.flatnonzero(block.holds)
            block.holds[held] = self._learnt.pivots.passes(as_printed(parameters[:, held]))
        return found

    def refined(self, given: BlockSlots) -> RowRoots:
        return self._certifier.refined(given.block, given.slots, self._proposed(given, is_rough=False))

    def _proposed(self, given: BlockSlots, is_rough: bool) -> RealBalls:
        """Rough ends may lose a root, which only a test would notice."""
        return as_starts(
            self._learnt.neighbours.proposed(given.parameters.T, given.slots.centres.T, is_rough)
        )


def _certifier(learnt: LearntFamily, square: Sequence[Polynomial]) -> LaneCertifier:
    generic = learnt.generic
    zeros = Zeros(vanishing_unknowns(generic.trace) if generic.trace else (), generic.roots == 0)
    return LaneCertifier(learnt.slotted, square, generic.space.powers, zeros, generic.context.target_bits)


def as_printed(columns: np.ndarray) -> list[Row]:
    """The decimals that finite (parameters, rows) doubles stand for."""
    return [Row([Decimal(repr(value)).as_integer_ratio() for value in row]) for row in columns.T.tolist()]


def _used_inputs(trace: GroebnerTrace) -> int:
    """The given polynomials that each led to a pivot."""
    starts = {place for step in trace.basis.steps for place in step.rows.place_starts.tolist()}
    return sum(place <= len(trace.basis.input_order) for place in starts)
