"""What Python's own operators, statements and calls mean, and the tables of all its libraries."""

import re
import string
from collections.abc import Mapping, Sequence
from functools import partial

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr, has_parameter
from polysolve_cli.expr.values import require_size
from polysolve_cli.read.scripts import calls, data, decisions, indexing, kinds, operators, signatures
from polysolve_cli.read.scripts.data import Array, Builtin, Dictionary, List, Predicate, Value
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.kinds import Function, Items, Lazy, Scalar, Whole
from polysolve_cli.read.scripts.language import Meaning, Vocabulary, alike, picked, within
from polysolve_cli.read.scripts.languages import numpy_vocabulary as numpy
from polysolve_cli.read.scripts.languages import sympy_vocabulary as sympy
from polysolve_cli.read.scripts.languages.python_optimizers import OPTIMIZERS
from polysolve_cli.read.scripts.languages.python_solvers import SOLVERS
from polysolve_cli.read.scripts.meanings import elementary, lists, symbols

_NUMERICAL = ("numpy", "math", "cmath", "mpmath", "scipy")
_HARMLESS = ("sympy", "math", "cmath", "mpmath", "scipy", "sage", "phcpy", "matplotlib", "itertools", "time")
_KNOWN = (*_HARMLESS, "numpy", "fractions", "decimal", "functools", "copy", "random", "pprint", "IPython")
# The usual names of libraries, for a script that is pasted without its first lines.
_USUAL = {"np": "numpy", "sp": "sympy", "sym": "sympy", "mp": "mpmath", "plt": "matplotlib", "S": "sympy.S"}
_USUAL |= {"optimize": "scipy.optimize", "opt": "scipy.optimize", "special": "scipy.special"}
_USUAL |= {"Interval": "sympy.Interval"} | {name: name for name in (*_NUMERICAL, "sympy")}
_SYNONYMS = {
    r"pylab|(?:jax|autograd)\.numpy": "numpy",
    r"mpmath\.mp": "mpmath",
    r"phcpy\.\w+": "phcpy",
    r"sympy(?:\.(?:core|solvers|matrices|polys|parsing|utilities|functions)(?:\.[a-z_]+(?=\.))*)": "sympy",
}
_CONSTANTS = {"pi": "pi", "e": "E", "E": "E", "I": "I", "j": "I"}
_EXPORTED = dict.fromkeys(_NUMERICAL, ("pi", "e")) | {"sympy": ("pi", "E", "I")}
_VALUES = {"Half": "1/2", "One": "1", "Zero": "0", "inf": "oo", "Inf": "oo", "oo": "oo", "newaxis": "None"}
# SciPy's physical constants that are exact by definition.
_DEFINED = {"g": "9.80665", "c": "299792458", "atm": "101325", "N_A": "6.02214076e23", "k": "1.380649e-23"}
_DEFINED |= {"h": "6.62607015e-34", "e": "1.602176634e-19", "R": "8.31446261815324", "pi": "pi"}

# Names


def member(env: Environment, dotted: str) -> Value:
    path = dotted
    for pattern, library in _SYNONYMS.items():
        path = re.sub(rf"^(?:{pattern})(?=\.)", library, path)
    module, _, name = path.rpartition(".")
    if module == "sympy.abc":
        return sympy.symbol(env, name)
    if module == "scipy.constants":
        return env.read(_DEFINED[name]) if name in _DEFINED else env.opaque(f"{path} is not known")
    if module in (*_NUMERICAL, "sympy", "sympy.S") and name in _CONSTANTS:
        return env.build.constant(_CONSTANTS[name])
    if module in (*_NUMERICAL, "sympy", "sympy.S") and name in _VALUES:
        return env.read(_VALUES[name])
    return Builtin(path, env.language.functions.get(path))


def undefined(env: Environment, name: str) -> Value:
    if name == "e" and set(env.libraries) & set(_NUMERICAL):
        return env.build.constant("E")
    is_library = name in _USUAL and re.search(rf"\b{name}\.", env.source.text)
    return Builtin(_USUAL[name], FUNCTIONS.get(_USUAL[name])) if is_library else None


def imported(env: Environment, name: str, path: str) -> None:
    module = path.removesuffix(".*")
    if name != "*":
        env.assign(name, member(env, path))
        env.imported.add(name)
    elif module in ("sympy.abc", "scipy.constants"):
        names = string.ascii_letters if module == "sympy.abc" else _DEFINED
        for own in sorted(env.words.intersection(names)):
            imported(env, own, f"{module}.{own}")
    else:
        _import_all(env, member(env, path).name.removesuffix(".*"))


def _import_all(env: Environment, library: str) -> None:
    cause = env.opaque("this import may give the equations' names other values: move it up")
    if library.partition(".")[0] not in _KNOWN:
        env.invalidate_names(cause)
        return
    env.libraries.insert(0, library)
    for name in _EXPORTED.get(library, ()):
        if env.frame_with(name) and env.stored(name) is not env.build.constant(_CONSTANTS[name]):
            env.assign(name, cause)


def changed_by(function: Builtin, arguments: Sequence[Value], keywords: Mapping[str, Value]) -> list[Value]:
    """NumPy and scipy.special write to a later argument, or in a few functions to the first.

    scipy.linalg and scipy.fft do so if a further argument allows it. No others do.
    """
    library, _, name = function.name.replace("scipy.special.", "numpy.").partition(".")
    may_overwrite = name.startswith(("linalg.", "fft")) and library == "scipy" and (arguments[1:] or keywords)
    if library in _HARMLESS and name and not may_overwrite:
        return []
    is_first_safe = library == "numpy" and not re.search(r"fill|put|place|copyto|shuffle|\.at", name)
    return [*function.owners, *arguments[1 if is_first_safe else 0 :], *keywords.values()]


# Operators


def operate(env: Environment, sign: str, left: Value, right: Value) -> Value:
    arrays = [x for x in (left, right) if isinstance(x, Array)]
    if any(x.is_matrix for x in arrays) and not sign.startswith("."):
        return operators.linear_algebra(env, sign, left, right)
    if arrays:
        return numpy.dot(env, left, right) if sign == "@" else operators.entrywise(env, sign, left, right)
    if sign.startswith("."):
        return operators.entrywise(env, sign, left, right)
    if sign == "+" and isinstance(left, str) and isinstance(right, str):
        return lists.concatenated(env, left, right)
    if sign == "+" and isinstance(left, List) and isinstance(right, List):
        env.build.spend(len(left.items + right.items) // 20)
        return List(left.items + right.items, "set" if right.kind == "set" else left.kind)
    listed, times = (left, right) if isinstance(left, List) else (right, left)
    if sign != "*" or not data.is_list(listed, "list", "tuple"):
        raise operators.not_understood(sign)
    count = max(0, decisions.whole(times))
    require_size(count * max(1, len(listed.items)))
    env.build.spend(count * len(listed.items) // 20)
    repeated = List(listed.items * count, listed.kind)
    repeated.has_float = listed.has_float
    return repeated


def caret(env: Environment, base: Value, exponent: Value) -> Value:
    """Between whole numbers it is Python's exclusive or. Elsewhere it can only be meant as a power."""
    constants = [x for x in (base, exponent) if isinstance(x, Expr) and x.is_constant]
    if constants[1:] and all(decisions.is_whole(x) or has_parameter(x) for x in constants):
        raise InputError("in Python ^ between whole numbers is no power: write **")
    return operators.binary(env, "^", base, exponent)


def percent(env: Environment, left: str | Scalar, right: Value) -> Value:
    if isinstance(left, Expr):
        return elementary.floor_remainder(env, left, decisions.scalar(right))
    fields = right.items if isinstance(right, List) else [right]
    return signatures.checked(env, lists.printf, [left, *fields])


def both(env: Environment, left: Predicate | List | bool, right: Predicate | List | bool) -> List:
    if any(isinstance(x, List) and x.kind != "conjunction" for x in (left, right)):
        raise operators.not_understood("&")
    return operators.conjunction(env, left, right)


def is_same(env: Environment, left: Value, right: bool | None) -> bool:
    if data.is_symbol(left) and left.argument not in env.declared and not data.is_placeholder(left):
        raise InputError("this name has no value")
    return left is right


def is_in(env: Environment, item: Value, container: List | Dictionary) -> bool:
    is_member = decisions.key_of(item) in list(map(decisions.key_of, kinds.members(env, container)))
    if is_member and isinstance(item, Expr):
        decisions.require_one_type(env, item)
    return is_member


def updated(env: Environment, old: Lazy, sign: str, other: Lazy) -> Value:
    """A list and a NumPy array change in place, under all their names."""
    if (
        isinstance(old, data.Opaque)
        or data.is_list(old, "list")
        or (isinstance(old, Array) and not old.is_matrix)
    ):
        return signatures.applied(env, _updated_in_place, [old, sign, other], {})
    return operators.binary(env, sign, old, other)


@signatures.mutates
def _updated_in_place(env: Environment, old: Value, sign: str, other: Value) -> Value:
    if isinstance(old, List) and isinstance(other, Array) and (sign != "+" or not other.is_matrix):
        raise InputError("this makes an array of the list: write it without the short assignment")
    if isinstance(old, List) and sign == "+":
        return lists.extend(env, old, kinds.items(env, other))
    indexing.store(env, old, [indexing.EVERY], operators.binary(env, sign, old, other))
    return old


def sliced(env: Environment, start: Whole | None, stop: Whole | None, step: Whole | None = None) -> slice:
    if step == 0:
        raise InputError("a slice cannot have the step 0")
    return slice(start, stop, step)


def float_list(env: Environment, /, *items: Lazy) -> List:
    listed = List(items)
    listed.has_float = True
    return listed


def iterator(env: Environment, items: List) -> List:
    return List(items.items, "set" if items.kind == "set" else "iterator")


def _iterating(meaning: Meaning) -> Meaning:
    def lazily(env: Environment, /, *arguments: Value, **keywords: Value) -> List:
        return iterator(env, signatures.checked(env, meaning, arguments, keywords))

    return lazily


def interpolated(env: Environment, text: str) -> str:
    """An f-string, with no format but d. Every field is interpreted, since it may solve or change a list."""
    try:
        pieces = list(string.Formatter().parse(text))
    except ValueError:
        raise InputError("this format is not understood") from None
    parts = []
    for before, field, form, conversion in pieces:
        value = env.attempt(env.read, field.removesuffix("="), True) if field else ""
        is_plain = not conversion and form in (None, "", "d") and not (field or "").endswith("=")
        parts += [before, value if is_plain else env.opaque("this format is not understood")]
    return signatures.checked(env, lists.concatenated, parts)


# Functions and methods


def _called(env: Environment, function: Value, /, *arguments: Lazy, **keywords: Lazy) -> Value:
    return calls.invoke(env, function, arguments, keywords)


def _partial(env: Environment, function: Function, /, *first: Lazy, **fixed: Lazy) -> Builtin:
    return Builtin("partial", partial(_called, **fixed), [function, *first])


def _float(env: Environment, value: Scalar | str, /) -> Expr | data.Infinity:
    if value in ("inf", "-inf"):
        return data.Infinity(1 if value == "inf" else -1)
    return elementary.number_from(env, value)


def _range(env: Environment, first: Whole, stop: Whole | None = None, step: Whole = 1, /) -> List:
    start, end = (0, first) if stop is None else (first, stop)
    last = end - 1 if step > 0 else end + 1
    return List(lists.stepped(env, *map(env.number, (start, last, step))).items, "tuple")


def _sum(env: Environment, items: Value, start: Value = None) -> Value:
    terms = kinds.items(env, items)
    return operators.folded(env, "+", terms if start is None else [start, *terms])


def _map(env: Environment, function: Function | Scalar, /, *columns: Items) -> List:
    return List(env.call(function, *row) for row in zip(*columns, strict=False))


def _to_tuple(env: Environment, items: Value, /) -> List:
    return List(kinds.members(env, items), "set" if data.is_list(items, "set") else "tuple")


@signatures.mutates
def _append(env: Environment, items: List, item: Lazy, /) -> None:
    lists.push(env, items, item)


def _get(env: Environment, table: Dictionary, key: Value, default: Lazy = None, /) -> Value:
    return table.entries.get(decisions.key_of(key), default)


def _values(env: Environment, table: Dictionary, /) -> List:
    return List(table.entries.values(), "iterator")


def _pairs(env: Environment, table: Dictionary, /) -> List:
    return iterator(env, lists.zipped(env, kinds.items(env, table), list(table.entries.values())))


def _format(env: Environment, pattern: str, /, *fields: str | Scalar) -> str:
    if "{" in pattern.replace("{}", ""):
        raise InputError("this format is not understood")
    return lists.filled_in(env, pattern.split("{}"), fields)


def _by_owner(name: str, env: Environment, owner: Value, /, *arguments: Lazy, **keywords: Lazy) -> Value:
    """A method that both NumPy and SymPy have."""
    library = numpy if isinstance(owner, Array) and not owner.is_matrix else sympy
    return signatures.checked(env, library.METHODS[name], [owner, *arguments], keywords)


FUNCTIONS: Vocabulary = {
    **picked(elementary.UNARY, "int=trunc round=round_to_even"),
    **elementary.EXTREMES,
    "abs": numpy.modulus,
    "float": numpy.on_reals(_float),
    **alike("exec execfile globals locals vars setattr", symbols.unsafe),
    "eval": symbols.evaluated_text,
    "complex": elementary.complex_number,
    "pow": operators.infix("^"),
    "str": lists.text_of,
    "len": lists.length,
    "sum": _sum,
    "range": _range,
    "list": lambda env, items=None: List() if items is None else lists.to_list(env, items),
    "tuple": _to_tuple,
    "dict": lists.dictionary,
    "map": _iterating(_map),
    "zip": _iterating(lists.zipped),
    "enumerate": _iterating(lists.enumerated),
    "reversed": _iterating(lists.reversal),
    "fractions.Fraction": elementary.ratio,
    "functools.partial": _partial,
    "types.SimpleNamespace": lists.dictionary,
    **within("sympy", sympy.FUNCTIONS),
    **numpy.FUNCTIONS,
    **SOLVERS,
    **OPTIMIZERS,
}
OWN_METHODS: Vocabulary = {
    "append": _append,
    "extend": lists.extend,
    "copy": indexing.copied,
    "get": _get,
    "keys": lambda env, table: iterator(env, lists.to_list(env, table)),
    "values": _values,
    "items": _pairs,
    "format": _format,
}
METHODS = OWN_METHODS | numpy.METHODS | sympy.METHODS
METHODS |= {name: partial(_by_owner, name) for name in numpy.METHODS.keys() & sympy.METHODS.keys()}
ATTRIBUTES = numpy.ATTRIBUTES | sympy.ATTRIBUTES
