"""A problem modulo the symmetries that angles and radicals bring: changes of sign, and parts of a turn.

Each fold maps the solutions to those of a problem in as many unknowns, with the same number over each and no
branching. So it keeps multiplicities and dimensions. A flip does so only where its pivot is not 0.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz_poly

from polysolve_cli.compile.problem import Problem
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.polynomials import Exponents, Polynomial, with_exponent

MAX_HARMONIC = 200  # a higher power of a cosine is not taken apart; its Fourier series is as long

Wave = tuple[int, bool]  # a multiple of an angle, and whether its sine is meant


class Flip(NamedTuple):
    """The pivot and its partners change sign together. It is squared, and they are multiplied by it.

    So V, cos(a) and sin(a) become V², and the rectangular coordinates.
    """

    pivot: int
    partners: tuple[int, ...]
    is_nonzero: bool  # the pivot is, at every solution

    @property
    def order(self) -> int:
        return 2

    def suits(self, problem: Problem) -> bool:
        """Whether each folded polynomial pulls back to its own, times a power of the pivot.

        A denominator must get no such power: it would hide the solutions at which the pivot is 0.
        """
        parities = ({self._excess(a) % 2 for a in f} for f in (*problem.conditions, *problem.nonzero))
        is_symmetry = all(len(own) == 1 for own in parities)
        return is_symmetry and (self.is_nonzero or not any(map(self.shift, problem.nonzero)))

    def folded(self, f: Polynomial) -> Polynomial:
        """Times a power of the pivot, which is negative only if that is never 0."""
        shift = self.shift(f)
        terms = {}
        for a, c in f.items():
            terms[with_exponent(a, self.pivot, (self._excess(a) + shift) // 2)] = c
        return terms

    def shift(self, f: Polynomial) -> int:
        """That power."""
        least = min(map(self._excess, f))
        return -least if least < 0 or self.is_nonzero else least % 2

    def unfolded(self, points: np.ndarray) -> np.ndarray:
        points = np.vstack([points, points])
        points[:, self.pivot] = np.sqrt(points[:, self.pivot]) * np.repeat([1, -1], len(points) // 2)
        points[:, self.partners] /= points[:, [self.pivot]]
        return points

    def _excess(self, a: Exponents) -> int:
        return a[self.pivot] - sum([a[i] for i in self.partners])


class Turn(NamedTuple):
    """Only multiples of `order` times an angle occur. Its cosine and sine become those of that multiple."""

    cosine: int
    sine: int
    order: int

    def folded(self, f: Polynomial) -> Polynomial:
        multiples = []
        for (multiple, is_sine), factor in _waves(f, self.cosine, self.sine).items():
            k = multiple // self.order
            chebyshev = fmpz_poly.chebyshev_u(k - 1) if is_sine else fmpz_poly.chebyshev_t(k)
            for power, c in enumerate(chebyshev.coeffs()):
                terms = {_at(a, self.cosine, power, self.sine, int(is_sine)): d for a, d in factor.items()}
                multiples.append((fmpq(c), terms))
        return polynomials.combine(multiples)

    def unfolded(self, points: np.ndarray) -> np.ndarray:
        cosines, sines = points[:, self.cosine], points[:, self.sine]
        signs = np.where(abs(cosines + 1j * sines) >= 1, 1, -1)  # the sum in which nothing cancels
        angles = -1j * signs * np.log(cosines + 1j * signs * sines)
        angles = np.add.outer(math.tau * np.arange(self.order), angles).ravel() / self.order
        points = np.tile(points, (self.order, 1))
        points[:, self.cosine], points[:, self.sine] = np.cos(angles), np.sin(angles)
        return points


class OrbitProblem(NamedTuple):
    """It has a root for each orbit. It may have further ones, but only where a pivot is 0."""

    problem: Problem
    folds: Sequence[Flip | Turn]  # in the order in which they were made

    @property
    def order(self) -> int:
        return math.prod(fold.order for fold in self.folds)

    @property
    def flips(self) -> list[Flip]:
        return [fold for fold in self.folds if isinstance(fold, Flip)]

    @property
    def turned(self) -> set[int]:
        """The cosines and sines that stand for those of a multiple."""
        return {i for fold in self.folds if isinstance(fold, Turn) for i in (fold.cosine, fold.sine)}

    def unfolded(self, points: np.ndarray) -> np.ndarray:
        """All the points over these, in complex doubles; but for those that overflow."""
        for fold in reversed(self.folds):
            points = fold.unfolded(points)
        return np.asarray(points[np.isfinite(points).all(axis=1)])


def orbit_problem_of(problem: Problem) -> OrbitProblem | None:
    """None unless that lowers Bézout's bound. Each fold is checked on the problem to which it is applied."""
    if problem.charts:
        return None  # no fold keeps them
    own = problem.asking_for_isolated(False)
    folds: list[Flip | Turn] = []
    for k in range(len(own.conditions)):
        with suppress(InputError, LimitError):  # an irrational coefficient cannot be told from zero
            if turned := _turned(own, k):
                own = turned[0]
                folds.append(turned[1])
    for flip in _flips(own):
        if not flip.suits(own):
            continue
        nonzero = [g for g in map(flip.folded, own.nonzero) if polynomials.degree(g)]
        folded = replace(own, conditions=tuple(map(flip.folded, own.conditions)), nonzero=tuple(nonzero))
        if all(folded.degrees) and _bound(folded) <= _bound(own):
            own = folded
            folds.append(flip)
    return OrbitProblem(own, folds) if _bound(own) < _bound(problem) else None


def _bound(problem: Problem) -> int:
    return math.prod(problem.degrees)


def _circle(f: Polynomial, size: int) -> tuple[int, int] | None:
    """c and s, if it is a multiple of c² + s² − 1."""
    squares = sorted(a.index(2) for a in f if sum(a) == 2 and 2 in a)
    constant = f.get((0,) * size)
    is_conic = len(f) == 3 and len(squares) == 2 and all(isinstance(c, fmpq) for c in f.values())
    if is_conic and constant and sum(c == -constant for c in f.values()) == 2:
        return squares[0], squares[1]
    return None


def _turned(problem: Problem, circle: int) -> tuple[Problem, Turn] | None:
    """If the condition of this number is a circle, and the rest need only multiples of its angle."""
    if not (unknowns := _circle(problem.conditions[circle], problem.size)):
        return None
    cosine, sine = unknowns
    others = [*problem.conditions[:circle], *problem.conditions[circle + 1 :], *problem.nonzero]
    degrees = [max(a[cosine] + a[sine] for a in f) for f in others]
    if math.gcd(*degrees) <= 1 or max(degrees) > MAX_HARMONIC:
        return None
    turn = Turn(cosine, sine, math.gcd(*(k for f in others for k, _ in _waves(f, cosine, sine))))
    if turn.order <= 1:
        return None
    conditions = [f if k == circle else turn.folded(f) for k, f in enumerate(problem.conditions)]
    folded = replace(problem, conditions=tuple(conditions), nonzero=tuple(map(turn.folded, problem.nonzero)))
    is_proper = all(map(polynomials.degree, [*folded.conditions, *folded.nonzero]))
    return (folded, turn) if is_proper else None


def _waves(f: Polynomial, cosine: int, sine: int) -> dict[Wave, Polynomial]:
    """Its Fourier series on the circle, with polynomials in the other unknowns as coefficients."""
    parts: dict[Wave, list[tuple[fmpq, Polynomial]]] = {}
    for a, c in f.items():
        term = {_at(a, cosine, 0, sine, 0): c}
        for wave, weight in _series(a[cosine], a[sine]):
            parts.setdefault(wave, []).append((weight, term))
    return {wave: factor for wave, own in parts.items() if (factor := polynomials.combine(own))}


@cache
def _series(cosines: int, sines: int) -> list[tuple[Wave, fmpq]]:
    """Of the product of so many, from that of z + 1/z and z − 1/z."""
    degree = cosines + sines
    weights = (fmpz_poly([1, 0, 1]) ** cosines * fmpz_poly([-1, 0, 1]) ** sines).coeffs()[degree:]
    scale = fmpq((-1) ** (sines // 2), 2**degree)
    return [((k, sines % 2 == 1), c * scale * (2 if k else 1)) for k, c in enumerate(weights) if c]


def _at(a: Exponents, i: int, first: int, j: int, second: int) -> Exponents:
    return with_exponent(with_exponent(a, i, first), j, second)


def _flips(problem: Problem) -> list[Flip]:
    """A basis of the changes of sign that take each polynomial to itself or its negative.

    None changes another's pivot. The best pivots are never 0, and occur in many terms.
    """
    several = [*problem.conditions, *problem.nonzero]
    nonzero = problem.nonzero_unknowns.union(*(_dividing(f, problem.size) for f in problem.conditions))
    counts = Counter(i for f in several for a in f for i, e in enumerate(a) if e)
    unknowns = sorted(counts, key=lambda i: (i not in nonzero, -counts[i], i))
    bits = {i: 1 << k for k, i in enumerate(unknowns)}
    differences: set[int] = set()
    for f in several:
        parities = [sum(bits[i] for i, e in enumerate(a) if e % 2) for a in f]
        differences.update(parity ^ parities[0] for parity in parities)
    rows = _echelon(differences)
    pivots = [i for i in unknowns if bits[i] not in rows]
    partners = ([j for j in unknowns if rows.get(bits[j], 0) & bits[i]] for i in pivots)
    return [Flip(i, tuple(own), i in nonzero) for i, own in zip(pivots, partners, strict=True)]


def _dividing(f: Polynomial, size: int) -> Iterable[int]:
    """The unknowns that cannot be 0 at its zeros: it has a constant term, and they divide all the others."""
    if (0,) * size not in f:
        return ()
    return (i for i, column in enumerate(zip(*f, strict=True)) if column.count(0) == 1 < len(f))


def _echelon(vectors: Iterable[int]) -> dict[int, int]:
    """The reduced form modulo 2, by each row's highest bit."""
    rows: dict[int, int] = {}
    for vector in vectors:
        rest = vector
        for bit, row in rows.items():
            if rest & bit:
                rest ^= row
        if rest:
            highest = 1 << rest.bit_length() - 1
            rows = {bit: row ^ rest if row & highest else row for bit, row in rows.items()}
            rows[highest] = rest
    return rows
