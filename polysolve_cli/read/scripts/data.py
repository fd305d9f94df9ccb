"""What a name of a script may stand for: an Expr, text, True, False, None, or one of these."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polysolve_cli.errors import InputError, PolysolveError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import require_size
from polysolve_cli.limits import MAX_ENTRIES
from polysolve_cli.read.tree import Tree

Value = Any
SERIALS = itertools.count()  # they tell what a loop has made from what it found
MAX_LEAVES = 1_000_000  # a short script can double a list many times, or put it into itself


@dataclass(frozen=True, eq=False)
class Opaque:
    """The value of whatever was not understood. It does no harm until it is used."""

    reason: str
    position: int
    error: type[PolysolveError] = InputError
    aliases: Sequence["Container | Closure"] = ()  # it may be any of these under another name
    is_spread: bool = False  # it stands for an unknown number of arguments
    words: frozenset[str] = frozenset()  # it may be a function that uses these names


class OpaqueError(Exception):
    def __init__(self, opaque: Opaque) -> None:
        self.opaque = opaque


class Container:
    """What can be changed in place."""

    def __init__(self, weight: int) -> None:
        self.serial = next(SERIALS)
        self.weight = weight  # how many entries it had when it was made, with those of its entries
        self.invalid: Opaque | None = None

    def invalidate(self, cause: Opaque) -> None:
        self.invalid = self.invalid or cause


class List(Container):
    """Its kind is list, tuple, iterator, conjunction, outputs (of a function), or one of these.

    A set's order and repetitions are not known. A sequence is spliced into the list or call that holds it.
    Members are a set that is spliced so, which makes a set of what holds it.
    """

    def __init__(self, items: Iterable[Value] = (), kind: str = "list") -> None:
        self._items = list(items)
        super().__init__(sum(map(weight_of, self._items)))
        require_size(self.weight * MAX_ENTRIES // MAX_LEAVES)
        self.kind = "set" if any(is_list(x, "members") for x in self._items) else kind
        self.has_float = False  # it was written with a number such as 1.0, so NumPy makes floats of it

    @property
    def items(self) -> list[Value]:
        known(self.invalid)
        return self._items


class Array(Container):
    """If it is a matrix, or a vector of linear algebra, * is the matrix product. NumPy's arrays are not."""

    def __init__(self, entries: np.ndarray, is_matrix: bool = True, dtype: str = "") -> None:
        super().__init__(entries.size)
        self.replace(entries)
        self.is_matrix = is_matrix
        self.dtype = dtype  # NumPy's, if it is known to be float or complex
        self.origin: np.ndarray | None = None  # the same as `Arrays` made it, which knows its factors
        self.grows = False  # to take any entry that is assigned
        self.needed = 0  # the length that the indices into it have asked for
        self.twins: list[Array] = []  # that share its memory in the language, and not here

    @property
    def entries(self) -> np.ndarray:
        known(self.invalid)
        return self._entries

    @property
    def is_vector(self) -> bool:
        return self.entries.squeeze().ndim < 2

    def replace(self, entries: np.ndarray) -> None:
        require_size(entries.size)
        self._entries = entries

    def like(self, entries: np.ndarray) -> "Array":
        return Array(entries, self.is_matrix, self.dtype)

    def invalidate(self, cause: Opaque) -> None:
        super().invalidate(cause)
        self._entries.fill(cause)  # for its views


class Dictionary(Container):
    """Also a record's fields. Its keys come from `key_of`."""

    def __init__(self, pairs: Iterable[tuple[Value, Value]] = ()) -> None:
        super().__init__(0)
        self._entries = dict(pairs)
        self.yields_values = False  # to a loop, as a named tuple does; otherwise its keys

    @property
    def entries(self) -> dict[Value, Value]:
        known(self.invalid)
        return self._entries


@dataclass(frozen=True, eq=False)
class Predicate:
    """An equation or an inequality. With a domain's name as its sign, that the left side lies in that."""

    left: Value
    sign: str
    right: Value = None


@dataclass(frozen=True, eq=False)
class Rule:
    left: Value
    right: Value


@dataclass(frozen=True, eq=False)
class Span:
    """An interval or a range. The signs are those of its members beside its ends."""

    left: Value
    right: Value
    signs: tuple[str, str] = (">=", "<=")


@dataclass(frozen=True, eq=False)
class Infinity:
    sign: int = 1


@dataclass(frozen=True, eq=False)
class Closure:
    """A function that the script defines."""

    tree: Tree
    frame: Any
    defaults: dict[str, Value]
    overloads: tuple["Closure", ...] = ()  # of the same name, with other numbers of arguments


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression that can also be called, with values for some of its symbols."""

    arguments: Sequence[Value]
    body: Value


@dataclass(frozen=True, eq=False)
class Builtin:
    """A function or module of the language or of a library. A method comes with its owner."""

    name: str
    meaning: Callable[..., Value] | None = None  # None if it is not understood
    owners: Sequence[Value] = ()


@dataclass(frozen=True, eq=False)
class Ring:
    generators: Sequence[Expr]
    constants: Sequence[Expr] = ()  # those of its coefficients
    relations: Sequence[Value] = ()  # of a quotient


@dataclass(frozen=True, eq=False)
class Equations:
    """With what is said of them: an ideal, a system, or a problem that waits for a solver."""

    body: Value
    unknowns: Sequence[Expr] | None = None
    parameters: Sequence[Expr] = ()
    values: dict[Expr, Expr] = field(default_factory=dict)  # of the parameters
    groups: Sequence[Sequence[Expr]] = ()
    is_numerical: bool = False  # the solver works on real numbers, which is how abs and conj are read
    takes_undeclared: bool = False  # as unknowns, beside those that are declared


def is_list(value: Value, *kinds: str) -> bool:
    return isinstance(value, List) and value.kind in kinds


def is_symbol(value: Value) -> bool:
    return isinstance(value, Expr) and value.is_unknown


def is_placeholder(value: Value) -> bool:
    """Whether it stands for a number that a numerical solver passes to the script's function."""
    return is_symbol(value) and value.argument.startswith("#")


def weight_of(value: Value) -> int:
    """About how long it takes to go through it."""
    value = value.body if isinstance(value, Equations | Formula) else value
    return value.weight + 1 if isinstance(value, Container) else 1


def known(value: Value) -> Value:
    if isinstance(value, Opaque):
        raise OpaqueError(value)
    return value


def word(value: Value) -> str:
    """An option as it is spelt, whether as text or as a bare name. Empty for anything else."""
    if isinstance(value, Builtin):
        return value.name.rpartition(".")[2]
    if is_symbol(value):
        return value.argument
    return value if isinstance(value, str) else ""


def objects(items: Iterable[Value], *shape: int) -> np.ndarray:
    """An array of these items, into which NumPy's own constructor would look."""
    items = list(items)
    if shape and (min(shape) < 0 or np.prod(shape) != len(items)):
        raise InputError(f"{len(items)} entries do not fit this shape")
    return np.fromiter(items, object, len(items)).reshape(shape or len(items))


def parts_of(value: Value) -> Sequence[Value] | None:
    match value:
        case List():
            return value.items
        case Array():
            return value.entries.ravel().tolist()
        case Formula() | Equations():
            return [value.body]
    return None


def contents(container: Container) -> list[Value]:
    """As they are now."""
    return list(
        container.entries.values() if isinstance(container, Dictionary) else parts_of(container) or ()
    )


def leaves(value: Value) -> Iterator[Value]:
    """In order, through all nesting."""
    pending = [value]
    for _ in range(MAX_LEAVES):
        if not pending:
            return
        value = pending.pop()
        if (parts := parts_of(value)) is None:
            yield value
        else:
            pending += reversed(parts)
    raise InputError(f"this list holds itself, or is past the limit of {MAX_LEAVES:,} entries")


def paired(*lists: Sequence[Value]) -> list[tuple[Value, ...]]:
    if len(set(map(len, lists))) > 1:
        raise InputError("these lists differ in length")
    return list(zip(*lists, strict=True))
