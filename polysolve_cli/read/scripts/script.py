"""A script to a Model: it is parsed once, and interpreted for each set of values."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational, reached, unknowns_in
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.limits import MAX_UNKNOWNS
from polysolve_cli.model.model import Model, Relation, Setting
from polysolve_cli.places import Source
from polysolve_cli.read.names import natural_key
from polysolve_cli.read.parser import room_for_nesting
from polysolve_cli.read.scripts import data, decisions, trees
from polysolve_cli.read.scripts.environment import Question, SolvingCall
from polysolve_cli.read.scripts.finding import Finder
from polysolve_cli.read.scripts.interpreter import Interpreter
from polysolve_cli.read.scripts.language import Language
from polysolve_cli.read.scripts.meanings import branches
from polysolve_cli.read.scripts.prompts import without_prompts
from polysolve_cli.read.tree import Tree, walk
from polysolve_cli.results import Notice

MAX_NOTED = 30  # constants whose values -v shows
MAX_NOTED_BITS = 200
_MODULES = {"sage": "python", "symja": "mathematica"}  # where they differ from the language's name
_CONSTANTS = {"I": "the imaginary unit", "E": "Euler's number"}  # which people also use as unknowns


@lru_cache(maxsize=1)  # a sweep asks for each row
def _parsed(source: Source, name: str) -> tuple[Language, Source, Tree]:
    language = getattr(import_module(f"{__package__}.languages.{_MODULES.get(name, name)}"), name.upper())
    text, margins = without_prompts(source.text, name)
    code = Source(source.name, text, tuple(margins) if any(margins) else ())
    return language, code, language.parse(code)


@dataclass(frozen=True)
class Script:
    source: Source
    language: str

    def model(
        self,
        build: Builder,
        given: Mapping[str, Expr],
        unknowns: Sequence[str] | None,
        wanted: Collection[str],
    ) -> Model:
        """`given` stands against the script's own values, and `unknowns` against those of its call.

        The names of the script that are `wanted` become definitions.
        """
        try:
            with room_for_nesting():
                language, code, program = _parsed(self.source, self.language)
                env = _interpreter(language, code, program, given, unknowns or ())
                finder = Finder(env)
                call = _chosen(finder, program)
        except RecursionError:
            raise LimitError("the script's lists and calls nest deeper than the limit") from None
        build.place = code.at(call.position)
        return _model(finder, call, build, unknowns, wanted)


def _interpreter(
    language: Language, code: Source, program: Tree, given: Mapping[str, Expr], unknowns: Sequence[str]
) -> Interpreter:
    """If I or E may be an unknown, it is a symbol until the solving call says what it is."""
    build = Builder(len(code.text))
    names = [
        name for name in _CONSTANTS if name in language.constants and re.search(rf"\b{name}\b", code.text)
    ]
    names = [name for name in names if name in given or name in unknowns or _may_be_unknown(name, program)]
    language = replace(language, constants={k: x for k, x in language.constants.items() if k not in names})
    own = dict(zip(given, substituted(build, list(given.values()), {}), strict=True))
    env = Interpreter(code, language, build, own, program)
    env.ambiguous = {build.unknown(name): build.constant(name) for name in names if name not in given}
    return env


def _may_be_unknown(name: str, program: Tree) -> bool:
    """Whether it is listed among bare names, or another capital has no value, as in an epidemic."""
    parts = list(walk(program))
    assigned = trees.assigned_in(program)
    called = {x.parts[0].label for x in parts if x.kind in ("call", "attribute")}
    bare = {x.label for x in parts if x.kind == "name"} - assigned - called
    if name == "I" and any(re.fullmatch("[A-DF-HJ-Z]", own) for own in bare):
        return name in bare
    lists = (x.parts[2:] if x.kind == "call" else x.parts for x in parts if x.kind in ("call", "apply"))
    return name in bare and any(
        all(y.kind == "name" for y in x) and name in [y.label for y in x] for x in lists
    )


def _chosen(finder: Finder, program: Tree) -> SolvingCall:
    source = finder.env.source
    try:
        return finder.chosen(program)
    except data.OpaqueError as error:
        kind = LimitError if issubclass(error.opaque.error, LimitError) else InputError
        raise source.at(error.opaque.position).error(error.opaque.reason, kind) from None
    except (InputError, LimitError) as error:
        raise source.at(finder.env.position).error(str(error), type(error)) from None


def _model(
    finder: Finder, call: SolvingCall, build: Builder, chosen: Sequence[str] | None, wanted: Collection[str]
) -> Model:
    env = finder.env
    question: Question = data.known(call.question)
    place = env.source.at(call.position)
    written = [*question.equations, *(node for node, _ in question.relations)]
    objective = question.objective
    written += [objective.expression] if objective else []
    present = set(unknowns_in(written))
    unknowns = [name for name in chosen or _unknowns(env, question, present) if name not in env.given]
    if len(unknowns) > MAX_UNKNOWNS:
        raise place.error(f"there are more than the limit of {MAX_UNKNOWNS} unknowns", LimitError)
    real = {x for x in question.real if x.argument in unknowns}
    images = {x: constant for x, constant in env.ambiguous.items() if x.argument not in unknowns}
    images |= {env.build.unknown(name): value for name, value in env.given.items()}
    missing = sorted(present - {*unknowns, *map(data.word, images)}, key=natural_key)
    constants = {
        name: x for name, x in _constants(env, call, present).items() if name not in (*unknowns, *missing)
    }
    named = {name: x for name, x in env.script.names.items() if name in wanted and isinstance(x, Expr)}
    named = {name: x for name, x in named.items() if name not in (*env.given, *unknowns) and not x.is_unknown}
    copy = _copied(build, images, real, [*written, *constants.values(), *named.values()])
    groups = [[x.argument for x in group] for group in question.groups]
    return Model(
        build,
        unknowns,
        [copy[node] for node in question.equations],
        [Relation(copy[node], sign) for node, sign in question.relations],  # type: ignore[arg-type]
        frozenset(x.argument for x in real),
        constants=dict.fromkeys(missing) | {name: copy[x] for name, x in constants.items()},
        definitions={name: copy[x] for name, x in named.items()},
        setting=Setting(groups=groups, affine_unknowns=frozenset(unknowns if groups else ())),
        decimal_digits=env.decimal_digits,
        notes=[
            f"read as {env.language.name}: {finder.how} on line {place.line}",
            *_notes(question, constants),
        ],
        warnings=list(_warnings(finder, question, place.line, unknowns)),
        place=place,
        objective=objective and objective._replace(expression=copy[objective.expression]),
    )


def _unknowns(env: Interpreter, question: Question, present: Collection[str]) -> list[str]:
    """As in plain equations, I is one beside other capitals if only that makes the system square."""
    names = [x.argument for x in question.unknowns]
    is_short = len(question.equations) == len(names) + 1 and any(
        re.fullmatch("[A-Z]", name) for name in names
    )
    if is_short and "I" in present and "I" not in names and env.build.unknown("I") in env.ambiguous:
        return sorted([*names, "I"], key=natural_key)
    return names


def _constants(env: Interpreter, call: SolvingCall, present: Collection[str]) -> dict[str, Expr]:
    """The names that had one constant value by the time of the call, and those that are given one."""
    assigned: dict[str, set[Expr]] = {}
    for name, value in call.constants:
        assigned.setdefault(name, set()).update([] if value is None else [value])
    place = env.source.at(call.position)
    for name in env.given:
        if name not in present and name not in assigned:
            raise place.error(f"{name} is no constant of these equations, so it cannot be given a value")
        if len(assigned.get(name, ())) > 1:
            raise place.error(
                f"the script gives {name} several values, so one cannot stand for them: rename all but one"
            )
    varying = {name for name, x in env.script.names.items() if isinstance(x, Expr) and not x.is_constant}
    single = {name: own.pop() for name, own in assigned.items() if len(own) == 1 and name.isidentifier()}
    return {name: x for name, x in single.items() if name not in varying - env.mentioned} | dict(env.given)


def _copied(
    build: Builder, images: Mapping[Expr, Expr], real: Collection[Expr], nodes: Sequence[Expr]
) -> dict[Expr, Expr]:
    """Each of the nodes in the model's own graph, with some symbols replaced, and no needless conjugate."""
    copy = dict(zip(images, substituted(build, list(images.values()), {}), strict=True))
    real_copies = {build.unknown(x.argument) for x in real}
    for node in (x for x in reached(nodes) if x not in images):
        build.place = node.place
        operands = [copy[x] for x in node.operands]
        if node.is_call("conj") and decisions.is_real(operands[0], real_copies):
            copy[node] = operands[0]
        elif node.is_call("power") and node.operands[0] in images and operands[0].argument == "E":
            copy[node] = build.call("exp", operands[1])
        else:
            copy[node] = build.rebuilt(node, operands)
    return copy


def _notes(question: Question, constants: Mapping[str, Expr]) -> Iterator[str]:
    numbers = {name: rational(x) for name, x in constants.items()}
    listed = [
        f"{name} = {x}" for name, x in numbers.items() if x is not None and x.height_bits() < MAX_NOTED_BITS
    ]
    if listed:
        yield f"with {', '.join(listed[:MAX_NOTED])}"
    if real := [x.argument for x in question.unknowns if x in question.real]:
        yield f"real: {', '.join(real)}"
    for node, sign in question.relations:
        yield f"a condition {sign} on {', '.join(unknowns_in([node])) or 'constants'}"


def _warnings(finder: Finder, question: Question, line: int, unknowns: Collection[str]) -> Iterator[Notice]:
    env = finder.env
    if lines := sorted({env.source.at(position).line for position in finder.others}):
        where = f"line {lines[0]} has" if len(lines) == 1 else f"lines {', '.join(map(str, lines[:5]))} have"
        yield Notice(
            "other_equations", f"{finder.how} on line {line} is solved, as the last; {where} other equations"
        )
    for name in (
        x.argument for x in env.ambiguous if x.argument in unknowns and x.argument not in env.declared
    ):
        yield Notice("read_as_unknown", f"{name} is read as an unknown, not as {_CONSTANTS[name]}")
    if (node := branches.unconfined(question)) and re.search(env.language.goes_complex, env.source.text):
        yield Notice(
            "real_values",
            f"where a model is no polynomial, a point at which {node.operation} is not real is no root, "
            f"though it may be one in {env.language.name}",
        )
