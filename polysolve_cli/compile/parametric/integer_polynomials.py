"""FLINT's polynomials over the integers, with limits on their size. A symbol is the number of a generator."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from flint import fmpq_mpoly, fmpz_mpoly_ctx, fmpz_poly

from polysolve_cli.errors import TooLongError
from polysolve_cli.limits import MAX_FORMULA_TERMS

Poly: TypeAlias = Any  # fmpz_mpoly

LONG_FOR_GCD = 1000  # terms, from which dividing by each factor is the faster way
PRODUCTS_PER_TERM = 100  # of terms, that one product may take for each term that is allowed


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
        first = first if first.is_constant() else _common_factor(first, c)
    return normalised(f if first.is_constant() else f / first)


def _common_factor(f: Poly, g: Poly) -> Poly:
    """Up to a number. FLINT takes seconds to find a long one, and a determinant factors in milliseconds."""
    if len(f) <= LONG_FOR_GCD or all(degree_in(f, x) > 1 for x in symbols_of(f)):
        return f.gcd(g)
    common = f**0
    for factor, exponent in factorisation(f)[1]:
        for _ in range(exponent):
            quotient, remainder = divmod(g, factor)
            if remainder:
                break
            g = quotient
            common *= factor
    return common


def product(f: Poly, g: Poly, max_terms: float = MAX_FORMULA_TERMS) -> Poly:
    """Raises TooLongError if it has more than `max_terms` terms, or would take long to find that out."""
    pairs = len(f) * len(g)
    if pairs > PRODUCTS_PER_TERM * max_terms:
        raise TooLongError(f"a formula needs a product of {len(f):,} terms by {len(g):,}")
    result = f * g
    if len(result) > max_terms:
        raise TooLongError(f"a formula has {len(result):,} terms or more, and the limit is {max_terms:,}")
    return result


def power(f: Poly, exponent: int, max_terms: float = MAX_FORMULA_TERMS) -> Poly:
    if len(f) <= 1 or exponent <= 1:
        return f**exponent
    half = power(f, exponent // 2, max_terms)
    square = product(half, half, max_terms)
    return product(square, f, max_terms) if exponent % 2 else square


def pseudo_remainder(f: Poly, g: Poly, symbol: int, max_terms: float = MAX_FORMULA_TERMS) -> tuple[Poly, int]:
    """As polynomials in the symbol; and the power of g's leading coefficient by which f was multiplied."""
    x = f.context().gen(symbol)
    degree = degree_in(g, symbol)
    lead, tail = divmod(g, x**degree)
    steps = 0
    while (own := degree_in(f, symbol)) >= degree:
        top, rest = divmod(f, x**own)
        f = product(rest, lead, max_terms) - product(top, tail, max_terms) * x ** (own - degree)
        steps += 1
    return f, steps


def resultant(f: Poly, g: Poly, symbol: int, max_terms: float = MAX_FORMULA_TERMS) -> Poly:
    """But for its sign, by subresultants. FLINT's own could not be given up when it grows too long."""
    g, f = sorted((f, g), key=lambda h: degree_in(h, symbol))
    last_lead = scale = f**0
    while degree_in(g, symbol) > 0:
        gap = degree_in(f, symbol) - degree_in(g, symbol)
        lead = leading(g, symbol)
        rest, steps = pseudo_remainder(f, g, symbol, max_terms)
        rest = product(rest, power(lead, gap + 1 - steps, max_terms), max_terms)
        f, g = g, rest / product(last_lead, power(scale, gap, max_terms), max_terms)
        last_lead = lead
        scale = power(lead, gap, max_terms) / power(scale, gap - 1, max_terms) if gap else scale
    degree = degree_in(f, symbol)
    return power(g, degree, max_terms) / power(scale, degree - 1, max_terms) if degree > 0 else f**0
