"""What the operators and calls of Julia and its packages mean."""

import re
from functools import partial, reduce

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.lexer import LOWERED, ON_THE_LINE, RAISED
from polysolve_cli.read.names import element_name
from polysolve_cli.read.scripts import data, decisions, indexing, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, Equations, List, Rule, Value, leaves, objects
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Counts, Items, Lazy, Scalar, Symbols
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked
from polysolve_cli.read.scripts.languages.julia_solvers import COMPLEX, SOLVERS
from polysolve_cli.read.scripts.meanings import calculus, elementary, lists, matrices, poles, symbols

_FACTOR = rf"([^\W\d{RAISED}{LOWERED}]+(?:[{LOWERED}][{LOWERED}₋]*)?)([{RAISED}]*)"
_CUT = "asin acos asec acsc asind acosd asecd acscd acosh atanh asech acoth asinh acsch acot"


def operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if isinstance(left, str) and isinstance(right, str) and sign == "*":
        return lists.concatenated(env, left, right)
    if isinstance(left, Equations) or isinstance(right, Equations):
        return operators.ideal_sum(env, sign, left, right)
    if sign.startswith("."):
        return operators.entrywise(env, sign, left, right)
    if sign in ("+", "-") and isinstance(left, Expr) != isinstance(right, Expr):
        left, right = _with_identity(env, left, right), _with_identity(env, right, left)
    return operators.linear_algebra(env, sign, left, right)


def _with_identity(env: Environment, value: Value, other: Value) -> Value:
    """A multiple of I beside a matrix is one of the identity."""
    unit = env.symbol("I")
    if not isinstance(value, Expr) or not isinstance(other, Array) or "I" in env.declared:
        return value
    if value is not unit and not (value.is_call("product") and unit in value.operands):
        return value
    factor = calculus.replaced(env, value, [(unit, env.build.one)])
    return matrices.diagonal_matrix(env, [factor for _ in kinds.matrix(env, other)])


def _widened(env: Environment, x: Scalar, /) -> Expr:
    env.floats.add(x)
    return x


def printed_monomial(env: Environment, name: str) -> Expr | None:
    """Such as x₁²x₂, where that is no name."""
    factors = [] if name.isascii() or not re.fullmatch(f"(?:{_FACTOR})+", name) else re.findall(_FACTOR, name)
    if not factors[1:] and not any(power for _, power in factors):
        return None
    powers = (
        (decisions.scalar(env.lookup(stem)), int(power.translate(ON_THE_LINE) or 1))
        for stem, power in factors
    )
    return env.build.product(env.build.call("power", *own) for own in powers)


def range_of(env: Environment, first: Scalar, last: Scalar, step: Scalar | None = None) -> Array:
    return matrices.to_vector(env, lists.stepped(env, first, last, step).items)


def one_axis(env: Environment, value: Value) -> Value:
    if isinstance(value, Array) and value.entries.ndim > 1:
        raise InputError("a comprehension over a matrix is not understood: write vec")
    return value


def collected(env: Environment, nested: List, depth: kinds.Count) -> Value:
    if nested.kind == "set":
        return nested
    items = [nested]
    shape = []
    for _ in range(depth):
        rows = [kinds.items(env, item) for item in items]
        if not rows:
            raise InputError("the shape of this empty comprehension is not known: write zeros")
        items = [x for row in rows for x in row]
        shape.append(len(rows[0]))
    return Array(objects(items, *shape).T.copy())


def broadcast(env: Environment, function: Value, first: Value, /, *others: Value) -> Value:
    return operators.broadcast(env, partial(env.call, function), [first, *others])


@signatures.mutates
def fill(env: Environment, array: Array, value: Value) -> Array:
    repeated = operators.broadcast(env, lambda _, new: new, [array, value])
    indexing.store(env, array, [indexing.EVERY], Array(repeated.entries.ravel("F")))
    return array


def named_tuple(env: Environment, /, **fields: Lazy) -> data.Dictionary:
    record = lists.dictionary(env, **fields)
    record.yields_values = True
    return record


def _typed(meaning: Meaning) -> Meaning:
    """Its first argument may name the type of its entries."""

    def made(env: Environment, first: Value, /, *others: Value) -> Value:
        has_type = data.word(first) in ("Float64", "ComplexF64", "Int", "Num", "Expression", "undef")
        return signatures.checked(env, meaning, others if has_type else [first, *others])

    return made


def _fold(
    sign: str, env: Environment, first: Value, items: Items | None = None, /, *, init: Value = None
) -> Value:
    terms = kinds.items(env, first) if items is None else [env.call(first, x) for x in items]
    terms = terms if init is None else [init, *terms]
    if terms and all(map(decisions.is_whole, terms)):  # it may overflow
        return reduce(partial(operators.binary, env, sign), terms)
    return operators.folded(env, sign, terms)


def _unfilled(env: Environment, /, *sizes: Expr) -> Array:
    """A list would be what rand chooses from."""
    return matrices.filled(env, None, list(map(kinds.count, sizes)))


def _repeated(env: Environment, value: Expr | data.Span, /, *sizes: kinds.Count) -> Array:
    return matrices.filled(env, value, sizes)


def _neutral(value: int, env: Environment, like: Expr, /) -> Expr:
    """It is a float beside floats and unknowns. A name without a value may be a type."""
    if data.is_symbol(like) and not data.is_placeholder(like) and like.argument not in env.declared:
        raise InputError("a number is needed here")
    is_integer = decisions.is_whole(like) and like not in env.floats
    (env.floats.discard if is_integer else env.floats.add)(env.number(value))
    return env.number(value)


def _with_cut(name: str, env: Environment, x: Scalar, /) -> Expr:
    """On the cut a real number is an error, and a complex one goes by the sign of its imaginary zero."""
    if COMPLEX.search(env.source.text):
        raise InputError(f"Julia's {name} of a complex number may be on another branch: write it with log")
    return elementary.UNARY[name](env, x)


def _diagonal(env: Environment, entries: Array, /) -> Array:
    if entries.entries.ndim != 1:
        raise InputError("a vector is needed here")
    return matrices.diagonal_matrix(env, kinds.vector(env, entries))


def _size(env: Environment, array: Array, axis: kinds.Count | None = None, /) -> Value:
    sizes = List(map(env.number, array.entries.shape), "tuple")
    return sizes if axis is None else indexing.entry(env, sizes, env.number(axis))


def _reshape(env: Environment, array: Array, first: Counts, /, *others: Counts) -> Array:
    return Array(objects(kinds.items(env, array), *sum(others, first)[::-1]).T.copy())


def _inverse(env: Environment, value: Expr | Array, /) -> Value:
    if isinstance(value, Expr):
        return env.build.inverse(value)
    return operators.inverse(env, kinds.matrix(env, value))


# Symbols


def from_one(env: Environment, indices: Value) -> Value:
    if isinstance(indices, Array) and kinds.items(env, indices)[:1] != [env.build.one]:
        raise InputError("indices that do not count from 1 are not understood")
    return indices


def _elements(env: Environment, name: str, ranges: list[Value], *domains: str) -> Value:
    """One symbol, or an array of them."""
    spans = (lists.range_of(env, x) if isinstance(x, Expr) else x for x in ranges)
    axes = [list(map(decisions.whole, kinds.items(env, x))) for x in spans]
    names = (element_name(name, own) for own in symbols.combinations(env, axes))
    nodes = symbols.declared(env, names, *domains)
    return Array(objects(nodes, *map(len, axes))) if axes else nodes[0]


@signatures.entry(signatures.Effect.DECLARES, "value description guess")
def declare_variable(
    env: Environment,
    name: str,
    /,
    *ranges: Value,
    inputs: Symbols | None = None,
    domain: str = "Real",
    bounds: Items | None = None,
) -> Value:
    """Its value is only a guess. SymPy's domains are in small letters, and a type selects nothing."""
    if name in ("real", "positive"):
        raise InputError("write each symbol's domain after it, as in x::real")
    made = _elements(env, name, list(ranges), *([] if domain in ("Real", "Complex", "Number") else [domain]))
    env.assign(name, made)
    for node in leaves(made):
        if inputs:
            env.dependences[node] = set(inputs)
        if bounds is not None:
            symbols.assume(env, symbols.bracket(env, node, bounds))
    return made


@signatures.entry(signatures.Effect.DECLARES, "description bounds tunable")
def declare_parameter(
    env: Environment, name: str, /, *ranges: Value, value: kinds.Vector | None = None
) -> Value:
    made = declare_variable(env, name, *ranges)
    nodes = kinds.vector(env, made)
    env.parameters |= dict.fromkeys(nodes) if value is None else dict(data.paired(nodes, value))
    return made


def _generators(env: Environment, part: Value) -> Value:
    if isinstance(part, Rule):
        ranges = part.right.items if isinstance(part.right, List) else [part.right]
        return _elements(env, signatures.converted(env, str, part.left), ranges)
    if isinstance(part, str):
        return _elements(env, part, [])
    names = (signatures.converted(env, str, x) for x in kinds.items(env, part))
    return Array(objects(symbols.declared(env, names)))


@signatures.entry(signatures.Effect.DECLARES, "internal_ordering ordering cached")
def _polynomial_ring(env: Environment, field: Value, /, *parts: Value) -> List:
    groups = [_generators(env, part) for part in parts]
    return List([symbols.ring(env, field, list(leaves(List(groups)))), *groups], "tuple")


def subscripted(env: Environment, owner: Value, /, *indices: Value) -> Value:
    if not isinstance(owner, data.Ring) and not symbols.is_field(owner):
        return indexing.entry(env, owner, *indices)
    is_flat = indices[1:] and isinstance(indices[0], str)
    return _polynomial_ring(env, owner, *([List(indices)] if is_flat else indices))


def _differentiate(
    env: Environment, value: Expr | Array, by: Expr | Array, order: kinds.Count = 1, /
) -> Value:
    if isinstance(by, Expr):
        return calculus.slope(env, value, kinds.symbol(by), order)
    if order != 1:
        raise InputError("this derivative is not understood")
    meaning = calculus.gradient if isinstance(value, Expr) else calculus.jacobian
    return signatures.checked(env, meaning, [value, by])


def _substitute(env: Environment, value: Value, /, *rules: Value) -> Value:
    return calculus.replaced_in_any_order(env, value, lists.pairs_in(List(rules)))


FUNCTIONS: Vocabulary = {
    **SOLVERS,
    **picked(elementary.UNARY, f"{elementary.USUAL} {elementary.RECIPROCALS} {elementary.INVERSES}"),
    **picked(elementary.UNARY, f"{elementary.IN_DEGREES} deg2rad=radians rad2deg=degrees sinpi cospi"),
    **picked(elementary.UNARY, "log10 log2 log1p exp2 exp10 expm1 cbrt=real_cbrt erf erfc gamma"),
    **picked(elementary.UNARY, "besselj0 besselj1 bessely0 bessely1"),
    **picked(elementary.UNARY, "abs sign conj real imag floor ceil factorial"),
    **{name: partial(_with_cut, name) for name in _CUT.split()},
    **picked(elementary.BINARY, "hypot besselj bessely"),
    **{name: partial(elementary.of_several, name) for name in ("min", "max")},
    **alike("float big Float64 BigFloat Expression Num", _widened),
    "scalarize": indexing.copied,
    **alike("expand simplify", poles.rewritten),
    **alike(
        "structural_simplify mtkcompile complete",
        lambda env, system: signatures.converted(env, Equations, system),
    ),
    **alike("subs substitute", _substitute),
    **alike("differentiate derivative", _differentiate),
    **alike("polynomial_ring PolynomialRing", _polynomial_ring),
    **alike("ideal Ideal", symbols.ideal),
    "Diagonal": indexing.sharing(_diagonal),
    "diagm": matrices.diagonal_matrix,
    **alike("string Symbol", lists.concatenated),
    **alike("groebner_basis groebner", symbols.basis_of),
    **alike("complex Complex", elementary.complex_number),
    **{name: _typed(partial(matrices.full, value)) for name, value in (("zeros", 0), ("ones", 1))},
    **alike("rand randn Vector", _typed(_unfilled)),
    "GF": symbols.finite_field,
    "eval": symbols.unsafe,
    "include": symbols.load,
    "log": elementary.log_with_base_first,
    "atan": elementary.arctangent,
    "atand": elementary.arctangent_in_degrees,
    "one": partial(_neutral, 1),
    "zero": partial(_neutral, 0),
    "abs2": elementary.squared_modulus,
    "binomial": elementary.binomial,
    "div": elementary.truncated_quotient,
    "rem": elementary.truncated_remainder,
    "mod": elementary.floor_remainder,
    "sum": partial(_fold, "+"),
    "prod": partial(_fold, "*"),
    "length": lists.length,
    "size": _size,
    "first": lists.first,
    "last": lists.last,
    "map": lists.each_of,
    "zip": lists.zipped,
    "enumerate": lambda env, items: lists.enumerated(env, kinds.items(env, items)),
    "eachindex": lambda env, items: range_of(env, env.build.one, lists.length(env, items)),
    "collect": lambda env, x: (
        indexing.copied(env, x) if isinstance(x, Array) else Array(objects(kinds.items(env, x)))
    ),
    "copy": indexing.copied,
    "similar": lambda env, x: matrices.filled(env, None, kinds.array(env, x).entries.shape),
    "fill": _repeated,
    "SVector": lambda env, *items: Array(objects(leaves(List(items)))),
    "push!": lists.push,
    "append!": lists.extend,
    "Dict": lists.dictionary,
    "vcat": matrices.one_above_another,
    "hcat": matrices.side_by_side,
    "vec": indexing.sharing(matrices.to_vector),
    "reshape": indexing.sharing(_reshape),
    "transpose": indexing.sharing(matrices.transposed),
    "adjoint": indexing.sharing(matrices.adjoint),
    "det": matrices.determinant,
    "tr": matrices.trace,
    "inv": _inverse,
    "dot": matrices.hermitian_dot,
    "cross": matrices.cross,
    "norm": matrices.norm,
    "gradient": calculus.gradient,
    "jacobian": calculus.jacobian,
    "coefficients": calculus.all_coefficients,
}
