"""What MATLAB's functions mean."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Literal

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.scripts import data, decisions, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, List, Value, leaves, objects
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Count, Counts, Function, Lazy, Scalar, Tensor, Vector
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked
from polysolve_cli.read.scripts.languages.matlab_optimizers import OPTIMIZERS
from polysolve_cli.read.scripts.languages.matlab_solvers import SOLVERS, from_text, nearest_to_x
from polysolve_cli.read.scripts.meanings import calculus, elementary, lists, matrices, poles, solving, symbols

Domain = Literal["real", "positive", "integer", "rational", "clear"]


def as_row(entries: Sequence[Value]) -> Array:
    return Array(objects(entries, 1, len(entries)))


# Symbols


def _symbol_array(env: Environment, stem: str, sizes: list[int], domains: Sequence[str]) -> Array:
    shape = matrices.full_square(None, env, sizes).entries.shape
    axes = [list(map(env.number, range(1, size + 1))) for size in shape if size != 1] or [[env.build.one]]
    pattern = stem if "%d" in stem else stem + "_".join("%d" for _ in axes)
    names = (lists.printf(env, pattern, *own) for own in symbols.combinations(env, axes))
    return Array(objects(symbols.declared(env, names, *domains), *shape))


@signatures.declares
def _syms(env: Environment, /, *words: str) -> None:
    domains = [own for own in words if own in ("real", "positive", "integer", "rational")]
    sizes = [own for own in words if re.match(r"[\[0-9]", own)]
    for word in (own for own in words if own not in (*domains, *sizes, "clear")):
        if word == "matrix" or not re.fullmatch(r"\w+(?:\([\w, ]+\))?", word):
            raise InputError("this declaration is not understood")
        name, *inputs = re.findall(r"\w+", word)
        if sizes:
            shape = signatures.converted(env, Counts, env.read(sizes[0], sees_names=True))
            env.assign(name, array := _symbol_array(env, name, shape, domains))
            symbols.injected(env, list(map(data.word, array.entries.flat)), *domains)
            continue
        [node] = symbols.injected(env, [name], *domains)
        if inputs:
            env.dependences[node] = set(symbols.injected(env, inputs))


def _sym(
    env: Environment,
    value: str | Expr | Array,
    second: Domain | Counts | None = None,
    third: Domain | None = None,
    /,
) -> Value:
    is_name = isinstance(value, str) and re.fullmatch(r"[^\W\d][\w%]*", value) and value != "pi"
    if not is_name and second is not None:
        raise InputError("the arguments of this call are not understood")
    if not is_name:
        return from_text(env, value)
    domains = [own for own in (second, third) if isinstance(own, str) and own != "clear"]
    if isinstance(second, list):
        return _symbol_array(env, str(value), second, domains)
    if second is None and value in env.declared:
        return env.declared[str(value)]  # unlike syms, it keeps what was assumed
    return symbols.declared(env, [str(value)], *domains)[0]


@signatures.declares
def _assume_also(env: Environment, subject: Value, domain: Value = None, /) -> None:
    domains = [signatures.converted(env, Domain, own) for own in leaves(List() if domain is None else domain)]
    claims = [symbols.membership(env, subject, own) for own in domains if own != "clear"]
    symbols.assume(env, *(claims if domains else [subject]))


@signatures.declares
def _assume(env: Environment, subject: Value, domain: Value = None, /) -> None:
    """It replaces what was assumed of its symbols."""
    symbols.forget_about(env, subject)
    _assume_also(env, subject, domain)


def _subs(env: Environment, value: Value, old: Value = None, new: Lazy = None, /) -> Value:
    if old is None:
        return calculus.with_current_values(env, value)
    if new is None and isinstance(old, data.Dictionary):
        pairs = lists.pairs_in(old)
    elif new is None:
        pairs = [(nearest_to_x(env, value, 1)[0], old)]
    else:
        pairs = [(from_text(env, old), from_text(env, new))]
    for symbol, image in calculus.paired_off(env, pairs):
        if data.word(symbol) not in env.given and not isinstance(old, data.Dictionary):
            decisions.scalar(image)  # an array gives the result its shape, even if the symbol is absent
    return calculus.replaced(env, value, pairs)


@signatures.declares
def _eval(env: Environment, value: calculus.Symbolic, /) -> Value:
    """Text may hold assignments, and is not understood."""
    return _subs(env, value)


def _require_symbolic(env: Environment, value: Value) -> None:
    found = calculus.symbols_of(env, value)
    if not found or any(map(data.is_placeholder, found)):
        raise InputError("of numbers, this takes their differences, which is not understood")


def _diff(env: Environment, value: calculus.Symbolic, /, *by: Scalar) -> Value:
    _require_symbolic(env, value)
    return calculus.diff(env, value, *(by[::-1] if len(by) == 2 and not by[0].is_unknown else by))


def _own_symbols(env: Environment, value: Value) -> Sequence[Value]:
    return value.arguments if isinstance(value, data.Formula) else calculus.remaining_symbols(env, value)


def _slopes(meaning: Meaning, env: Environment, value: Value, by: Vector | None = None, /) -> Value:
    _require_symbolic(env, value)
    return signatures.checked(env, meaning, [value, List(by or _own_symbols(env, value))])


@signatures.entry()
def _matlab_function(env: Environment, value: Value, /, *, vars: kinds.Items | None = None) -> data.Formula:
    return calculus.formula(env, value, *(vars or _own_symbols(env, value)))


def _integral(env: Environment, value: Scalar, /, *parts: Vector) -> Expr:
    if any(len(part) > 1 for part in parts[:-1]):
        raise InputError("only the ends of an integral may stand in a vector")
    limit = [x for part in parts for x in part]
    full = limit if limit[2:] else [calculus.only_symbol(env, value), *limit]
    return calculus.integral_over(env, value, full)


# Arrays


def _fold(sign: str, env: Environment, array: Tensor, axis: Count | None = None, /) -> Value:
    is_cell = array.entries.ndim == 1 and axis is not None  # it has no second axis here
    if array.entries.ndim > 2 or not array.entries.size or axis not in (None, 1, 2) or is_cell:
        raise InputError("this is understood for a matrix with entries, along its first or second axis")
    if not array.entries.ndim or (axis is None and array.is_vector):
        return matrices.folded_along(env, sign, array, None)
    row = as_row(list(matrices.folded_along(env, sign, array, 1 if axis == 2 else 0).entries))
    return matrices.transposed(env, row) if axis == 2 else row


def _mean(env: Environment, entries: Vector, /) -> Value:
    return operators.binary(env, "/", env.build.sum(entries), env.number(len(entries)))


def _extreme(name: str, env: Environment, first: Value, second: Value = None, /) -> Value:
    if operators.is_complex(env, first, second) or re.search(r"\b[0-9.]+[ij]\b", env.source.text):
        raise InputError(f"beside complex numbers, {name} compares moduli: write it with abs")
    if second is None:
        return elementary.extreme(name, env, first)
    return signatures.checked(env, elementary.pairwise(elementary.BINARY[name]), [first, second])


def shape_of(array: Array) -> tuple[int, ...]:
    return array.entries.shape or (1, 1)


def _size(env: Environment, value: Expr | Array, axis: Count | None = None, /) -> Value:
    sizes = list(map(env.number, shape_of(kinds.array(env, value))))
    return as_row(sizes) if axis is None else lists.item_at(axis - 1, env, sizes)


def _length(env: Environment, value: Expr | Array | List, /) -> Expr:
    if isinstance(value, List):
        return lists.length(env, value)
    shape = shape_of(kinds.array(env, value))
    return env.number(max(shape) if min(shape) else 0)


def _diag(env: Environment, value: Array, /) -> Array:
    result = matrices.diagonal(env, value)
    return Array(result.entries.reshape(len(result.entries), -1)) if result.entries.size else result


def _reshape(env: Environment, array: Array, /, *sizes: Counts) -> Array:
    shape = [size for own in sizes for size in own]
    return Array(objects(kinds.items(env, array), *(shape if shape[1:] else [-1])[::-1]).T.copy())


def _linspace(env: Environment, start: Scalar, stop: Scalar, count: Count, /) -> Array:
    return as_row(list(matrices.evenly_spaced(env, start, stop, count).entries))


def _conv(env: Environment, left: Tensor, right: Tensor, /) -> Array:
    if any(len(shape_of(x)) != 2 or shape_of(x)[0] != 1 or not x.entries.size for x in (left, right)):
        raise InputError("conv is understood for rows")
    return as_row(calculus.convolution(env, kinds.vector(env, left), kinds.vector(env, right)))


def _sym2poly(env: Environment, polynomial: Scalar, /) -> Array:
    return as_row(
        calculus.coefficient_list(env, polynomial, calculus.only_symbol(env, polynomial)).items[::-1]
    )


def _struct(env: Environment, /, *parts: Expr | Array | str | Function) -> data.Dictionary:
    return lists.dictionary(env, List(map(List, data.paired(parts[::2], parts[1::2]))))


def _bessel(name: str, env: Environment, order: kinds.Rational, x: Scalar, /) -> Expr:
    """Octave drops the imaginary part of an order."""
    return env.build.call(name, order, x)


def _nthroot(env: Environment, x: Scalar, degree: kinds.Whole, /) -> Expr:
    if not set(env.declared.values()).isdisjoint(operators.symbols_in(env, x)):
        raise InputError("MATLAB and Octave differ on nthroot of a symbol: write the power")
    return elementary.real_root(env, x, degree)


_OF_PAIRS: Vocabulary = {
    **picked(elementary.BINARY, "hypot atan2"),
    **{name: partial(_bessel, name) for name in ("besselj", "bessely")},
    "atan2d": elementary.arctangent_in_degrees,
    "nthroot": _nthroot,
}
FUNCTIONS: Vocabulary = {
    **SOLVERS,
    **OPTIMIZERS,
    **elementary.listables(f"{elementary.USUAL} {elementary.RECIPROCALS} {elementary.INVERSES}"),
    **elementary.listables(f"{elementary.IN_DEGREES} deg2rad=radians rad2deg=degrees sinpi cospi"),
    **elementary.listables("log10 log2 log1p expm1 pow2=exp2 erf erfc gamma normcdf normpdf"),
    **{name: elementary.pairwise(meaning) for name, meaning in _OF_PAIRS.items()},
    **elementary.listables("abs conj real imag sign floor ceil fix=trunc round=round_from_zero factorial"),
    **{name: partial(_extreme, name) for name in ("min", "max")},
    **elementary.SIDES,
    **alike("double formula", elementary.identity),
    **alike("expand simplify collect", poles.rewritten),
    **alike("evalin evalc assignin", symbols.unsafe),
    **alike("load run clear", symbols.load),
    "str2sym": from_text,
    **{name: partial(matrices.full_square, value) for name, value in (("zeros", 0), ("ones", 1))},
    **alike("rand randn", partial(matrices.full_square, None)),
    "vpa": elementary.to_precision,
    "eval": _eval,
    "power": operators.infix(".^"),
    "nchoosek": elementary.binomial,
    "mod": elementary.floor_remainder,
    "rem": elementary.truncated_remainder,
    "struct": _struct,
    "deal": lambda env, *outputs: List(outputs, "outputs"),
    "num2cell": lambda env, vector: List(kinds.vector(env, vector)),
    "numel": lambda env, x: env.number(len(list(leaves(signatures.converted(env, Expr | Array, x))))),
    "length": _length,
    "size": _size,
    "sum": partial(_fold, "+"),
    "prod": partial(_fold, "*"),
    "mean": _mean,
    "eye": matrices.identity,
    "diag": _diag,
    "reshape": _reshape,
    "linspace": _linspace,
    "transpose": matrices.transposed,
    "det": matrices.determinant,
    "trace": matrices.trace,
    "inv": operators.inverse,
    "dot": matrices.hermitian_dot,
    "cross": matrices.cross,
    "norm": matrices.norm,
    "charpoly": matrices.characteristic_polynomial,
    "polyval": matrices.polynomial_at,
    "conv": _conv,
    "sym2poly": _sym2poly,
    "syms": _syms,
    "sym": _sym,
    "assume": _assume,
    "assumeAlso": _assume_also,
    "subs": _subs,
    "diff": _diff,
    "int": _integral,
    "gradient": partial(_slopes, calculus.gradient),
    "jacobian": partial(_slopes, calculus.jacobian),
    "coeffs": calculus.all_coefficients,
    "symsum": partial(calculus.summation, "+"),
    "matlabFunction": _matlab_function,
    "roots": solving.roots_of_coefficients,
}
