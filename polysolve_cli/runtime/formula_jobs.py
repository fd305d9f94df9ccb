"""The jobs of `formula` and `plot --regions`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from polysolve_cli.errors import NotPolynomialError, OptionError
from polysolve_cli.progress import stage
from polysolve_cli.report.plots.view import View
from polysolve_cli.results import Answer, Notice
from polysolve_cli.runtime.jobs import Job, Publish, with_values

if TYPE_CHECKING:
    from polysolve_cli.formula_results import CellMap, FormulaAnswer
    from polysolve_cli.read.document import Document


class Output(NamedTuple):
    content: Any  # text, or a picture's file
    status: str
    warnings: Sequence[Notice]
    closing_line: str


class FormulaJob(Job):
    """Gives a FormulaAnswer."""

    def work(self, document: Document, publish: Publish | None) -> Any:
        return self._answer_and_cells(document)[0]

    def _answer_and_cells(self, document: Document) -> tuple[FormulaAnswer[Any], CellMap | None]:
        from polysolve_cli.engine.formulas.run import FormulaRun

        options = self.options
        if options.regions and not (options.positive or options.complex):
            options = replace(options, real=True)  # the complex solutions are as many almost everywhere

        def member(values: Mapping[str, str]) -> Answer:
            return Job(document, with_values(options, values)).run()

        with stage("writing out"):
            model, constants = document.open_model(options)
        try:
            run = FormulaRun(model, constants, self.given.name, options, member)
            return run.finish(), run.regions.cells if run.regions else None
        except NotPolynomialError as error:
            raise error.with_consequence(
                "no formula is found: solve finds its real roots at given values"
            ) from None


@dataclass(frozen=True)
class WritingJob(FormulaJob):
    """Gives an Output: long formulas cross to the command much faster as text."""

    output: str = "table"

    def work(self, document: Document, publish: Publish | None) -> Any:
        from polysolve_cli.report.formulas.layout import closing_line

        answer, _ = self._answer_and_cells(document)
        text = import_module(f"polysolve_cli.report.formulas.{self.output}_format").written(answer)
        return Output(text, answer.status, answer.warnings, closing_line(answer))


@dataclass(frozen=True)
class RegionsPlotJob(WritingJob):
    view: View = field(default_factory=View)

    def work(self, document: Document, publish: Publish | None) -> Any:
        from polysolve_cli.report.formulas.layout import regions_line
        from polysolve_cli.report.plots import drawing, regions

        count = len(document.open_model(self.options)[1])
        if count > 2:
            raise OptionError(f"a picture has room for two constants, not {count}: fix the others with -p")
        answer, cells = self._answer_and_cells(document)
        paint = partial(regions.paint, answer=answer, cells=cells, view=self.view)
        image = drawing.rendered(paint, answer.source, regions_line(answer), self.output)
        return Output(image, answer.status, answer.warnings, regions_line(answer))
