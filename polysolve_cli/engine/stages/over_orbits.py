"""The stage for a problem with symmetries: one root is sought for each orbit, and the others follow."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from polysolve_cli.certify.proposals import Points
from polysolve_cli.compile.pieces.symmetries import OrbitProblem, orbit_problem_of
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.scaling import balanced
from polysolve_cli.engine.schedule import Role, Stage
from polysolve_cli.engine.search_result import Searcher
from polysolve_cli.engine.sources import costs
from polysolve_cli.engine.sources.batches import in_batches
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Steps
from polysolve_cli.evidence.facts import LargestPart, PieceCount, Refusal, deduced
from polysolve_cli.evidence.verdict import Verdict
from polysolve_cli.expr import polynomials
from polysolve_cli.options import MAX_ROOTS
from polysolve_cli.progress import log, muted
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work


def by_symmetry(problem: Problem, context: Context, searcher: Searcher) -> Iterator[Stage]:
    """The stage, if the problem is square and has symmetries that pay."""
    if problem.is_square and all(problem.degrees) and (orbits := orbit_problem_of(problem)):
        yield Stage("one root of each orbit", _steps(problem, orbits, context, searcher), Role.TRANSFORM)


def _steps(problem: Problem, orbits: OrbitProblem, context: Context, searcher: Searcher) -> Steps:
    """Where it cannot count, it still proposes the roots that it has."""
    log.info("symmetries put the roots in orbits of %d", orbits.order)
    pivots = [flip.pivot for flip in orbits.flips]
    doubtful = [flip.pivot for flip in orbits.flips if not flip.is_nonzero]
    powers, own = balanced(orbits.problem)
    found = yield from searcher(own, context.within("orbits")).steps()
    if found.verdict.dimension and pivots and not doubtful:  # the curves may lie where a pivot is 0
        found = yield from searcher(own.with_nonzero(pivots), context.within("orbits off the axes")).steps()
    outcome = found.verdict
    # A listed root is resolved, so its box says exactly which coordinates are 0.
    roots = list(found.roots)
    is_on_axis = any(root.box[i].is_zero() for root in roots for i in doubtful)
    if (outcome.dimension or is_on_axis) and not problem.isolated_in:
        parts = (yield from muted(_parts(problem, context, searcher))) if doubtful else {(): outcome}
        zeros, largest = max(parts.items(), key=lambda part: part[1].dimension or 0)
        if largest.dimension and all(part.is_settled for part in parts.values()):
            yield LargestPart(zeros, evidence=Evidence.NUMERICAL)
            yield deduced(PieceCount, parts.values(), largest.dimension, 0)
            return
    if outcome.dimension:
        return
    if found.method:
        yield found.method

    is_regular = np.array([not any(root.box[i].is_zero() for i in pivots) for root in roots], bool)
    multiplicities = np.array([root.multiplicity for root in roots], int)
    count = orbits.order * int(multiplicities[is_regular].sum())
    if orbits.order * int(is_regular.sum()) > MAX_ROOTS:
        reason = f"the system has {count:,} roots or more, and the limit is {MAX_ROOTS:,}"
        yield Refusal(reason, evidence=Evidence.NUMERICAL)
        return
    if outcome.lacks_no_root and not is_on_axis:
        yield deduced(PieceCount, [outcome], 0 if count else -1, count)
    points = found.roots.points(own.size)[is_regular & (multiplicities == 1)] * np.ldexp(1.0, powers)
    seconds = costs.certificate_seconds(problem) * orbits.order
    yield from in_batches(points, seconds, lambda batch: Points(orbits.unfolded(batch)))


def _parts(problem: Problem, context: Context, searcher: Searcher) -> Work[dict[tuple[int, ...], Verdict]]:
    """Those on problems whose largest dimension is this one's: off the pivots' axes, and on each in turn.

    Each stands under the unknowns that are 0 in it. A flip without partners keeps dimensions wherever
    its pivot may be.
    """
    orbits = orbit_problem_of(problem)
    if not orbits or any(x.partners and not x.is_nonzero and x.pivot in orbits.turned for x in orbits.flips):
        orbits = OrbitProblem(problem, ())  # where cos(2a) is 0 is no axis of this problem
    flips = [flip for flip in orbits.flips if flip.partners or flip.is_nonzero]
    _, own = balanced(orbits.problem.with_nonzero(flip.pivot for flip in flips))
    found = yield from searcher(own, context.within("orbits off the axes")).steps()
    parts: dict[tuple[int, ...], Verdict] = {(): found.verdict}
    doubtful = [flip.pivot for flip in flips if not flip.is_nonzero]
    for k, pivot in enumerate(doubtful):
        part = problem.on_hyperplanes([pivot]).with_nonzero(doubtful[:k])
        nonzero = tuple(polynomials.without(g, [pivot]) for g in part.nonzero)
        if all(nonzero) and all(part.degrees):
            inner = yield from _parts(replace(part, nonzero=nonzero), context.within(f"axis {k}"), searcher)
            parts |= {(pivot, *zeros): outcome for zeros, outcome in inner.items()}
    return parts
