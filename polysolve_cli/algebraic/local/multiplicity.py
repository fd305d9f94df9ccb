"""A bound on a root's multiplicity, proved in ball arithmetic.

Modulo the equations and the monomials above some order k, the series round a root span a space whose
dimension grows with k until it is the multiplicity (Nakayama). So if it is at most k, it is the multiplicity.
A regular minor of the Macaulay matrix bounds that dimension from above.
"""

import math
from contextlib import suppress

import numpy as np
from flint import acb

from polysolve_cli.algebraic.local.series import Taylor, pivots, reduced
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import Point

MAX_COLUMNS = 120  # of the Macaulay matrix; a minor of that size takes some tenths of a second


def is_at_most(multiplicity: int, taylor: Taylor, box: Point) -> bool:
    """True only if no root in the box has a higher multiplicity. At the working precision."""
    coranks = range(1, min(taylor.size, multiplicity) + 1)
    coranks_in_reach = [k for k in coranks if math.comb(multiplicity + k, k) <= MAX_COLUMNS]
    if not coranks_in_reach:
        return False
    (expansion,) = taylor(np.array([box], object), multiplicity)
    expansion.coefficients[:, 0] = acb(0)  # as they are at a root
    for corank in coranks_in_reach:
        with suppress(ZeroDivisionError):
            series = reduced(expansion, corank, multiplicity)
            matrix = series.macaulay()
            minor = matrix[np.ix_(*pivots(series.in_doubles(matrix), matrix.shape[1] - multiplicity))]
            return not balls.to_matrices(minor)[0].det().contains(0)
    return False
