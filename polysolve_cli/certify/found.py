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


def distinct(enclosures: Iterable[Enclosure]) -> list[Enclosure]:
    """Of boxes that overlap, and so may hold the same root, keep the tightest."""
    enclosures = list(enclosures)
    dropped: set[int] = set()
    for pair in balls.overlapping_pairs([e.box for e in enclosures]):
        if dropped.isdisjoint(pair):
            dropped.add(max(pair, key=lambda k: (max(z.rad() for z in enclosures[k].box), k)))
    return [e for k, e in enumerate(enclosures) if k not in dropped]
