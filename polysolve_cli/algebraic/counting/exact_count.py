"""The dimension, the count and the multiplicities, from Gröbner bases modulo random primes that agree."""

from collections.abc import Generator
from typing import Any

import numpy as np

from polysolve_cli.algebraic.counting.count_facts import Count, Staircase
from polysolve_cli.algebraic.groebner import replay, staircase
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace, Learning, ideal_of, learn, reduction_of
from polysolve_cli.compile.problem import Problem
from polysolve_cli.errors import LimitError, UnluckyChartError
from polysolve_cli.evidence.facts import (
    ExactCount,
    FirstCount,
    Hypothesis,
    ModularBound,
    Multiplicities,
    Pivots,
)
from polysolve_cli.kernels.balls import FIRST_BITS, two_to
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work, repriced, with_cost

# Seconds for the first prime, from which on the second is worth charging for, and worth sparing.
LONG_FROM = 0.03
MAX_PRIMES = 6  # two disagree about once in a million systems; six would mean a defect, not bad luck
CHARPOLY_SECONDS = 1e-9  # times δ³
# With constants that may obey a hidden relation a pivot may be zero, which no precision would show.
DOUBLINGS_IN_DOUBT = 5
# Each step of a longer replay costs balls dozens of bits, and half as many again take only a fifth more time.
DEAR_REPLAY_SECONDS = 0.1


def count_roots(
    problem: Problem, rng: np.random.Generator, max_memory: int | None
) -> Generator[float | Staircase | FirstCount, Any, Count]:
    """Two different primes must agree; in a projective setting, on two different charts."""
    agreeing: dict[tuple[int, int, int], list[GroebnerTrace]] = {}
    primes: list[int] = []
    trace, seconds = yield from _first_trace(problem, rng, max_memory)
    for attempt in range(MAX_PRIMES):
        if attempt:
            # Another chart for every other prime shows that the problem's own chart loses no root.
            variant = problem.with_new_charts(rng) if attempt % 2 and problem.groups else problem
            work = learn(variant, rng, max_memory, primes)
            trace = yield from repriced(work, 0.0) if seconds < LONG_FROM else work
        primes.append(trace.basis.prime)
        traces = agreeing.setdefault((trace.dimension, len(trace.standard), trace.beside), [])
        traces.append(trace)
        own = [t for t in traces if t.problem is problem]
        if len(traces) >= 2 and not own:
            raise UnluckyChartError("the random chart loses a root: try another --seed")
        if len(traces) >= 2 and (not problem.groups or len(own) < len(traces)):
            ordered = (*own, *(t for t in traces if t.problem is not problem))
            sizes = trace.dimension, len(trace.standard), trace.beside
            if trace.is_faithful:
                return Count(*sizes, ordered, evidence=Evidence.MODULAR)
            assumes = frozenset([Hypothesis.GENERIC_CONSTANTS])
            return Count(*sizes, ordered, evidence=Evidence.NUMERICAL, assumes=assumes)
    raise LimitError("the counts modulo different primes do not agree")


def _first_trace(
    problem: Problem, rng: np.random.Generator, max_memory: int | None
) -> Generator[float | Staircase | FirstCount, Any, tuple[GroebnerTrace, float]]:
    """With its cost. On the way it tells of each new staircase."""
    learning = Learning(problem, rng, max_memory)
    seconds = 0.0
    basis = learning.basis
    is_faithful = learning.reduction.is_faithful
    while not basis.is_complete:
        steps = len(basis.steps)
        for cost in basis.advance():
            seconds += cost
            yield cost
        if seconds >= LONG_FROM and is_faithful and (len(basis.steps) > steps or basis.is_complete):
            yield Staircase(basis, len(basis.steps), basis.leads, seconds, evidence=Evidence.NUMERICAL)
    trace, more = yield from with_cost(learning.finish())
    seconds += more
    yield FirstCount(trace.dimension, len(trace.standard), evidence=Evidence.NUMERICAL)
    return trace, seconds


def confirm_upper_bound(
    problem: Problem, found: Staircase, roots: int, rng: np.random.Generator
) -> Work[ModularBound | None]:
    """If the staircase has so many monomials, and its useful rows give the same one modulo a second prime.

    Leading monomials of any members of an ideal bound its roots from above, so no other row need be reduced.
    The second prime has another chart, which would not lose the same root.
    """
    if not staircase.has_size(found.leads, roots):
        return None
    prime, residues = reduction_of(ideal_of(problem.with_new_charts(rng))).draw(rng, [found.basis.prime])
    agrees = yield from repriced(found.basis.apply(found.basis.steps[: found.steps], residues, prime), 0.0)
    return ModularBound(roots, evidence=Evidence.MODULAR) if agrees else None


def confirm_isolated(
    problem: Problem, basis: GroebnerBasis, roots: int, rng: np.random.Generator
) -> Work[ExactCount | None]:
    """If there is no room for more isolated roots, modulo a second prime either. The basis is complete."""
    from polysolve_cli.algebraic.counting.isolated_bound import isolated_bounds

    second = Learning(problem.with_new_charts(rng), rng, basis.max_memory, [basis.prime]).basis
    while not second.is_complete:
        yield from second.advance()
    beside = staircase.dimension(basis.leads)
    if staircase.dimension(second.leads) == beside and roots in (yield from isolated_bounds(second, roots)):
        return ExactCount(0, roots, beside, evidence=Evidence.MODULAR)
    return None


def count_multiplicities(count: Count, rng: np.random.Generator) -> Work[Multiplicities]:
    """A collision modulo a prime can only merge roots, so the finest pattern is the true one."""
    patterns = []
    for trace in count.traces:
        yield CHARPOLY_SECONDS * count.roots**3
        patterns.append(trace.pattern(rng))
        if set(patterns[-1]) <= {1}:
            break
    finest = max(patterns, key=lambda pattern: sum(pattern.values()))
    return Multiplicities(finest, evidence=count.evidence, assumes=count.assumes)


def check_pivots(count: Count) -> Work[Pivots | None]:
    """None if some pivot may be zero at every precision tried."""
    # Faithful residues have the true pivots, but a term may vanish modulo one prime by chance: either trace
    # will do. Otherwise each must hold, since the two may differ in their charts.
    must_hold = [[trace] for trace in count.traces] if count.assumes else [list(count.traces)]
    last_bits = (FIRST_BITS + count.traces[0].problem.height) << most_doublings(count)
    is_dear = replay.seconds(count.traces[0], FIRST_BITS) > DEAR_REPLAY_SECONDS
    bits = 3 * FIRST_BITS // 2 if is_dear else FIRST_BITS
    for choices in must_hold:
        while True:
            trace = choices[bits.bit_length() % len(choices)]
            yield replay.seconds(trace, bits)
            if _has_leading_digits(trace, bits):
                break
            bits *= 2
            if bits > last_bits:
                return None
    return Pivots(bits, evidence=Evidence.MODULAR)


def most_doublings(count: Count) -> int:
    """Of the precision, before a replay of this count's traces is given up."""
    return DOUBLINGS_IN_DOUBT if count.assumes else replay.MAX_DOUBLINGS


def _has_leading_digits(trace: GroebnerTrace, bits: int) -> bool:
    """Whether no pivot may be zero, and every term is either known roughly or negligible."""
    try:
        terms = replay.in_balls(trace, bits, enclose=True, blur=not trace.problem.is_square)
    except ZeroDivisionError:
        return False
    negligible = two_to(-bits // 2)
    if not all(isinstance(t, int) or t.rel_accuracy_bits() > 0 or t.abs_upper() < negligible for t in terms):
        return False
    trace.checked_terms = terms
    return True
