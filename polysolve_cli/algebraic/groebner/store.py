"""The polynomials of a Gröbner computation, with all their terms in flat arrays."""

import numpy as np

from polysolve_cli.kernels.f4_monomials import Supports, grown
from polysolve_cli.kernels.modular import residue_type

ONE = 0  # every store starts with the polynomial 1, whose multiples are the monomials


def monomial_order(exponents: np.ndarray, eliminated: int) -> np.ndarray:
    """The permutation that sorts monomials from the largest down.

    The order is grevlex, after the degree in so many first unknowns.
    """
    first = [-exponents[:, :eliminated].sum(axis=1)] if eliminated else []
    return np.lexsort((*exponents.T, -exponents.sum(axis=1), *first))


class Store:
    """Polynomial k has the places from starts[k] up to starts[k + 1], the leading term first."""

    def __init__(self, size: int, prime: int, eliminated: int) -> None:
        self.eliminated = eliminated  # as in `monomial_order`
        self.exponents = np.zeros((1, size), np.int32)
        self.leads = np.zeros((1, size), np.int32)
        self.terms = np.zeros(1, np.int32)  # each place's row of `exponents`
        self.residues: np.ndarray = np.ones(1, residue_type(prime))
        self.starts = np.array([0, 1], np.int64)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def supports(self) -> Supports:
        return Supports(self.starts, self.terms, self.exponents)

    def extend(
        self, monomials: np.ndarray, terms: np.ndarray, residues: np.ndarray, lengths: np.ndarray
    ) -> None:
        """Append polynomials of these lengths, whose terms are rows of `monomials`."""
        used = int(self.starts[-1])
        total = used + len(terms)
        if total > len(self.terms):
            self.terms = grown(self.terms, 3 * total // 2)
            self.residues = grown(self.residues, 3 * total // 2)
        self.terms[used:total] = terms + len(self.exponents)
        self.residues[used:total] = residues
        self.exponents = np.concatenate([self.exponents, monomials], dtype=np.int32)
        self.starts = np.concatenate([self.starts, used + np.cumsum(lengths)])
        self.leads = self.exponents[self.terms[self.starts[:-1]]]

    def lengths(self, polynomials: np.ndarray) -> np.ndarray:
        return self.starts[polynomials + 1] - self.starts[polynomials]
