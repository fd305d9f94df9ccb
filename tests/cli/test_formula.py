"""The command, its formats, and the call from Python."""

import pickle
import signal

import numpy as np
import pytest
import sympy

from polysolve_cli import formula, solve
from tests.support.formulas import are_same, written
from tests.support.product import EXAMPLES, PATIENCE, run, run_json, start

QUADRATIC = "-e", "a*x^2 + b*x + c = 0", "--for", "x"
ENDLESS = "-e", "variables: x[1..12]", "-e", "sum(x[j]^k*x[13 - j], j = 1..12) = a + k for k = 1..12"


def module_of(text, **options):
    names = {}
    exec(written(text, "python", **options), names)
    return names


def test_where_the_unknowns_and_the_constants_come_from():
    def names(*arguments, **options):
        code, answer = run_json("formula", *arguments, **options)
        assert code == 0
        return answer["variables"], answer["constants"]

    epidemic = EXAMPLES / "epidemic.txt"
    assert names(*QUADRATIC, "-p", "b=0") == (["x"], ["a", "c"])
    assert names("-e", "a*x = b") == (["a", "b", "x"], [])
    assert names(epidemic) == (["S", "I", "R"], [])
    assert names(epidemic, "--constants", "mu, beta") == (["S", "I", "R"], ["mu", "beta"])
    assert names(stdin="variables: x\nparameters: a, b = 2*a\nx = b") == (["x"], ["a"])
    assert names("--for", "y", stdin="variables: x, y\nx*y = 1") == (["y"], ["x"])
    assert names("-e", "a*x = y", "--for", "x", "--for", "y") == (["x", "y"], ["a"])
    assert names("-e", "a*x = b", "--constants", "a", "--constants", "b") == (["x"], ["a", "b"])
    assert names("-e", "V = I*R", "--for", "R", "--constants", "I") == (["R"], ["V", "I"])
    assert names("--for", "H", stdin="variables: H, A, HA\nH*A = HA") == (["H"], ["A", "HA"])
    assert names(stdin="syms x a\nsolve(a*x == 1, x)") == (["x"], ["a"])


@pytest.mark.parametrize(
    ("equations", "code"),
    [
        (["y = I*x"], "read_as_unit"),
        (["y = e^(-k*x)"], "read_as_constant"),
        (["x^2 + bx + c"], "read_as_constant"),
        (["x + y = a", "x - y = b"], "few_unknowns"),
    ],
)
def test_a_likely_slip_gets_a_warning(equations, code):
    assert [warning.code for warning in formula(equations, variables="x").warnings] == [code]


def test_solve_points_to_the_command():
    assert "polysolve formula" in run("solve", "-e", "variables: x", "-e", "a*x = 1").stderr
    for equations in (["a*x = 1"], ["x*y = 0", "x*(y + x) = 0"]):
        assert any("polysolve formula" in warning.message for warning in solve(equations).warnings)


def test_exit_codes_and_errors_as_json():
    assert run_json("formula", "-e", "x = 1", "-e", "x = a", "--for", "x")[0] == 0
    for arguments, code, status in [
        (("-e", "x*exp(x) = a", "--for", "x"), 1, "error"),
        ((*QUADRATIC, "--constants", "z"), 1, "error"),
        (("-e", "x = abs(a)", "-e", "x = a", "--for", "x"), 4, "incomplete"),
        ((*ENDLESS, "--timeout", "0.5"), 5, "limit"),
    ]:
        done, answer = run_json("formula", *arguments)
        assert (done, answer["status"]) == (code, status)


def test_an_interrupt_leaves_no_traceback():
    with start("formula", *ENDLESS, "-v") as process:
        next(line for line in process.stderr if "multiplying out" in line)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, output) == (130, "") and "Traceback" not in errors


def test_the_suffix_chooses_the_format(tmp_path):
    for name, mark in {
        "f.py": "def solutions(a, b, c)",
        "f.tex": r"\frac{-b - \sqrt{b^{2} - 4\,a\,c}}{2\,a}",
    }.items():
        assert run("formula", *QUADRATIC, "-o", tmp_path / name).returncode == 0
        assert mark in (tmp_path / name).read_text()


def test_the_table_can_be_pasted_back():
    text = "variables: x, y\nx^2 + y^2 = r^2\n(x - p)^2 + (y - q)^2 = s^2"
    rows = [line.strip().removeprefix("(1) ") for line in written(text, "table").splitlines()[1:4]]
    at = {"p": 1, "q": 2, "r": 2, "s": 3}
    [point] = solve(rows, parameters=at).array
    assert any(np.allclose(point, own) for own in solve(text, parameters=at).array)


@pytest.mark.parametrize(
    "equation", ["x^2 + a*x + b", "x^3 + a*x + b", "sqrt(x + a) = b*x", "cos(x) = a/b/9"]
)
def test_the_module_takes_arrays(equation):
    solutions = module_of(f"variables: x\n{equation}")["solutions"]
    rows = solutions([[-3.0], [0.5]], [1.0, 2.0, 3.0])
    assert rows.shape[:2] == (2, 3)
    points = rows[0, 2][np.isfinite(rows[0, 2, :, 0])]
    assert are_same(points, solve(equation, parameters={"a": -3, "b": 3}).array)


def test_the_module_with_free_unknowns_and_at_special_values():
    solutions = module_of("variables: x, y\nx*(x*y - a)")["solutions"]
    assert sorted(solutions(6, x=2, y=5).real.tolist()) == [[0, 5], [2, 3]]
    with pytest.warns(UserWarning, match="special values"):
        solutions(0, x=2, y=5)


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("variables: x; a*x^2 + b*x + c", (1, 1e9, 2)),
        ("variables: p, l, z; a*z = p*l; p + z = b; l + z = c; p > 0; l > 0", (1e-15, 1e-9, 1e-3)),
        ("variables: x; x^3 + a*x^2 + b*x + c", (0, -3, 2)),
        ("variables: x, y; x + y = a; x - y = b*c; x + y >= a", (0.1, 0.7, 1)),
        ("variables: x; a*x^2 + b*x + c", (1, 1.4, 0.49)),
        ("variables: x, y; x^2 + a*x + b; y = x - c; y > 0", (-0.9, 0.14, 0.7)),
        ("variables: x; x^2 = a*b*c", (-1e-34, 1, 1)),
    ],
)
def test_rounding_in_the_module_changes_no_solution(text, at):
    text = text.replace("; ", "\n")
    rows = module_of(text, real=True)["solutions"](*at)
    rows = rows[np.isfinite(rows[:, 0])]
    truth = solve(text, parameters=dict(zip("abc", at, strict=True)), real=True).array
    are_close = np.isclose(rows[:, None], truth, rtol=1e-7, atol=0).all(axis=-1)
    assert are_close.any(axis=0).all() and are_close.any(axis=1).all()


def test_cardano_gives_a_real_zero():
    rows = module_of("variables: x\nx^3 + a*x + b\nx >= 0", radicals=True)["solutions"](-1, 0)
    assert sorted(rows[np.isfinite(rows)].real) == pytest.approx([0, 1])


def test_a_whole_exponent_is_a_special_value():
    text = "variables: x\nx^n = a"
    assert "# where n is a whole number" in written(text, "table", real=True)
    with pytest.warns(UserWarning, match="special values"):
        module_of(text, real=True)["solutions"](a=4, n=2)


def test_the_imaginary_unit_beside_a_users_i():
    assert "x = 2*sqrt(-1)" in written("variables: x\nparameters: I = 4\nx^2 = -I", "table")
    assert solve("variables: I\nI^2 = -4", exact=True)[0].exact["I"].exact == "-2*sqrt(-1)"


def test_limit_points_in_latex():
    assert "limit points" in written("variables: x, y\nx*y^2 = a*x + y", "latex")


def test_names_stay_text():
    names = ["lambda", "np", "k[1]", "k_1", "_rows", "θ", "t", "d1", "sum"]
    text = f"variables: x\nparameters: {', '.join(names)}\nx^3 + x = {' + '.join(names)}"
    module = module_of(text)
    assert module["CONSTANTS"] == tuple(names)
    assert are_same(module["solutions"](*range(9)), solve("x^3 + x = 36").array)
    latex = written(text, "latex")
    assert r"{\lambda}" in latex and r"{\theta}" in latex and r"\mathit{\_rows}" in latex
    assert r"\mathit{k[1]}" in latex and r"\mathit{k\_1}" in latex


def test_from_python_in_the_callers_symbols():
    x, a = sympy.Symbol("x"), sympy.Symbol("a", positive=True)
    found = formula([x**2 - a], variables=x, timeout=PATIENCE)
    [component] = found
    assert [own[x] for own in component.explicit] == [-sympy.sqrt(a), sympy.sqrt(a)]
    assert component.polynomial.subs(component.root, component[x]) == component.root**2 - a
    assert component._repr_latex_().startswith("$") and r"\sqrt{a}" in found._repr_latex_()
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize("equation", ["x^2 = a", "x^3 - b*x = a"])
def test_a_picture_of_the_regions(equation, tmp_path):
    done = run("plot", "-e", equation, "--for", "x", "--regions", "-o", tmp_path / "regions.svg")
    assert done.returncode == 0 and "2 regions" in done.stderr
    assert "real" in (tmp_path / "regions.svg").read_text()
