"""A job whose search for an optimum is cut short, or whose local search is hindered.

The local search usually finds the optimum first, which hides an unsound bound.
"""

from contextlib import ExitStack
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from polysolve_cli.certify.optimum.points import PointCertifier
from polysolve_cli.interval.optimum import sqp
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import StoppedError, after_stop
from polysolve_cli.work import relayed


class _Interrupt(KeyboardInterrupt):
    pass


@dataclass(frozen=True)
class HandicappedJob(Job):
    """Its budget is in nominal seconds: unlike a time limit, that repeats and kills no worker."""

    budget: float = 1.0
    is_idle: bool = False  # its local searches end where they start
    hidden: tuple = ()  # the centres and radii of boxes in which it confirms no point

    def run(self, publish=None):
        published = [None]
        with ExitStack() as patches:
            patches.enter_context(patch.object(OptimumSearch, "steps", self._cut(OptimumSearch.steps)))
            patches.enter_context(
                patch.object(PointCertifier, "confirmed", self._blind(PointCertifier.confirmed))
            )
            if self.is_idle:
                patches.enter_context(patch.object(sqp, "MAX_STEPS", 0))
            try:
                return super().run(published.append)
            except _Interrupt:
                stop = StoppedError("the budget ran out", published[-1])
                return after_stop(stop) or self.failure(stop)

    def _cut(self, steps):
        left = self.budget

        def hear(cost, _):
            nonlocal left
            left -= cost
            if left < 0:
                raise _Interrupt

        return lambda search: relayed(steps(search), hear)

    def _blind(self, confirmed):
        def unless_hidden(certifier, guess):
            own = guess.point[: len(self.hidden[0][0])] if self.hidden else None  # without those of kinks
            is_hidden = any((np.abs(own - centre) <= radii).all() for centre, radii in self.hidden)
            return None if is_hidden else confirmed(certifier, guess)

        return unless_hidden
