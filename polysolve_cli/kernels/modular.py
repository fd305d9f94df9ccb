"""Linear algebra modulo a prime, on NumPy arrays."""

import numpy as np
from flint import nmod_mat
from scipy.sparse import csr_array

from polysolve_cli.kernels.primes import SHORT_PRIME_BITS

# A residue times a piece of another is exact in a double, with room to add MAX_TERMS of them, so products run
# on BLAS. Modulo a long prime both factors are cut into pieces.
_SHORT_PIECE_BITS, _LONG_PIECE_BITS, _PIECES = 10, 17, 3
MAX_TERMS = 2 ** (53 - SHORT_PRIME_BITS - _SHORT_PIECE_BITS) - 1


def substitute(matrix: csr_array, targets: np.ndarray, values: np.ndarray, prime: int) -> None:
    """For each target t in turn, do values[t] −= matrix[t] @ values modulo the prime, in place.

    `values` holds residues as doubles. With the targets in the right order this is a triangular solve.
    """
    is_short = prime.bit_length() <= SHORT_PRIME_BITS
    bits = _SHORT_PIECE_BITS if is_short else _LONG_PIECE_BITS
    pieces, weights = _pieces(prime - matrix.data.astype(np.int64), bits), 1 << bits * np.arange(_PIECES)
    pair_weights = np.outer(weights.astype(object), weights.astype(object)).ravel()
    columns, starts = matrix.indices, matrix.indptr.tolist()
    for target in targets.tolist():
        for start in range(starts[target], starts[target + 1], MAX_TERMS):
            stop = min(start + MAX_TERMS, starts[target + 1])
            rows = values.take(columns[start:stop], axis=0)
            if is_short:
                sums = pieces[:, start:stop] @ rows
                sums[0] += values[target]
                values[target] = weights @ (sums.astype(np.int64) % prime) % prime
            else:
                sums = (pieces[:, start:stop] @ _pieces(rows.astype(np.int64), bits)).astype(np.int64)
                sums[0, 0] += values[target].astype(np.int64)
                values[target] = pair_weights @ sums.reshape(_PIECES**2, -1).astype(object) % prime


def _pieces(residues: np.ndarray, bits: int) -> np.ndarray:
    """The digits to the base 2^bits, as doubles, along a new first axis."""
    return np.array([(residues >> bits * k) & (2**bits - 1) for k in range(_PIECES)], float)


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
