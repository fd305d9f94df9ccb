"""Points on an infinite solution set. Random hyperplanes miss its smaller components, and cut the largest."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from polysolve_cli.certify.found import Enclosure
from polysolve_cli.engine.context import Context
from polysolve_cli.engine.exact_route import escalate
from polysolve_cli.engine.search import Search
from polysolve_cli.errors import LimitError
from polysolve_cli.groebner.f4 import EffortError
from polysolve_cli.kernels import floating
from polysolve_cli.model.problem import Problem, random_hyperplane

MAX_SAMPLES = 5
# A few points are wanted, not all. If counting the cut takes longer than this, random starts are tried first.
COUNT_SECONDS = 1.0
STARTS, STEPS = 300, 80


def sample_points(problem: Problem, dimension: int, context: Context) -> list[Enclosure]:
    cuts = [random_hyperplane(problem.size, range(problem.size), context.rng) for _ in range(dimension)]
    search = Search(problem.with_conditions([*problem.conditions, *cuts]), context)
    with suppress(LimitError):
        try:
            search.take_census(COUNT_SECONDS)
        except EffortError:
            _try_random_starts(search)
        if not search.findings().roots and search.take_census().dimension == 0:
            any(search.is_done() or search.findings().roots for _ in escalate(search))
    roots = sorted(search.findings().roots, key=lambda root: not root.is_real)
    return [replace(root, certified=False) for root in roots[:MAX_SAMPLES]]


def _try_random_starts(search: Search) -> None:
    system = floating.FloatPolynomials(search.problem.equations, search.problem.size)
    points = search.noise(STARTS)
    for _ in range(STEPS):  # of Gauss and Newton's method
        values, jacobians = system(points)
        adjoints = jacobians.conj().transpose(0, 2, 1)
        points -= floating.apply(floating.inverses(adjoints @ jacobians), floating.apply(adjoints, values))
    misfits = (np.abs(system(points)[0]) / (1 + system.sizes(points)[0])).max(axis=1)
    best = points[np.argsort(misfits)[: 4 * MAX_SAMPLES]]
    search.add(search.confirmer.from_doubles(best[np.isfinite(best).all(axis=1)])[0])
