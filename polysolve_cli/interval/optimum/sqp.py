"""The local search: sequential quadratic programming, from several starts at once. It only proposes."""

from typing import NamedTuple

import numpy as np

from polysolve_cli.interval.contractors import SECONDS_PER_OPERAND
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.interval_program import HUGE, ULP
from polysolve_cli.kernels.lagrangian import Derivatives, Lagrangian
from polysolve_cli.kernels.quadratic import Steps, quadratic_steps
from polysolve_cli.work import Work

MAX_STEPS = 40
LENGTHS = np.array([1, 0.9, 0.3, 0.03])  # of a step. The second stops just short of a pole on a bound
FIRST_DAMPING = 1.0  # beside the gradient: without curvature, a first step is as long as its scale
DAMPING_FACTORS = np.array([0.1, 0.3, 3, 20, 500])  # after each length, and after none
LEAST_DAMPING, MOST_DAMPING = 1e-9, 1e5
LEAST_CURVATURE = 1e-14  # beside the largest; rounding hides the sign of less
CONVERGED = 1e-10  # a step, beside its scale; the next would be at the level of rounding
TRUSTED = 1e-5  # so short a step is taken whole: the merit would only show its rounding, or its second order
PROJECTION_STEPS = 6
PROJECTED = CONVERGED**1.5  # a step of a projection, beside its scale: a few roundings
RUN_OFF = 2.0**100  # beside its first scale, a coordinate that is on its way to infinity
NEAR_ZERO = 2.0**-60  # of its scale, the size of a coordinate that is 0
SECONDS_PER_STEP = 4e-4
SECONDS_PER_LOOPED_STEP = 2e-8
SECONDS_PER_ENTRY = 1.5e-7  # of the matrices of one start


class Iterate(NamedTuple):
    """The rows are the problem's, and then its bounds. Arrays of many have a further first axis."""

    point: np.ndarray
    scales: np.ndarray  # of its coordinates, for telling what is near
    multipliers: np.ndarray
    is_active: np.ndarray
    has_converged: np.ndarray

    def at(self, k: int | np.ndarray) -> "Iterate":
        return Iterate(*(x[k] for x in self))


class LocalOptimizer:
    """Its steps are damped by a least curvature, and judged by a penalty function."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian = lagrangian
        self._size = size = lagrangian.problem.size
        self._row_count = lagrangian.row_count + len(lagrangian.bound_rows)
        self._seconds_each = SECONDS_PER_ENTRY * size * (size + self._row_count)
        self._seconds_each += SECONDS_PER_OPERAND * lagrangian.steps * (size + lagrangian.row_count)
        self._seconds_each += SECONDS_PER_LOOPED_STEP * lagrangian.looped_steps

    def from_points(self, starts: np.ndarray, scales: np.ndarray) -> Work[Iterate]:
        """Towards local minima. `scales` say how far each coordinate may go at first."""
        count = len(starts)
        found = Iterate(
            starts.clip(*self._lagrangian.range.T),
            scales.copy(),
            multipliers=np.zeros((count, self._row_count)),
            is_active=np.zeros((count, self._row_count), bool),
            has_converged=np.zeros(count, bool),
        )
        damping = np.full(count, FIRST_DAMPING)
        going = np.arange(count)
        for _ in range(MAX_STEPS):
            yield SECONDS_PER_STEP + len(going) * self._seconds_each
            before = found.at(going)
            after, choices = self._stepped(before, damping[going])
            for whole, part in zip(found, after, strict=True):
                whole[going] = part
            damping[going] = np.maximum(damping[going] * DAMPING_FACTORS[choices], LEAST_DAMPING)
            has_run_off = (after.scales > RUN_OFF * (1 + scales[going])).any(axis=1)
            going = going[~after.has_converged & ~has_run_off & (damping[going] < MOST_DAMPING)]
            if not len(going):
                break
        return found

    def with_detours(self, iterates: Iterate, starts: np.ndarray, scales: np.ndarray) -> Work[Iterate]:
        """And the end and the start of each search that has not converged, made feasible."""
        astray = np.flatnonzero(~iterates.has_converged)
        if not len(astray):
            return iterates
        ends = iterates.at(astray)
        sizes = np.maximum(np.abs(ends.point), CONVERGED * scales[astray])
        none_active = np.zeros_like(ends.is_active)
        both = _joined(
            ends._replace(scales=sizes),
            ends._replace(point=starts[astray], scales=scales[astray], is_active=none_active),
        )
        if not self._lagrangian.row_count:
            yield 0.0
            return _joined(iterates, both)
        yield PROJECTION_STEPS / 2 * (SECONDS_PER_STEP / 2 + len(both.point) * self._seconds_each)
        return _joined(iterates, self.projected(both))

    def projected(self, iterates: Iterate, margins: np.ndarray | float = 0.0) -> Iterate:
        """Onto the constraints, by the shortest steps. A row with a margin is kept at least so large."""
        points = iterates.point
        scales = iterates.scales
        identities = np.tile(np.eye(self._size), (len(points), 1, 1))
        for _ in range(PROJECTION_STEPS):
            _, matrices, values = self._linearised(points, 0 * iterates.multipliers, scales)
            values -= margins
            steps = quadratic_steps(identities, 0 * points, matrices, values, self._lagrangian.equation_count)
            points = (points + _finite(steps.steps) * scales).clip(*self._lagrangian.range.T)
            if np.abs(steps.steps).max() < PROJECTED:
                break
        is_active = steps.is_active & (margins == 0)
        return Iterate(points, scales, 0 * iterates.multipliers, is_active, np.zeros(len(points), bool))

    def inward(self, iterate: Iterate, roundings: float) -> Iterate:
        """A point nearby at which the inequalities and the strict bounds hold by so many rounding errors."""
        lagrangian = self._lagrangian
        keeps_away = np.arange(self._row_count) >= lagrangian.equation_count
        keeps_away[lagrangian.row_count :] = [
            bound.relation.sign == ">" for bound in lagrangian.problem.bounds
        ]
        point = iterate.point[None]
        sizes = np.maximum(np.abs(point), NEAR_ZERO * iterate.scales)
        is_closed = lagrangian.are_closed(as_boxes(point))[0]
        if not is_closed:  # it may stand on a hole of the domain, or on a `!=`
            is_held = lagrangian.bound_rows[iterate.is_active[lagrangian.row_count :]].any(axis=0)
            direction = np.sin(1 + np.arange(self._size))  # along no axis and no diagonal
            point = point + np.where(is_held, 0, roundings * ULP * sizes * direction)
        _, rows, _ = lagrangian.values(as_boxes(point, ULP * sizes))
        errors = np.concatenate([np.ptp(rows[0], axis=1), np.abs(lagrangian.bound_rows) @ (ULP * sizes[0])])
        moved = Iterate(*(x[None] for x in iterate._replace(point=point[0])))
        margins = np.where(keeps_away, roundings * _finite(errors), 0)
        return self.projected(moved, margins).at(0)

    def _linearised(
        self, points: np.ndarray, multipliers: np.ndarray, scales: np.ndarray
    ) -> tuple[Derivatives, np.ndarray, np.ndarray]:
        """With the scaled gradients and the values of all the rows."""
        lagrangian = self._lagrangian
        local = lagrangian.at_points(points, multipliers)
        bounds = np.broadcast_to(lagrangian.bound_rows, (len(points), *lagrangian.bound_rows.shape))
        matrices = _finite(np.concatenate([local.jacobian, bounds], axis=1) * scales[:, None])
        return local, matrices, _finite(self._with_bounds(local.values, points))

    def _with_bounds(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        lagrangian = self._lagrangian
        return np.concatenate([values, points @ lagrangian.bound_rows.T + lagrangian.bound_offsets], axis=-1)

    def _stepped(self, before: Iterate, damping: np.ndarray) -> tuple[Iterate, np.ndarray]:
        """The next iterates; and which of the lengths each took, or their number if none."""
        scales = before.scales
        local, matrices, values = self._linearised(before.point, before.multipliers, scales)
        gradients = _finite(local.gradient * scales)
        hessians = _finite(local.hessian * scales[:, None] * scales[..., None])
        active = np.where(before.is_active[..., None], matrices, 0)
        factors = _inverse_factors(hessians, gradients, active, damping)
        steps = quadratic_steps(factors, gradients, matrices, values, self._lagrangian.equation_count)
        moves = _finite(steps.steps) * scales
        trials = (before.point + LENGTHS[:, None, None] * moves).clip(*self._lagrangian.range.T)
        trials = np.concatenate([trials, before.point[None]])
        lengths = np.abs(steps.steps).max(axis=1)
        choices = self._first_better(trials, steps, lengths < TRUSTED)
        points = trials[choices, np.arange(len(choices))]
        is_still = (np.abs(moves) <= CONVERGED * (np.abs(points) + scales)).all(axis=1)
        has_converged = is_still & local.is_smooth & (damping <= FIRST_DAMPING)
        scales = np.maximum(scales, np.abs(points - before.point))
        return Iterate(points, scales, _finite(steps.multipliers), steps.is_active, has_converged), choices

    def _first_better(self, trials: np.ndarray, steps: Steps, is_trusted: np.ndarray) -> np.ndarray:
        """By the objective plus the violations, weighed by the multipliers. The last trial is no step."""
        lagrangian = self._lagrangian
        objective, values, is_defined = lagrangian.values(as_boxes(trials.reshape(-1, self._size)))
        violations = -values.mean(axis=-1).reshape(*trials.shape[:2], lagrangian.row_count)
        violations[..., : lagrangian.equation_count] = np.abs(violations[..., : lagrangian.equation_count])
        penalties = 2 * np.abs(steps.multipliers[:, : lagrangian.row_count]) * violations.clip(0)
        merits = objective.mean(axis=-1).reshape(trials.shape[:2]) + penalties.sum(axis=2)
        merits[~(is_defined.reshape(merits.shape) & np.isfinite(merits))] = np.inf
        is_better = merits < merits[-1]
        is_better[0] |= is_trusted & np.isfinite(merits[0])
        is_better[-1] = True
        return np.asarray(is_better.argmax(axis=0))


def _joined(first: Iterate, second: Iterate) -> Iterate:
    return Iterate(*map(np.concatenate, zip(first, second, strict=True)))


def _finite(numbers: np.ndarray) -> np.ndarray:
    return np.where(np.abs(numbers) < HUGE, numbers, 0.0)


def _inverse_factors(
    hessians: np.ndarray, gradients: np.ndarray, active: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    """Of positive matrices near the Hessians. Curvature across the active rows changes no final step."""
    slopes = np.abs(gradients).max(axis=1)
    sizes = np.maximum(slopes + np.abs(hessians).max(axis=(1, 2)), 1 / HUGE)
    normals = active / np.maximum(np.abs(active).max(axis=2, keepdims=True, initial=0), 1 / HUGE)
    curvatures, axes = np.linalg.eigh(
        hessians / sizes[:, None, None] + 4 * normals.transpose(0, 2, 1) @ normals
    )
    curvatures = np.abs(curvatures) + LEAST_CURVATURE
    least = damping * np.where(slopes > 0, slopes / sizes, 1)
    return np.asarray(axes / np.sqrt(np.maximum(curvatures, least[:, None]) * sizes[:, None])[:, None])
