"""The search of a real range: which boxes are worked on when, with how many digits, and for how long."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polysolve_cli.certify.real.certifier import Proposing, RealProposal
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval.branching import Brancher
from polysolve_cli.interval.local_search import LocalSearch, modest_points
from polysolve_cli.interval.paving import Batch, Paving, unless_empty
from polysolve_cli.interval.regions import Regions
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.limits import MAX_REAL_COORDINATES
from polysolve_cli.work import relayed

if TYPE_CHECKING:
    from polysolve_cli.certify.real.curves import Sample
    from polysolve_cli.interval.precise import PreciseSearch

BEFORE_GROWTH_SECONDS = 0.03  # for cutting endless boxes, before their growth is compared
BOUNDING_SECONDS = 1.5  # and after
MAX_GROWTH_HULLS = 20  # each may take the time of all its charts
MAX_STUCK = 10_000  # endless boxes that doubles cannot decide; further cuts only make more of them
LAST_SECONDS = 1.5  # for further roots, once it is plain that the cover will not be whole
ENOUGH_ROOTS = 20  # of endlessly many
STUCK_ROUNDS = 3  # that boxes wait for more digits, so that a cluster is taken as one
MAX_CLUSTERS = 64
CLUSTER_MARGIN = 2.0**-20  # beside a coordinate: doubles blur a double root over 2^−26
FIRST_TRIAL_SECONDS = 0.03  # of an exact point in a cluster; most searches are over by then
TRIAL_GROWTH = 3  # of the work until the next, so that trials take a small share of it
TRIED_BATCHES = 32  # from the top of the stack
TRIED_CLUSTERS = 4
TRIED_UNKNOWNS = 4  # with more, growth seldom isolates a point
TRIED_WIDTH = 1 / 4  # of such a cluster, beside its coordinates or 1
TRIED_BOXES = 16  # in it; a regular root never has so many


class RangeSearch:
    """`seeds` are points from which roots may be found early, such as those of a similar problem."""

    def __init__(
        self,
        problem: RealProblem,
        compiled: CompiledProblem,
        target_bits: int,
        seeds: Sequence[Sequence[float]] = (),
    ) -> None:
        self._problem = problem
        self._target_bits = target_bits
        self._seeds = seeds
        self._regions = Regions(compiled)
        self._brancher = Brancher(compiled, self._regions)
        self._local = LocalSearch(problem, compiled, self._regions, target_bits)
        self._roots = RootSet()
        self._seconds = 0.0
        self._deadline = math.inf
        self._next_trial = FIRST_TRIAL_SECONDS
        self._last_decided: np.ndarray | None = None  # of the boxes that needed more digits
        self.paving = Paving(compiled)
        self.is_hard = False  # doubles alone have turned out not to be enough
        self.sample: Sample | None = None  # it shows that there are infinitely many solutions

    def steps(self) -> Proposing[None]:
        """Until the paving is empty, a sample is found, or it is plain that a part will stay undecided."""
        yield from relayed(self._steps(), self._hear)
        if self.sample or self.paving.given_up:
            from polysolve_cli.interval.dimension import highest_part

            self.sample = yield from highest_part(self._problem, self.sample, self._target_bits)

    def _hear(self, event: float | RealProposal, roots: RootSet) -> RootSet:
        if isinstance(event, float):
            self._seconds += event
        if new := roots.loose[len(self._roots) :]:
            self._regions.add_around(new)
        self._roots = roots
        return roots

    def _steps(self) -> Proposing[None]:
        paving = self.paving
        if not paving.open:
            return
        if self._seeds:
            yield from self._search_locally(np.array(self._seeds, float), paving.range)
        if len(self._problem.equations) < self._problem.size:
            yield from self._search_locally(modest_points(paving.range), paving.range)
        yield from self._settle_endless()
        if not paving.given_up:
            paving.waiting, paving.postponed = paving.postponed[::-1], []
        waited = 0
        while not self._is_over:
            if paving.waiting and waited < STUCK_ROUNDS:
                yield from self._round(paving.waiting)
                waited += bool(paving.stuck)
                yield from self._try_clusters()
            elif paving.stuck:
                yield from self._with_more_digits(paving.stuck)
                waited = 0
            elif paving.postponed and len(self._roots) < ENOUGH_ROOTS:
                paving.waiting.append(paving.postponed[0])
                del paving.postponed[0]
            else:
                return

    @property
    def has_too_many_roots(self) -> bool:
        return len(self._roots) * (self._problem.size + 1) > MAX_REAL_COORDINATES

    @property
    def _is_over(self) -> bool:
        return self._seconds > self._deadline or self.sample is not None or self.has_too_many_roots

    def _turn_hard(self) -> Proposing[None]:
        """A caller that has other methods may stop here."""
        self.is_hard = True
        yield 0.0

    def _search_locally(self, starts: np.ndarray, within: np.ndarray) -> Proposing[None]:
        self.sample = (yield from self._local.from_points(starts, within)) or self.sample

    def _round(self, stack: list[Batch]) -> Proposing[None]:
        """Replaces the boxes on top of the stack by their halves."""
        wanted = self._brancher.rounds.size(sum(len(batch.boxes) for batch in stack))
        depth = len(stack)
        while depth and sum(len(batch.boxes) for batch in stack[depth:]) < wanted:
            depth -= 1
        top = Batch.joined(stack[depth:])
        left, starts, seconds = self._brancher.pruned(top.some(slice(-wanted, None)))
        yield seconds
        known = self._roots
        # A square problem's roots can wait until it is known which of endlessly many are the nearest.
        if len(starts) and not (stack is self.paving.endless and self._problem.is_square):
            yield from self._search_locally(starts, box_arrays.hull(left.boxes))
        if self._roots is not known:
            left = left.some(~self._regions.hold(left.boxes))
        halves, stuck = self._brancher.branched(left)
        self.paving.stuck += unless_empty(stuck)
        stack[depth:] = unless_empty(top.some(slice(-wanted)), halves)

    def _settle_endless(self) -> Proposing[None]:
        """Whether the endless boxes can be got rid of comes first, since all else depends on it."""
        paving = self.paving
        yield from self._cut_endless(BEFORE_GROWTH_SECONDS)
        if paving.endless and not self._is_over:
            yield from self._turn_hard()
            yield from self._compare_growth([paving.range])
            yield from self._cut_endless(BOUNDING_SECONDS)
        if paving.endless and not self._is_over:
            yield from self._compare_growth(paving.endless_hulls(MAX_GROWTH_HULLS))
            paving.postpone_finite()
            yield from self._with_more_digits(paving.endless)

    def _cut_endless(self, seconds: float) -> Proposing[None]:
        """Those that cannot be cut any more stay."""
        paving = self.paving
        until = self._seconds + seconds
        while paving.postpone_finite() and self._seconds < until and not self._is_over:
            yield from self._round(paving.endless)
            if sum(len(batch.boxes) for batch in paving.stuck) > MAX_STUCK:
                break
        paving.endless, paving.stuck = paving.endless + paving.stuck, []
        paving.postpone_finite()

    def _compare_growth(self, hulls: list[np.ndarray]) -> Proposing[None]:
        for hull in hulls:
            if self.paving.endless and not np.isfinite(hull).all():
                self.paving.clip(hull, (yield from self._precise.bounded(hull)))

    @cached_property
    def _precise(self) -> "PreciseSearch":
        from polysolve_cli.interval.precise import PreciseSearch

        return PreciseSearch(self._problem)

    def _with_more_digits(self, batches: list[Batch]) -> Proposing[None]:
        """Empties the list: each of its boxes is decided, or given up."""
        if not batches:
            return
        yield from self._turn_hard()
        boxes = Batch.joined(batches).boxes
        for cluster in box_arrays.grouped(boxes[~self._regions.hold(boxes)], MAX_CLUSTERS, reach=2):
            left = yield from self._undecided_in(cluster)
            if len(left):
                self.paving.given_up.append(left)
                self._deadline = min(self._deadline, self._seconds + LAST_SECONDS)
        batches.clear()

    def _try_clusters(self) -> Proposing[None]:
        """Ever more rarely. Doubles may creep towards a singular point for long, and never get stuck."""
        if self._seconds < self._next_trial or not self.paving.waiting or self._problem.size > TRIED_UNKNOWNS:
            return
        boxes = Batch.joined(self.paving.waiting[-TRIED_BATCHES:]).boxes
        for cluster in box_arrays.grouped(boxes, TRIED_CLUSTERS, reach=2):
            is_narrow = (box_arrays.widths(cluster) < TRIED_WIDTH * np.abs(cluster).max(initial=1)).all()
            if is_narrow and box_arrays.meet(boxes, cluster).sum() >= TRIED_BOXES and not self._is_over:
                self._regions.add((yield from self._precise.round_special_point(cluster)))
        self._next_trial = TRIAL_GROWTH * self._seconds

    def _undecided_in(self, cluster: np.ndarray) -> Proposing[np.ndarray]:
        """It is searched with a margin round it, since its neighbours are as hard."""
        if self._regions.hold(cluster[None])[0]:
            return cluster[None][:0]
        if self._is_over:
            return cluster[None]
        margins = CLUSTER_MARGIN * np.abs(cluster).min(axis=1)
        margins += np.minimum(box_arrays.widths(cluster), CLUSTER_MARGIN)
        is_creeping = self._last_decided is not None and _is_beside(cluster, self._last_decided)
        if self._last_decided is not None and is_creeping:  # as through a wide zone of overflow
            margins = np.maximum(margins, box_arrays.widths(self._last_decided))
        wider = cluster + np.nan_to_num(margins)[:, None] * [-1, 1]
        outcome = yield from self._precise.searched(wider, self._deadline - self._seconds)
        self.sample = outcome.sample
        self._regions.add(outcome.regions)
        if not len(outcome.undecided):
            self._regions.add(wider[None])
            self._last_decided = wider
        return box_arrays.common_parts(outcome.undecided, self.paving.range if is_creeping else cluster)


def _is_beside(box: np.ndarray, other: np.ndarray) -> bool:
    """Whether it lies within the other's width of it."""
    return bool(box_arrays.meet(box[None], other + box_arrays.widths(other)[:, None] * [-1, 1])[0])
