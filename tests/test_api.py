import copy
import dataclasses
import doctest
import json
import pickle
from decimal import Decimal

import pytest
import sympy

import polysolve_cli
from examples import generators
from polysolve_cli import InputError, LimitError, OptionError, Solution, api, prepare, solve
from tests.support.product import EXAMPLES


def test_the_public_names():
    assert polysolve_cli.__all__ == [
        "ArraySolution",
        "Component",
        "Family",
        "Formulas",
        "InputError",
        "LimitError",
        "OptionError",
        "PolysolveError",
        "Root",
        "Solution",
        "formula",
        "prepare",
        "solve",
    ]
    assert all(getattr(polysolve_cli, name) for name in polysolve_cli.__all__)
    assert doctest.testmod(api) == (0, 5)


def test_text_paths_strings_and_expressions_agree(capfd):
    x, y = sympy.symbols("x y")
    path = EXAMPLES / "circle.txt"
    inputs = [path, str(path), path.read_text(), ["x^2 + y^2 = 4", "x*y = 1"]]
    inputs += [
        [sympy.Eq(x**2 + y**2, 4), "x*y = 1"],
        [sympy.Poly(x**2 + y**2 - 4), 0.1 * x * y - sympy.Rational(1, 10)],
    ]
    assert len({str(solve(given).array.tolist()) for given in inputs}) == 1
    assert capfd.readouterr() == ("", "")


def test_symbols_keep_their_names_beside_constants():
    named_i = sympy.Symbol("I")
    solution = solve([named_i - 2 * sympy.I * sympy.sqrt(4)])
    assert (solution.variables, solution.array.tolist()) == (("I",), [[4j]])


def test_keywords():
    solution = solve("x^2 = a, y = -x", variables=["y", "x"], parameters={"a": 2.25}, real=True, timeout=100)
    assert (solution.variables, solution.array.tolist()) == (("y", "x"), [[-1.5, 1.5], [1.5, -1.5]])
    assert solve("x*y = 1, x = 2", groups=[["x"], ["y"]]).groups == (("h1", "x"), ("h2", "y"))


def test_filters_leave_the_counts_alone():
    solution = solve("x*(x^2 - 1)*(x^2 + 1)", positive=True)
    assert (solution.array.tolist(), solution.counts.distinct, solution.counts.real) == ([[1]], 5, 3)


def test_new_coordinates_and_default_groups():
    assert solve("h*x = 1, x = 2", setting="proj").variables == ("h_", "h", "x")
    assert solve("x*a + y*b, x*b - 2y*a", setting="multihom").groups == (("a", "b"), ("x", "y"))
    assert solve("x^2 + y^2 = 1, x = y", setting="multihom").groups == (("h1", "x", "y"),)
    with pytest.raises(InputError, match="--groups"):
        solve([f"x{k} - 1" for k in range(9)], setting="multihom")


def parts_of(value):
    yield value
    if dataclasses.is_dataclass(value):
        value = vars(value)
    for part in (
        value.values() if isinstance(value, dict) else value if isinstance(value, tuple | list) else ()
    ):
        yield from parts_of(part)


FAMILY = "parameters: a\nx^2 = a, x*y = 1"
ROWS = [{"a": a} for a in (2, 3, 0, "?")]
RESULTS = {
    "decimals": lambda: [solve("groups: x | y\nx^2 = 1e800, x = y")],
    "samples": lambda: [solve("x*y")],
    "model": lambda: [solve("x^2 = 2", show="s = 2*x", exact=True, sort="s")],
    "child": lambda: [solve("x^2 = 2", exact=True, timeout=100)],
    "member": lambda: [prepare(FAMILY).solve(a=a) for a in (2, 0)],
    "members": lambda: prepare(FAMILY).solve_many(ROWS),
    "sorted members": lambda: prepare(FAMILY, sort="y").solve_many(ROWS),
    "members of a model": lambda: prepare(FAMILY, show="s = a*x").solve_many(ROWS),
}


@pytest.mark.parametrize("name", RESULTS)
def test_nothing_in_a_result_can_be_changed(name):
    solutions = tuple(RESULTS[name]())
    assert solutions[0].roots + solutions[0].samples and set(map(type, solutions)) == {Solution}
    for part in parts_of(solutions + pickle.loads(pickle.dumps(solutions))):
        with pytest.raises(AttributeError):
            part.anything = None
        if dataclasses.is_dataclass(part):
            with pytest.raises(dataclasses.FrozenInstanceError):
                setattr(part, dataclasses.fields(part)[0].name, None)
        elif isinstance(part, dict):
            for method, *arguments in [
                ("__setitem__", "x", 0),
                ("pop", "x"),
                ("update", {"x": 0}),
                ("clear",),
            ]:
                with pytest.raises(TypeError, match="cannot be changed"):
                    getattr(part, method)(*arguments)
        else:
            assert isinstance(part, tuple | str | int | float | Decimal | None)


def test_a_result_is_plain_data():
    solution = solve("x^2 = 4", method="lu")
    assert pickle.loads(pickle.dumps(solution)) == copy.deepcopy(solution) == solution
    assert json.loads(json.dumps(dataclasses.asdict(solution)))["roots"][1]["values"] == {"x": [2, 0]}
    assert type(solution.status) is type(solution.evidence) is str


def test_errors_are_raised():
    with pytest.raises(InputError, match=r"cannot read missing\.txt"):
        solve("missing.txt")
    with pytest.raises(InputError, match="no parameter b"):
        solve("x - a", parameters={"b": 1})
    with pytest.raises(OptionError):
        solve("x", digits=0)
    with pytest.raises(LimitError, match="time limit"):
        solve(generators.native_text(generators.cyclic(10)), timeout=0.5, method="groebner")


def test_a_sympy_model_that_is_no_polynomial():
    x = sympy.Symbol("x")
    solution = solve([sympy.Eq(2**x, x**2)], digits=25, show=["y = -x"], sort="y")
    assert [root.values["x"].re for root in solution] == [4, 2, Decimal("-0.7666646959621230931112044")]
    assert (solution.domain, solution.counts.real, solution.counts.listed) == ("real", None, 3)
    assert "3 real roots" in repr(solution) and "<td>-4</td>" in solution._repr_html_()


def test_undecided_boxes_survive_pickling_and_cannot_be_changed():
    solution = pickle.loads(pickle.dumps(solve("sin(x) = exp(-x), x > 0")))
    (box,) = solution.undecided
    assert solution.status == "incomplete" and box["x"][0] > 0 and box["x"][1] is None
    with pytest.raises(TypeError):
        box["x"] = (0, 0)
