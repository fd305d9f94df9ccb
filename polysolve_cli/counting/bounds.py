"""Upper bounds on the isolated roots of a square system.

Each is the number of roots of a generic member of a family that has no base points where the roots are
sought. So it also bounds the number of connected components of any member's solutions: simple roots that
reach a positive bound leave no room for a curve.
"""

import math

import numpy as np

from polysolve_cli.model import polynomials
from polysolve_cli.model.partitions import multihomogeneous_number
from polysolve_cli.model.problem import Problem
from polysolve_cli.results import Bound
from polysolve_cli.work import Work


def bezout(problem: Problem) -> Bound | None:
    """Bézout's bound, or with several projective factors its multihomogeneous form, if that is in reach.

    None unless the problem is square: more equations may leave more components, and fewer leave a curve.
    """
    if not problem.is_square:
        return None
    if len(problem.groups) <= 1:
        return Bound("bezout", math.prod(problem.degrees))
    number = multihomogeneous_number(multidegrees(problem), [len(g) - 1 for g in problem.groups])
    return None if number is None else Bound("multihomogeneous", number)


def bernstein(problem: Problem) -> Work[Bound | None]:
    """The mixed volume of a square problem in an affine or toric setting; None for any other."""
    from polysolve_cli.counting.mixed_volume import mixed_volume

    if not problem.is_square or problem.groups:
        return None
    return Bound("bernstein", (yield from mixed_volume(bernstein_supports(problem))))


def bernstein_supports(problem: Problem) -> list[np.ndarray]:
    """Outside the torus the origin joins every support, or their mixed volume would be no bound."""
    if problem.in_torus:
        return problem.supports
    origin = np.zeros((1, problem.size), np.int64)
    pairs = zip(problem.supports, problem.has_constant_terms, strict=True)
    return [s if has_constant else np.vstack([origin, s]) for s, has_constant in pairs]


def multidegrees(problem: Problem) -> list[list[int]]:
    return [[max(polynomials.group_degrees(f, g)) for g in problem.groups] for f in problem.conditions]
