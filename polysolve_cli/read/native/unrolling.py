"""Carries out declarations, definitions and loops, which leaves equations and relations between nodes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import Value, describe, entries_of, shape_of
from polysolve_cli.limits import MAX_ENTRIES, MAX_UNKNOWNS
from polysolve_cli.model.model import Objective, Relation
from polysolve_cli.read.names import Index, element_name, stem_and_indices, without_values
from polysolve_cli.read.native.scope import Scope
from polysolve_cli.read.native.syntax import Comparison, Declaration, Definition, Goal, Locals, Syntax
from polysolve_cli.read.tree import Tree, walk

Element = tuple[str, tuple[Index, ...]]  # a stem and its indices, if any


class Unrolling:
    """Its steps are taken in the order in which they stand here."""

    def __init__(self, syntax: Syntax, build: Builder) -> None:
        self.syntax = syntax
        self.build = build
        self.scope = Scope(build, syntax.words)
        self.constants: dict[str, Value] = {}
        self.known: set[str] = set()  # the constants, and whatever is defined
        self.equations: list[Expr] = []
        self.relations: list[Relation] = []
        self.typed: list[
            Expr
        ] = []  # the equations that were written in the native language, and the relations
        self._given: set[str] = set()

    def give(self, name: str, value: Value) -> None:
        """A value from outside, which stands against any that the text has."""
        name = self.scope.spelt(name)
        self._given.add(name)
        self._give_constant(stem_and_indices(name), value)

    def declare_parameters(self, leaves_open: bool = False) -> None:
        """One without a value is an error, unless it is left open."""
        missing: list[str] = []
        for declaration in self.syntax.parameters:
            if missing and (declaration.bounds or declaration.value):  # it may depend on them
                break
            for element, value in self._values_of(declaration):
                name = element_name(*element)
                if name in self.known:
                    raise InputError(f"{name} is given twice: remove one")
                if value is not None or leaves_open:
                    self._give_constant(
                        element, self.build.node("parameter", name) if value is None else value
                    )
                else:
                    missing.append(name)
        if missing:
            later = (x.name for x in self.syntax.parameters if not x.value and not x.bounds)
            raise InputError(
                without_values([*dict.fromkeys([*missing, *(x for x in later if x not in self.known)])])
            )

    def _values_of(self, declaration: Declaration) -> Iterator[tuple[Element, Value | None]]:
        """Of those of its elements that have none from outside."""
        scope = self.scope
        stem = declaration.name
        elements = self.elements(declaration, MAX_ENTRIES)
        is_wanted = [element_name(*element) not in self._given for element in elements]
        whole = None
        if declaration.bounds and stem in self._given:  # one array for all its elements
            whole = self.constants[stem]
            del scope.values[stem]
        elif declaration.value and any(is_wanted):
            with scope.reading(declaration.source, declaration.position):
                whole = scope.value(declaration.value, {})
        self.build.place = declaration.source.at(declaration.position)
        values: Sequence[Value | None] = [whole] * len(elements)
        if declaration.bounds and whole is not None and shape_of(whole):
            values = entries_of(whole)
            if len(values) != len(elements):
                raise InputError(f"{stem} has {len(elements)} elements, and is given {describe(whole)}")
        if declaration.has_range and elements:
            scope.closed.add(stem)
        return itertools.compress(zip(elements, values, strict=True), is_wanted)

    def _give_constant(self, element: Element, value: Value) -> None:
        name = element_name(*element)
        if not all(x.is_constant for x in entries_of(value)):
            raise InputError(f"the value of {name} must hold no unknown")
        self.known.add(name)
        self.constants[name] = value
        self.scope.give(*element, value)

    def elements(self, declaration: Declaration, limit: int = MAX_UNKNOWNS) -> list[Element]:
        scope = self.scope
        with scope.reading(declaration.source, declaration.position):
            axes = [[scope.index(a, {})] if a is b else scope.span(a, b, {}) for a, b in declaration.bounds]
            scope.move_to(declaration.position)
        if not axes:
            return [stem_and_indices(scope.spelt(declaration.name))]
        if math.prod(map(len, axes)) > limit:
            raise LimitError(f"this declares more than the limit of {limit:,}")
        self.build.spend(math.prod(map(len, axes)))
        return [(declaration.name, indices) for indices in itertools.product(*axes)]

    def declare_unknowns(self, declarations: Sequence[Declaration], may_repeat: bool = False) -> list[str]:
        """A value from outside takes an unknown's place, but its name is returned all the same."""
        names: dict[str, None] = {}
        parameters = {declaration.name for declaration in self.syntax.parameters if not declaration.bounds}
        for declaration in declarations:
            for stem, indices in self.elements(declaration):
                name = element_name(stem, indices)
                if not may_repeat and (
                    name in names or name in parameters or name in self.known - self._given
                ):
                    raise InputError(f"{name} is declared twice, as an unknown or a parameter: keep one")
                names[name] = None
                if declaration.has_range:
                    self.scope.closed.add(stem)
                if name not in self.scope.values:
                    self.scope.give(stem, indices, self.build.unknown(name))
            if len(names) > MAX_UNKNOWNS:
                raise LimitError(f"there are more than the limit of {MAX_UNKNOWNS} unknowns")
        return list(names)

    def unknowns_among(self, declarations: Sequence[Declaration]) -> list[str]:
        names = (element_name(*element) for own in declarations for element in self.elements(own))
        return [name for name in names if name not in self.constants]

    def run_statements(self) -> None:
        statements = self.syntax.statements
        for statement in statements:
            if isinstance(statement, Definition):
                with self.scope.reading(statement.source, statement.position):
                    self._define(statement)
            else:
                with self.scope.reading(statement.source, statement.sides[0].position):
                    self._compare(statement)
        last = statements[-1] if statements else None
        if (
            not self.equations
            and not self.relations
            and not self.syntax.goals
            and isinstance(last, Definition)
            and last.body.kind == "array"
        ):
            with self.scope.reading(last.source, last.position):  # a lone list is the equations
                self._compare(Comparison(last.source, (Tree("name", last.position, last.name),)))

    def _define(self, definition: Definition) -> None:
        scope = self.scope
        stem = scope.spelt(definition.name)
        arguments = definition.arguments or self._local_indices(definition)
        if arguments:
            key = stem, bool(definition.indices)
            if key in scope.rules or (definition.arguments and (stem in scope.values or stem in scope.free)):
                raise InputError(f"{stem} has a meaning already: give each name one")
            scope.rules[key] = definition._replace(arguments=arguments)
            return
        for local in scope.loops(definition.ranges, {}):
            indices = tuple(scope.index(index, local) for index in definition.indices)
            name = element_name(stem, indices)
            if name in self._given:
                continue
            was_used = name in scope.free or (
                not indices and any(x.startswith(stem + "[") for x in scope.free)
            )
            was_used |= name in scope.constants_used
            value = self._value_or_error(definition.body, local)
            scope.move_to(definition.position)
            self._check_is_new(name, was_used)
            self.known.add(name)
            scope.give(stem, indices, value)

    def _check_is_new(self, name: str, was_used: bool) -> None:
        if name in self.known:
            raise InputError(f"{name} has a value already: give each name one meaning")
        if name in self.scope.values:
            raise InputError(f"{name} is declared as an unknown: remove that, or write = for an equation")
        if was_used:
            raise InputError(f"{name} is used before it is defined: move the definition up")
        if name in self.scope.free:
            raise InputError(f"{name} is defined by itself: write = for an equation")

    def _local_indices(self, definition: Definition) -> tuple[str, ...]:
        """Those of x[k] := k^2, which holds for every k."""
        names = tuple(index.label for index in definition.indices if index.kind == "name")
        if (
            not names
            or len(names) < len(definition.indices)
            or definition.ranges
            or self.known.intersection(names)
        ):
            return ()
        return () if _names_in(definition.body).isdisjoint(names) else names

    def _value_or_error(self, body: Tree, local: Locals) -> Value | InputError:
        try:
            with self.build.placing_errors():
                return self.scope.value(body, local)
        except InputError as error:
            return error

    def _compare(self, comparison: Comparison) -> None:
        scope = self.scope
        for local in scope.loops(comparison.ranges, {}):
            sides = [scope.value(side, local) for side in comparison.sides]
            if not comparison.signs:
                sides.append(self.build.zero)
            for sign, (left, right) in zip(comparison.signs or "=", itertools.pairwise(sides), strict=True):
                found = self._equate(left, right) if sign == "=" else self._relate(left, sign, right)
                if comparison.source:
                    self.typed += found

    def _equate(self, left: Value, right: Value) -> list[Expr]:
        if shape_of(left):
            from polysolve_cli.expr.matrix_equations import balanced

            arrays = self.scope.arrays
            sides = arrays.sides_of(left) if right is self.build.zero else (left, right)
            left, right = balanced(arrays, *sides)
        entries = entries_of(self.scope.sum([left, self.scope.negative(right)]))
        self.equations += entries
        return entries

    def _relate(self, left: Value, sign: str, right: Value) -> list[Expr]:
        """A number is a bound for each entry of an array."""
        if sign in ("<", "<="):
            return self._relate(right, sign.replace("<", ">"), left)
        if shape_of(left) and shape_of(right):
            entries = entries_of(self.scope.sum([left, self.scope.negative(right)]))
        else:
            entries = [self.build.difference(a, b) for a in entries_of(left) for b in entries_of(right)]
        if sign == "!=" and len(entries) > 1:
            raise InputError("!= between arrays may mean some entry or every entry: write it for single ones")
        self.relations += [Relation(entry, sign) for entry in entries]  # type: ignore[arg-type]
        return entries

    def objective(self, goal: Goal) -> Objective:
        """It may use every definition, wherever that stands."""
        with self.scope.reading(goal.source, goal.position):
            value = self.scope.value(goal.body, {})
            self.scope.move_to(goal.position)
        if not isinstance(value, Expr):
            raise InputError(
                f"an objective is one number, and this is {describe(value)}: take its sum, or its norm"
            )
        return Objective(value, goal.sense)

    def shown(self) -> Mapping[str, Expr]:
        """An array has a column for each entry."""
        columns: dict[str, Expr] = {}
        for definition in self.syntax.shown:
            with self.scope.reading(definition.source, definition.position):
                value = self.scope.value(definition.body, {})
            places = itertools.product(*(range(1, size + 1) for size in shape_of(value)))
            columns |= zip((element_name(definition.name, k) for k in places), entries_of(value), strict=True)
        return columns


def _names_in(body: Tree) -> set[str]:
    names = set()
    for tree in walk(body):
        if tree.kind in ("name", "constant"):
            names.add(tree.label if tree.kind == "name" else tree.label[0])
        elif tree.kind == "fold":
            names.update(*(_names_in(end) for _, *ends in tree.label[1] for end in ends))
    return names
