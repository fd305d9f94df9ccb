"""The algebra itself, and roots planted in generic systems of each setting."""

import itertools
import random
from functools import reduce

import numpy as np
import pytest

from examples import generators
from polysolve_cli import solve
from polysolve_cli.algebraic.groebner import replay
from polysolve_cli.algebraic.normal_form.eigen import eigenpoints, remaining_points
from polysolve_cli.algebraic.normal_form.standard_basis import rounded_quotient
from tests.support.product import assert_same_points, constructed, counted

SUPPORTS = {
    "affine": [generators.up_to_degree(d, 3) for d in (2, 2, 3)],
    "proj": [generators.up_to_degree(d, 3) for d in (2, 3, 2)],
    "toric": [
        [(0, 0, 0), (2, 1, 0), (-1, 2, 1), (1, -1, 2)],
        [(0, 0, 0), (1, 1, 1), (0, 2, -1), (-2, 0, 1)],
        [(0, 0, 0), (1, 0, 0), (0, 1, 2), (1, 2, -1)],
    ],
    "multihom": [
        [(*a, b) for a, b in itertools.product(generators.up_to_degree(d, 2), range(e + 1))]
        for d, e in ((1, 2), (2, 1), (1, 1))
    ],
}


def estimates(quotient, by_lapack=False):
    rng = np.random.default_rng(0)
    return eigenpoints(quotient, rng.standard_normal(len(quotient.matrices)), rng, by_lapack)


def through_point(setting, is_complex, seed):
    """A random system that vanishes at a random point."""
    rng = random.Random(f"{setting} {is_complex} {seed}")

    def number(size):
        return complex(rng.choice([-1, 1]) * rng.randint(1, size), rng.randint(-size, size) * is_complex)

    def text(z):
        return f"({z.real:.0f} + {z.imag:.0f}*I)"

    def monomial(a, values):
        return "*".join(f"{v}^({e})" for v, e in zip(values, a, strict=True))

    point = [number(3) for _ in range(3)]
    lines = [
        " + ".join(
            f"{text(number(999))}*({monomial(a, 'xyz')} - {monomial(a, map(text, point))})" for a in support
        )
        for support in SUPPORTS[setting]
    ]
    return ("groups: x, y | z" if setting == "multihom" else f"setting: {setting}") + "\n" + "\n".join(
        lines
    ), point


CASES = list(itertools.product(SUPPORTS, [False, True]))


@pytest.mark.parametrize(("setting", "is_complex"), CASES)
@pytest.mark.parametrize("seed", range(2))
def test_methods_agree_and_find_the_planted_root(setting, is_complex, seed):
    text, point = through_point(setting, is_complex, seed)
    methods = ["svd", "lu", "groebner"] + ["stepwise"] * (setting in ("affine", "proj"))
    first, *others = (solve(text, method=method, seed=seed) for method in methods)
    assert first.evidence == "proved"
    planted = [root for root in first.roots if [complex(root.values[name]) for name in "xyz"] == point]
    assert [root.real for root in planted] == [not any(z.imag for z in point)]
    for other in others:
        assert other.status == "finite"
        assert_same_points(other.array, first.array, 1e-15)


@pytest.mark.parametrize(("setting", "is_complex"), CASES)
@pytest.mark.parametrize("method", ["svd", "lu", "groebner"])
def test_matrices_commute_and_satisfy_the_equations(setting, is_complex, method):
    text = through_point(setting, is_complex, 0)[0]
    if method == "groebner":
        trace = counted(text).traces[0]
        problem, quotient = trace.problem, rounded_quotient(trace, replay.in_balls(trace, 256), 256)
    else:
        problem, quotient = constructed(text, method)
    matrices = quotient.matrices
    for a, b in itertools.combinations(matrices, 2):
        assert np.abs(a @ b - b @ a).max() < 1e-9 * (np.abs(a) @ np.abs(b)).max()
    for support, coefficients in zip(problem.supports, problem.coefficients, strict=True):
        values, sizes = (
            [reduce(np.matmul, map(np.linalg.matrix_power, factors, a)) for a in support.tolist()]
            for factors in (matrices, np.abs(matrices))
        )
        assert np.abs(np.tensordot(coefficients, values, 1)).max() < 1e-11 * np.max(sizes)


@pytest.mark.parametrize("factor", ["1", "(1 + x1*I)"])
def test_hymans_recurrence_agrees_with_lapack(factor):
    first, second = generators.lines(generators.dense(2, 12))
    _, quotient = constructed(f"{first} + {factor}\n{second}", "lu")
    fast, careful = (estimates(quotient, flag) for flag in (False, True))
    assert_same_points(fast, careful, 1e-7)


def test_redundant_rows_are_dropped_without_losing_digits():
    a, b, *_ = constructed(generators.native_text(generators.dense(4, 4)), "lu")[1].matrices
    assert np.abs(a @ b - b @ a).max() < 1e-10 * np.abs(a).max() * np.abs(b).max()


@pytest.mark.parametrize("method", ["svd", "lu", "stepwise"])
@pytest.mark.parametrize("text", ["x*y = 1, x*y + x = 3", "x*(x - 1), x*(y - 1)", "x - 1, x^2 - 1, y - x"])
def test_an_unsuitable_method_says_so_or_is_right(method, text):
    solution, truth = solve(text, method=method), solve(text)
    if solution.status == "incomplete":
        assert "method_unsuitable" in [warning.code for warning in solution.warnings]
        assert all(point in truth.array.tolist() for point in solution.array.tolist())
    else:
        assert (solution.status, solution.array.tolist()) == (truth.status, truth.array.tolist())


@pytest.mark.parametrize("seed", range(3))
def test_a_method_that_was_asked_for_tries_further_combinations(seed):
    grid = [
        "*".join(f"({name} - {k})" for k in range(1, count + 1)) for name, count in (("x", 11), ("y", 10))
    ]
    assert solve(grid, method="stepwise", seed=seed).evidence == "proved"


@pytest.mark.parametrize("missing", [1, 2, 4])
def test_the_traces_give_the_roots_that_are_missing(missing):
    _, quotient = constructed(through_point("affine", True, 0)[0], "svd")
    points = estimates(quotient)
    found = remaining_points(quotient, points[missing:], np.random.default_rng(0))
    assert_same_points(found, points[:missing], 1e-6)
