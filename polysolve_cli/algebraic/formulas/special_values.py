"""The values of the constants at which formulas do not hold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from polysolve_cli.algebraic.formulas import assumptions
from polysolve_cli.algebraic.formulas.basis import Resources, parametric_basis
from polysolve_cli.algebraic.formulas.component import Component, Tower
from polysolve_cli.algebraic.formulas.radicals import ClosedForm
from polysolve_cli.algebraic.formulas.shortening import names_in, symbols_in
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    coefficients,
    distinct,
    factors_of,
    has_any,
    resultant,
    symbols_of,
    without_content,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.errors import TooLongError
from polysolve_cli.work import Work

MAX_EXPANDED = 3000  # terms; a longer exception keeps its names, and is not factored further
MAX_RESULTANT = 10_000  # terms, on the way to it; past that it is not multiplied out
SECONDS_PER_TERM = 2e-5


class Resultant(NamedTuple):
    """Of two polynomials in the ring's root, which is too long to multiply out."""

    polynomial: Poly
    divisor: Poly


class SpecialValues:
    """They are the zeros of the `irreducible` polynomials, of the `named` ones, and of the `resultants`."""

    def __init__(self, system: ParametricSystem, resources: Resources) -> None:
        self._system = system
        self._ring = system.ring
        self._resources = resources
        self.irreducible: list[Poly] = []
        self.named: list[Poly] = []
        self.resultants: list[Resultant] = []
        self._seen: list[Poly] = []

    def exclude(self, f: Poly) -> None:
        """The zeros of a polynomial in the constants and their names."""
        if not f.is_constant() and f not in self._seen:
            self._seen.append(f)
            self.irreducible = distinct([*self._in_constants([f]), *self.irreducible])

    def exclude_for_closed(self, component: Component, closed: ClosedForm | None) -> Work[None]:
        """Where its closed forms lose some of its points; if it has none, where its other formulas do."""
        norms = self._norms(closed) if closed and not component.free else None
        if not closed or norms is None:
            yield from self.exclude_for(component, closed.divisors if closed else ())
            return
        self._exclude_undefined_names([closed.tower])
        for f in norms:
            self.exclude(f)

    def _norms(self, closed: ClosedForm) -> list[Poly] | None:
        """Of its divisors, over all the choices of the radicals. None if that is not quickly done."""
        if not all(radical.is_varied for radical in closed.radicals):
            return None
        found = factors_of(*closed.divisors, *closed.tower.divisors)
        if any(has_any(f, closed.tower.values) for f in found):
            return None
        try:
            for symbol, level in reversed(closed.tower.levels):
                found = [
                    resultant(level, f, symbol, MAX_RESULTANT) if has_any(f, [symbol]) else f for f in found
                ]
        except TooLongError:
            return None
        return found if all(found) else None

    def _exclude_undefined_names(self, towers: Sequence[Tower]) -> None:
        for name in names_in(self._ring, symbols_in(towers)):
            self.exclude(self._ring.definitions[name].denominator)

    def exclude_for(self, component: Component, divisors: Sequence[Poly] = ()) -> Work[None]:
        """Where its formulas, with these further divisors, lose some of its points."""
        self._exclude_undefined_names(component.towers)
        varying = [self._ring.root, *self._system.unknowns]
        cutting = []
        for f in distinct([*divisors, *(f for tower in component.towers for f in tower.divisors)]):
            yield SECONDS_PER_TERM * len(f)
            rest = without_content(f, varying)
            self.exclude(f / rest)
            if not rest.is_constant():
                cutting.append(rest)
        for f in distinct(cutting):
            if component.free:
                yield from self._exclude_larger_zeros(component, f)
            else:
                pair = Resultant(component.primitive.levels[0].polynomial, f)
                if pair in self.resultants:
                    continue
                is_multiplied_out = self._exclude_norm(component, f)
                if not is_multiplied_out:
                    self.resultants.append(pair)

    def exclude_pole(self, component: Component, pole: Poly) -> bool:
        """Where a denominator of the model is 0 on the component. False if it must stay a condition."""
        try:
            f = RationalFunction.of(pole).back_substituted(component.primitive.values, MAX_EXPANDED).numerator
        except TooLongError:
            return False
        if has_any(f, self._system.unknowns):
            return False
        return self._exclude_norm(component, f)

    def exclude_assumed(self, assumed: Sequence[Poly]) -> Work[None]:
        """Those of a decomposition's assumptions that are needed. They come last, as most then are not."""
        doubtful = distinct(self._in_constants(assumed))
        more = yield from assumptions.needed(self._system, self.irreducible, doubtful, self._resources)
        self.irreducible = distinct([*self.irreducible, *more])

    def _in_constants(self, several: Sequence[Poly]) -> list[Poly]:
        """Their irreducible factors in the constants themselves. Those that are too long go to `named`."""
        found = []
        for f in factors_of(*several):
            names = names_in(self._ring, symbols_of(f))
            if not names:
                found.append(f)
                continue
            found += self._in_constants([self._ring.definitions[name].denominator for name in names])
            try:
                found += factors_of(self._ring.without_names(f, MAX_EXPANDED))
            except TooLongError:
                self.named = distinct([*self.named, f])
        return found

    def _exclude_norm(self, component: Component, f: Poly) -> bool:
        """Where f is 0 at some root of the component's polynomial. False if that is too long."""
        for g in factors_of(f) if len(f) <= MAX_EXPANDED else [f]:
            if has_any(g, [self._ring.root]):
                [(root, polynomial)] = component.primitive.levels
                if has_any(polynomial, self._system.unknowns):
                    return False
                try:
                    first, second = _deflated(polynomial, g, root)
                    self.exclude(resultant(first, second, root, MAX_RESULTANT))
                except TooLongError:
                    return False
            else:
                self.exclude(g)
        return True

    def _exclude_larger_zeros(self, component: Component, divisor: Poly) -> Work[None]:
        """Where the divisor may be 0 on a whole part of the component, as x is on x·y = a at a = 0."""
        system = self._system
        for f in factors_of(component.in_unknowns(divisor, self._ring)):
            zeros = replace(
                system, equations=(*component.equations, f), nonzero=(), adjoined=system.algebraic
            )
            if symbols_of(*zeros.equations).difference(system.unknowns):
                basis = yield from parametric_basis(zeros, self._resources)
                for pivot in (yield from basis.pivots()):
                    self.exclude(pivot)


def _deflated(f: Poly, g: Poly, symbol: int) -> list[Poly]:
    """With the symbol in the place of the highest power of it that both are polynomials in."""
    both = [coefficients(h, symbol) for h in (f, g)]
    stride = math.gcd(*(k for own in both for k, c in enumerate(own) if c))
    x = f.context().gen(symbol)
    return [sum(c * x**k for k, c in enumerate(own[::stride])) for own in both]
