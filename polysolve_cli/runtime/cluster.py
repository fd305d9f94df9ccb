"""Jobs on a Dask cluster, whose workers and scheduler may come and go."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from polysolve_cli.errors import CrashError, InputError, OptionError, PolysolveError
from polysolve_cli.read.additions import self_contained, with_options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import Worker

CONNECT_SECONDS = 10
LOOK_SECONDS = 1.0  # without a result for so long, the scheduler is asked whether it has workers
_LOGS = ("distributed", "tornado", "asyncio")  # they tell of a lost connection in tracebacks


class DaskCluster:
    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            advice = 'in the project\'s folder, run pip install ".[cluster]"'
            raise OptionError(f"--scheduler needs Dask: {advice}") from None
        for name in [*_LOGS, *logging.root.manager.loggerDict]:  # some below them have levels of their own
            if name.partition(".")[0] in _LOGS:
                logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self.address = address
        self._say = say
        self._trouble = ""
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def wait_for_workers(self) -> int:
        """Returns how many jobs they take at once."""
        while not (threads := self._threads()):
            time.sleep(LOOK_SECONDS)
        return threads

    def submit(self, job: Job) -> Callable[[], Any]:
        try:
            sent = _self_contained(job)
        except PolysolveError as error:
            return partial(job.failure, error)
        try:
            return partial(self._result, self._client.submit(_solve, sent, pure=False), job)
        except Exception:
            if self._client.status == "running":
                raise
            return self._gone  # in its turn: results that have come are written first

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS if self._client.status == "running" else LOOK_SECONDS)

    def _result(self, future: Any, job: Job) -> Any:
        result = self._awaited(future, job)
        self._tell("")  # a new worker may have finished it between two looks
        return result

    def _awaited(self, future: Any, job: Job) -> Any:
        while True:
            try:
                return future.result(LOOK_SECONDS)
            except (Exception, CancelledError) as error:
                if self._client.status != "running" or future.cancelled():
                    self._gone()
                if future.status == "error":  # Dask has already moved the job to other workers, and given up
                    return job.failure(CrashError(f"the cluster could not run this system: {error}"))
                self._threads()
                if future.status == "finished":  # and is so large that fetching it takes a while
                    with suppress(Exception, CancelledError):
                        return future.result()

    def _threads(self) -> int:
        """Of all the workers."""
        threads = 0
        trouble = f"the Dask scheduler at {self.address} has no workers: waiting for one"
        try:
            threads = sum(self._client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except TimeoutError:
            trouble = f"the Dask scheduler at {self.address} does not answer: waiting for it"
        except (Exception, CancelledError):
            self._gone()
        if self._client.status != "running":
            self._gone()
        self._tell("" if threads else trouble)
        return threads

    def _tell(self, trouble: str) -> None:
        """Each change is told once."""
        if trouble != self._trouble:
            self._trouble = trouble
            self._say(f"warning: {trouble}" if trouble else "note: the cluster is at work")

    def _gone(self) -> None:
        advice = "start it again, and add --resume"
        raise InputError(f"the Dask scheduler at {self.address} is gone: {advice}") from None


def _self_contained(job: Job) -> Job:
    """The cluster shares no files with us."""
    if isinstance(job.given, Input) and job.given.path is not None:
        return replace(job, given=self_contained(with_options(job.given, job.options)))
    return job


_threads = threading.local()


def _is_cancelled() -> bool:
    """Whether this thread's task has lost its client. Dask cannot stop a thread, and only marks the task."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


def _solve(job: Job) -> Any:
    if not hasattr(_threads, "worker"):
        _threads.worker = Worker(_is_cancelled)
    return _threads.worker.solve(job, may_repeat=True)
