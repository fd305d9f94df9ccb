"""Roots for people: aligned, within the terminal's width, and with no digit that is not right."""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from polysolve_cli.output.summary import closing_line, printable
from polysolve_cli.results import Coordinate, Real, Root, Solution
from polysolve_cli.status import Status

DIGIT_CHOICES = (12, 10, 8, 6)  # fewer digits are shown if that keeps each root on one line
GAP, RULE = "  ", "─"


def cell_len(text: str) -> int:
    """The columns that the text takes on a terminal. Rich is asked only if it must be: it loads slowly."""
    if text.replace(RULE, "").isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def format_real(value: Real, digits: int) -> str:
    rounded = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN).normalize(Decimal(value))
    return f"{rounded:f}" if -5 <= rounded.adjusted() < digits else f"{rounded:e}".replace("e+", "e")


def format_known(value: Real, error: Real, digits: int) -> str:
    """Only the digits that lie above the error."""
    if value and error:
        digits = min(digits, Decimal(value).adjusted() - Decimal(error).adjusted() - 1)
    return format_real(value, digits) if value and digits > 0 else "0"


def _cell(value: Coordinate, error: Real, digits: int) -> tuple[str, str]:
    """The real part, and the imaginary part with its sign."""
    re, im = format_known(value.re, error, digits), format_known(value.im, error, digits)
    return re, "" if im == "0" else f" {'-' if im[0] == '-' else '+'} {im.lstrip('-')}i"


def _aligned(cells: Sequence[tuple[str, str]]) -> list[str]:
    """Signs under signs, and imaginary parts under imaginary parts."""
    signed = any(re[0] == "-" for re, _ in cells)
    reals = [re if re[0] == "-" or not signed else " " + re for re, _ in cells]
    width = max(map(len, reals))
    return [re.ljust(width) + im for re, (_, im) in zip(reals, cells, strict=True)]


def pad(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def grid(columns: Sequence[Sequence[str]]) -> list[str]:
    """Lines from columns that start with their headings."""
    widths = [max(map(cell_len, column)) for column in columns]
    rows = [GAP.join(map(pad, row, widths)).rstrip() for row in zip(*columns, strict=True)]
    return [rows[0], GAP.join(RULE * width for width in widths), *rows[1:]]


def _notes(root: Root, mark_uncertified: bool) -> str:
    notes = [f"multiplicity {root.multiplicity}"] * (root.multiplicity > 1) + ["at infinity"] * bool(
        root.at_infinity
    )
    return ", ".join(
        notes + ["not certified"] * (mark_uncertified and not root.certified and root.multiplicity == 1)
    )


def solution_table(solution: Solution, width: int, digits: int | None, refined: bool) -> str:
    roots, closing = solution.roots or solution.samples, closing_line(solution)
    if not roots:
        return closing + "\n"
    names = [printable(name) for name in solution.variables]
    notes = [_notes(root, solution.counts.certified > 0) for root in roots]
    # `error` is for the largest coordinate. A refined root has all these digits in each, however small.
    errors = [0.0 if refined and solution.status != Status.APPROXIMATE else root.error for root in roots]

    def cells(shown: int) -> list[list[tuple[str, str]]]:
        return [
            [_cell(v, error, shown) for v in root.values.values()]
            for root, error in zip(roots, errors, strict=True)
        ]

    numbers = [str(k).rjust(len(str(len(roots)))) for k in range(1, len(roots) + 1)]
    heading = ["Sample points:"] if solution.samples else []
    choices = (digits,) if digits else DIGIT_CHOICES
    for shown in choices:
        rows = cells(shown)
        if shown != choices[0] and len(set(map(tuple, rows))) < len(rows):
            break  # different roots would look alike
        columns = [["#".rjust(len(numbers[0])), *numbers]]
        columns += [
            [name, *_aligned(column)] for name, column in zip(names, zip(*rows, strict=True), strict=True)
        ]
        lines = grid(columns + [["note", *notes]] * any(notes))
        if cell_len(lines[1]) <= width:
            return "\n".join([*heading, *lines, "", closing, ""])

    # Too wide: a block for each root, with a line for each coordinate.
    lines, name_width = heading, max(map(cell_len, names))
    for number, root, note, row in zip(numbers, roots, notes, cells(choices[0]), strict=True):
        remarks = ", ".join(filter(None, ["real" * root.real, note]))
        lines.append(
            f"{'Point' if solution.samples else 'Root'} {number.strip()}" + f" ({remarks})" * bool(remarks)
        )
        lines += [
            f"  {pad(name, name_width)} = {text}".rstrip()
            for name, text in zip(names, _aligned(row), strict=True)
        ]
        lines.append("")
    return "\n".join([*lines, closing, ""])
