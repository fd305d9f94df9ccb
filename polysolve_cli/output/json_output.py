"""Strict JSON, in which a number may be longer or larger than a double."""

import json
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from polysolve_cli.results import Real, Root, Solution
from polysolve_cli.status import Status

LISTS_BY_LINE = ("roots", "samples", "warnings")


class Raw(str):
    """Text that is JSON already."""


def number(value: Real) -> str:
    return repr(value) if isinstance(value, float) else str(value).lower().replace("e+", "e")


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
    lines = []
    for key, value in fields.items():
        by_line = key in LISTS_BY_LINE and value
        text = "[\n    " + ",\n    ".join(map(encode, value)) + "\n  ]" if by_line else encode(value)
        lines.append(f"  {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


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
    fields["bound"] = solution.bound and asdict(solution.bound)
    fields["counts"] = asdict(solution.counts)
    fields["roots"] = [_root(root, names, bool(solution.groups)) for root in solution.roots]
    if solution.status == Status.INFINITE:
        fields["dimension"] = solution.dimension
        fields["samples"] = [_root(root, names, bool(solution.groups)) for root in solution.samples]
    return fields | {"warnings": [asdict(warning) for warning in solution.warnings], "seed": solution.seed}


def _root(root: Root, names: list[str], is_projective: bool) -> Raw:
    """Written out by hand: there are thousands of these."""
    pairs = zip(names, root.values.values(), strict=True)
    values = ", ".join(f'{name}: {{"re": {number(re)}, "im": {number(im)}}}' for name, (re, im) in pairs)
    words = {True: "true", False: "false", None: "null"}
    at_infinity = f', "at_infinity": {words[root.at_infinity]}' if is_projective else ""
    return Raw(
        f'{{"values": {{{values}}}, "multiplicity": {root.multiplicity}, "real": {words[root.real]}, '
        f'"residual": {number(root.residual)}, "certified": {words[root.certified]}, '
        f'"error": {number(root.error)}{at_infinity}}}'
    )
