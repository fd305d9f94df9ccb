"""Threads for the kernels and for BLAS, used only where they pay."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from polysolve_cli.cores import available_cores

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

# Seconds of work. On less, finding the BLAS libraries and waking their threads costs more than it saves.
WORTH_THREADS = 0.2
WORTH_KERNEL_THREADS = 0.004  # likewise for starting threads of our own
SLICE_SECONDS = 0.05  # short enough that Ctrl-C is heard
SLICE_MULTIPLE = 16  # points, so that a slice's vectors are full
MAX_THREADS = 256  # a batch of paths has no more slices
# For what threads share: Arb's precision, a model's graph, and the place for a program's questions.
ONE_AT_A_TIME = threading.RLock()

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Pool:
    """The caller, and helpers that last a whole solve: new ones would often start on its own busy core."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.is_closed = False

    @cached_property
    def helpers(self) -> "ThreadPoolExecutor":
        from concurrent.futures import ThreadPoolExecutor

        return ThreadPoolExecutor(self.size - 1)

    def close(self) -> None:
        self.is_closed = True
        if "helpers" in vars(self):
            self.helpers.shutdown(cancel_futures=True)


_ALONE = _Pool(1)
_pool = ContextVar("pool", default=_ALONE)


@contextmanager
def kernel_threads(threads: int | None) -> Iterator[None]:
    """Let the kernels use so many threads, or one for each core. No result depends on their number."""
    pool = _Pool(min(threads or available_cores(), MAX_THREADS))
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)
        pool.close()


def _begun(
    work: Callable[[Item], Result], items: Sequence[Item], seconds_each: float
) -> Callable[[], list[Result]]:
    """The helpers start as soon as they are free. Whoever calls for the results does what is left."""
    pool = _pool.get()
    places = iter(range(len(items)))
    results: dict[int, Result] = {}

    def take_turns() -> None:
        for place in places:
            if pool.is_closed:
                break
            results[place] = work(items[place])

    wanted = min(pool.size, len(items)) - 1 if seconds_each * len(items) >= WORTH_KERNEL_THREADS else 0
    try:
        turns = [pool.helpers.submit(take_turns) for _ in range(wanted)]
    except RuntimeError:  # a thread could not be started
        raise MemoryError from None

    def finish() -> list[Result]:
        take_turns()
        for turn in turns:
            if not turn.cancel():
                turn.result()
        return [results[place] for place in range(len(items))]

    return finish


def side_by_side(work: Callable[[Item], Result], items: Sequence[Item], seconds_each: float) -> list[Result]:
    """`work` on each item, shared among the threads if that pays."""
    return _begun(work, items, seconds_each)()


def begun_in_slices(work: Callable[[slice], None], count: int, seconds_each: float) -> Callable[[], object]:
    """range(count) is covered once the result has been called. Until then the caller may do other work."""
    threads = _pool.get().size
    slices = []
    start = 0
    while start < count:  # they shrink towards the end, so that the threads finish together
        even = (count - start) / threads / 2 if threads > 1 else count
        length = (int(min(SLICE_SECONDS / (seconds_each or 1), even)) // SLICE_MULTIPLE + 1) * SLICE_MULTIPLE
        slices.append(slice(start, start + length))
        start += length
    return _begun(work, slices, count * seconds_each / max(1, len(slices)))


def in_slices(work: Callable[[slice], None], count: int, seconds_each: float) -> None:
    """Cover range(count) with calls of `work`, shared among the threads if that pays."""
    begun_in_slices(work, count, seconds_each)()


@contextmanager
def blas_threads(threads: int | None, seconds: float) -> Iterator[None]:
    """Give SciPy's BLAS this many threads, or leave it those it has, and NumPy's own copy one.

    The large factorisations all go through SciPy. Idle threads of a second pool spin, and would take the
    cores from those that work.
    """
    if seconds < WORTH_THREADS or (threads in (None, 1) and os.environ.get("OPENBLAS_NUM_THREADS") == "1"):
        yield
        return
    import scipy.linalg  # noqa: F401  (a library that is not yet loaded could not be given its threads)
    from threadpoolctl import ThreadpoolController

    controller = ThreadpoolController().select(user_api="blas")
    with ExitStack() as stack:
        for library in controller.lib_controllers:
            is_second_copy = len(controller.lib_controllers) > 1 and "numpy" in library.filepath
            wanted = 1 if is_second_copy else threads
            if wanted:
                stack.enter_context(controller.select(filepath=library.filepath).limit(limits=wanted))
        yield
