"""BLAS threads, used only where they pay."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

WORTH_THREADS = (
    0.2  # seconds of work; on less, finding the libraries and waking threads costs more than it saves
)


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
