"""A batch as a table, with a line for each system."""

import copy
import re
from collections.abc import Iterable, Iterator, Sequence

from polysolve_cli.report.files import to_bytes
from polysolve_cli.report.json_output import BranchNumbers
from polysolve_cli.report.optimum_words import bounds, extreme, tally_of_kinds
from polysolve_cli.report.records import Cells, RecordFormat, StoredRecord, cells_of, row_name
from polysolve_cli.report.summary import closing_line, printable
from polysolve_cli.report.table import GAP, cell_len, format_real, pad
from polysolve_cli.request import Label
from polysolve_cli.results import OBJECTIVE, Answer
from polysolve_cli.status import EXIT_CODES, Status

MAX_LABEL_WIDTH = 60
SHOWN_DIGITS = 8
OUTCOME_WIDTHS = {"status": 11, "evidence": 9, "roots": 5, "real": 4, "listed": 6}
LEAST_NOTE_WIDTH = 24  # a coordinate with its name; in a narrower column a note would be a word to a line
_STATUS = re.compile(rf"{GAP}({'|'.join(EXIT_CODES)})(?={GAP})")
_TIE = "\ue000"  # holds `x = 1` together while lines are broken; `printable` leaves none in users' text


class TableRecords(RecordFormat):
    """Lines go out one by one, so the widths come from the labels alone. `width` is a terminal's."""

    def __init__(self, labels: Iterable[Label], width: int | None = None) -> None:
        first = next(iter(labels))
        self.width = width
        self.is_sweep = first.row is not None
        columns = [*first.parameters, *first.kept]
        self.headings = ["row", *map(printable, columns)] if self.is_sweep else ["source"]
        widths = list(map(len, self.headings))
        for label in labels:
            widths = list(map(max, widths, map(len, self._cells(label))))
        self._lay_out([min(MAX_LABEL_WIDTH, width) for width in widths], list(OUTCOME_WIDTHS))

    def _lay_out(self, label_widths: list[int], outcome: list[str]) -> None:
        self.widths = [*label_widths, *map(OUTCOME_WIDTHS.__getitem__, outcome)]
        self.label_width = sum(label_widths) + len(GAP) * (len(label_widths) - 1)
        self.header = self._line([*self.headings, *outcome], "note")

    def under(self, header: str) -> RecordFormat | None:
        """Other labels had other widths, and earlier releases had no column `listed`."""
        if header == self.header:
            return self
        columns = re.match("".join(f"({re.escape(name)} *){GAP}" for name in self.headings), header)
        if not columns:
            return None
        outcome = [name for name in OUTCOME_WIDTHS if name != "listed" or name in header[columns.end() :]]
        table = copy.copy(self)
        table._lay_out(list(map(cell_len, columns.groups())), outcome)
        return table if to_bytes(table.header) == to_bytes(header) else None

    def _spelt(self, source: str) -> str:
        return printable(source).rstrip()

    def values(self, label: Label) -> Cells:
        return self._values(" ".join(self._cells(label)[1:]))

    def _values(self, cells: str) -> Cells:
        """A cell may have spaces in it, so the columns are not told apart."""
        return ((" ".join(self.headings[1:]), " ".join(cells.split())),)

    def stored(self, lines: Iterable[str]) -> Iterator[StoredRecord]:
        for line in lines:
            # A cell of the label may say "none" or "error" too.
            matches = (m for m in _STATUS.finditer(line) if cell_len(line[: m.start()]) >= self.label_width)
            if not (match := next(matches, None)):
                raise ValueError("has no status in its column")
            label = line[: match.start()].rstrip()
            if self.is_sweep:
                row, _, cells = label.partition(" ")
                yield StoredRecord(row_name(row), True, match[1], None, self._values(cells))
            else:
                yield StoredRecord(label, False, match[1], label)

    def _cells(self, label: Label) -> list[str]:
        texts = [str(label.row), *cells_of(label)] if self.is_sweep else [label.source]
        return texts if "".join(texts).isprintable() else list(map(printable, texts))

    def _line(self, cells: Sequence[str], note: str) -> str:
        """A last cell for which the header has no column is left out."""
        padded = list(map(str.ljust if "".join(cells).isascii() else pad, cells, self.widths))
        if not self.width:
            return GAP.join([*padded, printable(note)]).rstrip() + "\n"
        label = GAP.join(padded[: len(self.headings)]).rstrip()
        outcome = GAP.join(padded[len(self.headings) :])
        lines = _fitted(label, self.label_width, outcome, printable(note), self.width)
        return "".join(line.rstrip() + "\n" for line in lines)

    def text(self, label: Label, solution: Answer, branches: BranchNumbers = None) -> str:
        has_counts = solution.status not in (Status.ERROR, Status.LIMIT, Status.INFINITE, Status.UNBOUNDED)
        counts = (solution.counts.distinct, solution.counts.real, solution.counts.listed)
        cells = [*self._cells(label), solution.status, solution.evidence or ""]
        cells += [str(count) if has_counts and count is not None else "" for count in counts]
        notes = _about_optimum(solution)
        if solution.dimension:
            notes.append(f"{'beside ' if has_counts else ''}dimension {solution.dimension}")
        elif not has_counts:
            notes.append(closing_line(solution))
        elif len(solution.roots) == 1 and (root := solution.roots[0]).real:  # as --positive often leaves it
            values = {**root.values, **(root.shown or {})}
            if solution.objective:  # its bounds are there already
                values.pop(OBJECTIVE, None)
            notes += [f"{n} = {format_real(v.re, SHOWN_DIGITS)}" for n, v in values.items() if v and not v.im]
        if numbers := [str(branch) for branch in branches or () if branch is not None]:
            notes.append(f"{'branches' if len(numbers) > 1 else 'branch'} {' '.join(numbers)}")
        notes += [warning.code for warning in solution.warnings]
        return self._line(cells, ", ".join(notes))


def _about_optimum(solution: Answer) -> list[str]:
    optimum = solution.objective
    if optimum and solution.status in (Status.OPTIMAL, Status.INCOMPLETE):
        return [f"{extreme(optimum)} {bounds(optimum, SHOWN_DIGITS)}"]
    return [tally_of_kinds(solution.roots)] if solution.has_kinds and solution.roots else []


def _fitted(label: str, label_width: int, outcome: str, note: str, width: int) -> list[str]:
    """Nothing is cut: what does not fit the width gets lines of its own."""
    spare = width - sum(OUTCOME_WIDTHS.values()) - len(GAP) * (len(OUTCOME_WIDTHS) + 1) - len("note")
    label_width = max(0, min(spare, label_width))
    lines = _wrapped(label, 0, width) if cell_len(label) > label_width else []
    start = GAP.join([pad("" if lines else label, label_width), outcome, ""])
    column = cell_len(start)
    if column + cell_len(note) <= width:
        return [*lines, start + note]
    if width - column < LEAST_NOTE_WIDTH:
        return lines + _wrapped(start.rstrip(), 0, width) + _wrapped(note, len(GAP), width)
    first, *rest = _wrapped(note, column, width)
    return [*lines, start + first[column:], *rest]


def _wrapped(text: str, indent: int, width: int) -> list[str]:
    room = max(1, width - indent)
    if cell_len(text) <= room:
        return [" " * indent + text] if text else []
    import rich.text  # unlike textwrap, it knows how wide a character is

    lines = rich.text.Text(text.replace(" = ", f"{_TIE}={_TIE}")).wrap(rich.get_console(), room)
    return [" " * indent + line.plain.replace(_TIE, " ") for line in lines]
