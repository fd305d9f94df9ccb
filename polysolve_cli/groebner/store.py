"""The polynomials of a Gröbner computation, with all their terms in flat arrays."""

import numpy as np

from polysolve_cli.kernels.monomial_table import Packing

ONE = 0  # every store starts with the polynomial 1, whose multiples are the monomials


def grevlex_order(exponents: np.ndarray) -> np.ndarray:
    """The permutation that sorts monomials from the largest down."""
    return np.lexsort((*exponents.T, -exponents.sum(axis=1)))


def ragged_range(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The concatenation of range(start, start + length) for each pair."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)


def divisibility(monomials: np.ndarray, divisors: np.ndarray) -> np.ndarray:
    """Entry (i, j) says whether divisor j divides monomial i."""
    if monomials.size * len(divisors) < 2000:  # one NumPy call beats one for each unknown
        return np.asarray((monomials[:, None] >= divisors).all(axis=2))
    table = np.ones((len(monomials), len(divisors)), bool)
    for have, need in zip(monomials.T, np.ascontiguousarray(divisors.T), strict=True):
        table &= have[:, None] >= need
    return table


class Store:
    """Polynomial k has the terms from starts[k] up to starts[k + 1], the leading one first."""

    def __init__(self, size: int) -> None:
        self.exponents = np.zeros((0, size), np.int32)
        self.packing, self._packed_degree = Packing([0] * size), 0
        self.keys = self.packing.keys(self.exponents)
        self.residues = np.zeros(0, np.int64)
        self.starts = np.zeros(1, np.int64)
        self.extend(np.zeros((1, size), np.int32), np.ones(1), np.ones(1, np.int64))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def extend(self, exponents: np.ndarray, residues: np.ndarray, lengths: np.ndarray) -> range:
        """Append polynomials of these lengths, from (terms, size) exponents. Return their numbers."""
        first, used = len(self), int(self.starts[-1])
        total = used + len(exponents)
        if total > len(self.keys):
            self.exponents = np.resize(self.exponents, (2 * total, exponents.shape[1]))
            self.keys = np.resize(self.keys, (2 * total, self.keys.shape[1]))
            self.residues = np.resize(self.residues, 2 * total)
        self.exponents[used:total], self.keys[used:total] = exponents, self.packing.keys(exponents)
        self.residues[used:total] = residues
        self.starts = np.concatenate([self.starts, used + np.cumsum(lengths)])
        return range(first, len(self))

    def make_keys_exact(self, degree: int) -> None:
        """Afterwards `packing` and `keys` tell apart all monomials of at most this degree."""
        if degree > self._packed_degree:
            self.packing, self._packed_degree = Packing([degree] * self.exponents.shape[1]), degree
            self.keys = self.packing.keys(self.exponents)

    def leads(self, polynomials: np.ndarray) -> np.ndarray:
        return self.exponents[self.starts[polynomials]]

    def lengths(self, polynomials: np.ndarray) -> np.ndarray:
        return self.starts[polynomials + 1] - self.starts[polynomials]
