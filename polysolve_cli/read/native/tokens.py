"""The tokens of the native language, and of the formats that share its parser."""

import re
import unicodedata
from functools import cache

from polysolve_cli.errors import LimitError
from polysolve_cli.limits import MAX_NESTING, MAX_OPERATORS
from polysolve_cli.places import Source
from polysolve_cli.read import lexer, terms
from polysolve_cli.read.lexer import CLOSERS, LOWERED, NEW_LINE, NOTHING, RAISED, Token
from polysolve_cli.read.parser import Grammar, Infix, Power
from polysolve_cli.read.source import HARD_BREAK

_LETTER = rf"[^\W\d_π{RAISED}{LOWERED}]"
_FOLLOWING = rf"(?:[^\Wπ{RAISED}{LOWERED}]|[\u0300-\u036f])"
_UNDERSCORES = r"(?:(?<![\w)\]}])_++)?"  # after an operand they would be meant as a subscript
_SUBSCRIPTS = rf"(?:[{LOWERED}]+(?:₋[{LOWERED}]+)*(?:_{_FOLLOWING}++)?)?"
NAME = rf"(?:{_UNDERSCORES}{_LETTER}{_FOLLOWING}*+|π(?:[0-9_]{_FOLLOWING}*+)?){_SUBSCRIPTS}"
INDEXED_NAME = rf"{NAME}(?:\[ *\w+(?: *, *\w+)* *\])*"
COMPARISONS = ("<", "<=", ">", ">=", "!=")
_SYNONYMS = {".^": "^", ".*": "*", "./": "/", "==": "="}
_ADVICE = {
    "%": "comments start with #; write a percentage as a fraction, and Maple's %1 out in full",
    "!": "factorials are not understood: write prod(k, k = 1..n)",
    "|": "write abs(…) for an absolute value",
    "\"'“”‘’": "quotation marks have no place in an equation",
    ":": "only a directive such as variables:, parameters: or minimize: has one, at the start of a line",
    "\\$": "write plain text such as x^2 + (1/2)*y, not LaTeX",
}


@cache
def _spelling(word: str) -> str:
    return _SYNONYMS.get(word) or lexer.plainly_spelt(lexer.canonical_name(word) or word)


NATIVE = Grammar(
    infix={
        "+": Infix(Power.SUM, "+"),
        "-": Infix(Power.SUM, "-"),
        "*": Infix(Power.PRODUCT, "*"),
        "/": Infix(Power.PRODUCT, "/"),
        "^": Infix(Power.POWER, "^"),
    },
    terminators=(";", HARD_BREAK),
    signs=("=", ":=", "..", "√", "°", "//", *COMPARISONS, *_SYNONYMS),
    comment=rf"\#[^\n{HARD_BREAK}]*",
    number=rf"{lexer.NUMBER}|[⁻⁺]?[{RAISED}]+",
    name=NAME,
    string=NOTHING,
    spelling=_spelling,
)


def tokens_of(
    source: Source, grammar: Grammar, text: str, offset: int = 0, gap: str | None = None
) -> list[Token]:
    """Of the part of the source that starts at `offset`, with its brackets matched.

    With a `gap` of terms.py, runs of plain terms are single tokens. A superscript has the kind `raised`.
    """
    if sum(map(text.count, "+-*/^,;(")) > MAX_OPERATORS:
        raise LimitError(f"{source.name} has more than the limit of {MAX_OPERATORS:,} operators")
    scanner = terms.TermScanner(text, gap, offset) if gap and len(text) >= terms.MIN_TEXT else None
    tokens: list[Token] = []
    opened: list[Token] = []
    for token in lexer.tokenize(text, grammar, offset, scanner.run_at if scanner else None):
        if token.kind in "([{)]}":
            _match_bracket(source, token, opened)
        is_raised = token.kind == "number" and not token.text.isascii()
        tokens.append(token._replace(kind="raised") if is_raised else token)
        if len(tokens) > 3 * MAX_OPERATORS:
            raise LimitError(f"{source.name} has more than the limit of {MAX_OPERATORS:,} operators")
    if opened:
        raise source.at(opened[-1].position).error(
            f"this bracket is never closed: add {CLOSERS[opened[-1].kind]}"
        )
    return tokens


def _match_bracket(source: Source, token: Token, opened: list[Token]) -> None:
    place = source.at(token.position)
    if token.kind in CLOSERS:
        opened.append(token)
        if len(opened) > MAX_NESTING:
            raise place.error(f"brackets nest deeper than the limit of {MAX_NESTING:,}", LimitError)
    elif not opened:
        raise place.error("this bracket closes none: remove it, or add its partner")
    elif (wanted := CLOSERS[opened.pop().kind]) != token.kind:
        raise place.error(f"the open bracket needs {wanted} here")


def partners(tokens: list[Token]) -> dict[int, int]:
    """The index of each closing bracket, by that of its opening one."""
    found = {}
    opened = []
    for k, token in enumerate(tokens):
        if token.kind in CLOSERS:
            opened.append(k)
        elif token.kind in ")]}":
            found[opened.pop()] = k
    return found


def ends_statement(token: Token) -> bool:
    """Whether one can be over before this token."""
    return token.gap == NEW_LINE or token.kind in (",", *NATIVE.terminators)


def about_stray(character: str) -> str:
    advice = next((text for signs, text in _ADVICE.items() if character in signs), "remove it")
    if character.isascii():
        return f"unexpected {character!r}: {advice}"
    return f"unexpected {character!r} ({unicodedata.name(character, 'unnamed').lower()}): {advice}"


def has_arrays(text: str) -> bool:
    """Whether it has square brackets that are no index."""
    return "[" in text and bool(re.search(r"(?<![\w\]])\[", text))


def gap_in(text: str) -> str:
    """The space across which a sum in the native language is sure to go on."""
    if has_arrays(text):
        return terms.EVEN_SPACE
    if re.search(r"(?i)(?:parameters|show)\s*:[^\n]*[-+]", text if ":" in text else ""):
        return terms.ON_ONE_LINE  # a directive ends with its line
    last_line = text.rstrip().rpartition("\n")[2]
    is_terminated = last_line.endswith(";") and "#" not in last_line and ":" not in last_line
    return terms.ANY_SPACE if is_terminated else terms.ON_ONE_LINE
