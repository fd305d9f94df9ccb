"""Multiplying out, within the limits.

FLINT multiplies the polynomials. Between products they are held term by term, since FLINT would bring a long
sum to one common denominator. A monomial is one integer, so that a product of monomials is a sum.
"""

from __future__ import annotations  # or they would load types that a small system never needs

import itertools
import math
import struct
from collections.abc import Callable, Iterable
from functools import reduce
from operator import or_
from typing import TypeVar

import flint
from flint import fmpq

from polysolve_cli.errors import ExpansionError, LimitError
from polysolve_cli.expr.builder import check_height
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.composite import Composite
from polysolve_cli.expr.constants.exact import Gaussian, Number
from polysolve_cli.expr.operations import Terms
from polysolve_cli.expr.polynomials import Exponents, Polynomial
from polysolve_cli.limits import MAX_DEGREE, MAX_EXPONENT_ENTRIES, MAX_TERMS

Packed = dict[int, Number]

FIELD_BITS = 32  # for each exponent, and above them all for the degree
# What one product of terms costs, in units of one new term.
FLINT_COST = 0.005  # rationals in bulk
RATIONAL_COST = 0.2  # one by one
GAUSSIAN_COST = 1.0
COMPOSITE_COST = 8.0  # constants that are kept as they were formed
SYMBOLIC_COST = 60.0
EXPONENT_COST = MAX_TERMS / MAX_EXPONENT_ENTRIES  # of each that a finished polynomial holds
BITS_PER_TERM = 1000  # of a coefficient, which cost as much as a term
MAX_TERMS_TO_FACTOR = 200  # FLINT takes milliseconds up to these two
MAX_DEGREE_TO_FACTOR = 40
MAX_BINOMIAL_INDEX = 30  # past it the count by degree is the smaller one, or both are huge
TOO_MANY_TERMS = (
    f"multiplied out, this is past the limit of {MAX_TERMS:,} terms (fewer with long or "
    "irrational coefficients): name a repeated part by a new unknown and an equation"
)

Factor = TypeVar("Factor")


def by_squaring(multiply: Callable[[Factor, Factor], Factor], base: Factor, exponent: int) -> Factor:
    """A positive power."""
    result = base
    for bit in bin(exponent)[3:]:
        result = multiply(result, result)
        if bit == "1":
            result = multiply(result, base)
    return result


class Expander:
    def __init__(self, size: int, written: int) -> None:
        """`written` is the length of the input, which the limits must not hold against it."""
        self.size = size
        self.shift = FIELD_BITS * size
        self.allowance = MAX_TERMS + written
        self.layout = struct.Struct(f"<{size}I")

    def unknown(self, index: int) -> Packed:
        return {(1 << FIELD_BITS * index) + (1 << self.shift): fmpq(1)}

    def exponents(self, monomial: int) -> Exponents:
        return self.layout.unpack_from(monomial.to_bytes(self.layout.size + 4, "little"))

    def packed(self, exponents: Exponents) -> int:
        return int.from_bytes(self.layout.pack(*exponents), "little") + (int(sum(exponents)) << self.shift)

    def polynomial(self, terms: Packed) -> Polynomial:
        self._spend(len(terms) * self.size * EXPONENT_COST)
        return {self.exponents(m): c for m, c in terms.items()}

    def add(self, summands: list[Packed]) -> Packed:
        self._spend(RATIONAL_COST * sum(len(terms) for terms in summands if len(terms) > 1))
        return _collected(itertools.chain.from_iterable(terms.items() for terms in summands))

    def sum_of_products(self, terms: Terms, operands: list[Packed]) -> Packed:
        """Each operand must have one term."""
        monomials = [next(iter(x)) for x in operands]
        scales = {k: c for k, x in enumerate(operands) for c in x.values() if c != 1}
        products = [sum(map(monomials.__getitem__, factors)) for factors in terms.monomials]
        heights = {k: exact.height(c) for k, c in scales.items()}
        self._check(max(products) >> self.shift, 0)
        coefficients = list(terms.coefficients)
        for place, factors in enumerate(terms.monomials if scales else ()):
            if scaling := [k for k in factors if k in scales]:
                check_height(sum(heights[k] for k in scaling))
                coefficients[place] = math.prod((scales[k] for k in scaling), start=coefficients[place])
        return _collected(zip(products, coefficients, strict=True))

    def multiply(self, a: Packed, b: Packed) -> Packed:
        if not a or not b:
            return {}
        degree = (max(a) + max(b)) >> self.shift
        if len(a) == len(b) == 1:
            [(m, c)] = a.items()
            [(n, d)] = b.items()
            product = c * d
            self._check(degree, exact.height(product))
            return {m + n: product}
        bits = _height(a) + _height(b)
        self._check(degree, bits)
        cost = _product_cost(a, b)
        shorter = min(len(a), len(b))
        charge = len(a) * len(b) * cost
        if cost == RATIONAL_COST and shorter > 2:
            charge = min(charge, self._monomials(degree, a, b) + len(a) * len(b) * FLINT_COST)
        self._spend(charge * (1 + bits / BITS_PER_TERM))
        if shorter == 1 or (
            shorter == 2 and cost == RATIONAL_COST
        ):  # converting would cost more than FLINT saves
            return _collected((m + n, c * d) for m, c in a.items() for n, d in b.items())
        if cost == RATIONAL_COST:
            return self._from_flint(self._to_flint(a) * self._to_flint(b))
        # FLINT knows only rationals, so each irrational factor stands before a polynomial of its own.
        multiples: dict[int, list[tuple[fmpq, Number]]] = {}
        for (u, f), (v, g) in itertools.product(self._by_irrational(a), self._by_irrational(b)):
            irrational = u * v
            for m, q in self._from_flint(f * g).items():
                multiples.setdefault(m, []).append((q, irrational))
        return _collected((m, exact.rational_combination(summands)) for m, summands in multiples.items())

    def power(self, base: Packed, exponent: int) -> Packed:
        if not exponent or not base:
            return {} if exponent else {0: fmpq(1)}
        degree = (max(base) >> self.shift) * exponent
        if len(base) == 1 and next(iter(base.values())) == 1:
            self._check(degree, 0)
            return {max(base) * exponent: fmpq(1)}
        bits = (_height(base) - 1 + (len(base) - 1).bit_length()) * exponent
        self._check(degree, bits)
        size = self._monomials(degree, base)
        index = min(len(base) - 1, exponent)
        if index < MAX_BINOMIAL_INDEX:
            size = min(size, math.comb(exponent + len(base) - 1, index))
        self._spend(min(size, 2 * self.allowance) * (1 + bits / BITS_PER_TERM + FLINT_COST * len(base)))
        if _product_cost(base) == RATIONAL_COST:
            return self._from_flint(self._to_flint(base) ** exponent)
        if len(base) > 1:
            return reduce(self.multiply, [base] * exponent)
        return by_squaring(self.multiply, base, exponent)

    def factors(self, terms: Packed) -> tuple[Number, list[tuple[Packed, int]]]:
        """A constant and powers of monic factors. Common factors of denominators then count once."""
        common = tuple(map(min, zip(*map(self.exponents, terms), strict=True)))
        found = [(self.unknown(i), e) for i, e in enumerate(common) if e]
        content = self.packed(common)
        leading = terms[max(terms)]
        rest = {m - content: c / leading for m, c in terms.items()} | {max(terms) - content: fmpq(1)}
        if len(rest) == 1:
            return leading, found
        is_small = len(rest) <= MAX_TERMS_TO_FACTOR and max(rest) >> self.shift <= MAX_DEGREE_TO_FACTOR
        if not is_small or _product_cost(rest) != RATIONAL_COST or _height(rest) > BITS_PER_TERM:
            return leading, [*found, (rest, 1)]
        self._spend(SYMBOLIC_COST * len(rest))
        for factor, multiplicity in self._to_flint(rest).factor()[1]:
            part = self._from_flint(factor)
            found.append(({m: c / part[max(part)] for m, c in part.items()}, int(multiplicity)))
        return leading, found

    def _monomials(self, degree: int, *parts: Packed) -> int:
        """How many monomials of this degree at most there are in the unknowns that occur."""
        present = sum(map(bool, self.exponents(reduce(or_, (m for terms in parts for m in terms)))))
        return math.comb(degree + present, present)

    def _by_irrational(self, terms: Packed) -> list[tuple[Number, flint.fmpq_mpoly]]:
        """The polynomial as Σ u·f, with each f rational."""
        parts: dict[Number, Packed] = {}
        for m, c in terms.items():
            for q, irrational in exact.parts(c):
                parts.setdefault(irrational, {})[m] = q
        return [(irrational, self._to_flint(f)) for irrational, f in parts.items()]

    def _to_flint(self, terms: Packed) -> flint.fmpq_mpoly:
        return flint.fmpq_mpoly_ctx.get(("x", self.size)).from_dict(
            {self.exponents(m): c for m, c in terms.items()}
        )

    def _from_flint(self, polynomial: flint.fmpq_mpoly) -> Packed:
        return dict(zip(map(self.packed, polynomial.monoms()), polynomial.coeffs(), strict=True))

    def _check(self, degree: int, bits: int) -> None:
        if degree > MAX_DEGREE:
            raise LimitError(f"the degree is past the limit of {MAX_DEGREE:,}")
        check_height(bits)

    def _spend(self, terms: float) -> None:
        if terms > self.allowance:
            raise ExpansionError(TOO_MANY_TERMS)
        self.allowance -= int(terms)


def _collected(terms: Iterable[tuple[int, Number]]) -> Packed:
    """Their sum."""
    total: Packed = {}
    for m, c in terms:
        if m in total:
            total[m] += c
            check_height(exact.height(total[m]))
        else:
            total[m] = c
    return {m: c for m, c in total.items() if c}


def _height(terms: Packed) -> int:
    return max(map(exact.height, terms.values()))


def _product_cost(*parts: Packed) -> float:
    kinds = {type(c) for terms in parts for c in terms.values()}
    if kinds <= {fmpq, Gaussian}:
        return RATIONAL_COST if kinds == {fmpq} else GAUSSIAN_COST
    return COMPOSITE_COST if kinds <= {fmpq, Gaussian, Composite} else SYMBOLIC_COST
