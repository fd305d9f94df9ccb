"""A job for a worker to stop. It has a module of its own, since the worker's process must import it."""

import threading
from contextlib import suppress

from polysolve_cli.runtime.jobs import Job


class StallingJob(Job):
    """Solves as usual up to its first partial answer, and then never goes on."""

    def run(self, publish=None):
        def publish_and_stall(partial):
            publish(partial)
            threading.Event().wait()

        return super().run(publish_and_stall)


class StubbornJob(Job):
    """Hears an interrupt, and then never has its roots listed."""

    def run(self, publish=None):
        with suppress(KeyboardInterrupt):
            threading.Event().wait()
        threading.Event().wait()
