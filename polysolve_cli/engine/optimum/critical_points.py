"""Boxes round all the points at which a rational problem's optimum can lie, by the algebraic methods."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from flint import ctx

from polysolve_cli.compile.real import optimality
from polysolve_cli.compile.real.constants import UndecidedError, at_values
from polysolve_cli.compile.real.degrees import fritz_john_bound
from polysolve_cli.compile.real.faces import Face, Faces, ReducedFace
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.optimum.algebra import RealSolutions, real_roots
from polysolve_cli.engine.real.outline import implied_range
from polysolve_cli.evidence.facts import Fact, deduced
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import UndefinedError
from polysolve_cli.interval.dimension import is_regular_everywhere
from polysolve_cli.model.model import Relation
from polysolve_cli.options import Options
from polysolve_cli.work import Work

SECONDS_PER_NODE = 2e-4  # of the model, for writing out and compiling the conditions of one face


class CriticalPoints(NamedTuple):
    boxes: np.ndarray  # they may hold points that are not feasible, too
    grounds: Fact
    method: str | None  # that gave the most


def critical_points(
    faces: Faces, may_be_active: Collection[Expr], cutoff: float, options: Options
) -> Work[CriticalPoints | None]:
    """Of the faces on which only these inequalities are equations. One above the cutoff may be missing."""
    problem = faces.problem
    reaching = problem.below(cutoff).relations[len(problem.constraints.relations) :]
    states = ((False, True) if x in may_be_active else (False,) for x in faces.inequalities)
    boxes: list[list[tuple[float, float]]] = []
    found: list[RealSolutions] = []
    for are_active in itertools.product(*states):
        yield SECONDS_PER_NODE * len(faces.nodes)
        problem.build.renew()
        try:
            face = _reaching(Face(faces, are_active, ()), reaching)
            parts = yield from _solved(face, options)
        except UndefinedError:
            continue
        except UndecidedError:
            return None
        if parts is None:
            return None
        found += parts
        boxes += (box for solved in parts for box in _lifted(face, solved))
    most = max(found, key=lambda own: len(own.boxes), default=None)
    grounds = deduced(Fact, [x.grounds for x in found])
    return CriticalPoints(np.array(boxes).reshape(-1, problem.size, 2), grounds, most and most.method)


def _reaching(face: Face, relations: tuple[Relation, ...]) -> ReducedFace:
    """Its part on which these hold too."""
    constraints, _, lifts = face.reduced
    values = dict(zip(face.constraints.unknowns, lifts, strict=True))
    more = (Relation(at_values(constraints.constants, [x], values)[0], sign) for x, sign in relations)
    return face.reduced._replace(constraints=replace(constraints, relations=(*constraints.relations, *more)))


def _solved(face: ReducedFace, options: Options) -> Work[list[RealSolutions] | None]:
    """By Lagrange's conditions, which are square, so that a bound on their roots can be a proof.

    The singular points of the equations come on top, unless there are shown to be none.
    """
    constraints = face.constraints
    if implied_range(constraints) is None:
        return []
    count = len(constraints.equations)
    conditions = optimality.by_lagrange(face) if count < constraints.size else constraints
    regular = yield from _roots(conditions, options)
    if regular is None or not 0 < count < constraints.size:
        return regular
    is_full = any(x.certified == fritz_john_bound(face) for x in regular)
    if is_full or (yield from is_regular_everywhere(constraints)):
        return regular
    dependent = optimality.where_dependent(constraints, constraints.equations)
    singular = (yield from _roots(dependent, options)) if dependent else None
    return None if singular is None else regular + singular


def _roots(system: RealProblem, options: Options) -> Work[list[RealSolutions] | None]:
    """Propagation comes first: that there is no root, algebra shows only modulo primes."""
    if implied_range(system) is None:
        return []
    solved = (yield from real_roots(system, options)) if system.equations else None
    return [solved] if solved else None


def _lifted(face: ReducedFace, solved: RealSolutions) -> Iterator[list[tuple[float, float]]]:
    """Its boxes in the model's unknowns."""
    lifts = Tape(face.lifts)
    for box in solved.boxes:
        try:
            with ctx.workprec(solved.bits):
                lifted, _ = lifts.in_intervals(dict(zip(face.constraints.names, box, strict=False)))
        except UndefinedError:
            continue
        yield [x.in_doubles() for x in lifted]
