"""From boxes to the numbers that are printed, with an error bound that covers the rounding."""

import math
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from functools import cache, lru_cache

import numpy as np
from flint import acb, arb, ctx, fmpq, fmpz

from polysolve_cli.certify.packed import BoxArray
from polysolve_cli.errors import LimitError
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.threads import in_slices
from polysolve_cli.results import Coordinate, Real, Root

DOUBLE_DIGITS = 17  # for a value outside a double's range, where no digits were asked for
MAX_POWER = 1000  # of two; up to its inverse a double is normal, and has all its bits
SMALLEST = 2.0**-MAX_POWER
LARGEST = 2.0**1023
SECONDS_PER_COORDINATE = 1e-6  # priced high, so that a slice of the arrays stays in the cache
MAX_EXPONENT = MAX_EMAX // 10 + 1  # of ten; a Decimal holds little more
MAX_BOUND_POWER = 2**20  # of two; a bound on an optimum that is further from 1 is given as a double
KEPT_READINGS = 2**14  # symmetric and conjugate roots share their numbers
_UPWARD = Context(prec=2, rounding=ROUND_CEILING, Emax=MAX_EMAX, Emin=MIN_EMIN)


def stays_in_range(block: BoxArray, powers: Sequence[int]) -> np.ndarray:
    """For each root, whether doubles hold its parts and their errors once it is multiplied by 2^powers."""
    if max(map(abs, powers)) > MAX_POWER:
        return np.zeros(len(block.high), bool)
    with np.errstate(all="ignore"):
        is_normal = (np.ldexp(block.radii, powers) > SMALLEST) | (block.radii == 0)
        is_finite = np.ldexp(np.abs(block.high), powers) < LARGEST / 4
    return np.asarray((is_normal & is_finite).all(axis=1))


def rounded_block(block: BoxArray, powers: Sequence[int], shown: int) -> tuple[np.ndarray, np.ndarray]:
    """For roots that stay in range: (count, 2n) real and imaginary parts, and each root's error.

    The error covers each double of the first coordinates, those that are `shown`, and
    the shortest decimal that rounds to it.
    """
    parts = np.empty((len(block.high), 2 * len(powers)))
    errors = np.empty(len(block.high))

    def round_rows(rows: slice) -> None:
        parts[rows], gaps = _rounded_rows(block.rows(rows), powers)
        errors[rows] = gaps[:, :shown].max(axis=1)

    in_slices(round_rows, len(errors), SECONDS_PER_COORDINATE * len(powers))
    return parts, _two_digits_above(errors)


def _rounded_rows(block: BoxArray, powers: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    scales = np.ldexp(1.0, np.repeat(powers, 2))
    high, low = (part.view(float) * scales for part in (block.high, block.low))
    radii = block.radii.repeat(2, axis=1) * scales
    radii[block.is_real, 1::2] = 0
    parts = np.where(np.abs(high) <= radii, 0.0, high)
    # A multiple of 2^−10 below 2^15 has at most 15 digits, and prints exactly.
    steps = np.ldexp(parts.clip(-(2.0**15), 2.0**15), 10)
    is_short = (np.abs(parts) < 2.0**15) & (np.ldexp(np.rint(steps), -10) == parts)
    gaps = np.abs(high - parts) + np.abs(low) + radii + np.where(is_short, 0, np.spacing(np.abs(parts)) / 2)
    return parts, np.hypot(gaps[:, ::2], gaps[:, 1::2])


def _two_digits_above(values: np.ndarray) -> np.ndarray:
    exponents = np.floor(np.log10(np.where(values > 0, values, 1))).astype(int) - 1
    digits = np.ceil(values / 10.0**exponents * (1 + 1e-12)).astype(int)
    return np.array(list(map(_decimal_double, digits.tolist(), exponents.tolist())))


@cache
def _decimal_double(digits: int, exponent: int) -> float:
    return float(f"{digits}e{exponent}")


def rounded_point(point: Sequence[acb], digits: int | None) -> tuple[list[Coordinate], list[acb]]:
    """The printed coordinates, and the same as balls."""
    coordinates = [Coordinate(_rounded(z.real, digits), _rounded(z.imag, digits)) for z in point]
    return coordinates, [acb(_ball(c.re), _ball(c.im)) for c in coordinates]


def enclosing(value: Coordinate, root: Root, digits: int | None) -> acb:
    """The way back: a ball round a listed root's coordinate, of which so many digits may be known to hold."""
    middle = acb(_ball(value.re), _ball(value.im))
    radius = _ball(root.error).abs_upper()
    if digits:
        radius = min(radius, (abs(middle) * arb(10) ** (2 - digits)).abs_upper())
    return middle + arb(0, radius) if root.real else balls.widened(middle, radius)


def distance_to_printed(
    box: Sequence[acb], coordinates: Sequence[Coordinate], point: Sequence[acb], digits: int | None
) -> arb:
    """A bound on how far the box's root is from each coordinate, as a decimal and as a double.

    A double prints as the shortest decimal that rounds to it, which is another number. With more digits than
    a double has, only the decimal counts. `coordinates` and `point` are what `rounded_point` returned.
    """
    readings = [point]
    if (digits or 0) <= DOUBLE_DIGITS:
        readings.append([acb(_other_reading(c.re), _other_reading(c.im)) for c in coordinates])
    return max(balls.norm(map(acb.__sub__, box, reading)) for reading in readings)


def _other_reading(value: Real) -> arb:
    if isinstance(value, float):
        return _as_printed(value, ctx.prec) if value else arb(0)
    return arb(float(value)) if SMALLEST < abs(float(value)) < LARGEST else _ball(value)


@lru_cache(KEPT_READINGS)
def _as_printed(value: float, _precision: int) -> arb:
    return arb(repr(value))


def two_digits(value: float) -> float:
    """The nearest such number."""
    return float(f"{value:.1e}")


def upper_bound(value: arb) -> Real:
    """A number of two digits that is no smaller."""
    value = value.abs_upper()
    if value.is_zero():
        return 0.0
    rough = float(value)
    if SMALLEST < rough < LARGEST:
        return float(_UPWARD.create_decimal_from_float(rough * (1 + 1e-12)))
    return _UPWARD.next_plus(_UPWARD.plus(_decimal(value, 5)))


def directed(end: arb, side: int, digits: int | None) -> Real | None:
    """An exact number, rounded down for side −1 and up for 1, also as it prints. None if it is infinite."""
    if not end.is_finite():
        return None
    double = float(end)
    if end.is_zero() or (SMALLEST < abs(double) < LARGEST and (digits or 0) <= DOUBLE_DIGITS):
        while not all((x - end) * side >= 0 for x in (arb(double), _exact(double))):
            double = math.nextafter(double, side * math.inf)
        return double
    if abs(end.man_exp()[1]) > MAX_BOUND_POWER:
        is_inward = (end > 0) == (side < 0)
        ends = (0.0, math.ulp(0.0)) if abs(end) < 1 else (LARGEST, None)
        size = ends[not is_inward]
        return size and math.copysign(size, double)
    digits = max(digits or 0, DOUBLE_DIGITS)
    nearest = _decimal(end, digits)
    is_outside = (fmpq(*nearest.as_integer_ratio()) - end.fmpq()) * side >= 0
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return nearest if is_outside else context.next_toward(nearest, side * Decimal("inf"))


def _exact(double: float) -> arb:
    """The decimal that it prints as."""
    return arb(fmpq(*Decimal(repr(double)).as_integer_ratio()))


def _rounded(part: arb, digits: int | None) -> Real:
    if part.contains(0):
        return 0.0
    double = float(part)
    if digits is None and SMALLEST < abs(double) < LARGEST:
        return double
    return _decimal(part, digits or DOUBLE_DIGITS)


def _decimal(value: arb, digits: int) -> Decimal:
    middle, _, exponent = value.mid().mid_rad_10exp(digits + 5)
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(
            f"a root is too large or too small to print: its power of ten is past {MAX_EXPONENT:.0e}"
        )
    context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
    return context.normalize(Decimal(f"{middle}e{exponent}"))


def _ball(value: Real) -> arb:
    if isinstance(value, float):
        return arb(value)
    mantissa, _, exponent = f"{value:e}".partition("e")
    whole, _, fraction = mantissa.partition(".")
    return arb(fmpz(whole + fraction)) * arb(10) ** (int(exponent) - len(fraction))
