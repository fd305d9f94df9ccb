"""The useful rows of a modular run, done again in doubles or in multiprecision.

What was zero modulo the prime is taken to be zero, so no rank is ever read from a rounded number.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from flint import acb, acb_mat

from polysolve_cli.groebner.f4 import Basis, Step
from polysolve_cli.kernels import balls
from polysolve_cli.model import exact
from polysolve_cli.model.exact import Number

# Measured in operations on single balls from Python: putting an entry into a FLINT matrix, a product
# inside one, and the least work that is worth splitting into blocks.
CONVERSION_COST, PRODUCT_COST, BLOCKS_FROM = 0.35, 0.06, 5000


def replay_in_doubles(basis: Basis, coefficients: Sequence[Number], real: bool) -> np.ndarray:
    """Return a value for every term in the basis's store."""
    values = np.array([exact.to_complex(c) for c in coefficients])
    return _replay(basis, values.real if real else values)


def replay_in_balls(basis: Basis, coefficients: Sequence[Number], real: bool) -> np.ndarray:
    """The same at FLINT's working precision. Only the midpoints mean anything."""
    return _replay(basis, _midpoints(coefficients, real))


def pivots_in_balls(basis: Basis, coefficients: Sequence[Number], real: bool) -> list[acb]:
    """The determinant that each step divides by. Modulo the prime none is zero."""
    blocks: list[np.ndarray] = []
    _replay(basis, _midpoints(coefficients, real), blocks.append)
    return [acb_mat(block.tolist()).mid().det().mid() for block in blocks]


def _midpoints(coefficients: Sequence[Number], real: bool) -> np.ndarray:
    return balls.array([(c.real if real else c).mid() for c in map(exact.ball, coefficients)])


def _replay(basis: Basis, inputs: np.ndarray, observe: Callable[[np.ndarray], object] = id) -> np.ndarray:
    values = np.ones(basis.store.starts[-1], inputs.dtype)
    filled = 1 + len(inputs)
    values[1:filled] = inputs[basis.input_order]
    for step in basis.steps:
        new = _redo(step, values, observe)
        values[filled : filled + len(new)] = new
        filled += len(new)
    return values


def _redo(step: Step, values: np.ndarray, observe: Callable[[np.ndarray], object]) -> np.ndarray:
    work = _Reduction(step, values).run()
    remainders = np.where(step.is_nonzero[step.remaining], work[step.remaining], 0).T
    pivots = step.support.argmax(axis=1)
    observe(remainders[:, pivots])
    others = np.setdiff1d(np.arange(remainders.shape[1]), pivots)
    echelon = np.ones(remainders.shape, values.dtype)
    if len(others):
        solve = balls.solve if values.dtype == object else np.linalg.solve
        echelon[:, others] = solve(remainders[:, pivots], remainders[:, others])
    return echelon[step.support]


class _Reduction:
    """Subtracts the reducers from the rows, which are the columns of `work`: a sparse triangular solve.

    Entries of the reducers are named by their index, and always listed in the order of the reducers.
    """

    def __init__(self, step: Step, values: np.ndarray) -> None:
        rows, reducers = step.rows, step.reducers
        self.step, self.work = step, np.zeros(step.is_nonzero.shape, values.dtype)
        self.work[rows.indices, np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))] = values[rows.data]
        self.owners = np.repeat(np.arange(reducers.shape[0]), np.diff(reducers.indptr))
        self.columns, self.values = reducers.indices, values[reducers.data]
        self.operations = step.is_nonzero[step.reduced].sum(axis=1)[self.owners]
        number = np.full(len(self.work), -1)
        number[step.reduced] = np.arange(len(step.reduced))
        self.feeds = number[self.columns]  # the reducer whose multiplier an entry changes, if any

    def run(self) -> np.ndarray:
        if self.work.dtype != object or self.operations.sum() < BLOCKS_FROM:
            self._one_by_one(np.arange(len(self.owners)))
        else:
            self._solve(np.flatnonzero(self.feeds >= 0), 0, len(self.step.reduced))
            self._update(np.flatnonzero(self.feeds < 0))
        return self.work

    def _solve(self, entries: np.ndarray, low: int, high: int) -> None:
        if self.operations[entries].sum() < BLOCKS_FROM:
            self._one_by_one(entries)
            return
        middle = (low + high) // 2
        is_early, is_late = self.feeds[entries] < middle, self.owners[entries] >= middle
        self._solve(entries[is_early], low, middle)
        self._update(entries[~is_early & ~is_late])
        self._solve(entries[is_late], middle, high)

    def _update(self, entries: np.ndarray) -> None:
        """These entries' multipliers are final, so one product of FLINT matrices can apply them all."""
        owners, across = np.unique(self.owners[entries], return_inverse=True)
        columns, down = np.unique(self.columns[entries], return_inverse=True)
        sources = self.step.reduced[owners]
        touched = np.flatnonzero(self.step.is_nonzero[sources].any(axis=0))
        cost = len(columns) * (CONVERSION_COST * len(owners) + len(touched))
        if cost + PRODUCT_COST * len(entries) * len(touched) >= self.operations[entries].sum():
            self._one_by_one(entries)
            return
        block = np.zeros((len(columns), len(owners)), object)
        block[down, across] = self.values[entries]
        used = np.ix_(sources, touched)
        multipliers = np.where(self.step.is_nonzero[used], self.work[used], 0)
        self.work[np.ix_(columns, touched)] -= balls.product(block, multipliers)

    def _one_by_one(self, entries: np.ndarray) -> None:
        owners, starts = np.unique(self.owners[entries], return_index=True)
        columns, values = self.columns[entries, None], self.values[entries, None]
        limits = itertools.pairwise([*starts.tolist(), len(entries)])
        for source, (start, stop) in zip(self.step.reduced[owners].tolist(), limits, strict=True):
            touched = np.flatnonzero(self.step.is_nonzero[source])
            self.work[columns[start:stop], touched] -= values[start:stop] * self.work[source, touched]
