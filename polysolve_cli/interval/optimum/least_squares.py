"""Linear least squares with uncertain coefficients, for many boxes at once.

On a box the residuals are r = b + A·d + dᵀ·Q·d, with b, A and Q in known intervals, and ‖r‖² is at most the
upper end of the sum's range. Any vector v then gives a linear inequality for d, since |vᵀ·r| ≤ ‖v‖·‖r‖; and
any w gives a lower bound, since ‖r‖² ≥ 2·wᵀ·r − ‖w‖². The normal equations only choose those vectors well.
"""

from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels.interval_newton import approximate_inverses, centres_and_radii, times
from polysolve_cli.kernels.interval_program import HUGE, TINY, ULP
from polysolve_cli.kernels.quadratic import quadratic_steps

RIDGE = 2.0**-46  # beside the diagonal of the normal equations; rounding hides what is weaker
ROOMY = 1.01  # a bound that must hold strictly is taken so much wider


class TaylorModel(NamedTuple):
    """Residuals for many boxes, by centres and radii. A row that says nothing is 0."""

    b: np.ndarray  # (count, rows)
    b_radii: np.ndarray
    a: np.ndarray  # (count, rows, unknowns)
    a_radii: np.ndarray
    q: np.ndarray  # (count, rows, unknowns²); or with no such entries
    q_radii: np.ndarray
    is_whole: np.ndarray  # (count,): every row says something

    @classmethod
    def of(
        cls, is_sound: np.ndarray, b: np.ndarray, a: np.ndarray, q: np.ndarray | None = None
    ) -> "TaylorModel":
        """From intervals. The radii allow for the rounding of any sum of products with the centres."""
        intervals = b[:, :, None], a, a[:, :, :0] if q is None else q
        together = np.concatenate(intervals, axis=2)
        is_sound = is_sound & (np.abs(together).reshape(*is_sound.shape, -1).max(axis=2) < HUGE)
        together[~is_sound] = 0
        centres, radii = centres_and_radii(together)
        radii += _rounding(a) * (np.abs(centres) + radii)
        end_of_a = 1 + a.shape[2]
        parts = []
        for place in (0, slice(1, end_of_a), slice(end_of_a, None)):  # of b, A and Q
            parts += [np.ascontiguousarray(centres[:, :, place]), np.ascontiguousarray(radii[:, :, place])]
        return cls._make([*parts, is_sound.all(axis=1)])


def _rounding(a: np.ndarray) -> float:
    return 2 * (a.shape[1] + a.shape[2] ** 2 + 8) * ULP


class _Errors:
    """How far the residuals can be from b + A·d at the centres, for d within the offsets."""

    def __init__(self, taylor: TaylorModel, offsets: np.ndarray) -> None:
        self._q = taylor.q
        self._up = 1 + _rounding(taylor.a)
        self.reach = np.abs(offsets).max(axis=2)
        self._squares = (self.reach[:, None] * self.reach[..., None]).reshape(len(offsets), -1)
        self._squares = self._squares[:, : taylor.q.shape[2]]
        self._loose = (
            taylor.b_radii + times(taylor.a_radii, self.reach) + times(taylor.q_radii, self._squares)
        )
        self.of_rows = self._loose + times(np.abs(taylor.q), self._squares)  # which only steers

    def along(self, vectors: np.ndarray) -> np.ndarray:
        """(count, vectors). With residuals as the vector, the second-order terms mostly cancel."""
        bound = times(np.abs(vectors), self._loose + TINY) + times(np.abs(vectors @ self._q), self._squares)
        return bound * self._up + TINY


def ranges_and_least(
    taylor: TaylorModel, offsets: np.ndarray, most: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The ranges of d in which ‖r‖² can be at most so large, and a lower bound on it there."""
    transposed = taylor.a.transpose(0, 2, 1)
    normal = transposed @ taylor.a
    lengths = np.sqrt(np.einsum("kjj->kj", normal)) + 1 / HUGE
    curvatures, axes = np.linalg.eigh(normal / lengths[:, None] / lengths[..., None])
    factors = axes / lengths[..., None] / np.sqrt(np.abs(curvatures) + RIDGE)[:, None]
    pseudo = factors @ factors.transpose(0, 2, 1) @ transposed
    best = -times(pseudo, taylor.b)
    norm = np.sqrt(most) * (1 + ULP)
    if not (np.isfinite(offsets).all() or taylor.q.size):
        offsets = _met(offsets, _by_pseudoinverse(taylor, pseudo, norm))
    offsets = _met(offsets, _by_ellipsoid(taylor, pseudo, best, _Errors(taylor, offsets), norm))
    least = _lower_bound(taylor, factors, best, offsets)
    return offsets, np.where((offsets[..., 0] > offsets[..., 1]).any(axis=1), np.inf, least)


def _met(offsets: np.ndarray, others: np.ndarray) -> np.ndarray:
    """An end that is NaN says nothing."""
    return np.stack(
        [np.fmax(offsets[..., 0], others[..., 0]), np.fmin(offsets[..., 1], others[..., 1])], axis=-1
    )


def _norms(vectors: np.ndarray) -> np.ndarray:
    """Rounded up."""
    squares = np.einsum("...i,...i", vectors, vectors)
    return np.asarray(np.sqrt(squares + TINY) * (1 + (vectors.shape[-1] + 4) * ULP))


def _by_pseudoinverse(taylor: TaylorModel, pseudo: np.ndarray, norm: np.ndarray) -> np.ndarray:
    """Bounds for unknowns that have none: |d| ≤ α + M·|d|, and M shrinks if the columns are independent."""
    up = 1 + _rounding(taylor.a)
    identity = np.eye(pseudo.shape[1])
    misfit = (np.abs(identity - pseudo @ taylor.a) + np.abs(pseudo) @ taylor.a_radii) * up + TINY
    alpha = _norms(pseudo) * norm[:, None] + np.abs(times(pseudo, taylor.b))
    alpha = (alpha + times(np.abs(pseudo), taylor.b_radii)) * up + TINY
    reach = ROOMY * times(approximate_inverses(identity - misfit), alpha)
    is_bound = ((reach > 0) & ((alpha + times(misfit, reach)) * up < reach)).all(axis=1)
    return np.where(is_bound[:, None], reach, np.inf)[..., None] * [-1, 1]


def _by_ellipsoid(
    taylor: TaylorModel, pseudo: np.ndarray, best: np.ndarray, errors: _Errors, norm: np.ndarray
) -> np.ndarray:
    """Each v touches the ellipsoid of the allowed residuals at an end of one unknown's range."""
    rest = (taylor.b + times(taylor.a, best))[:, None]
    room = norm**2 - _norms(rest)[:, 0] ** 2 + 2 * errors.along(rest)[:, 0]
    tilt = (_norms(pseudo) / np.sqrt(np.abs(room))[:, None])[..., None] * rest
    ends = []
    for side in (-1, 1):
        v = side * pseudo + tilt
        misfit = np.abs(v @ taylor.a - side * np.eye(pseudo.shape[1]))
        sizes = _norms(v) * norm[:, None] + errors.along(v) + times(misfit, errors.reach)
        shift = times(v, taylor.b)
        ends.append(side * (sizes - shift + _rounding(taylor.a) * (sizes + np.abs(shift)) + TINY))
    return np.stack(ends, axis=-1)


def _lower_bound(
    taylor: TaylorModel, factors: np.ndarray, best: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """w has the residuals at the box's least point; or those less what the errors may take from each."""
    size = offsets.shape[1]
    ends = np.vstack([np.eye(size), -np.eye(size)])[None]
    room = np.concatenate([best - offsets[..., 0], offsets[..., 1] - best], axis=1)
    point = best + quadratic_steps(factors, 0 * best, ends, room.clip(-HUGE, HUGE), 0).steps
    errors = _Errors(taylor, offsets)
    rest = taylor.b + times(taylor.a, point)
    w = np.stack([rest, np.sign(rest) * np.maximum(np.abs(rest) - errors.of_rows, 0)], axis=1)
    changes = ((w @ taylor.a)[..., None] * offsets[:, None]).min(axis=3)
    gain = 2 * times(w, taylor.b)
    loss = 2 * errors.along(w) + _norms(w) ** 2
    sizes = np.abs(gain) + loss + 2 * np.abs(changes).sum(axis=2)
    bounds = gain + 2 * changes.sum(axis=2) - loss - _rounding(taylor.a) * sizes - TINY
    return np.asarray(np.fmax.reduce(np.where(bounds < np.inf, bounds, 0), axis=1, initial=0))
