"""The boxes of a range that are not decided yet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.evidence.facts import Cover
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval import contractors
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.status import Evidence


class Batch(NamedTuple):
    boxes: np.ndarray
    shares: np.ndarray  # of the whole range: each cut halves a share
    blurs: np.ndarray  # forebears in a row whose middles doubles could not tell from a root

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        return batches[0] if len(batches) == 1 else cls(*map(np.concatenate, zip(*batches, strict=True)))

    def some(self, chosen: np.ndarray | slice) -> "Batch":
        return Batch(self.boxes[chosen], self.shares[chosen], self.blurs[chosen])


def unless_empty(*batches: Batch) -> list[Batch]:
    return [batch for batch in batches if len(batch.boxes)]


class Paving:
    """Every box that is not decided is in one of its lists at all times, since an interrupt may come at any.

    A box is *endless* if it is unbounded, or a sine goes through endlessly many periods in it.
    """

    def __init__(self, compiled: CompiledProblem) -> None:
        self._compiled = compiled
        self._propagate = contractors.propagation(compiled)
        whole = np.tile([-np.inf, np.inf], (1, compiled.program.size, 1))
        self._propagate(whole)
        self.range: np.ndarray = whole[0].copy()
        self.endless = unless_empty(
            Batch(whole, np.ones(1), np.zeros(1, int)).some(box_arrays.are_alive(whole))
        )
        self.postponed: list[Batch] = []  # what was cut from endless boxes; the further out, the later
        self.waiting: list[Batch] = []  # the last goes first
        self.stuck: list[Batch] = []  # doubles cannot decide them
        self.given_up: list[np.ndarray] = []

    @property
    def open(self) -> list[Batch]:
        return [*self.waiting, *self.postponed, *self.endless, *self.stuck]

    @property
    def decided_share(self) -> float:
        return max(0.0, 1 - sum(float(batch.shares.sum()) for batch in self.open))

    def cover(self) -> Cover:
        """With all that is open or given up at this moment as its undecided boxes."""
        left = np.concatenate([self.range[None][:0], *self.given_up, *(batch.boxes for batch in self.open)])
        with np.errstate(all="ignore"):
            hulls = box_arrays.grouped(left, MAX_UNDECIDED)
        return Cover(box_arrays.as_tuples(hulls), evidence=Evidence.PROVED)

    def postpone_finite(self) -> bool:
        """Those of the endless boxes that are so no longer. Returns whether any are left."""
        if not self.endless:
            return False
        batch = Batch.joined(self.endless)
        phases = self._compiled.program.enclose(batch.boxes, self._compiled.phases).values
        is_finite = box_arrays.are_bounded(batch.boxes) & box_arrays.are_bounded(phases)
        self.postponed += unless_empty(batch.some(is_finite))
        self.endless = unless_empty(batch.some(~is_finite))
        return bool(self.endless)

    def endless_hulls(self, most: int) -> list[np.ndarray]:
        """One for each pattern of infinite ends."""
        return box_arrays.hulls_by_ends(Batch.joined(self.endless).boxes, most)

    def clip(self, hull: np.ndarray, bounded: np.ndarray | None) -> None:
        """The solutions in the hull must lie in `bounded`. With None there must be none."""
        for batches in (self.endless, self.postponed):
            batches[:] = unless_empty(*(self._clipped(batch, hull, bounded) for batch in batches))

    def _clipped(self, batch: Batch, hull: np.ndarray, bounded: np.ndarray | None) -> Batch:
        boxes, is_left = box_arrays.clipped(batch.boxes, hull, bounded)
        self._propagate(boxes)
        return batch.some(is_left)._replace(boxes=boxes).some(box_arrays.are_alive(boxes))
