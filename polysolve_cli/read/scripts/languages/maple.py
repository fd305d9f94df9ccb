"""Maple's grammar."""

import re
from collections.abc import Sequence

from polysolve_cli.read import terms
from polysolve_cli.read.lexer import NAME, NEW_LINE, ON_THE_LINE, Token, plainly_spelt
from polysolve_cli.read.parser import Infix, Power
from polysolve_cli.read.scripts import grammar, trees
from polysolve_cli.read.scripts.data import Infinity, List
from polysolve_cli.read.scripts.grammar import DIGITS, ScriptGrammar, ScriptParser
from polysolve_cli.read.scripts.language import Language, Vocabulary
from polysolve_cli.read.scripts.languages import maple_vocabulary as own
from polysolve_cli.read.scripts.meanings import elementary, lists, matrices, symbols
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree, walk

_LOOP_WORDS = ("for", "from", "to", "by", "while", "do")
_BLOCKS = grammar.words("do if proc module try use")
_PACKAGES = grammar.words(
    "LinearAlgebra RootFinding Groebner VectorCalculus SolveTools RealDomain Optimization"
)
_FOLDS: Vocabulary = {
    "seq": own.spliced,
    "add": lists.total,
    "sum": lists.total,
    "mul": lists.product,
    "product": lists.product,
}


def _spelling(word: str) -> str:
    return "end" if re.fullmatch(r"od|fi|end\s+\w+", word) else plainly_spelt(word.strip("`") or word)


class MapleParser(ScriptParser):
    grammar = ScriptGrammar(
        infix={
            **grammar.ARITHMETIC,
            "^": Infix(Power.POWER, "^"),
            ":=": Infix(Power.STATEMENT + 1),
            "assuming": Infix(Power.STATEMENT + 2),
            ",": Infix(Power.SEQUENCE, lists.sequence),
            "->": Infix(Power.FUNCTION, nests_right=True),
            "or": grammar.OR,
            "and": grammar.AND,
            "$": Infix(Power.NOT),
            "=": grammar.EQUAL,
            "<>": grammar.UNEQUAL,
            "=~": Infix(Power.COMPARE, own.equated),
            "union": Infix(Power.UNION, lists.joined),
            "..": Infix(Power.RANGE, lists.span),
            ".": Infix(Power.PRODUCT, own.dot),
            "::": Infix(Power.APPLY, symbols.membership),
        },
        spelling=_spelling,
        comment="#.*",
        nesting_comment=("(*", "*)"),
        terminators=(";", ":"),
        lines_end=False,
        signs=("'", "|", "||", "%", "!", "!!", "~", ":-"),
        keywords=_BLOCKS.union(
            _LOOP_WORDS, grammar.words("in then elif else end local global return break next not mod read")
        ),
        openers=_BLOCKS,
        assignments=(":=",),
        number=rf"{DIGITS}(?:[eE][-+]?[0-9]+)?",
        name=rf"end[^\S\n]++(?:{'|'.join(_BLOCKS)})\b|`[^`\n]*+`|{NAME}",
        term_gap=terms.ANY_SPACE,
    )

    def text_of(self, text: str) -> str:
        """A backslash joins two lines, even within a token, which then moves up."""
        return re.sub(r"((?:[\w.]*+\\\n)++[\w.]*+)|[\w.]++", _joined, text) if "\\\n" in text else text

    def program(self) -> Tree:
        self._echoed: set[str] = set()  # the targets whose assignments Maple prints, with no terminator
        self._latest: set[str] = set()  # those of the last line
        return self.block()

    def statement(self) -> Tree:
        token = self.token
        if token.kind in _LOOP_WORDS:
            return self._loop(token.position)
        if self.accept("if"):
            return self._if(token.position)
        if self.accept("return", "break", "next"):
            return self.jump(token, "continue" if token.kind == "next" else token.kind, "end", "else")
        if self.accept("read"):
            return apply(token.position, symbols.load, self.expression())
        if token.text == "restart" and self.peek().kind != "(":
            return apply(self.advance().position, own.restart)
        statement = self.expression()
        if statement.kind != "assign":
            return statement
        target = self.source.text[token.position : self.source.text.find(":=", token.position)].strip()
        is_ended = self.token.kind in (";", ":", "end", "else", "elif")
        is_indented = self.source.text[token.position - 2 : token.position] == "  "
        if not is_ended and target in self._echoed and (is_indented or target in self._latest):
            return literal()
        if is_ended and token.gap == NEW_LINE:
            self._latest.clear()
        if self.token.kind == ";":
            self._echoed.add(target)
            self._latest.add(target)
        return statement

    def ends_statement(self, ends: tuple[str, ...] = ()) -> bool:
        """A worksheet needs no terminators, so a line that starts with a name starts a statement."""
        starts_anew = self.token.gap == NEW_LINE and self.token.kind in ("name", "for", "if")
        return (starts_anew and self.peek(-1).kind not in self.grammar.infix) or super().ends_statement(ends)

    def _loop(self, position: int) -> Tree:
        target = self.name() if self.accept("for") else trees.name(position, "#")
        clauses = self.clauses("from", "to", "by", "in")
        self.expect("do")
        body = self.closed_block()
        if clauses.keys() == {"in"}:
            return trees.node("for", position, body, target, clauses["in"])
        is_counted = target.label not in trees.assigned_in(body) and not trees.holds(body, "jump", "continue")
        if clauses.keys() - {"from", "by"} != {"to"} or not is_counted:
            raise self.error("this loop is not understood")
        first = clauses.get("from", trees.whole(1))
        step = clauses.get("by", trees.whole(1))
        turn = trees.block(body, trees.increment(target, "+", step))  # it ends one step past its last value
        listed = apply(position, lists.stepped, first, clauses["to"], step)
        return trees.block(trees.assign(target, first), trees.node("for", position, turn, target, listed))

    def _procedure(self, position: int) -> Tree:
        """A name that it assigns is its own, unless it is declared global."""
        arguments = self.listed(self._typed_name)
        declared: dict[str, set[str]] = {"local": set(), "global": set()}
        while token := self.accept(";", ":", "local", "global"):
            while token.kind in declared and (self.peek(-1) is token or self.accept(",")):
                declared[token.kind].add(self._typed_name().label)
        body = self.closed_block()
        targets = [x.parts[0] for x in walk(body) if x.kind == "assign"]
        whole = {x.label for x in (*targets, *arguments)}.union(*declared.values())
        if any(x.kind == "index" and x.parts[0].label not in whole for x in targets):
            raise self.error("an entry is assigned of a name that is neither local nor global: declare it")
        outer = trees.node("global", position, label=declared["global"])
        scoped = trees.node("scoped", position, body, label=(sorted(declared["local"]), False))
        return trees.function(position, arguments, trees.block(outer, scoped))

    def name(self) -> Tree:
        """h₁ is h1, if the script has that."""
        name = super().name()
        spelling = name.label.translate(ON_THE_LINE)
        is_known = spelling != name.label and spelling in self.source.text
        return name._replace(label=spelling) if is_known else name

    def _typed_name(self) -> Tree:
        name = self.name()
        if self.accept("::"):
            self.expression(Power.APPLY)
        return name

    def operand(self) -> Tree:
        token = self.token
        if token.kind in ("[", "{"):
            return apply(token.position, own.listed if token.kind == "[" else lists.as_set, *self.listed())
        if token.kind == "(" and self.peek().kind == ")":
            return apply(token.position, lists.sequence, *self.listed())
        if self.accept("<"):
            return self._angled(token.position)
        if self.accept("'"):
            name = self.name()
            self.expect("'")
            return apply(token.position, own.quoted, literal(name.label))
        if self.accept("proc"):
            return self._procedure(token.position)
        if token.kind == "not":
            return self.negation()
        return self.earlier_result() if token.kind == "%" else super().operand()

    def _angled(self, position: int) -> Tree:
        """<a, b> is a column, <a | b> a row, and <a, b; c, d> a matrix by rows."""
        items: list[tuple[Tree, str]] = []
        with self.within("list"):
            while not items or items[-1][1] != ">":
                items.append((self.expression(Power.COMPARE), self.expect(",", "|", ";", ">").kind))
        by_rows = any(sign == ";" for _, sign in items)
        groups: list[list[Tree]] = [[]]
        for item, sign in items:
            groups[-1].append(item)
            if sign == (";" if by_rows else "|"):
                groups.append([])
        parts = [
            apply(position, matrices.side_by_side if by_rows else matrices.one_above_another, *x)
            for x in groups
        ]
        if parts[1:]:
            return apply(position, matrices.one_above_another if by_rows else matrices.side_by_side, *parts)
        return parts[0]

    def postfix(self, left: Tree, power: int) -> Tree | None:
        token = self.token
        is_callable = left.kind in ("name", "call", "index", "function")
        if token.kind == "(" and is_callable and (self.touches("(") or left.label in own.FUNCTIONS):
            return self._call(left, self.listed())
        if left.kind == "name" and left.label in _PACKAGES and (self.touches("[") or token.kind == ":-"):
            member = self.name() if self.accept(":-") else self.bracketed()
            path = f"{left.label}.{member.label}"
            return trees.name(left.position, path) if path in own.FUNCTIONS else member
        if self.touches("["):
            return self.indexed(left)
        if self.context == "list" and power < Power.COMPARE and self.accept("in"):
            return trees.operator(token.position, "==", left, self.expression(Power.COMPARE))
        if left.kind in ("name", "named") and self.accept("||"):
            stem = literal(left.label) if left.kind == "name" else left.parts[0]
            text = apply(token.position, lists.concatenated, stem, self.operand())
            return trees.node("named", left.position, text)
        if self.accept("!"):
            return apply(token.position, elementary.factorial, left)
        if token.kind == "name" and token.gap != NEW_LINE and self.peek().kind != ":=":
            return self.implied_product(left, power)  # as a worksheet shows it
        return super().postfix(left, power)

    def combined(self, token: Token, left: Tree, right: Tree) -> Tree:
        several = left.parts if left.label is lists.sequence else (left,)
        match token.kind:
            case ",":
                return apply(left.position, lists.sequence, *several, right)
            case "->":
                return trees.function(left.position, self.names_of(several), right)
            case "$" if right.label == "==":
                return self._call(trees.name(token.position, "seq"), [left, right])
            case "$":
                return apply(token.position, own.repeated, left, right)
            case "assuming":
                computation = trees.function(token.position, [], left)
                conditions = apply(token.position, lists.listed, right)
                value = trees.unknowable(token.position, "this may change under its assumptions")
                return trees.block(apply(token.position, symbols.assuming, computation, conditions), value)
            case "^" if self.token.kind == "^":
                raise self.error("Maple has no a^b^c: write brackets")
        return super().combined(token, left, right)

    def assignment(self, token: Token, target: Tree, value: Tree) -> Tree:
        if target.kind == "name" and value.label is own.quoted and value.parts[0].label == target.label:
            return apply(target.position, own.unassign, value.parts[0])
        if target.kind == "call" and all(part.kind == "name" for part in target.parts):
            return trees.definition(target.parts[0], target.parts[1:], value)  # as a worksheet allows
        is_named_function = target.kind == "name" and value.kind == "function"
        value = value._replace(label=value.label._replace(name=target.label)) if is_named_function else value
        return trees.assign(trees.as_target(target, lists.sequence), value)

    def _call(self, function: Tree, arguments: Sequence[Tree]) -> Tree:
        name = function.label if function.kind == "name" else ""
        position = function.position
        if name in _FOLDS and arguments[1:]:
            term, over, *step = arguments
            if over.label != "==" or over.parts[0].kind != "name":
                raise self.error("write the range as i = 1..n")
            counting = own.summed_range if name in ("sum", "product") else own.range_of
            listed = apply(position, counting, over.parts[1], *step)
            return apply(position, _FOLDS[name], trees.each(term, over.parts[0], listed))
        if function.kind == "index" and function.parts[0].label == "log" and len(arguments) == 1:
            return apply(position, elementary.log, *arguments, *function.parts[1:])
        if name == "unassign" and all(x.label is own.quoted for x in arguments):
            return apply(position, own.unassign, *(x.parts[0] for x in arguments))
        if name == "interface" and "imaginaryunit" in trees.words_in(trees.block(*arguments)):
            return apply(position, symbols.unsafe)
        return trees.call(function, *arguments)


def _joined(match: re.Match[str]) -> str:
    return match[0].replace("\\\n", "") + " \n" * match[0].count("\n") if match[1] else match[0]


MAPLE = Language(
    name="Maple",
    parse=MapleParser.parse,
    operate=own.operate,
    functions=own.FUNCTIONS,
    constants={"I": "I", "true": True, "false": False, "infinity": Infinity()}
    | dict.fromkeys(("Pi", "pi", "π"), "pi"),
    undefined=lambda _, name: List([], "sequence") if name == "NULL" else None,
    options=own.options,
    changed_by=lambda _, arguments, __: arguments,
    elements=".*",
    copied=(List,),
    holds_arguments=True,
    substitutes_late=True,
)
