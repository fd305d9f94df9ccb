"""The native language's directives: variables:, parameters:, setting:, groups: and show:."""

from polysolve_cli.options import SETTINGS
from polysolve_cli.read.lexer import NEW_LINE
from polysolve_cli.read.names import element_name
from polysolve_cli.read.native.expressions import ExpressionParser
from polysolve_cli.read.native.syntax import Declaration, Definition
from polysolve_cli.read.native.tokens import ends_statement
from polysolve_cli.read.source import HARD_BREAK
from polysolve_cli.read.tree import Tree

DIRECTIVES = ("variables", "parameters", "setting", "groups", "show")
GOAL_WORD = "m(?:in|ax)imi[sz]e"  # a pattern


class DirectiveParser(ExpressionParser):
    def directive(self, keyword: str, is_one_line: bool = True) -> None:
        """What follows the colon."""
        syntax = self.syntax
        is_given = {"variables": syntax.variables, "groups": syntax.groups, "setting": syntax.setting.name}
        if is_given.get(keyword) is not None:
            raise self.error(f"{keyword}: is given twice: keep one", self.peek(-2))
        with self.within("directive" if is_one_line else "list"):
            if keyword == "setting":
                syntax.setting = syntax.setting._replace(name=self._setting())
            elif keyword == "show":
                while self._has_item():
                    syntax.shown.append(self._shown())
            elif keyword == "parameters":
                while self._has_item():
                    declaration = self.declaration()
                    syntax.parameters.append(
                        declaration._replace(value=self._value() if self.accept("=") else None)
                    )
            elif keyword == "variables":
                syntax.variables = self._declarations()
            else:
                syntax.groups = [self._declarations()]
                while self.token.text == "|":
                    self.advance()
                    syntax.groups.append(self._declarations())
            if self._has_item():
                raise self.unexpected("the end of the line")

    def _has_item(self) -> bool:
        """After any separators, on the directive's line."""
        while not self._is_line_over() and self.accept(",", ";"):
            pass
        return not self._is_line_over()

    def _is_line_over(self) -> bool:
        token = self.token
        return token.kind in ("last", HARD_BREAK) or (token.gap == NEW_LINE and self.context == "directive")

    def _setting(self) -> str:
        if not self._has_item() or self.token.text.lower() not in SETTINGS:
            raise self.error(f"write one of {', '.join(SETTINGS)}")
        return self.advance().text.lower()

    def _declarations(self) -> list[Declaration]:
        """One at least, separated by commas or spaces."""
        if not self._has_item():
            raise self.error("expected a name after this", self.peek(-1))
        found = [self.declaration()]
        while self._has_item() and self.token.text != "|":
            found.append(self.declaration())
        return found

    def declaration(self) -> Declaration:
        declaration = super().declaration()
        while self.is_indexed():
            literal = [
                first.label[0] if first.kind == "number" else first.label for first, _ in declaration.bounds
            ]
            stem = element_name(declaration.name, literal)  # of x[1][2]
            declaration = declaration._replace(name=stem, bounds=tuple(self.listed(self._bounds)))
        return declaration

    def _bounds(self) -> tuple[Tree, Tree]:
        first = self.expression()
        return first, self.expression() if self.accept("..") else first

    def _shown(self) -> Definition:
        token = self.token
        if self.peek().kind != "=":
            raise self.error("write a name and what to show under it, such as pH = -log10(H)")
        name = self.word()
        if any(name == other.name for other in self.syntax.shown):
            raise self.error(f"{name} is shown twice: rename one", token)
        self.advance()
        return Definition(self.source, token.position, name, self._value())

    def _value(self) -> Tree:
        tree = self.expression()
        self.check_decimal_comma()
        if not ends_statement(self.token):
            raise self.unexpected("a comma")
        return tree
