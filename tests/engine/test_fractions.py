"""Sums of many fractions, from the text to the answer."""

import math

import numpy as np
import pytest

from polysolve_cli import solve
from polysolve_cli.certify.reflections import Reflections
from polysolve_cli.kernels.compiled_system import Discs
from tests.support.fractions import cauchy, charges, gradient, lines, with_helpers

DATA = [3.84, 2.49, 7.06, 1.15, 5.48, 3.1, 12.04, 1.39, 2.73, 9.08, 2.94, 5.57]


def sums(unknowns, denominators):
    """They are no gradient."""
    numerators = np.random.default_rng(0).integers(1, 99, (len(unknowns), len(denominators)))
    rows = (zip(row, denominators, strict=True) for row in numerators)
    return "\n".join(" + ".join(f"{c}/({g})" for c, g in row) + " = 0" for row in rows)


@pytest.mark.parametrize(
    ("text", "roots", "evidence"),
    [
        (gradient("xy", lines("xy", 30)), 406, "modular"),
        (gradient("xyz", lines("xyz", 16), [*range(1, 16), -120]), 364, "modular"),
        (cauchy([f"{x} + 2000" for x in DATA]), 110, "modular"),
        (cauchy(DATA[:9], density="1/(s*(1 + ((X - m)/s)^2))"), 56, "modular"),
        (charges(6, "X/(1 - X^2)"), 720, "modular"),
        (sums("xyz", lines("xyz", 14)), math.comb(13, 3), "modular"),
        (sums("xyz", lines("xyz", 9)).replace("= 0", "= 1"), math.comb(9, 3), "proved"),
    ],
    ids=[
        "lines",
        "no pole at infinity",
        "far data",
        "a density",
        "Legendre",
        "no gradient",
        "constant terms",
    ],
)
def test_every_root_is_found_and_counted(text, roots, evidence):
    solution = solve(text)
    assert (solution.status, solution.counts.certified, solution.evidence) == ("finite", roots, evidence)


def test_quick_finds_the_roots_between_poles_too():
    solution = solve(cauchy(DATA), quick=True)
    assert (solution.status, solution.counts.found) == ("finite", 110)


def test_roots_at_which_the_fractions_depend_on_each_other():
    """On y = 0 the second equation holds whatever the weights."""
    text = gradient("xy", [f"(x - {k**2})^2 + y^2" for k in range(5)])
    solution = solve(text)
    assert solution.status == "finite" and sum(root["y"] == 0 for root in solution) == 4
    assert len(solution) == len(solve(text, method="groebner"))


def test_a_curve_is_no_finite_answer():
    solution = solve(gradient("xy", [f"x*y - {k}" for k in range(1, 6)]))
    assert (solution.status, solution.dimension) == ("infinite", 1)


def test_an_unknown_that_cancels_is_still_a_denominator():
    first, second = "1/(x + y - 1) + 1/(x + y - 3)", "(1/(x - y + 1) + 1/(x - y + 3))"
    text = f"{first} + {second} = 0, {first} - {second} = "
    assert len(solve(text + "0")) == 1 and solve(text + "1 - x/x").status == "none"


def test_the_middle_one_of_seven_charges_is_exactly_zero():
    solution = solve(charges(7))
    points = np.array([[root[f"s{i}"] for i in range(7)] for root in solution])
    assert solution.status == "finite" and len(points) == 5040 and ((points == 0).sum(axis=1) == 1).all()
    assert np.allclose(np.sort(points.real, axis=1), np.polynomial.hermite.hermgauss(7)[0])


@pytest.mark.parametrize(
    ("force", "miss", "is_shown"), [("X", 0, True), ("X + 1e-60", 0, False), ("X", 1e-20, False)]
)
def test_a_reflection_must_be_exact_and_keep_the_root_in_its_box(force, miss, is_shown):
    _, form = with_helpers(charges(5, force))
    own = [-2.5, -0.75, 0, 0.75, 2.5]
    values = [sum(float(c) * own[a.index(1)] for a, c in g.items()) for g in form.denominators.values()]
    high = np.array([[*own, *1 / np.array(values)]], complex)
    low = np.zeros_like(high)
    image = Discs(high, low + miss, np.full(high.shape, 1e-30))
    shown = Reflections(form).zeros(high, low, np.full(high.shape, 1e-25), image)
    assert np.flatnonzero(shown).tolist() == ([2] if is_shown else [])
