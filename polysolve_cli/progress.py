"""Stages of the work, logged for `-v` and for the progress display."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("polysolve")
STARTED = logging.DEBUG  # the level of a stage's start; its end, with the time, is INFO


@contextmanager
def stage(name: str, size: str = "") -> Iterator[None]:
    label = f"{name} ({size})" if size else name
    log.log(STARTED, label)
    start = time.perf_counter()
    try:
        yield
    finally:
        log.info("%s: %.3f s", label, time.perf_counter() - start)
