"""Local optima and stationary points. The expected ones are closed forms."""

from decimal import Decimal
from math import acos, e, pi, sqrt

import numpy as np
import pytest

from polysolve_cli import solve
from polysolve_cli.engine.optimum.face_search import FaceSearch
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job

MIN, MAX, SADDLE = "minimum", "maximum", "saddle"
H = sqrt(1 / 2)

# Each with all its stationary points, by the unknowns' names in order.
CASES = {
    "x^4 - x^2; x <= 3": {-H: MIN, 0: MAX, H: MIN, 3: MAX},
    "x + 2*sin(x); 0 <= x <= 5": {0: MIN, 2 * pi / 3: MAX, 4 * pi / 3: MIN, 5: MAX},
    "x^3": {0: SADDLE},
    "x^4": {0: MIN},
    "(x^2 - 2)^3": {-sqrt(2): SADDLE, 0: MIN, sqrt(2): SADDLE},
    "x^4 - 1e-80*x^2": {-H * 1e-40: MIN, 0: MAX, H * 1e-40: MIN},
    "cos(x) + x^2/2": {0: MIN},
    "x^3 - 3*x*y^2": {(0, 0): SADDLE},
    "(x*y - 1)^2 + x^2": {(0, 0): SADDLE},
    "x^2; x != 0": {},
    "x; x^2 + y^2 = -1": {},
    # Edges and corners.
    "x + y; x^2 + y^2 <= 1": {(-H, -H): MIN, (H, H): MAX},
    "x^2 + y^2; x >= 0; y >= 0": {(0, 0): MIN},
    "x^2 - y^2; y >= 0": {(0, 0): SADDLE},
    "x - y; x >= 0; y >= 0": {(0, 0): SADDLE},
    "x + 3*y; x >= 0; y >= 0; x + y >= 0; x + 2*y >= 0": {(0, 0): MIN},
    "x + y; x >= 0; x > 0; y >= 0": {},
    "z; x^2 + y^2 + z^2 = 1": {(0, 0, -1): MIN, (0, 0, 1): MAX},
    # Lagrange's condition fails.
    "x; y^2 = x^3": {(0, 0): MIN},
    "x + y; x*y = 0": {(0, 0): SADDLE},
    "x - y/2; y >= 0; y <= x^3; x < 1/2": {(0, 0): MIN},
    # Kinks, jumps and the ends of domains.
    "abs(x - 1) + x^2/4": {1: MIN},
    "abs(x) + 2*x": {0: SADDLE},
    "max(x^2, 2 - x)": {-2: SADDLE, 1: MIN},
    "sqrt(x) - x": {0: MIN, 1 / 4: MAX},
    "x^1.5 - 3*x + (y^2 - 3)^2; y > 0": {(0, sqrt(3)): SADDLE, (4, sqrt(3)): MIN},
    "sqrt(1 - x^2 - y^2) + x": {(-1, 0): MIN, (H, 0): MAX, (1, 0): SADDLE},
    "sqrt(x^2 + y^2) + x/2": {(0, 0): MIN},
    "x + sqrt(x) - sqrt(x)": {0: MIN},
    "asin(x) - 2*x": {-1: MIN, -sqrt(3) / 2: MAX, sqrt(3) / 2: MIN, 1: MAX},
    "x^x; x >= 0": {0: MAX, 1 / e: MIN},
    "sign(x)^2 - x^2": {0: MIN},
    # The end of a period is no edge.
    "cos(t) + cos(2*t)": {-acos(-1 / 4): MIN, 0: MAX, acos(-1 / 4): MIN, pi: MAX},
    "sin(t)": {-pi / 2: MIN, pi / 2: MAX},
}


def point_of(root):
    return [root[name].real for name in sorted(root.values)]


def assert_points(solution, expected):
    assert (solution.status, solution.undecided) == ("finite" if expected else "none", ())
    assert solution.has_kinds and solution.objective is None
    roots = sorted(solution.roots, key=point_of)
    assert [root.kind for root in roots] == [expected[x] for x in sorted(expected)]
    np.testing.assert_allclose(
        list(map(point_of, roots)), [np.ravel(x) for x in sorted(expected)], rtol=1e-14
    )


@pytest.mark.parametrize("text", CASES)
def test_stationary_points(text):
    assert_points(solve(f"minimize: {text}", stationary=True), CASES[text])


@pytest.mark.parametrize("text", CASES)
@pytest.mark.parametrize(("sense", "kind"), [("minimize", MIN), ("maximize", MAX)])
def test_local_optima(text, sense, kind):
    assert_points(solve(f"{sense}: {text}", local=True), {x: k for x, k in CASES[text].items() if k == kind})


def test_an_undecided_kind_is_listed_and_not_guessed():
    """Peano's surface has a minimum along every line, and still none."""
    (root,) = solve("minimize: (y - x^2)*(y - 2*x^2)", local=True).roots
    assert root.kind is None


@pytest.mark.parametrize("method", ["auto", "interval"])
def test_a_quadratic_form_on_a_sphere_has_its_eigenvalues(method):
    matrix = np.random.default_rng(0).integers(-9, 10, (4, 4))
    form = " + ".join(f"({c})*x{i}*x{j}" for (i, j), c in np.ndenumerate(matrix))
    solution = solve(f"maximize: {form}; x0^2 + x1^2 + x2^2 + x3^2 = 1", stationary=True, method=method)
    expected = np.linalg.eigvalsh(matrix + matrix.T)[::-1].repeat(2) / 2
    np.testing.assert_allclose([root["objective"].real for root in solution.roots], expected)
    assert [root.kind for root in solution.roots] == [MAX] * 2 + [SADDLE] * 4 + [MIN] * 2


@pytest.mark.parametrize("text", ["(x^2 + y^2 - 1)^2", "x; 0 <= x <= 1; 0 <= y <= 1", "abs(x - y)"])
def test_a_curve_of_minima(text):
    solution = solve(f"minimize: {text}", local=True)
    assert (solution.status, solution.dimension, solution.samples[0].kind) == ("infinite", 1, MIN)


@pytest.mark.parametrize(
    ("text", "best"),
    [("(x^2 + y^2 - 1)^2", (0, 0)), ("x*y*z; x + y + z = 3; x >= 0; y >= 0; z >= 0", (1, 1, 1))],
)
def test_a_curve_of_other_points_hides_no_maximum(text, best):
    assert solve(f"maximize: {text}", stationary=True).status == "infinite"
    assert_points(solve(f"maximize: {text}", local=True), {best: MAX})


def test_a_curve_of_inflections_is_not_called_optimal():
    solution = solve("minimize: (x - y)^3", local=True)
    assert solution.status == "incomplete"
    assert "--stationary" in solution.warnings[0].message


def test_dependent_constraints_make_no_curve():
    text = "minimize: x; x^2 + y^2 + z^2 = 1; (x^2 + y^2 + z^2 - 1)*(x + 5) = 0"
    assert solve(text, stationary=True).status == "incomplete"


def test_endlessly_many_leave_the_far_ends_undecided():
    solution = solve("minimize: x + 2*sin(x); x >= 0", local=True)
    assert solution.status == "incomplete"
    assert [box["x"][1] for box in solution.undecided] == [None]


def test_a_negative_base_with_a_varying_exponent_is_undecided():
    """Each of −1, −2, … is a feasible point that stands alone."""
    assert solve("minimize: x^x", local=True).status == "incomplete"


def test_kinks_in_a_sum_over_many_rows():
    terms = " + ".join(f"abs(a - {k * k})" for k in range(1, 28))
    assert_points(solve(f"minimize: {terms}", local=True), {14**2: MIN})


def test_a_fit_to_many_rows():
    terms = " + ".join(f"(exp(-b*{k}/8) - exp(-{k}/4))^2" for k in range(1, 31))
    assert_points(solve(f"minimize: {terms}; 0 <= b <= 9", local=True), {2: MIN})


def test_shown_values_digits_and_order():
    text = "minimize: x^4 - 4*x^2 + 7; x <= 3\nshow: twice = 2*x"
    solution = solve(text, stationary=True, digits=30, sort="twice")
    assert solution.shown == ("objective", "twice")
    assert [root["objective"] for root in solution.roots] == [3, 7, 3, 52]
    assert solution.roots[2].values["x"].re == Decimal("1.41421356237309504880168872421")
    assert [root["objective"] for root in solve(text, stationary=True).roots] == [3, 3, 7, 52]


def test_degrees():
    solution = solve("maximize: sin(t) + cos(t)", local=True, degrees=True)
    assert ([root["t"] for root in solution.roots], solution.periodic) == ([45], ("t",))


def test_an_interrupt_leaves_the_other_faces_undecided(monkeypatch):
    steps = FaceSearch.steps
    started = []

    def interrupted(search):
        started.append(search)
        if len(started) == 2:
            raise KeyboardInterrupt
        yield from steps(search)

    monkeypatch.setattr(FaceSearch, "steps", interrupted)
    published = []
    job = Job(Input("text", content="minimize: x^3 - 3*x; -3 <= x <= 3"), Options(local=True))
    with pytest.raises(KeyboardInterrupt):
        job.run(published.append)
    answer = published[-1]
    assert (answer.status, [root["x"] for root in answer.roots]) == ("incomplete", [1])
    assert any(box["x"][0] <= -3 for box in answer.undecided)
