"""Branch and prune in doubles: each round contracts many boxes, drops those that are decided, and cuts the
rest.
"""

import math
from typing import NamedTuple

import numpy as np

from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive, are_bounded, can_be_cut, halves, middles, widths
from polysolve_cli.interval.paving import Batch
from polysolve_cli.interval.regions import Regions
from polysolve_cli.kernels import interval_newton
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.threads import side_by_side

ROUND_SECONDS = 0.06  # long beside the part that the threads cannot share
MIN_ROUND, MAX_ROUND = 64, 4096  # boxes
SLICE_SECONDS = 0.0015  # at least, for one thread's turn: long beside Python's share of it
LANES = 8  # of the widest vector
FIRST_SWEEPS = 50  # over the program for each box, until a round has shown what one costs
MAX_SLICES = 24  # in a round. None of this depends on the threads, and so no result does
MAX_WAITING_BYTES = 2**27  # beyond, rounds shrink, and the search goes deep before it goes wide
SECONDS_PER_ROUND = 2e-4
SECONDS_PER_RANGE = 5e-7  # of a box that is left, for all that is done with it here
CONVERGING = 1 / 8  # a box that keeps less of every width probably holds a root
SETTLED = 2.0**-36  # beside the largest coordinate, a range that need not shrink any more for that
AHEAD, BEHIND = 2.0**-20, 2.0**-8  # widths of ranges, beside their ends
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
        self._contract = contractors.standard(compiled)
        self._seconds_each = contractors.SECONDS_PER_OPERAND * FIRST_SWEEPS * len(compiled.program.steps)
        self._rounds = 0

    def round_size(self, waiting: int) -> int:
        box_bytes = np.zeros((self._compiled.program.size, 2)).nbytes
        is_crowded = box_bytes * waiting > MAX_WAITING_BYTES
        return LANES if is_crowded else int(np.clip(ROUND_SECONDS / self._seconds_each, MIN_ROUND, MAX_ROUND))

    def _slice_size(self, count: int) -> int:
        size = math.ceil(max(count / MAX_SLICES, SLICE_SECONDS / self._seconds_each))
        return size if size < LANES else size // LANES * LANES

    def pruned(self, batch: Batch) -> Pruned:
        boxes = batch.boxes.copy()
        length = self._slice_size(len(boxes))
        slices = [boxes[start : start + length] for start in range(0, len(boxes), length)]
        worth = 0 if self._compiled.program.has_rare_steps else length * self._seconds_each
        seconds = sum(side_by_side(self._quietly, slices, worth))
        if len(boxes) >= LANES:  # fewer leave lanes idle, and say little
            self._seconds_each = (self._seconds_each + seconds / len(boxes)) / 2
        kept = np.flatnonzero(are_alive(boxes))
        kept = kept[~self._regions.hold(boxes[kept])]
        boxes = boxes[kept]
        centres = middles(boxes)
        seems_root = self._seem_roots(centres)
        is_settled = widths(boxes) <= SETTLED * np.abs(centres).max(axis=1, keepdims=True)
        has_shrunk = widths(boxes) < CONVERGING * widths(batch.boxes[kept])
        is_promising = seems_root | (has_shrunk | is_settled).all(axis=1)
        self._rounds += 1
        if self._rounds.bit_count() == 1:
            is_promising[:: len(boxes) // SAMPLED + 1] = True
        blurs = np.where(seems_root & are_bounded(boxes), batch.blurs[kept] + 1, 0)
        left = Batch(boxes, batch.shares[kept], blurs)
        seconds += SECONDS_PER_ROUND + SECONDS_PER_RANGE * centres.size
        return Pruned(left, centres[is_promising], seconds)

    def _seem_roots(self, points: np.ndarray) -> np.ndarray:
        """Their decorations do not count: an underflow looks like a pole, and a tangency like an edge."""
        boxes = interval_newton.as_boxes(points)
        values = self._compiled.program.enclose(boxes, self._compiled.equations).values
        blur = BLUR * np.nan_to_num(widths(values), posinf=0)
        return np.asarray(((values[..., 0] <= blur) & (values[..., 1] >= -blur)).all(axis=1))

    def _quietly(self, boxes: np.ndarray) -> float:
        with np.errstate(all="ignore"):  # which each thread has for itself
            return self._contract(boxes)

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
        is_due = is_open & ~_can_wait(batch.boxes, is_open)
        chosen = np.where(is_due, self._compiled.program.smears(batch.boxes), -1).argmax(axis=1)
        return Batch(halves(batch.boxes, chosen), batch.shares.repeat(2) / 2, batch.blurs.repeat(2)), stuck


def _can_wait(boxes: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """The ranges that are far ahead of another. Along a tangency, a cut of them only makes more slices."""
    sizes = np.abs(boxes).min(axis=2)
    is_behind = is_open & (widths(boxes) > BEHIND * (1 + sizes))
    return np.asarray((widths(boxes) < AHEAD * sizes) & is_behind.any(axis=1, keepdims=True))
