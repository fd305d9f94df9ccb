"""A real number that is held in complex doubles has an imaginary zero, whose sign picks the side of a cut.

So `log(-(4 + 0j))` is log 4 − πi. Such a number is followed only far enough to refuse it there.
"""

from collections.abc import Iterable

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import decisions
from polysolve_cli.read.scripts.data import Array, Value
from polysolve_cli.read.scripts.environment import Environment

WITH_CUT = ("sqrt", "log", "log2", "log10")  # along the negative reals


def has_doubles(env: Environment) -> bool:
    return bool(env.language.int64 or env.language.has_workspaces)


def of_numbers(env: Environment, sign: str, left: Expr, right: Expr, result: Expr) -> None:
    if sign == "^" and not decisions.is_whole(right):
        require_off_cut(env, left)
    if sign != "+" and result is env.build.zero:  # as in -0.0
        env.signed_zeros.add(result)
    if not (result.is_constant and has_doubles(env) and _any_complex(env, [left, right])):
        return
    env.complexes.add(result)
    if sign != "+" or env.signed_zeros.issuperset([left, right]):
        env.signed_zeros.add(result)


def of_parts(env: Environment, imaginary: Expr | None, result: Expr) -> None:
    env.complexes.add(result)
    if imaginary in env.signed_zeros:
        env.signed_zeros.add(result)


def of_arrays(env: Environment, values: Iterable[Value]) -> None:
    """One complex entry makes all the others so."""
    for array in (x for x in values if isinstance(x, Array) and has_doubles(env)):
        constants = [x for x in array.entries.flat if isinstance(x, Expr) and x.is_constant]
        if array.dtype == "complex" or _any_complex(env, constants):
            env.complexes.update(constants)


def of_conjugate(env: Environment, x: Expr) -> None:
    if x in env.complexes:
        env.signed_zeros.add(x)


def require_off_cut(env: Environment, x: Expr) -> None:
    if x not in env.signed_zeros:
        return
    value = decisions.enclosure(x)
    if value.imag.contains(0) and value.real < 0:
        raise InputError(
            "with doubles, the sign of this zero imaginary part picks the branch: write its value"
        )


def _any_complex(env: Environment, constants: list[Expr]) -> bool:
    return not env.complexes.isdisjoint(constants) or decisions.has_imaginary_unit(constants)
