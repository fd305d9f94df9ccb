"""Certified roots in arrays. An object for each coordinate would cost more than finding the roots does."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.floating import UPWARD
from polysolve_cli.kernels.intervals import meeting_pairs

Box = tuple[acb, ...]

BOX_BITS = 128  # a double-double fits, with a rounding error for which Krawczyk's test has left room
# Beside a double-double's own size, this covers all rounding in a projection of up to a million coordinates.
PROJECTION_ROUNDING = 2.0**-32


class BoxArray(NamedTuple):
    """A row for each root.

    Its box has the squares around the discs; in a real root, only their real parts.
    """

    high: np.ndarray
    low: np.ndarray
    radii: np.ndarray  # 0 where the coordinate is exactly zero
    is_real: np.ndarray
    starts: np.ndarray  # the source's own estimates

    @property
    def discs(self) -> Discs:
        return Discs(self.high, self.low, self.radii)

    def rows(self, which: np.ndarray | slice) -> "BoxArray":
        return BoxArray(*(part[which] for part in self))

    def conjugate(self) -> "BoxArray":
        return self._replace(high=self.high.conj(), low=self.low.conj(), starts=self.starts.conj())

    def is_resolved(self, bits: int) -> np.ndarray:
        """As for an Enclosure, with two bits to spare."""
        is_accurate = (self.radii <= np.ldexp(np.abs(self.high), -bits - 2)).all(axis=1)
        is_complex = (np.abs(self.high.imag) > 2 * self.radii).any(axis=1)
        return np.asarray(is_accurate & (self.is_real | is_complex))

    def boxes(self) -> list[Box]:
        """The same in balls."""

        def part(high: float, low: float, radius: float) -> arb:
            return arb(high, radius) + low

        with ctx.workprec(BOX_BITS):
            return [
                tuple(
                    acb(part(z.real, w.real, r), 0 if is_real else part(z.imag, w.imag, r))
                    for z, w, r in zip(*discs, strict=True)
                )
                for *discs, is_real in zip(*(array.tolist() for array in self[:4]), strict=True)
            ]


def joined(*blocks: BoxArray) -> BoxArray:
    return blocks[0] if len(blocks) == 1 else BoxArray(*map(np.concatenate, zip(*blocks, strict=True)))


def projections(high: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """(count, 2): for each box an interval on a generic line. Boxes whose intervals are apart are apart."""
    direction = np.cos(np.arange(1, 2 * high.shape[1] + 1) ** 2)
    with np.errstate(all="ignore"):
        middles = np.einsum("pj,j->p", np.ascontiguousarray(high).view(float), direction)
        widths = (2 * UPWARD * radii + PROJECTION_ROUNDING * np.abs(high)).sum(axis=1) + np.finfo(float).tiny
        intervals = np.column_stack([middles - widths, middles + widths])
    intervals[~np.isfinite(intervals).all(axis=1)] = -np.inf, np.inf
    return intervals


def may_overlap(first: BoxArray, second: BoxArray) -> np.ndarray:
    """Row by row."""
    gaps = (first.high - second.high) + (first.low - second.low)
    reach = UPWARD * (first.radii + second.radii + 2.0**-50 * (np.abs(first.low) + np.abs(second.low)))
    return ~(np.maximum(np.abs(gaps.real), np.abs(gaps.imag)) > reach).any(axis=1)


class PackedRoots:
    """Certified roots that are fit to be printed, in boxes that do not overlap. Adding some copies none."""

    def __init__(self) -> None:
        self._blocks: tuple[BoxArray, ...] = ()
        self.projections = np.zeros((0, 2))
        self.count_in_torus = 0

    def __len__(self) -> int:
        return len(self.projections)

    def __iter__(self) -> Iterator[BoxArray]:
        return iter(self._blocks)

    @cached_property
    def whole(self) -> BoxArray:
        """Only if there are any."""
        self._blocks = (joined(*self._blocks),)
        return self._blocks[0]

    def rows(self, numbers: np.ndarray) -> BoxArray:
        """The roots with these numbers, in that order."""
        ends = np.cumsum([len(block.high) for block in self._blocks])
        order = np.argsort(numbers)
        parts = np.split(numbers[order], np.searchsorted(numbers[order], ends[:-1]))
        owners = zip(self._blocks, parts, ends, strict=True)
        found = [block.rows(own - end + len(block.high)) for block, own, end in owners if len(own)]
        return joined(*found or [self._blocks[0].rows(numbers)]).rows(np.argsort(order))

    def with_new(self, block: BoxArray) -> "PackedRoots":
        """Of boxes that overlap, and so may hold the same root, the earliest stays."""
        intervals = projections(block.high, block.radii)
        everything = self._extended(block, intervals)
        pairs = meeting_pairs(everything.projections)
        earlier, later = pairs[:, pairs[1] >= len(self)]
        is_new = np.ones(len(intervals), bool)
        if len(later):
            is_repeat = may_overlap(everything.rows(earlier), everything.rows(later))
            is_new[later[is_repeat] - len(self)] = False
        return self._extended(block.rows(is_new), intervals[is_new]) if is_new.any() else self

    def _extended(self, block: BoxArray, intervals: np.ndarray) -> "PackedRoots":
        roots = PackedRoots()
        roots._blocks = (*self._blocks, block)
        roots.projections = np.vstack([self.projections, intervals])
        roots.count_in_torus = self.count_in_torus + int(block.radii.all(axis=1).sum())
        return roots

    def count_with_zeros(self, unknowns: list[int]) -> int:
        """The roots at which all these unknowns are zero."""
        return sum(int((~block.radii[:, unknowns].any(axis=1)).sum()) for block in self._blocks)
