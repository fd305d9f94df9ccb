"""A sweep's rows, on their way to the output."""

import csv
import io
import tracemalloc

import pytest

from polysolve_cli import InputError, LimitError, OptionError
from polysolve_cli.batch.sweep import Sweep
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from tests.support.batches import batch, make, records
from tests.support.product import run


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_longer_table_takes_no_more_memory(tmp_path):
    def peak(rows):
        make(tmp_path, {"values.csv": "a,b\n" + "".join(f"{k / 7},{k / 3}\n" for k in range(rows))})
        tracemalloc.start()
        sweep = Sweep(Input("system", content="x = a + b"), Options(), table="values.csv")
        assert sum(1 for _ in sweep) == len(sweep) == rows
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(8000) + 200_000 > peak(24_000)


def test_a_cell_with_no_value_costs_only_its_row(tmp_path):
    causes = {
        "NaN": "not a number",
        "n/a": "missing",
        "-inf": "infinite",
        "1.#INF": "infinite",
        "#DIV/0!": "spreadsheet",
        "#N/A": "spreadsheet",
        "NULL": "missing",
        "-": "missing",
        "pending": "text",
        "5%": "percentage",
        "12:30": "time",
        "3-Jan": "date",
        "a": "repeats the header",
        "1 1/2": "mixed fraction",
        "1 000": "between its digits",
        "$5": "currency",
        "<0.5": "bound",
        "=A1": "formula",
        "5 mg": "a unit",
        "mg/L": "the word mg",
        "1.5(2)": "uncertainty",
        "10-20": "range",
        "1/0": "divides by zero",
    }
    make(tmp_path, {"system": "parameters: nan = 2\nx = a", "values.csv": "\n".join(["a", *causes, "pi"])})
    *faulty, sound = records(batch("system", "--sweep", "values.csv", "-f", "json").stdout)
    assert sound["status"] == "finite"
    for line, (record, (cell, cause)) in enumerate(zip(faulty, causes.items(), strict=True), start=2):
        assert record["status"] == "error" and cause in record["message"]
        assert record["message"].startswith(f"values.csv:{line}: in the column 'a', {cell!r}")


def test_the_parsers_complaint_gets_the_cells_line(tmp_path):
    make(tmp_path, {"system": "x = a*b", "values.csv": 'a,id\n1,"p\nq"\n\n2^,r\n', "bad.csv": "a\n2^\n"})
    arguments = ["system", "--range", "b=1:2:2", "-f", "json", "--sweep"]
    found = records(batch(*arguments, "values.csv", "--keep", "id").stdout)
    assert [r.get("message", "")[:37] for r in found] == [""] * 2 + [
        "values.csv:5: in the column 'a', '2^'"
    ] * 2
    assert "bad.csv:2: in the column 'a'" in batch(*arguments, "bad.csv").stderr


def test_kept_columns_alone_and_with_awkward_names(tmp_path):
    make(tmp_path, {"system": "x = a", "values.csv": "row,row_\np,q\n"})
    arguments = ["system", "--sweep", "values.csv", "-f", "csv", "--keep"]
    done = batch(*arguments, "row", "--keep", "row_", "--range", "a=1:2:2")
    assert [line.split(",")[:4] for line in done.stdout.splitlines()] == [
        ["row", "a", "row__", "row_"],
        ["1", "1", "p", "q"],
        ["2", "2", "p", "q"],
    ]
    assert "names no parameter" in batch(*arguments, "row", "--keep", "row_").stderr
    assert "--keep row --keep row_" in batch(*arguments, "row,row_").stderr


def test_kept_columns_stay_text(tmp_path):
    make(
        tmp_path,
        {"system": "x = a", "values.csv": 'status,a,id\n"=1+1, ""so""",1,007\n# 2,2,\nnone,3,1.000\n'},
    )
    arguments = ["system", "--sweep", "values.csv", "--keep", "id", "--keep", "status"]
    assert [record["kept"] for record in records(batch(*arguments, "-f", "json").stdout)] == [
        {"id": "007", "status": '=1+1, "so"'},
        {"id": "", "status": "# 2"},
        {"id": "1.000", "status": "none"},
    ]
    header, first, *_ = csv.reader(io.StringIO(batch(*arguments, "-f", "csv").stdout))
    assert (header[:5], first[:4]) == (
        ["row", "a", "id", "status_", "status"],
        ["1", "1", "007", '\'=1+1, "so"'],
    )
    batch(*arguments, "-o", "table")
    assert "3 in all: 3 finite" in batch(*arguments, "-o", "table", "--resume").stderr
    assert "no column 'ID'" in batch(*arguments, "--keep", "ID").stderr
    assert "leave out --keep" in batch(*arguments, "--keep", "a").stderr


def test_ranges_that_do_not_suit_the_system():
    def sweep_of(*ranges, **options):
        return Sweep(Input("system", content="x = a*b"), Options(**options), ranges)

    with pytest.raises(LimitError, match="10,000,000 rows"):
        sweep_of("a=0:1:99999999999", "b=0:1:99999999999")
    with pytest.raises(OptionError, match="twice"):
        sweep_of("a=0:1:2", "a=0:2:2")
    with pytest.raises(InputError, match="both by -p and by --range"):
        sweep_of("a=0:1:2", parameters={"a": "1"})
    with pytest.raises(InputError, match="no parameter c"):
        sweep_of("c=0:1:1000")


def test_what_a_sweep_knows_before_it_is_solved(tmp_path):
    make(tmp_path, {"values.csv": "a,c\nNaN,5\n2,5\n"})
    given = Input("system", content="variables: t, u, y\nsin(t/2) = a, cos(u) = b, y = c\n0 < u < 1")
    sweep = Sweep(given, Options(degrees=True), ["b=0:1:2"], "values.csv")
    assert (sweep.solver(1).reference, sweep.periods) == ({"a": "2", "b": "0"}, [720, None, None])


def test_each_row_of_a_table_gets_the_whole_grid(tmp_path):
    make(tmp_path, {"system": "x = 100a + 10b + c", "values.csv": "a\n1\n2\n"})
    done = batch("system", "--sweep", "values.csv", "--range", "b=1:2:2", "--range", "c=1:3:3", "-f", "json")
    found = [record["roots"][0]["values"]["x"]["re"] for record in records(done.stdout)]
    assert found == [100 * a + 10 * b + c for a in (1, 2) for b in (1, 2) for c in (1, 2, 3)]


def test_branches_in_json_and_csv(tmp_path):
    make(tmp_path, {"system": "(x - a)*(x + a)*(x^2 + 1)"})
    arguments = ["system", "--range", "a=-1.5:1.5:4", "--branches"]
    found = [
        [root.get("branch") for root in r["roots"]] for r in records(batch(*arguments, "-f", "json").stdout)
    ]
    assert found == [[1, 2, None, None]] * 2 + [[2, 1, None, None]] * 2
    header, *rows = csv.reader(io.StringIO(batch(*arguments, "-f", "csv").stdout))
    assert header[4:6] == ["root", "branch"]
    assert [row[5] for row in rows] == [str(branch or "") for row in found for branch in row]


@pytest.mark.parametrize(
    "arguments", [["--branches"], ["--keep", "c"], ["other", "--range", "a=0:1:2"], ["--range", "a"]]
)
def test_wrong_usage(tmp_path, arguments):
    make(tmp_path, {"system": "x = a"})
    assert batch("system", *arguments).exit_code == 2


def test_a_table_on_standard_input(tmp_path):
    make(tmp_path, {"system": "x = a"})
    done = run("batch", tmp_path / "system", "--sweep", "/dev/stdin", "-f", "json", stdin="a\n+01.\n.5E1\n")
    assert [line.partition('"parameters": ')[2] for line in done.stdout.splitlines()] == [
        '{"a": 1}}',
        '{"a": 0.5e1}}',
    ]


def test_few_rows_are_probed_of_a_system_with_too_many_terms(monkeypatch):
    probed, coordinates = [], Sweep._coordinates
    monkeypatch.setattr(Sweep, "_coordinates", lambda own, row: probed.append(row) or coordinates(own, row))
    system = Input("system", content="(u + v + w + x + y + z)^n = 1")
    with pytest.raises(LimitError, match="terms"):
        Sweep(system, Options(), ["n=100:199:100"])
    assert len(probed) < 10
    assert int(Sweep(system, Options(), ["n=100:1:100"]).typical["n"]) < 100
