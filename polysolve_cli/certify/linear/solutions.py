"""The solutions of equations that are all linear, and the facts that go with them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx, fmpq

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.linear.conditions import Conditions
from polysolve_cli.certify.linear.dependents import CHEAP_SECONDS, Dependents, long_primes
from polysolve_cli.certify.linear.regular_matrix import NotVerifiedError, RegularMatrix, of_one_kind
from polysolve_cli.certify.linear.zeros import Parts, Stream, zeros_by_pattern, zeros_by_primes
from polysolve_cli.certify.root_set import Enclosure, RootSet, by_regular_part
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart, in_balls
from polysolve_cli.compile.problem import random_number
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.errors import InputError, LimitError, UnsuitableError
from polysolve_cli.evidence.facts import BezoutBound, CountedTies, ExactCount, Facts
from polysolve_cli.kernels.balls import ZERO_BITS
from polysolve_cli.progress import stage
from polysolve_cli.results import Bound
from polysolve_cli.status import Evidence

GROWTH = 4  # of the precision, where a value has too few correct digits: the last try costs most in any case
FIRST_SPARE_BITS = 80  # beyond the target, for the condition of the matrix and the rounding to decimals
SHOWN_BITS = 400  # beyond the target, for a shown value that cancels
PRIMES_FROM_BITS = 200  # likewise; few balls hold 0 by then unless they are 0, so primes are asked
DEEPEST_BITS = 20_000  # likewise; a 0 by a relation that the residues miss would be sought for ever

_REGULAR = BezoutBound(Bound("bezout", 1), evidence=Evidence.PROVED)
_COUNTED_ZEROS = CountedTies(evidence=Evidence.MODULAR)


class Solutions(NamedTuple):
    part: LinearPart  # with coefficients as precise as the boxes
    facts: Facts
    roots: RootSet = RootSet()
    sample: Enclosure | None = None  # a random one of infinitely many
    rank: int = 0  # of the matrix, beside a sample


class _Shape(NamedTuple):
    """What a prime says of the equations."""

    dimension: int  # −1 if they have no solution
    zeros: frozenset[int]  # the unknowns that are 0, if they have one only


def rational_solutions(
    part: LinearPart, conditions: Conditions, rng: np.random.Generator, is_isolated: bool
) -> Solutions:
    """Of a part without atoms. The facts speak only of the isolated solutions, if that is asked."""
    size = part.matrix.width - 1
    matrix = part.matrix.part(np.arange(size))
    right = -part.matrix.column(size)
    denominators = {c.q for c in right if c}
    primes = (p for p in long_primes(rng) if all(q % p for q in denominators))
    with stage("elimination modulo a prime", f"{matrix.shape[0]} by {size}"):
        elimination, dimension, is_proved = _agreed(matrix, right, primes)
    if dimension < 0:
        return Solutions(part, Facts([ExactCount(-1, 0, evidence=Evidence.MODULAR)]))

    free = np.full(size, fmpq(0))
    free[elimination.free] = [abs(random_number(rng)) for _ in elimination.free]
    if dimension:
        right = right - matrix.times(free)
    # Equations beyond a regular part that hold only modulo primes leave the root without a certificate.
    is_certain = not dimension and (is_proved or not len(elimination.spare))
    with stage("enclosing the solution"):
        root = _enclosed(elimination, right, free, conditions, is_certain)
    if dimension:
        sizes = (-1, 0, dimension) if is_isolated else (dimension, 0, 0)
        count = ExactCount(*sizes, evidence=Evidence.MODULAR)
        return Solutions(part, Facts([count]), sample=root, rank=len(elimination.pivot_rows))
    facts = Facts([_REGULAR if is_certain else ExactCount(0, 1, evidence=Evidence.MODULAR)])
    return Solutions(part, facts if is_proved else facts.with_new(_COUNTED_ZEROS), RootSet.of([root]))


def inexact_solution(parts: Parts, conditions: Conditions, stream: Stream) -> Solutions:
    """With complex or irrational constants. Raises UnsuitableError unless balls show the matrix regular."""
    target = conditions.bits
    regular = None
    is_zero = None
    last = target + DEEPEST_BITS
    for bits in _precisions(target):
        with ctx.workprec(bits), stage("enclosing the solution", f"{bits} bits"):
            part = parts(in_balls())
            size = part.matrix.width - 1
            if part.matrix.shape[0] != size:
                raise UnsuitableError("the equations are not square")
            whole = of_one_kind(part.matrix)
            matrix = whole.part(np.arange(size))
            try:
                regular = regular or RegularMatrix(matrix)
                point = list(map(acb, regular.solution(matrix, -whole.column(size))))
            except NotVerifiedError:
                raise UnsuitableError("the matrix is nearly singular") from None
        for k in zeros_by_pattern(matrix, whole.column(size)):
            point[k] = acb(0)
        small = [k for k, z in enumerate(point) if z.contains(0) and not z.is_zero()]
        if small and is_zero is None and bits > target + PRIMES_FROM_BITS:
            is_zero, last = _zeros_and_depth(parts, stream, size, target)
        zeros = [] if is_zero is None else [k for k in small if is_zero[k]]
        for k in zeros:
            point[k] = acb(0)
        root = by_regular_part(tuple(point), bits)
        is_deep = bits > target + SHOWN_BITS
        if root.may_be_real and not root.is_real:
            if is_deep:
                break
            continue
        is_sharp = all(is_accurate(z, target) or (bits > last and z.contains(0)) for z in point)
        if is_sharp and (is_deep or conditions.is_shown_sharp(root)):
            facts = Facts([_REGULAR, _COUNTED_ZEROS] if zeros else [_REGULAR])
            return Solutions(part, facts, RootSet.of([root]))
    raise UnsuitableError("balls do not tell whether the solution is real, or what its digits are")


def _zeros_and_depth(parts: Parts, stream: Stream, size: int, target: int) -> tuple[np.ndarray, int]:
    """The unknowns that primes show to be 0, and the precision to which the others are sought."""
    try:
        return zeros_by_primes(parts, stream), target + DEEPEST_BITS
    except (InputError, LimitError, UnsuitableError):  # the constants have no residues
        return np.zeros(size, bool), target + ZERO_BITS


def _precisions(target: int) -> Iterator[int]:
    """The last is the first past the deepest."""
    spare = FIRST_SPARE_BITS
    while spare <= GROWTH * DEEPEST_BITS:
        yield target + spare
        spare *= GROWTH


def _agreed(
    matrix: SparseMatrix, right: np.ndarray, primes: Iterator[int]
) -> tuple[SparseElimination, int, bool]:
    """With the dimension, and whether the shape is proved. If not, two primes in a row have given it."""
    size = matrix.width
    before = None
    while True:
        elimination = SparseElimination(matrix, primes)
        residues = elimination.modular(right)
        dimension = -1 if residues[size:].any() else len(elimination.free)
        zeros = () if dimension else np.flatnonzero(residues[:size] == 0).tolist()
        shape = _Shape(dimension, frozenset(zeros))
        claimed = [*shape.zeros, *(size + elimination.spare)]
        if not dimension and (not claimed or not right.any() or _are_zero(elimination, right, claimed)):
            return elimination, dimension, True
        if shape == before:
            return elimination, dimension, False
        before = shape


def _are_zero(elimination: SparseElimination, right: np.ndarray, places: Sequence[int]) -> bool:
    """True only if the exact solution, which must be cheap, shows that."""
    is_cheap = elimination.is_within(CHEAP_SECONDS, len(places))
    return is_cheap and not any(elimination.exact(right, places).numerators)


def _enclosed(
    elimination: SparseElimination,
    right: np.ndarray,
    free: np.ndarray,
    conditions: Conditions,
    is_certain: bool,
) -> Enclosure:
    """A value whose residue is not 0 is not 0, so enough bits will give its digits."""
    dependents = Dependents(elimination)
    is_zero = elimination.modular(right)[: len(free)] == 0
    target = conditions.bits
    bits = target + FIRST_SPARE_BITS
    while True:
        with ctx.workprec(bits):
            box = tuple(map(acb, np.where(is_zero, arb(0), dependents.balls(right)) + free))
        root = by_regular_part(box, bits, is_certain)
        if root.is_resolved(target) and (bits > target + SHOWN_BITS or conditions.is_shown_sharp(root)):
            return root
        bits *= GROWTH
