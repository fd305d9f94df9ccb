"""Where local searches start, among the boxes of a round."""

from typing import NamedTuple

import numpy as np

from polysolve_cli.interval.boxes import centres, widths
from polysolve_cli.interval.local_search import modest_points
from polysolve_cli.interval.optimum.frontier import lower_bounds
from polysolve_cli.interval.rounds import LANES
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian

BY_VALUE = 3  # of the starts, those that are chosen by the objective itself
LEAST_SCALE = 2.0**-10  # of a start's coordinate, beside its size


class Starts(NamedTuple):
    points: np.ndarray
    scales: np.ndarray  # how far each coordinate may go at first


def first_starts(seeds: np.ndarray, whole: np.ndarray) -> Starts:
    """`seeds` are the best points of a similar problem."""
    points = np.concatenate([seeds, modest_points(whole)])
    return _within(points, whole[None])


def starts_in(boxes: np.ndarray, lagrangian: Lagrangian, best: np.ndarray | None) -> Starts:
    """In the lowest boxes and others from all over; and the best of many points, if any may be feasible."""
    size = lagrangian.problem.size
    has_values = not (lagrangian.equations or lagrangian.looped_steps) and len(boxes) > LANES
    order = np.argsort(lower_bounds(boxes), kind="stable")
    places = np.linspace(0, 1, LANES - BY_VALUE * has_values) ** 3 * (len(order) - 1)
    chosen = boxes[order[np.unique(places.round().astype(int))], :size]
    if not has_values:
        return _within(centres(chosen), chosen)
    points = centres(boxes[:, :size])
    is_new = np.ones(len(points), bool)
    if best is not None:  # in a sum of parts, each coordinate can be bettered alone
        swapped = np.where(np.arange(len(points))[:, None] % size == np.arange(size), points, best)
        is_far = (np.abs(swapped - best) > widths(boxes[:, :size]) / 2).any(axis=1)
        points = np.concatenate([points, swapped])
        is_new = np.concatenate([is_new, is_far])
    objective, rows, is_defined = lagrangian.values(as_boxes(points))
    values = np.where(is_new & is_defined & (rows[..., 0] >= 0).all(axis=1), objective[:, 1], np.inf)
    lowest = np.argsort(values, kind="stable")[:BY_VALUE]
    own = boxes[lowest % len(boxes), :size]
    return _within(np.concatenate([centres(chosen), points[lowest]]), np.concatenate([chosen, own]))


def _within(points: np.ndarray, boxes: np.ndarray) -> Starts:
    sizes = np.abs(points)
    scales = widths(boxes).clip(LEAST_SCALE * sizes, 1 + sizes)
    return Starts(points, np.where(scales > 0, scales, LEAST_SCALE))
