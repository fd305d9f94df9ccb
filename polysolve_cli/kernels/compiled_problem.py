"""A real problem as an interval program: each function in the few that the kernels know, or else by Arb."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce

import numpy as np
from flint import ctx, fmpq

from polysolve_cli.compile.real.collection import Collector, may_be_undefined
from polysolve_cli.compile.real.elimination import entropy_in
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.real.restatement import implied_bounds
from polysolve_cli.compile.real.signs import without_signs
from polysolve_cli.compile.real.sums import Summand
from polysolve_cli.expr import intervals
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.intervals import Interval
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.values import REALITY_BITS, constant_ball
from polysolve_cli.kernels.compiled_rows import CompiledRows
from polysolve_cli.kernels.interval_program import (
    WHOLE_LINE,
    Condition,
    Ends,
    IntervalProgram,
    Kind,
    Step,
)
from polysolve_cli.kernels.rare_steps import RARE_BITS, RareFunction, RowSum

ORDINARY = 2.0**-400, 2.0**400  # sizes of weights, whose inverses and products then stay in range
_DIRECT = {"exp": Kind.EXP, "log": Kind.LOG, "atan": Kind.ATAN, "max": Kind.MAX}
# Their elementary forms are nearly as tight. That of asinh is not, for negative numbers.
_SPELT_OUT = ("tan", "sinh", "cosh", "tanh", "asin", "acos")
_SIGNS = {">": ((0.0, math.inf), True), ">=": ((0.0, math.inf), False), "!=": (WHOLE_LINE, True)}
_ZERO = (0.0, 0.0)


class CompiledProblem:
    """`equations` and `phases` are steps of the `program`; a phase is the operand of a sine."""

    def __init__(self, problem: RealProblem, is_searched: bool = True) -> None:
        """One that is only evaluated needs no relations, and no other forms of its equations."""
        problem = problem if is_searched or not problem.relations else problem.equations_alone()
        self._problem = problem
        self._build = problem.build
        self._collector = Collector(problem.build)
        self._steps = [Step(Kind.UNKNOWN)] * problem.size
        self._numbers: dict[Step, int] = {}
        self._of_node = {unknown: k for k, unknown in enumerate(problem.unknowns)}
        self._constants: dict[Expr, Interval] = {}
        self._conditions: list[Condition] = []
        with ctx.workprec(REALITY_BITS):
            self.equations = np.array([self._equation(x) for x in problem.equations], np.int64)
            for expression, sign in problem.relations:
                if sign == "!=" or not self._bound(expression, sign == ">"):
                    self._conditions.append(Condition(self._step(expression), *_SIGNS[sign]))
            for term in problem.cancelled:
                self._step(term)
            self._conditions += self._implied_conditions()
            essential = len(self._steps)
            for consequence in (*problem.consequences, *problem.restatements) if is_searched else ():
                self._equation(consequence)
        self.phases = np.array(
            [x.operands[0] for x in self._steps[:essential] if x.kind is Kind.SIN_PI], np.int64
        )
        self.program = IntervalProgram(self._steps, self._conditions, essential)

    @cached_property
    def equations_alone(self) -> "CompiledProblem":
        """For Newton's method, which must not take the edge of a relation's domain for a jump."""
        problem = self._problem
        own = set(reached(problem.equations))
        if not any(may_be_undefined(x) for x in reached(problem.expressions) if x not in own):
            return self
        return CompiledProblem(problem.equations_alone(), is_searched=False)

    def _equation(self, expression: Expr) -> int:
        step = self._step(expression)
        self._conditions.append(Condition(step, _ZERO))
        return step

    def _bound(self, expression: Expr, is_strict: bool) -> bool:
        """Makes a relation the range of an unknown, if it is one."""
        constant, weights = self._linear_parts(expression)
        if len(weights) != 1 or not next(iter(weights)).is_unknown:
            return False
        ((unknown, weight),) = weights.items()
        if weight.holds_zero:
            return False
        lo, hi = intervals.product(intervals.negative(constant), intervals.inverse(weight)).in_doubles()
        ends = (lo, math.inf) if weight.lo > 0 else (-math.inf, hi)
        self._conditions.append(Condition(self._of_node[unknown], ends, is_strict and constant.is_zero))
        return True

    def _implied_conditions(self) -> Iterator[Condition]:
        for node, side, end in implied_bounds(self._collector, self._problem.relations, self._of_node):
            lo, hi = self._constant(end).in_doubles()
            yield Condition(self._of_node[node], (lo, math.inf) if side > 0 else (-math.inf, hi))

    def _add(self, kind: Kind, *operands: int, constant: Ends = _ZERO) -> int:
        if kind in (Kind.LOG, Kind.HALF_POWER):
            self._conditions.append(Condition(operands[0], (0.0, math.inf), kind is Kind.LOG))
        if kind is Kind.INVERSE:
            self._conditions.append(Condition(operands[0], WHOLE_LINE, is_nonzero=True))
        return self._number(Step(kind, operands, constant=constant))

    def _number(self, step: Step, has_exact_weights: bool = True) -> int:
        """Equal steps are one, unless they hold rounded numbers, which may stand for different ones."""
        number = len(self._steps)
        if has_exact_weights and step.constant[0] == step.constant[1]:
            number = self._numbers.setdefault(step, number)
        if number == len(self._steps):
            self._steps.append(step)
        return number

    def _constant(self, node: Expr) -> Interval:
        if node not in self._constants:
            self._constants[node] = intervals.around(constant_ball(node).real)
        return self._constants[node]

    def _step(self, expression: Expr) -> int:
        """Without recursion, since expressions may nest a thousand deep."""
        pending = [expression]
        while pending:
            node = pending.pop()
            if node in self._of_node:
                continue
            try:
                self._of_node[node] = self._assembled(node)
            except _WaitingError as waiting:
                pending += [node, *waiting.args]
        return self._of_node[expression]

    def _ready(self, *nodes: Expr) -> list[int]:
        if waiting := [x for x in nodes if x not in self._of_node]:
            raise _WaitingError(*reversed(waiting))
        return [self._of_node[x] for x in nodes]

    def _assembled(self, node: Expr) -> int:
        operands = node.operands
        if (
            node.is_constant
            or node.is_call("sum")
            or (node.is_call("product") and any(x.is_constant for x in operands))
        ):
            return self._linear(node)
        match node.operation:
            case "product":
                return self._product(node)
            case "where":
                return self._ready(*operands)[0]
            case "power":
                return self._power(node)
        return self._function(node)

    def _product(self, node: Expr) -> int:
        """Beside u·log(u) the logarithm keeps its own step, which says where it is defined."""
        entropy = next(entropy_in(self._collector, node), None)
        if not entropy:
            return reduce(partial(self._add, Kind.PRODUCT), self._ready(*node.operands))
        logarithm, rest = entropy
        operand, _, factor = self._ready(logarithm.operands[0], logarithm, rest)
        step = self._add(Kind.X_LOG_X, operand)
        return step if rest is self._build.one else self._add(Kind.PRODUCT, factor, step)

    def _function(self, node: Expr) -> int:
        build = self._build
        operands = node.operands
        match node.operation:
            case "sin" | "cos":
                half_turns = build.product([operands[0], build.inverse(build.constant("pi"))])
                phase = build.call("sum", half_turns, fmpq(int(node.is_call("cos")), 2))
                return self._add(Kind.SIN_PI, *self._ready(phase))
            case "abs":
                return self._add(Kind.EVEN_POWER, *self._ready(*operands), constant=(1.0, 1.0))
            case "odd_power":
                exponent = self._constant(operands[1]).in_doubles()
                return self._add(Kind.ODD_POWER, *self._ready(operands[0]), constant=exponent)
            case "summed":
                loop = RowSum(compiled_rows(node.argument))
                return self._number(Step(Kind.RARE, tuple(self._ready(*operands)), rare=loop.on))
            case "min":
                return self._ready(build.negative(build.call("max", *map(build.negative, operands))))[0]
        if node.operation in _DIRECT:
            return self._add(_DIRECT[node.operation], *self._ready(*operands))
        elementary = OPERATIONS[node.operation].elementary
        if elementary and node.operation in _SPELT_OUT:
            return self._ready(elementary(build.call, *operands))[0]
        return self._rare(node)

    def _linear_parts(self, expression: Expr) -> tuple[Interval, dict[Expr, Interval]]:
        """The constant, and the weight of each term."""
        constants = [intervals.between(0, 0)]
        weights: dict[Expr, Interval] = {}
        pending = [(expression, intervals.between(1, 1))]
        while pending:
            node, weight = pending.pop()
            self._build.spend(1)
            factors = [x for x in node.operands if x.is_constant] if node.is_call("product") else []
            if node.is_constant:
                constants.append(intervals.product(weight, self._constant(node)))
            elif node.is_call("sum"):
                pending += [(x, weight) for x in reversed(node.operands)]
            elif factors:
                varying = [x for x in node.operands if not x.is_constant]
                rest = varying[0] if len(varying) == 1 else self._build.product(varying)
                pending.append((rest, intervals.product(weight, *map(self._constant, factors))))
            else:
                weights[node] = intervals.total(weights[node], weight) if node in weights else weight
        return intervals.total(*constants), weights

    def _linear(self, node: Expr) -> int:
        constant, weights = self._linear_parts(node)
        terms = []
        for step, weight in zip(self._ready(*weights), weights.values(), strict=True):
            if (
                ORDINARY[0] < abs(float(weight.lo)) < ORDINARY[1]
                and weight.ball.rel_accuracy_bits() > RARE_BITS
            ):
                terms.append((step, float(weight.lo)))
            else:
                factor = self._add(Kind.LINEAR, constant=weight.in_doubles())
                terms.append((self._add(Kind.PRODUCT, factor, step), 1.0))
        terms.sort()
        linear = Step(
            Kind.LINEAR, tuple(k for k, _ in terms), tuple(w for _, w in terms), constant.in_doubles()
        )
        return self._number(linear, all(weight.ball == float(weight.lo) for weight in weights.values()))

    def _power(self, node: Expr) -> int:
        build = self._build
        base, exponent = node.operands
        if base.is_constant and self._constant(base).lo > 0:
            return self._ready(build.call("exp", build.product([exponent, build.call("log", base)])))[0]
        if not exponent.is_constant:
            return self._varying_power(base, exponent) if self._is_not_negative(base) else self._rare(node)
        times = self._constant(exponent)
        exact = rational(exponent)
        if exact is None and times.ball.contains_integer():
            return self._rare(node)
        if times.hi < 0:
            return self._add(Kind.INVERSE, *self._ready(build.power(base, build.negative(exponent))))
        kind = Kind.HALF_POWER
        if exact is not None and exact.q == 1:
            kind = Kind.ODD_POWER if exact.p % 2 else Kind.EVEN_POWER
        elif base.is_call("abs"):
            kind = Kind.EVEN_POWER
            (base,) = base.operands
        return self._add(kind, *self._ready(base), constant=times.in_doubles())

    def _is_not_negative(self, node: Expr) -> bool:
        """Plainly, wherever it is real and the bounds hold."""
        known = set(self._problem.not_negative)
        for part in reached([node]):
            if (number := rational(part)) is not None:
                is_plain = number > 0  # a power of 0 itself is smooth, which its logarithm would hide
            elif part.is_call("power"):
                is_plain = part.operands[0] in known
            else:
                is_plain = part.is_call("sum", "product") and known.issuperset(part.operands)
            if is_plain:
                known.add(part)
        return node in known

    def _varying_power(self, base: Expr, exponent: Expr) -> int:
        """At 0 the logarithm's enclosure reaches to −∞, and so this covers both 0⁰ and 0¹."""
        first, second = self._ready(base, exponent)
        logarithm = self._number(Step(Kind.LOG, (first,)))
        return self._add(Kind.EXP, self._add(Kind.PRODUCT, logarithm, second))

    def _rare(self, node: Expr) -> int:
        varying = list(dict.fromkeys(x for x in node.operands if not x.is_constant))
        operands = self._ready(*varying)
        return self._number(
            Step(Kind.RARE, tuple(operands), rare=RareFunction(self._build, node, varying).on)
        )


def compiled_rows(
    summand: Summand, outputs: Sequence[Expr] = (), further: Sequence[Expr] = ()
) -> CompiledRows:
    """Of its term, or else of these outputs. They may have `further` placeholders, after the table's."""
    build = summand.build
    unknowns = (*summand.unknowns, *summand.table.columns, *further)
    expressions = tuple(without_signs(build, list(outputs or [summand.term])))
    own = RealProblem(build, unknowns, expressions, (), (), not_negative=summand.not_negative)
    compiled = CompiledProblem(own, is_searched=False)
    return CompiledRows(compiled.program, compiled.equations, summand.table)


class _WaitingError(Exception):
    """These nodes need their steps first."""
