"""Confirms the roots of a real family's members with one in each lane: in doubles, or in double-doubles."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from polysolve_cli.certify.krawczyk import SquareSystem
from polysolve_cli.compile.slotted import SlottedSystem
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Exponents, Polynomial
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock
from polysolve_cli.kernels.row_polynomials import row_program
from polysolve_cli.kernels.row_roots import Printing, Refinement, RowRoots, RowSystem

IN_DOUBLES = Refinement(
    is_tested=True,
    steps=8,  # a sound proposal needs one
    converged=2.0**-26,  # the step squares the error
    negligible=2.0**-30,  # a wrong guess only fails the test
    sharp=2.0**-23,  # a bound is a hundred times the true error or more
    steady=2.0**-37,  # some eleven digits
)
PRECISELY_CONVERGED = 2.0**-36  # that step and the test's own each square the error
PRECISELY_NEGLIGIBLE = 2.0**-60


class Zeros(NamedTuple):
    everywhere: Collection[int]  # unknowns that vanish at all the roots of any row whose pivots are checked
    seen: np.ndarray  # (roots, unknowns): those that vanish at each root of a random member


class LaneCertifier:
    """`square` has the slotted system's conditions, or combines them. The `powers` are the Space's.

    A combination has further roots. So the box in which it has just one must also hold the point of an
    eigenvector of the action matrix, which is a true root. One point of the parameters' balls will do for
    that: the combination's root is analytic on them, and it solves all the equations near that point.
    """

    def __init__(
        self,
        slotted: SlottedSystem,
        square: Sequence[Polynomial],
        powers: Sequence[int],
        zeros: Zeros,
        bits: int,
    ) -> None:
        """In double-doubles a listed coordinate needs so many `bits`."""
        if not all(exact.is_real(c) for f in square for c in f.values()):
            raise UnsuitableError("a coefficient is not real")
        self._is_square = slotted.is_square
        self._precisely = IN_DOUBLES._replace(
            converged=PRECISELY_CONVERGED, negligible=PRECISELY_NEGLIGIBLE, sharp=2.0 ** (-bits - 2)
        )
        scales = np.exp2(np.array(powers, float))
        may_vary = ~np.isin(range(slotted.size), list(zeros.everywhere))
        subspaces = _subspaces(square, np.vstack([zeros.seen, zeros.seen & may_vary]))
        groups = square, slotted.polynomials(slotted.must_vanish), slotted.polynomials(slotted.nonzero)
        self._system = self._untested = _System(groups, scales * may_vary, subspaces)
        if zeros.everywhere:
            self._untested = _System(groups, scales, subspaces)

    def confirmed(
        self, block: RowBlock, slots: RealBalls, proposed: RealBalls, printing: Printing | None = None
    ) -> RowRoots:
        """A row still `holds` if its roots are enclosed and different, and each is known to be real or not.

        Unless the system is square, the `proposed` discs must be known to hold roots.
        """
        assert self._is_square or proposed.radii is not None
        refinement = IN_DOUBLES if slots.lows is None else self._precisely
        return self._system.kernel.roots(
            block, self._system.slots(block, slots), proposed, refinement, printing
        )

    def refined(self, block: RowBlock, slots: RealBalls, proposed: RealBalls) -> RowRoots:
        """With no evidence at all."""
        slots = self._untested.slots(block, slots)
        return self._untested.kernel.roots(block, slots, proposed, IN_DOUBLES._replace(is_tested=False))


class _System:
    """A combination of equations has several slots for a monomial. They are summed once for all roots."""

    def __init__(
        self, groups: Sequence[Sequence[Polynomial]], scales: np.ndarray, subspaces: np.ndarray
    ) -> None:
        size = len(scales)
        count = len(next(iter(groups[0][0]))) - size
        parted = [[_by_monomial(f, size) for f in group] for group in groups]
        forms = [form for group in parted for f in group for form in f.values()]
        self._sums = None
        if any(len(form) > 1 for form in forms):
            self._sums = row_program(forms, count)
            units = (polynomials.unit(len(forms), k) for k in range(len(forms)))
            groups = [[{a + next(units): fmpq(1) for a in f} for f in group] for group in parted]
        self.kernel = RowSystem(groups[0], groups[1], groups[2], scales, subspaces)

    def slots(self, block: RowBlock, given: RealBalls) -> RealBalls:
        return self._sums(block, given) if self._sums else given


def _by_monomial(f: Polynomial, size: int) -> dict[Exponents, Polynomial]:
    """Each coefficient as a polynomial in the slots."""
    parts: dict[Exponents, Polynomial] = {}
    for a, c in f.items():
        parts.setdefault(a[:size], {})[a[size:]] = c
    return parts


def _subspaces(square: Sequence[Polynomial], are_zero: np.ndarray) -> np.ndarray:
    """Those of these rows for which the second corollary of Krawczyk's test holds, the most zeros first."""
    system = SquareSystem(square, is_real=True)
    different = sorted({tuple(np.flatnonzero(row).tolist()) for row in are_zero}, key=lambda x: (-len(x), x))
    kept = [np.isin(range(system.size), zeros) for zeros in different if zeros and system.keeps_zeros(zeros)]
    return np.array(kept, bool).reshape(-1, system.size)
