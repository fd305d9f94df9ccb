"""Objectives in the native language, in Ibex's files and in the options."""

import pytest
import sympy

from polysolve_cli import prepare, solve
from polysolve_cli.errors import InputError, OptionError
from polysolve_cli.options import Options
from polysolve_cli.places import Source
from polysolve_cli.read.document import document_of, read_expression
from polysolve_cli.request import GivenObjective, Input


def model_of(text, **options):
    options = Options(**options)
    return document_of(Input("text", content=text), options).model(options)


def has_objective(model, sense, text):
    names = {name: model.build.unknown(name) for name in model.unknowns}
    return model.objective == (read_expression(Source("expected", text), model.build, names), sense)


@pytest.mark.parametrize(
    ("text", "sense"),
    [
        ("minimize: x^2 + y\nx*z >= 1", "minimize"),
        ("Maximise: x^2 + y;\nx*z >= 1;", "maximize"),
        ("minimise x^2 + y\nx*z >= 1", "minimize"),
        ("maximize(x^2 + y)\nx*z >= 1", "maximize"),
        ("x*z >= 1, minimize: x^2 + y", "minimize"),
        ("minimize: x^2 + y, x*z >= 1", "minimize"),
        ("minimize:\n  x^2 +\n  y\nx*z >= 1", "minimize"),
        ("minimize: x^2\n  + y;\nx*z >= 1;", "minimize"),
        ("minimize: f\nf := x^2 + y\nx*z >= 1", "minimize"),
        ("minimize x^2 + y subject to x*z >= 1", "minimize"),
        ("minimize: x^2 + y\ns.t. x*z >= 1", "minimize"),
        ("minimize: x^2 + y, st x*z >= 1", "minimize"),
        ("minimize: x^2 + y such that x*z >= 1", "minimize"),
        ("Minimize: x^2 + y\nConstraints\nx*z >= 1", "minimize"),
        ("minimize: x^2 + y\nconstraints:\nx*z >= 1", "minimize"),
        ("minimize: x^2 + y\nSubject to:\n  x*z >= 1", "minimize"),
    ],
)
def test_spellings(text, sense):
    model = model_of(text)
    assert has_objective(model, sense, "x^2 + y")
    assert (len(model.equations), len(model.relations)) == (0, 1)
    assert model.unknowns == ["x", "y", "z"]
    assert model.real == {"x", "y", "z"}


@pytest.mark.parametrize("bounds", ["x, y >= 0", "x, z, y > 0", "0 <= x, y <= 5", "w[1], w[2] >= 0"])
def test_a_relation_after_a_list_of_names_is_refused(bounds):
    with pytest.raises(InputError, match="one relation on several names"):
        model_of(f"maximize: x*y\n{bounds}")


@pytest.mark.parametrize(
    "bounds",
    [
        "x >= 0, y >= 0",
        "0 <= x, y >= 0",
        "x <= y, y <= 5",
        "0 < x, x < 1",
        "0 < w[1], w[1] < 1",
        "0 <= x\ny <= 5",
    ],
)
def test_two_whole_relations_may_share_a_line(bounds):
    assert len(model_of(f"maximize: x*y\n{bounds}").relations) == 2


def test_an_objective_may_have_a_label():
    assert has_objective(model_of("maximize z = 3x + 2y"), "maximize", "3*x + 2*y")


def test_e_under_an_unknown_exponent_is_settled_by_the_shape_alone():
    assert solve("e^x = 1/2").array.real.tolist() == [[pytest.approx(-0.6931471805599453)]]
    assert solve("e^x = 8; e = 2").array.real.tolist() == [[2, 3]]
    with pytest.raises(InputError, match="Euler's number or an unknown"):
        model_of("minimize: e^x - 2*x")


def test_st_may_be_an_unknown():
    assert model_of("minimize: st\nst x >= 1").unknowns == ["st", "x"]


def test_a_long_polynomial_ends_with_its_line():
    terms = " + ".join(f"{k}*x^{k}" for k in range(2, 900))
    for keyword in ("minimize:", "minimize"):
        model = model_of(f"{keyword} {terms}\n-x*y + 1")
        assert (model.unknowns, len(model.equations), model.objective.sense) == (["x", "y"], 1, "minimize")
    with pytest.raises(InputError, match="may ask for an optimum"):
        model_of(f"minimize - {terms}")


@pytest.mark.parametrize(
    "text",
    [
        "variables\nx in [0, 1];\ny;\nminimize x^2 + y;\nconstraints\ny >= x;\nend",
        "// no constraints\nVariables\nx in [0, 1];\ny in [0, 1];\nMinimize\nx^2 + y;",
        "Variables x, y; Minimize x^2 + y; end",
    ],
)
def test_ibex(text):
    assert document_of(Input("text", content=text), Options()).format == "ibex"
    assert has_objective(model_of(text), "minimize", "x^2 + y")


@pytest.mark.parametrize(
    "text",
    [
        "x^2 + y^2 = 1",
        "1 2\nx^2 + y^2 - 1;",
        "from sympy import *\nx, y = symbols('x y')\nsolve([x**2 + y**2 - 1], [x, y])",
        "variables\nx;\ny;\nconstraints\nx^2 + y^2 = 1;\nend",
    ],
)
def test_the_option_adds_an_objective_to_any_format(text):
    model = model_of(text, maximize="-a*x + y", parameters={"a": "2"})
    assert has_objective(model, "maximize", "-2*x + y")
    assert len(model.equations) == 1


def test_a_sympy_objective_keeps_its_assumptions():
    x = sympy.Symbol("x", positive=True)
    given = Input("objects", objective=GivenObjective("minimize", sympy.Abs(x - 1) * sympy.E))
    model = document_of(given, Options()).model(Options())
    assert (model.unknowns, len(model.relations)) == (["x"], 1)


def test_an_objectives_constants_are_parameters():
    assert prepare(minimize="(x - a)^2", variables=["x"]).parameters == ("a",)


@pytest.mark.parametrize(
    "text",
    [
        "minimize = 3*x\nx = 1",
        "minimize - x = 1\nx = 2",
        "minimize x - 2\nminimize = 1",
        "maximize - x\nmaximize^2 - 2",
        "data := 2\nx = data",
        "minimize(a) := a^2\nminimize(x) - 2",
        "objective = 2*x\nx = 1",
        "length width = 6\nlength = 2",
    ],
)
def test_the_words_stay_ordinary_names(text):
    assert model_of(text).objective is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("minimize: x\nmaximize: y", "text:2:1: this is a second objective"),
        ("minimize x\nminimize y", "text:2:1: this is a second objective"),
        ("minimize: x, y", "text:1:14: this may be a second objective"),
        ("minimize: [x, y]", "text:1:1: an objective is one number"),
        ("minimize: x >= 1", "text:1:13: an objective is an expression"),
        ("x > 0\nminimize: 3", "text:2:1: this objective has no unknown"),
        ("minimize: x\nshow: objective = 2*x", "text:2:7: the name objective"),
        ("minimize: x\nobjective = x^2", "text:2:1: the name objective"),
        ("x > 0, minimize x^2", "text:1:8: this may ask for an optimum"),
        ("minimize: x^2\n + y^2", "text:2:2: this line may continue"),
        ("minimize: x + y + xy\nx = 1, y = 1, x > 0, y = x", "xy may be one name or x\\*y"),
        ("variables: x\nminimize: x + b", "text:2:15: b is not declared"),
        ("minimize\nx^2", "text:1:1: this may ask for an optimum"),
        ("minimize:", "the text ends"),
        ("variables\nx[2];\nminimize x;", "text:3:1: an objective is one number"),
    ],
)
def test_errors_point_at_the_place(text, message):
    with pytest.raises(InputError, match=message):
        model_of(text)


def test_an_option_does_not_replace_the_texts_objective():
    with pytest.raises(InputError, match="--maximize:1:1: this is a second objective"):
        model_of("minimize: x", maximize="x")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x > 0", {"minimize": "x", "maximize": "x"}, "one objective"),
        ("minimize: x", {"gap": -1}, "gap must be"),
        ("minimize: x", {"absolute_gap": float("nan")}, "absolute_gap must be"),
        ("x = 1", {"local": True}, "--local needs an objective"),
        ("x = 1", {"stationary": True}, "--stationary needs an objective"),
        ("x = 1", {"gap": 0.1}, "--gap needs an objective"),
        ("minimize: x", {"complex": True}, "--complex does not apply"),
        ("setting: proj\nminimize: x*y", {}, "projective"),
    ],
)
def test_senseless_options(text, options, message):
    with pytest.raises(OptionError, match=message):
        solve(text, **options)


@pytest.mark.parametrize("objective", [sympy.Symbol("x") > 1, sympy.Matrix([1, 2]), ["x"], len])
def test_a_python_objective_is_one_expression(objective):
    with pytest.raises(InputError, match="an objective"):
        solve(minimize=objective)
