"""Other columns for the unknowns in which a fit is linear, whose span holds that of its own.

Where its own overflow, fade, or become dependent, those unknowns run off to infinity, and no interval bounds
them. The fit is still no better there than the best one in the span.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from polysolve_cli.compile.real.collection import Collector, factors_of, jumps_in
from polysolve_cli.compile.real.fits import Residuals
from polysolve_cli.errors import InputError
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import substituted


class Relative(NamedTuple):
    """Each column over its value in one row, as far as that cancels anything."""

    columns: list[Expr]
    placeholders: list[Expr]  # further ones: that row's data, and then each row's differences from them
    steering: int  # the table's column at whose least or greatest entry that row is taken


class Divided(NamedTuple):
    """At 0 of this unknown a column is a multiple of another. Its slope then stands for it."""

    unknown: Expr
    place: int  # among the columns
    slope: Expr  # to be taken from 0 to the box. It is continuous only where the column is


class Spans:
    def __init__(self, residuals: Residuals) -> None:
        self._residuals = residuals
        self._build = residuals.summand.build
        self._collector = Collector(self._build)
        self._data = list(residuals.columns)
        self._columns = list(residuals.linear.values())

    def relative(self) -> Relative | None:
        """So exp(b·t) becomes exp(b·(t − t₀)), and 1/(K + t) becomes 1/(1 + (t − t₀)/(K + t₀))."""
        build = self._build
        firsts = {x: build.unknown(f"{x.argument} in one row") for x in self._data}
        differences = {x: build.unknown(f"{x.argument} less that") for x in self._data}
        steering: list[Expr] = []

        def relative(base: Expr) -> Expr:
            inner = base.operands[0] if base.is_call("exp") else base
            slopes = {x: slope for x, slope in real_gradient(build, inner).items() if x in firsts}
            jumps = jumps_in([inner])
            if not self._has_unknowns(base) or any(map(self._has_data, [*slopes.values(), *jumps])):
                return base
            steering.extend(slopes)
            change = build.sum(build.product([slope, differences[x]]) for x, slope in slopes.items())
            if base.is_call("exp"):
                return build.call("exp", change)
            (first,) = substituted(build, [base], firsts)
            return build.call("sum", 1, build.product([change, build.inverse(first)]))

        columns = []
        for column in self._columns:
            term, *others = self._collector.combination(column) or [build.one]
            powers = () if others else factors_of(term).items()
            columns.append(
                column if others else build.product(build.call("power", relative(x), e) for x, e in powers)
            )
        if not steering:
            return None
        return Relative(columns, [*firsts.values(), *differences.values()], self._data.index(steering[0]))

    def divided(self) -> Iterator[Divided]:
        """As exp(b·t) beside 1, or sin(b·t) alone."""
        for place, column in enumerate(self._columns):
            for unknown, slope in real_gradient(self._build, column).items():
                with suppress(InputError):  # it has a pole at 0
                    if unknown not in self._data and self._is_dependent(place, unknown):
                        yield Divided(unknown, place, self._build.node("where", None, slope, column))

    def _is_dependent(self, place: int, unknown: Expr) -> bool:
        build = self._build
        collector = self._collector
        (at_zero,) = substituted(build, [self._columns[place]], {unknown: build.zero})
        at_zero = collector.expression(collector.combination(at_zero))
        others = [x for k, x in enumerate(self._columns) if k != place and not self._has_unknowns(x)]
        ratios = (collector.combination(build.product([at_zero, build.inverse(x)])) for x in others)
        return at_zero is build.zero or any(not any(map(self._has_data, ratio)) for ratio in ratios)

    def _has_data(self, expression: Expr) -> bool:
        return any(x in self._data for x in reached([expression], with_domains=False))

    def _has_unknowns(self, expression: Expr) -> bool:
        return any(x in self._residuals.summand.unknowns for x in reached([expression], with_domains=False))
