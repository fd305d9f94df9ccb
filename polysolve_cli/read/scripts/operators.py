"""Arithmetic and comparisons of numbers, and the ways in which languages extend them to containers.

A sign with a dot acts entry by entry, and @ is the matrix product.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.values import require_size
from polysolve_cli.read.scripts import data, decisions, kinds, overflow, signed_zeros
from polysolve_cli.read.scripts.data import Array, List, Predicate, Value, known, objects
from polysolve_cli.read.scripts.decisions import COMPARISONS, scalar, truth
from polysolve_cli.read.scripts.environment import Environment

_ON_DOUBLES = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
MAX_DOUBLE_BITS = 200  # of numbers whose arithmetic is repeated in doubles, which then cannot overflow


def mapped(env: Environment, change: Callable[[Expr], Value], value: Value) -> Value:
    """Each expression changed, and all else as it was."""
    again = partial(mapped, env, change)
    env.build.spend(1)
    match value:
        case Expr():
            return change(value)
        case List():
            return List(map(again, value.items), value.kind)
        case Array():
            return value.like(objects(map(again, value.entries.flat), *value.entries.shape))
        case Predicate() | data.Rule() | data.Span():
            return replace(value, left=again(value.left), right=again(value.right))
        case data.Formula() | data.Equations():
            return replace(value, body=again(value.body))
    return value


def expressions_in(env: Environment, value: Value) -> list[Expr]:
    found: list[Expr] = []
    mapped(env, found.append, value)
    return found


def symbols_in(env: Environment, value: Value) -> list[Expr]:
    """In the order in which they were made."""
    return [node for node in reached(expressions_in(env, value)) if node.is_unknown]


def has_symbols(env: Environment, value: Value) -> bool:
    """Whether it is an expression in the language too."""
    return not all(map(data.is_placeholder, symbols_in(env, value)))


def is_complex(env: Environment, *values: Value) -> bool:
    return decisions.has_imaginary_unit(expressions_in(env, List(values)))


def binary(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if isinstance(known(left), Expr) and isinstance(known(right), Expr):
        return of_numbers(env, sign.lstrip("."), left, right)
    formulas = [x for x in (left, known(right)) if isinstance(x, data.Formula)]
    if formulas:
        bodies = (x.body if isinstance(x, data.Formula) else x for x in (left, right))
        return data.Formula(formulas[0].arguments, binary(env, sign, *bodies))
    is_literal = [x is None or isinstance(x, str | bool) for x in (left, right)]
    is_beside_nothing = (left is None or right is None) and not env.language.holds_arguments
    if sign in ("==", "!=") and (all(is_literal) or is_beside_nothing):
        return COMPARISONS[sign](left, right)
    if sign in COMPARISONS and not any(isinstance(x, Array) or data.is_list(x, "set") for x in (left, right)):
        return Predicate(left, sign, right)
    result = env.language.operate(env, sign, left, right)
    overflow.of_arrays(env, [left, right], result)
    return result


def of_numbers(env: Environment, sign: str, left: Expr, right: Expr) -> Value:
    build = env.build
    match sign:
        case "+":
            result = build.sum([left, right])
        case "-":
            result = build.difference(left, right)
        case "*" | "@":
            result = build.product([left, right])
        case "/":
            result = build.product([left, build.inverse(right)])
        case "\\":
            return of_numbers(env, "/", right, left)
        case "^":
            is_exponential = left.is_call("constant") and left is build.constant("E")
            result = build.call("exp", right) if is_exponential else build.power(left, right)
        case _:
            return Predicate(left, sign, right)
    if result.is_constant and _is_rounded(env, sign, left, right, result):
        env.inexact.add(result)
    if result.is_constant and (sign == "/" or not all(decisions.is_integer(env, x) for x in (left, right))):
        env.retyped.add(result)
    overflow.of_numbers(env, sign, left, right, result)
    signed_zeros.of_numbers(env, sign, left, right, result)
    return result


def _is_rounded(env: Environment, sign: str, *nodes: Expr) -> bool:
    """Whether doubles miss the double that is nearest to the result, as they do in 0.1 + 0.2."""
    numbers = [number for number in map(rational, nodes) if number is not None]
    if len(numbers) < len(nodes) or not env.inexact.isdisjoint(nodes[:2]):
        return len(numbers) == len(nodes)
    if all(x.q == 1 for x in numbers[:2]) or max(x.height_bits() for x in numbers) > MAX_DOUBLE_BITS:
        return False
    left, right, result = (int(x.p) / int(x.q) for x in numbers)
    return sign in _ON_DOUBLES and _ON_DOUBLES[sign](left, right) != result


def infix(sign: str) -> Callable[..., Value]:
    return lambda env, left, right: binary(env, sign, left, right)


def negated(env: Environment, value: Value) -> Value:
    if isinstance(value, data.Infinity):
        return data.Infinity(-value.sign)
    return binary(env, "*", env.build.minus_one, value)


def folded(env: Environment, sign: str, items: Sequence[Value]) -> Value:
    """Their sum or product."""
    if all(isinstance(item, Expr) for item in items):
        return env.build.sum(items) if sign.endswith("+") else env.build.product(items)
    total = items[0]
    for item in items[1:]:
        total = binary(env, sign, total, item)
    return total


def not_understood(sign: str) -> InputError:
    return InputError(f"{sign} is not understood between these")


# Conditions


def boolean(env: Environment, value: bool | Predicate | List) -> Value:
    """For a language in which a number is no condition."""
    return value


def conjunction(env: Environment, *conditions: Value) -> List:
    """A number among them counts by its truth, and is no equation."""
    return List((truth(env, x) if isinstance(x, Expr) else x for x in conditions), "conjunction")


def disjunction(env: Environment, *conditions: Value) -> bool:
    if any(symbols_in(env, condition) for condition in conditions):
        raise InputError("alternatives are not understood: solve each, or multiply the equations")
    return any(truth(env, condition) for condition in conditions)


def negation(env: Environment, condition: Value) -> Value:
    if isinstance(condition, Expr) and env.language.holds_arguments:
        raise InputError("a number is no condition here")
    if isinstance(condition, Predicate) and condition.sign in ("==", "!="):
        sign = "!=" if condition.sign == "==" else "=="
        return Predicate(scalar(condition.left), sign, scalar(condition.right))
    return not truth(env, condition)


# Containers


def on_both_sides(env: Environment, sign: str, left: Value, right: Value) -> Predicate:
    """Arithmetic on equations. One without symbols may be a truth value, and so a number."""
    equations = [x for x in (left, right) if isinstance(x, Predicate)]
    if not equations or any(x.sign != "==" or not symbols_in(env, x) for x in equations):
        raise not_understood(sign)
    pairs = [(x.left, x.right) if isinstance(x, Predicate) else (x, x) for x in (left, right)]
    first, second = (binary(env, sign, a, b) for a, b in zip(*pairs, strict=True))
    return Predicate(first, "==", second)


def threaded(env: Environment, sign: str, left: Value, right: Value) -> List:
    """Over the entries of lists. What is no list is the same for each."""
    lists = [x for x in (left, right) if isinstance(x, List)]
    if not lists or any(x.kind not in ("list", "tuple") for x in lists):
        raise not_understood(sign)
    columns = [x.items if isinstance(x, List) else [x] * len(lists[0].items) for x in (left, right)]
    return List((binary(env, sign, a, b) for a, b in data.paired(*columns)), lists[0].kind)


def broadcast(env: Environment, function: Callable[..., Value], operands: Sequence[Value]) -> Value:
    """On each entry of arrays, in which an axis of length 1 repeats. A failure stays in its own entry."""
    arrays = [kinds.array(env, x) for x in operands]
    signed_zeros.of_arrays(env, arrays)
    entries = [array.entries for array in arrays]
    if env.language.flat_order == "F":  # there a vector is a column
        depth = max(x.ndim for x in entries)
        entries = [x.reshape(x.shape + (1,) * (depth - x.ndim)) for x in entries]
    with kinds.fitting_shapes():
        together = np.broadcast(*entries)
    require_size(together.size)
    env.build.spend(together.size)
    results = objects((env.attempt(function, *own) for own in together), *together.shape)
    if not together.shape:
        return known(results[0])
    is_matrix = any(x.is_matrix for x in arrays) or env.language.flat_order == "F"
    return Array(results, is_matrix, max(x.dtype for x in arrays))


def entrywise(env: Environment, sign: str, left: Value, right: Value) -> Value:
    if not any(isinstance(x, Array | List) for x in (left, right)):
        raise not_understood(sign)
    return broadcast(env, partial(binary, env, sign.lstrip(".")), [left, right])


def nodes_of(env: Environment, value: Value) -> Value:
    """As `Arrays` takes it: an Expr, or a vector or matrix of them that nothing will change."""
    array = kinds.array(env, value)
    entries = array.entries
    env.build.spend(entries.size // 4)
    if entries.ndim not in (1, 2) or not entries.size:
        return scalar(value)
    if array.origin is not None and np.array_equal(array.origin, entries):
        return array.origin
    return objects(map(scalar, entries.flat), *entries.shape)


def from_nodes(nodes: Value, is_matrix: bool = True) -> Value:
    if isinstance(nodes, Expr):
        return nodes
    array = Array(nodes.copy(), is_matrix)
    array.origin = nodes
    return array


def as_lists(value: Value) -> Value:
    """An array as lists within lists."""
    entries = value.entries if isinstance(value, Array) else value
    if not isinstance(entries, np.ndarray):
        return entries
    return List(map(as_lists, entries)) if entries.ndim else entries.item()


def matrix_product(env: Environment, left: Value, right: Value) -> Value:
    """A vector is a column on the right and a row on the left, so two give a number."""
    a, b = (nodes_of(env, x) for x in (left, right))
    if isinstance(a, Expr) or isinstance(b, Expr) or a.shape[-1] != len(b):
        raise InputError("the shapes do not fit here")
    if a.ndim == b.ndim == 1:
        return env.arrays.apply("dot", [a, b])
    product = env.arrays.product([a, b])
    if isinstance(product, Expr):
        product = objects([product], *a.shape[:-1], *b.shape[1:])
    return from_nodes(product, any(kinds.array(env, x).is_matrix for x in (left, right)))


def inverse(env: Environment, matrix: kinds.Matrix) -> Value:
    nodes = env.arrays.power(nodes_of(env, Array(matrix)), env.build.minus_one)
    return Array(objects([nodes], 1, 1)) if isinstance(nodes, Expr) else from_nodes(nodes)


def linear_algebra(env: Environment, sign: str, left: Value, right: Value) -> Value:
    """Sums and comparisons within one shape, multiples, and products, quotients and powers of matrices."""
    if not isinstance(left, Array | Expr) or not isinstance(right, Array | Expr):
        raise not_understood(sign)
    a, b = (kinds.array(env, x).entries for x in (left, right))
    if sign in ("*", "@") and a.ndim and b.ndim and a.shape[-1] == len(b):
        return matrix_product(env, left, right)
    if sign in ("+", "-", *COMPARISONS):
        return _within_one_shape(env, sign, left, right)
    sizes = {"*": min(a.size, b.size), "/": b.size, "\\": a.size, "^": a.size * b.size}
    if sizes.get(sign) == 1:
        return entrywise(env, sign, left, right)
    if sign == "^":
        return from_nodes(env.arrays.power(nodes_of(env, left), env.number(decisions.whole(right))))
    if sign == "/" and b.ndim == 2:
        return matrix_product(env, left, inverse(env, b))
    if sign == "\\" and a.ndim == 2:
        return matrix_product(env, inverse(env, a), right)
    raise InputError("the shapes do not fit here")


def _within_one_shape(env: Environment, sign: str, left: Value, right: Value) -> Value:
    arrays = [kinds.array(env, x) for x in (left, right)]
    shapes = {x.entries.squeeze().shape for x in arrays}
    if sign in COMPARISONS:
        return Predicate(left, sign, right)
    if len(shapes) > 1:
        raise InputError("the shapes do not fit here")
    if arrays[0].is_vector or all(x.origin is None for x in arrays):
        other = arrays[1].like(arrays[1].entries.reshape(arrays[0].entries.shape))
        return entrywise(env, sign, left, other)
    # `Arrays` remembers the sides, since an equation of products may have a better form than its entries.
    a, b = (nodes_of(env, x) for x in arrays)
    return from_nodes(env.arrays.sum([a, env.arrays.product([env.build.minus_one, b]) if sign == "-" else b]))


def ideal_sum(env: Environment, sign: str, left: Value, right: Value) -> data.Equations:
    ideals = [x for x in (left, right) if isinstance(x, data.Equations)]
    # With a number or a matrix, Singular makes a matrix.
    is_matrix = any(isinstance(x, Array) or (isinstance(x, Expr) and x.is_constant) for x in (left, right))
    if sign != "+" or is_matrix or ideals[0].unknowns != ideals[-1].unknowns:
        raise InputError("of the operations on ideals, only the sum within one ring is understood")
    env.ideal_sums.append(replace(ideals[0], body=List([left, right], "set")))
    return env.ideal_sums[-1]


def with_ideals(env: Environment, sign: str, left: Value, right: Value) -> Value:
    """For the languages of rings, ideals and matrices."""
    has_ideal = any(isinstance(x, data.Equations) for x in (left, right))
    return ideal_sum(env, sign, left, right) if has_ideal else linear_algebra(env, sign, left, right)
