"""The modelling language: every solution of the model as typed, and no others."""

import cmath
import csv
import math
import random

import numpy as np
import pytest
import sympy

from polysolve_cli import InputError, LimitError, solve
from tests.support.product import EXAMPLES, assert_same_points, read, run, run_json

PI, ROOT2, FAR = math.pi, math.sqrt(2), math.acosh(2)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("F := [x^2 - 1, y - 2]\nF = 0", [(-1, 2), (1, 2)]),
        ("F := [x^2 - 1, y - 2]", [(-1, 2), (1, 2)]),
        ("b := [3, 4]\nx = b[2]", [(4,)]),
        ("x[k] := k^2\ny = x[3]", [(9,)]),
        ("F[0] := 0\nF[1] := 1\nF[k] := F[k-1] + F[k-2] for k = 2..30\nx = F[30]", [(832040,)]),
        ("x := 5\nf(x, y) := x - y\nf(z, x) = 1", [(6,)]),
        ("unused := [1, 2] + [1, 2, 1/z]\nx = 1\nx > 0", [(1,)]),
        ("parameters: n = 2, c[1..n] = [3, 5]\nvariables: x[1..n]\nx = c", [(3, 5)]),
        ("x[i] + x[j] = i*j for i = 1..3, j = i+1..3", [(-0.5, 2.5, 3.5)]),
        ("x = prod(k, k = 1..5) + sum(k, k = 1..0)", [(120,)]),
        ("k[on]*x = 1, k[on] = 2, x != 0", [(2, 0.5)]),
        ("A := [[1, 2], [3, 4]]\nA*[x, y] = [5, 6]", [(-4, 4.5)]),
        ("A := [[1, 2], [3, 4]]\n[x, y]*A = [5, 6]", [(-1, 2)]),
        ("A := [[1, 2], [3, 4]]\ntranspose(A)*[x, y] = [5, 6]", [(-1, 2)]),
        ("det([[2, 1, 0], [1, 2, 0], [7, 7, 5]] - x*eye(3))", [(1,), (3,), (5,)]),
        ("trace([[x, 1], [0, 2]]^-2) = 1/2", [(-2,), (2,)]),
        ("cross([x, y, 0], [0, 0, 1]) = [1, 2, 0]", [(-2, 1)]),
        ("sum^2 = 4, norm*sum = 1, sum > 0", [(0.5, 2)]),
        ("variables: sum, x\nsum(x + 1) = 2, x = 1, x != 0", [(1, 1)]),
        ("diff(x*exp(-x^2), x)", [(-1 / ROOT2,), (1 / ROOT2,)]),
        ("diff(log(x)*2 - x + y^2, [x, y]) = 0", [(2, 0)]),
        ("diff(x^3/x, x)*(x - 1)", [(1,)]),
        ("diff(y^2 + log(x), y) = 0, x^2 = x", [(1, 0)]),
        ("x*exp(2*y - 1) = 3*exp(y)^2/exp(1), y = 1", [(3, 1)]),
        ("sin(t) + cos(t) = -1", [(-PI / 2,), (PI,)]),
        ("cos(t) = -2", [(complex(PI, -FAR),), (complex(PI, FAR),)]),
        ("cos(t/2) = -1/2", [(-4 * PI / 3,), (4 * PI / 3,)]),
        ("tan(t - 45°) = 0", [(-3 * PI / 4,), (PI / 4,)]),
        ("tan(t)*cos(t) = 1", []),
        ("exp(I*a) + exp(I*b) = 1, 0 < a < pi", [(PI / 3, -PI / 3)]),
        ("exp(I*t) = 2", [(-1j * math.log(2),)]),
        ("sin(t) = 0, 0 <= t <= 2*pi", [(0,), (PI,), (2 * PI,)]),
        ("sin(t) = 0, 0 < t < 2*pi", [(PI,)]),
        ("cos(s) = 0, cos(t) = 0, 0 < s < t < 5", [(PI / 2, 3 * PI / 2)]),
        ("sqrt(x + 3) = x - 3", [(6,)]),
        ("sqrt(x) = -2", []),
        ("sqrt(x) = 0", [(0,)]),
        ("sqrt(x) = 2*I", [(-4,)]),
        ("sqrt(x) = -2*I", []),
        ("sqrt(x)*sqrt(y) = -2, x + y = -5", [(-4, -1), (-1, -4)]),
        ("x^(1/3) = 1 + sqrt(3)*I", [(-8,)]),
        ("x^(1/3) = 1 - sqrt(3)*I", []),
        ("norm([x, 3]) = 5", [(-4,), (4,)]),
        ("abs(x - 1) + abs(x + 2) = 5", [(-3,), (2,)]),
        ("abs(x)*(x^2 + 1) = 2", [(-1,), (1,)]),
        ("abs(sqrt(x)) = 1", [(-1,), (1,)]),
        ("abs(x) = 1, y = abs(sqrt(x - 3))", [(1, ROOT2), (-1, 2)]),
        ("abs(x) = 2, sqrt(x) != 1", [(-2,), (2,)]),
        ("abs(x + sqrt(-1)) = 2, x^2 = 3", [(-(3**0.5),), (3**0.5,)]),
        ("diff(norm([x - 1, y - 2])^2, [x, y]) = 0", [(1, 2)]),
        ("diff(x*sqrt(x), x)", [(0,)]),
        ("diff(x^3, x, 2) = 6", [(1,)]),
        ("sqrt(x)^2*sqrt(x) = -8*I", [(-4,), (complex(2, -(12**0.5)),)]),
        ("abs(z - I) = 1, abs(z) = 1", [(complex(s * 0.75**0.5, 0.5),) for s in (-1, 1)]),
        ("conj(z) = z^2", [(0,), *((cmath.exp(2j * PI * k / 3),) for k in range(3))]),
        ("z^2 = -1, imag(z) > 0", [(1j,)]),
        ("x^2 - y^2 = 5*(x - y), x^3 - y^3 = 19*(x - y), x != y", [(2, 3), (3, 2)]),
        ("x^2 = 2, x >= sqrt(2)", [(ROOT2,)]),
        ("x^2 = 2, x > sqrt(2)", []),
        ("x^2 = 2, y^2 = 2 + 1e-80, x >= y > 0", []),
        ("x^2 = 2, y^2 = 2 - 1e-80, x >= y > 0", [(ROOT2, ROOT2)]),
        ("x^2 = 4, 1/x < 0", [(-2,)]),
        ("x^2 = 4, sqrt(x) > 1", [(2,)]),
        ("x*(x - 1), x*(y - 2), x > 0", [(1, 2)]),
    ],
)
def test_the_solutions(text, points):
    solution = solve(text)
    assert solution.status in ("finite", "none") and len(solution.roots) == len(points)
    if points:
        assert_same_points(solution.array, points)
    assert [root.real for root in solution.roots] == [not z.imag.any() for z in solution.array]


def test_counts_leave_out_other_branches_but_not_what_a_relation_selects():
    solution = solve("sqrt(x + 3) = x - 3, y^2 = 1, y >= 0")
    assert (solution.counts.expected, solution.counts.found, len(solution.roots)) == (2, 2, 1)


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("A := [[1, 2], [3, 4]]\nA*[x, y, z] = 0", "2:1", "2 by 2 matrix times a vector of 3"),
        ("[x, y] = [1, 2, 3]", "1:10", "shapes do not fit"),
        ("variables: x[1..3]\nx[4] = 1", "2:1", r"x\[1\] to x\[3\]"),
        ("b := [1, 2]\nx = b[0]", "2:5", "counts from 1"),
        ("f(x) := f(x) + 1\nf(y) = 0", "1:9", "defined by itself"),
        ("a := a + 1\na > x\nx = 1", "1:1", "defined by itself"),
        ("x = a, x > 0\na := 1", "2:1", "before it is defined"),
        ("sum(x[k], k = 1..y)", "1:18", "whole number"),
        ("x = 1\nshow: a = y", "2:11", "neither an unknown nor defined"),
        ("x = 1 < 2", "1:7", "chained"),
    ],
)
def test_errors_have_a_place_and_a_way_out(text, place, words):
    with pytest.raises(InputError, match=f":{place}: .*{words}"):
        solve(text)


DOUBLING = "f0(x) := x\n" + "".join(f"f{k + 1}(x) := f{k}(x) + f{k}(x + 1)\n" for k in range(40)) + "f40(y)"


@pytest.mark.parametrize(
    "text",
    [
        "variables: x[1..1000000000]\nx[1]",
        "x = sum(k, k = 1..10^12)",
        "x = det(eye(100000))",
        DOUBLING,
        "sin(t), 0 < t < 1e9",
    ],
)
def test_limits(text):
    with pytest.raises(LimitError):
        solve(text)


@pytest.mark.parametrize(
    ("text", "options", "holds"),
    [
        ("x + y = 1", {"positive": True}, lambda x, y: x > 0 and y > 0),
        ("x^2 + y^2 = 1, x > 0.9, y < 0", {}, lambda x, y: x > 0.9 and y < 0),
        ("abs(x) = -x, y = 1", {}, lambda x, y: x < 0),
        ("cos(x) = cos(y), 4 < x < 5, y > 0", {}, lambda x, y: 4 < x < 5 and y > 0),
    ],
)
def test_samples_obey(text, options, holds):
    solution = solve(text, **options)
    assert solution.status == "infinite" and solution.samples
    assert all(s.real and holds(*(v.re for v in s.values.values())) for s in solution.samples)


@pytest.mark.parametrize(
    "text",
    ["x^2 + y^2 = -1, x > 0", "sqrt(x) = -1, 0*y", "sin(t), t != 0, t != pi, x = y"],
)
def test_a_curve_with_no_allowed_sample_is_not_called_infinite(text):
    solution = solve(text)
    assert (solution.status, solution.warnings) == ("none", ())


@pytest.mark.parametrize("text", ["abs(z - I) = 0", "abs(x - 1) + abs(y - 2) = 0", "sqrt(x) + sqrt(y) = 0"])
def test_a_lone_solution_on_a_curve_of_the_system_is_not_denied(text):
    solution = solve(text, isolated=True)
    assert (solution.status, len(solution.roots)) == ("finite", 1)


def test_a_shown_value_on_a_cut_is_the_principal_one():
    assert complex(solve("x^2 = -4", show="a = sqrt(x^2)").roots[0].shown["a"]) == 2j


def test_digits_and_degrees():
    (root,) = solve("3*sin(t) = 1, cos(t) > 0", digits=40, degrees=True, show="s = 3*t").roots
    exact = sympy.asin(sympy.Rational(1, 3))
    assert abs(sympy.Rational(str(root.values["t"].re)) - exact * 180 / sympy.pi).n(60) <= root.error < 1e-37
    assert abs(sympy.Rational(str(root.shown["s"].re)) - 3 * exact).n(60) < 1e-39


def test_sympy_input():
    x, t = sympy.symbols("x t")
    y = sympy.Symbol("y", real=True)
    solution = solve([sympy.sqrt(x) - 2, sympy.Abs(y) - 1, 2 * sympy.cos(t) - 1, sympy.Ne(y, 1), t > 0])
    assert_same_points(solution.array, [(PI / 3, 4, -1), (5 * PI / 3, 4, -1)])
    equal = sympy.Eq(sympy.Matrix([sympy.cot(t), x]), sympy.Matrix([0, 1]))
    assert_same_points(solve([equal, sympy.And(t > 0, t < 3)]).array, [(PI / 2, 1)])


@pytest.mark.parametrize(
    ("text", "options", "forms"),
    [
        ("x^2 = x + 1", {}, [("t^2 - t - 1", "(1 - sqrt(5))/2"), ("t^2 - t - 1", "(1 + sqrt(5))/2")]),
        (
            "(2*x - 3)^2*(x^2 + 8)",
            {},
            [("2*t - 3", "3/2"), ("t^2 + 8", "-2*sqrt(2)*I"), ("t^2 + 8", "2*sqrt(2)*I")],
        ),
        ("x^3 = 2000000", {"real": True}, [("t^3 - 2000000", "100*2^(1/3)")]),
        ("sqrt(x + 3) = x - 1", {}, [("t^2 - 3*t - 2", "(3 + sqrt(17))/2")]),
        ("3*x = y", {"setting": "proj"}, [("t - 3", "3")]),
        ("x = 1 + 1e-200", {}, [(f"{10**200}*t - {10**200 + 1}", f"{10**200 + 1}/{10**200}")]),
        ("x = pi", {}, [(None, None)]),
        ("cos(x)^3 + cos(x) = 1, 0 < x < 1", {}, [(None, None)]),
    ],
)
def test_exact_forms(text, options, forms):
    solution = solve(text, exact=True, **options)
    assert [root.exact[solution.variables[-1]] for root in solution.roots] == forms
    assert [w.code for w in solution.warnings] == ["not_exact"] * (forms == [(None, None)])


def test_the_outputs(tmp_path):
    arguments = "solve", "-e", "abs(x) = 1", "--show", "r = 1/(x - 1)", "--exact"
    _, answer = run_json(*arguments)
    assert [root["shown"] for root in answer["roots"]] == [{"r": {"re": -0.5, "im": 0}}, {"r": None}]
    assert answer["roots"][0]["values"] == {
        "x": {"re": -1, "im": 0, "minimal_polynomial": "t + 1", "exact": "-1"}
    }
    assert run(*arguments, "-f", "csv").stdout.splitlines()[0].endswith(",error,r_re,r_im")
    table = run(*arguments).stdout
    assert "undefined" in table and "taken to be real" in table and answer["domain"] == "real"

    (sweep := tmp_path / "totals.csv").write_text("total\n0.01\n0.1\n")
    done = run("batch", EXAMPLES / "carbonate.txt", "--sweep", sweep, "-f", "csv")
    assert [round(float(row["pH_re"]), 1) for row in csv.DictReader(done.stdout.splitlines())] == [8.3, 8.3]


def test_a_row_with_other_unknowns_does_not_land_in_the_wrong_columns(tmp_path):
    (model := tmp_path / "model.txt").write_text("parameters: n\nvariables: x[1..n]\nx[k] = k for k = 1..n")
    (sweep := tmp_path / "sizes.csv").write_text("n\n2\n3\n")
    done = run("batch", model, "--sweep", sweep, "-f", "csv")
    assert [row["status"] for row in csv.DictReader(done.stdout.splitlines())] == ["finite", "error"]
    assert run("batch", model, "--sweep", sweep, "-f", "json").returncode == 0


def test_the_other_commands(tmp_path):
    arm = EXAMPLES / "three_link_arm.txt"
    assert run_json("info", arm)[1]["variables"] == ["q[1]", "q[2]", "q[3]"]
    assert "cos_q[1]" in run("solve", arm, "-v").stderr
    assert run("plot", arm, "-o", tmp_path / "arm.png").returncode == 0
    refusal = run("algebra", arm)
    assert refusal.returncode == 1 and "no quotient algebra" in refusal.stderr
    assert len(run_json("algebra", EXAMPLES / "largest_box.txt")[1]["basis_text"]) == 2


LINKS = [(0.2, 0.3, 70), (0.9, 0.1, 25), (0.3, 0.2, 100), (1.2, 0.35, 40), (0.5, 0.15, 65), (0.1, 0.4, 10)]
WRIST = [(0.1, 0.3, 90), (0.9, 0, 0), (0.2, 0, 90), (0, 0.8, -90), (0, 0, 90), (0, 0.1, 0)]
JOINTS = [0.5, -0.9, 1.2, -0.4, 0.8, 0.2]


def _arm(links, pose=None):
    def hand(angles):
        return "*".join(f"link({q}, {a}, {d}, {t}°)" for q, (a, d, t) in zip(angles, links, strict=True))

    return f"""variables: q[1..6]
    spin(q, d) := [[cos(q), -sin(q), 0, 0], [sin(q), cos(q), 0, 0], [0, 0, 1, d], [0, 0, 0, 1]]
    twist(t, a) := [[1, 0, 0, a], [0, cos(t), -sin(t), 0], [0, sin(t), cos(t), 0], [0, 0, 0, 1]]
    link(q, a, d, t) := spin(q, d)*twist(t, a)
    {hand(f"q[{k}]" for k in range(1, 7))} = {pose or hand(JOINTS)}"""


def _pose(links, angles):
    pose = np.eye(4)
    for q, (a, d, t) in zip(angles, links, strict=True):
        (c, s), (u, v) = (np.cos(q), np.sin(q)), (math.cos(math.radians(t)), math.sin(math.radians(t)))
        pose = pose @ [[c, -s * u, s * v, a * c], [s, c * u, -c * v, a * s], [0, v, u, d], [0, 0, 0, 1]]
    return pose


@pytest.mark.parametrize(
    ("links", "count", "tolerance"), [(LINKS, 16, None), (WRIST, 8, None), (WRIST, 8, 1e-9)]
)
def test_an_arm_of_six_joints(links, count, tolerance):
    pose = _pose(links, JOINTS)
    solution = solve(_arm(links, tolerance and pose.tolist()), tolerance=tolerance)
    assert (solution.status, solution.counts.distinct) == ("approximate" if tolerance else "finite", count)
    assert abs(solution.array - JOINTS).max(axis=1).min() < 1e-9
    assert all(abs(_pose(links, angles) - pose).max() < 1e-6 for angles in solution.array)


@pytest.mark.parametrize("form", ["{} = {}", "{1} = {0}", "{} - {}", "{} - {} = 0"])
def test_a_product_of_rotations_is_shared_between_the_sides(form):
    turn = "R(t) := [[cos(t), -sin(t)], [sin(t), cos(t)]]\n"
    system = read(turn + form.format("R(a)*R(b)*R(c)*R(d)", "[[0, -1], [1, 0]]"))
    assert max(sum(a) for f in system.equations for a in f) == 2


@pytest.mark.parametrize("noise", [1e-17, 1e-5])
def test_a_measured_pose_at_right_angles(noise):
    link = "H(t, l) := [[cos(t), -sin(t), l*cos(t)], [sin(t), cos(t), l*sin(t)], [0, 0, 1]]\n"
    solution = solve(
        f"{link}H(a, 1)*H(b, 0.8)*H(c, 0.5) = [[{noise}, -1, 1], [1, 0, 1.3], [0, 0, 1]]", tolerance=1e-3
    )
    assert solution.status == "approximate"
    assert_same_points(solution.array, [(0, PI / 2, 0), (1.34949, -PI / 2, 1.79211)], 1e-4)


def test_a_factor_that_may_be_singular_is_not_moved_across():
    solution = solve("[[x, 0], [0, 1]]*[[1, y], [0, 1]]*[[z, 0], [0, 1]] = [[0, 2], [0, 1]], x = 1")
    assert solution.array.tolist() == [[1, 2, 0]]


def test_many_constants_that_cancel_are_exactly_zero():
    ones = "sum(cos(k)^2 + sin(k)^2, k = 1..7)"
    assert solve(f"({ones} - 7)*x^2 + x = 2, x != 0").array.tolist() == [[2]]


def test_info_counts_the_solutions_of_the_model():
    assert run_json("info", "-e", "sqrt(x + 3) = x - 3")[1]["count"] == 1


@pytest.mark.parametrize("seed", range(15))
def test_exact_forms_are_the_factors_of_a_planted_polynomial(seed):
    rng, t = random.Random(seed), sympy.Symbol("t")
    planted = [
        sympy.Poly([rng.randint(1, 60) for _ in range(rng.randint(2, 4))], t) for _ in range(1 + seed % 3)
    ]
    product = sympy.prod(planted)
    solution = solve([product.as_expr() / t ** (seed % 2)], exact=True)
    forms = [root.exact["t"] for root in solution.roots]
    assert {sympy.Poly(form.minimal_polynomial, t) for form in forms} == {
        f for f, _ in product.factor_list()[1]
    }
    for (value,), form in zip(solution.array, forms, strict=True):
        assert form.exact is None or complex(sympy.sympify(form.exact)) == pytest.approx(value)


def test_an_unknown_in_degrees():
    solution = solve("sin(t°) = 1/2\ncos(radians(u)) = 0\n0 < u < 180\nshow: s = t + u")
    assert [[root[name] for name in "tus"] for root in solution] == [[30, 90, 120], [150, 90, 240]]
    assert solve("sin(t°) = 1", degrees=True).array.tolist() == [[90]]
    for text in ("sin(t°) = 0, t > 90°", "sin(t°) = sin(u), t < u"):
        with pytest.raises(InputError, match="degrees"):
            solve(text)
