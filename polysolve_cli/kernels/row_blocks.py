"""What the kernels with a row in each lane of a vector work on: (columns, rows) arrays of doubles."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from polysolve_cli.kernels import library
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.library import WIDTHS, Address, fields

ROW_MULTIPLE = max(WIDTHS)  # a block has whole vectors of rows


class RealBalls(NamedTuple):
    """Arrays of one shape. Each number lies within its radius of centre + low."""

    centres: np.ndarray
    radii: Any = None  # without them the numbers are only guesses
    lows: Any = None  # with them the kernels work in double-doubles

    @classmethod
    def of_discs(cls, discs: Discs) -> "RealBalls":
        """Of (rows, columns) discs around real numbers."""
        return cls(centres=discs.high.real.T.copy(), radii=discs.radii.T.copy(), lows=discs.low.real.T.copy())

    def as_discs(self) -> Discs:
        return Discs(high=self.centres.T + 0j, low=self.lows.T + 0j, radii=self.radii.T)

    def rounded(self) -> "RealBalls":
        """Of double-doubles: the same in doubles."""
        return RealBalls(self.centres, self.radii + np.abs(self.lows))


class _BallsLayout(ctypes.Structure):
    _fields_ = fields(Address, "centres radii lows")


class RowBlock:
    """So many rows on their way through the kernels, each of which clears `holds` for those that it fails.

    It keeps the calls and their arrays. For a single row, making those takes longer than the kernels do.
    """

    def __init__(self, count: int) -> None:
        if count % ROW_MULTIPLE:
            raise ValueError(f"a kernel needs a multiple of {ROW_MULTIPLE} rows, and got {count}")
        self.count = count
        self.holds = np.ones(count, bool)
        self._kept: list[object] = []
        self._calls: list[Callable[[], int]] = []

    def address(self, array: np.ndarray, dtype: DTypeLike, *shape: int) -> ctypes.c_void_p:
        self._kept.append(array)
        return library.address(array, dtype, *shape)

    def layout(self, balls: RealBalls, columns: int) -> ctypes.Structure:
        return _BallsLayout(*(x if x is None else self.address(x, float, columns, self.count) for x in balls))

    def call(self, kernel: str, *arguments: Any) -> None:
        self._calls.append(library.bound_with_scratch(kernel, *arguments))
        self._calls[-1]()

    def again(self) -> None:
        """The same calls, on what the first arrays now hold. Their results replace the old ones."""
        self.holds.fill(True)
        for call in self._calls:
            call()


def padded(columns: np.ndarray) -> np.ndarray:
    """A copy with whole vectors of rows, in which the last is repeated."""
    count = columns.shape[1]
    whole = np.empty((len(columns), count + -count % ROW_MULTIPLE))
    whole[:, :count] = columns
    whole[:, count:] = columns[:, -1:]
    return whole
