"""The statements of Python and Sage, among which may stand lines that are no code."""

import re
from dataclasses import replace
from functools import partial
from itertools import pairwise

from polysolve_cli.read.lexer import NEW_LINE, Token
from polysolve_cli.read.parser import Infix, Power
from polysolve_cli.read.scripts import grammar, trees
from polysolve_cli.read.scripts.data import Infinity
from polysolve_cli.read.scripts.language import Language
from polysolve_cli.read.scripts.languages import python_vocabulary as own
from polysolve_cli.read.scripts.languages import sage_vocabulary as sage
from polysolve_cli.read.scripts.languages.python_expressions import COMPOUND, UPDATES, PythonExpressions
from polysolve_cli.read.scripts.meanings import elementary, lists, symbols
from polysolve_cli.read.scripts.trees import apply, literal
from polysolve_cli.read.tree import Tree

_METHODS = {"@": "_decorated", "if": "_branch"}  # of the statements that are not named after their keywords
_SAGE_INFIX = {
    "^": grammar.ARITHMETIC["^"],
    "//": Infix(Power.PRODUCT, partial(elementary.of_naturals, elementary.floor_quotient)),
    "%": Infix(Power.PRODUCT, sage.percent),
}


class PythonParser(PythonExpressions):
    _indent = 0  # of the block that is being read

    def _column(self) -> int:
        """Of the start of the present token's line."""
        text = self.source.text
        start = text.rfind("\n", 0, self.token.position) + 1
        before = re.compile(r"[^\S\n]*").match(text, start)
        return len(before[0].expandtabs()) if before else 0

    def ends_block(self, ends: tuple[str, ...]) -> bool:
        return self.token.kind == "last" or (self.token.gap == NEW_LINE and self._column() < self._indent)

    def skip_statement(self, ends: tuple[str, ...] = ()) -> None:
        column = self._column()
        has_block = self.token.kind in self.grammar.keywords or self.token.text in ("match", "async")
        depth = 0
        while (kind := self.advance().kind) != "last":
            depth += grammar.nesting(kind)
            if depth <= 0 and self.token.gap == NEW_LINE:
                goes_on = self._column() > column or self.token.kind in ("elif", "else", "except", "finally")
                if not (has_block and goes_on):
                    return

    def _suite(self, column: int) -> Tree:
        """The block of a header that stands in this column."""
        self.expect(":")
        outer = self._indent
        is_inline = self.token.gap != NEW_LINE
        if not is_inline and self._column() <= column:
            raise self.error("this block is not indented")
        self._indent = len(self.source.text) if is_inline else self._column()
        try:
            return self.block()
        finally:
            self._indent = outer

    def _continues(self, column: int, *kinds: str) -> bool:
        return self.token.kind in kinds and self._column() == column and bool(self.advance())

    def statement(self) -> Tree:
        token = self.token
        if token.kind in (*COMPOUND, "import", "from", "@"):
            column = self._column()
            self.advance()
            return getattr(self, _METHODS.get(token.kind, f"_{token.kind}"))(token.position, column)
        if self.accept("return", "break", "continue"):
            return self.jump(token, token.kind)
        if token.kind == "%" or (token.text == "nonlocal" and self.peek().kind == "name"):
            self.skip_statement()
            return apply(token.position, symbols.load if token.kind == "%" else symbols.unsafe)
        if token.text == "global":
            self.advance()
            return trees.node("global", token.position, label=sorted(trees.words_in(self.several())))
        is_bare_print = token.text in ("print", "time") and self.peek().kind in ("name", "string", "number")
        if token.text in ("assert", "raise") or (is_bare_print and self.peek().gap != NEW_LINE):
            self.advance()
            return trees.block(self._assignment(), literal())
        return self._assignment()

    def returned(self) -> Tree:
        return self.several()

    def _assignment(self) -> Tree:
        left = self.several()
        may_have_type = left.kind == self.peek().kind == "name" and self.peek().gap != NEW_LINE
        if may_have_type and self.accept(":"):
            self.expression(Power.ASSIGN)
            if self.token.kind != "=":
                return trees.assign(left, trees.unknowable(left.position, f"{left.label} has no value"))
        if left.kind == "call" and left.parts[0].label == "exit" and not self._indent:
            return trees.node("jump", left.position, label="return")
        if self.token.gap == NEW_LINE:
            return left
        if token := self.accept(*UPDATES):
            sign = literal(UPDATES[token.kind])
            return trees.assign(left, apply(token.position, own.updated, left, sign, self.several()))
        if not self.accept("="):
            return left
        value = self._assignment()
        is_chain = value.kind == "assign" and (left.kind, value.parts[0].kind) != ("name", "name")
        if is_chain and trees.words_in(left) & trees.words_in(value.parts[0]):
            raise self.error("the order of these assignments matters: write each apart")
        return self.assigned(trees.as_target(left, lists.as_tuple, lists.listed), value)

    def assigned(self, target: Tree, value: Tree) -> Tree:
        return trees.assign(target, value)

    def _branch(self, position: int, column: int) -> Tree:
        condition = self.expression()
        then = self._suite(column)
        if self._continues(column, "elif"):
            return trees.branch(position, condition, then, self._branch(self.token.position, column))
        otherwise = self._suite(column) if self._continues(column, "else") else None
        return trees.branch(position, condition, then, otherwise)

    def _for(self, position: int, column: int) -> Tree:
        target = self.targets()
        listed = self.several()
        return trees.node("for", position, self._loop_body(column), target, listed)

    def _while(self, position: int, column: int) -> Tree:
        return trees.node("while", position, self.expression(), self._loop_body(column))

    def _loop_body(self, column: int) -> Tree:
        body = self._suite(column)
        if self._continues(column, "else"):
            raise self.error("else after a loop is not understood")
        return body

    def _def(self, _: int, column: int) -> Tree:
        name = self.name()
        self.expect("(")
        arguments = self.parameters(")")
        if self.accept("->"):
            self.expression(Power.ASSIGN)
        body = self._suite(column)
        if "yield" in trees.words_in(body):
            raise self.error("yield makes a generator: return a list", self.peek(-1))
        return trees.definition(name, arguments, body, returns_last=False)

    def _decorated(self, position: int, _: int) -> Tree:
        start = self.index
        is_harmless = re.search("jit|cache", " ".join(trees.words_in(self.expression())))
        if self.token.kind not in ("def", "class", "@"):
            raise self.unexpected("a definition")
        definition = self._statement_or_skipped(())
        if is_harmless:
            return definition
        return Tree("skipped", position, self._skipped(self.tokens[start : self.index], "a decorator", True))

    def _class(self, *_: int) -> Tree:
        raise self.error("write functions in place of a class")

    def _skipped(self, tokens: list[Token], reason: str, is_definition: bool = False) -> trees.Skipped:
        """A definition changes only its own name, until it is called."""
        skipped = super()._skipped(tokens, reason)
        if not is_definition and tokens[0].kind not in ("def", "class"):
            return skipped
        names = [name.text for keyword, name in pairwise(tokens) if keyword.kind in ("def", "class")]
        return skipped._replace(changed=frozenset(names[:1]), jumps=frozenset())

    def _try(self, position: int, column: int) -> Tree:
        start = self.index
        first = self._suite(column)
        words = {token.text for token in self.tokens[start : self.index]}
        may_fail = words & {"raise", "assert"} or ("import" in words and not _only_imports(first))
        parts = [trees.perhaps(position, first) if may_fail else first]
        while self._continues(column, "except", "else", "finally"):
            keyword = self.peek(-1).kind
            if keyword == "finally" and trees.holds(first, "jump"):
                raise self.error("finally after a jump is not understood")
            while self.token.kind not in (":", "last"):
                self.advance()
            body = self._suite(column)
            if keyword == "except" and _only_imports(body):
                continue
            is_doubtful = keyword == "except" or (keyword == "else" and may_fail)
            parts.append(trees.perhaps(position, body) if is_doubtful else body)
        return trees.block(*parts)

    def _with(self, position: int, column: int) -> Tree:
        entered = self.expression()
        if self.accept("as"):
            unknown = trees.unknowable(position, "this is known only by running the script")
            entered = trees.assign(self.name(), trees.block(entered, unknown))
        return trees.block(entered, self._suite(column))

    def _dotted(self) -> str:
        parts = [self.expect("name", "*").text]
        while self.accept("."):
            parts.append(self.expect("name").text)
        return ".".join(parts)

    def _import(self, position: int, _: int, module: str = "") -> Tree:
        imports: list[Tree] = []
        has_brackets = self.accept("(")
        while not imports or (self.accept(",") and self.token.kind != ")"):
            path = self._dotted()
            name = self.name().label if self.accept("as") else path.partition(".")[0]
            whole = path if module or self.peek(-2).kind == "as" else name
            imports.append(apply(position, own.imported, literal(name), literal(module + whole)))
        if has_brackets:
            self.expect(")")
        return trees.block(*imports)._replace(label="imports")

    def _from(self, position: int, column: int) -> Tree:
        module = self._dotted()
        self.expect("import")
        return self._import(position, column, f"{module}.")


def _only_imports(block: Tree) -> bool:
    return all(part.label == "imports" for part in block.parts)


class SageParser(PythonParser):
    grammar = replace(PythonParser.grammar, infix={**PythonParser.grammar.infix, **_SAGE_INFIX})
    subscripted = staticmethod(sage.subscripted)

    def statement(self) -> Tree:
        """R.<x, y> = QQ[] names a ring's generators."""
        if [self.peek(k).kind for k in range(3)] != ["name", ".", "<"]:
            return super().statement()
        ring = self.name()
        self.advance()
        names = []
        while self.expect("<", ",", ">").kind != ">":
            names.append(self.name().label)
        self.expect("=")
        making = self.expression()
        if making.kind not in ("call", "index"):
            raise self.error("this ring is not understood")
        text = literal(",".join(names))
        listed = trees.keyword(trees.name(ring.position, "names"), text) if making.kind == "call" else text
        return trees.assign(
            ring, apply(ring.position, sage.inject_variables, making._replace(parts=(*making.parts, listed)))
        )

    def assigned(self, target: Tree, value: Tree) -> Tree:
        """f(x, y) = … also makes symbols of x and y."""
        if target.kind != "call":
            return trees.assign(target, value)
        name, *arguments = self.names_of(target.parts)
        declarations = (trees.assign(x, apply(x.position, sage.symbol, literal(x.label))) for x in arguments)
        return trees.assign(
            name, trees.block(*declarations, trees.node("formula", name.position, value, *arguments))
        )


_CONSTANTS = {"pi": "pi", "π": "pi", "I": "I", "oo": Infinity(), "True": True, "False": False, "None": None}
PYTHON = Language(
    name="Python",
    parse=PythonParser.parse,
    operate=own.operate,
    functions=own.FUNCTIONS,
    constants=_CONSTANTS | {"E": "E", "inf": Infinity(), "__name__": "__main__"},
    methods=own.METHODS,
    attributes=own.ATTRIBUTES,
    libraries=("sympy", "scipy.optimize", "numpy", "numpy.linalg", "mpmath", "fractions"),
    undefined=own.undefined,
    member=own.member,
    changed_by=own.changed_by,
    compares_types=r"sympy|symbols|Symbol",
    goes_complex=r"sympy|symbols|Symbol|mpmath|cmath",
    int64="numpy",
    first_index=0,
    flat_order="C",
    keeps_axes=True,
    elements=".*",
)
SAGE = replace(
    PYTHON,
    name="Sage",
    parse=SageParser.parse,
    operate=sage.operate,
    functions=sage.FUNCTIONS,
    constants=_CONSTANTS | {"e": "E", "i": "I", "infinity": Infinity(), "Infinity": Infinity()},
    methods=sage.METHODS,
    attributes=sage.ATTRIBUTES,
    libraries=(),
    undefined=sage.undefined,
    compares_types="(?!)",
    goes_complex="",
    flat_order=None,
    keeps_axes=False,
)
