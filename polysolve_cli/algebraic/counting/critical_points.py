"""A bound for fractions that are the gradient of V + Σ wₖ·log gₖ, after a constant mixing of the equations.

With generic weights the critical points are as many as the Euler characteristic of the space off the gₖ
says (Varchenko; Orlik and Terao; Catanese, Hoşten, Khetan and Sturmfels). The linear gₖ are taken as they
lie, parallel or concurrent, and the others as generic of their degrees. So is 1 + ε·V, whose logarithm over
ε tends to V. The critical points of that whole family form one irreducible set, and so each point of a
special member is a limit of a generic one's: simple roots that reach the bound leave room for no other.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from flint import fmpz_poly, nmod, nmod_mat, nmod_mpoly

from polysolve_cli.algebraic.counting.modular_fractions import ModularFractions, random_residues
from polysolve_cli.work import Work

MAX_COEFFICIENTS = 1000  # to be found by linear algebra; a system with more has too many roots to list
SECONDS_PER_ENTRY = 2e-6  # of that matrix, and of a hyperplane's restriction to another

Hyperplane = tuple[int, ...]  # its coefficients, of which the first that is not zero is 1


class Potential(NamedTuple):
    weights: list[nmod]  # of the denominators' logarithms
    degree: int  # of V; 0 if there is none


def critical_point_bound(fractions: ModularFractions, rng: np.random.Generator) -> Work[int | None]:
    """None if the equations are no such gradient."""
    monic = (g / g.leading_coefficient() for g in fractions.denominators.values() if not g.is_constant())
    factors = list({str(g): g for g in monic}.values())
    potential = yield from _potential(fractions, factors, rng)
    if not potential:
        return None
    weighted = [(g, w) for g, w in zip(factors, potential.weights, strict=True) if w]
    size = len(fractions.unknowns)
    origin = [0] * fractions.ring.nvars()
    linear = [g for g, _ in weighted if g.total_degree() == 1]
    forms = [[int(h(*origin)) for h in (g, *map(g.derivative, fractions.unknowns))] for g in linear]
    # Infinity is one more hyperplane, unless the weights leave no pole there.
    if potential.degree or sum(w * int(g.total_degree()) for g, w in weighted):
        forms.append([1] + [0] * size)
    arrangement = Arrangements(fractions.prime)
    poincare = yield from arrangement.poincare_polynomial(arrangement.hyperplanes(forms))
    degrees = [potential.degree, *(int(g.total_degree()) for g, _ in weighted if g.total_degree() > 1)]
    return _euler_number(poincare, degrees, size)


def _potential(
    fractions: ModularFractions, factors: list[nmod_mpoly], rng: np.random.Generator
) -> Work[Potential | None]:
    """Solves M·F = ∇V + Σ wₖ·∇gₖ/gₖ for a regular M, the weights and V.

    Each row is that identity at a random point, in a random direction. Each raises the rank until there is
    nothing left to demand.
    """
    prime = fractions.prime
    size = len(fractions.unknowns)
    degree = _growth(fractions) + 1
    columns = size**2 + len(factors) + math.comb(size + degree, degree) - 1
    if columns > MAX_COEFFICIENTS:
        return None
    yield SECONDS_PER_ENTRY * size * columns**2
    monomials = [m for d in range(degree) for m in combinations_with_replacement(range(size), d + 1)]
    gradients = [[g.derivative(i) for i in fractions.unknowns] for g in factors]
    rows = []
    for _ in range(columns):
        own, direction = (random_residues(size, prime, rng) for _ in range(2))
        point = [0] * fractions.ring.nvars()
        for i, x in zip(fractions.unknowns, own, strict=True):
            point[i] = int(x)
        for helper, g in fractions.denominators.items():
            point[helper] = pow(int(g(*point)), prime - 2, prime)
        values = [f(*point) for f in fractions.equations]
        row = [-t * value for t in direction for value in values]
        for g, gradient in zip(factors, gradients, strict=True):
            slope = sum(
                (h * int(t) for h, t in zip(gradient, direction, strict=True)), fractions.ring.constant(0)
            )
            row.append(nmod(slope(*point), prime) / g(*point))
        ratios = [t / x for t, x in zip(direction, own, strict=True)]
        row += [math.prod(own[i] for i in m) * sum(ratios[i] for i in m) for m in monomials]
        rows.append(row)
    kernel, _ = nmod_mat(rows, prime).nullspace()
    solution = (kernel * nmod_mat(columns, 1, random_residues(columns, prime, rng), prime)).entries()
    if not nmod_mat(size, size, solution[: size**2], prime).det():
        return None
    rest = solution[size**2 :]
    terms = zip(monomials, rest[len(factors) :], strict=True)
    return Potential(rest[: len(factors)], max((len(m) for m, c in terms if c), default=0))


def _growth(fractions: ModularFractions) -> int:
    """The highest degree of a fraction, or −1 if that is higher."""
    degrees = [1] * fractions.ring.nvars()
    for helper, g in fractions.denominators.items():
        degrees[helper] = -int(g.total_degree())
    exponents = np.array([a for f in fractions.equations for a in f.monoms()], np.int64)
    return max(-1, int((exponents @ degrees).max()))


def _euler_number(poincare: fmpz_poly, degrees: Iterable[int], size: int) -> int:
    """(−1)ⁿ·χ of projective n-space, off an arrangement and off generic hypersurfaces of these degrees.

    It is summed over the flats, by Möbius inversion. One of dimension r has the coefficient of zʳ in
    (1 − z)ʳ⁺¹ / ∏(1 − d·z).
    """
    series = fmpz_poly([1])
    for d in degrees:
        series = series.mul_low(fmpz_poly([d**k for k in range(size + 1)]), size + 1)
    shares = ((series * fmpz_poly([1, -1]) ** (r + 1))[r] for r in range(size + 1))
    return int(sum(poincare[size - r] * share for r, share in enumerate(shares)))


class Arrangements:
    """Of hyperplanes through the origin, modulo a prime. Those with symmetry meet the same ones again."""

    def __init__(self, prime: int) -> None:
        self.prime = prime
        self._known: dict[tuple[Hyperplane, ...], fmpz_poly] = {}

    def hyperplanes(self, forms: Iterable[Sequence[int]]) -> tuple[Hyperplane, ...]:
        """The different ones that these linear forms give."""
        found = set()
        for form in forms:
            inverse = pow(next(filter(None, form)), -1, self.prime)
            found.add(tuple([c * inverse % self.prime for c in form]))
        return tuple(sorted(found))

    def poincare_polynomial(self, planes: tuple[Hyperplane, ...]) -> Work[fmpz_poly]:
        """Σ |μ|·t^codimension over the flats, by deletion and restriction; but for the origin's term."""
        count = len(planes)
        if count <= 1 or len(planes[0]) <= 2:
            return fmpz_poly([1, count])
        if count <= len(planes[0]) and nmod_mat(planes, self.prime).rank() == count:
            return fmpz_poly([1, 1]) ** count
        if planes not in self._known:
            yield SECONDS_PER_ENTRY * count**2
            total = fmpz_poly([1])
            for k, plane in enumerate(planes):
                total += (
                    yield from self.poincare_polynomial(self._restricted(planes[:k], plane))
                ).left_shift(1)
            self._known[planes] = total
        return self._known[planes]

    def _restricted(self, planes: Sequence[Hyperplane], onto: Hyperplane) -> tuple[Hyperplane, ...]:
        pivot = onto.index(1)
        others = [j for j in range(len(onto)) if j != pivot]
        return self.hyperplanes([(h[j] - h[pivot] * onto[j]) % self.prime for j in others] for h in planes)
