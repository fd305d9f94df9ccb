"""The useful rows of a modular run, done again in doubles or in multiprecision.

What was zero modulo the prime is taken to be zero, so no rank is ever read from a rounded number.
"""

from collections.abc import Sequence

import numpy as np

from polysolve_cli.arithmetic import balls, exact
from polysolve_cli.arithmetic.exact import Number
from polysolve_cli.groebner.f4 import Basis, Step


def replay_in_doubles(basis: Basis, coefficients: Sequence[Number], real: bool) -> np.ndarray:
    """Return a value for every term in the basis's store."""
    values = np.array([exact.to_complex(c) for c in coefficients])
    return _replay(basis, values.real if real else values)


def replay_in_balls(basis: Basis, coefficients: Sequence[Number], real: bool) -> np.ndarray:
    """The same at FLINT's working precision. Only the midpoints mean anything."""
    enclosures = [exact.ball(c) for c in coefficients]
    return _replay(basis, balls.array([(c.real if real else c).mid() for c in enclosures]))


def _replay(basis: Basis, inputs: np.ndarray) -> np.ndarray:
    values = np.ones(basis.store.starts[-1], inputs.dtype)
    filled = 1 + len(inputs)
    values[1:filled] = inputs[basis.input_order]
    for step in basis.steps:
        new = _redo(step, values)
        values[filled : filled + len(new)] = new
        filled += len(new)
    return values


def _redo(step: Step, values: np.ndarray) -> np.ndarray:
    rows, reducers = step.rows, step.reducers
    work = np.zeros(step.is_nonzero.shape, values.dtype)
    work[rows.indices, np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))] = values[rows.data]
    tails, starts = values[reducers.data, None], reducers.indptr.tolist()
    for column, start, stop in zip(step.reduced.tolist(), starts[:-1], starts[1:], strict=True):
        touched = np.flatnonzero(step.is_nonzero[column])
        work[reducers.indices[start:stop, None], touched] -= tails[start:stop] * work[column, touched]
    remainders = np.where(step.is_nonzero[step.remaining], work[step.remaining], 0).T
    leading = remainders[:, step.support.argmax(axis=1)]
    solve = balls.solve if values.dtype == object else np.linalg.solve
    return solve(leading, remainders)[step.support]
