"""Many points go to the certifier a few at a time, so that other stages and partial answers get a turn."""

import math
from collections.abc import Callable

import numpy as np

from polysolve_cli.certify.proposals import Points
from polysolve_cli.engine.sources.steps import Steps

BATCH_SECONDS = 0.5  # of work, before the roots so far are passed on


def in_batches(points: np.ndarray, seconds: float, proposal: Callable[[np.ndarray], Points]) -> Steps:
    """Each point costs so many `seconds`."""
    size = math.ceil(BATCH_SECONDS / seconds)
    for first in range(0, len(points), size):
        batch = points[first : first + size]
        yield seconds * len(batch)
        yield proposal(batch)
