"""Programs that divide, and paths that pass close to their poles."""

import numpy as np
import pytest

from polysolve_cli.kernels.programs import FIRST_INPUT, ONE, ProgramBuilder
from polysolve_cli.kernels.tracker import GeneralTracker, TrackerOptions


def test_reciprocals():
    builder = ProgramBuilder(2)
    x, y = FIRST_INPUT, FIRST_INPUT + 1
    inverses = builder.reciprocals([x, builder.product(x, y)])
    points = np.random.default_rng(0).standard_normal((11, 2, 2)) @ [1, 1j]
    values = builder.program([*inverses, builder.product(inverses[1], y)])(points)
    assert np.allclose(values, 1 / np.column_stack([points[:, 0], points.prod(axis=1), points[:, 0]]))


def beside_a_pole(poles):
    """x = 1 + 1e-4/(2 − s)³, as the root of w/(x − w) − 1e4·(2 − s)³ in the coordinates w and x."""
    builder = ProgramBuilder(3)
    w, x, s = range(FIRST_INPUT, FIRST_INPUT + 3)
    gap, rest = builder.combinations([{x: 1, w: -1}, {ONE: 2, s: -1}])
    [inverse] = builder.reciprocals([gap])
    square = builder.power(inverse, 2)
    rows = [{builder.product(x, square): 1}, {builder.product(w, square): -1}]
    rows += [{builder.product(w, inverse): 1, builder.power(rest, 3): -1e4}, {builder.power(rest, 2): 3e4}]
    return builder.program(builder.combinations(rows) + [inverse] * poles)


def test_steps_are_measured_beside_the_distance_to_a_pole():
    """With this much noise allowed, the coordinates alone would let any step pass."""
    options = TrackerOptions(tolerance=2e-2, floor=3e-2, noise=1e-3, cutoff=1e-10, steps=100)

    def miss(poles):
        paths = GeneralTracker(beside_a_pole(poles), 2, poles).begin(np.array([[1, 1.0001]]), options)()
        return abs((paths.points[0, 1] / paths.points[0, 0] - 1) / 1.25e-5 - 1)

    assert miss(1) < 1e-6 and not miss(0) < 0.1


def test_the_program_must_give_its_poles():
    with pytest.raises(ValueError, match="outputs"):
        GeneralTracker(beside_a_pole(0), 2, poles=1)
