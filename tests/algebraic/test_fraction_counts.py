"""The bound on critical points and the count by a resultant, beside known numbers and Gröbner bases."""

import math

import numpy as np
import pytest

from polysolve_cli.algebraic.counting.critical_points import critical_point_bound
from polysolve_cli.algebraic.counting.exact_count import count_multiplicities, count_roots
from polysolve_cli.algebraic.counting.modular_fractions import modulo_two_primes
from polysolve_cli.algebraic.counting.plane_count import plane_count
from polysolve_cli.work import finish
from tests.support.fractions import cauchy, charges, gradient, lines, with_helpers


def counted(count, text, **options):
    problem, form = with_helpers(text, **options)
    return finish(modulo_two_primes(count, form, problem.nonzero, np.random.default_rng(0)))


GRID = [f"{x} - {k}" for x in ("x + y", "y + z", "z + x") for k in range(3)]
CONICS = ["x^2 + 2*y^2 + x*y - 3", "3*x^2 - y^2 + x - 1", "x*y + 5*y^2 - x + 2", "x^2 - 4*x*y + y + 7"]
SHARES = [f"a + {k}*b + {k * k}*c" for k in range(2, 9)]


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        (gradient("xy", lines("xy", 30)), math.comb(29, 2)),
        (gradient("xyzw", lines("xyzw", 12)), math.comb(11, 4)),
        (gradient("xyz", lines("xyz", 8), [1, 2, 3, 5, 8, 13, 21, -53]), math.comb(6, 3)),  # none at infinity
        (gradient("xyz", lines("xyz", 8), potential="x"), math.comb(8, 3)),
        (gradient("xyz", GRID), 8),  # the bounded regions
        (gradient("xy", ["x", "y", "1 - x - y", "x - y", "(x - y)^2*(1 - 2*x)"]), 3),
        (gradient("xy", CONICS), 25),
        (gradient("abcl", SHARES, potential="l*(a + b + c - 1)"), math.comb(6, 2)),
        (charges(7), math.factorial(7)),
        (charges(5, "X^3"), math.factorial(7) // 2),
        (charges(5, "X/(1 - X^2)"), math.factorial(5)),
        (charges(5, strength=lambda _, j: j + 2), math.factorial(5)),  # a gradient once its rows are scaled
        (charges(5, strength=lambda i, j: i * i + 2 * j + 1), None),
        (gradient("xy", [*lines("xy", 5), "x + pi*y + exp(1)"]), None),  # the constants may obey a relation
    ],
    ids=range(14),
)
def test_the_bound_on_critical_points(text, bound):
    assert counted(critical_point_bound, text) == bound


def test_the_count_in_the_plane_where_no_bound_is_reached():
    assert counted(plane_count, cauchy(range(1, 9), power=3)) == (0, {1: 42})


def test_the_count_in_the_plane_leaves_out_what_must_not_vanish():
    text = gradient("xy", ["x + y - 1", "x + y - 3", "x - y + 1", "x - y + 3"], [1] * 4)
    assert counted(plane_count, text) == (0, {1: 1})
    assert counted(plane_count, text, setting="toric") == (-1, {})


@pytest.mark.parametrize("seed", range(40))
def test_special_values_beside_a_groebner_basis(seed):
    """Parallel and concurrent lines, repeated factors, weights that cancel, and pencils with curves."""
    rng = np.random.default_rng(seed)
    factors = ["x + 2*y", "y - 2*x", "x - y", "x + y - 1", *lines("xy", 2, rng, largest=1)]
    if seed % 4 == 1:
        factors[-1] = f"x^2 + y^2 - {seed % 3}"
    if seed % 4 == 2:
        factors = [f"x*y + {k}*{'(x - 1)' if seed % 8 == 2 else 1} + 1" for k in range(1, 5)]
    weights = rng.choice([-2, -1, 1, 2], len(factors))
    weights[:4] *= 5  # so that none of these cancels
    text = gradient("xy", factors, weights, potential=str(rng.choice(["0", "0", "x", "x*y"])))
    problem, _ = with_helpers(text)
    exact = finish(count_roots(problem, rng, None))
    dimension, pattern = counted(plane_count, text)
    assert dimension == exact.dimension
    bound = counted(critical_point_bound, text)
    if dimension > 0:
        assert finish(count_roots(problem.asking_for_isolated(), rng, None)).roots < bound
    else:
        assert pattern == finish(count_multiplicities(exact, rng)).pattern and exact.roots <= bound
