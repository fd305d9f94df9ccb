"""A child process that runs jobs, and can be stopped even inside a long LAPACK or FLINT call.

A process pool will not do: it cannot hand over what a job had found when its time ran out, nor watch its
memory, and a daemonic process such as a Dask worker may not start one.
"""

import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from polysolve_cli import memory
from polysolve_cli.cores import available_cores
from polysolve_cli.errors import CrashError, LimitError, PolysolveError
from polysolve_cli.progress import COUNTING, STARTED, log
from polysolve_cli.results import Answer, Notice
from polysolve_cli.runtime import processes
from polysolve_cli.runtime.jobs import Allowance, Job, StoppedRow

WATCH_INTERVAL = 0.1  # seconds between looks at the child's memory
UNWATCHED_SECONDS = 1.0  # no job fills a machine sooner, and quick ones are spared an import
# A child that is stopped has so long to answer, which it cannot inside LAPACK or FLINT; and then to list its
# roots.
ANSWER_SECONDS = 0.3
LISTING_SECONDS = 30.0
SLOWDOWN = 10  # on a busy machine, listing may take so many times what the job has reserved for it
INTERPRETER_BYTES = 2**27  # what Python and the libraries take is not held against --max-memory


class StoppedError(LimitError):
    """The job ran out of time or memory. `partial` is what it had published by then.

    `row` is the one that used up its Allowance, in a job that has several.
    """

    def __init__(self, reason: str, partial: Any = None, row: int | None = None) -> None:
        super().__init__(reason)
        self.partial = partial
        self.row = row


class DiedError(CrashError):
    """The child is gone. The cause may lie outside the job: the system may have been short of memory."""


class Worker:
    def __init__(self, is_called_off: Callable[[], bool] = lambda: False) -> None:
        """`is_called_off` is asked while a job runs, and ends that job alone."""
        self._is_called_off = is_called_off
        self._process: processes.Child | None = None
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._is_closed = False
        self._partial: Any = None
        self._timeout: float | None = None  # the job's, or its current row's
        self._row: int | None = None
        self._reserve = 0.0  # the seconds of it that the job asks for, to list the roots that it has

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop for good. Another thread may call this while a job runs."""
        self._is_closed = True
        self.kill()

    def solve(self, job: Job, may_repeat: bool = False) -> Answer | StoppedRow:
        """Whatever happens to the job, it has an answer. It `may_repeat` once if the child dies."""
        try:
            if may_repeat:
                with suppress(DiedError):
                    return self.run(job)
            return self.run(job)
        except PolysolveError as error:
            answer = after_stop(error) or job.failure(error)
            if isinstance(error, StoppedError) and error.row is not None:
                return StoppedRow(error.row, answer)
            return answer

    def run(self, job: Job) -> Any:
        """The job's result. Raises its error, StoppedError at a limit, or CrashError."""
        process = self._send(job)
        doing = "start-up"
        deadline = math.inf
        looked = time.monotonic() + (0 if job.options.max_memory else UNWATCHED_SECONDS)
        while True:
            kind, payload = self._receive(WATCH_INTERVAL)
            if kind == "result":
                return payload
            if kind == "failure":
                raise payload
            if self._is_closed or self._is_called_off():
                self.kill()
                raise CrashError("the work was called off")
            if kind == "log":
                level, text = payload
                doing = text if level == STARTED else doing
                log.log(level, "%s", text)
            elif kind in ("started", "allowance"):
                deadline = time.monotonic() + (self._timeout or math.inf)
            elif kind == "died":
                self.kill()
                raise DiedError(f"the process that did the work died (exit code {process.returncode})")
            now = time.monotonic()
            if now > deadline - self._reserve:
                raise self._out_of_time(job, doing)
            if now > looked + WATCH_INTERVAL:
                looked = now
                self._check_memory(process.pid, job.options.max_memory, doing)

    def interrupt(self) -> Any:
        """Stop the job, and return the last that it has published, now if it can."""
        if self._process and self._process.poll() is None and sys.platform != "win32":
            os.kill(self._process.pid, signal.SIGINT)
            deadline = time.monotonic() + ANSWER_SECONDS + self._reserve
            last = {"died", "failure", "result", "silence"}
            kind = ""
            while kind not in last:
                kind, payload = self._receive(max(0.0, deadline - time.monotonic()))
                if kind == "result":
                    self._partial = payload
                    self._row = None
                elif kind == "interrupted":
                    deadline += LISTING_SECONDS + SLOWDOWN * self._reserve
                    last.add("partial")
        self.kill()
        return self._partial

    def _out_of_time(self, job: Job, doing: str) -> StoppedError:
        reason = f"the time limit of {self._timeout:g} s ran out at the stage {doing!r}"
        row = self._row
        partial = self.interrupt()
        has_moved_on = self._row != row  # so that what it has published is not of that row
        return StoppedError(f"{reason}: try {_remedy(doing, job)}", partial, None if has_moved_on else row)

    def _send(self, job: Job) -> processes.Child:
        threads = job.options.threads or _default_threads()
        process = self._process
        if not process or process.poll() is not None:
            self.kill()
            self._messages = queue.SimpleQueue()
            threading.Thread(target=_attend, args=(threads, self._messages), daemon=True).start()
            kind, payload = self._messages.get()
            if kind == "failure":
                raise payload
            process = self._process = payload
        assert process.stdin
        self._partial = None
        self._timeout = job.options.timeout
        self._row = None
        self._reserve = 0.0
        with suppress(OSError, ValueError):  # a dead child is noticed when it does not answer
            process.stdin.write(pickle.dumps(replace(job, options=replace(job.options, threads=threads))))
            process.stdin.flush()
        return process

    def _receive(self, seconds: float) -> tuple[str, Any]:
        try:
            kind, payload = self._messages.get(timeout=seconds)
        except queue.Empty:
            return "silence", None
        if isinstance(payload, Allowance):
            self._partial = None
            self._timeout = payload.seconds
            self._row = payload.row
            self._reserve = 0.0
            return "allowance", None
        if kind == "partial":
            self._partial = payload
        elif kind == "reserve":
            self._reserve = payload
        return kind, payload

    def _check_memory(self, pid: int, limit: int | None, doing: str) -> None:
        import psutil

        limit = limit or memory.default_limit()
        with suppress(psutil.Error):
            if psutil.Process(pid).memory_info().rss > limit + INTERPRETER_BYTES:
                self.kill()
                reason = f"the work outgrew {memory.format_size(limit)} of memory at the stage {doing!r}"
                raise StoppedError(f"{reason}: try a higher --max-memory", self._partial)

    def kill(self) -> None:
        """The next job starts another child."""
        process = self._process
        self._process = None
        if process and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()


def _remedy(doing: str, job: Job) -> str:
    may_spare_count = type(job) is Job and job.options.may_take_apart
    if doing.startswith(COUNTING) and may_spare_count and not job.options.quick:
        return "--quick, which does not wait for the count, or a longer --timeout"
    return "a longer --timeout"


def _default_threads() -> int:
    asked = (os.environ.get(name, "") for name in processes.THREAD_VARIABLES)
    return next((int(value) for value in asked if value.isdecimal() and int(value)), available_cores())


def after_stop(error: PolysolveError) -> Answer | None:
    """The partial answer of a job that was stopped, with the reason among its warnings."""
    partial = error.partial if isinstance(error, StoppedError) else None
    if not isinstance(partial, Answer) or not partial.has_news:
        return None
    return replace(partial, warnings=(*partial.warnings, Notice("limit", str(error))))


def _attend(threads: int, messages: queue.SimpleQueue[tuple[str, Any]]) -> None:
    """Starts a child, and listens to it. Linux ends it with the thread that started it, which must last."""
    try:
        process = processes.start(threads)
    except Exception as error:
        messages.put(("failure", error))
        return
    stream = process.stdout
    assert stream
    messages.put(("process", process))
    del process  # its Worker alone keeps it, and with it the pipe whose end would end it
    with stream, suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(("died", None))
