"""Many jobs at once, on this machine or on a Dask cluster, with results in the order of the jobs."""

import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from polysolve_cli import memory
from polysolve_cli.options import Options
from polysolve_cli.request import Label
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import WATCH_INTERVAL, Worker

# Jobs run this far ahead, for each worker, of the one whose result is awaited: enough to keep the others
# busy behind a slow system, while memory stays flat.
JOBS_AHEAD = 64


class Pool(NamedTuple):
    submit: Callable[[Job], Callable[[], Any]]  # starts a job, and returns the way to wait for it
    size: int = 1

    def in_order(self, jobs: Iterable[tuple[Label, Job]]) -> Iterator[tuple[Label, Any]]:
        started = ((label, self.submit(job)) for label, job in jobs)
        return ((label, wait()) for label, wait in read_ahead(started, JOBS_AHEAD * self.size))


def read_ahead(items: Iterable[Any], count: int) -> Iterator[Any]:
    """The same items, each given only once so many later ones have been taken."""
    taken: deque[Any] = deque()
    for item in items:
        taken.append(item)
        if len(taken) > count:
            yield taken.popleft()
    while taken:
        yield taken.popleft()


def for_one_of(workers: int | None, options: Options) -> Options:
    """By default one thread, and an equal share of the memory. A cluster's workers are not counted."""
    if workers and not options.max_memory:
        options = replace(options, max_memory=memory.default_limit() // workers)
    return replace(options, threads=options.threads or 1)


@contextmanager
def local_pool(size: int) -> Iterator[Pool]:
    from concurrent.futures import Future, ThreadPoolExecutor

    workers = [Worker() for _ in range(size)]
    idle: queue.LifoQueue[Worker] = queue.LifoQueue()
    for worker in workers:
        idle.put(worker)

    def solve(job: Job) -> Any:
        worker = idle.get()
        try:
            return worker.solve(job, may_repeat=True)
        finally:
            idle.put(worker)

    def wait(future: Future[Any]) -> Any:
        """A signal may land on another thread, and is handled only when this one next wakes."""
        while True:
            with suppress(TimeoutError):
                return future.result(WATCH_INTERVAL)

    executor = ThreadPoolExecutor(size)
    try:
        yield Pool(lambda job: partial(wait, executor.submit(solve, job)), size)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


@contextmanager
def cluster_pool(address: str, say: Callable[[str], None]) -> Iterator[Pool]:
    """`say` hears why nothing is happening."""
    from polysolve_cli.runtime.cluster import DaskCluster

    with closing(DaskCluster(address, say)) as cluster:
        yield Pool(cluster.submit, cluster.wait_for_workers())
