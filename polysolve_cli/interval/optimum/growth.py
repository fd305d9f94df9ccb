"""What the objective does far out, or towards a pole, where intervals cannot tell."""

import numpy as np

from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.evidence.facts import Descent
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval.precise import PreciseSearch
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.work import Work

MAX_GROWTH_HULLS = 20  # each may take the time of all its charts


def bounded_by_growth(problem: Minimization, boxes: np.ndarray, cutoff: float) -> Work[np.ndarray]:
    """The boxes without their unbounded parts, as far as growth keeps those above the cutoff."""
    search = PreciseSearch(problem.below(cutoff))
    size = problem.size
    tried = []
    for is_whole in (True, False):  # one hull of all may spare the others
        endless = boxes[~box_arrays.are_bounded(boxes[:, :size]), :size]
        hulls = box_arrays.hulls_by_ends(endless, MAX_GROWTH_HULLS)
        if is_whole and hulls:
            hulls = [box_arrays.hull(endless)]
        for hull in hulls:
            if hull.tolist() in tried:
                continue
            tried.append(hull.tolist())
            bounded = yield from search.bounded(hull)
            parts, is_left = box_arrays.clipped(boxes[:, :size], hull, bounded)
            boxes = np.concatenate([parts, boxes[is_left, size:]], axis=1)
    return boxes


def find_descent(lagrangian: Lagrangian, best: np.ndarray | None, box: np.ndarray) -> Work[Descent | None]:
    """Along a path that the best point hints at, or else the centre of the box."""
    from polysolve_cli.interval.optimum.paths import DescentPaths

    if lagrangian.looped_steps:  # a loop has no series
        return None
    problem = lagrangian.problem
    point = box_arrays.centres(box[: problem.size]) if best is None else best
    return (yield from DescentPaths(problem, np.nan_to_num(point), lagrangian.range).descent())
