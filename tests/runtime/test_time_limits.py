"""Work past a time limit is bounded too, and an answer that is cut short claims no more than it lists."""

import pytest

from polysolve_cli import options
from polysolve_cli.engine.answer import in_time
from polysolve_cli.options import Options
from polysolve_cli.progress import STARTED, log
from polysolve_cli.request import Input
from polysolve_cli.runtime import worker
from polysolve_cli.runtime.jobs import Job
from tests.support.stalling import StubbornJob


def interrupted_while_rounding(caplog, text, **given):
    """The last answer that is published. All the roots are there, so only the listing can fall short."""
    published, messages = [], []

    def interrupt(record):
        if "rounding and sorting" in record.getMessage() and not messages:
            messages.append(record)
            raise KeyboardInterrupt
        return True

    caplog.set_level(STARTED, log.name)
    caplog.handler.addFilter(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            Job(Input("text", content=text), Options(**given)).run(published.append)
    finally:
        caplog.handler.removeFilter(interrupt)
    return published[-1]


@pytest.mark.parametrize(
    ("text", "total"),
    [("x^300 + x + 1", 300), ("x^300 + x + 1\nshow: y = x^2", 300), ("sin(x) = x/999\n-99 < x < 99", 63)],
)
def test_roots_that_there_is_no_time_to_list_are_left_out(caplog, monkeypatch, text, total):
    monkeypatch.setattr(options, "LEAST_LISTING_SECONDS", 0)
    whole = interrupted_while_rounding(caplog, text)
    assert (whole.status, len(whole.roots)) == ("finite", total)
    cut = interrupted_while_rounding(caplog, text, timeout=1e-9)
    assert cut.status == "incomplete" and cut.has_news
    assert len(cut.roots) == cut.counts.listed < total
    assert all(root in list(whole.roots) for root in cut.roots)
    assert any(f"{len(cut.roots)} of the {total} roots" in warning.message for warning in cut.warnings)


def test_no_more_roots_are_listed_than_can_be_printed(caplog, monkeypatch):
    monkeypatch.setattr(in_time, "COORDINATES_PER_SECOND", 2)
    assert len(interrupted_while_rounding(caplog, "x^300 + x + 1", timeout=800).roots) == 200


def test_the_wait_for_a_listing_goes_by_the_time_limit(monkeypatch):
    waits, receive = [], worker.Worker._receive
    monkeypatch.setattr(worker.Worker, "_receive", lambda own, s: waits.append(s) or receive(own, s))
    with worker.Worker() as own:
        assert own.solve(StubbornJob(Input("text"), Options(timeout=0.2))).status == "limit"
    assert max(waits) < 2
