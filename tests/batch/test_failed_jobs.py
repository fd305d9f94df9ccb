"""What a job that dies or is stopped costs the other rows of its sweep."""

import math
from dataclasses import replace

import pytest

from polysolve_cli.batch.sweep import Sweep
from polysolve_cli.errors import CrashError
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.families import RowsJob
from polysolve_cli.runtime.pool import Pool, local_pool
from tests.support.dying import DyingJob


def swept(submit, text="x^2 = a", values="a=1:2:40", **options):
    """The answers, and the values of the rows that were solved alone."""
    alone = []

    def noted(job):
        if not isinstance(job, RowsJob):
            alone.append(job.options.parameters["a"])
        return submit(job)

    sweep = Sweep(Input("system", content=text), Options(**options), [values])
    return [answer for _, answer in sweep.solver(1).solved(Pool(noted), sweep)], alone


@pytest.mark.parametrize("while_learning", [True, False])
def test_a_killed_worker_changes_no_answer(tmp_path, while_learning):
    fuse = tmp_path / "fuse"
    fuse.touch()

    def submit(job):
        is_hit = isinstance(job, RowsJob) and bool(job.rows) != while_learning
        return pool.submit(DyingJob(job.given, job.options, inner=job, fuse=fuse) if is_hit else job)

    with local_pool(1) as pool:
        unbroken, _ = swept(pool.submit)
        assert swept(submit) == (unbroken, [])
    assert not fuse.exists()


def test_a_failed_job_leaves_the_family_on_for_later_rows(monkeypatch):
    monkeypatch.setattr("polysolve_cli.family.learnt.MOST_ROWS_AT_ONCE", 2)

    def submit(job):
        if isinstance(job, RowsJob) and ["1"] in job.rows:
            return lambda: job.failure(CrashError("died"))
        return job.run

    answers, alone = swept(submit, "x^3 = 7*a", "a=1:40:40")
    assert [answer.status for answer in answers] == ["finite"] * 40
    assert alone == ["1", "2"]


def test_a_searched_row_that_runs_out_of_time_is_not_solved_again():
    text = "sin(x) = x/a\n-a < x < a"
    sweep = Sweep(Input("system", content=text), Options(timeout=2), ["a=3:10000000:2"])
    solver = replace(sweep.solver(1), count=math.inf)
    jobs = []
    with local_pool(1) as pool:
        noting = Pool(lambda job: jobs.append(job) or pool.submit(job))
        (_, quick), (_, slow) = solver.solved(noting, sweep)
    assert quick.status == "finite"
    assert "time limit of 2 s" in (slow.message or slow.warnings[-1].message)
    assert not any(float(job.options.parameters.get("a", 0)) > 3 for job in jobs)
