"""Encloses the solution of a square linear system, with one factorisation in doubles.

A bound on the inverse's norm proves the matrix regular, and turns a residual into an error. The residuals are
taken in balls, and each correction gains as many digits as the doubles have to spare.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.kernels import balls

DENSE_UP_TO = 700  # unknowns; to invert so many takes less time than to load SciPy
ROUNDING = 2.0**-51  # of one operation, also a complex one, and with room to spare
SLACK = 1.001  # covers the rounding of the bounds' own sums, which have no negative terms
TINY = 2.0**-1000  # covers whatever underflows
MAX_SCALE = 2.0**400  # of a row or a column, so that an underflow before the scaling stays small after it
MAX_DEFECT = 0.25  # of the approximate inverse; each correction shrinks the error by that factor at least
NOISE_BITS = 16  # a residual so near the working precision is mostly its own rounding
NOISE_FACTOR = 4  # likewise one within so many radii of its balls
BLOCK = 64  # rows of the inverse at a time, which stay in the cache

Solver = Callable[[np.ndarray], np.ndarray]


class NotVerifiedError(Exception):
    """The matrix is singular, or too near to that for doubles."""


class RegularMatrix:
    """Of real or of complex balls. Raises NotVerifiedError unless every matrix in them is regular."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self._kind = complex if any(type(z) is acb for z in matrix.values) else float
        middles = matrix.values.astype(self._kind)
        radii = np.fromiter((z.rad() for z in matrix.values), float)
        rows = matrix.rows
        with np.errstate(all="ignore"):
            self._row_scales = _scales(matrix.by_row(np.maximum, abs(middles)))
            largest = np.zeros(matrix.width)
            np.maximum.at(largest, matrix.columns, abs(middles) * self._row_scales[rows])
            self._column_scales = _scales(largest)
            scales = self._row_scales[rows] * self._column_scales[matrix.columns]
            scaled = matrix.with_values(middles * scales)
            errors = (radii * SLACK + abs(middles) * ROUNDING + TINY) * scales + TINY
            if not np.isfinite(errors).all():
                raise NotVerifiedError
            try:
                self._solve, self._norm = _inverse(scaled, errors)
            except (np.linalg.LinAlgError, RuntimeError):  # SuperLU raises the second
                raise NotVerifiedError from None

    def solution(self, matrix: SparseMatrix, right: np.ndarray) -> np.ndarray:
        """As narrowly as the working precision allows. The matrix is the same one, in balls that narrow."""
        ball = acb if self._kind is complex else arb
        x = np.full(matrix.width, ball(0))
        row_scales, column_scales = (
            balls.array(map(arb, s)) for s in (self._row_scales, self._column_scales)
        )
        residual = right * row_scales
        size = _largest(residual)
        floor = size * arb((1, NOISE_BITS - ctx.prec))
        while size > floor:
            step = self._solve((residual / size).astype(self._kind))
            x = balls.array(z.mid() for z in x + balls.array(map(ball, step.tolist())) * size * column_scales)
            residual = (right - matrix.times(x)) * row_scales
            before, size = size, _largest(residual)
            if not size < before / 2 or size < NOISE_FACTOR * max(z.rad() for z in residual):
                break
        if not size.is_finite():
            raise NotVerifiedError
        unit = acb(arb(0, 1), arb(0, 1)) if ball is acb else arb(0, 1)
        return x + column_scales * (unit * size * self._norm)


def of_one_kind(matrix: SparseMatrix) -> SparseMatrix:
    """In real balls if all the entries are real, or else in complex ones. Raises UnsuitableError."""
    entries = balls.array(map(acb, matrix.values))
    if not all(z.is_finite() for z in entries):
        raise UnsuitableError("a constant has no value")
    is_real = all(z.imag.is_zero() for z in entries)
    return matrix.with_values(balls.array(z.real for z in entries) if is_real else entries)


def _largest(values: np.ndarray) -> arb:
    """An upper bound on their absolute values."""
    return max(z.abs_upper() if z.is_finite() else arb.pos_inf() for z in values)


def _scales(sizes: np.ndarray) -> np.ndarray:
    """Powers of two that bring them near 1."""
    return np.ldexp(1.0, -np.frexp(sizes)[1]).clip(1 / MAX_SCALE, MAX_SCALE)


def _inverse(matrix: SparseMatrix, errors: np.ndarray) -> tuple[Solver, float]:
    """Its action, roughly; and a bound on its largest row sum, whatever the entries' errors are."""
    size = matrix.width
    if size <= DENSE_UP_TO:
        dense = np.zeros(matrix.shape, matrix.values.dtype)
        dense[matrix.rows, matrix.columns] = matrix.values
        inverse = np.linalg.inv(dense.T).T  # so that its product from the left is the accurate one
        return inverse.__matmul__, _norm_by_inverse(matrix, errors, dense, lambda rows: inverse[rows])
    sparse = _for_scipy(matrix)
    factors = _factored(sparse)

    def rows_of_inverse(rows: np.ndarray) -> np.ndarray:
        units = np.zeros((size, len(rows)), matrix.values.dtype, order="F")
        units[rows, np.arange(len(rows))] = 1
        return factors.solve(units, "T").T

    norm = _norm_if_dominant(matrix, errors) or _norm_by_inverse(matrix, errors, sparse, rows_of_inverse)
    return factors.solve, norm


def _for_scipy(matrix: SparseMatrix) -> Any:
    from scipy.sparse import csr_array

    return csr_array((matrix.values, matrix.columns, matrix.starts), matrix.shape).tocsc()


def _factored(sparse: Any) -> Any:
    from scipy.sparse.linalg import splu

    is_symmetric = not (sparse.astype(bool) != sparse.T.astype(bool)).nnz  # in its pattern
    return splu(sparse, "MMD_AT_PLUS_A" if is_symmetric else "COLAMD")


def _norm_by_inverse(
    matrix: SparseMatrix, errors: np.ndarray, product: Any, rows_of_inverse: Solver
) -> float:
    """‖A⁻¹‖ ≤ ‖R‖/(1 − ‖I − R·A‖) for any R, of which only a few rows are held at a time."""
    size = matrix.width
    rounding = (np.bincount(matrix.columns).max(initial=0) + 2) * ROUNDING
    uncertain = matrix.by_row(np.add, errors + rounding * abs(matrix.values))
    norm = 0.0
    for first in range(0, size, BLOCK):
        rows = np.arange(first, min(size, first + BLOCK))
        inverse = rows_of_inverse(rows)
        defect = inverse @ product
        defect[np.arange(len(rows)), rows] -= 1
        sizes = abs(inverse)
        if not (abs(defect).sum(axis=1) + sizes @ uncertain).max() * SLACK < MAX_DEFECT:
            raise NotVerifiedError
        norm = max(norm, sizes.sum(axis=1).max())
    return float(norm * SLACK / (1 - MAX_DEFECT))


def _norm_if_dominant(matrix: SparseMatrix, errors: np.ndarray) -> float | None:
    """That of an H-matrix, such as a network's or a Laplacian, takes one more solve (Ostrowski).

    Let C have the size of one entry in each row and column, and minus the sizes of the others. If C·v ≥ u > 0
    for a positive v, then |A⁻¹|·u ≤ v.
    """
    sizes = abs(matrix.values)
    if not np.diff(matrix.starts).all():
        return None
    leading = np.lexsort((matrix.columns != matrix.rows, -sizes, matrix.rows))[matrix.starts[:-1]]
    if np.bincount(matrix.columns[leading]).max() > 1:
        return None
    entries = -sizes
    entries[leading] *= -1
    comparison = matrix.with_values(entries - errors)
    try:
        v = _factored(_for_scipy(comparison)).solve(np.ones(matrix.width))
    except RuntimeError:
        return None
    rounding = (np.diff(matrix.starts) + 4) * ROUNDING * matrix.with_values(sizes + errors).times(v)
    least = (comparison.times(v) - rounding).min()
    return float(v.max() / least * SLACK) if v.min() > 0 and least > 1 - MAX_DEFECT else None
