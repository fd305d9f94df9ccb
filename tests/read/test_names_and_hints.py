"""Names that people use, and the likely causes of an infinite answer."""

import pytest

from polysolve_cli import InputError, prepare, solve
from tests.support.product import read

EPIDEMIC = "0.02 - 0.5*S*I - 0.02*S\n0.5*S*I - 0.12*I\n0.1*I - 0.02*R\n"


def said(solution):
    return {warning.code: warning.message for warning in solution.warnings}


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        ("NO + NO2 = 3\nNO2 = NO^2 + 1", ("NO", "NO2")),
        ("h = h1 + h2\nh2 = 2*h1\nh^2 = 9", ("h", "h1", "h2")),
        ("v = 2i\ni + v = 3", ("i", "v")),
        ("_t[1], _t[2]\n0\n_t[1] + _t[2] - 5,\n_t[1]*_t[2] - 6\n", ("_t[1]", "_t[2]")),
        ("w₁_0 + w₂_0 = 5\nw₁_0*w₂_0 = 6", ("w₁_0", "w₂_0")),
        ("2\nx + x' - 5;\nx*x' - 6;\n", ("x", "x'")),
        (EPIDEMIC, ("I", "R", "S")),
        (f"rate := 0.1\n{EPIDEMIC}I >= rate", ("I", "R", "S")),
    ],
)
def test_names(text, variables):
    solution = solve(text)
    assert (solution.status, solution.variables) == ("finite", variables)
    assert solution.roots


def test_a_name_with_two_readings_is_taken_only_to_make_the_system_square():
    assert "not as NO^2" in said(solve("NO + NO2 = 3\nNO2 = NO^2 + 1"))["read_as_unknown"]
    with pytest.raises(InputError, match="may be one name"):
        read("x2 + y = 3\nx + y = 1")
    with pytest.raises(InputError, match="may be one name"):
        read("x2 + y\nx + y\nx - y", setting="proj")


def test_i_stays_imaginary_unless_only_an_unknown_makes_the_system_square():
    assert "read_as_unknown" in said(solve(EPIDEMIC))
    assert solve("variables: A, B\nA + I = 0\nB = A").array.tolist() == [[-1j, -1j]]
    assert solve("x + I = 0\nx^2 = -1").array.tolist() == [[-1j]]


def test_an_unknown_i_in_a_family():
    solutions = prepare(f"parameters: b\n{EPIDEMIC.replace('0.5', 'b')}").solve_many(
        [[k] for k in range(1, 20)]
    )
    assert {(solution.variables, len(solution)) for solution in solutions} == {(("I", "R", "S"), 2)}


@pytest.mark.parametrize("line", ["min x^2 + y^2", "max: x + y", "maximize -x^2 + y"])
def test_what_may_be_an_objective_is_refused(line):
    with pytest.raises(InputError, match="may ask for an optimum"):
        read(f"{line}\nx*y = 1")


def test_min_may_be_an_unknown():
    assert solve("min x - 2\nmin = 1").variables == ("min", "x")


def test_labels():
    assert "g1, g2 are read as unknowns" in said(solve("g1 = p + q - 5\ng2 = p*q - 6"))["labels_as_unknowns"]
    assert "labels_as_unknowns" not in said(solve("x + y = 5"))


@pytest.mark.parametrize(
    ("text", "sums"),
    [
        ("-2*S*R\n2*S*R - 3*R\n3*R + 0*T", "S + R + T is conserved"),
        ("-2*A^2 + 2*B\nA^2 - B", "A + 2*B is conserved"),
        ("-A*B + C\n-A*B + C\nA*B - C", "B + C, A + C are conserved"),
    ],
)
def test_a_missing_conservation_law(text, sums):
    assert sums in said(solve(text))["missing_conservation"]


def test_independent_equations_conserve_nothing():
    assert "missing_conservation" not in said(solve("x*(x - 1)\nx*(y - 1)"))


def test_groups_with_solutions_at_infinity_only():
    text = "variable_group x, y; variable_group z; function f, g, h;\n"
    text += "f = x*z - 1; g = y*z - 2; h = z*(x + y - 1) + z^2*y - 5;"
    assert "--setting affine" in said(solve(text))["only_at_infinity"]
    assert solve(text, setting="affine").status == "finite"


@pytest.mark.parametrize(
    "text", ["variables: x\na*x = b", "parameters: a, b\na*x = b", "parameters: a, b\nsin(x) = a*b"]
)
def test_constants_without_values_are_all_named(text):
    with pytest.raises(InputError, match=r"a, b are .*-p a=VALUE.*--range"):
        read(text)


def test_more_unknowns_than_equations_may_be_constants():
    assert "(a, b, x)" in said(solve("a*x = b"))["try_parameters"]


def test_symbols_that_a_call_does_not_solve_for_need_values():
    with pytest.raises(InputError, match="a, b are constants without values"):
        solve("syms x a b\nsolve(a*x^2 + b == 0, x)")
