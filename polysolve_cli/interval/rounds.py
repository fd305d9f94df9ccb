"""What a round of any search does: it contracts many boxes, with the threads' help, and cuts them."""

import math

import numpy as np

from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive, halves, widths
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
SECONDS_PER_RANGE = 5e-7  # of a box that is left, for all that is done with it afterwards
AHEAD, BEHIND = 2.0**-20, 2.0**-8  # widths of ranges, beside their ends


class Rounds:
    def __init__(
        self, compiled: CompiledProblem, contractor: contractors.Contractor, least_slice: int = 1
    ) -> None:
        self._program = compiled.program
        self._contractor = contractor
        self._least_slice = least_slice
        self._seconds_each = contractors.SECONDS_PER_OPERAND * FIRST_SWEEPS * (len(compiled.program.steps))

    def is_crowded(self, waiting: int) -> bool:
        return np.zeros((self._program.size, 2)).nbytes * waiting > MAX_WAITING_BYTES

    def size(self, waiting: int) -> int:
        """The boxes that the next round should take."""
        wanted = int(np.clip(ROUND_SECONDS / self._seconds_each, MIN_ROUND, MAX_ROUND))
        return LANES if self.is_crowded(waiting) else wanted

    def contract(self, boxes: np.ndarray) -> float:
        """As a contractor does."""
        length = math.ceil(
            max(len(boxes) / MAX_SLICES, SLICE_SECONDS / self._seconds_each, self._least_slice)
        )
        length = length if length < LANES else length // LANES * LANES
        slices = [boxes[start : start + length] for start in range(0, len(boxes), length)]
        worth = 0 if self._program.has_rare_steps else length * self._seconds_each
        seconds = sum(side_by_side(self._quietly, slices, worth))
        if len(boxes) >= LANES:  # fewer leave lanes idle, and say little
            self._seconds_each = (self._seconds_each + seconds / len(boxes)) / 2
        return seconds + SECONDS_PER_ROUND + SECONDS_PER_RANGE * int(are_alive(boxes).sum()) * boxes.shape[1]

    def _quietly(self, boxes: np.ndarray) -> float:
        with np.errstate(all="ignore"):  # which each thread has for itself
            return self._contractor(boxes)


def by_smears(boxes: np.ndarray, is_open: np.ndarray, smears: np.ndarray) -> np.ndarray:
    """The halves of each, across the unknown with the most smear of those that are open."""
    is_due = is_open & ~_can_wait(boxes, is_open)
    return halves(boxes, np.where(is_due, smears, -1).argmax(axis=1))


def _can_wait(boxes: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """The ranges that are far ahead of another. Along a tangency, a cut of them only makes more slices."""
    sizes = np.abs(boxes).min(axis=2)
    is_behind = is_open & (widths(boxes) > BEHIND * (1 + sizes))
    return np.asarray((widths(boxes) < AHEAD * sizes) & is_behind.any(axis=1, keepdims=True))
