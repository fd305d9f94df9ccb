"""The roots of a real family's members, with a member in each lane. Tables are as in `row_programs.py`."""

import ctypes
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import library
from polysolve_cli.kernels.compiled_system import CompiledSystem
from polysolve_cli.kernels.library import Address, Double, Integer, address, fields
from polysolve_cli.kernels.row_programs import RealBalls, rows_of


class Tolerances(NamedTuple):
    """They only guide, and say which roots are fit to be listed. Each is relative."""

    steps: int  # of Newton's method, at most
    converged: float  # a step that needs no further one
    negligible: float  # imaginary parts that are tried as zeros
    sharp: float  # the radius of a coordinate that is listed
    steady: float  # and its last step, which shows the rounding that it really has


class RowRoots(NamedTuple):
    """For each row its roots in order, real ones first, in the user's coordinates."""

    points: np.ndarray  # (rows, roots, unknowns)
    radii: np.ndarray  # likewise
    is_root: np.ndarray  # (rows, roots): it has converged, passes the tests, and is no other one
    is_real: np.ndarray  # likewise
    is_sharp: np.ndarray  # likewise: it was not tested, or has the digits to be listed
    holds: np.ndarray  # for each row: every one is a root, and they are in order


class _TaskLayout(ctypes.Structure):
    _fields_ = fields(Integer, "roots is_tested steps") + fields(Double, "converged negligible sharp steady")
    _fields_ += fields(Address, "scales checks") + fields(Integer, "vanishing") + fields(Address, "witness")


class _WitnessLayout(ctypes.Structure):
    _fields_ = fields(Address, "values both start constants slots slot_radii")


class _ResultsLayout(ctypes.Structure):
    _fields_ = fields(Address, "points radii is_root is_real is_sharp holds")


def eigenpoints(matrices: np.ndarray, roots: int) -> np.ndarray:
    """A (roots, unknowns, 2, rows) table of real and imaginary parts. What was not found may be anything.

    The table has rows of `roots` entries: an action matrix, and those that take its eigenvectors to 1 and to
    each unknown.
    """
    count = rows_of(matrices)
    unknowns = len(matrices) // roots - roots - 1
    points = np.empty((roots, unknowns, 2, count))
    given = address(matrices, float, (roots + 1 + unknowns) * roots, count)
    library.call_with_scratch("eigenpoints", roots, unknowns, count, given, address(points, float))
    return points


class WitnessSystem:
    """A real square system with slots of its own. The `start` takes a point to one near a root of it."""

    def __init__(self, square: Sequence[Polynomial], start: Sequence[Polynomial], size: int) -> None:
        """The `start` is in `size` unknowns, which are the first of the square system."""
        if len(start) != len(square) or size > len(square):
            raise ValueError("the start must give every unknown of the witness")
        self.size = size
        self._system = _with_slots(square)
        self._programs = self._system.bare_layouts
        self._start = CompiledSystem(start, size, with_jacobian=False)

    def layout(self, slots: RealBalls, count: int) -> ctypes.Structure:
        values, both, constants = self._programs
        parts = map(ctypes.addressof, (values, both, self._start.bare_layouts[0], constants))
        return _WitnessLayout(
            *parts, *(address(part, float, self._system.constants, count) for part in slots)
        )


def _with_slots(square: Sequence[Polynomial]) -> CompiledSystem:
    return CompiledSystem(square, len(square), len(next(iter(square[0]))) - len(square))


class RowSystem:
    """A real square system, whose further unknowns are slots. A user's coordinate is its scale times ours.

    One that is known to be zero has the scale 0. At a root the `vanishing` polynomials must be able to
    be 0, and the `nonzero` ones must not.
    """

    def __init__(
        self,
        square: Sequence[Polynomial],
        vanishing: Sequence[Polynomial],
        nonzero: Sequence[Polynomial],
        scales: np.ndarray,
    ) -> None:
        self._system = _with_slots(square)
        checks = [*vanishing, *nonzero]
        self._checks = (
            CompiledSystem(checks, len(square), self._system.constants, with_jacobian=False)
            if checks
            else None
        )
        self._vanishing = len(vanishing)
        self._scales = scales

    def roots(
        self,
        slots: RealBalls,
        starts: np.ndarray,
        tolerances: Tolerances,
        is_tested: bool,
        witness: tuple[WitnessSystem, RealBalls] | None = None,
    ) -> RowRoots:
        """If they are tested, each has passed Krawczyk's test for all slots in these balls.

        The box in which it is the only root then also holds a root of the `witness`, at that one's slots.
        """
        size = self._system.size
        count = rows_of(starts)
        shape = count, len(starts), size
        is_root, is_real, is_sharp = np.empty((3, *shape[:2]), bool)
        found = RowRoots(
            np.empty(shape, complex), np.empty(shape), is_root, is_real, is_sharp, np.empty(count, bool)
        )
        checks = self._checks and ctypes.addressof(self._checks.bare_layouts[0])
        scales = address(self._scales, float, size)
        task = _TaskLayout(len(starts), is_tested, *tolerances, scales, checks, self._vanishing)
        if witness:
            if witness[0].size != size:
                raise ValueError("the witness starts from other unknowns")
            layout = witness[0].layout(witness[1], count)
            task.witness = ctypes.addressof(layout)
        tables = [address(part, float, self._system.constants, count) for part in slots]
        tables.append(address(starts, float, len(starts), size, 2, count))
        results = _ResultsLayout(*(array.ctypes.data for array in found))
        library.call_with_scratch("row_roots", *self._system.bare_layouts, task, count, *tables, results)
        return found
