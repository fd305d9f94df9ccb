"""Gaussian elimination of a sparse matrix modulo a long prime, and the p-adic digits of its solutions."""

import ctypes
from collections.abc import Sequence

import numpy as np

from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.errors import LimitError
from polysolve_cli.kernels import library
from polysolve_cli.kernels.library import Address, Integer, address, fields, require_indices
from polysolve_cli.kernels.primes import LONG_PRIME_BITS

FINISHED, PAUSED, FULL = range(3)  # as in the kernel
WAITING = -2
OPERATIONS_PER_CALL = 50_000_000  # a tenth of a second, so that an interrupt is heard
MAX_ROOM = 2**27  # entries of 16 bytes, of which most are never touched
MAX_ROW_DIGITS = 2**23  # products of 100 bits, whose sum must stay below 2^124


class _Factors(ctypes.Structure):
    _fields_ = (
        *fields(Integer, "prime rows columns room used rank"),
        *fields(Address, "entries starts lengths spaces turns pivots order firsts multiples inverses"),
        *fields(Address, "counts marks spread holders"),
    )


class _Lifting(ctypes.Structure):
    _fields_ = (
        *fields(Integer, "depth length wanted"),
        *fields(Address, "starts columns digits right places recent carries sums"),
    )


class SparseLU:
    """Of a matrix of residues. Its pivots depend on nothing but which entries are zero, and on the turns.

    A row is only reduced by rows whose turn is no later than its own. `pivots` has each row's column, or −1.
    """

    def __init__(self, matrix: SparseMatrix, prime: int, turns: np.ndarray) -> None:
        height, width = matrix.shape
        require_indices(matrix.columns, width)
        require_indices(matrix.values, prime)
        if prime.bit_length() > LONG_PRIME_BITS or turns.shape != (height,):
            raise ValueError("the prime is too long, or the turns are not those of the rows")
        self.prime = prime
        self.shape = matrix.shape
        matrix = matrix.without_zeros()
        lengths = np.diff(matrix.starts)
        self.pivots = np.full(height, WAITING, np.int64)
        self._arrays = [
            matrix.starts[:-1].copy(),
            lengths,
            lengths.copy(),
            turns.astype(np.int64),
            self.pivots,
        ]
        self._arrays += [np.zeros(size, np.int64) for size in [height] * 4 + [width] * 3]
        self._holders = np.zeros(width * ((height + 7) // 8), np.uint8)
        self._entries = np.column_stack([matrix.columns, matrix.values]).astype(np.int64)
        self._factors = _Factors(
            *(prime, height, width, len(self._entries), len(self._entries), 0),
            *(address(array, np.int64) for array in (self._entries, *self._arrays)),
            address(self._holders, np.uint8),
        )
        library.call("sparse_start", self._factors)
        while outcome := library.call("sparse_eliminate", self._factors, OPERATIONS_PER_CALL):
            if outcome == FULL:
                self._make_room()

    @property
    def size(self) -> int:
        """The entries of both factors."""
        _, lengths, *_, multiples = self._arrays[:8]
        return int(lengths.sum() + multiples.sum())

    def lifted(
        self, matrix: SparseMatrix, right: np.ndarray, steps: int, places: Sequence[int]
    ) -> np.ndarray:
        """(steps, places): digits of the p-adic solution of A·x + y = b, at some places of x and then y.

        x is 0 in the columns without a pivot, and y in the rows with one. The entries of A and b have a
        column of signed digits each, and the first digits of A must be the residues that were factored.
        """
        height, width = self.shape
        wanted = np.array(places, np.int64)
        depth = len(matrix.values)
        require_indices(wanted, width + height)
        require_indices(matrix.columns, width)
        require_indices(matrix.starts, len(matrix.columns) + 1)
        if depth * width > MAX_ROW_DIGITS:
            raise LimitError("the coefficients of the linear equations are too long")
        recent = np.zeros((depth, width + height), np.int64)
        sums = library.scratch(32 * height)
        sums[:] = 0
        lifting = _Lifting(
            *(depth, len(right), len(wanted)),
            address(matrix.starts, np.int64, height + 1),
            address(matrix.columns, np.int64),
            address(matrix.values, np.int64, depth, matrix.starts[-1]),
            address(right, np.int64, len(right), height),
            *(address(array, np.int64) for array in (wanted, recent)),
            *(address(sums[start:], np.uint8) for start in (0, 16 * height)),
        )
        found = np.empty((steps, len(wanted)), np.int64)
        stride = 1 + OPERATIONS_PER_CALL // (self.size + matrix.values.size + height + 1)
        for first in range(0, steps, stride):
            last = min(steps, first + stride)
            library.call("sparse_lift", self._factors, lifting, first, last, address(found[first:], np.int64))
        return found

    def _make_room(self) -> None:
        factors = self._factors
        if factors.room >= MAX_ROOM:
            raise LimitError("the linear equations fill in too much when they are eliminated")
        factors.room = min(MAX_ROOM, 4 * factors.room)
        entries = np.empty((factors.room, 2), np.int64)
        entries[: factors.used] = self._entries[: factors.used]
        self._entries = entries
        factors.entries = address(entries, np.int64)
