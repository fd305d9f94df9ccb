"""Which row of a table of values is its header, under which delimiter, and what its columns are."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from polysolve_cli.errors import InputError

NumberedRow = tuple[int, list[str]]  # the line where it starts, and its cells

_COMMENT_MARK = re.compile(r"^#+ *")
_NUMBER = re.compile(r"[-+−]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?")
# Not an index, as in k[1]; nor a factor, as in (%) or (×10^3), without which the values would be wrong.
_UNIT = re.compile(r"(?<=\S)(\s+|(?=.[^\d-]))(?!.*(10|1e|%))(\(.*\)|\[[^][]*\])$")


class TableHeader(NamedTuple):
    delimiter: str
    line: int
    cells: list[str]  # as they are written; empty above the rows' names
    names: list[str]  # of the parameters and the kept columns; empty for a column that is neither


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading)


def parameter_finder(is_parameter: Callable[[str], bool], system: str) -> Callable[[str], str | None]:
    """From a heading to the parameter that it names, perhaps with a unit or in another letter case.

    `system` is the text in which the other spellings are sought.
    """
    words = set(re.findall(r"[^\W\d]\w*", system))

    @cache
    def parameter_of(heading: str) -> str | None:
        if not heading or heading[0] in "+-.0123456789":
            return None
        bare = heading if heading in system else without_unit(heading)
        if is_parameter(bare):
            return bare
        stem, bracket, index = bare.partition("[")
        spellings = [word + bracket + index for word in words if word.casefold() == stem.casefold()]
        names = list(filter(is_parameter, spellings))
        return names[0] if len(names) == 1 else None

    return parameter_of


def find_header(
    path: str,
    heads: Mapping[str, list[NumberedRow]],
    parameter_of: Callable[[str], str | None],
    kept: Sequence[str],
) -> TableHeader:
    """The row that names the most columns, among the first rows under each delimiter.

    What stands above it is a title. NumPy writes its header as a comment, which counts if no other is whole.
    """
    _check_lists(heads, kept)
    plain: list[TableHeader] = []
    commented: list[TableHeader] = []
    for delimiter, rows in heads.items():
        for line, row in rows:
            is_comment = row[0].startswith("#") and row[0] not in kept
            cells = _headings(row, delimiter, is_comment)
            names = [cell if cell in kept else parameter_of(cell) or "" for cell in cells]
            candidates = commented if is_comment else plain
            candidates.append(TableHeader(delimiter, line, cells, names))
    candidates = plain if any(map(_is_whole, plain)) else plain + commented
    if not candidates:
        advice = "write a header that names the parameters, and a row for each solve"
        raise InputError(f"{path} is empty: {advice}")
    best = max(candidates, key=_score)
    if _score(best):
        return best
    return next((header for header in candidates if header.delimiter == ","), best)


def find_data_header(
    path: str, heads: Mapping[str, list[NumberedRow]], name_of: Callable[[str], str | None]
) -> TableHeader:
    """The row that names the most of a model's vectors, and has numbers under it.

    Other columns may have any heading, so the names alone do not tell a header from a title.
    """
    scored = []
    for delimiter, rows in heads.items():
        for k, (line, row) in enumerate(rows):
            cells = _headings(row, delimiter, is_comment=row[0].startswith("#"))
            names = [name_of(cell) or "" for cell in cells]
            below = next((other for _, other in rows[k + 1 :] if not other[0].startswith("#")), [])
            has_width = len(below) - len(cells) in (0, 1)  # R adds the row's name
            fits = has_width and _has_number(below) and not _has_number(cells)
            count = sum(map(bool, names))
            nearness = (len(cells), line) if fits else (0, 0)  # of several comments, the last is the header
            scored.append(((count > 0, fits, count, nearness), TableHeader(delimiter, line, cells, names)))
    if not scored:
        raise InputError(f"{path} is empty: write a header that names the columns, and the data under it")
    return max(scored, key=itemgetter(0))[1]


def _has_number(row: list[str]) -> bool:
    return any(map(_NUMBER.fullmatch, row))


def _headings(row: list[str], delimiter: str, is_comment: bool) -> list[str]:
    cells = [_COMMENT_MARK.sub("", row[0]), *row[1:]] if is_comment else row
    if delimiter != " ":
        return cells
    joined = re.sub(r"\0(?=[(\[])", " ", "\0".join(cells))  # a unit belongs to the name before it
    return (joined.removeprefix("\0") if is_comment else joined).split("\0")


def _is_whole(header: TableHeader) -> bool:
    return any(header.names) and list(map(bool, header.names)) == list(map(bool, header.cells))


def _score(header: TableHeader) -> float:
    count = sum(map(bool, header.names))
    is_sentence = header.delimiter == " " and not _is_whole(header)  # a title may have names in it too
    return count / (count + 1) if is_sentence else count


def _check_lists(heads: Mapping[str, list[NumberedRow]], kept: Sequence[str]) -> None:
    """Under another delimiter, a list might pass for one column's name."""
    rows = [row for head in heads.values() for _, row in head]
    for name in kept:
        parts = [part.strip() for part in name.split(",")]
        if len(parts) > 1 and any(name not in row and set(parts) <= set(row) for row in rows):
            raise InputError(f"--keep takes one column: repeat it, as in {' '.join(map(_option, parts))}")


def _option(name: str) -> str:
    return f"--keep {name if name.isidentifier() else repr(name)}"


def check_header(
    path: str,
    header: TableHeader,
    is_parameter: Callable[[str], bool],
    kept: Sequence[str],
    needs_parameter: bool,
) -> None:
    """Raises InputError unless each named column is a parameter or kept, and stands once."""
    where = f"{path}:{header.line}"
    columns = ", ".join(map(repr, filter(None, header.cells)))
    names = list(filter(None, header.names))
    if not names or (needs_parameter and not any(map(is_parameter, names))):
        raise InputError(f"{where}: the header {columns} names no parameter of the system")
    for name in kept:
        if name not in names:
            raise InputError(f"{where}: there is no column {name!r} to keep, only {columns}")
        if is_parameter(name):
            raise InputError(
                f"{where}: the column {name!r} gives values to the system's {name}, and is in the output "
                "anyway: leave out --keep, or rename the column"
            )
    for cell, name in zip(header.cells, header.names, strict=True):
        if cell and not name:
            raise InputError(
                f"{where}: the column {cell!r} names no parameter of the system, or several that differ only "
                f"in case: rename or remove it, or copy it to the output with {_option(cell)}"
            )
        if names.count(name) > 1:
            raise InputError(f"{where}: there are two columns {name!r}: remove one")
