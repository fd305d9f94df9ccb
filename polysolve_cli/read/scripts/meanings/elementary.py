"""Functions of numbers."""

import math
import sys
from collections.abc import Callable
from functools import partial

from flint import fmpq

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, has_parameter, rational, reached
from polysolve_cli.expr.operations import FUNCTIONS, HALF
from polysolve_cli.read.scripts import data, decisions, indexing, operators, signatures, signed_zeros
from polysolve_cli.read.scripts.data import Array, Formula, List, Predicate, Value
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Count, Scalar, Whole
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, picked


def listable(meaning: Meaning) -> Meaning:
    """It acts on each entry of a list or an array."""

    def on_each(env: Environment, value: Expr | List | Array | Formula, /) -> Value:
        for leaf in data.leaves(value):
            decisions.scalar(leaf)
        signed_zeros.of_arrays(env, [value])
        return operators.mapped(env, lambda x: signatures.checked(env, meaning, [x]), value)

    return on_each


def listables(names: str) -> Vocabulary:
    return {name: listable(meaning) for name, meaning in picked(UNARY, names).items()}


def pairwise(meaning: Meaning) -> Meaning:
    """It acts on the entries of two arrays, either of which may be a number."""

    def on_pairs(env: Environment, left: Expr | Array | Formula, right: Expr | Array | Formula, /) -> Value:
        return operators.broadcast(env, lambda *pair: signatures.checked(env, meaning, pair), [left, right])

    return on_pairs


def _operation(name: str, env: Environment, x: Scalar, /) -> Expr:
    if name in signed_zeros.WITH_CUT:
        signed_zeros.require_off_cut(env, x)
    return env.build.call(name, x)


def _with_cut(name: str, env: Environment, x: Scalar, /) -> Expr:
    """On a cut, as in atanh(2) or atan(2i), languages take different sides."""
    if decisions.has_imaginary_unit([x]):
        raise InputError(f"languages differ on {name} of a complex number: write it with log")
    result = env.build.call(name, x)
    if not x.is_constant:
        own = set(reached([result])).difference(reached([x]))
        env.cuts |= {node: (name, x) for node in own if node.is_call("log", *_INVERSE_NAMES)}
    elif has_parameter(x):
        if name in ("atanh", "acoth", "acosh", "asech"):  # languages agree on the others at real numbers
            raise InputError(f"{name} needs its argument's value here")
    elif not all(decisions.enclosure(own).imag.contains(0) for own in (x, result)):
        raise InputError(f"languages differ on {name} where it is not real: write its value")
    return result


def _binary_operation(name: str, env: Environment, first: Scalar, second: Scalar, /) -> Expr:
    return env.build.call(name, first, second)


def _composed(outer: str, inner: str, env: Environment, x: Scalar, /) -> Expr:
    return UNARY[outer](env, UNARY[inner](env, x))


def _defined(formula: Callable[..., Expr], env: Environment, x: Scalar, /) -> Expr:
    return formula(env.build.call, x)


def real_symbols(env: Environment) -> set[Expr]:
    return {claim.left for claim, _ in env.assumptions if claim.sign in ("real", "<", "<=", ">", ">=")}


def conjugate(env: Environment, x: Scalar, /) -> Expr:
    if env.language.has_real_symbols and operators.has_symbols(env, x):
        if decisions.has_imaginary_unit([x]) or has_parameter(x):
            raise InputError("packages differ in how they conjugate this: write the conjugate out")
        return x
    signed_zeros.of_conjugate(env, x)
    return x if decisions.is_real(x, real_symbols(env)) else env.build.call("conj", x)


def _rounded(rule: Callable[[fmpq], object], env: Environment, x: Scalar, /) -> Expr:
    number = decisions.fraction(x)
    if number.q <= 2 and x in env.inexact:
        raise InputError(decisions.ROUNDING)
    return env.number(fmpq(rule(number)))


def _truncated(number: fmpq) -> object:
    return number.floor() if number > 0 else number.ceil()


def _half_to_even(number: fmpq) -> object:
    nearest = (number + HALF).floor()
    return nearest - nearest % 2 if number.q == 2 else nearest


def _half_from_zero(number: fmpq) -> object:
    return _truncated(number + HALF if number > 0 else number - HALF)


def _quotient(rule: Callable[[fmpq], object], env: Environment, left: Scalar, right: Scalar, /) -> Expr:
    ratio = decisions.fraction(operators.of_numbers(env, "/", left, right))
    is_exact = all(decisions.is_binary(decisions.fraction(x)) and x not in env.inexact for x in (left, right))
    if ratio.q == 1 and not is_exact:
        raise InputError(decisions.ROUNDING)
    return env.number(fmpq(rule(ratio)))


def _remainder(rule: Callable[[fmpq], object], env: Environment, left: Scalar, right: Scalar, /) -> Expr:
    return env.build.difference(left, env.build.product([_quotient(rule, env, left, right), right]))


floor_quotient = partial(_quotient, fmpq.floor)
floor_remainder = partial(_remainder, fmpq.floor)  # it has the sign of the divisor
truncated_quotient = partial(_quotient, _truncated)
truncated_remainder = partial(_remainder, _truncated)  # it has the sign of the dividend


def of_naturals(meaning: Meaning, env: Environment, left: Count, right: Count, /) -> Expr:
    """Only for the operands on which every convention for quotients and remainders agrees."""
    operands = [env.number(left), env.number(right)]
    if not env.floats.isdisjoint(operands):
        raise InputError("this is understood for integers, and not for a quotient or a float")
    return meaning(env, *operands)


def identity(env: Environment, value: Expr | List | Array | Formula | Predicate, /) -> Value:
    """For a conversion to floats, since numbers stay exact."""
    return value


def require_precision(digits: int) -> None:
    """Numbers stay exact, which is what is meant by as many digits as a double has. 0 is the default."""
    if 0 < digits < sys.float_info.dig:
        raise InputError(f"this rounds to {digits} digits: write the numbers that are meant")


def to_precision(
    env: Environment, value: Expr | List | Array | Predicate, digits: Count = sys.float_info.dig, /
) -> Value:
    require_precision(max(1, digits))  # here 0 is no default
    return indexing.copied(env, value)


def number_from(env: Environment, value: Scalar | str, /) -> Expr:
    return decisions.scalar(env.read(value)) if isinstance(value, str) else value


def ratio(env: Environment, numerator: Scalar | str, denominator: Scalar | None = None, /) -> Value:
    parts = (number_from(env, numerator), denominator or env.build.one)
    if not all(x.is_constant for x in parts):
        raise InputError("a fraction of numbers is needed here: write /")
    return operators.of_numbers(env, "/", *parts)


def complex_number(env: Environment, real: Scalar, imaginary: Scalar | None = None, /) -> Expr:
    build = env.build
    result = build.sum([real, build.times(build.constant("I"), imaginary or build.zero)])
    if result.is_constant and signed_zeros.has_doubles(env):
        signed_zeros.of_parts(env, imaginary, result)
    return result


def log(env: Environment, x: Scalar, base: Scalar | None = None, /) -> Expr:
    logarithm = _operation("log", env, x)
    return logarithm if base is None else operators.of_numbers(env, "/", logarithm, log(env, base))


def log_with_base_first(env: Environment, first: Scalar, second: Scalar | None = None, /) -> Expr:
    return log(env, first) if second is None else log(env, second, first)


def principal_root(env: Environment, x: Scalar, degree: Whole = 3, /) -> Expr:
    return env.build.power(x, env.build.inverse(env.number(degree)))


def real_root(env: Environment, x: Scalar, degree: Whole = 3, /) -> Expr:
    """Of a negative number it is not the principal root."""
    if not x.is_constant:
        size = env.build.call("abs", x) if degree % 2 else x
        return env.build.product([env.build.call("sign", x), principal_root(env, size, degree)])
    if decisions.sign_of(x) >= 0:
        return principal_root(env, x, degree)
    if degree % 2 == 0:
        raise InputError("a negative number has no real root of even degree")
    return env.build.negative(principal_root(env, env.build.negative(x), degree))


def require_principal(base: Expr, exponent: Expr) -> None:
    """For a language that takes the real root of a negative number, where there is one."""
    power = rational(exponent)
    if power is not None and (power.q == 1 or power.q % 2 == 0):
        return
    if exponent.is_constant and (not base.is_constant or decisions.sign_of(base) < 0):
        raise InputError("this is the real root here, not the principal one: write it with signum and abs")


def squared_modulus(env: Environment, x: Scalar, /) -> Expr:
    return env.build.product([x, conjugate(env, x)])


def hypot(env: Environment, x: Scalar, y: Scalar, /) -> Expr:
    return env.build.call("sqrt", env.build.sum(squared_modulus(env, own) for own in (x, y)))


def arctangent(env: Environment, y: Scalar, x: Scalar | None = None, /) -> Expr:
    return _with_cut("atan", env, y) if x is None else _angle(env, y, x)


def _angle(env: Environment, y: Scalar, x: Scalar, /) -> Expr:
    if not (x.is_constant and decisions.enclosure(x).real > 0):
        _require_no_signed_zero(env, y)
    return env.build.call("atan2", y, x)


def _require_no_signed_zero(env: Environment, x: Expr) -> None:
    if signed_zeros.has_doubles(env) and decisions.enclosure(x).is_zero():
        raise InputError("with doubles, the sign of this zero decides the angle: write its value")


def arctangent_in_degrees(env: Environment, y: Scalar, x: Scalar | None = None, /) -> Expr:
    return env.build.call("degrees", arctangent(env, y, x))


def _odd_arccotangent(env: Environment, x: Scalar, /) -> Expr:
    """That is atan(1/x), and π/2 at 0."""
    call = env.build.call
    _require_no_signed_zero(env, x)
    if x is env.build.zero:
        return call("radians", 90)
    if x.is_constant and not has_parameter(x):
        return _with_cut("acot", env, x)
    return call("atan2", call("sign", call("sum", call("sign", x), HALF)), call("abs", x))


def factorial(env: Environment, n: Count, /) -> Expr:
    env.build.spend(n)
    return env.number(math.factorial(n))


def binomial(env: Environment, total: Count, chosen: Count, /) -> Expr:
    env.build.spend(min(total, chosen))
    return env.number(math.comb(total, chosen))


def extreme(name: str, env: Environment, first: Value, /, *others: Scalar) -> Expr:
    """The min or max of several numbers, or of one list."""
    if others or not isinstance(first, List | Array):
        return env.build.call(name, decisions.scalar(first), *others)
    entries = data.parts_of(first)
    has_rows = isinstance(first, Array) and not (
        first.is_vector if first.is_matrix else first.entries.ndim < 2
    )
    if not entries or has_rows:
        raise InputError("the least or the greatest is understood for numbers and for one plain list")
    return env.build.call(name, *map(decisions.scalar, entries))


def of_several(name: str, env: Environment, first: Scalar, second: Scalar, /, *others: Scalar) -> Expr:
    """The min or max of numbers."""
    return env.build.call(name, first, second, *others)


def _side(name: str, env: Environment, equation: Predicate, /) -> Value:
    if equation.sign not in ("==", "!=", "<", "<="):
        raise InputError("some languages turn this inequality round: write its side out")
    return getattr(equation, name)


def _sign(env: Environment, x: Scalar, /) -> Expr:
    return env.number(decisions.sign_of(x)) if x.is_constant else env.build.call("sign", x)


def _normal_density(f: Callable[..., Expr], x: Expr) -> Expr:
    bell = f("exp", f("product", -HALF, f("power", x, 2)))
    return f("product", bell, f("power", f("product", 2, f("pi")), -HALF))


# As in the table of operations, `f` makes an expression.
_FORMULAS: dict[str, Callable[..., Expr]] = {
    "square": lambda f, x: f("power", x, 2),
    "exp2": lambda f, x: f("power", 2, x),
    "exp10": lambda f, x: f("power", 10, x),
    "expm1": lambda f, x: f("sum", f("exp", x), -1),
    "log1p": lambda f, x: f("log", f("sum", 1, x)),
    "expit": lambda f, x: f("power", f("sum", 1, f("exp", f("product", -1, x))), -1),
    "sinpi": lambda f, x: f("sin", f("product", f("pi"), x)),
    "cospi": lambda f, x: f("cos", f("product", f("pi"), x)),
    "positive_acot": lambda f, x: f("sum", f("radians", 90), f("product", -1, f("atan", x))),  # in (0, π)
    "normcdf": lambda f, x: f("product", HALF, f("erfc", f("product", -HALF, f("sqrt", 2), x))),
    "normpdf": _normal_density,
    "besselj0": lambda f, x: f("besselj", 0, x),
    "besselj1": lambda f, x: f("besselj", 1, x),
    "bessely0": lambda f, x: f("bessely", 0, x),
    "bessely1": lambda f, x: f("bessely", 1, x),
}
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_HYPERBOLIC = tuple(f"{name}h" for name in _CIRCULAR)
_INVERSE_NAMES = tuple(f"a{name}" for name in (*_CIRCULAR, *_HYPERBOLIC))

UNARY: Vocabulary = {
    **{name: partial(_operation, name) for name, row in FUNCTIONS.items() if row.arity == 1},
    **{name: partial(_with_cut, name) for name in _INVERSE_NAMES},
    **{name: partial(_defined, formula) for name, formula in _FORMULAS.items()},
    **{f"{name}d": partial(_composed, name, "radians") for name in _CIRCULAR},
    **{f"a{name}d": partial(_composed, "degrees", f"a{name}") for name in _CIRCULAR},
    "acot": _odd_arccotangent,
    "conj": conjugate,
    "floor": partial(_rounded, fmpq.floor),
    "ceil": partial(_rounded, fmpq.ceil),
    "trunc": partial(_rounded, _truncated),
    "round_to_even": partial(_rounded, _half_to_even),
    "round_from_zero": partial(_rounded, _half_from_zero),
    "sign": _sign,
    "real_cbrt": lambda env, x: real_root(env, decisions.scalar(x)),
    "factorial": factorial,
}
BINARY: Vocabulary = {
    **{name: partial(_binary_operation, name) for name in ("besselj", "bessely", "min", "max")},
    "atan2": _angle,
    "hypot": hypot,
}
# Groups of words, for `picked`
USUAL = "sqrt exp log sin cos tan sinh cosh tanh"  # which nearly every language spells so
RECIPROCALS = "cot sec csc coth sech csch"
INVERSES = " ".join(_INVERSE_NAMES)
ARC_INVERSES = " ".join(f"arc{name}=a{name}" for name in (*_CIRCULAR, *_HYPERBOLIC))
IN_DEGREES = " ".join(f"{name}d a{name}d" for name in _CIRCULAR)
EXTREMES: Vocabulary = {name: partial(extreme, name) for name in ("min", "max")}
SIDES: Vocabulary = {"lhs": partial(_side, "left"), "rhs": partial(_side, "right")}
