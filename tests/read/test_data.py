"""Tables of data: where they are sought, how they are read, and the vectors that they give."""

import pickle

import numpy as np
import pytest

from polysolve_cli import solve
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.limits import MAX_DATA_ROWS
from polysolve_cli.options import Options
from polysolve_cli.read.document import document_of
from polysolve_cli.request import DataTable, Input
from tests.support.product import run, run_json

SUMS = "u = sum(t[i], i = 1..length(t))\nv = sum(y)"
TABLE = "t,y\n1,0.5\n2,0.25\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "models").mkdir()
    return tmp_path / "models"


def sums(folder, table, text=SUMS, **options):
    (folder / "rates.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    (folder / "model.txt").write_text(f'data: "rates.csv"  # measured\n{text}')
    return solve(folder / "model.txt", **options).array.real.tolist()


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        "t;y\n1;0,5\n2;0,25\n",
        "t (s),y [mol/l]\n1,0.5\n2,0.25\n",
        "# t,y\n1e0,5e-1\n2e0,2.5e-1\n",
        "# y against t\n# t y\n1 0.5\n2 0.25\n",
        "Decay of y over t\n\nt\ty\n1\t1/2\n2\t1/4\n",
        "sample id,t,note,y,i\nu,1,,0.5,NA\nv,2,#N/A,0.25,\n",
        ",t,y\n0,1,0.5\n1,2,0.25\n",
        '"t","y"\n"1",1,0.5\n"2",2,0.25\n',
        "T,y\n1,0.5\n2,0.25\n",
        "T,t,y,U\n9,1,0.5,a\n9,2,0.25,b\n",
    ],
)
def test_tables_as_programs_save_them(folder, table):
    assert sums(folder, table) == [[3, 0.75]]


def test_one_column_among_several_with_units(folder):
    assert sums(folder, "t (s),y (m)\n1,2\n3,4\n", "u = sum(t)") == [[4]]


@pytest.mark.parametrize("hole", ["", "NaN", "NA", "broken", "x", "1.2.2020", "1 +", "[1; 2]"])
def test_a_hole_is_named(folder, hole):
    with pytest.raises(InputError, match=r"^\S*rates.csv:3: in the column 'y \(m\)'"):
        sums(folder, f"t,y (m)\n1,0.5\n2,{hole}\n3,1\n")


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (TABLE, f"variables: u, v, t\n{SUMS}", "rates.csv:1: the column 't'"),
        (TABLE, f"y := 2\n{SUMS}", "rates.csv:1: the column 'y'"),
        (TABLE, "u = 1", "names no column that the model uses"),
        ("1,2\n3,4\n", SUMS, "names no column"),
        ("", SUMS, "is empty"),
        ("t,y\n", SUMS, "no rows"),
        ("t,y,t\n1,2,3\n", SUMS, "two columns 't'"),
        ("t\n1\n\n2\n", "u = sum(t)", "rates.csv:3: in the column 't' the cell is empty"),
        ("time,y\n1,2\n3,4\n", SUMS, "length takes one vector.*header"),
        (TABLE, "u = sum(max(t, 1))", "of each row, or of all"),
        (TABLE, f"data: other.csv\n{SUMS}", "model.txt:2:1: data: is given twice"),
        (TABLE, f"data: other\n{SUMS}", "in quotes"),
    ],
)
def test_errors(folder, table, text, message):
    with pytest.raises(InputError, match=message):
        sums(folder, table, text)


@pytest.mark.parametrize("path", ["../outside.csv", "{outside}", "link.csv", "up/outside.csv"])
def test_the_table_stays_in_the_models_folder(folder, path):
    outside = folder.parent / "outside.csv"
    outside.write_text(TABLE)
    (folder / "link.csv").symlink_to(outside)
    (folder / "up").symlink_to(folder.parent)
    (folder / "model.txt").write_text(f'{SUMS}\ndata: "{path.format(outside=outside)}"')
    with pytest.raises(InputError, match=r"model.txt:3:1: .* stay in the model's folder"):
        solve(folder / "model.txt")
    assert solve(folder / "model.txt", data=outside).array.real.tolist() == [[3, 0.75]]


def test_text_without_a_file(folder):
    (folder / "rates.csv").write_text(TABLE)
    text = f'data: "rates.csv"\n{SUMS}'
    assert run_json("solve", stdin=text, cwd=folder)[1]["roots"][0]["values"]["u"]["re"] == 3
    assert run("solve", "-e", "data: rates.csv", "-e", "u = sum(t)", cwd=folder).returncode == 0
    assert "is the input" in run("solve", "-o", "rates.csv", stdin=text, cwd=folder).stderr
    with pytest.raises(InputError, match="data="):
        solve(text)


def test_a_document_carries_its_table(folder):
    sums(folder, TABLE)
    packed = pickle.dumps(document_of(Input("model", path=str(folder / "model.txt")), Options()))
    (folder / "rates.csv").unlink()
    assert pickle.loads(packed).table.text == TABLE


def test_columns_from_python():
    columns = {"t": range(1, 3), "y (m)": np.array([0.1, 0.65], np.float32), "label": ["a", None]}
    assert solve(SUMS, data=columns).array.real.tolist() == [[3, 0.75]]
    with pytest.raises(InputError, match="entry 2 of the column 'y', 'nan' is not a number"):
        solve(SUMS, data={"t": [1, 2], "y": [1, np.nan]})
    with pytest.raises(InputError, match="one length"):
        solve(SUMS, data={"t": [1, 2], "y": [1]})
    with pytest.raises(InputError, match="mapping of columns"):
        solve(SUMS, data=np.eye(2))


def test_a_data_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"t": [1, 2], "y": [0.5, 0.25], "label": ["a", "b"]}, index=[7, 9])
    assert solve(SUMS, data=frame).array.real.tolist() == [[3, 0.75]]


def model_of(text, rows):
    table = "t,y\n" + "".join(f"{k / 100},{1 / k:.6g}\n" for k in range(1, rows + 1))
    return document_of(Input("text", content=text, table=DataTable("table", table)), Options()).model(
        Options()
    )


@pytest.mark.parametrize("term", ["(y - a*exp(-b*t) - c)^2", "(y - a*t/(b + t))^2", "abs(y - a*t^b*2^t)"])
def test_whole_columns_give_the_sum_over_rows(term):
    indexed = term.replace("y", "y[i]").replace("t", "t[i]")
    model = model_of(f"minimize: sum({term})\nshow: f = sum({indexed}, i = 1..length(t))", 5)
    assert model.objective.expression is model.shown["f"]


def test_an_unknown_of_a_fit_that_may_be_a_column_is_refused():
    data = {"Time": [1, 2, 3], "Y": [2, 4, 7]}
    with pytest.raises(InputError, match="y in the model may be the column 'Y'"):
        solve(minimize="sum((y - a*Time)^2)", data=data)
    assert solve(minimize="sum((Time - y)^2)", data=data, variables=["y"]).array.real.tolist() == [[2]]


def test_rows_count_as_written_input():
    term = "(y[i] - a*exp(-b*t[i]) - c*exp(-(t[i] - d)^2/w^2))^2"
    model = model_of(f"minimize: sum({term}, i = 1..length(t))", 10_000)
    assert len(model.objective.expression.operands) == 10_000
    with pytest.raises(LimitError, match="rows of data"):
        model_of("minimize: sum((y - a*t)^2)", MAX_DATA_ROWS + 1)
