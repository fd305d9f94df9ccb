"""What the functions of NumPy, SciPy, mpmath and math mean."""

import re
from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, indexing, kinds, operators, overflow, signatures
from polysolve_cli.read.scripts.data import Array, List, Value, objects
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Counts, Items, Scalar, Tensor, Whole
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked, within
from polysolve_cli.read.scripts.meanings import elementary, lists, matrices, solving

Type = Literal["float", "float64", "double", "complex", "complex128", "object"]
_TYPES = {name: "complex" if re.match("complex|object", name) else "float" for name in get_args(Type)}


def _polyval(env: Environment, coefficients: Tensor, point: Value, /) -> Value:
    """NumPy takes each row of a matrix for one coefficient."""
    if coefficients.entries.ndim != 1:
        raise InputError("the coefficients are understood as one plain list")
    return matrices.polynomial_at(env, kinds.vector(env, coefficients), point)


def _typed(entries: np.ndarray, dtype: str | None) -> Array:
    own = _TYPES.get(dtype or "", "")
    if own == "float" and decisions.has_imaginary_unit(x for x in entries.flat if isinstance(x, Expr)):
        raise InputError("a real array would drop this imaginary part")
    return Array(entries, False, own)


def _array(env: Environment, a: Tensor, /, dtype: Type | None = None) -> Value:
    array = _typed(a.entries.copy(), dtype)
    array.dtype = array.dtype or a.dtype
    return array if array.entries.ndim else array.entries.item()


def _as_array(env: Environment, a: Value, dtype: Type | None = None) -> Value:
    """The same array, unless its type changes."""
    if not isinstance(a, Array) or a.is_matrix:
        return _array(env, kinds.array(env, a), dtype)
    if dtype and a.dtype != _TYPES[dtype] and not (_TYPES[dtype] == "float" and indexing.has_floats(a)):
        return _array(env, a, dtype)
    return a


def _full(value: int | None, env: Environment, shape: Counts, dtype: Type = "float") -> Array:
    return _typed(matrices.filled(env, value, shape).entries, dtype)


def _full_of(env: Environment, shape: Counts, fill_value: Scalar) -> Array:
    return _typed(matrices.filled(env, fill_value, shape).entries, None)


def _full_like(value: int | None, env: Environment, a: Tensor, dtype: Type | None = None) -> Array:
    own = a.dtype or ("float" if indexing.has_floats(a) else None)
    return _typed(matrices.filled(env, value, a.entries.shape).entries, dtype or own)


def _on_arrays(meaning: Meaning, dtype: str = "") -> Meaning:
    """Its lists are arrays, and so is its result."""

    def of_arrays(env: Environment, /, *arguments: Value, **keywords: Value) -> Value:
        arrays = [_as_array(env, x) if isinstance(x, List | Array) else x for x in arguments]
        result = signatures.checked(env, meaning, arrays, keywords)
        return Array(result.entries, False, result.dtype or dtype) if isinstance(result, Array) else result

    return of_arrays


def on_reals(meaning: Meaning) -> Meaning:
    """It would drop the imaginary part of one of NumPy's numbers."""

    def of_reals(env: Environment, /, *arguments: Value) -> Value:
        if operators.is_complex(env, *arguments):
            raise InputError("this call takes only real numbers")
        return signatures.checked(env, meaning, arguments)

    return of_reals


def _part(name: str, env: Environment, value: Value, /) -> Value:
    """Of an array, it is a view."""
    a = _as_array(env, value)
    has_objects = {"I", "sympy"} <= env.words or (isinstance(a, Array) and env.words & {"findroot", "mpc"})
    if operators.has_symbols(env, a) or has_objects or (isinstance(value, Array) and value.is_matrix):
        raise InputError("NumPy takes no parts of SymPy's expressions or mpmath's numbers: write re or im")
    return indexing.sharing(elementary.listable(elementary.UNARY[name]))(env, a)


def modulus(env: Environment, value: Value, /) -> Value:
    if env.words & {"Poly", "poly", "charpoly"} and operators.has_symbols(env, value):
        raise InputError("abs of a Poly is that of each coefficient: write SymPy's Abs")
    return signatures.checked(env, elementary.listable(elementary.UNARY["abs"]), [value])


def _arange(
    env: Environment, first: Scalar, stop: Scalar | None = None, step: Scalar | None = None, /
) -> Array:
    ends = [env.build.zero, first] if stop is None else [first, stop]
    items = lists.stepped(env, ends[0], ends[1], step).items
    if items and items[-1] is ends[1]:
        items.pop()
        numbers = (*ends, step or first)
        if any(x in env.inexact or not decisions.is_binary(decisions.fraction(x)) for x in numbers):
            raise InputError(decisions.ROUNDING)
    return Array(objects(items), False)


def _fold(sign: str, env: Environment, a: Tensor, axis: Whole | None = None) -> Value:
    result = matrices.folded_along(env, sign, a, axis)
    overflow.of_arrays(env, [a], result)
    return result


def _mean(env: Environment, a: Tensor, /) -> Value:
    return operators.binary(env, "/", _fold("+", env, a), env.number(a.entries.size))


def _joined(join: Callable[..., np.ndarray], env: Environment, parts: Items, /) -> Array:
    arrays = [kinds.array(env, part) for part in parts]
    matrices.filled(env, None, [sum(x.entries.size for x in arrays)])  # within the limits
    with kinds.fitting_shapes():
        return Array(join([x.entries for x in arrays]), False, max(x.dtype for x in arrays))


def _concatenate(env: Environment, parts: Items, /, axis: Whole = 0) -> Array:
    return _joined(partial(np.concatenate, axis=axis), env, parts)


def _appended(env: Environment, arr: Tensor, values: Tensor) -> Array:
    return _concatenate(env, [_view("ravel", env, x) for x in (arr, values)])


def _view(method: str, env: Environment, a: Tensor, /) -> Array:
    return Array(getattr(a.entries, method)(), False, a.dtype)


def _reshape(env: Environment, a: Tensor, /, *sizes: Value) -> Array:
    shape = list(map(decisions.whole, data.leaves(List(sizes))))
    with kinds.fitting_shapes():
        return a.like((a.entries.copy() if a.is_matrix else a.entries).reshape(shape))


def dot(env: Environment, left: Value, right: Value, /) -> Value:
    if isinstance(left, Expr) or isinstance(right, Expr):
        return operators.binary(env, ".*", left, right)
    return operators.matrix_product(env, left, right)


def _norm(env: Environment, x: Tensor, ord: Whole | None = None, axis: Whole | None = None) -> Value:
    if ord not in (None, 2) or (ord and axis is None and x.entries.ndim > 1):
        raise InputError("only the Euclidean norm is understood")
    squares = operators.mapped(env, partial(elementary.squared_modulus, env), x)
    return operators.mapped(
        env, partial(env.build.call, "sqrt"), matrices.folded_along(env, "+", squares, axis)
    )


def _arithmetic(sign: str, env: Environment, left: Value, right: Value, /) -> Value:
    """It makes Python's integers its own."""
    result = operators.binary(env, sign, left, right)
    overflow.of_arrays(env, [kinds.array(env, left), kinds.array(env, right)], result)
    return result


def _mpc(env: Environment, real: Scalar, imag: Scalar | None = None, /) -> Expr:
    if imag is not None and not all(decisions.is_real(x, ()) for x in (real, imag)):
        raise InputError("mpc drops its second part beside a complex number: write a + 1j*b")
    return elementary.complex_number(env, real, imag)


def _clip(env: Environment, a: Value, lowest: Value, highest: Value, /) -> Value:
    raised = signatures.checked(env, _NUMPY["maximum"], [a, lowest])
    return signatures.checked(env, _NUMPY["minimum"], [raised, highest])


def _bessely_of_whole_order(env: Environment, order: Whole, x: Scalar, /) -> Expr:
    return env.build.call("bessely", order, x)


def _linear_solution(env: Environment, a: kinds.Matrix, b: Tensor, /) -> Value:
    return dot(env, operators.inverse(env, a), b)


_FILLINGS = {"zeros": 0, "ones": 1, "empty": None}
_ARITHMETIC = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/"}
_ARITHMETIC |= dict.fromkeys(("power", "pow", "float_power"), "^")
_INVERSES = "asin acos atan asinh acosh atanh"
_PAIRS = "hypot atan2 arctan2=atan2 minimum=min maximum=max"
_ARRAY: Vocabulary = {
    **elementary.listables(f"{elementary.USUAL} {_INVERSES} log10 log2 log1p exp2 expm1 cbrt=real_cbrt"),
    **elementary.listables(" ".join(f"arc{name[1:]}={name}" for name in _INVERSES.split())),
    **elementary.listables("radians deg2rad=radians degrees rad2deg=degrees"),
    **alike("abs absolute fabs", modulus),
    **elementary.listables("conj conjugate=conj square sign floor ceil round=round_to_even"),
    **{name: elementary.pairwise(meaning) for name, meaning in picked(elementary.BINARY, _PAIRS).items()},
    **{name: partial(_arithmetic, sign) for name, sign in _ARITHMETIC.items()},
    "dot": dot,
    "matmul": operators.matrix_product,
    "cross": matrices.cross,
    "diag": matrices.diagonal,
    "trace": matrices.trace,
    "transpose": matrices.transposed,
    "polyval": _polyval,
}
_PARTS: Vocabulary = {name: partial(_part, name) for name in ("real", "imag")}
_LINEAR: Vocabulary = {
    "det": matrices.determinant,
    "inv": _on_arrays(operators.inverse, "float"),
    "norm": _on_arrays(_norm),
    "solve": _on_arrays(_linear_solution, "float"),
}
METHODS: Vocabulary = {
    **{name: partial(_view, name) for name in ("flatten", "ravel", "squeeze")},
    **{name: _on_arrays(_ARRAY[name]) for name in ("dot", "transpose", "conj", "conjugate", "trace")},
    "sum": partial(_fold, "+"),
    "prod": partial(_fold, "*"),
    "mean": _mean,
    "reshape": _reshape,
    "astype": lambda env, a, dtype: signatures.checked(env, _array, [a, dtype or "float"]),
    "tolist": lambda env, a: operators.as_lists(kinds.array(env, a)),
    "item": lambda env, a: decisions.scalar(a),
}
ATTRIBUTES: Vocabulary = {
    **_PARTS,
    "T": matrices.transposed,
    "shape": lambda env, a: List(map(env.number, kinds.array(env, a).entries.shape), "tuple"),
    "size": lambda env, a: env.number(kinds.array(env, a).entries.size),
}
_NUMPY: Vocabulary = {
    **_PARTS,
    **{name: _on_arrays(meaning) for name, meaning in _ARRAY.items()},
    **{name: _on_arrays(METHODS[name]) for name in ("sum", "prod", "mean", "ravel", "squeeze")},
    **{name: partial(_full, value) for name, value in _FILLINGS.items()},
    **{f"{name}_like": partial(_full_like, value) for name, value in _FILLINGS.items()},
    **{name: partial(_joined, getattr(np, name)) for name in ("hstack", "vstack", "column_stack")},
    **alike("array copy", _array),
    **alike("eye identity", _on_arrays(matrices.identity, "float")),
    **alike("float64 double", on_reals(elementary.number_from)),
    **alike("diff var matrix poly solve hessian gradient integrate flatten fmin", signatures.shadowing),
    "full": _full_of,
    "asarray": _as_array,
    "reshape": _on_arrays(lambda env, a, shape: _reshape(env, kinds.array(env, a), shape)),
    "concatenate": _concatenate,
    "append": _appended,
    "arange": _arange,
    "linspace": matrices.evenly_spaced,
    "clip": _clip,
    "min": lambda env, a: elementary.extreme("min", env, a),
    "max": lambda env, a: elementary.extreme("max", env, a),
    "roots": solving.roots_of_coefficients,
    **alike("random.rand random.randn", lambda env, *sizes: _full(None, env, list(map(kinds.count, sizes)))),
    **within("linalg", _LINEAR | alike("cross matmul trace", signatures.shadowing)),
}
_SPECIAL: Vocabulary = {
    **elementary.listables("erf erfc gamma ndtr=normcdf expit exp2 exp10 expm1 log1p cbrt=real_cbrt"),
    **elementary.listables("j0=besselj0 j1=besselj1 y0=bessely0 y1=bessely1 sindg=sind cosdg=cosd"),
    **alike("jv jn", elementary.pairwise(elementary.BINARY["besselj"])),
    "yv": elementary.pairwise(elementary.BINARY["bessely"]),
    "yn": elementary.pairwise(_bessely_of_whole_order),
    **alike("comb factorial round", signatures.shadowing),
}
_MATH: Vocabulary = {
    **picked(elementary.UNARY, f"{elementary.USUAL} {_INVERSES} log10 log1p expm1 radians degrees"),
    **picked(elementary.UNARY, "erf erfc gamma floor ceil factorial fabs=abs"),
    **picked(elementary.BINARY, "hypot atan2"),
    "log": elementary.log,
    "fsum": lists.total,
    "pow": operators.infix("^"),
}
_MATH_ALONE = picked(elementary.UNARY, "log2 exp2 cbrt=real_cbrt")
_MPMATH: Vocabulary = {
    **_MATH,
    **picked(elementary.UNARY, f"{elementary.RECIPROCALS} {elementary.INVERSES} ln=log sign sinpi cospi"),
    **picked(elementary.UNARY, "j0=besselj0 j1=besselj1 ncdf=normcdf npdf=normpdf"),
    **picked(elementary.BINARY, "besselj bessely"),
    **alike("arange binomial conj det diag diff eye im linspace matrix norm ones", signatures.shadowing),
    **alike("polyval re zeros", signatures.shadowing),
    "power": lambda env, x, y: operators.of_numbers(env, "^", *map(decisions.scalar, (x, y))),
    "root": elementary.principal_root,
    "cbrt": lambda env, x: elementary.principal_root(env, decisions.scalar(x)),
}
FUNCTIONS: Vocabulary = {
    **within("numpy", _NUMPY),
    **within("scipy.linalg", _LINEAR),
    **within("math", {name: on_reals(meaning) for name, meaning in (_MATH | _MATH_ALONE).items()}),
    **within("cmath", picked(_MATH, f"{elementary.USUAL} log10")),
    **within("mpmath", _MPMATH),
    **within("scipy.special", {name: _on_arrays(meaning) for name, meaning in _SPECIAL.items()}),
    **within(
        "scipy.stats.norm", {"cdf": _on_arrays(_SPECIAL["ndtr"])} | picked(elementary.UNARY, "pdf=normpdf")
    ),
    "math.comb": elementary.binomial,
    "math.prod": lists.product,
    "mpmath.mpf": elementary.number_from,
    "mpmath.mpc": _mpc,
}
