"""Branch and prune in doubles: each round contracts many boxes, drops those that are decided, and cuts the
rest.
"""

from typing import NamedTuple

import numpy as np

from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive, are_bounded, can_be_cut, middles, widths
from polysolve_cli.interval.paving import Batch
from polysolve_cli.interval.regions import Regions
from polysolve_cli.interval.rounds import Rounds, by_smears
from polysolve_cli.kernels import interval_newton
from polysolve_cli.kernels.compiled_problem import CompiledProblem

CONVERGING = 1 / 8  # a box that keeps less of every width probably holds a root
SETTLED = 2.0**-36  # beside the largest coordinate, a range that need not shrink any more for that
BLUR = 8  # times its rounding error: the contractors cannot tell a smaller value from 0
SAMPLED = 16  # boxes from which Newton's method starts on speculation, in ever rarer rounds
MAX_BLURS = 2  # one such middle may be chance


class Pruned(NamedTuple):
    batch: Batch  # what is left
    starts: np.ndarray  # for Newton's method
    seconds: float


class Brancher:
    """One round at a time. It keeps no box."""

    def __init__(self, compiled: CompiledProblem, regions: Regions) -> None:
        self._compiled = compiled
        self._regions = regions
        self.rounds = Rounds(compiled, contractors.standard(compiled))
        self._count = 0

    def pruned(self, batch: Batch) -> Pruned:
        boxes = batch.boxes.copy()
        seconds = self.rounds.contract(boxes)
        kept = np.flatnonzero(are_alive(boxes))
        kept = kept[~self._regions.hold(boxes[kept])]
        boxes = boxes[kept]
        centres = middles(boxes)
        seems_root = self._seem_roots(centres)
        is_settled = widths(boxes) <= SETTLED * np.abs(centres).max(axis=1, keepdims=True)
        has_shrunk = widths(boxes) < CONVERGING * widths(batch.boxes[kept])
        is_promising = seems_root | (has_shrunk | is_settled).all(axis=1)
        self._count += 1
        if self._count.bit_count() == 1:
            is_promising[:: len(boxes) // SAMPLED + 1] = True
        blurs = np.where(seems_root & are_bounded(boxes), batch.blurs[kept] + 1, 0)
        left = Batch(boxes, batch.shares[kept], blurs)
        return Pruned(left, centres[is_promising], seconds)

    def _seem_roots(self, points: np.ndarray) -> np.ndarray:
        """Their decorations do not count: an underflow looks like a pole, and a tangency like an edge."""
        boxes = interval_newton.as_boxes(points)
        values = self._compiled.program.enclose(boxes, self._compiled.equations).values
        blur = BLUR * np.nan_to_num(widths(values), posinf=0)
        return np.asarray(((values[..., 0] <= blur) & (values[..., 1] >= -blur)).all(axis=1))

    def branched(self, batch: Batch) -> tuple[Batch, Batch]:
        """The halves of the boxes, cut across the unknown with the most smear; and those that doubles cannot
        decide.
        """
        is_open = can_be_cut(batch.boxes)
        is_blurred = batch.blurs >= MAX_BLURS
        # In a periodic function the middle between two roots is often a third.
        is_blurred[is_blurred] = ~self._regions.hold(
            interval_newton.as_boxes(middles(batch.boxes[is_blurred]))
        )
        is_stuck = is_blurred | ~is_open.any(axis=1)
        stuck = batch.some(is_stuck)
        if len(stuck.boxes):
            batch = batch.some(~is_stuck)
            is_open = is_open[~is_stuck]
        parts = by_smears(batch.boxes, is_open, self._compiled.program.smears(batch.boxes))
        return Batch(parts, batch.shares.repeat(2) / 2, batch.blurs.repeat(2)), stuck
