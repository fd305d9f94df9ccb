"""The jobs of `info`, `algebra` and `plot`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from polysolve_cli.errors import InputError, NotPolynomialError
from polysolve_cli.report.plots.view import View
from polysolve_cli.results import Algebra, Answer
from polysolve_cli.runtime.jobs import Job, Publish

if TYPE_CHECKING:
    from polysolve_cli.compile.space import Space
    from polysolve_cli.engine.sources.context import Context
    from polysolve_cli.model.model import Model
    from polysolve_cli.read.document import Document


class InfoJob(Job):
    def work(self, document: Document, publish: Publish | None) -> Any:
        from polysolve_cli.engine.describe import describe, describe_range

        question, system = self._question_and_cleared(document, publish)
        return describe(system, question) if system else describe_range(question)


@dataclass(frozen=True)
class AlgebraJob(Job):
    reductions: tuple[str, ...] = ()  # polynomials whose normal forms are wanted

    def work(self, document: Document, publish: Publish | None) -> Any:
        from polysolve_cli.compile.polynomial_system import compile_polynomial
        from polysolve_cli.engine.algebra.multiplication import algebra_of
        from polysolve_cli.engine.search import on_generic_chart
        from polysolve_cli.read.document import polynomial_beside

        model = document.model(self.options)
        if model.objective:
            raise InputError(
                "a model with an objective has no quotient algebra: solve finds its optimum; for the algebra "
                "of its equations, leave the objective out"
            )
        try:
            system = self._system(model)
        except NotPolynomialError as error:
            raise error.with_consequence(
                "the model has no quotient algebra: solve finds its real roots"
            ) from None
        if system.lowering and not system.lowering.keeps_unknowns:
            raise InputError(
                "angles, radicals, abs and conjugates are no polynomials in the unknowns, so the model has "
                "no quotient algebra: solve -v prints its polynomial system, which has one"
            )

        def algebra(space: Space, context: Context) -> Algebra:
            model = document.model(self.options)
            invertible = space.problem.nonzero_unknowns
            reductions = {
                text: compile_polynomial(polynomial_beside(model, text, space.names), invertible)
                for text in self.reductions
            }
            return algebra_of(space, self.given.name, context, reductions)

        return on_generic_chart(system, self.options, algebra)


@dataclass(frozen=True)
class PlotJob(Job):
    """Gives the picture's file, and the solution."""

    kind: str = "auto"
    image_format: str = "png"
    view: View = field(default_factory=View)
    found: Answer | None = None  # by a job that was stopped; it is drawn as it is

    def work(self, document: Document, publish: Publish | None) -> Any:
        from polysolve_cli.engine.algebra.verified import basis_to_draw
        from polysolve_cli.engine.routes import solve_model
        from polysolve_cli.engine.search import scaled_problem
        from polysolve_cli.report.plots import charts, drawing

        publish = None if self.kind == "basis" else publish  # the roots so far give no basis
        must_be_cleared = self.kind in ("curves", "basis", "sphere")
        question, system = self._question_and_cleared(document, publish, must_be_cleared)
        if objective := question.model.objective:
            from polysolve_cli.runtime.optimum_pictures import OptimumPicture

            picture = OptimumPicture(question.model, objective, self.options, self.kind, self.view)
            solution = self.found or solve_model(question)
            return self._rendered(
                picture.painter(solution, partial(document.vectors, self.options)), solution
            )
        space = scaled_problem(system, self.options)[0] if system else None
        kind = drawing.chosen_kind(
            self.kind, system.variables if system else question.model.unknowns, space, self.view
        )
        solution = self.found or solve_model(question)
        if system and space and kind == "basis":
            basis = basis_to_draw(system, self.options)
            paint: Any = partial(charts.paint_basis, space=space, basis=basis, view=self.view)
        elif kind == "function" or (kind == "curves" and not system):
            paint = self._painter_of_model(kind, question.model, solution)
        else:
            paint = drawing.painter(kind, space, solution, self.view)
        return self._rendered(paint, solution)

    def _rendered(self, paint: Any, solution: Answer) -> tuple[bytes, Answer]:
        from polysolve_cli.report.plots.drawing import rendered
        from polysolve_cli.report.summary import closing_line

        return rendered(paint, solution.source, closing_line(solution), self.image_format), solution

    def _painter_of_model(self, kind: str, model: Model, solution: Answer) -> Any:
        import numpy as np

        from polysolve_cli.compile.real import single_equations
        from polysolve_cli.compile.real.problem import real_problem
        from polysolve_cli.engine.real.outline import implied_range
        from polysolve_cli.report.plots import function_graph, real_curves
        from polysolve_cli.report.plots.real_functions import functions_of

        problem, periods = real_problem(model, self.options.positive)
        in_degrees = periods.in_radians if self.options.degrees else ()
        units = np.array([math.radians(1) if name in in_degrees else 1 for name in problem.names])
        ends = implied_range(replace(problem, equations=()))
        bounds = np.tile([-np.inf, np.inf], (problem.size, 1)) if ends is None else ends / units[:, None]
        if kind == "function":
            functions = functions_of(single_equations.as_typed(model), units)
            return partial(
                function_graph.paint, functions=functions, bounds=bounds, solution=solution, view=self.view
            )
        functions = functions_of(single_equations.with_same_zeros(model), units)
        is_slow = any(part.is_slow for parts in functions for part in parts)
        curves = real_curves.Curves(problem.names, bounds, functions, is_slow)
        return partial(real_curves.paint, curves=curves, solution=solution, view=self.view)
