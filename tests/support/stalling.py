"""A job for a worker to stop. It has a module of its own, since the worker's process must import it."""

import threading

from polysolve_cli.runtime.jobs import Job
from polysolve_cli.stopping import stopping
from tests.support.product import PATIENCE


class StallingJob(Job):
    """Solves as usual up to its first partial answer, and then never goes on."""

    def run(self, publish=None):
        def publish_and_stall(partial):
            publish(partial)
            threading.Event().wait()

        return super().run(publish_and_stall)


class ReservingJob(Job):
    """Asks for its whole time limit to list its roots, which it does only when it is interrupted."""

    def run(self, publish=None):
        answer = super().run()
        try:
            stopping.reserve(self.options.timeout)
            threading.Event().wait(PATIENCE)
        except KeyboardInterrupt:
            publish(answer)
            raise
