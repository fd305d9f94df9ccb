"""The boxes in which a better point may still lie. A box's last range is that of the objective."""

import copy
import math
from bisect import insort

import numpy as np

from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval.optimum.incumbent import Incumbent
from polysolve_cli.kernels.interval_program import WHOLE_LINE
from polysolve_cli.limits import MAX_UNDECIDED

MAX_SHOWN = 2**15  # boxes that a frontier shows one by one; beyond, copies of them all would fill the memory
CHUNK = 32  # boxes that stay together, at least; sorting single ones would cost more than contracting them
CHUNKS_PER_ROUND = 8  # into which more are parted


def lower_bounds(boxes: np.ndarray) -> np.ndarray:
    return boxes[:, -1, 0]


class Frontier:
    """Boxes in the order of their lower bounds."""

    def __init__(self, size: int) -> None:
        self._none = np.zeros((0, size, 2))
        self._chunks: list[np.ndarray] = []  # each is sorted, and the last has the lowest bound
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __copy__(self) -> "Frontier":
        other = Frontier(self._none.shape[1])
        other._chunks = list(self._chunks)
        other._count = self._count
        return other

    @property
    def lowest(self) -> float:
        return float(self._chunks[-1][0, -1, 0]) if self._chunks else math.inf

    @property
    def boxes(self) -> np.ndarray:
        """Or the hulls of their chunks."""
        parts = self._chunks if self._count <= MAX_SHOWN else (box_arrays.hull(x)[None] for x in self._chunks)
        return np.concatenate([self._none, *parts])

    def add(self, boxes: np.ndarray) -> None:
        boxes = boxes[np.argsort(lower_bounds(boxes), kind="stable")]
        self._count += len(boxes)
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
            self._count -= len(chunk)
            taken.append(chunk[:length])
            self.add(chunk[length:])
            count -= length
        return np.concatenate([self._none, *taken])

    def take_above(self, level: float) -> np.ndarray:
        """The chunks that lie wholly at or above it."""
        above = [chunk for chunk in self._chunks if chunk[0, -1, 0] >= level]
        del self._chunks[: len(above)]
        self._count -= sum(map(len, above))
        return np.concatenate([self._none, *above])


class Backlog:
    """Outside its boxes and the incumbent's regions, no feasible point reaches the cutoff.

    A box is *endless* if it is unbounded in the first `size` ranges, or the objective may be so on it.
    """

    def __init__(self, size: int, boxes: np.ndarray, incumbent: Incumbent) -> None:
        self._size = size
        self.incumbent = incumbent
        self.finite = Frontier(boxes.shape[1])
        self.endless = Frontier(boxes.shape[1])
        self.in_hand = boxes
        self.stuck = boxes[:0]  # they cannot be cut
        self._given_up = boxes[:0]
        self._holes = boxes[:0]  # round points of no value, with the lower bound that series give

    def snapshot(self) -> "Backlog":
        """No array or list of this or of the incumbent ever changes in place, but the frontiers' own."""
        other = copy.copy(self)
        other.incumbent = copy.copy(self.incumbent)
        other.finite = copy.copy(self.finite)
        other.endless = copy.copy(self.endless)
        return other

    def __len__(self) -> int:
        return len(self.finite) + len(self.endless)

    @property
    def boxes(self) -> np.ndarray:
        """All that are still open, also those that were given up."""
        parts = [self.finite.boxes, self.endless.boxes, self.in_hand, self.stuck, self._given_up]
        holes = self._holes[lower_bounds(self._holes) <= self.incumbent.cutoff]
        return np.concatenate([self.unsettled(np.concatenate(parts)), holes])

    @property
    def lowest(self) -> float:
        """Of the lower bounds."""
        others = lower_bounds(np.concatenate([self.in_hand, self.stuck, self._given_up, self._holes]))
        return min(self.finite.lowest, self.endless.lowest, float(others.min(initial=np.inf)))

    def unsettled(self, boxes: np.ndarray) -> np.ndarray:
        """Those that may reach the cutoff, and lie in no region and no hole."""
        boxes = boxes[lower_bounds(boxes) <= self.incumbent.cutoff]
        regions = np.concatenate([self.incumbent.regions, self._holes[:, : self._size]])
        return boxes[~box_arrays.lie_within(boxes[:, : self._size], regions)]

    def are_endless(self, boxes: np.ndarray) -> np.ndarray:
        return np.asarray(~box_arrays.are_bounded(boxes[:, : self._size]) | (lower_bounds(boxes) == -np.inf))

    def file(self, boxes: np.ndarray) -> None:
        """They take the place of those in hand."""
        is_endless = self.are_endless(boxes)
        self.finite.add(boxes[~is_endless])
        self.endless.add(boxes[is_endless])
        self.in_hand = boxes[:0]

    def raise_to(self, bound: float) -> None:
        """No feasible point has a lower objective."""

        def raised(boxes: np.ndarray) -> np.ndarray:
            boxes = boxes.copy()
            boxes[:, -1, 0] = np.maximum(lower_bounds(boxes), bound)
            return boxes[boxes[:, -1, 0] <= boxes[:, -1, 1]]

        for frontier in (self.finite, self.endless):
            frontier.add(raised(frontier.take_above(-np.inf)))
        self.in_hand = raised(self.in_hand)
        self.stuck = raised(self.stuck)
        self._given_up = raised(self._given_up)
        self._holes = raised(self._holes)

    def give_up(self, boxes: np.ndarray) -> None:
        """Only their hulls are kept."""
        boxes = self.unsettled(boxes)
        if len(boxes) > MAX_SHOWN:
            boxes = np.array(list(map(box_arrays.hull, np.array_split(boxes, MAX_SHOWN))))
        together = np.concatenate([self._given_up, boxes])
        self._given_up = np.array(box_arrays.grouped(together, MAX_UNDECIDED)).reshape(-1, *boxes.shape[1:])

    def add_hole(self, region: np.ndarray, lower_bound: float) -> None:
        """Boxes in the region are dropped, and it stands for them with this bound."""
        hole = np.tile(WHOLE_LINE, (1, self._holes.shape[1], 1))
        hole[0, : self._size] = region
        hole[0, -1, 0] = lower_bound
        self._holes = np.concatenate([self._holes, hole])
