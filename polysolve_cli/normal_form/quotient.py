"""The quotient algebra R/I in floating point, as every construction delivers it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Quotient:
    """Row j of `matrices[i]` holds unknown i times basis element j.

    So the basis, evaluated at a root, is a right eigenvector of every matrix.
    """

    matrices: list[np.ndarray]  # one (δ, δ) array for each unknown
    basis: np.ndarray  # (δ, unknowns) exponents; helper unknowns of a saturation follow the problem's own
    one: np.ndarray | None  # the normal form of 1; None if the construction never met it
    monomials: np.ndarray | None = None  # those of the resultant map, among which the basis was chosen

    @property
    def size(self) -> int:
        return len(self.basis)
