"""The native language's expressions: products without *, arrays, indices, and sums over ranges.

Text with two readings is refused here, unless a declaration could settle it: that is noted as an Ambiguity.
"""

import re
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

from polysolve_cli.expr.operations import FUNCTIONS
from polysolve_cli.expr.values import ARRAY_FUNCTIONS
from polysolve_cli.places import Source
from polysolve_cli.read.lexer import LOOKALIKES, NEW_LINE, SPACE, TOUCHING, Token
from polysolve_cli.read.names import element_name, stem_and_indices
from polysolve_cli.read.native.arithmetic import ELEMENTARY, OPERAND_STARTS, ArithmeticParser
from polysolve_cli.read.native.syntax import Ambiguity, Range, Syntax
from polysolve_cli.read.native.tokens import NATIVE, ends_statement, has_arrays, partners
from polysolve_cli.read.parser import Infix, Power, number
from polysolve_cli.read.tree import Tree

IMAGINARY_SUFFIXES = ("i", "j", "im")
MAX_PRINTED = 40  # characters of a number as it is printed with its uncertainty
BUILT_IN = frozenset((*FUNCTIONS, *ARRAY_FUNCTIONS, "length"))
USUAL_NAMES = ("gamma", "length")  # far more often constants than functions, so `gamma x` is a product


class ExpressionParser(ArithmeticParser):
    grammar = NATIVE
    language = "the native language"
    constants: ClassVar = {"I": "I", "pi": "pi", "π": "pi"}

    def __init__(self, source: Source, tokens: list[Token], syntax: Syntax, bare: set[str]) -> None:
        """The `bare` names stand without brackets somewhere, and so are not the built-in functions."""
        super().__init__(source, tokens, syntax)
        self.functions = (BUILT_IN - bare).union(ELEMENTARY)
        self.partner = partners(tokens)
        self.arguments: tuple[str, ...] = ()  # of the definition that is being read

    @cached_property
    def _may_have_arrays(self) -> bool:
        return ".." in self.source.text or has_arrays(self.source.text)

    def stops(self) -> bool:
        token = self.token
        if token.text == "for" and (self.peek().kind, self.peek(2).kind) == ("name", "="):
            return True
        if self.context == "array" and token.gap == SPACE and token.kind in ("+", "-"):
            after = self.peek()
            if self.peek(-1).kind == after.kind == "number" and after.gap == TOUCHING:
                raise self.error("this may be one entry or two: write a comma, or a space after the sign")
        return super().stops()

    # Operands

    def operand(self) -> Tree:
        token = self.token
        if token.kind == "[":
            return self._array()
        if token.kind == "number":
            self._check_number()
        if token.kind != "√" or self.peek().kind == "√":
            return super().operand()
        self.advance()
        is_bare = self.token.kind != "("
        if self.token.kind in ("+", "-"):
            raise self.unexpected("a number, a name or a bracket")
        radicand = self.expression(Power.POWER)
        if is_bare and self.token.gap == TOUCHING and self.token.kind in OPERAND_STARTS | {"^", "raised"}:
            raise self.error("it is not clear how far the root reaches: write sqrt(…)")
        return Tree("function", token.position, "sqrt", (radicand,))

    def _array(self) -> Tree:
        def entry() -> Tree:
            with self.within("array"):
                return self.expression()

        position = self.token.position
        return Tree("array", position, None, self._filled(entry))

    def _filled(self, item: Callable[[], Tree] | None = None) -> tuple[Tree, ...]:
        items = self.listed(item)
        if not items:
            raise self.error("these brackets are empty", self.peek(-1))
        return tuple(items)

    def name(self) -> Tree:
        token = self.token
        before = self.peek(-1) if self.index else None
        name = self.word()
        has_brackets = self.token.kind == "(" and self.token.gap != NEW_LINE
        if has_brackets and name not in self.arguments:
            if name in self.syntax.functions:
                return Tree("call", token.position, name, self._filled())
            if name in ("sum", "prod") and name in self.functions and self._has_range():
                return self._fold(token)
            if name in self.functions:
                return Tree("function", token.position, name, self._filled())
        follows_number = before is not None and before.kind == "number" and token.gap == TOUCHING
        if follows_number and name in IMAGINARY_SUFFIXES:
            return self._imaginary_suffix(token)
        tree = Tree("name", token.position, name)
        ambiguity = self._ambiguity_of(token, has_brackets, follows_number)
        if ambiguity is None or name in self.constants:
            return self.named(tree)
        self.syntax.ambiguities.setdefault(name, ambiguity)
        return tree

    def named(self, tree: Tree) -> Tree:
        self.syntax.splittable.add(tree.label)
        return super().named(tree)

    def named_in_run(self, tree: Tree) -> Tree:
        stem, indices = stem_and_indices(tree.label)
        named = self.named(tree._replace(label=stem))
        if not indices:
            return named
        self.syntax.words[stem] += 2
        return Tree("index", tree.position, None, (named, number(tree.position, str(indices[0]))))

    def _imaginary_suffix(self, token: Token) -> Tree:
        if self.token.kind in ("^", "raised"):
            literal = self.peek(-2).text + token.text
            raise self.error(
                f"the power may be of ({literal}) or of {token.text} alone: write brackets, or *"
            )
        return Tree("constant", token.position, (token.text, "I"))

    def _ambiguity_of(self, token: Token, has_brackets: bool, follows_number: bool) -> Ambiguity | None:
        """That of the name just read."""
        name = token.text
        place = self.place(token)
        if has_brackets:
            message = (
                f"{name}(…) may be a function or a product: write {name}*(…) for a product, and "
                f"{name}[1] for "
                f"an index. The functions include {', '.join(ELEMENTARY)}"
            )
            return Ambiguity(place, message, unless_plain=True)
        if name in ELEMENTARY:
            return Ambiguity(place, f"{name} is a function, whose argument needs brackets: write {name}(…)")
        if name in BUILT_IN and name not in USUAL_NAMES and self._has_bare_argument():
            message = f"{name} may be an unknown, or a function without its brackets: write {name}(…), or *"
            return Ambiguity(place, message, "a function", unless_plain=True)
        if not follows_number:
            return None
        text = self.source.text
        if "." in self.peek(-2).text and re.compile(r"[dD][-+]?[0-9]+\b").match(text, token.position):
            message = f"{name} may mark Fortran's power of ten, or be an unknown: write e, or *{name}"
            return Ambiguity(place, message, unless_plain=True)
        if re.compile(r"[xX]10(?:\^|[-−–⁻⁰¹²³⁴-⁹])").match(text, token.position):
            message = f"{name} may be a name, or mean times 10: write a number such as 1.8e-5, or *{name}"
            return Ambiguity(place, message, "times 10", unless_plain=True)
        return None

    def _has_bare_argument(self) -> bool:
        """As in abs x, or sec^2(t)."""
        after = self.peek({"^": 2, "raised": 1}.get(self.token.kind, 0))
        return after.kind in OPERAND_STARTS and after.gap != NEW_LINE

    def _check_number(self) -> None:
        """Refuses what is arithmetic to the letter, but is how a number is printed."""
        token = self.token
        if not token.text.startswith("10") and self.peek().kind != "(":
            return
        before = self.peek(-1).kind if self.index else "="
        follows_mantissa = before == "*" and self.peek(-2).kind == "number"
        text = self.source.text[token.position : token.position + MAX_PRINTED].translate(LOOKALIKES)
        printed = re.match(
            r"(?:10-([0-9]{1,3})|([0-9]*\.[0-9]+\([0-9]+\)))(?![0-9.])( *(?:[\n,;#\x1e]|$))?", text
        )
        is_alone = printed and before == "=" and printed[3] is not None
        if printed and printed[1] and (follows_mantissa or is_alone):
            raise self.error(
                f"this may be 10^-{printed[1]} or 10 - {printed[1]}: write the one that you mean"
            )
        if printed and printed[2] and is_alone:
            raise self.error(
                "this may be a number with its uncertainty, or a product: remove that, or write *"
            )
        is_cross = follows_mantissa and self.source.text[self.peek(-1).position] == "×"
        if is_cross and re.fullmatch("10[1-9][0-9]?", token.text):
            raise self.error(f"this may be 10^{token.text[2:]}: write that, or * for ×")

    # Operators

    def postfix(self, left: Tree, power: int) -> Tree | None:
        token = self.token
        if token.kind == "°":
            if self.peek(-2).kind in ("/", "^"):
                raise self.error(
                    "the ° may belong to the last number or to the whole: write brackets before it"
                )
            return Tree("function", self.advance().position, "radians", (left,))
        if not self.is_indexed() or self.peek(-1).kind in ("number", "raised"):
            return super().postfix(left, power)
        indices = self._filled()
        if left.kind == "name" and all(index.kind == "number" for index in indices):
            self.syntax.words[element_name(left.label, [index.label[0] for index in indices])] += 1
        return Tree("index", left.position, None, (left, *indices))

    def is_indexed(self) -> bool:
        return self.token.kind == "[" and self.token.gap == TOUCHING

    def right_side(self, token: Token, infix: Infix) -> Tree:
        start = self.token
        is_entrywise = self.source.text[token.position] == "." and self.peek(-2).kind != "number"
        if is_entrywise and self._may_have_arrays:
            raise self.error(
                f"no operator acts on each entry of an array: write {token.kind}, with for if need be", token
            )
        right = super().right_side(token, infix)
        if token.kind == "/" and self.token.kind in OPERAND_STARTS and not self.stops():
            self.check_juxtaposition()
            text = self.source.text[start.position : self.token.position].strip()
            a = text if len(text) < 30 and "\n" not in text else "(…)"
            b = self.token.text if self.token.kind == "name" else "(…)"
            raise self.error(f"this may mean (…/{a})*{b} or …/({a}*{b}): write the one that you mean")
        return right

    def check_juxtaposition(self) -> None:
        token = self.token
        before = self.peek(-1)
        if token.gap == NEW_LINE:
            raise self.error("a product cannot go across a line break without *: add * or a separator")
        if token.kind == "number":
            a = before.text[-20:]
            b = token.text[:20]
            readings = f"one number, {a}{b}, or a product, {a}*{b}"
            if before.kind != "number":
                readings = f"a power, ^{b}, or a product, *{b}"
            raise self.error(f"this may be {readings}: write the one that you mean")
        if token.gap != TOUCHING and self._is_beside_label():
            raise self.error("this may be a factor, or the equation's number: write *, or remove the number")

    def _is_beside_label(self) -> bool:
        """Whether (1) ends the line here, or (1) or 1. began it."""

        def is_label(start: int) -> bool:
            texts = [token.text for token in self.tokens[start : start + 3]] if start >= 0 else []
            return texts[::2] == ["(", ")"] and bool(re.fullmatch(r"[0-9]+(\.[0-9]+)?", texts[1]))

        before = self.peek(-1)
        if is_label(self.index):
            return ends_statement(self.peek(3)) and self.peek(3).kind not in ",;"
        if is_label(self.index - 3):
            return self.peek(-3).gap == NEW_LINE
        return before.gap == NEW_LINE and before.kind == "number" and before.text.endswith(".")

    # Ranges

    def _has_range(self) -> bool:
        """Within the brackets that open here."""
        end = self.partner[self.index]
        index = self.index + 1
        while index < end and self.tokens[index].kind != "=":
            index = self.partner.get(index, index) + 1
        return index < end

    def _fold(self, token: Token) -> Tree:
        self.advance()
        with self.within("list"):
            body = self.expression()
            if self.token.text != "for" and self.token.kind != ",":
                raise self.unexpected("a comma")
            self.advance()
            ranges = self.ranges()
        self.expect(")")
        return Tree("fold", token.position, (token.text, ranges), (body,))

    def ranges(self) -> tuple[Range, ...]:
        found = [self._range()]
        while self.token.kind == "," and self._starts_range(self.index + 1):
            self.advance()
            found.append(self._range())
        return tuple(found)

    def _range(self) -> Range:
        name = self.word()
        self.expect("=")
        first = self.expression()
        if not self.accept(".."):
            raise self.unexpected(f"a range such as {name} = 1..5")
        return Range(name, first, self.expression())

    def _starts_range(self, start: int) -> bool:
        if [token.kind for token in self.tokens[start : start + 2]] != ["name", "="]:
            return False
        index = start + 2
        while not ends_statement(token := self.tokens[index]) and token.text not in ("..", "for", *")]}"):
            index = self.partner.get(index, index) + 1
        return token.kind == ".."
