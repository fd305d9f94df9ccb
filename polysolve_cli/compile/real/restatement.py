"""An equation with each polynomial in one base, such as x or log(x), in a form that intervals suit.

x·(1 + x) becomes (x + ½)² − ¼, which is exact; and x·(2 + 5x²) becomes 2x + 5x³, whose terms rise together.
"""

from collections.abc import Collection, Iterator, Sequence

from flint import fmpq, fmpq_poly

from polysolve_cli.compile.real.collection import Collector, Combination, factors_of, scaled, total
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational_exponent
from polysolve_cli.model.model import Relation

MAX_DEGREE = 3  # beyond, a product is seldom worse than its terms


def restated(collector: Collector, equation: Expr) -> Expr | None:
    """Of a collected one. None if nothing is gained."""
    build = collector.build
    row = collector.combination(equation)
    parts: dict[Expr, dict[Expr, fmpq_poly]] = {}
    for term in row:
        if found := _in_one_base(collector, term):
            parts.setdefault(found[0], {})[term] = found[1] * row[term]
    rest = dict(row)
    terms = []
    for base, own in parts.items():
        polynomial = sum(own.values(), fmpq_poly())
        has_product = any(term.is_call("product") for term in own)
        if has_product or (polynomial.degree() == 2 and len(own) > 1):
            terms.append(_tightest_form(build, polynomial, base))
            rest = {term: c for term, c in rest.items() if term not in own}
    return build.sum([collector.expression(rest), *terms]) if terms else None


def implied_bounds(
    collector: Collector, relations: Sequence[Relation], nodes: Collection[Expr]
) -> Iterator[tuple[Expr, int, Expr]]:
    """Sums under a power or a logarithm that a relation bounds; each with the side, and the exact bound.

    From x > 1 alone, rounding lets x − 1 be a little negative, and so its inverse anything.
    """
    known: dict[frozenset, list[tuple[fmpq, Combination]]] = {}
    for expression in (x for x, sign in relations if sign != "!=" and not x.is_constant):
        unit, lead, constant = _as_multiple(collector.combination(expression))
        known.setdefault(unit, []).append((lead, constant))
    for call in (x for x in nodes if known and x.is_call("power", "log")):
        node = call.operands[0]
        has_pole = call.is_call("log") or (rational_exponent(call) or 0) < 0
        if node.is_call("sum") and not node.is_constant and node in nodes:
            unit, own_lead, own_constant = _as_multiple(collector.combination(node))
            for lead, constant in known.get(unit, ()) if has_pole or len(unit) > 1 else ():
                end = total([own_constant, scaled(constant, -own_lead / lead)])
                yield node, 1 if own_lead / lead > 0 else -1, collector.expression(end)


def _as_multiple(row: Combination) -> tuple[frozenset, fmpq, Combination]:
    """Its terms with unknowns over the coefficient of the oldest; that coefficient; and its constant."""
    varying = {x: c for x, c in row.items() if not x.is_constant}
    lead = varying[min(varying, key=lambda x: x.number)] if varying else fmpq(1)
    return frozenset(scaled(varying, 1 / lead).items()), lead, {x: c for x, c in row.items() if x.is_constant}


def _in_one_base(collector: Collector, term: Expr) -> tuple[Expr, fmpq_poly] | None:
    """If it is a product of sums of powers of that base, of a low degree."""
    bases: set[Expr] = set()
    product = fmpq_poly([1])
    for base, exponent in factors_of(term).items():
        factor = _of_powers(collector.combination(base), collector.build.one, bases)
        if factor is None or len(bases) > 1 or not _is_low(exponent):
            return None
        product *= factor ** int(exponent.p)
    return (bases.pop(), product) if 0 < product.degree() <= MAX_DEGREE else None


def _of_powers(row: Combination, one: Expr, bases: set[Expr]) -> fmpq_poly | None:
    """`bases` gains those that it has."""
    polynomial = fmpq_poly([row.get(one, 0)])
    for term in (term for term in row if term is not one):
        (base, exponent), *others = factors_of(term).items()
        if others or base.is_constant or not _is_low(exponent):
            return None
        bases.add(base)
        polynomial += fmpq_poly([0, 1]) ** int(exponent.p) * row[term]
    return polynomial


def _is_low(exponent: fmpq) -> bool:
    return exponent.q == 1 and 0 < exponent <= MAX_DEGREE


def _tightest_form(build: Builder, polynomial: fmpq_poly, x: Expr) -> Expr:
    if polynomial.degree() == 2:
        c, b, a = polynomial.coeffs()
        square = build.call("power", build.call("sum", x, b / (2 * a)), 2)
        return build.call("sum", build.call("product", a, square), c - b * b / (4 * a))
    terms = enumerate(polynomial.coeffs())
    return build.sum(build.call("product", c, build.call("power", x, k) if k else 1) for k, c in terms if c)
