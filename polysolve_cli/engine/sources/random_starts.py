"""A few roots of any problem with enough equations, by Gauss and Newton's method from random points."""

from collections.abc import Iterator

import numpy as np

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.certify.proposals import Points
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources.context import Context, complex_normal
from polysolve_cli.engine.sources.steps import Steps
from polysolve_cli.kernels import floating

STARTS = 300  # at most; a few of so many nearly always lead somewhere
STEPS = 80  # far from a root, each gains only a constant factor
PROPOSED = 20  # the best ends; each may need ball arithmetic
OPERATIONS = 1_000_000  # in one step for all the starts, which are fewer with many unknowns
DECADES = -1, 1.5  # between which the sizes of real starts lie, after scaling
NEGLIGIBLE = 1e-12  # a step, a misfit or a coordinate; it only steers
SECONDS = 1.0  # a rough cost, which lets an exact count go first if that is quick


def from_random_starts(problem: Problem, context: Context, is_count_slow: bool = False) -> Steps:
    """The problem must have no fewer equations than unknowns."""
    if (yield 0.0 if is_count_slow else SECONDS).facts.established(Count):
        return  # the replay will do, and it also measures how narrowly a point can miss
    starts = random_points(problem, context.random("random starts"))
    yield Points(_descended(problem, starts)[0][:PROPOSED])


def random_points(problem: Problem, rng: np.random.Generator) -> np.ndarray:
    """(count, unknowns) complex starts, as many as Newton's method can take quickly."""
    return complex_normal(rng, _count(problem), problem.size)


def points_near(problem: Problem, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Near solutions of any problem: real ones first, from starts of many sizes, half of them positive."""
    shape = _count(problem), problem.size
    sizes = rng.uniform(0, 1, shape) * 10 ** rng.uniform(*DECADES, (shape[0], 1))
    real = sizes * np.where(rng.random((shape[0], 1)) < 0.5, 1, rng.choice([-1, 1], shape))
    for starts in (real.astype(complex), sizes * complex_normal(rng, *shape)):
        yield from rng.permutation(points_from(problem, starts))


def points_from(problem: Problem, starts: np.ndarray) -> np.ndarray:
    """The near solutions to which these starts lead. A part that is negligible is taken for zero."""
    with np.errstate(all="ignore"):
        points, misfits = _descended(problem, starts)
    points = points[misfits < NEGLIGIBLE]
    points[np.abs(points) < NEGLIGIBLE] = 0
    points.imag[np.abs(points.imag) < NEGLIGIBLE] = 0
    return points


def _count(problem: Problem) -> int:
    return max(PROPOSED // 2, min(STARTS, OPERATIONS // problem.size**3))


def _descended(problem: Problem, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the steps lead, the best first; and by how much each misses."""
    system = floating.FloatPolynomials(problem.equations, problem.size)
    points = points.astype(complex)
    moving = np.arange(len(points))
    for _ in range(STEPS if problem.equations else 0):
        values, jacobians = system(points[moving])
        usable = np.isfinite(values).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2))
        points[moving[~usable]] = np.nan
        steps = floating.apply(np.linalg.pinv(jacobians[usable]), values[usable])
        points[moving[usable]] -= steps
        moving = moving[usable][~(np.abs(steps) < NEGLIGIBLE).all(axis=1)]
        if not len(moving):
            break
    points = points[np.isfinite(points).all(axis=1)]
    misfits = (np.abs(system(points)[0]) / (1 + system.sizes(points)[0])).max(axis=1, initial=0)
    return points[np.argsort(misfits)], np.sort(misfits)
