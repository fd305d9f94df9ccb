"""Proves a region round a stationary point in which every other feasible point has a higher objective.

With the point's multipliers λ and the step d from it, f − f* = ½·dᵀ·H·d + Σ λ·c, where H is the Lagrangian's
Hessian somewhere between, and each active row c is J·d likewise. An equation's c is 0. An inequality's lies
between 0 and its largest value G in the region, so λ·c ≥ (λ/G)·c². It is thus enough that H + 2·Jᵀ·W·J is
positive definite for all H and J of the region, with any weights W up to λ/G.
"""

import numpy as np

from polysolve_cli.certify.optimum.points import ConfirmedPoint
from polysolve_cli.kernels.interval_newton import are_contracting, as_boxes, centres_and_radii
from polysolve_cli.kernels.interval_program import HUGE, TINY, ULP, WHOLE_LINE
from polysolve_cli.kernels.lagrangian import Lagrangian

# Of a region, beside its scales. A row is tried only if all before it have failed.
RADII = 2.0 ** -np.array([[-np.inf, -4, 1, 2.5], [4, 6, 8, 10], [12, 14, 17, 20], [24, 29, 35, 42]])
STIFFNESSES = np.array([4.0, 256.0])  # the most that a weight gives a row, beside the Hessian
# Beside what the weakest inequality allows: as much is taken for the Hessian of a linear problem.
FLAT = 2.0**-20

Balls = tuple[np.ndarray, np.ndarray]  # the centres and the radii of matrices


def region_round(lagrangian: Lagrangian, point: ConfirmedPoint, scales: np.ndarray) -> np.ndarray | None:
    """The widest that passes, of some with sides in proportion to the scales. It ends at no bound."""
    box = np.array([x.in_doubles() for x in point.box])
    multipliers = np.zeros((lagrangian.row_count, 2))
    for k, multiplier in zip(point.guess.active, point.multipliers, strict=True):
        multipliers[k] = multiplier.in_doubles()
    held = _held_bounds(lagrangian, point, box, multipliers)
    if held is None:
        return None
    active = np.array(point.guess.active, int)
    is_equation = np.concatenate([active < lagrangian.equation_count, np.zeros(len(held), bool)])
    least = np.where(is_equation, np.inf, np.concatenate([multipliers[active, 0], list(held.values())]))
    if not (least > 0).all():
        return None
    centre, error = centres_and_radii(box)
    for radii in RADII:
        regions = as_boxes(centre, radii[:, None] * scales + error)
        inner = regions.clip(lagrangian.range[:, :1], lagrangian.range[:, 1:])
        inner = np.stack(
            [np.minimum(inner[..., 0], box[:, 0]), np.maximum(inner[..., 1], box[:, 1])], axis=-1
        )
        local = lagrangian.derivatives(inner, np.tile(multipliers, (len(radii), 1, 1)))
        bounds = np.tile(as_boxes(lagrangian.bound_rows[list(held)]), (len(radii), 1, 1, 1))
        rows = centres_and_radii(np.concatenate([local.jacobian[:, active], bounds], axis=1))
        largest = (np.abs(rows[0]) + rows[1]) @ (radii[:, None] * scales + 2 * error)[..., None]
        halves = np.nan_to_num(least / (2 * largest[..., 0] + TINY))  # of what is allowed, for all rounding
        weights = np.where(is_equation, np.inf, halves)
        is_positive = local.is_smooth & _are_positive(centres_and_radii(local.hessian), rows, weights, scales)
        if is_positive.any():
            is_global = _is_convex(lagrangian, multipliers, active)
            return np.tile(WHOLE_LINE, (len(box), 1)) if is_global else regions[is_positive.argmax()]
    return None


def _is_convex(lagrangian: Lagrangian, multipliers: np.ndarray, active: np.ndarray) -> bool:
    """Whether these rows are linear, and the Hessian is diagonally dominant within the bounds.

    A feasible point as good as the stationary one would then make all points between them so.
    """
    if not all(map(lagrangian.problem.is_linear, active.tolist())):
        return False
    local = lagrangian.derivatives(lagrangian.range[None], multipliers[None])
    others = np.where(np.eye(len(lagrangian.range), dtype=bool), 0, np.abs(local.hessian[0]).max(axis=2))
    needed = others.sum(axis=1) * (1 + (len(others) + 2) * ULP)
    return bool(local.is_smooth[0] and (np.diag(local.hessian[0, ..., 0]) >= needed).all())


def _held_bounds(
    lagrangian: Lagrangian, point: ConfirmedPoint, box: np.ndarray, multipliers: np.ndarray
) -> dict[int, float] | None:
    """For each fixed coordinate the bound that it lies on, and the least that its multiplier can be."""
    problem = lagrangian.problem
    local = lagrangian.derivatives(box[None], multipliers[None])
    held = {}
    for k, bound in enumerate(problem.bounds):
        least = float((bound.side * local.residual[0, bound.column]).min())
        if point.guess.fixed.get(problem.unknowns[bound.column]) is bound.value and least > 0:
            held[k] = least
    return held if local.is_smooth[0] and len(held) == len(point.guess.fixed) else None


def _are_positive(hessians: Balls, rows: Balls, most: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """For each region, whether some weights up to `most` make all H + 2·Jᵀ·W·J positive definite."""
    bend = ((np.abs(hessians[0]) + hessians[1]) * scales * scales[:, None]).max(axis=(1, 2))
    lengths = ((rows[0] * scales) ** 2).sum(axis=2)
    weakest = (most * lengths).min(axis=1, initial=np.inf)
    without_inequalities = np.where(bend < 1 / HUGE, 1.0, 0.0)
    bend = np.maximum(bend, FLAT * np.where(np.isfinite(weakest), weakest, without_inequalities))
    passes = np.zeros(len(most), bool)
    stiffnesses = STIFFNESSES if most.size else STIFFNESSES[:1]  # without rows all give the same
    for stiffness in stiffnesses:
        weights = 2 * np.minimum(most, stiffness * bend[:, None] / lengths)[..., None]
        middle = hessians[0] + rows[0].transpose(0, 2, 1) @ (weights * rows[0])
        curvatures, axes = np.linalg.eigh(np.nan_to_num(middle * scales * scales[:, None]).clip(-HUGE, HUGE))
        basis = scales[:, None] * axes / np.sqrt(np.abs(curvatures))[:, None]
        change = basis, np.zeros_like(basis)
        bent = _product(_transposed(change), _product(hessians, change))
        across = _product(rows, change)
        weighted = weights * across[0], weights * (across[1] + 2 * ULP * np.abs(across[0]))
        stiff = _product(_transposed(across), weighted)
        misfit = np.abs(np.eye(len(scales)) - bent[0] - stiff[0]) + bent[1] + stiff[1]
        misfit += 4 * ULP * (1 + misfit + np.abs(bent[0]) + np.abs(stiff[0]))
        passes |= np.isfinite(misfit).all(axis=(1, 2)) & are_contracting(np.nan_to_num(misfit))
    return passes


def _transposed(matrices: Balls) -> Balls:
    return matrices[0].transpose(0, 2, 1), matrices[1].transpose(0, 2, 1)


def _product(a: Balls, b: Balls) -> Balls:
    rounding = (a[0].shape[-1] + 4) * ULP
    sizes = np.abs(b[0])
    radii = np.abs(a[0]) @ (b[1] + rounding * sizes) + a[1] @ (sizes + b[1])
    return a[0] @ b[0], radii * (1 + 2 * rounding) + TINY
