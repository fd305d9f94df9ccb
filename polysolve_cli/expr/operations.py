"""The table of operations. Whatever evaluates, differentiates or reads an expression goes by it."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any, NamedTuple

import flint
from flint import acb, arb, ctx, fmpq

from polysolve_cli.expr import intervals, special_intervals
from polysolve_cli.expr.constants import exact, functions
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import UNIT, Interval

UNDEFINED = acb(arb("nan"))
HALF = fmpq(1, 2)
MAX_FACTORIAL = 1000  # of a whole number that is worked out exactly


class Operation(NamedTuple):
    """A row of the table.

    A column that gives expressions takes `f` and then the operands; `f("power", x, 2)` makes x². Any other
    takes the expression's argument, if it has one, and then its operands' values.
    """

    arity: int | None = 1  # None for any number of operands
    ball: Callable[..., Any] | None = None  # an enclosure; not finite where it is not defined
    exact: Callable[..., Number] | None = None  # its value at exact constants
    rational: Callable[..., fmpq | None] | None = None  # at rational numbers, where that value is rational
    interval: Callable[..., Interval] | None = None  # its real values on real intervals
    pieces: Callable[..., list[Interval]] | None = None  # the same, parted where it jumps
    slopes: Callable[..., tuple[Expr | None, ...]] | None = None  # its derivative by each operand
    real_slopes: Callable[..., tuple[Expr, ...]] | None = None  # if it has them for real operands only
    elementary: Callable[..., Expr] | None = None  # its real values in exp, log, sin, cos, atan and powers
    pole: Callable[..., Expr] | None = None  # it is defined just where this is not 0
    definition: Callable[..., Expr] | None = None  # what it stands for; it then needs no other column
    is_meromorphic: bool = False  # it has no branches, so an identity on one range holds everywhere
    sympy: str | None = None  # its class there, if that has another name


class Terms:
    """The argument of a `polynomial`: each term is a coefficient times the operands with these indices."""

    def __init__(self, coefficients: list[Number], monomials: list[tuple[int, ...]]) -> None:
        self.coefficients = coefficients
        self.monomials = monomials

    def ball(self, *operands: acb) -> acb:
        terms = zip(self.coefficients, self.monomials, strict=True)
        return sum((math.prod((operands[k] for k in m), start=exact.ball(c)) for c, m in terms), acb(0))


def _first(value: Any, *_: Any) -> Any:
    return value


def _power(base: acb, exponent: acb) -> acb:
    """Arb's own is not finite at a base that may be 0."""
    if base.contains(0) and exponent.real > 0 and not exponent.is_exact():
        return base if base.is_zero() else base * 0 + arb(0, base.abs_upper() ** exponent.real)
    return base**exponent


def _of_reals(function: Callable[[arb, arb], arb], *operands: acb) -> acb:
    if not all(z.imag.contains(0) for z in operands):
        return UNDEFINED
    return acb(reduce(function, (z.real for z in operands)))


def _atan2(y: acb, x: acb) -> acb:
    return UNDEFINED if y.is_zero() and x.is_zero() else _of_reals(arb.atan2, y, x)


def _spectrum(*entries: acb) -> list[acb]:
    """The eigenvalues of a square matrix, by their real parts and then their imaginary parts."""
    size = math.isqrt(len(entries))
    matrix = flint.acb_mat(size, size, entries)
    # The members of a cluster move by about the n-th root of a change in the entries.
    norm = size * max(z.abs_upper() for z in entries) + 1
    change = max(z.rad() for z in entries) / norm + arb((1, -ctx.prec))
    spread = arb(0, 4 * norm * change.root(size))
    values = [z.mid() + acb(spread, spread) for z in matrix.mid().eig(algorithm="approx")]
    with suppress(ValueError):
        values = min(values, matrix.eig(multiple=True), key=lambda spectrum: max(z.rad() for z in spectrum))
    return sorted(values, key=lambda z: (float(z.real), float(z.imag)))


def _at(point: int, value: int) -> Callable[[fmpq], fmpq | None]:
    """For a function that has a rational value at this rational point only."""
    return lambda q: fmpq(value) if q == point else None


def _over(f: Callable[..., Expr], above: Expr | int, below: Expr | int) -> Expr:
    return f("product", above, f("power", below, -1))


def _arcsine_slope(f: Callable[..., Expr], x: Expr) -> Expr:
    return f("power", f("sum", 1, f("product", -1, f("power", x, 2))), -HALF)


def _minus(f: Callable[..., Expr], left: Expr | int, right: Expr | int) -> Expr:
    return f("sum", left, f("product", -1, right))


def _exponentials(f: Callable[..., Expr], x: Expr, sign: int) -> Expr:
    return f("product", HALF, f("sum", f("exp", x), _over(f, sign, f("exp", x))))


def _half_arcsine(f: Callable[..., Expr], x: Expr) -> Expr:
    return f("atan", _over(f, x, f("sum", 1, f("sqrt", _minus(f, 1, f("power", x, 2))))))


def _hypotenuse(f: Callable[..., Expr], x: Expr) -> Expr:
    return f("sqrt", f("sum", 1, f("power", x, 2)))


def _atan2_slopes(f: Callable[..., Expr], y: Expr, x: Expr) -> tuple[Expr, Expr]:
    norm = f("sum", f("power", x, 2), f("power", y, 2))
    return _over(f, x, norm), _over(f, f("product", -1, y), norm)


def _is_above(f: Callable[..., Expr], a: Expr, b: Expr) -> Expr:
    """1 or 0. On intervals that overlap it is both, which covers the slopes on either side of a kink."""
    return f("product", HALF, f("sum", 1, f("sign", _minus(f, a, b))))


def _bell(f: Callable[..., Expr], x: Expr, height: int) -> Expr:
    return _over(f, f("product", height, f("exp", f("product", -1, f("power", x, 2)))), f("sqrt", f("pi")))


def _bessel_slopes(name: str, f: Callable[..., Expr], order: Expr, x: Expr) -> tuple[None, Expr]:
    before, after = (f(name, f("sum", order, step), x) for step in (-1, 1))
    return None, f("product", HALF, _minus(f, before, after))


def _reciprocal_factorial(q: fmpq) -> fmpq | None:
    if q.q != 1 or q > MAX_FACTORIAL:
        return None
    return fmpq(1, math.factorial(int(q.p) - 1)) if q > 0 else fmpq(0)


def _between(lo: int, hi: int) -> Callable[[], tuple[arb, arb]]:
    return lambda: (arb(lo), arb(hi))


# What every expression is made of. `Builder` simplifies these, and the chain rule knows their derivatives.
ARITHMETIC = {
    "number": Operation(0, exact.ball, lambda value: value),
    "constant": Operation(0, lambda name: acb(arb.pi() if name == "pi" else arb.const_e()), functions.named),
    "unknown": Operation(0),
    "parameter": Operation(0),  # a constant that is left open
    "sum": Operation(None, lambda *terms: sum(terms, acb(0)), interval=intervals.total, is_meromorphic=True),
    "product": Operation(
        None,
        lambda *factors: math.prod(factors, start=acb(1)),
        interval=intervals.product,
        is_meromorphic=True,
    ),
    "power": Operation(
        2, _power, interval=intervals.power, pieces=intervals.power_pieces
    ),  # on the principal branch
    "polynomial": Operation(None, Terms.ball, is_meromorphic=True),  # a long sum of products, in one node
    "where": Operation(None, _first, interval=_first, is_meromorphic=True),  # if the others are defined
    "spectrum": Operation(None, _spectrum),  # of the matrix with these entries
    "eigenvalue": Operation(1, lambda index, spectrum: spectrum[index]),
}

# The functions, by their names in the native language. Each acts on every entry of an array.
FUNCTIONS = {
    "sqrt": Operation(definition=lambda f, x: f("power", x, HALF)),
    "exp": Operation(
        ball=acb.exp,
        exact=partial(functions.call, "exp"),
        rational=_at(0, 1),
        interval=intervals.exp,
        slopes=lambda f, x: (f("exp", x),),
        is_meromorphic=True,
    ),
    "log": Operation(
        ball=acb.log,
        exact=partial(functions.call, "log"),
        rational=_at(1, 0),
        interval=intervals.log,
        slopes=lambda f, x: (f("power", x, -1),),
        pole=lambda _, x: x,
    ),
    "ln": Operation(definition=lambda f, x: f("log", x)),
    "log10": Operation(definition=lambda f, x: _over(f, f("log", x), f("log", 10))),
    "log2": Operation(definition=lambda f, x: _over(f, f("log", x), f("log", 2))),
    "sin": Operation(
        ball=acb.sin,
        exact=partial(functions.call, "sin"),
        rational=_at(0, 0),
        interval=intervals.sin,
        slopes=lambda f, x: (f("cos", x),),
        is_meromorphic=True,
    ),
    "cos": Operation(
        ball=acb.cos,
        exact=partial(functions.call, "cos"),
        rational=_at(0, 1),
        interval=intervals.cos,
        slopes=lambda f, x: (f("product", -1, f("sin", x)),),
        is_meromorphic=True,
    ),
    "tan": Operation(
        ball=acb.tan,
        exact=partial(functions.call, "tan"),
        rational=_at(0, 0),
        interval=intervals.tan,
        slopes=lambda f, x: (f("sum", 1, f("power", f("tan", x), 2)),),
        elementary=lambda f, x: _over(f, f("sin", x), f("cos", x)),
        pole=lambda f, x: f("cos", x),
        is_meromorphic=True,
    ),
    "cot": Operation(definition=lambda f, x: _over(f, f("cos", x), f("sin", x))),
    "sec": Operation(definition=lambda f, x: _over(f, 1, f("cos", x))),
    "csc": Operation(definition=lambda f, x: _over(f, 1, f("sin", x))),
    "radians": Operation(definition=lambda f, x: f("product", f("product", x, fmpq(1, 180)), f("pi"))),
    "degrees": Operation(definition=lambda f, x: _over(f, f("product", x, 180), f("pi"))),
    "asin": Operation(
        ball=acb.asin,
        exact=partial(functions.inverse_circular, "asin"),
        interval=intervals.monotonic(arb.asin, UNIT, lambda: (-arb.pi() / 2, arb.pi() / 2)),
        slopes=lambda f, x: (_arcsine_slope(f, x),),
        elementary=lambda f, x: f("product", 2, _half_arcsine(f, x)),
    ),
    "acos": Operation(
        ball=acb.acos,
        exact=partial(functions.inverse_circular, "acos"),
        interval=intervals.monotonic(arb.acos, UNIT, lambda: (arb.pi(), arb(0))),
        slopes=lambda f, x: (f("product", -1, _arcsine_slope(f, x)),),
        elementary=lambda f, x: _minus(f, _over(f, f("pi"), 2), f("product", 2, _half_arcsine(f, x))),
    ),
    "atan": Operation(
        ball=acb.atan,
        exact=partial(functions.inverse_circular, "atan"),
        rational=_at(0, 0),
        interval=intervals.atan,
        slopes=lambda f, x: (_over(f, 1, f("sum", 1, f("power", x, 2))),),
        pole=lambda f, x: f("sum", 1, f("power", x, 2)),
    ),
    "acot": Operation(definition=lambda f, x: f("atan", f("power", x, -1))),
    "asec": Operation(definition=lambda f, x: f("acos", f("power", x, -1))),
    "acsc": Operation(definition=lambda f, x: f("asin", f("power", x, -1))),
    "atan2": Operation(
        2, _atan2, interval=intervals.atan2, pieces=intervals.atan2_pieces, real_slopes=_atan2_slopes
    ),
    "sinh": Operation(
        ball=acb.sinh,
        exact=partial(functions.hyperbolic, "sinh"),
        interval=intervals.monotonic(arb.sinh),
        slopes=lambda f, x: (f("cosh", x),),
        elementary=lambda f, x: _exponentials(f, x, -1),
        is_meromorphic=True,
    ),
    "cosh": Operation(
        ball=acb.cosh,
        exact=partial(functions.hyperbolic, "cosh"),
        interval=intervals.cosh,
        slopes=lambda f, x: (f("sinh", x),),
        elementary=lambda f, x: _exponentials(f, x, 1),
        is_meromorphic=True,
    ),
    "tanh": Operation(
        ball=acb.tanh,
        exact=partial(functions.hyperbolic, "tanh"),
        interval=intervals.monotonic(arb.tanh, limits=_between(-1, 1)),
        slopes=lambda f, x: (f("power", f("cosh", x), -2),),
        elementary=lambda f, x: _minus(f, 1, _over(f, 2, f("sum", 1, f("exp", f("product", 2, x))))),
        pole=lambda f, x: f("cosh", x),
        is_meromorphic=True,
    ),
    "coth": Operation(definition=lambda f, x: _over(f, 1, f("tanh", x))),
    "sech": Operation(definition=lambda f, x: _over(f, 1, f("cosh", x))),
    "csch": Operation(definition=lambda f, x: _over(f, 1, f("sinh", x))),
    "asinh": Operation(
        ball=acb.asinh,
        rational=_at(0, 0),
        interval=intervals.monotonic(arb.asinh),
        slopes=lambda f, x: (_over(f, 1, _hypotenuse(f, x)),),
        elementary=lambda f, x: f("log", f("sum", x, _hypotenuse(f, x))),
    ),
    "acosh": Operation(
        definition=lambda f, x: f(
            "log", f("sum", x, f("product", *(f("sqrt", f("sum", x, k)) for k in (-1, 1))))
        )
    ),
    "atanh": Operation(
        definition=lambda f, x: _over(f, _minus(f, f("log", f("sum", 1, x)), f("log", _minus(f, 1, x))), 2)
    ),
    "acoth": Operation(definition=lambda f, x: f("atanh", f("power", x, -1))),
    "asech": Operation(definition=lambda f, x: f("acosh", f("power", x, -1))),
    "acsch": Operation(definition=lambda f, x: f("asinh", f("power", x, -1))),
    "erf": Operation(
        ball=acb.erf,
        rational=_at(0, 0),
        interval=intervals.monotonic(arb.erf, limits=_between(-1, 1)),
        slopes=lambda f, x: (_bell(f, x, 2),),
        is_meromorphic=True,
    ),
    "erfc": Operation(
        ball=acb.erfc,
        rational=_at(0, 1),
        interval=intervals.monotonic(arb.erfc, limits=_between(2, 0)),
        slopes=lambda f, x: (_bell(f, x, -2),),
        is_meromorphic=True,
    ),
    "gamma": Operation(definition=lambda f, x: _over(f, 1, f("reciprocal_gamma", x))),
    "besselj": Operation(
        arity=2,
        ball=lambda order, z: z.bessel_j(order),
        rational=lambda order, x: None if x or order < 0 else fmpq(int(order == 0)),
        interval=special_intervals.bessel_j,
        slopes=partial(_bessel_slopes, "besselj"),
    ),
    "bessely": Operation(
        arity=2,
        ball=lambda order, z: z.bessel_y(order),
        interval=special_intervals.bessel_y,
        slopes=partial(_bessel_slopes, "bessely"),
        pole=lambda _, __, x: x,
    ),
    "abs": Operation(
        ball=lambda z: acb(abs(z)),
        exact=functions.modulus,
        rational=abs,
        interval=intervals.size,
        real_slopes=lambda f, x: (f("sign", x),),
        sympy="Abs",
    ),
    "sign": Operation(
        ball=acb.sgn,
        rational=lambda q: q / abs(q) if q else q,
        interval=intervals.sign,
        pieces=intervals.sign_pieces,
        real_slopes=lambda f, _: (f("sum"),),
    ),
    "conj": Operation(1, acb.conjugate, exact.conjugate, lambda q: q, sympy="conjugate"),
    "real": Operation(1, lambda z: acb(z.real), functions.real_part, lambda q: q, sympy="re"),
    "imag": Operation(1, lambda z: acb(z.imag), functions.imaginary_part, lambda _: fmpq(0), sympy="im"),
    "arg": Operation(ball=lambda z: acb(z.arg())),
    "min": Operation(
        arity=None,
        ball=partial(_of_reals, arb.min),
        exact=functions.least,
        rational=lambda *q: min(q),
        interval=intervals.least,
        real_slopes=lambda f, a, b: (_is_above(f, b, a), _is_above(f, a, b)),
        sympy="Min",
    ),
    "max": Operation(
        arity=None,
        ball=partial(_of_reals, arb.max),
        exact=functions.greatest,
        rational=lambda *q: max(q),
        interval=intervals.greatest,
        real_slopes=lambda f, a, b: (_is_above(f, a, b), _is_above(f, b, a)),
        sympy="Max",
    ),
}

# What definitions and derivatives are made of, and no language names.
AUXILIARY = {
    "pi": Operation(0, definition=lambda f: f("constant", argument="pi")),
    "reciprocal_gamma": Operation(  # which has zeros where the gamma function has poles
        ball=acb.rgamma,
        rational=_reciprocal_factorial,
        interval=special_intervals.reciprocal_gamma,
        slopes=lambda f, x: (f("product", -1, f("reciprocal_gamma", x), f("polygamma", 0, x)),),
        is_meromorphic=True,
    ),
    "summed": Operation(  # over the rows of a table; its argument has the term, and does the work
        arity=None,
        ball=lambda summand, *operands: summand.ball(*operands),
        interval=lambda summand, *operands: summand.interval(*operands),
    ),
    "resultant": Operation(3),  # of two polynomials in an unknown; it is only printed, where it is too long
    "polygamma": Operation(
        arity=2,
        ball=lambda order, z: z.polygamma(order),
        interval=special_intervals.polygamma,
        slopes=lambda f, order, x: (None, f("polygamma", f("sum", order, 1), x)),
    ),
    "odd_power": Operation(  # sign(x)·|x|^p for p > 0, whose slope at 0 the product rule cannot give
        arity=2,
        ball=lambda z, p: z.sgn() * _power(acb(abs(z)), p),
        rational=lambda q, _: q if abs(q) in (0, 1) else None,
        interval=intervals.odd_power,
        slopes=lambda f, x, p: (f("product", p, f("power", f("abs", x), f("sum", p, -1))), None),
    ),
}

OPERATIONS = ARITHMETIC | FUNCTIONS | AUXILIARY
CONJUGATING = ("conj", "real", "imag")  # with abs, the functions that have no complex derivative anywhere


def enclosure(operation: str, argument: Any, operands: list[Any]) -> Any:
    """An operation on balls. It is not defined where an operand is not."""
    ball = OPERATIONS[operation].ball
    if ball is None or any(isinstance(x, acb) and not x.is_finite() for x in operands):
        return UNDEFINED
    return ball(*operands) if argument is None else ball(argument, *operands)
