"""The statement that asks for an optimum. Its words are ordinary names wherever they cannot be that."""

import re
from functools import cached_property

from polysolve_cli.read.lexer import NEW_LINE, SPACE, Token
from polysolve_cli.read.native.arithmetic import OPERAND_STARTS
from polysolve_cli.read.native.directives import GOAL_WORD, DirectiveParser
from polysolve_cli.read.native.syntax import Comparison, Goal
from polysolve_cli.read.native.tokens import COMPARISONS, ends_statement
from polysolve_cli.results import Sense

_GOAL = re.compile(rf"(?i){GOAL_WORD}")
_GOAL_OR_TERM = rf"(?i)({GOAL_WORD})(?= *(?:[-+−(#\n]|$)| +\w)"
# Between an objective and its constraints. The single words are ordinary names if they stand anywhere else.
_FILLER = (
    r"(?i)(?:subject +to\b|such +that\b|s\.t\."
    r"|(st(?= +[\w(\[]| *[:\n])|constraints(?= *[:#\n])))(?: *:(?!=))?"
)
_FILLER_STARTS = ("subject", "such", "s", "st", "constraints")


def _sense_of(word: str) -> Sense:
    return "minimize" if word.lower().startswith("min") else "maximize"


class ObjectiveParser(DirectiveParser):
    _has_goal = False  # in this text, so far

    def stops(self) -> bool:
        return bool(self._filler(self.token)) or super().stops()

    def _filler(self, token: Token) -> re.Match[str] | None:
        if not self._has_goal or token.text.lower() not in _FILLER_STARTS:
            return None
        match = re.compile(_FILLER).match(self.source.text, token.position)
        return match if match and (not match[1] or self._is_alone(match[1])) else None

    def skips_subject_to(self) -> bool:
        """Or other words to that effect."""
        filler = self._filler(self.token)
        while filler and self.token.position < filler.end():
            self.advance()
        return bool(filler)

    def starts_goal(self) -> bool:
        token = self.token
        if token.kind != "name" or not _GOAL.fullmatch(token.text):
            return False
        if self.peek().text == ":":
            return True
        return self._heads_line(self.index) and token.text not in self._ordinary_names

    def _heads_line(self, index: int) -> bool:
        """Whether the word there starts a line, with an operand after it."""
        word, after = self.tokens[index : index + 2]
        is_spaced = after.gap == SPACE and after.kind in (*OPERAND_STARTS, "terms", "[")
        is_defined = word.text in self.syntax.functions
        return word.gap == NEW_LINE and (is_spaced or after.kind == "(") and not is_defined

    @cached_property
    def _ordinary_names(self) -> set[str]:
        """The words for an optimum that also stand where they can only be names."""
        names = {token.text for token in self.tokens if token.kind == "name"}
        words = set(filter(_GOAL.fullmatch, names))
        places = (k for k, token in enumerate(self.tokens) if token.text in words)
        return {
            self.tokens[k].text for k in places if not self._heads_line(k) and self.tokens[k + 1].text != ":"
        }

    def goal(self) -> None:
        """From its keyword on."""
        keyword = self.advance()
        if self.token.text == ":":
            self.advance()
        is_labelled = self.token.kind == "name" and self.peek().kind == "="
        if is_labelled and self._is_alone(self.token.text):  # as in: maximize z = 3*x + 2*y
            self.advance()
            self.advance()
        self.objective(_sense_of(keyword.text), keyword)
        if self.token.kind == "," and self.peek().gap != NEW_LINE and not self._has_sign(self.index + 1):
            raise self.error(
                "this may be a second objective, or an equation: keep one objective, or write = 0",
                self.peek(),
            )

    def _has_sign(self, start: int) -> bool:
        """Whether the statement that starts there is plainly no objective."""
        index = start
        while self.tokens[index].kind not in ("=", ":=", *COMPARISONS):
            index = self.partner.get(index, index) + 1
            if index == len(self.tokens) or ends_statement(self.tokens[index]):
                return bool(self._filler(self.tokens[start]))
        return True

    def objective(self, sense: Sense, start: Token) -> None:
        self._has_goal = True
        body = self.expression()
        if self.token.kind in ("=", *COMPARISONS) and self.token.gap != NEW_LINE:
            raise self.error(
                f"an objective is an expression, with no {self.token.text}: write each constraint by itself"
            )
        self.check_decimal_comma()
        self.syntax.goals.append(Goal(self.source, start.position, sense, body))

    def refuse_goal_as_term(self, first: Token, comparison: Comparison) -> None:
        """As in `maximize -x^2`, which is also an equation in an unknown of that name."""
        may_be_goal = _GOAL.match(self.source.text, first.position)
        match = may_be_goal and re.compile(_GOAL_OR_TERM).match(self.source.text, first.position)
        if not match or comparison.signs:
            return
        word = match[1]
        if self._is_alone(word):
            raise self.error(
                f"this may ask for an optimum, or be an equation in an unknown {word}: write {word}: with a "
                "colon, or end the equation with = 0",
                first,
            )

    def _is_alone(self, word: str) -> bool:
        """Whether it stands once, outside comments."""
        return re.findall(rf"#.*|(?<![^\W\d])({word})(?!\w)", self.source.text).count(word) == 1
