"""The `polysolve` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import signal
import sys
import threading
from typing import Any

import click

from polysolve_cli.cli.algebra import algebra
from polysolve_cli.cli.batch import batch
from polysolve_cli.cli.info import info
from polysolve_cli.cli.plot import plot
from polysolve_cli.cli.solve import solve
from polysolve_cli.version import VERSION

PIPE_CLOSED = 141  # 128 and the signal's number, as shells report it
UNWIND_SECONDS = 2.0
# New objects between searches for cycles. At Python's 700, searching takes a tenth of a small system's run.
COLLECTION_THRESHOLD = 100_000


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
    commands=[solve, batch, info, algebra, plot],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(VERSION, prog_name="polysolve", message="%(prog)s %(version)s")
def polysolve() -> None:
    """Find every root of a system of polynomial equations, with evidence that none is missing.

    \b
    Examples:
      polysolve solve -e "x^2 + y^2 = 4" -e "x*y = 1"
      polysolve solve system.txt -f json
      polysolve batch systems/ -o results.jsonl

    \b
    Shell completion (or zsh_source, fish_source):
      eval "$(_POLYSOLVE_COMPLETE=bash_source polysolve)"
    """


def _leave(number: int, _frame: object) -> None:
    """Unwind, so that workers and half-written files are cleared away.

    Python drops an exception that is raised inside a finaliser or an import lock, so a timer backs it up.
    """
    backstop = threading.Timer(UNWIND_SECONDS, os._exit, [128 + number])
    backstop.daemon = True
    backstop.start()
    sys.exit(128 + number)


def main() -> None:
    gc.set_threshold(COLLECTION_THRESHOLD)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)
    try:
        polysolve(prog_name="polysolve")
    finally:
        gc.freeze()  # or the interpreter would search everything once more on its way out
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError:  # what could not be written has been reported; Python must not try again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
