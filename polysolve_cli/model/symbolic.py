"""Irrational constants, held as SymPy numbers. Imported only by systems that have one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add, mul

import sympy
from flint import acb, arb, ctx, fmpq

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.model.exact import Constant, Gaussian, Number, gaussian

# A constant that is still indistinguishable from zero at this many bits is put to SymPy for a proof.
ZERO_TEST_BITS = 20_000
# SymPy takes about a second to multiply out, or to simplify, expressions of these sizes.
MAX_TERM_PRODUCTS = 2_000
MAX_OPERATIONS_TO_SIMPLIFY = 200
MAX_BITS = 14_000  # SymPy prints and sorts by text, and Python will not print a longer integer
MAX_LOGARITHM = 500_000  # above that of any number which the readers let through

FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sin": sympy.sin, "cos": sympy.cos, "tan": sympy.tan}
# SymPy turns some calls of the functions above into calls of the others here.
_BALL_METHODS = {"exp", "log", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "atan"}


@dataclass(frozen=True)
class Symbolic(Constant):
    expression: sympy.Expr  # expanded, and certainly not zero

    def ball(self) -> acb:
        wanted = bits = ctx.prec
        while (value := _enclose(self.expression, bits + 32)).rel_accuracy_bits() < wanted:
            bits *= 2
        return value

    def conjugate(self) -> Number:
        return self if self.ball().imag.is_zero() else from_sympy(_mirrored(self.expression))

    def height(self) -> int:
        rationals = self.expression.atoms(sympy.Rational)
        return max((max(q.p.bit_length(), q.q.bit_length()) for q in rationals), default=1)

    def inverse(self) -> Number:
        return from_sympy(1 / self.expression)

    def __add__(self, other: Number) -> Number:
        return _classify(self.expression + to_sympy(other))

    def __mul__(self, other: Number) -> Number:
        left, right = sympy.Add.make_args(self.expression), sympy.Add.make_args(to_sympy(other))
        if len(left) * len(right) > MAX_TERM_PRODUCTS:
            raise LimitError("an irrational constant has too many terms once it is multiplied out")
        return from_sympy(sympy.Add(*(a * b for a in left for b in right)))

    def __str__(self) -> str:
        names = {sympy.E: sympy.Symbol("exp(1)")}  # a bare E would read as an unknown
        return str(self.expression.xreplace(names)).replace("**", "^")


def to_sympy(number: Number) -> sympy.Expr:
    if isinstance(number, Symbolic):
        return number.expression
    if isinstance(number, Gaussian):
        return to_sympy(number.re) + sympy.I * to_sympy(number.im)
    number = fmpq(number)
    return sympy.Rational(int(number.p), int(number.q))


def from_sympy(expression: sympy.Expr) -> Number:
    if expression.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("this constant is not a finite number")
    # Powers of sums arise only in denominators, and multiplying those out has no bound on its cost.
    return _classify(sympy.expand(expression, multinomial=False))


def apply(function: str, argument: Number) -> Number:
    return from_sympy(FUNCTIONS[function](to_sympy(argument)))


def power(base: Number, exponent: Number) -> Number:
    return from_sympy(to_sympy(base) ** to_sympy(exponent))


def pi() -> Number:
    return Symbolic(sympy.pi)


def _mirrored(expression: sympy.Expr) -> sympy.Expr:
    """The conjugate in the same radicals. SymPy's own rewrites them, which hides how the two are related."""
    if not expression.args:
        return -expression if expression == sympy.I else expression
    first, *rest = map(_mirrored, expression.args)
    if expression.is_Pow and not expression.exp.is_Integer or isinstance(expression, sympy.log):
        value = _enclose(first, 1024)
        if value.real < 0 and value.imag.contains(0):  # on the branch cut
            angle = -sympy.I * sympy.pi
            return (-first) ** rest[0] * sympy.exp(angle * rest[0]) if rest else sympy.log(-first) + angle
    return expression.func(first, *rest)


def _classify(expression: sympy.Expr) -> Number:
    """The simplest type that holds the number."""
    re, rest = expression.as_coeff_Add()
    im = rest.as_coefficient(sympy.I) if rest != 0 else rest
    if re.is_Rational and im is not None and im.is_Rational:
        return gaussian(fmpq(re.p, re.q), fmpq(im.p, im.q))
    if _is_zero(expression):
        return fmpq(0)
    number, size = Symbolic(expression), _enclose(expression, 128).abs_upper()
    if number.height() > MAX_BITS or not abs(size.log()) < MAX_LOGARITHM:
        raise LimitError("an irrational constant is too large, too small or too long")
    return number


def _is_zero(expression: sympy.Expr) -> bool:
    for bits in (128, 1024, ZERO_TEST_BITS):
        if not _enclose(expression, bits).contains(0):
            return False
    if sympy.count_ops(expression) <= MAX_OPERATIONS_TO_SIMPLIFY:
        if expression.is_algebraic:
            return bool(sympy.minimal_polynomial(expression).is_Symbol)
        if sympy.simplify(expression) == 0 or sympy.simplify(expression.rewrite(sympy.exp)) == 0:
            return True
    raise InputError("cannot decide whether a constant here is exactly zero: write it in a simpler form")


@lru_cache(maxsize=4096)
def _enclose(expression: sympy.Expr, bits: int) -> acb:
    with ctx.workprec(bits):
        if expression.is_Rational:
            return acb(fmpq(expression.p, expression.q))
        if not expression.args:
            return {sympy.I: acb(0, 1), sympy.pi: acb.pi(), sympy.E: acb(arb.const_e())}[expression]
        parts = [_enclose(part, bits) for part in expression.args]
        if expression.is_Add or expression.is_Mul:
            return reduce(add if expression.is_Add else mul, parts)
        if expression.is_Pow:
            return parts[0] ** parts[1]
        name = type(expression).__name__
        if name in _BALL_METHODS:
            return getattr(parts[0], name)()
        raise InputError(f"cannot evaluate a constant that contains {name}")


@lru_cache(maxsize=4096)
def depth(expression: sympy.Expr) -> int:
    return 1 + max(map(depth, expression.args), default=0)
