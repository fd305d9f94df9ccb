"""The residuals of a sum of squares over rows of data."""

from collections.abc import Sequence
from functools import cached_property

from polysolve_cli.compile.real.collection import Collector, factors_of, jumps_in
from polysolve_cli.compile.real.constants import Constants
from polysolve_cli.compile.real.rolling import Roller
from polysolve_cli.compile.real.sums import Summand
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import spelt_out, substituted


class Residuals:
    """Each row's term is the square of `term`, which holds the placeholders `columns`."""

    def __init__(self, summand: Summand, term: Expr) -> None:
        self.summand = summand.with_term(term)
        self.term = term
        self.columns = summand.table.columns
        self.rows: Sequence[Sequence[Expr]] = summand.table.rows

    @cached_property
    def linear(self) -> dict[Expr, Expr]:
        """Unknowns in which together it is linear, each with its factor."""
        gradient = real_gradient(self.summand.build, self.term)
        in_jumps = set(reached(jumps_in([self.term])))
        in_jumps.update(
            reached(y for x in reached([self.term]) if x.is_call("where") for y in x.operands[1:])
        )
        found: dict[Expr, Expr] = {}
        for unknown in (x for x in self.summand.unknowns if x in gradient):
            parts = set(reached([gradient[unknown]], with_domains=False))
            if parts.isdisjoint([unknown, *found]) and unknown not in in_jumps:
                found[unknown] = gradient[unknown]
        return found

    @cached_property
    def constant_part(self) -> Expr:
        """What is left where those are 0."""
        build = self.summand.build
        collector = Collector(build)
        (rest,) = substituted(build, [self.term], dict.fromkeys(self.linear, build.zero))
        return collector.expression(collector.combination(rest))


def residuals_in(summand: Summand) -> Residuals | None:
    """None unless each term is a square, or a positive multiple of one."""
    build = summand.build
    value = summand.term.inputs[0] if summand.term.is_call("where") else summand.term
    (term, coefficient), *others = Collector(build).combination(value).items() or [(build.one, 0)]
    if others or coefficient <= 0:
        return None
    roots = [build.call("sqrt", coefficient)]
    for base, exponent in factors_of(term).items():
        is_even = exponent.q == 1 and exponent.p % 2 == 0
        if not (is_even or _is_positive(base, summand)):
            return None
        signed = base.operands[0] if is_even and base.is_call("abs") else base
        roots.append(build.call("power", signed, exponent / 2))
    return Residuals(summand, build.product(roots))


def _is_positive(factor: Expr, summand: Summand) -> bool:
    """Of a weight."""
    table = summand.table
    values = [row[table.columns.index(factor)] for row in table.rows] if factor in table.columns else [factor]
    constants = Constants(summand.build)
    return all(x.is_constant and constants.interval(x).lo >= 0 for x in values)


def residuals_of(build: Builder, objective: Expr) -> Residuals | None:
    """Those of the longest sum of squares in it."""
    rolled = Roller(build).rolled(*spelt_out(build, [objective]))
    found = (residuals_in(x.argument) for x in reached([rolled]) if x.is_call("summed"))
    return max(filter(None, found), key=lambda x: len(x.rows), default=None)
