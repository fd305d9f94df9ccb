"""The steps of the local search obey the conditions of Karush, Kuhn and Tucker."""

import numpy as np
import pytest

from polysolve_cli.kernels.quadratic import quadratic_steps


@pytest.mark.parametrize(
    ("size", "rows", "equations"), [(1, 2, 0), (3, 0, 0), (4, 9, 2), (17, 40, 5), (3, 12, 3)]
)
def test_each_step_is_the_minimum_of_its_program(size, rows, equations):
    rng = np.random.default_rng(size)
    factors = rng.normal(size=(20, size, size)) + 3 * np.eye(size)
    gradients = 10 * rng.normal(size=(20, size))
    matrices = rng.normal(size=(20, rows, size))
    slacks = rng.choice([0, 1], (20, rows)) * (np.arange(rows) >= equations)
    values = slacks - (matrices @ rng.normal(size=(20, size, 1)))[..., 0]
    steps, multipliers, is_active = quadratic_steps(factors, gradients, matrices, values, equations)
    after = values + (matrices @ steps[..., None])[..., 0]
    slopes = gradients + np.linalg.solve(factors @ factors.transpose(0, 2, 1), steps[..., None])[..., 0]
    np.testing.assert_allclose(slopes, (multipliers[:, None] @ matrices)[:, 0], atol=1e-6)
    np.testing.assert_allclose(after[is_active], 0, atol=1e-8)
    assert is_active[:, :equations].all() and (after > -1e-8).all()
    assert (multipliers[:, equations:] >= 0).all()


def test_a_row_that_contradicts_the_others_is_passed_over():
    matrices = np.array([[[1.0, 0], [2, 0], [0, 0], [0, 1]]])
    values = np.array([[-1.0, -6, -1, -2]])
    steps, _, is_active = quadratic_steps(np.eye(2)[None], np.zeros((1, 2)), matrices, values, 2)
    assert (steps.tolist(), is_active.tolist()) == ([[1, 2]], [[True, False, False, True]])


def test_more_equations_than_rows_are_refused():
    with pytest.raises(ValueError, match="more equations"):
        quadratic_steps(np.eye(2)[None], np.zeros((1, 2)), np.ones((1, 1, 2)), np.ones((1, 1)), 2)
