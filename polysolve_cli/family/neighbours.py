"""Proposes the roots of many members of a family, each by continuation from the nearest that has its own."""

from collections.abc import Callable, Sequence

import numpy as np

from polysolve_cli.algebraic.continuation.homotopy import FINITE, TrackingLevel
from polysolve_cli.algebraic.continuation.matching import SAME, first_alike
from polysolve_cli.algebraic.continuation.parametric import ParameterHomotopy
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.tracker import TrackerOptions

STRIDES = (32, 6, 1)  # every so many members go first, so that the others have short ways
FIRST_BEND = 0.5
# It heeds coordinates of any size, as concentrations need, and goes on where a root still moves at a tiny s.
FINE = TrackingLevel.CAREFUL.value._replace(floor=1e-40, cutoff=1e-60)
# For a member that lacks some roots. Each bend passes the collisions on other sides.
FURTHER_TRIES = ((-0.9, TrackingLevel.FAST.value), (1.3, FINE), (-0.3, FINE))

Slots = Callable[[np.ndarray], np.ndarray]  # in doubles, for rows of parameters


class Neighbours:
    """From one member, with these `values` of the parameters and as many roots as nearly all have."""

    def __init__(
        self,
        square: Sequence[Polynomial],
        degree: int,
        slots_at: Slots,
        values: np.ndarray,
        roots: np.ndarray,
    ) -> None:
        self._homotopy = ParameterHomotopy(square, degree)
        self._target = self._homotopy.target
        self._slots_at = slots_at
        self._values = values
        self._roots = self._target.from_problem(roots)
        self._slots = slots_at(values[None])

    def proposed(self, values: np.ndarray, slots: np.ndarray, is_rough: bool = False) -> np.ndarray:
        """(members, roots, unknowns), for a row of each for each member. What was not found is not finite.

        If it `is_rough`, most ends are not polished. That saves a third, but may leave two paths on one root.
        """
        values = np.vstack([self._values, values])
        slots = np.vstack([self._slots, slots])
        roots = np.empty((len(values), *self._roots.shape), complex)  # the last stride leaves none out
        roots[0] = self._roots
        numbers = np.arange(len(values))
        is_known = numbers == 0
        is_tried = is_known.copy()

        def ends(due: np.ndarray, bend: float, options: TrackerOptions) -> np.ndarray:
            known = np.flatnonzero(is_known)
            origins = known[_nearest(values[due], values[known])]
            nodes = self._between(values, slots, due, origins)
            paths = self._homotopy.track(nodes, roots[origins], bend, options)
            is_far = (np.abs(paths.points[:, 0]) < FINITE) & (options is not FINE)  # it may have gone astray
            paths.points[~paths.arrived | is_far] = np.nan
            return paths.points.reshape(len(due), *self._roots.shape)

        for stride in STRIDES:
            due = numbers[stride // 2 + 1 :: stride]
            due = due[~is_tried[due]]
            if len(due):
                options = TrackingLevel.FAST.value._replace(is_rough=is_rough and stride == 1)
                roots[due] = found = ends(due, FIRST_BEND, options)
                is_tried[due] = True
                are_finite = np.isfinite(found[:, :, 0]).all(axis=1)
                is_known[due] = are_finite if options.is_rough else self._are_all_there(found)
        for bend, options in FURTHER_TRIES:
            due = np.flatnonzero(~is_known)
            if not len(due):
                break
            for k, further in zip(due, ends(due, bend, options), strict=True):
                roots[k] = self._merged(further, roots[k])
            is_known[due] = self._are_all_there(roots[due])
        points = self._target.in_problem(roots[1:].reshape(-1, self._target.size))
        return points.reshape(*roots[1:].shape[:2], -1)

    def _between(
        self, values: np.ndarray, slots: np.ndarray, ends: np.ndarray, origins: np.ndarray
    ) -> np.ndarray:
        """The slots at the homotopy's nodes."""
        inner = self._homotopy.nodes[1:-1, None]
        parts = [slots[ends, None], slots[origins, None]]
        if len(inner):
            between = (1 - inner) * values[ends, None] + inner * values[origins, None]
            inner_slots = self._slots_at(between.reshape(-1, values.shape[1]))
            parts.insert(1, inner_slots.reshape(len(ends), len(inner), -1))
        return np.concatenate(parts, axis=1)

    def _are_all_there(self, roots: np.ndarray) -> np.ndarray:
        keys = np.sort(self._target.keys(roots.reshape(-1, roots.shape[2])).reshape(roots.shape[:2]))
        is_apart = np.abs(np.diff(keys)) > SAME * (1 + np.abs(keys[:, 1:]))
        return np.asarray(is_apart.all(axis=1) & np.isfinite(keys).all(axis=1))

    def _merged(self, new: np.ndarray, old: np.ndarray) -> np.ndarray:
        """All the different ones, if they are enough. If not, the new ones may only seem to coincide."""
        both = np.vstack([new, old])
        both = both[np.isfinite(both).all(axis=1)]
        different = both[first_alike(self._target.keys(both)) == np.arange(len(both))]
        if len(different) < len(new) and np.isfinite(new).all():
            return new
        return np.vstack([different, np.full_like(new, np.nan)])[: len(new)]


def _nearest(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """By the relative change in each parameter."""
    gaps = (values[:, None] - known) / (np.abs(values[:, None]) + np.abs(known) + np.finfo(float).tiny)
    return np.asarray(np.einsum("ijk,ijk->ij", gaps, gaps).argmin(axis=1))
