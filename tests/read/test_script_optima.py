"""Scripts that optimise: each has the model of its native twin, or is refused with its line."""

import math
import re
from pathlib import Path

import pytest
from flint import fmpq

from polysolve_cli import InputError, solve
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.read.scripts.decisions import enclosure
from tests.read.test_objectives import model_of

TWINS = re.findall(
    r"(?ms)^=== (.*?)\n(.*?)^---\n(.*?)(?=^=== |\Z)",
    (Path(__file__).parent / "cases" / "optima.twins").read_text(),
)


def sampled(model):
    """Its values at one point. An equation's sign and the order of the constraints mean nothing."""
    build = Builder(10**6)
    names = sorted(model.unknowns)
    point = {model.build.unknown(x): build.number(fmpq(7 + 3 * k, 11)) for k, x in enumerate(names)}

    def at(node):
        return round(float(enclosure(substituted(build, [node], point)[0]).real), 9)

    equations = sorted(abs(at(x)) for x in model.equations)
    relations = sorted((at(x), sign) for x, sign in model.relations)
    return names, model.objective.sense, at(model.objective.expression), equations, relations


@pytest.mark.parametrize(("title", "script", "expected"), TWINS, ids=[twin[0] for twin in TWINS])
def test_a_script(title, script, expected):
    if not expected.startswith("!"):
        assert sampled(model_of(script)) == sampled(model_of(expected))
        return
    _, line, words = expected.strip().split(" ", 2)
    with pytest.raises(InputError, match=f"^text:{line}:.*{re.escape(words)}"):
        model_of(script)


@pytest.mark.parametrize(
    ("script", "value", "point"),
    [
        ("minimize_scalar(lambda x: x*np.log(x), bounds=(0.1, 2))", -1 / math.e, [1 / math.e]),
        ("least_squares(lambda v: [v[0] - 1, v[0] - 3], [0])", 1, [2]),
        ("curve_fit(lambda t, a, b: a*t + b, [0, 1, 2], [0, 2, 1])", 1.5, [0.5, 0.5]),
        ("NMaximize[{x + y, x^2 + y^2 <= 2}, {x, y}]", 2, [1, 1]),
        ("Minimize(x + 2*y, {x*y >= 2}, x = 0..9, y = 0..9);", 4, [2, 1]),
        ("fmincon(@(x) x(1)^2 + x(2)^2, [0 0], [-1 -1], -2)", 2, [1, 1]),
    ],
)
def test_closed_forms(script, value, point):
    solution = solve(script)
    assert solution.status == "optimal"
    assert solution.objective.upper == pytest.approx(value, rel=1e-5)
    assert solution.array.tolist() == [pytest.approx(point)]


def test_the_last_call_is_taken():
    script = "f = @(x) x^2 - 2;\nfzero(f, 1)\nfminsearch(@(x) -f(x), 1)\nfminsearch(f, 1)"
    model = model_of(script)
    assert sampled(model) == sampled(model_of("minimize: x^2 - 2"))
    assert "lines 2, 3 have other" in model.warnings[0].message


def test_an_option_is_a_second_objective():
    with pytest.raises(InputError, match="second objective"):
        model_of("NMinimize[x^2, x]", minimize="x^4")


def test_a_value_from_outside_reaches_a_further_argument():
    model = model_of("minimize(lambda x, a: (x[0] - a)**2, [0], args=(1,))", parameters={"a": "5"})
    assert sampled(model) == sampled(model_of("minimize: (x[1] - 5)^2"))


def test_a_long_fit_is_one_sum():
    times = [k / 100 for k in range(1, 1001)]
    values = [round(2 * math.exp(-t) + 1, 5) for t in times]
    model = model_of(f"curve_fit(lambda t, a, b, c: a*np.exp(-b*t) + c, {times}, {values})")
    assert [term.operation for term in model.objective.expression.operands] == ["power"] * 1000


@pytest.mark.parametrize("text", ["Minimize(x^2 + y)\nx*y = 1", "minimize(sum((x - i)^2, i = 1..3))"])
def test_a_native_objective_is_no_call(text):
    assert not model_of(text).notes
