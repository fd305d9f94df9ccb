"""Local searches from many starts, and which of their ends are worth a proof."""

import math

import numpy as np

from polysolve_cli.interval.boxes import lie_within
from polysolve_cli.interval.optimum.guesses import Guesses
from polysolve_cli.interval.optimum.incumbent import Incumbent
from polysolve_cli.interval.optimum.point_scales import natural_scales
from polysolve_cli.interval.optimum.sqp import Iterate, LocalOptimizer
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.work import Work

WORTH_A_PROOF = 1 / 8  # of the gap, for a better point that is not stationary
SAME_POINT = 2.0**-24  # beside their scales, two ends of local searches
SAME_FLAT_POINT = 2.0**-8  # likewise where the objective is flat, and they converge slowly
FEASIBLE = 1e-9  # a row's violation, beside its terms
TIE = 1e-11  # of a value at the end of a local search, beside itself
MAX_POINTS = 1000  # that tie
MAX_FLAT_POINTS = 8  # of those, without a region: they may be any points of a curve


class Multistart:
    """It only proposes: the incumbent keeps what the certifier confirms."""

    def __init__(self, lagrangian: Lagrangian, incumbent: Incumbent) -> None:
        self._lagrangian = lagrangian
        self._incumbent = incumbent
        self._optimizer = LocalOptimizer(lagrangian)
        self._guesses = Guesses(lagrangian, self._optimizer)
        self._tried = np.zeros((0, lagrangian.problem.size, 2))

    def search_from(self, starts: np.ndarray, scales: np.ndarray) -> Work[bool]:
        """Returns whether a new point has been confirmed."""
        incumbent = self._incumbent
        iterates = yield from self._optimizer.from_points(starts, scales)
        iterates = yield from self._optimizer.with_detours(iterates, starts, scales)
        values = self._seeming_values(iterates)
        before = len(incumbent.found), incumbent.cutoff
        for k in np.argsort(values[:, 1], kind="stable").tolist():
            iterate = self._with_natural_scales(iterates.at(k))
            lower, upper = values[k].tolist()
            is_detour = k >= len(starts)
            if math.isfinite(upper):
                if lower - TIE * abs(lower) <= incumbent.cutoff:
                    yield from self._try(iterate, upper)
            elif not (is_detour or iterate.has_converged):  # it may have stalled beside a singular point
                yield from incumbent.confirm(self._guesses.exact(iterate, incumbent.threshold))
        return (len(incumbent.found), incumbent.cutoff) != before

    def search_for_ties(self, starts: np.ndarray, scales: np.ndarray) -> Work[None]:
        """For further points that are as good, although they are not regular."""
        incumbent = self._incumbent
        iterates = yield from self._optimizer.from_points(starts, scales)
        values = self._seeming_values(iterates)
        for k in np.flatnonzero(values[:, 0] <= incumbent.cutoff + incumbent.slack).tolist():
            iterate = self._with_natural_scales(iterates.at(k))
            if self._is_known(iterate):
                continue
            for guess in self._guesses.feasible(iterate, float(values[k, 1])):
                if (yield from incumbent.confirm_tie(guess)):
                    break

    def _is_known(self, iterate: Iterate) -> bool:
        points = [*(x.point for x in self._incumbent.best), *self._incumbent.near_ties]
        distances = np.abs(np.array([x.guess.point for x in points]) - iterate.point)
        return bool((distances <= SAME_FLAT_POINT * iterate.scales).all(axis=1).any())

    def _with_natural_scales(self, iterate: Iterate) -> Iterate:
        return iterate._replace(scales=natural_scales(self._lagrangian, iterate.point))

    def _seeming_values(self, iterates: Iterate) -> np.ndarray:
        """(count, 2). Infinite at a point that is plainly not feasible."""
        lagrangian = self._lagrangian
        points = iterates.point
        objective, _, is_defined = lagrangian.values(as_boxes(points))
        may_hold = lagrangian.may_hold(as_boxes(points, FEASIBLE * natural_scales(lagrangian, points)))
        seems_feasible = may_hold & is_defined & np.isfinite(points).all(axis=1)
        return np.where(seems_feasible[:, None], objective, np.inf)

    def _try(self, iterate: Iterate, value: float) -> Work[None]:
        """One that seems feasible, and to tie at least."""
        incumbent = self._incumbent
        place = as_boxes(iterate.point[None])
        is_better = value < incumbent.cutoff - WORTH_A_PROOF * incumbent.slack
        is_tried = lie_within(place, self._tried)[0]
        is_needless = (
            is_tried or lie_within(place, incumbent.regions)[0] or len(incumbent.found) >= MAX_POINTS
        )
        if (is_needless and not is_better) or (is_tried and iterate.has_converged):
            return
        if iterate.has_converged:
            sizes = np.maximum(np.abs(iterate.point), SAME_POINT * iterate.scales)
            self._tried = np.concatenate([self._tried, as_boxes(iterate.point, SAME_POINT * sizes)[None]])
        if (yield from incumbent.confirm(self._guesses.stationary(iterate))):
            return
        if is_better:
            yield from self._confirm_better(iterate, value)
        elif iterate.has_converged and sum(x.region is None for x in incumbent.found) < MAX_FLAT_POINTS:
            yield from incumbent.confirm(self._guesses.exact(iterate, incumbent.cutoff))

    def _confirm_better(self, iterate: Iterate, value: float) -> Work[None]:
        incumbent = self._incumbent
        for guess in self._guesses.feasible(iterate, max(value, incumbent.threshold)):
            if (yield from incumbent.confirm(guess)) and incumbent.cutoff <= value + incumbent.slack / 2:
                return
        incumbent.note_failure(value)
