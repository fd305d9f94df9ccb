"""Proves that the real solutions are infinitely many, from one point at which they form a smooth set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_mat, ctx

from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.compile.real.candidates import decimal
from polysolve_cli.compile.real.constants import UndecidedError
from polysolve_cli.evidence.facts import DimensionBound, RegularPoint
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.kernels.interval_newton import pivot_columns
from polysolve_cli.kernels.real_system import RealBox, RealSystem, centre_of
from polysolve_cli.status import Evidence

DIGITS = 6  # of a free coordinate; a sample that needs more is tried as it stands


class Sample(NamedTuple):
    point: Enclosure
    fact: RegularPoint
    bound: DimensionBound | None = None


def sample_near(system: RealSystem, point: Sequence[float], bits: int) -> Sample | None:
    """For fewer equations than unknowns. Some are fixed, and Krawczyk's test isolates a root in the others.

    Since the equations are continuous there and the relations strict, that holds for all values nearby too.
    """
    problem = system.problem
    with ctx.workprec(bits):
        start = [Interval(c, c) for c in map(arb, point)]
        jacobian = system.jacobian(start)
        if jacobian is None:
            return None
        matrix = np.array([float(x) for x in jacobian.entries()]).reshape(-1, problem.size)
        solved = pivot_columns(matrix)
        if len(solved) < len(matrix):
            return None
        for digits in (DIGITS, 17):
            fixed = {j: decimal(c, digits) for j, c in enumerate(point) if j not in solved}
            try:
                smaller = problem.with_values(
                    {problem.unknowns[j]: problem.build.number(q) for j, q in fixed.items()}
                )
            except (UndefinedError, UndecidedError):
                continue
            if len(smaller.equations) != len(solved):
                continue
            inner = RealSystem(smaller)
            box = inner.isolating_box([start[j] for j in sorted(solved)]) if solved else []
            if box is None:
                continue
            others = iter(inner.sharpened(box) if box else ())
            whole = [around(arb(fixed[j])) if j in fixed else next(others) for j in range(problem.size)]
            if _is_regular(system, whole, sorted(solved)):
                return _sample(whole, len(fixed))
    return None


def flat_sample(system: RealSystem, box: RealBox) -> Sample | None:
    """If the equations are 0 all over the box, as max(x, 0) is for negative x."""
    centre = centre_of(box)
    jacobian = system.jacobian(box) if all(x.lo < x.hi for x in box) else None
    if jacobian is None or not all(x.is_zero() for x in jacobian.entries()):
        return None
    is_flat = all(x.is_zero for x in system.residuals(centre))
    return _sample(centre, len(box)) if is_flat and _is_regular(system, centre, []) else None


def _is_regular(system: RealSystem, box: RealBox, columns: list[int]) -> bool:
    """Whether, on a box that has this one inside it, the relations hold and these columns are independent."""
    margin = arb((1, -ctx.prec // 2))
    wider = [around(x.ball + arb(0, ((abs(x.ball) + margin) * margin).abs_upper())) for x in box]
    try:
        obeys, is_defined = system.relations(wider)
    except UndefinedError:
        return False
    jacobian = system.jacobian(wider)
    if not (is_defined and all(obeys)) or jacobian is None:
        return False
    minor = arb_mat([[row[j] for j in columns] for row in jacobian.tolist()]) if columns else None
    return minor is None or not minor.det().contains(0)


def _sample(box: RealBox, dimension: int) -> Sample:
    balls = tuple(acb(x.ball) for x in box)
    return Sample(Enclosure(balls, balls, bits=ctx.prec), RegularPoint(dimension, evidence=Evidence.PROVED))
