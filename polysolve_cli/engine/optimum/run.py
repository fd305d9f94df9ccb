"""One search for a model's optimum, on a schedule of its own."""

import math

from flint import arb

from polysolve_cli.certify.optimum.points import PointCertifier
from polysolve_cli.certify.real.certifier import RealCertifier
from polysolve_cli.compile.real.epigraphs import without_kinks
from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.engine.optimum.race import OptimumRace
from polysolve_cli.engine.optimum.writer import OptimumWriter
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real.rows import RealRows
from polysolve_cli.engine.real.run import SearchRun
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.evidence.facts import Gap
from polysolve_cli.expr.intervals import Interval
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.progress import log, stage
from polysolve_cli.results import Answer
from polysolve_cli.status import Evidence

NAME = "search for the optimum"


class OptimumRun(SearchRun):
    def __init__(self, question: Question) -> None:
        model = question.model
        options = question.options
        gap = Gap(options.gap, options.absolute_gap, evidence=Evidence.PROVED)
        with stage("compiling for intervals"), model.build.placing_errors():
            written, periods = minimization(model, options.positive)
            self._problem = without_kinks(written)
            certifier = PointCertifier(self._problem, target_bits(options))
            self._search = OptimumSearch(self._problem, certifier, gap, question.seeds)
        self._writer = OptimumWriter(
            question, certifier, RealRows(question, written.constraints, periods), gap
        )
        self._race = OptimumRace(self._search, periods, options)
        super().__init__(question, NAME, self._race.steps(), RealCertifier(self._problem.constraints))

    def _answer(self) -> Answer:
        log.info("%s: %d boxes", NAME, self._search.boxes_done)
        with stage("rounding and sorting"):
            return self._writer.answer(
                self._search, self._stage.has_ended, self._race.grounds, self._race.method
            )

    def _progress(self) -> str:
        standing = self._search.standing
        cutoff = standing.incumbent.cutoff
        cost = self._problem.cost(Interval(arb(min(standing.lowest, cutoff)), arb(cutoff)))
        ends = sorted(math.copysign(1, self._problem.factor.p) * end for end in cost.in_doubles())
        return f"between {ends[0]:.9g} and {ends[1]:.9g}"
