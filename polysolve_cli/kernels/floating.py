"""Polynomials and their Jacobian in doubles, at many points at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.programs import Program, ProgramBuilder, Rounded, rounded

UPWARD = 1 + 2.0**-40  # covers the few roundings in a distance or a radius


class FloatPolynomials:
    """Evaluates some polynomials in `size` unknowns at the rows of a (points, unknowns) array."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int, with_jacobian: bool = True) -> None:
        self.size = size
        self._columns = size if with_jacobian else 0
        self._rounded = list(map(rounded, polynomials))

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return values (points, polynomials) and Jacobians (points, polynomials, unknowns)."""
        return self._parted(self._program(points))

    def sizes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same with every term replaced by its absolute value."""
        return self._parted(self._absolute_program(np.abs(points)).real)

    @cached_property
    def _program(self) -> Program:
        return self._compiled(self._rounded)

    @cached_property
    def _absolute_program(self) -> Program:
        return self._compiled([{a: abs(c) for a, c in f.items()} for f in self._rounded])

    def _compiled(self, polynomials: Sequence[Rounded]) -> Program:
        builder = ProgramBuilder(self.size)
        rows = list(map(builder.row, polynomials))
        if self._columns:
            rows += [row for f in polynomials for row in builder.gradient_rows(f, self.size)]
        return builder.program(builder.combinations(rows))

    def _parted(self, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        count = len(self._rounded)
        return outputs[:, :count], outputs[:, count:].reshape(len(outputs), count, self._columns)


def apply(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each of (count, m, n) matrices times its own of (count, n) vectors."""
    return np.einsum("pij,pj->pi", matrices, vectors)


def scale_of(points: np.ndarray) -> np.ndarray:
    """What an error is small beside: the point's size, but at least 1, the scale of a balanced problem."""
    return np.maximum(1.0, np.abs(points).max(axis=1))
