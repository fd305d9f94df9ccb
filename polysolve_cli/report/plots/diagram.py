"""A bifurcation diagram: the real roots against one parameter, as connected branches."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polysolve_cli.report.plots.common import CURVES, FAINT, MAX_PANELS, add_legend, columns_of, real_or_nan
from polysolve_cli.report.plots.parameter_axis import TROUBLE, ParameterAxis, make_logarithmic, trouble_legend
from polysolve_cli.report.plots.view import Limits, View, suit_logarithmic
from polysolve_cli.results import Root

MARK_OPACITY = 0.3
BRIDGED_ROWS = 1  # without an answer; a line over more would be a guess
DOT_WITHIN = 0.02  # a branch that spans less of a row would not show as a line
# Between the rows, a root that gets this many times as far as they spread is on its way to a pole. The frame
# then holds the values between these quantiles, and as much again.
POLE_BEYOND = 10
BULK = (0.05, 0.95)
# Values whose sizes differ by more get a logarithmic axis: over a logarithmic range, and over a plain one.
WIDE_OVER_LOGARITHMIC = 1e2
WIDE_OVER_PLAIN = 1e6
DEGREE_STEPS = (1, 1.5, 3, 4.5, 9, 10)  # so that ticks fall on 45° and 90°
LABEL_PLACES = (0.3, 0.7, 0.45)  # along a branch: branches may run together, and often fork in the middle


@dataclass
class Track:
    number: int = 0  # 0 if no row lists it
    # For each point: the row, with a fraction between rows; the parameter; and a value for each panel.
    table: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class Diagram:
    parameter: ParameterAxis
    names: Sequence[str]  # of the panels
    periods: Mapping[str, float | None]  # of the unknowns; the other names are shown values
    has_labels: bool  # whether each branch shows its number
    statuses: list[str] = field(default_factory=list)
    tracks: dict[object, Track] = field(default_factory=dict)

    def add(
        self,
        rows: tuple[int, int],
        part: float,
        keys: Sequence[object],
        roots: Sequence[Root],
        numbers: Sequence[int],
    ) -> None:
        """A point for each root's track, so far along the straight way from one row to another."""
        start, end = self.parameter.values[list(rows)]
        place = (rows[0] + part * (rows[1] - rows[0]), start * (1 - part) + end * part)
        values = real_or_nan(columns_of(roots, self.names[:MAX_PANELS])).tolist()
        for key, number, own in zip(keys, numbers, values, strict=True):
            track = self.tracks.setdefault(key, Track())
            track.number = number
            track.table.extend((*place, *own))


def paint(figure: Figure, diagram: Diagram, view: View) -> None:
    for k, axes in enumerate(panels(figure, diagram.parameter, diagram.names, view)):
        _paint_panel(axes, diagram, k, view)
    add_legend(figure, trouble_legend(set(diagram.statuses), MARK_OPACITY), len(diagram.names))


def panels(figure: Figure, parameter: ParameterAxis, names: Sequence[str], view: View) -> Iterator[Axes]:
    """One for each of the first names, over the parameter."""
    names = names[:MAX_PANELS]
    columns = min(3, math.isqrt(len(names)))
    rows = math.ceil(len(names) / columns)
    figure.set_size_inches(max(7, 4.5 * columns), max(4.5, 2.2 * rows + 1))
    for k, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, k + 1, ylabel=name)
        parameter.lay_along(axes, "x", view.xlim)
        if k + columns >= len(names):
            axes.set_xlabel(parameter.name)
        yield axes


def _paint_panel(axes: Axes, diagram: Diagram, panel: int, view: View) -> None:
    name = diagram.names[panel]
    width = 2 + len(diagram.names[:MAX_PANELS])
    tracks = [  # each with a table of rows, parameters and values
        (track.number, np.reshape(track.table, (-1, width))[:, [0, 1, 2 + panel]])
        for track in diagram.tracks.values()
    ]
    mark_trouble(axes, diagram.parameter, diagram.statuses)
    rows, xs, ys = np.concatenate([np.zeros((0, 3)), *(table for _, table in tracks)]).T
    is_seen = np.isfinite(ys) & _within(xs, axes.get_xlim())
    if not is_seen.any():
        axes.text(0.5, 0.5, "nothing to draw", color=FAINT, ha="center", transform=axes.transAxes)
        axes.set(ylim=view.ylim or (-1, 1))
        return
    # The roots of an incomplete row may go on without end.
    is_framed = is_seen & ~np.isin(rows, np.flatnonzero(np.isin(diagram.statuses, list(TROUBLE))))
    is_framed = is_framed if is_framed.any() else is_seen
    _frame(axes, ys[is_framed], rows[is_framed] % 1 == 0, diagram.parameter.is_logarithmic, view.ylim)
    if (diagram.periods.get(name) or 1) % 360 == 0:
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=DEGREE_STEPS))
    for number, table in tracks:
        colour = CURVES[(number - 1) % len(CURVES)] if number else FAINT
        x, y = _line(table, diagram.periods.get(name), is_shown_value=name not in diagram.periods)
        axes.plot(x, y, color=colour, linewidth=1.6, solid_capstyle="round", zorder=3 if number else 2)
        if number:
            is_known = np.pad(np.isfinite(y), 1)
            is_dot = is_known[1:-1] & ((~is_known[:-2] & ~is_known[2:]) | (np.ptp(table[:, 0]) < DOT_WITHIN))
            axes.plot(x[is_dot], y[is_dot], "o", color=colour, markersize=4, zorder=4)
        if number and diagram.has_labels:
            _label(axes, table, number, colour)


def _within(values: np.ndarray, limits: Limits) -> np.ndarray:
    return (min(limits) <= values) & (values <= max(limits))


def mark_trouble(axes: Axes, parameter: ParameterAxis, statuses: Sequence[str]) -> None:
    edges = parameter.edges()
    start = 0
    for status, run in groupby(statuses):
        end = start + len(list(run))
        if status in TROUBLE:  # with an outline, or one row of thousands would not show
            axes.axvspan(edges[start], edges[end], color=TROUBLE[status], alpha=MARK_OPACITY, linewidth=1)
        start = end


def _frame(
    axes: Axes, values: np.ndarray, is_row: np.ndarray, over_logarithmic: bool, limits: Limits | None
) -> None:
    """Chooses the vertical scale and limits. The rows decide: the points between them crowd at poles."""
    at_rows = values[is_row] if is_row.any() else values
    is_logarithmic = _is_wide(at_rows, over_logarithmic) and suit_logarithmic(limits)
    if is_logarithmic:
        make_logarithmic(axes, "y", at_rows)
        values = at_rows
    else:
        axes.ticklabel_format(axis="y", scilimits=(-3, 4))
        if np.ptp(values) > POLE_BEYOND * np.ptp(at_rows) > 0:
            low, high = np.quantile(at_rows, BULK)
            values = at_rows.clip(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low)
    axes.update_datalim([(axes.get_xlim()[0], values.min()), (axes.get_xlim()[0], values.max())])
    axes.autoscale_view(scalex=False)
    axes.set_ylim(limits or axes.get_ylim())


def _is_wide(values: np.ndarray, over_logarithmic: bool) -> bool:
    is_positive = (values > 0).all()
    sizes = np.abs(values[values != 0])
    if not ((is_positive or over_logarithmic) and values.any() and suit_logarithmic(sizes)):
        return False
    small, large = np.quantile(sizes, BULK)
    return large / (WIDE_OVER_LOGARITHMIC if over_logarithmic and is_positive else WIDE_OVER_PLAIN) > small


def _line(table: np.ndarray, period: float | None, is_shown_value: bool) -> np.ndarray:
    """(2, points), with NaN where the line breaks."""
    rows, x, y = table.T
    rises = np.diff(y)
    breaks = np.diff(rows) > BRIDGED_ROWS + 1
    if is_shown_value and len(rises) > 2:
        # Nothing follows these through a pole or a wrap, which shows as a leap against the way on both sides.
        before, middle, after = rises[:-2], rises[1:-1], rises[2:]
        is_against = (np.sign(before) == -np.sign(middle)) & (np.sign(after) == -np.sign(middle))
        breaks[1:-1] |= is_against & (np.abs(middle) > np.maximum(np.abs(before), np.abs(after)))
    inserted = [(k + 1, math.nan, math.nan) for k in np.flatnonzero(breaks)]
    if period:
        for k in np.flatnonzero((np.abs(rises) > period / 2) & ~breaks):  # out at one edge, in at the other
            edge = math.copysign(period / 2, y[k])
            at = x[k] + (x[k + 1] - x[k]) * (edge - y[k]) / (rises[k] + 2 * edge or 1)
            inserted += [(k + 1, at, edge), (k + 1, math.nan, math.nan), (k + 1, at, -edge)]
    more = np.array(inserted).reshape(-1, 3)
    return np.insert(table[:, 1:], more[:, 0].astype(int), more[:, 1:], axis=0).T


def _label(axes: Axes, table: np.ndarray, number: int, colour: str) -> None:
    seen = table[_within(table[:, 1], axes.get_xlim()) & _within(table[:, 2], axes.get_ylim())]
    if len(seen):
        row = seen[0, 0] + LABEL_PLACES[(number - 1) % len(LABEL_PLACES)] * np.ptp(seen[:, 0])
        _, x, y = seen[np.abs(seen[:, 0] - row).argmin()]
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 0.8}
        axes.text(x, y, str(number), fontsize=8, ha="center", va="center", bbox=box, zorder=5)
