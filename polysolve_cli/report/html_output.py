"""The table of roots, for a notebook."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from html import escape

from polysolve_cli.report import table
from polysolve_cli.report.summary import closing_line, printable, warning_line
from polysolve_cli.results import Answer, Root
from polysolve_cli.status import Evidence

# A notebook stores what it shows. Past the rows that pandas shows whole, only so many at each end are kept.
MAX_ROWS = 60
END_ROWS = 10
# Or Jupyter would typeset whatever stands between two dollar signs.
NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


def solution_html(solution: Answer) -> str:
    parts = [_table(solution, are_samples=False)] if solution.roots else []
    if solution.samples:
        parts += [_element("p", table.samples_heading(solution)), _table(solution, are_samples=True)]
    parts += [_element("p", line) for line in (closing_line(solution), *map(warning_line, solution.warnings))]
    return "\n".join([f'<div class="{NO_MATHEMATICS}">', *parts, "</div>"])


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(printable(text))}</{tag}>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(_element(tag, cell) for cell in cells)}</tr>"


def _table(solution: Answer, are_samples: bool) -> str:
    roots = solution.samples if are_samples else solution.roots
    places = range(len(roots))
    kept = places if len(roots) <= MAX_ROWS else [*places[:END_ROWS], *places[-END_ROWS:]]
    chosen = [roots[k] for k in kept]
    # An Answer does not hold its options. Unrefined roots are never certified, and prove nothing.
    refined = solution.evidence != Evidence.NUMERICAL or solution.counts.certified != 0
    points = table.displayed(solution, chosen, are_samples, refined)
    digits = _digits(chosen)
    headings = ["#", *table.headings(solution)]
    if any(point.note for point in points):
        headings.append("note")
    cells = [[str(k + 1), *point.texts(digits), point.note] for k, point in zip(kept, points, strict=True)]
    rows = [_row("td", row[: len(headings)]) for row in cells]
    if left_out := len(roots) - len(chosen):
        gap = f'<td colspan="{len(headings)}" style="text-align: center">… {left_out:,} more …</td>'
        rows.insert(END_ROWS, f"<tr>{gap}</tr>")
    head = f'<table style="white-space: nowrap"><thead>{_row("th", headings)}</thead><tbody>'
    return "\n".join([head, *rows, "</tbody></table>"])


def _digits(roots: Sequence[Root]) -> int:
    """With `digits` every number is a Decimal of the length that was asked for."""
    parts = [part for root in roots for value in root.values.values() for part in value if part]
    lengths = [len(part.as_tuple().digits) for part in parts if isinstance(part, Decimal)]
    return max(lengths) if parts and len(lengths) == len(parts) else table.DIGIT_CHOICES[0]
