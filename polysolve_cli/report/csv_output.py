"""CSV in which users' text stays text, even in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from polysolve_cli.report.doubles import RootText, number, plain_roots, root_texts
from polysolve_cli.results import Answer, Optimum, Root

ROOT_FIELDS = ("multiplicity", "real", "residual", "certified", "error")
BOUND_FIELDS = ("objective_lower", "objective_upper", "all_listed")
KIND_FIELDS = ("kind",)
_FLAGS = {False: "false", True: "true"}
PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def text_cell(text: str) -> str:
    """One line, with an apostrophe before what a spreadsheet would take for a formula."""
    text = " ".join(text.splitlines())
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith("\t")
    return "'" + text if is_formula else text


def value_cell(text: str) -> str:
    return text if PLAIN_NUMBER.fullmatch(text) else text_cell(text)


def lines(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def coordinate_header(variables: Sequence[str]) -> list[str]:
    return [text_cell(f"{name}_{part}") for name in variables for part in ("re", "im")]


def root_cells(root: RootText) -> tuple[str, ...]:
    """Those of ROOT_FIELDS."""
    residual, error = root.numbers[-2:]
    return str(root.kind.multiplicity), _FLAGS[root.kind.real], residual, _FLAGS[root.kind.certified], error


def shown_cells(root: RootText) -> tuple[str, ...]:
    return tuple(cell for parts in root.shown for cell in parts or ("", ""))


def root_lines(roots: Sequence[Root]) -> Iterator[str]:
    """Each root's cells, joined: numbers and flags need no quoting."""
    if plain := plain_roots(roots):
        numbers, are_real = plain
        width = len(numbers) // max(1, len(are_real))
        for k, is_real in enumerate(are_real):
            *coordinates, residual, error = numbers[k * width : (k + 1) * width]
            yield f"{','.join(coordinates)},1,{_FLAGS[is_real]},{residual},true,{error}"
    else:
        for root in root_texts(roots):
            yield ",".join(root.numbers[:-2] + root_cells(root) + shown_cells(root))


def bound_cells(optimum: Optimum | None) -> list[str]:
    """Those of BOUND_FIELDS. An infinite bound is empty."""
    if not optimum:
        return [""] * len(BOUND_FIELDS)
    ends = ["" if end is None else number(end) for end in (optimum.lower, optimum.upper)]
    return [*ends, _FLAGS[optimum.all_listed]]


def solution_lines(solution: Answer) -> Iterator[str]:
    """Each root's cells, and after them its kind or the bounds if there is an objective."""
    roots = root_lines(solution.roots)
    if solution.has_kinds:
        return (f"{line},{root.kind or ''}" for line, root in zip(roots, solution.roots, strict=True))
    if solution.objective:
        cells = ",".join(bound_cells(solution.objective))
        return (f"{line},{cells}" for line in roots)
    return roots


def solution_csv(solution: Answer) -> str:
    header = [*coordinate_header(solution.variables), *ROOT_FIELDS, *coordinate_header(solution.shown)]
    header += KIND_FIELDS if solution.has_kinds else BOUND_FIELDS if solution.objective else ()
    return "".join([lines([header]), *(line + "\n" for line in solution_lines(solution))])
