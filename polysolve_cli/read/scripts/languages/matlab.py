"""MATLAB's and Octave's grammar: scripts, function files, and the Symbolic Math Toolbox's strings."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from polysolve_cli.read import terms
from polysolve_cli.read.lexer import DECIMAL, NEW_LINE, SPACE, TOUCHING, Token, plainly_spelt
from polysolve_cli.read.parser import Infix, Power, number
from polysolve_cli.read.scripts import grammar, indexing, operators, trees
from polysolve_cli.read.scripts.data import Array, Dictionary, Infinity, List
from polysolve_cli.read.scripts.grammar import ScriptGrammar, ScriptParser
from polysolve_cli.read.scripts.language import Language
from polysolve_cli.read.scripts.languages import matlab_statements as own
from polysolve_cli.read.scripts.languages.matlab_solvers import handle_of
from polysolve_cli.read.scripts.languages.matlab_vocabulary import FUNCTIONS
from polysolve_cli.read.scripts.meanings import elementary, lists, matrices
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree, walk

_BLOCKS = grammar.words("if for parfor while switch try function")
_ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=")
_OPENS_COMMENT = r"^[^\S\n]*+[%#]\{[^\S\n]*+$"
_CLOSES_COMMENT = r"^[^\S\n]*+[%#]\}[^\S\n]*+$"


def _spelling(word: str) -> str:
    is_end = re.fullmatch("end(?:if|for|while|function|switch|_try_catch)", word)
    return "end" if is_end else plainly_spelt(word)


class MatlabParser(ScriptParser):
    grammar = ScriptGrammar(
        infix={
            **grammar.ARITHMETIC,
            **{sign: Infix(Power.PRODUCT, sign) for sign in (".*", "./", "\\")},
            **{sign: Infix(Power.POWER, sign) for sign in ("^", ".^")},
            **dict.fromkeys(_ASSIGNMENTS, grammar.ASSIGN),
            **dict.fromkeys(("~=", "!="), grammar.UNEQUAL),
            "||": grammar.OR,
            "&&": grammar.AND,
            "|": grammar.OR._replace(power=Power.AND + 1),
            "&": grammar.AND._replace(power=Power.AND + 2),
            "==": grammar.EQUAL,
        },
        spelling=_spelling,
        comment=r"[%#].*",
        terminators=(";", ","),
        signs=(*":@~!.'", ".'", "++", "--"),
        keywords=_BLOCKS | grammar.words("elseif else end catch return break continue"),
        openers=_BLOCKS,
        assignments=(*_ASSIGNMENTS, "++", "--"),
        number=DECIMAL.replace("[.*/", r"\.\.|[*/") + r"(?:[eEdD][-+]?[0-9]+)?(?:[ij]\b)?",
        string=r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""",
        continuation=r"\.\.\..*\n?",
        term_gap=terms.EVEN_SPACE,
    )
    _printed: str | None = None  # the name that the last statement assigned without a semicolon

    def with_plain_terms(self, text: str) -> str:
        return text.replace(".*", " *").replace(".^", " ^")

    def text_of(self, text: str) -> str:
        """Without the comments between %{ and %}, which nest."""
        lines = text.split("\n") if "{" in text else [text]
        depth = 0
        for k, line in enumerate(lines):
            depth += 1 if re.match(_OPENS_COMMENT, line) else 0
            if depth:
                lines[k] = " " * len(line)
                depth -= 1 if re.match(_CLOSES_COMMENT, line) else 0
        return "\n".join(lines)

    def program(self) -> Tree:
        depths = itertools.accumulate(grammar.nesting(token.kind) for token in self.tokens)
        outer = [token.kind for token, depth in zip(self.tokens, depths, strict=True) if depth <= 0]
        self._functions_end = outer.count("end") >= sum(map(outer.count, _BLOCKS))
        self._callers: list[Tree] = []
        statements = _functions_first(trees.block(*self.block().parts, *self._callers)).parts
        names = [x.parts[0].label for x in statements if _is_definition(x)]
        return trees.block(trees.node("global", 0, label=names), *_with_elements(statements))

    def statement(self) -> Tree:
        token = self.token
        if self.accept("return", "break", "continue"):
            return trees.node("jump", token.position, label=token.kind)
        if self.accept("if", "for", "while", "try", "function"):
            return getattr(self, f"_{token.kind}")(token.position)
        after = self.peek()
        if after.kind == "=" and self.peek(2).gap == NEW_LINE:  # as a value is printed
            self.advance()
            return literal(None, self.advance().position)
        is_alone = after.gap == NEW_LINE or after.kind in (";", ",", "last")
        has_option = after.kind == "-" and self.peek(2).gap == TOUCHING
        has_words = has_option or after.kind in ("name", "string", "number")
        if token.kind == "name" and (is_alone or (after.gap == SPACE and has_words)):
            return self._command()
        statement = self.expression()
        if statement.kind == "call" and [x.kind for x in statement.parts] == ["name"]:
            return apply(token.position, own.command, literal(token.text))  # it may be another script
        return self._unless_printed(statement)

    def _unless_printed(self, statement: Tree) -> Tree:
        """Below `a = 1/3` may stand what it printed, `a = 0.3333`."""
        printed = self._printed
        self._printed = None
        if statement.kind != "assign" or statement.parts[0].kind != "name" or self.token.kind == ";":
            return statement
        target, value = statement.parts
        self._printed = target.label
        is_number = (value.parts[0] if value.label is operators.negated else value).kind == "number"
        if is_number and printed == target.label:
            return trees.assign(target, apply(value.position, own.unless_printed, target, value))
        return statement

    def _command(self) -> Tree:
        """Its arguments are text, as in `syms x y` and `hold on`."""
        command = self.name()
        start = self.token.position
        while not self.ends_statement():
            if self.token.kind in ("(", "["):
                self.rows()
            else:
                self.advance()
        end = self.peek(-1).position + len(self.peek(-1).text)
        text = re.sub(r"\.\.\..*", "", self.source.text[start:end])
        words = [word.strip("'\"") for word in re.findall(r"(?:\[[^\]]*\]|\([^)]*\)|\S)+", text)]
        if command.label == "global":
            return trees.node("global", command.position, label=words)
        return apply(command.position, own.command, *map(literal, (command.label, *words)))

    def _for(self, position: int) -> Tree:
        header = self.expression()
        if header.kind != "assign" or header.parts[0].kind != "name":
            raise self.error("this loop is not understood")
        target, listed = header.parts
        columns = apply(listed.position, own.columns_of, literal(target.label), listed)
        return trees.node("for", position, self.closed_block(), target, columns)

    def _while(self, position: int) -> Tree:
        return trees.node("while", position, self.expression(), self.closed_block())

    def _try(self, position: int) -> Tree:
        body = self.block("catch", "end")
        if self.accept("catch") and self.token.gap != NEW_LINE:
            self.accept("name")
        return trees.block(body, trees.perhaps(position, self.closed_block()))

    def _function(self, _: int) -> Tree:
        names = [x for row in self.rows() for x in row] if self.token.kind == "[" else [self.name()]
        has_outputs = self.accept("=") or len(names) != 1
        name = self.name() if has_outputs else names[0]
        outputs = tuple(x.label for x in self.names_of((*names, name))[:-1]) if has_outputs else ()
        has_arguments = self.token.kind == "(" and self.token.gap != NEW_LINE
        arguments = self.listed(self._parameter) if has_arguments else []
        if self._functions_end:
            body = self.closed_block()
        else:
            body = self._without_caller(self.block("function"), name.label, outputs)
        return trees.definition(name, arguments, _functions_first(body), outputs=outputs, returns_last=False)

    def _without_caller(self, body: Tree, name: str, outputs: tuple[str, ...]) -> Tree:
        """A function file has no end mark, so the lines that call it may have been pasted right below."""
        handles = (k for k, x in enumerate(body.parts) if _has_handle(x, name))
        before = enumerate(body.parts[: next(handles, 0)])
        results = (k for k, x in before if trees.words_in(x).intersection(outputs))
        end = max(results, default=len(body.parts)) + 1
        self._callers += body.parts[end:]
        return body._replace(parts=body.parts[:end])

    def _anonymous(self, position: int) -> Tree:
        """If its body is a call, it passes on all the outputs of that."""
        parameters = self.listed(self._parameter)
        body = self.expression(Power.ASSIGN)
        return trees.function(
            position, parameters, body._replace(label=True) if body.kind == "call" else body
        )

    def _parameter(self) -> Tree:
        return trees.name(self.token.position, "_") if self.accept("~") else self.name()

    def needs_terminator(self) -> bool:
        return self.peek(-1).kind != "end" and self.token.kind != "function"

    def assignment(self, token: Token, target: Tree, value: Tree) -> Tree:
        if target.label is own.bracketed and len(target.parts) == 1:
            outputs = target.parts[0].parts
            if len(outputs) == 1:
                return trees.assign(outputs[0], value)
            target = trees.node("targets", target.position, *outputs)
            if value.kind == "call" and value.parts[0].label != "size":
                value = apply(value.position, own.outputs, value._replace(label=True))
        return trees.assign(target, value)

    def chained(self, token: Token, left: Tree, middle: Tree, right: Tree) -> Tree:
        return apply(token.position, own.chain, left, self.combined(token, middle, right))

    def operand(self) -> Tree:
        token = self.token
        if self.accept("number"):
            size = number(token.position, token.text.rstrip("ij"))
            if token.text[-1] in "ij":
                return apply(token.position, elementary.complex_number, trees.whole(0), size)
            return size
        if self.accept("string"):
            text = token.text[1:-1].replace(token.text[0] * 2, token.text[0])
            return literal(own.Characters(text) if token.text[0] == "'" else text, token.position)
        if token.kind in ("[", "{"):
            whole, part = (own.bracketed, own.row_of) if token.kind == "[" else (own.cells, lists.listed)
            return apply(token.position, whole, *(apply(token.position, part, *row) for row in self.rows()))
        if self.accept("@"):
            if self.token.kind != "(":
                return apply(token.position, handle_of, literal(self.name().label))
            return self._anonymous(token.position)
        if token.kind in ("~", "!"):
            return self._parameter() if self.peek().kind in (",", "]") else self.negation(Power.SIGN)
        if token.kind == "end" and self.context != "statement":
            return Tree("end", self.advance().position)
        if token.kind == ":" and self.peek().kind in (",", ")", "}"):
            return literal(indexing.EVERY, self.advance().position)
        return super().operand()

    def right_side(self, token: Token, infix: Infix) -> Tree:
        if infix.power != Power.POWER or not (sign := self.accept("-", "+")):
            return super().right_side(token, infix)
        exponent = self.expression(Power.POWER)
        if self.token.kind in ("^", ".^"):
            raise self.error("MATLAB and Octave group these powers differently: write brackets")
        return self.negative(sign, exponent) if sign.kind == "-" else exponent

    def stops(self) -> bool:
        return super().stops() and (self.token.kind != ":" or self.token.gap == NEW_LINE)

    def postfix(self, left: Tree, power: int) -> Tree | None:
        token = self.token
        if left.kind == "number" and self.touches("name", "("):
            return self.implied_product(left, power)
        if token.kind == "(":
            return trees.call(left, *self.listed(self._argument))
        if token.kind == "{":
            entries = self.indexed(left)
            if entries.parts[-1].label is indexing.EVERY and not entries.parts[2:]:
                return trees.spread(left)
            return entries
        if self.peek().gap == TOUCHING and self.accept("."):
            return trees.node("attribute", left.position, left, label=self.name().label)
        if power < Power.POWER and self.accept("'", ".'"):
            return apply(token.position, matrices.adjoint if token.kind == "'" else matrices.transposed, left)
        if power < Power.RANGE and self.accept(":"):
            second = self.expression(Power.RANGE)
            ends = [self.expression(Power.RANGE), second] if self.accept(":") else [second]
            return apply(token.position, own.range_of, left, *ends)
        return super().postfix(left, power)

    def _argument(self) -> Tree:
        """Name=value is the pair 'Name', value."""
        if self.token.kind != "name" or self.peek().kind != "=":
            return self.expression(Power.ASSIGN)
        name = self.name()
        self.advance()
        return apply(name.position, lists.sequence, literal(name.label), self.expression(Power.ASSIGN))


class TextParser(MatlabParser):
    """In a string, one = makes an equation, and commas separate them."""

    grammar = replace(MatlabParser.grammar, infix={**MatlabParser.grammar.infix, "=": grammar.EQUAL})

    def program(self) -> Tree:
        with self.within("list"):
            items = [self.expression()]
            while self.accept(","):
                items.append(self.expression())
            self.expect("last")
        return trees.block(apply(0, own.row_of, *items) if items[1:] else items[0])


def _with_elements(statements: Sequence[Tree]) -> Sequence[Tree]:
    """In a last list, vel(1) to vel(n) are unknowns if that makes it square and nothing else is one."""
    last = statements[-1] if statements else literal()
    listed = last.parts[1] if last.kind == "assign" else last
    if listed.label is not own.bracketed:
        return statements
    known = {*trees.assigned_in(trees.block(*statements)), *FUNCTIONS, *MATLAB.constants}
    calls = [x for x in walk(listed) if x.kind == "call" and x.parts[0].label not in known]
    uses = [x for x in walk(listed) if x.kind == "name" and x.label not in known]
    found = {(x.parts[0].label, *(index.label for index in x.parts[1:])) for x in calls}
    sizes = Counter(stem for stem, *_ in found)
    complete = {(stem, trees.whole(k + 1).label) for stem, size in sizes.items() for k in range(size)}
    is_square = len(found) == sum(len(row.parts) for row in listed.parts)
    if len(uses) != len(calls) or found != complete or not is_square or 1 in sizes.values():
        return statements
    stems = (trees.name(trees.NOWHERE, x) for x in sizes if not re.fullmatch(MATLAB.elements, x))
    vectors = (
        trees.assign(x, apply(x.position, own.elements, literal(x.label), trees.whole(sizes[x.label])))
        for x in stems
    )
    return [*statements[:-1], *vectors, last]


def _has_handle(statement: Tree, name: str) -> bool:
    return any(
        x.label == name if x.kind == "literal" else x.kind == "function" and name in trees.words_in(x)
        for x in walk(statement)
    )


def _is_definition(statement: Tree) -> bool:
    value = statement.parts[1] if statement.kind == "assign" else literal()
    return value.kind == "function" and bool(value.label.name)


def _functions_first(block: Tree) -> Tree:
    """A function may be called above its definition."""
    return trees.block(*sorted(block.parts, key=lambda statement: not _is_definition(statement)))


MATLAB = Language(
    name="MATLAB",
    parse=MatlabParser.parse,
    parse_text=TextParser.parse,
    operate=own.operate,
    functions=FUNCTIONS,
    constants={"pi": "pi", "i": "I", "j": "I", "true": True, "false": False, "NaN": "NaN", "nan": "NaN"}
    | dict.fromkeys(("Inf", "inf"), Infinity()),
    undefined=lambda env, name: env.read("2^-52") if name == "eps" else None,
    options=own.options,
    flat_order="F",
    keeps_axes=True,
    elements=r"[^\W\d][0-9]*|alpha|theta|phi|lambda|mu|vars",  # no function is called so
    calls_name_elements=True,
    copied=(Array, List, Dictionary),
    assigns_outward="in functions",
    has_workspaces=True,
)
