"""`polysolve plot`."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from polysolve_cli.cli import shared
from polysolve_cli.errors import OutputError
from polysolve_cli.report.plots.view import View, read_limits, read_names
from polysolve_cli.status import EXIT_CODES, Status

if TYPE_CHECKING:
    from polysolve_cli.results import Notice

FORMATS = ("png", "svg", "pdf")
KINDS = ("auto", "function", "curves", "fit", "roots", "points", "basis", "residuals", "sphere")
MEANINGLESS = {
    "fit": ("axes",),
    "residuals": ("axes",),
    "sphere": ("axes", "xlim", "ylim"),
}  # flags, for a kind


class _Picture(NamedTuple):
    image: bytes
    warnings: "Sequence[Notice]"
    closing_line: str
    exit_code: int


@click.command()
@shared.one_system
@click.option(
    "--kind",
    type=click.Choice(KINDS),
    default="auto",
    help="By default a fit, the function, the curves or the roots.",
)
@shared.ranges
@click.option("--branches", is_flag=True, help="With one --range, label each branch with its number.")
@click.option("--regions", is_flag=True, help="Map the open constants, by the number of solutions.")
@shared.solve_for
@shared.open_constants
@click.option("--axes", metavar="NAME,…", help="The unknowns or shown values to draw.")
@click.option("--xlim", metavar="LOW:HIGH", help="The ends of the horizontal axis.")
@click.option("--ylim", metavar="LOW:HIGH", help="The ends of the vertical axis.")
@shared.jobs
@shared.reading
@shared.output(*FORMATS, required=True)
@shared.roots
@shared.running
def plot(**flags: Any) -> None:
    """Draw a system's function, curves or roots, or how its real roots change with parameters.

    One --range gives a bifurcation diagram, and two a map of the number of real roots. An objective is
    drawn as a graph, as contours or as a fit through its data; and over ranges, its optimum.

    \b
    Examples:
      polysolve plot system.txt -o curves.png --xlim -2:2
      polysolve plot -e "x*tan(x) = 2" -e "0 < x < 15" -o function.png
      polysolve plot system.txt --kind basis -o basis.svg
      polysolve plot system.txt --setting proj --kind sphere -o sphere.pdf
      polysolve plot -e "x^3 - x = a" --range a=-1:1:201 -o branches.png
      polysolve plot -e "x^3 - b*x = a" --range a=-1:1:81 --range b=-1:2:61 -o cusp.png
      polysolve plot -e "x^3 - b*x = a" --for x --regions -o regions.png
    """
    from polysolve_cli.cli import running, terminal
    from polysolve_cli.report import files

    _check_usage(flags)
    draw = _over_ranges if flags["ranges"] else _of_regions if flags["regions"] else _of_one_system
    with running.reporting_failure(flags), shared.wrong_usage():
        xlim = read_limits("--xlim", flags["xlim"])
        ylim = read_limits("--ylim", flags["ylim"])
        view = View(read_names(flags["axes"]), xlim, ylim)
        if not find_spec("matplotlib"):
            raise OutputError('pictures need Matplotlib: in the project\'s folder, run pip install ".[plot]"')
        picture = draw(flags, view, shared.chosen_format(flags, *FORMATS))
        files.write_output(flags["output"], picture.image)
    if not flags["quiet"]:
        terminal.warn(picture.warnings)
        terminal.say(picture.closing_line)
    sys.exit(picture.exit_code)


def _check_usage(flags: dict[str, Any]) -> None:
    ranges = len(flags["ranges"])
    kind = flags["kind"]
    if not flags["format_"] and os.path.splitext(flags["output"] or "")[1][1:].lower() not in FORMATS:
        raise click.UsageError("name the picture .png, .svg or .pdf, or give --format")
    if ranges > 2:
        raise click.UsageError("a picture takes one --range or two: fix the other parameters with -p")
    if ranges and kind != "auto":
        raise click.UsageError(f"--kind {kind} draws one system: leave out --kind or --range")
    if flags["regions"] and (ranges or kind != "auto"):
        raise click.UsageError("--regions is exact, and has its own picture: leave out --range and --kind")
    if not flags["regions"] and (flags["solve_for"] or flags["constants"]):
        raise click.UsageError("--for and --constants go with --regions")
    if flags["branches"] and ranges != 1:
        raise click.UsageError("--branches labels a bifurcation diagram: give exactly one --range")
    if flags["jobs"] and not ranges:
        raise click.UsageError("--jobs shares out the rows of a --range: for one system give --threads")
    for flag in MEANINGLESS.get(kind, ()):
        if flags[flag] is not None:
            raise click.UsageError(f"--{flag} has no meaning for --kind {kind}: leave it out")


def _of_one_system(flags: dict[str, Any], view: View, image_format: str) -> _Picture:
    from polysolve_cli.cli import running
    from polysolve_cli.report.summary import closing_line
    from polysolve_cli.results import Answer
    from polysolve_cli.runtime.command_jobs import PlotJob
    from polysolve_cli.runtime.worker import after_stop

    job = running.job_from(flags, PlotJob, kind=flags["kind"], image_format=image_format, view=view)
    result = running.run_job(flags, job, after_stop)
    if isinstance(result, Answer):  # the roots so far, with no picture yet
        untimed = replace(job.options, timeout=None)
        result = running.run_job(flags, replace(job, options=untimed, echo=False, found=result))
    image, solution = result
    return _Picture(image, solution.warnings, closing_line(solution), EXIT_CODES[solution.status])


def _of_regions(flags: dict[str, Any], view: View, image_format: str) -> _Picture:
    from polysolve_cli.cli import running
    from polysolve_cli.runtime.formula_jobs import RegionsPlotJob

    written = running.run_job(flags, running.job_from(flags, RegionsPlotJob, output=image_format, view=view))
    return _Picture(written.content, written.warnings, written.closing_line, EXIT_CODES[written.status])


def _over_ranges(flags: dict[str, Any], view: View, image_format: str) -> _Picture:
    from polysolve_cli.batch.range_plots import RangePlot
    from polysolve_cli.batch.sweep import Sweep
    from polysolve_cli.cli import running, terminal
    from polysolve_cli.cores import available_cores
    from polysolve_cli.runtime.pool import local_pool

    sweep = Sweep(running.input_from(flags), shared.options_from(flags), flags["ranges"])
    drawing = RangePlot(sweep, view, flags["branches"])
    size = min(flags["jobs"] or available_cores(), len(sweep))
    with local_pool(size) as pool, terminal.display(flags["verbose"], flags["quiet"], len(sweep)) as display:
        image = drawing.image(pool, display.advance, image_format)
    code = EXIT_CODES[Status.INCOMPLETE] if drawing.warnings else 0
    return _Picture(image, drawing.warnings, running.tally(drawing.statuses), code)
