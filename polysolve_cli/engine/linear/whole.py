"""A model whose equations are all linear."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx, fmpq

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.linear_systems import NotVerifiedError, RegularMatrix
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart, in_balls, linear_part
from polysolve_cli.compile.problem import random_number
from polysolve_cli.compile.sparse_matrix import SparseMatrix, objects
from polysolve_cli.engine.answer import notices
from polysolve_cli.engine.answer.listing import SPARE_BITS
from polysolve_cli.engine.linear.dependents import CHEAP_SECONDS, Dependents, long_primes, random_stream
from polysolve_cli.engine.linear.rows import LinearRows, Point
from polysolve_cli.engine.linear.zeros import zeros_by_pattern, zeros_by_primes
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.errors import InputError, LimitError, UnsuitableError
from polysolve_cli.evidence.facts import BezoutBound, CountedTies, ExactCount, Fact, Facts
from polysolve_cli.options import Method
from polysolve_cli.progress import stage
from polysolve_cli.results import Answer, Bound, Counts, Notice, Root
from polysolve_cli.status import Evidence

GROWTH = 4  # of the precision, where a value has too few correct digits
SHOWN_BITS = 400  # beyond the target, for a shown value that cancels
ZERO_BITS = 200  # likewise; few balls hold 0 by then unless they are 0, so primes are asked
DEEPEST_BITS = 20_000  # likewise; a 0 by a relation that the residues miss would be sought for ever
UNAIDED_BITS = 1100  # the same without residues; a ball that still holds 0 is narrower than any double

_REGULAR = BezoutBound(Bound("bezout", 1), evidence=Evidence.PROVED)


class _Shape(NamedTuple):
    """What a prime says of the equations."""

    dimension: int  # −1 if they have no solution
    zeros: frozenset[int]  # the unknowns that are 0, if they have one only


def solve_rational(question: Question, part: LinearPart) -> Answer:
    """Raises UnsuitableError if the relations need more than one point in balls."""
    size = len(question.model.unknowns)
    rows = LinearRows(question, part, question.model.relations)
    matrix = part.matrix.part(np.arange(size))
    right = -part.matrix.column(size)
    rng = random_stream(part.matrix, question.options.seed)
    denominators = {c.q for c in right if c}
    primes = (p for p in long_primes(rng) if all(q % p for q in denominators))
    with stage("elimination modulo a prime", f"{matrix.shape[0]} by {size}"):
        elimination, shape, is_proved = _agreed(matrix, right, primes)
    if shape.dimension < 0:
        hints = [notices.TRY_TOLERANCE] if len(right) > size else []
        return _without_roots(question, rows, ExactCount(-1, 0, evidence=Evidence.MODULAR), [], hints)

    free = np.full(size, fmpq(0))
    free[elimination.free] = [abs(random_number(rng)) for _ in elimination.free]
    if shape.dimension:
        right = right - matrix.times(free)
    with stage("enclosing the solution"):
        point, bits = _enclosed(elimination, right, free, rows)
    with ctx.workprec(bits):
        if not shape.dimension:
            facts: list[Fact] = [_REGULAR if is_proved else ExactCount(0, 1, evidence=Evidence.MODULAR)]
            if not is_proved and not len(elimination.spare):
                facts = [_REGULAR, CountedTies(evidence=Evidence.MODULAR)]
            return _with_one_root(question, rows, point, facts)
        # The solutions are a real affine space, so those near a point inside the relations are selected.
        if not all(rows.outcomes(point, is_strict=True)):
            raise UnsuitableError("the linear equations leave unknowns free, and relations confine them")
        samples = [rows.new_row(point, is_square=False)]
    if question.options.isolated:
        count = ExactCount(-1, 0, shape.dimension, evidence=Evidence.MODULAR)
        return _without_roots(question, rows, count, samples, [])
    count = ExactCount(shape.dimension, 0, evidence=Evidence.MODULAR)
    return _without_roots(question, rows, count, samples, [_about_rank(elimination)])


def solve_inexact(question: Question) -> Answer:
    """With complex or irrational constants. Raises UnsuitableError unless balls show the matrix regular."""
    model = question.model
    size = len(model.unknowns)
    target = target_bits(question.options)
    regular = None
    is_zero = None
    last = target + DEEPEST_BITS
    for bits in _precisions(target):
        with ctx.workprec(bits), stage("enclosing the solution", f"{bits} bits"):
            part = linear_part(model, in_balls())
            balls = objects(map(acb, part.matrix.values))
            if len(model.equations) != size or not all(z.is_finite() for z in balls):
                raise UnsuitableError("the equations are not square, or a constant has no value")
            is_real = all(z.imag.is_zero() for z in balls)
            whole = part.matrix.with_values(objects(z.real for z in balls) if is_real else balls)
            matrix = whole.part(np.arange(size))
            try:
                regular = regular or RegularMatrix(matrix)
                point = list(map(acb, regular.solution(matrix, -whole.column(size))))
            except NotVerifiedError:
                raise UnsuitableError("the matrix is nearly singular") from None
            rows = LinearRows(question, part, model.relations)
            for k in zeros_by_pattern(matrix, whole.column(size)):
                point[k] = acb(0)
            small = [k for k, z in enumerate(point) if z.contains(0) and not z.is_zero()]
            if small and is_zero is None and bits > target + ZERO_BITS:
                is_zero, last = _zeros_and_depth(question, target)
            zeros = [] if is_zero is None else [k for k in small if is_zero[k]]
            for k in zeros:
                point[k] = acb(0)
            is_deep = bits > target + SHOWN_BITS
            if not is_real and all(z.imag.contains(0) for z in point):
                if is_deep:
                    break
                continue
            is_sharp = all(is_accurate(z, target) or (bits > last and z.contains(0)) for z in point)
            if is_sharp and (is_deep or rows.is_shown_sharp(point)):
                ties = [CountedTies(evidence=Evidence.MODULAR)] if zeros else []
                return _with_one_root(question, rows, point, [_REGULAR, *ties])
    raise UnsuitableError("balls do not tell whether the solution is real, or what its digits are")


def _zeros_and_depth(question: Question, target: int) -> tuple[np.ndarray, int]:
    """The unknowns that primes show to be 0, and the precision to which the others are sought."""
    try:
        return zeros_by_primes(question.model, question.options.seed), target + DEEPEST_BITS
    except (InputError, LimitError, UnsuitableError):  # the constants have no residues
        return np.zeros(len(question.model.unknowns), bool), target + UNAIDED_BITS


def _precisions(target: int) -> Iterator[int]:
    """The last is the first past the deepest."""
    spare = SPARE_BITS
    while spare <= GROWTH * DEEPEST_BITS:
        yield target + spare
        spare *= GROWTH


def _agreed(
    matrix: SparseMatrix, right: np.ndarray, primes: Iterator[int]
) -> tuple[SparseElimination, _Shape, bool]:
    """Also whether the shape is proved. If not, two primes in a row have given it."""
    size = matrix.width
    before = None
    while True:
        elimination = SparseElimination(matrix, primes)
        residues = elimination.modular(right)
        dimension = -1 if residues[size:].any() else len(elimination.free)
        shape = _Shape(
            dimension, frozenset(() if dimension else np.flatnonzero(residues[:size] == 0).tolist())
        )
        claimed = [*shape.zeros, *(size + elimination.spare)]
        if not dimension and (not claimed or not right.any() or _are_zero(elimination, right, claimed)):
            return elimination, shape, True
        if shape == before:
            return elimination, shape, False
        before = shape


def _are_zero(elimination: SparseElimination, right: np.ndarray, places: Sequence[int]) -> bool:
    """True only if the exact solution, which must be cheap, shows that."""
    is_cheap = elimination.is_within(CHEAP_SECONDS, len(places))
    return is_cheap and not any(elimination.exact(right, places).numerators)


def _enclosed(
    elimination: SparseElimination, right: np.ndarray, free: np.ndarray, rows: LinearRows
) -> tuple[Point, int]:
    """With its precision. A value whose residue is not 0 is not 0, so enough bits will give its digits."""
    dependents = Dependents(elimination)
    is_zero = elimination.modular(right)[: len(free)] == 0
    bits = rows.bits + SPARE_BITS
    while True:
        with ctx.workprec(bits):
            point = list(map(acb, np.where(is_zero, arb(0), dependents.balls(right)) + free))
            is_shown = bits > rows.bits + SHOWN_BITS or rows.is_shown_sharp(point)
            if is_shown and all(is_accurate(z, rows.bits) for z in point):
                return point, bits
        bits *= GROWTH


def _with_one_root(question: Question, rows: LinearRows, point: Point, facts: Sequence[Fact]) -> Answer:
    root = rows.new_row(point, is_square=_REGULAR in facts)
    outcomes = [*rows.outcomes(point), root.real or not rows.is_real_wanted]
    if None in outcomes and False not in outcomes:
        raise UnsuitableError("the solution lies on the edge of a relation")
    counts = Counts(1, 1, 1, int(root.real), int(root.certified))
    listed = [root] if all(outcomes) else []
    fields = {"counts": counts, "method": str(Method.LU)}
    return rows.answer(Facts(facts), listed, [], question.model.warnings, fields)


def _without_roots(
    question: Question, rows: LinearRows, count: ExactCount, samples: Sequence[Root], hints: Sequence[Notice]
) -> Answer:
    counts = Counts(None if count.dimension > 0 else 0)
    return rows.answer(Facts([count]), [], samples, [*question.model.warnings, *hints], {"counts": counts})


def _about_rank(elimination: SparseElimination) -> Notice:
    height, width = elimination.matrix.shape
    if not len(elimination.spare):
        return Notice(
            "try_parameters",
            f"there are more unknowns ({width}) than equations ({height}): if some are constants, give them "
            "values with -p NAME=VALUE",
        )
    return Notice(
        "missing_conservation",
        f"the equations are dependent, with rank {len(elimination.pivot_rows)} in {width} unknowns, so a "
        "conservation law or a reference value may be missing: add it",
    )
