"""Threads for the kernels and for BLAS, used only where they pay."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from polysolve_cli.cores import available_cores

# Seconds of work. On less, finding the BLAS libraries and waking their threads costs more than it saves.
WORTH_THREADS = 0.2
WORTH_KERNEL_THREADS = 0.004  # likewise for starting threads of our own
# A slice is long enough that its last, half-empty vectors hardly count, and short enough to even out the threads.
SLICE_SECONDS, SLICE_MULTIPLE = 0.01, 32

Item = TypeVar("Item")
Result = TypeVar("Result")
_allowed = ContextVar("kernel threads", default=1)


@contextmanager
def kernel_threads(threads: int | None) -> Iterator[None]:
    """Let the kernels use so many threads, or one for each core. No result depends on their number."""
    token = _allowed.set(threads or available_cores())
    try:
        yield
    finally:
        _allowed.reset(token)


def side_by_side(work: Callable[[Item], Result], items: Sequence[Item], seconds_each: float) -> list[Result]:
    threads = min(_allowed.get(), len(items))
    if threads <= 1 or seconds_each * len(items) < WORTH_KERNEL_THREADS:
        return list(map(work, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        try:
            results = pool.map(work, items)
        except RuntimeError:  # a thread could not be started
            raise MemoryError from None
        return list(results)


def in_slices(work: Callable[[slice], None], count: int, seconds_each: float) -> None:
    """Cover range(count)."""
    length = (
        count if _allowed.get() == 1 else min(SLICE_SECONDS / (seconds_each or 1), count / _allowed.get())
    )
    length = (int(length) // SLICE_MULTIPLE + 1) * SLICE_MULTIPLE
    side_by_side(work, [slice(k, k + length) for k in range(0, count, length)], length * seconds_each)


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
            if wanted := 1 if is_second_copy else threads:
                stack.enter_context(controller.select(filepath=library.filepath).limit(limits=wanted))
        yield
