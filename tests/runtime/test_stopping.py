"""A time limit keeps time free to list the roots, and an interrupt does not make that begin again."""

from types import SimpleNamespace

import pytest

from examples import generators
from polysolve_cli.engine.answer import reserve
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import Worker
from polysolve_cli.stopping import stopping
from tests.support.stalling import ReservingJob


def test_a_job_is_stopped_early_by_what_it_reserves():
    with Worker() as worker:
        answer = worker.solve(ReservingJob(Input("text", content="x^2 = 4"), Options(timeout=1e6)))
    assert answer.array.tolist() == [[-2], [2]] and "time limit" in answer.warnings[-1].message


@pytest.mark.parametrize("options", [{}, {"show": ("s = x1 + x2",)}, {"digits": 20}])
def test_the_reserve_follows_the_roots_and_changes_no_answer(monkeypatch, options):
    job = Job(Input("text", content=generators.native_text(generators.katsura(8))), Options(**options))
    alone = job.run()
    reserved = []
    monkeypatch.setattr(stopping, "reserve", reserved.append)
    monkeypatch.setattr(reserve, "SAMPLE_STEP", 4)
    monkeypatch.setattr(reserve, "FIRST_TRIAL", 16)
    monkeypatch.setattr(
        reserve, "time", SimpleNamespace(thread_time=float, process_time=float, monotonic=float)
    )
    assert job.run(lambda _: None) == alone
    *growing, last = reserved
    assert growing == sorted(growing) and growing[0] > 0 == last


def test_an_interrupt_lets_the_listing_finish(monkeypatch):
    drafts = []
    draft = Writer.draft

    def interrupted_draft(writer, result):
        drafts.append(result)
        stopping.interrupt()
        return draft(writer, result)

    monkeypatch.setattr(Writer, "draft", interrupted_draft)
    published = []
    with pytest.raises(KeyboardInterrupt):
        Job(Input("text", content="x^2 = 4"), Options()).run(published.append)
    assert len(drafts) == 1 and published[-1].array.tolist() == [[-2], [2]]
