"""The angles of many real roots: in their principal periods, or in all that the relations allow."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from flint import ctx

from polysolve_cli.compile.lowering import Angle, AngleOrder, Lowering
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import unknowns_of
from polysolve_cli.kernels.balls import FIRST_BITS

ROUNDING = 2.0**-49  # relatively; several times what arctan2, a further period and a change of unit lose


class ArrayAngles:
    """In the lowering's polynomials so many `inputs` come first. Points and radii are (roots, unknowns)."""

    def __init__(self, lowering: Lowering, inputs: int) -> None:
        self._angles = {k: own for k, own in enumerate(lowering.values) if isinstance(own, Angle)}
        self._sines = {k: min(unknowns_of(angle.sine)) - inputs for k, angle in self._angles.items()}
        self._orders = [own for own in lowering.orders if isinstance(own, AngleOrder)]
        with ctx.workprec(FIRST_BITS):
            constants = [exact.ball(order.constant) for order in self._orders]
        if not all(c.imag.is_zero() for c in constants):
            raise UnsuitableError("an angle is compared with a complex number")
        self._constants = [float(c.real) for c in constants]

    def put_in(self, points: np.ndarray, radii: np.ndarray) -> None:
        """In place of their cosines, in radians. Every sine must be zero, or have a known sign."""
        for k, sine in self._sines.items():
            turns = self._angles[k].turns
            points[:, k] = turns * np.arctan2(points[:, sine].real, points[:, k].real)
            # Beside a point of the unit circle, the angle moves by less than twice the distance.
            radii[:, k] = 2 * turns * (radii[:, k] + radii[:, sine]) + ROUNDING * np.abs(points[:, k])

    def in_intervals(
        self, points: np.ndarray, radii: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each point once for every choice of periods that may lie in the intervals, with its old place."""
        places = np.arange(len(points))
        for k, angle in self._angles.items():
            if not angle.interval:
                continue
            period = math.tau * angle.turns
            first = np.ceil((angle.interval[0] - radii[:, k] - points[:, k].real) / period)
            last = np.floor((angle.interval[1] + radii[:, k] - points[:, k].real) / period)
            copies = np.maximum(last - first + 1, 0).astype(int)
            shifts = period * ((first + copies - copies.cumsum()).repeat(copies) + np.arange(copies.sum()))
            places, points, radii = (part.repeat(copies, axis=0) for part in (places, points, radii))
            points[:, k] += shifts
            radii[:, k] += ROUNDING * np.abs(shifts)
        return places, points, radii

    def signs(self, points: np.ndarray, radii: np.ndarray) -> Iterator[tuple[AngleOrder, np.ndarray]]:
        """For each relation among the angles, the sign of its value at each point; NaN if that may be 0."""
        for order, constant in zip(self._orders, self._constants, strict=True):
            columns = list(order.multiples)
            weights = np.array(list(map(float, order.multiples.values())))
            terms = points[:, columns].real * weights
            sizes = np.abs(terms).sum(axis=1) + abs(constant)
            reach = 2 * radii[:, columns] @ np.abs(weights) + len(columns) * ROUNDING * sizes
            values = terms.sum(axis=1) + constant
            yield order, np.where(np.abs(values) > reach, np.sign(values), np.nan)

    def to_own_units(self, points: np.ndarray, radii: np.ndarray) -> None:
        _to_degrees(points, radii, [k for k, angle in self._angles.items() if angle.in_degrees])

    def others_to_degrees(self, points: np.ndarray, radii: np.ndarray) -> None:
        _to_degrees(points, radii, [k for k, angle in self._angles.items() if not angle.in_degrees])


def _to_degrees(points: np.ndarray, radii: np.ndarray, columns: Collection[int]) -> None:
    for k in columns:
        points[:, k] *= 180 / math.pi
        radii[:, k] *= 180 / math.pi
