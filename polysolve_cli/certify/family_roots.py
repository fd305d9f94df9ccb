"""Confirms the roots of many members of a family at once, in double-doubles, or else none of a member's."""

import copy
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.counting.specialisation import MemberBases, scales_of
from polysolve_cli.certify import refinement
from polysolve_cli.certify.krawczyk import SquareSystem
from polysolve_cli.certify.packed import BoxArray, PackedRoots, projections
from polysolve_cli.certify.simple_roots import may_all_vanish, none_vanishes
from polysolve_cli.compile.slotted import SlottedSystem
from polysolve_cli.evidence.verdict import Tally
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import floating
from polysolve_cli.kernels.compiled_system import CompiledSystem, Discs
from polysolve_cli.kernels.trace_steps import inverses

# From a point to a root of its member's basis, relatively. A basis that is all noise comes so near a given
# point about once in the inverse square of this.
FARTHEST = 2.0**-16
MARGIN = 8  # on that distance, which is an estimate


class _MemberSystems(SquareSystem):
    """The slots follow the unknowns. Each point has the discs of its own member in them."""

    _slots: Discs
    _owners: np.ndarray

    def __init__(self, equations: Sequence[Polynomial], is_real: bool, zeros: Container[int]) -> None:
        super().__init__(equations, is_real)
        self._zeros = zeros
        self._open = CompiledSystem(equations, self.size, self.width - self.size)

    def given(self, slots: Discs, owners: np.ndarray) -> "_MemberSystems":
        bound = copy.copy(self)
        bound._slots = slots
        bound._owners = owners
        bound.kernel = self._open.given(slots, owners)
        return bound

    def for_points(self, which: np.ndarray) -> SquareSystem:
        return self.given(self._slots, self._owners[which])

    def shows_zeros(self, unknown: int, high: np.ndarray, low: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """Only if it is zero at every root. Any other would take the exact coefficients."""
        return np.full(len(high), unknown in self._zeros)

    def is_injective(self, points: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """Whether the discs around each point have room for one root only: I − Y·J contracts on them."""
        enclosure = self.kernel.enclose(Discs(points, np.zeros_like(points), radii), is_precise=False)
        shape = len(points), self.size, self.size
        centres = enclosure.high[:, self.size :].reshape(shape)
        widths = enclosure.radii[:, self.size :].reshape(shape)
        inverse = inverses(centres)
        spread = np.abs(np.eye(self.size) - inverse @ centres) + np.abs(inverse) @ widths
        return np.asarray((floating.apply(spread, radii) < radii).all(axis=1))


def member_tally(roots: int, is_square: bool) -> Tally:
    """Of a member whose roots have all been confirmed. A test on combined equations certifies none."""
    return Tally(roots, roots if is_square else 0)


class MemberRoots(NamedTuple):
    """As many boxes for each member, one member after another."""

    boxes: BoxArray
    holds: np.ndarray  # for each member, whether they hold different roots, and are fit to be printed
    is_square: bool  # otherwise the test was on a combination of the equations

    @property
    def tally(self) -> Tally:
        """Of each member whose boxes hold."""
        return member_tally(len(self.boxes.high) // len(self.holds), self.is_square)

    def of(self, member: int) -> BoxArray:
        count = self.tally.with_multiplicity
        return self.boxes.rows(slice(member * count, (member + 1) * count))


class MemberProof(NamedTuple):
    """What the random member's Gröbner basis gives for members that keep its pivots."""

    zeros: Container[int] = ()  # the unknowns that it holds as polynomials
    bases: MemberBases | None = None  # with more equations than unknowns


class MemberCertifier:
    """With more equations than unknowns, the roots are certified for a square combination only.

    The equations themselves must then vanish on each box, which double-doubles cannot tell from a near miss.
    So the member's basis, among the `bases`, must have a root where the combination has room for no other.
    """

    def __init__(
        self,
        slotted: SlottedSystem,
        square: Sequence[Polynomial],
        is_real: bool,
        target_bits: int,
        proof: MemberProof,
    ) -> None:
        size = slotted.size
        slots = len(slotted.slots)
        self._target_bits = target_bits
        self._systems = _MemberSystems(square, is_real, proof.zeros)
        self._bases = proof.bases
        self._is_square = slotted.is_square
        self._checks = [
            (check, CompiledSystem(slotted.polynomials(several), size, slots, with_jacobian=False))
            for check, several in ((may_all_vanish, slotted.must_vanish), (none_vanishes, slotted.nonzero))
            if several
        ]

    def confirmed(self, slots: Discs, proposed: np.ndarray) -> MemberRoots:
        """Of (members, roots, unknowns) points."""
        members, count, size = proposed.shape
        owners = np.arange(members, dtype=np.int32).repeat(count)
        starts = proposed.reshape(-1, size)
        systems = self._systems.given(slots, owners)
        points = refinement.refined_in_doubles(systems, starts)
        boxes, holds = refinement.isolate_in_doubles(systems, points, starts, self._target_bits)
        holds &= boxes.is_resolved(self._target_bits)
        for check, kernel in self._checks:
            holds &= check(kernel.given(slots, owners), boxes)
        if self._bases:
            distances = self._bases.distances(slots, boxes.discs)
            reach = MARGIN * distances[:, None] * scales_of(boxes.high)
            holds &= (distances < FARTHEST) & systems.is_injective(boxes.high, reach)
        holds = np.asarray(holds.reshape(members, count).all(axis=1))
        intervals = projections(boxes.high, boxes.radii).reshape(members, count, 2)
        ends = np.sort(intervals, axis=1)
        for k in np.flatnonzero(holds & (ends[:, 1:, 0] <= ends[:, :-1, 1]).any(axis=1)).tolist():
            holds[k] = len(PackedRoots().with_new(boxes.rows(slice(k * count, (k + 1) * count)))) == count
        return MemberRoots(boxes, holds, self._is_square)
