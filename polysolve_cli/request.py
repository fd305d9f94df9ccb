"""One system to work on, not yet read. Plain data: it crosses to other processes and machines."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from polysolve_cli.results import Sense


class GivenObjective(NamedTuple):
    """One that stands beside the text."""

    sense: Sense
    expression: object  # text, or a SymPy expression


class DataTable(NamedTuple):
    """The text of a table's file; or a Python caller's columns, each with its heading and its entries."""

    name: str
    text: str = ""
    columns: tuple[tuple[str, tuple[str, ...]], ...] = ()


class Input(NamedTuple):
    """A file or its content, and equations given one by one."""

    name: str
    path: str | None = None
    content: bytes | str | None = None
    equations: tuple[object, ...] = ()  # text, or SymPy expressions
    objective: GivenObjective | None = None
    table: DataTable | None = None
    folder: str | None = None  # in which the content's `data:` may name a file; a path has its own


class Label(NamedTuple):
    """Which system a record is about: a file, or a row of a sweep, counted from 1."""

    source: str
    row: int | None = None
    parameters: Mapping[str, str] = {}
    kept: Mapping[str, str] = {}  # the row's text in the columns that are only copied
    fault: str | None = None  # why the row has no answer: a cell holds no value
    line: int = 0  # of the row in its table


def text_of(value: Any) -> str:
    """A float is the decimal that it prints as, and an array a list of lists."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", None):
        return f"[{', '.join(map(text_of, value))}]"
    return str(value)
