"""The angles of a table's real roots, in their principal periods."""

import math
from collections.abc import Collection

import numpy as np

from polysolve_cli.compile.lowering import Angle
from polysolve_cli.expr.polynomials import unknowns_of

ROUNDING = 2.0**-49  # relatively; several times what arctan2 and a change of unit lose


class TableAngles:
    """`angles` are by their unknowns' numbers. In their polynomials so many `inputs` come first."""

    def __init__(self, angles: dict[int, Angle], inputs: int) -> None:
        self._angles = angles
        self._sines = {k: min(unknowns_of(angle.sine)) - inputs for k, angle in angles.items()}

    def put_in(self, points: np.ndarray, radii: np.ndarray) -> None:
        """In place of their cosines, each in its own unit. Every sine must be zero, or have a known sign."""
        for k, sine in self._sines.items():
            turns = self._angles[k].turns
            points[:, k] = turns * np.arctan2(points[:, sine].real, points[:, k].real)
            # Beside a point of the unit circle, the angle moves by less than twice the distance.
            radii[:, k] = 2 * turns * (radii[:, k] + radii[:, sine]) + ROUNDING * np.abs(points[:, k])
        _to_degrees(points, radii, [k for k, angle in self._angles.items() if angle.in_degrees])

    def all_to_degrees(self, points: np.ndarray, radii: np.ndarray) -> None:
        _to_degrees(points, radii, [k for k, angle in self._angles.items() if not angle.in_degrees])


def _to_degrees(points: np.ndarray, radii: np.ndarray, columns: Collection[int]) -> None:
    for k in columns:
        points[:, k] *= 180 / math.pi
        radii[:, k] *= 180 / math.pi


def order_of(rows: np.ndarray, points: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """By their rows, and then by their real coordinates. Those that overlap count as equal."""
    order = np.arange(len(rows))
    groups = rows
    for values, widths in zip(points.real.T, radii.T, strict=True):
        order = order[np.lexsort((values[order], groups))]
        is_apart = np.diff(values[order]) > widths[order[1:]] + widths[order[:-1]]
        groups = np.cumsum(np.append(False, is_apart | (np.diff(groups) > 0)))[: len(order)]
    return order
