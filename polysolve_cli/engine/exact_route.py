"""The route for any problem with finitely many roots: replay its Gröbner basis ever more precisely."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from flint import acb, acb_poly, arb, ctx, fmpq_poly

from polysolve_cli.certify import found
from polysolve_cli.certify.confirmation import FIRST_BITS, Confirmer, is_sharp
from polysolve_cli.certify.found import Enclosure
from polysolve_cli.counting.census import Census, Run
from polysolve_cli.engine.search import TRACES_ARE_SLOW_FROM, Search
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.univariate import polynomial_roots
from polysolve_cli.model import exact, polynomials
from polysolve_cli.model.polynomials import Polynomial
from polysolve_cli.normal_form import groebner
from polysolve_cli.normal_form.traces import Estimates, Traces
from polysolve_cli.progress import stage

MAX_DOUBLINGS = 9  # 512 times the first precision; what is missing then is not missing for want of bits
DOUBLINGS_IN_DOUBT = 4  # with constants that may obey a hidden relation, which no precision would mend
# Beyond this many operations a replay in doubles has lost all its digits, and is not worth its eigenvalues.
MAX_OPERATIONS_IN_DOUBLES = 3_000_000
# The Hankel matrix of the traces loses a few bits for each root, so fewer than this are bound to fail.
TRACE_BITS_PER_ROOT = 4
FOCUS_WIDTH = 16  # roots whose sizes differ by fewer bits come out of the traces together
MAX_FOCI = 8  # with more sizes than this, doubling the precision is the cheaper way
TRACE_PATIENCE = 6  # an estimate with an integer residue is near a root, and worth some slow Newton steps
STAYS_PUT_BITS = 64  # a multiple root counts once two precisions agree on this many leading bits

BREAKDOWNS = (np.linalg.LinAlgError, ZeroDivisionError)  # a singular matrix: the precision was too low


def constants_are_generic(census: Census) -> bool:
    """Whether the true values of constants that have no faithful residues obey the same ranks."""
    ladder = (FIRST_BITS << k for k in range(DOUBLINGS_IN_DOUBT + 1))
    return census.is_faithful or groebner.sufficient_bits(census.runs[0], ladder) is not None


def replay_seconds(census: Census) -> float:
    """A cautious estimate of this route's cost: a few replays, and traces in case doubles fail."""
    return 2e-6 * census.runs[0].basis.operations + 5e-7 * census.count**3


def escalate(search: Search) -> Iterator[None]:
    """Yields after each attempt, for the caller to see whether it has enough."""
    problem, census = search.problem, search.take_census()
    runs = [run for run in census.runs if run.problem is problem]
    factors = _squarefree_factors(search)
    # A replay in doubles can pass for that of a nearby system, whose extra equations hold only nearly.
    if problem.is_square and not factors and runs[0].basis.operations <= MAX_OPERATIONS_IN_DOUBLES:
        with suppress(*BREAKDOWNS):
            yield from _in_doubles(search, runs[0], groebner.replayed(runs[0], None))

    first_bits = FIRST_BITS
    if not problem.is_square:
        # The extra equations are checked numerically, so near misses must be told apart.
        enough = groebner.sufficient_bits(runs[0], (FIRST_BITS << k for k in range(MAX_DOUBLINGS + 1)))
        if enough is None:
            return
        first_bits = enough
        search.confirmer.bits += 2 * enough

    previous = Estimates()
    for attempt in range((MAX_DOUBLINGS if census.is_faithful else DOUBLINGS_IN_DOUBT) + 1):
        # A term may vanish modulo one prime by chance, but not modulo both.
        run, bits = runs[attempt % len(runs)], first_bits << attempt
        if previous:
            bits += search.context.target_bits
        with suppress(*BREAKDOWNS):
            if factors:
                _solve_univariate(search, factors, bits)
                yield
                continue
            terms = groebner.replayed(run, bits)
            if attempt == 0 or (attempt <= 2 and census.count >= TRACES_ARE_SLOW_FROM):
                with suppress(*BREAKDOWNS):
                    yield from _in_doubles(search, run, terms)
            if bits >= TRACE_BITS_PER_ROOT * (census.distinct - len(search.simple)):
                previous = _from_traces(search, run, terms, bits, previous)
                yield


def _in_doubles(search: Search, run: Run, terms: np.ndarray) -> Iterator[None]:
    quotient = groebner.rounded_quotient(run, terms)
    search.harvest(quotient)
    yield
    if 2 * len(search.simple) >= quotient.size >= TRACES_ARE_SLOW_FROM:
        search.harvest(quotient, careful=True)
        yield
    search.mend(quotient)
    yield


def _squarefree_factors(search: Search) -> list[tuple[Polynomial, int]]:
    """For one equation in one unknown, where they can be had exactly: they need no matrices."""
    problem = search.problem
    if not problem.size == len(problem.equations) == 1:
        return []
    (f,) = problem.equations
    if not all(map(exact.is_rational, f.values())):
        return [(f, 1)] if set(search.take_census().pattern) == {1} else []
    factors = fmpq_poly(polynomials.coefficient_list(f)).factor_squarefree()[1]
    return [
        ({(k,): c for k, c in enumerate(g.coeffs()) if c}, int(multiplicity)) for g, multiplicity in factors
    ]


def _solve_univariate(search: Search, factors: list[tuple[Polynomial, int]], bits: int) -> None:
    multiple = []
    for f, multiplicity in factors:
        coefficients = polynomials.coefficient_list(f)
        with stage(f"roots of one polynomial in {bits} bits"), ctx.workprec(bits):
            if all(map(exact.is_rational, coefficients)):
                starts = [root for root, _ in fmpq_poly(coefficients).complex_roots()]
            else:
                starts = polynomial_roots(acb_poly(list(map(exact.ball, coefficients))))
        confirmer = Confirmer(search.problem.with_conditions([f]), search.context.rng)
        roots = found.distinct(
            confirmer.from_balls(balls.array(starts)[:, None], bits + search.context.target_bits)
        )
        if multiplicity == 1:
            search.add(roots)
        else:
            multiple += [replace(root, multiplicity=multiplicity, certified=False) for root in roots]
    search.set_multiple(multiple)


def _from_traces(search: Search, run: Run, terms: np.ndarray, bits: int, previous: Estimates) -> Estimates:
    """Confirm the simple roots, and those multiple roots that stayed put. Return the multiple ones."""
    problem, census = search.problem, search.take_census()
    matrices = groebner.precise_matrices(run, terms, bits)
    with stage(f"traces in {bits} bits", f"{census.count} monomials"), ctx.workprec(bits):
        traces = Traces(matrices, run.standard, problem.size, problem.is_real)
    search.simple = search.confirmer.sharpened(search.simple, bits)
    # Each root that is found makes the rest easier, so every size is worked at until it gives no more.
    foci: list[int | None] = [None, 0]
    done, multiple = 0, Estimates()
    while done < min(len(foci), MAX_FOCI) and len(search.simple) + len(multiple) < census.distinct:
        known = [root.box for root in search.simple if is_sharp(root.box, bits // 2)]
        before, wanted = len(search.simple), census.distinct - len(known)
        with stage(f"roots from traces in {bits} bits", f"{wanted} roots"), ctx.workprec(bits):
            points = balls.midpoints(np.array(known, object).reshape(-1, problem.size))
            estimates = traces.roots(points, wanted, foci[done], search.context.rng)
        if starts := [point for point, multiplicity in estimates if multiplicity == 1]:
            search.add(search.confirmer.from_balls(np.array(starts, object), bits, TRACE_PATIENCE))
        multiple = max(multiple, [estimate for estimate in estimates if estimate[1] > 1], key=len)
        for size in (int(float((balls.norm(point) + 1).log()) / math.log(2)) for point in starts):
            foci += [size] * all(focus is None or abs(focus - size) > FOCUS_WIDTH for focus in foci)
        done += len(search.simple) == before
    if multiple and previous:
        roots = [_stayed_put(point, multiplicity, previous, bits) for point, multiplicity in multiple]
        search.set_multiple([root for root in roots if root and search.confirmer.satisfies(root.box, bits)])
    return multiple


def _stayed_put(point: list[acb], multiplicity: int, previous: Estimates, bits: int) -> Enclosure | None:
    """The distance from the estimate at half the precision stands for the error."""
    with ctx.workprec(bits):
        earlier = [old for old, m in previous if m == multiplicity]
        moved = min((balls.norm(map(acb.__sub__, point, old)) for old in earlier), default=arb("inf"))
        scale = balls.norm(point) + 1
        if not moved < scale * balls.two_to(-STAYS_PUT_BITS):
            return None
        radius = 2 * moved + scale * balls.two_to(-bits // 2)
        return Enclosure(tuple(balls.widened(z, radius) for z in point), tuple(point), multiplicity)
