"""Newton's and Krawczyk's operators in doubles, for many real points or boxes at once."""

from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_program import HUGE, TINY, ULP

CONVERGED = 2.0**-30  # a step so small beside its point is followed by one at the level of rounding
MARGIN = 0.99  # a spectral radius must be shown to lie below this


class Linearisation(NamedTuple):
    """Of the equations on boxes: any two points x, c of one have x − Y·f(x) − (c − Y·f(c)) ≤ M·|x − c|."""

    inverses: np.ndarray  # Y: (count, unknowns, equations), near the inverse of the Jacobian
    contractions: np.ndarray  # M: (count, unknowns, unknowns); infinite where the equations are not smooth


def as_boxes(centres: np.ndarray, radii: np.ndarray | None = None) -> np.ndarray:
    """They hold all points within the radii of the centres."""
    if radii is None:
        return np.stack([centres, centres], axis=-1)
    return np.stack([np.nextafter(centres - radii, -np.inf), np.nextafter(centres + radii, np.inf)], axis=-1)


def centres_and_radii(intervals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An unbounded interval gets the centre 0."""
    lo, hi = intervals[..., 0], intervals[..., 1]
    centres = (0.5 * lo + 0.5 * hi).clip(lo, hi)  # half of a subnormal number is rounded
    centres[~np.isfinite(centres)] = 0
    return centres, np.maximum(hi - centres, centres - lo) * (1 + 2 * ULP)


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def approximate_inverses(matrices: np.ndarray) -> np.ndarray:
    """By least squares, where they are singular or not square."""
    matrices = np.nan_to_num(matrices).clip(-HUGE, HUGE)
    rows = np.abs(matrices).max(axis=2, keepdims=True, initial=1 / HUGE)
    try:
        return np.asarray(np.linalg.inv(matrices / rows) / rows.transpose(0, 2, 1))
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrices / rows) / rows.transpose(0, 2, 1))


def pivot_columns(matrix: np.ndarray) -> set[int]:
    """One for each row, by Gauss's elimination; fewer if the rows are dependent."""
    matrix = matrix.copy()
    columns = set()
    for row in matrix:
        column = int(np.abs(row).argmax())
        columns.add(column)
        matrix -= np.outer(matrix[:, column], row / (row[column] or 1))
    return columns


def linearised(compiled: CompiledProblem, boxes: np.ndarray) -> Linearisation:
    compiled = compiled.equations_alone
    _, is_continuous, jacobians = compiled.program.enclose(boxes, compiled.equations, with_jacobians=True)
    centres, radii = centres_and_radii(jacobians)
    inverses = approximate_inverses(centres)
    rounding = (len(compiled.equations) + 4) * ULP
    misfit = np.abs(np.eye(boxes.shape[1]) - inverses @ centres)
    contractions = (misfit + np.abs(inverses) @ (radii + rounding * np.abs(centres))) * (1 + rounding) + TINY
    contractions[~is_continuous | np.isnan(contractions).any(axis=(1, 2))] = np.inf
    return Linearisation(inverses, contractions)


def are_contracting(contractions: np.ndarray) -> np.ndarray:
    """Whether each M shrinks some positive vector. The equations then have at most one root in the box."""
    size = contractions.shape[1]
    weights = approximate_inverses(MARGIN * np.eye(size) - contractions).sum(axis=2)
    images = times(contractions, weights) * (1 + (size + 2) * ULP) + TINY
    return np.asarray(((weights > 0) & (images < weights)).all(axis=1))


def have_full_rank(matrices: np.ndarray) -> np.ndarray:
    """For each (rows, columns, 2) of intervals, whether the rows of every matrix in it are independent.

    By Gauss's elimination, which can pass over unbounded entries.
    """
    each = np.arange(len(matrices))
    are_full = np.ones(len(matrices), bool)
    while matrices.shape[1]:
        least = np.nan_to_num(np.maximum(matrices[:, 0, :, 0], -matrices[:, 0, :, 1]))
        columns = least.argmax(axis=1)
        are_full &= least[each, columns] > 0
        inverses = outward(1 / matrices[each, 0, columns, ::-1])
        factors = _product(matrices[each, 1:, columns], inverses[:, None])
        taken = _product(factors[:, :, None], matrices[:, :1])
        matrices = outward(matrices[:, 1:] - taken[..., ::-1])
        matrices[each, :, columns] = 0
    return are_full


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    corners = a[..., :, None] * b[..., None, :]
    corners[np.isnan(corners)] = 0  # 0·∞
    ends = outward(np.stack([corners.min(axis=(-2, -1)), corners.max(axis=(-2, -1))], axis=-1))
    return np.where(a.any(axis=-1, keepdims=True) & b.any(axis=-1, keepdims=True), ends, 0)


def outward(intervals: np.ndarray) -> np.ndarray:
    """Each end is moved to the next double, which allows for the rounding of one operation."""
    return np.nextafter(intervals, [-np.inf, np.inf])


def krawczyk(
    linear: Linearisation, residuals: np.ndarray, radii: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Every root within `radii` of a centre lies at this step from it, to within the second array.

    `residuals` are (count, equations, 2), at the centres. The boxes of `linear` must hold those radii.
    """
    values, errors = centres_and_radii(residuals)
    rounding = (sum(linear.inverses.shape[1:]) + 4) * ULP
    spread = times(np.abs(linear.inverses), errors + rounding * np.abs(values)) + times(
        linear.contractions, radii
    )
    return -times(linear.inverses, values), spread * (1 + rounding) + TINY


class Iterates(NamedTuple):
    points: np.ndarray  # (count, unknowns)
    scales: np.ndarray  # the size of each coordinate, or of the terms from which it cancels
    has_converged: np.ndarray


def newton(compiled: CompiledProblem, points: np.ndarray, steps: int) -> Iterates:
    """With fewer equations than unknowns it takes the shortest steps."""
    compiled = compiled.equations_alone
    for _ in range(steps):
        values, is_continuous, jacobians = compiled.program.enclose(
            as_boxes(points), compiled.equations, True
        )
        matrices = jacobians.mean(axis=-1)
        inverses = approximate_inverses(matrices)
        moves = times(inverses, values.mean(axis=-1))
        sizes = np.abs(points)
        noise = times(np.abs(inverses), values[..., 1] - values[..., 0])
        scales = sizes + times(np.abs(inverses), times(np.abs(matrices), sizes)) + noise / ULP
        is_lost = ~(is_continuous & np.isfinite(moves + scales).all(axis=1))
        has_converged = ~is_lost & (np.abs(moves) <= CONVERGED * scales).all(axis=1)
        points = np.where(is_lost[:, None], points, points - moves)
        if (has_converged | is_lost).all():
            break
    return Iterates(points, scales, has_converged)
