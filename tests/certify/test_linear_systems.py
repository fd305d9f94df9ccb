"""Enclosures of the solutions of linear systems, against exact ones."""

import numpy as np
import pytest
from flint import arb, ctx, fmpq, fmpq_mat

from polysolve_cli.certify.linear import regular_matrix
from polysolve_cli.certify.linear.regular_matrix import NotVerifiedError, RegularMatrix
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.kernels import balls

SIZE = 30


def chain(diagonal):
    return [
        {j: diagonal if i == j else fmpq(-1) for j in (i - 1, i, i + 1) if 0 <= j < SIZE} for i in range(SIZE)
    ]


def in_balls(rows):
    matrix = SparseMatrix.of(rows, range(len(rows)))
    return matrix.with_values(balls.array(map(arb, matrix.values)))


@pytest.fixture(params=[0, SIZE], autouse=True)
def sparse_or_dense(request, monkeypatch):
    monkeypatch.setattr(regular_matrix, "DENSE_UP_TO", request.param)


@pytest.mark.parametrize("diagonal", [fmpq(2), fmpq(19, 10)])  # dominant, and not
def test_the_balls_hold_every_solution_that_the_right_side_allows(diagonal):
    rows = chain(diagonal)
    inverse = fmpq_mat([[row.get(j, 0) for j in range(SIZE)] for row in rows]).inv()
    radius = fmpq(1, 2**100)
    with ctx.workprec(200):
        matrix = in_balls(rows)
        found = RegularMatrix(matrix).solution(matrix, np.full(SIZE, arb(1, radius)))
        for ball, row in zip(found, inverse.tolist(), strict=True):
            assert ball.contains(arb(sum(row) + radius * sum(map(abs, row)))) and ball.rad() < 2.0**-80


def test_a_singular_matrix_that_rounding_makes_regular_is_not_verified():
    rng = np.random.default_rng(0)
    links = [fmpq(int(k), 7) for k in rng.integers(1, 100, SIZE - 1)]
    rows = [{} for _ in range(SIZE)]
    for i, c in enumerate(links):
        for j, k in ((i, i + 1), (i + 1, i)):
            rows[j] |= {j: rows[j].get(j, 0) + c, k: -c}
    with pytest.raises(NotVerifiedError):
        RegularMatrix(in_balls(rows))


def test_wide_entries_that_allow_a_singular_matrix_are_not_verified():
    matrix = in_balls(chain(fmpq(2)))
    with pytest.raises(NotVerifiedError):
        RegularMatrix(matrix.with_values(matrix.values + arb(0, 0.01)))
