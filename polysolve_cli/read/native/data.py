"""The columns of a table of data, as vectors on the graph."""

from collections.abc import Callable, Collection

from flint import fmpq

from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import Value
from polysolve_cli.places import Source
from polysolve_cli.read.native.scope import Scope
from polysolve_cli.read.native.syntax import Definition, Syntax
from polysolve_cli.read.tables import cells
from polysolve_cli.read.tables.columns import Column, Columns, indexed_names, read_columns
from polysolve_cli.read.tables.header import without_unit
from polysolve_cli.read.tables.plain_rows import row_of
from polysolve_cli.request import DataTable

ValueOf = Callable[[Source, Scope], tuple[Value, int]]


def columns_for(table: DataTable, syntax: Syntax) -> Columns:
    indexed = set().union(*(indexed_names(source.text) for source in syntax.texts))
    return read_columns(table, syntax.words, indexed.intersection(syntax.words) - _declared(syntax))


def _declared(syntax: Syntax) -> set[str]:
    defined = (x for x in syntax.statements if isinstance(x, Definition))
    return {x.name for x in (*(syntax.variables or ()), *syntax.parameters, *defined)}


def check_headings(data: Columns, syntax: Syntax, others: Collection[str]) -> None:
    """No column may have a name that the text declares, or one of the `others`."""
    taken = _declared(syntax).union(others)
    for column in data.columns:
        if column.name in taken:
            raise InputError(
                f"{data.header_place}: the column {column.heading!r} would be a vector {column.name}, and "
                "that name has a meaning in the model already: rename one of the two"
            )


def check_unknowns(data: Columns, syntax: Syntax, unknowns: Collection[str]) -> None:
    """Of a fit. Were one of them meant as a column, it would fit the data perfectly."""
    undeclared = {name.casefold(): name for name in set(unknowns) - _declared(syntax)}
    for heading in data.unused:
        if name := undeclared.get(without_unit(heading).casefold()):
            raise InputError(
                f"{data.header_place}: {name} in the model may be the column {heading!r}, or an unknown: "
                "spell the two alike, or list the unknowns in variables:"
            )


def give_columns(data: Columns, scope: Scope, value_of: ValueOf) -> int:
    """Returns the digits of the longest decimal. `value_of` reads a cell that is no plain number."""
    scope.data_rows = len(data.lines)
    longest = 0
    for column in data.columns:
        try:
            entries, digits = _entries(data, column, scope, value_of)
        except InputError as error:
            error.is_placed = True  # in the table, and not where the model uses the column
            scope.give(column.name, (), error)
        else:
            scope.give(column.name, (), scope.arrays.stacked(entries))
            longest = max(longest, digits)
    return longest


def _entries(data: Columns, column: Column, scope: Scope, value_of: ValueOf) -> tuple[list[Value], int]:
    if column.fault:
        raise InputError(column.fault)
    entries: list[Value] = []
    longest = 0
    for row, text in enumerate(column.values):
        if plain := row_of([text]):
            entries.append(scope.build.number(fmpq(*plain.values[0])))
            longest = max(longest, plain.decimal_digits)
            continue
        try:
            value, digits = value_of(Source(f"parameter {column.name}", text), Scope(scope.build, ()))
        except InputError as error:
            cause = cells.parsers_cause(str(error), column.name) or "is no number"
            raise InputError(f"{data.place(row, column)}, {text!r} {cause}") from None
        if not isinstance(value, Expr):
            raise InputError(f"{data.place(row, column)}, {text!r} holds several numbers")
        entries.append(value)
        longest = max(longest, digits)
    return entries, longest
