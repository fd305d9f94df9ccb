"""`polysolve formula`."""

import sys
from typing import Any

import click

from polysolve_cli.cli import shared

FORMATS = ("table", "json", "latex", "python")


@click.command()
@shared.one_system
@shared.solve_for
@shared.open_constants
@shared.parameters
@shared.input_format
@shared.output(*FORMATS)
@click.option("--real", is_flag=True, help="Say under which conditions a solution is real.")
@click.option("--positive", is_flag=True, help="Say under which conditions all its coordinates are above 0.")
@shared.complex_unknowns
@click.option("--radicals", is_flag=True, help="Write out the roots of cubics and quartics too.")
@click.option("--regions", is_flag=True, help="Say for which values there are how many real solutions.")
@shared.resources
def formula(**flags: Any) -> None:
    """Solve in terms of the constants; or take a set of solutions apart into its components.

    The unknowns come from --for, from variables: or from a script's call. Every other name without a value
    is a constant. The formulas give all the solutions, unless one of the polynomials listed with them is 0.

    \b
    Examples:
      polysolve formula -e "a*x^2 + b*x + c = 0" --for x
      polysolve formula -e "x*y = 0" -e "x*z = 0"
      polysolve formula -e "x^3 + a*x + b = 0" --for x --regions
      polysolve formula system.txt -o formulas.py

    \b
    Exit codes:
      0 complete    1 cannot read or write    2 wrong usage    4 incomplete    5 past a limit
    """
    from polysolve_cli.cli import running, terminal
    from polysolve_cli.report import files
    from polysolve_cli.runtime.formula_jobs import WritingJob
    from polysolve_cli.status import EXIT_CODES, Status

    output_format = shared.chosen_format(flags, *FORMATS)
    with running.reporting_failure(flags, output_format == "json"):
        written = running.run_job(flags, running.job_from(flags, WritingJob, output=output_format))
        files.write_output(flags["output"], written.content)
    if not flags["quiet"]:
        terminal.warn(written.warnings)
        if flags["output"] or (output_format != "table" and written.status != Status.COMPLETE):
            terminal.say(written.closing_line)
    sys.exit(EXIT_CODES[written.status])
