"""What can be said about a system in a few seconds: its bounds, counts and structure, and the method."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from polysolve_cli import memory
from polysolve_cli.algebraic.counting.bounds import path_bound
from polysolve_cli.algebraic.counting.count_facts import BernsteinBound, Count
from polysolve_cli.compile.partitions import MAX_UNKNOWNS_TO_PARTITION
from polysolve_cli.compile.pieces.chain import chain_of
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.projective import best_partition, partition_of
from polysolve_cli.compile.space import Space, place
from polysolve_cli.compile.system import System
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.routes import is_raced
from polysolve_cli.engine.schedule import Role, Schedule
from polysolve_cli.engine.search import Search, on_generic_chart, scaled_problem
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.constructions import eigenvalue_memory
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.costs import continuation_memory
from polysolve_cli.engine.sources.steps import Needs
from polysolve_cli.engine.stages import plan
from polysolve_cli.engine.stages.counts import exact_count, schedule_with_counts
from polysolve_cli.engine.stages.decomposition import is_worth_taking_apart, structure_of
from polysolve_cli.engine.stages.plan import suits_continuation
from polysolve_cli.errors import LimitError, PolysolveError
from polysolve_cli.evidence.facts import (
    BezoutBound,
    Kind,
    Multiplicities,
    PieceCount,
    Refusal,
    Regularity,
    RootBound,
    TorusBound,
)
from polysolve_cli.expr import polynomials
from polysolve_cli.options import MAX_ROOTS, NUMERICAL_METHODS, Method
from polysolve_cli.results import FORMAT_VERSION
from polysolve_cli.status import Status
from polysolve_cli.work import Trial

SECONDS_PER_FIGURE = 2.0
TRIAL_SECONDS = 0.3  # of a solve, to see which method it takes; a small one is then over
MAX_ROOTS_TO_FACTOR = 1000  # the multiplicities take a second at this size, and grow with its cube
TOO_LONG = "would take long"
NOT_SQUARE = "needs as many independent equations as unknowns"
BOUNDS = ("bezout", "multihomogeneous", "mixed_volume", "affine_mixed_volume")
COUNTS = ("dimension", "count", "distinct")
FIGURES = (*BOUNDS, "count", "distinct", "regularity", "dimension", "method", "memory")
INEXACT = "its constants cannot be treated exactly"
ONLY_REAL = "only the real range is searched"
LITTLE_MEMORY = "the search of a range needs little"

Info = dict[str, Any]


def describe(system: System, question: Question) -> Info:
    """`system` has its denominators cleared. A figure that is left out is None; `omitted` says why."""
    options = question.options
    solved = question.compiled()

    def work(space: Space, context: Context) -> Info:
        searched = (space, context) if solved is system else scaled_problem(solved, options)
        return _describe(space, question.source, context, searched, question.publish)

    info = on_generic_chart(system, options, work)
    if is_raced(question):
        from polysolve_cli.engine.real.outline import search_as_rival
        from polysolve_cli.engine.real.race import SECONDS_PER_PATH

        paths = info["count"] or info["affine_mixed_volume"] or info["bezout"] or 0
        if Trial(search_as_rival(question)).succeeds_within(
            min(SECONDS_PER_PATH * paths, SECONDS_PER_FIGURE)
        ):
            info |= {"method": str(Method.INTERVAL), "memory": None, "fits_in_memory": True}
            info["omitted"].pop("method", None)
            info["omitted"]["memory"] = LITTLE_MEMORY
    return info


def describe_range(question: Question) -> Info:
    """Of a model that only the search of its real range answers. It has the same fields, and three more."""
    from polysolve_cli.compile.real.minimization import minimization
    from polysolve_cli.compile.real.problem import real_problem
    from polysolve_cli.engine.real.outline import implied_range

    model = question.model
    box = implied_range(minimization(model)[0].constraints if model.objective else real_problem(model)[0])
    rows = [] if box is None else (box + 0.0).tolist()  # with no −0
    ends = [[end if math.isfinite(end) else None for end in row] for row in rows]
    omitted = [name for name in (*FIGURES, "degrees", "terms", "structure") if name != "method"]
    return {
        "format_version": FORMAT_VERSION,
        "source": question.source,
        "setting": "affine",
        "variables": list(model.unknowns),
        "groups": None,
        "domain": "real",
        **({"objective": {"sense": model.objective.sense}} if model.objective else {}),
        "equations": len(model.equations),
        "relations": len(model.relations),
        "range": dict(zip(model.unknowns, ends, strict=True)) if ends else None,
        "multihomogeneous_groups": None,
        **dict.fromkeys(omitted),
        "method": str(Method.INTERVAL),
        "omitted": dict.fromkeys(omitted, ONLY_REAL) | {"memory": LITTLE_MEMORY},
        "warnings": [{"code": w.code, "message": w.message} for w in model.warnings],
    }


def _describe(
    space: Space,
    source: str,
    context: Context,
    searched: tuple[Space, Context],
    publish: Callable[[Any], None] | None,
) -> Info:
    system = space.system
    info: Info = {
        "format_version": FORMAT_VERSION,
        "source": source,
        "setting": system.setting,
        "variables": list(space.names),
        "groups": space.group_names,
        "equations": len(system.equations),
        "degrees": [polynomials.degree(f) if f else None for f in system.equations],
        "terms": [len(f) for f in system.equations],
        "multihomogeneous_groups": None,
        **dict.fromkeys(FIGURES),
        "structure": structure_of(searched[0])._asdict(),
        "omitted": dict.fromkeys(FIGURES, TOO_LONG),
        "warnings": [{"code": w.code, "message": w.message} for w in system.warnings],
    }

    def record(figures: Info) -> None:
        """A figure given as a PolysolveError does not apply, for that reason."""
        for name, value in figures.items():
            if isinstance(value, PolysolveError):
                info["omitted"][name] = str(value)
            elif value is not None:
                info[name] = value
                info["omitted"].pop(name, None)
        if publish:
            publish(info)

    schedule = plan.for_roots(space.problem, context)
    record(_bounds(space, context, schedule))
    chosen, found = _trial_run(searched[0].problem, searched[1])
    is_from_pieces = found.facts.guide(PieceCount) or searched[0] is not space
    if refusal := found.facts.guide(Refusal):
        record(_omitted([*COUNTS, "method", "memory"], refusal.reason))
        return info
    if space.system.lowering and space.system.lowering.may_discard:
        record(_counts_of_model(*searched, found))
    else:
        record(_counts_of(found) if is_from_pieces and found.verdict.is_settled else _counts(schedule))
    record(_method(space, context, schedule, chosen, info))
    record({"regularity": _regularity(space, schedule)})
    return info


def _omitted(names: Iterable[str], reason: str) -> Info:
    return dict.fromkeys(names, PolysolveError(reason))


def _bounds(space: Space, context: Context, schedule: Schedule) -> Info:
    problem = space.problem
    system = space.system
    if not problem.is_square:
        return _omitted(BOUNDS, NOT_SQUARE)
    figures: Info = {"bezout": math.prod(problem.degrees)}
    partition = None
    if len(problem.groups) > 1:
        partition = partition_of(system)
        figures["multihomogeneous"] = _bound(schedule, BezoutBound)
    elif len(system.variables) <= MAX_UNKNOWNS_TO_PARTITION and not system.helpers:
        partition, figures["multihomogeneous"] = best_partition(system, affine=not problem.groups)
    if partition and figures["multihomogeneous"] is not None:
        figures["multihomogeneous_groups"] = [[system.variables[i] for i in group] for group in partition]

    if problem.groups:  # the mixed volumes are those of the equations as they were typed
        problem = place(replace(system, setting="affine", denominators=()), context.random("chart")).problem
        if not problem.is_square:
            return figures | _omitted(("mixed_volume", "affine_mixed_volume"), NOT_SQUARE)
    if space.problem.groups or problem.in_torus:
        schedule = schedule_with_counts(replace(problem, nonzero=()), context)
    affine = _bound(schedule, BernsteinBound)
    in_torus = affine if all(problem.has_constant_terms) else _bound(schedule, TorusBound)
    return figures | {"affine_mixed_volume": affine, "mixed_volume": in_torus}


def _within_reach(schedule: Schedule, kind: type[Kind]) -> Kind | None:
    schedule.establish(Needs(kind, SECONDS_PER_FIGURE))
    return schedule.known.facts.established(kind)


def _bound(schedule: Schedule, kind: type[RootBound | TorusBound]) -> int | PolysolveError | None:
    if fact := _within_reach(schedule, kind):
        return fact.bound.value
    is_too_large = kind is not BezoutBound and schedule.has_failed(kind)
    return PolysolveError("too large to compute") if is_too_large else None


def _counted(dimension: int, count: int, distinct: int | PolysolveError | None) -> Info:
    if dimension > 0:
        return _omitted(COUNTS, "infinitely many") | {"dimension": dimension}
    return {"dimension": 0 if count else -1, "count": count, "distinct": distinct}


def _counts(schedule: Schedule) -> Info:
    count = exact_count(schedule, SECONDS_PER_FIGURE)
    if not count:
        return _omitted(COUNTS, INEXACT) if schedule.known.facts.guide(Count) else {}
    if count.assumes:  # the pivots vouch for the count, but a relation may still merge roots
        return _counted(count.dimension, count.roots, PolysolveError(INEXACT))
    if count.dimension <= 0 and count.roots <= MAX_ROOTS_TO_FACTOR:
        schedule.establish(Needs(Multiplicities))
    multiplicities = schedule.known.facts.established(Multiplicities)
    return _counted(count.dimension, count.roots, multiplicities.distinct if multiplicities else None)


def _counts_of(found: SearchResult) -> Info:
    outcome = found.verdict
    dimension = outcome.dimension if outcome.status is Status.INFINITE else 0
    return _counted(dimension or 0, outcome.expected or 0, len(found.roots))


def _counts_of_model(space: Space, context: Context, found: SearchResult) -> Info:
    """Only the roots themselves tell which of them are on the principal branch."""
    writer = Writer(space, "", context)
    solution = writer.solution(writer.draft(found))
    if solution.counts.expected is None or found.verdict.dimension:
        return _omitted(COUNTS, "known only from solve")
    return _counted(0, solution.counts.found or 0, solution.counts.distinct)


def _method(space: Space, context: Context, schedule: Schedule, chosen: Method | None, info: Info) -> Info:
    """The one that gets the roots, as far as the first moments of a solve and the counts tell."""
    problem = space.problem
    asked = context.options.method
    count = schedule.known.facts.established(Count)
    most = schedule.known.facts.most_roots() if info["count"] is None else info["count"]
    is_whole = not (is_worth_taking_apart(problem, context) and chain_of(problem))
    is_constructed = is_whole and chosen is not Method.HOMOTOPY
    construction = plan.expected_construction(schedule, problem, context) if is_constructed else None
    if chosen is Method.HOMOTOPY or (asked is Method.HOMOTOPY and suits_continuation(problem, context)):
        chosen = Method.HOMOTOPY
        needed = continuation_memory(problem, most or path_bound(problem))
    elif chosen and not is_whole:
        needed = continuation_memory(problem, info["distinct"] or min(most or 0, MAX_ROOTS))
    elif construction and chosen in (None, construction.method):
        chosen = construction.method
        needed = construction.memory
    elif chosen:
        needed = eigenvalue_memory(problem, most or 0)
    elif asked in NUMERICAL_METHODS:
        return _omitted(("method", "memory"), f"{asked} does not suit the system")
    elif count and count.dimension <= 0:
        chosen = Method.GROEBNER
        needed = eigenvalue_memory(problem, count.roots)
    else:
        return {"method": str(Method.GROEBNER), "memory": PolysolveError("not known before the basis is")}
    fits = memory.fits(needed, context.options.max_memory)
    return {"method": str(chosen), "memory": int(needed), "fits_in_memory": fits}


def _trial_run(problem: Problem, context: Context) -> tuple[Method | None, SearchResult]:
    """The method that a solve comes to, if it chooses soon; and what it has found by then."""
    search = Search(problem, context)
    spent = 0.0
    schedule = search.schedule
    is_apart = any(stage.role is Role.TRANSFORM for stage in schedule.stages)
    with np.errstate(all="ignore"), suppress(LimitError):
        for cost in search.steps():
            is_tracking = any(s.method is Method.HOMOTOPY and not s.has_ended for s in schedule.stages)
            chosen = schedule.method or (Method.HOMOTOPY if is_tracking else None)
            spent += cost
            if spent > (TRIAL_SECONDS if chosen and not is_apart else SECONDS_PER_FIGURE):
                return chosen, search.result
    return schedule.method, search.result


def _regularity(space: Space, schedule: Schedule) -> int | PolysolveError | None:
    count = schedule.known.facts.guide(Count)
    if len(space.problem.groups) != 1:
        return PolysolveError("only with --setting proj")
    if space.problem.nonzero or (count and (count.dimension > 0 or count.assumes)):
        return PolysolveError("only for finitely many roots, exact constants and no denominators")
    regularity = _within_reach(schedule, Regularity) if count else None
    return regularity.degree if regularity else None
