"""Strict JSON, in which a number may be longer or larger than a double."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from dataclasses import fields as fields_of
from decimal import Decimal
from functools import lru_cache
from itertools import islice, repeat
from operator import attrgetter
from typing import Any

from polysolve_cli.report.doubles import RootKind, number, plain_roots, root_texts
from polysolve_cli.results import Answer, Root

LISTS_BY_LINE = ("roots", "samples", "undecided", "warnings", "components", "regions")
LINES_PER_PIECE = 100  # so few that a piece stays in the cache
CACHED_FORMS = 128  # a sweep has about one for each number of real roots
_FRAME_FIELDS = [field.name for field in fields_of(Answer) if field.name not in ("roots", "samples")]
_all_but_roots = attrgetter(*_FRAME_FIELDS)

BranchNumbers = Sequence[int | None] | None  # one for each listed root that is real


class Raw(str):
    """Text that is JSON already."""


def encode(value: Any) -> str:
    """The standard encoder cannot write a Decimal as a number. An iterator gives a list's items as JSON."""
    if isinstance(value, Raw):
        return value
    if isinstance(value, Decimal):
        return number(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {encode(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | Iterator):
        return "[" + ", ".join(_items(value)) + "]"
    return json.dumps(value, allow_nan=False)


def _items(value: Iterable[Any]) -> Iterator[str]:
    return value if isinstance(value, Iterator) else map(encode, value)


def indented(fields: dict[str, Any]) -> Iterator[str]:
    """A line for each field, and for each root. In pieces, since the text may have a hundred megabytes."""
    for place, (key, value) in enumerate(fields.items()):
        yield f"{',' if place else '{'}\n  {json.dumps(key)}: "
        if key not in LISTS_BY_LINE:
            yield encode(value)
            continue
        lines = _items(value)
        before = "["
        while piece := ",\n    ".join(islice(lines, LINES_PER_PIECE)):
            yield f"{before}\n    {piece}"
            before = ","
        yield "[]" if before == "[" else "\n  ]"
    yield "\n}\n"


def solution_fields(solution: Answer, branches: BranchNumbers = None) -> dict[str, Any]:
    """For `encode` or `indented`, and for one use: the roots are written only as they are read."""
    fields: dict[str, Any] = {
        "format_version": solution.format_version,
        "source": solution.source,
        "setting": solution.setting,
        "variables": solution.variables,
    }
    if solution.groups:
        fields["groups"] = solution.groups
    fields |= {"status": solution.status, "evidence": solution.evidence}
    if solution.message is not None:
        fields["message"] = solution.message
    if solution.objective:
        fields["objective"] = asdict(solution.objective)
    if solution.domain != "complex":
        fields["domain"] = solution.domain
    fields["method"] = solution.method
    fields["bound"] = solution.bound and asdict(solution.bound)
    fields["counts"] = asdict(solution.counts)
    fields["roots"] = _roots(solution.roots, solution, branches)
    if solution.dimension:
        fields["dimension"] = solution.dimension
        fields["samples"] = _roots(solution.samples, solution)
    if solution.undecided:
        fields["undecided"] = solution.undecided
    return fields | {"warnings": [asdict(warning) for warning in solution.warnings], "seed": solution.seed}


def solution_line(solution: Answer, branches: BranchNumbers = None) -> str:
    """As `encode` writes its fields, but for the closing brace. The rows of a sweep differ in little else."""
    if solution.dimension or solution.undecided or solution.objective or solution.has_kinds:
        return encode(solution_fields(solution, branches))[:-1]
    before, after, templates = _frame(_all_but_roots(solution))
    if not (plain := plain_roots(solution.roots)):
        return f"{before}{', '.join(_roots(solution.roots, solution, branches))}{after}"
    numbers, are_real = plain
    chosen: Iterable[str] = map(templates.__getitem__, are_real)
    if branches:
        chosen = map(_on_branch, chosen, branches)
    return f"{before}{', '.join(chosen) % tuple(numbers)}{after}"


@lru_cache(CACHED_FORMS)
def _frame(values: tuple[Any, ...]) -> tuple[str, str, list[str]]:
    """The text before and after the roots, and the templates of a plain root: not real, and real."""
    solution = Answer(**dict(zip(_FRAME_FIELDS, values, strict=True)))
    before, after = encode(solution_fields(solution) | {"roots": Raw("[\0]")})[:-1].split("\0")
    kinds = (RootKind(real=False), RootKind(real=True))
    return before, after, [_template(solution.variables, bool(solution.groups), kind) for kind in kinds]


@lru_cache(CACHED_FORMS)
def _template(variables: tuple[str, ...], is_projective: bool, kind: RootKind) -> str:
    """A root with %s for each of its numbers."""
    blank = Raw("\0")
    values = {name: {"re": blank, "im": blank} for name in variables}
    for value, form in zip(values.values(), kind.exact, strict=False):
        value.update(form._asdict())
    fields = {"values": values, "multiplicity": kind.multiplicity, "real": kind.real}
    fields |= {"residual": blank, "certified": kind.certified, "error": blank}
    if is_projective:
        fields["at_infinity"] = kind.at_infinity
    return encode(fields).replace("%", "%%").replace(blank, "%s")


def _on_branch(root: str, branch: int | None) -> str:
    return root if branch is None else f'{root[:-1]}, "branch": {branch}}}'


def _roots(roots: Sequence[Root], solution: Answer, branches: BranchNumbers = None) -> Iterator[str]:
    """From a template: there may be millions of numbers."""
    for root, branch in zip(root_texts(roots), branches or repeat(None), strict=False):
        text = _template(solution.variables, bool(solution.groups), root.kind) % root.numbers
        if root.shown:
            values = (parts and Raw(f'{{"re": {parts[0]}, "im": {parts[1]}}}') for parts in root.shown)
            text = f'{text[:-1]}, "shown": {encode(dict(zip(solution.shown, values, strict=True)))}}}'
        if solution.has_kinds:
            text = f'{text[:-1]}, "kind": {encode(root.stationary_kind)}}}'
        yield _on_branch(text, branch)
