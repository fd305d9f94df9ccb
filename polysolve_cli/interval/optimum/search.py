"""Branch and bound: which boxes are worked on when, and for how long."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polysolve_cli.certify.optimum.points import PointCertifier
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.evidence.facts import Descent, Gap
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval import contractors
from polysolve_cli.interval.optimum.backlog import Backlog, Frontier, lower_bounds
from polysolve_cli.interval.optimum.bounding import Bounding
from polysolve_cli.interval.optimum.incumbent import Incumbent
from polysolve_cli.interval.optimum.multistart import Multistart
from polysolve_cli.interval.optimum.starts import Starts, first_starts, starts_in
from polysolve_cli.interval.rounds import Rounds, by_smears
from polysolve_cli.kernels.interval_program import WHOLE_LINE
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.work import Work

if TYPE_CHECKING:
    from polysolve_cli.interval.optimum.exact_points import ExactPoints

LOCAL_SHARE = 1 / 8  # beside the other work, for local searches while they find nothing
LUCKY_SHARE = 2  # after one that has found a point
GROWTH_SECONDS = (0.02, 0.3, 3.0)  # on endless boxes, after each of which their growth is compared
FIRST_TRIAL_SECONDS = 0.1  # of an exact point among the lowest boxes
TRIAL_GROWTH = 3  # of the work until the next
LAST_SECONDS = 1.5  # for a better point, once it is plain that the gap will stay open
PROOF_SECONDS = 2.0  # likewise once a better point seems feasible, and no proof of it or its like is found
MAX_STUCK = 10_000  # boxes that cannot be cut, before they are dealt with
LISTING_SECONDS = 0.3  # at least, for showing that no other point is optimal
GLANCE_SECONDS = 0.02  # instead, if a best point is not shown to stand alone: others may yet turn up
LISTING_SHARE = 2  # or so many times the work that closed the gap


class OptimumSearch:
    """`standing` is the backlog as it was between two steps, since an interrupt may come within one."""

    def __init__(
        self,
        problem: Minimization,
        certifier: PointCertifier,
        gap: Gap,
        seeds: Sequence[Sequence[float]] = (),
    ) -> None:
        self._size = problem.size
        self._seeds = seeds
        self.lagrangian = Lagrangian(problem)
        self._incumbent = Incumbent(self.lagrangian, certifier, gap)
        self._multistart = Multistart(self.lagrangian, self._incumbent)
        self._bounding = bounding = Bounding(self.lagrangian)
        self._propagate = contractors.propagation(bounding.compiled)
        self._rounds = Rounds(bounding.compiled, bounding.contractor, bounding.least_slice)
        self._seconds = 0.0
        self._endless_seconds = 0.0
        self._proved_until = 0.0
        self._next_local = 0.0
        self._next_trial = FIRST_TRIAL_SECONDS
        self._growths = list(GROWTH_SECONDS)
        self._deadline = math.inf
        self._backlog = self._backlog_of(np.tile(WHOLE_LINE, (1, problem.size, 1)))
        self.standing = self._backlog.snapshot()
        self.boxes_done = 0
        self.descent: Descent | None = None  # it shows that the objective has no lower bound

    def steps(self) -> Work[None]:
        """Until the gap is closed and the best points are listed, or it is plain that they will not be."""
        for cost in self._steps():
            self.standing = self._backlog.snapshot()
            self._seconds += cost
            yield cost
        self.standing = self._backlog.snapshot()

    def steps_within(self, boxes: np.ndarray) -> Work[None]:
        """In place of the earlier steps, once it is known that the optimum is attained only in these."""
        self._backlog = self._backlog_of(boxes)
        self._deadline = math.inf
        return self.steps()

    def _backlog_of(self, boxes: np.ndarray) -> Backlog:
        further = np.tile(WHOLE_LINE, (len(boxes), self._bounding.size - self._size, 1))
        return Backlog(self._size, np.concatenate([boxes, further], axis=1), self._incumbent)

    def _steps(self) -> Work[None]:
        whole = self._backlog.in_hand.copy()
        yield self._propagate(whole)
        whole = whole[box_arrays.are_alive(whole)]
        self._backlog.file(whole)
        if len(whole):
            yield from self._search_locally(first_starts(self._seeds, whole[0, : self._size]))
        yield from self._search(is_listing=False)
        if self._incumbent.best and not self.descent and self._deadline == math.inf:
            yield from self._list_all()

    def _list_all(self) -> Work[None]:
        """For a while, the boxes that may tie with the best point are searched too."""
        incumbent = self._incumbent
        allowed = max(LISTING_SECONDS, LISTING_SHARE * self._seconds)
        self._deadline = self._seconds + (allowed if incumbent.is_isolated else GLANCE_SECONDS)
        self._next_local = 0.0
        yield from self._search(is_listing=True)
        if not incumbent.is_isolated and len(boxes := self._backlog.boxes):
            yield from self._exact_points.isolate_best(boxes)
            self._deadline = self._seconds + (allowed if incumbent.is_isolated else 0)
            yield from self._search(is_listing=True)
        if len(self._backlog.endless):
            yield from self._compare_growth(is_last=False)

    def _search(self, is_listing: bool) -> Work[None]:
        incumbent = self._incumbent
        backlog = self._backlog
        while self._seconds < self._deadline and not self.descent:
            level = math.nextafter(incumbent.cutoff, math.inf) if is_listing else incumbent.threshold
            is_finite_due = backlog.finite.lowest < level
            is_endless_ahead = is_finite_due and 2 * self._endless_seconds > self._seconds
            if len(backlog.stuck) > MAX_STUCK:
                yield from self._settle_stuck()
            elif backlog.endless.lowest < level and not is_endless_ahead:
                yield from self._endless_round(level)
            elif is_finite_due:
                yield from self._round(backlog.finite, level)
            elif (lower_bounds(backlog.stuck) < level).any():
                yield from self._settle_stuck()
            else:
                return
            yield from self._between_rounds(level)

    def _between_rounds(self, level: float) -> Work[None]:
        if not self._incumbent.lacks_proof:
            self._proved_until = self._seconds
        elif self._seconds > self._proved_until + PROOF_SECONDS:
            self._incumbent.stop_waiting()
        stuck = self._backlog.stuck
        has_endless = (self._backlog.are_endless(stuck) & (lower_bounds(stuck) < level)).any()
        if has_endless and self._seconds > self._growths[0]:  # they cannot be cut, so they take no time
            yield from self._next_growth()
        if self._seconds > self._next_trial:
            boxes = self._backlog.boxes
            yield from self._isolate(boxes[lower_bounds(boxes) < level])
            self._next_trial = TRIAL_GROWTH * self._seconds

    def _settle_stuck(self) -> Work[None]:
        """Most such boxes have been contracted round a point that ties."""
        while self._seconds < self._deadline:
            boxes = self._backlog.unsettled(self._backlog.stuck)
            if not len(boxes):
                break
            has_found = yield from self._search_locally(starts_in(boxes, self.lagrangian, None))
            if not has_found:
                break
        yield from self._compare_growth(is_last=True)

    def _endless_round(self, level: float) -> Work[None]:
        before = self._seconds
        yield from self._round(self._backlog.endless, level)
        self._endless_seconds += self._seconds - before
        if self._backlog.endless.lowest < level and self._endless_seconds > self._growths[0]:
            yield from self._next_growth()

    def _next_growth(self) -> Work[None]:
        is_last = len(self._growths) == 1
        if not is_last:
            del self._growths[0]
        yield from self._compare_growth(is_last)

    def _round(self, frontier: Frontier, level: float) -> Work[None]:
        """Replaces its lowest boxes by their halves."""
        backlog = self._backlog
        if self._rounds.is_crowded(len(backlog)) and len(above := frontier.take_above(level)):
            backlog.give_up(above)
        is_roomy = not self._rounds.is_crowded(len(backlog))
        backlog.in_hand = frontier.take(self._rounds.size(len(backlog)), level, is_best_first=is_roomy)
        boxes = backlog.unsettled(backlog.in_hand)
        boxes[:, -1, 1] = np.minimum(boxes[:, -1, 1], self._incumbent.cutoff)
        self.boxes_done += len(boxes)
        yield self._rounds.contract(boxes)
        boxes = backlog.unsettled(boxes[box_arrays.are_alive(boxes)])
        if len(boxes) and self._seconds >= self._next_local:
            yield from self._search_locally(starts_in(boxes, self.lagrangian, self._incumbent.point))
            boxes = backlog.unsettled(boxes)
        is_open = box_arrays.can_be_cut(boxes)
        is_open[:, self._size :] = False
        is_stuck = ~is_open.any(axis=1)
        is_due = ~is_stuck & (lower_bounds(boxes) < level)
        backlog.stuck = np.concatenate([backlog.stuck, boxes[is_stuck]])
        halves = by_smears(boxes[is_due], is_open[is_due], self._bounding.smears(boxes[is_due]))
        backlog.file(np.concatenate([boxes[~is_stuck & ~is_due], halves]))

    def _search_locally(self, starts: Starts) -> Work[bool]:
        before = self._seconds
        has_found = yield from self._multistart.search_from(*starts)
        share = LUCKY_SHARE if has_found else LOCAL_SHARE
        self._next_local = self._seconds + (self._seconds - before) / share
        return has_found

    def _isolate(self, boxes: np.ndarray) -> Work[None]:
        for region, lower_bound in (yield from self._exact_points.isolate_clusters(boxes[:, : self._size])):
            self._backlog.add_hole(region, lower_bound)

    @cached_property
    def _exact_points(self) -> "ExactPoints":
        from polysolve_cli.interval.optimum.exact_points import ExactPoints

        return ExactPoints(self.lagrangian, self._incumbent, self._multistart)

    @cached_property
    def _dual_bound(self) -> float:
        from polysolve_cli.interval.optimum.duality import dual_bound

        return dual_bound(self.lagrangian.problem)

    def _compare_growth(self, is_last: bool) -> Work[None]:
        """For the endless boxes, and those that cannot be cut. The last time, what is left is given up."""
        from polysolve_cli.interval.optimum import growth

        backlog = self._backlog
        backlog.in_hand = np.concatenate([backlog.endless.take_above(-np.inf), backlog.stuck])
        backlog.stuck = backlog.stuck[:0]
        boxes = backlog.unsettled(backlog.in_hand)
        if len(boxes) and lower_bounds(boxes).min() == -np.inf:
            self.descent = yield from growth.find_descent(self.lagrangian, self._incumbent.point, boxes[0])
        if self.descent:
            return
        boxes = yield from growth.bounded_by_growth(self.lagrangian.problem, boxes, self._incumbent.cutoff)
        yield self._propagate(boxes)
        boxes = boxes[box_arrays.are_alive(boxes)]
        is_open = backlog.are_endless(boxes) & (lower_bounds(boxes) < self._incumbent.threshold)
        if is_open.any() and (is_last or len(self._growths) == 1):  # no sooner: it takes long to load
            backlog.in_hand = boxes
            backlog.raise_to(self._dual_bound)
            boxes = backlog.in_hand
        if is_last:
            is_hard = backlog.are_endless(boxes) | ~box_arrays.can_be_cut(boxes[:, : self._size]).any(axis=1)
            yield from self._isolate(boxes[is_hard])
            if (lower_bounds(backlog.unsettled(boxes[is_hard])) < self._incumbent.threshold).any():
                self._deadline = min(self._deadline, self._seconds + LAST_SECONDS)
            backlog.give_up(boxes[is_hard])
            boxes = boxes[~is_hard]
        backlog.file(boxes)
