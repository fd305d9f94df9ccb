"""A table of data, column by column. Only those that a model names are looked at."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.limits import MAX_DATA_ROWS
from polysolve_cli.read.lexer import canonical_name
from polysolve_cli.read.tables import cells, delimited
from polysolve_cli.read.tables.header import TableHeader, find_data_header, without_unit
from polysolve_cli.request import DataTable


class Column(NamedTuple):
    name: str  # in the model
    heading: str  # as it is written, with any unit
    values: list[str]  # with decimal points
    fault: str | None  # about its first hole; it is an error only if the model uses the column


class Columns(NamedTuple):
    table: DataTable
    header_place: str
    lines: Sequence[int]  # of each row
    columns: list[Column]
    unused: list[str]  # the other headings

    def place(self, row: int, column: Column) -> str:
        """Of a cell, for an error. Rows count from 0."""
        return _cell_place(self.table, self.lines[row], column.heading)


def _cell_place(table: DataTable, line: int, heading: str) -> str:
    if table.columns:
        return f"{table.name}: at entry {line} of the column {heading!r}"
    return cells.cell_place(table.name, line, heading)


def read_columns(table: DataTable, names: Collection[str], indexed: Collection[str]) -> Columns:
    """Those whose headings are among the model's `names`.

    One that is `indexed` can only be a vector, so its heading may also be in another letter case.
    """
    spellings = Counter(name.casefold() for name in indexed)
    other_case = {name.casefold(): name for name in indexed if spellings[name.casefold()] == 1}

    def name_of(heading: str) -> str | None:
        bare = canonical_name(without_unit(heading)) or ""
        if not bare.isidentifier():
            return None
        return bare if bare in names else other_case.get(bare.casefold())

    header, rows = _of_columns(table, name_of) if table.columns else _of_text(table, name_of)
    where = table.name if table.columns else f"{table.name}:{header.line}"
    header = _with_each_name_once(header, where)
    body = _DataBody(table, header)
    for line, row in rows:
        (body.take if table.columns else body.add)(line, row)  # only a file has comments and empty lines
    unused = [cell for cell, name in zip(header.cells, header.names, strict=True) if not name]
    return Columns(table, where, body.lines, body.finished(), unused)


def _of_text(
    table: DataTable, name_of: Callable[[str], str | None]
) -> tuple[TableHeader, Iterator[tuple[int, list[str]]]]:
    lines = (line + "\n" for line in table.text.rstrip().split("\n"))
    head, heads = delimited.read_head(lines, table.name)
    header = delimited.with_row_names(find_data_header(table.name, heads, name_of), heads, head)
    return header, delimited.rows_of(chain(head, lines), header.delimiter, table.name, header.line + 1)


def _of_columns(
    table: DataTable, name_of: Callable[[str], str | None]
) -> tuple[TableHeader, Iterator[tuple[int, list[str]]]]:
    headings = [heading for heading, _ in table.columns]
    header = TableHeader(",", 0, headings, [name_of(heading) or "" for heading in headings])
    rows = map(list, zip(*(entries for _, entries in table.columns), strict=True))
    return header, enumerate(rows, start=1)


def _with_each_name_once(header: TableHeader, where: str) -> TableHeader:
    """A heading in the model's own letter case goes before one in another."""
    if not any(header.names):
        headings = ", ".join(map(repr, filter(None, header.cells)))
        raise InputError(f"{where}: the header {headings} names no column that the model uses")
    bare = [canonical_name(without_unit(cell)) for cell in header.cells]
    names = [
        name if name == own or name not in bare else "" for name, own in zip(header.names, bare, strict=True)
    ]
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise InputError(f"{where}: there are two columns {name!r}: rename one")
    return header._replace(names=names)


class _DataBody(delimited.Body):
    def __init__(self, table: DataTable, header: TableHeader) -> None:
        places = [k for k, name in enumerate(header.names) if name]
        # What looks like a word is a hole, even if the model has such a name.
        super().__init__(table.name, header, places, (), lambda _: False)
        self.table = table
        self.lines: list[int] = []
        self.values: list[list[str]] = [[] for _ in places]
        self.faults: dict[int, str] = {}

    def take(self, line: int, row: list[str]) -> None:
        if len(self.lines) == MAX_DATA_ROWS:
            raise LimitError(f"{self.path} has more than the limit of {MAX_DATA_ROWS:,} rows of data")
        self.lines.append(line)
        own = [row[k] for k in self.value_places]
        if not self.is_plain(own):
            own = [self._value(line, k, row[k]) for k in self.value_places]
        for column, value in zip(self.values, own, strict=True):
            column.append(value)

    def _value(self, line: int, place: int, cell: str) -> str:
        if place in self.faults:
            return cell
        where = _cell_place(self.table, line, self.header.cells[place])
        try:
            value, fault = self.checked_cell(cell, place, where)
        except InputError as error:
            value, fault = cell, str(error)
        if fault:
            self.faults[place] = fault
        return value

    def finished(self) -> list[Column]:
        self.check_whole(len(self.lines))
        header = self.header
        pairs = zip(self.value_places, self.values, strict=True)
        return [Column(header.names[k], header.cells[k], values, self.faults.get(k)) for k, values in pairs]


def indexed_names(text: str) -> set[str]:
    """Those that stand with an index somewhere."""
    return set(re.findall(r"(?<![^\W\d])([^\W\d]\w*+)\[", text))
