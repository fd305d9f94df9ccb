"""Which stages a problem gets. Their order is the schedule's business: it follows from their costs."""

from collections.abc import Generator, Iterable, Iterator

import numpy as np

from polysolve_cli import memory
from polysolve_cli.algebraic.counting import bounds
from polysolve_cli.algebraic.counting.count_facts import BernsteinBound, Count
from polysolve_cli.algebraic.normal_form.monomial_spaces import MAX_TORIC_UNKNOWNS
from polysolve_cli.certify.proposals import PrecisePoints
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.schedule import Role, Schedule, Stage
from polysolve_cli.engine.sources import constructions, costs
from polysolve_cli.engine.sources.constructions import Construction
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.eigenvalues import from_construction, from_torus_part
from polysolve_cli.engine.sources.steps import Changes, Event, Knowledge, Needs, Steps, await_count
from polysolve_cli.engine.stages.counts import (
    bounding_by_staircase,
    bounding_the_isolated,
    schedule_with_counts,
)
from polysolve_cli.engine.stages.resolution import decide_ties, sharpen
from polysolve_cli.errors import LimitError
from polysolve_cli.evidence.facts import (
    BezoutBound,
    Facts,
    OffTorusCount,
    Pivots,
    Shortfall,
    TorusBound,
    deduced,
)
from polysolve_cli.options import MAX_ROOTS, NUMERICAL_METHODS, Method
from polysolve_cli.progress import COUNTING
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work

# The share of a waiting construction's cost that goes to counts, which may show that it cannot work. That is
# rare if most monomials are present.
LOOK_AHEAD = 1 / 64
LOOK_AHEAD_IF_DENSE = 1 / 1024
MIXED_VOLUME_SECONDS = 1.0  # when it is only a guide; a toric construction that was asked for has no limit
# Below this many roots the Gröbner basis is faster than listing lattice points, and needs no genericity.
TORIC_FROM = 100
# A system whose root bound is too large for memory gets this many seconds to show that it has far fewer.
BENEFIT_OF_DOUBT = 0.5


def for_roots(problem: Problem, context: Context, others: Iterable[Stage] = ()) -> Schedule:
    """Every source for the problem as a whole that the options allow, and these."""
    stages = [*resolving(problem, context), *_constructions(problem, context), *others]
    is_continued = suits_continuation(problem, context)
    if is_continued:
        paths = _continuation(problem, context)
        stages.append(Stage("continuation", paths, Role.CONSTRUCTION, is_interruptible=True))
    if problem.is_square:
        stages.append(Stage(COUNTING, bounding_by_staircase(problem, context)))
        if problem.isolated_in == (problem.conditions,):
            stages.append(Stage(COUNTING, bounding_the_isolated(problem, context)))
    if context.options.method not in NUMERICAL_METHODS:
        is_last_resort = is_continued and context.options.method is Method.HOMOTOPY
        stages.append(replaying(problem, context, is_last_resort))
    if _has_torus_part(problem, context):
        stages += [
            Stage("toric construction", _in_torus(problem, context), Role.CONSTRUCTION),
            Stage("roots with a zero coordinate", _off_torus(problem, context), gives=(OffTorusCount,)),
        ]
    return schedule_with_counts(problem, context, stages, _look_ahead(problem))


def for_algebra(problem: Problem, context: Context) -> Schedule:
    """Only the constructions: their roots serve to check them, and are not printed."""
    return schedule_with_counts(problem, context, _constructions(problem, context), _look_ahead(problem))


def resolving(problem: Problem, context: Context) -> list[Stage]:
    """What makes confirmed roots fit to be printed."""
    return [
        Stage("sharpening", sharpen(problem, context), Role.RESOLUTION),
        Stage("decision of exact zeros and real roots", decide_ties(problem, context), Role.RESOLUTION),
    ]


def replaying(problem: Problem, context: Context, is_last_resort: bool = False) -> Stage:
    """The source that needs no genericity, and an exact count."""
    return Stage("replay of the Gröbner basis", _replay(problem, context, is_last_resort))


def expected_construction(schedule: Schedule, problem: Problem, context: Context) -> Construction | None:
    """The cheapest one that is not ruled out, and if possible fits in memory. Builds nothing."""
    candidates = _dense(problem, context)
    if need := _toric_need(problem, context):
        schedule.establish(need)
        candidates += filter(None, [_toric(problem, context, schedule.known.facts)])
    return min(
        (c for c in candidates if not c.is_ruled_out(problem, schedule.known.facts)),
        key=lambda c: (not memory.fits(c.memory, context.options.max_memory), c.seconds),
        default=None,
    )


def refuse_if_hopeless(
    schedule: Schedule, problem: Problem, context: Context, needs_algebra: bool = False
) -> Work[None]:
    """Raises LimitError if every bound is past the limits, and no count comes quickly."""
    limit = context.options.max_memory
    bound = schedule.known.facts.established(BezoutBound)
    if context.options.method is not Method.AUTO or not bound:
        return

    def refusal(roots: int) -> LimitError | None:
        memory_for = constructions.eigenvalue_memory if needs_algebra else costs.continuation_memory
        needed = memory_for(problem, roots)
        if not memory.fits(needed, limit):
            return constructions.refusal(roots, needed, limit)
        if roots > MAX_ROOTS:
            return LimitError(
                f"the root bound is {constructions.bound_text(roots)}, and the limit is {MAX_ROOTS:,} "
                f"roots. Try {constructions.OTHER_WAYS}"
            )
        return None

    roots = bound.bound.value
    if not problem.groups and refusal(roots):
        yield from schedule.steps_for(Needs(BernsteinBound, MIXED_VOLUME_SECONDS))
        bernstein = schedule.known.facts.established(BernsteinBound)
        if bernstein:
            roots = bernstein.bound.value
        elif not schedule.has_failed(BernsteinBound):
            return  # a mixed volume that takes long is not known to be large; one that overflows is
    if error := refusal(roots):
        yield from schedule.steps_for(Needs(Count, BENEFIT_OF_DOUBT))
        if not schedule.known.facts.guide(Count):
            raise error


def suits_continuation(problem: Problem, context: Context) -> bool:
    """Whether the options allow it, and there are enough equations, none of them constant."""
    has_enough_equations = bool(problem.conditions) and len(problem.equations) >= problem.size
    return context.options.may_take_apart and has_enough_equations and all(problem.degrees)


def _continuation(problem: Problem, context: Context) -> Steps:
    """Unless continuation was asked for, it lets cheaper sources and a quick count go first."""
    bound = bounds.path_bound(problem)
    is_asked_for = context.options.method is Method.HOMOTOPY
    known = yield 0.0 if is_asked_for else costs.continuation_seconds(problem, bound)
    if _needs_count(problem, context, known):
        known = yield from await_count()
    elif not is_asked_for and not problem.is_dense:
        known = yield Needs(Count, costs.count_first_seconds(problem, bound))
    if count := known.facts.established(Count):
        if not count.roots:
            return
        yield 0.0 if is_asked_for else costs.continuation_seconds(problem, bound, count)
    square = problem
    if not problem.is_square:
        # The extra equations are checked numerically, and only the pivots say how narrowly a point can miss.
        if not count or not (yield Needs(Pivots)).facts.established(Pivots):
            return
        square = problem.squared_up(context.random("squaring up"))
        yield Shortfall(is_exhausted=False, evidence=Evidence.NUMERICAL)
    from polysolve_cli.engine.sources.continuation import from_continuation

    yield Method.HOMOTOPY
    yield from from_continuation(square, context, problem)


def _needs_count(problem: Problem, context: Context, known: Knowledge) -> bool:
    """Where no bound can be reached, or a cheaper construction has fallen short, the count comes first."""
    is_free = context.options.method is Method.AUTO and not context.options.quick
    is_doubtful = problem.is_singular_at_origin or known.quotient is not None
    return not problem.is_square or (is_free and is_doubtful)


def _constructions(problem: Problem, context: Context) -> Iterator[Stage]:
    for construction in _dense(problem, context):
        yield Stage(construction.name, from_construction(construction, problem, context), Role.CONSTRUCTION)
    if _bezout(problem, context):
        yield Stage("toric construction", _from_polytopes(problem, context), Role.CONSTRUCTION)


def _bezout(problem: Problem, context: Context) -> int:
    """The bound; 0 if no construction applies."""
    bound = None if context.options.method in (Method.GROEBNER, Method.HOMOTOPY) else bounds.bezout(problem)
    return bound.value if bound and 0 not in problem.degrees else 0


def _is_toric_by_request(problem: Problem, context: Context) -> bool:
    return problem.in_torus and context.options.method in (Method.SVD, Method.LU)


def _dense(problem: Problem, context: Context) -> list[Construction]:
    bezout = _bezout(problem, context)
    if not bezout or _is_toric_by_request(problem, context):
        return []
    return list(constructions.dense_constructions(problem, context, bezout))


def _toric_need(problem: Problem, context: Context, is_last_resort: bool = False) -> Needs | None:
    """The mixed volume that the toric construction needs, if that is worth considering."""
    bezout = _bezout(problem, context)
    method = context.options.method
    if not bezout or problem.groups or method is Method.STEPWISE:
        return None
    if _is_toric_by_request(problem, context):
        return Needs(BernsteinBound)
    is_worthwhile = is_last_resort or method is not Method.AUTO or problem.in_torus or bezout >= TORIC_FROM
    is_in_reach = problem.size <= MAX_TORIC_UNKNOWNS
    return Needs(BernsteinBound, MIXED_VOLUME_SECONDS) if is_worthwhile and is_in_reach else None


def _toric(
    problem: Problem, context: Context, facts: Facts, is_last_resort: bool = False
) -> Construction | None:
    bernstein = facts.established(BernsteinBound)
    roots = bernstein.bound.value if bernstein else 0
    if not roots:
        return None
    is_small = context.options.method is Method.AUTO and roots < TORIC_FROM and not is_last_resort
    if not problem.in_torus and (is_small or roots == _bezout(problem, context)):
        return None
    return constructions.toric_construction(problem, context, roots)


def _from_polytopes(problem: Problem, context: Context) -> Steps:
    if context.options.method is Method.AUTO and _toric_need(problem, context):
        yield constructions.SCIPY_SECONDS
    construction = yield from _await_toric(problem, context, is_last_resort=False)
    # Where no count can be trusted, reaching Bernstein's bound is the one way left to a complete answer.
    may_lack_count = context.options.method is Method.AUTO and problem.has_irrational_constants
    if not construction and may_lack_count and not (yield from await_count()).facts.established(Count):
        construction = yield from _await_toric(problem, context, is_last_resort=True)
    if construction:
        yield from from_construction(construction, problem, context)


def _await_toric(
    problem: Problem, context: Context, is_last_resort: bool
) -> Generator[Event, Knowledge, Construction | None]:
    need = _toric_need(problem, context, is_last_resort)
    bernstein = (yield need).facts.established(BernsteinBound) if need else None
    if not bernstein:
        return None
    # Listing the lattice points takes a while, so it waits until the eigenvalues at least can be afforded.
    known = yield constructions.eigenvalue_seconds(bernstein.bound.value)
    return _toric(problem, context, known.facts, is_last_resort)


def _has_torus_part(problem: Problem, context: Context) -> bool:
    """Whether a sparse affine problem may be generic in the torus, though not with the origin added."""
    is_affine = not problem.groups and not problem.in_torus and not all(problem.has_constant_terms)
    is_in_reach = _bezout(problem, context) >= TORIC_FROM and problem.size <= MAX_TORIC_UNKNOWNS
    return context.options.method is Method.AUTO and is_affine and is_in_reach


def _in_torus(problem: Problem, context: Context) -> Steps:
    """Proposes the roots with no zero coordinate."""
    yield constructions.SCIPY_SECONDS
    torus = (yield Needs(TorusBound, MIXED_VOLUME_SECONDS)).facts.established(TorusBound)
    if torus and torus.bound.value >= TORIC_FROM:
        yield Needs(OffTorusCount)  # beside which the roots from continuation may be enough
        known = yield constructions.eigenvalue_seconds(torus.bound.value)
        if known.roots.certified_in_torus == torus.bound.value:
            return
        inside = problem.with_nonzero(range(problem.size))
        if construction := constructions.toric_construction(inside, context, torus.bound.value):
            yield from from_torus_part(construction, context)


def _off_torus(problem: Problem, context: Context) -> Steps:
    """Counts and proposes the solutions with a zero coordinate, each on the hyperplane of its first one."""
    problem = problem.asking_for_isolated(False)
    boxes, verdicts = [], []
    for i in range(problem.size):
        part = problem.on_hyperplanes([i]).with_nonzero(range(i))
        within = context.within(f"hyperplane {i}")
        schedule = schedule_with_counts(part, within, [replaying(part, within)])
        yield from schedule.steps(lambda known: known.verdict.is_settled)
        if not schedule.known.verdict.lacks_no_root:
            return
        verdicts.append(schedule.known.verdict)
        boxes += [root.box for root in schedule.known.roots]
    if boxes:
        yield PrecisePoints(np.array(boxes, object))
    yield deduced(OffTorusCount, verdicts, len(boxes))


def _replay(problem: Problem, context: Context, is_last_resort: bool) -> Steps:
    known = yield from await_count()
    count = known.facts.guide(Count)
    if count and count.roots:
        while is_last_resort and not known.facts.is_search_exhausted:
            known = yield Changes(known)
        from polysolve_cli.engine.sources.groebner_roots import from_count

        yield from from_count(count, problem, context)


def _look_ahead(problem: Problem) -> float:
    if problem.is_singular_at_origin:  # no bound can be reached, so a count is needed anyway
        return 1.0
    return LOOK_AHEAD_IF_DENSE if problem.is_dense else LOOK_AHEAD
