"""Making vectors and matrices, and linear algebra on them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import entries_of, require_size
from polysolve_cli.read.scripts import decisions, kinds, operators, signatures, signed_zeros
from polysolve_cli.read.scripts.data import Array, List, Value, objects, paired
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Count, Lazy, Matrix, Scalar, Tensor, Vector
from polysolve_cli.read.scripts.language import Meaning
from polysolve_cli.read.scripts.meanings import elementary

MAX_AXES = 3


def in_lists(meaning: Meaning) -> Meaning:
    """For a language whose matrices are lists of rows."""
    return lambda env, *arguments: operators.as_lists(signatures.checked(env, meaning, arguments))


def filled(env: Environment, value: Value, shape: Sequence[int]) -> Array:
    """None stands for entries that only running the script would tell."""
    if not 0 < len(shape) <= MAX_AXES:
        raise InputError("this is not the shape of an array")
    require_size(size := math.prod(shape))
    env.build.spend(size // 20)
    value = env.number(value) if isinstance(value, int) else value
    entry = env.opaque("these values are not known") if value is None else value
    return Array(objects(itertools.repeat(entry, size), *shape))


def full(value: int | None, env: Environment, /, *sizes: kinds.Counts) -> Array:
    return filled(env, value, [size for own in sizes for size in own])


def full_square(value: int | None, env: Environment, /, *sizes: kinds.Counts) -> Array:
    """One size gives a square matrix."""
    if not all(sizes) or (sizes[1:] and any(own[1:] for own in sizes)):
        raise InputError("give the sizes one by one, or in one list")
    shape = [size for own in sizes for size in own] or [1]
    return filled(env, value, shape if shape[1:] else shape * 2)


def tabulated(env: Environment, function: Value, shape: Sequence[int]) -> Array:
    """Each entry is the function of its indices."""
    first = env.language.first_index
    places = np.ndindex(filled(env, None, shape).entries.shape)
    return Array(
        objects((env.call(function, *(env.number(k + first) for k in own)) for own in places), *shape)
    )


def diagonal_matrix(env: Environment, entries: Vector, /) -> Array:
    matrix = filled(env, 0, [len(entries), len(entries)])
    np.fill_diagonal(matrix.entries, objects(entries))
    return matrix


def identity(env: Environment, rows: Count, columns: Count | None = None, /) -> Array:
    matrix = filled(env, 0, [rows, rows if columns is None else columns])
    np.fill_diagonal(matrix.entries, objects([env.build.one]))
    return matrix


def diagonal(env: Environment, value: Tensor, /) -> Array:
    """Of a matrix, its diagonal; of a vector, the matrix with that."""
    if value.entries.ndim == 2 and not (value.is_matrix and value.is_vector):
        return value.like(value.entries.diagonal().copy())
    return value.like(diagonal_matrix(env, kinds.vector(env, value)).entries)


def vector(env: Environment, /, *items: Lazy) -> Array:
    return Array(objects(items))


def to_vector(env: Environment, items: kinds.Items, /) -> Array:
    return Array(objects(items))


def to_matrix(env: Environment, rows: Matrix, /) -> Array:
    return Array(rows.copy())


def transposed(env: Environment, value: Tensor, /) -> Value:
    """A vector of linear algebra becomes a row. NumPy's is a view."""
    if not value.entries.ndim:
        return decisions.scalar(value)
    if not value.is_matrix:
        return value.like(value.entries.T)
    for entry in value.entries.flat:
        if isinstance(entry, Array | List):
            raise InputError("a matrix of matrices is not understood")
    return Array(value.entries[None].copy() if value.entries.ndim == 1 else value.entries.T.copy())


def adjoint(env: Environment, value: Tensor, /) -> Value:
    signed_zeros.of_arrays(env, [value])
    return operators.mapped(env, lambda x: elementary.conjugate(env, x), transposed(env, value))


def determinant(env: Environment, matrix: Matrix, /) -> Expr:
    result = env.arrays.apply("det", [operators.nodes_of(env, Array(matrix))])
    return decisions.scalar(
        result.operands[0] if isinstance(result, Expr) and result.is_call("where") else result
    )


def trace(env: Environment, matrix: Matrix, /) -> Value:
    return env.arrays.apply("trace", [operators.nodes_of(env, Array(matrix))])


def characteristic_polynomial(env: Environment, matrix: Matrix, x: Scalar, /) -> Expr:
    """det(x·I − A)."""
    scaled = diagonal_matrix(env, [x for _ in matrix])
    return determinant(env, operators.entrywise(env, "-", scaled, Array(matrix)).entries)


def signed_characteristic_polynomial(env: Environment, matrix: Matrix, x: Scalar, /) -> Expr:
    """det(A − x·I)."""
    return env.build.call("product", (-1) ** len(matrix), characteristic_polynomial(env, matrix, x))


def dot(env: Environment, left: Vector, right: Vector, /) -> Expr:
    """Without a conjugate."""
    return env.build.sum(map(env.build.product, paired(left, right)))


def hermitian_dot(env: Environment, left: Vector, right: Vector, /) -> Expr:
    """With the first conjugated."""
    return dot(env, [elementary.conjugate(env, x) for x in left], right)


def norm(env: Environment, entries: Vector, order: kinds.Whole = 2, /) -> Expr:
    if order != 2:
        raise InputError("only the Euclidean norm is understood")
    if len(entries) == 1:
        return env.build.call("abs", entries[0])
    return env.build.call("sqrt", hermitian_dot(env, entries, entries))


def cross(env: Environment, left: Tensor, right: Tensor, /) -> Array:
    if left.entries.shape != right.entries.shape:
        raise InputError("the shapes do not fit here")
    product = env.arrays.apply("cross", [objects(kinds.vector(env, left)), objects(kinds.vector(env, right))])
    return left.like(objects(entries_of(product), *left.entries.shape))


def minors(env: Environment, matrix: Matrix, size: Count, /) -> List:
    """In no known order."""
    require_size(math.prod(math.comb(length, size) for length in matrix.shape))
    if not size:
        raise InputError("a minor has at least one row")
    choices = itertools.product(*(itertools.combinations(range(length), size) for length in matrix.shape))
    return List((determinant(env, matrix[np.ix_(*own)]) for own in choices), "set")


def folded_along(env: Environment, sign: str, array: Array, axis: int | None) -> Value:
    """The axis, counted from 0, goes. Without one, all do."""
    entries = array.entries
    env.build.spend(entries.size // 4)
    if any(isinstance(x, str) for x in entries.flat):
        raise InputError("numbers are needed here, and this is text")
    if axis is None:
        return operators.folded(env, sign, list(entries.flat))
    with kinds.fitting_shapes():
        lines = np.moveaxis(entries, axis, -1)
    shape = lines.shape[:-1]
    results = [operators.folded(env, sign, list(lines[place])) for place in np.ndindex(shape)]
    return array.like(objects(results, *shape)) if shape else results[0]


def stacked(env: Environment, axis: int, blocks: Sequence[Value]) -> Array:
    """A vector is a column, and an empty block is passed over."""
    arrays = [x.entries if isinstance(x, Array) else objects([x]) for x in blocks]
    arrays = [x for x in arrays if x.size]
    require_size(size := sum(x.size for x in arrays))
    env.build.spend(size // 20)
    if axis == 0 and all(x.ndim < 2 for x in arrays) and not env.language.keeps_axes:
        return Array(objects(x for array in arrays for x in array.flat))
    arrays = [x.reshape(-1, 1) if x.ndim < 2 else x for x in arrays]
    with kinds.fitting_shapes():
        return Array(np.concatenate(arrays, axis) if arrays else np.empty((0, 0), object))


def side_by_side(env: Environment, /, *blocks: Value) -> Array:
    return stacked(env, 1, blocks)


def one_above_another(env: Environment, /, *blocks: Value) -> Array:
    return stacked(env, 0, blocks)


def evenly_spaced(env: Environment, start: Scalar, stop: Scalar, num: Count) -> Array:
    if num < 2:
        raise InputError("at least two points are needed here")
    build = env.build
    step = operators.of_numbers(env, "/", build.difference(stop, start), env.number(num - 1))
    return Array(
        objects(build.sum([start, build.times(env.number(k), step)]) for k in range(num)), False, "float"
    )


def polynomial_at(env: Environment, coefficients: Vector, point: Value, /) -> Value:
    """The coefficients start with the highest."""
    if not coefficients:
        raise InputError("there are no coefficients here")
    value = operators.binary(env, ".*", env.build.zero, point) if len(coefficients) == 1 else None
    for coefficient in coefficients:
        scaled = env.build.zero if value is None else operators.binary(env, ".*", value, point)
        value = operators.binary(env, ".+", scaled, coefficient)
    return value
