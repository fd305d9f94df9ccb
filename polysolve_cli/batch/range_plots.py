"""Solves the rows of one range or two, and gathers them for their picture."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from polysolve_cli.batch.branch_numbers import OUT_OF_TIME, BranchNumbering
from polysolve_cli.batch.sweep import Sweep
from polysolve_cli.errors import OptionError
from polysolve_cli.read.tables.ranges import ParameterRange
from polysolve_cli.report.plots import diagram, optimum_sweep, root_map
from polysolve_cli.report.plots.drawing import rendered
from polysolve_cli.report.plots.parameter_axis import ParameterAxis
from polysolve_cli.report.plots.view import (
    LARGEST,
    LOGARITHMIC_SIZES,
    View,
    check_logarithmic,
    suit_logarithmic,
)
from polysolve_cli.report.summary import closing_line
from polysolve_cli.request import Label
from polysolve_cli.results import OBJECTIVE, Answer, Notice
from polysolve_cli.runtime.pool import Pool
from polysolve_cli.status import EXIT_CODES

Rows = Iterator[tuple[Label, Answer]]


class RangePlot:
    def __init__(self, sweep: Sweep, view: View, has_labels: bool) -> None:
        """Raises OptionError, before anything is solved, if the view does not suit the ranges."""
        if has_labels:
            sweep.check_branches()
        self._sweep = sweep
        self._has_labels = has_labels
        self._parameters = list(map(_parameter, sweep.axes))
        self.statuses: Counter[str] = Counter()
        self._first_trouble = ""
        self._is_out_of_time = False
        by_name = {parameter.name: parameter for parameter in self._parameters}
        if len(by_name) == 2:
            laid = [by_name[name] for name in view.pair(list(by_name))]
        else:
            laid = self._parameters
            view = _without_parameter(view, laid[0].name)
            usual = (OBJECTIVE, *sweep.variables) if sweep.sense else sweep.variables
            view = view._replace(axes=tuple(view.chosen([*sweep.variables, *sweep.shown], usual)))
        for parameter, flag, limits in zip(laid, ("--xlim", "--ylim"), (view.xlim, view.ylim), strict=False):
            if parameter.is_logarithmic:
                check_logarithmic(flag, limits, np.sign(parameter.values[0]))
        self._view = view

    def image(self, pool: Pool, advance: Callable[[], None], image_format: str) -> bytes:
        """`advance` hears of each row."""
        solver = self._sweep.solver(pool.size)
        rows = self._tallied(solver.solved(pool, self._sweep), advance)
        if self._sweep.sense and len(self._parameters) == 1:
            swept = [optimum_sweep.swept_row(solution, self._view.axes) for _, solution in rows]
            paint = partial(optimum_sweep.paint, parameter=self._parameters[0], rows=swept, view=self._view)
        elif self._sweep.sense and not self._sweep.options.asks_for_kinds:
            swept = [optimum_sweep.swept_row(solution, ()) for _, solution in rows]
            paint = partial(optimum_sweep.paint_map, parameters=self._parameters, rows=swept, view=self._view)
        elif len(self._parameters) == 2:
            cells = [_map_cell(solution) for _, solution in rows]
            paint = partial(
                root_map.paint, parameters=self._parameters, cells=cells, view=self._view, noun=self._noun
            )
        else:
            traced = self._diagram(BranchNumbering(self._sweep, solver, pool, is_traced=True), rows)
            paint = partial(diagram.paint, diagram=traced, view=self._view)
        return rendered(paint, self._sweep.source, self._caption(), image_format)

    @property
    def warnings(self) -> list[Notice]:
        warnings = [OUT_OF_TIME] if self._is_out_of_time else []
        if not self._first_trouble:
            return warnings
        count = sum(count for status, count in self.statuses.items() if EXIT_CODES[status])
        message = f"no complete answer in {count} of {self.statuses.total()} rows, as the picture marks"
        return [Notice("incomplete_rows", f"{message}. The first is {self._first_trouble}"), *warnings]

    def _tallied(self, rows: Rows, advance: Callable[[], None]) -> Rows:
        for label, solution in rows:
            self.statuses[solution.status] += 1
            if EXIT_CODES[solution.status] and not self._first_trouble:
                values = ", ".join(f"{name} = {text}" for name, text in label.parameters.items())
                self._first_trouble = f"{values}: {closing_line(solution)}"
            yield label, solution
            advance()

    def _diagram(self, numbering: BranchNumbering, rows: Rows) -> diagram.Diagram:
        periods = dict(zip(self._sweep.variables, self._sweep.periods, strict=True))
        traced = diagram.Diagram(self._parameters[0], self._view.axes, periods, self._has_labels)
        branches = numbering.branches
        last = 0
        for row, (label, solution) in enumerate(rows):
            traced.statuses.append(solution.status)
            numbers = numbering.numbers(label, solution)
            self._is_out_of_time |= numbering.is_out_of_time
            for station in branches.stations:
                traced.add((last, row), station.part, station.tracks, station.roots, station.numbers)
            if branches.stations:
                last = row
                continue
            for number, root in zip(numbers, solution.roots, strict=True):  # those of a row that is bridged
                if number:
                    traced.add((row, row), 0, [(row, number)], [root], [number])
        return traced

    @property
    def _noun(self) -> str:
        """For what a row lists."""
        if not self._sweep.sense:
            return "real root"
        return "stationary point" if self._sweep.options.stationary else "locally optimal point"

    def _caption(self) -> str:
        options = self._sweep.options
        roots = "positive roots" if options.positive and not self._sweep.sense else f"{self._noun}s"
        subject = f"The number of {roots}" if len(self._parameters) == 2 else f"The {roots}"
        if self._sweep.sense and not options.asks_for_kinds:
            subject = f"The global {'minimum' if self._sweep.sense == 'minimize' else 'maximum'}"
        sizes = " × ".join(str(len(parameter.values)) for parameter in self._parameters)
        names = " and ".join(parameter.name for parameter in self._parameters)
        fixed = ", ".join(f"{name} = {text}" for name, text in options.parameters.items())
        caption = f"{subject} at {sizes} values of {names}"
        return f"{caption}, with {fixed}" if fixed else caption


def _map_cell(solution: Answer) -> int | str:
    return solution.status if EXIT_CODES[solution.status] else sum(root.real for root in solution.roots)


def _parameter(axis: ParameterRange) -> ParameterAxis:
    values = np.array([float(text) for text in axis])
    if axis.is_logarithmic and not suit_logarithmic(np.abs(values)):
        raise OptionError(f"--range {axis.name}: a logarithmic axis can show {LOGARITHMIC_SIZES}")
    if np.abs(values).max() >= LARGEST or not np.diff(values).all():
        raise OptionError(f"--range {axis.name}: a picture needs values that doubles can hold and tell apart")
    return ParameterAxis(axis.name, values, axis.is_logarithmic)


def _without_parameter(view: View, name: str) -> View:
    """`--axes a,x` reads as x against a."""
    if name in view.axes[1:]:
        raise OptionError(f"--axes: {name} runs along the horizontal axis: name it first, or leave it out")
    return view._replace(axes=tuple(other for other in view.axes if other != name))
