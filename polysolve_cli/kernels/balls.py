"""FLINT's balls in NumPy object arrays, and polynomials evaluated on them."""

from __future__ import annotations  # or they would load types that a small system never needs

from collections.abc import Iterable, Iterator, Sequence

import flint
import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Exponents, Polynomial, with_exponent

Point = Sequence[acb]
Estimates = list[tuple[list[acb], int]]  # points, each with its multiplicity

DOUBLE_BITS = 53
FIRST_BITS = 256  # up to here FLINT's cost is mostly Python's overhead, so fewer bits save nothing
ZERO_BITS = 1100  # at least, for a coordinate that only looks zero: it is then below the least double
PRODUCT_COST = 0.06  # of a product inside a FLINT matrix, beside one of single balls from Python
HORNER_GAP = 8  # with terms closer in degree than this on average, Horner's rule beats single powers

midpoints = np.frompyfunc(lambda x: x if isinstance(x, int) else x.mid(), 1, 1)
from_doubles = np.frompyfunc(acb, 1, 1)


def array(items: Iterable[object]) -> np.ndarray:
    """A vector of them. `np.array` would first ask each whether it is a sequence, which is slow."""
    return np.fromiter(items, object)


def to_matrices(*arrays: np.ndarray) -> list[flint.arb_mat | flint.acb_mat]:
    """FLINT's matrices for 2-D arrays of balls and integers: all real, or all complex."""
    flats = [entries.ravel().tolist() for entries in arrays]
    kind = flint.acb_mat if any(acb in set(map(type, flat)) for flat in flats) else flint.arb_mat
    return [kind(*entries.shape, flat) for entries, flat in zip(arrays, flats, strict=True)]


def from_matrix(matrix: flint.arb_mat | flint.acb_mat) -> np.ndarray:
    return array(matrix.entries()).reshape(matrix.nrows(), matrix.ncols())


def product(left: np.ndarray, right: np.ndarray, enclose: bool) -> np.ndarray:
    """The matrix product: with error bounds if `enclose`, and otherwise of the midpoints."""
    a, b = to_matrices(left, right)
    return from_matrix(a * b if enclose else (a.mid() * b.mid()).mid())


def solve(left: np.ndarray, right: np.ndarray, enclose: bool) -> np.ndarray:
    """left⁻¹·right. Raises ZeroDivisionError if `left` is singular, or with `enclose` if it may be."""
    a, b = to_matrices(left, right)
    return from_matrix(a.solve(b, algorithm="precond") if enclose else a.solve(b, algorithm="approx").mid())


def norm(point: Iterable[acb]) -> arb:
    """An upper bound on the largest coordinate."""
    return max(z.abs_upper() for z in point)


def widened(centre: acb, radius: arb) -> acb:
    """A square that holds the disc of this radius."""
    spread = arb(0, radius)
    return centre + acb(spread, spread)


def overlap(first: Point, second: Point) -> bool:
    return all(a.overlaps(b) for a, b in zip(first, second, strict=True))


def overlapping_pairs(boxes: Sequence[Point]) -> Iterator[tuple[int, int]]:
    """Every pair of boxes that share a point. The sweep is in balls, whose range no double has."""
    if len(boxes) < 2:
        return
    direction = [acb(*pair) for pair in np.random.default_rng(0).uniform(1, 2, (len(boxes[0]), 2)).tolist()]
    with ctx.workprec(64):
        projections = [sum(map(acb.__mul__, direction, box), acb(0)).real for box in boxes]
        lows, highs = [s.lower() for s in projections], [s.upper() for s in projections]
    open_boxes: list[int] = []
    for k in sorted(range(len(boxes)), key=lows.__getitem__):
        open_boxes = [j for j in open_boxes if highs[j] >= lows[k]]
        yield from ((j, k) for j in open_boxes if overlap(boxes[j], boxes[k]))
        open_boxes.append(k)


def two_to(exponent: int) -> arb:
    return arb((1, exponent))


class BallPolynomials:
    """Encloses the values of some polynomials at many points.

    Each is held as a polynomial in one unknown, which FLINT evaluates, for each monomial in the others.
    Coefficients may be balls themselves.
    """

    def __init__(self, polynomials: Sequence[Polynomial], size: int) -> None:
        self.polynomials = polynomials
        monomials = {a for f in polynomials for a in f}
        self.inner = max(range(size), key=lambda i: len({a[i] for a in monomials}))
        self._compiled: dict[int, list[list[tuple[Exponents, acb | flint.acb_poly]]]] = {}

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Map a (points, unknowns) array of balls to a (points, polynomials) one."""
        if ctx.prec not in self._compiled:
            self._compiled[ctx.prec] = [self._compile(f) for f in self.polynomials]
        values = np.full((len(points), len(self.polynomials)), acb(0), object)
        monomials: dict[Exponents, np.ndarray] = {}

        def monomial(a: Exponents) -> np.ndarray:
            if a not in monomials:
                last = max(i for i, e in enumerate(a) if e)
                head, power = a[:last] + (0,) * (len(a) - last), (0,) * last + a[last:]
                if any(head):
                    monomials[a] = monomial(head) * monomial(power)
                else:
                    monomials[a] = points[:, last] ** a[last] if a[last] > 1 else points[:, last]
            return monomials[a]

        inner = points[:, self.inner].tolist()
        for k, parts in enumerate(self._compiled[ctx.prec]):
            for outer, factor in parts:
                part = array(map(factor, inner)) if isinstance(factor, flint.acb_poly) else array([factor])
                values[:, k] += part * monomial(outer) if any(outer) else part
        return values

    def _compile(self, f: Polynomial) -> list[tuple[Exponents, acb | flint.acb_poly]]:
        by_outer: dict[Exponents, dict[int, acb]] = {}
        for a, c in f.items():
            row = by_outer.setdefault(with_exponent(a, self.inner, 0), {})
            row[a[self.inner]] = c if type(c) is acb else exact.ball(c)
        parts: list[tuple[Exponents, acb | flint.acb_poly]] = []
        for outer, row in by_outer.items():
            if len(row) > 1 and max(row) < HORNER_GAP * len(row):
                parts.append((outer, flint.acb_poly([row.get(e, 0) for e in range(max(row) + 1)])))
            else:
                parts += [(with_exponent(outer, self.inner, e), c) for e, c in row.items()]
        return parts
