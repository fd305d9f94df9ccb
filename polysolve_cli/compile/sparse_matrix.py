"""A matrix by its rows' entries, which may be numbers of any kind."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np


class SparseMatrix(NamedTuple):
    """No row has a column twice."""

    starts: np.ndarray  # of each row's entries, and then their end
    columns: np.ndarray
    values: np.ndarray
    width: int

    @classmethod
    def of(cls, rows: Sequence[Mapping[Any, Any]], keys: Sequence[Any]) -> "SparseMatrix":
        """With a column for each key. The rows must have no others."""
        places = {key: k for k, key in enumerate(keys)}
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        columns = np.fromiter(map(places.__getitem__, chain.from_iterable(rows)), np.int64)
        values = np.fromiter(chain.from_iterable(row.values() for row in rows), object)
        return cls(starts, columns, values, len(keys))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.width

    @property
    def rows(self) -> np.ndarray:
        """That of each entry."""
        return np.arange(len(self.starts) - 1).repeat(np.diff(self.starts))

    def with_values(self, values: np.ndarray) -> "SparseMatrix":
        return self._replace(values=values)

    def without_zeros(self) -> "SparseMatrix":
        return self._with_entries(self.values.astype(bool))

    def part(self, columns: np.ndarray, rows: np.ndarray | None = None) -> "SparseMatrix":
        """The columns in the order given. The rows must be ascending."""
        places = np.full(self.width, -1)
        places[columns] = np.arange(len(columns))
        own = self._replace(columns=places[self.columns], width=len(columns))
        if rows is None:
            return own._with_entries(own.columns >= 0)
        own = own._with_entries((own.columns >= 0) & np.isin(self.rows, rows))
        return own._replace(starts=np.append(own.starts[rows], len(own.columns)))

    def by_row(self, operation: np.ufunc, terms: np.ndarray, neutral: Any = 0) -> np.ndarray:
        """Combines the terms, one for each entry, along each row."""
        totals = np.full(len(self.starts) - 1, neutral, terms.dtype)
        is_filled = np.diff(self.starts) > 0
        totals[is_filled] = operation.reduceat(terms, self.starts[:-1][is_filled])
        return totals

    def times(self, vector: np.ndarray) -> np.ndarray:
        return self.by_row(np.add, self.values * vector[self.columns])

    def column(self, number: int) -> np.ndarray:
        dense = np.zeros(len(self.starts) - 1, self.values.dtype)
        entries = np.flatnonzero(self.columns == number)
        dense[np.searchsorted(self.starts, entries, "right") - 1] = self.values[entries]
        return dense

    def _with_entries(self, is_kept: np.ndarray) -> "SparseMatrix":
        starts = np.append(0, np.cumsum(is_kept))[self.starts]
        return SparseMatrix(starts, self.columns[is_kept], self.values[is_kept], self.width)
