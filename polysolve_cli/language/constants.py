"""Roots, powers and functions of constants, within the limits. SymPy is imported when one is met."""

import math

from flint import ctx, fmpq

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.language.limits import MAX_DIGITS, MAX_IRRATIONAL_DIGITS, MAX_IRRATIONAL_NESTING
from polysolve_cli.model import exact
from polysolve_cli.model.exact import Number

_MAX_BITS = MAX_IRRATIONAL_DIGITS * math.log2(10)
_MAX_LOGARITHM = MAX_DIGITS * math.log(10)


def named(name: str) -> Number:
    if name == "I":
        return exact.IMAGINARY_UNIT
    from polysolve_cli.model import symbolic

    return symbolic.pi() if name == "pi" else symbolic.apply("exp", fmpq(1))


def call(function: str, argument: Number) -> Number:
    from polysolve_cli.model import symbolic

    if function == "sqrt":
        return power(argument, fmpq(1, 2))
    _check_argument(argument)
    value = exact.ball(argument)
    if function != "log":
        _check_logarithm(float(abs(value.real if function == "exp" else value.imag).upper()))
    return symbolic.apply(function, argument)


def power(base: Number, exponent: Number) -> Number:
    """The exponent is not an integer."""
    from polysolve_cli.model import symbolic

    _check_argument(base)
    _check_argument(exponent)
    if base:
        with ctx.workprec(64):
            value = exact.ball(base)
            _check_logarithm(float(abs(value.log() * exact.ball(exponent)).upper()))
        if exact.is_rational(exponent):
            if not (exact.is_rational(base) and base > 0):  # SymPy forms the integer power first
                _check_logarithm(int(abs(exponent.p)) * exact.height(base) // 10)
            if exponent.q % 2 and value.real < 0 and value.imag.contains(0):
                raise InputError(
                    "an odd root of a negative number may be the real root or the principal, complex one: "
                    "write -(8^(1/3)) for the first, 8^(1/3)*exp(I*pi/3) for the second, and likewise"
                )
    return symbolic.power(base, exponent)


def _check_argument(number: Number) -> None:
    from polysolve_cli.model import symbolic

    if exact.height(number) > _MAX_BITS:
        raise LimitError(f"a number under a root or a function may have {MAX_IRRATIONAL_DIGITS:,} digits")
    if symbolic.depth(symbolic.to_sympy(number)) > MAX_IRRATIONAL_NESTING or (
        number and exact.log2_size(number) > _MAX_BITS
    ):
        raise LimitError("this constant is too deeply nested, or too large, to be an argument")


def _check_logarithm(size: float) -> None:
    if not size <= _MAX_LOGARITHM:
        raise LimitError(f"a number would be past the limit of {MAX_DIGITS:,} digits")
