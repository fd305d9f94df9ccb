"""The answers that a batch's output still wants, in order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from polysolve_cli.batch.output import BatchOutput
from polysolve_cli.errors import InputError
from polysolve_cli.options import Options
from polysolve_cli.report.json_output import BranchNumbers
from polysolve_cli.request import DataTable, Input, Label
from polysolve_cli.results import Answer
from polysolve_cli.runtime.jobs import Job, failure
from polysolve_cli.runtime.pool import Pool

if TYPE_CHECKING:
    from polysolve_cli.batch.row_solver import RowSolver
    from polysolve_cli.batch.sweep import Sweep

Answers = Iterator[tuple[Label, Answer, BranchNumbers]]
OTHER_COLUMNS = "this row has other unknowns than the first, and so other columns: use -f json"


def of_files(
    labels: list[Label], options: Options, table: DataTable | None, pool: Pool, output: BatchOutput
) -> Answers:
    """`table` is that of --data, which is read once for all."""

    def jobs() -> Iterator[tuple[Label, Job]]:
        for label in filter(output.is_wanted, labels):
            output.before_reading(label)
            yield label, Job(Input(label.source, path=label.source, table=table), options)

    return ((label, solution, None) for label, solution in pool.in_order(jobs()))


def of_rows(
    sweep: "Sweep", solver: "RowSolver", pool: Pool, output: BatchOutput, has_branches: bool
) -> Answers:
    """A branch's number depends on all the rows before, so then even unwanted rows are solved."""
    numbering = numbers = None
    if has_branches:
        from polysolve_cli.batch.branch_numbers import OUT_OF_TIME, BranchNumbering

        numbering = BranchNumbering(sweep, solver, pool)
    for label, found in solver.solved(pool, sweep, lambda label: has_branches or output.is_wanted(label)):
        fault = sweep.cell_fault(label, found.message)
        solution = failure(sweep.source, sweep.options, InputError(fault)) if fault else found
        if numbering:
            numbers = numbering.numbers(label, solution)
            if numbering.is_out_of_time:
                solution = replace(solution, warnings=(*solution.warnings, OUT_OF_TIME))
        has_other_names = (solution.variables, solution.shown) != (sweep.variables, sweep.shown)
        if has_other_names and solution.roots and output.records.has_fixed_columns:
            solution = failure(sweep.source, sweep.options, InputError(OTHER_COLUMNS))
        if output.is_wanted(label):
            yield label, solution, numbers
