"""All roots of a square-free polynomial in one unknown, at the working precision."""

import cmath
import math
from contextlib import suppress

import numpy as np
from flint import acb, acb_poly, arb, ctx

from polysolve_cli.kernels import balls

REPULSION_BITS = 64  # Aberth's sum over the other roots only steers the step, and needs no more
PHASE = 0.7  # radians; any angle will do that keeps the starting circles off the real axis's symmetry


def polynomial_roots(polynomial: acb_poly) -> list[acb]:
    """Estimates only: the caller confirms them."""
    polynomial = acb_poly([c.mid() for c in polynomial.coeffs()])
    if not all(c.is_finite() for c in polynomial.coeffs()):
        return []
    if polynomial[0].is_zero():
        return [acb(0), *polynomial_roots(polynomial.right_shift(1))] if polynomial.degree() > 0 else []
    if polynomial.degree() < 1:
        return []
    with suppress(ValueError):  # FLINT is fast, but gives up on roots of very different sizes
        return _aberth(polynomial, [z.mid() for z in polynomial.roots(maxprec=ctx.prec)])
    return _aberth(polynomial, _circles(polynomial))


def _circles(polynomial: acb_poly) -> list[acb]:
    """Starting points on the radii that the Newton polygon gives (Bini, 1996)."""
    hull: list[tuple[int, float]] = []
    for k, c in enumerate(polynomial.coeffs()):
        if not c.is_zero():
            height = float(c.abs_upper().log())
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (k, height)):
                hull.pop()
            hull.append((k, height))
    points = []
    for left, right in zip(hull, hull[1:], strict=False):
        radius, count = arb(-_slope(left, right)).exp(), right[0] - left[0]
        angles = (2 * math.pi * j / count + PHASE * (1 + left[0]) for j in range(count))
        points += [(acb(cmath.rect(1, angle)) * radius).mid() for angle in angles]
    return points


def _slope(left: tuple[int, float], right: tuple[int, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def _aberth(polynomial: acb_poly, starts: list[acb]) -> list[acb]:
    roots, derivative = balls.array(starts), polynomial.derivative()
    moving = list(range(len(roots)))
    # Towards a cluster the iteration gains about a bit a step, and no cluster is tighter than the precision.
    for _ in range(ctx.prec + len(roots)):
        still_moving = []
        for k in moving:
            value = polynomial(roots[k])
            if value.mid().abs_lower() <= 2 * value.rad():  # the rest is rounding error
                continue
            with ctx.workprec(REPULSION_BITS):
                repulsion = (1 / (roots[k] - np.delete(roots, k))).sum()
            step = (
                value.mid() / (derivative(roots[k]).mid() - value.mid() * acb(repulsion).mid()).mid()
            ).mid()
            if step.is_finite():
                roots[k] = (roots[k] - step).mid()
                if step.abs_upper() > roots[k].abs_upper() * balls.two_to(4 - ctx.prec):
                    still_moving.append(k)
        if not (moving := still_moving):
            break
    return roots.tolist()
