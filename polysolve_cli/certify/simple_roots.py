"""Confirms simple roots of a problem, whatever its number of equations."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify import refinement
from polysolve_cli.certify.krawczyk import SquareSystem
from polysolve_cli.certify.packed import Box, BoxArray, joined
from polysolve_cli.certify.proposals import Points, PrecisePoints
from polysolve_cli.certify.root_set import Enclosure, enclosures_of, tested
from polysolve_cli.compile.problem import Problem
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.kernels.compiled_system import CompiledSystem
from polysolve_cli.progress import stage

CORNER = 1.5  # the corners of the square around a disc are √2 of its radii out
BLOCKWISE_FROM = 16  # unknowns; with fewer, one test in balls is quicker than several


class Confirmed(NamedTuple):
    resolved: BoxArray | None  # those that double-doubles have made fit to be printed
    others: list[Enclosure]
    unconfirmed: np.ndarray | None  # points that seem to be roots, and failed every test


class SimpleRoots:
    """A square problem's roots are certified. Others are certified for a random square combination only.

    The equations themselves must then vanish on a box that is sharp at the precision given as `bits`.
    """

    def __init__(self, problem: Problem, rng: "np.random.Generator") -> None:
        self.problem = problem
        self.rng = rng
        square = problem if problem.is_square else problem.squared_up(rng)
        self.system = SquareSystem(square.equations, problem.is_real)

    @cached_property
    def _blockwise(self) -> refinement.Blockwise | None:
        if self.problem.size < BLOCKWISE_FROM:
            return None
        from polysolve_cli.compile.pieces.blocks import block_triangular

        blocks = block_triangular(self.system.equations, self.problem.size)
        is_split = len(blocks) > 1 and all(block.is_square for block in blocks)
        return refinement.Blockwise(blocks, self.problem.is_real) if is_split else None

    @cached_property
    def _equations(self) -> BallPolynomials:
        return BallPolynomials(self.problem.equations, self.problem.size)

    @cached_property
    def _nonzero(self) -> BallPolynomials:
        return BallPolynomials(self.problem.nonzero, self.problem.size)

    @cached_property
    def _equations_kernel(self) -> CompiledSystem:
        return CompiledSystem(self.problem.equations, self.problem.size)

    @cached_property
    def _nonzero_kernel(self) -> CompiledSystem:
        return CompiledSystem(self.problem.nonzero, self.problem.size)

    def from_doubles(self, proposal: Points, bits: int, target_bits: int) -> Confirmed:
        """Points on which the test in double-doubles fails are tried again with so many `bits`."""
        starts = np.array(proposal.starts, complex)
        points = refinement.refined_in_doubles(self.system, starts)
        resolved = None
        others = []
        holds = np.zeros(len(points), bool)
        if self.problem.is_square:
            boxes, holds = refinement.isolate_in_doubles(self.system, points, starts, target_bits)
            if self.problem.nonzero:
                holds &= none_vanishes(self._nonzero_kernel, boxes)
            is_resolved = boxes.is_resolved(target_bits)
            resolved = boxes.rows(holds & is_resolved)
            if self.problem.is_real:
                resolved = joined(resolved, resolved.rows(~resolved.is_real).conjugate())
            others = self._with_conjugates(enclosures_of(boxes.rows(holds & ~is_resolved)))
        if not proposal.may_need_balls:
            if not self.problem.is_square:
                others = self._with_extra_equations(points, starts, bits, target_bits)
            return Confirmed(resolved, others, None)
        failed = np.flatnonzero(~holds)
        if len(failed):
            failed = failed[refinement.is_plausible(self.system, points[failed])]
        if not len(failed):
            return Confirmed(resolved, others, points[failed])
        retried = self._isolate(PrecisePoints(balls.from_doubles(points[failed]), bits))
        others += self._enclosures(retried, balls.from_doubles(starts[failed]))
        return Confirmed(resolved, others, points[failed[[box is None for box in retried]]])

    def from_balls(self, points: PrecisePoints) -> list[Enclosure]:
        """The roots that the starts lead to, with their conjugates. They may repeat."""
        with stage(f"refining and certifying in {points.bits} bits", f"{len(points.starts)} points"):
            return self._enclosures(self._isolate(points), points.starts)

    def sharpened(self, roots: list[Enclosure], bits: int) -> list[Enclosure]:
        """The same simple roots in smaller boxes. A root that cannot be improved keeps its box."""
        with stage(f"sharpening in {bits} bits", f"{len(roots)} roots"):
            starts = np.array([root.box for root in roots], object).reshape(-1, self.problem.size)
            pairs = zip(roots, self._isolate(PrecisePoints(starts, bits)), strict=True)
            boxes = [_narrowed(root.box, box) if box else root.box for root, box in pairs]
            if self.problem.is_square:
                boxes = list(map(self.system.rational_zeros.in_box, boxes))
            return [replace(root, box=box, bits=bits) for root, box in zip(roots, boxes, strict=True)]

    def may_solve(self, box: Box, bits: int) -> bool:
        """Whether every equation may vanish in the box, and no denominator does."""
        with ctx.workprec(bits):
            may_vanish = all(value.contains(0) for value in self._equations(np.array([box], object))[0])
        return may_vanish and self._off_poles([box], bits) != [None]

    def _with_extra_equations(
        self, points: np.ndarray, starts: np.ndarray, bits: int, target_bits: int
    ) -> list[Enclosure]:
        """Only the points that double-doubles show to be regular, and cannot rule out, are worth balls."""
        boxes, holds = refinement.isolate_in_doubles(self.system, points, starts, target_bits)
        boxes = boxes.rows(holds)
        boxes = boxes.rows(may_all_vanish(self._equations_kernel, boxes))
        if not len(boxes.high):
            return []
        retried = self._isolate(PrecisePoints(np.array(boxes.boxes(), object), bits))
        return self._enclosures(retried, balls.from_doubles(boxes.starts))

    def _isolate(self, points: PrecisePoints) -> list[Box | None]:
        bits = points.bits
        if self._blockwise:
            boxes = self._blockwise.isolate(*points)
        else:
            boxes = refinement.isolate_in_balls(self.system, *points)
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
        roots = [tested(box, tuple(start), self.problem.is_square) for box, start in pairs if box]
        return self._with_conjugates(roots)

    def _with_conjugates(self, roots: list[Enclosure]) -> list[Enclosure]:
        return roots + [root.conjugate() for root in roots if self.problem.is_real and not root.may_be_real]


def may_all_vanish(kernel: CompiledSystem, boxes: BoxArray) -> np.ndarray:
    """For each box, whether every one of the kernel's polynomials may vanish in it."""
    values = kernel.enclose(boxes.discs._replace(radii=CORNER * boxes.radii), is_precise=True)
    return np.asarray((np.abs(values.high) <= 2 * values.radii).all(axis=1))


def none_vanishes(kernel: CompiledSystem, boxes: BoxArray) -> np.ndarray:
    """For each box, whether all of the kernel's polynomials are certainly not zero in it."""
    values = kernel.enclose(boxes.discs._replace(radii=CORNER * boxes.radii), is_precise=True)
    return np.asarray((np.abs(values.high) > 2 * values.radii).all(axis=1))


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
