"""The values that a Python program gives a family's parameters, as rows of texts or as columns."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from polysolve_cli.errors import InputError
from polysolve_cli.request import text_of

if TYPE_CHECKING:
    import numpy as np

Columns = dict[Any, "np.ndarray"]


class RowReader:
    """For these `names`, of which the first so many have no value of their own."""

    def __init__(self, names: Sequence[str], needed: int) -> None:
        self._names = names
        self._needed = needed

    def texts(self, values: Mapping[Any, object]) -> dict[str, str]:
        """An array for the parameters A[1,1], A[1,2], … is taken apart."""
        texts: dict[str, str] = {}
        for name, value in values.items():
            text = str(value) if isinstance(value, float) else text_of(value)
            if "[" in text and not isinstance(value, str):
                elements = self._elements(name)
                entries = text.replace("[", "").replace("]", "").split(", ")
                if len(elements) == len(entries):
                    texts.update(zip(elements, entries, strict=True))
                    continue
            texts[str(name)] = text
        return texts

    def rows(self, given: Any) -> list[dict[str, str]]:
        given = _plain(given)
        if (columns := _columns(given)) is None:
            return [self.texts(self._named(row)) for row in given]
        return [
            self.texts(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
        ]

    def columns(self, given: Any) -> tuple[Columns, int]:
        """With the number of rows, which must all give the same names."""
        import numpy as np

        given = _plain(given)
        if (columns := _columns(given)) is not None:
            return self._taken_apart(columns), len(next(iter(columns.values())))
        if isinstance(given, np.ndarray) and given.ndim <= 2 and given.dtype != object:
            return dict(self._named(given.T if given.ndim == 2 else [given])), len(given)
        named = list(map(self._named, given))
        if any(row.keys() != named[0].keys() for row in named):
            raise InputError("give every row the same parameters, or call solve_many")
        names = named[0] if named else ()
        columns = {name: np.fromiter((row[name] for row in named), object) for name in names}
        return self._taken_apart(columns), len(named)

    def _taken_apart(self, columns: Columns) -> Columns:
        """A column of arrays of one shape becomes one for each element."""
        parts: Columns = {}
        for name, given in columns.items():
            elements = self._elements(name)
            column = _stacked(given) if elements else given
            if column.ndim > 1 and math.prod(column.shape[1:]) == len(elements):
                parts.update(zip(elements, column.reshape(len(column), len(elements)).T, strict=True))
            else:
                parts[name] = column
        return parts

    def _elements(self, name: Any) -> list[str]:
        return sorted((own for own in self._names if own.startswith(f"{name}[")), key=_indices)

    def _named(self, row: Any) -> Mapping[str, Any]:
        if isinstance(row, Mapping):
            return row
        cells = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row]
        if not max(1, self._needed) <= len(cells) <= len(self._names):
            names = ", ".join(self._names) or "not declared"
            raise InputError(f"a row has {len(cells)} values, and the parameters are {names}")
        return dict(zip(self._names, cells, strict=False))


def _columns(rows: Any) -> Columns | None:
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


def _stacked(column: "np.ndarray") -> "np.ndarray":
    """As one array, if its cells are plain arrays of one shape and type."""
    import numpy as np

    kinds = (
        {(x.shape, x.dtype) if type(x) is np.ndarray else None for x in column}
        if column.dtype == object
        else ()
    )
    return np.stack(list(column)) if len(kinds) == 1 and None not in kinds else column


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
