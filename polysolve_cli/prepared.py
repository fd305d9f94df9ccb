"""A system that has been read once, for a Python program that solves it at many values."""

import math
import threading
import weakref
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from polysolve_cli.batch.given_rows import RowReader
from polysolve_cli.batch.row_solver import RowSolver
from polysolve_cli.calling import IN_PROCESS, run_for_caller
from polysolve_cli.errors import InputError, PolysolveError
from polysolve_cli.model.members import FEWEST_ROWS
from polysolve_cli.options import Options
from polysolve_cli.request import Label
from polysolve_cli.runtime.families import KEPT_FAMILIES
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.pool import Pool
from polysolve_cli.runtime.worker import Worker
from polysolve_cli.solution import Solution, for_caller

if TYPE_CHECKING:
    from polysolve_cli.array_solution import ArraySolution
    from polysolve_cli.batch.arrays import ColumnTable
    from polysolve_cli.read.document import Document

# Among so many rows, a value that all share is built in. That costs a new preparation, but it may be a
# special value, such as 0, with which every row would be solved alone.
MANY_ROWS = 100


class Family:
    """What `prepare` returns. `parameters` has the names without values, and then those with."""

    def __init__(self, document: "Document", options: Options) -> None:
        self._document = document
        self._options = options
        with IN_PROCESS:
            self._needed, optional = document.parameter_names(options)
        self._turn = threading.RLock()  # for the solvers, and for the worker, which has one job at a time
        self.parameters = (*self._needed, *optional)
        self._reader = RowReader(self.parameters, len(self._needed))
        self._solvers: dict[object, RowSolver] = {}  # by the names that are given, and the values built in
        # The last rows of `solve` that were solved alone, and the values that they share.
        self._special_rows: deque[dict[str, str]] = deque(maxlen=FEWEST_ROWS)
        self._special_values: dict[str, str] = {}

    def __repr__(self) -> str:
        return f"<Family {self._document.name}: {', '.join(self.parameters) or 'no parameters'}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_worker", "_turn")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turn=threading.RLock())

    def solve(self, values: Mapping[Any, object] | None = None, /, **more: object) -> Solution:
        """One member. A mapping serves for names such as x[1]. Raises what `polysolve_cli.solve` does."""
        row = self._reader.texts({**values, **more} if values else more)
        special = self._special_values
        solver = self._solver_for(row, special if special.items() <= row.items() else ())
        if not all(map(row.__contains__, self._needed)):
            stems = {name.partition("[")[0] for name in row}
            if missing := [name for name in self._needed if name.partition("[")[0] not in stems]:
                raise InputError(f"{', '.join(missing)} must have a value: write solve({missing[0]}=…)")
        with self._turn:
            if answer := solver.at(Pool(self._submit), row):
                return for_caller(answer)
            self._note_special(row)
            return for_caller(self._submit(solver.alone(row))())

    def solve_many(self, rows: Any) -> list[Solution]:
        """Mappings, a DataFrame, or a 2-D array whose columns are the first of `parameters`.

        A row that cannot be read, or meets a limit, has the status `error` or `limit`, and a message.
        """
        texts = self._reader.rows(rows)
        alike: dict[tuple[str, ...], list[Label]] = {}
        for k, row in enumerate(texts):
            alike.setdefault(tuple(sorted(row)), []).append(Label(self._document.name, k, row))
        solutions: dict[int | None, Solution] = {}
        pool = Pool(partial(self._submit, may_raise=False))
        for labels in alike.values():
            first = labels[0].parameters
            shared = _shared_by([x.parameters for x in labels]) if len(labels) >= MANY_ROWS else ()
            solver = self._solver_for(first, shared)
            with self._turn:
                solutions |= {label.row: for_caller(found) for label, found in solver.solved(pool, labels)}
        return [solutions[k] for k in range(len(texts))]

    def solve_array(self, rows: Any, *, certify: bool = True) -> "ArraySolution":
        """As `solve_many`, but the roots of all the rows come in arrays, and far faster for a small system.

        Without `certify` the roots are only refined, and a degenerate row may lose some.
        """
        from polysolve_cli.array_solution import ArraySolution
        from polysolve_cli.batch.arrays import ColumnTable, solved_arrays

        table = ColumnTable(*self._reader.columns(rows), self._reader.texts)
        solver = (
            self._solver_for(table.texts(0), table.shared if len(table) >= MANY_ROWS else ())
            if table
            else None
        )
        pool = Pool(partial(self._submit, may_raise=False))
        with self._turn:
            arrays = solved_arrays(solver, pool, table, certify)
        return ArraySolution(arrays, partial(self._solution_in, table))

    def _note_special(self, row: dict[str, str]) -> None:
        self._special_rows.append(row)
        if len(self._special_rows) == FEWEST_ROWS:
            self._special_values = _shared_by(self._special_rows)

    def _solution_in(self, table: "ColumnTable", row: int) -> Solution:
        return self.solve_many([table.texts(row)])[0]

    @cached_property
    def _worker(self) -> Worker:
        """Its process starts with the first job that has a time limit."""
        worker = Worker()
        weakref.finalize(self, worker.close)
        return worker

    def _submit(self, job: Job, may_raise: bool = True) -> Callable[[], Any]:
        def wait() -> Any:
            try:
                return run_for_caller(job, self._worker)
            except PolysolveError as error:
                if may_raise and type(job) is Job:
                    raise
                return job.failure(error)

        return wait

    def _solver_for(self, row: Mapping[str, str], shared: Collection[str] = ()) -> RowSolver:
        """The row's values of the `shared` names are built in, unless those are all."""
        shared = shared if len(shared) < len(row) else ()
        key = frozenset(row), frozenset([(name, row[name]) for name in shared])
        if solver := self._solvers.get(key):
            return solver
        with IN_PROCESS:
            if solver := self._solvers.get(key):  # another thread's
                return solver
            for name in row:
                if not self._document.mentions(name):
                    raise InputError(f"{self._document.name} has no parameter {name}: check the spelling")
            reference = {name: row[name] for name in sorted(row) if name not in shared}
            solver = RowSolver(self._document, self._options, reference, math.inf)
            self._solvers = dict([*self._solvers.items(), (key, solver)][-KEPT_FAMILIES:])
        return solver


def _shared_by(rows: Sequence[Mapping[str, str]]) -> dict[str, str]:
    return {name: text for name, text in rows[0].items() if all(row.get(name) == text for row in rows)}
