"""Strict JSON, in which a number may be longer or larger than a double."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from functools import cache
from typing import Any

from polysolve_cli.output.doubles import number, root_texts
from polysolve_cli.results import Root, Solution
from polysolve_cli.status import Status

LISTS_BY_LINE = ("roots", "samples", "warnings")


class Raw(str):
    """Text that is JSON already."""


def encode(value: Any) -> str:
    """The standard encoder cannot write a Decimal as a number."""
    if isinstance(value, Raw):
        return value
    if isinstance(value, Decimal):
        return number(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {encode(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(encode, value)) + "]"
    return json.dumps(value, allow_nan=False)


def indented(fields: dict[str, Any]) -> str:
    """A line for each field, and for each root."""
    pieces = ["{"]  # joined once, since the text may have a hundred megabytes
    for key, value in fields.items():
        pieces += [f"\n  {json.dumps(key)}: "]
        if key in LISTS_BY_LINE and value:
            pieces += [
                piece
                for k, item in enumerate(value)
                for piece in (",\n    " if k else "[\n    ", encode(item))
            ]
            pieces += ["\n  ]", ","]
        else:
            pieces += [encode(value), ","]
    pieces[-1] = "\n}\n"
    return "".join(pieces)


def solution_fields(solution: Solution) -> dict[str, Any]:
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
    names = [json.dumps(name) for name in solution.variables]
    fields["method"] = solution.method
    fields["bound"] = solution.bound and asdict(solution.bound)
    fields["counts"] = asdict(solution.counts)
    fields["roots"] = _roots(solution.roots, names, bool(solution.groups))
    if solution.status == Status.INFINITE:
        fields["dimension"] = solution.dimension
        fields["samples"] = _roots(solution.samples, names, bool(solution.groups))
    return fields | {"warnings": [asdict(warning) for warning in solution.warnings], "seed": solution.seed}


def _roots(roots: Sequence[Root], names: list[str], is_projective: bool) -> list[Raw]:
    """From a template: there may be millions of numbers."""
    values = ", ".join(name.replace("%", "%%") + ': {"re": %s, "im": %s}' for name in names)

    @cache
    def template(multiplicity: int, real: bool, certified: bool, at_infinity: bool | None) -> str:
        ending = f', "at_infinity": {json.dumps(at_infinity)}' * is_projective
        return (
            f'{{"values": {{{values}}}, "multiplicity": {multiplicity}, "real": {json.dumps(real)}, '
            f'"residual": %s, "certified": {json.dumps(certified)}, "error": %s{ending}}}'
        )

    return [Raw(template(*root[1:]) % root.numbers) for root in root_texts(roots)]
