"""An optimum over one parameter, with its points; and over two, as a map of its value."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from polysolve_cli.report.plots import common, diagram
from polysolve_cli.report.plots.common import CURVES, FAINT, MAX_PANELS
from polysolve_cli.report.plots.parameter_axis import TROUBLE, ParameterAxis, trouble_legend
from polysolve_cli.report.plots.view import View
from polysolve_cli.results import OBJECTIVE, Answer
from polysolve_cli.status import Status

DOT_AREA = 9


class SweptRow(NamedTuple):
    """What the pictures need of an answer."""

    status: str
    best: float  # NaN unless it is the global optimum
    labels: Sequence[str]  # of the points
    points: np.ndarray  # (points, names)


def swept_row(solution: Answer, names: Sequence[str]) -> SweptRow:
    has_names = set(names) <= {*solution.variables, *solution.shown}  # a range may shape the model
    roots = solution.roots if has_names else ()
    values = common.real_or_nan(common.columns_of(solution.roots[:1], [OBJECTIVE]))
    best = values[0, 0] if solution.status == Status.OPTIMAL and len(values) else math.nan
    points = common.real_or_nan(common.columns_of(roots, names[:MAX_PANELS]))
    return SweptRow(solution.status, best, [common.optimum_label(solution, root) for root in roots], points)


def paint(figure: Figure, parameter: ParameterAxis, rows: Sequence[SweptRow], view: View) -> None:
    """A panel for each of the view's axes. An optimal point may jump, so only the value is a line."""
    statuses = [row.status for row in rows]
    across = np.repeat(parameter.values, [len(row.points) for row in rows])
    points = np.concatenate([row.points for row in rows])
    labels = np.array([label for row in rows for label in row.labels], str)
    handles: dict[str, object] = {}
    for k, axes in enumerate(diagram.panels(figure, parameter, view.axes, view)):
        diagram.mark_trouble(axes, parameter, statuses)
        if view.axes[k] == OBJECTIVE:
            axes.plot(parameter.values, [row.best for row in rows], color=CURVES[0], linewidth=1.6)
        for label in dict.fromkeys(labels):
            own = labels == label
            colour = common.OPTIMUM_STYLES[label][1]
            handles[label] = axes.scatter(
                across[own], points[own, k], DOT_AREA, colour, label=label, zorder=3
            )
        if not np.isfinite(points[:, k]).any():
            axes.text(0.5, 0.5, "nothing to draw", color=FAINT, ha="center", transform=axes.transAxes)
        axes.ticklabel_format(axis="y", scilimits=(-3, 4))
        axes.set_ylim(view.ylim or axes.get_ylim())
    common.add_legend(
        figure, [*handles.values(), *trouble_legend(statuses, diagram.MARK_OPACITY)], len(view.axes)
    )


def paint_map(
    figure: Figure, parameters: Sequence[ParameterAxis], rows: Sequence[SweptRow], view: View
) -> None:
    """The last parameter runs fastest."""
    across, up = parameters
    statuses = [row.status for row in rows]
    values = np.reshape([row.best for row in rows], (len(across.values), -1))
    marks = np.reshape([to_rgba(TROUBLE.get(status, "none")) for status in statuses], (*values.shape, 4))
    if view.pair([across.name, up.name])[0] == across.name:
        values = values.T
        marks = marks.transpose(1, 0, 2)
    else:
        across, up = up, across

    figure.set_size_inches(7.5, 5.5)
    axes = figure.add_subplot(xlabel=across.name, ylabel=up.name)
    cells = axes.pcolormesh(across.edges(), up.edges(), values, rasterized=True)
    axes.pcolormesh(across.edges(), up.edges(), marks, rasterized=True)
    across.lay_along(axes, "x", view.xlim)
    up.lay_along(axes, "y", view.ylim)
    axes.spines[:].set_visible(True)
    if np.isfinite(values).any():
        figure.colorbar(cells, label=OBJECTIVE)
    handles = trouble_legend(statuses)
    if Status.NONE in statuses:
        handles.append(Patch(facecolor="white", edgecolor=FAINT, linewidth=0.5, label="infeasible"))
    common.add_legend(figure, handles)
