"""No contractor loses a point that it must keep. A search seldom shows that: it has the optimum early."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.interval.boxes import are_alive
from polysolve_cli.interval.optimum.backlog import Frontier
from polysolve_cli.interval.optimum.bounding import Bounding
from polysolve_cli.interval.optimum.first_order import first_order
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from tests.support.optima import model_of, over_rows


def lagrangian_of(text):
    return Lagrangian(minimization(model_of(text))[0])


def boxes_round(rng, points, size):
    """Of all widths, also infinite; the further ranges are whole."""
    reaches = 10.0 ** rng.uniform(-9, 1, (len(points), 1, 1)) * rng.random((*points.shape, 2))
    reaches[rng.random(reaches.shape) < 0.1] = np.inf
    boxes = np.tile([-np.inf, np.inf], (len(points), size, 1))
    boxes[:, : points.shape[1]] = points[..., None] + reaches * [-1, 1]
    return boxes


def assert_kept(contractor, boxes, points):
    with np.errstate(all="ignore"):
        contractor(boxes)
    own = boxes[:, : points.shape[1]]
    assert are_alive(boxes).all() and ((own[..., 0] <= points) & (points <= own[..., 1])).all()


@pytest.mark.parametrize(
    "term",
    [
        "(y[i] - a*exp(-b*t[i]) - c)^2",
        "(y[i] - a*t[i]/(b + t[i]))^2*(1 + t[i])",
        "(y[i] - a*sin(b*t[i]) - c*max(t[i] - b, 0))^2",
        "(y[i] - a*sign(b - t[i])*exp(c*t[i]))^2",
        "(y[i] - a*sign(b)*t[i] - c)^2",
        "(y[i] - a*0^(b^2) - c)^2",
        "abs(y[i] - a*exp(-b*t[i]))",
        "log(1 + (y[i] - a - b*t[i])^2) - c*t[i]",
        "log(1 + exp(a + b*t[i])) - y[i]*(a + b*t[i]) + c^2",
        "sin(a*t[i] + c)*y[i] - cos(b*t[i])/3",
        "abs(y[i] - a - b*t[i])^3 + sign(c - t[i])*c",
    ],
)
def test_a_loop_keeps_every_point_that_reaches_the_cutoff(term):
    rng = np.random.default_rng(5)
    lagrangian = lagrangian_of(over_rows(term, 70))
    bounding = Bounding(lagrangian)
    size = lagrangian.problem.size
    points = np.array([2.5, 1.3, 0.5])[:size] + 10.0 ** rng.uniform(-3, 0.5, (60, 1)) * rng.normal(
        size=(60, size)
    )
    points[::6, 1] *= 1e-4
    values = lagrangian.values(as_boxes(points))[0]
    boxes = boxes_round(rng, points, bounding.size)
    boxes[:, -1, 1] = values[:, 1]
    assert_kept(bounding.contractor, boxes, points)
    assert (boxes[:, -1, 0] <= values[:, 1]).all()
    assert (boxes[:, -1, 0] > values[:, 0] - 1e-6 * np.abs(values[:, 0])).any()


@pytest.mark.parametrize(
    ("text", "minima"),
    [
        ("minimize: (x - 1)^2 + x*y + y^2 - 3*y", [[1 / 3, 4 / 3]]),
        ("minimize: x - y^2; 1/3 <= x <= 2; -1/10 <= y <= 1", [[1 / 3, -0.1], [1 / 3, 1]]),
        ("minimize: abs(x - 1/2) + sqrt(y); y <= 1", [[0.5, 0]]),
        ("minimize: x + y^2; x^2 + y^2 <= 1", [[-1, 0]]),
        ("minimize: x + (y - 1)^2; x > 0", [[0, 1]]),
        ("minimize: x + y^2; log(x) != 7", [[0, 0]]),
    ],
)
def test_the_first_order_conditions_keep_a_minimum_and_an_open_edge(text, minima):
    rng = np.random.default_rng(6)
    lagrangian = lagrangian_of(text)
    points = np.array(minima, float).repeat(100, axis=0)
    boxes = boxes_round(rng, points, 3)
    boxes[:, :2] = boxes[:, :2].clip(*lagrangian.range.T[..., None])
    with np.errstate(all="ignore"):
        first_order(lagrangian)(boxes)
    assert are_alive(boxes).all()
    assert ((boxes[:, :2, 0] <= points + 1e-15) & (points - 1e-15 <= boxes[:, :2, 1])).all()


def test_the_first_order_conditions_drop_a_slope_and_find_a_bound():
    contract = first_order(lagrangian_of("minimize: exp(x) + y^2; 0 <= x <= 9"))
    boxes = np.array([[[1, 2], [-1, 1], [0, 9]], [[0, 2], [-1, 1], [0, 9]]], float)
    contract(boxes)
    assert are_alive(boxes).tolist() == [False, True]
    np.testing.assert_allclose(boxes[1, :2], 0, atol=1e-9)


@pytest.mark.parametrize("is_best_first", [True, False])
def test_the_frontier_gives_each_box_below_the_level_once(is_best_first):
    rng = np.random.default_rng(7)
    frontier = Frontier(2)
    boxes = np.sort(rng.random((500, 2, 2)), axis=2)
    for part in np.array_split(boxes, 4):
        frontier.add(part)
    assert frontier.lowest == boxes[:, -1, 0].min()
    taken = np.concatenate([frontier.take(37, 0.4, is_best_first) for _ in range(20)])
    assert (taken[:, -1, 0] < 0.4).all() and frontier.lowest >= 0.4
    assert sorted([*taken.tolist(), *frontier.boxes.tolist()]) == sorted(boxes.tolist())


def test_threads_do_not_mix_the_answers_for_a_rare_function():
    lagrangian = lagrangian_of("minimize: besselj(0, x) + gamma(y)")
    boxes = list(as_boxes(np.random.default_rng(1).uniform(1, 3, (4, 300, 2))))
    alone = [lagrangian.values(own)[0] for own in boxes]
    with ThreadPoolExecutor(4) as pool:
        together = [values for values, _, _ in pool.map(lagrangian.values, boxes)]
    assert np.array_equal(alone, together)
