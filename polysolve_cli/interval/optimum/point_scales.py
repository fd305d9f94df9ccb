"""The scales of a point's coordinates, beside which a distance from it counts as small."""

from collections.abc import Iterator

import numpy as np

from polysolve_cli.interval.boxes import widths
from polysolve_cli.kernels.lagrangian import Lagrangian

OTHER_SCALE = 8  # a scale that is so many times smaller is worth a try of its own
LEAST_WELL = 2.0**-100  # beside its coordinate; a narrower one comes of an optimum that is 0


def natural_scales(lagrangian: Lagrangian, point: np.ndarray) -> np.ndarray:
    """The coordinates' sizes, but at least 1 or the widths of their ranges."""
    ranges = widths(lagrangian.range)
    return np.maximum(np.abs(point), np.where(ranges > 0, np.minimum(ranges, 1), 1))


def scale_choices(
    lagrangian: Lagrangian, point: np.ndarray, multipliers: np.ndarray, natural: np.ndarray
) -> Iterator[np.ndarray]:
    """The natural scales; and if they differ, the coordinates' sizes, and the widths of the well."""
    yield natural
    own = np.where(point == 0, natural, np.abs(point))
    if (own < natural / OTHER_SCALE).any():
        yield own
    local = lagrangian.at_points(point[None], multipliers[None])
    wells = np.fmin(np.sqrt(np.abs(local.objective / np.diag(local.hessian[0]))), own)
    if (wells > LEAST_WELL * own).all() and (wells < own / OTHER_SCALE**2).any():
        yield wells
