"""A model's formulas, as the one stage of a schedule."""

import hashlib
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Any

from polysolve_cli.algebraic.formulas.basis import Resources, parametric_basis, retried
from polysolve_cli.algebraic.formulas.decomposition import Decomposition, decomposition
from polysolve_cli.algebraic.formulas.irreducibility import generating_a_field
from polysolve_cli.algebraic.formulas.multiplicity import multiplicity
from polysolve_cli.algebraic.formulas.radicals import closed_form
from polysolve_cli.algebraic.formulas.samples import sample
from polysolve_cli.algebraic.formulas.simplification import simplified
from polysolve_cli.algebraic.formulas.special_values import SpecialValues
from polysolve_cli.certify.components import ComponentCertifier, Proposal, are_proper
from polysolve_cli.compile.parametric.parametric_model import ParametricModel
from polysolve_cli.compile.parametric.ring import Poly, has_any
from polysolve_cli.engine.formulas.regions import Member, Regions
from polysolve_cli.engine.formulas.writer import FormulaWriter
from polysolve_cli.engine.schedule import Schedule, Stage
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.errors import InputError, LimitError, UnluckyError
from polysolve_cli.evidence.facts import (
    ComponentCount,
    Facts,
    GenericCount,
    Hypothesis,
    ProperExceptions,
    Selection,
)
from polysolve_cli.evidence.verdict import verdict
from polysolve_cli.expr.graph import Expr, has_parameter
from polysolve_cli.formula_results import ComponentFormulas, FormulaAnswer
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.model.model import Model
from polysolve_cli.options import Options
from polysolve_cli.progress import announce, log, stage
from polysolve_cli.results import Notice
from polysolve_cli.status import Evidence, Status
from polysolve_cli.work import Work

SECONDS_PER_COMPONENT = 0.003  # of its exact steps

Events = Generator[Any, Any, None]


class FormulaRun:
    """With the option for `regions`, `member` solves the model at a point of each."""

    def __init__(
        self, model: Model, constants: list[str], source: str, options: Options, member: Member
    ) -> None:
        if model.objective:
            raise InputError(
                "an optimum has no formula here: solve finds it for given values, and for the stationary "
                "points write diff(f, x) = 0 for each unknown"
            )
        self._source = source
        self._options = options
        self._constants = constants
        with stage("multiplying out"):
            self._parametric = ParametricModel(model, options)
        system = self._parametric.system
        digest = hashlib.sha256(" ".join(map(str, (*system.equations, *system.nonzero))).encode()).digest()
        context = Context(options, (options.seed, int.from_bytes(digest[:16], "big")))
        self._resources = Resources(context.random("formulas"), options.max_memory)
        self._system = replace(
            system, algebraic=generating_a_field(system.ring, system.algebraic, self._resources.rng)
        )
        self._writer = FormulaWriter(self._parametric, options)
        self._certifier = ComponentCertifier(self._system, context.random("certifier"))
        self._stage = Stage("formulas", self._steps())
        self._schedule = Schedule([self._stage], self._certifier, Facts())
        self.regions = Regions(self._parametric, self._system, constants, member) if options.regions else None
        self._formulas: list[ComponentFormulas[Expr]] = []
        self._unless: list[Expr] = []
        self._unless_explicit: list[Expr] = []

    def finish(self) -> FormulaAnswer[Expr]:
        try:
            with kernel_threads(self._options.threads):
                self._schedule.run(lambda _: False)
            log.info("formulas: %.3f s", self._stage.clock)
        except UnluckyError:
            raise LimitError("the random values were special ones too often: try another --seed") from None
        for failure in self._schedule.failures:
            advice = ": give some constants values with -p NAME=VALUE" if self._constants else ""
            raise LimitError(f"{failure}{advice}")
        with stage("writing the formulas"):
            return self._answer()

    def _steps(self) -> Events:
        found, proposals = yield from self._proposals()
        for proposal in proposals:  # noqa: UP028 (a list would not take the replies)
            yield proposal
        yield ComponentCount(
            len(proposals), evidence=Evidence.MODULAR, assumes=frozenset([Hypothesis.GENERIC_CONSTANTS])
        )
        if not any(component.free for component in found.components):
            self._begin("counting the solutions")
            yield GenericCount((yield from self._generic_count()), evidence=Evidence.MODULAR)
        self._begin("special values")
        yield from retried(partial(self._special_values, found.assumed))
        exceptions = [x for x in self._unless if not x.is_call("resultant")]
        has_atoms = self._parametric.renaming.terms or not all(
            x.is_parameter for x in self._parametric.meanings.values()
        )
        if not has_atoms or are_proper(exceptions, self._resources.rng):
            self._unless = [x for x in self._unless if has_parameter(x) and not x.is_call("exp")]
            yield ProperExceptions(evidence=Evidence.MODULAR)
        if self.regions and verdict(self._certifier.tally, self._schedule.known.facts).is_settled:
            self._begin("regions")
            simple = found._replace(components=[component for component, _ in proposals])
            yield from self.regions.count(simple, self._resources)
        is_decided = not self.regions or self.regions.are_counted
        yield Selection(
            len(self._formulas), not self._formulas, is_decided, True, False, evidence=Evidence.PROVED
        )

    def _proposals(self) -> Work[tuple[Decomposition, list[Proposal]]]:
        system = self._system

        def attempt() -> Work[tuple[Decomposition, list[Proposal]]]:
            system.ring.definitions.clear()
            self._begin("components")
            found = yield from decomposition(system, self._resources, may_name=True)
            proposals = []
            for number, component in enumerate(found.components, 1):
                self._begin(f"component {number} of {len(found.components)}")
                yield SECONDS_PER_COMPONENT
                point = component.point(system, self._resources.rng)
                own = simplified(component, system, point)
                own = replace(
                    own, multiplicity=(yield from multiplicity(own, system, point, self._resources))
                )
                if len(found.components) == 1 and not system.nonzero and own.multiplicity == 1:
                    own = replace(own, equations=tuple(filter(None, system.equations)))
                constants = (*system.algebraic, *own.sines)
                forms = (
                    closed_form(tower, system.ring, constants, self._options.radicals) for tower in own.towers
                )
                proposals.append(Proposal(own, next(filter(None, forms), None)))
            return found, proposals

        return (yield from retried(attempt))

    def _generic_count(self) -> Work[int | None]:
        point = sample(self._system.ring, self._system.algebraic, (), {}, self._resources.rng)
        basis = yield from parametric_basis(self._system, self._resources, point)
        return None if basis.dimension > 0 else basis.size(self._certifier.tally.with_multiplicity)

    def _special_values(self, assumed: list[Poly]) -> Work[None]:
        special = SpecialValues(self._system, self._resources)
        self._formulas = []
        poles = []
        for pole in self._parametric.poles:
            if has_any(pole, self._system.unknowns):
                poles.append(pole)
            else:
                special.exclude(pole)
        for proposal in self._certifier.confirmed:
            component, closed = proposal
            yield from special.exclude_for_closed(component, closed)
            conditions = [pole for pole in poles if not special.exclude_pole(component, pole)]
            self._formulas += self._writer.copies(proposal, conditions)
        yield from special.exclude_assumed(assumed)
        self._unless_explicit = self._writer.exceptions(special)
        for component, closed in self._certifier.confirmed:
            if closed:
                yield from special.exclude_for(component)
        self._unless = self._writer.exceptions(special)

    def _begin(self, name: str) -> None:
        self._stage.name = name
        announce(name)

    def _answer(self) -> FormulaAnswer[Expr]:
        model = self._parametric.model
        facts = self._schedule.known.facts
        judged = verdict(self._certifier.tally, facts)
        warnings = list(model.warnings)
        if judged.status is Status.INCOMPLETE and not facts.guide(ProperExceptions):
            message = (
                "some functions of the constants obey an identity that is not known here, and the formulas "
                "may fail by it: write each such quantity in one way only"
            )
            warnings.append(Notice("related_constants", message))
        boundary = self.regions.boundary if self.regions else None
        if self.regions and not self.regions.are_counted:
            warnings.append(Notice("uncounted_region", "in some region the solutions could not be counted"))
        is_real = self._options.real or model.real.issuperset(model.unknowns)
        components, unless, definitions = self._writer.with_names(self._formulas, self._unless)
        explicit = [own for x, own in zip(self._unless, unless, strict=True) if x in self._unless_explicit]
        return FormulaAnswer(
            self._source,
            str(judged.status),
            str(judged.evidence) if judged.is_settled else None,
            tuple(model.unknowns),
            tuple(self._constants),
            components,
            unless,
            explicit,
            definitions,
            None if boundary is None else list(map(self._writer.expressions.sum_of_terms, boundary)),
            self.regions.regions if self.regions else None,
            warnings=tuple(warnings),
            seed=self._options.seed,
            selection="positive" if self._options.positive else "real" if is_real else "complex",
        )
