"""Solves a system and draws the picture that was asked for."""

import io
import textwrap
from collections.abc import Callable
from dataclasses import replace

import matplotlib
from matplotlib.figure import Figure

from polysolve_cli.engine.algebra import build_quotient
from polysolve_cli.engine.answer import solve_system
from polysolve_cli.engine.context import prepare
from polysolve_cli.errors import InputError, UnsuitableError
from polysolve_cli.model.system import System
from polysolve_cli.options import Options
from polysolve_cli.output.plots import charts, curves, sphere
from polysolve_cli.output.summary import closing_line, printable
from polysolve_cli.results import Solution

STYLE = {
    "text.parse_math": False,  # a $ in a name or path is text
    "svg.hashsalt": "polysolve",  # the same input gives the same bytes
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
DOTS_PER_INCH = 130


def draw(
    system: System, source: str, options: Options, kind: str, image_format: str
) -> tuple[bytes, Solution]:
    space, _ = prepare(system, options)
    in_plane = len(system.variables) == 2 and len(space.added) == len(space.problem.groups)
    if kind == "curves" and not in_plane:
        raise InputError("curves need two unknowns in an affine plane: try --kind roots")
    if kind == "sphere" and [len(group) for group in space.problem.groups] != [3]:
        raise InputError(
            "the sphere shows the projective plane: it needs --setting proj and three coordinates"
        )
    solution = solve_system(system, source, options)
    painters: dict[str, Callable[[Figure], None]] = {
        "curves": lambda figure: curves.paint(figure, system, solution),
        "roots": lambda figure: charts.paint_roots(figure, solution),
        "residuals": lambda figure: charts.paint_residuals(figure, solution),
        "sphere": lambda figure: sphere.paint(figure, space, solution),
        "basis": lambda figure: _paint_basis(figure, system, options),
    }
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        figure, image = Figure(figsize=(7, 6), layout="constrained"), io.BytesIO()
        painters[kind if kind != "auto" else "curves" if in_plane else "roots"](figure)
        width = int(12 * figure.get_figwidth())
        lines = [*textwrap.wrap(printable(source), width)[-2:], *textwrap.wrap(closing_line(solution), width)]
        figure.suptitle("\n".join(lines), fontsize=10)
        figure.savefig(image, format=image_format, dpi=DOTS_PER_INCH, metadata=UNDATED[image_format])
    return image.getvalue(), solution


def _paint_basis(figure: Figure, system: System, options: Options) -> None:
    """By default the basis that pivoting chooses, where the paper's construction suits the system."""
    try:
        space, context = prepare(
            system, replace(options, method="lu") if options.method == "auto" else options
        )
        method, quotient = build_quotient(space, context)
    except UnsuitableError:
        space, context = prepare(system, options)
        method, quotient = build_quotient(space, context)
    charts.paint_basis(figure, space, quotient, method)
