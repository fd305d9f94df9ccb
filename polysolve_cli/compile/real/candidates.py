"""The exact number that a narrow interval most likely stands for."""

from fractions import Fraction

from flint import arb, fmpq

from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.expr import intervals
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.intervals import Interval, around
from polysolve_cli.expr.values import constant_ball

MAX_OWN_CONSTANTS = 200  # of a model; each is evaluated for every coordinate
MAX_EXPONENT = 100_000  # of two, in an end that is written as a fraction


class Candidates:
    """Rational numbers, rational multiples of π, and the constants of the model."""

    def __init__(self, problem: RealProblem) -> None:
        self._build = build = problem.build
        expressions = problem.expressions
        own = [x for x in reached(expressions) if x.is_constant and rational(x) is None]
        # Where a linear expression is zero: a bound, or the place of a kink or a pole.
        for node in reached(expressions):
            varying = [x for x in node.operands if not x.is_constant]
            if node.is_call("sum") and len(varying) == 1 and (slope := _slope(varying[0], problem)):
                offset = build.sum(x for x in node.operands if x.is_constant)
                own.insert(0, build.product([offset, build.inverse(slope)]))
        self._own = [
            x for c in own[:MAX_OWN_CONSTANTS] for x in (c, build.negative(c)) if rational(c) is None
        ]

    def within(self, x: Interval, spare_bits: int = 0) -> Expr | None:
        """None unless it is simpler by `spare_bits` than what any interval of this width holds."""
        build = self._build
        if x.holds_zero:
            return build.zero
        if not all(end.is_finite() and abs(end.man_exp()[1]) < MAX_EXPONENT for end in x[:2]):
            return None
        plain = _simplest(x)
        of_pi = _simplest(intervals.product(x, around(1 / arb.pi())))
        best = min(plain, of_pi, key=lambda q: q.height_bits())
        is_simple = not spare_bits or x.width * arb(best.q) ** 2 < arb((1, -spare_bits))
        if not (is_simple and best is plain and best.q == 1):
            for constant in self._own:
                value = constant_ball(constant)
                if value.imag.is_zero() and x.meets(around(value.real)):
                    return constant
        if not is_simple:
            return None
        return build.number(plain) if best is plain else build.call("product", of_pi, build.constant("pi"))


def decimal(value: float, digits: int) -> fmpq:
    """Rounded to so many."""
    return fmpq(*Fraction(f"{value:.{digits}g}").as_integer_ratio())


def _slope(term: Expr, problem: RealProblem) -> Expr | None:
    """If it is a multiple of an unknown."""
    factors = term.operands if term.is_call("product") else (term,)
    varying = [x for x in factors if not x.is_constant]
    is_linear = len(varying) == 1 and varying[0].is_unknown
    return problem.build.product(x for x in factors if x.is_constant) if is_linear else None


def _simplest(x: Interval) -> fmpq:
    """The fraction with the least denominator, by continued fractions. The interval must not hold 0."""
    if x.hi < 0:
        return -_simplest(intervals.negative(x))
    lo, hi = x.lo.fmpq(), x.hi.fmpq()
    a, b, c, d = map(int, (lo.p, lo.q, hi.p, hi.q))  # what is left of the interval is a/b to c/d
    p, q, p_before, q_before = 1, 0, 0, 1
    while (ceiling := -(-a // b)) * d > c:
        whole = ceiling - 1
        a, b, c, d = d, c - whole * d, b, a - whole * b
        p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
    return fmpq(ceiling * p + p_before, ceiling * q + q_before)
