"""Expressions on every row of a table, for many boxes: the kernels take a row in each lane."""

from typing import NamedTuple

import numpy as np

from polysolve_cli.compile.real.sums import Table
from polysolve_cli.kernels.interval_program import HUGE, TINY, ULP, IntervalProgram


class OnRows(NamedTuple):
    values: np.ndarray  # (count, rows, outputs, 2)
    is_continuous: np.ndarray  # (count, rows)
    slopes: np.ndarray  # (count, rows, outputs, unknowns, 2), if they were asked for


class CompiledRows:
    """The program's unknowns are those of a box, and then the table's columns."""

    def __init__(self, program: IntervalProgram, outputs: np.ndarray, table: Table) -> None:
        self._program = program
        self._outputs = outputs
        self.data = np.array(table.in_doubles)
        self.work = len(self.data) * len(program.steps)  # for one box, in operands

    def enclose(self, boxes: np.ndarray, with_slopes: bool = False, data: np.ndarray | None = None) -> OnRows:
        """On the table's rows, or on these: (rows, columns, 2), or that for each box."""
        data = self.data if data is None else data
        count, size, _ = boxes.shape
        rows = data.shape[-3]
        both = np.empty((count, rows, self._program.size, 2))
        both[:, :, :size] = boxes[:, None]
        both[:, :, size:] = data
        found = self._program.enclose(both.reshape(-1, *both.shape[2:]), self._outputs, with_slopes)
        values, is_continuous, slopes = (x.reshape(count, rows, *x.shape[1:]) for x in found)
        return OnRows(values, is_continuous, slopes[..., :size, :])


def total(intervals: np.ndarray) -> np.ndarray:
    """Over the rows, which are the second axis."""
    rounding = (intervals.shape[1] + 2) * ULP * np.abs(intervals).sum(axis=1) + TINY
    sums = intervals.sum(axis=1) + rounding * [-1, 1]
    return np.where(np.isnan(sums), [-np.inf, np.inf], sums).clip([-np.inf, -HUGE], [HUGE, np.inf])
