"""The child process: takes jobs on standard input, and answers with messages on standard output."""

import ctypes
import logging
import os
import pickle
import signal
import sys
import traceback
import warnings
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, BinaryIO

from polysolve_cli.errors import CrashError, PolysolveError
from polysolve_cli.progress import STARTED, log

PR_SET_PDEATHSIG = 1


def send(channel: BinaryIO, kind: str, payload: Any) -> None:
    channel.write(pickle.dumps((kind, payload), pickle.HIGHEST_PROTOCOL))
    channel.flush()


class Forwarder(logging.Handler):
    def __init__(self, channel: BinaryIO) -> None:
        super().__init__()
        self.channel = channel

    def emit(self, record: logging.LogRecord) -> None:
        send(self.channel, "log", (record.levelno, record.getMessage()))


def _load_solver() -> None:
    for name in ("language.parsing", "language.binding", "engine.solve"):
        import_module(f"polysolve_cli.{name}")


def main(loads_ahead: bool = False) -> None:
    if sys.platform == "linux":  # a parent that is killed outright must not leave us computing
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    jobs, channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the messages
    warnings.simplefilter("ignore")
    log.addHandler(Forwarder(channel))
    log.setLevel(STARTED)  # the parent needs each stage's start, to name the one that it may have to cut
    if loads_ahead:
        _load_solver()
    with suppress(EOFError, BrokenPipeError):
        while True:
            job = pickle.load(jobs)
            if job.options.timeout:  # or a short limit would run out on every system while a new child loads
                _load_solver()
            send(channel, "started", None)
            try:
                send(channel, "result", job.run(partial(send, channel, "partial")))
            except PolysolveError as error:
                send(channel, "failure", error)
            except Exception as error:
                log.info("%s", traceback.format_exc())
                message = f"internal error, which -v shows in full: {type(error).__name__}: {error}"
                send(channel, "failure", CrashError(message))
    os._exit(0)  # tearing the libraries down would only keep the parent waiting


if __name__ == "__main__":
    main()
