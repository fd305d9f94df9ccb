"""Fritz John's conditions on a face: the gradients of the objective and the equations are dependent.

Unlike Lagrange's they hold at a cusp too. By minors they need no multipliers, of which one point may have a
whole curve; but only with multipliers are they always square.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from flint import fmpq

from polysolve_cli.compile.real.constants import at_values
from polysolve_cli.compile.real.faces import Face, ReducedFace
from polysolve_cli.compile.real.pieces import Piece, decompositions
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr
from polysolve_cli.model.model import Relation

MAX_MINORS = 130  # of any one order; those of nine unknowns are still as few
MAX_DETERMINANT = 4  # its order; on intervals a larger one overestimates more than multipliers cost
MAX_SIGNED_ROWS = 6  # whose multipliers are written out, each as a determinant of that order

Matrix = list[list[Expr]]


def by_minors(face: ReducedFace) -> RealProblem | None:
    """In the face's own unknowns. None if they are too many."""
    return where_dependent(face.constraints, [*face.constraints.equations, face.objective])


def where_dependent(constraints: RealProblem, functions: Sequence[Expr]) -> RealProblem | None:
    """The solutions at which their gradients are. None if that takes too many minors."""
    if len(functions) > constraints.size:
        return constraints
    if math.comb(constraints.size, min(len(functions), constraints.size // 2)) > MAX_MINORS:
        return None
    matrix = jacobian(constraints.build, functions, constraints.unknowns)
    return _with(constraints, _minors(constraints.build, matrix))


def for_search(face: ReducedFace) -> RealProblem:
    """Square, unless the face has too many equations itself. Any multipliers are its last unknowns."""
    count = len(face.constraints.equations)
    size = face.constraints.size
    is_short = count == 0 or count >= size or count + 1 == size <= MAX_DETERMINANT
    return (by_minors(face) if is_short else None) or _by_multipliers(face)


def by_lagrange(face: ReducedFace) -> RealProblem:
    """They miss the points at which the equations are dependent. The multipliers are its last unknowns."""
    constraints = face.constraints
    build = constraints.build
    multipliers = _multipliers(build, len(constraints.equations))
    wider = replace(constraints, unknowns=(*constraints.unknowns, *multipliers))
    return _with(wider, _combined_gradient(face, [build.minus_one, *multipliers]))


def _by_multipliers(face: ReducedFace) -> RealProblem:
    """They lie on half a sphere, since no search could bound Lagrange's."""
    constraints = face.constraints
    build = constraints.build
    if not constraints.equations:
        return by_lagrange(face)
    multipliers = _multipliers(build, 1 + len(constraints.equations))
    sphere = build.difference(_dot(build, multipliers, multipliers), build.one)
    # No round multipliers lie on the rim of this half.
    pole = [build.number(fmpq(1000 + 17 * k * k, 1009 + 6007 * k)) for k in range(len(multipliers))]
    half = Relation(_dot(build, pole, multipliers), ">=")
    wider = replace(
        constraints, unknowns=(*constraints.unknowns, *multipliers), relations=(*constraints.relations, half)
    )
    return _with(wider, [*_combined_gradient(face, multipliers), sphere])


def _multipliers(build: Builder, count: int) -> list[Expr]:
    return [build.unknown(f"the multiplier {k}") for k in range(count)]


def _combined_gradient(face: ReducedFace, weights: list[Expr]) -> list[Expr]:
    """Of the objective, and then the equations."""
    constraints = face.constraints
    matrix = jacobian(constraints.build, [face.objective, *constraints.equations], constraints.unknowns)
    return [_dot(constraints.build, weights, column) for column in zip(*matrix, strict=True)]


def where_it_may_be_least(face: Face) -> ReducedFace:
    """With relations that every local minimum obeys. They may rule out a whole curve of other points."""
    reduced = face.reduced
    constraints = reduced.constraints
    build = constraints.build
    unknowns = face.constraints.unknowns
    ways = decompositions(face)
    pieces = [x for x in ways[-1] if x.unknowns == unknowns] if ways else []
    signs = [x for piece in pieces for x in _scaled_multipliers(build, piece)]
    signs = at_values(constraints.constants, signs, dict(zip(unknowns, reduced.lifts, strict=True)))
    if not constraints.equations:
        (gradient,) = jacobian(build, [reduced.objective], constraints.unknowns)
        signs += [row[k] for k, row in enumerate(jacobian(build, gradient, constraints.unknowns))]
    return reduced._replace(constraints=restricted(constraints, signs))


def _scaled_multipliers(build: Builder, piece: Piece) -> Iterator[Expr]:
    """Of its inequalities, times det(J·Jᵀ), by Cramer's rule. They are 0 where the rows are dependent."""
    rows = [*piece.equations, *piece.inequalities]
    if len(rows) > MAX_SIGNED_ROWS:
        return
    gradient, *matrix = jacobian(build, [piece.objective, *rows], piece.unknowns)
    gram = [[_dot(build, a, b) for b in matrix] for a in matrix]
    right = [_dot(build, gradient, row) for row in matrix]
    for k in range(len(piece.equations), len(rows)):
        yield from _minors(build, [*gram[:k], right, *gram[k + 1 :]])


def restricted(problem: RealProblem, expressions: Iterable[Expr]) -> RealProblem:
    """Its solutions at which each is at least 0. Raises as `with_values` does."""
    relations = (*problem.relations, *(Relation(x, ">=") for x in expressions))
    collected = replace(problem, relations=relations).with_values({})
    kept = (x for x in collected.relations if x != Relation(problem.build.zero, ">="))
    return replace(collected, relations=tuple(kept))


def jacobian(build: Builder, functions: Sequence[Expr], unknowns: Sequence[Expr]) -> Matrix:
    gradients = (real_gradient(build, f) for f in functions)
    return [[gradient.get(x, build.zero) for x in unknowns] for gradient in gradients]


def _dot(build: Builder, a: Sequence[Expr], b: Sequence[Expr]) -> Expr:
    return build.sum(build.times(x, y) for x, y in zip(a, b, strict=True))


def _minors(build: Builder, matrix: Matrix) -> list[Expr]:
    """The largest ones, by Laplace's expansion along one row after another."""
    minors: dict[tuple[int, ...], Expr] = {(): build.one}
    signs = build.one, build.minus_one
    for order, row in enumerate(matrix, start=1):
        minors = {
            columns: build.sum(
                build.times(signs[(order - 1 + k) % 2], row[j], minors[columns[:k] + columns[k + 1 :]])
                for k, j in enumerate(columns)
            )
            for columns in itertools.combinations(range(len(row)), order)
        }
    return list(minors.values())


def _with(constraints: RealProblem, equations: Sequence[Expr]) -> RealProblem:
    return replace(constraints, equations=(*constraints.equations, *equations)).with_values({})
