"""Boxes around multiple roots, which no interval test can certify.

They are accepted only all together: the equations may vanish on every box, and with the simple roots they
make up the exact pattern of multiplicities.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import acb, arb, ctx, fmpq

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.certify.krawczyk import SquareSystem
from polysolve_cli.certify.packed import Box
from polysolve_cli.certify.proposals import ClusterCentres, FactorRoots, Multiple, RepeatedEstimates
from polysolve_cli.certify.refinement import isolate_in_balls
from polysolve_cli.certify.root_set import Enclosure, RootSet, distinct
from polysolve_cli.certify.simple_roots import SimpleRoots
from polysolve_cli.compile.problem import Problem, random_number
from polysolve_cli.evidence.facts import Facts, Multiplicities, Pivots
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials, Estimates
from polysolve_cli.kernels.floating import FloatPolynomials
from polysolve_cli.progress import stage

STAYS_PUT_BITS = 64  # an estimate counts once two precisions agree on this many leading bits
# A cluster's centre is good to about 1e-10, which tells apart the fractions with such denominators.
MAX_DENOMINATOR = 10_000
NEAR_FRACTION = 1e-7
MAX_ROUNDS = 4  # of deflation
MAX_UNKNOWNS = 40  # each round doubles them
# A cluster's centre is good to about 1e-10, and on most systems the Jacobian's true singular values are
# above 1e-3. Those between may be either, so each line is tried: a wrong rank only makes the refinement fail.
RANK_THRESHOLDS = (1e-7, 1e-10, 1e-4)
SMALLEST_SIZE = 0.25  # of a coordinate, in sizing terms: those that vanish at the root count too
NEARLY_REAL = 1e-7  # as a start only; the refinement decides


def with_multiple(
    proposal: Multiple, simple: SimpleRoots, roots: RootSet, facts: Facts, bits: int
) -> RootSet:
    """The roots with the proposal's multiple ones, if all of those hold at so many bits."""
    multiplicities = facts.established(Multiplicities)
    if not multiplicities:
        return roots
    # Roots that are already listed, or lie at poles, could pass for a multiple root that the paths have lost.
    extents = [] if isinstance(proposal, FactorRoots) else list(map(tuple, proposal.extents))
    if extents and not (roots.has_room_for(extents) and all(simple.may_solve(box, bits) for box in extents)):
        return roots
    confirmed = []
    for box, start, multiplicity in _candidates(proposal, simple.problem, bits, simple.rng):
        if not (box and simple.may_solve(box, bits)):
            return roots
        confirmed.append(Enclosure(box, start, multiplicity))
    is_in_doubt = _may_mislabel(proposal, multiplicities, facts.established(Pivots))
    if is_in_doubt and not _have_their_multiplicities(confirmed, simple.problem, bits):
        return roots
    count = facts.established(Count)
    if count and count.beside and confirmed:
        from polysolve_cli.algebraic.counting.isolation import are_isolated

        if not are_isolated(count, [*(root.box for root in confirmed), *extents], bits):
            return roots
    return roots.with_multiple(confirmed, multiplicities.pattern)


def _may_mislabel(proposal: Multiple, multiplicities: Multiplicities, pivots: Pivots | None) -> bool:
    """With too few bits a replay may solve another system: the same points, exchanged multiplicities."""
    match proposal:
        case RepeatedEstimates(extents=extents) if extents:
            return multiplicities.is_mixed
        case ClusterCentres(replay_bits=int(bits)) | RepeatedEstimates(bits=bits) if multiplicities.is_mixed:
            return not pivots or bits < pivots.sound_bits
    return False


def _have_their_multiplicities(roots: list[Enclosure], problem: Problem, bits: int) -> bool:
    """If they make up the pattern, it is enough that none has a higher one; and the highest cannot."""
    from polysolve_cli.algebraic.local.multiplicity import is_at_most
    from polysolve_cli.algebraic.local.series import Taylor

    taylor = Taylor(problem.equations, problem.size)
    highest = max((root.multiplicity for root in roots), default=0)
    with ctx.workprec(bits):
        return all(
            root.multiplicity == highest or is_at_most(root.multiplicity, taylor, root.box) for root in roots
        )


def _candidates(
    proposal: Multiple, problem: Problem, bits: int, rng: np.random.Generator
) -> Iterator[tuple[Box | None, Box, int]]:
    """For each root: its box, unless it cannot be confirmed; its start; and its multiplicity."""
    match proposal:
        case ClusterCentres(centres, may_deflate):
            for centre, multiplicity in centres:
                box = _rational_root(problem, centre, bits)
                if not box and may_deflate:
                    with stage("deflation", f"multiplicity {multiplicity}"):
                        box = _by_deflation(problem, centre, bits, rng)
                yield box, tuple(balls.from_doubles(centre)), multiplicity
        case RepeatedEstimates(current, previous):
            for point, multiplicity in current:
                box = _stayed_put(point, multiplicity, previous, bits)
                exact = box and _rational_root(problem, np.array(point, complex), bits)
                yield (
                    exact if box and exact and balls.overlap(box, exact) else box,
                    tuple(point),
                    multiplicity,
                )
        case FactorRoots(factors):
            for factor, multiplicity, points in factors:
                # A factor's root at a pole is no root of the problem, and is dropped here.
                confirmed = SimpleRoots(problem.with_conditions([factor]), rng).from_balls(points)
                yield from ((root.box, root.start, multiplicity) for root in distinct(confirmed))


def _rational_root(problem: Problem, centre: np.ndarray, bits: int) -> Box | None:
    """A simple fraction in each coordinate at which every equation vanishes exactly, as at an origin."""
    ratios = centre.astype(complex)
    for group in map(list, problem.groups):  # on a random chart only the ratios can be simple
        ratios[group] /= max(ratios[group], key=abs)
    if not np.isfinite(ratios).all():
        return None
    fractions = [Fraction(z.real).limit_denominator(MAX_DENOMINATOR) for z in ratios]
    if np.abs(ratios - np.array(fractions, float)).max() > NEAR_FRACTION * max(1, np.abs(ratios).max()):
        return None
    point = [fmpq(q.numerator, q.denominator) for q in fractions]
    if any(polynomials.value(f, point) for f in problem.conditions):
        return None
    for coordinates, chart in zip(problem.groups, problem.charts, strict=True):
        height = polynomials.value(chart, point) + 1
        if not height:
            return None
        point = [q / height if i in coordinates else q for i, q in enumerate(point)]
    with ctx.workprec(bits):
        return tuple(map(acb, point))


def _stayed_put(point: list[acb], multiplicity: int, previous: Estimates, bits: int) -> Box | None:
    """The distance from the estimate at half the precision stands for the error."""
    with ctx.workprec(bits):
        earlier = [old for old, m in previous if m == multiplicity]
        moved = min((balls.norm(map(acb.__sub__, point, old)) for old in earlier), default=arb("inf"))
        scale = balls.norm(point) + 1
        if not moved < scale * balls.two_to(-STAYS_PUT_BITS):
            return None
        radius = 2 * moved + scale * balls.two_to(-bits // 2)
        return tuple(balls.widened(z, radius) for z in point)


def _by_deflation(problem: Problem, centre: np.ndarray, bits: int, rng: np.random.Generator) -> Box | None:
    """Enclose the point near `centre` at which the equations hold and their Jacobian is singular.

    There some v has J·v = 0. Adding v to the unknowns and that to the equations lowers the multiplicity;
    after a few rounds the root is simple, and Newton's method is fast again (Leykin, Verschelde and Zhao).
    """
    if problem.is_real and np.abs(centre.imag).max() < NEARLY_REAL * max(1, np.abs(centre).max()):
        centre = centre.real
    return next(filter(None, (_deflate(problem, centre, t, bits, rng) for t in RANK_THRESHOLDS)), None)


def _deflate(
    problem: Problem, point: np.ndarray, threshold: float, bits: int, rng: np.random.Generator
) -> Box | None:
    equations = list(problem.equations)
    for rounds in range(MAX_ROUNDS + 1):
        jacobian = _balanced_jacobian(equations, point)
        if not np.isfinite(jacobian).all():
            return None
        _, singular_values, right = np.linalg.svd(jacobian)
        kernel = right[singular_values < threshold].conj().T
        if not kernel.size:
            box = _refine(equations, jacobian, point, bits, problem.is_real) if rounds else None
            return box and box[: problem.size]
        if 2 * len(point) > MAX_UNKNOWNS:
            return None
        equations, point = _deflated(equations, point, kernel, rng)
    return None


def _balanced_jacobian(equations: list[Polynomial], point: np.ndarray) -> np.ndarray:
    """Each row is divided by the size of its terms, so that a small entry means cancellation."""
    system = FloatPolynomials(equations, len(point))
    jacobian = system(point[None])[1][0]
    sizes = system.sizes(np.maximum(np.abs(point), SMALLEST_SIZE)[None])[1][0].max(axis=1)
    jacobian /= np.where(sizes > 0, sizes, 1)[:, None]
    return jacobian if jacobian.imag.any() else jacobian.real


def _deflated(
    equations: list[Polynomial], point: np.ndarray, kernel: np.ndarray, rng: np.random.Generator
) -> tuple[list[Polynomial], np.ndarray]:
    size = len(point)
    along = [
        polynomials.combine(
            (fmpq(1), polynomials.extended(polynomials.derivative(f, i), polynomials.unit(size, i)))
            for i in range(size)
        )
        for f in equations
    ]
    # A generic vector of the kernel, pinned down by the coordinates in which the kernel is strongest.
    pinned = _independent_rows(kernel)
    values = [random_number(rng) for _ in pinned]
    planes = [
        polynomials.unknown(2 * size, size + i) | {(0,) * 2 * size: -v}
        for i, v in zip(pinned, values, strict=True)
    ]
    direction = kernel @ np.linalg.solve(kernel[pinned], np.array(values, float))
    kept = [polynomials.extended(f, (0,) * size) for f in equations]
    return kept + [f for f in along if f] + planes, np.concatenate([point, direction])


def _independent_rows(matrix: np.ndarray) -> list[int]:
    """As many as it has columns, by pivoting."""
    from scipy.linalg import qr

    return qr(matrix.T, mode="r", pivoting=True)[1][: matrix.shape[1]].tolist()


def _refine(
    equations: list[Polynomial], jacobian: np.ndarray, point: np.ndarray, bits: int, real: bool
) -> Box | None:
    system = SquareSystem([equations[row] for row in _independent_rows(jacobian)], real)
    (box,) = isolate_in_balls(system, balls.from_doubles(point[None].astype(complex)), bits)
    if box is None or not max(z.rad() for z in box) < balls.two_to(-3 * bits // 4):
        return None
    with ctx.workprec(bits):
        values = BallPolynomials(equations, len(point))(np.array([box], object))[0]
    return box if all(value.contains(0) for value in values) else None
