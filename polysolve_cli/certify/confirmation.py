"""Turns candidate points into confirmed simple roots of a problem, whatever its number of equations."""

from dataclasses import replace

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify import isolation
from polysolve_cli.certify.found import Enclosure
from polysolve_cli.certify.krawczyk import RESIDUAL_BITS, Box, SquareSystem
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.model.problem import Problem
from polysolve_cli.progress import stage

FIRST_BITS = 256  # up to here FLINT's cost is mostly Python's overhead, so fewer bits save nothing


def decisive_bits(problem: Problem) -> int:
    """The least precision at which equations that seem to hold are taken to hold."""
    return FIRST_BITS + 4 * problem.height + max(problem.degrees, default=0)


class Confirmer:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        square = problem if problem.is_square else problem.squared_up(rng)
        self.system = SquareSystem(square.equations, problem.is_real)
        self.bits = FIRST_BITS + max(problem.degrees) if problem.is_square else decisive_bits(problem)
        self._equations = BallPolynomials(problem.equations, problem.size)
        self._nonzero = BallPolynomials(problem.nonzero, problem.size)

    def from_doubles(self, starts: np.ndarray) -> tuple[list[Enclosure], np.ndarray]:
        """Return the confirmed roots, and the points that seem to be roots but could not be confirmed."""
        with stage("refining and certifying", f"{len(starts)} points"):
            boxes, points = isolation.isolate_in_doubles(self.system, starts)
            boxes = self._admissible(boxes, RESIDUAL_BITS) if self.problem.is_square else [None] * len(boxes)
            failed = np.array([k for k, box in enumerate(boxes) if box is None], np.intp)
            failed = failed[isolation.is_plausible(self.system, points[failed])]
            if len(failed):
                retried = self._isolate(balls.from_doubles(points[failed]), self.bits)
                for k, box in zip(failed, retried, strict=True):
                    boxes[k] = box
            stubborn = points[[k for k in failed if boxes[k] is None]]
            return self._enclosures(boxes, balls.from_doubles(starts)), stubborn

    def from_balls(self, starts: np.ndarray, bits: int, patience: int = 2) -> list[Enclosure]:
        with stage(f"refining and certifying in {max(bits, self.bits)} bits", f"{len(starts)} points"):
            return self._enclosures(self._isolate(starts, max(bits, self.bits), patience), starts)

    def sharpened(self, roots: list[Enclosure], bits: int) -> list[Enclosure]:
        """The same simple roots in smaller boxes. A root that cannot be improved keeps its box."""
        starts = np.array([root.box for root in roots], object).reshape(-1, self.problem.size)
        boxes = self._isolate(starts, max(bits, self.bits))
        return [
            replace(root, box=_narrowed(root.box, box)) if box else root
            for root, box in zip(roots, boxes, strict=True)
        ]

    def satisfies(self, box: Box, bits: int) -> bool:
        """Whether every equation may vanish in the box, and no denominator does."""
        with ctx.workprec(bits):
            row = np.array([box], object)
            vanish = all(value.contains(0) for value in self._equations(row)[0])
            return vanish and not any(value.contains(0) for value in self._nonzero(row)[0])

    def _isolate(self, starts: np.ndarray, bits: int, patience: int = 2) -> list[Box | None]:
        boxes = isolation.isolate_in_balls(self.system, starts, bits, patience)
        if self.problem.is_square:
            return self._admissible(boxes, bits)
        return [
            box if box and is_sharp(box, bits // 2) and self.satisfies(box, bits) else None for box in boxes
        ]

    def _admissible(self, boxes: list[Box | None], bits: int) -> list[Box | None]:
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
    return bool(max(z.rad() for z in box) <= (balls.norm(box) + 1) * balls.two_to(-bits))
