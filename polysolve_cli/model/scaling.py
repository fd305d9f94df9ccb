"""Scaling by powers of two, which is exact, so that roots and coefficients are of moderate size."""

from collections.abc import Sequence

import numpy as np

from polysolve_cli.model import exact
from polysolve_cli.model.polynomials import Polynomial


def balancing_powers(equations: Sequence[Polynomial], size: int) -> list[int]:
    """The s for which x = 2^s·y makes each equation's coefficients most alike, in least squares."""
    normal, right = np.zeros((size, size)), np.zeros(size)
    for f in filter(None, equations):
        exponents = np.array(list(f), float)
        exponents -= exponents.mean(axis=0)
        normal += exponents.T @ exponents
        right -= exponents.T @ np.array([exact.log2_size(c) for c in f.values()])
    return np.rint(np.linalg.lstsq(normal, right, rcond=1e-12)[0]).astype(int).tolist()


def equation_power(f: Polynomial, powers: Sequence[int]) -> int:
    """After x = 2^powers·y, the largest coefficient is between 1/2 and 1 times 2 to this power."""
    sizes = np.array([exact.log2_size(c) for c in f.values()])
    return int(np.ceil((sizes + np.array(list(f), np.int64) @ np.array(powers, np.int64)).max()))


def scaled(f: Polynomial, powers: Sequence[int]) -> Polynomial:
    shifts = np.array(list(f), np.int64) @ np.array(powers, np.int64) - equation_power(f, powers)
    factors = {shift: exact.power_of_two(shift) for shift in set(shifts.tolist())}
    return {a: c * factors[shift] for (a, c), shift in zip(f.items(), shifts.tolist(), strict=True)}
