"""One search of a model's real range, on a schedule of its own."""

from abc import ABC, abstractmethod

import numpy as np

from polysolve_cli.certify.real.certifier import Proposing, RealCertifier
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.real.problem import real_problem
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real.undecided import End
from polysolve_cli.engine.real.writer import RealWriter
from polysolve_cli.engine.schedule import Schedule, Stage
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.engine.sources.steps import Knowledge
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.interval.search import RangeSearch
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.progress import announce, log, stage
from polysolve_cli.results import Answer
from polysolve_cli.work import Work, relayed

NAME = "search of the range"
ANNOUNCE_SECONDS = 0.1
PUBLISH_SECONDS = 10.0  # an interrupt fetches the roots anyway, unless the system has no signals


class SearchRun(ABC):
    """A search of boxes as the one stage of a schedule."""

    def __init__(
        self, question: Question, name: str, steps: Proposing[None], certifier: RealCertifier
    ) -> None:
        self._question = question
        self._name = name
        self._stage = Stage(name, relayed(steps, self._hear), is_interruptible=True)
        self._announced = 0.0
        self._schedule = Schedule([self._stage], certifier, Facts())
        self.work: Work[None] = self._schedule.steps(lambda _: False)

    def finish(self) -> Answer:
        """Does the rest of the work. The answer so far is published now and then, and after an interrupt."""
        publish = self._question.publish
        published = 0.0

        def on_pause(current: Stage) -> None:
            nonlocal published
            if publish and current.spent > 2 * published + PUBLISH_SECONDS:
                published = current.spent
                publish(self.answer())

        try:
            with kernel_threads(self._question.options.threads):
                self._schedule.drive(self.work, on_pause)
            log.info("%s: %.3f s", self._name, self._stage.clock)
            return self.answer()
        except KeyboardInterrupt:
            if publish:
                publish(self.answer())
            raise

    def answer(self) -> Answer:
        """With what is known so far, and what is still open as undecided."""
        if self._schedule.failures:
            raise self._schedule.failures[0]
        with np.errstate(all="ignore"):
            return self._answer()

    @abstractmethod
    def _answer(self) -> Answer: ...

    @abstractmethod
    def _progress(self) -> str:
        """How far it has come, in words."""

    def _hear(self, _: object, known: Knowledge) -> RootSet:
        if self._stage.spent > self._announced + ANNOUNCE_SECONDS:
            self._announced = self._stage.spent
            self._stage.name = f"{self._name}, {self._progress()}"
            announce(self._schedule.doing)
        return known.roots


class RealRun(SearchRun):
    """`because` says why the unknowns are real, if the model does not."""

    def __init__(self, question: Question, because: str | None) -> None:
        model = question.model
        options = question.options
        with stage("compiling for intervals"), model.build.placing_errors():
            self.problem, periods = real_problem(model, options.positive)
            certifier = RealCertifier(self.problem)
            compiled = certifier.compiled
        self._writer = RealWriter(question, certifier, periods, because)
        self._search = RangeSearch(self.problem, compiled, target_bits(options), question.seeds)
        super().__init__(question, NAME, self._search.steps(), certifier)

    @property
    def is_hard(self) -> bool:
        """Whether doubles alone have turned out not to be enough."""
        return self._search.is_hard

    def _answer(self) -> Answer:
        roots = self._schedule.known.roots
        with stage("rounding and sorting", f"{len(roots)} roots"):
            return self._writer.answer(roots, self._search.paving.cover(), self._search.sample, self._end)

    def _progress(self) -> str:
        return f"{self._search.paving.decided_share:.1%} decided"

    @property
    def _end(self) -> End:
        if self._search.has_too_many_roots:
            return End.TOO_MANY_ROOTS
        return End.BY_ITSELF if self._stage.has_ended else End.NOT_YET
