"""Upper bounds on the isolated roots of a square system.

Each is the number of roots of a generic member of a family that has no base points where the roots are
sought. So it also bounds the number of connected components of any member's solutions: simple roots that
reach a positive bound leave no room for a curve.
"""

import math

import numpy as np

from polysolve_cli.counting.mixed_volume import mixed_volume
from polysolve_cli.model import polynomials
from polysolve_cli.model.partitions import multihomogeneous_number
from polysolve_cli.model.problem import Problem
from polysolve_cli.results import Bound


def bezout(problem: Problem) -> Bound | None:
    """Bézout's bound, or with several projective factors its multihomogeneous form."""
    if len(problem.groups) <= 1:
        return Bound("bezout", math.prod(problem.degrees))
    number = multihomogeneous_number(multidegrees(problem), [len(g) - 1 for g in problem.groups])
    return None if number is None else Bound("multihomogeneous", number)


def bernstein(problem: Problem, seconds: float) -> Bound | None:
    """The mixed volume. Outside the torus the origin joins every support, or it would be no bound."""
    volume = mixed_volume(bernstein_supports(problem), seconds)
    return None if volume is None else Bound("bernstein", volume)


def bernstein_supports(problem: Problem) -> list[np.ndarray]:
    if problem.in_torus:
        return problem.supports
    origin = np.zeros((1, problem.size), np.int64)
    pairs = zip(problem.supports, problem.has_constant_terms, strict=True)
    return [s if has_constant else np.vstack([origin, s]) for s, has_constant in pairs]


def multidegrees(problem: Problem) -> list[list[int]]:
    return [[max(polynomials.group_degrees(f, g)) for g in problem.groups] for f in problem.conditions]
