"""The source whose work grows only with the number of roots: continuation, until none is missing."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polysolve_cli.algebraic.continuation.homotopy import Homotopy
from polysolve_cli.algebraic.continuation.monodromy import LOOP_SIZES, shift_homotopy
from polysolve_cli.algebraic.continuation.target import Target
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources import start_choice
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.costs import PATHS_PER_ROOT, TRACES_ARE_SLOW_FROM
from polysolve_cli.engine.sources.loops import MonodromyLoops, paths_from_loops
from polysolve_cli.engine.sources.path_set import PathSet
from polysolve_cli.engine.sources.start_choice import MAX_PATHS, SampledStart
from polysolve_cli.engine.sources.steps import Knowledge, Needs, Steps, Substeps, surcharged
from polysolve_cli.errors import LimitError, UnsuitableError
from polysolve_cli.evidence.facts import FirstCount, Multiplicities, Refusal, Shortfall
from polysolve_cli.options import MAX_ROOTS
from polysolve_cli.status import Evidence

if TYPE_CHECKING:
    from polysolve_cli.engine.sources.clusters import Clusters

SURCHARGE = 8  # where the normal form is in easy reach, further homotopies count so many times their cost


class RetryLimits(NamedTuple):
    """How many tries in a row may bring no root."""

    passes: int
    loops: int


# With no count the search ends after a loop of each size. With one it goes on far longer, since the normal
# form, which is then left to find the rest, is dearer still; the schedule lets that go first where it is not.
QUICK_PATIENCE = RetryLimits(passes=0, loops=len(LOOP_SIZES))
PATIENCE = RetryLimits(passes=2, loops=8 * len(LOOP_SIZES))


def from_continuation(problem: Problem, context: Context, whole: Problem | None = None) -> Steps:
    """For a square problem, none of whose equations is a constant. It may be squared up from a `whole`."""
    rng = context.random("continuation")
    sample = yield from start_choice.cheapest_start(problem, rng)
    if not (sample and sample.is_good) and not context.options.quick:
        yield Shortfall(is_exhausted=False, evidence=Evidence.NUMERICAL)
    search = Continuation(problem, whole or problem, context, sample, rng)
    known = yield from search.begin()
    if sample and _lacks_roots(known):  # those that it has found may reach a smaller bound
        known = yield start_choice.mixed_volume_need(sample)
    known = yield from search.settle_clusters(known)
    if context.options.quick and not search.has_reached_all:
        known = yield from search.go_on(known, QUICK_PATIENCE)
    yield Shortfall(is_exhausted=True, evidence=Evidence.NUMERICAL)
    known = yield Needs(FirstCount)
    # In one unknown Aberth's iteration is far better at the last roots.
    first = known.facts.guide(FirstCount)
    if first and first.dimension == 0 and problem.size > 1:
        is_few = first.roots < TRACES_ARE_SLOW_FROM
        known = yield from search.settle_clusters(known)
        known = yield from surcharged(search.go_on(known, PATIENCE), SURCHARGE if is_few else 1)
        yield from search.settle_clusters(known)
    raise UnsuitableError("some paths lead to no regular root")


class Continuation:
    """A first homotopy to the problem, and then others for as long as roots are missing."""

    tracked: PathSet  # the last to which every regular root should have had a path

    def __init__(
        self,
        problem: Problem,
        whole: Problem,
        context: Context,
        sample: SampledStart | None,
        rng: np.random.Generator,
    ) -> None:
        self.problem = problem
        self.whole = whole
        self.context = context
        self.sample = sample
        self.rng = rng
        self._passes = self._vain_passes = 0  # over all the start system's paths
        self._clusters: Clusters | None = None

    @cached_property
    def _homotopy(self) -> Homotopy:
        return shift_homotopy(Target(self.problem))

    @cached_property
    def _loops(self) -> MonodromyLoops:
        return MonodromyLoops(self._homotopy, self.rng)

    @property
    def has_reached_all(self) -> bool:
        """Whether a start system's paths were tracked, and none failed. Loops promise no such thing."""
        return self._passes > 0 and not self.tracked.has_failed.any()

    def begin(self) -> Substeps[Knowledge]:
        """By monodromy, unless that is or turns out to be dearer than the start system."""
        sample = self.sample
        most = sample.seconds / sample.tracked.path_seconds / PATHS_PER_ROOT if sample else MAX_ROOTS
        is_worth_trying = not sample or not (sample.is_good or sample.roots > most)
        found = (yield from paths_from_loops(self._homotopy, most, self.rng)) if is_worth_trying else None
        if found:
            return (yield from self._follow(*found))
        if not sample:
            raise LimitError(
                f"every start system has over {MAX_PATHS:,} paths, and monodromy over {MAX_ROOTS:,}"
            )
        # With extra equations the paths may be far more than the roots, which have then been counted.
        if sample.is_good and sample.roots > MAX_ROOTS and not (yield 0.0).facts.guide(FirstCount):
            reason = f"a sample of the paths shows more roots than the limit of {MAX_ROOTS:,}"
            yield Refusal(reason, evidence=Evidence.NUMERICAL)
        return (yield from self._pass(sample))

    def go_on(self, known: Knowledge, patience: RetryLimits) -> Substeps[Knowledge]:
        """Monodromy loops and further passes take turns, so that each gets about as much time."""
        while _lacks_roots(known):
            known = yield from self.settle_clusters(known)
            may_pass = self.sample is not None and self._vain_passes < patience.passes
            may_loop = known.roots.simple_count > 0 and self._loops.in_vain < patience.loops
            if not _lacks_roots(known) or not (may_pass or may_loop):
                break
            if self.sample and may_pass and not (may_loop and self._is_loop_cheaper(self.sample, known)):
                before = known.roots.simple_count
                known = yield from self._pass(self.sample)
                if known.roots.simple_count == before:
                    known = yield from self.tracked.retrack_precisely(known, is_patient=True)
                    known = yield from self._split_clusters(known)
                self._vain_passes = self._vain_passes + 1 if known.roots.simple_count == before else 0
            else:
                known = yield from self._loops.go_round(known)
        return known

    def settle_clusters(self, known: Knowledge) -> Substeps[Knowledge]:
        """Those that have not come apart, if no other root is missing."""
        if not self._clusters:
            return known
        known = yield from self._clusters.settle(known)
        is_counted = self._passes and known.facts.guide(FirstCount)
        return (yield from self._clusters.propose_deep(self.tracked, known)) if is_counted else known

    def _split_clusters(self, known: Knowledge) -> Substeps[Knowledge]:
        """As many paths end at a cluster as it has roots, with multiplicity."""
        if not self.tracked.has_other_ends or known.roots.simple_count == known.facts.most_roots():
            return known
        from polysolve_cli.engine.sources.clusters import Clusters

        self._clusters = self._clusters or Clusters(self.whole, self.problem, self.context)
        return (yield from self._clusters.take_up(self.tracked, known))

    def _is_loop_cheaper(self, sample: SampledStart, known: Knowledge) -> bool:
        loop = 2 * known.roots.simple_count * sample.tracked.path_seconds
        return self._loops.spent + loop < max(1, self._passes) * sample.seconds

    def _pass(self, sample: SampledStart) -> Substeps[Knowledge]:
        self._passes += 1
        tracked = sample.tracked
        if self._passes > 1:
            tracked = start_choice.paths_from(sample.start, tracked.homotopy, self.rng)
        return (yield from self._follow(tracked, sample.start.paths))

    def _follow(self, tracked: PathSet, paths: int) -> Substeps[Knowledge]:
        self.tracked = tracked
        yield from tracked.extend(paths)
        known = yield from tracked.retrack()
        if _lacks_roots(known):
            known = yield from self._split_clusters(known)
        if _lacks_roots(known):
            known = yield from tracked.retrack_precisely(known, is_patient=False)
        return (yield from self._split_clusters(known))


def _lacks_roots(known: Knowledge) -> bool:
    multiplicities = known.facts.guide(Multiplicities)
    wanted = multiplicities.pattern.get(1, 0) if multiplicities else known.facts.most_roots()
    return wanted is None or known.roots.simple_count < wanted
