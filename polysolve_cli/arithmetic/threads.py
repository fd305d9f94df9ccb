"""The number of BLAS threads."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def limited_threads(threads: int | None) -> Iterator[None]:
    """Allow SciPy's BLAS this many threads, or as many as it has, and NumPy's own copy one.

    The large factorisations all go through SciPy. Idle threads of a second pool spin, and would take the
    cores from those that work.
    """
    if threads in (None, 1) and os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        yield
        return
    import scipy.linalg  # noqa: F401  (a library must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    controller = ThreadpoolController().select(user_api="blas")
    with ExitStack() as stack:
        for library in controller.lib_controllers:
            is_second_copy = len(controller.lib_controllers) > 1 and "numpy" in library.filepath
            if wanted := 1 if is_second_copy else threads:
                stack.enter_context(controller.select(filepath=library.filepath).limit(limits=wanted))
        yield
