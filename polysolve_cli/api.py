"""The calls for Python programs."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from polysolve_cli.calling import IN_PROCESS, run_for_caller
from polysolve_cli.errors import InputError
from polysolve_cli.options import GAP, Options, parse_size
from polysolve_cli.prepared import Family
from polysolve_cli.request import DataTable, GivenObjective, Input, text_of
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.runtime.worker import Worker
from polysolve_cli.solution import Solution

if TYPE_CHECKING:
    from polysolve_cli.formulas import Formulas

LONGEST_PATH = 4096
# No equation looks like this, so it is a path even if no such file exists, and the error can say so.
_FILE_NAME = re.compile(r"[\w\-. /\\:~]*\.[A-Za-z]{2,}")


def solve(  # noqa: PLR0913 (a keyword for each option)
    system: "str | os.PathLike[str] | Iterable[object]" = (),
    *,
    variables: Sequence[object] | None = None,
    setting: str | None = None,
    groups: str | Sequence[Sequence[object]] | None = None,
    parameters: Mapping[object, object] | None = None,
    input_format: str = "auto",
    real: bool = False,
    positive: bool = False,
    complex: bool = False,
    digits: int | None = None,
    tolerance: float | None = None,
    method: str = "auto",
    refine: bool = True,
    quick: bool = False,
    isolated: bool = False,
    count_all: bool = False,
    show: str | Sequence[str] | Mapping[str, object] = (),
    sort: object = None,
    degrees: bool = False,
    exact: bool = False,
    minimize: object = None,
    maximize: object = None,
    data: object = None,
    gap: float = GAP,
    absolute_gap: float = 0.0,
    local: bool = False,
    stationary: bool = False,
    seed: int = 0,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    threads: int | None = None,
) -> Solution:
    """Find every root of a system of equations; the real ones, if it does not come down to polynomials.

    `system` is the text of a system, the path of a file, or a list of strings or SymPy expressions.
    `variables` gives the unknowns and their order; the other keywords are the options of `polysolve solve`.
    Look at the result's `status`: only `finite`, `none`, `approximate` and `optimal` are complete answers.

    With `minimize` or `maximize`, as text or a SymPy expression, the system is the constraints and may be
    left out. The roots are then the optimal points, and the result's `objective` has the bounds. `data` is
    the path of a table, a mapping of columns, or a DataFrame.

    Raises InputError if the input cannot be read, OptionError for a senseless option, and LimitError if a
    limit of size, memory or time is met before any root is confirmed.

    >>> solve(["x^2 + y^2 = 5", "x*y = 2"]).array.real.tolist()
    [[-2.0, -1.0], [-1.0, -2.0], [1.0, 2.0], [2.0, 1.0]]
    """
    job = _job(locals())
    with Worker() as worker:
        return run_for_caller(job, worker)


def prepare(system: "str | os.PathLike[str] | Iterable[object]" = (), **keywords: Any) -> Family:
    """Read a system once, to solve it for many values of its parameters. The keywords are `solve`'s.

    >>> circle = prepare("parameters: r\\nx^2 + y^2 = r, x*y = 2", positive=True)
    >>> circle.solve(r=5).array.real.tolist()
    [[1.0, 2.0], [2.0, 1.0]]
    """
    from inspect import signature

    arguments = signature(solve).bind(system, **keywords)
    arguments.apply_defaults()
    job = _job(arguments.arguments)
    with IN_PROCESS:
        return Family(job.parsed(), job.options)


def formula(  # noqa: PLR0913 (a keyword for each option)
    system: "str | os.PathLike[str] | Iterable[object]",
    *,
    variables: Sequence[object] | None = None,
    constants: Sequence[object] = (),
    parameters: Mapping[object, object] | None = None,
    input_format: str = "auto",
    real: bool = False,
    positive: bool = False,
    complex: bool = False,
    radicals: bool = False,
    regions: bool = False,
    seed: int = 0,
    timeout: float | None = None,
    max_memory: int | str | None = None,
    threads: int | None = None,
) -> "Formulas":
    """Solve a system for `variables` in terms of its other names, component by component.

    `system` is as for `solve`, and the keywords are the options of `polysolve formula`. The result is a
    sequence of components, whose formulas are SymPy expressions. They hold wherever nothing in its `unless`
    is 0. Raises what `solve` does.

    >>> found = formula("k*x + y = 1, x + k*y = m", variables=["x", "y"])
    >>> found[0].values["x"], found.unless
    ((k - m)/((k - 1)*(k + 1)), [k - 1, k + 1])
    """
    arguments = locals() | {"variables": None, "solve_for": None if variables is None else _listed(variables)}
    arguments["constants"] = _listed(constants)
    from polysolve_cli.formulas import Formulas
    from polysolve_cli.runtime.formula_jobs import FormulaJob

    job = _job(arguments)
    assert isinstance(job.given, Input)
    with Worker() as worker:
        answer = run_for_caller(FormulaJob(job.given, job.options), worker)
    return Formulas(answer, job.given.equations)


def _job(arguments: Mapping[str, Any]) -> Job:
    """From those of `solve` or `formula`."""
    given = {field.name: arguments.get(field.name, field.default) for field in fields(Options)}
    given["parameters"] = {str(name): text_of(value) for name, value in (given["parameters"] or {}).items()}
    given["show"] = _shown(given["show"])
    if not isinstance(given["groups"], str | None):
        given["groups"] = "|".join(map(_listed, given["groups"]))
    if given["sort"] is not None:
        given["sort"] = str(given["sort"])
    if isinstance(given["max_memory"], str):
        given["max_memory"] = parse_size(given["max_memory"])
    objective = None
    for sense in ("minimize", "maximize"):
        if given[sense] is not None:
            objective = GivenObjective(sense, given[sense])
            given[sense] = str(given[sense])
    table = None
    if isinstance(given["data"], str | os.PathLike):
        given["data"] = os.fspath(given["data"])
    elif given["data"] is not None:
        table = _table(given.pop("data"))
    variables = arguments["variables"]
    directives = () if variables is None else (f"variables: {_listed(variables)}",)
    system = () if arguments["system"] is None and objective else arguments["system"]
    return Job(_input(system, directives)._replace(objective=objective, table=table), Options(**given))


def _table(data: Any) -> DataTable:
    """From a mapping of columns, a DataFrame, or an array with named fields."""
    names = data if isinstance(data, Mapping) else getattr(data, "columns", None)
    if names is None:
        names = getattr(getattr(data, "dtype", None), "names", None)
    if names is None or not len(names):
        raise InputError("data must be the path of a table, a mapping of columns, or a DataFrame")
    columns = []
    for name in names:
        column = data[name]
        if (
            isinstance(column, str | Mapping)
            or not isinstance(column, Iterable)
            or getattr(column, "ndim", 1) != 1
        ):
            raise InputError(f"the column {name!r} of the data must be one sequence of numbers")
        entries = getattr(column, "values", column)  # a Series itself would give a float32 false digits
        columns.append((str(name), tuple(map(text_of, entries))))
    lengths = {len(entries): name for name, entries in columns}
    if len(lengths) > 1:
        found = ", ".join(f"{name} has {length}" for length, name in lengths.items())
        raise InputError(f"the columns of the data must have one length, but {found}")
    return DataTable("<data>", columns=tuple(columns))


def _shown(show: str | Sequence[str] | Mapping[str, object]) -> tuple[str, ...]:
    if isinstance(show, Mapping):
        return tuple(f"{name} = {value}" for name, value in show.items())
    return (show,) if isinstance(show, str) else tuple(map(str, show))


def _listed(names: object) -> str:
    return (
        str(names)
        if isinstance(names, str) or not isinstance(names, Iterable)
        else ", ".join(map(str, names))
    )


def _is_path(text: str) -> bool:
    return len(text) < LONGEST_PATH and (bool(_FILE_NAME.fullmatch(text)) or os.path.isfile(text))


def _input(system: object, directives: tuple[str, ...]) -> Input:
    if isinstance(system, os.PathLike) or (isinstance(system, str) and _is_path(system)):
        return Input(os.fspath(system), path=os.fspath(system), equations=directives)
    if isinstance(system, str | bytes):
        return Input("<text>", content=system, equations=directives)
    if system is None or isinstance(system, Mapping):
        raise InputError("give text, a path, or a list of equations")
    try:
        equations = tuple(system)  # type: ignore[arg-type, var-annotated]
    except TypeError:
        equations = (system,)
    return Input("<equations>", equations=equations + directives)
