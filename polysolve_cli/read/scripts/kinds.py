"""The kinds of argument that a signature may ask for. Each converts a value, or raises InputError."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
from flint import fmpq

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import require_size
from polysolve_cli.limits import MAX_ENTRIES
from polysolve_cli.read.scripts import data, decisions, overflow
from polysolve_cli.read.scripts.data import Array, Dictionary, List, Value, known, leaves
from polysolve_cli.read.scripts.environment import Environment


@contextmanager
def fitting_shapes() -> Iterator[None]:
    """Around one call of NumPy's that checks the shapes of a script's arrays."""
    try:
        yield
    except (ValueError, IndexError):
        raise InputError("the shapes do not fit here") from None


def members(env: Environment, value: Value) -> list[Value]:
    """What a loop would go through. Those of a set are in no known order."""
    match known(value):
        case List():
            found = list(value.items)
            if value.kind == "iterator":
                value.invalidate(env.opaque("this iterator is used up: make it a list"))
        case Array() if value.entries.ndim < 2 or (value.is_matrix and env.language.flat_order):
            found = list(value.entries.ravel(env.language.flat_order or "C"))
            overflow.taken_from(env, value, found)
        case Array():
            found = list(map(value.like, value.entries))
        case Dictionary() if value.yields_values:
            found = list(value.entries.values())
        case Dictionary():
            found = [List(key, "tuple") if isinstance(key, tuple) else key for key in value.entries]
        case data.Equations() | data.Formula():
            return items(env, value.body)
        case str():
            found = list(value)
        case _:
            raise InputError("a list is needed here")
    env.build.spend(len(found) // 4)
    return found


def items(env: Environment, value: Value) -> list[Value]:
    found = members(env, value)
    if data.is_list(value, "set", "members") and (found[1:] or any(isinstance(x, List) for x in found)):
        raise InputError("the order of these entries is not known: write them as a list")
    return found


def array(env: Environment, value: Value) -> Array:
    """Lists within lists are rows, and a number has no axes."""
    value = known(value.body if isinstance(value, data.Formula) else value)
    if isinstance(value, Array):
        return value
    for owner in value.owners if isinstance(value, data.Builtin) else ():
        known(owner)  # table.values is taken for a method, and the table is what is not understood
    if not isinstance(value, List | data.Equations):
        return Array(data.objects([value]).reshape(()), is_matrix=False)
    found = items(env, value)
    dtype = "float" if isinstance(value, List) and value.has_float else ""
    if not any(isinstance(item, List | Array) for item in found):
        return Array(data.objects(found), False, dtype)
    rows = [array(env, item) for item in found]
    require_size(sum(row.entries.size for row in rows))
    with fitting_shapes():
        return Array(np.stack([row.entries for row in rows]), False, max(row.dtype for row in rows))


def matrix(env: Environment, value: Value) -> np.ndarray:
    entries = array(env, value).entries
    if entries.ndim not in (0, 2) or not entries.size:
        raise InputError("a matrix is needed here")
    return np.atleast_2d(entries)


def vector(env: Environment, value: Value) -> list[Expr]:
    own = array(env, value)
    if not own.is_vector:
        raise InputError("a vector is needed here")
    return list(map(decisions.scalar, own.entries.flat))


def symbol(value: Value) -> Expr:
    if not data.is_symbol(node := decisions.plain(value)):
        raise InputError("a symbol without a value is needed here")
    return node


def count(value: Value) -> int:
    if (number := decisions.whole(value)) < 0:
        raise InputError("this number must not be negative")
    if number > MAX_ENTRIES:
        raise LimitError(f"this number is past the limit of {MAX_ENTRIES:,}")
    return number


def _word(value: Value) -> str:
    if not data.word(value):
        raise InputError("a name is needed here")
    return data.word(value)


def _simply(convert: Callable[[Value], Value]) -> Callable[[Environment, Value], Value]:
    return lambda _, value: convert(value)


def _each(convert: Callable[[Value], Value]) -> Callable[[Environment, Value], Value]:
    return lambda _, value: [convert(known(leaf)) for leaf in leaves(value)]


Scalar = Annotated[Expr, _simply(decisions.scalar)]
Symbol = Annotated[Expr, _simply(symbol)]
Rational = Annotated[fmpq, _simply(decisions.fraction)]
Whole = Annotated[int, _simply(decisions.whole)]
Count = Annotated[int, _simply(count)]
Word = Annotated[str, _simply(_word)]  # text, or a bare name
Flag = Annotated[bool, decisions.truth]
Items = Annotated[list[Value], items]
Tensor = Annotated[Array, array]
Matrix = Annotated[np.ndarray, matrix]
Vector = Annotated[list[Expr], vector]  # a list, a row or a column
Symbols = Annotated[list[Expr], _each(symbol)]  # one, or a list in any nesting
Counts = Annotated[list[int], _each(count)]
Function = data.Closure | data.Formula | data.Builtin
Lazy = Annotated[Any, None]  # it may be Opaque: it is only kept, or cannot bear on the answer
