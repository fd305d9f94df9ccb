"""A model's formulas, as the one stage of a schedule."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from polysolve_cli.algebraic.formulas.basis import Resources, parametric_basis, retried
from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.algebraic.formulas.decomposition import decomposition
from polysolve_cli.algebraic.formulas.irreducibility import generating_a_field
from polysolve_cli.algebraic.formulas.multiplicity import multiplicity
from polysolve_cli.algebraic.formulas.radicals import closed_form
from polysolve_cli.algebraic.formulas.samples import sample
from polysolve_cli.algebraic.formulas.shortening import simplified
from polysolve_cli.algebraic.formulas.special_values import SpecialValues
from polysolve_cli.certify.components import ComponentCertifier, Proposal
from polysolve_cli.certify.genericity import are_apart, proper_exceptions
from polysolve_cli.compile.parametric.integer_polynomials import Poly, has_any
from polysolve_cli.compile.parametric.parametric_model import ParametricModel
from polysolve_cli.engine.formulas.inverses import not_polynomial
from polysolve_cli.engine.formulas.regions import Member, RegionCounter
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
from polysolve_cli.evidence.verdict import Verdict, verdict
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

_RELATED = Notice(
    "related_constants",
    "some functions of the constants obey an identity that is not known here, and the formulas may fail by "
    "it: write each such quantity in one way only",
)
_OVERDETERMINED = Notice(
    "few_unknowns",
    "there are more equations than unknowns: to eliminate a name, list it among the unknowns too",
)
_UNCOUNTED = Notice("uncounted_region", "in some region the solutions could not be counted")


class _Draft(NamedTuple):
    """Before its parts have names."""

    components: list[ComponentFormulas[Expr]]
    unless: list[Expr]
    unless_explicit: list[Expr]


class FormulaRun:
    """`_steps` has the steps in order, and `finish` runs them and gives the answer."""

    def __init__(
        self, model: Model, constants: list[str], source: str, options: Options, member: Member
    ) -> None:
        """With the option for `regions`, `member` solves the model at a point of each."""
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
        context = Context.seeded(options, [" ".join(map(str, (*system.equations, *system.nonzero)))])
        self._resources = Resources(context.random("formulas"), options.max_memory)
        algebraic = generating_a_field(system.ring, system.algebraic, self._resources.rng)
        self._system = replace(system, algebraic=algebraic)
        self._writer = FormulaWriter(self._parametric, options)
        self._certifier = ComponentCertifier(self._system, context.random("certifier"))
        self._stage = Stage("formulas", self._steps())
        self._schedule = Schedule([self._stage], self._certifier, Facts())
        self._draft = _Draft([], [], [])
        self.regions = (
            RegionCounter(self._parametric, self._system, constants, member) if options.regions else None
        )

    def finish(self) -> FormulaAnswer[Expr]:
        try:
            with kernel_threads(self._options.threads):
                self._schedule.run(lambda _: False)
            log.info("formulas: %.3f s", self._stage.clock)
        except UnluckyError:
            if self._parametric.renaming.terms:  # one of those would have to be a free unknown
                raise not_polynomial() from None
            raise LimitError("the random values were special ones too often: try another --seed") from None
        if self._schedule.failures:
            advice = ": give some constants values with -p NAME=VALUE" if self._constants else ""
            raise LimitError(f"{self._schedule.failures[0]}{advice}")
        with stage("writing the formulas"):
            return self._answer()

    def _steps(self) -> Generator[Any, Any, None]:
        proposals, assumed = yield from retried(self._proposals)
        for proposal in proposals:  # noqa: UP028 (a list would not take the replies)
            yield proposal
        generic = frozenset([Hypothesis.GENERIC_CONSTANTS])
        yield ComponentCount(len(proposals), evidence=Evidence.MODULAR, assumes=generic)
        components = [component for component, _ in proposals]
        if not any(component.free for component in components):
            self._begin("counting the solutions")
            yield GenericCount((yield from self._generic_count()), evidence=Evidence.MODULAR)
        self._begin("special values")
        self._draft = yield from retried(partial(self._formulas_and_exceptions, assumed))
        if self._are_apart() and (proper := proper_exceptions(self._draft.unless, self._resources.rng)):
            yield proper
        if self.regions and self._verdict.is_settled:
            self._begin("regions")
            yield from self.regions.find(components, assumed, self._resources)
        yield Selection(
            solutions=sum(formulas.degree * formulas.multiplicity for formulas in self._draft.components),
            is_empty=not self._draft.components,
            is_decided=not self.regions or self.regions.are_counted,
            may_discard=True,
            is_restrictive=False,
            evidence=Evidence.PROVED,
        )

    def _proposals(self) -> Work[tuple[list[Proposal], list[Poly]]]:
        """And what they assume."""
        self._begin("components")
        self._system.ring.definitions.clear()  # of an earlier attempt
        components, assumed = yield from decomposition(self._system, self._resources, may_name=True)
        proposals = []
        for number, component in enumerate(components, 1):
            self._begin(f"component {number} of {len(components)}")
            proposals.append((yield from self._proposal(component, is_alone=len(components) == 1)))
        return proposals, assumed

    def _proposal(self, component: Component, is_alone: bool) -> Work[Proposal]:
        system = self._system
        yield SECONDS_PER_COMPONENT
        point = component.point(system, self._resources.rng)
        component = simplified(component, system, point)
        component = replace(
            component, multiplicity=(yield from multiplicity(component, system, point, self._resources))
        )
        if is_alone and not system.nonzero and component.multiplicity == 1:
            component = replace(component, equations=tuple(filter(None, system.equations)))
        constants = (*system.algebraic, *component.sines)
        forms = (
            closed_form(tower, system.ring, constants, self._options.radicals) for tower in component.towers
        )
        return Proposal(component, next(filter(None, forms), None))

    def _generic_count(self) -> Work[int | None]:
        point = sample(self._system.ring, self._system.algebraic, (), {}, self._resources.rng)
        basis = yield from parametric_basis(self._system, self._resources, point)
        return None if basis.dimension > 0 else basis.size(self._certifier.tally.with_multiplicity)

    def _formulas_and_exceptions(self, assumed: list[Poly]) -> Work[_Draft]:
        """They are written together: a pole is an exception if it can be, and else a condition."""
        unknowns = self._system.unknowns
        special = SpecialValues(self._system, self._resources)
        for pole in (f for f in self._parametric.poles if not has_any(f, unknowns)):
            special.exclude(pole)
        formulas: list[ComponentFormulas[Expr]] = []
        for proposal in self._certifier.confirmed:
            yield from special.exclude_for_closed(*proposal)
            conditions = []
            for pole in (f for f in self._parametric.poles if has_any(f, unknowns)):
                is_excluded = special.exclude_pole(proposal.component, pole)
                if not is_excluded:
                    conditions.append(pole)
            formulas += self._writer.copies(proposal, conditions)
        yield from special.exclude_assumed(assumed)
        of_closed_forms = self._writer.exceptions(special)
        for component, closed in self._certifier.confirmed:
            if closed:  # its polynomial and values may need more
                yield from special.exclude_for(component)
        return _Draft(formulas, self._writer.exceptions(special), of_closed_forms)

    def _are_apart(self) -> bool:
        """They are if the constants are plain parameters, which obey no identity."""
        parametric = self._parametric
        if not parametric.renaming.terms and all(x.is_parameter for x in parametric.meanings.values()):
            return True
        return are_apart(self._draft.components, parametric.model.build, self._resources.rng)

    def _begin(self, name: str) -> None:
        self._stage.name = name
        announce(name)

    @property
    def _verdict(self) -> Verdict:
        return verdict(self._certifier.tally, self._schedule.known.facts)

    def _answer(self) -> FormulaAnswer[Expr]:
        model = self._parametric.model
        judged = self._verdict
        warnings = list(model.warnings)
        exceptions = self._draft.unless
        if self._schedule.known.facts.guide(ProperExceptions):  # a number is then not 0, and exp never is
            exceptions = [f for f in exceptions if has_parameter(f) and not f.is_call("exp")]
        else:
            warnings.append(_RELATED)
        exceptions = [*exceptions, *self._parametric.uncovered]
        sufficient = {*self._draft.unless_explicit, *self._parametric.uncovered}
        if judged.status == Status.NONE and self._constants and len(model.equations) > len(model.unknowns):
            warnings.append(_OVERDETERMINED)
        if self.regions and not self.regions.are_counted:
            warnings.append(_UNCOUNTED)
        components, unless, definitions = self._writer.with_names(self._draft.components, exceptions)
        boundary = self.regions.boundary if self.regions else None
        is_real = self._options.real or model.real.issuperset(model.unknowns)
        return FormulaAnswer(
            self._source,
            str(judged.status),
            str(judged.evidence) if judged.is_settled else None,
            variables=tuple(model.unknowns),
            constants=tuple(self._constants),
            components=components,
            unless=unless,
            unless_explicit=[new for f, new in zip(exceptions, unless, strict=True) if f in sufficient],
            definitions=definitions,
            boundary=None if boundary is None else list(map(self._writer.expressions.sum_of_terms, boundary)),
            regions=self.regions.regions if self.regions else None,
            warnings=tuple(warnings),
            seed=self._options.seed,
            selection="positive" if self._options.positive else "real" if is_real else "complex",
            fixed=tuple(model.constants),
        )
