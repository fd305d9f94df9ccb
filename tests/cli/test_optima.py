"""An optimum through the commands and the Python calls."""

import csv

import pytest
import sympy

from polysolve_cli import prepare, solve
from polysolve_cli.report.summary import closing_line
from polysolve_cli.runtime.worker import StoppedError, after_stop
from tests.support.interrupts import published_until
from tests.support.product import run, run_json

WELLS = "parameters: a\nminimize: x^4 - 2*x^2 + a*x\nx^2 <= 2*a + 3/2\nshow: twice = 2*x\n"
RUGGED = """variables: x[1..25]
minimize: sum(x[i]*x[j]*sin(7*i*j + i), i = 1..25, j = 1..25) + sum(cos(9*x[i]), i = 1..25)
-3 <= x <= 3"""


def test_an_objective_alone():
    code, found = run_json("solve", "--maximize", "-x^2 + x")
    assert (code, found["status"], found["source"]) == (0, "optimal", "<equations>")
    assert found["objective"]["lower"] <= 0.25 <= found["objective"]["upper"]
    assert found["roots"][0]["shown"]["objective"]["re"] == 0.25


def test_two_senses_are_wrong_usage():
    assert run("solve", "--minimize", "x", "--maximize", "x").returncode == 2


def test_a_sympy_objective():
    x = sympy.Symbol("x", positive=True)
    found = solve([], minimize=x + 4 / x)
    assert (found.status, found[0][x], found[0]["objective"]) == ("optimal", 2, 4)
    assert "The global minimum is" in repr(found)


def test_info_and_algebra():
    given = ("--maximize", "x*y", "-e", "0 <= [x, y] <= 2")
    _, figures = run_json("info", *given)
    assert (figures["objective"], figures["range"]["x"]) == ({"sense": "maximize"}, [0, 2])
    assert "objective has no quotient algebra" in run("algebra", *given).stderr


def test_a_sweep_has_the_bounds_of_each_row(tmp_path):
    (tmp_path / "wells.txt").write_text(WELLS)
    sweep = ("batch", "wells.txt", "--range", "a=-1:1:13", "-j", 1, "-o", "out.csv", "--resume")
    assert run(*sweep, cwd=tmp_path).returncode == 0
    written = (tmp_path / "out.csv").read_text()
    rows = list(csv.DictReader(written.splitlines()))
    assert [row["status"] for row in rows] == ["none"] * 2 + ["optimal"] * 12  # two points at a = 0
    for row in rows[2:]:
        assert float(row["objective_lower"]) <= float(row["objective_re"]) <= float(row["objective_upper"])
        assert float(row["twice_re"]) == 2 * float(row["x_re"])
    (tmp_path / "out.csv").write_text(written[: len(written) // 2])
    run(*sweep, cwd=tmp_path)
    assert (tmp_path / "out.csv").read_text() == written
    assert "may jump" in run("batch", "wells.txt", "--range", "a=0:1:3", "--branches", cwd=tmp_path).stderr


def test_the_constraints_are_not_solved_as_a_family():
    """The first row cannot be read, so it does not show the route."""
    family = prepare("parameters: a\nminimize: x/a\nx^2 = 4")
    found = family.solve_many([[k] for k in range(14)])
    assert [solution.status for solution in found] == ["error"] + ["optimal"] * 13
    assert family.solve(a=-1)[0]["x"] == 2


def test_a_prepared_fit():
    family = prepare("parameters: b\nminimize: sum((y - a*t - b)^2)", data={"t": [1, 2], "y": [3, 5]})
    assert [family.solve(b=b)[0]["a"].real for b in (1, 0)] == pytest.approx([2, 2.6])


def test_a_stopped_search_gives_its_bounds(caplog):
    published = published_until(caplog, RUGGED, "search for the optimum, between")
    stopped = after_stop(StoppedError("the time ran out", published[-1]))
    assert stopped.status == "incomplete"
    assert stopped.objective.lower < -600  # the value at some point is below that
    assert "The global minimum is" in closing_line(stopped)
