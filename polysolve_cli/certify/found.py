"""The roots confirmed so far, each in a box that overlaps no other."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify.krawczyk import Box
from polysolve_cli.kernels import balls


@dataclass(frozen=True)
class Enclosure:
    box: Box
    start: Box  # the eigenvalue method's own estimate
    multiplicity: int = 1
    certified: bool = False  # otherwise the box is an estimate, or speaks of a square subsystem only

    @property
    def is_real(self) -> bool:
        return all(z.imag.is_zero() for z in self.box)

    @property
    def may_be_real(self) -> bool:
        return all(z.imag.contains(0) for z in self.box)

    def conjugate(self) -> "Enclosure":
        box, start = (tuple(z.conjugate(exact=True) for z in point) for point in (self.box, self.start))
        return replace(self, box=box, start=start)


def overlapping_pairs(boxes: Sequence[Sequence[acb]]) -> Iterator[tuple[int, int]]:
    """Every pair of boxes that share a point, found by sweeping along a generic direction."""
    if len(boxes) < 2:
        return
    direction = [acb(*pair) for pair in np.random.default_rng(0).uniform(1, 2, (len(boxes[0]), 2)).tolist()]
    with ctx.workprec(64):
        shadows = [sum(map(acb.__mul__, direction, box), acb(0)).real for box in boxes]
        lows, highs = [s.lower() for s in shadows], [s.upper() for s in shadows]
    open_boxes: list[int] = []
    for k in sorted(range(len(boxes)), key=lows.__getitem__):
        open_boxes = [j for j in open_boxes if highs[j] >= lows[k]]
        yield from ((j, k) for j in open_boxes if balls.overlap(boxes[j], boxes[k]))
        open_boxes.append(k)


def distinct(enclosures: Iterable[Enclosure]) -> list[Enclosure]:
    """Of boxes that overlap, and so may hold the same root, keep the tightest."""
    enclosures = list(enclosures)
    dropped: set[int] = set()
    for pair in overlapping_pairs([e.box for e in enclosures]):
        if dropped.isdisjoint(pair):
            dropped.add(max(pair, key=lambda k: (max(z.rad() for z in enclosures[k].box), k)))
    return [e for k, e in enumerate(enclosures) if k not in dropped]
