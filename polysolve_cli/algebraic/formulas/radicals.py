"""Closed forms: nested square roots, pure roots, and on request Cardano's and Ferrari's formulas."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz

from polysolve_cli.algebraic.formulas.component import Tower
from polysolve_cli.algebraic.formulas.shortening import flattened
from polysolve_cli.compile.parametric.atoms import SMOOTH_BITS
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    coefficients,
    degree_in,
    factorisation,
    has_any,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level
from polysolve_cli.errors import TooLongError
from polysolve_cli.limits import MAX_CLOSED_FORMS

MAX_COEFFICIENT_TERMS = 2000  # of a polynomial of degree above 2, whose invariants are several times as long


class AdjoinedRadical(NamedTuple):
    """The symbol is a root of this degree. Each choice of it gives another solution, if it `is_varied`."""

    symbol: int
    degree: int
    radicand: RationalFunction
    is_varied: bool

    @property
    def level(self) -> Level:
        power = self.radicand.numerator.context().gen(self.symbol) ** self.degree
        return Level(self.symbol, power * self.radicand.denominator - self.radicand.numerator)


class ClosedForm(NamedTuple):
    radicals: Sequence[AdjoinedRadical]
    tower: Tower  # its levels are those of the radicals
    divisors: Sequence[Poly]  # in the constants and free unknowns; beyond those of the formulas it came from


class _NoClosedFormError(Exception):
    pass


def closed_form(tower: Tower, ring: Ring, constants: Sequence[Level], with_cubics: bool) -> ClosedForm | None:
    """The tower's points, if each of its levels can be solved."""
    if tower.degree > MAX_CLOSED_FORMS:
        return None
    solver = _Solver(ring, with_cubics)
    roots: dict[int, RationalFunction] = {}
    try:
        for symbol, f in tower.levels:
            levels = [radical.level for radical in solver.radicals]
            own = [RationalFunction.of(c).substituted(roots).reduced(levels) for c in coefficients(f, symbol)]
            roots[symbol] = solver.root(own)
    except (_NoClosedFormError, TooLongError):
        return None
    if any(has_any(f, ring.radicals) for f in solver.divisors):
        return None
    solved = Tower(tuple(radical.level for radical in solver.radicals), {**roots, **tower.values})
    if all(radical.is_varied for radical in solver.radicals):
        solved = flattened(solved, constants, may_rationalise=True)
    return ClosedForm(solver.radicals, solved, solver.divisors)


class _Solver:
    """A polynomial is a list of coefficients, from the constant up. Its roots are all different."""

    def __init__(self, ring: Ring, with_cubics: bool) -> None:
        self.ring = ring
        self.with_cubics = with_cubics
        self.radicals: list[AdjoinedRadical] = []
        self.divisors: list[Poly] = []

    def root(self, f: Sequence[RationalFunction]) -> RationalFunction:
        degree = len(f) - 1
        if degree == 1:
            return -f[0] / f[1]
        if degree == 2 and f[1]:
            return (self._radical(f[1] ** 2 - f[0] * f[2] * 4, 2) - f[1]) / (f[2] * 2)
        if degree > 2 and f[-2] and sum(map(len, f)) > MAX_COEFFICIENT_TERMS:
            raise _NoClosedFormError
        shift = -f[-2] / (f[-1] * degree)
        if degree > 4 and all(
            _shifted([f[k] * math.comb(k, degree - 3) for k in range(degree - 3, degree + 1)], shift)[:2]
        ):
            raise _NoClosedFormError  # the next two terms stay, as a derivative shows at less cost
        depressed = _shifted(f, shift)
        if degree == 4 and (resolvent := self._rational_resolvent(depressed)):
            return shift + self._quartic(depressed, resolvent)
        stride = math.gcd(*(k for k, c in enumerate(depressed) if c))
        if stride > 1:
            index = 2 if stride % 2 == 0 and stride < degree else stride
            return shift + self._radical(self.root(depressed[::index]), index)
        if self.with_cubics and degree == 3:
            return shift + self._cubic(depressed, is_varied=True)
        if self.with_cubics and degree == 4:
            self.divisors.append(depressed[1].numerator)  # the resolvent's roots multiply to its square
            cubic = _resolvent(depressed)
            middle = -cubic[2] / 3
            return shift + self._quartic(
                depressed, middle + self._cubic(_shifted(cubic, middle), is_varied=False)
            )
        raise _NoClosedFormError

    def _cubic(self, f: Sequence[RationalFunction], is_varied: bool) -> RationalFunction:
        """Cardano's formula, for one without its second term."""
        q, p = f[0] / f[3], f[1] / f[3]
        if not p:
            return self._radical(-q, 3, is_varied)
        self.divisors.append(p.numerator)  # the two cube roots multiply to −p/3
        cube = self._radical(q**2 / 4 + p**3 / 27, 2, is_varied=False) - q / 2
        first = self._radical(cube, 3, is_varied)
        return first - p / (first * 3)

    def _quartic(self, f: Sequence[RationalFunction], resolvent: RationalFunction) -> RationalFunction:
        """Ferrari's formula, for one without its second term, from a root of the resolvent that is not 0."""
        q, p = f[1] / f[4], f[2] / f[4]
        first = self._radical(resolvent, 2)
        return (first + self._radical(-resolvent - p * 2 - q * first * 2 / resolvent, 2)) / 2

    def _rational_resolvent(self, f: Sequence[RationalFunction]) -> RationalFunction | None:
        """A root of the resolvent that is not 0, and needs no radical."""
        if sum(map(len, f)) > MAX_COEFFICIENT_TERMS:
            return None
        z = self.ring.spare
        total = self.ring.number(0)
        for c in reversed(_resolvent(f)):
            total = total * self.ring.symbol(z) + c
        linear = (coefficients(g, z) for g, _ in factorisation(total.numerator)[1] if degree_in(g, z) == 1)
        root = min((RationalFunction.of(-b, a) for b, a in linear if b), key=len, default=None)
        if root and f[1]:
            self.divisors.append(root.numerator)
        return root

    def _radical(self, value: RationalFunction, index: int, is_varied: bool = True) -> RationalFunction:
        """With the powers of that index taken out."""
        if len(self.radicals) == len(self.ring.radicals):
            raise _NoClosedFormError
        above, below = (_largest_root(f, index) for f in (value.numerator, value.denominator))
        inside = RationalFunction(value.numerator / above**index, value.denominator / below**index)
        if inside.numerator.is_one() and not inside.denominator.is_constant():
            return RationalFunction.of(above, below) / self._radical(inside**-1, index, is_varied)
        if not inside.symbols and index == 2:
            below = below * inside.denominator
            inside = RationalFunction.of(inside.numerator * inside.denominator)
        elif not inside.symbols and index % 2 and inside.numerator.leading_coefficient() < 0:
            above, inside = -above, -inside
        symbol = self.ring.radicals[len(self.radicals)]
        self.radicals.append(AdjoinedRadical(symbol, index, inside, is_varied))
        return RationalFunction.of(above, below) * self.ring.symbol(symbol)


def _largest_root(f: Poly, index: int) -> Poly:
    """The largest polynomial whose power of this index divides f, but for large primes."""
    content, factors = factorisation(f, is_complete=False)
    whole = math.prod((p ** (e // index) for p, e in abs(fmpz(content)).factor_smooth(SMOOTH_BITS)), start=1)
    return math.prod((g ** (e // index) for g, e in factors), start=f**0) * whole


def _shifted(f: Sequence[RationalFunction], shift: RationalFunction) -> list[RationalFunction]:
    """f(y + shift), by Horner's rule."""
    result = list(f)
    if not shift:
        return result
    for done in range(len(f) - 1):
        for k in range(len(f) - 2, done - 1, -1):
            result[k] = result[k] + result[k + 1] * shift
    return result


def _resolvent(f: Sequence[RationalFunction]) -> list[RationalFunction]:
    """Its roots are the squares of the sums of two roots of the quartic, which has no second term."""
    r, q, p = (c / f[4] for c in f[:3])
    return [-(q**2), p**2 - r * 4, p * 2, f[4] / f[4]]
