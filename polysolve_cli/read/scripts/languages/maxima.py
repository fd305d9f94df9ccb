"""Maxima's grammar."""

from collections.abc import Sequence

from polysolve_cli.read.lexer import NAME, Token
from polysolve_cli.read.parser import Infix, Power
from polysolve_cli.read.scripts import grammar, operators, trees
from polysolve_cli.read.scripts.data import Infinity
from polysolve_cli.read.scripts.environment import Environment
from polysolve_cli.read.scripts.language import Language
from polysolve_cli.read.scripts.languages.maple_vocabulary import options
from polysolve_cli.read.scripts.languages.maxima_vocabulary import (
    FUNCTIONS,
    caret_power,
    dot,
    ev,
    kill,
    operate,
    require_no_list,
    steps,
    term_at,
)
from polysolve_cli.read.scripts.meanings import (
    elementary,
    lists,
)
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree, walk

_FOLDS = {"sum": lists.total, "product": lists.product}
_FLAGS = grammar.words("numer float expand")  # of ev, which change no value


class MaximaParser(grammar.ScriptParser):
    grammar = grammar.ScriptGrammar(
        infix={
            **grammar.ARITHMETIC,
            **dict.fromkeys((":", ":="), grammar.ASSIGN),
            "^": Infix(Power.POWER, caret_power, nests_right=True),
            "and": grammar.AND,
            "=": grammar.EQUAL,
            "#": grammar.UNEQUAL,
            ".": Infix(Power.DOT, dot),
        },
        nesting_comment=("/*", "*/"),
        terminators=(";", "$"),
        lines_end=False,
        signs=("'", "''", "!", "!!", "::", "::=", "^^"),
        keywords=grammar.words("for thru while from step in do if then else elseif not or unless"),
        assignments=(":", ":=", "::", "::="),
        number=r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEbBdD][-+]?[0-9]+)?",
        name=rf"%\w*+|{NAME}",
    )

    def statement(self) -> Tree:
        """`e, x = 1` is short for ev(e, x = 1)."""
        first = self.expression()
        settings = []
        while self.accept(","):
            settings.append(self.expression())
        if settings and first.kind == "assign":
            return trees.assign(first.parts[0], _evaluation(first.parts[1], settings))
        return _evaluation(first, settings) if settings else first

    def operand(self) -> Tree:
        token = self.token
        if token.kind in ("[", "{"):
            return apply(token.position, lists.listed if token.kind == "[" else lists.as_set, *self.listed())
        if token.kind == "(":
            return trees.block(*self.listed())
        if token.text == "%":
            return Tree("previous", self.advance().position, 1)
        if token.text[:2] in ("%o", "%i", "%t") and token.text[2:].isdigit():
            raise self.error("a line's label is not understood: give the line a name")
        if self.accept("if"):
            return self._if(token.position)
        return self._loop(token.position) if self.accept("for") else super().operand()

    def _if(self, position: int) -> Tree:
        condition = apply(position, operators.boolean, self.expression())
        self.expect("then")
        then = self.expression(Power.SEQUENCE)
        otherwise = self.expression(Power.SEQUENCE) if self.accept("else") else None
        return trees.branch(position, condition, then, otherwise)

    def _loop(self, position: int) -> Tree:
        target = self.name()
        clauses = self.clauses(":", "step", "thru", "in")
        self.expect("do")
        body = self.expression(Power.SEQUENCE)
        is_counted = clauses.keys() - {":", "step"} == {"thru"} or clauses.keys() == {"in"}
        if not is_counted or trees.holds(body, "jump") or target.label in trees.assigned_in(body):
            raise self.error("this loop is not understood")
        first, step = (clauses.get(kind, trees.whole(1)) for kind in (":", "step"))
        listed = clauses.get("in") or apply(position, steps, first, clauses["thru"], step)
        return trees.node("for", position, body, target, listed, label=True)

    def postfix(self, left: Tree, power: int) -> Tree | None:
        if self.token.kind == "(" and left.kind in ("name", "function"):
            return self._call(left, self.listed())
        if self.token.kind == "[":
            return self.indexed(left)
        return apply(left.position, elementary.factorial, left) if self.accept("!") else None

    def assignment(self, token: Token, target: Tree, value: Tree) -> Tree:
        if token.kind == ":":
            for entry in (x for x in walk(target) if x.kind == "index"):
                value = trees.block(apply(entry.position, require_no_list, entry.parts[0]), value)
            return trees.assign(trees.as_target(target, lists.listed), value)
        if target.kind != "call":
            raise self.error("this definition is not understood", token)
        name, *arguments = self.names_of(target.parts)
        return trees.definition(name, arguments, value)

    def _call(self, function: Tree, arguments: Sequence[Tree]) -> Tree:
        position = function.position
        match function.label, arguments:
            case "makelist" | "sum" | "product", [term, index, first, *ends] if (
                index.kind == "name" and not ends[1:]
            ):
                at_index = apply(position, term_at, term, literal(index.label), index)
                each = trees.each(at_index, index, apply(position, lists.range_of, first, *ends))
                if function.label == "makelist":
                    return each
                return apply(position, _FOLDS[function.label], each)
            case "lambda", [names, *body] if names.label is lists.listed:
                return trees.function(position, self.names_of(names.parts), trees.block(*body))
            case "define", [header, body] if header.kind == "call":
                formula = trees.node("formula", position, body, *header.parts[1:], label=True)
                return trees.assign(header.parts[0], formula)
            case "block", [first, *body]:
                if first.label is lists.listed:
                    return self._block(first.parts, body)
                return self._block((), arguments)
            case "return", [value]:
                return trees.node("jump", position, value, label="return")
            case "kill" | "remvalue", names:
                return apply(position, kill, *(literal(x.label) if x.kind == "name" else x for x in names))
            case "ev", [value, *settings]:
                return _evaluation(value, settings)
        return trees.call(function, *arguments)

    def _block(self, declarations: Sequence[Tree], body: Sequence[Tree]) -> Tree:
        names = self.names_of(tuple(x.parts[0] if x.kind == "assign" else x for x in declarations))
        starts = (x.parts[1] if x.kind == "assign" else _symbol(x) for x in declarations)
        return trees.call(trees.function(self.token.position, names, trees.block(*body)), *starts)


def _symbol(name: Tree) -> Tree:
    """Whatever value the name has."""
    return apply(name.position, Environment.symbol, literal(name.label))


def _as_rule(setting: Tree) -> Tree:
    if (setting.kind == "assign" or setting.label == "==") and setting.parts[0].kind == "name":
        return apply(setting.position, lists.rule, _symbol(setting.parts[0]), setting.parts[1])
    return setting


def _evaluation(value: Tree, settings: Sequence[Tree]) -> Tree:
    rules = [_as_rule(x) for x in settings if x.kind != "name" or x.label not in _FLAGS]
    return apply(value.position, ev, trees.function(value.position, [], value), *rules)


MAXIMA = Language(
    name="Maxima",
    parse=MaximaParser.parse,
    operate=operate,
    functions=FUNCTIONS,
    constants={"%i": "I", "%pi": "pi", "%e": "E", "inf": Infinity(), "minf": Infinity(-1)}
    | {"true": True, "false": False},
    undefined=lambda env, name: env.opaque(f"{name} is not understood") if name[0] == "%" else None,
    options=options,
    compares_types="",
    elements=".*",
    assigns_outward="always",
    is_dynamic=True,
    holds_arguments=True,
)
