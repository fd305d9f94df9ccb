"""The Model of a Syntax, at given values of its constants.

A script's own Model may come before its statements.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, has_parameter, rational, reached, unknowns_in
from polysolve_cli.expr.operations import CONJUGATING
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.expr.values import Value, entries_of, is_complex, shape_of
from polysolve_cli.limits import MAX_EXPANSION
from polysolve_cli.model.model import Model, Objective, Relation
from polysolve_cli.options import Options
from polysolve_cli.places import Source, error_at
from polysolve_cli.read.lexer import canonical_name
from polysolve_cli.read.names import element_name, stem_and_indices, without_values
from polysolve_cli.read.native.scope import UNDECIDED, Scope
from polysolve_cli.read.native.statements import read_value
from polysolve_cli.read.native.syntax import Comparison, Syntax
from polysolve_cli.read.native.unknowns import Unknowns, check_constants, undecided_constants
from polysolve_cli.read.native.unrolling import Unrolling
from polysolve_cli.read.parser import room_for_nesting
from polysolve_cli.results import OBJECTIVE, Notice

if TYPE_CHECKING:
    from polysolve_cli.read.minibex.program import Minibex
    from polysolve_cli.read.scripts.script import Script


def value_of(source: Source, scope: Scope) -> tuple[Value, int]:
    """Of one expression, all of whose names have values; and the digits of its longest decimal."""
    syntax = Syntax()
    tree = read_value(source, syntax)
    scope.build.spend(-3 * syntax.length)
    with scope.reading(source, 0), scope.build.placing_errors(), room_for_nesting():
        value = scope.value(tree, {})
    for name, node in scope.free.items():
        raise error_at(node.place, f"{name} has no value yet: give it one before this")
    return value, syntax.decimal_digits


class Assembly:
    def __init__(self, syntax: Syntax, script: "Script | Minibex | None", options: Options) -> None:
        self._syntax = syntax
        self._script = script
        self._options = options
        self._build = Builder(syntax.length + (MAX_EXPANSION + len(script.source.text) if script else 0))
        self._unrolling = Unrolling(syntax, self._build)
        self._digits = syntax.decimal_digits

    def model(self, open_names: Sequence[str]) -> Model:
        """The `open_names` are left as parameters.

        An InputError may then mean only that one needs its value.
        """
        unrolling = self._unrolling
        self._give_values(open_names)
        with self._build.placing_errors(), room_for_nesting():
            unrolling.declare_parameters()
            declared = unrolling.declare_unknowns(self._syntax.variables or ())
        model = self._after_script(declared) if self._script else self._of_statements(declared)
        self._check_names(model)
        if model.objective:
            self._check_objective(model, model.objective)
            if self._syntax.data:
                from polysolve_cli.read.native.data import check_unknowns

                check_unknowns(self._syntax.data, self._syntax, model.unknowns)
            return replace(model, real=frozenset(model.unknowns))
        return replace(model, real=model.real | self._real(model))

    def _after_script(self, declared: Sequence[str]) -> Model:
        model = self._of_script(declared)
        if missing := [name for name, value in model.constants.items() if value is None]:
            raise error_at(model.place, f"{without_values(missing)}; or add it to the call's unknowns")
        return self._with_statements(model)

    def _of_statements(self, declared: Sequence[str]) -> Model:
        unrolling = self._unrolling
        needs_unit = "I" in unrolling.scope.constants_used  # in the value of a parameter
        unrolling.scope.undecided = undecided_constants(self._syntax)
        if self._syntax.variables is None:
            grouped = [x for group in self._syntax.groups or () for x in group]
            with self._build.placing_errors():
                declared = unrolling.declare_unknowns(grouped, may_repeat=True)
        model = self._with_statements(Model(self._build, (), (), setting=self._syntax.setting))
        return self._with_unknowns(model, declared, needs_unit)

    def _with_statements(self, model: Model) -> Model:
        syntax = self._syntax
        unrolling = self._unrolling
        with self._build.placing_errors(), room_for_nesting():
            groups = [unrolling.unknowns_among(group) for group in syntax.groups or ()]
            unrolling.run_statements()
            objective = self._objective(model)
            shown = unrolling.shown()
        constants = {name: value for name, value in unrolling.constants.items() if isinstance(value, Expr)}
        return replace(
            model,
            equations=[*model.equations, *unrolling.equations],
            relations=[*model.relations, *unrolling.relations],
            constants={**model.constants, **constants},
            shown=shown,
            objective=objective,
            setting=model.setting._replace(name=syntax.setting.name, groups=groups or model.setting.groups),
            decimal_digits=max(model.decimal_digits, self._digits),
            warnings=[*syntax.warnings, *model.warnings],
        )

    def _objective(self, of_script: Model) -> Objective | None:
        goals = self._syntax.goals
        if surplus := goals[0 if of_script.objective else 1 :]:
            raise error_at(
                surplus[0].place,
                "this is a second objective: keep one, or join them in a weighted sum, or bound the other",
            )
        return self._unrolling.objective(goals[0]) if goals else of_script.objective

    def parameter_names(self) -> tuple[list[str], list[str]]:
        """Those without values, and those with.

        Where a range needs a missing value, all that come before it.
        """
        unrolling = self._unrolling
        self._give_values(())
        declared: list[str] = []
        undeclared: list[str] = []
        with suppress(InputError), self._build.placing_errors(), room_for_nesting():
            unrolling.declare_parameters(leaves_open=True)
            declared = unrolling.declare_unknowns(self._syntax.variables or ())
            if declared and not self._script:
                unrolling.run_statements()
                objectives = [unrolling.objective(goal).expression for goal in self._syntax.goals]
                compared = [relation.expression for relation in unrolling.relations]
                used = unknowns_in([*unrolling.equations, *compared, *objectives])
                undeclared = [name for name in used if name not in declared]
        has_value = {name: value is not None for name, value in self._of_script(declared).constants.items()}
        for name, value in unrolling.constants.items():
            has_value[name] = not (isinstance(value, Expr) and value.is_parameter and value.argument == name)
        needed = [name for name in has_value if not has_value[name]]
        return [*needed, *undeclared], [name for name in has_value if has_value[name]]

    def is_declared_unknown(self, name: str) -> bool:
        return any(own.name == stem_and_indices(name)[0] for own in self._syntax.variables or ())

    def check_open(self, model: Model, constants: Sequence[str]) -> list[Notice]:
        """Of those that no line declares. Raises InputError if one has a likelier reading."""
        declared = {own.name for own in (*self._syntax.parameters, *self._syntax.former_variables)}
        undeclared = [x for x in constants if stem_and_indices(x)[0] not in declared]
        return check_constants(self._syntax, model, undeclared)

    def vectors(self) -> dict[str, list[float]]:
        """After `model`."""
        data = self._syntax.data
        headings = {column.name: column.heading for column in data.columns} if data else {}
        found = {}
        for name, value in self._unrolling.scope.values.items():
            if isinstance(value, InputError) or len(shape_of(value)) != 1:
                continue
            numbers = [q for x in entries_of(value) if (q := rational(x)) is not None]
            if len(numbers) == len(entries_of(value)):
                with suppress(OverflowError):
                    found[headings.get(name, name)] = [int(q.p) / int(q.q) for q in numbers]
        return found

    def _give_values(self, open_names: Collection[str]) -> None:
        """Those from outside come first, since those in the text may depend on them."""
        for name in open_names:
            self._unrolling.give(canonical_name(name) or name, self._build.node("parameter", name))
        for name, text in self._options.parameters.items():
            if name not in open_names:
                value, digits = value_of(Source(f"parameter {name}", text), self._unrolling.scope)
                self._digits = max(self._digits, digits)
                self._unrolling.give(canonical_name(name) or name, value)
        if data := self._syntax.data:
            from polysolve_cli.read.native.data import check_headings, give_columns

            check_headings(data, self._syntax, self._unrolling.known)
            self._digits = max(self._digits, give_columns(data, self._unrolling.scope, value_of))
            self._unrolling.known.update(column.name for column in data.columns)

    def _of_script(self, declared: Sequence[str]) -> Model:
        """An empty Model if there is none. The statements may then use the script's names."""
        if not self._script:
            return Model(self._build, (), ())
        scope = self._unrolling.scope
        code = self._script.source.text
        given = {}
        for name, value in self._unrolling.constants.items():
            if name in self._syntax.plain and not re.search(rf"(?<![^\W\d]){re.escape(name)}(?!\w)", code):
                continue  # it serves only the statements beside the script
            if not isinstance(value, Expr):
                raise InputError(f"a script's constants take one number each, so {name} cannot be an array")
            given[name] = value
        model = self._script.model(self._build, given, declared or None, self._syntax.plain)
        if data := self._syntax.data:
            from polysolve_cli.read.native.data import check_headings

            check_headings(data, self._syntax, [*model.unknowns, *model.definitions])
        for name, value in model.definitions.items():
            scope.give(name, (), value)
        for name in model.unknowns:
            if name not in scope.values:
                scope.give(*stem_and_indices(name), self._build.unknown(name))
        return model

    def _with_unknowns(self, model: Model, declared: Sequence[str], needs_unit: bool) -> Model:
        """And with each name that had two readings as the one that is taken."""
        build = self._build
        nodes = reached(model.expressions)
        used = {node.argument: node for node in nodes if node.is_unknown}
        exponents = [node for node in nodes if node.is_call("exp")]
        needs_unit |= "I" + UNDECIDED in unknowns_in(exponents)
        known = self._unrolling.known | {stem for stem, _ in self._unrolling.scope.rules}
        unknowns = Unknowns(self._syntax, used, declared, known)
        is_projective = (self._options.setting or model.setting.name) == "proj"
        square_size = len(model.equations) + (1 if is_projective else 0)
        powers = (x.operands for x in nodes if x.is_call("power") and not x.operands[1].is_constant)
        bases = {base.argument for base, _ in powers if base.is_unknown}
        unknowns.settle(None if model.objective else square_size, needs_unit, bases)
        images = {used[name]: build.constant(meaning) for name, meaning in unknowns.constants.items()}
        for name in self._unrolling.scope.undecided & self._syntax.words.keys():
            images[build.unknown(name + UNDECIDED)] = (
                build.unknown(name) if name in unknowns.names else build.constant("I")
            )
        if images:
            with build.placing_errors():
                model = _substituted(model, images)
                self._unrolling.typed = substituted(build, self._unrolling.typed, images)
        labels = []
        if (
            len(unknowns.names) > len(model.equations) and not model.objective
        ):  # each label is one unknown more
            labels = [
                name for name in _labels(self._syntax) if name in unknowns.names and name not in declared
            ]
        return replace(
            model, unknowns=unknowns.names, labels=labels, warnings=[*model.warnings, *unknowns.warnings]
        )

    def _check_names(self, model: Model) -> None:
        added = list(self._unrolling.typed) if self._script else []
        if self._script and model.objective:
            added.append(model.objective.expression)
        for node in reached([*model.shown.values(), *added]):
            if node.is_unknown and node.argument not in model.unknowns:
                raise error_at(
                    node.place, f"{node.argument} is neither an unknown nor defined: check the spelling"
                )
        for name in self._syntax.unsupported:
            if self._unrolling.scope.spelt(name) in model.unknowns:
                raise InputError(
                    f"{name} is assumed to be whole, or has another such assumption, which makes a different "
                    "problem: make it a real symbol, and choose among the roots"
                )
        for definition in self._syntax.shown:
            if definition.name in model.unknowns:
                raise definition.source.at(definition.position).error(
                    "this is shown under the name of an unknown: choose another name"
                )

    def _check_objective(self, model: Model, objective: Objective) -> None:
        place = self._syntax.goals[0].place if self._syntax.goals else model.place
        if not unknowns_in([objective.expression]):
            raise error_at(place, "this objective has no unknown, so there is nothing to choose")
        taken = f"the name {OBJECTIVE} is that of the objective's own column"
        for definition in self._syntax.shown:
            if definition.name == OBJECTIVE:
                raise definition.source.at(definition.position).error(f"{taken}: choose another")
        if OBJECTIVE in model.unknowns:
            written = (
                x.place for x in reached(model.expressions) if x.is_unknown and x.argument == OBJECTIVE
            )
            raise error_at(next(written, place), f"{taken}: rename this unknown, or define it with :=")

    def _real(self, model: Model) -> frozenset[str]:
        """The unknowns that the statements make real."""
        typed = set(self._unrolling.typed)
        real = set(map(self._unrolling.scope.spelt, self._syntax.real))
        compared: set[str] = set()
        for expression, sign in model.relations:
            if sign != "!=" and expression in typed:
                compared.update(unknowns_in([expression]))
            elif sign != "!=" and not self._script:  # in SymPy, |z| < 1 says nothing of z's being real
                real.update(_outside_moduli(expression))
        irrational = [node for node in typed if not node.is_rational]
        varying = [node for node in reached(irrational, with_domains=False) if not node.is_constant]
        has_abs = any(node.is_call("abs") for node in varying)
        if any(node.is_call(*CONJUGATING) for node in varying) or (has_abs and _has_complex_constant(typed)):
            compared.clear()
        elif (compared or has_abs) and not self._options.complex:
            compared.update(model.unknowns)
        return frozenset(real | compared).intersection(model.unknowns)


def _substituted(model: Model, images: Mapping[Expr, Expr]) -> Model:
    def each(nodes: Sequence[Expr]) -> list[Expr]:
        return substituted(model.build, nodes, images)

    compared = each([relation.expression for relation in model.relations])
    objective = model.objective
    return replace(
        model,
        objective=objective and objective._replace(expression=each([objective.expression])[0]),
        equations=each(model.equations),
        relations=[Relation(x, relation.sign) for x, relation in zip(compared, model.relations, strict=True)],
        shown=dict(zip(model.shown, each(list(model.shown.values())), strict=True)),
    )


def _labels(syntax: Syntax) -> list[str]:
    """Names such as g1 in `g1 = x + y - 5` that stand nowhere else, and may be meant as labels."""
    firsts = (
        x.sides[0] for x in syntax.statements if isinstance(x, Comparison) and x.signs == ("=",) and x.source
    )
    names = []
    for tree in firsts:
        name, *indices = tree.parts if tree.kind == "index" else (tree,)
        if name.kind == "name" and all(index.kind == "number" for index in indices):
            names.append(element_name(name.label, [index.label[0] for index in indices]))
    return [name for name in names if syntax.words[name] == 1]


def _outside_moduli(expression: Expr) -> list[str]:
    """The unknowns that stand anywhere but under abs. With conjugates there are none, as in z*conj(z)."""
    nodes = reached([expression])
    if any(node.is_call(*CONJUGATING) for node in nodes):
        return []
    needed = {expression}
    for node in reversed(nodes):
        if node in needed and not node.is_call("abs"):
            needed.update(node.operands)
    return [node.argument for node in needed if node.is_unknown]


def _has_complex_constant(expressions: Collection[Expr]) -> bool:
    varying = (node for node in reached(expressions, with_domains=False) if not node.is_constant)
    constants = [[x for x in node.inputs if x.is_constant] for node in varying]
    complex_ones = [own for own in constants if any(map(is_complex, own))]
    # The numbers in one sum or product are combined, so an open parameter there may cancel the others.
    if complex_ones and all(any(map(has_parameter, own)) for own in complex_ones):
        raise InputError("whether abs makes the unknowns real depends on the values of the parameters")
    return bool(complex_ones)
