"""One system for many values: the rows of a table, a grid of ranges, or the whole grid for each row."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from polysolve_cli.batch.row_solver import RowSolver
from polysolve_cli.errors import ExpansionError, InputError, OptionError, PolysolveError
from polysolve_cli.options import Options
from polysolve_cli.read.document import document_of
from polysolve_cli.read.tables import cells, delimited
from polysolve_cli.read.tables.ranges import ParameterRange, read_range
from polysolve_cli.request import Input, Label
from polysolve_cli.results import OBJECTIVE, Sense
from polysolve_cli.runtime.jobs import model_and_system, with_values
from polysolve_cli.runtime.pool import for_one_of

if TYPE_CHECKING:
    from polysolve_cli.compile.system import System

# Rows tried for the coordinates of a projective or periodic sweep: at special values an equation may lose
# terms, and turn homogeneous or periodic, or change the best groups.
TRIAL_ROWS = 5
# If the system cannot be read with the values of so many first rows, nor of as many spread over those
# that can be passed in a second, then the fault is the system's.
PROBED_ROWS = 100
PASSED_ROWS = 100_000
# A row with too many terms is slow to refuse, and its neighbours are mostly like it. So the next that is
# probed lies so many times as far on, or is the last.
PROBE_LEAP = 4


class _Coordinates(NamedTuple):
    """Of one row."""

    variables: tuple[str, ...]
    shown: tuple[str, ...]
    periods: list[float | None]
    projective: System | None  # the row's system, in a projective setting
    sense: Sense | None = None  # of its objective


class Sweep:
    """A collection of the rows' labels, which are made as they are read.

    The system is parsed here, once, and every row is solved in the same coordinates. A range that
    makes no sense is an OptionError.
    """

    def __init__(
        self,
        given: Input,
        options: Options,
        ranges: Sequence[str] = (),
        table: str | None = None,
        kept: Sequence[str] = (),
    ) -> None:
        self.source = given.name
        self.options = options
        self.kept = kept
        self.axes = list(map(read_range, ranges))
        self.document = document_of(given, options)
        self.table = None
        if table:
            text = "\n".join(source.text for source in self.document.sources)
            text += f"\n{options.minimize or options.maximize or ''}"
            self.table = delimited.read_table(table, self.document.mentions, text, kept, not self.axes)
        self.parameters = [*(self.table.parameters if self.table else ()), *(a.name for a in self.axes)]
        self.shape = (*([len(self.table)] if self.table else ()), *(a.length for a in self.axes))
        delimited.check_rows(math.prod(self.shape))
        self._check_given_once()
        self.typical, coordinates = self._typical_row()
        self.variables = coordinates.variables
        self.shown = coordinates.shown
        self.periods = coordinates.periods
        self.sense = coordinates.sense
        self._is_projective = coordinates.projective is not None
        if coordinates.projective:
            self._fix_coordinates(coordinates.projective)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def __iter__(self) -> Iterator[Label]:
        number = 0
        for line, values, texts, fault in self.table or [(0, (), (), None)]:
            kept = dict(zip(self.kept, texts, strict=True))
            for point in _grid(values, self.axes) if self.axes else [values]:
                number += 1
                yield Label(
                    self.source, number, dict(zip(self.parameters, point, strict=True)), kept, fault, line
                )

    def solver(self, workers: int | None) -> RowSolver:
        """For so many workers on this machine."""
        constant = self.table.constant if self.table else ()
        reference = {name: self.typical[name] for k, name in enumerate(self.parameters) if k not in constant}
        return RowSolver(self.document, for_one_of(workers, self.options), reference, len(self))

    def check_branches(self) -> None:
        """Raises OptionError unless they can be followed."""
        if self.sense:
            raise OptionError("--branches follows roots, and an optimum may jump between rows: leave it out")

    def cell_fault(self, label: Label, message: str | None) -> str | None:
        """Why a cell of the row holds no value, if the table or the parser's message shows that."""
        if label.fault or not self.table or not message:
            return label.fault
        for name in self.table.parameters:
            if cause := cells.parsers_cause(message, name):
                place = cells.cell_place(self.table.path, label.line, name)
                return f"{place}, {label.parameters[name]!r} {cause}"
        return None

    def unknowns(self, label: Label) -> Sequence[str]:
        """Of one row, since a model's ranges may depend on it. Empty if the row cannot be read."""
        try:
            return self.variables if self._is_projective else self._coordinates(label).variables
        except PolysolveError:
            return ()

    def _coordinates(self, label: Label) -> _Coordinates:
        options = with_values(self.options, label.parameters)
        model, system = model_and_system(self.document, options)
        if model.objective:
            no_periods: list[float | None] = [None] * len(model.unknowns)
            columns = (OBJECTIVE, *model.shown)
            return _Coordinates(tuple(model.unknowns), columns, no_periods, None, model.objective.sense)
        if system:
            shown = tuple(system.lowering.shown if system.lowering else ())
            projective = None if system.setting in ("affine", "toric") else system
            return _Coordinates(system.variables, shown, _periods(system, options.degrees), projective)
        from polysolve_cli.compile.real.problem import real_problem

        problem, periods = real_problem(model, options.positive)
        lengths = [periods.length(name, options.degrees) for name in problem.names]
        return _Coordinates(problem.names, tuple(model.shown), lengths, None)

    def _check_given_once(self) -> None:
        givers = dict.fromkeys(self.options.parameters, "-p")
        for k, name in enumerate(self.parameters):
            giver = self.table.path if self.table and k < len(self.table.parameters) else "--range"
            if givers.get(name) == "--range":
                raise OptionError(f"--range is given twice for {name}: keep one")
            if name in givers:
                raise InputError(f"{name} is given both by {givers[name]} and by {giver}: keep one")
            givers[name] = giver

    def _typical_row(self) -> tuple[Mapping[str, str], _Coordinates]:
        """The values of the first row that can be read, and the sweep's coordinates."""
        stride = min(len(self), PASSED_ROWS) // PROBED_ROWS + 1
        sound = islice((label for label in self if not label.fault), PASSED_ROWS)
        read = []
        errors = []
        following = 0
        for k, label in enumerate(sound):
            is_due = k >= following and (k < PROBED_ROWS or not k % stride)
            if not is_due and label.row != len(self):
                continue
            try:
                coordinates = self._coordinates(label)
            except PolysolveError as error:  # perhaps this row's alone, such as a division by zero
                errors.append(type(error)(self.cell_fault(label, str(error)) or error))
                if isinstance(error, ExpansionError):
                    following = PROBE_LEAP * k + 1
                continue
            read.append((label.parameters, coordinates))
            if not (coordinates.projective or any(coordinates.periods)) or len(read) == TRIAL_ROWS:
                break
        if not read:
            raise errors[0] if errors else InputError(next(iter(self)).fault)
        rows, tried = zip(*read, strict=True)
        return rows[0], max(tried, key=_generality)

    def _fix_coordinates(self, system: System) -> None:
        from polysolve_cli.compile.projective import Homogenisation

        coordinates = Homogenisation(system)
        groups = [[system.variables[i] for i in group] for group in coordinates.partition]
        affine = frozenset(name for g in coordinates.added for name in groups[g])
        self.document = self.document._replace(affine_unknowns=affine)
        if system.setting == "multihom":
            self.document = self.document._replace(groups=tuple(map(tuple, groups)))
            self.options = replace(self.options, groups=None, setting="multihom")
        self.variables = tuple(coordinates.names)
        self.shown = ()
        self.periods = [None] * len(self.variables)


def _generality(coordinates: _Coordinates) -> int:
    """A special row has fewer terms, or more periods."""
    if coordinates.projective:
        return sum(map(len, coordinates.projective.equations))
    return -sum(map(bool, coordinates.periods))


def _grid(start: Sequence[str], axes: Sequence[ParameterRange]) -> Iterator[Sequence[str]]:
    """`itertools.product` would hold every value of every axis."""
    if not axes:
        yield start
        return
    for value in axes[0]:
        yield from _grid((*start, value), axes[1:])


def _periods(system: System, in_degrees: bool) -> list[float | None]:
    """For each unknown that is a free angle, in its printed unit."""
    if not system.lowering:
        return [None] * len(system.variables)
    from polysolve_cli.compile.lowering import Angle

    periods: list[float | None] = [None] * len(system.lowering.values)
    for k, value in enumerate(system.lowering.values):
        if isinstance(value, Angle) and value.is_periodic:
            periods[k] = value.turns * (360.0 if in_degrees or value.in_degrees else math.tau)
    return periods
