"""Draws the picture that was asked for."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from polysolve_cli.compile.space import Space
from polysolve_cli.errors import InputError
from polysolve_cli.report.plots import charts, real_curves, sphere
from polysolve_cli.report.plots.view import View
from polysolve_cli.report.summary import printable
from polysolve_cli.results import Answer

STYLE = {
    "text.parse_math": False,  # a $ in a name or path is text
    "svg.hashsalt": "polysolve",  # the same input gives the same bytes
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
DOTS_PER_INCH = 130


def chosen_kind(kind: str, variables: Sequence[str], space: Space | None, view: View) -> str:
    """Raises InputError if such a picture does not suit the model. Only polynomials have a `space`."""
    is_affine = not space or len(space.added) == len(space.problem.groups)
    in_plane = is_affine and len(space.system.unknowns if space else variables) == 2
    if kind == "function" and not (is_affine and len(variables) == 1):
        raise InputError("a function is drawn for one unknown: try --kind curves or --kind roots")
    if kind == "curves" and not in_plane:
        raise InputError("curves need two unknowns in an affine plane: try --kind roots")
    if kind == "sphere" and not (space and [len(group) for group in space.problem.groups] == [3]):
        raise InputError("the sphere shows the projective plane: give --setting proj and three coordinates")
    if kind == "fit":
        raise InputError("a fit is drawn for an objective, and this model has none: leave out --kind")
    if kind == "basis" and not space:
        raise InputError(
            "only polynomials have a basis, and this model's range is searched: leave out --kind"
        )
    if kind != "auto":
        return kind
    if set(view.axes) in (set(), set(variables)):
        if in_plane:
            return "curves"
        if len(variables) == 1 and not space:
            return "function"
    return "points" if len(view.axes) == 2 else "roots"


def painter(kind: str, space: Space | None, solution: Answer, view: View) -> Callable[[Figure], None]:
    """For each kind that needs only the roots and the polynomials."""
    if space and kind == "curves":
        return partial(
            real_curves.paint, curves=real_curves.of_system(space.system), solution=solution, view=view
        )
    if space and kind == "sphere":
        return partial(sphere.paint, space=space, solution=solution)
    painters = {
        "roots": charts.paint_roots,
        "points": charts.paint_points,
        "residuals": charts.paint_residuals,
    }
    return partial(painters[kind], solution=solution, view=view)


def rendered(paint: Callable[[Figure], None], source: str, caption: str, image_format: str) -> bytes:
    """The file of what `paint` draws, with the source and the caption as its title."""
    image = io.BytesIO()
    with (
        matplotlib.rc_context(STYLE),  # type: ignore[arg-type]
        warnings.catch_warnings(action="ignore", category=UserWarning),  # such as of a glyph that fonts lack
        np.errstate(over="ignore"),  # of ticks outside the frame
    ):
        figure = Figure(figsize=(7, 6), layout="constrained")
        paint(figure)
        width = int(12 * figure.get_figwidth())
        lines = [*textwrap.wrap(printable(source), width)[-2:], *textwrap.wrap(caption, width)]
        figure.suptitle("\n".join(lines), fontsize=10)
        figure.savefig(image, format=image_format, dpi=DOTS_PER_INCH, metadata=UNDATED[image_format])
    return image.getvalue()
