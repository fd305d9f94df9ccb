"""The best points that are confirmed so far, and the regions round them in which nothing is left to find."""

import math
import sys
from typing import NamedTuple

import numpy as np
from flint import arb

from polysolve_cli.certify.optimum.points import ConfirmedPoint, Guess, PointCertifier
from polysolve_cli.certify.optimum.regions import region_round
from polysolve_cli.evidence.facts import Gap
from polysolve_cli.expr.intervals import Interval
from polysolve_cli.interval.boxes import lie_within, widths
from polysolve_cli.interval.optimum.guesses import Guesses
from polysolve_cli.interval.optimum.sqp import Iterate, LocalOptimizer
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.work import Work

OF_GAP = 0.9  # the share that the search may use; the rest is for rounding
WORTH_A_PROOF = 1 / 8  # of the gap, for a better point that is not stationary
SAME_POINT = 2.0**-24  # beside their scales, two ends of local searches
SAME_FLAT_POINT = 2.0**-8  # likewise where the objective is flat, and they converge slowly
FEASIBLE = 1e-9  # a row's violation, beside its terms
TIE = 1e-11  # of a value at the end of a local search, beside itself
TIGHTEST = 2.0**-42  # of a box beside its coordinates; no narrower one is cut
NOISE = 16  # times the width of the objective on such a box: bounds from many boxes differ by so much
LEAST_NOISE = 2.0**-900  # less is underflow, which says nothing of the point
MAX_POINTS = 1000  # that tie
MAX_FLAT_POINTS = 8  # of those, without a region: they may be any points of a curve
SECONDS_PER_PROOF = 2e-3
SECONDS_PER_PROOF_STEP = 4e-5  # more, for each of the Lagrangian's program
LOOPED_PER_STEP = 4  # so many steps in a loop cost as much: they are evaluated, but not compiled


class Found(NamedTuple):
    point: ConfirmedPoint
    region: np.ndarray | None  # in which every other feasible point has a higher objective


class Incumbent:
    """`cutoff` is at least the objective at a feasible point."""

    def __init__(self, lagrangian: Lagrangian, certifier: PointCertifier, gap: Gap) -> None:
        self._lagrangian = lagrangian
        self._problem = lagrangian.problem
        self._certifier = certifier
        self._gap = gap
        self._optimizer = LocalOptimizer(lagrangian)
        self._guesses = Guesses(lagrangian, self._optimizer)
        self._tried = np.zeros((0, self._problem.size, 2))
        self._failed = math.inf  # the least value at a point that seemed feasible, and had no proof
        self.unproved = math.inf  # the same, once the search no longer waits for a proof
        self._slack = 0.0
        self.found: list[Found] = []  # the best so far, and stationary points that are not feasible
        self.near_ties: list[ConfirmedPoint] = []  # not regular, and within the noise of the best
        self.regions = np.zeros((0, self._problem.size, 2))
        self.cutoff = math.inf
        self.noise = 0.0  # by which doubles blur the objective at the best point

    @property
    def best(self) -> list[Found]:
        """The feasible points that no other is shown to beat."""
        feasible = [x for x in self.found if x.point.is_feasible]
        least = min((x.point.value.hi for x in feasible), default=None)
        return [x for x in feasible if x.point.value.lo <= least]

    @property
    def point(self) -> np.ndarray | None:
        """One of those, in doubles."""
        return next((x.point.guess.point for x in self.best), None)

    @property
    def is_isolated(self) -> bool:
        """Whether each best point has its region."""
        return all(x.region is not None for x in self.best)

    @property
    def lacks_proof(self) -> bool:
        """Whether a point that seems feasible is better than the best by more than the gap."""
        on_edges = (x.point.value.in_doubles()[0] for x in self.found if not x.point.is_feasible)
        return self._failed < min([self.cutoff, *on_edges]) - self._slack

    def stop_waiting(self) -> None:
        """For a proof of that point: boxes that cannot beat it are left alone."""
        self.unproved = self._failed

    @property
    def threshold(self) -> float:
        """A box whose lower bound reaches this leaves no gap."""
        level = min(self.cutoff - self._slack, self.unproved - self._allowed(self.unproved))
        return max(level, -sys.float_info.max)

    def _allowed(self, value: float) -> float:
        if not math.isfinite(value):
            return 0.0
        cost = self._problem.cost(Interval(arb(value), arb(value)))
        return OF_GAP * float(self._gap.allowed(cost.lo, cost.hi) / abs(self._problem.factor))

    def search_from(self, starts: np.ndarray, scales: np.ndarray) -> Work[bool]:
        """Returns whether a new point has been confirmed."""
        iterates = yield from self._optimizer.from_points(starts, scales)
        iterates = yield from self._optimizer.with_detours(iterates, starts, scales)
        values = self._seeming_values(iterates)
        before = len(self.found), self.cutoff
        for k in np.argsort(values[:, 1], kind="stable").tolist():
            iterate = iterates.at(k)._replace(scales=self._natural(iterates.point[k]))
            if not math.isfinite(values[k, 1]):
                if (
                    k < len(starts) and not iterate.has_converged
                ):  # it may have stalled beside a singular point
                    yield from self.confirm(self._guesses.exact(iterate, self.threshold))
            elif values[k, 0] - TIE * abs(values[k, 0]) <= self.cutoff:
                yield from self._try(iterate, float(values[k, 1]))
        return (len(self.found), self.cutoff) != before

    def _seeming_values(self, iterates: Iterate) -> np.ndarray:
        """(count, 2). Infinite at a point that is plainly not feasible."""
        lagrangian = self._lagrangian
        objective, _, is_defined = lagrangian.values(as_boxes(iterates.point))
        may_hold = lagrangian.may_hold(as_boxes(iterates.point, FEASIBLE * self._natural(iterates.point)))
        return np.where(
            (may_hold & is_defined & np.isfinite(iterates.point).all(axis=1))[:, None], objective, np.inf
        )

    def _try(self, iterate: Iterate, value: float) -> Work[None]:
        """One that seems feasible, and to tie at least."""
        place = as_boxes(iterate.point[None])
        is_better = value < self.cutoff - WORTH_A_PROOF * self._slack
        is_tried = lie_within(place, self._tried)[0]
        is_needless = is_tried or lie_within(place, self.regions)[0] or len(self.found) >= MAX_POINTS
        if (is_needless and not is_better) or (is_tried and iterate.has_converged):
            return
        if iterate.has_converged:
            sizes = np.maximum(np.abs(iterate.point), SAME_POINT * iterate.scales)
            self._tried = np.concatenate([self._tried, as_boxes(iterate.point, SAME_POINT * sizes)[None]])
        if (yield from self.confirm(self._guesses.stationary(iterate))):
            return
        if is_better:
            yield from self._confirm_better(iterate, value)
        elif iterate.has_converged and sum(x.region is None for x in self.found) < MAX_FLAT_POINTS:
            yield from self.confirm(self._guesses.exact(iterate, self.cutoff))

    def _confirm_better(self, iterate: Iterate, value: float) -> Work[None]:
        for guess in self._guesses.feasible(iterate, max(value, self.threshold)):
            if (yield from self.confirm(guess)) and self.cutoff <= value + self._slack / 2:
                return
        self._failed = min(self._failed, value)

    def search_for_ties(self, starts: np.ndarray, scales: np.ndarray) -> Work[None]:
        """For further points that are as good, although they are not regular."""
        iterates = yield from self._optimizer.from_points(starts, scales)
        values = self._seeming_values(iterates)
        for k in np.flatnonzero(values[:, 0] <= self.cutoff + self._slack).tolist():
            iterate = iterates.at(k)._replace(scales=self._natural(iterates.point[k]))
            known = np.array([x.guess.point for x in (*(own.point for own in self.best), *self.near_ties)])
            if (np.abs(known - iterate.point) <= SAME_FLAT_POINT * iterate.scales).all(axis=1).any():
                continue
            yield from self._confirm_tie(iterate, float(values[k, 1]))

    def _confirm_tie(self, iterate: Iterate, value: float) -> Work[None]:
        for guess in self._guesses.feasible(iterate, value):
            point = yield from self._confirmed(guess)
            if point and point.value.lo <= self.cutoff + self.noise:
                if point.value.lo <= self.cutoff:
                    self._keep(point)
                else:
                    self.near_ties = [*self.near_ties, point]
                return

    def confirm(self, guess: Guess | None) -> Work[bool]:
        """Returns whether it is a feasible point."""
        point = yield from self._confirmed(guess)
        if point:
            self._keep(point)
        return bool(point and point.is_feasible)

    def _confirmed(self, guess: Guess | None) -> Work[ConfirmedPoint | None]:
        if not guess:
            return None
        steps = self._lagrangian.steps + self._lagrangian.looped_steps / LOOPED_PER_STEP
        yield SECONDS_PER_PROOF + SECONDS_PER_PROOF_STEP * steps
        return self._certifier.confirmed(guess)

    def _keep(self, point: ConfirmedPoint) -> None:
        alike = [
            x
            for x in self.found
            if self._may_be_same(point, x.point) and x.point.is_feasible == point.is_feasible
        ]
        if alike and (not point.is_stationary or any(x.region is not None for x in alike)):
            return
        region = self._region(point) if point.is_stationary else None
        others = [x for x in self.found if not any(x is own for own in alike)]
        upper = point.value.in_doubles()[1]
        if point.is_feasible and upper < self.cutoff:
            self._lower_cutoff(upper, point)
        self.found = [x for x in [*others, Found(point, region)] if x.point.value.lo <= self.cutoff]

    def add_region(self, region: np.ndarray, point: ConfirmedPoint | None = None) -> None:
        """No feasible point in it may reach the cutoff, or the value of this one, but for this one itself."""
        self.regions = np.concatenate([self.regions, region[None]])
        self.found = [Found(x.point, region) if x.point is point else x for x in self.found]

    def _region(self, point: ConfirmedPoint) -> np.ndarray | None:
        natural = self._natural(point.guess.point)
        point_or_zero = point.guess.point * [not x.holds_zero for x in point.box]
        multipliers = np.zeros(self._lagrangian.row_count)
        multipliers[point.guess.active] = point.guess.multipliers
        choices = self._guesses.scalings(point_or_zero, multipliers, natural)
        regions = (region_round(self._lagrangian, point, scales) for scales in choices)
        found = [region for region in regions if region is not None]
        for region in found:
            self.add_region(region)
        return found[0] if found else None

    def _natural(self, point: np.ndarray) -> np.ndarray:
        """The scales of its coordinates: their sizes, but at least 1 or the widths of their ranges."""
        ranges = widths(self._lagrangian.range)
        return np.maximum(np.abs(point), np.where(ranges > 0, np.minimum(ranges, 1), 1))

    def _lower_cutoff(self, cutoff: float, point: ConfirmedPoint) -> None:
        centre = point.guess.point
        radii = TIGHTEST * np.where(centre == 0, self._natural(centre), np.abs(centre))
        radii[(centre[:, None] == self._lagrangian.range).any(axis=1)] = 0  # a box can shrink to its bound
        box = as_boxes(centre, radii).clip(*self._lagrangian.range.T[..., None])
        objective, _, is_continuous = self._lagrangian.values(box[None])
        noise = NOISE * float(widths(objective)[0])
        noise = noise if is_continuous[0] else min(noise, NOISE * TIGHTEST * (1 + abs(cutoff)))  # or it jumps
        self.noise = noise if LEAST_NOISE < noise < math.inf else 0.0
        self.cutoff = cutoff
        self._slack = max(self._allowed(cutoff), OF_GAP * self.noise, LEAST_NOISE)

    def _may_be_same(self, point: ConfirmedPoint, other: ConfirmedPoint) -> bool:
        return all(map(Interval.meets, point.box[: self._problem.own_size], other.box))
