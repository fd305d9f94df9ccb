"""Branches along a sweep, and the further solves between its rows that they ask for."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from polysolve_cli.batch.row_solver import RowSolver
from polysolve_cli.batch.sweep import Sweep
from polysolve_cli.errors import InputError
from polysolve_cli.family.branches import Branches
from polysolve_cli.read.document import Document
from polysolve_cli.request import Label
from polysolve_cli.results import Answer, Notice
from polysolve_cli.runtime.jobs import Job, Publish, family_of, with_values
from polysolve_cli.runtime.pool import Pool
from polysolve_cli.status import Status

OUT_OF_TIME = Notice(
    "limit",
    "the time limit ran out between two rows, so branches are joined by nearness: try a longer --timeout",
)


@dataclass(frozen=True)
class StructuralParametersJob(Job):
    """Which of these parameters shape the equations, as an exponent does."""

    names: Sequence[str] = ()

    def work(self, document: Document, publish: Publish | None) -> Any:
        def need_values(names: Sequence[str]) -> bool:
            try:
                family_of(document, self.options, names)
            except InputError:
                return True
            return False

        return [name for name in self.names if need_values([name])] if need_values(self.names) else []


class BranchNumbering:
    """With `is_traced` it keeps the points between the rows of one range, for a picture."""

    def __init__(self, sweep: Sweep, solver: RowSolver, pool: Pool, is_traced: bool = False) -> None:
        self._solver = solver
        self._pool = pool
        self._deadline: float | None = None
        self.is_out_of_time = False  # on the way to the latest row
        options = with_values(solver.options, sweep.typical)
        found = pool.submit(StructuralParametersJob(solver.document, options, names=list(solver.reference)))()
        shaping = found if isinstance(found, list) else ()  # or else the job has met a limit
        shape = sweep.shape if sweep.axes and not is_traced else ()
        self.branches = Branches(self._solve, sweep.periods, shape, is_traced, shaping)

    def numbers(self, label: Label, solution: Answer) -> list[int | None]:
        """For the next row: one for each listed root, or None where it is not real."""
        self._deadline = None
        self.is_out_of_time = False
        return self.branches.numbers(label.parameters, solution)

    def _solve(self, values: Mapping[str, str]) -> Answer | None:
        """All those on the way to one row share one --timeout."""
        if self.is_out_of_time or (self._deadline and time.monotonic() > self._deadline):
            self.is_out_of_time = True
            return None
        seconds = self._solver.options.timeout or math.inf
        began = time.monotonic()
        solution = self._solver.at(self._pool, values) or self._pool.submit(self._solver.alone(values))()
        now = time.monotonic()
        # The first waits behind the rows that are being solved ahead, so the clock starts after it.
        self._deadline = self._deadline or now + seconds
        is_stopped = solution.status == Status.LIMIT or any(w.code == "limit" for w in solution.warnings)
        self.is_out_of_time = is_stopped and now - began > seconds
        return solution
