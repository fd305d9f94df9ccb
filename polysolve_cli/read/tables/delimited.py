"""A table of parameter values, as spreadsheets, NumPy and R save it. It may be longer than memory."""

import csv
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.read.source import read_lines
from polysolve_cli.read.tables import cells
from polysolve_cli.read.tables.header import (
    NumberedRow,
    TableHeader,
    check_header,
    find_header,
    parameter_finder,
)
from polysolve_cli.read.tables.value_table import ValueTable

DELIMITERS = ";\t,| "  # in case of a tie: beside another, a comma may be a decimal one and a space padding
HEAD_ROWS = 30  # among so many the header is sought; comments do not count
HEAD_LINES = 10_000
MAX_ROWS = 10_000_000  # at best they take an hour, and their JSON has tens of gigabytes
_EMPTY_ROW = re.compile(rf"[\s{DELIMITERS}]*|(?i:sep=.?)|```\w*")
_COMMENT = re.compile(r"\s*#(?: |$)")  # not #N/A
_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_PLAIN_ROW = re.compile(rf"{_NUMBER}(?:\0{_NUMBER})*+")  # cells joined by a character that none can hold
_POINTED_THOUSANDS = re.compile(r"\.[0-9]{3}(?![0-9eE])")  # a quick sign that a row may have such a cell
_OPEN_QUOTE = "a quotation mark is not closed, and takes in the lines after it: close or remove it"


def read_table(
    path: str,
    is_parameter: Callable[[str], bool],
    system: str = "",
    kept: Sequence[str] = (),
    needs_parameter: bool = True,
) -> ValueTable:
    """The values for each row, as text. Anything that might be misread is an error that names the cell.

    `system` is the text that has the parameters. `kept` names the columns that are only copied.
    """
    is_parameter = cache(is_parameter)
    lines = read_lines(path)
    head, heads = read_head(lines, path)
    header = find_header(path, heads, parameter_finder(is_parameter, system), kept)
    header = with_row_names(header, heads, head)
    check_header(path, header, is_parameter, kept, needs_parameter)
    body = _SweepBody(path, header, kept, is_parameter)
    for line, row in rows_of(chain(head, lines), header.delimiter, path, first=header.line + 1):
        body.add(line, row)
    return body.finished()


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise LimitError(f"the sweep has more than the limit of {MAX_ROWS:,} rows: split it")


def read_head(lines: Iterator[str], path: str) -> tuple[list[str], dict[str, list[NumberedRow]]]:
    """The first lines, and their rows under each delimiter."""
    head = []
    rows = 0
    for line in islice(lines, HEAD_LINES):
        head.append(line)
        if not _COMMENT.match(line) and not _EMPTY_ROW.fullmatch(line):
            rows += 1
        if rows == HEAD_ROWS:
            break
    return head, {d: [row for row in rows_of(head, d, path) if not _is_empty(row[1])] for d in DELIMITERS}


def _is_empty(row: list[str]) -> bool:
    return bool(_EMPTY_ROW.fullmatch("".join(row)))


def rows_of(lines: Iterable[str], delimiter: str, path: str, first: int = 1) -> Iterator[NumberedRow]:
    """Those from line `first` on. Below a header the delimiter is known, and so quotes are checked."""
    taken: list[str] = []  # the lines of the row that is being read

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line.replace("\t", " ").strip() + "\n" if delimiter == " " else line)
            yield taken[-1]

    number = 1
    try:
        for fields in csv.reader(noted(), delimiter=delimiter, skipinitialspace=True):
            if len(taken) > 1 and first > 1:
                next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
            row = list(map(str.strip, fields))
            if number >= first:
                yield number, row if "".join(row).isascii() else [cell.strip("\ufeff\u200b") for cell in row]
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"{path}:{number}: {_OPEN_QUOTE if len(taken) > 1 else error}") from None


def with_row_names(header: TableHeader, heads: dict[str, list[NumberedRow]], head: list[str]) -> TableHeader:
    """R starts each row with its name, and leaves out that column's heading.

    A decimal comma or a forgotten heading gives one cell more too. So the names must be quoted as the header
    is, or else number the rows.
    """
    is_quoted = head[header.line - 1].startswith('"')
    for delimiter in DELIMITERS if len(header.cells) == 1 else header.delimiter:
        rows = [(line, row) for line, row in heads[delimiter] if line > header.line and row[0][:1] != "#"]
        if not rows or not all(len(row) == len(header.cells) + 1 and row[-1] for _, row in rows):
            continue
        names = [row[0] for _, row in rows]
        are_quoted = is_quoted and all(head[line - 1].startswith(f'"{row[0]}"') for line, row in rows)
        are_counted = any(names == [str(k + start) for k in range(len(rows))] for start in (0, 1))
        if are_quoted or (are_counted and delimiter != "," and len(header.cells) > 1 and len(rows) > 1):
            return TableHeader(delimiter, header.line, ["", *header.cells], ["", *header.names])
    return header


class Body(ABC):
    """The rows under the header, in one pass.

    Any row may show the file's decimal mark, and so decide whether an earlier 1.000 or 1,000 is in doubt.
    """

    def __init__(
        self,
        path: str,
        header: TableHeader,
        value_places: Sequence[int],
        kept_places: Sequence[int],
        is_parameter: Callable[[str], bool],
    ) -> None:
        self.path = path
        self.header = header
        self.is_parameter = is_parameter
        self.value_places = value_places
        self.kept_places = kept_places
        self.text_places = [k for k in range(len(header.cells)) if k not in value_places]
        self.nameless_places = [
            k for k, cell in enumerate(header.cells) if k and not cell
        ]  # an index may be first
        self.decimal_marks: set[str] = set()  # that some cell has shown
        self.doubts: dict[str, str] = {}  # for each mark, about the first cell in which it may group digits
        self.gap = 0  # with one column, the first empty line: an empty cell looks like it

    @abstractmethod
    def take(self, line: int, row: list[str]) -> None:
        """A row of values, with a cell for each heading."""

    def add(self, line: int, row: list[str]) -> None:
        """Any line's cells."""
        width = len(self.header.names)
        if _is_empty(row):
            if width == 1 and not any(row):
                self.gap = self.gap or line
            return
        is_note = 0 in self.kept_places and len(row) == width  # a kept note may start with # too
        if _COMMENT.match(self.header.delimiter.join(row)) and not is_note:
            return
        if self.gap:
            self.take(self.gap, [""])
            self.gap = 0
        row += [""] * (width - len(row))
        if any(row[width:]) or any(row[k] for k in self.nameless_places):
            advice = "name its column, or put a decimal comma's cell in quotes"
            raise InputError(f"{self.path}:{line}: a cell has no header: {advice}")
        if any(self._holds_rows(row[k]) for k in self.text_places if "\n" in row[k]):
            raise InputError(f"{self.path}:{line}: {_OPEN_QUOTE}")
        self.take(line, row)

    def check_whole(self, rows: int) -> None:
        """Once all are added."""
        if not rows:
            raise InputError(f"{self.path} has no rows of values under its header")
        expects_commas = self.header.delimiter == ";" and len(self.header.names) > 1
        has_commas = "," in self.decimal_marks or (expects_commas and not self.decimal_marks)
        if doubt := self.doubts.get("." if has_commas else ","):
            raise InputError(doubt)

    def _holds_rows(self, cell: str) -> bool:
        """A second stray quotation mark closes the first, and makes one cell of the rows between."""
        rows = [line.split(self.header.delimiter) for line in cell.split("\n")]
        whole = (row for row in rows if len(row) == len(self.header.names))
        return any(_PLAIN_ROW.fullmatch("\0".join(row[k] for k in self.value_places)) for row in whole)

    def is_plain(self, values: list[str]) -> bool:
        """Whether all are plain numbers, which show nothing new of the decimal mark."""
        joined = "\0".join(values)
        shows_mark = "." in joined and "." not in self.decimal_marks
        may_be_in_doubt = "." not in self.doubts and _POINTED_THOUSANDS.search(joined)
        return bool(_PLAIN_ROW.fullmatch(joined)) and not shows_mark and not may_be_in_doubt

    def checked_cell(self, cell: str, place: int, where: str) -> tuple[str, str | None]:
        """Its value with a decimal point, and its fault. Raises InputError if its column is in doubt."""
        value = self._with_point(cell, where)
        if _PLAIN_ROW.fullmatch(value):
            return value, None
        if not cell:
            raise InputError(f"{where} the cell is empty: fill it in, or remove the row")
        if cells.MISLEADING.fullmatch(cell):
            advice = "format the column as numbers, and remove any row of units"
            raise InputError(f"{where}, {cell} is not a plain number: {advice}")
        is_heading = cell == self.header.cells[place]
        cause = "repeats the header" if is_heading else cells.why_no_value(cell, self.is_parameter)
        return value, cause and f"{where}, {cell!r} {cause}: give a number, or remove the row"

    def _with_point(self, cell: str, where: str) -> str:
        """Notes what the cell shows of the decimal mark."""
        value = cell.replace(",", ".") if cells.DECIMAL_COMMA.fullmatch(cell) else cell
        if grouped := cells.THOUSANDS.fullmatch(cell):
            doubt = "may have a decimal mark or a thousands mark: write it without doubt"
            self.doubts.setdefault(grouped[1], f"{where}, {cell} {doubt}")
        elif value != cell:
            self.decimal_marks.add(",")
        elif "." in cell and "," not in cell:
            self.decimal_marks.add(".")
        return value


class _SweepBody(Body):
    def __init__(
        self, path: str, header: TableHeader, kept: Sequence[str], is_parameter: Callable[[str], bool]
    ) -> None:
        names = header.names
        self.table = ValueTable(path, [name for name in names if name and name not in kept], kept)
        value_places = list(map(names.index, self.table.parameters))
        super().__init__(path, header, value_places, list(map(names.index, kept)), is_parameter)

    def take(self, line: int, row: list[str]) -> None:
        check_rows(len(self.table) + 1)
        values = [row[k] for k in self.value_places]
        fault = None  # of the first cell that holds no value
        if not self.is_plain(values):
            for k, place in enumerate(self.value_places):
                where = cells.cell_place(self.path, line, self.header.names[place])
                values[k], own = self.checked_cell(row[place], place, where)
                fault = fault or own
        self.table.append(line, values, [row[k] for k in self.kept_places], fault)

    def finished(self) -> ValueTable:
        self.check_whole(len(self.table))
        return self.table
