"""`polysolve plot`."""

import os
import sys
from functools import partial
from importlib.util import find_spec
from typing import Any

import click

from polysolve_cli.cli import shared

FORMATS = ("png", "svg", "pdf")
KINDS = ("auto", "curves", "roots", "basis", "residuals", "sphere")


@click.command()
@shared.one_system
@click.option(
    "--kind", type=click.Choice(KINDS), default="auto", help="By default curves for two unknowns, else roots."
)
@shared.reading
@shared.output(*FORMATS, required=True)
@shared.roots
@shared.running
def plot(**flags: Any) -> None:
    """Draw the curves, the roots, the basis or the residuals.

    \b
    Examples:
      polysolve plot system.txt -o curves.png
      polysolve plot system.txt --kind basis -o basis.svg
      polysolve plot system.txt --setting proj --kind sphere -o sphere.pdf
    """
    from polysolve_cli.cli import single, terminal
    from polysolve_cli.errors import OutputError
    from polysolve_cli.output import files, summary
    from polysolve_cli.runtime.jobs import PlotJob
    from polysolve_cli.status import EXIT_CODES

    if not flags["format_"] and os.path.splitext(flags["output"] or "")[1][1:].lower() not in FORMATS:
        raise click.UsageError("name the picture .png, .svg or .pdf, or give --format")
    image_format = shared.chosen_format(flags, *FORMATS)
    with single.reporting_failure(flags, image_format):
        if not find_spec("matplotlib"):
            raise OutputError('pictures need Matplotlib: in the project\'s folder, run pip install ".[plot]"')
        image, solution = single.run_job(
            flags, partial(PlotJob, kind=flags["kind"], image_format=image_format)
        )
        files.write_output(flags["output"], image)
    if not flags["quiet"]:
        terminal.warn(solution.warnings)
        terminal.say(summary.closing_line(solution))
    sys.exit(EXIT_CODES[solution.status])
