"""The connected open regions into which polynomials cut the real line, or the plane."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    degree_in,
    factors_of,
    leading,
    resultant,
    terms_in,
    univariate,
)
from polysolve_cli.compile.pieces.graphs import components
from polysolve_cli.work import Work

FIRST_BITS = 64  # of a root's ball; they double until the balls are apart
BESIDE = 2**40  # two strips are compared at this fraction of their width from the line between them
ODD = fmpq(46368, 121393)  # near an irrational number, so that hardly any input has it
SECONDS_PER_LINE = 1e-3


class RealRoot(NamedTuple):
    ball: arb
    polynomial: fmpz_poly  # irreducible

    @property
    def lower(self) -> fmpq:
        return self.ball.mid().fmpq() - self.ball.rad().fmpq()

    @property
    def upper(self) -> fmpq:
        return self.ball.mid().fmpq() + self.ball.rad().fmpq()


def real_roots(polynomials: Sequence[fmpz_poly], bits: int = FIRST_BITS) -> list[RealRoot]:
    """The different ones, in order, in balls that do not touch."""
    factors = {tuple(g.coeffs()): g for f in polynomials if f.degree() > 0 for g, _ in f.factor()[1]}
    while True:
        with ctx.workprec(bits):
            roots = [
                RealRoot(z.real, f) for f in factors.values() for z, _ in f.complex_roots() if z.imag == 0
            ]
        roots.sort(key=lambda root: root.lower)
        if all(a.upper < b.lower for a, b in pairwise(roots)):
            return roots
        bits *= 2


def samples(roots: Sequence[RealRoot]) -> list[fmpq]:
    """The simplest number in each interval between them, and beyond."""
    lows = [None, *(root.upper for root in roots)]
    highs = [*(root.lower for root in roots), None]
    return list(map(simplest, lows, highs))


def _odd_samples(roots: Sequence[RealRoot]) -> list[fmpq]:
    if not roots:
        return [ODD]
    between = (a.upper + ODD * (b.lower - a.upper) for a, b in pairwise(roots))
    return [roots[0].lower - ODD, *between, roots[-1].upper + ODD]


def simplest(low: fmpq | None, high: fmpq | None) -> fmpq:
    """The fraction with the smallest denominator strictly between them, by its continued fraction."""
    if (low is None or low < 0) and (high is None or high > 0):
        return fmpq(0)
    if low is None or low < 0:
        assert high is not None
        return -simplest(-high, None if low is None else -low)
    wholes = []
    while high is not None and low.floor() + 1 >= high:
        wholes.append(whole := low.floor())
        low, high = 1 / (high - whole), 1 / (low - whole) if low > whole else None
    value = fmpq(low.floor() + 1)
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value


class Plane:
    """A cylindrical decomposition: vertical strips, each cut into cells by curves that do not cross in it."""

    def __init__(self, curves: Sequence[Poly], x: int, y: int) -> None:
        self._curves = [terms_in(f, [x, y]) for f in curves]
        crossing = [f for f in curves if degree_in(f, y) > 0]
        projection = [f for f in curves if f not in crossing]
        for k, f in enumerate(crossing):
            projection += [leading(f, y), resultant(f, f.derivative(y), y)]
            projection += [resultant(f, g, y) for g in crossing[:k]]
        self._projection = [univariate(f, x) for f in factors_of(*projection)]
        self.walls = real_roots(self._projection, 2 * FIRST_BITS)  # between the strips
        self.points = [
            [(a, b) for b in samples(self.heights(a))] for a in samples(self.walls)
        ]  # in each cell
        self.regions: list[list[int]] = []  # each cell's number, once `join` has run

    def heights(self, x: fmpq) -> list[RealRoot]:
        """Of the curves over a point that is in no wall."""
        return real_roots(self._along(x, axis=1))

    def join(self) -> Work[None]:
        """Cells that a horizontal segment joins across a wall are one region. Those are numbered in order."""
        firsts = [0, *accumulate(map(len, self.points))]  # the cells are numbered strip by strip
        links = []
        for i in range(len(self.walls)):
            left, right = self._beside(i)
            sides = self.heights(left), self.heights(right)
            both = real_roots([root.polynomial for side in sides for root in side])
            # Beside the simplest heights, which may be those of isolated points, come some odd ones.
            for y in (*samples(both), *_odd_samples(both)):
                yield SECONDS_PER_LINE
                if not any(_may_vanish(f, left, right) for f in self._along(y, axis=0)):
                    links.append([firsts[i + k] + _below(side, y) for k, side in enumerate(sides)])
        numbers = {
            cell: k for k, region in enumerate(components(range(firsts[-1]), links)) for cell in region
        }
        self.regions = [[numbers[cell] for cell in range(*ends)] for ends in pairwise(firsts)]

    def region_samples(self) -> list[tuple[fmpq, fmpq]]:
        """The simplest point of each region."""
        points: dict[int, list[tuple[fmpq, fmpq]]] = {}
        for numbers, strip in zip(self.regions, self.points, strict=True):
            for number, point in zip(numbers, strip, strict=True):
                points.setdefault(number, []).append(point)
        return [
            min(points[k], key=lambda p: math.prod(abs(c.p) + c.q for c in p)) for k in range(len(points))
        ]

    def column(self, x: float) -> tuple[list[float], list[int]]:
        """The curves' heights over x, and the regions of the cells between. Both are empty in a wall."""
        exact = fmpq(*x.as_integer_ratio())
        if any(wall.lower <= exact <= wall.upper for wall in self.walls):
            return [], []
        return [float(root.ball) for root in self.heights(exact)], self.regions[_below(self.walls, exact)]

    def landmarks(self) -> tuple[list[float], list[float]]:
        """Values of x and of y that a picture should show: the walls, and each cell in its strip's middle."""
        between = [(a.upper + b.lower) / 2 for a, b in pairwise(self.walls)]
        places = [self.points[0][0][0], *between, self.points[-1][0][0]]
        heights = [float(root.ball) for x in places for root in self.heights(x)]
        xs, ys = ([float(c) for c in own] for own in zip(*self.region_samples(), strict=True))
        return [*xs, *(float(wall.ball) for wall in self.walls)], [*ys, *heights]

    def _beside(self, i: int) -> tuple[fmpq, fmpq]:
        """A point just left of that wall, and one just right of it."""
        wall = self.walls[i]
        left = wall.lower - min(wall.lower - self.points[i][0][0], fmpq(1)) / BESIDE
        return left, wall.upper + min(self.points[i + 1][0][0] - wall.upper, fmpq(1)) / BESIDE

    def _along(self, value: fmpq, axis: int) -> list[fmpz_poly]:
        """The curves' polynomials on the line along this axis, with the other coordinate at the value."""
        found = []
        for terms in self._curves:
            dense = [fmpq(0)] * (1 + max(a[axis] for a in terms))
            for a, c in terms.items():
                dense[a[axis]] += c * value ** a[1 - axis]
            found.append(fmpq_poly(dense).numer())
        return found


def _may_vanish(f: fmpz_poly, low: fmpq, high: fmpq) -> bool:
    return not f or any(root.upper >= low and root.lower <= high for root in real_roots([f], 2 * FIRST_BITS))


def _below(roots: Sequence[RealRoot], y: fmpq) -> int:
    """How many are. Where y is within a root's ball, the sign of its polynomial tells."""
    within = [root for root in roots if root.lower <= y <= root.upper]
    is_past = (root.polynomial(y) * root.polynomial(root.lower) <= 0 for root in within)
    return sum(root.upper < y for root in roots) + sum(is_past)
