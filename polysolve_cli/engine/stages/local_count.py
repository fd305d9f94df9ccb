"""The multiplicities of a few multiple roots, counted modulo primes without the algebra of all the others.

Lattice reduction guesses an irreducible integer polynomial q for each coordinate of a root. With every q^k
added to the equations, only roots with such coordinates are left, and the count is small. A multiplicity
below k there is the root's own, and the root is isolated (Nakayama). Different guesses leave different roots.
If those and the certified roots make up a bound or the count, there is no other. A wrong guess falls short.
"""

from collections import Counter

from flint import acb, ctx, fmpq, fmpz_mat, fmpz_poly

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Knowledge, Needs, Substeps
from polysolve_cli.engine.stages.counts import schedule_with_counts
from polysolve_cli.evidence.facts import ExactCount, Fact, Multiplicities, RootBound, deduced
from polysolve_cli.expr.polynomials import Polynomial, with_exponent
from polysolve_cli.kernels.balls import Estimates, two_to
from polysolve_cli.progress import muted
from polysolve_cli.work import Work, within_budget

WORTHWHILE_FROM = 400  # roots; the algebra of fewer is as quick
MAX_DEGREE = 12  # of a coordinate
MAX_GUESSED_BITS = 2048  # more would slow the lattice reduction
SECONDS_PER_GUESS = 0.01
SECONDS_PER_CUBE = 2e-9  # of the number of roots: what the whole algebra would cost, and so the most to spend

Guess = tuple[tuple[int, ...], ...]  # for each unknown, a polynomial's coefficients


def count_locally(
    problem: Problem, multiple: Estimates, bits: int, known: Knowledge, context: Context
) -> Substeps[Knowledge]:
    """Gives the `Multiplicities`, and a count if there is none, where the estimates lead to them."""
    roots = known.facts.most_roots() or 0
    is_own_ambient = all(ambient == problem.conditions for ambient in problem.isolated_in)
    is_suitable = roots >= WORTHWHILE_FROM and problem.is_square and is_own_ambient
    if known.facts.guide(Multiplicities) or not is_suitable:
        return known
    work = _counts(problem, multiple, min(bits, MAX_GUESSED_BITS), context)
    counts = yield from within_budget(work, SECONDS_PER_CUBE * roots**3)
    known = yield 0.0
    if not counts:
        return known
    pattern = Counter({1: known.roots.certified_count})
    for count in counts:
        pattern += Counter({m: number for m, number in count.pattern.items() if m > 1})
    total = sum(pattern.elements())
    bounds: list[Fact] = [
        f for f in known.facts if isinstance(f, RootBound) and f.bound.value == total and not f.assumes
    ]
    if bounds:
        known = yield deduced(ExactCount, [bounds[0], *counts], 0, total)
    elif not context.options.quick:
        known = yield Needs(Count)
    whole = known.facts.established(ExactCount)
    if whole and (whole.dimension, whole.roots) == (0, total):
        known = yield deduced(Multiplicities, [*known.facts.grounds(whole), *counts], dict(pattern))
    return known


def _counts(problem: Problem, multiple: Estimates, bits: int, context: Context) -> Work[list[Multiplicities]]:
    """Of the roots that each guess leaves; none unless every multiplicity is the root's own."""
    powers: dict[Guess, int] = {}
    for point, multiplicity in multiple:
        yield SECONDS_PER_GUESS
        guess = tuple(_minimal_polynomial(z, bits) for z in point)
        if not all(guess):
            return []
        powers[guess] = max(multiplicity + 1, powers.get(guess, 0))
    counts = []
    for number, (guess, power) in enumerate(powers.items()):
        added = [_in_unknown(fmpz_poly(list(q)) ** power, i, problem.size) for i, q in enumerate(guess)]
        # The guesses hold on this chart only, so it becomes a condition like any other.
        near = Problem(problem.size, (*problem.equations, *added), problem.nonzero)
        schedule = schedule_with_counts(near, context.within(f"multiple root {number}"))
        yield from muted(schedule.steps_for(Needs(Multiplicities)))
        count = schedule.known.facts.established(Multiplicities)
        if not count or max(count.pattern, default=power) >= power:
            return []
        counts.append(count)
    return counts


def _minimal_polynomial(z: acb, bits: int) -> tuple[int, ...]:
    """Irreducible, primitive and with a positive lead; or empty. Half the bits of z are taken to be right."""
    with ctx.workprec(bits):
        for degree in range(1, MAX_DEGREE + 1):
            powers = [z**k * two_to(bits // 2) for k in range(degree + 1)]
            columns = [[part.mid().floor().unique_fmpz() or 0 for part in (w.real, w.imag)] for w in powers]
            lattice = [[int(j == k) for j in range(degree + 1)] + own for k, own in enumerate(columns)]
            shortest = fmpz_mat(lattice).lll().tolist()[0]
            # A relation that holds by chance takes up all the bits.
            if (degree + 1) * max(c.bit_length() for c in shortest) < 3 * bits // 8:
                factors = [q for q, _ in fmpz_poly(shortest[: degree + 1]).factor()[1]]
                best = min(factors, key=lambda q: abs(q(z)).mid(), default=fmpz_poly())
                return tuple(map(int, best.coeffs()))
    return ()


def _in_unknown(q: fmpz_poly, index: int, size: int) -> Polynomial:
    return {with_exponent((0,) * size, index, k): fmpq(c) for k, c in enumerate(q.coeffs()) if c}
