"""What MATLAB's operators, brackets and commands mean."""

import re
from collections.abc import Collection

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.read.names import element_name
from polysolve_cli.read.scripts import data, decisions, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, List, Predicate, Value, objects
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Count, Lazy, Scalar
from polysolve_cli.read.scripts.languages.matlab_vocabulary import FUNCTIONS, as_row, shape_of
from polysolve_cli.read.scripts.meanings import lists, matrices

_PRINTED_PRECISION = 10_000  # a number is shown with four places
_HARMLESS_COMMANDS = re.compile(
    r"clc|clf|cla|close|format|hold|grid|axis|box|figure|tic|toc|warning|pause|beep|pkg|shg|drawnow|diary|more"
    r"|digits|rng|whos?|echo|legend|colorbar|colormap|shading|view|save|cd|addpath|help|type|disp|ans|rotate3d"
)


class Characters(str):
    """Text in single quotes, which brackets would join."""


def operate(env: Environment, sign: str, first: Value, second: Value) -> Value:
    left, right = map(decisions.plain, (first, second))
    arrays = [x for x in (left, right) if isinstance(x, Array)]
    if not arrays and (left is not first or right is not second):
        return operators.binary(env, sign, left, right)
    if not arrays:
        return operators.on_both_sides(env, sign, left, right)
    are_alike = shape_of(arrays[0]) == shape_of(arrays[-1])
    if sign == ".^" and env.declared and not are_alike:
        raise InputError("Octave's symbols pair these entries off, and MATLAB's do not: give both one shape")
    are_matrices = len(arrays) == 2 and are_alike and not arrays[0].is_vector
    has_factors = are_matrices and any(x.origin is not None for x in arrays)
    if sign in ("*", "/", "\\", "^") or (has_factors and sign[0] != "."):
        return operators.linear_algebra(env, sign, left, right)
    return operators.entrywise(env, sign, left, right)


def chain(env: Environment, left: Predicate | List, right: Predicate) -> List:
    """Of numbers, a < b < c compares the truth of a < b with c."""
    if not operators.symbols_in(env, left) or right.sign in ("==", "!="):
        raise InputError("this compares a truth value with a number: write each comparison apart, with &")
    return operators.conjunction(env, left, right)


def options(arguments: list[Value], names: Collection[str]) -> dict[str, Value]:
    """Pairs of 'Name', value at the end."""
    found = {}
    while arguments[2:] and isinstance(arguments[-2], str) and arguments[-2].lower() in names:
        value = arguments.pop()
        found[arguments.pop().lower()] = value
    return found


def range_of(env: Environment, first: Scalar, last: Scalar, step: Scalar | None = None) -> Array:
    return as_row(lists.stepped(env, first, last, step).items)


def row_of(env: Environment, /, *items: Value) -> Value:
    """An item that is not understood may have any width, which would move the others."""
    if any(isinstance(item, Characters) for item in items):
        raise InputError("text that is put together is not understood: write the equations out")
    if any(data.is_list(item, "list") for item in items):
        return List(x for item in items for x in (item.items if isinstance(item, List) else [item]))
    return matrices.stacked(env, 1, [x.body if isinstance(x, data.Formula) else x for x in items])


def bracketed(env: Environment, /, *rows: Value) -> Value:
    if any(isinstance(row, List) for row in rows):
        return signatures.checked(env, lists.joined, rows)
    whole = rows[0] if len(rows) == 1 else matrices.stacked(env, 0, rows)
    entry = whole.entries.item() if isinstance(whole, Array) and whole.entries.size == 1 else None
    is_number = isinstance(entry, Expr) and (entry.is_constant or entry.is_unknown)
    return entry if is_number else whole  # any other may be a list of one equation


def cells(env: Environment, /, *rows: List) -> List:
    if rows[1:] and any(row.items[1:] for row in rows):
        raise InputError("a cell array is understood with one row or one column")
    return lists.joined(env, *rows)


def columns_of(env: Environment, name: str, value: Expr | Array) -> List:
    """What a loop goes through. With no turns, MATLAB and Octave leave its variable in two shapes."""
    matrix = kinds.matrix(env, value) if data.parts_of(value) != [] else objects([])
    if not matrix.size:
        env.assign(name, env.opaque(f"a loop without turns has left {name} empty"))
    return List(bracketed(env, Array(column[:, None].copy())) for column in matrix.T)


def outputs(env: Environment, value: Lazy) -> Value:
    if isinstance(value, Array):
        raise InputError("only the first output of this call is understood")
    return value


def command(env: Environment, name: str, /, *words: str) -> Value:
    """A name alone shows a value, calls a function, or runs another script."""
    if env.frame_with(name) and not words:
        value = env.stored(name)
        return env.call(value) if isinstance(value, data.Closure) and value.tree.label.name else value
    if name == "syms":
        return signatures.applied(env, FUNCTIONS["syms"], words, {})
    if name in ("clear", "clearvars") and all(re.fullmatch(r"\w+", own) for own in words):
        for own in list(env.frame.names) if not words or words[0] in ("all", "variables") else words:
            env.remove(env.frame, own)
        env.forget(lambda _: words[:1] == ("all",))
    elif not _HARMLESS_COMMANDS.fullmatch(name):
        reason = f"{name} may give the equations' names other values, and is never run: remove it"
        env.invalidate_names(env.opaque(reason))
    return None


def unless_printed(env: Environment, old: Value, new: Scalar) -> Value:
    if not isinstance(old, Expr) or not old.is_constant or old is new:
        return new
    error = env.build.call("abs", env.build.difference(old, new))
    allowed = env.build.call("max", 1, env.build.call("abs", old))
    if decisions.truth(env, Predicate(env.build.call("product", error, _PRINTED_PRECISION), "<", allowed)):
        raise InputError(
            "this may be what the line above printed, or a new value: remove it, or end it with ;"
        )
    return new


def elements(env: Environment, stem: str, count: Count) -> Array:
    return as_row([env.symbol(element_name(stem, [k + 1])) for k in range(count)])
