"""The equations and relations whose real solutions are sought."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from polysolve_cli.compile.real.collection import ONE, Collector, factors_of, unreached
from polysolve_cli.compile.real.complex_parts import complex_parts
from polysolve_cli.compile.real.constants import Constants, UndecidedError, at_values
from polysolve_cli.compile.real.periods import Periods, periods_of
from polysolve_cli.compile.real.restatement import restated
from polysolve_cli.compile.real.simplification import echelon, independent, over_exponential, without_power
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.intervals import UndefinedError
from polysolve_cli.expr.substitution import spelt_out, substituted
from polysolve_cli.model.model import Model, Relation

MAX_ORDER = 10_000  # of two; a constant such as exp(−10⁹) calls for no more digits than that
MAX_SUBSTITUTED = 12  # unknowns; each substitution collects the whole problem again
MAX_COMMON_FACTORS = 40  # likewise


@dataclass(frozen=True, eq=False)
class RealProblem:
    """Every expression here is collected, and real where it is defined.

    A point where one is not, is no solution.
    """

    build: Builder
    unknowns: tuple[Expr, ...]
    equations: tuple[Expr, ...]
    relations: tuple[Relation, ...]
    cancelled: tuple[Expr, ...]  # terms that no condition holds any more, and that must still be defined
    power: fmpq = ONE  # by which a root's order grew with the powers that were taken off whole equations
    not_negative: frozenset[Expr] = frozenset()  # unknowns that a plain bound makes so

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(x.argument for x in self.unknowns)

    @property
    def size(self) -> int:
        return len(self.unknowns)

    @property
    def is_square(self) -> bool:
        return len(self.equations) == self.size

    @property
    def expressions(self) -> list[Expr]:
        """The equations, then the relations' expressions, then the cancelled terms."""
        return [*self.equations, *(x for x, _ in self.relations), *self.cancelled]

    def multiplicity(self, order: fmpq = ONE) -> int:
        """Of a root that has this order in these equations. One that is no whole number counts once."""
        total = order * self.power
        return max(1, int(total.p)) if total.q == 1 else 1

    @cached_property
    def constants(self) -> Constants:
        return Constants(self.build)

    @cached_property
    def height(self) -> int:
        """The bits of its longest number, or its farthest from 1: about as many may cancel in a near miss."""
        constants = [x for x in reached(self.expressions) if x.is_constant]
        written = (exact.height(x.argument) for x in constants if x.is_call("number"))
        sizes = (self.constants.interval(x).ball for x in constants if not x.is_call("number"))
        orders = (abs(float(abs(x).log_base(2))) for x in sizes if x.is_finite() and not x.contains(0))
        return max([0, *written, *(int(min(order, MAX_ORDER)) for order in orders)])

    @cached_property
    def consequences(self) -> list[Expr]:
        """Combinations of the equations in which terms cancel, and that are no longer than the longest."""
        collector = Collector(self.build)
        rows = list(map(collector.combination, self.equations))
        longest = max(map(len, rows), default=0)
        known = {frozenset(row) for row in rows}
        found = []
        for are_unknowns_first in (False, True):
            for row in echelon(rows, are_unknowns_first) or ():
                if len(row) <= longest and frozenset(row) not in known:
                    known.add(frozenset(row))
                    found.append(collector.expression(row))
        return found

    @cached_property
    def restatements(self) -> list[Expr]:
        """Of the equations in which a term can be made to occur less often. They may lose digits."""
        collector = Collector(self.build)
        return list(filter(None, (restated(collector, equation) for equation in self.equations)))

    def without_linear_unknowns(self) -> "tuple[RealProblem, dict[Expr, Expr]]":
        """The same solutions in fewer unknowns, and each of the others in terms of those."""
        collector = Collector(self.build)
        for equation in (*self.equations, *self.consequences) if 1 < self.size <= MAX_SUBSTITUTED else ():
            row = collector.combination(equation)
            for unknown in (x for x in row if x.is_unknown):
                rest = collector.expression(
                    {x: -c / row[unknown] for x, c in row.items() if x is not unknown}
                )
                if unknown in reached([rest]):
                    continue
                with suppress(UndefinedError, UndecidedError):
                    smaller, values = self.with_values({unknown: rest}).without_linear_unknowns()
                    return smaller, values | {unknown: substituted(self.build, [rest], values)[0]}
        return self, {}

    def equations_alone(self) -> "RealProblem":
        return replace(self, relations=(), cancelled=())

    def on_common_factors(self) -> "Iterator[RealProblem]":
        """Parts of its solutions that have fewer equations: on each, a factor of several is 0."""
        build = self.build
        collector = Collector(build)
        terms = (term for equation in self.equations for term in collector.combination(equation))
        factors = {x: None for term in terms for x, e in factors_of(term).items() if e > 0}
        for factor in [x for x in factors if not x.is_constant][:MAX_COMMON_FACTORS]:
            with suppress(InputError):  # the factor is a denominator too
                others = substituted(build, self.equations, {factor: build.zero})
                domain = [*self.equations, *self.cancelled]
                part = _collected(build, self.unknowns, [factor, *others], self.relations, domain)
                if len(part.equations) < len(self.equations):
                    yield part

    def with_values(self, values: dict[Expr, Expr]) -> "RealProblem":
        """These unknowns are replaced. Raises UndefinedError if a function then has no real value.

        Raises UndecidedError if that cannot be told.
        """
        parts = at_values(self.constants, self.expressions, values)
        count = len(self.equations)
        relations = [Relation(x, sign) for x, (_, sign) in zip(parts[count:], self.relations, strict=False)]
        unknowns = [x for x in self.unknowns if x not in values]
        try:
            smaller = _collected(
                self.build, unknowns, parts[:count], relations, parts[count + len(relations) :]
            )
        except InputError:
            raise UndecidedError from None
        return replace(smaller, power=smaller.power * self.power)


def real_problem(
    model: Model, are_positive: bool = False, defined: Sequence[Expr] = (), objective: Sequence[Expr] = ()
) -> tuple[RealProblem, Periods]:
    """With all the model's unknowns real. Raises InputError for what has no meaning then.

    An `objective` has a say in the periods of the angles. Like it, what must be `defined` is real already.
    """
    build = model.build
    build.renew()
    unknowns = list(map(build.unknown, model.unknowns))
    with build.placing_errors():
        parts = complex_parts(build, spelt_out(build, model.conditions))
        count = len(model.equations)
        equations = [x for own in parts[:count] for x in own if x is not build.zero]
        relations = [Relation(x, ">") for x in unknowns if are_positive]
        for (re, im), (written, sign) in zip(parts[count:], model.relations, strict=True):
            build.place = written.place
            if im is not build.zero:
                raise InputError("this model is no polynomial, so a relation must be between real numbers")
            relations.append(Relation(re, sign))
        try:
            periods = periods_of(build, [*equations, *objective], relations, may_order=not objective)
        except (InputError, LimitError):
            if not objective:
                raise
            periods = Periods([], (), (), {})  # an optimum needs no list of all the points that attain it
        return _collected(build, unknowns, equations, [*relations, *periods.relations], defined), periods


def _collected(
    build: Builder,
    unknowns: Sequence[Expr],
    equations: Sequence[Expr],
    relations: Sequence[Relation],
    cancelled: Sequence[Expr],
) -> RealProblem:
    collector = Collector(build)
    bases = [without_power(collector, row) for row in map(collector.combination, equations) if row]
    rows = independent([row for row, _ in bases])
    powers = [power for _, power in bases]
    power = math.prod(powers, start=ONE) if len(bases) == len(rows) <= len(unknowns) else min(powers)
    kept = [collector.expression(over_exponential(collector, row)) for row in rows]
    compared = [Relation(collector.expression(collector.combination(x)), sign) for x, sign in relations]
    for term in cancelled:
        collector.combination(term)
    partial = unreached(collector.partial, [*kept, *(x for x, _ in compared)])
    return RealProblem(
        build, tuple(unknowns), tuple(kept), tuple(compared), tuple(partial), power, not_negative(compared)
    )


def not_negative(relations: Sequence[Relation]) -> frozenset[Expr]:
    """The unknowns with a rational lower bound of 0 or more."""
    found = set()
    for expression, sign in relations:
        terms = expression.operands if expression.is_call("sum") else (expression,)
        varying = [x for x in terms if rational(x) is None or x.argument > 0]
        if sign != "!=" and len(varying) == 1 and varying[0].is_unknown:
            found.add(varying[0])
    return frozenset(found)
