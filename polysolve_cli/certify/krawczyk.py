"""Krawczyk's test, with every rounding error bounded.

For a point z, a box X around it and any matrix Y, let K = z − Y·F(z) + (I − Y·J(X))·(X − z). If K lies in
the interior of X, then X holds exactly one root, it is simple, and it lies in K. The box that is returned
holds K and lies in X, so it too holds that root and no other. Two corollaries are used:

- If the system and z are real, X is its own conjugate, so the root is real.
- If z is zero on some unknowns, and as many equations vanish whenever those are zero, so is the root:
  those equations read A(x)·x_zero = 0, where A is a diagonal block of a matrix in J(X), hence regular.
"""

from __future__ import annotations  # or they would load types that a small system never needs

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import flint
import numpy as np
from flint import acb, ctx

from polysolve_cli.certify.packed import Box, BoxArray
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.kernels.compiled_system import CompiledSystem
from polysolve_cli.kernels.floating import FloatPolynomials

if TYPE_CHECKING:
    from polysolve_cli.certify.rational_zeros import RationalZeros
    from polysolve_cli.certify.reflections import Reflections

INFLATIONS = 3  # a box that is too small in some coordinate is widened to twice what came out


class SquareSystem:
    """As many polynomials as unknowns, with their evaluators.

    In balls, further unknowns may follow as parameters. A test then holds for every point of their boxes.
    """

    def __init__(self, equations: Sequence[Polynomial], is_real: bool) -> None:
        self.equations = equations
        self.size = len(equations)
        self.is_real = is_real
        self.width = len(next(iter(equations[0])))
        self._invariant: dict[tuple[int, ...], bool] = {}

    @cached_property
    def values(self) -> BallPolynomials:
        return BallPolynomials(self.equations, self.width)

    @cached_property
    def kernel(self) -> CompiledSystem:
        return CompiledSystem(self.equations, self.size)

    @cached_property
    def floating(self) -> FloatPolynomials:
        return FloatPolynomials(self.equations, self.size)

    @cached_property
    def rational_zeros(self) -> RationalZeros:
        from polysolve_cli.certify.rational_zeros import RationalZeros

        return RationalZeros(self.equations)

    @cached_property
    def reflections(self) -> Reflections | None:
        """Only for sums of fractions, whose zeros would be slow to count; and without parameters."""
        from polysolve_cli.compile.fraction_form import fraction_form

        form = fraction_form(self.equations, self.width)
        if not form:
            return None
        from polysolve_cli.certify.reflections import Reflections

        return Reflections(form)

    @cached_property
    def _derivatives(self) -> BallPolynomials:
        partials = [polynomials.derivative(f, i) for f in self.equations for i in range(self.size)]
        return BallPolynomials(partials, self.width)

    def for_points(self, which: np.ndarray) -> SquareSystem:
        """As it is at some of the points that it was last given. Only a family's differs between points."""
        return self

    def shows_zeros(self, unknown: int, high: np.ndarray, low: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """At which of these centres, where the test held with such radii, the unknown is zero at the root."""
        return self.rational_zeros.in_doubles(unknown, high, low, radii)

    @property
    def is_linear(self) -> bool:
        return all(sum(a[: self.size]) <= 1 for f in self.equations for a in f)

    def jacobians(self, points: np.ndarray) -> list[flint.acb_mat]:
        """In the unknowns, at each row of (count, width) balls."""
        return [flint.acb_mat(self.size, self.size, row) for row in self._derivatives(points).tolist()]

    def keeps_zeros(self, zeros: tuple[int, ...]) -> bool:
        """Whether the second corollary applies to a centre at which these coordinates are zero."""
        if zeros not in self._invariant:
            vanishing = sum(not polynomials.without(f, zeros) for f in self.equations)
            self._invariant[zeros] = vanishing >= sum(i < self.size for i in zeros)
        return self._invariant[zeros]

    def tightened(self, box: Sequence[acb], zeros: tuple[int, ...], has_real_centre: bool) -> Box:
        """Apply the two corollaries to a certified box, whose centre had these coordinates zero."""
        if self.is_real and has_real_centre:
            box = [acb(z.real) for z in box]
        if zeros and self.keeps_zeros(zeros):
            box = [acb(0) if i in zeros else z for i, z in enumerate(box)]
        return tuple(box)


def certify_doubles(
    system: SquareSystem, high: np.ndarray, low: np.ndarray, starts: np.ndarray
) -> tuple[BoxArray, np.ndarray]:
    """The test on discs around (count, n) double-doubles. Returns the boxes, and where it holds."""
    image, outer = system.kernel.krawczyk(high, low)
    holds = np.isfinite(image.radii).all(axis=1)
    is_open = (high == 0) & (low == 0) & holds[:, None]
    is_zero = is_open.copy()
    for pattern in {row.tobytes(): row.copy() for row in is_open[is_open.any(axis=1)]}.values():
        if system.keeps_zeros(tuple(np.flatnonzero(pattern).tolist())):
            is_open[(is_open == pattern).all(axis=1)] = False
    rows = np.flatnonzero(is_open.any(axis=1))
    if len(rows) and system.reflections:
        is_open[rows] &= ~system.reflections.zeros(high[rows], low[rows], outer[rows], image.rows(rows))
    for i in np.flatnonzero(is_open.any(axis=0)).tolist():
        rows = np.flatnonzero(is_open[:, i])
        is_zero[rows, i] = system.shows_zeros(i, high[rows], low[rows], outer[rows])
    for part in image:
        part[is_zero] = 0
    is_real = ~(high.imag.any(axis=1) | low.imag.any(axis=1)) & system.is_real
    for part in image[:2]:
        part.imag[is_real] = 0
    return BoxArray(*image, np.asarray(is_real), starts), np.asarray(holds)


def certify_balls(system: SquareSystem, points: np.ndarray) -> list[Box | None]:
    """The test in FLINT's balls at the working precision, around exact points. Parameters follow them."""
    size = system.size
    centres = points[:, :size]
    parameters = points[:, size:]
    identity = flint.acb_mat(size, size, np.eye(size, dtype=int).ravel().tolist())
    inverse, corrections, radii = {}, {}, {}
    evaluated = zip(system.values(points), system.jacobians(points), strict=True)
    for k, (values, jacobian) in enumerate(evaluated):
        try:
            inverse[k] = jacobian.solve(identity, algorithm="approx").mid()
        except ZeroDivisionError:
            continue
        corrections[k] = inverse[k] * flint.acb_mat(size, 1, values.tolist())
        floor = (balls.norm(centres[k]) + 1) * balls.two_to(-2 * ctx.prec)
        ulps = (z.abs_upper() * balls.two_to(-ctx.prec) for z in centres[k])  # room for rounding the box
        steps = corrections[k].entries()
        radii[k] = [4 * (step.abs_upper() + ulp) + floor for step, ulp in zip(steps, ulps, strict=True)]

    boxes: list[Box | None] = [None] * len(points)
    for _ in range(INFLATIONS):
        pending = list(radii)
        spreads = np.array([[balls.widened(acb(0), r) for r in radii[k]] for k in pending], object)
        around = centres[pending] + spreads.reshape(-1, size)  # X itself, as it comes out of the rounding
        jacobians = system.jacobians(np.hstack([around, parameters[pending]]))
        for k, outer, jacobian in zip(pending, around, jacobians, strict=True):
            offsets = flint.acb_mat(size, 1, (outer - centres[k]).tolist())
            moves = ((identity - inverse[k] * jacobian) * offsets - corrections[k]).entries()
            box = (centres[k] + balls.array(moves)).tolist()
            if all(z.is_finite() and x.contains_interior(z) for x, z in zip(outer, box, strict=True)):
                zeros = tuple(i for i, z in enumerate(points[k]) if z.is_zero())
                boxes[k] = system.tightened(box, zeros, all(z.imag.is_zero() for z in points[k]))
                del radii[k]
            else:
                radii[k] = [r.max(2 * m.abs_upper()) for r, m in zip(radii[k], moves, strict=True)]
        if not radii:
            break
    return boxes
