"""`polysolve solve`."""

import sys
from collections.abc import Iterable
from typing import Any

import click

from polysolve_cli.cli import shared

FORMATS = ("table", "json", "csv")
INTERRUPTED = 130  # 128 and the number of Ctrl-C's signal, as shells report it
FILE_WIDTH = 200  # of a table that goes to a file or a pipe, where it should not depend on the window


@click.command()
@shared.one_system
@shared.reading
@shared.output(*FORMATS)
@shared.roots
@shared.running
def solve(**flags: Any) -> None:
    """Find every root of one system, or its global optimum.

    FILE holds one equation on each line, or a model, or a script, which is never run; or it is a PHCpack,
    Bertini or msolve file. - is standard input. A model that does not come down to polynomials has real
    unknowns; bounds such as 0 < x < 10 are needed only if the answer asks for them. With an objective,
    the equations and relations are its constraints.

    \b
    Examples:
      polysolve solve -e "x^2 + y^2 = 4" -e "x*y = 1"
      polysolve solve -e "x*tan(x) = 2" -e "0 < x < 15"
      polysolve solve --maximize "x*y" -e "x^2 + 4*y^2 <= 8"
      polysolve solve system.txt --real --digits 30
      polysolve solve system.txt -f json | jq '.roots[].values.x.re'

    \b
    Exit codes:
      0 complete    1 cannot read or write    2 wrong usage
      3 infinitely many solutions, or unbounded    4 incomplete    5 past a limit
      130 interrupted; the roots confirmed by then are printed
    """
    from dataclasses import replace

    from polysolve_cli.cli import running, terminal
    from polysolve_cli.report import files, json_output, summary
    from polysolve_cli.report.table import solution_table
    from polysolve_cli.results import Answer, Notice
    from polysolve_cli.runtime.jobs import Job
    from polysolve_cli.runtime.worker import after_stop
    from polysolve_cli.status import EXIT_CODES, Status

    def after_interrupt(partial: Answer | None) -> Answer:
        if partial is None:
            sys.exit(INTERRUPTED)
        if flags["output"] and not (
            partial.counts.distinct or partial.roots or partial.objective
        ):  # nothing worth a file
            sys.exit(INTERRUPTED)
        if files.would_replace(flags["output"]):  # whoever interrupts may want the old file kept
            flags["output"] = None
        found = "bounds reached" if partial.objective else "roots confirmed"
        notice = Notice("interrupted", f"the search was interrupted: these are the {found} by then")
        return replace(partial, warnings=(*partial.warnings, notice))

    output_format = shared.chosen_format(flags, *FORMATS)
    width = output_format == "table" and shared.terminal_width(flags)  # now, while the worker loads
    with running.reporting_failure(flags, output_format == "json"):
        solution = running.run_job(flags, running.job_from(flags, Job), after_stop, after_interrupt)
        text: Iterable[str]
        if output_format == "json" and (flags["output"] or "").endswith((".jsonl", ".ndjson")):
            text = json_output.encode(json_output.solution_fields(solution)) + "\n"
        elif output_format == "json":
            text = json_output.indented(json_output.solution_fields(solution))
        elif output_format == "csv":
            from polysolve_cli.report.csv_output import solution_csv

            text = solution_csv(solution)
        else:
            text = solution_table(solution, width or FILE_WIDTH, flags["digits"], not flags["no_refine"])
        files.write_output(flags["output"], text)
    if not flags["quiet"]:
        terminal.warn(solution.warnings)
        # CSV has no place for the status, and whoever wrote to a file has seen nothing yet.
        is_ordinary = solution.status in (Status.FINITE, Status.OPTIMAL) and not solution.dimension
        if flags["output"] or not (output_format == "table" or is_ordinary):
            terminal.say(summary.closing_line(solution))
    was_interrupted = any(warning.code == "interrupted" for warning in solution.warnings)
    sys.exit(INTERRUPTED if was_interrupted else EXIT_CODES[solution.status])
