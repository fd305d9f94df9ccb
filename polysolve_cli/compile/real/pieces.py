"""The neighbourhood of a face as smooth problems: one for each choice of sides at its kinks."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from polysolve_cli.compile.real.collection import Collector, scaled
from polysolve_cli.compile.real.constants import UndecidedError
from polysolve_cli.compile.real.faces import Face
from polysolve_cli.compile.real.kinks import Side, sides_of
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational, reached

MAX_EDGES = 6  # that meet on a face whose pieces are listed; each doubles their number


class Piece(NamedTuple):
    unknowns: tuple[Expr, ...]  # the model's, and then roots that are 0 on the face
    objective: Expr
    equations: list[Expr]
    inequalities: list[Expr]  # each is at least 0 in the piece, and 0 on the face
    is_exact: bool  # or else the objective lacks terms that are of a higher order than some inequality


def decompositions(face: Face) -> list[list[Piece]]:
    """Near a point of the face, the pieces of each are together the whole problem. There may be none.

    A root as an unknown makes u^1.5 smooth, but hides every slope across its edge. So the last omits it.
    """
    build = face.faces.problem.build
    sides = [sides_of(build, node, node.operands) or [] for node in face.edges]
    if len(sides) > MAX_EDGES or not all(sides):
        return []
    choices = itertools.product(*(range(len(own)) for own in sides))
    chosen = [dict(zip(face.edges, own, strict=True)) for own in choices]
    flat = _flat_powers(face)
    try:
        return [[_piece(face, own, omitted) for own in chosen] for omitted in ([[], flat] if flat else [[]])]
    except UndecidedError:
        return []


def _flat_powers(face: Face) -> list[Expr]:
    """Those on their edge that have a slope of 0 there, and on which no row of a piece depends."""
    rows = [
        *face.faces.problem.constraints.equations,
        *itertools.compress(face.faces.inequalities, face.are_active),
    ]
    in_rows = set(reached([*rows, *(x for node in face.edges for x in node.operands)]))
    exponents = {x: rational(x.operands[1]) for x in face.edges if x.is_call("power", "odd_power")}
    return [
        x
        for x, exponent in exponents.items()
        if exponent and exponent > 1 and exponent.q > 1 and x not in in_rows
    ]


def _piece(face: Face, chosen: dict[Expr, int], omitted: list[Expr]) -> Piece:
    faces = face.faces
    problem = faces.problem
    sides: list[Side] = []

    def value(node: Expr, operands: list[Expr]) -> Expr | None:
        if node not in chosen:
            return face.case_of(node, operands).value
        side = (sides_of(problem.build, node, operands) or [])[chosen[node]]
        sides.append(Side(problem.build.zero, side.inequality) if node in omitted else side)
        return sides[-1].value

    images = faces.images(value)
    roots = dict.fromkeys(side.root for side in sides if side.root)
    equations = [images[x] for x in problem.constraints.equations]
    equations += [side.equation for side in sides if side.equation]
    inequalities = [images[x] for x in itertools.compress(faces.inequalities, face.are_active)]
    inequalities += [side.root or side.inequality for side in sides]
    implied = [side.inequality for side in sides if side.root]
    rows = _distinct_rows(problem.build, equations, inequalities, implied)
    return Piece((*problem.unknowns, *roots), images[problem.objective], *rows, is_exact=not omitted)


def _distinct_rows(
    build: Builder, equations: list[Expr], inequalities: list[Expr], implied: list[Expr]
) -> tuple[list[Expr], list[Expr]]:
    """Without multiples of one another, or of the implied inequalities. Opposite ones make an equation."""
    collector = Collector(build)

    def normalised(rows: list[Expr]) -> Iterator[tuple[frozenset, bool, Expr]]:
        for row in filter(None, map(collector.combination, rows)):
            lead = row[min(row, key=lambda term: term.number)]
            yield frozenset(scaled(row, 1 / lead).items()), lead > 0, collector.expression(row)

    equal = {key: row for key, _, row in normalised(equations)}
    known = {(key, is_rising) for key, is_rising, _ in normalised(implied)}
    unequal = {(key, is_rising): row for key, is_rising, row in normalised(inequalities)}
    equal |= {key: row for (key, is_rising), row in unequal.items() if (key, not is_rising) in unequal}
    return list(equal.values()), [
        row for own, row in unequal.items() if own[0] not in equal and own not in known
    ]
