"""How names are spelt, sorted and listed, in every language."""

import re
from collections.abc import Collection, Sequence

from polysolve_cli.errors import InputError
from polysolve_cli.read.lexer import ON_THE_LINE

MAX_LISTED = 50  # names in one message
_SUBSCRIPTED = re.compile(r"(.*?)([₀-₉][₀-₉₋]*)")

Index = int | str  # a label, as in k[on], is text


def natural_key(name: str) -> list[tuple[int, str]]:
    """Sorts x2 before x10."""
    parts = re.split("([0-9]+)", name)
    return [(len(part.lstrip("0")), part.lstrip("0")) if k % 2 else (0, part) for k, part in enumerate(parts)]


def element_name(stem: str, indices: Sequence[object]) -> str:
    return f"{stem}[{','.join(map(str, indices))}]" if indices else stem


def stem_and_indices(name: str) -> tuple[str, tuple[Index, ...]]:
    """The inverse of `element_name`."""
    if not name.endswith("]"):
        return name, ()
    stem, _, indices = name[:-1].rpartition("[")
    return stem, tuple(int(k) if re.fullmatch("-?[0-9]{1,19}", k) else k for k in indices.split(","))


def spelling_of(name: str, others: Collection[str]) -> str:
    """x₁ is x[1], x_1 or x1, whichever is among the others."""
    match = None if name.isascii() else _SUBSCRIPTED.fullmatch(name)
    if not match:
        return name
    stem = match[1]
    index = match[2].translate(ON_THE_LINE)
    choices = (
        [f"{stem}[{index}]"] if "," in index else [f"{stem}{index}", f"{stem}_{index}", f"{stem}[{index}]"]
    )
    present = [choice for choice in choices if choice in others]
    if len(present) > 1:
        raise InputError(f"{name} may be {' or '.join(present)}: write the one that you mean")
    return (present or choices)[0]


def listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= MAX_LISTED else [*names[:MAX_LISTED], "…"])


def ways_to_give(names: Sequence[str]) -> str:
    name = names[0]
    each = "each" if len(names) > 1 else "it"
    sweep = f"sweep it with batch --range {name}=0:1:11"
    return f"give {each} a value with -p {name}=VALUE, {sweep}, or leave it open with polysolve formula"


def without_values(names: Sequence[str]) -> str:
    are = "are constants without values" if len(names) > 1 else "is a constant without a value"
    return f"{listed(names)} {are}: {ways_to_give(names)}"
