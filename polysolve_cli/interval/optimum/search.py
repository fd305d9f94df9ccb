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
from polysolve_cli.interval.optimum.bounding import Bounding
from polysolve_cli.interval.optimum.frontier import Frontier, lower_bounds
from polysolve_cli.interval.optimum.incumbent import Incumbent
from polysolve_cli.interval.optimum.starts import Starts, first_starts, starts_in
from polysolve_cli.interval.rounds import LANES, Rounds, by_smears
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.work import Work, relayed

if TYPE_CHECKING:
    from polysolve_cli.interval.optimum.limits import Limits

LOCAL_SHARE = 1 / 8  # of the work, for local searches while they find nothing
GROWTH_SECONDS = (0.02, 0.3, 3.0)  # on endless boxes, after each of which their growth is compared
FIRST_TRIAL_SECONDS = 0.1  # of an exact point among the lowest boxes
TRIAL_GROWTH = 3  # of the work until the next
LAST_SECONDS = 1.5  # for a better point, once it is plain that the gap will stay open
PROOF_SECONDS = 2.0  # likewise once a better point seems feasible, and no proof of it or its like is found
LISTING_SECONDS = 0.3  # at least, for showing that no other point is optimal
GLANCE_SECONDS = 0.02  # instead, if a best point is not shown to stand alone: others may yet turn up
LISTING_SHARE = 2  # or so many times the work that closed the gap


class OptimumSearch:
    """Every box that is not decided is in `open_boxes` at all times, since an interrupt may come at any.

    A box is *endless* if it is unbounded, or the objective may be so on it.
    """

    def __init__(
        self,
        problem: Minimization,
        certifier: PointCertifier,
        gap: Gap,
        seeds: Sequence[Sequence[float]] = (),
    ) -> None:
        self._problem = problem
        self._seeds = np.array(seeds, float).reshape(-1, problem.size)
        self._size = problem.size
        self.lagrangian = Lagrangian(problem)
        self._bounding = bounding = Bounding(self.lagrangian)
        self._propagate = contractors.propagation(bounding.compiled)
        self.incumbent = Incumbent(self.lagrangian, certifier, gap)
        self._rounds = Rounds(bounding.compiled, bounding.contractor, bounding.least_slice)
        self._finite = Frontier(bounding.size)
        self._endless = Frontier(bounding.size)
        self._in_hand = np.tile([-np.inf, np.inf], (1, bounding.size, 1))
        self._stuck = self._given_up = self._in_hand[:0]
        self._holes = self._in_hand[:0]  # regions round points of no value, with the bound that series give
        self._seconds = self._endless_seconds = 0.0
        self._next_local = self._proved_until = 0.0
        self._next_trial = FIRST_TRIAL_SECONDS
        self._growths = list(GROWTH_SECONDS)
        self._deadline = math.inf
        self.boxes_done = 0
        self.descent: Descent | None = None  # it shows that the objective has no lower bound

    @property
    def open_boxes(self) -> np.ndarray:
        """Outside them and the incumbent's regions, no feasible point reaches the cutoff."""
        parts = [self._finite.boxes, self._endless.boxes, self._in_hand, self._stuck, self._given_up]
        holes = self._holes[lower_bounds(self._holes) <= self.incumbent.cutoff]
        return np.concatenate([self._unsettled(np.concatenate(parts)), holes])

    @property
    def lowest(self) -> float:
        """Of the boxes' lower bounds."""
        others = lower_bounds(np.concatenate([self._in_hand, self._stuck, self._given_up, self._holes]))
        return min(self._finite.lowest, self._endless.lowest, float(others.min(initial=np.inf)))

    def steps(self) -> Work[None]:
        """Until the gap is closed and the best points are listed, or it is plain that they will not be."""
        return relayed(self._steps(), self._hear)

    def steps_within(self, boxes: np.ndarray) -> Work[None]:
        """In place of the earlier steps, once it is known that the optimum is attained only in these."""
        others = np.tile([-np.inf, np.inf], (len(boxes), self._bounding.size - self._size, 1))
        self._in_hand = np.concatenate([boxes, others], axis=1)
        self._finite = Frontier(self._bounding.size)
        self._endless = Frontier(self._bounding.size)
        self._stuck = self._given_up = self._holes = self._in_hand[:0]
        self._deadline = math.inf
        return self.steps()

    def _hear(self, cost: float, _: object) -> None:
        self._seconds += cost

    def _steps(self) -> Work[None]:
        whole = self._in_hand.copy()
        yield self._propagate(whole)
        whole = whole[box_arrays.are_alive(whole)]
        self._file(whole)
        if len(whole):
            yield from self._search_locally(first_starts(self._seeds, whole[0, : self._size]))
        yield from self._search(is_listing=False)
        if self.descent or self._deadline < math.inf or not self.incumbent.best:
            return
        allowed = max(LISTING_SECONDS, LISTING_SHARE * self._seconds)
        self._deadline = self._seconds + (allowed if self.incumbent.is_isolated else GLANCE_SECONDS)
        self._next_local = 0.0
        yield from self._search(is_listing=True)
        if not self.incumbent.is_isolated and len(self.open_boxes):
            yield from self._limits.isolate_best(self.open_boxes)
            self._deadline = self._seconds + (allowed if self.incumbent.is_isolated else 0)
            yield from self._search(is_listing=True)
        if not box_arrays.are_bounded(self.open_boxes[:, : self._size]).all():
            yield from self._compare_growth(is_last=False)

    def _search(self, is_listing: bool) -> Work[None]:
        incumbent = self.incumbent
        while self._seconds < self._deadline and not self.descent:
            level = math.nextafter(incumbent.cutoff, math.inf) if is_listing else incumbent.threshold
            is_finite_due = self._finite.lowest < level
            if self._endless.lowest < level and not (
                is_finite_due and 2 * self._endless_seconds > self._seconds
            ):
                yield from self._endless_round(level)
            elif is_finite_due:
                yield from self._round(self._finite, level)
            elif (lower_bounds(self._stuck) < level).any():
                yield from self._settle_stuck()
            else:
                return
            if not incumbent.lacks_proof:
                self._proved_until = self._seconds
            elif self._seconds > self._proved_until + PROOF_SECONDS:
                incumbent.stop_waiting()
            if self._seconds > self._next_trial:
                yield from self._isolate(self._lowest_boxes())
                self._next_trial = TRIAL_GROWTH * self._seconds

    def _settle_stuck(self) -> Work[None]:
        """Most such boxes have been contracted round a point that ties."""
        has_found = True
        while has_found and len(boxes := self._unsettled(self._stuck)):
            has_found = yield from self._search_locally(starts_in(boxes, self.lagrangian, None))
        yield from self._compare_growth(is_last=True)

    def _endless_round(self, level: float) -> Work[None]:
        before = self._seconds
        yield from self._round(self._endless, level)
        self._endless_seconds += self._seconds - before
        if self._endless.lowest < level and self._endless_seconds > self._growths[0]:
            is_last = len(self._growths) == 1
            self._growths = self._growths[not is_last :]
            yield from self._compare_growth(is_last)

    def _round(self, frontier: Frontier, level: float) -> Work[None]:
        """Replaces its lowest boxes by their halves."""
        waiting = len(self._finite) + len(self._endless)
        if self._rounds.is_crowded(waiting):
            self._give_up(frontier.take_above(level))
        is_crowded = self._rounds.is_crowded(waiting)
        self._in_hand = frontier.take(self._rounds.size(waiting), level, is_best_first=not is_crowded)
        boxes = self._unsettled(self._in_hand)
        boxes[:, -1, 1] = np.minimum(boxes[:, -1, 1], self.incumbent.cutoff)
        self.boxes_done += len(boxes)
        yield self._rounds.contract(boxes)
        boxes = self._unsettled(boxes[box_arrays.are_alive(boxes)])
        if len(boxes) and self._seconds >= self._next_local:
            yield from self._search_locally(starts_in(boxes, self.lagrangian, self.incumbent.point))
            boxes = self._unsettled(boxes)
        is_open = box_arrays.can_be_cut(boxes)
        is_open[:, self._size :] = False
        is_stuck = ~is_open.any(axis=1)
        is_due = ~is_stuck & (lower_bounds(boxes) < level)
        self._stuck = np.concatenate([self._stuck, boxes[is_stuck]])
        halves = by_smears(boxes[is_due], is_open[is_due], self._bounding.smears(boxes[is_due]))
        self._file(np.concatenate([boxes[~is_stuck & ~is_due], halves]))

    def _file(self, boxes: np.ndarray) -> None:
        """They take the place of those in hand."""
        is_finite = box_arrays.are_bounded(boxes[:, : self._size]) & (lower_bounds(boxes) > -np.inf)
        self._finite.add(boxes[is_finite])
        self._endless.add(boxes[~is_finite])
        self._in_hand = boxes[:0]

    def _unsettled(self, boxes: np.ndarray) -> np.ndarray:
        boxes = boxes[lower_bounds(boxes) <= self.incumbent.cutoff]
        regions = np.concatenate([self.incumbent.regions, self._holes[:, : self._size]])
        return boxes[~box_arrays.lie_within(boxes[:, : self._size], regions)]

    def _give_up(self, boxes: np.ndarray) -> None:
        """Only their hulls are kept."""
        hulls = box_arrays.grouped(np.concatenate([self._given_up, self._unsettled(boxes)]), MAX_UNDECIDED)
        self._given_up = np.array(hulls).reshape(-1, *boxes.shape[1:])

    def _search_locally(self, starts: Starts) -> Work[bool]:
        before = self._seconds
        has_found = yield from self.incumbent.search_from(*starts)
        self._next_local = self._seconds + (self._seconds - before) * (
            1 / 2 if has_found else 1 / LOCAL_SHARE
        )
        return has_found

    def _isolate(self, boxes: np.ndarray) -> Work[None]:
        for region, floor in (yield from self._limits.isolate_clusters(boxes)):
            unknown = np.tile([-np.inf, np.inf], (self._bounding.size - self._size - 1, 1))
            self._holes = np.concatenate([self._holes, np.vstack([region, unknown, [floor, np.inf]])[None]])

    def _lowest_boxes(self) -> np.ndarray:
        boxes = self.open_boxes
        return boxes[np.argsort(lower_bounds(boxes), kind="stable")[: 4 * LANES], : self._size]

    @cached_property
    def _limits(self) -> "Limits":
        from polysolve_cli.interval.optimum.limits import Limits

        return Limits(self.lagrangian, self.incumbent)

    def _compare_growth(self, is_last: bool) -> Work[None]:
        """For the endless boxes, and those that cannot be cut. The last time, what is left is given up."""
        self._in_hand = np.concatenate([self._endless.take_above(-np.inf), self._stuck])
        self._stuck = self._stuck[:0]
        boxes = self._unsettled(self._in_hand)
        if len(boxes) and lower_bounds(boxes).min() == -np.inf:
            self.descent = yield from self._limits.descent(boxes)
        if not self.descent:
            boxes = yield from self._limits.bounded(boxes)
            yield self._propagate(boxes)
            boxes = boxes[box_arrays.are_alive(boxes)]
        if is_last and not self.descent:
            is_hard = ~box_arrays.are_bounded(boxes[:, : self._size]) | (lower_bounds(boxes) == -np.inf)
            is_hard |= ~box_arrays.can_be_cut(boxes[:, : self._size]).any(axis=1)
            yield from self._isolate(boxes[is_hard, : self._size])
            if (lower_bounds(self._unsettled(boxes[is_hard])) < self.incumbent.threshold).any():
                self._deadline = min(self._deadline, self._seconds + LAST_SECONDS)
            self._give_up(boxes[is_hard])
            boxes = boxes[~is_hard]
        self._file(boxes)
