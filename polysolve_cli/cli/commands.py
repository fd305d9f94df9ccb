"""The `polysolve` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys
from typing import Any

import click

from polysolve_cli.cli.algebra_command import algebra
from polysolve_cli.cli.batch_command import batch
from polysolve_cli.cli.formula_command import formula
from polysolve_cli.cli.info_command import info
from polysolve_cli.cli.plot_command import plot
from polysolve_cli.cli.solve_command import solve
from polysolve_cli.version import VERSION

PIPE_CLOSED = 141  # 128 and the signal's number, as shells report it


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        """Click would turn a closed pipe into exit code 1, which means an unreadable input."""
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            sys.exit(PIPE_CLOSED)


@click.group(
    cls=Commands,
    commands=[solve, formula, batch, info, algebra, plot],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="polysolve", message="%(prog)s %(version)s")
def polysolve() -> None:
    """Find every root of a system of equations, with evidence that none is missing.

    For polynomials these are all the complex roots; with exp, log and other functions, all the real ones.

    \b
    Examples:
      polysolve solve -e "x^2 + y^2 = 4" -e "x*y = 1"
      polysolve solve -e "cos(x) = x"
      polysolve solve system.txt -f json
      polysolve formula -e "a*x^2 + b*x + c = 0" --for x
      polysolve batch systems/ -o results.jsonl

    \b
    Shell completion (or zsh_source, fish_source):
      eval "$(_POLYSOLVE_COMPLETE=bash_source polysolve)"
    """
