"""A batch as CSV."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from polysolve_cli.report import csv_output, records
from polysolve_cli.report.csv_output import BOUND_FIELDS, ROOT_FIELDS, text_cell, value_cell
from polysolve_cli.report.doubles import root_texts
from polysolve_cli.report.files import to_bytes
from polysolve_cli.report.json_output import BranchNumbers
from polysolve_cli.report.optimum_words import UNDECIDED
from polysolve_cli.report.records import Cells, RecordFormat, StoredRecord
from polysolve_cli.report.summary import closing_line, plural
from polysolve_cli.request import Label
from polysolve_cli.results import Answer
from polysolve_cli.status import Status


class SweepColumns(NamedTuple):
    parameters: Sequence[str] = ()
    kept: Sequence[str] = ()
    variables: Sequence[str] = ()
    shown: Sequence[str] = ()
    has_branches: bool = False
    of_objective: Sequence[str] = ()  # KIND_FIELDS or BOUND_FIELDS, if there is one


class CsvRecords(RecordFormat):
    """Files: a row for each coordinate. A sweep, whose unknowns are known: a row for each root."""

    has_long_records = True
    has_fixed_columns = True

    def __init__(self, sweep: SweepColumns | None = None) -> None:
        self.is_sweep = sweep is not None
        names = sweep or SweepColumns()
        self._has_bounds = names.of_objective == BOUND_FIELDS
        self.columns = [*names.parameters, *names.kept]
        self.rest = ["status", "evidence", "root"]
        if names.has_branches:
            self.rest.append("branch")
        self.rest += csv_output.coordinate_header(names.variables) if sweep else ["variable", "re", "im"]
        self.rest += [
            *ROOT_FIELDS,
            *csv_output.coordinate_header(names.shown),
            *names.of_objective,
            "message",
        ]
        self.leading = ["row" if self.is_sweep else "source"]
        self.leading += map(text_cell, _set_apart(self.columns, {"row", *self.rest}))
        self.header = csv_output.lines([self.leading + self.rest])

    def under(self, header: str) -> RecordFormat | None:
        """Other programs quote other cells."""
        with suppress(csv.Error):
            if to_bytes(csv_output.lines(csv.reader([header]))) == to_bytes(self.header):
                return self
        return None

    def _spelt(self, source: str) -> str:
        return to_bytes(text_cell(source)).decode()

    def values(self, label: Label) -> Cells:
        return tuple(zip(self.columns, self._cells(label), strict=True))

    def _cells(self, label: Label) -> list[str]:
        cells = records.cells_of(label)
        return cells if records.are_json_numbers(cells) else list(map(value_cell, cells))

    def text(self, label: Label, solution: Answer, branches: BranchNumbers = None) -> str:
        start = [self.name(label), *self._cells(label), solution.status, solution.evidence or ""]
        has_news = not solution.roots or solution.status == Status.INCOMPLETE or bool(solution.dimension)
        has_news |= bool(solution.objective) and not self._has_bounds
        notes = [closing_line(solution)] if has_news else []
        note = text_cell(" ".join(notes + [warning.message for warning in solution.warnings]))
        if not solution.roots:
            bounds = csv_output.bound_cells(solution.objective) if self._has_bounds else []
            return csv_output.lines([[*start, *[""] * (len(self.rest) - 3 - len(bounds)), *bounds, note]])
        if not self.is_sweep:
            return csv_output.lines([*start, *row] for row in _by_coordinate(solution, note))
        before, after, _ = csv_output.lines([start, ["", note]]).split("\n")
        roots = csv_output.solution_lines(solution)
        if branches is not None:
            roots = (f"{'' if b is None else b},{root}" for b, root in zip(branches, roots, strict=True))
        return "".join([f"{before},{k},{root}{after}\n" for k, root in enumerate(roots, start=1)])

    def stored(self, lines: Iterable[str]) -> Iterator[StoredRecord]:
        width = len(self.leading)
        real = width + self.rest.index("real")

        def checked(row: list[str]) -> list[str]:
            if len(row) != width + len(self.rest):
                raise ValueError(f"has {plural(len(row), 'cell')}, and the header {width + len(self.rest)}")
            if self.is_sweep:
                records.row_name(row[0])
            return row[:width]

        try:  # line by line, since an open quotation mark must not join two
            rows = (next(csv.reader([line]), []) for line in lines)
            for (name, *cells), group in groupby(rows, checked):
                ((count, last),) = deque(enumerate(group, start=1), maxlen=1)
                status, _, root = last[width : width + 3]
                is_guarded = name.startswith("'") and text_cell(name[1:]) == name
                source = None if self.is_sweep else name.removeprefix("'" if is_guarded else "")
                values = tuple(zip(self.columns, cells, strict=True))
                flags = records.UNSELECTED if last[real] == "false" else ()  # real roots are listed first
                yield StoredRecord(name, self.is_sweep, status, source, values, count, bool(root), flags)
        except csv.Error as error:
            raise ValueError(f"is not CSV ({error})") from None


def _set_apart(names: Sequence[str], taken: set[str]) -> Iterator[str]:
    """A name that is taken gets underscores until it is its own."""
    used = taken | set(names)
    for name in names:
        own = name
        while name in taken and own in used:
            own += "_"
        used.add(own)
        yield own


def _by_coordinate(solution: Answer, note: str) -> Iterator[list[object]]:
    """All files share the columns, so a kind is told in the message."""
    for k, root in enumerate(root_texts(solution.roots), start=1):
        cells = root.numbers[:-2] + csv_output.shown_cells(root)
        message = f"Kind: {root.stationary_kind or UNDECIDED}. {note}".strip() if solution.has_kinds else note
        tail = (*csv_output.root_cells(root), message)
        for i, name in enumerate((*solution.variables, *solution.shown)):
            yield [k, text_cell(name), *cells[2 * i : 2 * i + 2], *tail]
