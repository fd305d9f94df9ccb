import numpy as np
import pytest
from flint import nmod_mat, nmod_poly

from polysolve_cli.kernels import batches

PRIME = 2**30 - 35


def residues(rng, *shape):
    """With many of the largest, at which a sum would overflow first."""
    return np.where(rng.random(shape) < 0.5, PRIME - 1, rng.integers(PRIME, size=shape)).astype(np.uint32)


def exactly(array):
    return array.astype(object)


@pytest.mark.parametrize("size", [1, 2, 9, 64, 65, 200])
def test_vandermonde_inverts_the_power_sums(size):
    rng = np.random.default_rng(size)
    nodes = rng.choice(PRIME, size, replace=False)
    weights = residues(rng, 3, size)
    starts = np.arange(4) * size
    sums = batches.power_sums(weights.ravel(), np.tile(nodes, 3), starts, size, PRIME)
    last = sum(int(w) * pow(int(x), size - 1, PRIME) for w, x in zip(weights[2], nodes, strict=True))
    assert sums[-1, 2] == last % PRIME
    solver = batches.Vandermonde(nodes, PRIME)
    assert not any(nmod_poly(solver.master.tolist(), PRIME)(int(x)) for x in nodes)
    assert np.array_equal(solver.weights(sums.T), weights)


@pytest.mark.parametrize("inner", [1, 7, 8, 9, 40])
def test_products_and_polynomials_in_matrices(inner):
    rng = np.random.default_rng(inner)
    left, right, weights = residues(rng, 3, 2, inner), residues(rng, 3, inner, inner), residues(rng, 3, 3)
    assert np.array_equal(batches.products(left, right, PRIME), exactly(left) @ exactly(right) % PRIME)
    vector, matrix = exactly(left[:, :1]), exactly(right)
    a, b, c = exactly(weights).T[:, :, None, None]
    expected = (a * vector @ matrix @ matrix + b * vector @ matrix + c * vector) % PRIME
    assert np.array_equal(batches.polynomial_images(left[:, :1], right, weights, PRIME), expected)


@pytest.mark.parametrize("size", [1, 2, 13])
def test_coordinates_and_determinants(size):
    rng = np.random.default_rng(size)
    bases = rng.integers(PRIME, size=(4, size, size)).astype(np.uint32)
    bases[0] = np.eye(size)[::-1]  # every pivot must be sought
    bases[1, -1] = 0
    vectors = residues(rng, 4, 2, size)
    coordinates, determinants = batches.coordinates(bases, vectors, PRIME)
    assert determinants.tolist() == [int(nmod_mat(own.tolist(), PRIME).det()) for own in bases]
    regular = [0, 2, 3]
    assert np.array_equal((exactly(coordinates) @ exactly(bases) % PRIME)[regular], vectors[regular])


def test_powers():
    bases = np.array([0, 1, 5, PRIME - 1])
    assert batches.powers(bases, 3, PRIME).tolist() == [0, 1, 125, PRIME - 1]
    assert batches.powers(bases, -2, PRIME).tolist() == [0, 1, pow(25, -1, PRIME), 1]


def test_a_long_prime_and_a_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="short prime"):
        batches.powers(np.ones(1), 2, 2**31 - 1)
    with pytest.raises(ValueError, match="a kernel needs"):
        batches.products(np.ones((2, 1, 3)), np.ones((2, 4, 3)), PRIME)
