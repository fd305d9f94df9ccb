"""Quotients of polynomials over the integers."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    coefficients,
    degree_in,
    leading,
    power,
    product,
    pseudo_remainder,
    symbols_of,
)
from polysolve_cli.errors import TooLongError
from polysolve_cli.limits import MAX_FORMULA_TERMS

ROOM_TO_CANCEL = 4  # times its terms, to which a value may grow on the way to a shorter form


@dataclass(frozen=True)
class RationalFunction:
    """In lowest terms, with a denominator whose first number is positive. `of` makes any pair so."""

    numerator: Poly
    denominator: Poly

    @staticmethod
    def of(numerator: Poly, denominator: Poly | None = None) -> RationalFunction:
        if denominator is None:
            return RationalFunction(numerator, numerator.context().constant(1))
        if not denominator:
            raise ZeroDivisionError
        common = numerator.gcd(denominator)
        if denominator.leading_coefficient() < 0:
            common = -common
        return RationalFunction(numerator / common, denominator / common)

    def __len__(self) -> int:
        """Its terms. So it is false just if it is zero."""
        return len(self.numerator) and len(self.numerator) + len(self.denominator)

    @property
    def symbols(self) -> set[int]:
        return symbols_of(self.numerator, self.denominator)

    def __neg__(self) -> RationalFunction:
        return RationalFunction(-self.numerator, self.denominator)

    def __add__(self, other: RationalFunction) -> RationalFunction:
        common = self.denominator.gcd(other.denominator)
        left = other.denominator / common
        right = self.denominator / common
        total = product(self.numerator, left) + product(other.numerator, right)
        return RationalFunction.of(total, product(self.denominator, left))

    def __sub__(self, other: RationalFunction) -> RationalFunction:
        return self + -other

    def __mul__(self, other: RationalFunction | int) -> RationalFunction:
        if isinstance(other, int):
            return RationalFunction.of(self.numerator * other, self.denominator)
        above = product(self.numerator, other.numerator)
        return RationalFunction.of(above, product(self.denominator, other.denominator))

    def __truediv__(self, other: RationalFunction | int) -> RationalFunction:
        if isinstance(other, int):
            return RationalFunction.of(self.numerator, self.denominator * other)
        return self * RationalFunction(other.denominator, other.numerator)

    def __pow__(self, exponent: int) -> RationalFunction:
        above, below = (power(f, abs(exponent)) for f in (self.numerator, self.denominator))
        return RationalFunction(above, below) if exponent >= 0 else RationalFunction.of(below, above)

    def substituted(
        self, values: Mapping[int, RationalFunction], max_terms: float = MAX_FORMULA_TERMS
    ) -> RationalFunction:
        """One after the other. Raises TooLongError past so many terms."""
        result = self
        present: Collection[int] = self.symbols
        for symbol, value in values.items():
            if symbol in present:
                parts = result.numerator, result.denominator
                degree = max(degree_in(f, symbol) for f in parts)
                result = RationalFunction.of(
                    *(_homogenised(f, symbol, value, degree, max_terms) for f in parts)
                )
                present = result.symbols
        return result

    def back_substituted(
        self, values: Mapping[int, RationalFunction], max_terms: float = MAX_FORMULA_TERMS
    ) -> RationalFunction:
        """For values that may hold the symbols of earlier ones."""
        return self.substituted(dict(reversed(list(values.items()))), max_terms)

    def shortened(self, levels: Sequence[tuple[int, Poly]]) -> RationalFunction:
        """With sqrt(a)² as a, and cos² + sin² as 1, wherever that takes no more terms."""
        result = self
        for level in reversed(levels):
            with suppress(TooLongError):
                result = min(result.reduced([level], ROOM_TO_CANCEL * len(result)), result, key=len)
        return result

    def reduced(
        self, levels: Sequence[tuple[int, Poly]], max_terms: float = MAX_FORMULA_TERMS
    ) -> RationalFunction:
        """Each part modulo the polynomials of a tower, whose later levels may hold the earlier symbols."""
        result = self
        for symbol, f in reversed(levels):
            parts = result.numerator, result.denominator
            if max(degree_in(g, symbol) for g in parts) >= degree_in(f, symbol):
                (above, up), (below, down) = (pseudo_remainder(g, f, symbol, max_terms) for g in parts)
                result = RationalFunction.of(above, below) * RationalFunction.of(leading(f, symbol)) ** (
                    down - up
                )
        return result


def solved_for(f: Poly, symbol: int) -> RationalFunction:
    """The value at which f is 0, if it is linear in the symbol."""
    constant, slope = coefficients(f, symbol)
    return RationalFunction.of(-constant, slope)


def cleared_at(f: Poly, symbol: int, value: RationalFunction) -> Poly:
    """The numerator of f at the value."""
    return RationalFunction.of(f).substituted({symbol: value}).numerator


def _homogenised(f: Poly, symbol: int, value: RationalFunction, degree: int, max_terms: float) -> Poly:
    """f at the value, times so high a power of its denominator."""
    own = coefficients(f, symbol)
    scale = power(value.denominator, degree + 1 - len(own), max_terms) if own else f
    total = f * 0
    for k, c in enumerate(reversed(own)):
        scale = product(scale, value.denominator, max_terms) if k else scale
        total = product(total, value.numerator, max_terms) + product(c, scale, max_terms)
    return total
