"""The kernels that have a row of a table in each lane."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq

from polysolve_cli.certify.table_roots import TOLERANCES
from polysolve_cli.kernels.row_programs import RealBalls, RowProgramBuilder
from polysolve_cli.kernels.row_roots import RowSystem, eigenpoints

ONE = fmpq(1)


def test_the_balls_hold_the_exact_values():
    rng = np.random.default_rng(0)
    build = RowProgramBuilder(3)
    gap = build.sum([(0, 1)], [(2, build.constant(arb(1) / 3))])
    program = build.program([gap, build.product(0, build.inverse(gap))], keeps_divisors=True)
    a, b = rng.normal(size=(2, 400))
    centres = np.array([a, b, 3 * a * b * (1 + 10 ** rng.uniform(-17, 0, 400))])
    radii = np.abs(centres) * 10 ** rng.uniform(-18, -9, 400)
    found, is_defined = program.enclose(RealBalls(centres, radii))
    assert np.array_equal(found.centres, program(centres)) and 100 < is_defined.sum() < 390
    for k in np.flatnonzero(is_defined):
        corner = zip(centres[:, k], radii[:, k] * rng.choice([-1, 1], 3), strict=True)
        x, y, z = (Fraction(c) + Fraction(r) for c, r in corner)
        for j, value in enumerate([x * y - z / 3, x / (x * y - z / 3)]):
            assert abs(value - Fraction(found.centres[j, k])) <= found.radii[j, k]


@pytest.mark.parametrize("keeps_divisors", [True, False])
def test_a_divisor_that_no_output_needs(keeps_divisors):
    build = RowProgramBuilder(1)
    build.inverse(0)
    _, is_defined = build.program([build.one], keeps_divisors).enclose(RealBalls(*np.zeros((2, 1, 8))))
    assert is_defined.tolist() == [not keeps_divisors] * 8


def test_a_table_has_whole_vectors():
    with pytest.raises(ValueError, match="multiple"):
        RowProgramBuilder(1).program([0], keeps_divisors=False)(np.ones((1, 7)))


@pytest.mark.parametrize("size", [1, 2, 3, 10, 20])
def test_eigenpoints(size):
    matrices = np.random.default_rng(size).normal(size=(size + 3, size, 16))
    points = eigenpoints(matrices.reshape(-1, 16), size)
    for k in range(16):
        one, *others = matrices[size:, :, k] @ np.linalg.eig(matrices[:size, :, k])[1]
        found = points[:, :, 0, k] + 1j * points[:, :, 1, k]
        assert np.abs(found[:, None] - (others / one).T).max(axis=2).min(axis=0).max() < 1e-6


def test_the_roots_of_rows():
    """Of x² = c, where x − 3 must not vanish."""
    system = RowSystem([{(2, 0): ONE, (0, 1): -ONE}], [], [{(1, 0): ONE, (0, 0): -3 * ONE}], np.array([2.0]))
    slots = RealBalls(
        np.array([[4, -4, 0, 9, 4, 4, 1e-20, 4.0]]), np.array([[0, 0, 0, 0, 0, 1e-6, 1e-19, 0]])
    )
    roots = np.sqrt(slots.centres[0] + 0j) * np.array([[1.001], [-0.999]])
    roots[1, 4] = roots[0, 4]
    roots[1, 7] = np.nan
    starts = np.stack([roots.real, roots.imag], axis=1)[:, None]
    found = system.roots(slots, starts, TOLERANCES, is_tested=True)
    assert found.holds.tolist() == [True, True, False, False, False, True, False, False]
    assert np.abs(found.points[:2, :, 0] - [[-4, 4], [-4j, 4j]]).max() <= found.radii[:2].min() < 1e-13
    assert found.is_real[:2].tolist() == [[True, True], [False, False]]
    assert found.is_sharp[:2].all() and not found.is_sharp[5].any() and found.radii[5].min() > 5e-7
