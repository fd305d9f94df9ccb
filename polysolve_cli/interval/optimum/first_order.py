"""Contracts boxes by the conditions that hold at a minimum.

Where no constraint but its bounds can hold an unknown back, the objective's slope by it is 0, or points away
from a bound that it lies on. This drops feasible points, and so is sound only on boxes in which a least value
would be attained: any point that beat all that is kept would lead to a minimum that was dropped.
"""

from dataclasses import replace

import numpy as np

from polysolve_cli.compile.real.signs import without_signs
from polysolve_cli.expr.graph import reached
from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_newton import outward
from polysolve_cli.kernels.interval_program import WHOLE_LINE
from polysolve_cli.kernels.lagrangian import Lagrangian

SECONDS_PER_PASS = 1.5e-4  # for the calls to NumPy


def first_order(lagrangian: Lagrangian) -> contractors.Contractor | None:
    """None if the equations hold every unknown."""
    problem = lagrangian.problem
    parts = [set(reached([row])) for row in problem.rows]
    occurs = np.array([[x in own for x in problem.unknowns] for own in parts], bool).reshape(-1, problem.size)
    columns = np.flatnonzero(~occurs[: lagrangian.equation_count].any(axis=0))
    return _FirstOrder(lagrangian, occurs[:, columns], columns).contract if len(columns) else None


class _FirstOrder:
    """Its program has a further unknown for each slope, whose range says what a box allows of that."""

    def __init__(self, lagrangian: Lagrangian, occurs: np.ndarray, columns: np.ndarray) -> None:
        self._lagrangian = lagrangian
        self._occurs = occurs
        self._columns = columns
        problem = lagrangian.problem
        build = problem.build
        gradient = without_signs(build, problem.lagrangian_gradient([]))
        slopes = {build.unknown(f"the slope {j}"): gradient[j] for j in columns.tolist()}
        equations = tuple(build.difference(value, slope) for slope, value in slopes.items())
        own = replace(problem.constraints, unknowns=(*problem.unknowns, *slopes), equations=equations)
        self._compiled = CompiledProblem(own.equations_alone(), is_searched=False)
        self._contract = contractors.relaxation(self._compiled)
        self._inner = np.tile(WHOLE_LINE, (problem.size, 1))  # no bound lies further in
        for bound in problem.bounds:
            ends = problem.constants.interval(bound.value).in_doubles()
            self._inner[bound.column, bound.end] = max(ends) if bound.side > 0 else min(ends)

    def contract(self, boxes: np.ndarray) -> float:
        size = len(self._inner)
        lagrangian = self._lagrangian
        # A minimum on a face of the box must be seen from both sides.
        wider = outward(boxes[:, :size]).clip(*lagrangian.range.T[..., None])
        may_bind = ~(lagrangian.values(wider)[1][..., 0] > 0)
        is_free = ~(may_bind @ self._occurs)
        due = np.flatnonzero(is_free.any(axis=1))
        slopes = self._allowed(wider[due], is_free[due])
        is_smooth = self._compiled.program.enclose(np.hstack([wider[due], slopes]), self._compiled.equations)
        is_sound = is_smooth.is_continuous & lagrangian.are_closed(wider[due])
        due = due[is_sound]
        both = np.hstack([boxes[due, :size], slopes[is_sound]])
        seconds = self._contract(both)
        own = boxes[due]
        contractors.intersect(own[:, :size], self._on_bounds(both, is_free[due]))
        own[~are_alive(both), 0, 0] = np.nan
        boxes[due] = own
        return seconds + SECONDS_PER_PASS + contractors.SECONDS_PER_OPERAND * lagrangian.steps * len(boxes)

    def _allowed(self, boxes: np.ndarray, is_free: np.ndarray) -> np.ndarray:
        """The slopes at a minimum: it may rise from a lower bound, and fall towards an upper one."""
        inner = self._inner[self._columns]
        own = boxes[:, self._columns]
        may_rise = ~is_free | (own[..., 0] <= inner[:, 0])
        may_fall = ~is_free | (own[..., 1] >= inner[:, 1])
        return np.stack([np.where(may_fall, -np.inf, 0), np.where(may_rise, np.inf, 0)], axis=-1)

    def _on_bounds(self, both: np.ndarray, is_free: np.ndarray) -> np.ndarray:
        """The boxes, with each unknown on its bound whose slope cannot be 0."""
        size = len(self._inner)
        boxes, slopes = both[:, :size], both[:, size:]
        inner = self._inner[self._columns]
        own = boxes[:, self._columns]
        rises = is_free & (slopes[..., 0] > 0)
        falls = is_free & (slopes[..., 1] < 0)
        own[..., 1] = np.where(rises, np.minimum(own[..., 1], inner[:, 0]), own[..., 1])
        own[..., 0] = np.where(falls, np.maximum(own[..., 0], inner[:, 1]), own[..., 0])
        boxes[:, self._columns] = own
        return boxes
