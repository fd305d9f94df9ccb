"""The exact count for fractions in one or two unknowns: a resultant, without its roots on the poles.

After a random shear every polynomial is monic in y, and no two points in question have the same x. So each
common root of the cleared equations is a root of their resultant, of the same multiplicity.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import nmod, nmod_mat, nmod_mpoly, nmod_mpoly_ctx, nmod_poly

from polysolve_cli.algebraic.counting.modular_fractions import ModularFractions, random_residues
from polysolve_cli.work import Work

MOST_UNKNOWNS = 2
POINTS_AT_ONCE = 512  # at which a resultant is taken, between two pauses
SECONDS_PER_POINT = 1e-5
SECONDS_PER_COEFFICIENT = 1e-6  # at each point


class PlaneCount(NamedTuple):
    dimension: int  # −1 if there is no solution
    pattern: Counter[int]  # {multiplicity: number of roots}, if they are finitely many


def plane_count(fractions: ModularFractions, rng: np.random.Generator) -> Work[PlaneCount | None]:
    """None in more unknowns, or if an equation always holds."""
    if len(fractions.unknowns) > MOST_UNKNOWNS:
        return None
    plane = nmod_mpoly_ctx.get(("x", 2), fractions.prime)
    x, y = plane.gens()
    shear, mixture = map(int, random_residues(2, fractions.prime, rng))
    images = [plane.constant(0)] * fractions.ring.nvars()
    for i, image in zip(fractions.unknowns, (x + shear * y, y), strict=False):
        images[i] = image
    poles = [g.compose(*images, ctx=plane) for g in fractions.poles]
    f, g, *_ = *(_cleared(f, fractions, images, poles) for f in fractions.equations), y
    if f.is_zero() or g.is_zero() or any(h.degrees()[1] != h.total_degree() for h in (f, g, *poles)):
        return None
    common = f.gcd(g)
    f, g = f / common, g / common
    for pole in poles:
        while not (shared := common.gcd(pole)).is_constant():
            common /= shared
    if not common.is_constant():
        return PlaneCount(1, Counter())
    roots = yield from _resultant(f, g)
    # The other points at which a random combination meets a pole are nowhere in particular.
    combination = f + mixture * g
    for pole in poles:
        shared = yield from _resultant(combination, pole)
        while (shared := roots.gcd(shared)).degree() > 0:
            roots //= shared
            shared *= shared
    pattern = Counter({int(power): factor.degree() for factor, power in roots.factor_squarefree()[1]})
    return PlaneCount(0 if pattern else -1, pattern)


def _cleared(
    f: nmod_mpoly, fractions: ModularFractions, images: list[nmod_mpoly], poles: list[nmod_mpoly]
) -> nmod_mpoly:
    """The equation in the plane, times its denominators. Those are the first of the poles."""
    plane = images[0].context()
    helpers = list(fractions.denominators)

    def denominator(exponents: Sequence[int]) -> nmod_mpoly:
        powers = (g ** exponents[u] for u, g in zip(helpers, poles, strict=False) if exponents[u])
        return math.prod(powers, start=plane.constant(1))

    numerators: dict[tuple[int, ...], nmod_mpoly] = defaultdict(lambda: plane.constant(0))
    for a, c in f.terms():
        below = tuple(e if i in fractions.denominators else 0 for i, e in enumerate(a))
        numerators[below] += math.prod((images[i] ** a[i] for i in fractions.unknowns), start=int(c))
    product = denominator(f.degrees())
    return sum((above * (product / denominator(b)) for b, above in numerators.items()), plane.constant(0))


def _resultant(f: nmod_mpoly, g: nmod_mpoly) -> Work[nmod_poly]:
    """In y, of two that are monic in it, from its values at x = 0, 1, 2, …"""
    prime = f.context().modulus()
    m, n = int(f.total_degree()), int(g.total_degree())
    if not m * n:
        return nmod_poly([1], prime)
    highest = max(m, n)
    coefficients = nmod_mat(highest + 1, m + n + 2, prime)
    for first, h in ((0, f), (m + 1, g)):
        for (i, j), c in h.terms():
            coefficients[i, first + j] = c
    values = []
    for start in range(0, m * n + 1, POINTS_AT_ONCE):
        points = range(start, min(start + POINTS_AT_ONCE, m * n + 1))
        yield len(points) * (SECONDS_PER_POINT + SECONDS_PER_COEFFICIENT * (m + n))
        powers = [list(accumulate([x] * highest, lambda a, b: a * b % prime, initial=1)) for x in points]
        rows = (nmod_mat(powers, prime) * coefficients).table()
        values += [nmod_poly(row[: m + 1], prime).resultant(nmod_poly(row[m + 1 :], prime)) for row in rows]
    return _interpolated(values, prime)


def _interpolated(values: list[nmod], prime: int) -> nmod_poly:
    """Lagrange's formula at 0, 1, 2, …, as a sum of fractions that is added up in pairs."""
    last = len(values) - 1
    factorials = list(accumulate(range(1, last + 1), lambda a, b: a * b, initial=nmod(1, prime)))
    weights = (v * (-1) ** (last - k) / (factorials[k] * factorials[last - k]) for k, v in enumerate(values))
    terms = [(nmod_poly([weight], prime), nmod_poly([-k, 1], prime)) for k, weight in enumerate(weights)]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [(a * d + c * b, b * d) for (a, b), (c, d) in pairs] + terms[len(terms) & ~1 :]
    return terms[0][0]
