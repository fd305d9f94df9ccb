"""Runs a job for a Python program, which may have several threads."""

import threading
from typing import Any

from polysolve_cli import results
from polysolve_cli.errors import PolysolveError
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import StoppedError, Worker, after_stop
from polysolve_cli.solution import for_caller

# Held for all reading and solving in the caller's process, which has one precision of FLINT's, one limit on
# recursion, and one cache of families. A Family's own lock is taken before it, never after.
IN_PROCESS = threading.RLock()


def run_for_caller(job: Job, worker: Worker) -> Any:
    """In this process, unless it may have to be stopped."""
    try:
        if job.options.timeout is None:
            with IN_PROCESS:
                result = job.run()
        else:
            result = worker.run(job)
    except StoppedError as error:
        result = after_stop(error)
        if result is None:
            raise
    except PolysolveError:
        raise
    except BaseException:  # such as Ctrl-C; the worker's next job would get this one's answer
        worker.kill()
        raise
    return for_caller(result) if isinstance(result, results.Answer) else result
