"""Whatever the reading branches on. Each is decided for certain, or raises InputError.

None is decided for a parameter that is left open, so a sweep that needs one is read for each row.
"""

import operator
from collections.abc import Collection, Iterable

from flint import acb, fmpq

from polysolve_cli.errors import InputError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.operations import OPERATIONS, UNDEFINED
from polysolve_cli.read.scripts.data import Array, Formula, Predicate, Value, is_list, known
from polysolve_cli.read.scripts.environment import Environment

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
REAL_VALUED = ("abs", "real", "imag", "arg")  # whatever their operands are
_TO_FLOAT = {"float", "Float", "bfloat", "evalf", "numer"}
ROUNDING = "with doubles, a rounding error decides this: write the number that is meant"


def plain(value: Value) -> Value:
    """A formula stands for its expression, and an array of one entry for that."""
    value = known(value.body if isinstance(value, Formula) else value)
    return known(value.entries.item()) if isinstance(value, Array) and value.entries.size == 1 else value


def scalar(value: Value) -> Expr:
    if not isinstance(node := plain(value), Expr):
        raise InputError("one number or expression is needed here")
    return node


def fraction(value: Value) -> fmpq:
    if (number := rational(scalar(value))) is None:
        raise InputError("a rational number is needed here, with a value in the script")
    return number


def whole(value: Value) -> int:
    number = fraction(value)
    if number.q != 1 or abs(number.p) > 2**62:
        raise InputError("a whole number of moderate size is needed here")
    return int(number.p)


def is_whole(value: Value) -> bool:
    number = rational(value) if isinstance(value, Expr) else None
    return number is not None and number.q == 1


def is_integer(env: Environment, value: Value) -> bool:
    """Whether it is whole, and has that type in the language too."""
    return is_whole(value) and value not in env.retyped


def require_one_type(env: Environment, number: Expr) -> None:
    """Of a number that is found equal to another."""
    may_be_float = not is_integer(env, number) or env.words & _TO_FLOAT
    if may_be_float and number.is_constant and env.compares_types:
        raise InputError("a float and an equal exact number may differ here")


def is_binary(number: fmpq) -> bool:
    """Whether its denominator is a power of two, as a double's is."""
    return int(number.q).bit_count() == 1


def key_of(value: Value) -> Value:
    """Equal values have the same key, and different ones have not."""
    if is_list(value, "list", "tuple"):
        return tuple(map(key_of, value.items))
    if isinstance(value, str):
        return value
    node = scalar(value)
    if rational(node) is None and (not node.is_unknown or node.argument.startswith("#")):
        raise InputError("only text, symbols and rational numbers can be told apart here")
    return node


def enclosure(node: Expr) -> acb:
    """Of its value, with each symbol at an arbitrary point. It is not finite if a parameter is open."""
    balls: dict[Expr, acb] = {}
    for part in reached([node]):
        ball = OPERATIONS[part.operation].ball
        arguments = [] if part.argument is None else [part.argument]
        if part.is_unknown:
            balls[part] = acb(part.number, 1).log()
        else:
            balls[part] = ball(*arguments, *(balls[x] for x in part.operands)) if ball else UNDEFINED
    return balls[node]


def sign_of(node: Expr) -> int:
    """-1, 0 or 1, of a real constant."""
    if rational(node) == 0:
        return 0
    ball = enclosure(node) if node.is_constant else UNDEFINED
    if not ball.imag.is_zero() or ball.real.contains(0):
        raise InputError("the sign of this cannot be told: write it as a plain number")
    return 1 if ball.real > 0 else -1


def _are_one_double(left: Expr, right: Expr) -> bool:
    """Whether two different numbers may round to the same double, as 2^-2000 and 0 do."""
    a, b = map(rational, (left, right))
    if a is None or b is None or a == b or a.q == b.q == 1:
        return False
    return abs(a - b) <= abs(a) / 2**53 + fmpq(1, 2**1074)


def truth(env: Environment, value: Value) -> bool:
    value = plain(value)
    if value is None or isinstance(value, bool):
        return bool(value)
    if is_list(value, "conjunction"):
        return all(truth(env, item) for item in value.items)
    if isinstance(value, Expr):
        value = Predicate(value, "!=", env.build.zero)
    if not isinstance(value, Predicate) or value.sign not in COMPARISONS:
        raise InputError("this condition is not understood")
    left, right = map(scalar, (value.left, value.right))
    if (left is right and left in env.inexact) or _are_one_double(left, right):
        raise InputError(ROUNDING)
    if left is right and value.sign in ("==", "!="):
        require_one_type(env, left)
    return COMPARISONS[value.sign](sign_of(env.build.difference(left, right)), 0)


def outside_moduli(nodes: Iterable[Expr]) -> list[Expr]:
    """Their parts that do not stand only under abs, real or imag."""
    found = set(nodes)
    parts = reached(found)
    for part in reversed(parts):
        if part in found and not part.is_call(*REAL_VALUED):
            found.update(part.operands)
    return [part for part in parts if part in found]


def has_imaginary_unit(nodes: Iterable[Expr]) -> bool:
    return any(x.is_call("number") and not exact.is_real(x.argument) for x in outside_moduli(nodes))


def is_real(node: Expr, real_symbols: Collection[Expr]) -> bool:
    """Whether it is plainly real wherever these symbols are."""

    def keeps_real(part: Expr) -> bool:
        if part.is_unknown or part.is_parameter:
            return part in real_symbols
        if part.is_call("number"):
            return exact.is_real(part.argument)
        if part.is_call("power") and is_whole(part.operands[1]):
            return True
        if OPERATIONS[part.operation].is_meromorphic or part.is_call("conj", *REAL_VALUED):
            return True
        return part.is_constant and enclosure(part).imag.is_zero()

    return all(map(keeps_real, outside_moduli([node])))
