"""Small problems modulo a short prime, many at once. Residues are arrays of `np.uint32`."""

import numpy as np

from polysolve_cli.kernels import library
from polysolve_cli.kernels.library import address, require_indices
from polysolve_cli.kernels.primes import SHORT_PRIME_BITS

BLOCK = 64  # as in the kernel
SECONDS_PER_PRODUCT = 3e-10


def _residues(array: np.ndarray, prime: int) -> np.ndarray:
    if prime.bit_length() > SHORT_PRIME_BITS:
        raise ValueError("these kernels need a short prime")
    return np.ascontiguousarray(array, np.uint32)


def times(left: np.ndarray, right: np.ndarray | int, prime: int) -> np.ndarray:
    """Entry by entry, with NumPy's broadcasting."""
    return (np.asarray(left, np.uint64) * np.asarray(right, np.uint64) % np.uint64(prime)).astype(np.uint32)


def powers(bases: np.ndarray, exponent: int, prime: int) -> np.ndarray:
    """A negative power of 0 is 0."""
    bases = _residues(bases, prime)
    result = np.empty_like(bases)
    library.call(
        "batch_powers", prime, bases.size, address(bases, np.uint32), exponent, address(result, np.uint32)
    )
    return result


def power_sums(
    weights: np.ndarray, nodes: np.ndarray, starts: np.ndarray, count: int, prime: int
) -> np.ndarray:
    """Entry (j, s), for j below `count`, is the sum of weight·node^j from starts[s] up to starts[s + 1]."""
    size = len(nodes)
    weights = _residues(weights, prime).copy()
    nodes = _residues(nodes, prime)
    require_indices(starts, size + 1)
    quotients = np.empty_like(nodes)
    sums = np.empty((count, len(starts) - 1), np.uint32)
    terms = (address(array, np.uint32, size) for array in (weights, nodes, quotients))
    segments = len(starts) - 1, address(starts, np.int64)
    library.call("power_sums", prime, *segments, *terms, count, address(sums, np.uint32))
    return sums


class Vandermonde:
    """Finds weights from their power sums. The nodes must differ."""

    def __init__(self, nodes: np.ndarray, prime: int) -> None:
        self.nodes = _residues(nodes, prime)
        self.prime = prime
        self.master = np.empty(len(nodes) + 1, np.uint32)  # Π (z − node), from the constant up
        self._arguments = prime, len(nodes), address(self.nodes, np.uint32), address(self.master, np.uint32)
        library.call("master_polynomial", *self._arguments)

    def weights(self, sums: np.ndarray) -> np.ndarray:
        """A row of weights for each row of sums, whose entry j is the sum of weight·node^j."""
        sums = _residues(sums, self.prime)
        given = len(sums), address(sums, np.uint32, len(sums), len(self.nodes))
        totals = np.empty(len(sums) * min(BLOCK, len(self.nodes)), np.uint64)
        weights = np.empty_like(sums)
        outputs = address(totals, np.uint64), address(weights, np.uint32)
        library.call("solve_vandermonde", *self._arguments, *given, *outputs)
        return weights


def products(left: np.ndarray, right: np.ndarray, prime: int) -> np.ndarray:
    """Of (count, rows, inner) and (count, inner, columns) matrices."""
    left = _residues(left, prime)
    right = _residues(right, prime)
    count, rows, inner = left.shape
    columns = right.shape[2]
    totals = np.empty(columns, np.uint64)
    result = np.empty((count, rows, columns), np.uint32)
    factors = address(left, np.uint32), address(right, np.uint32, count, inner, columns)
    outputs = address(totals, np.uint64), address(result, np.uint32)
    library.call("batch_products", prime, count, rows, inner, columns, *factors, *outputs)
    return result


def polynomial_images(
    vectors: np.ndarray, matrices: np.ndarray, weights: np.ndarray, prime: int
) -> np.ndarray:
    """(count, 1, n) vectors times polynomials in (count, n, n) matrices, whose weights start at the top."""
    vectors, matrices, weights = (_residues(array, prime) for array in (vectors, matrices, weights))
    count, length = weights.shape
    size = vectors.shape[2]
    totals = np.empty(size, np.uint64)
    images = np.zeros_like(vectors)
    given = address(vectors, np.uint32, count, 1, size), address(matrices, np.uint32, count, size, size)
    outputs = address(totals, np.uint64), address(images, np.uint32)
    library.call("batch_horner", prime, count, size, *given, length, address(weights, np.uint32), *outputs)
    return images


def coordinates(bases: np.ndarray, vectors: np.ndarray, prime: int) -> tuple[np.ndarray, np.ndarray]:
    """Of (count, k, n) vectors in the rows of (count, n, n) bases; and the determinants of those.

    Where a determinant is 0 the coordinates mean nothing.
    """
    count, size, _ = bases.shape
    matrices = _residues(np.concatenate([bases, vectors], axis=1).transpose(0, 2, 1), prime)
    width = size + vectors.shape[1]
    determinants = np.empty(count, np.uint32)
    arrays = address(matrices, np.uint32, count, size, width), address(determinants, np.uint32)
    library.call("batch_eliminations", prime, count, size, width, *arrays)
    return matrices[:, :, size:].transpose(0, 2, 1), determinants
