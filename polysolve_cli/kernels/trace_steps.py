"""The steps of one Gröbner basis, done again for many sets of coefficients: modulo a prime, or rounded."""

import ctypes
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels import library
from polysolve_cli.kernels.compiled_system import PRECISE_COST
from polysolve_cli.kernels.library import ALIGNMENT, Address, Integer, address, fields, require_indices
from polysolve_cli.kernels.modular import SparseRows
from polysolve_cli.kernels.threads import in_slices

ENTRY_BYTES = 64  # the kernel's eight members
SECONDS_PER_PRODUCT = 4e-10


class EliminationStep(NamedTuple):
    """One matrix of F4, cut down to what gave new polynomials. Their terms take the next places."""

    rows: SparseRows
    reducers: SparseRows
    packed_is_nonzero: np.ndarray  # (columns, rows) in bits: what the reduction makes of each entry
    remaining: np.ndarray  # the columns left over
    support: np.ndarray  # (rows, remaining): the terms of the new polynomials, from the largest lead down
    pivots: np.ndarray  # for each row, the one among the remaining columns that it came to lead

    @property
    def width(self) -> int:
        return len(self.packed_is_nonzero)


class _RowsLayout(ctypes.Structure):
    _fields_ = fields(Integer, "count")
    _fields_ += fields(Address, "targets columns lengths column_starts place_starts")


class _StepLayout(ctypes.Structure):
    _fields_ = fields(_RowsLayout, "rows reducers") + fields(Integer, "width left")
    _fields_ += fields(Address, "remaining pivots order support")


class Remainders(NamedTuple):
    """It is valid for as long as the TraceSteps that made it."""

    layout: _StepLayout
    seconds: float  # for each row of residues


class Redone(NamedTuple):
    """Each has a row for each row of residues."""

    holds: np.ndarray  # no pivot is zero, and no term appears that the steps lack
    determinants: np.ndarray  # the product of the pivots, for each step
    remainders: np.ndarray  # (last rows, remaining columns)


class TraceSteps:
    """The steps as the kernel takes them. Place 0 holds 1, and the `inputs` follow it."""

    def __init__(self, steps: Sequence[EliminationStep], inputs: int, products: int) -> None:
        self._inputs = inputs
        self._places = 1 + inputs
        self._arrays: list[np.ndarray] = []
        self._layouts = (_StepLayout * len(steps))(*map(self._step_layout, steps))
        self._width = max((step.width for step in steps), default=0)
        self._dense = max((step.support.size for step in steps), default=0)
        self.scratch_bytes = ENTRY_BYTES * (self._places + self._width + self._dense) + ALIGNMENT
        self.seconds = SECONDS_PER_PRODUCT * (products + self._places)

    def keep_leads(self, residues: np.ndarray, prime: int) -> np.ndarray:
        """For each row of residues: whether no pivot is zero, and no term appears that the steps lack."""
        return self.redone(residues, prime).holds

    def redone(self, residues: np.ndarray, prime: int, last: Remainders | None = None) -> Redone:
        """For each row of residues. The `last` rows need a short prime."""
        residues = np.ascontiguousarray(residues, np.uint64)
        shape = (last.layout.rows.count, last.layout.left) if last else (0, 0)
        result = Redone(
            np.ones(len(residues), bool),
            np.empty((len(residues), len(self._layouts)), np.uint64),
            np.empty((len(residues), *shape), np.uint32),
        )
        more_columns = last.layout.width if last else 0

        def redo(part: slice) -> None:
            holds, determinants, remainders = (array[part] for array in result)
            space = library.scratch(self.scratch_bytes + ENTRY_BYTES * (more_columns + shape[1]))
            space.fill(0)
            steps = len(self._layouts), self._layouts
            inputs = len(holds), self._inputs, address(residues[part], np.uint64, len(holds), self._inputs)
            outputs = address(holds, bool), address(determinants, np.uint64)
            reduced = last and last.layout, address(remainders, np.uint32)
            room = self._places, max(self._width, more_columns), address(space, np.uint8)
            library.call("redo_residues", prime, *steps, *inputs, *outputs, *reduced, *room)

        in_slices(redo, len(residues), self.seconds + (last.seconds if last else 0))
        return result

    def remainders(
        self, rows: SparseRows, reducers: SparseRows, width: int, remaining: np.ndarray
    ) -> Remainders:
        """Rows that `redone` can reduce after the steps, to their entries in the `remaining` columns."""
        require_indices(remaining, width)
        parts = (self._rows_layout(part, width) for part in (rows, reducers))
        layout = _StepLayout(*parts, width, len(remaining), self._kept(remaining, np.int32))
        return Remainders(layout, SECONDS_PER_PRODUCT * len(rows.targets) * (reducers.entries + width))

    def rounded(
        self, high: np.ndarray, low: np.ndarray, factors: np.ndarray, places: np.ndarray
    ) -> np.ndarray:
        """For each row of inputs, (high + low)·(factors[0] + factors[1]): the terms at these places.

        They are found in double-doubles. A pivot that is zero leaves some that are not finite.
        """
        require_indices(places, self._places)
        high, low = (np.ascontiguousarray(part, complex) for part in (high, low))
        terms = np.empty((len(high), len(places)), complex)

        def redo(part: slice) -> None:
            shape = len(terms[part]), self._inputs
            steps = len(self._layouts), self._layouts
            inputs = [address(array[part], complex, *shape) for array in (high, low)]
            inputs.append(address(factors, complex, 2, self._inputs))
            room = self._places, self._width, self._dense
            outputs = len(places), address(places, np.int64), address(terms[part], complex)
            library.call_with_scratch("redo_steps", *steps, *shape, *inputs, *room, *outputs)

        in_slices(redo, len(terms), PRECISE_COST * self.seconds)
        return terms

    def _step_layout(self, step: EliminationStep) -> _StepLayout:
        count = len(step.rows.targets)
        left = len(step.remaining)
        require_indices(step.remaining, step.width)
        require_indices(step.pivots, left)
        rows, reducers = (self._rows_layout(part, step.width) for part in (step.rows, step.reducers))
        layout = _StepLayout(rows, reducers, step.width, left)
        layout.remaining = self._kept(step.remaining, np.int32, left)
        layout.pivots = self._kept(step.pivots, np.int32, count)
        layout.order = self._kept(np.argsort(step.pivots), np.int32, count)
        layout.support = self._kept(step.support, bool, count, left)
        self._places += int(step.support.sum())
        return layout

    def _rows_layout(self, rows: SparseRows, width: int) -> _RowsLayout:
        rows.require_within(width, self._places)
        count = len(rows.targets)
        indices = self._kept(rows.targets, np.int32, count), self._kept(rows.columns, np.int32)
        runs = (self._kept(a, np.int64, count) for a in (rows.lengths, rows.column_starts, rows.place_starts))
        return _RowsLayout(count, *indices, *runs)

    def _kept(self, array: np.ndarray, dtype: type, *shape: int) -> ctypes.c_void_p:
        self._arrays.append(np.ascontiguousarray(array, dtype))
        return address(self._arrays[-1], dtype, *shape)


def inverses(matrices: np.ndarray) -> np.ndarray:
    """Of (count, n, n) matrices. A singular one gives NaN, where NumPy would give up on them all."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        is_regular = np.isfinite(np.linalg.slogdet(matrices)[1])[:, None, None]
        regular = np.where(is_regular, matrices, np.eye(matrices.shape[1]))
        return np.where(is_regular, np.linalg.inv(regular), np.nan)
