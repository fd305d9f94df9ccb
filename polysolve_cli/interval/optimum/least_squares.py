"""Contracts boxes by a sum of squares, through linear least squares.

On a box the residuals are r = b + A·d, where b and A lie in known intervals, and ‖r‖² is at most the upper
end of the sum's range. Any vector v then gives a linear inequality for d, since |vᵀ·r| ≤ ‖v‖·‖r‖; and any w
gives a lower bound, since ‖r‖² ≥ 2·wᵀ·r − ‖w‖². The normal equations only choose those vectors well.
"""

from typing import NamedTuple

import numpy as np

from polysolve_cli.compile.real.fits import Residuals
from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive
from polysolve_cli.kernels.compiled_problem import compiled_rows
from polysolve_cli.kernels.interval_newton import approximate_inverses, as_boxes, centres_and_radii, times
from polysolve_cli.kernels.interval_program import HUGE, TINY, ULP

RIDGE = 2.0**-46  # beside the diagonal of the normal equations; rounding hides what is weaker
SWEEPS = 4  # of coordinate descent, for a least point that lies outside the box
ROOMY = 1.01  # a bound that must hold strictly is taken so much wider


class Linear(NamedTuple):
    """Residuals b + A·d for many boxes, by centres and radii. A row that says nothing is 0."""

    b: np.ndarray  # (count, rows)
    b_radii: np.ndarray
    a: np.ndarray  # (count, rows, unknowns)
    a_radii: np.ndarray

    @classmethod
    def of(cls, constants: np.ndarray, factors: np.ndarray, is_sound: np.ndarray) -> "Linear":
        """From intervals. The radii allow for the rounding of any sum of products over the rows."""
        rounding = 2 * (sum(factors.shape[1:]) + 4) * ULP
        is_sound = (
            is_sound & (np.abs(constants) < HUGE).all(axis=2) & (np.abs(factors) < HUGE).all(axis=(2, 3))
        )
        b, b_radii = centres_and_radii(np.where(is_sound[..., None], constants, 0))
        a, a_radii = centres_and_radii(np.where(is_sound[..., None, None], factors, 0))
        b_radii += rounding * (np.abs(b) + b_radii)
        a_radii += rounding * (np.abs(a) + a_radii)
        return cls(b, b_radii, a, a_radii)

    @property
    def rounding(self) -> float:
        return 2 * (sum(self.a.shape[1:]) + 4) * ULP


class LeastSquares:
    """Its boxes have the unknowns of the sum, and last its value."""

    def __init__(self, residuals: Residuals) -> None:
        self.residuals = compiled_rows(residuals.summand)
        self.is_linear = np.array([x in residuals.linear for x in residuals.summand.unknowns])
        factors = [residuals.linear[x] for x in residuals.summand.unknowns if x in residuals.linear]
        self._factors = compiled_rows(residuals.summand, *factors)

    def contract(self, boxes: np.ndarray) -> int:
        """As a contractor does. Returns how often all the rows were evaluated for a box."""
        passes = 0
        for contract in [self._in_linear_unknowns, self._in_all][not self.is_linear.any() :]:
            due = np.flatnonzero(are_alive(boxes))
            if len(due):
                own = boxes[due]
                contract(own)
                boxes[due] = own
                passes += 2 * len(due)
        return passes

    def _in_linear_unknowns(self, boxes: np.ndarray) -> None:
        """The others stay intervals in b and A. These need no bounds."""
        columns = np.flatnonzero(self.is_linear)
        centres, _ = centres_and_radii(boxes[:, columns])
        centres[np.abs(centres) < np.ptp(boxes[:, columns], axis=2)] = 0  # which keeps b narrow
        at = boxes[:, :-1].copy()
        at[:, columns] = as_boxes(centres)
        values, is_continuous, _ = self._factors.enclose(at)
        linear = Linear.of(values[:, :, 0], values[:, :, 1:], is_continuous)
        _narrow(boxes, columns, centres, linear)

    def _in_all(self, boxes: np.ndarray) -> None:
        """By the mean value theorem."""
        own = boxes[:, :-1]
        centres, _ = centres_and_radii(own)
        centres = centres.clip(own[..., 0], own[..., 1])
        at_centres = self.residuals.enclose(as_boxes(centres)).values
        _, is_continuous, slopes = self.residuals.enclose(own, with_slopes=True)
        linear = Linear.of(at_centres[:, :, 0], slopes[:, :, 0], is_continuous)
        _narrow(boxes, np.arange(own.shape[1]), centres, linear)


def _narrow(boxes: np.ndarray, columns: np.ndarray, centres: np.ndarray, linear: Linear) -> None:
    offsets = np.nextafter(boxes[:, columns] - centres[..., None], [-np.inf, np.inf])
    offsets, least = narrowed(linear, offsets, boxes[:, -1, 1])
    narrower = boxes.copy()
    narrower[:, columns] = np.nextafter(offsets + centres[..., None], [-np.inf, np.inf])
    narrower[:, -1, 0] = least
    contractors.intersect(boxes, narrower)


def narrowed(linear: Linear, offsets: np.ndarray, most: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges of d in which ‖r‖² can be at most so large, and a lower bound on it there."""
    transposed = linear.a.transpose(0, 2, 1)
    normal = transposed @ linear.a
    lengths = np.sqrt(np.einsum("kjj->kj", normal)) + 1 / HUGE
    scaled = normal / lengths[:, None] / lengths[..., None] + RIDGE * np.eye(normal.shape[1])
    inverse = approximate_inverses(scaled) / lengths[:, None] / lengths[..., None]
    pseudo = inverse @ transposed
    best = -times(pseudo, linear.b)
    norm = np.sqrt(most) * (1 + ULP)
    offsets = _met(offsets, _by_pseudoinverse(linear, pseudo, offsets, norm))
    offsets = _met(offsets, _by_ellipsoid(linear, pseudo, best, offsets, norm))
    least = _lower_bound(linear, normal, best, offsets)
    return offsets, np.where((offsets[..., 0] > offsets[..., 1]).any(axis=1), np.inf, least)


def _met(offsets: np.ndarray, others: np.ndarray) -> np.ndarray:
    """An end that is NaN says nothing."""
    return np.stack(
        [np.fmax(offsets[..., 0], others[..., 0]), np.fmin(offsets[..., 1], others[..., 1])], axis=-1
    )


def _norms(vectors: np.ndarray, rounding: float) -> np.ndarray:
    return np.asarray(np.sqrt((vectors * vectors).sum(axis=-1) + TINY) * (1 + rounding))


def _by_pseudoinverse(
    linear: Linear, pseudo: np.ndarray, offsets: np.ndarray, norm: np.ndarray
) -> np.ndarray:
    """Bounds for unknowns that have none: |d| ≤ α + M·|d|, and M shrinks if the columns are independent."""
    if np.isfinite(offsets).all():
        return offsets
    up = 1 + linear.rounding
    identity = np.eye(pseudo.shape[1])
    misfit = (np.abs(identity - pseudo @ linear.a) + np.abs(pseudo) @ linear.a_radii) * up + TINY
    alpha = _norms(pseudo, linear.rounding) * norm[:, None] + np.abs(times(pseudo, linear.b))
    alpha = (alpha + times(np.abs(pseudo), linear.b_radii)) * up + TINY
    reach = ROOMY * times(approximate_inverses(identity - misfit), alpha)
    is_bound = ((reach > 0) & ((alpha + times(misfit, reach)) * up < reach)).all(axis=1)
    return np.where(is_bound[:, None, None], reach[..., None] * [-1, 1], offsets)


def _by_ellipsoid(
    linear: Linear, pseudo: np.ndarray, best: np.ndarray, offsets: np.ndarray, norm: np.ndarray
) -> np.ndarray:
    """Each v touches the ellipsoid ‖b + A·d‖ ≤ norm + ‖errors‖ at an end of one unknown's range."""
    up = 1 + linear.rounding
    reach = np.abs(offsets).max(axis=2)
    errors = (linear.b_radii + times(linear.a_radii, reach)) * up + TINY
    rest = linear.b + times(linear.a, best)
    room = np.sqrt(np.abs((norm + _norms(errors, 0)) ** 2 - _norms(rest, 0) ** 2))
    tilt = (_norms(pseudo, 0) / room[:, None])[..., None] * rest[:, None]
    ends = []
    for side in (-1, 1):
        v = side * pseudo + tilt
        misfit = np.abs(v @ linear.a - side * np.eye(pseudo.shape[1]))
        sizes = _norms(v, linear.rounding) * norm[:, None] + times(np.abs(v), errors) + times(misfit, reach)
        shift = times(v, linear.b)
        ends.append(side * (sizes - shift + linear.rounding * (sizes + np.abs(shift)) + TINY))
    return np.stack(ends, axis=-1)


def _lower_bound(linear: Linear, normal: np.ndarray, best: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """w has the residuals at the box's least point, less what the errors may take from each."""
    point = best.clip(offsets[..., 0], offsets[..., 1])
    for j in np.tile(np.arange(point.shape[1]), SWEEPS if (point != best).any() else 0):
        step = (normal[:, j] * (point - best)).sum(axis=1) / (normal[:, j, j] + TINY)
        point[:, j] = (point[:, j] - step).clip(offsets[:, j, 0], offsets[:, j, 1])
    errors = (linear.b_radii + times(linear.a_radii, np.abs(offsets).max(axis=2))) * (
        1 + linear.rounding
    ) + TINY
    rest = linear.b + times(linear.a, point)
    w = np.sign(rest) * np.maximum(np.abs(rest) - errors, 0)
    changes = (times(linear.a.transpose(0, 2, 1), w)[..., None] * offsets).min(axis=2)
    gain = 2 * (w * linear.b).sum(axis=1)
    loss = 2 * (np.abs(w) * errors).sum(axis=1) + (w * w).sum(axis=1)
    sizes = np.abs(gain) + loss + 2 * np.abs(changes).sum(axis=1)
    return np.asarray(np.fmax(gain + 2 * changes.sum(axis=1) - loss - linear.rounding * sizes - TINY, 0))
