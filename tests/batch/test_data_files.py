"""Batches of models that have tables of data."""

import json

import pytest

from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.cluster import _self_contained
from polysolve_cli.runtime.jobs import Job
from tests.support.product import run


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "total.txt").write_text('data: "rates.csv"\nparameters: a = 1\nu = a*sum(t)')
    (tmp_path / "models" / "rates.csv").write_text("t\n1\n2\n")
    return tmp_path


def batch(folder, *arguments):
    return run("batch", *arguments, "-j", 1, "-o", "out.jsonl", "--resume", cwd=folder)


def totals(folder):
    records = map(json.loads, (folder / "out.jsonl").read_text().splitlines())
    return [record["roots"][0]["values"]["u"]["re"] for record in records]


def test_a_file_is_solved_again_when_its_table_changes(folder):
    batch(folder, "models")
    assert "has changed" not in batch(folder, "models").stderr
    assert totals(folder) == [3]
    (folder / "models" / "rates.csv").write_text("t\n1\n5\n")
    assert "has changed" in batch(folder, "models").stderr
    assert totals(folder) == [6]


@pytest.mark.parametrize(
    "arguments", [("models", "--data", "models/rates.csv"), ("models/total.txt", "--range", "a=1:2:2")]
)
def test_other_data_for_all_the_records_is_refused(folder, arguments):
    batch(folder, *arguments)
    assert batch(folder, *arguments).returncode == 0
    assert totals(folder)[0] == 3
    (folder / "models" / "rates.csv").write_text("t\n1\n5\n")
    assert "the table of data has changed" in batch(folder, *arguments).stderr


def test_a_job_for_a_cluster_needs_no_file(folder):
    path = folder / "models" / "total.txt"
    job = _self_contained(Job(Input("total", path=str(path)), Options()))
    path.unlink()
    path.with_name("rates.csv").unlink()
    assert job.run().roots[0]["u"] == 3
