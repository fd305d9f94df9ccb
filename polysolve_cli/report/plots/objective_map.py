"""An objective of one unknown as its graph, and of two as its contours, with the optimal points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from polysolve_cli.report.plots import common, frames
from polysolve_cli.report.plots.common import CURVES
from polysolve_cli.report.plots.function_graph import HEADROOM, MARGIN, SAMPLES, refined
from polysolve_cli.report.plots.real_curves import COARSE_GRID, GRID, OFF_GRID
from polysolve_cli.report.plots.real_functions import RealFunction
from polysolve_cli.report.plots.view import Limits, View
from polysolve_cli.results import OBJECTIVE, Answer

INFEASIBLE = "#D9D9D9"
PADDING = 0.06  # round the feasible range, so that its edges show
# Contours lie at these quantiles of the feasible values, counted from the best. At equal steps a steep wall
# would take them all, and leave none for the valley.
QUANTILES = np.linspace(0, 1, 16)[1:-1] ** 2
ALIKE = 20  # axes along which the points spread so much alike get the same room round them
LEVEL_DIGITS = 3
LARGE_MODEL = 1000  # nodes; a sum over data on the fine grid would take minutes
EQUATIONS = (CURVES[1], CURVES[3], CURVES[4])  # none is among the contours' colours


class Landscape(NamedTuple):
    objective: RealFunction
    is_maximized: bool
    inequalities: Sequence[RealFunction]  # each must be at least 0
    equations: Sequence[Sequence[RealFunction]]
    bounds: np.ndarray  # (unknowns, 2), round all feasible points
    size: int  # of the model's graph


def paint_graph(figure: Figure, landscape: Landscape, solution: Answer, view: View) -> None:
    (name,) = view.chosen(solution.variables, solution.variables)
    points, values = common.real_or_nan(common.columns_of(common.drawn_points(solution), [name, OBJECTIVE])).T
    (low,), (high,) = _frame(points[:, None], landscape.bounds)
    figure.set_size_inches(7, 4.5)
    axes = figure.add_subplot(xlabel=name, ylabel=OBJECTIVE, xlim=view.xlim or (low, high))
    xs = np.linspace(*axes.get_xlim(), SAMPLES)
    is_feasible = _is_feasible(landscape, xs[:, None])
    usual = landscape.objective(xs[:, None])[is_feasible]
    xs = np.union1d(xs, points[(xs[0] < points) & (points < xs[-1])])  # a needle may lie between the samples
    axes.plot(
        *refined(landscape.objective, xs, landscape.objective(xs[:, None])), color=CURVES[0], linewidth=1.3
    )
    axes.set(ylim=view.ylim or _heights(usual, values))
    handles = common.add_optima(axes, points, values, solution)
    if not is_feasible.all():
        across = np.linspace(*axes.get_xlim(), SAMPLES)
        whole_height = axes.get_xaxis_transform()
        axes.fill_between(across, 0, 1, ~is_feasible, color=INFEASIBLE, transform=whole_height, zorder=0)
        handles.append(Patch(color=INFEASIBLE, label="infeasible"))
    common.add_legend(figure, handles + frames.shade_undecided(axes, solution, [name]))


def paint_contours(figure: Figure, landscape: Landscape, solution: Answer, view: View) -> None:
    names = view.pair(solution.variables)
    order = [names.index(name) for name in solution.variables]
    points = common.real_or_nan(common.columns_of(common.drawn_points(solution), names))
    low, high = _frame(points, landscape.bounds[order])
    axes = figure.add_subplot(xlabel=names[0], ylabel=names[1])
    axes.set(xlim=view.xlim or (low[0], high[0]), ylim=view.ylim or (low[1], high[1]))
    functions = [
        landscape.objective,
        *landscape.inequalities,
        *(f for own in landscape.equations for f in own),
    ]
    is_slow = any(f.is_slow for f in functions) or landscape.size > LARGE_MODEL
    parts = np.linspace(0, 1, COARSE_GRID if is_slow else GRID) + OFF_GRID
    xs, ys = (frames.evenly_along(axis, parts) for axis in (axes.xaxis, axes.yaxis))
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)[..., order]

    values = landscape.objective(grid)
    is_feasible = _is_feasible(landscape, grid) & np.isfinite(values)
    handles: list[object] = []
    if not is_feasible.all():
        axes.contourf(xs, ys, is_feasible.astype(float), [-0.5, 0.5], colors=INFEASIBLE, zorder=0)
        handles.append(Patch(color=INFEASIBLE, label="infeasible"))
    levels = _levels(
        values[is_feasible if is_feasible.any() else np.isfinite(values)], landscape.is_maximized
    )
    if len(levels) > 1:
        shades = colormaps["viridis"]
        norm = BoundaryNorm(levels, shades.N, extend="max")
        axes.contour(xs, ys, values, levels, cmap=shades, norm=norm, linewidths=0.8, zorder=1)
        bar = figure.colorbar(ScalarMappable(norm, shades), ax=axes, label=OBJECTIVE, extend="neither")
        bar.set_ticks(levels.tolist(), labels=[f"{level:.12g}".replace("-", "−") for level in levels])
    handles += _add_equations(axes, landscape, xs, ys, grid)
    handles = common.add_optima(axes, points[:, 0], points[:, 1], solution) + handles
    common.add_legend(figure, handles + frames.shade_undecided(axes, solution, names))


def _add_equations(
    axes: Axes, landscape: Landscape, xs: np.ndarray, ys: np.ndarray, grid: np.ndarray
) -> list[object]:
    """Returns the legend's entries."""
    handles: list[object] = []
    for k, parts in enumerate(landscape.equations):
        colour = EQUATIONS[k % len(EQUATIONS)]
        for values in (part(grid) for part in parts):
            if (values < 0).any() and (values > 0).any():
                axes.contour(xs, ys, values, [0], colors=colour, linewidths=2, zorder=2)
        if k < len(EQUATIONS):
            handles.append(Line2D([], [], color=colour, linewidth=2, label=f"equation {k + 1}"))
    return handles


def _frame(points: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is undecided has no say: an open gap may leave boxes anywhere."""
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) > 1:
        extents = np.ptp(points, axis=0)
        if extents.max() < ALIKE * extents.min():
            points = np.vstack([points - extents.max() / 4, points + extents.max() / 4])
    low, high = frames.frame(points, bounds, np.zeros((0, len(bounds), 2)))
    padding = PADDING * (high - low)
    return low - padding, high + padding


def _is_feasible(landscape: Landscape, grid: np.ndarray) -> np.ndarray:
    """By the inequalities alone: the equations are drawn as curves."""
    is_feasible = np.ones(grid.shape[:-1], bool)
    for inequality in landscape.inequalities:
        is_feasible &= inequality.at(grid) >= 0
    return is_feasible


def _levels(values: np.ndarray, is_maximized: bool) -> np.ndarray:
    """Rising, and with no more digits than tell them apart."""
    if not len(values):
        return values
    levels = np.unique(np.quantile(values, 1 - QUANTILES if is_maximized else QUANTILES))
    for digits in range(LEVEL_DIGITS, 13):
        rounded = np.unique([float(f"{level:.{digits}g}") for level in levels])
        if len(rounded) == len(levels):
            break
    return rounded


def _heights(graph: np.ndarray, optima: np.ndarray) -> Limits:
    """They hold the optima, and the graph but for its poles and steep ends."""
    known = graph[np.isfinite(graph)]
    marks = optima[np.isfinite(optima)].tolist()
    if len(known):
        first, third = np.quantile(known, [0.25, 0.75])
        reach = HEADROOM * (third - first) or np.inf
        marks += [max(known.min(), first - reach), min(known.max(), third + reach)]
    low = min(marks, default=0.0)
    high = max(marks, default=0.0)
    margin = MARGIN * (high - low or abs(high)) or 1
    return low - margin, high + margin
