"""`--isolated`: the isolated roots beside curves and surfaces, with an exact count."""

import json
from fractions import Fraction

import numpy as np
import pytest
from flint import acb

from examples import generators
from polysolve_cli import solve
from polysolve_cli.algebraic.counting import exact_count
from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.counting.isolated_bound import isolated_bounds
from polysolve_cli.algebraic.counting.isolation import are_isolated
from polysolve_cli.algebraic.groebner.learning import Learning
from polysolve_cli.certify.certifier import Certifier
from polysolve_cli.certify.proposals import ClusterCentres
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.engine.stages import plan
from polysolve_cli.evidence.facts import Facts, Multiplicities
from polysolve_cli.status import Evidence
from polysolve_cli.work import finish
from tests.support.product import assert_same_points, counted, placed, run, run_json

BESIDE_A_LINE = "m*(m + n - 3), m*(m*n - 2)"


def listed(solution):
    return [(tuple(complex(v) for v in root.values.values()), root.multiplicity) for root in solution.roots]


@pytest.mark.parametrize(
    ("text", "roots", "dimension"),
    [
        (BESIDE_A_LINE, [((1, 2), 1), ((2, 1), 1)], 1),
        ("(m^2 + n^2 - 4)*(m^2 - 1), (m^2 + n^2 - 4)*n", [((-1, 0), 1), ((1, 0), 1)], 1),
        ("x^2*(x - 1), x*y*(y - 1), x*(x^2 - y)", [((1, 1), 1)], 1),  # the origin is embedded
        ("x*(x - y), x^2*(x - y)", [], 1),
        ("x*(x - 1)^3, x*(y - 2)^2", [((1, 2), 6)], 1),
        ("z*(x - 1)*x, z*(y - 1)*x, z*(z - 1)", [((1, 1, 1), 1)], 2),  # a plane, a line and a point
        ("x*y = 1", [], 1),
        ("x^5 + z = 2, y^6 = x", [], 1),
        ("variables: x, y\n0", [], 2),
        ("x^2 = 1, y = x", [((-1, -1), 1), ((1, 1), 1)], None),
        ("x*(x - 1)*(x - 2)/(x - 2), x*(y - 3)", [((1, 3), 1)], 1),
        ("(x - I)*(x - 1), (x - I)*(y^2 - I*y)", [((1, 0), 1), ((1, 1j), 1)], 1),
        ("(x - sqrt(2))*(x^2 - 4), (x^2 - 2)*y", [((-2, 0), 1), ((2, 0), 1)], 1),
    ],
)
def test_isolated_roots_are_listed_with_the_dimension_of_the_rest(text, roots, dimension):
    solution = solve(text, isolated=True)
    assert (solution.status, solution.dimension) == ("finite" if roots else "none", dimension)
    assert listed(solution) == roots and bool(solution.samples) == bool(dimension)
    assert solution.counts.expected == solution.counts.found == sum(m for _, m in roots)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("gap", [20, 60])
def test_a_point_just_beside_a_curve_is_isolated(power, gap):
    solution = solve(f"(x + y - 1)*(x - 1/10^{gap})^{power}, (x + y - 1)*(y - 1)", isolated=True)
    assert (solution.status, listed(solution)) == ("finite", [((float(Fraction(1, 10**gap)), 1), power)])


def test_a_point_of_a_curve_is_not_taken_for_the_multiple_root_beside_it():
    text = "x*(x - 1)^2, x*(y - 1)"
    (space, context), count = placed(text, isolated=True), counted(text, isolated=True)
    facts = Facts([count, Multiplicities({2: 1}, evidence=Evidence.MODULAR)])
    root = 0.5 ** np.array(space.powers)

    def accepted(point):
        certifier = Certifier(space.problem, context.target_bits, context.random())
        return len(certifier.certify(ClusterCentres([(point, 2)], may_deflate=False), RootSet(), facts)[0])

    assert (accepted(root), accepted(root * [0, 1])) == (1, 0)
    assert not are_isolated(count, [tuple(map(acb, root)), (acb(0), acb(5))], 256)


def test_an_exact_zero_is_counted_among_the_isolated_roots_alone():
    """The curve meets y = 0 too."""
    solution = solve("(x - y - 5)*(x^2 - 2), (x - y - 5)*(y + x^2 - 2)", isolated=True)
    assert solution.status == "finite" and solution.array[:, 1].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("options", "text", "points"),
    [
        ({"setting": "toric"}, "(x - y)*x*(x - 2), (x - y)*(y - 3)*(y - 2)", [(2, 3)]),
        ({"setting": "proj"}, "(x - y)*(x - 2*z), (x - y)*y*(y - 2*z)", [(1, 0, 0.5)]),
        ({"groups": "x|y"}, "(x - y)*(x - 2), (x - y)*(x*y - 2*y - 1)", [(1, 2, 0, 1)]),
    ],
)
def test_in_the_other_settings(options, text, points):
    solution = solve(text, isolated=True, **options)
    assert (solution.status, solution.dimension) == ("finite", 1) and solution.samples
    assert_same_points(solution.array, points)


def test_cyclic_four_has_embedded_points_and_no_isolated_one():
    solution = solve(generators.lines(generators.cyclic(4)), isolated=True)
    assert (solution.status, solution.dimension) == ("none", 1)


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        (BESIDE_A_LINE, [2]),
        ("x^2*(x - 1), x*y*(y - 1), x*(x^2 - y)", [2, 1]),  # an embedded point, whose square is 0
        ("x^4*(x - 1), x*y", [4, 3, 2]),  # one that outlasts the powers
        ("x*(x - 1)^3, x*(y - 2)^2", [6]),
        ("y*(x^2 - 1), y*(y - 1)", [2]),  # the last unknown is constant on the line
        ("z*(x - y)*(x - 1), z*(y - 2)*(x - y), z*(z - 1)", [1]),  # and on a line and a plane
        ("x*y*(x - 1), x*y*(y - 2)", [1]),  # and on one of two lines
        ("x^2 = 1, y = x", []),
    ],
)
def test_powers_bound_the_isolated_roots(text, bounds):
    basis = Learning(placed(text)[0].problem, np.random.default_rng(0), None).basis
    while not basis.is_complete:
        finish(basis.advance())
    assert finish(isolated_bounds(basis, 0)) == bounds


@pytest.mark.parametrize(("power", "is_spared"), [(1, True), (2, False)])
def test_certified_roots_that_reach_that_bound_spare_the_second_basis(power, is_spared, monkeypatch):
    monkeypatch.setattr(exact_count, "LONG_FROM", 0.0)
    text = f"(x*y - 1)*(x^7 + y^3 - 2*x)*(x - 3)^{power}, (x*y - 1)*(y^8 + x^2*y - 5)"
    space, context = placed(text, isolated=True)
    schedule = plan.for_roots(space.problem, context)
    schedule.run(lambda known: known.verdict.is_settled)
    outcome = schedule.known.verdict
    assert (outcome.status, outcome.expected, outcome.dimension) == ("finite", 56 + 8 * power, 1)
    assert (schedule.known.facts.guide(Count) is None) == is_spared


def test_cyclic_eight_quickly():
    solution = solve(generators.lines(generators.cyclic(8)), isolated=True, quick=True)
    assert (solution.counts.certified, [w.code for w in solution.warnings]) == (1152, ["not_counted"])


def test_measured_data_beside_a_line():
    solution = solve("x*(x - 1.0001), x*(y - 2), x*(x + y - 3)", isolated=True, tolerance=1e-3)
    assert solution.status == "approximate"
    assert_same_points(solution.array, [(1, 2)], 1e-3)


def test_no_least_squares_point_lies_on_a_curve():
    factors = ["(x - 2)^2", "(y - 3)*(y - x)", "(x - 2.0001)"]
    solution = solve([f"(x^2 + y^2 - 1)*{f}" for f in factors], isolated=True, tolerance=1e-3)
    assert_same_points(solution.array, [(2, 2), (2, 3)], 1e-3)


def test_without_the_option_there_is_a_hint():
    solution = solve(BESIDE_A_LINE)
    assert (solution.status, solution.roots) == ("infinite", ())
    assert [warning.code for warning in solution.warnings] == ["try_formula", "try_isolated"]


def test_the_commands(tmp_path):
    (path := tmp_path / "line.txt").write_text(BESIDE_A_LINE)
    code, answer = run_json("solve", path, "--isolated")
    assert (code, answer["status"], answer["dimension"], len(answer["roots"])) == (0, "finite", 1, 2)
    assert [sample["values"]["m"]["re"] for sample in answer["samples"]] == [0]
    table = run("solve", path, "--isolated").stdout
    assert "2 isolated roots" in table and "Sample points of the other solutions" in table
    in_csv = run("solve", path, "--isolated", "-f", "csv")
    assert len(in_csv.stdout.splitlines()) == 3 and "dimension 1" in in_csv.stderr
    batch = run("batch", path, "--isolated", "-f", "json")
    assert (batch.returncode, json.loads(batch.stdout)["roots"]) == (0, answer["roots"])
    plot = run("plot", path, "--isolated", "-o", tmp_path / "line.svg")
    assert plot.returncode == 0 and "2 isolated roots" in (tmp_path / "line.svg").read_text()
