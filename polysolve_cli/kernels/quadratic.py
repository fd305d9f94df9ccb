"""Many small convex quadratic programs at once, for a local search. Nothing here is proved."""

from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels.interval_newton import times
from polysolve_cli.kernels.library import address, call_with_scratch

_ACTIVE = 1  # among the kernel's states of a row


class Steps(NamedTuple):
    steps: np.ndarray  # (count, unknowns)
    multipliers: np.ndarray  # (count, rows)
    is_active: np.ndarray  # (count, rows); those rows are independent


def quadratic_steps(
    factors: np.ndarray, gradients: np.ndarray, matrices: np.ndarray, values: np.ndarray, equations: int
) -> Steps:
    """Each d minimises gᵀ·d + ½·dᵀ·B·d, where values + matrix·d is 0 in the first rows and ≥ 0 in the others.

    `factors` are (count, unknowns, unknowns): each times its transpose is the inverse of B.
    """
    rows = matrices @ factors
    shifts = times(factors.transpose(0, 2, 1), gradients)
    lengths = np.sqrt((rows * rows).sum(axis=2))
    lengths[lengths == 0] = np.inf
    bounds = np.nan_to_num((times(rows, shifts) - values) / lengths)
    nearest = _nearest_points(np.nan_to_num(rows / lengths[..., None]), bounds, equations)
    return Steps(times(factors, nearest.steps - shifts), nearest.multipliers / lengths, nearest.is_active)


def _nearest_points(matrices: np.ndarray, bounds: np.ndarray, equations: int) -> Steps:
    count, rows, columns = matrices.shape
    if not 0 <= equations <= rows:
        raise ValueError("a quadratic program has more equations than rows")
    points = np.empty((count, columns))
    multipliers = np.empty((count, rows))
    states = np.empty((count, rows), np.uint8)
    given = address(matrices, float), address(bounds, float, count, rows)
    results = address(points, float), address(multipliers, float), address(states, np.uint8)
    call_with_scratch("nearest_points", *given, count, rows, columns, equations, *results)
    return Steps(points, multipliers, states == _ACTIVE)
