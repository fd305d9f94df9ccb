"""Relations in a quotient algebra, as polynomials in the constants: eliminants, and the unknowns' values."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import nmod_poly

from polysolve_cli.algebraic.formulas.interpolation import Interpolant, quotients
from polysolve_cli.algebraic.formulas.probes import BlackBox
from polysolve_cli.algebraic.formulas.quotient_algebra import (
    Monomial,
    MonomialSpan,
    QuotientAlgebra,
    coordinates_in,
    determinant_of,
    kronecker_numerators,
)
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    leading,
    normalised,
    product,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction, solved_for
from polysolve_cli.errors import TooLongError
from polysolve_cli.limits import MAX_FORMULA_TERMS
from polysolve_cli.work import Work

# Kronecker's form has the lowest degrees in the constants, but fails where two roots meet. Another quotient
# is taken unless its degrees are so many times as high.
PREFERENCE = 1.5
MAX_QUOTIENT_TERMS = 5000  # of such a quotient, and of its determinant; past that none is easier to read
MAX_EXPANDED = 10 * MAX_FORMULA_TERMS  # with its content multiplied in, which is taken out again in print
MAX_DENSE_DEGREE = 4  # without constants, a value is a polynomial in a root of at most this degree


class Pade(NamedTuple):
    """An unknown as a quotient of polynomials in the root: the target is the top term of the denominator."""

    span: MonomialSpan
    target: Monomial


def eliminant(algebra: QuotientAlgebra, span: MonomialSpan, symbol: int) -> Work[Poly]:
    """The minimal polynomial of the one generator, whose powers are the span, in this symbol."""
    [lower] = yield from _combinations(algebra, span, [_top(span)], [symbol], MAX_FORMULA_TERMS)
    power = algebra.basis.system.ring.symbol(symbol) ** len(span.monomials)
    return normalised((power - lower).numerator)


def eliminant_at_the_point(algebra: QuotientAlgebra, span: MonomialSpan) -> nmod_poly:
    lower = algebra.at_the_point(span, _top(span))
    return (lower * 0 + 1).left_shift(len(span.monomials)) - lower


def degree_sum(algebra: QuotientAlgebra, span: MonomialSpan, target: Monomial) -> Work[int]:
    """Of the target's coordinates in the span."""
    [axes] = yield from algebra.basis.interpolator.on_axes(_box(algebra, span, [target]))
    return _degree_sum(axes)


def in_span(
    algebra: QuotientAlgebra,
    span: MonomialSpan,
    targets: Sequence[Monomial],
    symbols: Sequence[int],
    max_terms: int = MAX_FORMULA_TERMS,
) -> Work[list[RationalFunction]]:
    """Members of the span, as polynomials in symbols for the generators."""
    if not targets:
        return []
    yield from algebra.basis.interpolator.learn_factors(algebra.box([determinant_of(span)], [1]), max_terms)
    return (yield from _combinations(algebra, span, targets, symbols, max_terms))


def in_root(
    algebra: QuotientAlgebra, span: MonomialSpan, minimal: Poly, unknowns: Sequence[int]
) -> Work[dict[int, RationalFunction]]:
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
            if (
                value := (yield from _as_quotient(algebra, span, x, PREFERENCE * _degree_sum(axes)))
            ) is not None:
                values[x] = value
    left = {x: axes for x, axes in zip(others, kronecker, strict=True) if x not in values}
    if left:
        box = _kronecker_box(algebra, span, list(left))
        groups = yield from interpolator.groups(box, axes=list(left.values()))
        for x, group in zip(left, groups, strict=True):
            scale = group.scale * RationalFunction.of(leading(minimal, ring.root))
            above = product(
                _total(algebra, span, group.polynomials, [ring.root]), scale.numerator, MAX_EXPANDED
            )
            values[x] = RationalFunction.of(
                above, product(minimal.derivative(ring.root), scale.denominator, MAX_EXPANDED)
            )
    return {x: values[x] for x in unknowns}


def _as_quotient(
    algebra: QuotientAlgebra, span: MonomialSpan, unknown: int, max_degree_sum: float
) -> Work[RationalFunction | None]:
    ring = algebra.basis.system.ring
    pade = _pade(algebra, span, unknown)
    if not pade:
        return None
    if not pade.span.monomials:
        return ring.number(0)
    if len(span.monomials) > 2 and (yield from degree_sum(algebra, *pade)) > max_degree_sum:
        return None
    [value] = yield from in_span(algebra, pade.span, [pade.target], [ring.root], MAX_QUOTIENT_TERMS)
    relation = (RationalFunction.of(_monomial(algebra, pade.target, [ring.root])) - value).numerator
    return solved_for(relation, unknown)


def _pade(algebra: QuotientAlgebra, span: MonomialSpan, unknown: int) -> Pade | None:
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
    return Pade(
        algebra.span([*above, *below[:-1]]) if above else MonomialSpan([], span.columns[:0]), below[-1]
    )


def _top(span: MonomialSpan) -> Monomial:
    return Monomial((len(span.monomials),))


def _degree_sum(axes: Sequence[Interpolant]) -> int:
    """The sum of the degrees in the constants: a measure of a formula's length that costs little."""
    return sum(max(q.numerator.degree(), q.denominator.degree()) for q in axes)


def _box(algebra: QuotientAlgebra, span: MonomialSpan, targets: Sequence[Monomial]) -> BlackBox:
    return algebra.box([coordinates_in(span, targets)], [len(span.monomials)] * len(targets))


def _kronecker_box(algebra: QuotientAlgebra, span: MonomialSpan, unknowns: Sequence[int]) -> BlackBox:
    return algebra.box([kronecker_numerators(span, unknowns)], [len(span.monomials)] * len(unknowns))


def _combinations(
    algebra: QuotientAlgebra,
    span: MonomialSpan,
    targets: Sequence[Monomial],
    symbols: Sequence[int],
    max_terms: int,
) -> Work[list[RationalFunction]]:
    """The factors of their denominators must be known."""
    groups = yield from algebra.basis.interpolator.groups(_box(algebra, span, targets), max_terms)
    return [
        RationalFunction.of(_total(algebra, span, group.polynomials, symbols)) * group.scale
        for group in groups
    ]


def _total(
    algebra: QuotientAlgebra, span: MonomialSpan, weights: Sequence[Poly], symbols: Sequence[int]
) -> Poly:
    return sum(c * _monomial(algebra, m, symbols) for c, m in zip(weights, span.monomials, strict=True))


def _monomial(algebra: QuotientAlgebra, monomial: Monomial, symbols: Sequence[int]) -> Poly:
    ring = algebra.basis.system.ring
    result = ring.one if monomial.unknown is None else ring.gens[monomial.unknown]
    for symbol, exponent in zip(symbols, monomial.exponents, strict=True):
        result = result * ring.gens[symbol] ** exponent
    return result
