"""Proposes the rows for a bound by duality, which closes the gap along an optimal edge that never ends."""

import math

import numpy as np

from polysolve_cli.certify.optimum.duality import Dual
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.kernels.interval_program import HUGE

MAX_ENTRIES = 40_000  # of the linear program; its exact solution then takes well under a second
MAX_BITS = 500  # of a coefficient, which must fit in a double


def dual_bound(problem: Minimization) -> float:
    """On the objective, at every feasible point. It is −∞ if there is none of this kind."""
    dual = Dual(problem)
    rows = [dual.objective, *dual.rows]
    is_covered = all(any(x in row for row in dual.rows) for x in dual.objective if not x.is_constant)
    is_modest = all(c.height_bits() < MAX_BITS for row in rows for c in row.values())
    if not (is_covered and is_modest and 0 < len(dual.rows) * len(dual.terms) <= MAX_ENTRIES):
        return -math.inf
    from scipy.optimize import linprog

    matrix = np.array([[float(row.get(x, 0)) for row in rows] for x in dual.terms])
    costs = np.clip([dual.constant_of(row)[0] for row in dual.rows], -HUGE, HUGE)
    signs = [(None if k < dual.equation_count else 0, None) for k in range(len(dual.rows))]
    result = linprog(costs, A_eq=matrix[:, 1:], b_eq=matrix[:, 0], bounds=signs, method="highs-ds")
    bound = dual.bound(np.flatnonzero(result.x).tolist()) if result.success else None
    return -math.inf if bound is None else bound
