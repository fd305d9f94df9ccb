"""What the pictures over ranges share: a parameter's axis, and the marks for rows without an answer."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from polysolve_cli.report.plots.view import Limits

# For rows without a complete answer. None of these colours is among the map's.
TROUBLE = {"infinite": "#CC79A7", "incomplete": "#999999", "limit": "#000000", "error": "#D55E00"}
TROUBLE["unbounded"] = TROUBLE["infinite"]  # no sweep has both
MEANINGS = {"infinite": "infinitely many solutions", "limit": "past a limit"}
PLAIN_DECADES = 3  # a tick farther from 1 is shorter with an exponent
MOST_TICKS = 8  # on a logarithmic axis; Matplotlib's choice crowds a small panel


class ParameterAxis(NamedTuple):
    name: str
    values: np.ndarray
    is_logarithmic: bool

    def edges(self) -> np.ndarray:
        """Of a cell around each value."""
        places = np.log(np.abs(self.values)) if self.is_logarithmic else self.values
        half = (places[1] - places[0]) / 2
        edges = np.append(places - half, places[-1] + half)
        return np.sign(self.values[0]) * np.exp(edges) if self.is_logarithmic else edges

    def lay_along(self, axes: Axes, letter: str, limits: Limits | None) -> None:
        if self.is_logarithmic:
            make_logarithmic(axes, letter, self.values)
        edges = self.edges()
        axes.set(**{f"{letter}lim": limits or (edges.min(), edges.max())})


def make_logarithmic(axes: Axes, letter: str, values: np.ndarray) -> None:
    """For values of any sign. The labels are plain text, since Matplotlib's own would need mathtext."""
    axis = getattr(axes, f"{letter}axis")
    set_scale = getattr(axes, f"set_{letter}scale")
    sizes = np.abs(values[values != 0])
    decades = np.log10(sizes.max()) - np.log10(sizes.min())
    if (values > 0).all():
        set_scale("log")
    else:
        least_power = 10 ** np.floor(np.log10(sizes.min()))
        set_scale("symlog", linthresh=least_power, linscale=1 + decades / MOST_TICKS)
    axis.get_major_locator().set_params(numticks=MOST_TICKS)
    if decades < 2:  # whole powers of ten would be too few
        axis.get_major_locator().set_params(subs=(1, 2, 5) if decades > 1 else range(1, 10))
    axis.set_major_formatter(FuncFormatter(_tick_label))
    axis.set_minor_formatter(NullFormatter())


def _tick_label(value: float, _place: int) -> str:
    if not np.isfinite(value):  # a tick far outside the frame
        return ""
    digits, _, exponent = f"{value:.6e}".partition("e")
    text = f"{value:g}" if abs(int(exponent)) <= PLAIN_DECADES else f"{float(digits):g}e{int(exponent)}"
    return text.replace("-", "−")


def trouble_legend(statuses: Collection[str], opacity: float = 1.0) -> list[Patch]:
    return [
        Patch(facecolor=colour, alpha=opacity, label=MEANINGS.get(status, status))
        for status, colour in TROUBLE.items()
        if status in statuses
    ]
