"""The source for any problem with finitely many roots: its Gröbner basis, replayed ever more precisely."""

import math
from contextlib import suppress

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.counting.exact_count import DEAR_REPLAY_SECONDS, most_doublings
from polysolve_cli.algebraic.groebner import replay
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.algebraic.normal_form import standard_basis
from polysolve_cli.algebraic.normal_form.traces import Traces
from polysolve_cli.certify.proposals import ClusterCentres, PrecisePoints, RepeatedEstimates, Sharpening
from polysolve_cli.certify.simple_roots import is_sharp
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources import univariate
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.costs import TRACE_SECONDS, TRACES_ARE_SLOW_FROM, replay_seconds
from polysolve_cli.engine.sources.eigenvalues import from_quotient
from polysolve_cli.engine.sources.steps import Needs, Steps, Substeps
from polysolve_cli.evidence.facts import Multiplicities, Pivots
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import DOUBLE_BITS, FIRST_BITS, Estimates
from polysolve_cli.options import Method
from polysolve_cli.progress import stage

# Beyond this many operations a replay in doubles has lost all its digits, and is not worth its eigenvalues.
MAX_OPERATIONS_IN_DOUBLES = 3_000_000
# The Hankel matrix of the traces loses a few bits for each root, so fewer than this are bound to fail.
TRACE_BITS_PER_ROOT = 4
ROUNDED_ATTEMPTS_IF_LARGE = 3  # precisions whose matrices are tried in doubles, where the traces are slow
FOCUS_WIDTH = 16  # roots whose sizes differ by fewer bits come out of the traces together
MAX_FOCI = 8  # with more sizes than this, doubling the precision is the cheaper way
TRACE_PATIENCE = 6  # an estimate with an integer residue is near a root, and worth some slow Newton steps

BREAKDOWNS = (np.linalg.LinAlgError, ZeroDivisionError)  # a singular matrix: the precision was too low


def from_count(count: Count, problem: Problem, context: Context) -> Steps:
    """The count must be positive. If an assumption of it is open, it serves as a guide for one attempt."""
    trace = count.own_traces[0]
    yield Method.GROEBNER
    yield from _from_checked_terms(count, problem, context)
    known = yield replay_seconds(count)
    if factors := (yield from univariate.squarefree_factors(problem)):
        yield from univariate.from_factors(factors, most_doublings(count), context)
        return

    first_bits = FIRST_BITS
    if not problem.is_square:
        # The extra equations are checked numerically, so near misses must be told apart. A replay in doubles
        # can pass for that of a nearby system, whose extra equations hold only nearly.
        pivots = (yield Needs(Pivots)).facts.established(Pivots)
        if not pivots:
            return
        first_bits = pivots.bits
    elif trace.operations <= MAX_OPERATIONS_IN_DOUBLES:
        with suppress(*BREAKDOWNS):
            quotient = standard_basis.rounded_quotient(trace, replay.in_doubles(trace), DOUBLE_BITS)
            yield from from_quotient(quotient, problem, context.within("doubles"))

    attempts = most_doublings(count) + 1 if known.facts.established(Count) else 1
    yield from _in_balls(count, problem, context, [first_bits << attempt for attempt in range(attempts)])


def _from_checked_terms(count: Count, problem: Problem, context: Context) -> Steps:
    """Extra equations need a check of the pivots. That is a replay, and its terms are worth trying first."""
    if problem.is_square or replay.seconds(count.traces[0], FIRST_BITS) <= DEAR_REPLAY_SECONDS:
        return
    pivots = (yield Needs(Pivots)).facts.established(Pivots)
    trace = next((trace for trace in count.own_traces if trace.checked_terms is not None), None)
    if pivots and trace and trace.checked_terms is not None:
        yield TRACE_SECONDS * count.roots**3
        with suppress(*BREAKDOWNS):
            quotient = standard_basis.rounded_quotient(trace, trace.checked_terms, pivots.bits)
            yield from from_quotient(quotient, problem, context.within("checked terms"))


def _in_balls(count: Count, problem: Problem, context: Context, precisions: list[int]) -> Steps:
    """At each precision: eigenvalues of the rounded matrices while that may help, and then the traces."""
    is_large = count.roots >= TRACES_ARE_SLOW_FROM
    previous: Estimates = []
    for attempt, precision in enumerate(precisions):
        # A term may vanish modulo one prime by chance, but not modulo both.
        trace = count.own_traces[attempt % len(count.own_traces)]
        bits = precision + (context.target_bits if previous else 0)
        known = yield replay.seconds(trace, bits)
        if known.roots.simple_count == count.roots:
            return
        within = context.within(f"{bits} bits")
        with suppress(*BREAKDOWNS):
            terms = replay.in_balls(trace, bits)
            if attempt < (ROUNDED_ATTEMPTS_IF_LARGE if is_large else 1):
                with suppress(*BREAKDOWNS):
                    quotient = standard_basis.rounded_quotient(trace, terms, bits)
                    yield from from_quotient(quotient, problem, within)
            known = yield Needs(Multiplicities)
            multiplicities = known.facts.established(Multiplicities)
            if not multiplicities:
                return
            if multiplicities.is_mixed:  # the certifier will ask whether the precision was enough
                pivots = (yield Needs(Pivots)).facts.established(Pivots)
                if pivots and bits < pivots.sound_bits and is_large:
                    continue
            if 0 < TRACE_BITS_PER_ROOT * (multiplicities.distinct - known.roots.simple_count) <= bits:
                yield TRACE_SECONDS * count.roots**3
                current = yield from _from_traces(trace, terms, bits, multiplicities.distinct, within)
                yield from _propose_multiple(current, previous, bits)
                previous = current


def _propose_multiple(current: Estimates, previous: Estimates, bits: int) -> Steps:
    if current and previous:
        yield RepeatedEstimates(current, previous, bits)
    elif current:  # a simple fraction needs no second precision
        centres = [(np.array(point, complex), multiplicity) for point, multiplicity in current]
        yield ClusterCentres(centres, may_deflate=False, replay_bits=bits)


def _from_traces(
    trace: GroebnerTrace, terms: np.ndarray, bits: int, distinct: int, context: Context
) -> Substeps[Estimates]:
    """Propose the simple roots, and return estimates of the multiple ones."""
    problem = trace.problem
    rng = context.random("traces")
    matrices = standard_basis.precise_matrices(trace, terms, bits)
    with stage(f"traces in {bits} bits", f"{len(trace.standard)} monomials"), ctx.workprec(bits):
        traces = Traces(matrices, trace.standard, problem.size, problem.is_real)
    simple = (yield Sharpening(bits, of_all=True)).roots.unpacked.loose
    # Each root that is found makes the rest easier, so every size is worked at until it gives no more.
    foci: list[int | None] = [None, 0]
    done = 0
    multiple = Estimates()
    while done < min(len(foci), MAX_FOCI) and len(simple) + len(multiple) < distinct:
        sharp = [root.box for root in simple if is_sharp(root.box, bits // 2)]
        before = len(simple)
        wanted = distinct - len(sharp)
        with stage(f"roots from traces in {bits} bits", f"{wanted} roots"), ctx.workprec(bits):
            points = balls.midpoints(np.array(sharp, object).reshape(-1, problem.size))
            estimates = traces.roots(points, wanted, foci[done], rng)
        if starts := [point for point, multiplicity in estimates if multiplicity == 1]:
            known = yield PrecisePoints(np.array(starts, object), bits, TRACE_PATIENCE)
            simple = known.roots.unpacked.loose
        multiple = max(multiple, [estimate for estimate in estimates if estimate[1] > 1], key=len)
        for size in (int(float((balls.norm(point) + 1).log()) / math.log(2)) for point in starts):
            if all(focus is None or abs(focus - size) > FOCUS_WIDTH for focus in foci):
                foci.append(size)
        if len(simple) == before:
            done += 1
    return multiple
