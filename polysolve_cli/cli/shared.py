"""The options that the commands have in common, and the way from them to Options."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import click

from polysolve_cli.errors import OptionError
from polysolve_cli.options import GAP, INPUT_FORMATS, METHODS, SETTINGS, Options, parse_size

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
SUFFIXES = {"jsonl": "json", "ndjson": "json", "tex": "latex", "py": "python"}  # beside the formats' names
USUAL_WIDTH = 80  # of a terminal that does not tell its own


def _all(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _choice(names: tuple[str, ...]) -> click.Choice:
    return click.Choice(names, case_sensitive=False)


def repeatable(*names: str, metavar: str, help: str) -> Decorator:
    return click.option(*names, multiple=True, metavar=metavar, help=f"{help}; repeatable.")


def expanded(path: str) -> list[str]:
    """Windows's shells leave `~` and wildcards to the program. Click would expand them in `-e "x*y"` too.

    A file may have brackets in its name. A pattern that matches nothing stays, to be reported missing.
    """
    if sys.platform != "win32":
        return [path]
    from glob import glob

    path = os.path.expandvars(os.path.expanduser(path))
    return [path] if os.path.lexists(path) else sorted(glob(path, recursive=True)) or [path]


def one_path(_context: click.Context, option: click.Parameter, path: str | None) -> str | None:
    """A callback. `-o -` is the standard output, and an output is never a pattern."""
    if path is None or (option.name == "output" and path == "-"):
        return None
    if option.name == "output":
        return os.path.expandvars(os.path.expanduser(path)) if sys.platform == "win32" else path
    first, *others = expanded(path)
    if others:
        raise click.BadParameter(f"{path!r} matches {1 + len(others)} files: name one")
    return first


# Not click.Path's own checks: an unreadable input is an `error` with a record, not wrong usage.
PATH = click.Path(readable=False)

one_system = _all(
    click.argument("file", required=False, type=PATH, callback=one_path),
    repeatable("-e", "--equation", "equations", metavar="EQUATION", help="An equation"),
)
parameters = repeatable("-p", "--parameter", "parameters", metavar="NAME=VALUE", help="A named constant")
complex_unknowns = click.option(
    "--complex", is_flag=True, help="Only the unknowns that an inequality names are real."
)
input_format = click.option(
    "--input-format", type=_choice(INPUT_FORMATS), default="auto", help="Told from the content."
)


def _names(*declarations: str, help: str) -> Decorator:
    """A list, which may come in several parts."""
    return click.option(
        *declarations,
        metavar="NAME,…",
        multiple=True,
        callback=lambda *given: ",".join(given[-1]) or None,
        help=help,
    )


open_constants = _names("--constants", help="Leave these open, though they have values.")
solve_for = _names("--for", "solve_for", help="The unknowns; other names are constants.")
reading = _all(
    click.option("--setting", type=_choice(SETTINGS), help="Where roots are sought.  [default: affine]"),
    click.option("--groups", metavar='"x1,x2|y"', help="Groups of unknowns; implies --setting multihom."),
    parameters,
    click.option("--minimize", "--minimise", "minimize", metavar="EXPR", help="Seek its least value."),
    click.option("--maximize", "--maximise", "maximize", metavar="EXPR", help="Seek its greatest value."),
    click.option(
        "--data", type=PATH, metavar="FILE", callback=one_path, help="A table: each column is a vector."
    ),
    complex_unknowns,
    input_format,
)
roots = _all(
    click.option("--real", is_flag=True, help="List only the real roots."),
    click.option("--positive", is_flag=True, help="List only roots whose coordinates are all above 0."),
    click.option("--isolated", is_flag=True, help="List the isolated roots beside curves and surfaces."),
    repeatable("--show", metavar='"NAME = VALUE"', help="A further column"),
    click.option("--sort", metavar="NAME", help="Order the roots by an unknown or a shown value."),
    click.option("--degrees", is_flag=True, help="Print angles in degrees."),
    click.option("--exact", is_flag=True, help="Give minimal polynomials and closed forms."),
    click.option("--digits", type=int, metavar="N", help="Give N correct significant digits."),
    click.option(
        "--tolerance",
        type=float,
        metavar="T",
        help="For measured data: allow each equation to be off by T times the size of its terms.",
    ),
    click.option("--no-refine", is_flag=True, help="Give the method's roots as they come."),
    click.option("--count-all", is_flag=True, help="Count the complex roots too, however many they are."),
    click.option("--quick", is_flag=True, help="Stop when no more roots are found; wait for no count."),
    click.option(
        "--gap",
        type=float,
        default=GAP,
        metavar="G",
        help=f"Between an optimum's bounds, relative.  [default: {GAP:g}]",
    ),
    click.option(
        "--absolute-gap", type=float, default=0.0, metavar="G", help="A gap that is enough in any case."
    ),
    click.option("--local", is_flag=True, help="List every local optimum."),
    click.option("--stationary", is_flag=True, help="List every stationary point of the objective."),
)
jobs = click.option(
    "-j", "--jobs", type=click.IntRange(1, 4096), metavar="N", help="Workers; one for each core."
)
ranges = click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="NAME=START:STOP:ROWS",
    help="Sweep a parameter; add :log for equal ratios. Several make a grid, the last running fastest.",
)
resources = _all(
    click.option("--seed", type=int, default=0, metavar="N", help="For the random choices.  [default: 0]"),
    click.option("--timeout", type=float, metavar="SECONDS", help="Stop a system after this long."),
    click.option("--max-memory", metavar="SIZE", help="Such as 4G.  [default: most of what is available]"),
    click.option("--threads", type=int, metavar="N", help="Threads for one system."),
    click.option(
        "-v", "--verbose", is_flag=True, help="Log each stage's size and time; solve echoes its system."
    ),
    click.option("-q", "--quiet", is_flag=True, help="No progress, warnings or hints."),
)
running = _all(
    click.option(
        "--method",
        type=_choice(METHODS),
        default="auto",
        help="How the roots are found; svd is the paper's way, homotopy is for large systems, "
        "interval for the real roots alone.",
    ),
    resources,
)


def output(*formats: str, required: bool = False) -> Decorator:
    default = f"By default from -o's suffix, or {formats[0]}."
    target: dict[str, Any] = {"type": PATH, "metavar": "FILE", "required": required, "callback": one_path}
    return _all(
        click.option("-f", "--format", "format_", type=_choice(formats), help=default),
        click.option("-o", "--output", help="Write to this file.", **target),
    )


def chosen_format(flags: Mapping[str, Any], *formats: str) -> str:
    suffix = os.path.splitext(flags["output"] or "")[1][1:].lower()
    suffix = SUFFIXES.get(suffix, suffix)
    return flags["format_"] or (suffix if suffix in formats else formats[0])


def terminal_width(flags: Mapping[str, Any]) -> int | None:
    """None for a file; and for a pipe, unless COLUMNS is set."""
    import shutil

    if flags["output"]:
        return None
    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    return shutil.get_terminal_size((USUAL_WIDTH if is_terminal else 0, 0)).columns or None


def options_from(flags: Mapping[str, Any]) -> Options:
    given = {field.name: flags[field.name] for field in fields(Options) if field.name in flags}
    given["parameters"] = {}
    for assignment in flags["parameters"]:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value or name in given["parameters"]:
            raise click.UsageError(f"-p takes NAME=VALUE, once for each name, not {assignment!r}")
        given["parameters"][name] = value
    with wrong_usage():
        given["max_memory"] = None if flags["max_memory"] is None else parse_size(flags["max_memory"])
        return Options(**given, refine=not flags.get("no_refine"))


@contextmanager
def wrong_usage() -> Iterator[None]:
    """Click reports an OptionError, with its exit code."""
    try:
        yield
    except OptionError as error:
        raise click.UsageError(str(error)) from None
