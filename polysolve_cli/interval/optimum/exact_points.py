"""Regions round exact points, by series: where the objective is too flat for intervals, or has no value."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import arb, ctx

from polysolve_cli.certify.optimum.points import ConfirmedPoint, Guess
from polysolve_cli.compile.real.candidates import Candidates
from polysolve_cli.compile.real.constants import UndecidedError, at_values
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.real.singular_points import Point
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval, UndefinedError, around, between
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval.charts import BITS, Charts
from polysolve_cli.interval.optimum.incumbent import Incumbent
from polysolve_cli.interval.optimum.multistart import Multistart
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.kernels.real_system import RealSystem
from polysolve_cli.work import Work

MAX_UNKNOWNS = 4  # with more, growth seldom isolates a point
MAX_CLUSTERS = 8
NARROW = 1 / 4  # a cluster, beside its coordinates or 1
LEAST_DISTANCE = 2.0**-40  # of a region beside its point, which doubles can then hold


class ExactPoints:
    def __init__(self, lagrangian: Lagrangian, incumbent: Incumbent, multistart: Multistart) -> None:
        self._lagrangian = lagrangian
        self._problem = lagrangian.problem
        self._incumbent = incumbent
        self._multistart = multistart
        self._tried: set[tuple] = set()

    def isolate_best(self, boxes: np.ndarray) -> Work[None]:
        """Seeks further best points in the clusters of these boxes, and a region round each that is exact."""
        if self._problem.size > MAX_UNKNOWNS:
            return
        clusters = np.array(box_arrays.grouped(boxes[:, : self._problem.size], MAX_CLUSTERS, reach=2))
        starts = box_arrays.centres(clusters)
        yield from self._multistart.search_for_ties(starts, 1 + np.abs(starts))
        for point, region in self._incumbent.best:
            if region is None and not (yield from self._isolate_confirmed(point)):
                return

    def isolate_clusters(self, boxes: np.ndarray) -> Work[list[tuple[np.ndarray, float]]]:
        """Round the simplest point of each narrow one, if the objective has no value there or is least.

        Returns the regions round points of the first kind, each with a lower bound on the objective.
        """
        holes = []
        for point in self._simplest_points(boxes):
            if self._is_left_out(point):
                holes += yield from self._round_hole(point)
                continue
            place = self._in_doubles(point)
            if not (yield from self._incumbent.confirm(Guess(place, point, []))):
                continue
            box = [self._problem.constants.interval(x) for x in point.values()]
            rivals = [x for x in self._incumbent.found if all(map(Interval.meets, x.point.box, box))]
            if not (rivals or self._lagrangian.are_closed(as_boxes(place[None]))[0]):  # as 0 is for x^x
                holes += yield from self._round_hole(point)
            for best, region in rivals:
                if region is None and best.guess.fixed == point:
                    yield from self._isolate_confirmed(best)
        return holes

    def _simplest_points(self, boxes: np.ndarray) -> Iterator[Point]:
        """Each comes once for each cutoff. Doubles can deal with one that is plainly not feasible."""
        if self._problem.size > MAX_UNKNOWNS:
            return
        for cluster in box_arrays.grouped(boxes, MAX_CLUSTERS, reach=2):
            if not (box_arrays.widths(cluster) < NARROW * np.abs(cluster).max(initial=1)).all():
                continue
            with ctx.workprec(BITS):
                wider = (between(*ends) for ends in cluster.tolist())
                values = [self._candidates.within(around(x.ball + arb(0, x.width))) for x in wider]
            key = self._incumbent.cutoff, *values
            if None in values or key in self._tried:
                continue
            self._tried.add(key)
            point = dict(zip(self._problem.unknowns, filter(None, values), strict=True))
            if self._lagrangian.may_hold(as_boxes(self._in_doubles(point)[None], np.zeros(len(point))))[0]:
                yield point

    @cached_property
    def _candidates(self) -> Candidates:
        return Candidates(self._problem.with_objective())

    def _is_left_out(self, point: Point) -> bool:
        """Whether it is certainly not feasible, or something has no value there."""
        try:
            return not RealSystem(self._problem.constraints.with_values(point)).may_solve([])
        except UndefinedError:
            return True
        except UndecidedError:
            return False

    def _in_doubles(self, point: dict[Expr, Expr]) -> np.ndarray:
        return np.array([float(self._problem.constants.interval(x).lo) for x in point.values()])

    def _isolate_confirmed(self, confirmed: ConfirmedPoint) -> Work[bool]:
        problem = self._problem
        values = confirmed.exact_values
        point = {x: values[x] for x in problem.unknowns if x in values}
        if len(point) < problem.size:
            return False
        problem.build.renew()
        try:
            (level,) = at_values(problem.constants, [problem.objective], point)
        except (UndefinedError, UndecidedError):
            return False
        region = yield from self._without_solutions(problem.at_most(level), point)
        if region is not None:
            self._incumbent.add_region(region, confirmed)
        return region is not None

    def _round_hole(self, point: Point) -> Work[list[tuple[np.ndarray, float]]]:
        """The point must not be feasible, or be worse than the best. The limit there may be the optimum."""
        self._problem.build.renew()
        for level in dict.fromkeys([self._incumbent.cutoff, self._incumbent.threshold]):
            region = yield from self._without_solutions(self._problem.below(level), point)
            if region is not None and level == self._incumbent.cutoff:
                self._incumbent.add_region(region)
                return []
            if region is not None:
                return [(region, level)]
        return []

    def _without_solutions(self, problem: RealProblem, point: Point) -> Work[np.ndarray | None]:
        """A region round the point, in which no other is one."""
        distance = yield from Charts(problem).isolation(point, is_root=False)
        centre = self._in_doubles(point)
        radius = float(distance or 0) / 2
        is_held = radius > LEAST_DISTANCE * np.abs(centre).max()
        return as_boxes(centre, np.full(len(centre), radius)) if is_held else None
