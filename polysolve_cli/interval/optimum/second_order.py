"""A lower bound on the whole objective by Taylor's formula, for sums over data that are not of squares.

Their rows and the terms beside them cancel near an optimum, which bounds on the single parts cannot show.
With any matrix L and vector w, the Hessian is L·Lᵀ + E and ½‖Lᵀd‖² ≥ wᵀLᵀd − ½‖w‖². So
f(c + d) ≥ f(c) + (∇f(c) + L·w)·d − ½‖w‖² + ½ dᵀE·d. The model's own minimum only chooses L and w well.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polysolve_cli.compile.real.collection import Collector
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.interval import contractors
from polysolve_cli.interval.optimum.loops import MAX_PAIRS, SECONDS_PER_PASS, SECONDS_PER_STEP
from polysolve_cli.kernels.compiled_problem import compiled_rows
from polysolve_cli.kernels.compiled_rows import total
from polysolve_cli.kernels.interval_newton import as_boxes, centres_and_radii, outward, times
from polysolve_cli.kernels.interval_program import ULP
from polysolve_cli.kernels.lagrangian import Lagrangian

LARGEST = 2.0**100  # of a number that takes part: no product of a few overflows, and no underflow matters
UNDERFLOW = 2.0**-600  # more than such products can lose by it
RIDGE = 2.0**-46  # beside the largest curvature; rounding hides what is weaker
SWEEPS = 4  # of coordinate descent, after Newton's step has been clipped to the box


def second_order(problem: Minimization) -> contractors.Contractor | None:
    """None unless the objective is a sum of multiples of its loops, and of terms that have none."""
    build = problem.build
    collector = Collector(build)
    terms = collector.combination(problem.objective)
    rest = collector.expression({x: c for x, c in terms.items() if not x.is_call("summed")})
    if any(x.is_call("summed") for x in reached([rest])):
        return None
    loops = [_Loop(problem, x, build.number(c)) for x, c in terms.items() if x.is_call("summed")]
    return _SecondOrder(Lagrangian(replace(problem, objective=rest)), loops).contract if loops else None


class _Taylor(NamedTuple):
    """Intervals, for each box."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray
    is_smooth: np.ndarray


class _Loop:
    def __init__(self, problem: Minimization, node: Expr, weight: Expr) -> None:
        build = problem.build
        summand = node.argument
        outputs = [build.product([weight, x.term]) for x in (summand, *summand.slopes)]
        self.rows = compiled_rows(summand, outputs)
        self._columns = np.array([problem.unknowns.index(x) for x in summand.unknowns])

    def add_to(self, taylor: _Taylor, boxes: np.ndarray) -> None:
        columns = self._columns
        values, is_continuous, slopes = self.rows.enclose(boxes[:, columns], with_slopes=True)
        values = total(values)
        block = slice(None), columns[:, None], columns
        taylor.value[:] = outward(taylor.value + values[:, 0])
        taylor.gradient[:, columns] = outward(taylor.gradient[:, columns] + values[:, 1:])
        taylor.hessian[block] = outward(taylor.hessian[block] + total(slopes[:, :, 1:]))
        taylor.is_smooth[:] &= is_continuous.all(axis=1)


class _SecondOrder:
    def __init__(self, rest: Lagrangian, loops: list[_Loop]) -> None:
        self._rest = rest
        self._loops = loops
        self._size = rest.problem.size
        self._length = max(1, MAX_PAIRS // max(len(loop.rows.data) for loop in loops))
        self._seconds_each = 2 * SECONDS_PER_STEP * self._size * sum(loop.rows.work for loop in loops)

    def contract(self, boxes: np.ndarray) -> float:
        """Only the last range, which is the objective's, changes."""
        due = np.flatnonzero((np.abs(boxes[:, : self._size]) < LARGEST).all(axis=(1, 2)))
        narrower = boxes.copy()
        for start in range(0, len(due), self._length):
            own = due[start : start + self._length]
            narrower[own, -1, 0] = self._least(boxes[own, : self._size])
        contractors.intersect(boxes, narrower)
        return 4 * SECONDS_PER_PASS + len(due) * self._seconds_each

    def _least(self, boxes: np.ndarray) -> np.ndarray:
        centres, radii = centres_and_radii(boxes)
        whole = self._taylor(boxes)
        local = self._taylor(as_boxes(centres))
        parts = [local.value, local.gradient, whole.hessian]
        is_sound = whole.is_smooth & local.is_smooth
        for part in parts:
            is_sound &= (np.abs(part) < LARGEST).reshape(len(boxes), -1).all(axis=1)
        value, gradient, hessian = (part[is_sound] for part in parts)
        least = np.full(len(boxes), -np.inf)
        least[is_sound] = lower_bound(value, gradient, hessian, radii[is_sound])
        return least

    def _taylor(self, boxes: np.ndarray) -> _Taylor:
        rest = self._rest.derivatives(boxes, np.zeros((len(boxes), self._rest.row_count, 2)))
        taylor = _Taylor(rest.objective, rest.gradient, rest.hessian, rest.is_smooth)
        for loop in self._loops:
            loop.add_to(taylor, boxes)
        return taylor


def lower_bound(
    value: np.ndarray, gradient: np.ndarray, hessian: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Within the radii of each centre, from intervals: the first two at it, and the Hessian on the box."""
    slopes, slope_errors = centres_and_radii(gradient)
    curvatures, curvature_errors = centres_and_radii(hessian)
    factor, w = _dual(slopes, curvatures, radii)
    transposed = factor.transpose(0, 2, 1)
    left_over = np.abs(curvatures - factor @ transposed) + curvature_errors
    first_loss = ((np.abs(slopes + times(factor, w)) + slope_errors) * radii).sum(axis=1)
    second_loss = (w * w + radii * times(left_over, radii)).sum(axis=1) / 2
    loss = first_loss + second_loss
    first_size = np.abs(slopes) + times(np.abs(factor), np.abs(w))
    second_size = times(np.abs(factor) @ np.abs(transposed), radii)
    size = np.abs(value[:, 0]) + loss + (radii * (first_size + second_size)).sum(axis=1)
    roundings = 4 * (radii.shape[1] + 4)  # no number passes through more: three sums, and a few single steps
    return np.asarray(value[:, 0] - loss - (roundings * ULP * size + UNDERFLOW))


def _dual(slopes: np.ndarray, curvatures: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """L for the convex part of the model, and w = Lᵀd where that is about least in the box."""
    scales = np.maximum(radii, 1 / LARGEST)
    eigenvalues, axes = np.linalg.eigh(curvatures * scales[:, None] * scales[..., None])
    eigenvalues = eigenvalues.clip(0)
    factor = axes * np.sqrt(eigenvalues)[:, None]
    convex = factor @ factor.transpose(0, 2, 1)
    scaled = slopes * scales
    ridge = RIDGE * eigenvalues[:, -1:] + 1 / LARGEST**2
    step = -times(axes, times(axes.transpose(0, 2, 1), scaled) / (eigenvalues + ridge)).clip(-1, 1)
    for j in list(range(radii.shape[1])) * SWEEPS:
        pull = scaled[:, j] + (convex[:, j] * step).sum(axis=1)
        step[:, j] = (step[:, j] - pull / (convex[:, j, j] + ridge[:, 0])).clip(-1, 1)
    return factor / scales[..., None], times(factor.transpose(0, 2, 1), step)
