"""The one place that writes an Answer: for a system, a model, or a row of a family."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from polysolve_cli.certify.root_set import Enclosure, RootSet
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.answer import notices
from polysolve_cli.engine.answer.listing import Forms, Listing, listing
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.errors import InputError
from polysolve_cli.evidence.facts import Fact, Facts, Selection, Unrefined, deduced
from polysolve_cli.evidence.verdict import Tally, Verdict, verdict
from polysolve_cli.options import Method, Options
from polysolve_cli.results import Answer, Notice, Root
from polysolve_cli.status import Evidence, Status

if TYPE_CHECKING:
    from polysolve_cli.certify.model_points import ModelEvaluator

KEPT_VERDICTS = 16  # the rows of a family differ in little but whether any root is selected


class Draft(NamedTuple):
    """The roots as they are printed, and all that the verdict takes. It may still gain facts."""

    listing: Listing
    tally: Tally
    facts: Facts
    warnings: Sequence[Notice]
    method: Method | None

    def with_fact(self, fact: Fact | None) -> "Draft":
        return self._replace(facts=self.facts.with_new(fact)) if fact else self


def answer(
    outcome: Verdict,
    roots: Sequence[Root],
    warnings: Sequence[Notice],
    samples: Sequence[Root],
    fields: Mapping[str, Any],
) -> Answer:
    """`fields` are the others."""
    return Answer(
        status=str(outcome.status),
        evidence=str(outcome.evidence),
        roots=roots,
        warnings=tuple(warnings),
        bound=outcome.bound,
        reached=outcome.reached,
        dimension=outcome.dimension,
        samples=tuple(samples) if outcome.dimension else (),
        **fields,
    )


def with_roots(written: Answer, roots: Sequence[Root]) -> Answer:
    """As `dataclasses.replace` does, in a tenth of the time."""
    assert len(roots) == written.counts.listed
    own = object.__new__(Answer)
    vars(own).update(vars(written), roots=roots)
    return own


def check_sort(options: Options, fields: Mapping[str, Any]) -> None:
    """Raises InputError unless `--sort` names a column."""
    columns = (*fields["variables"], *fields.get("shown", ()))
    if options.sort is not None and options.sort not in columns:
        raise InputError(f"cannot sort by {options.sort}: choose one of {', '.join(columns)}")


class Writer:
    """Raises InputError if the options do not fit the system."""

    def __init__(self, space: Space, source: str, context: Context) -> None:
        self.space = space
        self.context = context
        self._options = options = context.options
        self._lowering = lowering = space.system.lowering
        # Whether only a few points of a curve may be selected, or none.
        self.is_restrictive = options.selects_real or bool(lowering and lowering.needs_witness)
        self._judged = lru_cache(KEPT_VERDICTS)(self._judge)
        self._fields: dict[str, Any] = {
            "source": source,
            "setting": space.system.setting,
            "variables": space.names,
            "seed": options.seed,
            "groups": space.group_names,
        }
        if lowering:
            from polysolve_cli.engine.answer.model_listing import model_fields

            self._fields |= model_fields(lowering, space.names, options)
        check_sort(options, self._fields)

    @cached_property
    def model(self) -> "ModelEvaluator | None":
        """None for a system that is no more than its equations."""
        if not self._lowering:
            return None
        from polysolve_cli.certify.model_points import ModelEvaluator

        return ModelEvaluator(self._lowering, self.space.problem.size)

    def draft(self, result: SearchResult) -> Draft:
        """Rounds the roots and decides which of them solve a model, which may take counts."""
        roots = RootSet() if result.verdict.status is Status.INFINITE else result.roots
        warnings = [result.obstacle]
        exact = None
        if self._options.exact:
            from polysolve_cli.engine.answer.exact_forms import ExactForms

            exact = ExactForms(self.space, list(roots), result, self.context)
        forms = exact.at if exact else None
        listed = self.listing(roots if self._options.refine else roots.as_estimates(), result, forms)
        warnings.append(exact.obstacle if exact else None)
        warnings += notices.about_printing(listed)
        warnings += notices.about_rounding(self.space, roots, self._options)
        method = result.method if len(roots) else None
        return Draft(listed, result.roots.tally, result.facts, list(filter(None, warnings)), method)

    def solution(self, draft: Draft, samples: Sequence[Root] | None = None) -> Answer:
        """`samples` are points of the components of positive dimension, once they have been sought."""
        roots = draft.listing.selected(self._options).in_order(self._options.sort)
        return self._written(draft, roots, len(roots), samples)

    def without_roots(self, draft: Draft, selected: int) -> Answer:
        """For rows that differ in nothing but so many selected roots, which `with_roots` puts in."""
        return self._written(draft, (), selected, None)

    def _written(
        self, draft: Draft, roots: Sequence[Root], count: int, samples: Sequence[Root] | None
    ) -> Answer:
        listed = draft.listing
        counts = listed.counts
        selected = counts.found or 0, count == 0, listed.is_decided
        outcome, hints = self._judged(draft.tally, draft.facts, selected, listed.premises)
        warnings = (*self.space.system.warnings, *draft.warnings, *hints)
        if samples is not None and outcome.dimension:
            warnings += notices.about_samples(self.space.system, samples)
        counts = replace(counts, expected=outcome.expected, listed=count)
        fields = self._fields | {"counts": counts, "method": draft.method and str(draft.method)}
        return answer(outcome, roots, warnings, samples or (), fields)

    def verdict(self, tally: Tally, facts: Facts, is_empty: bool) -> Verdict:
        """Where every root is a solution of the model, and is known to be selected or not."""
        return self._judged(tally, facts, (tally.with_multiplicity, is_empty, True), ())[0]

    def listing(
        self,
        roots: RootSet,
        result: SearchResult | None = None,
        forms: Forms | None = None,
        others: Sequence[Enclosure] = (),
    ) -> Listing:
        """Without the `result` that they come from, their boxes alone must decide. It may have `others`."""
        if not self.model:
            return listing(self.space, roots, self.context, forms)
        from polysolve_cli.engine.answer.model_listing import ModelLister, refiner_for

        refiner = refiner_for(self.space.problem, result, self.context)._replace(others=others)
        return ModelLister(self.space, self.model, refiner, self.context).of_set(roots, forms)

    def _judge(
        self, tally: Tally, facts: Facts, selected: tuple[int, bool, bool], premises: tuple[Fact, ...]
    ) -> tuple[Verdict, tuple[Notice, ...]]:
        """The verdict on the question that was asked, and the notices that explain it.

        `selected` has the first fields of the Selection, since a fact cannot be a key.
        """
        may_discard = bool(self._lowering and self._lowering.may_discard)
        selection = deduced(Selection, premises, *selected, may_discard, self.is_restrictive)
        facts = facts.with_new(selection)
        if not self._options.refine:
            facts = facts.with_new(Unrefined(evidence=Evidence.NUMERICAL))
        outcome = verdict(tally, facts)
        hints = tuple(notices.about_verdict(self.space, outcome, self._options))
        return outcome, hints if selection.is_decided else (notices.UNDECIDED, *hints)
