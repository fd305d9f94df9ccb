"""Scaling by powers of two, which is exact, so that roots and coefficients are of moderate size."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from polysolve_cli.compile.problem import Problem
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial


class _Arrays:
    """A non-zero polynomial as scaling needs it. For a long one, these take longer to make than to use."""

    def __init__(self, f: Polynomial) -> None:
        self.f = f
        self.exponents = np.fromiter(chain.from_iterable(f), np.int64).reshape(len(f), -1)
        self.sizes = np.array([exact.log2_size(c) for c in f.values()])

    def power(self, powers: Sequence[int]) -> int:
        return int(np.ceil((self.sizes + self.exponents @ np.array(powers, np.int64)).max()))

    def scaled(self, powers: Sequence[int]) -> Polynomial:
        shifts = (self.exponents @ np.array(powers, np.int64) - self.power(powers)).tolist()
        factors = {shift: exact.power_of_two(shift) for shift in set(shifts)}
        return {a: c * factors[shift] for (a, c), shift in zip(self.f.items(), shifts, strict=True)}


def balanced(problem: Problem, unscaled: Sequence[int] = ()) -> tuple[tuple[int, ...], Problem]:
    """The s for which x = 2^s·y makes each condition's coefficients most alike, and the problem in y.

    The problem must have no charts yet. The `unscaled` unknowns get s = 0.
    """
    arrays = [_Arrays(f) for f in problem.conditions]
    sizes = [f.sizes[:, None] for f in arrays]
    powers = Balancing([f.exponents for f in arrays], problem.size, unscaled).powers(sizes).ravel().tolist()
    conditions = tuple(f.scaled(powers) for f in arrays)
    nonzero = tuple(scaled(g, powers) for g in problem.nonzero)
    return tuple(powers), replace(problem, conditions=conditions, nonzero=nonzero)


class Balancing:
    """The least squares that make coefficients alike, for equations with these exponents."""

    def __init__(self, supports: Sequence[np.ndarray], size: int, unscaled: Sequence[int] = ()) -> None:
        self._normal = np.zeros((size, size))
        self._equations = []  # for each, the unknowns that it scales, and their exponents about the mean
        is_scaled = np.ones(size, bool)
        is_scaled[list(unscaled)] = False
        for support in supports:
            used = np.flatnonzero(support.any(axis=0) & is_scaled)
            exponents = support[:, used] - support[:, used].mean(axis=0)
            self._normal[np.ix_(used, used)] += exponents.T @ exponents
            self._equations.append((used, exponents))

    def powers(self, sizes: Sequence[np.ndarray]) -> np.ndarray:
        """(unknowns, systems), from each equation's (terms, systems) logarithms of coefficients."""
        right = np.zeros((len(self._normal), sizes[0].shape[1] if sizes else 1))
        for (used, exponents), logarithms in zip(self._equations, sizes, strict=True):
            right[used] -= exponents.T @ logarithms
        return np.rint(np.linalg.lstsq(self._normal, right, rcond=1e-12)[0]).astype(int)


def equation_power(f: Polynomial, powers: Sequence[int]) -> int:
    """After x = 2^powers·y, the largest coefficient is between 1/2 and 1 times 2 to this power."""
    return _Arrays(f).power(powers)


def scaled(f: Polynomial, powers: Sequence[int]) -> Polynomial:
    """f(2^powers·y), divided by 2 to its `equation_power`."""
    return _Arrays(f).scaled(powers)
