"""What the pictures share: colours, the legend, and the roots as numbers to draw."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polysolve_cli.report.plots.view import LARGEST
from polysolve_cli.results import Answer, Root
from polysolve_cli.status import Status

# Okabe and Ito's colours, which stay apart for colour-blind readers.
CURVES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
COMPLEX, REAL = CURVES[:2]
FAINT = "#999999"
MAX_PANELS = 16
OPTIMUM_STYLES = {  # a marker and a colour for each label
    "optimal point": ("o", "black"),
    "best point so far": ("o", REAL),
    "sample point": ("o", "black"),
    "local minimum": ("v", CURVES[0]),
    "local maximum": ("^", CURVES[1]),
    "saddle": ("X", CURVES[2]),
    "stationary point": ("o", FAINT),
}


def marker_area(count: int) -> float:
    return max(5.0, min(40.0, 2500 / max(count, 1)))


def add_legend(figure: Figure, handles: Sequence[object] | None = None, panels: int = 1) -> None:
    """Under the picture; by default of the first panel. It tells of `panels` that are not drawn."""
    title = f"the first {MAX_PANELS} of {panels} coordinates" if panels > MAX_PANELS else None
    handles = figure.axes[0].get_legend_handles_labels()[0] if handles is None else handles
    if handles or title:
        figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, title=title)


def drawn_points(solution: Answer) -> Sequence[Root]:
    """Samples would pass for isolated roots, so they are drawn only where those were not asked for."""
    return solution.samples if solution.status == Status.INFINITE else solution.roots


def point_label(solution: Answer) -> str:
    if solution.status == Status.INFINITE:
        return "sample point"
    if solution.objective:
        return "optimal point" if solution.status == Status.OPTIMAL else "best point so far"
    return "stationary point" if solution.has_kinds else "real root"


def optimum_label(solution: Answer, root: Root) -> str:
    """One of OPTIMUM_STYLES."""
    if root.kind is None:
        return point_label(solution)
    return root.kind if root.kind == "saddle" else f"local {root.kind}"


def add_optima(axes: Axes, x: np.ndarray, y: np.ndarray, solution: Answer) -> list[object]:
    """Its drawn points, each kind with a marker of its own. Returns the legend's entries."""
    labels = np.array([optimum_label(solution, root) for root in drawn_points(solution)], str)
    handles: list[object] = []
    for label in dict.fromkeys(labels):
        marker, colour = OPTIMUM_STYLES[label]
        own = labels == label
        area = 1.5 * marker_area(len(x))
        handles.append(
            axes.scatter(
                x[own],
                y[own],
                area,
                colour,
                marker=marker,
                edgecolors="white",
                linewidths=0.6,
                zorder=3,
                label=label,
            )
        )
    return handles


def add_dots(axes: Axes, x: np.ndarray, y: np.ndarray, solution: Answer) -> list[object]:
    """Its real roots or samples, over the curves; whole, even on the edge. Returns the legend's entries."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    is_inside = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
    dots = axes.scatter(x, y, marker_area(len(x)), "black", zorder=3, label=point_label(solution))
    dots.set_clip_on(not is_inside.all())
    return [dots] if len(x) else []


def columns_of(roots: Sequence[Root], names: Sequence[str]) -> np.ndarray:
    """(roots, names), complex. A name is an unknown's or a shown value's, which is NaN where not defined."""
    rows = [[root[name] for name in names] for root in roots]
    return np.array(rows, complex).reshape(len(roots), len(names))


def real_or_nan(values: np.ndarray) -> np.ndarray:
    return np.where((values.imag == 0) & (np.abs(values.real) < LARGEST), values.real, np.nan)
