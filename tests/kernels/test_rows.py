"""The kernels that have a row in each lane."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx, fmpq

from polysolve_cli.certify.lane_roots import IN_DOUBLES
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock
from polysolve_cli.kernels.row_programs import RowProgramBuilder
from polysolve_cli.kernels.row_roots import PrintedForm, Printing, RowSystem, as_starts, eigenpoints

ONE = fmpq(1)
NO_SUBSPACES = np.zeros((0, 1), bool)
SQUARE_ROOT = [{(2, 0): ONE, (0, 1): -ONE}]
PRECISELY = IN_DOUBLES._replace(converged=2.0**-36, negligible=2.0**-60, sharp=2.0**-70)


def starts_at(points):
    """Of (roots, unknowns, rows) points."""
    return as_starts(points.transpose(2, 0, 1)).centres


def as_points(found, roots):
    parts = found.centres.reshape(roots, -1, 2, found.centres.shape[1])
    return parts[:, :, 0] + 1j * parts[:, :, 1]


@pytest.mark.parametrize(("is_precise", "keeps_lows"), [(False, True), (True, True), (True, False)])
def test_the_balls_hold_the_exact_values(is_precise, keeps_lows):
    rng = np.random.default_rng(0)
    build = RowProgramBuilder(3)
    with ctx.workprec(200):
        gap = build.sum([(0, 1)], [(2, build.constant(arb(1) / 3))])
    program = build.program([gap, build.product(0, build.inverse(gap))], keeps_divisors=True)
    a, b = rng.normal(size=(2, 400))
    centres = np.array([a, b, 3 * a * b * (1 + 10 ** rng.uniform(-17, 0, 400))])
    radii = np.abs(centres) * 10 ** rng.uniform(-40 if is_precise else -18, -9, 400)
    lows = centres * rng.uniform(-1e-17, 1e-17, centres.shape) * is_precise
    block = RowBlock(400)
    found = program(block, RealBalls(centres, radii, lows if is_precise else None), keeps_lows)
    assert 100 < block.holds.sum() < 395
    assert (found.radii < 1e-28 * abs(found.centres)).any() == (is_precise and keeps_lows)
    for k in np.flatnonzero(block.holds):
        corner = zip(centres[:, k], lows[:, k], radii[:, k] * rng.choice([-1, 1], 3), strict=True)
        x, y, z = (sum(map(Fraction, parts)) for parts in corner)
        for j, value in enumerate([x * y - z / 3, x / (x * y - z / 3)]):
            low = 0 if found.lows is None else Fraction(found.lows[j, k])
            assert abs(value - Fraction(found.centres[j, k]) - low) <= found.radii[j, k]


@pytest.mark.parametrize("keeps_divisors", [True, False])
def test_a_divisor_that_no_output_needs(keeps_divisors):
    build = RowProgramBuilder(1)
    build.inverse(0)
    block = RowBlock(8)
    build.program([build.one], keeps_divisors)(block, RealBalls(*np.zeros((2, 1, 8))))
    assert block.holds.tolist() == [not keeps_divisors] * 8


def test_a_block_has_whole_vectors():
    with pytest.raises(ValueError, match="multiple"):
        RowBlock(7)


def test_a_block_runs_again_on_new_inputs():
    build = RowProgramBuilder(1)
    program = build.program([build.inverse(0)], keeps_divisors=True)
    block = RowBlock(8)
    inputs = RealBalls(*np.zeros((2, 1, 8)))
    found = program(block, program(block, inputs))
    assert not block.holds.any()
    inputs.centres[:] = 4
    block.again()
    assert block.holds.all() and (found.centres == 4).all()


def points_of(matrix, size):
    one, *others = matrix[size:] @ np.linalg.eig(matrix[:size])[1]
    return (others / one).T


@pytest.mark.parametrize("size", [1, 2, 3, 10, 20])
def test_eigenpoints(size):
    matrices = np.random.default_rng(size).normal(size=(size + 3, size, 16))
    points = as_points(eigenpoints(RowBlock(16), RealBalls(matrices.reshape(-1, 16)), size, False), size)
    for k in range(16):
        assert (
            np.abs(points[:, None, :, k] - points_of(matrices[:, :, k], size)).max(axis=2).min(axis=0).max()
            < 1e-6
        )


@pytest.mark.parametrize("size", [1, 2, 3, 10])
def test_the_discs_hold_the_points_of_every_matrix_in_the_balls(size):
    rng = np.random.default_rng(size)
    matrices = rng.normal(size=(size + 3, size, 96))
    radii = np.abs(matrices) * np.geomspace(1e-11, 10, 96)
    found = eigenpoints(RowBlock(96), RealBalls(matrices.reshape(-1, 96), radii.reshape(-1, 96)), size, True)
    points, reach = as_points(found, size), found.radii.reshape(size, 2, 96)
    enclosed = np.flatnonzero(np.isfinite(found.radii).all(axis=0))
    assert 40 < len(enclosed) < 90 and np.median(reach[:, :, 0]) < 1e-7
    for k in np.repeat(enclosed, 4):
        corner = matrices[:, :, k] + radii[:, :, k] * rng.choice([-1, 1], (size + 3, size))
        is_inside = (np.abs(points[:, None, :, k] - points_of(corner, size)) <= reach[:, None, :, k]).all(
            axis=2
        )
        assert is_inside.any(axis=0).all() and is_inside.any(axis=1).all()


def test_a_double_eigenvalue_has_no_discs():
    matrices = np.array([[1.0, 1], [0, 1], [1, 2], [3, 1]]).reshape(-1, 1).repeat(8, axis=1)
    assert not np.isfinite(eigenpoints(RowBlock(8), RealBalls(matrices, 0 * matrices), 2, True).radii).any()


def test_the_roots_of_rows():
    """Of x² = c, where x − 3 must not vanish."""
    system = RowSystem(SQUARE_ROOT, [], [{(1, 0): ONE, (0, 0): -3 * ONE}], np.array([2.0]), NO_SUBSPACES)
    slots = RealBalls(
        np.array([[4, -4, 0, 9, 4, 4, 1e-20, 4.0]]), np.array([[0, 0, 0, 0, 0, 1e-6, 1e-19, 0]])
    )
    roots = np.sqrt(slots.centres[0] + 0j) * np.array([[1.001], [-0.999]])
    roots[1, 4] = roots[0, 4]
    roots[1, 7] = np.nan
    block = RowBlock(8)
    found = system.roots(block, slots, RealBalls(starts_at(roots[:, None])), IN_DOUBLES)
    assert block.holds.tolist() == [True, True, False, False, False, True, False, False]
    assert np.abs(found.points[:2, :, 0] - [[-4, 4], [-4j, 4j]]).max() <= found.radii[:2].min() < 1e-13
    assert found.is_real[:2].tolist() == [[True, True], [False, False]]
    assert found.is_sharp[:2].all() and not found.is_sharp[5].any() and found.radii[5].min() > 5e-7


@pytest.mark.parametrize("is_precise", [False, True])
def test_a_root_must_be_the_only_one_in_its_starts_disc(is_precise):
    system = RowSystem(SQUARE_ROOT, [], [], np.ones(1), NO_SUBSPACES)
    slots = RealBalls(np.ones((1, 8)), np.zeros((1, 8)), np.zeros((1, 8)) if is_precise else None)
    starts = RealBalls(starts_at(np.ones((1, 1, 8))), np.array([[0, 1e-9, 1e-3, 0.01, 2, 3, np.inf, np.nan]]))
    block = RowBlock(8)
    system.roots(block, slots, starts, PRECISELY if is_precise else IN_DOUBLES)
    assert block.holds.tolist() == [True] * 4 + [False] * 4


@pytest.mark.parametrize("has_subspace", [False, True])
def test_a_zero_is_known_only_on_a_subspace(has_subspace):
    """Of x² = c·x."""
    system = RowSystem(
        [{(2, 0): ONE, (1, 1): -ONE}], [], [], np.ones(1), np.ones((int(has_subspace), 1), bool)
    )
    starts = starts_at(np.array([[[1e-9] * 8], [[3.0] * 8]]))
    found = system.roots(
        RowBlock(8), RealBalls(np.full((1, 8), 3.0), np.zeros((1, 8))), RealBalls(starts), IN_DOUBLES
    )
    assert found.points[0].tolist() == [[0], [3]]
    assert (found.radii[0, 0, 0] == 0) == found.is_sharp[0, 0] == has_subspace


def test_the_printed_roots():
    """Of x² = c. The second row's root lies halfway between two doubles."""
    system = RowSystem(SQUARE_ROOT, [], [], np.ones(1), NO_SUBSPACES)
    highs, lows = np.array([[2, 1 + 2.0**-52, -4, 0.25, 2, 2, 2, 2], [0, 2.0**-106, 0, 0, 0, 0, 0, 0]])[
        :, None
    ]
    starts = starts_at(np.sqrt(highs + 0j) * np.array([1.001, -1])[:, None, None])
    block = RowBlock(8)
    printing = Printing(PrintedForm([[((2,), 1.0, -1), ((0,), -1.0, 0)]], 1, False, 1 / 8), block, highs, 2)
    system.roots(block, RealBalls(highs, 0 * highs, lows), RealBalls(starts), PRECISELY, printing)
    assert np.allclose(printing.summaries[:3], [[1, 2, 1, 1], [0, 2, 1, 1], [1, 0, 1, 1]])
    assert printing.lines[[0, 2, 3], 1, :2].tolist() == [[2**0.5, 0], [0, 2], [0.5, 0]]
    residual, error = printing.lines[0, 1, 2:]
    assert residual == pytest.approx(4.4e-16 / 6, rel=0.02, abs=0) and 9.6e-17 + 1.1e-16 < error < 2.1e-16
    assert printing.lines[3, 1, 3] < 1e-29
