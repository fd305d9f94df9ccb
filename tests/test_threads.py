"""Threads that call the library at once get the answers that they get alone."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import flint
import pytest

from polysolve_cli import prepare, solve
from polysolve_cli.runtime.worker import Worker

CIRCLE = "parameters: r, k\nx^2 + y^2 = r, x*y = k"


@pytest.mark.skipif(sys.platform != "linux", reason="only there does a child end with a thread")
def test_a_familys_process_outlives_the_thread_that_started_it():
    family = prepare(CIRCLE, timeout=600)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(family.solve, r=5, k=2).result()
    process = family._worker._process
    assert len(family.solve(r=10, k=3)) == 4 and family._worker._process is process


@pytest.fixture
def at_once():
    """Calls each in a thread of its own. They start together, and the interpreter switches often."""

    def run(calls):
        barrier = threading.Barrier(len(calls))

        def call(one):
            barrier.wait()
            return one()

        with ThreadPoolExecutor(len(calls)) as pool:
            return list(pool.map(call, calls))

    usual = sys.getswitchinterval(), sys.getrecursionlimit(), flint.ctx.prec
    sys.setswitchinterval(1e-5)
    yield run
    sys.setswitchinterval(usual[0])
    assert (sys.getrecursionlimit(), flint.ctx.prec) == usual[1:]


def test_different_systems_and_digits(at_once):
    systems = [
        "x^5 - x = 1",
        "x^2 + y^2 = 5, x*y = sqrt(2)",
        "cos(x) = x",
        "sin(t) + 2*cos(t) = 1\nshow: u = exp(t)",
        "(x - 1/3)^2*(x^2 - 2) = 0",
        "x^2 + y^2 = 1, y = x^3, x > 0",
        "minimize: x^4 - 3*x + 1",
        "x^3 = y + 1, y^2 = x + pi",
    ]
    calls = [partial(solve, text, digits=10 + 40 * k) for k, text in enumerate(systems)]
    calls += [partial(solve, systems[0], digits=digits, timeout=600) for digits in (20, 200)]
    calls.append(lambda: prepare(CIRCLE, digits=60).solve(r=7, k=1))
    assert at_once(calls) == [call() for call in calls]


@pytest.mark.parametrize("options", [{"real": True}, {"digits": 40}, {"timeout": 600}])
def test_threads_share_a_family(at_once, options):
    def answers(family, k):
        rows = [[4 + k + j, 2] for j in range(4)]  # the very first has double roots
        if k % 3 == 0:
            found = [family.solve(r=r, k=product) for r, product in rows]
        elif k % 3 == 1:
            found = family.solve_many(rows)
        else:
            arrays = family.solve_array(rows)
            return arrays.status.tolist(), arrays.values.round(9).tolist(), arrays[1].array.tolist()
        return [(one.status, one.counts, [root.values for root in one]) for one in found]

    shared, alone = prepare(CIRCLE, **options), prepare(CIRCLE, **options)
    found = at_once([partial(answers, shared, k) for k in range(8)])
    assert found == [answers(alone, k) for k in range(8)]


def test_a_call_after_ctrl_c_gets_its_own_answer(monkeypatch):
    family = prepare(CIRCLE, timeout=600, positive=True)
    family.solve(r=17, k=4)
    monkeypatch.setattr(Worker, "_receive", lambda *_: signal.default_int_handler(signal.SIGINT, None))
    with pytest.raises(KeyboardInterrupt):
        family.solve(r=5, k=2)
    monkeypatch.undo()
    assert family.solve(r=10, k=3).array.tolist() == [[1, 3], [3, 1]]
