"""Many jobs at once, on this machine or on a Dask cluster, with results in the order of the jobs."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from polysolve_cli.errors import CrashError, InputError, OptionError, PolysolveError
from polysolve_cli.language.source import read_bytes
from polysolve_cli.request import Input
from polysolve_cli.results import Solution
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import WATCH_INTERVAL, Worker

# Jobs run this far ahead, for each worker, of the one whose result is awaited: enough to keep the others
# busy behind a slow system, while memory stays flat.
JOBS_AHEAD = 64
CONNECT_SECONDS = 10

Label = TypeVar("Label")
Submit = Callable[[Job], Callable[[], Solution]]  # starts a job, and returns the way to wait for it


def in_order(
    submit: Submit, workers: int, jobs: Iterable[tuple[Label, Job]]
) -> Iterator[tuple[Label, Solution]]:
    running: deque[tuple[Label, Callable[[], Solution]]] = deque()
    for label, job in jobs:
        running.append((label, submit(job)))
        if len(running) > JOBS_AHEAD * workers:
            label, wait = running.popleft()
            yield label, wait()
    while running:
        label, wait = running.popleft()
        yield label, wait()


@contextmanager
def local_pool(size: int) -> Iterator[tuple[Submit, int]]:
    workers = [Worker() for _ in range(size)]
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()
    for worker in workers:
        idle.put(worker)

    def solve(job: Job) -> Solution:
        worker = idle.get()
        try:
            return worker.solve(job)
        finally:
            idle.put(worker)

    executor = ThreadPoolExecutor(size)
    try:
        yield (lambda job: partial(_awake_until, executor.submit(solve, job))), size
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def _awake_until(future: Future[Solution]) -> Solution:
    """A signal may land on another thread, and is handled only when this one next wakes."""
    while True:
        with suppress(TimeoutError):
            return future.result(WATCH_INTERVAL)


@contextmanager
def cluster_pool(address: str) -> Iterator[tuple[Submit, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(
            '--scheduler needs Dask: in the project\'s folder, run pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def submit(job: Job) -> Callable[[], Solution]:
        try:
            future = client.submit(_solve_on_cluster, _self_contained(job), pure=False)
        except PolysolveError as error:
            failure = job.failure(error)
            return lambda: failure
        return lambda: _result(future, job, client)

    try:
        yield submit, max(1, sum(client.nthreads().values()))
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)


def _self_contained(job: Job) -> Job:
    """The cluster shares no files with us."""
    if isinstance(job.given, Input) and job.given.path is not None:
        return replace(job, given=Input(job.given.name, content=read_bytes(job.given.path)))
    return job


def _result(future: Any, job: Job, client: Any) -> Solution:
    try:
        return future.result()
    except Exception as error:  # Dask has already moved the job to other workers, and given up
        if client.status != "running" or future.cancelled():
            raise InputError("the Dask scheduler is gone: start it again, and add --resume") from None
        return job.failure(CrashError(f"the cluster could not run this system: {error}"))


_threads = threading.local()


def _solve_on_cluster(job: Job) -> Solution:
    if not hasattr(_threads, "worker"):
        _threads.worker = Worker()
    return _threads.worker.solve(job)
