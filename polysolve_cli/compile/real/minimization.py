"""A model's objective and constraints, as a problem of finding a least value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq

from polysolve_cli.compile.real.collection import ONE, Collector, jumps_in, may_be_undefined, scaled
from polysolve_cli.compile.real.complex_parts import complex_parts
from polysolve_cli.compile.real.constants import Constants
from polysolve_cli.compile.real.fits import residuals_in
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.compile.real.problem import RealProblem, not_negative, real_problem
from polysolve_cli.compile.real.rolling import Roller
from polysolve_cli.compile.real.sums import Summand
from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import InputError
from polysolve_cli.expr import intervals
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr, rational_exponent, reached
from polysolve_cli.expr.intervals import Interval, around
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.model.model import Model, Relation

# Rows of a sum that stays written out: so few gain more from the linear relaxation than they cost in it.
MAX_TERMS = 64
MAX_SQUARES = 24  # a loop over squares has a stronger contractor of its own


class SimpleBound(NamedTuple):
    """A relation that says side·(unknown − value) ≥ 0."""

    relation: Relation
    column: int
    side: int
    value: Expr

    @property
    def end(self) -> int:
        """Of the unknown's range: 0 for the lower, 1 for the upper."""
        return 0 if self.side > 0 else 1


@dataclass(frozen=True, eq=False)
class Minimization:
    """The model's objective is factor·objective + offset, so no search depends on its scale or its sense."""

    constraints: RealProblem  # in which the objective must be defined, too
    objective: Expr
    factor: fmpq
    offset: Expr
    rolled: Expr  # the objective again, with a loop also for a short sum of squares
    kinks: Mapping[Expr, Expr] = field(default_factory=dict)  # the terms for which the last unknowns stand

    @property
    def build(self) -> Builder:
        return self.constraints.build

    @property
    def constants(self) -> Constants:
        return self.constraints.constants

    @property
    def unknowns(self) -> tuple[Expr, ...]:
        return self.constraints.unknowns

    @property
    def size(self) -> int:
        return self.constraints.size

    @property
    def own_size(self) -> int:
        """The number of the model's own unknowns."""
        return self.size - len(self.kinks)

    @property
    def is_closed(self) -> bool:
        """Whether it plainly has no open edge and no jump."""
        nodes = reached([self.objective, *self.constraints.expressions])
        others = (x for x in nodes if not (x.is_call("asin", "acos") or (rational_exponent(x) or 0) > 0))
        has_edge = any(may_be_undefined(x) or x.is_call("sign") for x in others)
        return not has_edge and all(sign == ">=" for _, sign in self.constraints.relations)

    @cached_property
    def bounds(self) -> list[SimpleBound]:
        """At most one for each side of an unknown."""
        collector = Collector(self.build)
        constants = self.constants
        columns = {x: j for j, x in enumerate(self.unknowns)}
        tightest: dict[tuple[int, int], SimpleBound] = {}
        for relation in self.constraints.relations:
            row = collector.combination(relation.expression)
            varying = [x for x in row if not x.is_constant]
            if relation.sign == "!=" or len(varying) != 1 or not varying[0].is_unknown:
                continue
            slope = row[varying[0]]
            value = collector.expression({x: -c / slope for x, c in row.items() if x.is_constant})
            bound = SimpleBound(relation, columns[varying[0]], 1 if slope > 0 else -1, value)
            other = tightest.setdefault((bound.column, bound.side), bound)
            if (constants.interval(value).ball - constants.interval(other.value).ball) * bound.side > 0:
                tightest[bound.column, bound.side] = bound
        return list(tightest.values())

    @cached_property
    def inequalities(self) -> list[Relation]:
        """Those that are not among the bounds."""
        taken = {bound.relation for bound in self.bounds}
        relations = dict.fromkeys(self.constraints.relations)
        return [x for x in relations if x.sign != "!=" and x not in taken and not x.expression.is_constant]

    @cached_property
    def rows(self) -> list[Expr]:
        """What has a multiplier: the equations, and then the inequalities' expressions."""
        return [*self.constraints.equations, *(x for x, _ in self.inequalities)]

    @cached_property
    def multipliers(self) -> list[Expr]:
        return [self.build.unknown(f"the multiplier {k}") for k in range(len(self.rows))]

    @cached_property
    def _gradients(self) -> list[dict[Expr, Expr]]:
        self.build.renew()
        return [real_gradient(self.build, f) for f in (*self.rows, self.objective)]

    def is_linear(self, row: int) -> bool:
        is_flat = all(slope.is_constant for slope in self._gradients[row].values())
        return is_flat and not jumps_in([self.rows[row]])

    def lagrangian_gradient(self, rows: list[int]) -> list[Expr]:
        """Of the objective less these rows times their multipliers."""
        build = self.build
        terms = {x: [slope] for x, slope in self._gradients[-1].items()}
        for k in rows:
            for x, slope in self._gradients[k].items():
                terms.setdefault(x, []).append(build.times(build.minus_one, self.multipliers[k], slope))
        return [build.sum(terms.get(x, ())) for x in self.unknowns]

    @cached_property
    def loops(self) -> list[Expr]:
        """The sums over rows of data."""
        return [x for x in reached([self.rolled]) if x.is_call("summed")]

    def at_most(self, level: Expr) -> RealProblem:
        """The feasible points at which the objective does not exceed this constant."""
        relation = Relation(self.build.difference(level, self.objective), ">=")
        return replace(self.constraints, relations=(*self.constraints.relations, relation))

    def with_objective(self) -> RealProblem:
        """All its expressions in one problem, for a caller that looks only at the numbers in them."""
        return self.at_most(self.build.zero)

    def below(self, level: float) -> RealProblem:
        """Likewise for a double, which may be infinite."""
        return (
            self.at_most(self.build.number(arb(level).fmpq())) if math.isfinite(level) else self.constraints
        )

    def least_term(self, box: Mapping[str, Interval]) -> arb:
        """The least size of the objective's terms on a box; none counts for less than its coefficient."""
        row = Collector(self.build).combination(self.objective)
        values, _ = Tape(row).in_intervals(box)
        sizes = (abs(arb(c)) * intervals.size(x).hi.max(1) for c, x in zip(row.values(), values, strict=True))
        return min((size.upper() for size in sizes), default=arb(1))

    def cost(self, value: Interval) -> Interval:
        """From the objective here to the model's own; or to its negative, if that is to be greatest."""
        offset = around(constant_ball(self.offset).real)
        factor = around(constant_ball(self.build.number(abs(self.factor))).real)
        return intervals.total(
            intervals.product(factor, value), offset if self.factor > 0 else intervals.negative(offset)
        )


def minimization(
    model: Model, are_positive: bool = False, written_out: int = 0
) -> tuple[Minimization, Periods]:
    """Of a model with an objective. Raises InputError for what has no meaning with real unknowns.

    A sum of up to `written_out` rows is never a loop, for a caller that must see into it.
    """
    assert model.objective
    build = model.build
    build.renew()
    with build.placing_errors():
        ((written, imaginary),) = complex_parts(build, spelt_out(build, [model.objective.expression]))
        collector = Collector(build)
        if collector.combination(imaginary):
            build.place = model.objective.expression.place
            raise InputError("an objective must be real: take its real part, or its abs")
        positive = map(build.unknown, model.unknowns if are_positive else ())
        rolled = Roller(build, not_negative(model.relations).union(positive)).rolled(written)
        loops = [x.argument for x in reached([rolled]) if x.is_call("summed")]
        is_long = any(_is_long(x, written_out) for x in loops)
        chosen = rolled if is_long else written
        row = collector.combination(chosen)
        constraints, periods = real_problem(model, are_positive, [chosen, imaginary], [written])
    varying = {x: c for x, c in row.items() if not x.is_constant}
    offset = collector.expression({x: c for x, c in row.items() if x.is_constant})
    largest = max(map(abs, varying.values()), default=ONE)
    factor = largest if model.objective.sense == "minimize" else -largest
    objective = collector.expression(scaled(varying, 1 / factor))
    problem = Minimization(constraints, objective, factor, offset, objective)
    is_bounded = len(problem.bounds) == 2 * problem.size  # then the relaxation does as well as least squares
    if is_long or is_bounded or not (loops and all(map(residuals_in, loops))):
        return problem, periods
    row = collector.combination(build.difference(rolled, offset))
    return replace(problem, rolled=collector.expression(scaled(row, 1 / factor))), periods


def _is_long(summand: Summand, written_out: int) -> bool:
    most = MAX_SQUARES if residuals_in(summand) else MAX_TERMS
    return len(summand.table.rows) > max(written_out, most)
