"""Zero or real coordinates of certified roots, where the blocks that decide them have a rational root.

Krawczyk's test shows the Jacobian regular all over its box. Then so are its leading blocks, whose equations
have one root there. A rational point in the box that solves them exactly is that root.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import acb, fmpq

from polysolve_cli.certify.packed import Box
from polysolve_cli.compile.pieces.blocks import EquationBlock, block_triangular, with_needs
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.floating import UPWARD

DOUBLE_DOUBLE_BITS = 90  # that a refined root may be trusted to have, in guessing its fractions
SPARE_BITS = 10  # beyond those of a fraction's numerator and denominator; with fewer it fits by chance
MAX_REAL_BITS = 1024  # for a coordinate that is not zero: a longer guess slows `--digits` for little gain
ROUNDING = 2.0**-102  # covers a fraction's conversion to a double-double, and a difference of two of those


class RationalZeros:
    """For a square system."""

    def __init__(self, equations: Sequence[Polynomial]) -> None:
        self.equations = equations
        self._needs: dict[int, EquationBlock] = {}

    @cached_property
    def _blocks(self) -> list[EquationBlock]:
        return block_triangular(self.equations, len(self.equations))

    def _deciding(self, unknown: int) -> EquationBlock:
        if unknown not in self._needs:
            blocks = with_needs(self._blocks, [unknown])
            unknowns = tuple(i for block in blocks for i in block.unknowns)
            equations = tuple(f for block in blocks for f in block.equations)
            self._needs[unknown] = EquationBlock(unknowns, equations)
        return self._needs[unknown]

    def in_doubles(self, unknown: int, high: np.ndarray, low: np.ndarray, radii: np.ndarray) -> np.ndarray:
        """At which of these centres, where the test held with such radii, the unknown is zero at the root."""
        block = self._deciding(unknown)
        shown = np.zeros(len(high), bool)
        high, low, radii = (part[:, block.unknowns] for part in (high, low, radii))
        groups: dict[bytes, list[int]] = {}  # many roots share their first blocks
        for k in np.flatnonzero(~high.imag.any(axis=1)).tolist():
            groups.setdefault(high[k].astype(np.complex64).tobytes(), []).append(k)
        for rows in groups.values():
            parts = zip(high[rows[0]].real.tolist(), low[rows[0]].real.tolist(), strict=True)
            point = self._solution(block, [Fraction(a) + Fraction(b) for a, b in parts], DOUBLE_DOUBLE_BITS)
            if point and not point[block.unknowns.index(unknown)]:
                near = np.array(list(map(exact.to_complex, point)))
                rest = np.array(list(map(exact.remainder, point, near.tolist())))
                gaps = np.abs((high[rows] - near) + (low[rows] - rest)) + ROUNDING * np.abs(near)
                shown[rows] = (gaps * UPWARD <= radii[rows]).all(axis=1)
        return shown

    def in_box(self, box: Box) -> Box:
        """A certified box, with the zeros and the real coordinates that this shows."""
        shown: dict[int, acb] = {}
        tried: set[tuple[int, ...]] = set()
        for i in reversed(range(len(box))):
            if i in shown or not _has_open_tie(box[i]):
                continue
            block = self._deciding(i)
            own = [box[j] for j in block.unknowns]
            if block.unknowns in tried or not all(z.imag.contains(0) for z in own):
                continue
            tried.add(block.unknowns)
            bits = min((z.rel_accuracy_bits() for z in own if not z.contains(0)), default=0)
            if not box[i].contains(0):
                bits = min(bits, MAX_REAL_BITS)
            middles = [fmpq(0) if z.contains(0) else z.real.mid().fmpq() for z in own]
            point = self._solution(block, [Fraction(int(q.p), int(q.q)) for q in middles], bits)
            if point and all(z.real.contains(q) for z, q in zip(own, point, strict=True)):
                for j, q in zip(block.unknowns, point, strict=True):
                    shown[j] = acb(box[j].real if q else 0)
        return tuple(shown.get(i, z) for i, z in enumerate(box)) if shown else box

    def _solution(self, block: EquationBlock, estimates: list[Fraction], bits: int) -> list[fmpq] | None:
        """The simplest fractions near the estimates, if they solve the block."""
        point = [fmpq(0)] * len(self.equations)
        for i, estimate in zip(block.unknowns, estimates, strict=True):
            fraction = _simple_fraction(estimate, bits)
            if fraction is None:
                return None
            point[i] = fmpq(fraction.numerator, fraction.denominator)
        with suppress(InputError, LimitError):  # an irrational value cannot be told from zero
            if not any(polynomials.value(f, point) for f in block.equations):
                return [point[i] for i in block.unknowns]
        return None


def _has_open_tie(z: acb) -> bool:
    return any(part.contains(0) and not part.is_zero() for part in (z, z.imag))


def _simple_fraction(estimate: Fraction, bits: int) -> Fraction | None:
    """Of a number with so many good bits. It is a guess."""
    if abs(estimate) > 1:
        inverse = _simple_fraction(1 / estimate, bits)
        return 1 / inverse if inverse else None
    # An exact ball has no end of good bits.
    bits = min(bits, 2 * estimate.denominator.bit_length() + 2 * SPARE_BITS)
    guess = estimate.limit_denominator(2 ** max(0, (bits - SPARE_BITS) // 2))
    return guess if abs(guess - estimate) * 2 ** max(0, bits - 2) <= abs(estimate) else None
