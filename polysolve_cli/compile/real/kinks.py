"""Where a function is not smooth: the cases into which its operands fall, in each of which it is."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.compile.real.constants import Constants
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational
from polysolve_cli.expr.intervals import Interval, UndefinedError
from polysolve_cli.model.model import Relation


class Case(NamedTuple):
    """One with equations is an edge: a kink, a jump, or the end of a domain."""

    value: Expr | None  # None where no smooth form is known
    relations: tuple[Relation, ...] = ()
    equations: tuple[Expr, ...] = ()


class Side(NamedTuple):
    """A function on one side of its edge and on the edge itself, in a form that is smooth across it."""

    value: Expr
    inequality: Expr  # it is at least 0 on this side
    root: Expr | None = None  # a further unknown, which is 0 on the edge,
    equation: Expr | None = None  # and what defines it


def has_cases(constants: Constants, node: Expr) -> bool:
    """Any other function is smooth wherever it is defined, and that is an open set."""
    if node.is_constant:
        return False
    if node.is_call("power"):
        base, exponent = node.operands
        if base.is_constant:
            return not constants.interval(base).lo > 0
        times = rational(exponent)
        return times is None or (times.q > 1 and times > 0)
    if node.is_call("besselj"):
        order = rational(node.operands[0])
        return order is None or order.q > 1
    return node.is_call("abs", "sign", "odd_power", "min", "max", "asin", "acos", "atan2")


def cases_of(constants: Constants, node: Expr, operands: Sequence[Expr]) -> list[Case]:
    """With these in place of its operands. They cover its domain, and do not overlap."""
    build = constants.build
    u = operands[0]
    minus_u = build.negative(u)
    itself = build.node(node.operation, None, *operands)
    match node.operation:
        case "abs":
            return _by_sign(build, u, u, minus_u, build.zero)
        case "sign":
            return _by_sign(build, u, build.one, build.minus_one, build.zero)
        case "odd_power":
            above, below = (build.power(x, operands[1]) for x in (u, minus_u))
            return _by_sign(build, u, above, build.negative(below), build.zero)
        case "min" | "max":
            above, below = operands if node.is_call("max") else operands[::-1]
            return _by_sign(build, build.difference(*operands), above, below, u)
        case "asin" | "acos":
            gaps = [build.sum([build.one, minus_u]), build.sum([build.one, u])]
            ends = [constants.call(node.operation, x) for x in (build.one, build.minus_one)]
            edges = [Case(end, (), (gap,)) for end, gap in zip(ends, gaps, strict=True)]
            return [Case(itself, _positive(*gaps)), *edges]
        case "atan2":
            left = build.negative(operands[1])
            beside_cut = Case(itself, (Relation(left, ">="), Relation(u, "!=")))
            on_cut = Case(build.constant("pi"), _positive(left), (u,))
            return [Case(itself, _positive(operands[1])), beside_cut, on_cut]
        case "besselj":
            x = operands[1]
            at_zero = build.zero if constants.interval(u).lo > 0 else None
            positive, zero, negative = _by_sign(build, x, itself, None, at_zero)
            return [positive, zero, negative] if _may_be_whole(constants, u) else [positive, zero]
    exponent = operands[1]
    cases = [Case(itself, _positive(u)), Case(build.zero, _positive(exponent), (u,))]
    if _may_be_whole(constants, node.operands[1]):
        cases += [Case(build.one, (), (u, exponent)), Case(None, _positive(minus_u))]
    return cases


def is_ruled_out(constants: Constants, case: Case) -> bool:
    """By a constant. Its value may then be no real number."""
    zeros = (constants.interval(x) for x in case.equations if x.is_constant)
    positive = (constants.interval(x) for x, sign in case.relations if x.is_constant and sign == ">")
    return not all(x.holds_zero for x in zeros) or any(x.hi <= 0 for x in positive)


def may_hold(case: Case, box: Mapping[str, Interval]) -> bool:
    positive = [x for x, sign in case.relations if sign == ">"]
    try:
        values, _ = Tape([*positive, *case.equations]).in_intervals(box)
    except UndefinedError:
        return False
    count = len(positive)
    return not any(x.hi <= 0 for x in values[:count]) and all(x.holds_zero for x in values[count:])


def sides_of(build: Builder, node: Expr, operands: Sequence[Expr]) -> list[Side] | None:
    """Of its edge. None if it jumps there, or no change of unknowns is known that makes it smooth."""
    u = operands[0]
    minus_u = build.negative(u)
    if node.is_call("abs"):
        return [Side(u, u), Side(minus_u, minus_u)]
    if node.is_call("min", "max"):
        above, below = operands if node.is_call("max") else operands[::-1]
        gap = build.difference(*operands)
        return [Side(above, gap), Side(below, build.negative(gap))]
    exponent = rational(node.operands[1]) if node.is_call("power", "odd_power") else None
    if exponent is None:
        return None
    right = _by_root(build, u, exponent)
    if node.is_call("power"):
        return [right]
    left = _by_root(build, minus_u, exponent)
    return [right, left._replace(value=build.negative(left.value))]


def _by_root(build: Builder, base: Expr, exponent: fmpq) -> Side:
    if exponent.q == 1:
        return Side(build.call("power", base, exponent), base)
    root = build.unknown(f"the root {exponent.q} of {base.number}")
    equation = build.difference(base, build.call("power", root, int(exponent.q)))
    return Side(build.call("power", root, int(exponent.p)), base, root, equation)


def _by_sign(build: Builder, u: Expr, above: Expr, below: Expr | None, at_zero: Expr | None) -> list[Case]:
    return [Case(above, _positive(u)), Case(at_zero, (), (u,)), Case(below, _positive(build.negative(u)))]


def _positive(*expressions: Expr) -> tuple[Relation, ...]:
    return tuple(Relation(x, ">") for x in expressions)


def _may_be_whole(constants: Constants, x: Expr) -> bool:
    return not x.is_constant or constants.interval(x).ball.contains_integer()
