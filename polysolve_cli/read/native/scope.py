"""The values of trees, as nodes and arrays of them: what each name stands for, and the loops."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder, decimal
from polysolve_cli.expr.graph import Expr, is_whole_power
from polysolve_cli.expr.operations import FUNCTIONS
from polysolve_cli.expr.values import Value, describe, entries_of, integer, require_size, shape_of
from polysolve_cli.limits import MAX_CALL_NESTING, MAX_ENTRIES
from polysolve_cli.places import Source
from polysolve_cli.read.names import Index, element_name, spelling_of
from polysolve_cli.read.native.syntax import Definition, Locals, Range
from polysolve_cli.read.tree import Tree

if TYPE_CHECKING:
    from polysolve_cli.expr.arrays import Arrays
    from polysolve_cli.read.native.differentiation import Differentiation
    from polysolve_cli.read.native.linear_sums import LinearSums

LONG_SUM = 30  # terms; a shorter one gains nothing from being taken all at once
UNDECIDED = "?"  # after the name of a constant that may yet prove to be an unknown


class Scope:
    """An error has no place of its own here: it is at `build.place`."""

    def __init__(self, build: Builder, words: Collection[str]) -> None:
        self.build = build
        self.words = set(words)
        self.source: Source | None = None  # of the trees that are being evaluated
        self.values: dict[
            str, Value | InputError
        ] = {}  # a definition that fails is an error only if it is used
        self.rules: dict[tuple[str, bool], Definition] = {}  # by name, and whether it takes indices
        self.elements: dict[str, list[tuple[Index, ...]]] = {}  # the indices that each stem has
        self.closed: set[str] = set()  # the stems that were declared, and so have no further elements
        self.free: dict[str, Expr] = {}  # names that were used without a value
        self.undecided: set[str] = set()  # constants' names that are left as unknowns for now
        self.constants_used: set[str] = set()
        self.data_rows = 0  # of the model's table, if it has one
        self._calls: list[Definition] = []

    @cached_property
    def arrays(self) -> Arrays:
        from polysolve_cli.expr.arrays import Arrays

        return Arrays(self.build)

    @contextmanager
    def reading(self, source: Source | None, position: int) -> Iterator[None]:
        outer = self.source
        self.source = source
        self.move_to(position)
        try:
            yield
        finally:
            self.source = outer

    def move_to(self, position: int) -> None:
        self.build.place = self.source and self.source.at(position)

    def spelt(self, name: str) -> str:
        return spelling_of(name, self.words)

    def give(self, stem: str, indices: tuple[Index, ...], value: Value | InputError) -> None:
        name = element_name(stem, indices)
        is_part_of_array = indices and not isinstance(self.values.get(stem, self.build.zero), Expr)
        if is_part_of_array or (name in self.elements and not isinstance(value, Expr)):
            raise InputError(
                f"{stem} has a value as a whole, and one for an element: declare {stem}[1..n], or keep one"
            )
        self.words.add(name)
        self.values[name] = value
        if indices:
            self.elements.setdefault(stem, []).append(indices)

    def value(self, tree: Tree, local: Locals) -> Value:
        self.build.spend(1)
        self.move_to(tree.position)
        match tree.kind:
            case "name":
                return self._named(tree.label, local)
            case "number":
                return self.build.number(decimal(*tree.label))
            case "constant":
                return self._constant(tree.label[0], tree.label[1], local)
            case "operator" if tree.label in "+-":
                return self._sum(tree, local)
            case "operator" | "negative" if tree.label != "^":
                return self._product(tree, local)
            case "index":
                return self._indexed(tree, local)
            case "fold":
                return self._fold(tree, local)
            case "function" if tree.label == "diff" and len(tree.parts) > 1 and self._calls:
                return self._derivative(tree, local)
        parts = [self.value(part, local) for part in tree.parts]
        self.move_to(tree.position)
        return self._applied(tree, parts)

    def _fold(self, tree: Tree, local: Locals) -> Value:
        operation, ranges = tree.label
        if operation == "sum" and len(ranges) == 1:
            [(name, first, last)] = ranges
            span = self.span(first, last, local)
            if len(span) >= LONG_SUM and (total := self._sums.total(tree.parts[0], name, span, local)):
                return total
        parts = [self.value(tree.parts[0], inner) for inner in self.loops(ranges, local)]
        self.move_to(tree.position)
        return self.sum(parts) if operation == "sum" else self.product(parts)

    @cached_property
    def _sums(self) -> LinearSums:
        from polysolve_cli.read.native.linear_sums import LinearSums

        return LinearSums(self)

    def _applied(self, tree: Tree, parts: list[Value]) -> Value:
        numbers = [part for part in parts if isinstance(part, Expr)]
        are_numbers = len(numbers) == len(parts)
        match tree.kind:
            case "operator":
                return self.build.power(*numbers) if are_numbers else self._power_of_array(*parts)
            case "function" if tree.label == "length":
                return self._length(parts)
            case "array":
                return self.arrays.stacked(parts)
            case "call":
                return self._called((tree.label, False), parts)
            case "terms" if are_numbers and _are_monomials(numbers):
                return self.build.node("polynomial", tree.label, *numbers)
            case "terms":
                terms = zip(
                    map(self.build.number, tree.label.coefficients), tree.label.monomials, strict=True
                )
                return self.sum([self.product([c, *(parts[k] for k in m)]) for c, m in terms])
        if are_numbers and tree.label in FUNCTIONS and FUNCTIONS[tree.label].arity == len(parts):
            return self.build.call(tree.label, *numbers)
        if tree.label in ("min", "max") and len(parts) > 1 and self._are_columns(parts):
            raise InputError(
                f"this {tree.label} may be of each row, or of all the entries: write it with an index in a "
                f"sum, or take {tree.label} of the column first"
            )
        return self.arrays.apply(tree.label, parts)

    def _length(self, arguments: Sequence[Value]) -> Expr:
        if len(arguments) != 1 or len(shape_of(arguments[0])) != 1:
            found = " and ".join(map(describe, arguments))
            advice = ": check the spelling of the table's header" if self.data_rows else ""
            raise InputError(f"length takes one vector, and this is {found}{advice}")
        return self.build.number(fmpq(shape_of(arguments[0])[0]))

    def _power_of_array(self, base: Value, exponent: Value) -> Value:
        if self._are_columns([base, exponent]):
            return self._by_row(lambda pair: self.build.power(*pair), [base, exponent])
        return self.arrays.power(base, exponent)

    def _are_columns(self, values: Sequence[Value]) -> bool:
        """Whether they are numbers, and vectors with an entry for each row of the data.

        Arithmetic on those goes row by row. On other vectors it may mean several things, and is refused.
        """
        return self.data_rows > 1 and set(map(shape_of, values)) - {()} == {(self.data_rows,)}

    def _by_row(self, combine: Callable[[Sequence[Expr]], Expr], values: Sequence[Value]) -> Value:
        columns = ([x] * self.data_rows if isinstance(x, Expr) else entries_of(x) for x in values)
        return self.arrays.stacked(list(map(combine, zip(*columns, strict=True))))

    def sum(self, terms: Sequence[Value]) -> Value:
        numbers = [term for term in terms if isinstance(term, Expr)]
        if len(numbers) == len(terms):
            return self.build.sum(numbers)
        return self._by_row(self.build.sum, terms) if self._are_columns(terms) else self.arrays.sum(terms)

    def product(self, factors: Sequence[Value]) -> Value:
        numbers = [factor for factor in factors if isinstance(factor, Expr)]
        if len(numbers) == len(factors):
            return self.build.product(numbers)
        if self._are_columns(factors):
            return self._by_row(self.build.product, factors)
        return self.arrays.product(factors)

    def negative(self, value: Value) -> Value:
        return self.product([self.build.minus_one, value])

    def _sum(self, tree: Tree, local: Locals) -> Value:
        first, links = _chain(tree, "+-")
        terms = [self.value(first, local)]
        for link in links:
            term = self.value(link.parts[1], local)
            terms.append(self.negative(term) if link.label == "-" else term)
        self.move_to(links[0].position)
        return self.sum(terms)

    def _product(self, tree: Tree, local: Locals) -> Value:
        first, links = _chain(tree, "*/")
        factors: list[Value] = []
        while first.kind == "negative":
            factors.append(self.build.minus_one)
            first = first.parts[0]
        factors.append(self.value(first, local))
        for link in links:
            factor = self.value(link.parts[1], local)
            if link.label == "/":
                self.move_to(link.position)
                factor = self._applied(link, [factor, self.build.minus_one])
            factors.append(factor)
        self.move_to(first.position)
        return self.product(factors)

    def loops(self, ranges: Sequence[Range], local: Locals) -> Iterator[Locals]:
        if not ranges:
            yield local
            return
        name, first, last = ranges[0]
        for k in self.span(first, last, local):
            yield from self.loops(ranges[1:], {**local, name: self.build.number(decimal(str(k), 0))})

    def span(self, first: Tree, last: Tree, local: Locals) -> range:
        start, stop = (integer(self.value(end, local), "the end of a range") for end in (first, last))
        if stop - start >= MAX_ENTRIES:
            raise LimitError(f"a range may have {MAX_ENTRIES:,} values")
        return range(start, stop + 1)

    # Names

    def _has_meaning(self, name: str, local: Locals) -> bool:
        return name in local or name in self.values or name in self.elements

    def _constant(self, name: str | None, meaning: str, local: Locals) -> Value:
        if name and (self._has_meaning(name, local) or (name in self.free and name not in self.undecided)):
            return self._named(name, local)
        self.constants_used.add(name or meaning)
        if name in self.undecided:
            return self.build.unknown(name + UNDECIDED)
        return self.build.constant(meaning)

    def _named(self, written: str, local: Locals) -> Value:
        if written in local:
            return local[written]
        name = self.spelt(written)
        if name in self.values:
            value = self.values[name]
            if isinstance(value, InputError):
                raise value
            return value
        if name in self.elements:
            return self._whole(name)
        for takes_indices, needs in ((True, "indices"), (False, "arguments")):
            if (name, takes_indices) in self.rules:
                raise InputError(f"{name} needs its {needs} here")
        if name not in self.free:
            self.free[name] = self.build.unknown(name)
        return self.free[name]

    def index(self, tree: Tree, local: Locals) -> Index:
        """A name with no value is a label, as in k[on]."""
        name = tree.label[0] if tree.kind == "constant" else tree.label
        if tree.kind in ("name", "constant") and not self._has_meaning(name, local):
            return name
        value = self.value(tree, local)
        if isinstance(value, Expr) and value.is_unknown and tree.kind == "name":
            return value.argument
        return integer(value, "an index")

    def _stem(self, tree: Tree, local: Locals) -> str | None:
        """The name, if the tree is one that may have elements and is no array already."""
        if tree.kind == "index":
            stem = self._stem(tree.parts[0], local)
            if stem is None or (stem, True) in self.rules:
                return None
            name = element_name(stem, [self.index(part, local) for part in tree.parts[1:]])
        elif tree.kind in ("name", "constant"):
            name = self.spelt(tree.label if tree.kind == "name" else tree.label[0])
        else:
            return None
        value = self.values.get(name)
        is_symbol = isinstance(value, Expr) and (value.is_unknown or name in self.elements)
        return name if name not in local and (value is None or is_symbol) else None

    def _indexed(self, tree: Tree, local: Locals) -> Value:
        base, *parts = tree.parts
        stem = self._stem(base, local)
        if stem is None:
            whole = self.value(base, local)
            indices = [integer(self.value(part, local), "an index") for part in parts]
            self.move_to(tree.position)
            return _entry(whole, indices)
        own = [self.index(part, local) for part in parts]
        name = element_name(stem, own)
        self.move_to(tree.position)
        if name not in self.values and (stem, True) in self.rules:
            return self._called((stem, True), [self.value(part, local) for part in parts])
        if name not in self.values and stem in self.closed:
            known = sorted(self.elements[stem], key=_in_order)
            there = f"{element_name(stem, known[0])} to {element_name(stem, known[-1])}"
            raise InputError(f"{name} is out of range, since there are {there}: declare or define it")
        if (
            name not in self.values
            and not _has_label(own)
            and any(map(_has_label, self.elements.get(stem, ())))
        ):
            raise InputError(
                f"{name} may be an unknown, or have the value given to {stem} with a letter: define "
                "it with for"
            )
        return self._named(name, {})

    def _whole(self, stem: str) -> Value:
        known = self.elements[stem]
        axes = [sorted(set(axis), key=lambda k: _in_order([k])) for axis in zip(*known, strict=False)]
        is_full = all(len(own) == len(axes) for own in known) and math.prod(map(len, axes)) == len(known)
        if len(axes) > 2 or not is_full:
            raise InputError(f"the elements of {stem} make no vector or matrix: give it an index")
        has_others = any(name.startswith(stem + "[") for name in self.free)
        if stem not in self.closed and (has_others or len(known) == 1):  # it may as well be another name
            raise InputError(f"the size of {stem} is not known: declare it, as in variables: {stem}[1..5]")
        require_size(len(known))
        self.build.spend(len(known) // 4)
        entries = self.arrays.stacked(
            [self._named(element_name(stem, own), {}) for own in itertools.product(*axes)]
        )
        return entries.reshape(*map(len, axes)) if entries.ndim == 1 else entries

    # Functions

    def _called(self, key: tuple[str, bool], arguments: list[Value]) -> Value:
        rule = self.rules.get(key)
        if rule is None:
            raise InputError(f"{key[0]} is used before it is defined: move the definition up")
        if len(arguments) != len(rule.arguments):
            raise InputError(f"{rule.name} takes {', '.join(rule.arguments)}, and is given {len(arguments)}")
        if any(rule is other for other in self._calls):
            raise InputError(
                f"{rule.name} is defined by itself: use elements, each defined from earlier ones with for"
            )
        if len(self._calls) >= MAX_CALL_NESTING:
            raise LimitError(f"functions call each other deeper than the limit of {MAX_CALL_NESTING}")
        self._calls.append(rule)
        try:
            with self.reading(rule.source, rule.position):
                return self.value(rule.body, dict(zip(rule.arguments, arguments, strict=True)))
        finally:
            self._calls.pop()

    def _derivative(self, tree: Tree, local: Locals) -> Value:
        def operands(inner: Locals) -> list[Value]:
            parts = [self.value(part, inner) for part in tree.parts]
            self.move_to(tree.position)
            return parts

        return self._differentiation.value(operands, local, _heads(tree.parts[1]))

    @cached_property
    def _differentiation(self) -> Differentiation:
        from polysolve_cli.read.native.differentiation import Differentiation

        return Differentiation(self.arrays)


def _chain(tree: Tree, signs: str) -> tuple[Tree, list[Tree]]:
    """The first operand of a row of these operators, and the operators from left to right."""
    links = []
    while tree.kind == "operator" and tree.label in signs:
        links.append(tree)
        tree = tree.parts[0]
    return tree, links[::-1]


def _are_monomials(factors: Sequence[Expr]) -> bool:
    """Each is a number, a parameter or an unknown, or a whole power of one; and not all are constant."""
    bases = (x.operands[0] if is_whole_power(x) else x for x in factors)
    return not any(x.operands for x in bases) and not all(x.is_constant for x in factors)


def _heads(tree: Tree) -> set[str]:
    """The names that it is, lists, or takes an entry of."""
    if tree.kind == "name":
        return {tree.label}
    parts = {"array": tree.parts, "index": tree.parts[:1]}.get(tree.kind, ())
    return set().union(*map(_heads, parts))


def _has_label(indices: Sequence[Index]) -> bool:
    return any(isinstance(k, str) for k in indices)


def _in_order(indices: Sequence[Index]) -> list[tuple[bool, Index]]:
    return [(isinstance(k, str), k) for k in indices]


def _entry(value: Value, indices: list[int]) -> Value:
    for k in indices:
        if isinstance(value, Expr):
            raise InputError("a number has no index: write * and round brackets for a product")
        if not 1 <= k <= len(value):
            raise InputError(f"the index {k} is out of range for {describe(value)}, which counts from 1")
        value = value[k - 1]
    return value
