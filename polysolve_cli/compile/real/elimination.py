"""An equation solved for an unknown that is linear in it; and products multiplied out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from polysolve_cli.compile.real.collection import (
    ONE,
    Collector,
    Combination,
    factors_of,
    jumps_in,
    scaled,
    total,
)
from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import substituted

MAX_TERMS = 64  # that multiplying out may add


class LinearUnknown(NamedTuple):
    """The expression is slope·unknown + rest."""

    unknown: Expr
    slope: Expr
    rest: Expr

    def value(self, build: Builder, of_expression: Expr) -> Expr:
        """Of the unknown, wherever the slope is not 0."""
        return build.product([build.difference(of_expression, self.rest), build.inverse(self.slope)])


def linear_unknowns(build: Builder, expression: Expr, unknowns: Sequence[Expr]) -> Iterator[LinearUnknown]:
    """Those of these in which it is linear, with a slope that may depend on the others."""
    collector = Collector(build)
    gradient = real_gradient(build, expression)
    in_jumps = set(reached(jumps_in([expression])))
    for unknown in unknowns:
        if unknown in gradient and unknown not in in_jumps and unknown not in reached([gradient[unknown]]):
            with suppress(InputError):  # a domain leaves out 0
                parts = gradient[unknown], *substituted(build, [expression], {unknown: build.zero})
                slope, rest = (collector.expression(collector.combination(x)) for x in parts)
                if slope is not build.zero:
                    yield LinearUnknown(unknown, slope, rest)


def multiplied_out(collector: Collector, row: Combination, only_logarithms: bool = False) -> Combination:
    """Each sum that is a factor of a term; or only those that hold a logarithm."""
    build = collector.build
    pending = list(row.items())
    done: list[Combination] = []
    while pending:
        term, coefficient = pending.pop()
        factors = factors_of(term)
        sums = [x for x, e in factors.items() if e == ONE and x.is_call("sum") and not x.is_constant]
        if only_logarithms:
            sums = [x for x in sums if any(y.is_call("log") for y in reached([x]))]
        if not sums or len(done) + len(pending) > len(row) + MAX_TERMS:
            done.append({term: coefficient})
            continue
        others = [build.call("power", x, e) for x, e in factors.items() if x is not sums[0]]
        for part in sums[0].operands:
            pending += scaled(collector.combination(build.product([part, *others])), coefficient).items()
    return total(done)


def with_entropies(collector: Collector, expression: Expr, not_negative: frozenset[Expr]) -> Expr:
    """The same values, with x·log(x) wherever x·(1 + log(x/s)) hides it: only so is it bounded near 0."""
    build = collector.build
    parted = {}
    for node in (x for x in reached([expression]) if x.is_call("log") and not x.is_constant):
        factors = factors_of(node.operands[0])
        known = [x for x in factors if x in not_negative]
        if known and len(factors) > 1:
            rest = build.product(build.call("power", x, e) for x, e in factors.items() if x not in known)
            logarithms = (build.call("product", factors[x], build.call("log", x)) for x in known)
            parted[node] = build.sum([*logarithms, build.call("log", rest)])
    row = collector.combination(*substituted(build, [expression], parted))
    restated = multiplied_out(collector, row, only_logarithms=True)
    is_gain = _entropies(collector, restated) > _entropies(collector, collector.combination(expression))
    return collector.expression(restated) if is_gain else expression


def _entropies(collector: Collector, row: Combination) -> int:
    """The number of its terms that hold some u·log(u)."""
    return sum(any(entropy_in(collector, term)) for term in row)


def entropy_in(collector: Collector, term: Expr) -> Iterator[tuple[Expr, Expr]]:
    """The logarithms log(u) among its factors for which u is another; each with the term over u·log(u)."""
    build = collector.build
    factors = term.operands if term.is_call("product") else ()
    for logarithm in (x for x in factors if x.is_call("log") and not x.is_constant):
        operand = collector.combination(logarithm.operands[0])
        first = next(iter(operand), build.one)
        for factor in factors:
            own = collector.combination(factor)
            if own and own.keys() == operand.keys() and own == scaled(operand, own[first] / operand[first]):
                others = list(factors)
                others.remove(logarithm)
                others.remove(factor)
                yield logarithm, build.call("product", own[first] / operand[first], *others)
