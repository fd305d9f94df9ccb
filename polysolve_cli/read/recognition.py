"""The format of a text, from its own marks. No reader is tried: nothing here parses."""

import re

from polysolve_cli.places import Source
from polysolve_cli.read.native.directives import DIRECTIVES, GOAL_WORD
from polysolve_cli.read.native.expressions import BUILT_IN
from polysolve_cli.read.source import HARD_BREAK, blank

# A pattern takes a millisecond to compile, so that is done only where a quick test leaves its format open.
_SPACE = r"[^\S\n]*+"
_LINE = rf"^{_SPACE}"
_NAME = r"[^\W\d][\w\[\]₋]*+(?:(?<=[\d\[]), *[0-9]++[\],0-9 ]*+(?<=\]))?"
PHC_HEAD = rf"\s*+([1-9][0-9]{{0,8}})(?:[^\S\n]++([0-9]{{1,9}}))?{_SPACE}\n"
MSOLVE_HEAD = (
    rf"\s*+({_NAME}(?:{_SPACE},{_SPACE}{_NAME})*+){_SPACE},?{_SPACE}\n\s*+([0-9]++){_SPACE}(?:\n|\Z)"
)
_BERTINI = (
    rf"(?im)\A\s*+(?:CONFIG|INPUT){_SPACE}$|(?:^|;|\bINPUT\b){_SPACE}(?:hom_)?variable_group\s+\w"
    rf"|(?:^|;){_SPACE}function\s++[\w\[\], ]++;"
)
# It starts with a section of declarations, perhaps after comments, and has an objective or constraints.
_MINIBEX = (
    r"(?i)\s*+(?:(?://.*|/\*[\s\S]*?\*/)\s*+)*+(?:constants|variables)\s++[\w*/]"
    r"[\s\S]*?\b(?:(?:constraints|minimize)\s++[^:=]|minimize[-(])"
)
_KEYWORD = rf"(?:{'|'.join(DIRECTIVES)}|{GOAL_WORD}){_SPACE}:"
# Maxima assigns with a colon too: a list, or up to its own end mark.
_DIRECTIVE = rf"(?im){_LINE}{_KEYWORD}(?!=|\s*\[|.*[$;]{_SPACE}$)[^\n{HARD_BREAK}]*"

MAX_CALLED_LENGTH = 100  # of a function's name

# What the native language lacks.
_FOREIGN_SIGNS = (*"@\"'`$%&~?\\", "...", "(*", "//", "/*", "*^", "^^", "->", "=>")
_FOREIGN_WORDS = (
    *(
        "import",
        "from",
        "def",
        "using",
        "for",
        "while",
        "syms",
        "function",
        "end",
        "clc",
        "clear",
        "clearvars",
    ),
    *(
        "close",
        "format",
        "restart",
        "ring",
        "ideal",
        "poly",
        "Variables",
        "variables",
        "Constraints",
        "constraints",
    ),
)
_FOREIGN_FORMS = {
    ":": rf"(?i){_LINE}(?!{_KEYWORD}(?! *\[))[^\n:]*+:(?!=)|:=[^\n]*:(?!=)",
    ">": rf"{_LINE}(?:julia|octave[:\w.]*+)?>",  # a prompt
    ".": r"(?<![\w.])[^\W\d]\w*+ ?\.[^.*/^]|[)\]]\.[^\W\d]",  # an attribute
    "-- ": rf"{_LINE}-- ",
    "{": r"\{[^{}]*==|:= *\{",
    ":=": r"(?:^|;) *\w++ *:=(?:(?!\bfor\b)[^\n;,=<>!\x1e])*=",  # a name for an equation
    "[": (
        r"\b(?:N?Solve\w*|Reduce|Find\w+|N?Roots|GroebnerBasis|Sqrt|Sin|Cos|Tan|Exp|Log|Subscript)\["
        r"|\b(?:N?M(?:in|ax)(?:imize|Value)|N?ArgM(?:in|ax)|NonlinearModelFit|Optimization)\["
        r"|\b(?:QQ|ZZ|RR|CC)\[|\w\[\w++(?<=_)[,\]?]"
    ),
}
_PURE_FUNCTION = r"(?m)^[^#\n\[]*+\[[^#\n\]]*+#[^\n&]*+&"  # Mathematica's, whose # starts no comment
# A list that ends the text, and is in a language of its own by what it holds.
_LAST_LIST = rf"(?:{_LINE}|; *)(?:\w++ *= *)?\[(?:[^\[\]=<>]|==|\[[^\[\]]*+\])*+\][\s;\x1e]*\Z"
_FOREIGN_IN_LIST = r"\*\*|\.\^|[^0-9\s]\s*+\.[*/]"
_JUXTAPOSED = r"\b[0-9]++(?![eEijJ]|x[0-9])[A-Za-z]"  # 2x, which neither Python nor MATLAB has


def format_of(source: Source) -> str:
    """One of the input formats, other than auto."""
    text = without_comments(source.text)
    first = text.lstrip()[:1]
    if first.isdigit() and re.match(PHC_HEAD, text) and (";" in text or text == source.text):
        return "phc"
    # An msolve file cut after its first line would pass for the equations x = 0, y = 0.
    is_cut = source.name.endswith(".ms") and "\n" not in text.strip() and "=" not in text
    if is_cut or (re.search(rf"(?m)\n{_SPACE}[0-9]++{_SPACE}$", text) and re.match(MSOLVE_HEAD, text)):
        return "msolve"
    lowered = text.lower()
    if ("constraints" in lowered or "minimize" in lowered) and re.match(_MINIBEX, source.text):
        return "ibex"
    has_keyword = any(part in lowered for part in ("config", "input", "variable_group", "function"))
    if has_keyword and re.search(_BERTINI, without_comments(text, "%")):
        return "bertini"
    has_slots = "#" in source.text and re.search(_PURE_FUNCTION, source.text)
    if not has_slots and not _is_foreign(text):
        return "native"
    from polysolve_cli.read.languages import language_of

    return language_of(source.name, source.text) or "native"


def _is_foreign(text: str) -> bool:
    """Whether it has anything that the native language lacks."""
    if any(sign in text for sign in _FOREIGN_SIGNS):
        return True
    words = "|".join(word for word in _FOREIGN_WORDS if word in text)
    if words and re.search(rf"(?m)(?:{_LINE}|; *)(?:{words})(?: +[^\W\d]|{_SPACE}(?:;|$))", text):
        return True
    if any(re.search(form, text, re.MULTILINE) for sign, form in _FOREIGN_FORMS.items() if sign in text):
        return True
    if text.rstrip(f"; \t\n{HARD_BREAK}").endswith("]") and ":=" not in text and ".." not in text:
        last = re.search(_LAST_LIST, text, re.MULTILINE)
        if last and re.search(_FOREIGN_IN_LIST, last[0]) and not re.search(_JUXTAPOSED, last[0]):
            return True
    return "(" in text and _calls_unknown_function(text)


def _calls_unknown_function(text: str) -> bool:
    """A name that always has brackets after it, and is neither built in nor defined as a function."""
    before_brackets = {part.rstrip(" ")[-MAX_CALLED_LENGTH:] for part in text.split("(")[:-1]}
    called = {match[0] for part in before_brackets if (match := re.search(r"[^\W\d]\w*$", part))}
    unknown = called - BUILT_IN - {"pi", "I"}
    if unknown:
        unknown -= set(re.findall(r"(?<![^\W\d])[^\W\d]\w*+(?:(?! *\()|(?= *\([^()]*+\) *:=))", text))
    return bool(unknown)


def without_comments(text: str, marks: str = "#") -> str:
    """PHCpack's and msolve's formats have none, but people add them."""
    if not any(mark in text for mark in marks):
        return text
    return re.sub(f"[{marks}][^\n{HARD_BREAK}]*", lambda comment: blank(comment[0]), text)


def parted_from_directives(source: Source) -> tuple[Source, Source]:
    """A script, and the native directives among its lines. Each keeps its positions."""
    text = source.text.replace(HARD_BREAK, " ")
    code = re.sub(_DIRECTIVE, lambda match: blank(match[0]), text)
    directives = (
        "".join(a if a != b or a == "\n" else " " for a, b in zip(text, code, strict=True))
        if code != text
        else ""
    )
    return Source(source.name, code), Source(source.name, directives)
