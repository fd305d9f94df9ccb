"""Stages of the work, logged for `-v` and for the progress display."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from polysolve_cli.work import Result, Work

LOGGER = "polysolve"
COUNTING = "exact count"  # the stage that --quick spares
STARTED, INFO = 10, 20  # logging's DEBUG for a stage's start, and its INFO for the end and all else

_is_muted = ContextVar("is_muted", default=False)


class Log:
    """Messages go to a command's `listener`, or else to `logging`, which a command is thus spared loading."""

    listener: Callable[[int, str], None] | None = None

    def log(self, level: int, text: str, *values: object) -> None:
        if _is_muted.get():
            return
        if self.listener:
            self.listener(level, text % values if values else text)
        elif "logging" in sys.modules:  # or nobody has asked for these levels
            import logging

            logging.getLogger(LOGGER).log(level, text, *values)

    def info(self, text: str, *values: object) -> None:
        self.log(INFO, text, *values)


log = Log()


def announce(label: str) -> None:
    """Say what is being done now. A time-out names the last of these."""
    log.log(STARTED, "%s", label)


@contextmanager
def stage(name: str, size: str = "") -> Iterator[None]:
    """Announce a piece of work, and log its time. It must not span a step of resumable work."""
    label = f"{name} ({size})" if size else name
    announce(label)
    start = time.perf_counter()
    try:
        yield
    finally:
        log.info("%s: %.3f s", label, time.perf_counter() - start)


def muted(work: Work[Result]) -> Work[Result]:
    """The same work, with nothing logged: a system may have thousands of pieces."""
    while True:
        token = _is_muted.set(True)
        try:
            cost = next(work)
        except StopIteration as end:
            return end.value
        finally:
            _is_muted.reset(token)
        yield cost
