"""Confirms real roots: a regular one by Krawczyk's test, and any other exactly."""

from collections.abc import Generator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.root_set import Enclosure, RootSet, proved_real
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.kernels import interval_newton
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.real_system import RealBox, RealSystem
from polysolve_cli.work import Result

RESIDUAL_BITS = 160  # at a root in doubles the terms cancel 53, and the next 53 are wanted
INFLATIONS = 5  # the first only measures the step; a coordinate that is zero may need two more
POLISHING_STEPS = 3  # from the five digits that a local search has at least
MAX_IN_BALLS = 3  # unknowns, for a second try with more digits: it is slow, and most starts that fail are bad
LEAST_RADIUS = 2.0**-900


class RealPoints(NamedTuple):
    """Near regular roots of a square problem, in (count, unknowns) doubles."""

    starts: np.ndarray


class RealEstimate(NamedTuple):
    """The same for one root that doubles cannot resolve, to be refined at so many bits."""

    box: RealBox
    bits: int


class ExactPoint(NamedTuple):
    values: dict[Expr, Expr]  # a constant for each unknown
    bits: int  # that tell it from its neighbours


RealProposal = RealPoints | RealEstimate | ExactPoint
# Work that may also yield proposals. Each yield returns the roots that are confirmed.
Proposing = Generator[float | RealProposal, RootSet, Result]


def real_box(root: Enclosure) -> list[Interval]:
    """With exact ends, whatever the working precision."""
    with ctx.workprec(max(root.bits, RESIDUAL_BITS)):
        return [around(z.real) for z in root.box]


class RealCertifier:
    """Its roots solve the equations. Whether they obey the other conditions is decided in `selection.py`."""

    def __init__(self, problem: RealProblem, is_searched: bool = True) -> None:
        self.problem = problem
        self._is_searched = is_searched

    @cached_property
    def compiled(self) -> CompiledProblem:
        return CompiledProblem(self.problem, self._is_searched)

    @cached_property
    def system(self) -> RealSystem:
        return RealSystem(self.problem)

    def certify(self, proposal: RealProposal, roots: RootSet, _: Facts) -> tuple[RootSet, None]:
        match proposal:
            case RealPoints(starts) if self.problem.is_square:
                return roots.with_real(self._from_doubles(starts)), None
            case RealEstimate(box, bits) if self.problem.is_square:
                with ctx.workprec(bits):
                    return roots.with_real(self._regular(box)), None
            case ExactPoint(values, bits):
                with ctx.workprec(bits):
                    return roots.with_real(self._exact(values)), None
        return roots, None

    def root_near(self, estimate: RealBox) -> list[Interval] | None:
        """A narrow box round a regular root of a square problem: in doubles, or else in balls."""
        start = np.array([[float(x.lo) for x in estimate]])
        roots = self._from_doubles(start) if ctx.prec <= RESIDUAL_BITS and np.isfinite(start).all() else []
        return next(map(real_box, roots or self._regular(estimate)), None)

    def root_from(self, start: list[float]) -> Enclosure | None:
        """The regular root of a square problem that Newton's method reaches in a step or two."""
        if not self.problem.is_square:
            return None
        if not start:
            return proved_real((), 1, RESIDUAL_BITS)
        points = interval_newton.newton(self.compiled, np.array([start]), POLISHING_STEPS).points
        roots = self._from_doubles(points)
        if not roots and len(start) <= MAX_IN_BALLS:
            with ctx.workprec(RESIDUAL_BITS):
                roots = self._regular([around(arb(x)) for x in start])
        return next(iter(roots), None)

    def is_injective(self, box: RealBox) -> bool:
        """Whether the equations are shown to have at most one root in the box."""
        linear = interval_newton.linearised(self.compiled, np.array([[x.in_doubles() for x in box]]))
        if interval_newton.are_contracting(linear.contractions)[0]:
            return True
        image = self.system.image(box)
        return bool(image and image.is_injective)

    def _from_doubles(self, starts: np.ndarray) -> list[Enclosure]:
        """Only the residuals need more digits than doubles have."""
        with ctx.workprec(RESIDUAL_BITS):
            residuals = np.array([self._residuals(start) for start in starts.tolist()])
        boxes: dict[int, list[arb]] = {}
        radii = np.full(starts.shape, LEAST_RADIUS)
        for _ in range(INFLATIONS):
            linear = interval_newton.linearised(self.compiled, as_boxes(starts, radii))
            steps, spreads = interval_newton.krawczyk(linear, residuals, radii)
            reach = np.abs(steps) + spreads
            with ctx.workprec(RESIDUAL_BITS):
                for k in np.flatnonzero((2 * reach < radii).all(axis=1)).tolist():
                    parts = zip(starts[k].tolist(), steps[k].tolist(), spreads[k].tolist(), strict=True)
                    boxes.setdefault(k, [arb(step, spread) + start for start, step, spread in parts])
            if len(boxes) == len(starts):
                break
            radii = np.where(np.isfinite(reach), np.maximum(radii, 16 * reach), radii)
        multiplicity = self.problem.multiplicity()
        return [proved_real(tuple(map(acb, boxes[k])), multiplicity, RESIDUAL_BITS) for k in sorted(boxes)]

    def _residuals(self, point: list[float]) -> list[tuple[float, float]]:
        try:
            return [x.in_doubles() for x in self.system.residuals([Interval(c, c) for c in map(arb, point)])]
        except UndefinedError:
            return [(-np.inf, np.inf)] * len(self.problem.equations)

    def _regular(self, estimate: RealBox) -> list[Enclosure]:
        box = self.system.isolating_box(estimate)
        if not box:
            return []
        balls = tuple(acb(x.ball) for x in self.system.sharpened(box))
        return [proved_real(balls, self.problem.multiplicity(), ctx.prec)]

    def _exact(self, values: dict[Expr, Expr]) -> list[Enclosure]:
        from polysolve_cli.compile.real import singular_points

        if not singular_points.solves(self.problem, values):
            return []
        box = tuple(acb(constant_ball(values[x]).real) for x in self.problem.unknowns)
        multiplicity = singular_points.multiplicity(self.problem, values)
        is_regular = self.problem.is_square and self.is_injective([around(z.real) for z in box])
        root = proved_real(box, multiplicity, ctx.prec, is_regular)
        return [replace(root, values=values)]
