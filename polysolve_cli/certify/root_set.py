"""The roots confirmed so far. Only this package makes them, and only this file calls one certified."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property

import numpy as np
from flint import arb

from polysolve_cli.certify.packed import Box, BoxArray, PackedRoots, projections
from polysolve_cli.evidence.verdict import Tally
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import around
from polysolve_cli.frozen import frozen
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.intervals import meeting_pairs
from polysolve_cli.results import Root


@frozen()
class Enclosure:
    """A box around one root. A part that is exactly zero in the box is exactly zero in the root."""

    box: Box
    start: Box  # the source's own estimate
    multiplicity: int = 1
    certified: bool = False  # otherwise the box is an estimate, or speaks of a square subsystem only
    bits: int = 0  # the highest precision at which the box has been sharpened
    values: Mapping[Expr, Expr] | None = None  # of a real root that is known exactly: each unknown's

    @property
    def is_real(self) -> bool:
        return all(z.imag.is_zero() for z in self.box)

    @property
    def may_be_real(self) -> bool:
        return all(z.imag.contains(0) for z in self.box)

    @property
    def is_in_torus(self) -> bool:
        return not any(z.contains(0) for z in self.box)

    @cached_property
    def real_projection(self) -> tuple[float, float]:
        """On a line in general position: the boxes that overlap this one meet it there."""
        weighted = (z.real * math.sin(k) for k, z in enumerate(self.box, start=1))
        return around(sum(weighted, arb(0))).in_doubles()

    def is_resolved(self, bits: int) -> bool:
        """Whether each coordinate is exactly zero or known to so many bits, and the root real or not."""
        is_accurate = all(z.is_zero() or z.rel_accuracy_bits() >= bits for z in self.box)
        return is_accurate and (self.is_real or not self.may_be_real)

    def conjugate(self) -> "Enclosure":
        box, start = (tuple(z.conjugate(exact=True) for z in point) for point in (self.box, self.start))
        return replace(self, box=box, start=start)

    def as_estimate(self) -> "Enclosure":
        """The same box, for an answer that claims no certificate of it."""
        return Enclosure(self.box, self.start, self.multiplicity, bits=self.bits)


def tested(box: Box, start: Box, is_square: bool) -> Enclosure:
    """A box that has passed Krawczyk's test. With extra equations that was on a combination of them only."""
    return Enclosure(box, start, certified=is_square)


def by_regular_part(box: Box, bits: int, is_whole: bool = True) -> Enclosure:
    """A box that a regular matrix determines, with Krawczyk's test on any equations that it leaves.

    It has a certificate if that is the whole system: no further equation holds only modulo primes.
    """
    return Enclosure(box, box, certified=is_whole, bits=bits)


def extended(root: Root, box: Box, bits: int) -> Enclosure:
    """A confirmed root, with further unknowns that an exact elimination determines."""
    return Enclosure(box, box, root.multiplicity, root.certified, bits)


def without_certificate(root: Root) -> Root:
    """A root of other equations than the user's. Its certificate and its multiplicity speak of those."""
    return replace(root, multiplicity=1, certified=False)


def proved_real(box: Box, multiplicity: int, bits: int, is_regular: bool = True) -> Enclosure:
    """A real box that holds a root. It is regular if Krawczyk's test shows that no other is beside it."""
    return Enclosure(box, box, multiplicity, certified=is_regular and multiplicity == 1, bits=bits)


def enclosures_of(boxes: BoxArray, is_square: bool = True) -> list[Enclosure]:
    """Likewise for boxes that have passed it in double-doubles."""
    starts = balls.from_doubles(boxes.starts).tolist()
    return [tested(box, tuple(start), is_square) for box, start in zip(boxes.boxes(), starts, strict=True)]


@frozen(eq=False)
class RootSet:
    """Roots in boxes that do not overlap, and so are different roots."""

    loose: tuple[Enclosure, ...] = ()  # the simple roots that are not packed; or all those of a real range
    multiple: tuple[Enclosure, ...] = ()
    packed: PackedRoots = field(default_factory=PackedRoots)

    @classmethod
    def of(cls, roots: Iterable[Enclosure]) -> "RootSet":
        """Of roots that are known to be different."""
        roots = list(roots)
        simple = tuple(root for root in roots if root.multiplicity == 1)
        return cls(simple, tuple(root for root in roots if root.multiplicity > 1))

    def __iter__(self) -> Iterator[Enclosure]:
        """Slow if there are many: it unpacks them."""
        return iter(self.unpacked.in_balls)

    def __len__(self) -> int:
        return self.simple_count + len(self.multiple)

    @property
    def in_balls(self) -> tuple[Enclosure, ...]:
        return self.loose + self.multiple

    @property
    def simple_count(self) -> int:
        return len(self.packed) + len(self.loose)

    @property
    def certified_count(self) -> int:
        return len(self.packed) + sum(root.certified for root in self.in_balls)

    @property
    def certified_in_torus(self) -> int:
        return self.packed.count_in_torus + sum(r.certified and r.is_in_torus for r in self.in_balls)

    @property
    def with_multiplicity(self) -> int:
        return self.simple_count + sum(root.multiplicity for root in self.multiple)

    @cached_property
    def tally(self) -> Tally:
        return Tally(self.with_multiplicity, self.certified_count, self.certified_in_torus)

    def as_estimates(self) -> "RootSet":
        return RootSet.of(root.as_estimate() for root in self)

    @property
    def unpacked(self) -> "RootSet":
        """The same roots, all in balls."""
        return RootSet(self._packed_in_balls + self.loose, self.multiple) if len(self.packed) else self

    @cached_property
    def _packed_in_balls(self) -> tuple[Enclosure, ...]:
        return tuple(enclosures_of(self.packed.whole))

    def simple_points(self, size: int) -> np.ndarray:
        """The simple roots in doubles, as the rows of an array with `size` columns."""
        loose = np.array([root.box for root in self.loose], complex).reshape(-1, size)
        return np.vstack([*(block.high for block in self.packed), loose])

    def points(self, size: int) -> np.ndarray:
        """Likewise all the roots, in the order in which they are iterated."""
        multiple = np.array([root.box for root in self.multiple], complex).reshape(-1, size)
        return np.vstack([self.simple_points(size), multiple])

    def resolved(self, bits: int) -> "RootSet":
        """Those roots that are fit to be printed."""
        loose = tuple(root for root in self.loose if root.is_resolved(bits))
        multiple = tuple(root for root in self.multiple if root.is_resolved(bits))
        return RootSet(loose, multiple, self.packed)

    def every(self, step: int) -> "RootSet":
        """A sample: the first of each so many, among the roots of each kind."""
        packed = PackedRoots()
        if len(self.packed):
            packed = packed.with_new(self.packed.rows(np.arange(0, len(self.packed), step)))
        return RootSet(self.loose[::step], self.multiple[::step], packed)

    def with_simple(self, roots: Iterable[Enclosure], resolved: BoxArray | None = None) -> "RootSet":
        """Multiple roots are accepted only beside all the simple ones, and after that none can be new."""
        if self.multiple:
            return self
        packed = self.packed if resolved is None else self.packed.with_new(resolved)
        loose = _apart_from(packed, distinct([*self.loose, *roots]))
        is_same = packed is self.packed and list(map(id, loose)) == list(map(id, self.loose))
        return self if is_same else RootSet(tuple(loose), (), packed)

    def with_real(self, roots: Sequence[Enclosure]) -> "RootSet":
        """These come after the former ones, which all stay: the search of a range has built on them."""
        if not roots:
            return self
        known = len(self.loose)
        candidates = [*self.loose, *roots]
        dropped: set[int] = set()
        pairs = meeting_pairs(np.array([x.real_projection for x in candidates]).reshape(-1, 2))
        for first, second in sorted(pairs[:, pairs[1] >= known].T.tolist()):
            if first not in dropped and balls.overlap(candidates[first].box, candidates[second].box):
                dropped.add(second)
        kept = tuple(root for k, root in enumerate(candidates) if k not in dropped)
        return self if len(kept) == known else RootSet(kept)

    def with_multiple(self, roots: list[Enclosure], pattern: Mapping[int, int]) -> "RootSet":
        """In place of the former, and only as a whole: with the simple roots they must make the pattern."""
        in_balls = [*self.loose, *roots]
        multiplicities = Counter(root.multiplicity for root in in_balls) + Counter({1: len(self.packed)})
        if multiplicities != pattern or not self.has_room_for([root.box for root in roots]):
            return self
        return RootSet(self.loose, tuple(roots), self.packed)

    def has_room_for(self, boxes: Iterable[Box]) -> bool:
        """Whether these meet neither each other nor a simple root's box."""
        in_balls = [*self.loose, *(Enclosure(box, box) for box in boxes)]
        return len(_apart_from(self.packed, distinct(in_balls))) == len(in_balls)

    def narrowed(self, roots: list[Enclosure]) -> "RootSet":
        """The same roots as `in_balls`, in order, each in a box within its former one."""
        if all(new is old for new, old in zip(roots, self.in_balls, strict=True)):
            return self
        return RootSet(tuple(roots[: len(self.loose)]), tuple(roots[len(self.loose) :]), self.packed)


def _apart_from(packed: PackedRoots, enclosures: list[Enclosure]) -> list[Enclosure]:
    if not enclosures or not len(packed):
        return enclosures
    centres = np.array([root.box for root in enclosures], complex)
    radii = np.array([[float(z.rad()) for z in root.box] for root in enclosures])
    theirs, ours = meeting_pairs(np.vstack([packed.projections, projections(centres, radii)]))
    is_across = (theirs < len(packed)) & (ours >= len(packed))
    numbers = (ours[is_across] - len(packed)).tolist()
    pairs = zip(numbers, packed.rows(theirs[is_across]).boxes(), strict=True)
    dropped = {k for k, box in pairs if balls.overlap(enclosures[k].box, box)}
    return [root for k, root in enumerate(enclosures) if k not in dropped]


def distinct(enclosures: list[Enclosure]) -> list[Enclosure]:
    """Of boxes that overlap, and so may hold the same root, keep the tightest."""
    dropped: set[int] = set()
    for pair in balls.overlapping_pairs([e.box for e in enclosures]):
        if dropped.isdisjoint(pair):
            dropped.add(max(pair, key=lambda k: (max(z.rad() for z in enclosures[k].box), k)))
    return [e for k, e in enumerate(enclosures) if k not in dropped]
