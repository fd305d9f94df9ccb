"""Refinement of a multiple root by deflation (Leykin, Verschelde and Zhao).

At a singular root some v has J·v = 0. Adding v to the unknowns and that to the equations lowers the
multiplicity; after a few rounds the root is simple, and Newton's method converges fast again.
"""

import numpy as np
import scipy.linalg
from flint import ctx, fmpq

from polysolve_cli.arithmetic import balls, polynomials
from polysolve_cli.arithmetic.balls import BallPolynomials
from polysolve_cli.arithmetic.polynomials import Polynomial
from polysolve_cli.problem import Problem, random_hyperplane
from polysolve_cli.roots.floating import FloatPolynomials
from polysolve_cli.roots.isolation import isolate_in_balls
from polysolve_cli.roots.krawczyk import Box, SquareSystem

MAX_ROUNDS = 4
MAX_UNKNOWNS = 40  # each round doubles them
# The cluster's centre is good to about 1e-10, so singular values fall clearly to one side of this. A
# wrong rank only makes the refinement fail.
RANK_THRESHOLD = 1e-6


def refine_multiple(problem: Problem, centre: np.ndarray, bits: int, rng: np.random.Generator) -> Box | None:
    """Enclose the point near `centre` at which the equations hold and their Jacobian is singular."""
    equations, point = list(problem.equations), centre
    if problem.is_real and np.abs(centre.imag).max() < RANK_THRESHOLD * max(1, np.abs(centre).max()):
        point = centre.real
    for rounds in range(MAX_ROUNDS + 1):
        jacobian = _balanced_jacobian(equations, point)
        if not np.isfinite(jacobian).all():
            return None
        _, singular_values, right = np.linalg.svd(jacobian)
        kernel = right[singular_values < RANK_THRESHOLD].conj().T
        if not kernel.size:
            box = _refine(equations, jacobian, point, bits, problem.is_real) if rounds else None
            return box and box[: problem.size]
        if 2 * len(point) > MAX_UNKNOWNS:
            return None
        equations, point = _deflated(equations, point, kernel, rng)
    return None


def _balanced_jacobian(equations: list[Polynomial], point: np.ndarray) -> np.ndarray:
    """Each row is divided by the size of its terms, so that a small entry means cancellation."""
    system = FloatPolynomials(equations, len(point))
    jacobian = system(point[None])[1][0]
    sizes = system.sizes(np.maximum(np.abs(point), np.abs(point).max() / 8 + 1 / 8)[None])[1][0].max(axis=1)
    jacobian /= np.where(sizes > 0, sizes, 1)[:, None]
    return jacobian if jacobian.imag.any() else jacobian.real


def _deflated(
    equations: list[Polynomial], point: np.ndarray, kernel: np.ndarray, rng: np.random.Generator
) -> tuple[list[Polynomial], np.ndarray]:
    size = len(point)
    along = [
        polynomials.combine(
            (fmpq(1), polynomials.extended(polynomials.derivative(f, i), polynomials.unit(size, i)))
            for i in range(size)
        )
        for f in equations
    ]
    planes = [random_hyperplane(2 * size, range(size, 2 * size), rng) for _ in range(kernel.shape[1])]
    normals = np.array(
        [[float(h[polynomials.unit(2 * size, size + i)]) for i in range(size)] for h in planes]
    )
    direction = kernel @ np.linalg.solve(normals @ kernel, np.ones(len(planes)))
    kept = [polynomials.extended(f, (0,) * size) for f in equations]
    return kept + [f for f in along if f] + planes, np.concatenate([point, direction])


def _refine(
    equations: list[Polynomial], jacobian: np.ndarray, point: np.ndarray, bits: int, real: bool
) -> Box | None:
    rows = scipy.linalg.qr(jacobian.T, mode="r", pivoting=True)[1][: len(point)]
    system = SquareSystem([equations[row] for row in rows], real)
    (box,) = isolate_in_balls(system, balls.from_doubles(point[None].astype(complex)), bits)
    if box is None or not max(z.rad() for z in box) < balls.two_to(-3 * bits // 4):
        return None
    with ctx.workprec(bits):
        values = BallPolynomials(equations, len(point))(np.array([box], object))[0]
    return box if all(value.contains(0) for value in values) else None
