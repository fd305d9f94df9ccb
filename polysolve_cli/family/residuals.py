"""The residuals of many members of a family at once, as a single system has them."""

import numpy as np
from flint import fmpq

from polysolve_cli.compile.slotted import SlottedSystem
from polysolve_cli.engine.answer import residuals
from polysolve_cli.expr.constants import exact
from polysolve_cli.kernels.floating import FloatPolynomials


class Residuals:
    def __init__(self, slotted: SlottedSystem) -> None:
        columns = {a: k for k, a in enumerate(dict.fromkeys(a for f in slotted.equations for a in f))}
        monomials = [{a: fmpq(1)} for a in columns]
        self._monomials = FloatPolynomials(monomials, slotted.size, with_jacobian=False)
        # For each equation and monomial: a factor, and a slot, or else the column of ones after them.
        shape = len(slotted.equations), len(columns)
        self._factors = np.zeros(shape, complex)
        self._slots = np.full(shape, -1)
        for k, f in enumerate(slotted.equations):
            for a, (factor, slot) in f.items():
                self._factors[k, columns[a]] = exact.to_complex(factor)
                self._slots[k, columns[a]] = -1 if slot is None else slot

    def __call__(self, slots: np.ndarray, points: np.ndarray) -> list[float]:
        """At as many points for each member. NaN where doubles overflow."""
        with np.errstate(all="ignore"):
            monomials = self._monomials(points)[0].reshape(len(slots), len(points) // len(slots), -1)
            coefficients = np.hstack([slots, np.ones((len(slots), 1))])[:, self._slots] * self._factors
            coefficients = coefficients.transpose(0, 2, 1)
            sizes = np.abs(coefficients)
            sums = monomials @ coefficients, np.abs(monomials) @ sizes
        return residuals.in_doubles(*sums, sizes.max(axis=1, keepdims=True), len(self._factors))
