"""What the commands share once they run: their input, a supervised job, and the report of a failure."""

import signal
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import click

from polysolve_cli.cli import shared, terminal
from polysolve_cli.errors import InputError, LimitError, OutputError, PolysolveError, SignalExit
from polysolve_cli.memory import check_process_limits
from polysolve_cli.read import additions, source
from polysolve_cli.report import files, json_output
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job, failure
from polysolve_cli.runtime.worker import StoppedError, Worker
from polysolve_cli.status import EXIT_CODES

STANDARD_INPUT = "<stdin>"

AnyJob = TypeVar("AnyJob", bound=Job)


def _source_name(flags: Mapping[str, Any]) -> str:
    if flags["file"] is None:
        is_typed = flags["equations"] or any(
            flags.get(sense) is not None for sense in ("minimize", "maximize")
        )
        return "<equations>" if is_typed else STANDARD_INPUT
    return STANDARD_INPUT if flags["file"] == "-" else flags["file"]


def input_from(flags: Mapping[str, Any]) -> Input:
    """Read here: a pipe such as <(…) is open in this process only, and the worker is still loading."""
    name = _source_name(flags)
    files.check_target(flags["output"], [0 if name == STANDARD_INPUT else flags["file"] or ""])
    given = Input(name, content=_content(name, flags["file"]), equations=flags["equations"])
    folder = "" if flags["file"] in (None, "-") else additions.folder_of(name)
    given = additions.with_options(given._replace(folder=folder), shared.options_from(flags))
    given = additions.self_contained(given)
    if given.table:
        files.check_target(flags["output"], [given.table.name])
    return given


def _content(name: str, file: str | None) -> bytes | None:
    if name != STANDARD_INPUT:
        return None if file is None else source.read_bytes(name)
    if sys.stdin is None or (file is None and sys.stdin.isatty()):
        raise click.UsageError("give a FILE, - for standard input, or equations with -e")
    try:
        return source.read_stream(sys.stdin.buffer, name)
    except OSError as error:
        raise InputError(f"cannot read the standard input: {error.strerror}") from None


def job_from(flags: Mapping[str, Any], make: type[AnyJob], **fields: Any) -> AnyJob:
    return make(input_from(flags), shared.options_from(flags), flags["verbose"], **fields)


def run_job(
    flags: Mapping[str, Any],
    job: Job,
    salvage: Callable[[StoppedError], Any] = lambda _: None,
    on_interrupt: Callable[[Any], Any] | None = None,
) -> Any:
    """`salvage` may make a result of what a stopped job had published; `on_interrupt`, after Ctrl-C."""
    with Worker() as worker, terminal.display(flags["verbose"], flags["quiet"]):
        try:
            return worker.run(job)
        except StoppedError as error:
            result = salvage(error)
            if result is None:
                raise
            return result
        except SignalExit as leaving:
            if leaving.number != signal.SIGINT or not on_interrupt:
                raise
            leaving.defer()
            return on_interrupt(worker.interrupt())


@contextmanager
def reporting_failure(flags: Mapping[str, Any], as_json: bool = False) -> Iterator[None]:
    """Around a command's work. An error's JSON goes to standard output rather than over an existing file."""
    options = shared.options_from(flags)
    try:
        check_process_limits()
        yield
    except (PolysolveError, MemoryError) as caught:
        error = caught if isinstance(caught, PolysolveError) else LimitError("the memory ran out")
        terminal.say(f"error: {error}")
        if as_json:
            fields = json_output.solution_fields(failure(_source_name(flags), options, error))
            is_taken = isinstance(error, OutputError) or files.would_replace(flags["output"])
            with suppress(OutputError):
                files.write_output(None if is_taken else flags["output"], json_output.indented(fields))
        sys.exit(EXIT_CODES[error.status])


def tally(statuses: Counter[str]) -> str:
    counts = ", ".join(f"{statuses[status]} {status}" for status in EXIT_CODES if statuses[status])
    return f"{statuses.total()} in all: {counts}"
