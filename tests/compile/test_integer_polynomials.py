import random

import pytest

from polysolve_cli.compile.parametric.integer_polynomials import factorisation, product, resultant
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.errors import TooLongError

RING = Ring(3)
X, A, B = RING.gens[:3]


def random_polynomial(rng, degree):
    terms = {
        (rng.randint(0, degree), rng.randint(0, 2), rng.randint(0, 1)): rng.randint(-9, 9) for _ in range(5)
    }
    return RING.from_terms(range(3), terms) + A * X ** (degree + 1)


@pytest.mark.parametrize("seed", range(20))
def test_the_resultant_is_flints(seed):
    rng = random.Random(seed)
    common = X - A if seed % 5 == 0 else 1
    f, g = (random_polynomial(rng, rng.randint(0, 5)) * common for _ in range(2))
    assert resultant(f, g, 0) ** 2 == f.resultant(g, 0) ** 2


@pytest.mark.parametrize("is_complete", [True, False])
def test_factors_with_long_integers(is_complete):
    f = -6 * A * (X**2 + 10**30) * (X**2 + 10**31) * (A**2 - B**3) ** 2
    number, factors = factorisation(f, is_complete)
    whole = RING.one * number
    for g, exponent in factors:
        whole *= g**exponent
    assert whole == f and number == -6 and (len(factors) == 4 or not is_complete)


def test_substitution_and_reduction():
    value = RationalFunction.of(X**2 + 1, X - B).substituted({0: RationalFunction.of(A, B)})
    assert value == RationalFunction.of(A**2 + B**2, B * (A - B**2))
    assert RationalFunction.of(X**3, X**2 + 1).reduced([(0, B * X**2 - A)]) == RationalFunction.of(
        A * X, A + B
    )
    circle = [(0, X**2 + A**2 - 1)]
    assert RationalFunction.of(B * X**2 + B * A**2).shortened(circle) == RationalFunction.of(B)
    assert RationalFunction.of(X**2).shortened(circle) == RationalFunction.of(X**2)


def test_a_long_product_is_refused():
    with pytest.raises(TooLongError):
        product((X + A + B + 1) ** 4, (X - A + 2) ** 4, max_terms=50)
