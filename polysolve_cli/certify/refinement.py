"""From rough points to certified boxes: Newton's method, then Krawczyk's test, in doubles or in balls."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import flint
import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.krawczyk import SquareSystem, certify_balls, certify_doubles
from polysolve_cli.certify.packed import Box, BoxArray
from polysolve_cli.expr.polynomials import restricted
from polysolve_cli.kernels import balls, floating

if TYPE_CHECKING:
    from polysolve_cli.compile.pieces.blocks import EquationBlock

DOUBLE_STEPS = 12  # sound eigenvalues need two; poor ones wander for a while before they converge
# After a step this small, relative to the point, quadratic convergence has reached the rounding of doubles.
CONVERGED = 1e-11
# In double-doubles a step gains the digits that the Jacobian has in doubles: nearly always, one is enough.
PRECISE_STEPS = 8
PRECISELY_CONVERGED = 2.0**-46
# A part this small, beside the point, is tried as an exact zero. A wrong guess only costs a second test.
NEGLIGIBLE = 2.0**-66
# A point whose equations cancel to this share of their terms is near some root, and worth multiprecision.
PLAUSIBLE = 1e-7
BITS_PER_BLOCK = 2  # that boxes lose by being rectangles, beside what the equations themselves lose


def refined_in_doubles(system: SquareSystem, starts: np.ndarray) -> np.ndarray:
    """Where Newton's method takes each of the (count, n) starts."""
    return system.kernel.refined(starts, DOUBLE_STEPS, CONVERGED)


def isolate_in_doubles(
    system: SquareSystem, points: np.ndarray, starts: np.ndarray, target_bits: int
) -> tuple[BoxArray, np.ndarray]:
    """A box for each refined point, and whether it is certified."""
    scales = floating.scale_of(points)[:, None]
    # Noise in place of a zero would set the scale of a pivot, and spoil the step in the other coordinates.
    is_small = np.abs(points) < PRECISELY_CONVERGED * scales
    high, low = system.kernel.refined_precisely(
        np.where(is_small, 0, points), PRECISE_STEPS, PRECISELY_CONVERGED
    )
    boxes, holds = certify_doubles(system, *_without_parts_below(NEGLIGIBLE * scales, high, low), starts)
    # What was taken for noise beside the largest coordinate may be a small one, as in chemistry.
    has_small_part = (np.abs(points.imag) < PRECISELY_CONVERGED * scales).any(axis=1)
    again = np.flatnonzero(has_small_part & ~(holds & boxes.is_resolved(target_bits)))
    if len(again):
        system = system.for_points(again)
        high, low = system.kernel.refined_precisely(points[again], PRECISE_STEPS, PRECISELY_CONVERGED)
        centres = _without_parts_below(NEGLIGIBLE * np.abs(high), high, low)
        others, is_better = certify_doubles(system, *centres, starts[again])
        is_better &= ~holds[again] | others.is_resolved(target_bits)
        for part, other in zip(boxes, others, strict=True):
            part[again[is_better]] = other[is_better]
        holds[again[is_better]] = True
    return boxes, holds


def _without_parts_below(
    limits: np.ndarray, high: np.ndarray, low: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Coordinates that small become zero, and a point becomes real if all its imaginary parts are."""
    is_zero = np.abs(high) < limits
    is_real = (np.abs(high.imag) <= limits).all(axis=1, keepdims=True)
    high, low = (np.where(is_zero, 0, np.where(is_real, part.real, part)) for part in (high, low))
    return high, low


def is_plausible(system: SquareSystem, points: np.ndarray) -> np.ndarray:
    """Points that doubles cannot judge, because a term overflows, count as plausible."""
    sizes = system.floating.sizes(np.abs(points) + PLAUSIBLE * floating.scale_of(points)[:, None])[0]
    return ~(np.abs(system.floating(points)[0]) > PLAUSIBLE * sizes).any(axis=1)


def isolate_in_balls(
    system: SquareSystem, starts: np.ndarray, bits: int, patience: int = 2
) -> list[Box | None]:
    """`patience` is the number of Newton steps that may fail to converge fast, as they do near a cluster."""
    with ctx.workprec(bits):
        given = starts[:, system.size :]
        points, converged = _newton(system, balls.midpoints(starts[:, : system.size]), given, patience)
        boxes: list[Box | None] = [None] * len(points)
        for centres in (_snapped(points), points):
            pending = [k for k in converged if boxes[k] is None]
            if not pending:
                break
            certified = certify_balls(system, np.hstack([centres, given])[pending])
            for k, box in zip(pending, certified, strict=True):
                boxes[k] = box
        return boxes


def _newton(
    system: SquareSystem, points: np.ndarray, given: np.ndarray, patience: int
) -> tuple[np.ndarray, list[int]]:
    moving = list(range(len(points)))
    converged = []
    last_steps = [arb("inf")] * len(points)
    slow_steps = [0] * len(points)
    while moving:
        still_moving = []
        current = np.hstack([points, given])[moving]
        evaluated = zip(moving, system.values(current), system.jacobians(current), strict=True)
        for k, values, jacobian in evaluated:
            residual = flint.acb_mat(system.size, 1, values.tolist())
            try:
                step = jacobian.solve(residual, algorithm="approx").mid().entries()
            except ZeroDivisionError:
                continue
            if not all(s.is_finite() for s in step):
                continue
            points[k] = [(z - s).mid() for z, s in zip(points[k], step, strict=True)]
            length = balls.norm(step)
            scale = balls.norm(points[k])
            if not 4 * length < last_steps[k]:
                slow_steps[k] += 1
            # Either the next step would be rounding error, or this one already was. The test decides.
            if length <= scale * balls.two_to(-3 * ctx.prec // 4) or length < balls.two_to(-4 * ctx.prec):
                converged.append(k)
            elif slow_steps[k] <= patience:
                still_moving.append(k)
            elif length < scale * balls.two_to(-ctx.prec // 4):
                converged.append(k)
            last_steps[k] = length
        moving = still_moving
    return points, converged


def _snapped(points: np.ndarray) -> np.ndarray:
    centres = points.copy()
    for point in centres:
        limit = (balls.norm(point) + 1) * balls.two_to(-3 * ctx.prec // 4)
        point[:] = [acb(0) if z.abs_upper() < limit else z for z in point]
        if all(abs(z.imag) < limit for z in point):
            point[:] = [acb(z.real) for z in point]
    return centres


class Blockwise:
    """Krawczyk's test on one block after another, each over the boxes of those before it.

    Together the tests show what one on the whole system would, in time that grows only with its length.
    """

    def __init__(self, blocks: Sequence["EquationBlock"], is_real: bool) -> None:
        self._systems = []
        for block in blocks:
            columns = [*block.unknowns, *block.parameters]
            system = SquareSystem([restricted(f, columns) for f in block.equations], is_real)
            self._systems.append((columns, system))

    def isolate(self, points: np.ndarray, bits: int, patience: int = 2) -> list[Box | None]:
        """The blocks' columns of `points` hold starts, and any others hold boxes."""
        points = points.copy()
        alive = np.arange(len(points))
        for columns, system in self._systems:
            rows = points[alive[:, None], columns]
            if system.is_linear:  # Newton's method needs no start then, and doubles may have overflowed
                rows[:, : system.size] = balls.from_doubles(np.zeros(system.size))
            boxes = isolate_in_balls(system, rows, bits + BITS_PER_BLOCK * len(self._systems), patience)
            alive = alive[[box is not None for box in boxes]]
            if not len(alive):
                break
            points[alive[:, None], columns[: system.size]] = list(filter(None, boxes))
        results: list[Box | None] = [None] * len(points)
        for k in alive:
            results[k] = tuple(points[k])
        return results
