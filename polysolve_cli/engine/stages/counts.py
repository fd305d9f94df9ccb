"""The stages that establish facts. Each runs only when another stage, or a command, needs its fact."""

import math
from collections.abc import Iterable

from polysolve_cli.algebraic.counting import bounds
from polysolve_cli.algebraic.counting.count_facts import BernsteinBound, Count, Staircase
from polysolve_cli.certify.certifier import Certifier
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.schedule import Schedule, Stage
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Changes, Needs, Steps, await_count, surcharged
from polysolve_cli.evidence.facts import (
    BezoutBound,
    Facts,
    FirstCount,
    Multiplicities,
    PartitionBound,
    Pivots,
    Regularity,
    TorusBound,
)
from polysolve_cli.progress import COUNTING
from polysolve_cli.results import Bound
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work, repriced

# What it costs to begin an exact count. Beside a construction of under half a second, it is therefore not
# begun.
SET_UP_SECONDS = 0.008
# With too few equations the matrices are wider than their price assumes, and a slice is usually quicker.
UNDERDETERMINED_SURCHARGE = 16


def schedule_with_counts(
    problem: Problem, context: Context, others: Iterable[Stage] = (), look_ahead: float = 1
) -> Schedule:
    """A schedule with these stages beside the counting ones. It knows Bézout's bound from the start."""
    stages = [
        *others,
        Stage("mixed volume", _bernstein_bound(problem), gives=(BernsteinBound,)),
        Stage("mixed volume", _torus_bound(problem), gives=(TorusBound,)),
        Stage("multihomogeneous bound", _partition_bound(problem), gives=(PartitionBound,)),
        Stage(COUNTING, _count(problem, context), gives=(Count, FirstCount), is_interruptible=True),
        Stage("check of the pivots", _pivots(), gives=(Pivots,)),
        Stage("count of the multiplicities", _multiplicities(context), gives=(Multiplicities,)),
        Stage("regularity", _regularity(problem, context), gives=(Regularity,)),
    ]
    bezout = bounds.bezout(problem)
    facts = Facts([BezoutBound(bezout, evidence=Evidence.PROVED)] if bezout else [])
    certifier = Certifier(problem, context.target_bits, context.random("certifier"))
    return Schedule(stages, certifier, facts, look_ahead)


def counting(schedule: Schedule, seconds: float = math.inf) -> Work[Count | None]:
    """With whatever it assumes checked; None if that fails, or if either would take more than `seconds`."""
    yield from schedule.steps_for(Needs(Count, seconds))
    if schedule.known.facts.guide(Count) and not schedule.known.facts.established(Count):
        yield from schedule.steps_for(Needs(Pivots, seconds))
    return schedule.known.facts.established(Count)


def exact_count(schedule: Schedule, seconds: float = math.inf) -> Count | None:
    """The same, all at once."""
    return schedule.drive(counting(schedule, seconds))


def _bernstein_bound(problem: Problem) -> Steps:
    cells = yield from bounds.bernstein_cells(problem)
    if cells:
        yield BernsteinBound(Bound("bernstein", cells.volume), cells, evidence=Evidence.PROVED)


def _torus_bound(problem: Problem) -> Steps:
    cells = yield from bounds.bernstein_cells(problem.with_nonzero(range(problem.size)))
    if cells:
        yield TorusBound(Bound("bernstein", cells.volume), evidence=Evidence.PROVED)


def _partition_bound(problem: Problem) -> Steps:
    if found := bounds.partitioned(problem):
        yield PartitionBound(*found, evidence=Evidence.PROVED)


def bounding_by_staircase(problem: Problem, context: Context) -> Steps:
    """Spares the rest of a long count, once the certified roots fill its staircase."""
    known = yield 0.0
    rng = context.random("second prime")
    while not known.facts.guide(Count):
        found = known.facts.guide(Staircase)
        roots = known.roots.certified_count
        if found and roots:
            from polysolve_cli.algebraic.counting.exact_count import confirm_upper_bound

            bound = yield from confirm_upper_bound(problem, found, roots, rng)
            if bound:
                yield bound
                return
        known = yield Changes(known)


def bounding_the_isolated(problem: Problem, context: Context) -> Steps:
    """Spares the basis that removes the curves, once the certified roots reach a bound on the isolated ones.

    Its steps are free, since they take the place of the count's.
    """
    known = yield 0.0
    while not (
        (found := known.facts.guide(Staircase)) and found.basis.is_complete and known.roots.certified_count
    ):
        known = yield Changes(known)
    from polysolve_cli.algebraic.counting.exact_count import confirm_isolated
    from polysolve_cli.algebraic.counting.isolated_bound import isolated_bounds

    if known.facts.guide(FirstCount):
        return
    work = isolated_bounds(found.basis, known.roots.certified_count)
    limits = yield from repriced(work, 0.0)
    known = yield 0.0
    while known.roots.certified_count not in limits and not known.facts.guide(Count):
        known = yield Changes(known)
    if not known.facts.guide(Count):
        work_again = confirm_isolated(
            problem, found.basis, known.roots.certified_count, context.random("isolated")
        )
        if count := (yield from repriced(work_again, 0.0)):
            yield count


def _count(problem: Problem, context: Context) -> Steps:
    yield SET_UP_SECONDS
    from polysolve_cli.algebraic.counting.exact_count import count_roots

    work = count_roots(problem, context.random("primes"), context.options.max_memory)
    is_sliced = len(problem.equations) < problem.size and context.options.may_take_apart
    yield (yield from surcharged(work, UNDERDETERMINED_SURCHARGE if is_sliced else 1))


def _pivots() -> Steps:
    known = yield Needs(Count)
    if count := known.facts.guide(Count):
        from polysolve_cli.algebraic.counting.exact_count import check_pivots

        pivots = yield from check_pivots(count)
        if pivots:
            yield pivots


def _multiplicities(context: Context) -> Steps:
    count = (yield from await_count()).facts.guide(Count)
    if count and count.dimension <= 0:
        from polysolve_cli.algebraic.counting.exact_count import count_multiplicities

        yield (yield from count_multiplicities(count, context.random("multiplicities")))


def _regularity(problem: Problem, context: Context) -> Steps:
    """Only for one projective factor, with no denominators. It has no check for constants in doubt."""
    count = (yield Needs(Count)).facts.guide(Count)
    if count and count.dimension <= 0 and not count.assumes:
        from polysolve_cli.algebraic.counting.regularity import regularity

        rng = context.random("regularity")
        yield (yield from regularity(problem, count, rng, context.options.max_memory))
