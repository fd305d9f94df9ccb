"""The objective and the constraints of a minimization on boxes of doubles, with two derivatives."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.signs import without_signs
from polysolve_cli.expr.graph import reached
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.interval_program import WHOLE_LINE


class Derivatives(NamedTuple):
    """Each array has an entry for each box, and may end in an axis for the two ends."""

    objective: np.ndarray
    gradient: np.ndarray  # of the objective
    values: np.ndarray  # of the rows
    jacobian: np.ndarray  # (count, rows, unknowns)
    residual: np.ndarray  # the Lagrangian's gradient
    hessian: np.ndarray  # the Lagrangian's
    is_smooth: np.ndarray


class Lagrangian:
    """`range` has the bounds, rounded outward. `bound_rows` and `bound_offsets` give them as rows ≥ 0.

    `steps` and `looped_steps` measure the work of one box's derivatives, outside and inside sums over data.
    """

    def __init__(self, problem: Minimization) -> None:
        self.problem = problem
        self.equation_count = len(problem.constraints.equations)
        self.row_count = len(problem.rows)
        self.range = np.tile(WHOLE_LINE, (problem.size, 1))
        self.bound_rows = np.zeros((len(problem.bounds), problem.size))
        self.bound_offsets = np.zeros(len(problem.bounds))
        for k, bound in enumerate(problem.bounds):
            value = problem.constants.interval(bound.value)
            self.range[bound.column, bound.end] = value.in_doubles()[bound.end]
            self.bound_rows[k, bound.column] = bound.side
            self.bound_offsets[k] = -bound.side * float(value.lo)
        self._plain = _compiled(problem, with_gradient=False)
        self._whole = _compiled(problem, with_gradient=True)
        self.steps = len(self._whole.program.steps)
        loops = [x.argument for x in reached([problem.objective]) if x.is_call("summed")]
        loop_steps = sum(len(x.table.rows) * len(reached([x.term])) for x in loops)
        self.looped_steps = (1 + problem.size) * loop_steps

    def values(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The objective, the rows, and whether all are defined and continuous."""
        values, is_continuous, _ = self._plain.program.enclose(boxes, self._plain.equations)
        return values[:, 0], values[:, 1:], is_continuous

    def may_hold(self, boxes: np.ndarray) -> np.ndarray:
        """Whether each may have a point that obeys the bounds and the rows, strict or not."""
        _, rows, _ = self.values(boxes)
        is_inside = (boxes[..., 1] >= self.range[:, 0]) & (boxes[..., 0] <= self.range[:, 1])
        may_vanish = (rows[:, : self.equation_count, 0] <= 0).all(axis=1)
        return np.asarray(is_inside.all(axis=1) & (rows[..., 1] >= 0).all(axis=1) & may_vanish)

    def are_closed(self, boxes: np.ndarray) -> np.ndarray:
        """Whether the feasible points of each form a compact set, on which the objective is continuous."""
        values, is_continuous, _ = self._edges.program.enclose(boxes.copy(), self._edges.equations)
        is_clear = ((values[..., 0] > 0) | (values[..., 1] < 0)).all(axis=1)
        return np.asarray(is_continuous & is_clear & np.isfinite(boxes).all(axis=(1, 2)))

    @cached_property
    def _edges(self) -> CompiledProblem:
        """Its outputs are the expressions of the strict relations."""
        constraints = self.problem.constraints
        strict = tuple(x for x, sign in constraints.relations if sign != ">=")
        others = (*constraints.expressions, self.problem.objective)
        own = replace(constraints, equations=strict, relations=(), cancelled=others)
        return CompiledProblem(own, is_searched=False)

    def derivatives(self, boxes: np.ndarray, multipliers: np.ndarray) -> Derivatives:
        """`multipliers` are (count, rows, 2)."""
        both = np.concatenate([boxes, multipliers], axis=1)
        values, is_smooth, slopes = self._whole.program.enclose(both, self._whole.equations, True)
        slopes = slopes[:, :, : self.problem.size]
        rows, residual = slice(1, 1 + self.row_count), slice(1 + self.row_count, None)
        return Derivatives(
            values[:, 0],
            slopes[:, 0],
            values[:, rows],
            slopes[:, rows],
            values[:, residual],
            slopes[:, residual],
            is_smooth,
        )

    def at_points(self, points: np.ndarray, multipliers: np.ndarray) -> Derivatives:
        """In plain doubles, which only steer. Any multipliers of the bounds, after the rows', are ignored."""
        *enclosures, is_smooth = self.derivatives(
            as_boxes(points), as_boxes(multipliers[:, : self.row_count])
        )
        middles = [0.5 * x[..., 0] + 0.5 * x[..., 1] for x in enclosures]
        return Derivatives._make([*middles, is_smooth])


def _compiled(problem: Minimization, with_gradient: bool) -> CompiledProblem:
    build = problem.build
    unknowns = problem.unknowns
    outputs = [problem.objective, *problem.rows]
    if with_gradient:
        unknowns += tuple(problem.multipliers)
        gradient = problem.lagrangian_gradient(list(range(len(problem.rows))))
        outputs += without_signs(build, gradient)
    own = replace(problem.constraints, unknowns=unknowns, equations=tuple(outputs), relations=())
    return CompiledProblem(own, is_searched=False)
