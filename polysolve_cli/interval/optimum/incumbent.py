"""The best points that are confirmed so far, and the regions round them in which nothing is left to find."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from polysolve_cli.certify.optimum.points import ConfirmedPoint, Guess, PointCertifier
from polysolve_cli.certify.optimum.regions import region_round
from polysolve_cli.evidence.facts import Gap
from polysolve_cli.expr.intervals import Interval
from polysolve_cli.interval.boxes import lie_within, widths
from polysolve_cli.interval.optimum.descent import Descent, Iterate
from polysolve_cli.interval.optimum.guesses import Guesses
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
MAX_FAILURES = 3  # of proofs for better points, after which the search no longer waits for one
MAX_POINTS = 1000  # that tie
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
        self._descent = Descent(lagrangian)
        self._guesses = Guesses(lagrangian, self._descent)
        self._tried = np.zeros((0, self._problem.size, 2))
        self._failures: list[float] = []  # the values of points that seemed better, and had no proof
        self._slack = 0.0
        self.found: list[Found] = []  # the best so far, and stationary points that are not feasible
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
    def unproved(self) -> float:
        """The objective at a better point that seems feasible, if proofs keep failing."""
        better = [x for x in self._failures if x < self.cutoff - self._slack]
        return min(better) if len(better) >= MAX_FAILURES else math.inf

    @property
    def threshold(self) -> float:
        """A box whose lower bound reaches this leaves no gap."""
        return min(self.cutoff - self._slack, self.unproved - self._allowed(self.unproved))

    def _allowed(self, value: float) -> float:
        if not math.isfinite(value):
            return 0.0
        cost = self._problem.cost(Interval(arb(value), arb(value)))
        return OF_GAP * float(self._gap.allowed(cost.lo, cost.hi) / abs(self._problem.factor))

    def search_from(self, starts: np.ndarray, scales: np.ndarray) -> Work[bool]:
        """Returns whether a new point has been confirmed."""
        iterates = yield from self._descent.from_points(starts, scales)
        values = self._seeming_values(iterates)
        has_found = False
        for k in np.argsort(values[:, 1], kind="stable").tolist():
            if values[k, 0] - TIE * abs(values[k, 0]) <= self.cutoff and math.isfinite(values[k, 1]):
                has_found |= yield from self._try(iterates.at(k), float(values[k, 1]))
        return has_found

    def _seeming_values(self, iterates: Iterate) -> np.ndarray:
        """(count, 2). Infinite at a point that is plainly not feasible."""
        lagrangian = self._lagrangian
        objective, _, is_defined = lagrangian.values(as_boxes(iterates.point))
        _, rows, _ = lagrangian.values(as_boxes(iterates.point, FEASIBLE * iterates.scales))
        may_hold = (rows[..., 1] >= 0).all(axis=1) & (rows[:, : lagrangian.equations, 0] <= 0).all(axis=1)
        return np.where((may_hold & is_defined)[:, None], objective, np.inf)

    def _try(self, iterate: Iterate, value: float) -> Work[bool]:
        place = as_boxes(iterate.point[None])
        is_better = value < self.cutoff - WORTH_A_PROOF * self._slack
        is_tried = lie_within(place, self._tried)[0]
        if is_tried and iterate.has_converged:
            return False
        if not is_better and (
            is_tried or lie_within(place, self.regions)[0] or len(self.found) >= MAX_POINTS
        ):
            return False
        iterate = iterate._replace(scales=self._natural(iterate.point))
        if iterate.has_converged:
            self._tried = np.concatenate(
                [self._tried, as_boxes(iterate.point, SAME_POINT * iterate.scales)[None]]
            )
        if (yield from self.confirm(self._guesses.stationary(iterate))):
            return True
        if not is_better:
            return False
        if (yield from self.confirm(self._guesses.exact(iterate))):
            return True
        for guess in self._guesses.feasible(iterate):
            if (yield from self.confirm(guess)) and self.cutoff <= value + self._slack / 2:
                return True
        self._failures.append(value)
        return False

    def search_for_ties(self, starts: np.ndarray, scales: np.ndarray) -> Work[None]:
        """For further points that are as good, although they are not regular."""
        iterates = yield from self._descent.from_points(starts, scales)
        values = self._seeming_values(iterates)
        for k in np.flatnonzero(values[:, 0] <= self.cutoff + self._slack).tolist():
            iterate = iterates.at(k)._replace(scales=self._natural(iterates.point[k]))
            known = np.array([x.point.guess.point for x in self.best])
            if not (np.abs(known - iterate.point) <= SAME_FLAT_POINT * iterate.scales).all(axis=1).any():
                guess = self._guesses.exact(iterate) or next(self._guesses.feasible(iterate))
                yield from self.confirm(guess)

    def confirm(self, guess: Guess | None) -> Work[bool]:
        """Returns whether it is a feasible point."""
        if not guess:
            return False
        steps = self._lagrangian.steps + self._lagrangian.looped_steps / LOOPED_PER_STEP
        yield SECONDS_PER_PROOF + SECONDS_PER_PROOF_STEP * steps
        point = self._certifier.confirmed(guess)
        if not point:
            return False
        alike = [
            x for x in self.found if _may_be_same(point, x.point) and x.point.is_feasible == point.is_feasible
        ]
        if alike and (not point.is_stationary or any(x.region is not None for x in alike)):
            return point.is_feasible
        region = self._region(point) if point.is_stationary else None
        others = [x for x in self.found if not any(x is own for own in alike)]
        upper = point.value.in_doubles()[1]
        if point.is_feasible and upper < self.cutoff:
            self._lower_cutoff(upper, point)
        self.found = [x for x in [*others, Found(point, region)] if x.point.value.lo <= self.cutoff]
        return point.is_feasible

    def add_region(self, region: np.ndarray, point: ConfirmedPoint | None = None) -> None:
        """No feasible point in it may reach the cutoff, or the value of this one, but for this one itself."""
        self.regions = np.concatenate([self.regions, region[None]])
        self.found = [Found(x.point, region) if x.point is point else x for x in self.found]

    def _region(self, point: ConfirmedPoint) -> np.ndarray | None:
        """Coordinates may have sizes of their own, or be small by chance."""
        natural = self._natural(point.guess.point)
        sizes = np.abs(point.guess.point)
        own = np.where(sizes > SAME_POINT * natural, sizes, natural)
        regions = [region_round(self._lagrangian, point, natural)]
        if (own < natural / 8).any():
            regions.append(region_round(self._lagrangian, point, own))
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
        box = as_boxes(centre, radii).clip(*self._lagrangian.range.T[..., None])
        objective, _, is_continuous = self._lagrangian.values(box[None])
        noise = NOISE * float(widths(objective)[0])
        self.noise = noise if is_continuous[0] and LEAST_NOISE < noise < math.inf else 0.0
        self.cutoff = cutoff
        self._slack = max(self._allowed(cutoff), OF_GAP * self.noise)


def _may_be_same(point: ConfirmedPoint, other: ConfirmedPoint) -> bool:
    return all(x.meets(y) for x, y in zip(point.box, other.box, strict=True))
