"""Boxes that wait, in the order of their lower bounds. A box's last range is that of the objective."""

import math
from bisect import insort

import numpy as np

CHUNK = 32  # boxes that stay together, at least; sorting single ones would cost more than contracting them
CHUNKS_PER_ROUND = 8  # into which more are parted


def lower_bounds(boxes: np.ndarray) -> np.ndarray:
    return boxes[:, -1, 0]


class Frontier:
    def __init__(self, size: int) -> None:
        self._none = np.zeros((0, size, 2))
        self._chunks: list[np.ndarray] = []  # each is sorted, and the last has the lowest bound

    def __len__(self) -> int:
        return sum(map(len, self._chunks))

    @property
    def lowest(self) -> float:
        return float(self._chunks[-1][0, -1, 0]) if self._chunks else math.inf

    @property
    def boxes(self) -> np.ndarray:
        return np.concatenate([self._none, *self._chunks])

    def add(self, boxes: np.ndarray) -> None:
        boxes = boxes[np.argsort(lower_bounds(boxes), kind="stable")]
        length = max(CHUNK, len(boxes) // CHUNKS_PER_ROUND)
        for start in range(0, len(boxes), length):
            insort(self._chunks, boxes[start : start + length].copy(), key=lambda chunk: -chunk[0, -1, 0])

    def take(self, count: int, below: float, is_best_first: bool = True) -> np.ndarray:
        """About so many with a lower bound below that. The worst of them are the soonest done with."""
        taken = []
        while count > 0 and self.lowest < below:
            due = (k for k, chunk in enumerate(self._chunks) if chunk[0, -1, 0] < below)
            chunk = self._chunks.pop(-1 if is_best_first else next(due))
            length = min(int(np.searchsorted(lower_bounds(chunk), below)), max(count, 1))
            taken.append(chunk[:length])
            self.add(chunk[length:])
            count -= length
        return np.concatenate([self._none, *taken])

    def take_above(self, level: float) -> np.ndarray:
        """The chunks that lie wholly at or above it."""
        above = [chunk for chunk in self._chunks if chunk[0, -1, 0] >= level]
        del self._chunks[: len(above)]
        return np.concatenate([self._none, *above])
