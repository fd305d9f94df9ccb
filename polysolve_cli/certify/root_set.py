"""The roots confirmed so far. Only this package makes an Enclosure or a RootSet."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from polysolve_cli.certify.krawczyk import Box
from polysolve_cli.kernels import balls


@dataclass(frozen=True)
class Enclosure:
    """A box around one root. A part that is exactly zero in the box is exactly zero in the root."""

    box: Box
    start: Box  # the source's own estimate
    multiplicity: int = 1
    certified: bool = False  # otherwise the box is an estimate, or speaks of a square subsystem only
    bits: int = 0  # the highest precision at which the box has been sharpened

    @property
    def is_real(self) -> bool:
        return all(z.imag.is_zero() for z in self.box)

    @property
    def may_be_real(self) -> bool:
        return all(z.imag.contains(0) for z in self.box)

    @property
    def is_in_torus(self) -> bool:
        return not any(z.contains(0) for z in self.box)

    def is_resolved(self, bits: int) -> bool:
        """Whether each coordinate is exactly zero or known to so many bits, and the root real or not."""
        is_accurate = all(z.is_zero() or z.rel_accuracy_bits() >= bits for z in self.box)
        return is_accurate and (self.is_real or not self.may_be_real)

    def conjugate(self) -> "Enclosure":
        box, start = (tuple(z.conjugate(exact=True) for z in point) for point in (self.box, self.start))
        return replace(self, box=box, start=start)


@dataclass(frozen=True, eq=False)
class RootSet:
    """Roots in boxes that do not overlap, and so are different roots."""

    simple: tuple[Enclosure, ...] = ()
    multiple: tuple[Enclosure, ...] = ()

    def __iter__(self) -> Iterator[Enclosure]:
        return iter(self.simple + self.multiple)

    def __len__(self) -> int:
        return len(self.simple) + len(self.multiple)

    @property
    def with_multiplicity(self) -> int:
        return len(self.simple) + sum(root.multiplicity for root in self.multiple)

    def simple_points(self, size: int) -> np.ndarray:
        """The simple roots in doubles, as the rows of an array with `size` columns."""
        return np.array([root.box for root in self.simple], complex).reshape(-1, size)

    def resolved(self, bits: int) -> "RootSet":
        """Those roots that are fit to be printed."""
        return RootSet(
            *(tuple(r for r in part if r.is_resolved(bits)) for part in (self.simple, self.multiple))
        )

    def with_simple(self, roots: Iterable[Enclosure]) -> "RootSet":
        """Multiple roots are accepted only beside all the simple ones, and after that none can be new."""
        return self if self.multiple else RootSet(tuple(distinct([*self.simple, *roots])))

    def with_multiple(self, roots: list[Enclosure], pattern: Mapping[int, int]) -> "RootSet":
        """In place of the former, and only as a whole: with the simple roots they must make the pattern."""
        everything = [*self.simple, *roots]
        matches = Counter(root.multiplicity for root in everything) == pattern
        is_apart = matches and len(distinct(everything)) == len(everything)
        return RootSet(self.simple, tuple(roots)) if is_apart else self

    def narrowed(self, roots: list[Enclosure]) -> "RootSet":
        """The same roots, in order, each in a box within its former one."""
        if all(new is old for new, old in zip(roots, self, strict=True)):
            return self
        return RootSet(tuple(roots[: len(self.simple)]), tuple(roots[len(self.simple) :]))


def distinct(enclosures: list[Enclosure]) -> list[Enclosure]:
    """Of boxes that overlap, and so may hold the same root, keep the tightest."""
    dropped: set[int] = set()
    for pair in balls.overlapping_pairs([e.box for e in enclosures]):
        if dropped.isdisjoint(pair):
            dropped.add(max(pair, key=lambda k: (max(z.rad() for z in enclosures[k].box), k)))
    return [e for k, e in enumerate(enclosures) if k not in dropped]
