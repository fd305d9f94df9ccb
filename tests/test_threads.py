"""Threads that call the library at once get the answers that they get alone."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from polysolve_cli import prepare

CIRCLE = "parameters: r, k\nx^2 + y^2 = r, x*y = k"


@pytest.mark.skipif(sys.platform != "linux", reason="only there does a child end with a thread")
def test_a_familys_process_outlives_the_thread_that_started_it():
    family = prepare(CIRCLE, timeout=600)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(family.solve, r=5, k=2).result()
    process = family._worker._process
    assert len(family.solve(r=10, k=3)) == 4 and family._worker._process is process
