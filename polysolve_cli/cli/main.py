"""The process around a command: its signals, its worker and its exit."""

import gc
import os
import signal
import sys
import threading
from importlib import import_module

from polysolve_cli.cores import available_cores
from polysolve_cli.errors import SignalExit
from polysolve_cli.runtime import processes

UNWIND_SECONDS = 2.0
# New objects between searches for cycles. At Python's 700, searching takes a tenth of a small system's run.
COLLECTION_THRESHOLD = 100_000
FOR_ONE_SYSTEM = ("solve", "info", "algebra", "plot")


def _leave(number: int, _frame: object) -> None:
    """Unwind, so that workers and half-written files are cleared away.

    Python drops an exception that is raised inside a finaliser or an import lock, so a timer backs it up.
    """
    backstop = threading.Timer(UNWIND_SECONDS, os._exit, [128 + number])
    backstop.daemon = True
    backstop.start()
    raise SignalExit(number, backstop.cancel)


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)
    gc.set_threshold(COLLECTION_THRESHOLD)
    if sys.argv[1:2] and sys.argv[1] in FOR_ONE_SYSTEM:
        if available_cores() == 1:  # the two would only take turns at loading the same modules
            import_module("polysolve_cli.cli.single")
        processes.fork_ahead()
    try:
        from polysolve_cli.cli.commands import polysolve

        polysolve(prog_name="polysolve")
    finally:
        gc.freeze()  # or the interpreter would search everything once more on its way out
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError:  # what could not be written has been reported; Python must not try again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
