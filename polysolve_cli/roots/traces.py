"""Roots and multiplicities from multiprecision matrices, without an eigensolver (after Rouillier).

For a linear form ℓ, the traces Tr(ℓ^k) and Tr(x_i·ℓ^k) are power sums over the roots. They obey the
recurrence of the square-free polynomial whose roots are the values of ℓ, so a multiple root is as well
conditioned here as a simple one. It takes three products of a matrix and a vector for each root.
"""

from collections.abc import Sequence

import numpy as np
from flint import acb, acb_mat, acb_poly, arb_mat

from polysolve_cli.arithmetic.monomial_table import MonomialTable, hash_keys
from polysolve_cli.roots.univariate import polynomial_roots

NEAR_INTEGER = 1e-6  # residues are the multiplicities; farther from an integer, the precision was too low

Matrix = arb_mat | acb_mat


def roots_from_traces(
    matrices: Sequence[np.ndarray], basis: np.ndarray, weights: Sequence[float], distinct: int, is_real: bool
) -> list[tuple[list[acb], int]]:
    """Return (point, multiplicity) for each root; nothing if the working precision is clearly too low.

    `weights` gives ℓ, on as many unknowns as are wanted. `basis` starts with 1 and holds its divisors.
    """
    kind, size = (arb_mat if is_real else acb_mat), len(basis)
    tables = [kind(size, size, m.ravel().tolist()) for m in matrices]
    form = sum(
        (table * weight for table, weight in zip(tables[1:], weights[1:], strict=False)),
        tables[0] * weights[0],
    )
    form = form.mid()
    one_and_unknowns = [1] + [0] * (size - 1) + [x for m in matrices[: len(weights)] for x in m[0].tolist()]
    readers = kind(len(weights) + 1, size, one_and_unknowns)

    functional, sums = _trace_functional(tables, basis, kind), []
    for _ in range(2 * distinct):
        sums.append((readers * functional).mid().entries())
        functional = (form * functional).mid()
    traces = [row[0] for row in sums]
    hankel = kind(distinct, distinct, [t for k in range(distinct) for t in traces[k : k + distinct]])
    recurrence = hankel.solve(kind(distinct, 1, traces[distinct:]), algorithm="approx").mid().entries()
    squarefree = acb_poly([-c for c in recurrence] + [1])
    # Σ_k sums[k] / T^(k+1) = numerator / squarefree, for the traces of 1 and of each unknown.
    numerators = [
        (squarefree * acb_poly([row[i] for row in reversed(sums[:distinct])])).right_shift(distinct)
        for i in range(len(weights) + 1)
    ]
    numerators = [acb_poly([c.mid() for c in p.coeffs()]) for p in numerators]
    slope, roots = squarefree.derivative(), []
    for value in polynomial_roots(squarefree):
        weight, *weighted = (p(value).mid() for p in numerators)
        residue = complex((weight / slope(value).mid()).mid())
        if not (0.5 < residue.real < size + 0.5 and abs(residue - round(residue.real)) < NEAR_INTEGER):
            return []
        roots.append(([(x / weight).mid() for x in weighted], round(residue.real)))
    return roots


def _trace_functional(tables: Sequence[Matrix], basis: np.ndarray, kind: type[Matrix]) -> Matrix:
    """The column of Tr(b) over the basis: Σ_b M_b·e_b, by Horner's rule along the tree of monomials."""
    size = len(basis)
    unknowns = (basis > 0).argmax(axis=1)
    parents = MonomialTable(hash_keys(basis)).find(
        hash_keys(basis - np.eye(basis.shape[1], dtype=int)[unknowns])
    )
    partial = [kind(size, 1) for _ in range(size)]
    for b in reversed(range(size)):
        partial[b][b, 0] += 1
        if b:
            partial[parents[b]] += (tables[unknowns[b]] * partial.pop()).mid()
    return partial[0].mid()
