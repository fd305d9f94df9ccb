"""Encloses the values of a model's text on a box, in mpmath's intervals and with no code of the product."""

import ast
import operator
import re
from functools import lru_cache, reduce

from mpmath.ctx_iv import MPIntervalContext

from tests.hunt.real_models import mp

iv = MPIntervalContext()
iv.prec = mp.prec
NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:e[-+]?\d+)?")


class NowhereDefinedError(ArithmeticError):
    pass


def ends(x):
    return tuple(map(mp.make_mpf, x._mpi_))


def _within(x, least, most=mp.inf):
    lo, hi = ends(x)
    if hi < least or lo > most:
        raise NowhereDefinedError
    return iv.mpf([max(lo, least), min(hi, most)])


def _rising(function):
    return lambda *operands: iv.mpf([function(*own) for own in zip(*map(ends, operands), strict=True)])


def _power(base, exponent):
    lo, hi = ends(exponent)
    if lo == hi and mp.isint(lo):
        return base ** int(lo)
    return iv.exp(exponent * iv.log(_within(base, 0)))


OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
}
FUNCTIONS = {
    **{name: getattr(iv, name) for name in ("exp", "sin", "cos")},
    **{name: _rising(getattr(mp, name)) for name in ("sinh", "asinh", "tanh", "atan", "erf")},
    "abs": abs,
    "min": _rising(min),
    "max": _rising(max),
    "sign": _rising(mp.sign),
    "cosh": lambda x: _rising(mp.cosh)(abs(x)),
    "sqrt": lambda x: iv.sqrt(_within(x, 0)),
    "log": lambda x: iv.log(_within(x, 0)),
    "asin": lambda x: _rising(mp.asin)(_within(x, -1, 1)),
    "acosh": lambda x: _rising(mp.acosh)(_within(x, 1)),
}


@lru_cache(maxsize=256)
def _parsed(text):
    """Numbers become strings, which keep all their digits."""
    quoted = NUMBER.sub(r'"\g<0>"', text.strip())
    return ast.parse(quoted.replace("^", "**"), mode="eval").body


def _enclosed(node, box):
    # A long sum is a deep tree, so its left edge is walked without recursion.
    steps = []
    while isinstance(node, ast.BinOp):
        steps.append((OPERATORS[type(node.op)], _enclosed(node.right, box)))
        node = node.left
    return reduce(lambda left, step: step[0](left, step[1]), reversed(steps), _operand(node, box))


def _operand(node, box):
    if isinstance(node, ast.Constant):
        return iv.mpf(node.value)
    if isinstance(node, ast.Name):
        return +iv.pi if node.id == "pi" else box[node.id]
    if isinstance(node, ast.UnaryOp):
        return -_enclosed(node.operand, box)
    return FUNCTIONS[node.func.id](*(_enclosed(own, box) for own in node.args))


def enclosure(text, box):
    """Its least and greatest value, or more. `box` has the ends of each name. Raises NowhereDefinedError."""
    return ends(_enclosed(_parsed(text), {name: iv.mpf(list(own)) for name, own in box.items()}))


def value(text, **point):
    return sum(enclosure(text, {name: (x, x) for name, x in point.items()})) / 2


def may_hold(constraint, box):
    """False only if it fails on the whole box."""
    left, sign, right = re.split(r"([<>!]=|[<>=])", constraint)
    try:
        lo, hi = enclosure(f"{left} - ({right})", box)
    except NowhereDefinedError:
        return False
    signs = {
        "=": lo <= 0 <= hi,
        "!=": lo < 0 or hi > 0,
        "<": lo < 0,
        "<=": lo <= 0,
        ">": hi > 0,
        ">=": hi >= 0,
    }
    return signs[sign]
