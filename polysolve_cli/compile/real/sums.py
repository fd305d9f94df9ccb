"""The argument of a `summed`: one term with placeholders, and a table that gives them values row by row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import acb, ctx

from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, rational
from polysolve_cli.expr.intervals import Interval, around
from polysolve_cli.expr.values import constant_ball

DATA_BITS = 160  # as for a certificate, which can then use the same balls


class Table:
    """Exact constants: a row for each term, and a column for each placeholder."""

    def __init__(self, columns: Sequence[Expr], rows: Sequence[Sequence[Expr]]) -> None:
        self.columns = columns
        self.rows = rows
        self._balls: dict[int, list[list[acb]]] = {}  # by the precision

    @property
    def balls(self) -> list[list[acb]]:
        if ctx.prec not in self._balls:
            self._balls[ctx.prec] = [list(map(_ball, row)) for row in self.rows]
        return self._balls[ctx.prec]

    @cached_property
    def in_doubles(self) -> list[list[tuple[float, float]]]:
        with ctx.workprec(DATA_BITS):
            return [[around(z.real).in_doubles() for z in row] for row in self.balls]


@dataclass(frozen=True, eq=False)
class Summand:
    """The argument of a `summed`. The node's operands stand for the `unknowns` of the term."""

    build: Builder
    term: Expr
    unknowns: Sequence[Expr]
    table: Table
    not_negative: frozenset[Expr]  # unknowns that a bound makes so, and positive columns

    @cached_property
    def _names(self) -> list[str]:
        return [x.argument for x in (*self.unknowns, *self.table.columns)]

    @cached_property
    def _tape(self) -> Tape:
        return Tape([self.term])

    @cached_property
    def slopes(self) -> "list[Summand]":
        gradient = real_gradient(self.build, self.term)
        return [self.with_term(gradient.get(x, self.build.zero)) for x in self.unknowns]

    def with_term(self, term: Expr) -> "Summand":
        return replace(self, term=term)

    def ball(self, *operands: acb) -> acb:
        points = (dict(zip(self._names, (*operands, *row), strict=True)) for row in self.table.balls)
        return sum((self._tape.in_balls(point)[0] for point in points), acb(0))

    def interval(self, *operands: Interval) -> Interval:
        terms = []
        is_continuous = True
        for row in self.table.balls:
            box = zip(self._names, (*operands, *(around(z.real) for z in row)), strict=True)
            (term,), own = self._tape.in_intervals(dict(box))
            terms.append(term)
            is_continuous &= own
        return intervals.total(*terms)._replace(is_continuous=is_continuous)


def _ball(constant: Expr) -> acb:
    value = rational(constant)
    return constant_ball(constant) if value is None else acb(value)
