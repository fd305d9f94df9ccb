import random

import numpy as np
import pytest

from polysolve_cli.algebraic.formulas.interpolation import Interpolator
from polysolve_cli.algebraic.formulas.probes import BlackBox, SparsePolynomials
from polysolve_cli.compile.parametric.integer_polynomials import terms_in
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.errors import TooLongError, UnluckyError
from polysolve_cli.kernels import batches
from polysolve_cli.work import finish

RING = Ring(5)
CONSTANTS = range(5)
A, B, C, D, E = RING.gens[:5]


def box_of(*fractions):
    """One to a group."""
    parts = [terms_in(f, CONSTANTS) for value in fractions for f in (value.numerator, value.denominator)]
    sparse = SparsePolynomials.of(parts, len(CONSTANTS))

    def values(points):
        both = sparse.values(points)
        return batches.times(both[:, ::2], batches.powers(both[:, 1::2], -1, points.prime), points.prime)

    return BlackBox(values, [1] * len(fractions), sparse.seconds)


def recovered(interpolator, *fractions, **limit):
    groups = finish(interpolator.groups(box_of(*fractions), **limit))
    return tuple(RationalFunction.of(f) * scale for (f,), scale in groups)


def interpolator_for(seed):
    return Interpolator(RING, CONSTANTS, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(8))
def test_sparse_polynomials_with_long_fractions(seed):
    rng = random.Random(seed)
    terms = {
        tuple(rng.randint(0, 4 * seed) for _ in CONSTANTS): rng.getrandbits(20 * seed) - 99 for _ in range(40)
    }
    planted = RationalFunction.of(RING.from_terms(CONSTANTS, terms), RING.one * (7**seed * 11))
    homogeneous = RationalFunction.of((A + B - 2 * C + D + E) ** 4)
    fractions = planted, RING.number(0), homogeneous, RING.number(3)
    assert recovered(interpolator_for(seed), *fractions) == fractions


def test_denominators_are_made_of_the_divisors():
    first, second = A * B - C, D**2 + E + A
    interpolator = interpolator_for(0)
    finish(
        interpolator.learn_factors(
            box_of(RationalFunction.of(first * A**2), RationalFunction.of(second, first**2))
        )
    )
    assert interpolator.factors == [A, first, second]
    planted = RationalFunction.of((B + 5) * first**2, 3 * A * second**3)
    assert recovered(interpolator, planted) == (planted,)


def test_an_unknown_denominator_is_noticed():
    with pytest.raises(UnluckyError):
        recovered(interpolator_for(0), RationalFunction.of(A, B + 1))


def test_too_many_terms_are_refused_with_the_degrees():
    with pytest.raises(TooLongError, match="degrees 6, 6, 6, 6, 6"):
        recovered(interpolator_for(0), RationalFunction.of((A + B + C + D + E + 1) ** 6), max_terms=100)
