"""The source for sums of fractions: monodromy at random weights, and from there paths to the problem."""

from contextlib import suppress
from itertools import chain, cycle

from polysolve_cli import memory
from polysolve_cli.algebraic.continuation import matching
from polysolve_cli.algebraic.continuation.fractions import (
    IN_WEIGHTS,
    SHAKING,
    FractionGraph,
    FractionHomotopy,
    FractionTarget,
)
from polysolve_cli.algebraic.continuation.monodromy import LoopSize
from polysolve_cli.algebraic.counting.count_facts import BernsteinBound, Count
from polysolve_cli.certify.proposals import Points
from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources import constructions, costs
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.loops import FIRST_EDGES, PATHS_IN_VAIN, paths_to_zero, send_batch
from polysolve_cli.engine.sources.steps import Knowledge, Needs, Steps, Substeps
from polysolve_cli.evidence.facts import ExactCount, ModularBound, Refusal, Shortfall
from polysolve_cli.options import MAX_ROOTS, Method
from polysolve_cli.progress import log
from polysolve_cli.status import Evidence

VAIN_ROUNDS = 4  # in a row; a root that is missing stays so in about one of five that shake
STRAGGLERS = 1.05  # a round that adds no root is in vain, unless the solutions grow by more than this factor
FIRST_SAMPLE = 256  # solutions; from so many on they go to the problem whenever they have doubled
# A Gröbner basis may show at once that the roots are few. It gets this share of a search that is long.
COUNT_SHARE = 1 / 16
LONG_SECONDS = 2.0
NEARLY = 0.7  # of the roots, which the first round finds at least
BOUND_SECONDS = 1.0  # that a bound may take beyond what the search has


def from_fractions(form: FractionForm, problem: Problem, context: Context) -> Steps:
    """If it cannot account for every root, it ends with a Shortfall, and the other stages take over."""
    yield Method.HOMOTOPY
    known = yield costs.SET_UP_SECONDS
    target = FractionTarget(problem, form)
    for may_decay in (True, False) if min(map(form.growth, form.equations)) < 0 else (False,):
        search = _Rounds(FractionHomotopy(target, may_decay), context)
        known = yield from search.run(known)
        log.info("monodromy: %d solutions for random weights", len(search.graph.base.points))
        if known.verdict.lacks_no_root:
            return
    may_be_all = bool(len(known.roots)) and not (search.is_given_up or known.facts.guide(ExactCount))
    yield Shortfall(is_exhausted=context.options.quick and may_be_all, evidence=Evidence.NUMERICAL)


class _Rounds:
    """Each adds a loop to the graph, and takes the solutions at its base to the problem."""

    def __init__(self, homotopy: FractionHomotopy, context: Context) -> None:
        self.homotopy = homotopy
        self.context = context
        self.graph = FractionGraph(homotopy, context.random("weights"))
        self.tracked = paths_to_zero(self.graph)
        self.is_given_up = False

    def run(self, known: Knowledge) -> Substeps[Knowledge]:
        sizes = chain([IN_WEIGHTS], cycle([IN_WEIGHTS, SHAKING]))  # shaking takes several times as long
        # After a first search, only roots of a rare kind can be missing, unless a count says otherwise.
        patience = VAIN_ROUNDS // 2 if len(known.roots) and not known.facts.guide(ExactCount) else VAIN_ROUNDS
        vain_rounds = vain_paths = 0
        while vain_rounds < patience or vain_paths < PATHS_IN_VAIN:
            solutions, roots = len(self.graph.base.points), len(known.roots)
            known = yield from self._only_new(self._round(next(sizes)), known)
            if not self.is_given_up:
                known = yield from self._weigh_evidence(roots)
            if self.is_given_up or known.verdict.lacks_no_root:
                break
            is_vain = len(known.roots) == roots and len(self.graph.base.points) <= STRAGGLERS * solutions
            vain_rounds = vain_rounds + 1 if is_vain else 0
            vain_paths = vain_paths + max(4, solutions) if is_vain else 0
            if solutions == len(self.graph.base.points) or self.tracked.has_failed.any():
                self.tracked = paths_to_zero(self.graph)  # by another way, on which other paths fail
        return known

    def _round(self, size: LoopSize) -> Substeps[None]:
        graph = self.graph
        graph.add_loop(size, 2 if graph.edges else FIRST_EDGES)
        while edge := graph.next_edge():
            yield from send_batch(graph, edge)
            if len(graph.base.points) >= max(FIRST_SAMPLE, 2 * len(self.tracked)):
                yield from self._take_stock()
            if self.is_given_up:
                return
        yield from self.tracked.extend(len(graph.base.points))
        known = yield from self.tracked.retrack()
        yield from self.tracked.retrack_precisely(known, is_patient=True)

    def _take_stock(self) -> Substeps[None]:
        """Whether the roots are too many, or far fewer than the solutions."""
        known = yield from self.tracked.extend(len(self.graph.base.points))
        if self.homotopy.spent > LONG_SECONDS:
            known = yield Needs(Count, COUNT_SHARE * self.homotopy.spent)
        if reason := self._refusal(int(self.graph.estimate * self.tracked.is_regular_end.mean())):
            yield Refusal(reason, evidence=Evidence.NUMERICAL)
        count = known.facts.guide(ExactCount)
        self.is_given_up = self.graph.estimate > (costs.PATHS_PER_ROOT * count.roots if count else MAX_ROOTS)

    def _refusal(self, roots: int) -> str | None:
        if roots > MAX_ROOTS:
            return f"a sample of the paths shows more roots than the limit of {MAX_ROOTS:,}"
        needed = costs.continuation_memory(self.homotopy.target.problem, roots)
        limit = self.context.options.max_memory
        return None if memory.fits(needed, limit) else str(constructions.refusal(roots, needed, limit))

    def _weigh_evidence(self, roots_before: int) -> Substeps[Knowledge]:
        """The cheaper first. Each is sought once."""
        seconds = BOUND_SECONDS + self.homotopy.spent
        known = yield Needs(ModularBound, seconds)
        bound = known.facts.guide(ModularBound)
        is_gaining = len(known.roots) > roots_before
        # A bound that is nearly reached most likely will be, after another round.
        if bound and is_gaining and len(known.roots) > NEARLY * bound.roots:
            return known
        if not known.verdict.lacks_no_root:
            known = yield Needs(ExactCount)
        if not (bound or known.facts.guide(ExactCount)):
            known = yield Needs(BernsteinBound, seconds)
        if not known.verdict.lacks_no_root and not (is_gaining and known.facts.guide(ExactCount)):
            share = COUNT_SHARE if is_gaining or self.context.options.quick else 1
            known = yield Needs(Count, costs.COUNT_SECONDS[1] + share * self.homotopy.spent)
        return known

    def _only_new(self, steps: Steps, known: Knowledge) -> Substeps[Knowledge]:
        """Leaves out the known roots, since a certificate in all the helpers costs more than a path.

        While a count says that some are missing, the others are worth multiprecision.
        """
        target = self.homotopy.target
        event = next(steps)
        with suppress(StopIteration):
            while True:
                if isinstance(event, Points):
                    roots = known.roots.simple_points(target.problem.size)
                    keys = (target.keys(target.from_problem(points)) for points in (event.starts, roots))
                    starts = event.starts[~matching.is_among(*keys)]
                    event = Points(starts, may_need_balls=bool(known.facts.guide(ExactCount)))
                known = yield event
                event = steps.send(known)
        return known
