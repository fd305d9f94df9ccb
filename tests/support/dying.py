"""A job that kills its worker. It has a module of its own, since the worker's process must import it."""

import os
import signal
from dataclasses import dataclass
from pathlib import Path

from polysolve_cli.runtime.jobs import Job


@dataclass(frozen=True)
class DyingJob(Job):
    """Dies if it finds the file `fuse`, which it removes. Otherwise it does the `inner` job."""

    inner: Job | None = None
    fuse: Path | None = None

    def run(self, publish=None):
        if self.fuse.exists():
            self.fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.inner.run(publish)
