"""The stage that brings roots to the accuracy asked for, and has their ties decided."""

from collections.abc import Generator

from polysolve_cli.certify import ties
from polysolve_cli.certify.proposals import Sharpening, Tie, TieCounts
from polysolve_cli.counting.facts import Multiplicities
from polysolve_cli.engine.counts import schedule_with_counts
from polysolve_cli.engine.verdict import verdict
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.model.problem import Problem
from polysolve_cli.sources.context import Context
from polysolve_cli.sources.steps import Changes, Event, Knowledge, Needs, Steps
from polysolve_cli.work import Work

SPARE_BITS = 64
# Sharpening stops this far beyond the target: a coordinate 1e-40000 times the others is left unconfirmed.
MAX_EXTRA_BITS = 2**17
SECONDS_PER_COORDINATE = 1e-4  # to sharpen it at the first precision


def resolve(problem: Problem, context: Context) -> Steps:
    """Goes to work whenever there are new roots or facts."""
    first_bits = max(FIRST_BITS, context.target_bits + SPARE_BITS)
    counts: dict[Tie, int | None] = {}  # None where the count could not be established
    known = yield 0.0
    while True:
        bits = first_bits
        if known.roots.simple:
            known = yield Sharpening(bits)
        while _is_open(known, context):
            known = yield from _decide_ties(problem, context, counts)
            open_roots = [root for root in known.roots if not root.is_resolved(context.target_bits)]
            simple = sum(root.multiplicity == 1 for root in open_roots)
            # Sharper simple roots can help a multiple one, through the counts, but not for long.
            last_bits = 8 * first_bits if simple < len(open_roots) else context.target_bits + MAX_EXTRA_BITS
            if not simple or (bits := 2 * bits) > last_bits:
                break
            yield SECONDS_PER_COORDINATE * simple * problem.size * bits / FIRST_BITS
            known = yield Sharpening(bits)
        known = yield Changes(known)


def _is_open(known: Knowledge, context: Context) -> bool:
    """Whether every root is there, which ties need, and some are not yet resolved."""
    is_unresolved = not all(root.is_resolved(context.target_bits) for root in known.roots)
    return is_unresolved and verdict(known.roots, known.facts).lacks_no_root


def _decide_ties(
    problem: Problem, context: Context, counts: dict[Tie, int | None]
) -> Generator[Event, Knowledge, Knowledge]:
    """Count one open tie after another, and add the results to `counts`."""
    known, fresh = (yield 0.0), dict(counts)
    while _is_open(known, context):
        known = yield TieCounts({tie: count for tie, count in fresh.items() if count is not None})
        uncounted = [tie for tie in ties.open_ties(known.roots, problem) if tie not in counts]
        if not uncounted:
            break
        tie = uncounted[0]
        within = context.within(f"tie {None if tie is None else sorted(tie)}")
        counts[tie] = yield from _distinct_roots(ties.tied_problem(problem, tie), within)
        known, fresh = (yield 0.0), {tie: counts[tie], None: counts.get(None)}
    return known


def _distinct_roots(problem: Problem, context: Context) -> Work[int | None]:
    schedule = schedule_with_counts(problem, context)
    yield from schedule.steps_for(Needs(Multiplicities))
    multiplicities = schedule.known.facts.established(Multiplicities)
    return multiplicities.distinct if multiplicities else None
