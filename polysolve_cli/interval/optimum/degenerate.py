"""The shape of the objective round an exact point at which two derivatives do not tell it, by series.

A ray shows that it falls or rises. Charts, which cover all directions, show that it does not.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress

from flint import arb, ctx, fmpq

from polysolve_cli.certify.optimum.kinds import Shape
from polysolve_cli.compile.lowering import ORDER_SIGNS
from polysolve_cli.compile.real.asymptotics import MAX_SERIES_STEPS, Expansion
from polysolve_cli.compile.real.collection import Collector, may_be_undefined, scaled, total
from polysolve_cli.compile.real.constants import UndecidedError, at_values
from polysolve_cli.compile.real.kinks import Case, cases_of, has_cases
from polysolve_cli.compile.real.optimality import restricted
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.real.scales import Scales, Series
from polysolve_cli.compile.real.singular_points import NEAR_BITS, TERMS, Point, beside
from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import LimitError
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.interval.charts import BITS, PRODUCTS_PER_PART, SECONDS_PER_PRODUCT, Charts
from polysolve_cli.work import Work

MAX_RAYS = 130  # all with entries up to 2 in three unknowns
MAX_SUMS = 24  # each is one more series on every part of a chart
NEARBY = 2.0**-100  # a box of this radius stands for the point's neighbourhood


class SeriesTest:
    """The point must be feasible. Raises as `at_values` does."""

    def __init__(self, constraints: RealProblem, objective: Expr, point: Point) -> None:
        smaller, values = constraints.without_linear_unknowns()
        if any(map(_may_jump, reached(values.values()))):  # points near in the others need not be near then
            smaller, values = constraints, {}
        self._constraints = smaller
        self._point = {x: point[x] for x in smaller.unknowns}
        self._scales = Scales(smaller.constants)
        (objective,) = at_values(smaller.constants, [objective], values)
        (level,) = at_values(smaller.constants, [objective], self._point)
        self._excess = smaller.build.difference(objective, level)
        self._parts = reached([*smaller.expressions, objective])

    def completed(self, shape: Shape, has_neighbours: bool) -> Work[Shape]:
        """`has_neighbours` if it is known that other feasible points lie arbitrarily near."""
        sides: set[int | None] = set()  # of the only equation, on the rays
        for direction in itertools.islice(_directions(self._constraints.size), MAX_RAYS):
            if None not in shape:
                return shape
            seen, side = yield from self._along(direction)
            shape = shape.completed(seen)
            sides.add(side)
        has_neighbours |= {-1, 1} <= sides and self._is_inside_hypersurface()
        if shape.falls is None and (yield from self._is_strictly_least(self._excess)):
            return shape.completed(Shape(False, has_neighbours or None))
        opposite = self._constraints.build.negative(self._excess)
        if shape.rises is None and (yield from self._is_strictly_least(opposite)):
            return shape.completed(Shape(has_neighbours or None, False))
        return shape

    def _is_strictly_least(self, excess: Expr) -> Work[bool]:
        below = restricted(self._constraints, [self._constraints.build.negative(excess)])
        below = restricted(below, itertools.islice(_sums(below), MAX_SUMS))
        return (yield from Charts(below).isolation(self._point, is_root=False)) is not None

    def _along(self, direction: tuple[int, ...]) -> Work[tuple[Shape, int | None]]:
        """What the ray shows, and the sign of the first equation on it."""
        constraints = self._constraints
        build = constraints.build
        for terms in (TERMS[0], TERMS[-1]):
            expansion = Expansion(self._scales, arb((1, NEAR_BITS)), terms)
            steps = zip(self._point.items(), direction, strict=True)
            known = {x: beside(self._scales, c, build.number(fmpq(step))) for (x, c), step in steps}
            excess = None
            sides: list[int | None] = []
            is_feasible = False
            with (
                suppress(UndefinedError, UndecidedError, LimitError),
                ctx.workprec(BITS),
                build.allowing(MAX_SERIES_STEPS),
            ):
                excess, *sides = map(
                    expansion.sign, expansion.of([self._excess, *constraints.equations], known)
                )
                is_feasible = all(x == 0 for x in sides) and self._obeys_relations(expansion, known)
            yield SECONDS_PER_PRODUCT * (expansion.work + PRODUCTS_PER_PART)
            if is_feasible and excess:
                return Shape(excess < 0 or None, excess > 0 or None), 0
            if excess is not None and None not in sides:
                break
        return Shape(), next(iter(sides), None)

    def _obeys_relations(self, expansion: Expansion, known: dict[Expr, Series]) -> bool:
        """And whether all is defined on the ray, of which a series says nothing."""

        def sign(x: Expr) -> int | None:
            return expansion.sign(*expansion.of([x], known))

        def holds(case: Case) -> bool:
            obeys = all(sign(x) in ORDER_SIGNS[own] for x, own in case.relations)
            return obeys and all(sign(x) == 0 for x in case.equations)

        constants = self._constraints.constants
        partial = [x for x in self._parts if may_be_undefined(x)]
        for node, value in zip(partial, Tape(partial).in_intervals(self._nearby())[0], strict=True):
            cases = cases_of(constants, node, node.operands) if has_cases(constants, node) else []
            if not (value.is_continuous or any(case.value and holds(case) for case in cases)):
                return False
        return holds(Case(None, self._constraints.relations))

    def _is_inside_hypersurface(self) -> bool:
        """Whether one continuous equation is the only constraint nearby: between two signs it has zeros."""
        constraints = self._constraints
        if len(constraints.equations) != 1 or constraints.size < 2:
            return False
        with ctx.workprec(BITS):
            tape = Tape([*(x for x, _ in constraints.relations), *self._parts])
            values, is_continuous = tape.in_intervals(self._nearby())
        return is_continuous and not any(x.holds_zero for x in values[: len(constraints.relations)])

    def _nearby(self) -> dict[str, Interval]:
        constants = self._constraints.constants
        return {
            x.argument: around(constants.interval(c).ball + arb(0, NEARBY)) for x, c in self._point.items()
        }


def _sums(problem: RealProblem) -> Iterator[Expr]:
    """Of two conditions, in which a term cancels. In a cusp each alone allows a whole direction."""
    collector = Collector(problem.build)
    rows = [collector.combination(x) for x, sign in reversed(problem.relations) if sign != "!="]
    rows += [scaled(collector.combination(x), fmpq(side)) for x in problem.equations for side in (1, -1)]
    for a, b in itertools.combinations(rows, 2):
        ratios = (-c / b[term] for term, c in a.items() if term in b and not term.is_constant)
        for ratio in dict.fromkeys(x for x in ratios if x > 0):
            yield collector.expression(total([a, scaled(b, ratio)]))


def _may_jump(node: Expr) -> bool:
    return node.is_call("sign", "atan2") or (node.is_call("power") and not node.operands[1].is_constant)


def _directions(size: int) -> Iterator[tuple[int, ...]]:
    """The simplest first."""
    for steps in ((1, -1), (1, -1, 2, -2)):
        for count in dict.fromkeys([1, size, *range(1, size)]):
            for places in itertools.combinations(range(size), count):
                for own in itertools.product(steps, repeat=count):
                    if min(map(abs, own)) == 1 and max(map(abs, own)) == max(steps):
                        entries = dict(zip(places, own, strict=True))
                        yield tuple(entries.get(j, 0) for j in range(size))
