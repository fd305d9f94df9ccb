"""Relations in a quotient algebra, as polynomials in the constants: eliminants, and the unknowns' values."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import nmod_poly

from polysolve_cli.algebraic.formulas.algebra import (
    Algebra,
    Monomial,
    Span,
    coordinates_in,
    determinant_of,
    kronecker_numerators,
)
from polysolve_cli.algebraic.formulas.interpolation import Quotient, quotients
from polysolve_cli.algebraic.formulas.probes import BlackBox
from polysolve_cli.compile.parametric.ring import Fraction, Poly, coefficients, leading, normalised, product
from polysolve_cli.errors import TooLongError
from polysolve_cli.limits import MAX_FORMULA_TERMS
from polysolve_cli.work import Work

# Kronecker's form has the lowest degrees in the constants, but fails where two roots meet. Another quotient
# is taken unless its degrees are so many times as high.
PREFERENCE = 1.5
MAX_QUOTIENT_TERMS = 5000
MAX_EXPANDED = 10 * MAX_FORMULA_TERMS  # with its content multiplied in, which is taken out again in print
MAX_DENSE_DEGREE = 4  # without constants, a value is a polynomial in a root of at most this degree


class Pade(NamedTuple):
    """An unknown as a quotient of polynomials in the root: the target is the top term of the denominator."""

    span: Span
    target: Monomial


def eliminant(algebra: Algebra, span: Span, symbol: int) -> Work[Poly]:
    """The minimal polynomial of the one generator, whose powers are the span, in this symbol."""
    [lower] = yield from _combinations(algebra, span, [_top(span)], [symbol], MAX_FORMULA_TERMS)
    power = algebra.basis.system.ring.symbol(symbol) ** len(span.monomials)
    return normalised((power - lower).numerator)


def eliminant_at_the_point(algebra: Algebra, span: Span) -> nmod_poly:
    lower = algebra.at_the_point(span, _top(span))
    return (lower * 0 + 1).left_shift(len(span.monomials)) - lower


def height(algebra: Algebra, span: Span, target: Monomial) -> Work[int]:
    """Of the target's coordinates in the span."""
    [axes] = yield from algebra.basis.interpolator.on_axes(_box(algebra, span, [target]))
    return _height(axes)


def in_span(
    algebra: Algebra,
    span: Span,
    targets: Sequence[Monomial],
    symbols: Sequence[int],
    most: int = MAX_FORMULA_TERMS,
) -> Work[list[Fraction]]:
    """Members of the span, as polynomials in symbols for the generators."""
    if not targets:
        return []
    yield from algebra.basis.interpolator.learn_factors(algebra.box([determinant_of(span)], [1]), most)
    return (yield from _combinations(algebra, span, targets, symbols, most))


def in_root(
    algebra: Algebra, span: Span, minimal: Poly, unknowns: Sequence[int]
) -> Work[dict[int, Fraction]]:
    """The unknowns as rational functions of the one generator, which has this minimal polynomial."""
    ring = algebra.basis.system.ring
    interpolator = algebra.basis.interpolator
    [form] = algebra.forms
    if len(span.monomials) == 1:
        targets = [Monomial((0,), x) for x in unknowns]
        found = yield from _combinations(algebra, span, targets, [ring.root], MAX_FORMULA_TERMS)
        return dict(zip(unknowns, found, strict=True))
    values = {x: ring.symbol(ring.root) for x in unknowns if form == {x: 1}}
    others = [x for x in unknowns if x not in values]
    kronecker = yield from interpolator.on_axes(_kronecker_box(algebra, span, others))
    for x, axes in zip(others, kronecker, strict=True):
        with suppress(TooLongError):
            if (value := (yield from _as_quotient(algebra, span, x, PREFERENCE * _height(axes)))) is not None:
                values[x] = value
    left = {x: axes for x, axes in zip(others, kronecker, strict=True) if x not in values}
    if left:
        box = _kronecker_box(algebra, span, list(left))
        groups = yield from interpolator.groups(box, axes=list(left.values()))
        for x, group in zip(left, groups, strict=True):
            scale = group.scale * Fraction.of(leading(minimal, ring.root))
            above = product(
                _total(algebra, span, group.polynomials, [ring.root]), scale.numerator, MAX_EXPANDED
            )
            values[x] = Fraction.of(
                above, product(minimal.derivative(ring.root), scale.denominator, MAX_EXPANDED)
            )
    return {x: values[x] for x in unknowns}


def _as_quotient(algebra: Algebra, span: Span, unknown: int, most_height: float) -> Work[Fraction | None]:
    ring = algebra.basis.system.ring
    pade = _pade(algebra, span, unknown)
    if not pade:
        return None
    if not pade.span.monomials:
        return ring.number(0)
    if len(span.monomials) > 2 and (yield from height(algebra, *pade)) > most_height:
        return None
    [value] = yield from in_span(algebra, pade.span, [pade.target], [ring.root], MAX_QUOTIENT_TERMS)
    relation = (Fraction.of(_monomial(algebra, pade.target, [ring.root])) - value).numerator
    constant, slope = coefficients(relation, unknown)
    return Fraction.of(-constant, slope)


def _pade(algebra: Algebra, span: Span, unknown: int) -> Pade | None:
    """That with the fewest coefficients, and of those the one whose two degrees are nearest."""
    polynomial = algebra.at_the_point(span, Monomial((0,), unknown))
    choices = list(quotients(polynomial, eliminant_at_the_point(algebra, span)))
    best = min(choices, key=lambda q: (q.degree, abs(q.numerator.degree() - q.denominator.degree())))
    if not algebra.basis.constants and best.degree == len(span.monomials) - 1:
        if len(span.monomials) > MAX_DENSE_DEGREE:
            return None
        best = choices[0]
    above = [Monomial((k,)) for k in range(best.numerator.degree() + 1)]
    below = [Monomial((k,), unknown) for k in range(best.denominator.degree() + 1)]
    return Pade(algebra.span([*above, *below[:-1]]) if above else Span([], span.columns[:0]), below[-1])


def _top(span: Span) -> Monomial:
    return Monomial((len(span.monomials),))


def _height(axes: Sequence[Quotient]) -> int:
    """The sum of the degrees in the constants: a measure of a formula's length that costs little."""
    return sum(max(q.numerator.degree(), q.denominator.degree()) for q in axes)


def _box(algebra: Algebra, span: Span, targets: Sequence[Monomial]) -> BlackBox:
    return algebra.box([coordinates_in(span, targets)], [len(span.monomials)] * len(targets))


def _kronecker_box(algebra: Algebra, span: Span, unknowns: Sequence[int]) -> BlackBox:
    return algebra.box([kronecker_numerators(span, unknowns)], [len(span.monomials)] * len(unknowns))


def _combinations(
    algebra: Algebra, span: Span, targets: Sequence[Monomial], symbols: Sequence[int], most: int
) -> Work[list[Fraction]]:
    """The factors of their denominators must be known."""
    groups = yield from algebra.basis.interpolator.groups(_box(algebra, span, targets), most)
    return [Fraction.of(_total(algebra, span, group.polynomials, symbols)) * group.scale for group in groups]


def _total(algebra: Algebra, span: Span, weights: Sequence[Poly], symbols: Sequence[int]) -> Poly:
    return sum(c * _monomial(algebra, m, symbols) for c, m in zip(weights, span.monomials, strict=True))


def _monomial(algebra: Algebra, monomial: Monomial, symbols: Sequence[int]) -> Poly:
    ring = algebra.basis.system.ring
    result = ring.one if monomial.unknown is None else ring.gens[monomial.unknown]
    for symbol, exponent in zip(symbols, monomial.exponents, strict=True):
        result = result * ring.gens[symbol] ** exponent
    return result
