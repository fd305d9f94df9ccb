"""Roots by simultaneous diagonalisation: the eigenvectors of one random combination serve every matrix."""

import numpy as np

from polysolve_cli.kernels import dense
from polysolve_cli.normal_form.quotient import Quotient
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


def eigenpoints(quotient: Quotient, rng: np.random.Generator, careful: bool = False) -> np.ndarray:
    """A row of coordinates for each eigenvalue. Real matrices give one point of each conjugate pair."""
    with stage("eigenvalues", f"{quotient.size} × {quotient.size}"):
        matrix = combination(quotient, rng.standard_normal(len(quotient.matrices)))
        if careful or quotient.size < HYMAN_FROM:
            return _from_eigenvectors(quotient, matrix)
        from polysolve_cli.normal_form.hyman import hyman_points

        return hyman_points(quotient, matrix, rng)


def _from_eigenvectors(quotient: Quotient, matrix: np.ndarray) -> np.ndarray:
    eigenvalues, vectors = dense.eigenpairs(matrix)
    vectors = vectors[:, quotient.unpaired(eigenvalues)].astype(complex)
    largest = np.abs(vectors).argmax(axis=0)  # the entry that is known to the most digits
    products = [np.einsum("kj,jk->k", m[largest], vectors) for m in quotient.matrices]
    return (np.array(products) / vectors[largest, np.arange(len(largest))]).T
