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
from polysolve_cli.interval.boxes import NARROWEST, widths
from polysolve_cli.interval.optimum.point_scales import natural_scales, scale_choices
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.work import Work

OF_GAP = 0.9  # the share that the search may use; the rest is for rounding
NOISE = 16  # times the width of the objective on the narrowest box: bounds from many boxes differ by so much
LEAST_NOISE = 2.0**-900  # less is underflow, which says nothing of the point
SECONDS_PER_PROOF = 2e-3
SECONDS_PER_PROOF_STEP = 4e-5  # more, for each of the Lagrangian's program
LOOPED_PER_STEP = 4  # so many steps in a loop cost as much: they are evaluated, but not compiled


class Found(NamedTuple):
    point: ConfirmedPoint
    region: np.ndarray | None  # in which every other feasible point has a higher objective


class Incumbent:
    """`cutoff` is at least the objective at a feasible point.

    No list or array of it changes in place, so that a shallow copy is a snapshot.
    """

    def __init__(self, lagrangian: Lagrangian, certifier: PointCertifier, gap: Gap) -> None:
        self._lagrangian = lagrangian
        self._problem = lagrangian.problem
        self._certifier = certifier
        self._gap = gap
        self._failed = math.inf  # the least value at a point that seemed feasible, and had no proof
        self.unproved = math.inf  # the same, once the search no longer waits for a proof
        self.slack = 0.0  # by which a lower bound may fall short of the cutoff, and leave no gap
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
        return self._failed < min([self.cutoff, *on_edges]) - self.slack

    def note_failure(self, value: float) -> None:
        """A point with this objective seems feasible, and no proof of that was found."""
        self._failed = min(self._failed, value)

    def stop_waiting(self) -> None:
        """For a proof of that point: boxes that cannot beat it are left alone."""
        self.unproved = self._failed

    @property
    def threshold(self) -> float:
        """A box whose lower bound reaches this leaves no gap."""
        level = min(self.cutoff - self.slack, self.unproved - self._allowed(self.unproved))
        return max(level, -sys.float_info.max)

    def _allowed(self, value: float) -> float:
        if not math.isfinite(value):
            return 0.0
        cost = self._problem.cost(Interval(arb(value), arb(value)))
        return OF_GAP * float(self._gap.allowed(cost.lo, cost.hi) / abs(self._problem.factor))

    def confirm(self, guess: Guess | None) -> Work[bool]:
        """Returns whether it is a feasible point."""
        point = yield from self._confirmed(guess)
        if point:
            self._keep(point)
        return bool(point and point.is_feasible)

    def confirm_tie(self, guess: Guess | None) -> Work[bool]:
        """Returns whether it is confirmed, and within the noise of the best."""
        point = yield from self._confirmed(guess)
        if not (point and point.value.lo <= self.cutoff + self.noise):
            return False
        if point.value.lo <= self.cutoff:
            self._keep(point)
        else:
            self.near_ties = [*self.near_ties, point]
        return True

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
        natural = natural_scales(self._lagrangian, point.guess.point)
        point_or_zero = np.where([x.holds_zero for x in point.box], 0.0, point.guess.point)
        multipliers = np.zeros(self._lagrangian.row_count)
        multipliers[point.guess.active] = point.guess.multipliers
        choices = scale_choices(self._lagrangian, point_or_zero, multipliers, natural)
        regions = (region_round(self._lagrangian, point, scales) for scales in choices)
        found = [region for region in regions if region is not None]
        for region in found:
            self.add_region(region)
        return found[0] if found else None

    def _lower_cutoff(self, cutoff: float, point: ConfirmedPoint) -> None:
        centre = point.guess.point
        radii = NARROWEST * np.where(centre == 0, natural_scales(self._lagrangian, centre), np.abs(centre))
        radii[(centre[:, None] == self._lagrangian.range).any(axis=1)] = 0  # a box can shrink to its bound
        box = as_boxes(centre, radii).clip(*self._lagrangian.range.T[..., None])
        objective, _, is_continuous = self._lagrangian.values(box[None])
        noise = NOISE * float(widths(objective)[0])
        if not is_continuous[0]:  # a jump is no noise
            noise = min(noise, NOISE * NARROWEST * (1 + abs(cutoff)))
        self.noise = noise if LEAST_NOISE < noise < math.inf else 0.0
        self.cutoff = cutoff
        self.slack = max(self._allowed(cutoff), OF_GAP * self.noise, LEAST_NOISE)

    def _may_be_same(self, point: ConfirmedPoint, other: ConfirmedPoint) -> bool:
        return all(map(Interval.meets, point.box[: self._problem.own_size], other.box))
