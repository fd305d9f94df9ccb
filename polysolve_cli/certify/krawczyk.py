"""Krawczyk's test, with every rounding error bounded.

For a point z, a box X around it and any matrix Y, let K = z − Y·F(z) + (I − Y·J(X))·(X − z). If K lies in
the interior of X, then X holds exactly one root, it is simple, and it lies in K. Two corollaries are used:

- If the system and z are real, X is its own conjugate, so the root is real.
- If z is zero on some unknowns, and as many equations vanish whenever those are zero, so is the root:
  those equations read A(x)·x_zero = 0, where A is a diagonal block of a matrix in J(X), hence regular.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import acb, acb_mat, arb, ctx

from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.kernels.floating import FloatPolynomials, apply, inverses, scale_of
from polysolve_cli.model import polynomials
from polysolve_cli.model.polynomials import Polynomial

Box = tuple[acb, ...]

UNIT = 2.0**-52  # twice the unit roundoff
TINY = 2.0**-900  # above all that underflow can lose in an evaluation, at points no larger than 1
RESIDUAL_BITS = 128  # F(z) cancels 53 bits; the rest makes the enclosure much tighter than a double
INFLATIONS = 3  # a box that is too small in some coordinate is widened to twice what came out


class SquareSystem:
    """As many polynomials as unknowns, with their evaluators."""

    def __init__(self, equations: Sequence[Polynomial], is_real: bool) -> None:
        self.equations, self.size, self.is_real = equations, len(equations), is_real
        self.values = BallPolynomials(equations, self.size)
        self._invariant: dict[tuple[int, ...], bool] = {}

    @cached_property
    def floating(self) -> FloatPolynomials:
        return FloatPolynomials(self.equations, self.size)

    @cached_property
    def _derivatives(self) -> BallPolynomials:
        partials = [polynomials.derivative(f, i) for f in self.equations for i in range(self.size)]
        return BallPolynomials(partials, self.size)

    def jacobians(self, points: np.ndarray) -> list[acb_mat]:
        return [acb_mat(self.size, self.size, row) for row in self._derivatives(points).tolist()]

    def tightened(self, box: Sequence[acb], zeros: tuple[int, ...], has_real_centre: bool) -> Box:
        """Apply the two corollaries to a certified box, whose centre had these coordinates zero."""
        if self.is_real and has_real_centre:
            box = [acb(z.real) for z in box]
        if zeros and zeros not in self._invariant:
            self._invariant[zeros] = sum(not polynomials.without(f, zeros) for f in self.equations) >= len(
                zeros
            )
        if zeros and self._invariant[zeros]:
            box = [acb(0) if i in zeros else z for i, z in enumerate(box)]
        return tuple(box)


def certify_doubles(system: SquareSystem, points: np.ndarray) -> list[Box | None]:
    """The test on discs around all points at once: F(z) in balls, all else in midpoint-radius doubles."""
    floating, size = system.floating, system.size
    centres = balls.from_doubles(points)
    # Complex balls are rectangles, and lose up to half a bit with each multiplication.
    with ctx.workprec(RESIDUAL_BITS + floating.degree // 2):
        enclosed = system.values(centres).ravel().tolist()
    values = np.array([complex(v) for v in enclosed]).reshape(points.shape)
    value_radii = np.array([float(v.rad()) for v in enclosed]).reshape(points.shape)
    value_radii = 2 * value_radii + 2 * UNIT * np.abs(values) + TINY

    jacobians = floating(points)[1]
    inverse = inverses(jacobians)
    magnitudes = np.abs(inverse)
    # Bounds on the relative error of a term and its sum, and of a short complex dot product. Both have a
    # factor of two to spare, which covers the rounding in the bounds' own computation.
    evaluation_error = UNIT * (2 * floating.terms + 4 * floating.degree + 4 * size + 16)
    product_error = UNIT * (2 * size + 8)
    corrections = apply(inverse, values)
    correction_radii = apply(magnitudes, value_radii + product_error * np.abs(values))

    scales = scale_of(points)[:, None]
    radii = 4 * (np.abs(corrections) + correction_radii) + 4 * UNIT * np.abs(points) + 2.0**-70 * scales
    # Over the box a term moves no more than it does from |z| to |z| + r.
    outer, inner = floating.sizes((np.abs(points) + radii) * (1 + 2 * UNIT))[1], floating.sizes(points)[1]
    underflow = TINY * (scales + radii.max(axis=1, keepdims=True))[:, :, None] ** floating.degree
    jacobian_radii = np.abs(outer - inner) + 4 * evaluation_error * outer + underflow
    contraction = np.abs(np.eye(size) - inverse @ jacobians) + UNIT * np.eye(size)
    contraction += magnitudes @ (jacobian_radii + product_error * np.abs(jacobians))
    errors = 2 * (correction_radii + apply(contraction, radii)) + TINY
    passed = (np.abs(corrections) + errors < radii).all(axis=1)

    boxes: list[Box | None] = [None] * len(points)
    is_real, has_zero = np.array([~points.imag.any(axis=1), ~points.all(axis=1)]).tolist()
    with ctx.workprec(RESIDUAL_BITS):
        for k in np.flatnonzero(passed).tolist():
            moves = zip(centres[k], corrections[k].tolist(), errors[k].tolist(), strict=True)
            box = [z - acb(arb(step.real, error), arb(step.imag, error)) for z, step, error in moves]
            zeros = tuple(np.flatnonzero(points[k] == 0).tolist()) if has_zero[k] else ()
            boxes[k] = system.tightened(box, zeros, is_real[k])
    return boxes


def certify_balls(system: SquareSystem, points: np.ndarray) -> list[Box | None]:
    """The test in FLINT's balls at the working precision, around exact points."""
    size = system.size
    identity = acb_mat(size, size, np.eye(size, dtype=int).ravel().tolist())
    inverse, corrections, radii = {}, {}, {}
    for k, (values, jacobian) in enumerate(zip(system.values(points), system.jacobians(points), strict=True)):
        try:
            inverse[k] = jacobian.solve(identity, algorithm="approx").mid()
        except ZeroDivisionError:
            continue
        corrections[k] = inverse[k] * acb_mat(size, 1, values.tolist())
        floor = (balls.norm(points[k]) + 1) * balls.two_to(-2 * ctx.prec)
        radii[k] = [4 * step.abs_upper() + floor for step in corrections[k].entries()]

    boxes: list[Box | None] = [None] * len(points)
    for _ in range(INFLATIONS):
        pending = list(radii)
        offsets = np.array([[balls.widened(acb(0), r) for r in radii[k]] for k in pending], object).reshape(
            -1, size
        )
        for k, offset, jacobian in zip(
            pending, offsets, system.jacobians(points[pending] + offsets), strict=True
        ):
            image = (identity - inverse[k] * jacobian) * acb_mat(size, 1, offset.tolist()) - corrections[k]
            moves = image.entries()
            if all(m.is_finite() and x.contains_interior(m) for x, m in zip(offset, moves, strict=True)):
                zeros = tuple(i for i, z in enumerate(points[k]) if z.is_zero())
                is_real = all(z.imag.is_zero() for z in points[k])
                boxes[k] = system.tightened((points[k] + balls.array(moves)).tolist(), zeros, is_real)
                del radii[k]
            else:
                radii[k] = [r.max(2 * m.abs_upper()) for r, m in zip(radii[k], moves, strict=True)]
        if not radii:
            break
    return boxes
