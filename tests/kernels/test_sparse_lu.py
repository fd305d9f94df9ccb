"""Sparse elimination and p-adic lifting, against FLINT's dense matrices."""

import random

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.kernels import balls, sparse_lu
from polysolve_cli.kernels.primes import LONG_PRIME_BITS, random_primes
from polysolve_cli.kernels.sparse_lu import SparseLU


def eliminated(rows, width, turns=None):
    primes = random_primes(LONG_PRIME_BITS, 2, np.random.default_rng(0))
    return SparseElimination(SparseMatrix.of(rows, range(width)), primes, turns)


@pytest.mark.parametrize("seed", range(24))
def test_rank_and_exact_solutions(seed, monkeypatch):
    monkeypatch.setattr(sparse_lu, "OPERATIONS_PER_CALL", 100)
    rng = random.Random(seed)
    height, width = rng.randint(1, 25), rng.randint(1, 25)
    top = rng.choice([1, 9, 10**40])

    def number():
        return fmpq(rng.randint(-top, top), rng.randint(1, top))

    rows = [
        {j: number() for j in rng.sample(range(width), rng.randint(0, min(width, 5)))} for _ in range(height)
    ]
    elimination = eliminated(rows, width)
    dense = fmpq_mat([[row.get(j, 0) for j in range(width)] for row in rows])
    assert len(elimination.pivot_rows) == dense.rank()
    for _ in range(2):  # the second knows a divisor of the determinant
        right = balls.array(number() for _ in rows)
        values = elimination.exact(right, range(width + height)).exact()
        x, y = values[:width], values[width:]
        assert (dense * fmpq_mat(width, 1, x) + fmpq_mat(height, 1, y)).entries() == list(right)
        assert not any(x[j] for j in elimination.free) and not any(y[i] for i in elimination.pivot_rows)
        p = elimination.prime
        assert [
            (c.p - c.q * int(r)) % p for c, r in zip(values, elimination.modular(right), strict=True)
        ] == [0] * len(values)


def test_a_row_of_a_later_turn_is_the_spare_one():
    rows = [{0: fmpq(1)}, {0: fmpq(1), 1: fmpq(2)}, {0: fmpq(3), 1: fmpq(1)}]
    assert eliminated(rows, 2, np.array([1, 0, 0])).spare.tolist() == [0]


def test_a_column_out_of_range_is_refused():
    matrix = SparseMatrix(np.array([0, 1]), np.array([2]), np.array([1]), 2)
    with pytest.raises(ValueError, match="outside"):
        SparseLU(matrix, 101, np.zeros(1, int))
