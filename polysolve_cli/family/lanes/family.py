"""What rows in doubles and rows in double-doubles share: the programs of the slots, and the templates."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial

from polysolve_cli.algebraic.groebner.learning import GroebnerTrace, learn
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.family.generic import row_near
from polysolve_cli.family.lanes.attempts import BlockSlots, TemplateAttempt
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.kernels.row_blocks import ROW_MULTIPLE, RealBalls, RowBlock
from polysolve_cli.kernels.row_polynomials import row_program
from polysolve_cli.kernels.row_roots import RowRoots
from polysolve_cli.model.members import Row
from polysolve_cli.work import finish, within_budget

BASIS_SECONDS = 0.05  # nominal; a basis that costs more makes no template of any use
MAX_POWER = 400  # of two in a coordinate's scale, so that no root that the kernel takes leaves the doubles
MAX_LANE_ROOTS = 256  # every two of a row's are compared
MAX_TEMPLATE_ROOTS = 32  # past that a characteristic polynomial in doubles has lost most of its roots
FORMS = 3  # a row that fails with so many linear forms is ill-conditioned itself
WITNESSES = 2  # further random members, at which all must vanish that a template takes to be zero

Templates = Sequence[Callable[[], TemplateAttempt]]  # each is made when it is first needed


class LaneFamily:
    """Raises UnsuitableError if lanes cannot serve.

    There are templates for a way of working only if the first solves most rows near the random member so.
    """

    def __init__(self, learnt: LearntFamily) -> None:
        generic = learnt.generic
        if len(generic.roots) > MAX_LANE_ROOTS or max(map(abs, generic.space.powers)) > MAX_POWER:
            raise UnsuitableError("its roots are too many, or too large or small")
        if not all(learnt.inputs.must_be_real):
            raise UnsuitableError("a function of the parameters is not real")
        if not learnt.system.inputs:
            raise UnsuitableError("nothing in it depends on the parameters")
        self.learnt = learnt
        size = len(learnt.system.inputs)
        self.slots = row_program(learnt.slotted.slots, size)
        self.ordinary_slots = (
            row_program(learnt.slotted.slots, size, True) if learnt.needs_every_term else self.slots
        )

    @cached_property
    def unchecked(self) -> Templates:
        return self._if_it_serves(TemplateAttempt.refined, is_precise=False)[:1]

    @cached_property
    def in_doubles(self) -> Templates:
        return self._if_it_serves(TemplateAttempt.confirmed, is_precise=False)

    @cached_property
    def in_double_doubles(self) -> Templates:
        templates = self._if_it_serves(TemplateAttempt.confirmed, is_precise=True)
        if templates and self.learnt.generic.space.problem.is_square:
            return [templates[0], cache(templates[0]().balancing)]
        return templates

    def _if_it_serves(
        self, step: Callable[[TemplateAttempt, BlockSlots], RowRoots], is_precise: bool
    ) -> Templates:
        if not self._templates:
            return ()
        with suppress(UnsuitableError):
            first = self._templates[0]()
            given = self._probe(is_precise)
            step(first, given)
            if given.block.holds.mean() > 1 / 2:
                return self._templates
        return ()

    def _probe(self, is_precise: bool) -> BlockSlots:
        inputs = self.precise_inputs(self._nearby)
        block = RowBlock(len(self._nearby))
        precise = self.slots(block, inputs)
        if is_precise:
            return BlockSlots(block, precise)
        return BlockSlots(block, self.slots(block, inputs.rounded()), precise)

    def precise_inputs(self, rows: Sequence[Row]) -> RealBalls:
        return RealBalls.of_discs(self.learnt.inputs.discs(rows))

    @cached_property
    def _nearby(self) -> list[Row]:
        learnt = self.learnt
        rng = learnt.generic.context.random("template's probe")
        return [
            row_near(learnt.system, learnt.inputs, learnt.generic.row, rng) for _ in range(2 * ROW_MULTIPLE)
        ]

    @cached_property
    def _templates(self) -> Templates:
        trace = None
        with suppress(UnsuitableError):
            trace = self._trace()
        return [cache(partial(TemplateAttempt, self.learnt, trace, k)) for k in range(FORMS)] if trace else ()

    def _trace(self) -> GroebnerTrace:
        learnt = self.learnt
        generic = learnt.generic
        if len(generic.roots) > MAX_TEMPLATE_ROOTS:
            raise UnsuitableError("it has too many roots for a template")
        if learnt.pivots and (
            learnt.has_branches or not learnt.pivots.passes(self._nearby[:WITNESSES]).all()
        ):
            raise UnsuitableError("what vanishes at the random member may not at others")
        # A member that reached a bound needed no basis so far.
        work = learn(generic.space.problem, generic.context.random("template's basis"), None)
        trace = generic.trace or finish(within_budget(work, BASIS_SECONDS))
        if not trace or len(trace.standard) != len(generic.roots):
            raise UnsuitableError("its Gröbner basis is too large for a template")
        return trace
