"""Exact numbers. Rationals are FLINT's; everything else is a `Constant`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

from polysolve_cli.frozen import frozen

Number: TypeAlias = Any  # fmpq | Constant: they mix under + − × ÷, and only a rational can be zero

BITS_WITHIN_DOUBLES = 1000  # a fraction of shorter integers neither overflows nor underflows


class Constant(ABC):
    """An exact number that is not known to be rational."""

    is_composite = False  # such a one does the arithmetic where it meets another kind

    @abstractmethod
    def ball(self) -> acb:
        """An enclosure that is accurate to the working precision."""

    @abstractmethod
    def conjugate(self) -> Number: ...

    @abstractmethod
    def height(self) -> int: ...

    def span(self) -> int:
        """The bits between the largest and the smallest quantity that the number is made of."""
        return self.height()

    @abstractmethod
    def parts(self) -> list[tuple[fmpq, Number]]:
        """The number as a sum of rational multiples of 1 and of irrational products."""

    @abstractmethod
    def inverse(self) -> Number: ...

    @abstractmethod
    def __add__(self, other: Number) -> Number: ...

    @abstractmethod
    def __mul__(self, other: Number) -> Number: ...

    def __radd__(self, other: Number) -> Number:
        return self + other

    def __rmul__(self, other: Number) -> Number:
        return self * other

    def __neg__(self) -> Number:
        return self * fmpq(-1)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    def __truediv__(self, other: Number) -> Number:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Number) -> Number:
        return self.inverse() * other


@frozen()
class Gaussian(Constant):
    """A complex rational. It has its own type so that complex input need not wait for SymPy."""

    re: fmpq
    im: fmpq

    def ball(self) -> acb:
        return acb(arb(self.re), arb(self.im))

    def conjugate(self) -> Number:
        return Gaussian(self.re, -self.im)

    def height(self) -> int:
        return max(height(self.re), height(self.im))

    def parts(self) -> list[tuple[fmpq, Number]]:
        return [(self.re, fmpq(1)), (self.im, IMAGINARY_UNIT)]

    def inverse(self) -> Number:
        norm = self.re**2 + self.im**2
        return Gaussian(self.re / norm, -self.im / norm)

    def __add__(self, other: Number) -> Number:
        if isinstance(other, Gaussian):
            return gaussian(self.re + other.re, self.im + other.im)
        return NotImplemented if isinstance(other, Constant) else Gaussian(self.re + other, self.im)

    def __mul__(self, other: Number) -> Number:
        if isinstance(other, Gaussian):
            return gaussian(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)
        return NotImplemented if isinstance(other, Constant) else gaussian(self.re * other, self.im * other)

    def __str__(self) -> str:
        return f"{self.re} {'-' if self.im < 0 else '+'} {abs(self.im)}*I"


ONE = fmpq(1)
IMAGINARY_UNIT = Gaussian(fmpq(0), fmpq(1))


def gaussian(re: fmpq, im: fmpq) -> Number:
    """re + im·I, as a rational if it is real."""
    return Gaussian(re, im) if im else re


def is_rational(number: Number) -> bool:
    return type(number) is fmpq


def ball(number: Number) -> acb:
    """An enclosure that is accurate to the working precision."""
    return acb(number) if type(number) is fmpq else number.ball()


def from_ball(ball: acb) -> Number:
    """Its midpoint."""
    return gaussian(ball.real.mid().fmpq(), ball.imag.mid().fmpq())


def from_complex(z: complex) -> Number:
    return from_ball(acb(z))


def conjugate(number: Number) -> Number:
    return number if type(number) is fmpq else number.conjugate()


def parts(number: Number) -> list[tuple[fmpq, Number]]:
    """The number as a sum of rational multiples of 1 and of irrational products."""
    return [(number, fmpq(1))] if type(number) is fmpq else number.parts()


def rational_combination(multiples: Sequence[tuple[fmpq, Number]]) -> Number:
    """Σ q·c, in one step: every intermediate sum of irrational constants would be tested for zero."""
    if others := [c for _, c in multiples if not isinstance(c, fmpq | Gaussian)]:
        return max(others, key=lambda c: c.is_composite).combination(multiples)
    return sum((q * c for q, c in multiples), fmpq(0))


def is_real(number: Number) -> bool:
    """True only if the number is certainly real."""
    return type(number) is fmpq or number.ball().imag.is_zero()


def height(number: Number) -> int:
    """The bits that it takes to write the number down."""
    return int(number.height_bits()) if type(number) is fmpq else number.height()


def span(number: Number) -> int:
    """Like `height`, but exp(−900) counts with the 1300 bits by which it is small."""
    return height(number) if type(number) is fmpq else number.span()


def to_complex(number: Number) -> complex:
    """The number in doubles, within two units in the last place unless it underflows or overflows."""
    if type(number) is fmpq and number.height_bits() < BITS_WITHIN_DOUBLES:
        return complex(int(number.p) / int(number.q))
    with ctx.workprec(80):
        return complex(ball(number))


def remainder(number: Number, rounded: complex) -> complex:
    """What `to_complex` lost. The two together are within 2^−103 of the number, relatively, in that range."""
    if type(number) is fmpq and number.height_bits() < BITS_WITHIN_DOUBLES:
        top, bottom = rounded.real.as_integer_ratio()
        p = int(number.p)
        q = int(number.q)
        return complex((p * bottom - top * q) / (q * bottom))
    with ctx.workprec(160):
        return complex((ball(number) - rounded).mid())


def log2_size(number: Number) -> float:
    """log₂ of a non-zero number's absolute value, at any size."""
    if type(number) is fmpq:
        return math.log2(abs(int(number.p))) - math.log2(int(number.q))
    with ctx.workprec(64):
        return float(abs(number.ball()).log()) / math.log(2)


def power_of_two(exponent: int) -> fmpq:
    return fmpq(2) ** exponent
