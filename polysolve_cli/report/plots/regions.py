"""The regions of one constant or two, coloured by their numbers of solutions."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from polysolve_cli.errors import OptionError, UnsuitableError
from polysolve_cli.formula_results import CellMap, CountedInterval, FormulaAnswer
from polysolve_cli.report.plots.common import FAINT, REAL, add_legend
from polysolve_cli.report.plots.view import Limits, View

COLUMNS = 600  # about one for each pixel
NEAR_WALLS = 6  # further columns on each side of one
MARGIN = 0.3  # on each side, beside the span of what must be seen


def paint(figure: Figure, answer: FormulaAnswer[Any], cells: CellMap | None, view: View) -> None:
    if answer.regions is None:
        raise UnsuitableError("the formulas are incomplete, so there are no regions to draw")
    axes = figure.add_subplot()
    if cells:
        _paint_plane(figure, axes, answer, cells, view)
        return
    if view.axes:
        raise OptionError("--axes has no meaning for the regions of one constant: leave it out")
    intervals = [region for region in answer.regions if isinstance(region, CountedInterval)]
    ends = [own.stop.value for own in intervals if own.stop]
    low, high = view.xlim or _around(ends)
    counts = [np.nan if own.solutions is None else own.solutions for own in intervals]
    axes.hlines(counts, [min([low, *ends]), *ends], [*ends, max([high, *ends])], REAL, linewidth=3)
    for end in (x for x in ends if low < x < high):
        axes.axvline(end, color=FAINT, linestyle=":")
        axes.annotate(f" {end:.6g}", (end, 0.02), xycoords=("data", "axes fraction"), rotation=90)
    axes.set(xlabel=answer.constants[0], ylabel=f"{answer.selection} solutions", xlim=(low, high))
    most = int(np.nanmax([1, *counts]))
    axes.set(yticks=range(0, most + 1, 1 + most // 20), ylim=view.ylim or (-0.5, most + 0.5))


def _paint_plane(figure: Figure, axes: Axes, answer: FormulaAnswer[Any], cells: CellMap, view: View) -> None:
    names = view.pair(answer.constants)
    is_turned = names != tuple(answer.constants)
    given = (view.ylim, view.xlim) if is_turned else (view.xlim, view.ylim)
    landmarks = cells.landmarks()
    across, upward = (own or _around(marks) for own, marks in zip(given, landmarks, strict=True))
    counts = [region.solutions for region in answer.regions or ()]
    different = sorted({count for count in counts if count is not None})
    shades = colormaps["Blues"](np.linspace(0.1, 0.7, len(different)))
    colours: dict[int | None, Any] = dict(zip(different, shades, strict=True))
    colours |= {None: FAINT} if None in counts else {}
    step = (across[1] - across[0]) / COLUMNS
    offsets = step * np.outer([-1, 1], 4.0 ** -np.arange(NEAR_WALLS)).ravel()  # there the curves are steep
    places = np.union1d(np.linspace(*across, COLUMNS), np.add.outer(landmarks[0], offsets))
    columns = [(x, *cells.column(x)) for x in places.tolist()]
    fill = axes.fill_betweenx if is_turned else axes.fill_between
    beyond = upward[1] - upward[0]
    for regions, strip in groupby((own for own in columns if own[2]), key=lambda own: own[2]):
        xs, heights, _ = zip(*strip, strict=True)
        edges = np.clip(
            [[-np.inf, *own, np.inf] for own in heights], upward[0] - beyond, upward[1] + beyond
        ).T
        for k, region in enumerate(regions):  # an outline of its own colour hides the seams
            fill(xs, edges[k], edges[k + 1], color=colours[counts[region]], linewidth=0.6)
        for curve in edges[1:-1]:
            axes.plot(*((curve, xs) if is_turned else (xs, curve)), color="black", linewidth=0.8)
    limits = (upward, across) if is_turned else (across, upward)
    axes.set(xlabel=names[0], ylabel=names[1], xlim=limits[0], ylim=limits[1])
    labels = {count: "not counted" if count is None else f"{count} {answer.selection}" for count in colours}
    add_legend(figure, [Patch(color=colour, label=labels[count]) for count, colour in colours.items()])


def _around(values: Sequence[float]) -> Limits:
    low = min(values, default=0.0)
    high = max(values, default=0.0)
    margin = MARGIN * (high - low) or max(1.0, abs(low))
    return low - margin, high + margin
