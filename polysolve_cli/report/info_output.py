"""`info` as a table."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from polysolve_cli.memory import format_size
from polysolve_cli.report.summary import printable
from polysolve_cli.structure import Structure

LABELS = {
    "bezout": "Bézout bound",
    "multihomogeneous": "multihomogeneous bound",
    "mixed_volume": "mixed volume (torus)",
    "affine_mixed_volume": "mixed volume (with the origin)",
    "dimension": "dimension",
    "count": "roots, with multiplicity",
    "distinct": "distinct roots",
    "regularity": "regularity",
    "method": "method",
    "memory": "memory",
}


def _groups(groups: list[list[str]]) -> str:
    return " | ".join(map(", ".join, groups))


def info_table(info: dict[str, Any]) -> str:
    rows = _range_rows(info) if "range" in info else _polynomial_rows(info)
    width = max(len(label) for label, _ in rows)
    return "".join(f"{label.ljust(width)}  {printable(value)}\n" for label, value in rows)


def _range_rows(info: dict[str, Any]) -> list[tuple[str, str]]:
    has_objective = "objective" in info
    empty = f"empty  ({'no point obeys the constraints' if has_objective else 'no roots'})"
    ranges = [_range(name, *ends) for name, ends in (info["range"] or {}).items()] or [empty]
    return [
        ("source", info["source"]),
        ("unknowns", f"{', '.join(info['variables'])}  (real)"),
        *([("objective", info["objective"]["sense"])] if has_objective else []),
        ("equations", str(info["equations"])),
        ("relations", str(info["relations"])),
        *(("" if k else "range", text) for k, text in enumerate(ranges)),
        (
            "method",
            f"{info['method']}  ({'branch and bound' if has_objective else 'it counts no complex roots'})",
        ),
    ]


def _range(name: str, low: float | None, high: float | None) -> str:
    if high is None:
        return f"{name} is not bounded" if low is None else f"{name} >= {_end(low, ROUND_FLOOR)}"
    below = f"{name} <= {_end(high, ROUND_CEILING)}"
    return below if low is None else f"{_end(low, ROUND_FLOOR)} <= {below}"


def _end(value: float, outwards: str) -> str:
    """A bound such as 0.1 keeps its digits, though the double that encloses it lies just outside."""
    return f"{float(Context(prec=6, rounding=outwards).create_decimal(f'{value:.14g}')):.6g}"


def _polynomial_rows(info: dict[str, Any]) -> list[tuple[str, str]]:
    shown = {name: str(info[name]) for name in LABELS if info[name] is not None}
    if info["multihomogeneous_groups"]:
        shown["multihomogeneous"] += f"  (groups {_groups(info['multihomogeneous_groups'])})"
    if info["dimension"] == -1:
        shown["dimension"] += "  (no roots)"
    if info["memory"] is not None:
        excess = "" if info["fits_in_memory"] else "  (past the limit)"
        shown["memory"] = f"about {format_size(info['memory'])}{excess}"
    rows = {
        "source": info["source"],
        "setting": info["setting"],
        "unknowns": _groups(info["groups"] or [info["variables"]]),
        "equations": str(info["equations"]),
        "degrees": ", ".join("none" if degree is None else str(degree) for degree in info["degrees"]),
        "terms": ", ".join(map(str, info["terms"])),
        "structure": Structure(**info["structure"]).in_words(),
    }
    rows |= {label: shown.get(name) or f"left out: {info['omitted'][name]}" for name, label in LABELS.items()}
    return list(rows.items())
