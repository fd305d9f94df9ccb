"""The part of a real line or plane that a picture shows, and the shade on what is undecided in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle

from polysolve_cli.report.plots.parameter_axis import TROUBLE, make_logarithmic
from polysolve_cli.report.plots.view import LARGEST, Limits, suit_logarithmic
from polysolve_cli.results import Answer
from polysolve_cli.status import Status

MARGIN = 0.3  # of the roots' extent, on each side
LOGARITHMIC_MARGIN = 0.1  # of their decades
SAME_SCALE_WITHIN = 5  # axes whose extents differ less get the same scale, so that circles look round
FLAT = 1e-9  # an extent this much smaller than the coordinates is only their rounding
LOOSE_BOUNDS = 200  # times as wide as the roots need: they would leave the roots a few pixels
FEW_ROOTS = 9  # are framed, the nearest to 0, of those that go on without end
SHADE_OPACITY = 0.3
WIDE = 1e4  # roots whose sizes differ by more would share a pixel with 0


def frame(points: np.ndarray, bounds: np.ndarray, undecided: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and upper ends: the bounds, where there are both, or else round the points within them.

    `points` are (count, axes), `bounds` (axes, 2) and `undecided` (count, axes, 2).
    """
    marks = np.concatenate([points, undecided[..., 0], undecided[..., 1]])
    if np.isinf(undecided).any() and len(points) > FEW_ROOTS:
        marks = points[np.argsort(np.abs(points).sum(axis=1), kind="stable")[:FEW_ROOTS]]
    marks = marks[(np.abs(marks) < LARGEST).all(axis=1)]
    is_bound = np.abs(bounds) < LARGEST
    if len(marks):
        low, high = _round(marks)
    else:
        nearest = np.clip(0.0, *bounds.T)
        low = nearest - np.maximum(3, np.abs(nearest))
        high = nearest + np.maximum(3, np.abs(nearest))
    widths = bounds[:, 1] - bounds[:, 0]
    is_whole = is_bound.all(axis=1) & ((widths < LOOSE_BOUNDS * (high - low)) | (not len(marks)))
    within = np.where(is_whole, bounds.T, [np.maximum(low, bounds[:, 0]), np.minimum(high, bounds[:, 1])])
    has_room = within[1] - within[0] > FLAT * np.abs(within[0])
    return np.where(has_room, within[0], low), np.where(has_room, within[1], high)


def _round(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Around the real parts, and as far again as the imaginary parts reach."""
    low = (points.real - np.abs(points.imag)).min(axis=0)
    high = (points.real + np.abs(points.imag)).max(axis=0)
    middle = (low + high) / 2
    extent = high - low
    usual = np.where(middle != 0, 2 * np.abs(middle), extent.max() or np.abs(middle).max() or 2)
    extent = np.where(extent <= FLAT * np.abs(middle), usual, extent)
    if extent.max() < SAME_SCALE_WITHIN * extent.min():
        extent[:] = extent.max()
    return middle - (0.5 + MARGIN) * extent, middle + (0.5 + MARGIN) * extent


def lay_axis(axes: Axes, letter: str, ends: Limits, roots: np.ndarray) -> None:
    """From end to end; but logarithmic where the roots' sizes span many decades."""
    sizes = np.abs(roots[np.abs(roots) > 0])
    low, high = ends
    if len(sizes) and suit_logarithmic(sizes) and sizes.max() > WIDE * sizes.min():
        make_logarithmic(axes, letter, roots[np.isfinite(roots)])
        if not (roots <= 0).any():
            low = max(low, sizes.min() * (sizes.min() / sizes.max()) ** LOGARITHMIC_MARGIN)
    axes.set(**{f"{letter}lim": (low, high)})


def evenly_along(axis: Axis, parts: np.ndarray) -> np.ndarray:
    """The values at these parts of its length."""
    scale = axis.get_transform()
    low, high = scale.transform(axis.get_view_interval())
    return scale.inverted().transform(low + parts * (high - low))


def undecided_boxes(solution: Answer, names: Sequence[str]) -> np.ndarray:
    """(count, names, 2), with infinite ends."""
    ends = np.array([[box[name] for name in names] for box in solution.undecided], float)
    ends = ends.reshape(len(solution.undecided), len(names), 2)
    return np.where(np.isnan(ends), [-np.inf, np.inf], ends)


def shade_undecided(axes: Axes, solution: Answer, names: Sequence[str]) -> list[object]:
    """Once the limits are set. With one name, from the bottom to the top. Returns the legend's entries."""
    limits = np.array([axes.get_xlim(), axes.get_ylim()])
    colour = TROUBLE[Status.INCOMPLETE]
    style: dict[str, Any] = {
        "facecolor": to_rgba(colour, SHADE_OPACITY),
        "edgecolor": colour,
        "label": "undecided",
    }
    if solution.objective or solution.has_kinds:  # where grey is what is infeasible
        style |= {"facecolor": "none", "hatch": "/"}
    shaded: list[object] = []
    for box in undecided_boxes(solution, names):
        (left, right), (bottom, top) = np.vstack([box, limits[len(names) :]]).clip(
            limits[:, :1], limits[:, 1:]
        )
        if ((box[:, 0] <= limits[: len(names), 1]) & (box[:, 1] >= limits[: len(names), 0])).all():
            # The outline shows a box that is only a point.
            shaded.append(axes.add_patch(Rectangle((left, bottom), right - left, top - bottom, **style)))
    return shaded[:1]
