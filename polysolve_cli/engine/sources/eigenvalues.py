"""Roots from the eigenvalues of multiplication matrices in doubles."""

from __future__ import annotations  # or the types would load numpy.random, which a small system never needs

import math
from collections import Counter
from contextlib import suppress

import numpy as np

from polysolve_cli import memory
from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.normal_form.eigen import eigenpoints, remaining_points
from polysolve_cli.algebraic.normal_form.quotient import Quotient
from polysolve_cli.certify.proposals import ClusterCentres, Points, PrecisePoints
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources.constructions import Construction, eigenvalue_seconds, refusal
from polysolve_cli.engine.sources.context import Context, complex_normal
from polysolve_cli.engine.sources.costs import TRACES_ARE_SLOW_FROM
from polysolve_cli.engine.sources.steps import Knowledge, Needs, Steps, Substeps, await_count
from polysolve_cli.errors import NOT_GENERIC, UnsuitableError
from polysolve_cli.evidence.facts import Multiplicities, OffTorusCount, Shortfall
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.floating import scale_of
from polysolve_cli.kernels.threads import blas_threads
from polysolve_cli.options import NUMERICAL_METHODS, Method

TRIES_IF_ASKED_FOR = 8  # further combinations of the matrices, where no other method may step in
NUDGE = 1e-8  # two simple roots that doubles cannot tell apart are tried from so far to either side
PAIR_PATIENCE = 80  # Newton steps, each of which only halves the distance from such a pair
MAX_PAIRED = 32  # unconfirmed points; with more, the multiprecision algebra is the faster way
# Together a fraction of an eigensolve.
RESTART_ROUNDS = 4
RESTARTS_PER_ROOT = 6
MAX_RESTARTED = 40
MODEST_MEMORY = 2**30  # bytes that nearly every machine has
MAX_FROM_TRACES = 4  # missing roots; the power sums of more are too ill-conditioned for doubles
DEFLATION_SECONDS = 0.02  # of one root of a large system
MAX_CLUSTERED = 2000  # eigenvalues in multiple roots: clustering them is quadratic


def from_construction(construction: Construction, problem: Problem, context: Context) -> Steps:
    """Raises UnsuitableError once it has nothing more to propose, to say why."""
    # Asking the system for its memory is slow, so a modest need waits for a turn that may never come.
    if construction.memory > MODEST_MEMORY or context.options.max_memory:
        _require_memory(construction, context)
    known = yield construction.seconds
    _require_memory(construction, context)
    # With a sign of singular roots, the counts may show that this is in vain, or that less work will do.
    is_doubted = len(known.unconfirmed) or known.facts.guide(Shortfall)
    if is_doubted or (problem.is_singular_at_origin and context.options.method is Method.AUTO):
        known = yield from await_count()
        if not construction.is_ruled_out(problem, known.facts):
            yield Needs(Multiplicities)
            known = yield construction.seconds
    if construction.is_ruled_out(problem, known.facts):
        raise UnsuitableError("the system has not got the generic number of roots")
    if known.roots.simple_count < construction.roots or known.quotient is None:
        yield construction.method
        yield from from_quotient(construction.build(), problem, context.within(construction.name))
    raise UnsuitableError(NOT_GENERIC)


def from_torus_part(construction: Construction, context: Context) -> Steps:
    """For an affine problem, from the toric construction of those of its roots with no zero coordinate."""
    _require_memory(construction, context)
    known = yield Needs(OffTorusCount)
    off_torus = known.facts.established(OffTorusCount)
    if not off_torus or known.roots.simple_count < off_torus.distinct:  # then only a count can end the search
        yield from await_count()
    known = yield construction.seconds
    count = known.facts.established(Count)
    if known.roots.certified_in_torus < construction.roots <= (count.roots if count else math.inf):
        yield construction.method
        yield from _diagonalise(construction.build(), context.within("torus"), by_lapack=False)


def _require_memory(construction: Construction, context: Context) -> None:
    """Too little is a limit if the method was asked for; otherwise another source may still do."""
    if memory.fits(construction.memory, context.options.max_memory):
        return
    if context.options.method in NUMERICAL_METHODS:
        raise refusal(construction.roots, construction.memory, context.options.max_memory)
    raise UnsuitableError(f"it needs about {memory.format_size(construction.memory)} of memory")


def from_quotient(quotient: Quotient, problem: Problem, context: Context) -> Steps:
    """The simple roots; then, if the counts say that some are missing, close pairs and multiple roots."""
    is_asked_for = context.options.method in NUMERICAL_METHODS
    is_last_resort = is_asked_for or quotient.size >= TRACES_ARE_SLOW_FROM
    known = yield quotient
    if _lacks_simple_roots(known, quotient):
        known = yield from _diagonalise(quotient, context, by_lapack=False)
    is_sound = 2 * known.roots.simple_count >= quotient.size
    tries = 0
    if is_last_resort and is_sound:
        tries = TRIES_IF_ASKED_FOR if is_asked_for else 1
    # A few roots lost with no sign of a singular one: another combination is cheaper than an exact count.
    while tries and _lacks_simple_roots(known, quotient) and not len(known.unconfirmed):
        yield eigenvalue_seconds(quotient.size)
        known = yield from _diagonalise(quotient, context.within(f"try {tries}"), by_lapack=True)
        tries -= 1
    unconfirmed = known.unconfirmed

    count = (yield from await_count()).facts.established(Count)
    if not count or count.roots != quotient.size:
        return
    known = yield Needs(Multiplicities)
    rng = context.random("close roots")
    if is_last_resort and _lacks_simple_roots(known, quotient) and 0 < len(unconfirmed) <= MAX_PAIRED:
        nudges = NUDGE * scale_of(unconfirmed)[:, None] * complex_normal(rng, *unconfirmed.shape)
        starts = balls.from_doubles(np.vstack([unconfirmed + nudges, unconfirmed - nudges]))
        known = yield PrecisePoints(starts, patience=PAIR_PATIENCE)
    while tries and _lacks_simple_roots(known, quotient):
        yield eigenvalue_seconds(quotient.size)
        known = yield from _diagonalise(quotient, context.within(f"try {tries}"), by_lapack=True)
        tries -= 1
    if not _lacks_simple_roots(known, quotient) and not known.roots.multiple:
        yield from _from_clusters(quotient, known, problem, is_last_resort, rng)


def _lacks_simple_roots(known: Knowledge, quotient: Quotient) -> bool:
    """Until the multiplicities are counted, every eigenvalue is taken to be simple."""
    multiplicities = known.facts.established(Multiplicities)
    return known.roots.simple_count < (multiplicities.pattern.get(1, 0) if multiplicities else quotient.size)


def _from_clusters(
    quotient: Quotient, known: Knowledge, problem: Problem, is_last_resort: bool, rng: np.random.Generator
) -> Steps:
    """The multiple roots, once all the simple ones are known."""
    multiplicities = known.facts.established(Multiplicities)
    higher = [m for m in Counter(multiplicities.pattern).elements() if m > 1] if multiplicities else []
    # Deflating a root of higher multiplicity doubles the unknowns again and again; traces are quicker.
    may_deflate = is_last_resort or set(higher) == {2}
    if len(higher) == 1 or (may_deflate and 0 < sum(higher) <= MAX_CLUSTERED):
        from polysolve_cli.algebraic.normal_form.clusters import cluster_centres

        schur = eigenvalue_seconds(quotient.size) if len(higher) > 1 else 0.0
        yield schur + (DEFLATION_SECONDS * len(higher) if quotient.size >= TRACES_ARE_SLOW_FROM else 0.0)
        centres = cluster_centres(quotient, known.roots.simple_points(problem.size), higher, rng)
        yield ClusterCentres(centres, may_deflate, quotient.replay_bits)


def _diagonalise(quotient: Quotient, context: Context, by_lapack: bool) -> Substeps[Knowledge]:
    rng = context.random("eigenvalues")
    with blas_threads(context.options.threads, eigenvalue_seconds(quotient.size)):
        starts = eigenpoints(quotient, context.weights(len(quotient.matrices)), rng, by_lapack)
    starts = starts[np.isfinite(starts).all(axis=1)]
    known = yield Points(starts)
    for _ in range(RESTART_ROUNDS):
        missing = quotient.size - known.roots.simple_count
        if not 0 < missing <= min(MAX_RESTARTED, quotient.size // 8) or len(known.unconfirmed):
            break
        roots = known.roots.simple_points(starts.shape[1])
        restarts = [_around_the_worst(starts, roots, missing, rng)]
        if missing <= MAX_FROM_TRACES:
            with suppress(np.linalg.LinAlgError):
                restarts.append(remaining_points(quotient, roots, rng))
        known = yield Points(np.vstack(restarts))
    return known


def _around_the_worst(
    starts: np.ndarray, roots: np.ndarray, missing: int, rng: np.random.Generator
) -> np.ndarray:
    """New starts near the estimates that are farthest from any root: they may have led to a neighbour's."""
    size = starts.shape[1]
    direction = rng.standard_normal(size)
    projections = roots @ direction
    nearest = [np.argpartition(np.abs(projections - value), 4)[:4] for value in starts @ direction]
    gaps = np.abs(roots[nearest] - starts[:, None]).max(axis=2).min(axis=1)
    worst = np.repeat(np.argsort(-gaps / scale_of(starts))[: 4 + 2 * missing], RESTARTS_PER_ROOT)
    return starts[worst] + gaps[worst, None] * complex_normal(rng, len(worst), size) / np.sqrt(size)
