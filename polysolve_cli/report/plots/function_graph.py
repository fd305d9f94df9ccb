"""For one unknown: each equation's left side less its right side, and the real roots."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from polysolve_cli.report.plots import common, frames
from polysolve_cli.report.plots.common import CURVES, FAINT
from polysolve_cli.report.plots.real_functions import RealFunction
from polysolve_cli.report.plots.view import Limits, View
from polysolve_cli.results import Answer

SAMPLES = 4001
REFINEMENTS = 2
SAMPLES_AT_EDGE = 48
MAX_EDGES = 400  # more lie closer together than a picture can show
HEADROOM = 4  # over a function's usual size: beyond, a pole or an exponential would flatten all the rest
MARGIN = 0.05


def paint(
    figure: Figure,
    functions: Sequence[Sequence[RealFunction]],
    bounds: np.ndarray,
    solution: Answer,
    view: View,
) -> None:
    (name,) = view.chosen(solution.variables, solution.variables)
    roots = [root for root in common.drawn_points(solution) if root.real]
    points = common.real_or_nan(common.columns_of(roots, [name]))
    (low,), (high,) = frames.frame(points, bounds, frames.undecided_boxes(solution, [name]))

    figure.set_size_inches(7, 4.5)
    axes = figure.add_subplot(xlabel=name, ylabel="left side − right side")
    if view.xlim or solution.undecided:  # a stray root must not choose the scale
        axes.set(xlim=view.xlim or (low, high))
    else:
        frames.lay_axis(axes, "x", (low, high), points[:, 0])
    xs = frames.evenly_along(axes.xaxis, np.linspace(0, 1, SAMPLES))
    axes.axhline(0, color=FAINT, linewidth=0.5, zorder=0)
    handles: list[object] = []
    graphs = []
    for k, parts in enumerate(functions):
        colour = CURVES[k % len(CURVES)]
        for function, style in zip(parts, ("-", "--"), strict=False):
            graphs.append(function(xs[:, None]))
            axes.plot(*refined(function, xs, graphs[-1]), style, color=colour, linewidth=1.3, scaley=False)
        if len(functions) > 1 and k < len(CURVES):
            handles.append(Line2D([], [], color=colour, label=f"equation {k + 1}"))
    axes.set(ylim=view.ylim or _heights(graphs))
    handles += common.add_dots(axes, points[:, 0], np.zeros(len(points)), solution)
    common.add_legend(figure, handles + frames.shade_undecided(axes, solution, [name]))


def refined(function: RealFunction, xs: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With further samples beside each gap, so that the line reaches a pole or the edge of a domain."""
    for _ in range(REFINEMENTS):
        edges = np.flatnonzero(np.diff(np.isnan(values)))
        if not 0 < len(edges) <= MAX_EDGES:
            break
        starts = xs.take(edges - 1, mode="clip")
        ends = xs.take(edges + 2, mode="clip")
        xs = np.union1d(xs, np.linspace(starts, ends, SAMPLES_AT_EDGE))
        values = function(xs[:, None])
    return xs, values


def _heights(graphs: Sequence[np.ndarray]) -> Limits:
    """They hold 0 and every smooth peak."""
    low = high = 0.0
    for values in graphs:
        known = values[np.isfinite(values)]
        if not len(known):
            continue
        rises = np.sign(np.diff(values))
        peaks = values[1:-1][rises[:-1] * rises[1:] < 0]
        usual = max(np.median(np.abs(known)), np.abs(peaks).max(initial=0))
        reach = HEADROOM * usual or np.inf
        low = min(low, max(known.min(), -reach))
        high = max(high, min(known.max(), reach))
    margin = MARGIN * (high - low) or 1
    return low - margin, high + margin
