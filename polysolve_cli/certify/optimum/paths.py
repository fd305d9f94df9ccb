"""Proves that an objective has no lower bound, along a path of feasible points."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb, ctx

from polysolve_cli.compile.lowering import ORDER_SIGNS
from polysolve_cli.compile.real.asymptotics import MAX_SERIES_STEPS, Expansion
from polysolve_cli.compile.real.collection import Collector, jumps_in, may_be_undefined
from polysolve_cli.compile.real.constants import UndecidedError, at_values
from polysolve_cli.compile.real.elimination import linear_unknowns
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.scales import Scales, Series
from polysolve_cli.compile.real.singular_points import TERMS
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.evidence.facts import Descent
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.intervals import Interval, UndefinedError, between
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.status import Evidence

BITS = 128
START_BITS = 2**14  # the path is taken from so far out that no coefficient of a model matters
ALONG = "far along the path"  # the name of its parameter, which goes to infinity
FACTOR = "the factor"  # of an unknown that only a change of sign shows to solve an equation
FACTORS = (0.5, 2.0)


class Parametrization(NamedTuple):
    """Of a face, where some rows are 0: the unknowns that they were solved for, in terms of the free ones."""

    values: Mapping[Expr, Expr]
    solved: Sequence[Expr]  # the rows that then vanish, wherever those values are defined


def parametrized(problem: Minimization, rows: Sequence[Expr], preferred: Sequence[Expr]) -> Parametrization:
    """Each row is solved for the first of these unknowns that is linear in it, if any is."""
    build = problem.build
    values: dict[Expr, Expr] = {}
    solved = []
    for row in rows:
        (rest,) = substituted(build, [row], values)
        if linear := next(linear_unknowns(build, rest, preferred), None):
            value = {linear.unknown: linear.value(build, build.zero)}
            values = dict(zip(values, substituted(build, list(values.values()), value), strict=True)) | value
            solved.append(row)
    return Parametrization(values, solved)


def descent_along(problem: Minimization, face: Parametrization, path: Mapping[Expr, Expr]) -> Descent | None:
    """The path gives each free unknown in terms of ALONG. One may have FACTOR, if an equation is left."""
    try:
        with ctx.workprec(BITS), problem.build.allowing(MAX_SERIES_STEPS):
            is_proved = _descends(problem, face, path)
    except (UndefinedError, UndecidedError, InputError, LimitError):
        return None
    return Descent(evidence=Evidence.PROVED) if is_proved else None


def _descends(problem: Minimization, face: Parametrization, path: Mapping[Expr, Expr]) -> bool:
    build = problem.build
    constraints = problem.constraints
    constants = constraints.constants
    solved = at_values(constants, list(face.values.values()), dict(path))
    values = {**path, **dict(zip(face.values, solved, strict=True))}
    written = [problem.objective, *constraints.expressions]
    along = dict(zip(written, at_values(constants, written, values), strict=True))
    scales = Scales(constants)
    expansion = Expansion(scales, arb((1, START_BITS)), TERMS[1])

    def known(factor: Interval) -> dict[Expr, Series]:
        far = scales.total([(scales.level(0), build.one)])
        return {build.unknown(ALONG): far, build.unknown(FACTOR): scales.total([(scales.one, factor)])}

    series = known(between(*FACTORS))
    collector = Collector(build)

    def sign(expression: Expr, own: dict[Expr, Series] = series) -> int | None:
        return expansion.sign(*expansion.of([collector.expression(collector.combination(expression))], own))

    parts = [x for x in reached([*along.values(), *values.values()]) if may_be_undefined(x)]
    if not all(expansion.is_continuous(x, series) for x in parts):
        return False
    for expression, relation in constraints.relations:
        own = 0 if expression in face.solved else sign(along[expression])
        if own not in ORDER_SIGNS[relation]:
            return False
    left = [along[x] for x in constraints.equations if x not in face.solved and sign(along[x]) != 0]
    ends = [{sign(x, known(between(end, end))) for end in FACTORS} for x in left]
    objective = collector.expression(collector.combination(along[problem.objective]))
    # One equation may be left, if it is continuous and changes its sign between the two factors.
    is_solvable = ends in ([], [{-1, 1}]) and not jumps_in(left)
    return is_solvable and expansion.falls(*expansion.of([objective], series))
