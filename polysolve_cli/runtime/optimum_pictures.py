"""Which picture a model with an objective gets, and the functions that it draws."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from polysolve_cli.compile.real import single_equations
from polysolve_cli.compile.real.fits import residuals_of
from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.engine.real.outline import implied_range
from polysolve_cli.errors import InputError
from polysolve_cli.model.model import Model, Objective
from polysolve_cli.options import Options
from polysolve_cli.report.plots import common, drawing, fit, objective_map
from polysolve_cli.report.plots.real_functions import RealFunction, functions_of
from polysolve_cli.report.plots.view import View
from polysolve_cli.report.summary import printable
from polysolve_cli.results import OBJECTIVE, Answer

Painter = Callable[[Any], None]
NO_FIT = "a fit is drawn for a sum of squared differences from data: leave out --kind"


class OptimumPicture:
    def __init__(self, model: Model, objective: Objective, options: Options, kind: str, view: View) -> None:
        """Raises InputError, before anything is solved, if such a picture does not suit the model."""
        self._model = model
        self._objective = objective
        self._options = options
        self._view = view
        self._kind = drawing.chosen_kind("auto" if kind == "fit" else kind, model.unknowns, None, view)
        self._problem, periods = minimization(model, options.positive)
        in_degrees = periods.in_radians if options.degrees else ()
        self._units = np.array([math.radians(1) if name in in_degrees else 1 for name in model.unknowns])
        may_be_fit = kind == "fit" or (kind == "auto" and not view.axes)
        self._fit = self._fit_without_point() if may_be_fit else None
        if kind == "fit" and not self._fit:
            raise InputError(NO_FIT)

    def painter(self, solution: Answer, vectors: Callable[[], Mapping[str, Sequence[float]]]) -> Painter:
        """`vectors` gives the model's data by name."""
        if self._fit and solution.roots:
            best = min(solution.roots, key=lambda root: root[OBJECTIVE].real)
            point = common.columns_of([best], solution.variables)[0].real
            named = {printable(name): values for name, values in vectors().items()}
            return partial(fit.paint, fit=self._fit._replace(best=point, vectors=named), view=self._view)
        if self._kind not in ("function", "curves"):
            return drawing.painter(self._kind, None, solution, self._view)
        paint = objective_map.paint_graph if self._kind == "function" else objective_map.paint_contours
        return partial(paint, landscape=self._landscape(), solution=solution, view=self._view)

    def _fit_without_point(self) -> fit.Fit | None:
        build = self._model.build
        build.renew()
        residuals = residuals_of(build, fit.without_weights(build, self._objective.expression))
        if not residuals or self._objective.sense != "minimize":
            return None
        rows = fit.as_doubles(residuals.rows)
        measured = fit.measured_column(build, residuals.term, residuals.columns, rows)
        if measured is None:
            return None
        names = [*self._model.unknowns, *(x.argument for x in residuals.columns)]
        units = np.append(self._units, np.ones(len(residuals.columns)))
        (residual,) = _real_functions(replace(self._model, unknowns=names, equations=[residuals.term]), units)
        return fit.Fit(residual, np.zeros(0), rows, measured, {})

    def _landscape(self) -> objective_map.Landscape:
        model = self._model
        model.build.renew()
        compared = [expression for expression, sign in model.relations if sign != "!="]
        compared += [model.build.unknown(name) for name in model.unknowns if self._options.positive]
        objective, *inequalities = _real_functions(
            replace(model, equations=[self._objective.expression, *compared]), self._units
        )
        equations = functions_of(single_equations.with_same_zeros(model), self._units)
        ends = implied_range(self._problem.constraints)
        everything = np.tile([-np.inf, np.inf], (len(model.unknowns), 1))
        bounds = everything if ends is None else ends / self._units[:, None]
        return objective_map.Landscape(
            objective, self._objective.sense == "maximize", inequalities, equations, bounds, model.build.size
        )


def _real_functions(model: Model, units: np.ndarray) -> list[RealFunction]:
    """The real part of each of its equations."""
    return [parts[0] for parts in functions_of(single_equations.as_typed(model), units)]
