"""A sparse affine problem in two parts: the roots in the torus, and those with a zero coordinate."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from polysolve_cli.certify import found
from polysolve_cli.certify.found import Enclosure
from polysolve_cli.engine.exact_route import escalate
from polysolve_cli.engine.plans import LOOK_AHEAD_SHARE, TORIC_FROM, Planner
from polysolve_cli.engine.search import Search
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.groebner.f4 import EffortError
from polysolve_cli.kernels import balls
from polysolve_cli.model import polynomials


def solve_through_torus(search: Search) -> bool:
    """Works if the problem is generic in the torus and its other roots are simple."""
    problem, context = search.problem, search.context
    if problem.groups or problem.in_torus or all(problem.has_constant_terms):
        return False  # with every constant term present, the plain toric plan has had its turn
    coordinates = tuple(polynomials.unknown(problem.size, i) for i in range(problem.size))
    inside = Search(replace(problem, nonzero=problem.nonzero + coordinates), context)
    planner = Planner(inside.problem, context)
    plan = planner.toric_plan() if planner.bezout and planner.bezout.value >= TORIC_FROM else None
    if plan is None or plan.bound.value < TORIC_FROM:
        return False
    with suppress(EffortError):
        search.take_census(LOOK_AHEAD_SHARE * plan.seconds)
        if search.census and (search.census.dimension or search.census.count < plan.bound.value):
            return False
    outside = None if search.census else _on_hyperplanes(search)
    if outside is None and not search.census:
        return False
    with suppress(UnsuitableError, np.linalg.LinAlgError):
        inside.harvest(plan.build())
    search.add(inside.simple + (outside or []))
    if outside is not None and len(inside.simple) == plan.bound.value:
        search.count = len(inside.simple) + len(outside)
    return search.is_done()


def _on_hyperplanes(search: Search) -> list[Enclosure] | None:
    """Every root with a zero coordinate; None unless all are isolated and simple."""
    problem, roots = search.problem, []
    for i in range(problem.size):
        part = Search(problem.on_hyperplanes([i]), search.context)
        census = part.take_census()
        if census.dimension < 0:
            continue
        if census.dimension > 0 or not any(part.is_done() for _ in escalate(part)) or part.multiple:
            return None
        confirmed = search.confirmer.from_balls(np.array([root.box for root in part.simple], object), 0)
        if not all(any(balls.overlap(root.box, other.box) for other in confirmed) for root in part.simple):
            return None  # simple on the hyperplane, but not in the whole space
        roots += confirmed
    return found.distinct(roots)
