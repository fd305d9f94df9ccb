"""FLINT's polynomials over the integers, and their fractions. A symbol is the number of a generator."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpz_mpoly_ctx, fmpz_poly

from polysolve_cli.errors import TooLongError
from polysolve_cli.limits import MAX_FORMULA_TERMS

Poly: TypeAlias = Any  # fmpz_mpoly

PRODUCTS_PER_TERM = 100  # of terms, that one product may take for each term that is allowed
# Every symbol lengthens each term, so only so many are set aside.
MAX_RADICALS = 10
MAX_NAMES = 40


class Ring:
    """After the given symbols come a root, a spare one, those for radicals, and names for constants."""

    def __init__(self, given: int) -> None:
        self.root = given
        self.spare = given + 1
        self.radicals = range(given + 2, given + 2 + MAX_RADICALS)
        self.size = self.radicals.stop + MAX_NAMES
        self.context = fmpz_mpoly_ctx.get(("v", self.size))
        self.gens: Sequence[Poly] = self.context.gens()
        self.one = self.context.constant(1)
        self.definitions: dict[int, Fraction] = {}  # of the names, each in symbols that were there before

    @property
    def room_for_names(self) -> int:
        return MAX_NAMES - len(self.definitions)

    def named(self, value: Fraction) -> int:
        """A symbol that stands for the value from now on."""
        known = (symbol for symbol, own in self.definitions.items() if own == value)
        symbol = next(known, self.radicals.stop + len(self.definitions))
        self.definitions[symbol] = value
        return symbol

    def expanded(self, value: Fraction, most: float = MAX_FORMULA_TERMS) -> Fraction:
        """Without names. Raises TooLongError past so many terms."""
        return value.substituted(dict(reversed(self.definitions.items())), most)

    def number(self, value: fmpq | int) -> Fraction:
        value = fmpq(value)
        return Fraction(self.one * value.p, self.one * value.q)

    def symbol(self, symbol: int) -> Fraction:
        return Fraction(self.gens[symbol], self.one)

    def from_terms(self, symbols: Sequence[int], terms: Mapping[tuple[int, ...], int]) -> Poly:
        """Their exponents are those of these symbols."""
        if not symbols:
            return self.one * terms.get((), 0)
        small = fmpz_mpoly_ctx.get(("v", len(symbols))).from_dict(terms)
        return small.project_to_context(self.context, dict(enumerate(symbols)))


def terms_in(f: Poly, symbols: Sequence[int]) -> dict[tuple[int, ...], int]:
    """The inverse of `Ring.from_terms`. No other symbol may occur."""
    if not symbols:
        return {(): int(f.leading_coefficient())} if f else {}
    context = fmpz_mpoly_ctx.get(("v", len(symbols)))
    small = f.project_to_context(context, {symbol: k for k, symbol in enumerate(symbols)})
    return {tuple(map(int, a)): int(c) for a, c in zip(small.monoms(), small.coeffs(), strict=True)}


def symbols_of(*several: Poly) -> set[int]:
    return {k for f in several for k, degree in enumerate(f.degrees()) if degree > 0}


def has_any(f: Poly, symbols: Iterable[int]) -> bool:
    degrees = f.degrees()
    return any(degrees[k] > 0 for k in symbols)


def degree_in(f: Poly, symbol: int) -> int:
    return int(f.degrees()[symbol])


def coefficients(f: Poly, symbol: int) -> list[Poly]:
    """From the constant up."""
    x = f.context().gen(symbol)
    found = []
    while f:
        f, lowest = divmod(f, x)
        found.append(lowest)
    return found


def univariate(f: Poly, symbol: int) -> fmpz_poly:
    return fmpz_poly([c.leading_coefficient() for c in coefficients(f, symbol)])


def leading(f: Poly, symbol: int) -> Poly:
    """The coefficient of its highest power."""
    return f // f.context().gen(symbol) ** degree_in(f, symbol)


def by_monomials(f: Poly, symbols: Sequence[int]) -> dict[tuple[int, ...], Poly]:
    """The coefficient of each monomial in these symbols."""
    degrees = f.degrees()
    parts: dict[tuple[int, ...], Poly] = {(): f} if f else {}
    for k in symbols:
        if degrees[k] > 0:
            parts = {(*a, e): c for a, g in parts.items() for e, c in enumerate(coefficients(g, k)) if c}
        else:
            parts = {(*a, 0): g for a, g in parts.items()}
    return parts


def simplicity(f: Poly) -> tuple[int, int]:
    """A key that sorts the simplest first."""
    return len(f), int(f.total_degree())


def normalised(f: Poly) -> Poly:
    """Without a common factor of its numbers, and with a positive first one."""
    f = f.primitive()[1]
    return -f if f and f.leading_coefficient() < 0 else f


def factorisation(f: Poly, is_complete: bool = True) -> tuple[int, list[tuple[Poly, int]]]:
    """Its number, and its normalised factors with their powers: irreducible ones, or else squarefree ones.

    It goes by the rationals, since python-flint overflows when it sorts factors with long integers.
    """
    symbols = sorted(symbols_of(f))
    if len(f) <= 1:
        return int(f.leading_coefficient()), [(f.context().gen(x), degree_in(f, x)) for x in symbols]
    if linear := next(([x] for x in symbols if degree_in(f, x) == 1), None):  # FLINT would take far longer
        rest = without_content(f, linear)
        number, factors = factorisation(f / rest, is_complete)
        return number, [*factors, (rest, 1)]
    small = fmpz_mpoly_ctx.get(("v", len(symbols)))
    rational = fmpq_mpoly(f.project_to_context(small, {x: k for k, x in enumerate(symbols)}))
    number, factors = rational.factor() if is_complete else rational.factor_squarefree()
    if [exponent for _, exponent in factors] == [1]:
        return int(number.p), [(normalised(f), 1)]
    whole = ((small.from_dict({a: c.p for a, c in g.terms()}), int(e)) for g, e in factors)
    return int(number.p), [(g.project_to_context(f.context(), dict(enumerate(symbols))), e) for g, e in whole]


def factors_of(*several: Poly) -> list[Poly]:
    """The different irreducible factors that are no numbers, the simplest first."""
    return distinct(g for f in several for g, _ in factorisation(f)[1])


def distinct(several: Iterable[Poly]) -> list[Poly]:
    """The simplest first."""
    found: list[Poly] = []
    for f in several:
        if f not in found:
            found.append(f)
    return sorted(found, key=simplicity)


def without_content(f: Poly, symbols: Sequence[int]) -> Poly:
    """Less its factors in which none of these symbols occurs."""
    first, *others = sorted(by_monomials(f, symbols).values(), key=len)
    for c in others:
        first = first if first.is_constant() else first.gcd(c)
    return normalised(f if first.is_constant() else f / first)


def product(f: Poly, g: Poly, most: float = MAX_FORMULA_TERMS) -> Poly:
    """Raises TooLongError if it has more than `most` terms, or would take long to find that out."""
    pairs = len(f) * len(g)
    if pairs > PRODUCTS_PER_TERM * most:
        raise TooLongError(f"a formula needs a product of {len(f):,} terms by {len(g):,}")
    result = f * g
    if len(result) > most:
        raise TooLongError(f"a formula has {len(result):,} terms or more, and the limit is {most:,}")
    return result


def power(f: Poly, exponent: int, most: float = MAX_FORMULA_TERMS) -> Poly:
    if len(f) <= 1 or exponent <= 1:
        return f**exponent
    half = power(f, exponent // 2, most)
    square = product(half, half, most)
    return product(square, f, most) if exponent % 2 else square


def pseudo_remainder(f: Poly, g: Poly, symbol: int, most: float = MAX_FORMULA_TERMS) -> tuple[Poly, int]:
    """As polynomials in the symbol; and the power of g's leading coefficient by which f was multiplied."""
    x = f.context().gen(symbol)
    degree = degree_in(g, symbol)
    lead, tail = divmod(g, x**degree)
    steps = 0
    while (own := degree_in(f, symbol)) >= degree:
        top, rest = divmod(f, x**own)
        f = product(rest, lead, most) - product(top, tail, most) * x ** (own - degree)
        steps += 1
    return f, steps


def resultant(f: Poly, g: Poly, symbol: int, most: float = MAX_FORMULA_TERMS) -> Poly:
    """But for its sign, by subresultants. FLINT's own could not be given up when it grows too long."""
    g, f = sorted((f, g), key=lambda h: degree_in(h, symbol))
    last_lead = scale = f**0
    while degree_in(g, symbol) > 0:
        gap = degree_in(f, symbol) - degree_in(g, symbol)
        lead = leading(g, symbol)
        rest, steps = pseudo_remainder(f, g, symbol, most)
        rest = product(rest, power(lead, gap + 1 - steps, most), most)
        f, g = g, rest / product(last_lead, power(scale, gap, most), most)
        last_lead = lead
        scale = power(lead, gap, most) / power(scale, gap - 1, most) if gap else scale
    degree = degree_in(f, symbol)
    return power(g, degree, most) / power(scale, degree - 1, most) if degree > 0 else f**0


@dataclass(frozen=True)
class Fraction:
    """In lowest terms, with a denominator whose first number is positive. `of` makes any pair so."""

    numerator: Poly
    denominator: Poly

    @staticmethod
    def of(numerator: Poly, denominator: Poly | None = None) -> Fraction:
        if denominator is None:
            return Fraction(numerator, numerator.context().constant(1))
        if not denominator:
            raise ZeroDivisionError
        common = numerator.gcd(denominator)
        if denominator.leading_coefficient() < 0:
            common = -common
        return Fraction(numerator / common, denominator / common)

    def __len__(self) -> int:
        """Its terms. So it is false just if it is zero."""
        return len(self.numerator) and len(self.numerator) + len(self.denominator)

    @property
    def symbols(self) -> set[int]:
        return symbols_of(self.numerator, self.denominator)

    def __neg__(self) -> Fraction:
        return Fraction(-self.numerator, self.denominator)

    def __add__(self, other: Fraction) -> Fraction:
        common = self.denominator.gcd(other.denominator)
        left = other.denominator / common
        right = self.denominator / common
        total = product(self.numerator, left) + product(other.numerator, right)
        return Fraction.of(total, product(self.denominator, left))

    def __sub__(self, other: Fraction) -> Fraction:
        return self + -other

    def __mul__(self, other: Fraction | int) -> Fraction:
        if isinstance(other, int):
            return Fraction.of(self.numerator * other, self.denominator)
        above = product(self.numerator, other.numerator)
        return Fraction.of(above, product(self.denominator, other.denominator))

    def __truediv__(self, other: Fraction | int) -> Fraction:
        if isinstance(other, int):
            return Fraction.of(self.numerator, self.denominator * other)
        return self * Fraction(other.denominator, other.numerator)

    def __pow__(self, exponent: int) -> Fraction:
        above, below = (power(f, abs(exponent)) for f in (self.numerator, self.denominator))
        return Fraction(above, below) if exponent >= 0 else Fraction.of(below, above)

    def substituted(self, values: Mapping[int, Fraction], most: float = MAX_FORMULA_TERMS) -> Fraction:
        """One after the other. Raises TooLongError past so many terms."""
        result = self
        present: Collection[int] = self.symbols
        for symbol, value in values.items():
            if symbol in present:
                parts = result.numerator, result.denominator
                degree = max(degree_in(f, symbol) for f in parts)
                result = Fraction.of(*(_homogenised(f, symbol, value, degree, most) for f in parts))
                present = result.symbols
        return result

    def shortened(self, levels: Sequence[tuple[int, Poly]]) -> Fraction:
        """With sqrt(a)² as a, and cos² + sin² as 1, wherever that takes no more terms."""
        result = self
        for level in reversed(levels):
            with suppress(TooLongError):
                result = min(result.reduced([level], 4 * len(result)), result, key=len)
        return result

    def reduced(self, levels: Sequence[tuple[int, Poly]], most: float = MAX_FORMULA_TERMS) -> Fraction:
        """Each part modulo the polynomials of a tower, whose later levels may hold the earlier symbols."""
        result = self
        for symbol, f in reversed(levels):
            parts = result.numerator, result.denominator
            if max(degree_in(g, symbol) for g in parts) >= degree_in(f, symbol):
                (above, up), (below, down) = (pseudo_remainder(g, f, symbol, most) for g in parts)
                result = Fraction.of(above, below) * Fraction.of(leading(f, symbol)) ** (down - up)
        return result


def _homogenised(f: Poly, symbol: int, value: Fraction, degree: int, most: float) -> Poly:
    """f at the value, times so high a power of its denominator."""
    own = coefficients(f, symbol)
    scale = power(value.denominator, degree + 1 - len(own), most) if own else f
    total = f * 0
    for k, c in enumerate(reversed(own)):
        scale = product(scale, value.denominator, most) if k else scale
        total = product(total, value.numerator, most) + product(c, scale, most)
    return total
