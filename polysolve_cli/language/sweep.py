"""A table of parameter values, as a spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Callable

from polysolve_cli.errors import InputError
from polysolve_cli.language.source import decode, read_bytes

DELIMITERS = ";\t,|"  # the comma late: beside another it may be a decimal comma
MAX_TITLE_ROWS = 30
_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
_THOUSANDS = r"[-+−]?[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_NO_NUMBER = re.compile(
    r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}|\([0-9.,]+\)"
)  # a date; an accountant's negative

Row = tuple[int, list[str]]


def read_sweep(path: str, is_parameter: Callable[[str], bool]) -> list[dict[str, str]]:
    """The values for each row, as text. Anything that might be misread is an error that names the cell."""
    text = decode(read_bytes(path), path)
    tables = {delimiter: _rows(text, delimiter, path) for delimiter in DELIMITERS}
    delimiter, start = _find_header(tables, is_parameter, path)
    (line, header), body = tables[delimiter][start], tables[delimiter][start + 1 :]
    for k, name in enumerate(header):
        if name and not is_parameter(name):
            raise InputError(
                f"{path}:{line}: the column {name!r} names no parameter of the system: rename or remove it"
            )
        if name and name in header[:k]:
            raise InputError(f"{path}:{line}: there are two columns {name!r}: remove one")
    if not body:
        raise InputError(f"{path} has no rows of values under its header")

    cells = [cell for _, row in body for cell in row]
    has_commas = any(_DECIMAL_COMMA.fullmatch(c) and not re.fullmatch(_THOUSANDS % ",", c) for c in cells)
    has_points = any("." in c and "," not in c and not re.fullmatch(_THOUSANDS % r"\.", c) for c in cells)
    mark = (
        ","
        if has_commas or (delimiter == ";" and not has_points and len(header) > 1)
        else "."
        if has_points
        else ""
    )
    return [_values(path, line, header, row, mark) for line, row in body]


def _rows(text: str, delimiter: str, path: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip().strip("\ufeff\u200b") for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None
    is_empty = re.compile(rf"[\s{DELIMITERS}]*|# .*|(?i:sep=.?)", re.DOTALL).fullmatch
    return [(line, row) for line, row in rows if not is_empty("".join(row))]


def _find_header(
    tables: dict[str, list[Row]], is_parameter: Callable[[str], bool], path: str
) -> tuple[str, int]:
    """The delimiter and the row that name the most parameters; what stands above is a title."""
    scores = {
        (delimiter, k): sum(is_parameter(cell) for cell in row if cell)
        for delimiter, rows in tables.items()
        for k, (_, row) in enumerate(rows[:MAX_TITLE_ROWS])
    }
    if not scores:
        raise InputError(
            f"{path} is empty: write a header that names the parameters, and a row for each solve"
        )
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        line, row = tables[","][0] if tables[","] else tables[best[0]][0]
        raise InputError(
            f"{path}:{line}: the header {', '.join(map(repr, row))} names no parameter of the system "
            "(upper and lower case differ)"
        )
    return best


def _values(path: str, line: int, header: list[str], row: list[str], mark: str) -> dict[str, str]:
    """`mark` is the file's decimal mark, if it shows one."""
    if any(cell for k, cell in enumerate(row) if k >= len(header) or not header[k]):
        raise InputError(
            f"{path}:{line}: a cell has no header: name its column, or put a decimal comma's cell in quotes"
        )
    values = {}
    for name, cell in zip(header, row + [""] * len(header), strict=False):
        if not name:
            continue
        where = f"{path}:{line}: in the column {name!r}"
        if not cell:
            raise InputError(f"{where} the cell is empty: fill it in, or remove the row")
        if _NO_NUMBER.fullmatch(cell):
            raise InputError(f"{where}, {cell} is not a plain number: format the column as numbers")
        if re.fullmatch(_THOUSANDS % (r"\." if mark == "," else ","), cell):
            raise InputError(
                f"{where}, {cell} may have a decimal mark or a thousands mark: write it without doubt"
            )
        values[name] = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
    return values
