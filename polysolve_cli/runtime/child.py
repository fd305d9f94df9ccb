"""The child process: takes jobs on standard input, and answers with messages on standard output."""

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, BinaryIO

from polysolve_cli.errors import CrashError, LimitError, PolysolveError
from polysolve_cli.progress import log
from polysolve_cli.runtime import lazy_flint
from polysolve_cli.stopping import stopping

PR_SET_PDEATHSIG = 1
LOOK_SECONDS = 0.5  # too short for an orphan to be noticed, too long for the looks to cost anything
FOR_EVERY_MODEL = ("read.document", "compile.polynomial_system", "engine.routes", "engine.answer.writer")
ROUTES = ("engine.driver", "engine.real.run", "engine.optimum.run")


class Channel:
    """Messages to the parent, the log's among them. The parent's interrupt never cuts one in two."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self._is_sending = False
        self._is_interrupted = False

    def send(self, kind: str, payload: Any) -> None:
        message = pickle.dumps((kind, payload), pickle.HIGHEST_PROTOCOL)
        self._is_sending = True
        self.stream.write(message)
        self.stream.flush()
        self._is_sending = False
        if self._is_interrupted:
            self.interrupt()

    def deliver(self, kind: str, answer: Any) -> None:
        """Many roots take a while to pack up, and an interrupt must not lose them then."""
        with stopping.put_off():
            self.send(kind, answer)

    def tell(self, level: int, text: str) -> None:
        """The parent needs each stage's start, to name the one that it may have to cut."""
        self.send("log", (level, text))

    def interrupt(self, *_: object) -> None:
        """A job that hears KeyboardInterrupt publishes what it has."""
        self._is_interrupted = self._is_sending
        if not self._is_sending:
            self.send("interrupted", None)
            stopping.interrupt()


def end_with_parent() -> None:
    """A parent that is killed outright must not leave us computing. If it is gone already, a message fails.

    Off Linux a thread watches. It needs the interpreter's lock, so it acts only once a call to FLINT returns.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        threading.Thread(target=_watch, args=(os.getppid(),), daemon=True).start()


def _watch(parent: int) -> None:
    if sys.platform == "win32":  # an orphan keeps its parent's number there
        import psutil

        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(LOOK_SECONDS)
    os._exit(1)


def _load(names: tuple[str, ...]) -> None:
    for name in names:
        import_module(f"polysolve_cli.{name}")


def main(loads_ahead: bool = False) -> None:
    end_with_parent()
    jobs = os.fdopen(os.dup(0), "rb")
    channel = Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # whatever a library prints must not land among the messages
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGINT, channel.interrupt)
    log.listener = channel.tell
    if loads_ahead:
        lazy_flint.load()
        _load(FOR_EVERY_MODEL)
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            job = pickle.load(jobs)
            if job.options.timeout:  # or a short limit would run out on every system while a new child loads
                _load(FOR_EVERY_MODEL + ROUTES)
            stopping.reserve = partial(channel.send, "reserve") if job.options.timeout else None
            channel.send("started", None)
            try:
                channel.deliver("result", job.run(partial(channel.deliver, "partial")))
            except PolysolveError as error:
                channel.send("failure", error)
            except MemoryError:  # while the result is packed up
                channel.send("failure", LimitError("the memory ran out"))
            except Exception as error:
                from traceback import format_exc

                log.info("%s", format_exc())
                message = f"internal error, which -v shows in full: {type(error).__name__}: {error}"
                channel.send("failure", CrashError(message))
    os._exit(0)  # tearing the libraries down would only keep the parent waiting


if __name__ == "__main__":
    main()
