"""Krawczyk's test, with every rounding error bounded.

For a point z, a box X around it and any matrix Y, let K = z − Y·F(z) + (I − Y·J(X))·(X − z). If K lies in
the interior of X, then X holds exactly one root, it is simple, and it lies in K. The box that is returned
holds K and lies in X, so it too holds that root and no other. Two corollaries are used:

- If the system and z are real, X is its own conjugate, so the root is real.
- If z is zero on some unknowns, and as many equations vanish whenever those are zero, so is the root:
  those equations read A(x)·x_zero = 0, where A is a diagonal block of a matrix in J(X), hence regular.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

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
# A bound is itself computed in doubles, from sums and products of positive numbers, and is raised by this.
UPWARD = 1 + 2.0**-20
CORNER = 1.5  # the corners of the square around a disc are √2 of its radii out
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


class Discs(NamedTuple):
    """An array of complex numbers, each of which lies within its radius of its centre."""

    centres: np.ndarray
    radii: np.ndarray


def _above(bound: np.ndarray) -> np.ndarray:
    return UPWARD * bound + TINY


def enclose_values(system: SquareSystem, points: np.ndarray) -> Discs:
    """F at (count, n) points. It cancels, so it is evaluated in balls and then rounded."""
    # Complex balls are rectangles, and lose up to half a bit with each multiplication.
    with ctx.workprec(RESIDUAL_BITS + system.floating.degree // 2):
        enclosed = system.values(balls.from_doubles(points)).ravel().tolist()
    centres = np.array([complex(v) for v in enclosed]).reshape(points.shape)
    radii = np.array([float(v.rad()) for v in enclosed]).reshape(points.shape)
    return Discs(centres, _above(radii + UNIT * np.abs(centres)))


def enclose_jacobians(
    system: SquareSystem, points: np.ndarray, at_points: np.ndarray, radii: np.ndarray
) -> Discs:
    """J over all the discs of these radii around the points, from its (count, n, n) values in doubles."""
    floating = system.floating
    # Over the discs a term moves no more than it does from |z| to |z| + r.
    outer, inner = floating.sizes(np.abs(points) + radii)[1], floating.sizes(points)[1]
    # Rounding a coefficient, multiplying the powers and adding the terms: for J, `outer` and `inner` each.
    rounding = 4 * UNIT * (2 * floating.terms + 4 * floating.degree + 4 * system.size + 16) * outer
    # What underflows is later multiplied by the other coordinates.
    underflow = TINY * scale_of(np.abs(points) + radii)[:, None, None] ** floating.degree
    return Discs(at_points, _above(np.abs(outer - inner) + rounding + underflow))


def enclose_products(matrices: np.ndarray, discs: Discs) -> Discs:
    """Each of (count, n, n) exact matrices times its (n, m) discs."""
    rounding = UNIT * (2 * matrices.shape[2] + 8) * np.abs(discs.centres)
    return Discs(matrices @ discs.centres, _above(np.abs(matrices) @ (discs.radii + rounding)))


def krawczyk_discs(inverse: np.ndarray, steps: Discs, jacobians: Discs, radii: np.ndarray) -> Discs:
    """K − z, of shape (count, n), from Y, Y·F(z), J(X) and the radii of X."""
    products = enclose_products(inverse, jacobians)
    contraction = np.abs(np.eye(inverse.shape[1]) - products.centres) + products.radii
    return Discs(-steps.centres, _above(steps.radii + apply(contraction, radii)))


def lie_inside(moves: Discs, radii: np.ndarray) -> np.ndarray:
    """For each point, whether the squares around its discs lie inside X, corners and all."""
    return np.asarray((_above(np.abs(moves.centres) + CORNER * moves.radii) < radii).all(axis=1))


def certify_doubles(system: SquareSystem, points: np.ndarray) -> list[Box | None]:
    """The test around all (count, n) points at once, with X made of discs. None where it fails."""
    jacobians = system.floating(points)[1]
    inverse = inverses(jacobians)
    values = Discs(*(part[:, :, None] for part in enclose_values(system, points)))
    steps = Discs(*(part[:, :, 0] for part in enclose_products(inverse, values)))
    # Any radii are sound. These leave room for the step, and for rounding the box to RESIDUAL_BITS.
    radii = (
        4 * (np.abs(steps.centres) + steps.radii + UNIT * np.abs(points))
        + 2.0**-70 * scale_of(points)[:, None]
    )
    moves = krawczyk_discs(inverse, steps, enclose_jacobians(system, points, jacobians, radii), radii)

    boxes: list[Box | None] = [None] * len(points)
    is_real, has_zero = np.array([~points.imag.any(axis=1), ~points.all(axis=1)]).tolist()
    with ctx.workprec(RESIDUAL_BITS):
        for k in np.flatnonzero(lie_inside(moves, radii)).tolist():
            parts = zip(points[k].tolist(), moves.centres[k].tolist(), moves.radii[k].tolist(), strict=True)
            box = [acb(arb(move.real, radius), arb(move.imag, radius)) + z for z, move, radius in parts]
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
        ulps = (z.abs_upper() * balls.two_to(-ctx.prec) for z in points[k])  # room for rounding the box
        radii[k] = [
            4 * (s.abs_upper() + ulp) + floor for s, ulp in zip(corrections[k].entries(), ulps, strict=True)
        ]

    boxes: list[Box | None] = [None] * len(points)
    for _ in range(INFLATIONS):
        pending = list(radii)
        spreads = np.array([[balls.widened(acb(0), r) for r in radii[k]] for k in pending], object)
        around = points[pending] + spreads.reshape(-1, size)  # X itself, as it comes out of the rounding
        for k, outer, jacobian in zip(pending, around, system.jacobians(around), strict=True):
            offsets = acb_mat(size, 1, (outer - points[k]).tolist())
            moves = ((identity - inverse[k] * jacobian) * offsets - corrections[k]).entries()
            box = (points[k] + balls.array(moves)).tolist()
            if all(z.is_finite() and x.contains_interior(z) for x, z in zip(outer, box, strict=True)):
                zeros = tuple(i for i, z in enumerate(points[k]) if z.is_zero())
                boxes[k] = system.tightened(box, zeros, all(z.imag.is_zero() for z in points[k]))
                del radii[k]
            else:
                radii[k] = [r.max(2 * m.abs_upper()) for r, m in zip(radii[k], moves, strict=True)]
        if not radii:
            break
    return boxes
