"""The quotient algebra as users get it: in their own unknowns, with their conventions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from polysolve_cli.solution import Notice

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class Algebra:
    source: str
    setting: str
    method: str
    variables: tuple[str, ...]
    matrices: np.ndarray  # (n, δ, δ): column j of matrix i holds unknown i times basis element j
    basis: np.ndarray | None  # (δ, n) exponents; None if an element has a denominator that is no monomial
    basis_text: tuple[str, ...]
    chart: np.ndarray | None  # (groups, n): the linear forms h that are 1 at every root
    reduced: tuple[str, ...]  # polynomials, as they were given,
    normal_forms: np.ndarray  # and a row of coefficients in the basis for each
    warnings: tuple[Notice, ...] = ()
