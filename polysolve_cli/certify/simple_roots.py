"""Confirms simple roots of a problem, whatever its number of equations."""

from dataclasses import replace

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify import newton
from polysolve_cli.certify.krawczyk import RESIDUAL_BITS, Box, SquareSystem
from polysolve_cli.certify.proposals import PrecisePoints
from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.model.problem import Problem
from polysolve_cli.progress import stage


class SimpleRoots:
    """A square problem's roots are certified. Others are certified for a random square combination only.

    The equations themselves must then vanish on a box that is sharp at the precision given as `bits`.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        square = problem if problem.is_square else problem.squared_up(rng)
        self.system = SquareSystem(square.equations, problem.is_real)
        self._equations = BallPolynomials(problem.equations, problem.size)
        self._nonzero = BallPolynomials(problem.nonzero, problem.size)

    def from_doubles(self, starts: np.ndarray, bits: int) -> tuple[list[Enclosure], np.ndarray]:
        """Return the confirmed roots, and the points that seem to be roots but could not be confirmed.

        Those on which the test in doubles fails are tried again with so many bits.
        """
        with stage("refining and certifying", f"{len(starts)} points"):
            points = newton.refined_in_doubles(self.system, starts)
            boxes: list[Box | None] = [None] * len(points)
            if self.problem.is_square:
                boxes = self._off_poles(newton.isolate_in_doubles(self.system, points), RESIDUAL_BITS)
            failed = np.array([k for k, box in enumerate(boxes) if box is None], np.intp)
            failed = failed[newton.is_plausible(self.system, points[failed])]
            if len(failed):
                retried = self._isolate(PrecisePoints(balls.from_doubles(points[failed]), bits))
                for k, box in zip(failed, retried, strict=True):
                    boxes[k] = box
            unconfirmed = points[[k for k in failed if boxes[k] is None]]
            return self._enclosures(boxes, balls.from_doubles(starts)), unconfirmed

    def from_balls(self, points: PrecisePoints) -> list[Enclosure]:
        with stage(f"refining and certifying in {points.bits} bits", f"{len(points.starts)} points"):
            return self._enclosures(self._isolate(points), points.starts)

    def sharpened(self, roots: list[Enclosure], bits: int) -> list[Enclosure]:
        """The same simple roots in smaller boxes. A root that cannot be improved keeps its box."""
        with stage(f"sharpening in {bits} bits", f"{len(roots)} roots"):
            starts = np.array([root.box for root in roots], object).reshape(-1, self.problem.size)
            return [
                replace(root, box=_narrowed(root.box, box) if box else root.box, bits=bits)
                for root, box in zip(roots, self._isolate(PrecisePoints(starts, bits)), strict=True)
            ]

    def may_solve(self, box: Box, bits: int) -> bool:
        """Whether every equation may vanish in the box, and no denominator does."""
        with ctx.workprec(bits):
            may_vanish = all(value.contains(0) for value in self._equations(np.array([box], object))[0])
        return may_vanish and self._off_poles([box], bits) != [None]

    def _isolate(self, points: PrecisePoints) -> list[Box | None]:
        boxes, bits = newton.isolate_in_balls(self.system, *points), points.bits
        if self.problem.is_square:
            return self._off_poles(boxes, bits)
        return [
            box if box and is_sharp(box, bits // 2) and self.may_solve(box, bits) else None for box in boxes
        ]

    def _off_poles(self, boxes: list[Box | None], bits: int) -> list[Box | None]:
        """Drop the boxes in which a denominator may vanish."""
        present = [k for k, box in enumerate(boxes) if box]
        if self.problem.nonzero and present:
            with ctx.workprec(bits):
                values = self._nonzero(np.array([boxes[k] for k in present], object))
            for k, row in zip(present, values, strict=True):
                if any(value.contains(0) for value in row):
                    boxes[k] = None
        return boxes

    def _enclosures(self, boxes: list[Box | None], starts: np.ndarray) -> list[Enclosure]:
        pairs = zip(boxes, starts.tolist(), strict=True)
        roots = [Enclosure(box, tuple(start), 1, self.problem.is_square) for box, start in pairs if box]
        return roots + [root.conjugate() for root in roots if self.problem.is_real and not root.may_be_real]


def _narrowed(old: Box, new: Box) -> Box:
    """The new box if it holds the same root. A part that is known to be exactly zero stays so."""
    parts = [(a.real, b.real) for a, b in zip(old, new, strict=True)]
    parts += [(a.imag, b.imag) for a, b in zip(old, new, strict=True)]
    if not all(b.contains(0) if a.is_zero() else a.contains(b) or a == b for a, b in parts):
        return old
    kept = [a if a.is_zero() else b for a, b in parts]
    return tuple(map(acb, kept[: len(old)], kept[len(old) :]))


def is_sharp(box: Box, bits: int) -> bool:
    """Whether the box is narrower than 2^−bits of its point, or of 1 if that is larger."""
    return bool(max(z.rad() for z in box) <= (balls.norm(box) + 1) * balls.two_to(-bits))
