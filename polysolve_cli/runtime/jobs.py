"""The units of work. They are plain data, and the numerical code is imported only where one is run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from polysolve_cli.errors import LimitError, PolysolveError, UnsuitableError
from polysolve_cli.frozen import frozen
from polysolve_cli.options import Options
from polysolve_cli.progress import log, stage
from polysolve_cli.request import Input
from polysolve_cli.results import Answer

if TYPE_CHECKING:
    from polysolve_cli.compile.family import OpenSystem
    from polysolve_cli.compile.system import System
    from polysolve_cli.engine.question import Question
    from polysolve_cli.model.model import Model
    from polysolve_cli.read.document import Document

Publish = Callable[[Any], None]


class Allowance(NamedTuple):
    """A job that has several rows publishes this before each: its time limit starts anew."""

    seconds: float
    row: int  # counted from 0


class StoppedRow(NamedTuple):
    """What such a job comes to if a row runs out of time. Alone, that row would only do so again."""

    row: int
    answer: Answer


def system_of(document: Document, options: Options, may_keep_fractions: bool = False) -> System:
    """Its model at the options' values, compiled to polynomials."""
    from polysolve_cli.compile.polynomial_system import compile_system

    return compile_system(document.model(options), options, may_keep_fractions)


def model_and_system(document: Document, options: Options) -> tuple[Model, System | None]:
    """The same with its model; but no System if only the search of the range can answer."""
    from polysolve_cli.compile.polynomial_system import compile_system
    from polysolve_cli.engine import routes
    from polysolve_cli.engine.question import Question

    model = document.model(options)
    compiled = partial(compile_system, model, options, options.may_take_apart)
    return model, routes.polynomials_of(Question(model, compiled, document.name, options))


def family_of(document: Document, options: Options, names: Sequence[str]) -> OpenSystem:
    """The same with these parameters left open. Raises InputError if one of them shapes the equations."""
    from polysolve_cli.compile.lowered_system import compile_family

    model = document.model(options, names)
    if model.objective:
        raise UnsuitableError("the model has an objective")
    return compile_family(model, options, names)


def with_values(options: Options, values: Mapping[str, str]) -> Options:
    return replace(options, parameters={**options.parameters, **values})


def failure(source: str, options: Options, error: PolysolveError) -> Answer:
    """The answer that stands for an error."""
    return Answer(source, str(error.status), options.setting, seed=options.seed, message=str(error))


@frozen()
class Job:
    """Solve one system. Subclasses do other work on it."""

    given: Input | Document
    options: Options
    echo: bool = False  # log the system as it was understood

    def run(self, publish: Publish | None = None) -> Any:
        """`publish` hears partial results, which stand if the job has to be stopped."""
        try:
            return self.work(self.parsed(), publish)
        except MemoryError:
            raise LimitError("the memory ran out") from None
        except ImportError as error:  # a library that is loaded late may find no room
            if "failed to map segment" not in str(error):
                raise
            raise LimitError("the memory ran out while a library was loaded") from None

    def work(self, document: Document, publish: Publish | None) -> Any:
        from polysolve_cli.engine.routes import solve_model

        return solve_model(self.question(document, publish))

    def failure(self, error: PolysolveError) -> Answer:
        return failure(self.given.name, self.options, error)

    def parsed(self) -> Document:
        from polysolve_cli.read.document import document_of

        if not isinstance(self.given, Input):
            return self.given
        with stage("reading"):
            return document_of(self.given, self.options)

    def question(self, document: Document, publish: Publish | None = None) -> Question:
        from polysolve_cli.engine.question import Question

        def compiled() -> System:
            system = self._system_to_solve(model)
            if self.echo:
                from polysolve_cli.engine.driver import log_structure

                log_structure(system, self.options)
            return system

        with stage("writing out"):
            model = document.model(self.options)
        return Question(model, compiled, self.given.name, self.options, publish)

    def _question_and_cleared(
        self, document: Document, publish: Publish | None, must_be_cleared: bool = False
    ) -> tuple[Question, System | None]:
        """The System has no denominators, if that can be. There is none if only the search can answer."""
        from polysolve_cli.engine.question import Question
        from polysolve_cli.engine.routes import polynomials_of

        model = document.model(self.options)
        cleared = partial(self._system if must_be_cleared else self._cleared_if_possible, model)
        question = Question(model, cleared, self.given.name, self.options, publish)
        system = polynomials_of(question)
        return question._replace(compiled=partial(self._system_to_solve, model, system)), system

    def _system(self, model: Model, may_keep_fractions: bool = False, is_echoed: bool = True) -> System:
        from polysolve_cli.compile.polynomial_system import compile_system

        with stage("multiplying out"):
            system = compile_system(model, self.options, may_keep_fractions)
        if self.echo and is_echoed:
            log.info("the system as it was understood:\n%s", system.to_text())
        return system

    def _cleared_if_possible(self, model: Model) -> System:
        try:
            return self._system(model)
        except LimitError:
            return self._system_to_solve(model)

    def _system_to_solve(self, model: Model, cleared: System | None = None) -> System:
        """A tolerance speaks of the cleared equations, and the paper's methods work on them."""
        may_keep = self.options.may_take_apart and not self.options.tolerance
        if cleared and not (may_keep and cleared.denominators):
            return cleared
        return self._system(model, may_keep, is_echoed=not cleared)
