"""The member from which a family is learnt is special in no way."""

from fractions import Fraction

import numpy as np
import pytest

from polysolve_cli import prepare
from polysolve_cli.family.generic import row_near
from polysolve_cli.family.inputs import Inputs
from polysolve_cli.model.members import Row
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import family_of
from tests.family.test_families import FAMILIES, assert_as_alone, rows_of, solved_together


@pytest.mark.parametrize(
    "text",
    [
        "(z + w)^2 + z = 2, z^2 + 2*z*w + cos(2*pi*f)*w^2 + w = 5",
        "x + y = cos(2*pi*f), y = 1, (z + w)^2 + z = 2, (z + w)^2 + w = 5",
        "(x - 1)*(x - 2), (x - cos(2*pi*f))*(x + 5)",
        "x^2 = 1, x^2 = cos(f*360°)",
    ],
)
def test_a_large_random_member_is_no_whole_number(text):
    assert_as_alone(text, rows_of("f", "50000.1", "50000.25", "50000"))


@pytest.mark.parametrize("function", ["sqrt(a^2)", "cos(a°)", "a"])
@pytest.mark.parametrize("first", [(1, 1), (3, 10**15), (10**16, 1), (0, 1), (-7, 2)])
def test_a_random_member_has_no_short_denominator(function, first):
    family = family_of(parse(Input("text", content=f"x = {function}")), Options(), "a")
    rng = np.random.default_rng(0)
    for _ in range(50):
        value = Fraction(*row_near(family, Inputs(family), Row([first]), rng).values[0])
        assert value.denominator // (value.denominator & -value.denominator) > 2**12
        assert not first[0] or "°" in function or 0.79 < value / Fraction(*first) < 1.21


@pytest.mark.parametrize("first", ["0", "0.001"])
def test_a_sweep_that_starts_at_a_small_angle(first):
    assert solved_together(FAMILIES["a parameter in degrees"][0], rows_of("a", first, "97.5"))[1]


def test_a_parameter_as_large_as_avogadros_number():
    assert all(solved_together("x^2 + y^2 = a/6e23, (x - 1)^2 + y^2 = 2", rows_of("a", "7e23", "5e23")))


@pytest.mark.parametrize("seed", range(6))
def test_small_values_under_a_periodic_function_obey_no_relation(seed):
    text = "(x + a*y)^2 + x = exp(pi*a), (x - b*y)^2 + y = exp(pi*b)"
    assert len(prepare(text, seed=seed).solve_many(rows_of("ab", "1e-6 -1e-6", "0.5 0.6"))[1]) == 4
