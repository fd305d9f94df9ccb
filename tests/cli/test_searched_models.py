"""The commands, on models that are no polynomials."""

import pytest

from polysolve_cli import InputError
from polysolve_cli.options import Options
from polysolve_cli.report.info_output import info_table
from polysolve_cli.request import Input
from polysolve_cli.runtime.command_jobs import AlgebraJob, InfoJob
from tests.support.interrupts import published_until
from tests.support.product import run, run_json

# Its first roots come at once, and its search would take days.
ENDLESS = """
variables: x[1..9]
sin(3*x[i] + x[i]*sum(x[j]*cos(i*j), j = 1..9)) = x[i]/4 for i = 1..9
-3 <= x <= 3
"""


def test_a_timeout_gives_the_roots_so_far():
    code, answer = run_json("solve", "--timeout", 2, stdin=ENDLESS)
    assert (code, answer["status"]) == (4, "incomplete")
    assert answer["undecided"] and len(answer["roots"]) == answer["counts"]["listed"] > 0
    assert "% decided" in answer["warnings"][-1]["message"]


def test_a_timeout_draws_the_roots_so_far(tmp_path):
    done = run("plot", "--timeout", 2, "--axes", "x[1]", "-o", tmp_path / "x.svg", stdin=ENDLESS)
    assert done.returncode == 4 and "time limit" in done.stderr
    assert "INCOMPLETE" in (tmp_path / "x.svg").read_text()


def test_an_interrupt_publishes_the_roots_so_far(caplog):
    published = published_until(caplog, ENDLESS, "% decided", "root")
    assert published[-1].status == "incomplete" and published[-1].roots and published[-1].undecided


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sin(t) = exp(cos(t))", "1.57079 <= t <= 2.76487"),  # π/2 is a root
        ("tan(x) = x, 0.1 <= x <= 30.3", "0.1 <= x <= 30.3"),
        ("tan(x) = x", "x is not bounded"),
        ("exp(x) = -1", "empty"),
    ],
)
def test_info_shows_the_range_rounded_outwards(text, words):
    figures = InfoJob(Input("text", content=text), Options()).run()
    assert words in info_table(figures)
    assert (figures["method"], figures["count"]) == ("interval", None) and "count" in figures["omitted"]


def test_algebra_points_to_solve():
    with pytest.raises(InputError, match="no quotient algebra: solve finds its real roots"):
        AlgebraJob(Input("text", content="exp(x) = 2"), Options()).run()
