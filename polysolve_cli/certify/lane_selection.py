"""Which of many roots solve a model, and obey its relations.

Each test gives an array of 1 where it holds, 0 where it does not, and NaN where the discs leave that open.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.compile.lowering import Angle, Lowering, Order, Radical
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock, padded
from polysolve_cli.kernels.row_polynomials import row_program

ROUNDING = 2.0**-48  # relatively; above what a modulus, a cosine and their product lose
SAME_RADICAND = 2.0**-30  # relatively; well above the error of a root in doubles, to any usual degree


class RootValues(NamedTuple):
    """Of one of a lowering's polynomials, at each root. A part that may be zero is 0."""

    centres: np.ndarray
    radii: np.ndarray
    is_real: np.ndarray  # it is known to be

    @property
    def realness(self) -> np.ndarray:
        return np.where(self.is_real, 1, np.where(self.centres.imag != 0, 0, np.nan))


class Roots(NamedTuple):
    """Of the system, in the user's coordinates, and from any rows."""

    rows: np.ndarray
    points: np.ndarray  # (roots, unknowns)
    radii: np.ndarray
    is_real: np.ndarray
    is_sharp: np.ndarray

    def taken(self, places: np.ndarray) -> "Roots":
        return Roots(*(part.take(places, axis=0) for part in self))

    def values(self, columns: Sequence[int]) -> RootValues:
        """Of an unknown; or of a complex one whose parts are two of a real root's."""
        centres, radii = self.points[:, columns[0]], self.radii[:, columns[0]]
        if len(columns) == 1:
            return RootValues(centres, radii, self.is_real | (radii == 0))
        heights = self.radii[:, columns[1]]
        return RootValues(centres + 1j * self.points[:, columns[1]], radii + heights, heights == 0)


class ArraySelector:
    """The lowering's polynomials have so many `inputs`, and then the problem's `size` unknowns.

    The user's unknowns with the numbers `real` must be so, and all its angles among them.
    """

    def __init__(
        self,
        lowering: Lowering,
        inputs: int,
        size: int,
        real: Collection[int],
        twins: Sequence[Sequence[Radical]],
    ) -> None:
        def columns(value: Polynomial | Angle) -> list[list[int]]:
            return [_columns(f, inputs) for f in (value[:2] if isinstance(value, Angle) else [value])]

        parts = list(map(columns, lowering.values))
        self.own_columns = [own[0] for own in parts]
        if any(len(own) > 1 and (k not in real or len(own[0]) > 1) for k, own in enumerate(parts)):
            raise UnsuitableError("its angles may be complex")
        self._real = [own for k in real for own in parts[k]]
        self._radicals = {id(own): (_columns(own.value, inputs), own.degree) for own in lowering.radicals}
        self._twins = [[self._radicals[id(own)] for own in pair] for pair in twins]
        self._orders = [own for own in lowering.orders if isinstance(own, Order)]
        factors = [f for own in self._orders for f in (own.numerator, *(g for g, _ in own.denominators))]
        self._signs = row_program(factors, inputs + size)
        supports = (np.array(list(own.numerator), bool).reshape(-1, inputs + size) for own in self._orders)
        self._supports = [support[:, inputs:].T for support in supports]

    def tests(self, roots: Roots, inputs: RealBalls) -> Iterator[np.ndarray]:
        """With a column of the inputs for each row. Relations among angles are left out."""
        yield from (roots.values(columns).realness for columns in self._real)
        yield from (
            _is_principal(roots.values(columns), degree) for columns, degree in self._radicals.values()
        )
        if self._orders and len(roots.rows):
            yield from self._relations(roots, inputs)

    def has_twins(self, roots: Roots) -> np.ndarray:
        """Where two radicals seem to be of one thing. Alone they are one unknown, with other evidence."""
        found = np.zeros(len(roots.rows), bool)
        for pair in self._twins:
            a, b = (roots.values(columns).centres ** degree for columns, degree in pair)
            found |= ~(np.abs(a - b) > SAME_RADICAND * np.abs(a))
        return found

    def _relations(self, roots: Roots, inputs: RealBalls) -> Iterator[np.ndarray]:
        """They stay open at a root that is not real."""
        centres = padded(np.vstack([inputs.centres[:, roots.rows], roots.points.real.T]))
        radii = padded(np.vstack([inputs.radii[:, roots.rows], roots.radii.T]))
        values, widths, _ = self._signs(RowBlock(centres.shape[1]), RealBalls(centres, radii))
        signs = np.where(np.abs(values) > widths, np.sign(values), np.nan)[:, : len(roots.rows)]
        parts = iter(np.where(roots.is_real, signs, np.nan))
        is_zero = roots.radii == 0
        for order, support in zip(self._orders, self._supports, strict=True):
            sign = next(parts)
            if is_zero.any():
                sign[(is_zero @ support).all(axis=1)] = 0
            yield has_sign(
                math.prod((next(parts) ** e for _, e in order.denominators), start=sign), order.signs
            )


def has_sign(signs: np.ndarray, allowed: Sequence[int]) -> np.ndarray:
    return np.where(np.isnan(signs), np.nan, sum(signs == own for own in allowed))


def is_positive(values: RootValues) -> np.ndarray:
    """Of real ones."""
    is_open = (np.abs(values.centres.real) <= values.radii) & (values.radii != 0)
    return np.where(is_open, np.nan, values.centres.real > 0)


def _is_principal(values: RootValues, degree: int) -> np.ndarray:
    """Whether the argument lies in (−π/q, π/q]."""
    size = np.abs(values.centres)
    margin = values.centres.real - size * math.cos(math.pi / degree)
    is_open = ~(np.abs(margin) > 4 * values.radii + ROUNDING * size)
    return np.where(values.radii == 0, 1, np.where(is_open, np.nan, margin > 0))


def _columns(f: Polynomial, inputs: int) -> list[int]:
    """Raises UnsuitableError unless it is an unknown, or one plus i times another."""
    terms = {exact.to_complex(c): a.index(1) - inputs for a, c in f.items() if sum(a) == sum(a[inputs:]) == 1}
    if len(terms) != len(f) or terms.keys() not in ({1}, {1, 1j}):
        raise UnsuitableError("its solutions must be read root by root")
    return [terms[c] for c in (1, 1j) if c in terms]
