"""The rows of `solve_array`: as a table of doubles where that settles them, and otherwise as in a sweep."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from polysolve_cli.array_results import STATUSES, RootArrays
from polysolve_cli.batch.row_solver import RowSolver
from polysolve_cli.errors import InputError
from polysolve_cli.request import Label
from polysolve_cli.runtime.pool import Pool
from polysolve_cli.status import Status

ROWS_PER_JOB = 50_000  # a fraction of a second, after which Ctrl-C is heard
ANSWERS_AT_ONCE = 1024  # that are held as objects


class ColumnTable:
    """A copy of the caller's columns. `as_texts` gives a row's values as a sweep has them."""

    def __init__(
        self, columns: Mapping[Any, np.ndarray], as_texts: Callable[[Mapping[Any, object]], dict[str, str]]
    ) -> None:
        self._columns = {str(name): np.array(column) for name, column in columns.items()}
        self._as_texts = as_texts

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def texts(self, row: int) -> dict[str, str]:
        return self._as_texts({name: column[row] for name, column in self._columns.items()})

    @cached_property
    def doubles(self) -> dict[str, np.ndarray]:
        """The columns of plain numbers. Each double is the nearest to the value that its cell prints as."""
        found = {}
        for name, column in self._columns.items():
            is_plain = column.dtype == object and all(
                type(x) in (int, float, np.float64) for x in column.flat
            )
            if column.ndim == 1 and (column.dtype == float or column.dtype.kind in "iu"):
                found[name] = column.astype(float, copy=False)
            elif column.ndim == 1 and (column.dtype.kind == "f" or is_plain):
                found[name] = column.astype(str).astype(float)
        return found

    @property
    def shared(self) -> list[str]:
        """The names that have one value in every row."""
        alike = (x for x, own in self.doubles.items() if own[0] == own[-1] and (own == own[0]).all())
        return [
            x for x in alike if self._columns[x].dtype == float or len(set(map(str, self._columns[x]))) == 1
        ]


def solved_arrays(solver: RowSolver | None, pool: Pool, table: ColumnTable, certify: bool) -> RootArrays:
    """There is no solver for a table without rows."""
    if not solver:
        return RootArrays.of([], is_selective=False)
    parts = []
    for start in range(0, len(table), ROWS_PER_JOB):
        rows = range(start, min(len(table), start + ROWS_PER_JOB))
        settled = None
        if solver.reference and table.doubles.keys() >= solver.reference.keys():
            doubles = np.array([table.doubles[name][start : rows.stop] for name in solver.reference])
            settled = solver.settled(pool, table.texts(0), doubles, certify)
        if not settled:
            parts.append(_row_by_row(solver, pool, table, rows, certify))
            continue
        rest = np.flatnonzero(~settled.is_settled)
        others = _row_by_row(solver, pool, table, (start + rest).tolist(), certify) if len(rest) else None
        parts.append(settled.arrays.with_rows(rest, others) if others else settled.arrays)
    return RootArrays.joined(parts)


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
    is_selective = solver.options.real or solver.options.positive
    groups = iter(lambda: list(islice(answers, ANSWERS_AT_ONCE)), [])
    arrays = RootArrays.joined([RootArrays.of(group, is_selective) for group in groups])
    return arrays if certify else _unchecked(arrays)


def _unchecked(arrays: RootArrays) -> RootArrays:
    """So that a caller need not know which way a row took. What went wrong with one is still said."""
    is_plain = np.array([status in (Status.FINITE, Status.NONE) for status, _ in STATUSES])[arrays.codes]
    return arrays._replace(
        codes=np.where(is_plain, np.uint8(STATUSES.index((Status.UNCHECKED, None))), arrays.codes),
        errors=np.full_like(arrays.errors, np.nan),
        are_certified=np.zeros_like(arrays.are_certified),
    )
