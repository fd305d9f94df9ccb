"""Follows the paths of a homotopy H(x, s) = 0 from s = 1 to s = 0. Near 0 a double resolves s finely."""

import ctypes
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels import library
from polysolve_cli.kernels.compiled_system import PRECISE_COST
from polysolve_cli.kernels.library import Address, Double, Integer, address, fields
from polysolve_cli.kernels.programs import SECONDS_PER_OPERATION, Program
from polysolve_cli.kernels.threads import begun_in_slices

USUAL_STEPS = 80  # of a path, for reckoning its cost beforehand


class TrackerOptions(NamedTuple):
    tolerance: float  # the size that the first Newton step after a prediction should have
    floor: float  # a coordinate's step is measured beside its size plus this, where its group's largest is 1
    noise: float  # a Newton step this small needs no contraction; an end is regular only if it gets there
    cutoff: float  # a path is given up below this s
    steps: int  # or after so many
    is_rough: bool = False  # an end is not polished, and need not get within the noise


class Paths(NamedTuple):
    """Where each path has got to."""

    points: np.ndarray
    times: np.ndarray  # s; 0 only at a regular end
    steps: np.ndarray
    errors: np.ndarray  # the last Newton step

    @property
    def arrived(self) -> np.ndarray:
        return np.asarray(self.times == 0)


class Constants(NamedTuple):
    """A program's last inputs."""

    rows: np.ndarray
    owners: np.ndarray  # for each path, the number of its row

    @classmethod
    def repeated(cls, rows: np.ndarray, paths: int) -> "Constants":
        """Each row for so many consecutive paths."""
        return cls(np.ascontiguousarray(rows), np.arange(len(rows)).repeat(paths))


Tracking = Callable[[], Paths]  # paths that are under way; the call waits for them


class _OptionsLayout(ctypes.Structure):
    _fields_ = fields(Double, "tolerance floor noise cutoff") + fields(Integer, "steps is_rough")


class _HomotopyLayout(ctypes.Structure):
    _fields_ = fields(Integer, "equations groups") + fields(Address, "group_ends program residuals weights")
    _fields_ += fields(Integer, "terms constants is_timed poles")


def step_seconds(operations: float, size: int) -> float:
    """Of two Newton steps in `size` coordinates, with a program of so many operations."""
    return 2 * SECONDS_PER_OPERATION * (operations + 0.9 * size**3 + 14 * size**2 + 150 * size)


class Tracker:
    """One homotopy in `size` coordinates, as the kernel takes it. Its kinds follow."""

    def __init__(self, program: Program, size: int, group_sizes: Sequence[int] = ()) -> None:
        self.size = size
        self.operations = program.operations
        ends = np.array(list(accumulate(group_sizes)), np.int32)
        self._layout = _HomotopyLayout(size - len(ends), len(ends), address(ends, np.int32))
        self._layout.program = ctypes.addressof(program.layout)
        self._alive: list[object] = [program, ends]  # what the layout points to

    def begin(
        self,
        starts: np.ndarray,
        options: TrackerOptions,
        constants: Constants | None = None,
        time: float = 1.0,
        powers: np.ndarray | None = None,
    ) -> Tracking:
        """Set off from (count, size) points at s = `time`, normalised in each projective factor."""
        total = len(starts)
        rows, owners = constants or (np.zeros((1, 0), complex), np.zeros(total, np.int32))
        owners = np.ascontiguousarray(owners, np.int32)
        library.require_indices(owners, len(rows))
        powers = np.zeros((total, 1)) if powers is None else powers
        points = np.array(starts, complex, order="C")
        paths = Paths(points, np.full(total, time), np.zeros(total, np.int64), np.zeros(total))

        def track(part: slice) -> None:
            layout = self._layout
            count = len(points[part])
            arrays = (
                address(points[part], complex, count, self.size),
                address(paths.times[part], float),
                address(powers[part], float, count, layout.terms + 1) if layout.terms else None,
                address(rows, complex, len(rows), layout.constants),
                address(owners[part], np.int32, count),
                address(paths.steps[part], np.int64),
                address(paths.errors[part], float),
            )
            library.call_with_scratch("track", layout, _OptionsLayout(*options), count, *arrays)

        wait = begun_in_slices(track, total, USUAL_STEPS * step_seconds(self.operations, self.size))

        def finish() -> Paths:
            wait()
            return paths

        return finish


class LinearTracker(Tracker):
    """H_i = α_i·F_i + β_i·G_i on a product of projective spaces.

    The program takes the point and any constants. For each equation it gives F's gradient, F, G's gradient
    and G. A row of `weights` holds α at s = 1 and at 0, and then β likewise; both are linear between.
    `residuals`, which is run in double-doubles, gives every F and then every G.
    """

    def __init__(
        self, program: Program, groups: Sequence[int], weights: np.ndarray, residuals: Program | None = None
    ) -> None:
        super().__init__(program, sum(groups), groups)
        layout = self._layout
        layout.constants = max(0, program.inputs - self.size)
        layout.weights = address(weights, complex, layout.equations, 4)
        self._alive += weights, residuals
        _require_shape(program, self.size + layout.constants, 2 * layout.equations * (self.size + 1))
        if residuals:
            _require_shape(residuals, self.size, 2 * layout.equations)
            layout.residuals = ctypes.addressof(residuals.layout)
            self.operations += PRECISE_COST * residuals.operations


class GeneralTracker(Tracker):
    """Any homotopy on one projective space. Its program takes the point, s and the constants.

    For each equation it gives the gradient, the value, and the derivative in s. Then it gives the inverses of
    so many denominators, which no Newton step may change much.
    """

    def __init__(self, program: Program, size: int, poles: int = 0) -> None:
        super().__init__(program, size, [size])
        self._layout.is_timed = True
        self._layout.poles = poles
        self._layout.constants = max(0, program.inputs - size - 1)
        _require_shape(program, size + 1 + self._layout.constants, (size - 1) * (size + 2) + max(0, poles))


class PolyhedralTracker(Tracker):
    """Term k has its coefficient times exp(powers[k]·(1 − exp(span·s))). A path's span follows its powers.

    The program's inputs are the point, those products, and their logarithmic derivatives in s. For each
    equation it gives the derivatives in the unknowns' logarithms, the value, and the derivative in s.
    """

    def __init__(self, program: Program, size: int, coefficients: np.ndarray) -> None:
        super().__init__(program, size)
        self._layout.terms = terms = len(coefficients)
        self._layout.weights = address(coefficients, complex, terms)
        self._alive.append(coefficients)
        self.operations += 5 * terms
        _require_shape(program, size + 2 * terms, size * (size + 2))


def _require_shape(program: Program, inputs: int, outputs: int) -> None:
    if (program.inputs, program.output_count) != (inputs, outputs):
        raise ValueError(f"the tracker needs a program from {inputs} inputs to {outputs} outputs")
