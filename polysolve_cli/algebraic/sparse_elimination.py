"""A sparse rational matrix: its rank modulo a prime, and exact solutions by Dixon's p-adic lifting."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq, fmpz, nmod

from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.errors import LimitError
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.primes import LONG_PRIME_BITS
from polysolve_cli.kernels.sparse_lu import SparseLU
from polysolve_cli.limits import MAX_BITS, MAX_DIGITS

SECONDS_PER_PRODUCT = 1.5e-9  # in the kernel
PRODUCTS_PER_ROW = 40  # its divisions cost as much
SECONDS_PER_DIGIT = 2e-7  # of a value that is put together
FLINT_FROM_BITS = 400  # shorter integers are quicker as Python's


class Fractions(NamedTuple):
    numerators: list[fmpz]
    denominator: fmpz

    def exact(self) -> list[fmpq]:
        return [fmpq(top, self.denominator) for top in self.numerators]

    def balls(self) -> list[arb]:
        below = +arb(self.denominator)
        return [+arb(top) / below for top in self.numerators]


class SparseElimination:
    """Solves A·x + y = b, where x is 0 in the `free` columns, and y is 0 but in the `spare` rows.

    A *place* counts along x, and then along y. The other rows and columns form a regular matrix: that is
    proved. Only the prime says that no larger part is regular. A spare row is combined with no row of a later
    turn, unless the prime is unlucky.
    """

    def __init__(self, matrix: SparseMatrix, primes: Iterator[int], turns: np.ndarray | None = None) -> None:
        self.matrix = matrix
        self._turns = np.zeros(matrix.shape[0], int) if turns is None else turns
        while True:
            self.prime = next(primes)
            try:
                self._residues = matrix.with_values(_residues(matrix.values, self.prime))
                break
            except ZeroDivisionError:
                continue
        self._factors = SparseLU(self._residues, self.prime, self._turns)
        pivots = self._factors.pivots
        self.pivot_rows = np.flatnonzero(pivots >= 0)
        self.pivot_columns = np.sort(pivots[self.pivot_rows])
        self.spare = np.flatnonzero(pivots < 0)
        self.free = np.setdiff1d(np.arange(matrix.width), pivots, assume_unique=True)
        self._divisor = fmpz(1)  # of the determinant, once the rows are scaled to integers

    def modular(self, right: np.ndarray) -> np.ndarray:
        """The residues at all the places. Raises ZeroDivisionError if b has none."""
        digits = self._residues.with_values(self._residues.values[None])
        places = range(sum(self.matrix.shape))
        return self._factors.lifted(digits, _residues(right, self.prime)[None], 1, places)[0]

    def is_within(self, seconds: float, places: int) -> bool:
        """Whether `exact` at so many takes no longer, roughly."""
        # A step for every few rows is a lower bound that spares the look at every entry.
        return self._seconds(len(self.pivot_rows), places) < seconds > self._seconds(self._rough_bits, places)

    def _seconds(self, bits: float, places: int) -> float:
        height = self.matrix.shape[0]
        steps = (2 * bits - self._divisor.bit_length()) / LONG_PRIME_BITS
        depth = 1 + bits / max(1, len(self.pivot_rows)) / LONG_PRIME_BITS
        products = self._factors.size + depth * len(self.matrix.values) + PRODUCTS_PER_ROW * height
        return steps * (products * SECONDS_PER_PRODUCT + places * SECONDS_PER_DIGIT)

    def exact(self, right: np.ndarray, places: Sequence[int]) -> Fractions:
        """The digits go as far as Hadamard's bound asks, so that only one fraction has them."""
        width = self.matrix.width
        if not len(places) or not right[self.pivot_rows].any():
            own = [fmpq(right[k - width]) if k >= width else fmpq(0) for k in places]
            common = _common_denominator(own)
            return Fractions([(c * common).p for c in own], common)
        if self._rough_bits > MAX_BITS:
            raise LimitError(f"the exact solution of the linear part may be past {MAX_DIGITS:,} digits")
        scales, digits, factors, determinant_bits, longest_row = self._in_integers
        right = right * scales * fmpq(1)
        common = _common_denominator(right)
        integers = balls.array(int((c * common).p) for c in right)
        most_above = fmpz(sum(map(abs, integers)) * (1 + longest_row)) << determinant_bits
        most_below = (fmpz(1) << determinant_bits) // self._divisor
        steps = 1 + int((2 * most_above * most_below).bit_length() / math.log2(self.prime))
        modulus = fmpz(self.prime) ** steps
        lifted = factors.lifted(digits, _digits(integers, self.prime), steps, places)
        found = []
        for value in _from_digits(lifted, self.prime):
            top = (value * self._divisor + most_above) % modulus - most_above
            if top > most_above:
                top, below = _fraction(top, modulus, most_above)
                self._divisor *= below
            found.append((top, self._divisor))
        own = [scales[k - width] if k >= width else 1 for k in places]  # y was scaled with its row
        scale = fmpz(math.lcm(*set(map(int, own))))
        tops = [top * (self._divisor // d * (scale // s)) for (top, d), s in zip(found, own, strict=True)]
        return Fractions(tops, self._divisor * common * scale)

    @cached_property
    def _scales(self) -> np.ndarray:
        """Those that make the rows whole."""
        return balls.array(map(_common_denominator, np.split(self.matrix.values, self.matrix.starts[1:-1])))

    @cached_property
    def _rough_bits(self) -> float:
        """Of the determinant. The long products of `_in_integers` are not formed for it."""
        largest = self.matrix.by_row(np.maximum, abs(self.matrix.values))
        return float(
            sum((c * scale).height_bits() for c, scale in zip(largest, self._scales, strict=True) if c)
        )

    @cached_property
    def _in_integers(self) -> tuple[np.ndarray, SparseMatrix, SparseLU, int, int]:
        """The scales, the digits and the factors; and bounds on the determinant's bits, and a row's sum."""
        matrix = self.matrix
        integers = balls.array(int(c.p) for c in matrix.values * self._scales[matrix.rows])
        digits = _digits(integers, self.prime)
        factors = SparseLU(matrix.with_values(digits[0] % self.prime), self.prime, self._turns)
        squares = matrix.by_row(np.add, integers * integers)[self.pivot_rows]
        bits = 2 + int(math.fsum(map(math.log2, squares)) / 2)
        longest = max(matrix.by_row(np.add, abs(integers)), default=0)
        return self._scales, matrix.with_values(digits), factors, bits, longest


def _residues(values: np.ndarray, prime: int) -> np.ndarray:
    return np.fromiter(map(int, map(nmod(1, prime).__mul__, values)), np.int64)


def _common_denominator(values: Iterable[fmpq]) -> fmpz:
    common = fmpz(1)
    for c in values:
        common = common.lcm(c.q)
    return common


def _digits(integers: np.ndarray, prime: int) -> np.ndarray:
    """A column for each, with its sign."""
    rest = abs(integers)
    digits = [(rest % prime).astype(np.int64)]
    while (rest := rest // prime).any():
        digits.append((rest % prime).astype(np.int64))
    return np.array(digits) * np.where(integers < 0, -1, 1)


def _from_digits(digits: np.ndarray, prime: int) -> Iterator[fmpz]:
    """The number in each column, by halves."""
    bases: list[int | fmpz] = [prime]
    while 2 ** len(bases) < len(digits):
        square = bases[-1] ** 2
        bases.append(fmpz(square) if square.bit_length() > FLINT_FROM_BITS else square)
    for column in digits.T:
        parts = column.tolist()
        for base in bases:
            odd = parts[-1:] if len(parts) % 2 else []
            parts = [base * high + low for low, high in zip(parts[::2], parts[1::2], strict=False)] + odd
        yield fmpz(parts[0])


def _fraction(residue: fmpz, modulus: fmpz, most_above: fmpz) -> tuple[fmpz, fmpz]:
    """By Euclid's algorithm: the one with this residue, so short a numerator, and the least denominator."""
    a, b, u, v = modulus, residue, fmpz(0), fmpz(1)
    while b > most_above:
        quotient, rest = divmod(a, b)
        a, b, u, v = b, rest, v, u - quotient * v
    return (b, v) if v > 0 else (-b, -v)
