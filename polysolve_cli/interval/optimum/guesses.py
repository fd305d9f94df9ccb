"""From the end of a local search to what the certifier is asked."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import arb, ctx

from polysolve_cli.certify.optimum.points import Guess
from polysolve_cli.compile.real.candidates import Candidates, decimal
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import around
from polysolve_cli.interval.optimum.point_scales import scale_choices
from polysolve_cli.interval.optimum.sqp import Iterate, LocalOptimizer
from polysolve_cli.kernels.interval_newton import centres_and_radii, pivot_columns
from polysolve_cli.kernels.lagrangian import Derivatives, Lagrangian

WEAK = 1e-9  # a multiplier's pull, beside the objective's slope and curvature; less may be rounding
SINGULAR = 1e-13  # of the least singular value beside the largest: Krawczyk's test would fail
ROUNDINGS = (2.0**-10, 2.0**-20, 2.0**-32)  # of its scale, how far a coordinate may be from an exact one
SPARE_BITS = 1  # by which an exact coordinate must be simpler than chance would make it
MARGINS = (2.0**6, 2.0**20)  # in rounding errors. The second allows for ill-conditioned equations
SHORT_DIGITS = 10  # of the coordinates that are fixed in a feasible point; short ones make ties easy
DOUBLE_DIGITS = 17  # so many tell any two doubles apart
GUESS_BITS = 64  # a little more than the doubles have from which an exact value is guessed


class Guesses:
    def __init__(self, lagrangian: Lagrangian, optimizer: LocalOptimizer) -> None:
        self._lagrangian = lagrangian
        self._problem = lagrangian.problem
        self._optimizer = optimizer

    @cached_property
    def _candidates(self) -> Candidates:
        return Candidates(self._problem.with_objective())

    def stationary(self, iterate: Iterate) -> Guess | None:
        """None unless it seems a regular one."""
        if not iterate.has_converged:
            return None
        choices = scale_choices(self._lagrangian, iterate.point, iterate.multipliers, iterate.scales)
        return next(filter(None, (self._stationary(iterate, scales) for scales in choices)), None)

    def _stationary(self, iterate: Iterate, scales: np.ndarray) -> Guess | None:
        lagrangian = self._lagrangian
        local = self._local(iterate)
        hessian = local.hessian[0] * scales * scales[:, None]
        rows = np.concatenate([local.jacobian[0], lagrangian.bound_rows]) * scales
        lengths = np.abs(rows).max(axis=1)
        size = np.abs(local.gradient[0] * scales).max() + np.abs(hessian).max()
        is_held = iterate.multipliers * lengths > WEAK * size
        is_held[: lagrangian.equation_count] = True
        is_held &= iterate.is_active
        normals = rows[is_held] / lengths[is_held, None]
        matrix = np.block([[hessian / size, normals.T], [normals, np.zeros((len(normals),) * 2)]])
        if not np.isfinite(matrix).all() or np.linalg.cond(matrix) > 1 / SINGULAR:
            return None
        active = np.flatnonzero(is_held[: lagrangian.row_count])
        return Guess(iterate.point, self._on_bounds(is_held), active.tolist(), iterate.multipliers[active])

    def exact(self, iterate: Iterate, value: float) -> Guess | None:
        """The simplest point nearby that seems feasible, and hardly worse than this value."""
        if not np.isfinite(iterate.point).all():
            return None
        lagrangian = self._lagrangian
        constants = self._problem.constants
        for rounding in ROUNDINGS:
            reaches = zip(iterate.point.tolist(), (rounding * iterate.scales).tolist(), strict=True)
            with ctx.workprec(GUESS_BITS):
                values = [self._candidates.within(around(arb(*x)), SPARE_BITS) for x in reaches]
            if None in values:
                continue
            box = np.array([constants.interval(x).in_doubles() for x in filter(None, values)])
            least = lagrangian.values(box[None])[0][0, 0]
            if least <= value + rounding**2 * abs(value) and lagrangian.may_hold(box[None])[0]:
                fixed = dict(zip(self._problem.unknowns, filter(None, values), strict=True))
                return Guess(centres_and_radii(box)[0], fixed, [])
        return None

    def feasible(self, iterate: Iterate, value: float) -> Iterator[Guess | None]:
        """An exact point within that value; one on its active rows; two just inside them; and it as it is."""
        lagrangian = self._lagrangian
        is_on_bound = lagrangian.bound_rows @ iterate.point + lagrangian.bound_offsets <= 0
        iterate = iterate._replace(
            is_active=iterate.is_active | np.pad(is_on_bound, (lagrangian.row_count, 0))
        )
        yield self.exact(iterate, value)
        yield self._on_rows(iterate, SHORT_DIGITS)
        for roundings in MARGINS:
            yield self._on_rows(self._optimizer.inward(iterate, roundings))
        yield self._on_rows(iterate)

    def _on_rows(self, iterate: Iterate, digits: int | None = None) -> Guess | None:
        problem = self._problem
        if not np.isfinite(iterate.point).all():
            return None
        fixed = self._on_bounds(iterate.is_active)
        active = np.flatnonzero(iterate.is_active[: self._lagrangian.row_count])
        is_free = np.array([x not in fixed for x in problem.unknowns])
        matrix = self._local(iterate).jacobian[0, active] * np.where(is_free, iterate.scales, 0)
        solved = pivot_columns(np.nan_to_num(matrix))
        is_zero = np.abs(iterate.point) < (10.0**-digits if digits else 0) * iterate.scales
        values = np.where(is_zero, 0.0, iterate.point).tolist()
        for j, (x, value) in enumerate(zip(problem.unknowns, values, strict=True)):
            if j not in solved:
                fixed.setdefault(x, problem.build.number(decimal(value, digits or DOUBLE_DIGITS)))
        return Guess(iterate.point, fixed, active.tolist())

    def _local(self, iterate: Iterate) -> Derivatives:
        return self._lagrangian.at_points(iterate.point[None], iterate.multipliers[None])

    def _on_bounds(self, is_held: np.ndarray) -> dict[Expr, Expr]:
        pairs = zip(self._problem.bounds, is_held[self._lagrangian.row_count :], strict=True)
        return {self._problem.unknowns[bound.column]: bound.value for bound, own in pairs if own}
