"""Decides whether a constant is exactly zero, by a proof either way."""

import math
from collections import defaultdict

import sympy
from flint import arb
from sympy import Expr

from polysolve_cli.errors import InputError
from polysolve_cli.model.constant_balls import enclose
from polysolve_cli.model.generators import Generators, Kind, orders

BALL_BITS = (128, 1024, 20_000)  # a constant that no ball of these tells from zero needs a proof that it is
# Each takes about a second: SymPy on an expression of this size, and balls of so many bits times operations.
MAX_OPERATIONS_TO_SIMPLIFY = 200
MAX_BIT_OPERATIONS = 2**25


def is_zero(constant: Expr) -> bool:
    """Raises InputError if that cannot be decided."""
    if not all(enclose(constant, bits).contains(0) for bits in BALL_BITS):
        return False
    is_short = sympy.count_ops(constant) <= MAX_OPERATIONS_TO_SIMPLIFY
    if is_short and sympy.expand(Generators().rewritten(constant).as_numer_denom()[0]) == 0:
        return True
    if (answer := is_algebraic_zero(constant)) is not None:
        return answer
    if all(map(is_algebraic_zero, _algebraic_coefficients(constant))):
        return True
    if is_short and not constant.is_algebraic and sympy.simplify(constant) == 0:
        return True
    raise InputError("cannot decide whether a constant here is exactly zero: write it in a simpler form")


def is_algebraic_zero(constant: Expr) -> bool | None:
    """By Liouville's inequality, with no minimal polynomial; None if it does not apply, or would take long.

    Let the constant be A/B, for algebraic integers of degree at most D whose conjugates are at most U and L
    in size. Unless A is 0 its norm is at least 1, so the constant is at least 1/(U^(D−1)·L) in size.
    """
    generators = Generators()
    rewritten = generators.rewritten(constant)
    if generators.of_kind(Kind.EXPONENTIAL, Kind.OPAQUE):
        return None
    degree = 2 * math.prod(orders([rewritten, *generators.radicands.values()]).values())  # 2 for I
    if degree > MAX_BIT_OPERATIONS:
        return None
    above, below = _conjugate_bits(rewritten, generators)
    gap = math.ceil((degree - 1) * above + below) + 1
    bits = gap + math.ceil(above + below) + BALL_BITS[1]
    if bits * sympy.count_ops(constant) > MAX_BIT_OPERATIONS:
        return None
    ball = enclose(constant, bits)
    if not ball.contains(0):
        return False
    return True if ball.abs_upper() < arb((1, -gap)) else None


def _conjugate_bits(rewritten: Expr, generators: Generators) -> tuple[float, float]:
    """log₂ U and log₂ L."""
    if rewritten.is_Rational:
        return math.log2(abs(rewritten.p) or 1), math.log2(rewritten.q)
    if rewritten.is_Add or rewritten.is_Mul:
        parts = [_conjugate_bits(part, generators) for part in rewritten.args]
        below = sum(low for _, low in parts)
        if rewritten.is_Mul:
            return sum(high for high, _ in parts), below
        return math.log2(len(parts)) + below + max(high - low for high, low in parts), below
    base, exponent = rewritten.as_base_exp() if rewritten.is_Pow else (rewritten, sympy.S.One)
    if not base.args and base not in generators.radicands:  # a root of unity
        return 0.0, 0.0
    above, below = _conjugate_bits(generators.radicands.get(base, base), generators)
    above = (above + (exponent.q - 1) * below) / exponent.q  # the n-th root of A/B is (A·B^(n−1))^(1/n) / B
    above, below = abs(exponent.p) * above, abs(exponent.p) * below
    return (above, below) if exponent > 0 else (below, above)


def _algebraic_coefficients(constant: Expr) -> list[Expr]:
    """What multiplies each product of factors that are not known to be algebraic."""
    sums: dict[Expr, list[Expr]] = defaultdict(list)
    for term in sympy.Add.make_args(constant):
        algebraic, others = sympy.sift(sympy.Mul.make_args(term), _is_algebraic, binary=True)
        sums[sympy.Mul(*others)].append(sympy.Mul(*algebraic))
    return [sympy.Add(*terms) for terms in sums.values()]


def _is_algebraic(constant: Expr) -> bool:
    generators = Generators()
    generators.rewritten(constant)
    return not generators.of_kind(Kind.EXPONENTIAL, Kind.OPAQUE)
