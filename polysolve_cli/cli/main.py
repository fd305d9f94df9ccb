"""The process around a command: its signals, its worker and its exit.

Importing this takes over Ctrl-C, before anything slow is imported.
"""

import _signal  # type: ignore[import-not-found]  # built in, where `signal` takes milliseconds to load
import atexit
import gc
import os
import sys

UNWIND_SECONDS = 2.0
# New objects between searches for cycles. At Python's 700, searching takes a tenth of a small system's run.
COLLECTION_THRESHOLD = 100_000
FOR_ONE_SYSTEM = ("solve", "info", "algebra", "plot")

_signals_heard: list[int] = []


def _quit(number: int, _frame: object) -> None:
    """Before and after a command there is nothing to clear away."""
    os._exit(128 + number)


def _on_signals(handler: object) -> None:
    for number in (_signal.SIGINT, _signal.SIGTERM):
        _signal.signal(number, handler)


_on_signals(_quit)


def _unwind_on_signals() -> None:
    """So that workers and half-written files are cleared away.

    Python drops an exception that is raised inside a finaliser or an import lock, so a timer backs it up.
    """
    import threading

    from polysolve_cli.errors import SignalExit

    def leave(number: int, _frame: object) -> None:
        _signals_heard.append(number)
        backstop = threading.Timer(UNWIND_SECONDS, os._exit, [128 + number])
        backstop.daemon = True
        backstop.start()
        raise SignalExit(number, backstop.cancel)

    def report_dropped(dropped: "sys.UnraisableHookArgs") -> None:
        if not isinstance(dropped.exc_value, SignalExit):
            sys.__unraisablehook__(dropped)

    sys.unraisablehook = report_dropped
    _on_signals(leave)


def _start_worker() -> None:
    """What both processes need is loaded first, and so only once."""
    import pickle  # noqa: F401

    from polysolve_cli.read import additions  # noqa: F401
    from polysolve_cli.runtime import jobs, processes  # noqa: F401

    processes.fork_ahead()


def _leave_at_once(codes: list[object]) -> None:
    """The last of the exit handlers. Taking the interpreter apart would last longer than a small system."""
    if codes and isinstance(codes[0], int):
        os._exit(codes[0])


def main() -> None:
    gc.set_threshold(COLLECTION_THRESHOLD)
    exit_codes: list[object] = []
    if sys.argv[1:2] and sys.argv[1] in FOR_ONE_SYSTEM:
        _start_worker()
        atexit.register(_leave_at_once, exit_codes)
    from polysolve_cli.cli.commands import polysolve

    try:
        _unwind_on_signals()
        polysolve(prog_name="polysolve", windows_expand_args=False)  # `shared` expands what should be
    except SystemExit as leaving:
        exit_codes.append(leaving.code)
        raise
    except Exception:
        if not _signals_heard:
            raise
        sys.exit(128 + _signals_heard[0])  # a library that was being loaded has made its own error of it
    finally:
        _on_signals(_quit)
        gc.freeze()  # or the interpreter would search everything once more on its way out
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError:  # what could not be written has been reported; Python must not try again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
