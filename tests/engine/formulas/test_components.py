"""What `formula` finds. The random systems are in tests/hunt."""

import numpy as np
import pytest

from examples import formula_systems, generators
from polysolve_cli import InputError, LimitError, solve
from polysolve_cli.algebraic.formulas import decomposition
from polysolve_cli.algebraic.formulas.component import Tower
from polysolve_cli.engine.formulas import run
from tests.support.formulas import answer_to, are_same, closed_points_of, is_special, misfit, points_of


def lines(text):
    return text.replace("; ", "\n")


def shapes(answer):
    return sorted((len(own["free"]), own["degree"], own["multiplicity"]) for own in answer["components"])


def assert_agrees(text, answer, at, **options):
    assert not is_special(answer, at)
    truth = solve(text, parameters=at, **options).array
    assert are_same(np.vstack([truth[:0], *(points_of(own, at) for own in answer["components"])]), truth)
    for own in (own for own in answer["components"] if own["explicit"]):
        assert are_same(closed_points_of(own, at), points_of(own, at, has_conditions=False))


@pytest.mark.parametrize("name", formula_systems.SYSTEMS)
def test_the_benchmarks_systems(name):
    system = formula_systems.SYSTEMS[name]
    answer = answer_to(system.text)
    assert [degree for _, degree, _ in shapes(answer)] == list(system.degrees)
    assert_agrees(
        system.text, answer, {x: f"{k**3 % 23 + 2}/{k + 7}" for k, x in enumerate(answer["constants"])}
    )


@pytest.mark.parametrize(
    ("text", "unless"),
    [
        ("variables: x; a*x^2 + b*x + c", ["a"]),
        ("variables: x; x^3 + a*x + b", []),
        ("variables: x, y; k*x + y = 1; x + k*y = m", ["k - 1", "k + 1"]),
        ("variables: x, y; a*x + b*y = p; c*x + d*y = q", ["a*d - b*c"]),  # but not the first pivot
        ("variables: x, y; a*(x - y) = 0; x^2 = 2", ["a"]),  # in no denominator
        ("variables: x; x/(x - a) = 2", ["a"]),
        ("variables: x; x = a/a", ["a"]),
        ("variables: x, y; x*y = a", ["a"]),  # at 0 the formula misses the line x = 0
        ("variables: x; x^2 = a; x = b", ["a - b^2"]),
    ],
)
def test_the_exceptions(text, unless):
    assert answer_to(lines(text))["unless"] == unless


def test_an_exception_of_codimension_two():
    """At a = b = 0 the two equations become one, with no denominator to show it."""
    answer = answer_to("variables: x, y\na*x^2 + b*y^2 = 0\nx^2 + x*y + y^3 = 1")
    assert is_special(answer, {"a": 0, "b": 0})


def test_closed_forms_need_fewer_exceptions():
    answer = answer_to("variables: x, y\nx^2 = a\ny^2 = b")
    assert answer["unless"] == ["a - b"] and answer["unless_explicit"] == []


def test_a_long_exception_is_a_resultant_that_can_be_pasted_back():
    answer = answer_to(formula_systems.SYSTEMS["three quadrics"].text)
    text = answer["unless"][-1]
    assert text.startswith("resultant(")
    at = {name: k + 2 for k, name in enumerate(answer["constants"])}
    definitions = [f"{name} := {value}" for name, value in answer["definitions"].items()]
    [root] = solve(["variables: value", *definitions, f"value = {text}"], parameters=at)
    assert abs(root["value"]) == pytest.approx(misfit([text], at, answer["definitions"]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x*y; x*z", [(1, 1, 1), (2, 1, 1)]),
        ("x^2; x*y", [(1, 1, 1)]),  # the origin is embedded
        ("(x - y)^3*(x^2 + y^2 - 1)", [(1, 1, 3), (1, 2, 1)]),
        ("x^2 + y^2; x*y", [(0, 1, 4)]),
        ("x^2 - 2; y^2 - 2", [(0, 2, 1), (0, 2, 1)]),
        ("x*z - y^2; y*w - z^2", [(2, 1, 1), (2, 1, 1)]),
        ("a*e - b*d; b*f - c*e; d*h - e*g; e*k - f*h", [(5, 1, 1), (6, 1, 1), (6, 1, 1)]),
        ("variables: x, y, z; x*y = 1", [(2, 1, 1)]),
        ("x*y/(x - 1); y*(x - 1)*(x - 2)/y", []),
        ("variables: x, y; (x^2 - a)^2 + y^3; y*(y - x)", [(0, 2, 2), (0, 4, 1)]),
        ("variables: x; (x - sqrt(2))*(x^2 - 2)", [(0, 1, 1), (0, 1, 2)]),
        ("variables: x; x^2 - 2*x*cos(a) + 1 - sin(a)^2", [(0, 1, 2)]),
    ],
)
def test_dimensions_degrees_and_multiplicities(text, expected):
    assert shapes(answer_to(lines(text))) == expected


def test_cyclic_five():
    text = generators.native_text(generators.cyclic(5))
    answer = answer_to(text)
    assert [degree for _, degree, _ in shapes(answer)] == [2] * 5 + [4] * 15
    assert_agrees(text, answer, {})


def test_the_equations_have_the_points_that_the_formulas_miss():
    answer = answer_to("x*z - y^2\ny*w - z^2")
    [cone] = (own for own in answer["components"] if len(own["equations"]) == 3)
    assert not misfit(cone["equations"], {"x": 1, "y": 0, "z": 0, "w": 0})
    assert misfit(cone["equations"], {"x": 1, "y": 0, "z": 0, "w": 1})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("variables: x; x^5 = a", {}),
        ("variables: x; (x - b)^6 + a*(x - b)^3 = 1", {}),
        ("variables: x, y; x^2 + y^2 = a; x*y = b", {}),
        ("variables: x; x^4 + a*x^3 + b*x^2 + a*x + 1", {}),
        ("variables: x, y, z; x^2 = a; y^2 = b + x; z^2 + y*z = 1", {}),
        ("variables: x; a*x^3 + x^2 + b", {"radicals": True}),
        ("variables: x; x^4 + a*x^3 + b*x + 3", {"radicals": True}),
        ("variables: s, t; cos(s + t) = cos(a); sin(s + t) = sin(a); cos(s) = b/4", {}),
        ("variables: t; a*cos(t°) + sin(t°) = b/2", {}),
        ("variables: t; sin(t/2) = b/3; -1 < t <= 20", {}),
        ("variables: x; sqrt(x - a) = x", {}),  # complex solutions, on the principal branch
        ("variables: x; abs(x - a) + x/2 = b", {}),
        ("variables: x; x^2 = sqrt(a)*x + sqrt(6) - sqrt(2)*sqrt(3)*b + I", {}),
        ("variables: t; a*exp(-t*b) = 2", {}),
        ("variables: x; exp(2*x) - 4*a*exp(x) + b = 0", {}),
        ("variables: x; b = exp(-a/x)", {}),
        ("variables: x; b = log10(x/(a - x))", {}),
        ("variables: x; x^b/(1 + x^b) = 1/(2 + a)", {"real": True}),
        ("variables: x; a^x = b", {}),
    ],
)
def test_closed_forms(text, options):
    answer = answer_to(lines(text), **options)
    assert all(own["explicit"] for own in answer["components"])
    assert_agrees(
        lines(text), answer, {name: {"a": "7/5", "b": "13/7"}[name] for name in answer["constants"]}
    )


def test_a_cubic_has_no_closed_form_unless_asked():
    assert answer_to("variables: x\nx^3 + a*x + b")["components"][0]["explicit"] is None


@pytest.mark.parametrize("text", ["sqrt(x) = -1", "x^2 = 2; x > 3", "x^2 = -1; x >= 0", "x = 1; x = 2"])
def test_no_solution_at_all(text):
    answer = answer_to(lines(text))
    assert (answer["status"], answer["components"], answer["unless"]) == ("none", [], [])


@pytest.mark.parametrize(
    "text",
    [
        "variables: x; x^2 = abs(a)^2; x = a",
        "variables: x; x = abs(a - 50); x = a - 50",
        "(x - log(6))*(x - log(2) - log(3))",
        "(x - sqrt(3 + 2*sqrt(2)))*(x - 1 - sqrt(2))",
        "exp(x^2) = 1",
        "exp(x) = 1; y^5 + x*y + x",
    ],
)
def test_a_hidden_identity_leaves_the_answer_incomplete(text):
    answer = answer_to(lines(text))
    assert answer["status"] == "incomplete"
    assert "related_constants" in [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize(
    ("equation", "ordinary", "special"),
    [
        ("a^x = b", (2, 8), (-2, 4)),
        ("log(x) = log(a) + log(b)", (2, 3), (-1, -2)),
        ("exp(x/a)*(x - b)", (1, 2), (0, 2)),
        ("x^a + x^(2*a) = b", ("1/31", 2), ("-1/2", 2)),
        ("x^(a - 1) = b", ("3/2", 2), (3, 4)),
        ("abs(x - sqrt(a)) = b", (4, 1), (-1, 2)),
    ],
)
def test_values_that_the_formulas_do_not_cover(equation, ordinary, special):
    text = f"variables: x\nx > -100\n{equation}"
    answer = answer_to(text)
    at = dict(zip("ab", ordinary, strict=True))
    found = np.vstack([points_of(own, at) for own in answer["components"]])
    assert not is_special(answer, at) and are_same(found, solve(text, parameters=at).array)
    assert is_special(answer, dict(zip("ab", special, strict=True)))


@pytest.mark.parametrize(
    "equations", ["exp(x) = 2 - a; y = sqrt(x)*sqrt(x - 1)", "exp(x) = 2; sqrt(y)^2 = -a"]
)
def test_beside_exp_no_radicand_is_negative(equations):
    text = lines(f"variables: x, y; {equations}")
    answer = answer_to(text)
    for a in ("3/2", -5):
        found = np.vstack([points_of(own, {"a": a}) for own in answer["components"]])
        assert len(found) == (a == -5) and are_same(found, solve(text, parameters={"a": a}).array)


@pytest.mark.parametrize(
    "equation",
    [
        "sqrt(x + a) = sqrt(2*x + pi)",
        "x^2/(1 - x) = exp(-5000/T)",
        "x^3 + x = exp(5000/T)",
        "x^3 + x = exp(900*k)",
    ],
)
def test_ordinary_functions_of_constants_leave_no_doubt(equation):
    assert answer_to(f"variables: x\n{equation}")["status"] == "complete"


def test_a_constant_keeps_its_conjugate():
    [component] = answer_to("variables: x\nconj(a)*x = 1")["components"]
    assert component["values"] == {"x": "1/conj(a)"}
    [component] = answer_to("syms x a\nsolve(a'*x == 1, x)")["components"]
    assert component["values"] == {"x": "1/conj(a)"}


def test_a_logarithm_is_real():
    [component] = answer_to("variables: x\nlog(x)^2 = a*pi^2")["components"]
    assert [len(points_of(component, {"a": a})) for a in (-4, 4)] == [0, 2]


def test_a_denominator_that_cancels_is_no_exception():
    circle = "variables: x, y, r\n(x - a[k])^2 + (y - b[k])^2 = r^2 for k = 1..3"
    assert len(answer_to(circle)["unless"]) == 1


@pytest.mark.parametrize("fault", ["lost", "wrong"])
def test_a_fault_of_the_source_is_noticed(fault, monkeypatch):
    def faulty(*arguments, **keywords):
        first, second = (found := (yield from decomposition.decomposition(*arguments, **keywords))).components
        wrong = Tower((), {x: value * 3 for x, value in second.primitive.values.items()})
        return found._replace(components=[first] if fault == "lost" else [first, type(second)(wrong)])

    monkeypatch.setattr(run, "decomposition", faulty)
    monkeypatch.setattr(run, "multiplicity", lambda *_: (yield 0.0) and 1)
    answer = answer_to("variables: x\n(x - a)*(x - 1)")
    assert (answer["status"], len(answer["components"])) == ("incomplete", 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variables: x; x*exp(x) = a", "solve finds its real roots"),
        ("variables: x; cos(x) = a*x", "solve finds its real roots"),
        ("variables: x; ax^2 + bx + c", r"ax may be one name or a\*x"),
        ("variables: x; f(x) = a", "a function or a product"),
        ("variables: R; V = I*R", "imaginary unit or a constant"),
        ("variables: z; z*conj(z) = a; z + 1 = b", "conjugates"),
        ("variables: x; minimize: x^2 + a*x", "an optimum has no formula"),
        ("setting: proj; x^2 = y^2", "affine setting"),
        ("variables: t; exp(-I*w*t) = -1", "need not be"),
        ("variables: x; x^n = a", "--real or --positive"),
        ("(-2)^x = 4", "need not be"),
        ("log(x) = log(y)", "does not make this model polynomial"),
        ("variables: r; p = I^2*r", "--constants I"),
        ("variables: Vmx, K; v = Vmax*s/(K + s)", "did you mean Vmax"),
    ],
)
def test_what_has_no_formula(text, message):
    with pytest.raises(InputError, match=message):
        answer_to(lines(text))


@pytest.mark.parametrize(
    "text",
    ["variables: x; x^1001 + x = a", "variables: x[1..10]; x[k]^2 = a + k for k = 1..10"],
)
def test_a_formula_past_the_limit(text):
    with pytest.raises(LimitError, match=r"1,000.*give some constants values"):
        answer_to(lines(text))


def test_the_seed_changes_no_formula():
    text = formula_systems.SYSTEMS["load flow"].text
    assert answer_to(text) | {"seed": 5} == answer_to(text, seed=5)
