"""Whether a polynomial stays irreducible once its names and algebraic constants have their meanings.

It does if it is so at some rational values of the other symbols. By Hilbert's theorem random ones show that.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from polysolve_cli.algebraic.formulas.samples import cosine_of
from polysolve_cli.compile.parametric.integer_polynomials import Poly, degree_in, factorisation
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level

VALUE_BITS = 24  # a square, say, is then drawn once in thousands of times; and that only costs time


def is_irreducible(ring: Ring, level: Level, algebraic: Sequence[Level], rng: np.random.Generator) -> bool:
    """Over the field of the constants, of which the `algebraic` ones generate a field."""
    circles = {own.symbol: cosine for own in algebraic if (cosine := cosine_of(own)) is not None}
    radicals = [own for own in algebraic if own.symbol not in circles]
    kept = {level.symbol, *ring.definitions, *circles, *circles.values(), *(own.symbol for own in radicals)}
    whole = {k: int(rng.integers(2, 2**VALUE_BITS)) for k in range(ring.size) if k not in kept}
    values = {}
    for sine, cosine in circles.items():
        tangent = int(rng.integers(2, 2**VALUE_BITS))
        values[cosine] = ring.number(fmpq(1 - tangent**2, 1 + tangent**2))
        values[sine] = ring.number(fmpq(2 * tangent, 1 + tangent**2))

    def specialised(value: RationalFunction) -> RationalFunction:
        return RationalFunction.of(value.numerator.subs(whole), value.denominator.subs(whole)).substituted(
            values
        )

    for symbol, value in ring.definitions.items():
        values[symbol] = specialised(value)
    # By Trager's method, it is irreducible if its norm is, after a shift by the radicals.
    shifted = ring.gens[level.symbol] + sum(ring.gens[x] * int(rng.integers(1, 2**8)) for x, _ in radicals)
    norm: Poly = (
        specialised(RationalFunction.of(level.polynomial))
        .substituted({level.symbol: RationalFunction.of(shifted)})
        .numerator
    )
    degree = degree_in(level.polynomial, level.symbol)
    for symbol, f in reversed(radicals):
        norm = specialised(RationalFunction.of(f)).numerator.resultant(norm, symbol)
        degree *= degree_in(f, symbol)
    return [(degree_in(f, level.symbol), times) for f, times in factorisation(norm)[1]] == [(degree, 1)]


def generating_a_field(ring: Ring, levels: Sequence[Level], rng: np.random.Generator) -> tuple[Level, ...]:
    """Without the relations that factor, as that of sqrt(a²) does: no one factor holds for all values."""
    kept: list[Level] = []
    for level in levels:
        if cosine_of(level) is not None or is_irreducible(ring, level, kept, rng):
            kept.append(level)
    return tuple(kept)
