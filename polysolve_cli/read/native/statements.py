"""The native language's statements and directives."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from polysolve_cli.places import Source
from polysolve_cli.read.lexer import CLOSERS, LOOKALIKES, NEW_LINE, SPACE, TOUCHING, Token
from polysolve_cli.read.native.arithmetic import OPERAND_STARTS
from polysolve_cli.read.native.directives import DIRECTIVES, GOAL_WORD
from polysolve_cli.read.native.objectives import ObjectiveParser
from polysolve_cli.read.native.syntax import Ambiguity, Comparison, Definition, Range, Syntax
from polysolve_cli.read.native.tokens import COMPARISONS, NATIVE, ends_statement, gap_in, partners, tokens_of
from polysolve_cli.read.parser import room_for_nesting
from polysolve_cli.read.source import HARD_BREAK
from polysolve_cli.read.tree import Tree
from polysolve_cli.results import Sense

SEPARATORS = (",", *NATIVE.terminators)
_CODE_WORDS = ("import", "def", "class", "using", "for", "while", "return")
_CONSTANT_ELSEWHERE = ("E", "im", "i")
_ORDERS = ("<", "<=", ">", ">=")


def read_native(sources: Sequence[Source], syntax: Syntax, sense: Sense | None = None) -> None:
    """Adds their statements. Which names are functions is settled for all of them together.

    With a `sense`, the last source is an objective alone.
    """
    texts = [
        source.text if source.text.isascii() else source.text.translate(LOOKALIKES) for source in sources
    ]
    tokens = [tokens_of(s, NATIVE, text, gap=gap_in(text)) for s, text in zip(sources, texts, strict=True)]
    bare = set(syntax.plain).union(*map(_bare_names, tokens))
    syntax.functions.update(*map(_defined_functions, tokens))
    syntax.texts += sources
    for source, own in zip(sources, tokens, strict=True):
        parser = StatementParser(source, own, syntax, bare)
        with parser.placing_errors(), room_for_nesting():
            if sense and own is tokens[-1]:
                parser.lone_objective(sense)
            else:
                parser.statements()


def read_option(source: Source, syntax: Syntax, directive: str) -> None:
    """The text of --show, --groups or --for, which is that of the directive."""
    parser = StatementParser(source, tokens_of(source, NATIVE, source.text), syntax, set(syntax.plain))
    with parser.placing_errors(), room_for_nesting():
        parser.directive(directive, is_one_line=False)


def read_value(source: Source, syntax: Syntax) -> Tree:
    """An expression that is the whole text."""
    parser = StatementParser(source, tokens_of(source, NATIVE, source.text), syntax, set())
    with parser.placing_errors(), room_for_nesting():
        tree = parser.expression()
        parser.check_decimal_comma()
        if parser.token.kind != "last":
            raise parser.unexpected("one number")
    return tree


def _bare_names(tokens: list[Token]) -> dict[str, int]:
    """Those that stand somewhere without brackets, with a position of each."""
    found = {}
    for token, after in itertools.pairwise(tokens):
        if token.kind == "name" and after.kind != "(":
            found[token.text] = token.position
        elif token.kind == "terms":
            names = ((factor.parts or (factor,))[0] for factor in token.terms.factors)
            found |= {name.label: name.position for name in names}
    return found


def _defined_functions(tokens: list[Token]) -> Iterable[str]:
    for start, end in partners(tokens).items():
        if tokens[start].kind == "(" and tokens[end + 1].kind == ":=":
            yield tokens[start - 1].text


class StatementParser(ObjectiveParser):
    def __init__(self, source: Source, tokens: list[Token], syntax: Syntax, bare: set[str]) -> None:
        super().__init__(source, tokens, syntax, bare)
        self._first = self.token  # of the present statement
        self._lists: list[Token] = []  # where each pasted list starts
        self._has_commas = False  # the one that is being read
        self._counts = Counter(token.text for token in tokens if token.kind == "name")
        self._last_terminator = self._find_last_terminator()

    def _find_last_terminator(self) -> int:
        """The index of the last ; that ends a line of equations, or −1."""
        found = -1
        is_directive = False
        index = 0
        while (token := self.tokens[index]).kind != "last":
            after = self.tokens[index + 1]
            if token.gap == NEW_LINE:
                is_directive = after.text == ":" and not re.fullmatch(GOAL_WORD, token.text.lower())
            if token.kind == ";" and not is_directive and (after.gap == NEW_LINE or after.kind == HARD_BREAK):
                found = index
            index = self.partner.get(index, index) + 1
        return found

    def stops(self) -> bool:
        token = self.token
        if token.gap == TOUCHING:
            return False
        if self.context == "pasted":
            return self._ends_entry()
        if token.gap != NEW_LINE or self.context not in ("statement", "directive"):
            return super().stops()
        if self.context == "directive" or token.kind not in ("+", "-"):
            return True
        if self.index < self._last_terminator:
            return False
        looks_unary = token.kind == "-" and self.peek().gap == TOUCHING
        is_indented = self._column(token) > self._column(self._first) + 1
        if not looks_unary or is_indented or self._last_terminator >= 0:
            raise self.error(
                "this line may continue the equation above or start a new one: to continue, end the line "
                f"above with the {token.kind}; to start anew, end it with a comma"
            )
        return True

    def _column(self, token: Token) -> int:
        return token.position - self.source.text.rfind("\n", 0, token.position)

    def statements(self) -> None:
        start = len(self.syntax.statements)
        self._refuse_bare_header()
        while self._skip_separators():
            self._first = self.token
            keyword = self.token.text.lower()
            if self.token.gap == NEW_LINE and self.peek().text == ":" and keyword in DIRECTIVES:
                self.advance()
                self.advance()
                self.directive(keyword)
                continue
            if self.starts_goal():
                self.goal()
                if self.skips_subject_to():
                    continue
            elif self.skips_subject_to():
                continue
            else:
                self._refuse_other_intent()
                self.syntax.statements += self._statement()
            self._end_of_statement()
        if self._lists:
            self.syntax.statements[start:] = self._with_assignments(self.syntax.statements[start:])

    def lone_objective(self, sense: Sense) -> None:
        with self.within("list"):
            self.objective(sense, self.token)
        if self.token.kind != "last":
            raise self.unexpected("the end of the objective")

    def _skip_separators(self) -> bool:
        """Whether anything follows them."""
        while self.accept(*SEPARATORS):
            pass
        return self.token.kind != "last"

    def _refuse_bare_header(self) -> None:
        end = next(k for k, token in enumerate(self.tokens[1:] or self.tokens, 1) if token.gap == NEW_LINE)
        kinds = "".join(token.kind for token in self.tokens[:end])
        if end < len(self.tokens) - 1 and re.fullmatch("name(?:,name)+", kinds):
            raise self.error(
                "these may be the unknowns or equations: put variables: before them, or = 0 after each"
            )

    def _refuse_other_intent(self) -> None:
        """Where a line's first word would pass for a factor."""
        word = self.token.text
        after = self.peek()
        is_factor = after.gap == SPACE and after.kind in OPERAND_STARTS
        if self.token.gap != NEW_LINE or not (is_factor or after.text in (":", "(")):
            return
        if is_factor and word in _CODE_WORDS:
            raise self.error(
                "this is program code, in a language that cannot be told: name it with --input-format"
            )
        if word.lower() == "data" and after.text == ":":
            raise self.error('write the table\'s path in quotes, alone on the line: data: "rates.csv"')
        if is_factor and word.lower() in DIRECTIVES[:2]:
            raise self.error(f"this may be a directive or a product: write {word}: with a colon, or *")
        if word.lower() in ("min", "max") and after.text != "(" and self._counts[word] == 1:
            raise self.error(
                f"this may ask for an optimum, or be a product: write {word.lower()}imize: before an "
                "objective, or *"
            )

    def _statement(self) -> Sequence[Definition | Comparison]:
        token = self.token
        after_brackets = self.tokens[self.partner.get(self.index + 1, self.index) + 1]
        if token.kind == "name" and after_brackets.kind == ":=":
            return [self._definition()]
        if self._is_named_list():
            self.advance()
            self.advance()
        if self._is_list(self.index):
            self._lists.append(token)
            return self._pasted_list()
        if token.kind == "name" and self.peek().kind == "=" and self.peek(2).gap == NEW_LINE:
            message = f"{token.text} may be an unknown, or name what is displayed below: declare or remove it"
            self.syntax.ambiguities.setdefault(
                token.text, Ambiguity(self.place(token), message, "a displayed value's name")
            )
        comparison = self._comparison()
        self._refuse_shared_relation(comparison)
        self.refuse_goal_as_term(token, comparison)
        return [comparison]

    def _refuse_shared_relation(self, before: Comparison) -> None:
        """Textbooks write `x, y >= 0` and `0 <= x, y <= 1` for a relation on each of the names."""
        is_plain = [side.kind in ("name", "index") for side in before.sides]
        starts_list = is_plain == [True] or (is_plain == [False, True] and before.signs[0] in _ORDERS)
        index = self.index
        while starts_list and self.tokens[index].kind == "," and self.tokens[index + 1].gap != NEW_LINE:
            if self.tokens[index + 1].kind != "name":
                return
            is_indexed = self.tokens[index + 2].kind == "["
            end = self.partner.get(index + 2, index + 1) + 1 if is_indexed else index + 2
            name = [token.text for token in self.tokens[index + 1 : end]]
            if name == [token.text for token in self.tokens[index - len(name) : index]]:  # a chain goes on
                return
            index = end
            sign = self.tokens[index].kind
            if sign in _ORDERS and all(own[0] == sign[0] for own in before.signs):
                raise self.error(
                    "this may be one relation on several names, or several statements: write it as in "
                    "[x, y] >= 0, or put each statement on a line of its own"
                )

    def _definition(self) -> Definition:
        token = self.token
        name = self.word()
        indices = tuple(self.listed()) if self.token.kind == "[" else ()
        arguments = tuple(self.listed(self.word)) if self.token.kind == "(" else ()
        if self.peek(-2).kind in CLOSERS:
            raise self.error("these brackets are empty", self.peek(-1))
        if len(set(arguments)) < len(arguments):
            raise self.error(f"{name} has two arguments of one name: rename one", token)
        self.expect(":=")
        self.arguments = arguments
        body = self.expression()
        self.arguments = ()
        ranges = self._for_clause()
        if ranges and not indices:
            raise self.error(f"with for, this would define {name} more than once: give it an index", token)
        return Definition(self.source, token.position, name, body, indices, arguments, ranges)

    def _comparison(self) -> Comparison:
        sides = [self.expression()]
        signs: list[str] = []
        while self.token.kind in ("=", *COMPARISONS) and (
            self.token.gap != NEW_LINE or self.context != "statement"
        ):
            if self.token.kind == "=" and signs == ["="]:
                raise self.error("an equation has one =: write a = b = c as a = b, b = c")
            if signs and "=" in (self.token.kind, *signs):
                raise self.error("an equation cannot be chained with an inequality: write them apart")
            signs.append(self.advance().kind)
            sides.append(self.expression())
        return Comparison(self.source, tuple(sides), tuple(signs), self._for_clause())

    def _for_clause(self) -> tuple[Range, ...]:
        if self.token.text != "for" or self.peek(2).kind != "=":
            return ()
        self.advance()
        return self.ranges()

    def _end_of_statement(self) -> None:
        token = self.token
        self.check_decimal_comma()
        if token.gap == NEW_LINE and token.kind in ("*", "/", "^", "=", *COMPARISONS):
            raise self.error(
                f"an equation cannot start with {token.text!r}: put it at the end of the line above"
            )
        if token.gap != NEW_LINE and token.kind in ("[", "{"):
            raise self.error("write round brackets in a product, and * before them")
        if not ends_statement(token):
            raise self.unexpected("a comma or a new line")

    # A pasted list that has no mark of any language

    def _is_list(self, index: int) -> bool:
        """Whether the brackets that open there hold all the rest of the statement. [x + 1]^2 is no list."""
        if index not in self.partner:
            return False
        after = self.tokens[self.partner[index] + 1]
        is_whole = ends_statement(after) and after.kind not in NATIVE.infix
        return is_whole and (self.tokens[index].kind != "(" or self._has_entries(index))

    def _has_entries(self, opening: int) -> bool:
        index = opening + 1
        while index < self.partner[opening] and self.tokens[index].kind not in ",;":
            index = self.partner.get(index, index) + 1
        return index < self.partner[opening]

    def _is_named_list(self) -> bool:
        """As in F = [x - 1, y], where F stands nowhere else."""
        if (self.token.kind, self.peek().kind) != ("name", "=") or not self._is_list(self.index + 2):
            return False
        is_alone = self.index == 0 and all(
            t.kind in SEPARATORS for t in self.tokens[self.partner[2] + 1 : -1]
        )
        is_used = self._counts[self.token.text] > 1
        return not is_used and (is_alone or self._has_entries(self.index + 2))

    def _pasted_list(self) -> list[Comparison]:
        opening = self.index
        end = self.partner[opening]
        found = []
        outer_has_commas = self._has_commas
        self._has_commas = self._has_entries(opening)
        self.advance()
        with self.within("pasted" if self.tokens[opening].kind == "[" else "list"):
            while self._skip_separators() and self.index < end:
                found += self._pasted_list() if self._is_inner_list() else [self._comparison()]
                if self.tokens[opening].kind == "(":
                    self.check_decimal_comma()
                if not ends_statement(self.token) and self.index < end:
                    raise self.unexpected("a comma")
        self.advance()
        self._has_commas = outer_has_commas
        for name, position in _bare_names(self.tokens[opening : end + 1]).items():
            if name in _CONSTANT_ELSEWHERE:
                message = (
                    f"{name} is a constant in some languages and a plain name in others: write I or exp(1) "
                    "for the constant, or declare the name in variables:"
                )
                self.syntax.ambiguities.setdefault(
                    name, Ambiguity(self.source.at(position), message, "a constant")
                )
        return found

    def _is_inner_list(self) -> bool:
        if self.token.kind not in "[{":
            return False
        return self.tokens[self.partner[self.index] + 1].kind in (*SEPARATORS, *CLOSERS.values())

    def _ends_entry(self) -> bool:
        """Between square brackets, where MATLAB takes a space or a line end for a separator."""
        token = self.token
        is_sign = token.kind in ("+", "-")
        if token.gap == NEW_LINE:
            if is_sign and not self._has_commas:
                raise self.error("this line may continue the entry above or start a new one: use commas")
            return token.kind in OPERAND_STARTS
        if token.kind in OPERAND_STARTS or (is_sign and self.peek().gap == TOUCHING):
            raise self.error(
                "MATLAB starts a new entry at this space, and other languages do not: write a comma; or for "
                "one entry, * in a product and a space after a sign"
            )
        return False

    def _with_assignments(self, statements: list[Definition | Comparison]) -> list[Definition | Comparison]:
        """If all before the list is of the form name = value, those are definitions."""
        if len(self._lists) > 1 and any(token.kind == "name" for token in self._lists):
            raise self.error("there is more than one list: keep only that of the equations", self._lists[0])
        declared = {declaration.name for declaration in self.syntax.variables or ()}
        definitions: list[Definition | Comparison] = []
        for statement in statements:
            if isinstance(statement, Definition):
                return statements
            target = statement.sides[0]
            if target.position >= self._lists[0].position:
                break
            if target.kind != "name" or statement.signs != ("=",) or statement.ranges:
                return statements
            is_assigned = target.label not in declared
            definition = Definition(self.source, target.position, target.label, statement.sides[1])
            definitions.append(definition if is_assigned else statement)
        return definitions + statements[len(definitions) :]
