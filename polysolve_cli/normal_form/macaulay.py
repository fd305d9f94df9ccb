"""The paper's Algorithms 1 to 4: the algebra from the null space of a resultant map."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import scipy.linalg

from polysolve_cli.errors import NOT_GENERIC, UnsuitableError
from polysolve_cli.kernels import dense
from polysolve_cli.kernels.monomial_table import places, places_of_products
from polysolve_cli.model import exact
from polysolve_cli.model.problem import Problem
from polysolve_cli.normal_form import frontal
from polysolve_cli.normal_form.koszul import Complex
from polysolve_cli.normal_form.monomials import Layout
from polysolve_cli.normal_form.quotient import Quotient
from polysolve_cli.progress import stage

Form = dict[int, float]  # a linear form: coordinate -> coefficient


def macaulay_quotient(problem: Problem, layout: Layout, roots: int, by_svd: bool) -> Quotient:
    koszul = Complex(problem, layout)
    matrix = koszul.resultant_map()
    inner = None if problem.groups else places(layout.inner, layout.monomials)
    with stage("null space by " + ("SVD" if by_svd else "LU"), f"{matrix.shape[0]} × {matrix.shape[1]}"):
        if not by_svd:
            matrix = matrix[koszul.independent_rows()]
        nullity = matrix.shape[1] - matrix.shape[0]
        if len(layout.inner) < roots or nullity > roots or (nullity < roots and not by_svd):
            raise UnsuitableError("the size of the resultant map does not fit the root bound")
        if by_svd:
            forms, basis = _null_space(matrix.toarray(), roots), None
        else:
            is_outer = np.full(matrix.shape[1], inner is not None)
            is_outer[inner] = False
            forms, basis = frontal.normal_form(matrix, is_outer)
    with stage("multiplication matrices", f"{problem.size} of {roots} × {roots}"):
        if basis is not None and inner is not None:
            return _from_exchanged_basis(forms, basis, inner, layout)
        return _from_chosen_basis(forms, problem, layout, by_svd)


def _null_space(matrix: np.ndarray, nullity: int) -> np.ndarray:
    rank = matrix.shape[1] - nullity
    if not rank:
        return np.eye(nullity)
    _, singular_values, right = scipy.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    if singular_values[rank - 1] < dense.SINGULAR:
        raise UnsuitableError(NOT_GENERIC)
    return right[rank:].conj().T


def _well_conditioned_rows(matrix: np.ndarray, by_qr: bool = False) -> np.ndarray:
    """As many rows as there are columns."""
    if not by_qr:
        return dense.regular_lu(matrix)[1][: matrix.shape[1]]
    triangle, order = scipy.linalg.qr(matrix.T, mode="r", pivoting=True)
    if not np.abs(np.diagonal(triangle)).min() > dense.SINGULAR:
        raise UnsuitableError(NOT_GENERIC)
    return order[: matrix.shape[1]]


def _from_exchanged_basis(
    forms: np.ndarray, basis: np.ndarray, inner: np.ndarray, layout: Layout
) -> Quotient:
    """The affine and toric settings after LU: only the basis monomials outside W need replacing."""
    outside = np.flatnonzero(~np.isin(basis, inner))
    if len(outside):
        on_outside = forms[:, outside]
        basis[outside] = inner[_well_conditioned_rows(on_outside[inner])]
        relations = -forms[basis[outside]]
        relations[:, outside] = np.eye(len(outside))
        rewritten = scipy.linalg.lu_solve(scipy.linalg.lu_factor(on_outside[basis[outside]]), relations)
        forms[:, outside] = 0
        dense.product(on_outside, rewritten, add_to=forms)
    monomials = layout.monomials[basis]
    steps = np.eye(monomials.shape[1], dtype=np.int64)
    one = places(0 * steps[:1], layout.monomials)[0]
    matrices = [forms[rows] for rows in places_of_products(steps, monomials, layout.monomials)]
    return Quotient(matrices, monomials, forms[one].copy() if one >= 0 else None, layout.monomials)


def _from_chosen_basis(forms: np.ndarray, problem: Problem, layout: Layout, by_qr: bool) -> Quotient:
    """Choose the basis on N_h, where h is the product of the charts' forms: 1 in the affine settings."""
    charts = [{a.index(1): exact.to_complex(c).real for a, c in h.items() if any(a)} for h in problem.charts]
    units = np.eye(problem.size, dtype=np.int64)

    def times(factors: Sequence[Form], monomials: np.ndarray) -> np.ndarray:
        total = np.zeros((len(monomials), forms.shape[1]), forms.dtype)
        for terms in itertools.product(*(form.items() for form in factors)):
            keys = monomials + units[[i for i, _ in terms]].sum(axis=0)
            total += math.prod(c for _, c in terms) * forms[places(keys, layout.monomials)]
        return total

    on_inner = times(charts, layout.inner)
    chosen = _well_conditioned_rows(on_inner, by_qr)
    basis, factors = layout.inner[chosen], scipy.linalg.lu_factor(on_inner[chosen].T)

    def in_basis(rows: np.ndarray) -> np.ndarray:
        return scipy.linalg.lu_solve(factors, rows.T, check_finite=False).T

    matrices = [
        in_basis(times([h for h in charts if i not in h] + [{i: 1.0}], basis)) for i in range(problem.size)
    ]
    one = _one(layout.inner, charts)
    return Quotient(matrices, basis, in_basis(one @ on_inner) if one.any() else None, layout.monomials)


def _one(inner: np.ndarray, charts: Sequence[Form]) -> np.ndarray:
    """The coefficients of 1 over W. On a chart, 1 is a power of h, which the multinomial theorem expands."""
    if not charts:
        return (~inner.any(axis=1)).astype(float)
    coefficients = np.ones(len(inner))
    for form in charts:
        exponents = inner[:, list(form)]
        log_factorials = np.array([math.lgamma(k + 1) for k in range(exponents[0].sum() + 1)])
        multinomials = np.exp(log_factorials[-1] - log_factorials[exponents].sum(axis=1))
        coefficients *= multinomials * (np.array(list(form.values())) ** exponents).prod(axis=1)
    return coefficients
