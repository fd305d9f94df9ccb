"""Where a script's functions leave the real line. The search of a range finds no root there."""

from collections.abc import Iterator

from polysolve_cli.expr.graph import Expr, rational, rational_exponent, reached
from polysolve_cli.read.scripts import decisions
from polysolve_cli.read.scripts.environment import Question

MAX_INDEX = 24  # of a radical that is solved for as a polynomial
_ALGEBRAIC = ("unknown", "sum", "product", "polynomial", "where", "conj", "abs", "real", "imag")


def unconfined(question: Question) -> Expr | None:
    """A function that may be complex at a real point that the relations allow, unless all is algebraic."""
    written = [*question.equations, *([question.objective.expression] if question.objective else ())]
    nodes = [x for x in reached(written) if not x.is_constant]
    if question.has_real_values or all(map(_is_algebraic, nodes)):
        return None
    not_negative = set(_bounded_below(question))
    for node in reached(nodes):
        if _is_not_negative(node, not_negative):
            not_negative.add(node)
    return next((x for x in nodes if _may_be_complex(x, not_negative)), None)


def _is_algebraic(node: Expr) -> bool:
    exponent = rational_exponent(node)
    return node.is_call(*_ALGEBRAIC) or (exponent is not None and exponent.q <= MAX_INDEX)


def _bounded_below(question: Question) -> Iterator[Expr]:
    """By 0, or by a positive number."""
    for node in (x for x, sign in question.relations if sign != "!="):
        yield node
        rest = [x for x in node.operands if (rational(x) or 0) >= 0]
        if node.is_call("sum") and len(rest) == 1:
            yield rest[0]


def _is_not_negative(node: Expr, known: set[Expr]) -> bool:
    if (number := rational(node)) is not None:
        return number >= 0
    if node.is_call("power"):
        exponent = rational_exponent(node)
        return node.operands[0] in known or (exponent is not None and exponent.q == 1 and exponent.p % 2 == 0)
    is_closed = node.is_call("sum", "product") and known.issuperset(node.operands)
    return is_closed or node.is_call("constant", "exp", "cosh", "abs")


def _may_be_complex(node: Expr, not_negative: set[Expr]) -> bool:
    if node.is_call("besselj"):
        return not decisions.is_whole(node.operands[0]) and node.operands[1] not in not_negative
    if node.is_call("power"):
        return not decisions.is_whole(node.operands[1]) and node.operands[0] not in not_negative
    if node.is_call("log", "bessely"):
        return node.operands[-1] not in not_negative
    return node.is_call("asin", "acos")
