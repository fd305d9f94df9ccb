"""An optimum in each form of output, from answers that are made here."""

import csv
import json
from dataclasses import replace
from decimal import Decimal

import pytest

from polysolve_cli.report import json_output
from polysolve_cli.report.csv_output import BOUND_FIELDS, solution_csv
from polysolve_cli.report.csv_records import CsvRecords, SweepColumns
from polysolve_cli.report.html_output import solution_html
from polysolve_cli.report.json_records import JsonRecords
from polysolve_cli.report.optimum_words import bounds
from polysolve_cli.report.summary import closing_line
from polysolve_cli.report.table import solution_table
from polysolve_cli.report.table_records import TableRecords
from polysolve_cli.request import Label
from polysolve_cli.results import Answer, Coordinate, Counts, Optimum, Root


def point(x, value, kind=None):
    shown = {"objective": Coordinate(value, 0.0)}
    return Root({"x": Coordinate(x, 0.0)}, 1, True, 0.0, True, 0.0, shown=shown, kind=kind)


def answer(status, roots=(), optimum=None):
    counts = Counts(None, None, None, None, None, len(roots))
    fields = {"shown": ("objective",), "objective": optimum, "has_kinds": optimum is None}
    return Answer("model", status, "affine", ("x",), "proved", counts, roots, **fields)


OPTIMAL = answer("optimal", [point(2.0, 1 / 3)], Optimum("minimize", 1 / 3, 1 / 3, True))
OPEN = answer("incomplete", [], Optimum("maximize", None, 2.5, False))
UNBOUNDED = answer("unbounded", [], Optimum("minimize", None, None, False))
EMPTY = answer("none", [], Optimum("minimize", None, None, True))
KINDS = answer("finite", [point(-1.0, 2.0, "maximum"), point(0.0, 0.0), point(1.0, -2.0, "minimum")])
ALL = (OPTIMAL, OPEN, UNBOUNDED, EMPTY, KINDS)


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [
        (-2 / 3, -2 / 3, "between -0.666666666667 and -0.666666666666"),
        (1e-300, 3.0, "between 1e-300 and 3"),
        (-0.0, 0.0, "exactly 0"),
        (1.5, None, "at least 1.5"),
        (Decimal("1.00000000000000000001"), Decimal("1e400"), "between 1.00000000000000000001 and 1e400"),
    ],
)
def test_bounds_are_rounded_outward(lower, upper, words):
    assert bounds(Optimum("minimize", lower, upper, True)) == words


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        (OPTIMAL, "minimum is between 0.333333333333 and 0.333333333334"),
        (OPTIMAL, "No other point is optimal"),
        (replace(OPTIMAL, objective=replace(OPTIMAL.objective, all_listed=False)), "Other points may be"),
        (replace(OPTIMAL, status="incomplete"), "INCOMPLETE: the gap is open"),
        (OPEN, "maximum is at most 2.5. INCOMPLETE: no point"),
        (UNBOUNDED, "unbounded below"),
        (EMPTY, "No point obeys the constraints"),
        (KINDS, "3 stationary points (1 minimum, 1 maximum, 1 undecided). None is missing"),
        (replace(KINDS, roots=KINDS.roots[2:] * 2, status="incomplete"), "2 local minima so far"),
    ],
)
def test_closing_lines(solution, words):
    assert words in closing_line(solution)


def test_json():
    def fields(solution):
        return json.loads(json_output.solution_line(solution) + "}")

    assert fields(OPEN)["objective"] == {
        "sense": "maximize",
        "lower": None,
        "upper": 2.5,
        "all_listed": False,
    }
    assert "kind" not in fields(OPTIMAL)["roots"][0]
    assert [root["kind"] for root in fields(KINDS)["roots"]] == ["maximum", None, "minimum"]
    assert "objective" not in fields(KINDS)


def test_tables_have_the_kinds():
    lines = solution_table(KINDS, 80, None, True).splitlines()
    assert [line.split()[-1] for line in lines[2:5]] == ["maximum", "undecided", "minimum"]
    assert "<th>objective</th><th>kind</th>" in solution_html(KINDS)


def test_csv():
    (row,) = csv.DictReader(solution_csv(OPTIMAL).splitlines())
    assert [row[name] for name in BOUND_FIELDS] == [repr(1 / 3), repr(1 / 3), "true"]
    assert [row["kind"] for row in csv.DictReader(solution_csv(KINDS).splitlines())] == [
        "maximum",
        "",
        "minimum",
    ]


def test_a_sweeps_row_without_a_point_has_its_bounds():
    records = CsvRecords(SweepColumns(["a"], (), ["x"], ["objective"], False, BOUND_FIELDS))
    (row,) = csv.DictReader((records.header + records.text(Label("model", 1, {"a": "2"}), OPEN)).splitlines())
    assert [row[name] for name in BOUND_FIELDS] == ["", "2.5", "false"]


@pytest.mark.parametrize("solution", ALL)
def test_records_are_read_back(solution):
    label = Label("model")
    for records in (JsonRecords(), CsvRecords(), TableRecords([label])):
        (stored,) = records.stored(records.text(label, solution).splitlines())
        assert (stored.name, stored.status) == ("model", solution.status)
