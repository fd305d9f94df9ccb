import csv
import io
import signal

import psutil
import pytest

from examples import generators
from tests.support.batches import make, records
from tests.support.product import PATIENCE, run, start, wait_for

ENDLESS = generators.native_text(generators.cyclic(10))


@pytest.fixture
def folder(tmp_path):
    files = {
        "s10.txt": "x^2 = 4, y = 1",
        "s2.txt": "x +",
        "=a.txt": "x*y",
        "deep/er/c": "1\nx - 3;",
        "none.txt": "x, x - 1",
    }
    make(tmp_path / "in", files | {".hidden": "x", ".git/x": "x", "notes.md": "x", "old.json": "{}"})
    return tmp_path / "in"


def test_a_folder_in_order(folder):
    done = run("batch", ".", "-f", "json", cwd=folder)
    assert done.returncode == 4
    assert [(r["source"], r["status"]) for r in records(done.stdout)] == [
        ("./=a.txt", "infinite"),
        ("./none.txt", "none"),
        ("./s2.txt", "error"),
        ("./s10.txt", "finite"),
        ("./deep/er/c", "finite"),
    ]
    assert run("batch", folder, "--glob", "s1*").returncode == 0


def test_csv_has_a_row_for_every_system(folder):
    rows = list(
        csv.DictReader(
            io.StringIO(
                run("batch", "=a.txt", "s2.txt", "missing", "s10.txt", "-f", "csv", cwd=folder).stdout
            )
        )
    )
    assert list(rows[0])[:7] == ["source", "status", "evidence", "root", "variable", "re", "im"]
    assert [(r["source"], r["status"], bool(r["message"])) for r in rows[:3]] == [
        ("'=a.txt", "infinite", True),
        ("s2.txt", "error", True),
        ("missing", "error", True),
    ]
    assert [(r["root"], r["variable"], r["re"]) for r in rows[3:]] == [
        ("1", "x", "-2.0"),
        ("1", "y", "1.0"),
        ("2", "x", "2.0"),
        ("2", "y", "1.0"),
    ]


def test_a_slow_system_costs_only_its_own_record(tmp_path):
    make(tmp_path, {"a": ENDLESS, "b": "x - 1"})
    done = run("batch", tmp_path, "--timeout", 4, "-j", 1, "-f", "json", "--method", "groebner")
    assert [r["status"] for r in records(done.stdout)] == ["limit", "finite"]


def test_a_system_whose_worker_is_killed_twice_costs_only_its_own_record(tmp_path):
    make(tmp_path, {"a": "x - 1", "b": ENDLESS, "c": "x - 2"})
    process = start("batch", tmp_path, "-j", 1, "-f", "json")
    first = process.stdout.readline()  # flushed while the batch still runs
    (child,) = psutil.Process(process.pid).children()
    spent = child.cpu_times().user
    wait_for(lambda: child.cpu_times().user > spent + 0.2)
    child.kill()
    (fresh,) = wait_for(lambda: set(psutil.Process(process.pid).children()) - {child})
    wait_for(lambda: fresh.cpu_times().user > 0.2)
    fresh.kill()
    assert [r["status"] for r in records(first + process.stdout.read())] == ["finite", "error", "finite"]
    assert process.wait() == 4


def test_an_interrupt_leaves_no_worker(tmp_path):
    make(tmp_path, dict.fromkeys("abcd", ENDLESS))
    process = start("batch", tmp_path, "-j", 2)
    wait_for(lambda: len(psutil.Process(process.pid).children()) == 2)
    children = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=PATIENCE)[1], process.returncode) == ("", 130)
    assert not any(child.is_running() for child in children)


@pytest.mark.parametrize("suffix", ["jsonl", "csv", "log"])
def test_resume_after_a_cut_anywhere(folder, suffix):
    output = folder / f"out.{suffix}"
    run("batch", folder, "-o", output)
    whole = output.read_bytes()
    assert (run("batch", folder, "-o", output).returncode, output.read_bytes()) == (1, whole)
    for length in (5, len(whole) // 2, whole.index(b"\n", whole.index(b"s10")) + 1, len(whole)):
        output.write_bytes(whole[:length])
        assert (run("batch", folder, "-o", output, "--resume").returncode, output.read_bytes()) == (4, whole)


def test_a_sweep_through_changes_in_the_count(tmp_path):
    make(
        tmp_path,
        {
            "system": "a*x^2 + b*x = 1/c - 1",
            "values.csv": "a,b,c\n1,0,0.2\n0,2,1/5\n1,0,1\n0,0,1\n0,0,2\n1,1,0\n",
        },
    )
    found = records(run("batch", "system", "--sweep", "values.csv", "-f", "json", cwd=tmp_path).stdout)
    assert [(r["row"], r["status"], r["counts"]["distinct"]) for r in found] == [
        (1, "finite", 2),
        (2, "finite", 1),
        (3, "finite", 1),
        (4, "infinite", 0),
        (5, "none", 0),
        (6, "error", 0),
    ]
    assert [r["parameters"]["c"] for r in found[:2]] == [0.2, "1/5"]
    lines = run(
        "batch", "system", "--sweep", "values.csv", "--positive", "-f", "csv", cwd=tmp_path
    ).stdout.splitlines()
    assert (
        lines[0] == "row,a,b,c,status,evidence,root,x_re,x_im,multiplicity,real,residual,"
        "certified,error,message"
    )
    assert lines[1].startswith("1,1,0,0.2,finite,proved,1,2.0,0.0,1,true,")
    assert [len(row) for row in csv.reader(lines)] == [15] * 7


def test_a_projective_sweep_keeps_its_coordinates(tmp_path):
    make(tmp_path, {"system": "setting: proj\nx^2 - y^2 = a, x = 2y", "values.csv": "a\n0\n3\n"})
    found = records(run("batch", "system", "--sweep", "values.csv", "-f", "json", cwd=tmp_path).stdout)
    assert [(r["variables"], r["counts"]["found"]) for r in found] == [(["h", "x", "y"], 2)] * 2
