"""Decides what is selected of infinitely many complex solutions: nothing, some points, or a larger set."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from polysolve_cli.engine.answer import notices
from polysolve_cli.engine.answer.listing import Listing, no_rows, order_of
from polysolve_cli.engine.answer.writer import Draft, Writer
from polysolve_cli.engine.search import Search
from polysolve_cli.engine.strata.isolation import isolated_points
from polysolve_cli.engine.strata.real_form import real_form
from polysolve_cli.engine.strata.stratifier import Stratifier
from polysolve_cli.engine.witness import MAX_SAMPLES, Samples, find_samples
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.evidence.facts import Fact, Stratification, Witness, deduced
from polysolve_cli.options import Options
from polysolve_cli.progress import muted, stage
from polysolve_cli.results import Answer, Counts, Notice, Root
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work, finish, within_budget

SECONDS = 6.0  # for all the parts, unless --timeout allows more: their number and degrees grow exponentially
ISOLATED_ROOTS_SECONDS = 2.0  # for the complex ones, which add little but multiplicities and certificates
_GENERIC_CHOICES = Fact(evidence=Evidence.MODULAR)  # of hyperplanes, centres and combinations
_TOO_LARGE = "that takes too long. A longer --timeout allows more"


def selected_solutions(writer: Writer, draft: Draft, dimension: int, samples: Samples | None) -> Answer:
    """From the draft on the complex solutions, which has their isolated roots if those were asked for.

    They have this `dimension`. Where `samples` of them have not been sought, that is the last resort.
    """
    options = writer.context.options
    lowering = writer.space.system.lowering
    if samples and samples.witness and lowering and not (lowering.radicals or _is_real_question(writer)):
        # Only a != selects, which isolates no point of a curve.
        draft = draft.with_fact(samples.witness).with_fact(Stratification(evidence=Evidence.PROVED))
        return writer.solution(draft, samples.roots)
    with stage("real points of the complex curves"), np.errstate(all="ignore"):
        found = _decide(writer, samples)
    if not (samples or found.witness or found.stratification):
        samples = find_samples(writer, dimension)
        found = found._replace(samples=samples.roots, witness=samples.witness)
    draft = draft.with_fact(found.witness)
    if found.witness and not options.isolated:
        return writer.solution(draft, found.samples)
    isolated = draft.listing
    if not options.isolated and (found.roots or not found.stratification):
        isolated = _isolated_roots(writer) or isolated
    roots = _merged(found.roots, isolated.selected(options).in_order(None))
    total = sum(root.multiplicity for root in roots)
    counts = Counts(None, total, len(roots), sum(r.real for r in roots), sum(r.certified for r in roots))
    listing = Listing(
        writer.space.names, no_rows(writer.space), roots, isolated.counts if options.isolated else counts
    )
    if options.isolated or not found.stratification:
        listing = listing._replace(premises=isolated.premises, is_decided=isolated.is_decided)
    warnings = [*draft.warnings, *found.warnings, *notices.about_printing(listing)]
    draft = draft._replace(listing=listing, warnings=list(dict.fromkeys(warnings)))
    answer = writer.solution(draft.with_fact(found.stratification), found.samples)
    return replace(answer, is_narrowed=True)


class _Findings(NamedTuple):
    roots: list[Root]
    samples: list[Root]
    witness: Witness | None
    stratification: Stratification | None
    warnings: list[Notice]


def _decide(writer: Writer, samples: Samples | None) -> _Findings:
    options = writer.context.options
    own = replace(options, quick=False, refine=True)
    context = replace(writer.context.within("strata"), options=own)
    stratifier = Stratifier(writer.space, context)
    witness = samples.witness if samples else None
    if samples and witness:
        stratifier.dimension = witness.dimension
        stratifier.samples = samples.roots

    def steps() -> Work[list[Root]]:
        nonlocal witness
        if options.tolerance and len(writer.space.problem.equations) > writer.space.problem.size:
            raise LimitError("that needs exact equations, and no --tolerance")
        stratifier.space, whole = real_form(writer.space, options)
        yield from stratifier.explore(whole)
        if not stratifier.dimension:
            return [root for points in stratifier.points for root in points.roots]
        dimension = stratifier.dimension
        if not _is_real_question(writer):  # then a dimension is a complex one
            dimension = (dimension + 1) // 2
        witness = witness or deduced(Witness, [*stratifier.premises, _GENERIC_CHOICES], dimension)
        return (yield from isolated_points(stratifier, whole)) if options.isolated else []

    try:
        roots = finish(within_budget(muted(steps()), max(SECONDS, options.timeout or 0)))
        reason = _TOO_LARGE
    except (LimitError, InputError) as error:  # the latter, if a constant cannot be told from zero
        roots = None
        reason = str(error)
    shown = stratifier.samples[:MAX_SAMPLES]
    if roots is not None:
        stratification = deduced(Stratification, [*stratifier.premises, _GENERIC_CHOICES])
        return _Findings(roots, shown, witness, stratification, stratifier.warnings)
    solutions = [] if options.isolated else [root for points in stratifier.points for root in points.roots]
    return _Findings(solutions, shown, witness, None, [_undecided(reason, stratifier.dimension, options)])


def _is_real_question(writer: Writer) -> bool:
    """Whether some unknown must be real, or is solved for as two real ones."""
    options = writer.context.options
    lowering = writer.space.system.lowering
    return options.selects_real or bool(lowering and (lowering.real or lowering.domain != "complex"))


def _undecided(reason: str, dimension: int, options: Options) -> Notice:
    if options.isolated:
        question = "which of their points are isolated among the selected ones"
    elif dimension:
        question = "the dimension of the selected ones, which are infinitely many too"
    else:
        question = "which of them are selected"
    return Notice(
        "not_isolated" if options.isolated else "curves_undecided",
        f"the equations have infinitely many complex solutions, and it is not decided {question}: {reason}. "
        "It helps to give some unknowns values, to add equations, or to write one as a product of factors",
    )


def _isolated_roots(writer: Writer) -> Listing | None:
    """Those of the complex solutions, as far as they are found soon."""
    problem = writer.space.problem.asking_for_isolated()
    if len(problem.equations) < problem.size:
        return None
    search = Search(problem, writer.context)
    with stage("isolated complex roots"), np.errstate(all="ignore"), suppress(LimitError):
        finish(within_budget(muted(search.steps()), ISOLATED_ROOTS_SECONDS))
    own = Writer(writer.space._replace(problem=problem), "", writer.context)
    result = search.result
    # With a root missing no count decides a tie, and sharper boxes would be tried in vain.
    return own.draft(result).listing if result.verdict.lacks_no_root else own.listing(result.roots)


def _merged(points: list[Root], isolated: Sequence[Root]) -> list[Root]:
    """A point that is an isolated complex root is listed as that, with its multiplicity and certificate."""
    merged = list(points)
    for root in isolated:
        same = [k for k, point in enumerate(points) if _may_be_same(point, root)]
        if not same:
            merged.append(root)
        elif len(same) == 1:
            merged[same[0]] = root
    return sorted(merged, key=order_of)


def _may_be_same(one: Root, other: Root) -> bool:
    reach = 2 * (Fraction(one.error) + Fraction(other.error))
    pairs = zip(chain(*one.values.values()), chain(*other.values.values()), strict=True)
    return all(abs(Fraction(a) - Fraction(b)) <= reach for a, b in pairs)
