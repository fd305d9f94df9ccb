"""Roots for people: aligned, within the terminal's width, and with no digit that is not right."""

import math
from collections.abc import Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import cache
from operator import add
from typing import NamedTuple

from polysolve_cli.report.optimum_words import UNDECIDED
from polysolve_cli.report.summary import closing_line, printable
from polysolve_cli.results import Answer, Coordinate, Real, Root, RootTable
from polysolve_cli.status import Status

DIGIT_CHOICES = (12, 10, 8, 6)  # fewer digits are shown if that keeps each root on one line
TRIAL_ROWS = 300  # so many take a moment, and are nearly as wide as all
LOGARITHM_DOUBT = 1e-9  # far above the rounding error of a double's logarithm
GAP = "  "
RULE = "─"

Parts = tuple[list[str], list[str]]  # the real parts, and the imaginary parts with their signs


class DisplayedRoot(NamedTuple):
    values: tuple[Coordinate | str, ...]
    error: Real
    note: str

    def texts(self, digits: int) -> list[str]:
        return list(map(add, *_cells(self.values, self.error, digits)))


def cell_len(text: str) -> int:
    """The columns that the text takes on a terminal. Rich is asked only if it must be: it loads slowly."""
    if text.replace(RULE, "").isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def format_real(value: Real, digits: int) -> str:
    if isinstance(value, float) and math.isfinite(value):
        # Python rounds the exact value half to even, as Decimal does. Only the layout differs.
        mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
        if exponent == "-05":
            return f"{Decimal(mantissa + 'e-5'):f}"
        return f"{mantissa}e{int(exponent)}" if exponent else mantissa
    rounded = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN).normalize(Decimal(value))
    return f"{rounded:f}" if -5 <= rounded.adjusted() < digits else f"{rounded:e}".replace("e+", "e")


def _leading_place(value: Real) -> int:
    """The power of ten of a non-zero number's first digit."""
    if isinstance(value, float) and math.isfinite(value):
        logarithm = math.log10(abs(value))
        if LOGARITHM_DOUBT < logarithm % 1 < 1 - LOGARITHM_DOUBT:
            return math.floor(logarithm)
    return Decimal(value).adjusted()


def format_known(value: Real, error: Real, digits: int) -> str:
    """Only the digits that lie above the error."""
    if value and error:
        digits = min(digits, _leading_place(value) - _leading_place(error) - 1)
    return format_real(value, digits) if value and digits > 0 else "0"


def _cells(values: Iterable[Coordinate | str], error: Real, digits: int) -> Parts:
    # A double between these has all the digits above the error and needs no exponent, so `style` will do.
    low = math.nextafter(float(f"1e{max(-4, _leading_place(error) + digits + 1) if error else -4}"), math.inf)
    high = float(f"1e{digits - 1}")
    style = f"%.{digits}g"
    parts = []
    for value in values:
        if isinstance(value, str):
            parts += [value, "0"]
            continue
        for x in value:
            is_ordinary = type(x) is float and low <= abs(x) < high
            parts.append(style % x if is_ordinary else format_known(x, error, digits))
    return parts[::2], _imaginaries(parts[1::2])


def _plain_cells(roots: RootTable, step: int, digits: int) -> list[Parts]:
    """The same for every so many rows of a table of doubles with no error, which may have millions."""
    size = 2 * len(roots.names)
    style = ",".join([f"%.{digits}g"] * size)
    rows = []
    for start in range(0, len(roots.numbers), step * (size + 2)):
        numbers = roots.numbers[start : start + size]
        text = style % tuple(numbers)
        parts = text.split(",")
        if "e" in text or "-0" in parts:
            parts = [
                format_known(x, 0.0, digits) if "e" in t or not x else t
                for t, x in zip(parts, numbers, strict=True)
            ]
        rows.append((parts[::2], _imaginaries(parts[1::2])))
    return rows


def _imaginaries(parts: list[str]) -> list[str]:
    return ["" if im == "0" else f" - {im[1:]}i" if im[0] == "-" else f" + {im}i" for im in parts]


def _look_alike(points: Sequence[DisplayedRoot], digits: int) -> bool:
    """Whether two would be shown the same. Most part at their first coordinate, and cost no more."""
    alike = [points]

    @cache  # the roots that stay alike for long are those that share coordinates
    def text(value: Coordinate | str, error: Real) -> tuple[str, str]:
        (re,), (im,) = _cells([value], error, digits)
        return re, im

    for column in range(len(points[0].values)):
        groups: dict[tuple[int, tuple[str, str]], list[DisplayedRoot]] = {}
        for k, group in enumerate(alike):
            for point in group:
                groups.setdefault((k, text(point.values[column], point.error)), []).append(point)
        alike = [group for group in groups.values() if len(group) > 1]
    return bool(alike)


def _aligned(reals: Sequence[str], imaginaries: Sequence[str]) -> list[str]:
    """Signs under signs, and imaginary parts under imaginary parts."""
    if min(reals)[0] == "-":  # it sorts before digits and letters
        reals = [re if re[0] == "-" else " " + re for re in reals]
    width = max(map(len, reals))
    return [re.ljust(width) + im for re, im in zip(reals, imaginaries, strict=True)]


def pad(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def _padded(column: Sequence[str]) -> tuple[int, list[str]]:
    """The column's width, and its entries at that width."""
    lengths = [len(text) if text.isascii() else cell_len(text) for text in column]
    width = max(lengths)
    return width, [text + " " * (width - length) for text, length in zip(column, lengths, strict=True)]


def grid(columns: Sequence[Sequence[str]]) -> list[str]:
    """Lines from columns that start with their headings."""
    widths, padded = zip(*map(_padded, columns), strict=True)
    rows = [GAP.join(row).rstrip() for row in zip(*padded, strict=True)]
    return [rows[0], GAP.join(RULE * width for width in widths), *rows[1:]]


def headings(solution: Answer) -> list[str]:
    """Of the values of a displayed root."""
    return [*solution.variables, *solution.shown, *(["kind"] if solution.has_kinds else [])]


def _entries(root: Root, has_kind: bool) -> tuple[Coordinate | str, ...]:
    exact = root.exact or {}
    values = ((name in exact and exact[name].exact) or value for name, value in root.values.items())
    shown = (value or "undefined" for value in (root.shown or {}).values())
    return *values, *shown, *([root.kind or UNDECIDED] if has_kind else [])


def _note(root: Root, marks_uncertified: bool) -> str:
    notes = [f"multiplicity {root.multiplicity}"] if root.multiplicity > 1 else []
    if root.at_infinity:
        notes.append("at infinity")
    if marks_uncertified and not root.certified and root.multiplicity == 1:
        notes.append("not certified")
    return ", ".join(notes)


def _is_exact(solution: Answer, refined: bool) -> bool:
    """`error` is for the largest coordinate. A refined root has all these digits in each, however small."""
    return refined and solution.status != Status.APPROXIMATE


def displayed(
    solution: Answer, roots: Sequence[Root], are_samples: bool, refined: bool
) -> list[DisplayedRoot]:
    """Some of the solution's roots or samples, each with the error above which its digits are shown."""
    marks_uncertified = not are_samples and solution.counts.certified != 0
    is_exact = _is_exact(solution, refined)
    return [
        DisplayedRoot(
            _entries(root, solution.has_kinds),
            0.0 if is_exact else root.error,
            _note(root, marks_uncertified),
        )
        for root in roots
    ]


def solution_table(solution: Answer, width: int, digits: int | None, refined: bool) -> str:
    """The roots, the samples and the closing line. Without `digits`, as many are shown as fit the width."""
    lines = []
    if solution.roots:
        lines += _root_lines(solution, False, width, digits, refined)
    if solution.samples:
        lines += [samples_heading(solution), *_root_lines(solution, True, width, digits, refined)]
    return "\n".join([*lines, closing_line(solution), ""])


def samples_heading(solution: Answer) -> str:
    return "Sample points:" if solution.status == Status.INFINITE else "Sample points of the other solutions:"


def _root_lines(
    solution: Answer, are_samples: bool, width: int, digits: int | None, refined: bool
) -> list[str]:
    names = list(map(printable, headings(solution)))
    roots = solution.samples if are_samples else solution.roots
    points = cache(lambda: displayed(solution, roots, are_samples, refined))
    is_plain = isinstance(roots, RootTable) and not roots.others and _is_exact(solution, refined)
    notes = [""] * len(roots) if is_plain else [point.note for point in points()]

    @cache
    def rows(shown: int, step: int) -> list[Parts]:
        if is_plain and isinstance(roots, RootTable):
            return _plain_cells(roots, step, shown)
        return [_cells(point.values, point.error, shown) for point in points()[::step]]

    def table(shown: int, step: int) -> list[str] | None:
        """Of every so many rows, if that fits."""
        numbers = ["#", *range(1, len(roots) + 1, step)]
        columns = [[str(number).rjust(len(str(len(roots)))) for number in numbers]]
        reals, imaginaries = (zip(*parts, strict=True) for parts in zip(*rows(shown, step), strict=True))
        columns += [[name, *_aligned(re, im)] for name, re, im in zip(names, reals, imaginaries, strict=True)]
        lines = grid([*columns, ["note", *notes[::step]]] if any(notes[::step]) else columns)
        return lines if cell_len(lines[1]) <= width else None

    trial_step = 1 + len(roots) // TRIAL_ROWS  # if these rows are too wide, the others need no formatting
    choices = (digits,) if digits else DIGIT_CHOICES
    for k, shown in enumerate(choices):
        if (trial_step == 1 or table(shown, trial_step)) and (lines := table(shown, 1)):
            if any(_look_alike(points(), fewer) for fewer in choices[1 : k + 1]):
                break
            return [*lines, ""]

    # Too wide: a block for each root, with a line for each coordinate.
    lines = []
    is_optimum = bool(solution.objective or solution.has_kinds)
    starts = [f"  {name} = " for name in _padded(names)[1]]
    for k, row in enumerate(rows(choices[0], 1)):
        heading = f"{'Point' if are_samples or is_optimum else 'Root'} {k + 1}"
        is_real = not any(row[1]) if is_plain else roots[k].real
        remarks = ", ".join(filter(None, ["real" if is_real and not is_optimum else "", notes[k]]))
        lines.append(f"{heading} ({remarks})" if remarks else heading)
        lines.append("\n".join(map(str.rstrip, map(add, starts, _aligned(*row)))) + "\n")
    return lines
