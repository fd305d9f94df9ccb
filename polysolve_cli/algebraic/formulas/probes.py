"""Functions of the constants that are known only by their values modulo primes."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels import batches
from polysolve_cli.kernels.primes import SHORT_PRIME_BITS, random_primes
from polysolve_cli.work import Work

SECONDS_PER_PROBE = 3e-4  # the NumPy calls around the kernels
SECONDS_AT_ONCE = 0.02  # of a probe, between two pauses; this also bounds its arrays


class Progression(NamedTuple):
    """The points start·ratio^j, for j below `size`. A term's values there are a geometric sequence too."""

    start: np.ndarray
    ratio: np.ndarray
    size: int
    prime: int


class BlackBox(NamedTuple):
    """Its outputs come in groups. Those of one group are written over one denominator."""

    values: Callable[[Progression], np.ndarray]  # (points, outputs); it may raise UnluckyError
    widths: Sequence[int]  # of the groups
    seconds: float  # for each point

    @property
    def groups(self) -> list[slice]:
        ends = list(accumulate(self.widths))
        return [slice(end - width, end) for end, width in zip(ends, self.widths, strict=True)]

    def group(self, number: int) -> "BlackBox":
        """With that group alone."""
        own = self.groups[number]
        return BlackBox(lambda points: self.values(points)[:, own], [self.widths[number]], self.seconds)

    def probe(self, points: Progression) -> Work[np.ndarray]:
        """`values`, as resumable work."""
        step = 1 + int(SECONDS_AT_ONCE / self.seconds)
        parts = []
        for first in range(0, points.size, step):
            size = min(step, points.size - first)
            yield SECONDS_PER_PROBE + size * self.seconds
            start = batches.times(
                points.start, batches.powers(points.ratio, first, points.prime), points.prime
            )
            parts.append(self.values(points._replace(start=start, size=size)))
        return np.vstack(parts)


def new_prime(rng: np.random.Generator) -> int:
    return next(random_primes(SHORT_PRIME_BITS, 2, rng))


def random_point(size: int, prime: int, rng: np.random.Generator) -> np.ndarray:
    """No coordinate is 0 or 1."""
    return rng.integers(2, prime, size, dtype=np.uint32)


def power_table(point: np.ndarray, highest: int, prime: int) -> np.ndarray:
    """A row of powers for each coordinate, from the 0th up to the highest."""
    table = np.ones((len(point), 1), np.uint32)
    step = point[:, None]
    while table.shape[1] <= highest:
        table = np.hstack([table, batches.times(table, step, prime)])
        step = batches.times(step, step, prime)
    return table[:, : highest + 1]


def monomial_values(exponents: np.ndarray, point: np.ndarray, prime: int) -> np.ndarray:
    """For each row of exponents."""
    table = power_table(point, exponents.max(initial=0), prime)
    factors = list(table[np.arange(len(point))[:, None], exponents.T]) or [np.ones(len(exponents), np.uint32)]
    values = factors.pop()
    for factor in factors:
        values = batches.times(values, factor, prime)
    return values


class SparsePolynomials(NamedTuple):
    """Polynomial k has the terms from starts[k] up to starts[k + 1]."""

    exponents: np.ndarray
    coefficients: np.ndarray  # of Python's integers
    starts: np.ndarray

    @classmethod
    def of(cls, several: Sequence[dict[tuple[int, ...], int]], size: int) -> "SparsePolynomials":
        coefficients = np.array([c for f in several for c in f.values()], object)
        exponents = np.array([a for f in several for a in f], np.int64).reshape(len(coefficients), size)
        return cls(exponents, coefficients, np.array([0, *accumulate(map(len, several))], np.int64))

    @property
    def seconds(self) -> float:
        """For each point."""
        return batches.SECONDS_PER_PRODUCT * (len(self.exponents) + 10 * len(self.starts))

    def terms_at(self, point: np.ndarray, prime: int) -> np.ndarray:
        residues = (self.coefficients % prime).astype(np.uint32)
        return batches.times(residues, monomial_values(self.exponents, point, prime), prime)

    def values(self, points: Progression) -> np.ndarray:
        """(points, polynomials)."""
        nodes = monomial_values(self.exponents, points.ratio, points.prime)
        weights = self.terms_at(points.start, points.prime)
        return batches.power_sums(weights, nodes, self.starts, points.size, points.prime)
