"""Roots by simultaneous diagonalisation: the eigenvectors of one random combination serve every matrix."""

from __future__ import annotations  # or the types would load numpy.random, which a small system never needs

from itertools import accumulate

import numpy as np

from polysolve_cli.algebraic.normal_form.quotient import Quotient
from polysolve_cli.kernels import dense
from polysolve_cli.progress import stage

# From this size on, eigenvalues alone plus Hyman's recurrence beat LAPACK's full decomposition.
HYMAN_FROM = 120


def combination(quotient: Quotient, weights: np.ndarray) -> np.ndarray:
    """Σ weights[i]·matrices[i]. Raises LinAlgError if it is not finite."""
    total = weights[0] * quotient.matrices[0]
    for weight, matrix in zip(weights[1:], quotient.matrices[1:], strict=True):
        total += weight * matrix
    if not np.isfinite(total).all():
        raise np.linalg.LinAlgError("the multiplication matrices overflow")
    return total


def eigenpoints(
    quotient: Quotient,
    weights: np.ndarray,
    rng: np.random.Generator,
    by_lapack: bool = False,
) -> np.ndarray:
    """A row of coordinates for each eigenvalue. Real matrices give one point of each conjugate pair."""
    with stage("eigenvalues", f"{quotient.size} × {quotient.size}"):
        matrix = combination(quotient, weights)
        if by_lapack or quotient.size < HYMAN_FROM:
            return _from_eigenvectors(quotient, matrix)
        from polysolve_cli.algebraic.normal_form.hyman import hyman_points

        return hyman_points(quotient, matrix, rng)


def _from_eigenvectors(quotient: Quotient, matrix: np.ndarray) -> np.ndarray:
    eigenvalues, vectors = dense.eigenpairs(matrix)
    vectors = vectors[:, quotient.unpaired(eigenvalues)].astype(complex)
    largest = np.abs(vectors).argmax(axis=0)  # the entry that is known to the most digits
    products = [np.einsum("kj,jk->k", m[largest], vectors) for m in quotient.matrices]
    return (np.array(products) / vectors[largest, np.arange(len(largest))]).T


def remaining_points(quotient: Quotient, known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Estimates of the few roots that are not among the (count, n) known ones, from the matrices' traces.

    For a linear form ℓ, what the known roots leave of Tr(ℓ^k) and Tr(x_i·ℓ^k) are power sums over the others.
    It takes a product of matrices for each of those beyond the second. Raises LinAlgError on overflow.
    """
    missing = quotient.size - len(known)
    weights = rng.standard_normal(len(quotient.matrices))
    form = combination(quotient, weights)
    values = known @ weights
    sums = [[np.trace(m) for m in quotient.matrices] - known.sum(axis=0)]
    for k, power in enumerate(accumulate([form] * (missing - 1), np.matmul), start=1):
        sums.append([np.einsum("ij,ji->", m, power) for m in quotient.matrices] - values**k @ known)
    # Newton's identities turn the sums of ℓ, ℓ², … into the polynomial whose roots are the values of ℓ.
    of_form = np.array(sums) @ weights
    polynomial = [1.0]
    for k in range(1, missing + 1):
        polynomial.append(-np.dot(polynomial[::-1], of_form[:k]) / k)
    return np.linalg.solve(np.vander(np.roots(polynomial), increasing=True).T, np.array(sums))
