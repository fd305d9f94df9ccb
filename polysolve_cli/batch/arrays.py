"""The rows of `solve_array`: in doubles where that settles them, and otherwise as in a sweep."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from polysolve_cli.array_results import STATUSES, UNCHECKED, RootArrays
from polysolve_cli.batch.row_solver import RowSolver
from polysolve_cli.errors import InputError
from polysolve_cli.request import Label
from polysolve_cli.runtime.pool import Pool
from polysolve_cli.status import Status

ROWS_PER_JOB = 50_000  # a fraction of a second, after which Ctrl-C is heard
ANSWERS_AT_ONCE = 1024  # that are held as objects
WHOLE_UP_TO = 2**53  # every integer below it is a double


class ColumnTable:
    """A copy of the caller's columns. `as_texts` gives a row's values as a sweep has them."""

    def __init__(
        self,
        columns: Mapping[Any, np.ndarray],
        count: int,
        as_texts: Callable[[Mapping[Any, object]], dict[str, str]],
    ) -> None:
        self._columns = {str(name): np.array(column) for name, column in columns.items()}
        self._count = count
        self._as_texts = as_texts

    def __len__(self) -> int:
        return self._count

    def texts(self, row: int) -> dict[str, str]:
        return self._as_texts({name: column[row] for name, column in self._columns.items()})

    @cached_property
    def doubles(self) -> dict[str, np.ndarray]:
        """The columns of plain numbers. Each double prints as the number that its cell does, or is NaN."""
        found = {}
        for name, column in self._columns.items():
            if column.ndim == 1 and column.dtype == float:
                found[name] = column
            elif column.ndim == 1 and _is_plain(column):
                own = (column if column.dtype.kind in "iu" else column.astype(str)).astype(float)
                found[name] = np.where(np.abs(own) < WHOLE_UP_TO, own, np.nan)
        return found

    @property
    def shared(self) -> list[str]:
        """The names that have one value in every row."""
        return [name for name, own in self.doubles.items() if own[0] == own[-1] and (own == own[0]).all()]


def _is_plain(column: np.ndarray) -> bool:
    if column.dtype == object:
        return all(type(x) in (int, float, np.float64) for x in column)
    return column.dtype.kind in "iuf" and column.dtype.itemsize <= np.dtype(float).itemsize


def solved_arrays(solver: RowSolver | None, pool: Pool, table: ColumnTable, certify: bool) -> RootArrays:
    """There is no solver for a table without rows."""
    if not solver:
        return RootArrays.of([], is_selective=False)
    blocks = (
        range(start, min(len(table), start + ROWS_PER_JOB)) for start in range(0, len(table), ROWS_PER_JOB)
    )
    return RootArrays.joined(_solved(solver, pool, table, rows, certify) for rows in blocks)


def _solved(solver: RowSolver, pool: Pool, table: ColumnTable, rows: range, certify: bool) -> RootArrays:
    settled = None
    if solver.reference and table.doubles.keys() >= solver.reference.keys():
        doubles = np.array([table.doubles[name][rows.start : rows.stop] for name in solver.reference])
        settled = solver.settled(pool, table.texts(0), doubles, certify)
    if not settled:
        return _row_by_row(solver, pool, table, rows, certify)
    if not len(rest := np.flatnonzero(~settled.is_settled)):
        return settled.arrays
    return settled.arrays.with_rows(
        rest, _row_by_row(solver, pool, table, (rows.start + rest).tolist(), certify)
    )


def _row_by_row(
    solver: RowSolver, pool: Pool, table: ColumnTable, rows: Sequence[int], certify: bool
) -> RootArrays:
    names = table.texts(0).keys()

    def label(row: int) -> Label:
        texts = table.texts(row)
        if texts.keys() != names:
            raise InputError("give every row the same parameters, or call solve_many")
        return Label(solver.document.name, row, texts)

    answers = (answer for _, answer in solver.solved(pool, map(label, rows)))
    is_selective = solver.options.selects_real
    groups = iter(lambda: list(islice(answers, ANSWERS_AT_ONCE)), [])
    arrays = RootArrays.joined(RootArrays.of(group, is_selective) for group in groups)
    return arrays if certify else _unchecked(arrays)


def _unchecked(arrays: RootArrays) -> RootArrays:
    """So that a caller need not know which way a row took. What went wrong with one is still said."""
    is_plain = np.array([status in (Status.FINITE, Status.NONE) for status, _ in STATUSES])[arrays.codes]
    return arrays._replace(
        codes=np.where(is_plain, UNCHECKED, arrays.codes),
        errors=np.full_like(arrays.errors, np.nan),
        are_certified=np.zeros_like(arrays.are_certified),
    )
