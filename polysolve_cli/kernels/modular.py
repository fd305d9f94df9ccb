"""Linear algebra modulo a prime, on NumPy arrays."""

import numpy as np
from flint import nmod_mat
from scipy.sparse import csr_array

# Long enough that a coefficient seldom vanishes by chance among millions. A residue times a third of
# another is exact in a double, with room to add MAX_TERMS of them, so products run on BLAS.
PRIME_BITS = 30
_PIECE_BITS = 10
_PIECE_SHIFTS = np.arange(0, PRIME_BITS, _PIECE_BITS)
_PIECE_WEIGHTS = 1 << _PIECE_SHIFTS
MAX_TERMS = 2 ** (53 - PRIME_BITS - _PIECE_BITS) - 1


def substitute(matrix: csr_array, targets: np.ndarray, values: np.ndarray, prime: int) -> None:
    """For each target t in turn, do values[t] −= matrix[t] @ values modulo the prime, in place.

    `values` holds residues as doubles. With the targets in the right order this is a triangular solve.
    """
    negated = prime - matrix.data.astype(np.int64)
    pieces = ((negated >> _PIECE_SHIFTS[:, None]) & (2**_PIECE_BITS - 1)).astype(float)
    columns, starts = matrix.indices, matrix.indptr.tolist()
    for target in targets.tolist():
        for start in range(starts[target], starts[target + 1], MAX_TERMS):
            stop = min(start + MAX_TERMS, starts[target + 1])
            sums = pieces[:, start:stop] @ values.take(columns[start:stop], axis=0)
            sums[0] += values[target]
            values[target] = _PIECE_WEIGHTS @ (sums.astype(np.int64) % prime) % prime


def to_flint(matrix: np.ndarray, prime: int) -> nmod_mat:
    return nmod_mat(*matrix.shape, matrix.astype(np.int64).ravel().tolist(), prime)


def pivots(echelon: nmod_mat, rank: int) -> list[int]:
    """The leading columns of a matrix in reduced row echelon form."""
    found, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        found.append(column)
    return found


def independent_rows(matrix: np.ndarray, prime: int) -> list[int]:
    """The earliest rows that span the row space."""
    return pivots(*to_flint(matrix.T, prime).rref())


def echelon_form(matrix: np.ndarray, prime: int) -> np.ndarray:
    """The reduced row echelon form, without its zero rows."""
    echelon, rank = to_flint(matrix, prime).rref()
    size = rank * matrix.shape[1]
    return np.fromiter(map(int, echelon.entries()), np.int64, size).reshape(rank, -1)
