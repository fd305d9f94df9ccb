"""The roots at which several paths end together. The work follows each cluster, and not the whole system."""

from collections import Counter
from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.algebraic.continuation.matching import SAME, singular_centres
from polysolve_cli.algebraic.local.cluster import MAX_SIZE, SPARE_BITS, Cluster, Group, State, groups
from polysolve_cli.algebraic.local.series import Taylor
from polysolve_cli.certify.proposals import ClusterCentres, Points, PrecisePoints, RepeatedEstimates
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.costs import TRACE_SECONDS
from polysolve_cli.engine.sources.eigenvalues import DEFLATION_SECONDS
from polysolve_cli.engine.sources.path_set import PathSet
from polysolve_cli.engine.sources.steps import Knowledge, Needs, Substeps
from polysolve_cli.engine.stages.local_count import count_locally
from polysolve_cli.evidence.facts import ExactCount, Multiplicities, Shortfall
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import DOUBLE_BITS, FIRST_BITS, BallPolynomials, Estimates
from polysolve_cli.kernels.floating import scale_of
from polysolve_cli.progress import stage
from polysolve_cli.status import Evidence

# A step on one cluster may cost this share of the whole system's traces, within these limits.
STEP_SHARE = 1 / 16
MOST_STEP_SECONDS = 0.02, 1.0
FIRST_GROUPS = 4  # of ends. Those on a curve or far out form some by chance, so the clearest are tried first
WIDTHS = 3  # a cluster's roots lie within so many of its ends' widths
STEP_SECONDS = 3e-4  # besides the series
SECONDS_PER_DISTANCE = 2e-8
DOUBLINGS = 4  # of the precision, for what is one point and should not be
WIDE_BITS = SPARE_BITS + 40  # the roots of a cluster that asks for no more can be certified in doubles
PATIENCE = 4  # slow Newton steps from a root of a cluster's matrices


class _Point(NamedTuple):
    size: int
    centre: list[acb]
    box: list[acb]
    extent: list[acb]


class Clusters:
    """`square` has the problem's roots, and is the problem itself unless that has extra equations."""

    def __init__(self, problem: Problem, square: Problem, context: Context) -> None:
        self.problem = problem
        self.context = context
        self.taylor = Taylor(square.equations, square.size)
        # A coefficient that is 2^−k of the others may be all that parts two roots.
        self.bits = max(FIRST_BITS, 2 * context.target_bits) + problem.height + max(square.degrees)
        self._denominators = BallPolynomials(problem.nonzero, problem.size)
        self._doublings = 0
        self._has_proposed_deep = False
        self._most_step_seconds = 0.0
        self._points: list[Cluster] = []  # those that have not come apart

    def take_up(self, tracked: PathSet, known: Knowledge) -> Substeps[Knowledge]:
        """Split the clusters among the paths' ends, propose their simple roots, and set those paths aside."""
        numbers, ends = tracked.other_ends(known)
        traces = TRACE_SECONDS * min(known.facts.most_roots() or len(tracked), len(tracked)) ** 3
        self._most_step_seconds = float(np.clip(STEP_SHARE * traces, *MOST_STEP_SECONDS))
        known = yield SECONDS_PER_DISTANCE * len(ends) * ends.size
        found = [group for group in groups(ends, scale_of(ends)) if len(group.members) > 1]
        waiting = self._open(sorted(found, key=lambda group: -group.gap), ends, known)
        size = FIRST_GROUPS
        while waiting:
            tried, waiting = waiting[:size], waiting[size:]
            known = yield from self._close_in(self._clusters(tried, ends), [])
            if len(self._open(tried, ends, known)) == len(tried):
                break
            waiting = self._open(waiting, ends, known)
            size *= FIRST_GROUPS
        left = {id(group) for group in self._open(found, ends, known)}
        for group in found:
            if id(group) not in left:
                tracked.set_aside(numbers[group.members])
        return known

    def are_the_rest(self, known: Knowledge) -> bool:
        """Whether the clusters that are left hold all the roots that can be missing."""
        left = sum(size for _, size in self._estimates(self._off_poles()))
        return left > 0 and known.roots.simple_count + left == known.facts.most_roots()

    def settle(self, known: Knowledge) -> Substeps[Knowledge]:
        """With ever more bits, until they come apart or a count shows them to be multiple roots."""
        while self.are_the_rest(known) and self._doublings < DOUBLINGS:
            previous = self._estimates(self._off_poles())
            self._doublings += 1
            self.bits *= 2
            points, self._points = self._points, []
            for cluster in points:
                cluster.resume()
            known = yield from self._close_in([], points)
            if not self.are_the_rest(known):
                break
            current = self._estimates(self._off_poles())
            known = yield from count_locally(self.problem, current, self.bits, known, self.context)
            if self.context.options.quick and not known.facts.guide(ExactCount):
                break
            if not known.facts.guide(Multiplicities) and not known.facts.guide(Shortfall):
                yield Shortfall(is_exhausted=False, evidence=Evidence.NUMERICAL)
            known = yield Needs(Multiplicities)
            if _make_the_pattern((size for _, size in current), known):
                known = yield RepeatedEstimates(current, previous, self.bits, self._extents())
                if known.roots.multiple:
                    break
        return known

    def propose_deep(self, tracked: PathSet, known: Knowledge) -> Substeps[Knowledge]:
        """Once, if paths end together in greater numbers than a series can take, as at an origin."""
        others = self._estimates(self._off_poles())
        missing = (known.facts.most_roots() or 0) - known.roots.simple_count - sum(size for _, size in others)
        if self._has_proposed_deep or missing <= MAX_SIZE:
            return known
        centres = singular_centres(tracked.other_ends(known)[1], missing)
        if max((size for _, size in centres), default=0) <= MAX_SIZE:
            return known
        centres += [(np.array(point, complex), size) for point, size in others]
        known = yield Needs(Multiplicities)
        if not _make_the_pattern((size for _, size in centres), known):
            return known
        self._has_proposed_deep = True
        yield DEFLATION_SECONDS * len(centres)
        extents = self._extents()
        return (yield ClusterCentres(centres, may_deflate=True, replay_bits=DOUBLE_BITS, extents=extents))

    def _open(self, waiting: list[Group], ends: np.ndarray, known: Knowledge) -> list[Group]:
        """The groups that roots in balls do not account for. Packed roots have paths of their own."""
        points = [point for point, size in self._estimates(self._points) for _ in range(size)]
        boxes = [root.box for root in known.roots.loose]
        taken = np.array([*boxes, *points], complex).reshape(-1, self.problem.size)
        return [g for g in waiting if _are_within(taken, ends[g.members]).sum() < len(g.members)]

    def _clusters(self, tried: list[Group], ends: np.ndarray) -> list[Cluster]:
        """One for each group, or pair of conjugate groups. They replace the points that lie within them."""
        clusters: list[Cluster] = []
        centres = np.zeros((len(tried), ends.shape[1]), complex)
        for members, reach, _ in tried:
            own = ends[members]
            if self._points:
                is_within = _are_within(np.array([c.centre for c in self._points], complex), own)
                self._points = list(compress(self._points, ~is_within))
            twins = np.flatnonzero(_are_within(centres[: len(clusters)], own.conj()))
            if not (self.problem.is_real and any(clusters[k].size == len(own) for k in twins)):
                centres[len(clusters)] = own.mean(axis=0)
                clusters.append(Cluster(balls.from_doubles(own), arb(reach)))
        return clusters

    def _off_poles(self) -> list[Cluster]:
        """The points at which no denominator seems to vanish."""
        boxes = np.array([cluster.box for cluster in self._points], object).reshape(-1, self.problem.size)
        with ctx.workprec(self.bits):
            values = self._denominators(boxes)
        return list(compress(self._points, (not any(value.contains(0) for value in row) for row in values)))

    def _estimates(self, points: list[Cluster]) -> Estimates:
        return [(point.centre, point.size) for point in self._each_once(points)]

    def _extents(self) -> list[list[acb]]:
        return [point.extent for point in self._each_once(self._off_poles())]

    def _each_once(self, points: list[Cluster]) -> list[_Point]:
        """With their conjugates."""
        found = [_Point(c.size, c.centre.tolist(), c.box, c.extent) for c in points]
        if self.problem.is_real:
            found += [_Point(size, *map(_conjugate, boxes)) for size, *boxes in found]
        repeated = set(map(max, balls.overlapping_pairs([point.box for point in found])))
        return [point for k, point in enumerate(found) if k not in repeated]

    def _close_in(self, new: list[Cluster], moving: list[Cluster]) -> Substeps[Knowledge]:
        split: list[Cluster] = []
        while new or moving:
            with ctx.workprec(self.bits):
                for cluster in new:
                    cluster.find_corank(self.taylor)
            moving = [
                cluster for cluster in moving + new if self._seconds(cluster) <= self._most_step_seconds
            ]
            yield sum(map(self._seconds, moving), 0.0)
            self._step(moving)
            self._points += [cluster for cluster in moving if cluster.state is State.POINT]
            split += [cluster for cluster in moving if cluster.simple]
            new = [part for cluster in moving for part in cluster.parts]
            moving = [cluster for cluster in moving if cluster.state is State.MOVING]
        known = yield 0.0
        if wide := [start for cluster in split if cluster.bits <= WIDE_BITS for start in cluster.simple]:
            known = yield Points(np.array(wide, complex))
        if tight := [start for cluster in split if cluster.bits > WIDE_BITS for start in cluster.simple]:
            yield len(tight) * PATIENCE * self.taylor.seconds(1, 1)
            known = yield PrecisePoints(np.array(tight), max(cluster.bits for cluster in split), PATIENCE)
        return known

    def _seconds(self, cluster: Cluster) -> float:
        return STEP_SECONDS + self.taylor.seconds(cluster.order, cluster.corank)

    def _step(self, clusters: list[Cluster]) -> None:
        by_order: dict[int, list[Cluster]] = {}
        for cluster in clusters:
            by_order.setdefault(cluster.order, []).append(cluster)
        with (
            stage(f"Taylor series in {self.bits} bits", f"{len(clusters)} clusters"),
            ctx.workprec(self.bits),
        ):
            for order, alike in by_order.items():
                expansions = self.taylor(np.array([cluster.centre for cluster in alike]), order)
                for cluster, expansion in zip(alike, expansions, strict=True):
                    cluster.advance(expansion)


def _make_the_pattern(sizes: Iterable[int], known: Knowledge) -> bool:
    """Whether multiple roots of these sizes are just those that the count asks for."""
    multiplicities = known.facts.established(Multiplicities)
    found = Counter(sizes) + Counter({1: known.roots.simple_count})
    return multiplicities is not None and multiplicities.pattern == found


def _conjugate(point: list[acb]) -> list[acb]:
    return [z.conjugate(exact=True) for z in point]


def _are_within(points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Whether each point may be a root of the cluster at which these paths end."""
    centre = ends.mean(axis=0)
    radius = WIDTHS * np.abs(ends - centre).max() + SAME * scale_of(ends).max()
    return np.asarray(np.abs(points - centre).max(axis=1) <= radius)
