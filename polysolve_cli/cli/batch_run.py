"""The steps of `polysolve batch`: find the systems, open the output, and solve what it lacks."""

import os
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack, closing, nullcontext
from typing import Any

from polysolve_cli.batch import pending
from polysolve_cli.batch.folders import find_systems
from polysolve_cli.batch.ledger import provenance_of
from polysolve_cli.batch.output import BatchOutput, FileOutput
from polysolve_cli.batch.resuming import Labels
from polysolve_cli.cli import shared, terminal
from polysolve_cli.cores import available_cores
from polysolve_cli.errors import OutputError
from polysolve_cli.read.additions import folder_of, table_of
from polysolve_cli.read.source import read_bytes
from polysolve_cli.report import csv_records, files, json_records, table_records
from polysolve_cli.report.csv_output import BOUND_FIELDS, KIND_FIELDS
from polysolve_cli.report.records import RecordFormat
from polysolve_cli.request import DataTable, Input
from polysolve_cli.runtime.pool import cluster_pool, for_one_of, local_pool


def run(flags: Mapping[str, Any], output_format: str) -> Counter[str]:
    """Returns how many systems got each status."""
    options = shared.options_from(flags)
    paths = flags["paths"]
    target = flags["output"]
    files.check_target(target, [*paths, flags["sweep"] or "", options.data or ""])
    table = table_of(options)
    system = None
    if flags["sweep"] or flags["ranges"]:
        from polysolve_cli.batch.sweep import Sweep

        system = read_bytes(paths[0])
        with shared.wrong_usage():
            given = Input(paths[0], content=system, table=table, folder=folder_of(paths[0]))
            sweep = Sweep(given, options, flags["ranges"], flags["sweep"], flags["keep"])
            if flags["branches"]:
                sweep.check_branches()
        labels: Labels = sweep
        table = sweep.document.table
        files.check_target(target, [table.name] if table else [])
    else:
        labels = find_systems(paths, flags["glob"], target)
    records = _record_format(labels, output_format, flags)
    if target is None or files.is_stream(target):
        if flags["resume"] and os.path.isfile(target or ""):
            raise OutputError(f"cannot resume {target}, which is only appended to: give the file's own name")
        output = BatchOutput(target, records)
    else:
        provenance = provenance_of(options, system, table, flags["keep"], flags["branches"])
        output = FileOutput(target, records, provenance)
    with closing(output):
        if isinstance(output, FileOutput):
            output.read(labels, flags["resume"])
        _solve_the_rest(flags, labels, table, output)
    return output.statuses


def _record_format(labels: Labels, output_format: str, flags: Mapping[str, Any]) -> RecordFormat:
    if output_format == "json":
        return json_records.JsonRecords()
    if output_format == "table":
        return table_records.TableRecords(labels, shared.terminal_width(flags))
    if isinstance(labels, list):
        return csv_records.CsvRecords()
    of_objective = KIND_FIELDS if labels.options.asks_for_kinds else BOUND_FIELDS
    return csv_records.CsvRecords(
        csv_records.SweepColumns(
            labels.parameters,
            labels.kept,
            labels.variables,
            labels.shown,
            flags["branches"],
            of_objective if labels.sense else (),
        )
    )


def _solve_the_rest(
    flags: Mapping[str, Any], labels: Labels, table: DataTable | None, output: BatchOutput
) -> None:
    def note(text: str) -> None:
        if not flags["quiet"]:
            terminal.say(f"note: {text}")

    remaining = len(labels) - output.statuses.total()
    if not remaining:
        output.begin(note)
        return
    address = flags["scheduler"]
    size = min(flags["jobs"] or available_cores(), len(labels) if flags["branches"] else remaining)
    local_workers = None if address else size
    shares_terminal = not flags["output"] and sys.stdout is not None and sys.stdout.isatty()
    with ExitStack() as stack:
        pool = stack.enter_context(cluster_pool(address, terminal.say) if address else local_pool(size))
        output.begin(note)
        display = stack.enter_context(terminal.display(flags["verbose"], flags["quiet"], remaining))
        if isinstance(labels, list):
            options = for_one_of(local_workers, shared.options_from(flags))
            found = pending.of_files(labels, options, table, pool, output)
        else:
            found = pending.of_rows(labels, labels.solver(local_workers), pool, output, flags["branches"])
        for answer in found:
            with display.paused() if shares_terminal else nullcontext():
                output.add(*answer)
            display.advance()
            if display.completed == remaining:  # to number branches, finished rows are solved as well
                break
