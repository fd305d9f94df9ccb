"""The values that many roots show."""

import math
from contextlib import suppress

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import PolysolveError
from polysolve_cli.family.lanes.functions import RealFunctions
from polysolve_cli.kernels.row_blocks import RealBalls

WORKING_BITS = 64  # the points are doubles


class ShownValues:
    """Real values come from the kernels, and the others from Arb, a root at a time."""

    def __init__(self, system: OpenSystem, unknowns: tuple[str, ...]) -> None:
        assert system.lowering
        self._shown = system.lowering.shown
        self._names = (*system.parameters, *unknowns)
        self._tape = Tape(self._shown.values())
        self._real = None
        with suppress(PolysolveError):
            self._real = RealFunctions(system.build, list(self._shown.values()), system.parameters, unknowns)

    def at(
        self, centres: np.ndarray, radii: np.ndarray, heights: np.ndarray, bits: int
    ) -> dict[str, np.ndarray]:
        """At (roots, columns) boxes of the parameters and unknowns, whose imaginary parts have `heights`.

        A value is NaN where its ball does not give so many bits.
        """
        values = np.full((len(self._shown), len(centres)), np.nan, complex)
        if self._real:
            real = np.flatnonzero(~heights.any(axis=1))
            middles, widths, _ = self._real(RealBalls(centres[real].real.T, radii[real].T))
            values[:, real] = np.where(np.ldexp(widths, bits) < np.abs(middles), middles, np.nan)
        with ctx.workprec(WORKING_BITS):
            for k in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
                parts = zip(centres[k].tolist(), radii[k].tolist(), heights[k].tolist(), strict=True)
                balls = (acb(arb(z.real, r), arb(z.imag, h)) for z, r, h in parts)
                found = self._tape.in_balls(dict(zip(self._names, balls, strict=True)))
                values[:, k] = [_centre(value, bits) for value in found]
        return dict(zip(self._shown, values, strict=True))


def _centre(value: acb, bits: int) -> complex:
    if not value.is_finite() or value.rel_accuracy_bits() < bits:
        return math.nan
    return complex(*(0.0 if part.contains(0) else float(part) for part in (value.real, value.imag)))
