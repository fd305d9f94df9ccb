"""The values of a real model's equations on a grid, with gaps at poles and where they are not defined."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.report.plots.view import LARGEST


class RealFunction:
    """One equation of a problem. `units` has, for each unknown, the value that is printed as 1."""

    def __init__(self, compiled: CompiledProblem, number: int, units: np.ndarray) -> None:
        self._program = compiled.program
        self._step = compiled.equations[number : number + 1]
        self._units = units
        self.is_slow = compiled.program.has_rare_steps

    def at(self, points: np.ndarray) -> np.ndarray:
        """The last axis has the unknowns. NaN where it is not defined."""
        points = np.ascontiguousarray(points * self._units)
        found = self._program.enclose(as_boxes(points.reshape(-1, points.shape[-1])), self._step)
        values = found.values.clip(-LARGEST, LARGEST).mean(axis=-1).reshape(points.shape[:-1])
        return np.where(found.is_continuous.reshape(values.shape), values, np.nan)

    def __call__(self, grid: np.ndarray) -> np.ndarray:
        """The last axis has the unknowns. NaN at each corner of a cell on which it may not be continuous."""
        values = self.at(grid)
        grid = np.ascontiguousarray(grid * self._units)
        size = grid.shape[-1]
        corners = list(product([slice(-1), slice(1, None)], repeat=size))
        cells = np.sort(np.stack([grid[corners[0]], grid[corners[-1]]], axis=-1))
        is_continuous = self._program.enclose(cells.reshape(-1, size, 2), self._step).is_continuous
        for corner in corners:
            values[corner][~is_continuous.reshape(cells.shape[:-2])] = np.nan
        return values


def functions_of(problems: Sequence[RealProblem], units: np.ndarray) -> list[list[RealFunction]]:
    """For each problem."""
    programs = map(CompiledProblem, problems)
    return [[RealFunction(own, k, units) for k in range(len(own.equations))] for own in programs]
