"""The source whose work grows only with the number of roots: homotopy continuation, from the cheapest start.

A sample of a start system's paths shows what share of them lead to roots. That decides whether to follow them
all, or to look for a start with fewer paths.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from polysolve_cli.certify.proposals import ClusterCentres
from polysolve_cli.continuation.blend import Blend, Effort
from polysolve_cli.continuation.matching import singular_centres
from polysolve_cli.continuation.products import ProductStart
from polysolve_cli.continuation.start import Start
from polysolve_cli.continuation.target import Target
from polysolve_cli.counting import bounds
from polysolve_cli.counting.facts import (
    BernsteinBound,
    Count,
    FirstCount,
    Multiplicities,
    PartitionBound,
    Shortfall,
)
from polysolve_cli.errors import LimitError, UnsuitableError
from polysolve_cli.model.problem import Problem
from polysolve_cli.options import MAX_ROOTS
from polysolve_cli.progress import log
from polysolve_cli.sources.context import Context
from polysolve_cli.sources.course import MIN_BATCH, Course, Following
from polysolve_cli.sources.monodromy import PATHS_PER_ROOT, Loops
from polysolve_cli.sources.steps import Event, Knowledge, Needs, Steps, await_count
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work

MAX_PATHS = 20_000_000  # of one start system; each has a record of some forty bytes
NOT_WORTH_CHOOSING = 0.05  # seconds for all of a start's paths
GOOD_YIELD = 0.8  # if this share of the paths lead to roots, no other start can be much cheaper
MIXED_VOLUME_SHARE = 0.25  # of the cost of the cheapest start so far
MIXED_VOLUME_SECONDS = 0.1, 60.0  # it gets at least and at most so long
ROUNDS_IN_VAIN = 3  # further homotopies that bring no root, before the normal form is left to find the rest
DOUBLE_BITS = 53


class Route(NamedTuple):
    """A start system, of whose paths the course has followed a sample."""

    start: Start
    course: Course

    @property
    def seconds(self) -> float:
        return self.start.paths * (self.course.path_seconds + self.start.path_seconds)

    @property
    def roots(self) -> float:
        """An estimate, which is not 0 even if the sample had none."""
        return self.start.paths * min(1.0, (int(self.course.ends_well.sum()) + 0.5) / len(self.course))

    @property
    def is_good(self) -> bool:
        return self.seconds <= NOT_WORTH_CHOOSING or self.roots >= GOOD_YIELD * self.start.paths


def from_continuation(problem: Problem, context: Context) -> Steps:
    """For a square problem, none of whose equations is a constant."""
    rng, is_quick = context.random("continuation"), context.options.quick
    route = yield from _cheapest_route(problem, rng)
    if route and route.is_good and route.roots > MAX_ROOTS:
        raise LimitError(f"the system seems to have over {MAX_ROOTS:,} roots, which is the limit")
    if not (route and route.is_good) and not is_quick:
        yield Shortfall(is_exhausted=False, evidence=Evidence.NUMERICAL)

    loops = yield from _loops_if_cheaper(problem, route, rng)
    if loops:
        course, known = loops.course, (yield from loops.descend())
    elif route:
        course, known = route.course, (yield from _follow_all(route))
    else:
        raise LimitError(f"the system seems to have over {MAX_ROOTS:,} roots, which is the limit")
    if route and _lacks_roots(known):  # those that it has found may reach a smaller bound
        known = yield _mixed_volume(route)
    while loops and is_quick and _lacks_roots(known):
        before, known = len(loops), (yield from loops.widen(known, MAX_ROOTS, is_course_new=False))
        if len(loops) == before:
            break
    if _lacks_roots(known):
        yield Shortfall(is_exhausted=True, evidence=Evidence.NUMERICAL)
        known = yield Needs(FirstCount)
        if (first := known.facts.guide(FirstCount)) and first.dimension == 0:
            yield from _make_up(course, route, loops, known, rng)
    raise UnsuitableError("some paths lead to no regular root")


def _lacks_roots(known: Knowledge) -> bool:
    multiplicities = known.facts.guide(Multiplicities)
    wanted = multiplicities.pattern.get(1, 0) if multiplicities else known.facts.most_roots()
    return wanted is None or known.roots.simple_count < wanted


def _cheapest_route(problem: Problem, rng: np.random.Generator) -> Generator[Event, Knowledge, Route | None]:
    """None if every start system has too many paths."""
    bezout = bounds.bezout(problem)
    paths, partition = bezout.value if bezout else math.inf, None
    if grouped := (yield Needs(PartitionBound)).facts.guide(PartitionBound):
        paths, partition = grouped.bound.value, grouped.partition
    if not paths:
        raise UnsuitableError("it has no isolated roots")
    route = (
        (yield from _sampled(ProductStart(Target(problem, partition), rng), rng))
        if paths <= MAX_PATHS
        else None
    )
    if route and route.is_good:
        return route
    bernstein = (yield _mixed_volume(route)).facts.guide(BernsteinBound)
    if bernstein and not bernstein.bound.value:
        raise UnsuitableError("it has no isolated roots")
    if bernstein and bernstein.cells and 2 * bernstein.bound.value < min(paths, 2 * MAX_PATHS):
        from polysolve_cli.continuation.polyhedral import PolyhedralStart

        polyhedral = yield from _sampled(PolyhedralStart(Target(problem), bernstein.cells, rng), rng)
        return polyhedral if not route or polyhedral.seconds < route.seconds else route
    return route


def _mixed_volume(route: Route | None) -> Needs:
    seconds = MIXED_VOLUME_SHARE * route.seconds if route else math.inf
    return Needs(BernsteinBound, float(np.clip(seconds, *MIXED_VOLUME_SECONDS)))


def _sampled(start: Start, rng: np.random.Generator) -> Generator[Event, Knowledge, Route]:
    course = _course_from(start, Blend(start.target, start.partner), rng)
    yield from course.extend(min(start.paths, MIN_BATCH))
    log.info(
        "%s start: %d paths; of %d, %d end at roots",
        start.name,
        start.paths,
        len(course),
        course.ends_well.sum(),
    )
    return Route(start, course)


def _course_from(start: Start, blend: Blend, rng: np.random.Generator) -> Course:
    # Steps of the golden ratio's share of the paths visit them all, and any first few are a fair sample.
    stride = next(
        k for k in range(int(0.618 * start.paths), start.paths + 1) if math.gcd(k, start.paths) == 1
    )

    def starts(numbers: np.ndarray, effort: Effort) -> Work[np.ndarray]:
        yield len(numbers) * start.path_seconds * effort.length
        return start.points(numbers * stride % start.paths, effort)

    return Course(blend, blend.from_partner(rng), starts)


def _follow_all(route: Route) -> Following:
    yield from route.course.extend(route.start.paths)
    known = yield from route.course.mend()
    return (yield from route.course.insist(known, is_patient=False)) if _lacks_roots(known) else known


def _loops_if_cheaper(
    problem: Problem, route: Route | None, rng: np.random.Generator
) -> Generator[Event, Knowledge, Loops | None]:
    """Saturated. They are given up as soon as they seem dearer than the route."""
    if route and (route.is_good or route.roots > _most_for_loops(route)):
        return None
    loops = Loops(Target(problem), rng)
    return loops if (yield from loops.saturate(_most_for_loops(route))) else None


def _most_for_loops(route: Route | None) -> float:
    return route.seconds / route.course.path_seconds / PATHS_PER_ROOT if route else MAX_ROOTS


def _make_up(
    course: Course, route: Route | None, loops: Loops | None, known: Knowledge, rng: np.random.Generator
) -> Steps:
    """The count says that roots are missing: ever more care, and then other homotopies."""
    in_vain = 0
    while in_vain < ROUNDS_IN_VAIN and _lacks_roots(known):
        before = known.roots.simple_count
        known = yield from _propose_singular(course, known)
        if _lacks_roots(known) and loops:
            known = yield from loops.widen(known, MAX_ROOTS, is_course_new=True)
            course = loops.course
        elif _lacks_roots(known) and route:
            course = _course_from(route.start, route.course.blend, rng)
            known = yield from _follow_all(Route(route.start, course))
        if _lacks_roots(known) and known.roots.simple_count == before:
            known = yield from course.insist(known, is_patient=True)
        in_vain = in_vain + 1 if known.roots.simple_count == before else 0
    yield from _propose_singular(course, known)


def _propose_singular(course: Course, known: Knowledge) -> Following:
    """As many paths end at a multiple root as its multiplicity. If such clusters make up the count, they are tried."""
    missing = (known.facts.most_roots() or 0) - known.roots.simple_count
    centres = [] if known.roots.multiple else singular_centres(course.stalled_points, missing)
    if not centres or not (yield from await_count()).facts.established(Count):
        return known
    yield Needs(Multiplicities)
    return (yield ClusterCentres(centres, may_deflate=True, replay_bits=DOUBLE_BITS))
