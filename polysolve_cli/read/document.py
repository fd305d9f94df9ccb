"""The way into this folder: input of any kind to a Document, and that to a Model for each set of values."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from polysolve_cli.errors import InputError, OptionError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import scalar
from polysolve_cli.limits import TOKENS_PER_DATA_ROW
from polysolve_cli.model.model import Model
from polysolve_cli.options import SCRIPT_LANGUAGES, Options
from polysolve_cli.places import Source
from polysolve_cli.read.additions import self_contained, with_options
from polysolve_cli.read.lexer import canonical_name
from polysolve_cli.read.names import spelling_of, stem_and_indices
from polysolve_cli.read.native.assembly import Assembly, value_of
from polysolve_cli.read.native.scope import Scope
from polysolve_cli.read.native.statements import read_native, read_option
from polysolve_cli.read.native.syntax import Syntax
from polysolve_cli.read.recognition import format_of, parted_from_directives
from polysolve_cli.read.source import HARD_BREAK, check_size, tidy
from polysolve_cli.request import DataTable, GivenObjective, Input

if TYPE_CHECKING:
    from polysolve_cli.read.minibex.program import Minibex
    from polysolve_cli.read.scripts.script import Script


class Document(NamedTuple):
    """Plain data, which crosses to other processes. Each of those parses it once."""

    name: str
    format: str  # of the first source; any other is in the native language
    sources: tuple[Source, ...]
    objects: tuple[object, ...] = ()  # SymPy's
    objective: GivenObjective | None = None
    table: DataTable | None = None
    # Where a sweep keeps one set of projective coordinates for all its rows, these stand against the text's.
    affine_unknowns: frozenset[str] | None = None
    groups: tuple[tuple[str, ...], ...] = ()

    def model(self, options: Options, open_names: Sequence[str] = ()) -> Model:
        """At the options' values of its constants, but with the `open_names` left as parameters.

        An InputError may then mean only that one of those needs its value, as an exponent or a range does.
        """
        model = self._assembly(options).model(open_names)
        _check_options(model, options)
        if not model.expressions:
            raise InputError(f"{self.name} has no equations: write one on each line, such as x^2 + y^2 = 1")
        if not model.unknowns:
            raise InputError(f"{self.name} has no unknowns")
        if self.affine_unknowns is None:
            return model
        setting = model.setting._replace(groups=self.groups, affine_unknowns=self.affine_unknowns)
        return replace(model, setting=setting)

    def open_model(self, options: Options) -> tuple[Model, list[str]]:
        """With every constant that has no value left open; and their names."""
        assembly = self._assembly(options)
        constants, with_values = assembly.parameter_names()
        for name in re.findall(r"(?:[^\s,\[]|\[[^\]]*\])+", options.constants or ""):
            own = [
                x for x in (*constants, *with_values) if name.replace(" ", "") in (x, stem_and_indices(x)[0])
            ]
            if not own and self.mentions(name) and not assembly.is_declared_unknown(name):
                own = [name]  # such as I, or any name if no unknowns are listed
            if not own or not options.parameters.keys().isdisjoint([name, *own]):
                raise InputError(
                    f"{name} cannot stay open: it must be a parameter of {self.name}, without -p"
                )
            constants += [x for x in own if x not in constants]
        model = self.model(options, constants)
        return replace(model, warnings=[*model.warnings, *assembly.check_open(model, constants)]), constants

    def parameter_names(self, options: Options) -> tuple[list[str], list[str]]:
        """Those without values, and those with.

        A name that is neither declared nor defined is one of the first.
        """
        return self._assembly(options).parameter_names()

    def vectors(self, options: Options) -> dict[str, list[float]]:
        """The model's vectors of rational numbers, by name; a table's columns by their headings."""
        assembly = self._assembly(options)
        assembly.model(())
        return assembly.vectors()

    def mentions(self, name: str) -> bool:
        """Whether a value for this name could have an effect."""
        words = _parsed(self)[0].words
        name = canonical_name(name) or ""
        return name in words or spelling_of(name, words) in words or stem_and_indices(name)[0] in words

    def _assembly(self, options: Options) -> Assembly:
        syntax, script = _parsed(self)
        for name in options.parameters:
            if not script and not self.mentions(name):
                raise InputError(f"{self.name} has no parameter {name}: check the spelling")
        if options.show or options.groups is not None or options.solve_for is not None:
            syntax = _with_directives(syntax, options)
        return Assembly(syntax, script, options)


def document_of(given: Input, options: Options) -> Document:
    """With what the options add to the input."""
    return parse(with_options(given, options), options.input_format)


def parse(given: Input, input_format: str = "auto") -> Document:
    """The format is chosen here, once. Raises InputError if the text is not valid in it."""
    sources = []
    given = self_contained(given)
    content = given.content
    if isinstance(content, str):
        sources.append(Source(given.name, content))
    if lines := [line for line in given.equations if isinstance(line, str)]:
        text = f"{HARD_BREAK}\n".join(lines)
        check_size(len(text), given.name)
        sources.append(Source("<equations>" if sources else given.name, text))
    objects = tuple(x for x in given.equations if not isinstance(x, str))
    if objects:
        from polysolve_cli.read.formats.sympy_objects import as_sympy

        objects = tuple(map(as_sympy, objects))
    if input_format == "auto" and sources:
        input_format = format_of(sources[0])
    if not sources or (content is None and input_format not in SCRIPT_LANGUAGES):
        input_format = "native"
    objective = given.objective
    if objective and not isinstance(objective.expression, str):
        from polysolve_cli.read.formats.sympy_objects import as_sympy

        objective = objective._replace(expression=as_sympy(objective.expression, "an objective"))
    document = Document(given.name, input_format, tuple(sources), objects, objective, given.table)
    _parsed(document)
    return document


def read_expression(source: Source, build: Builder, values: Mapping[str, Expr]) -> Expr:
    """One number or polynomial in the native language, whose names must be among the `values`."""
    scope = Scope(build, values)
    for name, value in values.items():
        scope.give(*stem_and_indices(name), value)
    return scalar(value_of(source, scope)[0], source.text)


def polynomial_beside(model: Model, text: str, unknowns: Sequence[str]) -> Model:
    """A model of one equation in these unknowns, which may use the other's constants."""
    values = {name: value for name, value in model.constants.items() if value}
    values |= {name: model.build.unknown(name) for name in unknowns}
    source = Source("--reduce", text)
    return Model(model.build, unknowns, [read_expression(source, model.build, values)], place=source.at(0))


@lru_cache(maxsize=4)
def _parsed(document: Document) -> "tuple[Syntax, Script | Minibex | None]":
    syntax = Syntax()
    script = None
    native = list(document.sources)
    if document.format in SCRIPT_LANGUAGES:
        code, native[0] = parted_from_directives(native[0])
        script = _script(code, document.format)
        syntax.words.update(set(re.findall(r"\w+", code.text)))
    elif document.format != "native":
        import_module(f"polysolve_cli.read.formats.{document.format}").read(native.pop(0), syntax)
    objective = document.objective
    typed = objective if objective and isinstance(objective.expression, str) else None
    if document.objects or objective is not typed:
        from polysolve_cli.read.formats import sympy_objects

        sympy_objects.read(document.objects, syntax, None if typed else objective)
    if typed:
        native.append(Source(f"--{typed.sense}", tidy(str(typed.expression))))
    read_native(native, syntax, typed.sense if typed else None)
    if document.table:
        from polysolve_cli.read.native.data import columns_for

        syntax.data = columns_for(document.table, syntax)
        syntax.length += TOKENS_PER_DATA_ROW * len(syntax.data.lines)
    return syntax, script


def _check_options(model: Model, options: Options) -> None:
    """Those that depend on whether the text has an objective."""
    if not model.objective:
        options.check_without_objective()
    elif model.setting.is_affine(options.setting):
        options.check_with_objective()
    else:
        raise OptionError("an objective has no value at a projective point: use the affine setting")


def _script(code: Source, language: str) -> "Script | Minibex":
    if language == "ibex":
        from polysolve_cli.read.minibex.program import Minibex

        return Minibex(code)
    from polysolve_cli.read.scripts.script import Script

    return Script(code, language)


def _with_directives(syntax: Syntax, options: Options) -> Syntax:
    """A copy, with the columns of --show, and with --groups and --for in place of its own."""
    syntax = Syntax(**{name: copy.copy(value) for name, value in vars(syntax).items()})
    for text in options.show:
        read_option(Source("--show", text), syntax, "show")
    if options.groups is not None:
        syntax.groups = None
        syntax.setting = syntax.setting._replace(name=None, affine_unknowns=frozenset())
        read_option(Source("--groups", options.groups), syntax, "groups")
    if options.solve_for is not None:
        syntax.former_variables = syntax.variables or []
        syntax.variables = None
        read_option(Source("--for", options.solve_for), syntax, "variables")
    return syntax
