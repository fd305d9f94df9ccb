"""Polynomials and their Jacobian in doubles, at many points at once, and Newton's method on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polysolve_cli.kernels.monomial_table import numbered
from polysolve_cli.model import exact
from polysolve_cli.model.polynomials import Polynomial

CHUNK_ENTRIES = 2**16  # monomial values held at a time: a megabyte, which stays in the cache
# After a step this small, relative to the point, quadratic convergence has reached rounding level.
CONVERGED = 1e-11
MAX_DENSE_ENTRIES = 5000  # up to here a dense product is as quick as a sparse one, and saves importing SciPy


def _matrix(entries: np.ndarray, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Any:
    if shape[0] * shape[1] > MAX_DENSE_ENTRIES:
        from scipy.sparse import csr_array

        return csr_array((entries, (rows, columns)), shape)
    matrix = np.zeros(shape, entries.dtype)
    matrix[rows, columns] = entries
    return matrix


class FloatPolynomials:
    """Evaluates some polynomials in `size` unknowns at the rows of a (points, unknowns) array."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int, with_jacobian: bool = True) -> None:
        self.count, self.size = len(polynomials), size
        exponents = np.array([a for f in polynomials for a in f], np.int64).reshape(-1, size)
        entries = np.array([exact.to_complex(c) for f in polynomials for c in f.values()], complex)
        rows = np.repeat(np.arange(self.count), [len(f) for f in polynomials])
        self.terms = max(map(len, polynomials), default=0)
        self.degree = int(exponents.sum(axis=1).max(initial=0))
        if with_jacobian:
            term, unknown = np.nonzero(exponents)
            entries = np.concatenate([entries, entries[term] * exponents[term, unknown]])
            rows = np.concatenate([rows, self.count + rows[term] * size + unknown])
            exponents = np.vstack([exponents, exponents[term] - np.eye(size, dtype=np.int64)[unknown]])
        columns, firsts = numbered(exponents)
        self.monomials = exponents[firsts]
        shape = self.count * (1 + size * with_jacobian), len(firsts)
        self.matrix = _matrix(entries if entries.imag.any() else entries.real, rows, columns, shape)
        self.absolute_matrix = abs(self.matrix)

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return values (points, polynomials) and Jacobians (points, polynomials, unknowns)."""
        return self._evaluate(self.matrix, points.astype(complex))

    def sizes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same with every term replaced by its absolute value."""
        return self._evaluate(self.absolute_matrix, np.abs(points))

    def _evaluate(self, matrix: Any, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        result = np.empty((len(points), matrix.shape[0]), points.dtype)
        highest = self.monomials.max(axis=0, initial=0)
        chunk = max(8, CHUNK_ENTRIES // max(1, len(self.monomials)))
        for start in range(0, len(points), chunk):
            part = points[start : start + chunk]
            values = np.ones((len(self.monomials), len(part)), points.dtype)
            for i in np.flatnonzero(highest):
                powers = np.ones((highest[i] + 1, len(part)), points.dtype)
                powers[1:] = part[:, i]
                values *= np.cumprod(powers, axis=0).take(self.monomials[:, i], axis=0)
            flat = values if matrix.dtype == complex else values.view(float)
            result[start : start + chunk] = (matrix @ flat).view(points.dtype).T
        columns = self.size if matrix.shape[0] > self.count else 0
        return result[:, : self.count], result[:, self.count :].reshape(len(points), self.count, columns)


def inverses(matrices: np.ndarray) -> np.ndarray:
    """The inverse of each matrix; NaN where there is none."""
    scales = np.abs(matrices).max(axis=2, keepdims=True)  # so that pivoting compares like with like
    balanced = matrices / scales
    usable = np.isfinite(balanced).all(axis=(1, 2))
    usable[usable] = np.isfinite(np.linalg.slogdet(balanced[usable])[1])
    result = np.full(matrices.shape, np.nan, matrices.dtype)
    result[usable] = np.linalg.inv(balanced[usable]) / scales[usable].transpose(0, 2, 1)
    return result


def apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("pij,pj->pi", matrices, vectors)


def scale_of(points: np.ndarray) -> np.ndarray:
    """What an error is small beside: the point's size, but at least 1, the scale of a balanced problem."""
    return np.maximum(1.0, np.abs(points).max(axis=1))


def newton(system: FloatPolynomials, points: np.ndarray, steps: int) -> np.ndarray:
    """A point at which a step cannot be computed stays where it is."""
    points = points.astype(complex)
    moving = np.arange(len(points))
    for _ in range(steps):
        values, jacobians = system(points[moving])
        corrections = apply(inverses(jacobians), values)
        finite = np.isfinite(corrections).all(axis=1)
        moving, corrections = moving[finite], corrections[finite]
        points[moving] -= corrections
        moving = moving[np.abs(corrections).max(axis=1) > CONVERGED * scale_of(points[moving])]
        if not len(moving):
            break
    return points
