"""Where local searches start, among the boxes of a round."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.interval.boxes import centres, hull, widths
from polysolve_cli.interval.local_search import modest_points
from polysolve_cli.interval.optimum.backlog import lower_bounds
from polysolve_cli.interval.rounds import LANES
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian

BY_VALUE = 3  # of the starts, those that are chosen by the objective itself
MAX_SCANNED = 256  # points on the line of one coordinate
MAX_SCANNED_ENTRIES = 2**16  # of all those points; more would cost more than the search that follows
SCAN_REACH = 1000  # beside the coordinate or 1
LEAST_SCALE = 2.0**-10  # of a start's coordinate, beside its size


class Starts(NamedTuple):
    points: np.ndarray
    scales: np.ndarray  # how far each coordinate may go at first


def first_starts(seeds: Sequence[Sequence[float]], whole: np.ndarray) -> Starts:
    """`seeds` are the best points of a similar problem."""
    padded = [[*seed, *[0.0] * (len(whole) - len(seed))] for seed in seeds]  # for the unknowns of kinks
    points = np.array([*padded, *modest_points(whole)])
    return _within(points, whole[None])


def starts_in(boxes: np.ndarray, lagrangian: Lagrangian, best: np.ndarray | None) -> Starts:
    """In the lowest boxes and others from all over; and the best of many points, if any may be feasible."""
    size = lagrangian.problem.size
    has_values = not (lagrangian.equation_count or lagrangian.looped_steps) and len(boxes) > LANES
    order = np.argsort(lower_bounds(boxes), kind="stable")
    by_bound = LANES - BY_VALUE if has_values else LANES
    places = np.linspace(0, 1, by_bound) ** 3 * (len(order) - 1)
    chosen = boxes[order[np.unique(places.round().astype(int))], :size]
    if not has_values:
        return _within(centres(chosen), chosen)
    points = centres(boxes[:, :size])
    lowest = np.argsort(_values(lagrangian, points), kind="stable")[:1]
    chosen = np.concatenate([chosen, boxes[lowest, :size]])
    whole = hull(boxes[:, :size])
    scanned = _scanned(lagrangian, points[lowest[0]] if best is None else best, whole)
    return Starts(*map(np.concatenate, zip(_within(centres(chosen), chosen), scanned, strict=True)))


def _scanned(lagrangian: Lagrangian, point: np.ndarray, whole: np.ndarray) -> Starts:
    """With each coordinate at the best place on its own line, which suits a sum of parts; and with one so."""
    size = len(point)
    count = min(MAX_SCANNED, MAX_SCANNED_ENTRIES // size**2 + 1)
    near = whole.clip(*(point + np.outer([-1, 1], SCAN_REACH * (1 + np.abs(point))))[..., None])
    shift = np.modf(np.abs(near).sum() + np.abs(point).sum())[0]  # so that no scan repeats another
    places = near[:, :1] + widths(near)[:, None] * (np.arange(count) + shift) / count
    lines = np.where(np.eye(size, dtype=bool)[:, None], places[..., None], point)
    values = _values(lagrangian, lines.reshape(-1, size)).reshape(size, count)
    gains = np.nan_to_num(_values(lagrangian, point[None]) - values.min(axis=1))
    moved = np.where(gains > 0, places[np.arange(size), values.argmin(axis=1)], point)
    points = np.stack([moved, np.where(np.arange(size) == gains.argmax(), moved, point)])
    return _within(points, near[None] / count)


def _values(lagrangian: Lagrangian, points: np.ndarray) -> np.ndarray:
    """Infinite where a point is not feasible."""
    objective, rows, is_defined = lagrangian.values(as_boxes(points))
    return np.where(is_defined & (rows[..., 0] >= 0).all(axis=1), objective[:, 1], np.inf)


def _within(points: np.ndarray, boxes: np.ndarray) -> Starts:
    sizes = np.abs(points)
    scales = widths(boxes).clip(LEAST_SCALE * sizes, 1 + sizes)
    return Starts(points, np.where(scales > 0, scales, LEAST_SCALE))
