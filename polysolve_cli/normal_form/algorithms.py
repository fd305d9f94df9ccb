"""Algorithms 1 to 4 of Telen, Mourrain and Van Barel, step by step and in their notation.

f_1, …, f_n are the equations, and δ is the generic number of roots. V, V_1, …, V_n and W are spaces of
polynomials, each given by its monomials as rows of exponents; `monomials.py` lists them for each setting.
Every algorithm returns the matrices m_x of multiplication by the unknowns, and their basis O.
It raises UnsuitableError if a rank shows that the system is not generic.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from polysolve_cli.errors import UnsuitableError
from polysolve_cli.kernels import dense
from polysolve_cli.kernels.monomial_table import places, places_of_products
from polysolve_cli.model import exact
from polysolve_cli.model.problem import Problem
from polysolve_cli.normal_form.monomials import Spaces
from polysolve_cli.progress import stage

AlgebraStructure = tuple[list[np.ndarray], np.ndarray]  # a (δ, δ) matrix m_x for each unknown x, and O
LinearForm = dict[int, float]  # the coefficient of each coordinate


def algorithm_1_or_2(f: Problem, spaces: Spaces, delta: int) -> AlgebraStructure:
    """The affine dense case, with V of degree ρ = Σ d_i − n + 1 and W of degree ρ − 1; and the toric case.

    Algorithm 2 differs only in its spaces, which come from Minkowski sums of the Newton polytopes.
    """
    V, W = spaces.V, spaces.W
    M = resultant_map(f, spaces)  # step 2
    N = null_transposed(M, delta)  # step 3
    N_W = N[:, places(W, V)]  # step 4
    invertible = dense.columns_by_qr(N_W)
    N_star = N_W[:, invertible]  # step 5
    O = W[invertible]  # step 6
    N_i = [N[:, places(x_i + O, V)] for x_i in np.eye(f.size, dtype=int)]  # step 8
    return dense.solve_each(N_star, N_i), O  # step 9


def algorithm_3_or_4(f: Problem, spaces: Spaces, delta: int) -> AlgebraStructure:
    """The multihomogeneous case, with V of multidegree ρ and W = O_(ρ−1).

    With a single group of coordinates this is Algorithm 3, the projective case: there K's product with N is
    h(N|W_0, …, N|W_n), and N·K_1j is made of the columns of N|W_j.
    """
    M = resultant_map(f, spaces)  # step 2
    N = null_transposed(M, delta)  # step 3
    return algorithm_4_from_step_4(f, spaces, N, dense.columns_by_qr)


def algorithm_4_from_step_4(
    f: Problem, spaces: Spaces, N: np.ndarray, invertible_columns: Callable[[np.ndarray], np.ndarray]
) -> AlgebraStructure:
    """The matrices multiply by x_ij / h_i. `N` has shape (δ, dim V)."""
    V, W = spaces.V, spaces.W  # step 4
    # Steps 5 and 6: the generic linear forms are those of the problem's charts.
    h = [{a.index(1): exact.to_complex(c).real for a, c in chart.items() if any(a)} for chart in f.charts]
    N_h = times_K(N, V, h, W)  # steps 7 to 10
    invertible = invertible_columns(N_h)
    N_star = N_h[:, invertible]  # step 11
    O = W[invertible]  # step 12
    N_ij = (  # steps 13 to 18
        times_K(N, V, [*h[:i], *h[i + 1 :], {x_ij: 1.0}], O)
        for i, group in enumerate(f.groups)
        for x_ij in group
    )
    return dense.solve_each(N_star, N_ij), O  # step 19


def resultant_map(f: Problem, spaces: Spaces) -> np.ndarray:
    """The (dim V, Σ dim V_i) matrix of (q_1, …, q_n) ↦ q_1·f_1 + … + q_n·f_n, with each f_i of norm 1."""
    blocks = []
    for i in range(len(f.conditions)):
        V_i, f_i = spaces.V_of((i,)), f.coefficients[i]
        block = np.zeros((len(spaces.V), len(V_i)), f_i.dtype)
        block[rows_of_multiples(V_i, f.supports[i], spaces.V), np.arange(len(V_i))[:, None]] = f_i
        blocks.append(block / np.linalg.norm(f_i))
    return np.hstack(blocks)


def rows_of_multiples(V_i: np.ndarray, support: np.ndarray, V: np.ndarray) -> np.ndarray:
    """Where in V each term of each monomial multiple of an equation lies."""
    rows = places_of_products(V_i, support, V)
    if (rows < 0).any():
        raise UnsuitableError("rounding spoilt the lattice points of the Newton polytopes")
    return rows


def null_transposed(M: np.ndarray, delta: int) -> np.ndarray:
    """N = null(Mᵀ)ᵀ, of shape (δ, dim V): the truncated normal form, whose kernel is I ∩ V."""
    with stage("null space by SVD", f"{M.shape[1]} × {M.shape[0]}"):
        return dense.null_space(M.T, delta).T


def times_K(N: np.ndarray, V: np.ndarray, forms: Sequence[LinearForm], monomials: np.ndarray) -> np.ndarray:
    """N·K, where K has the column vec(product of the forms · m) for each monomial m. K is never formed."""
    x = np.eye(V.shape[1], dtype=int)
    total = np.zeros((len(N), len(monomials)), N.dtype, order="F")
    for terms in itertools.product(*(form.items() for form in forms)):
        coordinates, coefficients = zip(*terms, strict=True)
        total += math.prod(coefficients) * N.T[places(monomials + x[list(coordinates)].sum(axis=0), V)].T
    return total
