"""A system that has been read once, for a Python program that solves it at many values."""

import math
import re
import threading
import weakref
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import nullcontext
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from polysolve_cli import results
from polysolve_cli.batch.row_solver import RowSolver
from polysolve_cli.errors import InputError, PolysolveError
from polysolve_cli.options import Options
from polysolve_cli.request import Label
from polysolve_cli.runtime.families import KEPT_FAMILIES
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.pool import Pool
from polysolve_cli.runtime.worker import StoppedError, Worker, after_stop
from polysolve_cli.solution import Solution, for_caller

if TYPE_CHECKING:
    import numpy as np

    from polysolve_cli.array_solution import ArraySolution
    from polysolve_cli.batch.arrays import ColumnTable
    from polysolve_cli.read.document import Document

# Among so many rows, a value that all share is built in. That costs a new preparation, but it may be a
# special value, such as 0, with which every row would be solved alone.
MANY_ROWS = 100


def run_for_caller(job: Job, worker: Worker) -> Any:
    """In this process, unless it may have to be stopped."""
    try:
        result = job.run() if job.options.timeout is None else worker.run(job)
    except StoppedError as error:
        result = after_stop(error)
        if result is None:
            raise
    return for_caller(result) if isinstance(result, results.Answer) else result


def text_of(value: Any) -> str:
    """A float is the decimal that it prints as, and an array a list of lists."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", None):
        return f"[{', '.join(map(text_of, value))}]"
    return str(value)


class Family:
    """What `prepare` returns. `parameters` has the names without values, and then those with."""

    def __init__(self, document: "Document", options: Options) -> None:
        self._document = document
        self._options = options
        self._needed, optional = document.parameter_names(options)
        self._turn = threading.Lock()  # for the worker, which has one job at a time
        self.parameters = (*self._needed, *optional)
        self._solvers: dict[object, RowSolver] = {}  # by the names that are given, and the values built in

    def __repr__(self) -> str:
        return f"<Family {self._document.name}: {', '.join(self.parameters) or 'no parameters'}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_worker", "_turn")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turn=threading.Lock())

    def solve(self, values: Mapping[Any, object] | None = None, /, **more: object) -> Solution:
        """One member. A mapping serves for names such as x[1]. Raises what `polysolve_cli.solve` does."""
        row = self._texts({**(values or {}), **more})
        solver = self._solver_for(row)
        stems = {name.partition("[")[0] for name in row}
        if missing := [name for name in self._needed if name.partition("[")[0] not in stems]:
            raise InputError(f"{', '.join(missing)} must have a value: write solve({missing[0]}=…)")
        return for_caller(solver.at(Pool(self._submit), row))

    def solve_many(self, rows: Any) -> list[Solution]:
        """Mappings, a DataFrame, or a 2-D array whose columns are the first of `parameters`.

        A row that cannot be read, or meets a limit, has the status `error` or `limit`, and a message.
        """
        rows = _plain(rows)
        columns = self._columns(rows)
        if columns is None:
            mappings = [row if isinstance(row, Mapping) else self._named(row) for row in rows]
        else:
            mappings = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        texts = list(map(self._texts, mappings))
        alike: dict[tuple[str, ...], list[Label]] = {}
        for k, row in enumerate(texts):
            alike.setdefault(tuple(sorted(row)), []).append(Label(self._document.name, k, row))
        solutions: dict[int | None, Solution] = {}
        pool = Pool(partial(self._submit, may_raise=False))
        for labels in alike.values():
            first = labels[0].parameters
            shared = [n for n, text in first.items() if all(x.parameters[n] == text for x in labels)]
            solver = self._solver_for(first, shared if len(labels) >= MANY_ROWS else ())
            solutions |= {label.row: for_caller(found) for label, found in solver.solved(pool, labels)}
        return [solutions[k] for k in range(len(texts))]

    def solve_array(self, rows: Any, *, certify: bool = True) -> "ArraySolution":
        """As `solve_many`, but the roots of all the rows come in arrays, and far faster for a small system.

        Without `certify` the roots are only refined, and a degenerate row may lose some.
        """
        from polysolve_cli.array_solution import ArraySolution
        from polysolve_cli.batch.arrays import ColumnTable, solved_arrays

        table = ColumnTable(*self._all_columns(_plain(rows)), self._texts)
        solver = (
            self._solver_for(table.texts(0), table.shared if len(table) >= MANY_ROWS else ())
            if table
            else None
        )
        pool = Pool(partial(self._submit, may_raise=False))
        return ArraySolution(solved_arrays(solver, pool, table, certify), partial(self._solution_in, table))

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
                with self._turn if job.options.timeout else nullcontext():
                    return run_for_caller(job, self._worker)
            except PolysolveError as error:
                if may_raise and type(job) is Job:
                    raise
                return job.failure(error)

        return wait

    def _solver_for(self, row: Mapping[str, str], shared: Collection[str] = ()) -> RowSolver:
        """The row's values of the `shared` names are built in, unless those are all."""
        shared = shared if len(shared) < len(row) else ()
        key = tuple((name, row[name] if name in shared else None) for name in sorted(row))
        if not (solver := self._solvers.get(key)):
            for name in row:
                if not self._document.mentions(name):
                    raise InputError(f"{self._document.name} has no parameter {name}: check the spelling")
            reference = {name: row[name] for name, value in key if value is None}
            solver = RowSolver(self._document, self._options, reference, math.inf)
            self._solvers = dict([*self._solvers.items(), (key, solver)][-KEPT_FAMILIES:])
        return solver

    def _texts(self, values: Mapping[Any, object]) -> dict[str, str]:
        """An array for the parameters A[1,1], A[1,2], … is taken apart."""
        texts: dict[str, str] = {}
        for name, value in values.items():
            text = text_of(value)
            is_array = "[" in text and not isinstance(value, str)
            elements = [own for own in self.parameters if own.startswith(f"{name}[")] if is_array else []
            entries = text.replace("[", "").replace("]", "").split(", ")
            if len(elements) == len(entries):
                texts.update(zip(sorted(elements, key=_indices), entries, strict=True))
            else:
                texts[str(name)] = text
        return texts

    def _columns(self, rows: Any) -> "dict[Any, np.ndarray] | None":
        """None unless the rows come as named columns."""
        names = getattr(rows, "columns", None)
        names = getattr(getattr(rows, "dtype", None), "names", None) if names is None else list(names)
        is_single = isinstance(rows, str) or getattr(rows, "ndim", None) == 0
        if is_single or (not isinstance(rows, Iterable) and names is None):
            raise InputError("give mappings, a 2-D array or a DataFrame, with a row for each member")
        if names is None and not isinstance(rows, Mapping):
            return None
        import numpy as np

        # In an array of one type, a list's floats would round its long integers.
        given = ((name, rows[name]) for name in (rows if names is None else names))
        columns = {name: np.asarray(_plain(x), None if hasattr(x, "dtype") else object) for name, x in given}
        lengths = {column.shape[:1] for column in columns.values()}
        if len(lengths) != 1 or () in lengths:
            raise InputError("give each column a value for every row; for a single row, call solve")
        return columns

    def _all_columns(self, rows: Any) -> "tuple[dict[Any, np.ndarray], int]":
        """Of rows in any form, which must all give the same names; and the number of rows."""
        import numpy as np

        if (columns := self._columns(rows)) is not None:
            return columns, len(next(iter(columns.values())))
        if isinstance(rows, np.ndarray) and rows.ndim <= 2 and rows.dtype != object:
            return dict(self._named(rows.T if rows.ndim == 2 else [rows])), len(rows)
        named = [row if isinstance(row, Mapping) else self._named(row) for row in rows]
        if any(row.keys() != named[0].keys() for row in named):
            raise InputError("give every row the same parameters, or call solve_many")
        names = named[0] if named else ()
        return {name: np.fromiter((row[name] for row in named), object) for name in names}, len(named)

    def _named(self, row: Any) -> Mapping[str, Any]:
        cells = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row]
        if not max(1, len(self._needed)) <= len(cells) <= len(self.parameters):
            names = ", ".join(self.parameters) or "not declared"
            raise InputError(f"a row has {len(cells)} values, and the parameters are {names}")
        return dict(zip(self.parameters, cells, strict=False))


def _plain(rows: Any) -> Any:
    """A Series, a matrix or a masked array as a plain array. A masked cell becomes NaN."""
    if not hasattr(rows, "__array__") or hasattr(rows, "columns"):
        return rows
    import numpy as np

    if np.ma.isMaskedArray(rows) and not rows.dtype.names and np.ma.is_masked(rows):
        rows = np.ma.filled(rows if rows.dtype.kind == "f" else rows.astype(object), math.nan)
    return np.asarray(rows)


def _indices(element: str) -> list[int]:
    return [int(k) for k in re.findall(r"-?[0-9]+", element.partition("[")[2])]
