"""What an input gets from outside its own text: an objective, and a table of data."""

import os
import re

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.options import Options
from polysolve_cli.places import Place, Source
from polysolve_cli.read.source import blank, check_size, decode, read_bytes, tidy
from polysolve_cli.request import DataTable, GivenObjective, Input

# It is taken out before the format is chosen, since a quotation mark is a sign of a script. With a ; or a $
# after it, it is Maxima's assignment.
_DIRECTIVE = (
    r"(?im)^[^\S\n]*+(?P<keyword>data)[^\S\n]*+:[^\S\n]*+"
    r"(?:[\"“](?P<double>[^\"”\n]*+)[\"”]|['‘](?P<single>[^'’\n]*+)['’]"
    r"|(?P<bare>[^\s\"'#=]+\.(?:csv|tsv|txt|dat)))[^\S\n]*+(?:#.*)?$"
)
_ANY_FILE = "name it with --data, or with data= in Python"


def with_options(given: Input, options: Options) -> Input:
    """With their objective and their table, unless it has those already."""
    objective = given.objective or _objective_of(options)
    return given._replace(objective=objective, table=given.table or table_of(options))


def _objective_of(options: Options) -> GivenObjective | None:
    if options.minimize is not None:
        return GivenObjective("minimize", options.minimize)
    return None if options.maximize is None else GivenObjective("maximize", options.maximize)


def table_of(options: Options) -> DataTable | None:
    """That of --data."""
    return None if options.data is None else _read_table(options.data)


def _read_table(path: str) -> DataTable:
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder, and no table of data")
    return DataTable(path, decode(read_bytes(path), path))


def folder_of(path: str) -> str:
    """Where a model's table is sought. A pipe, such as <(…), has no folder of its own."""
    return os.path.dirname(path) if os.path.isfile(path) else ""


def self_contained(given: Input) -> Input:
    """It needs no file any more: its content is tidy text, and has given up its `data:` for the table.

    A table that it has already stands against the directive.
    """
    content = given.content
    if given.path is not None:
        content = read_bytes(given.path)
        given = given._replace(path=None, folder=folder_of(given.path))
    directives: list[tuple[Place, str]] = []
    if content is not None:
        check_size(len(content), given.name)
        text = decode(content, given.name) if isinstance(content, bytes) else tidy(content)
        content = _without_directives(Source(given.name, text), directives)
    equations = tuple(
        _without_directives(Source("<equations>", tidy(x)), directives) if isinstance(x, str) else x
        for x in given.equations
    )
    if len(directives) > 1:
        raise directives[1][0].error("data: is given twice: put the columns in one table")
    table = given.table or (_table_in(given.folder, *directives[0]) if directives else None)
    return given._replace(content=content, equations=equations, table=table)


def _without_directives(source: Source, found: list[tuple[Place, str]]) -> str:
    """The text, with all else in its place. Each directive's place and path are added to `found`."""

    def taken(match: re.Match[str]) -> str:
        found.append(
            (source.at(match.start("keyword")), match["double"] or match["single"] or match["bare"] or "")
        )
        return blank(match[0])

    may_have_one = ":" in source.text and "data" in source.text.lower()
    return re.sub(_DIRECTIVE, taken, source.text) if may_have_one else source.text


def _table_in(folder: str | None, place: Place, relative: str) -> DataTable:
    """A model may come from anyone, and errors quote cells: so it reads nothing outside its own folder."""
    if folder is None:
        raise place.error("this text is in no file, so it has no folder for its table: give that with data=")
    path = os.path.join(folder, relative)
    if os.path.isabs(relative) or not _is_inside(path, folder):
        raise place.error(f"this path must be relative, and stay in the model's folder: else {_ANY_FILE}")
    if not os.path.isfile(path):  # reading a pipe would hang
        raise place.error(f"there is no file {path}: put the table there, or {_ANY_FILE}")
    try:
        return _read_table(path)
    except (InputError, LimitError) as error:
        raise (error if error.is_placed else place.error(str(error), type(error))) from None


def _is_inside(path: str, folder: str) -> bool:
    """Once links are followed."""
    try:
        top = os.path.realpath(folder)
        return os.path.commonpath([top, os.path.realpath(path)]) == top
    except (OSError, ValueError):  # on another drive, or no path at all
        return False
