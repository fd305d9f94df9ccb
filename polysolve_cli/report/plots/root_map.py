"""The number of listed real roots over two parameters."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from polysolve_cli.report.plots.common import FAINT
from polysolve_cli.report.plots.parameter_axis import TROUBLE, ParameterAxis, trouble_legend
from polysolve_cli.report.plots.view import View
from polysolve_cli.report.summary import plural

SHADES = (0.18, 0.9)  # of the colour map: its ends are too like the paper and the marks for trouble
LEGEND_ROWS = 20


def paint(
    figure: Figure, parameters: Sequence[ParameterAxis], cells: Sequence[int | str], view: View, noun: str
) -> None:
    """A cell is a count, or the status of an answer that is not complete. The last parameter runs fastest."""
    counts = sorted({cell for cell in cells if isinstance(cell, int)} - {0})
    shades = colormaps["YlGnBu"](np.linspace(*SHADES, max(len(counts), 3)))
    colours = dict([(0, "white"), *zip(counts, shades, strict=False), *TROUBLE.items()])
    present = {cell: to_rgba(colours[cell]) for cell in set(cells)}
    image = np.array([present[cell] for cell in cells]).reshape(len(parameters[0].values), -1, 4)
    across, up = parameters
    if view.pair([across.name, up.name])[0] == across.name:
        image = image.transpose(1, 0, 2)
    else:
        across, up = up, across

    figure.set_size_inches(7.5, 5.5)
    axes = figure.add_subplot(xlabel=across.name, ylabel=up.name)
    axes.pcolormesh(across.edges(), up.edges(), image, rasterized=True)
    across.lay_along(axes, "x", view.xlim)
    up.lay_along(axes, "y", view.ylim)
    axes.spines[:].set_visible(True)
    handles = [
        Patch(facecolor=present[count], edgecolor=FAINT, linewidth=0.5, label=plural(count, noun))
        for count in [0, *counts]
        if count in present
    ]
    handles += trouble_legend([cell for cell in present if isinstance(cell, str)])
    columns = 1 + len(handles) // LEGEND_ROWS
    figure.legend(handles=handles, loc="outside right center", ncols=columns, frameon=False)
