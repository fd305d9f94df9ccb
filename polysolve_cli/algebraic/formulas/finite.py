"""Finitely many solutions, taken apart by the factors of their eliminants."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product

from polysolve_cli.algebraic.formulas import eliminants
from polysolve_cli.algebraic.formulas.basis import ParametricBasis
from polysolve_cli.algebraic.formulas.component import Component, Tower
from polysolve_cli.algebraic.formulas.quotient_algebra import (
    Cofactor,
    Form,
    Monomial,
    MonomialSpan,
    QuotientAlgebra,
)
from polysolve_cli.compile.parametric.integer_polynomials import Poly, degree_in, factorisation, factors_of
from polysolve_cli.compile.parametric.rational_function import RationalFunction, cleared_at
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.errors import TooLongError, UnluckyError
from polysolve_cli.limits import MAX_FORMULA_TERMS
from polysolve_cli.work import Work

MAX_COMPARED = 4  # unknowns that could be the root; the one with the lowest degrees in the constants is taken
LEAST_COMPOSITE = 4  # a lower degree is prime, and so has one level
MAX_TRIANGULAR_DEGREE = 64  # nobody reads more closed forms
MAX_TRIANGULAR_TERMS = 2000  # likewise longer ones


Parts = list[Component | ParametricSystem]  # each system has fewer solutions, counted with multiplicity


class FiniteSet:
    """The solutions at which none of the cofactors is 0."""

    def __init__(self, basis: ParametricBasis, cofactors: Sequence[Cofactor] = ()) -> None:
        self.basis = basis
        self.system = basis.system
        self.ring = basis.system.ring
        self._cofactors = cofactors
        self._base: list[Form] = [{level.symbol: 1} for level in self.system.adjoined]
        self._base_degrees = [degree_in(f, symbol) for symbol, f in self.system.adjoined]

    @cached_property
    def size(self) -> int:
        """The number of different solutions: of the values of a random linear form."""
        rng = self.basis.resources.rng
        f = eliminants.eliminant_at_the_point(
            *self._generated([{x: int(rng.integers(2, 2**29)) for x in self.system.varying}])
        )
        return int(f.degree() - f.gcd(f.derivative()).degree())

    def parts(self) -> Work[Parts]:
        yield from self.basis.pivots()
        root = self.ring.root
        generated = {x: self._generated([{x: 1}]) for x in self.system.varying}
        for x, (algebra, span) in generated.items():
            if not _is_squarefree(algebra, span):  # if all are, no solution is multiple (Seidenberg)
                return (
                    yield from self._parted((yield from eliminants.eliminant(algebra, span, root)), {x: 1})
                )
        form = yield from self._separating_unknown(generated)
        if not form:
            lengths = {}
            for x in sorted(generated, key=lambda x: len(generated[x][1].monomials)):
                eliminant = yield from eliminants.eliminant(*generated[x], root)
                if len(factors_of(eliminant)) > 1:
                    return (yield from self._parted(eliminant, {x: 1}))
                lengths[x] = len(eliminant)
            form = self._separating_form(sorted(lengths, key=lengths.__getitem__), is_relative=False)
        algebra, span = generated[next(iter(form))] if len(form) == 1 else self._generated([form])
        eliminant = yield from eliminants.eliminant(algebra, span, root)
        if self.size > 1 and len(factors_of(eliminant)) > 1:
            return (yield from self._parted(eliminant, form))
        if self._base:
            return [(yield from self._over_adjoined())]
        values = yield from eliminants.in_root(algebra, span, eliminant, self.system.unknowns)
        if self.size == 1:
            return [Component(Tower((), values))]
        primitive = Tower((Level(root, eliminant),), values)
        return [Component(primitive, self._polynomial(form), (yield from self._triangular()))]

    def _generated(
        self, forms: Sequence[Form], degrees: Sequence[int] = ()
    ) -> tuple[QuotientAlgebra, MonomialSpan]:
        algebra = QuotientAlgebra(self.basis, forms, self._cofactors)
        return algebra, algebra.tower_span(degrees)

    def _parted(self, eliminant: Poly, form: Form) -> Work[Parts]:
        """By the factors of the form's eliminant, each taken once."""

        def where_only(factor: Poly) -> FiniteSet:
            return FiniteSet(
                self.basis, [*self._cofactors, Cofactor.of(eliminant / factor, form, self.basis)]
            )

        parts: Parts = []
        for f, power in factorisation(eliminant)[1]:
            part = where_only(f)
            if power == 1 or part.size == where_only(f**power).size:
                parts += yield from part.parts()
            else:  # the cofactor is 0 at those of its solutions at which the form is a root of lower order
                parts.append(
                    self.system.with_more(
                        cleared_at(f, self.ring.root, RationalFunction.of(self._polynomial(form)))
                    )
                )
        return parts

    def _separating_unknown(
        self, generated: Mapping[int, tuple[QuotientAlgebra, MonomialSpan]]
    ) -> Work[Form]:
        """Empty if none has a different value at each solution."""
        able = [x for x, (_, span) in generated.items() if len(span.monomials) == self.size]
        able = ([x for x in able if x not in self.system.helpers] or able)[:MAX_COMPARED]
        if len(able) < 2 or self.size == 1:
            return dict.fromkeys(able[:1], 1)
        degree_sums = {}
        for x in able:
            degree_sums[x] = yield from eliminants.degree_sum(*generated[x], Monomial((self.size,)))
        return {min(able, key=degree_sums.__getitem__): 1}

    def _separating_form(self, symbols: Sequence[int], is_relative: bool) -> Form:
        """Of the first symbols that will do. A relative one only separates over the adjoined constants."""
        base, degrees = (self._base, self._base_degrees) if is_relative else ([], [])

        def rank(form: Form) -> int:
            return len(self._generated([*base, form], degrees)[1].monomials)

        ranks = {x: rank({x: 1}) for x in symbols}
        order = sorted(symbols, key=lambda x: (ranks[x] < self.size, ranks[x] == math.prod(degrees)))
        form = {order[0]: 1}
        reached = ranks[order[0]]
        for least in range(1, 3 + self.size**2, 2):  # each pair of solutions rules out one multiple at most
            for x, multiple in product(order, (least, least + 1)):
                if reached == self.size:
                    return form
                if (new := rank(longer := form | {x: multiple})) > reached:
                    form, reached = longer, new
        raise UnluckyError

    def _over_adjoined(self) -> Work[Component]:
        """Of one component. Its root has a lower degree over the field of the adjoined constants."""
        if self.size == math.prod(self._base_degrees):
            return Component((yield from self._tower({})))
        form = self._separating_form(self.system.unknowns, is_relative=True)
        primitive = yield from self._tower({self.ring.root: form})
        return Component(primitive, self._polynomial(form), (yield from self._triangular()))

    def _triangular(self) -> Work[Tower | None]:
        """Each level is for the unknown of the lowest degree over those before it."""
        forms = list(self._base)
        degrees = list(self._base_degrees)
        if not LEAST_COMPOSITE <= self.size // math.prod(degrees) <= MAX_TRIANGULAR_DEGREE:
            return None
        while (below := math.prod(degrees)) < self.size:
            generated = {x: self._generated([*forms, {x: 1}], degrees) for x in self.system.unknowns}
            degree = min(own for _, span in generated.values() if (own := len(span.monomials) // below) > 1)
            degree_sums = {}
            for x, (algebra, span) in generated.items():
                if len(span.monomials) == degree * below:
                    degree_sums[x] = yield from eliminants.degree_sum(
                        algebra, span, Monomial((*(0 for _ in degrees), degree))
                    )
            forms.append({min(degree_sums, key=degree_sums.__getitem__): 1})
            degrees.append(degree)
        levels = {next(iter(form)): form for form in forms[len(self._base) :]}
        try:
            return (yield from self._tower(levels, MAX_TRIANGULAR_TERMS)) if len(levels) > 1 else None
        except TooLongError:
            return None

    def _tower(self, generators: Mapping[int, Form], max_terms: int = MAX_FORMULA_TERMS) -> Work[Tower]:
        """The symbols of its levels stand for these forms."""
        symbols = [level.symbol for level in self.system.adjoined]
        forms = list(self._base)
        degrees = list(self._base_degrees)
        levels = []
        for symbol, form in generators.items():
            symbols.append(symbol)
            forms.append(form)
            algebra, span = self._generated(forms, degrees)
            degree = len(span.monomials) // math.prod(degrees)
            top = Monomial((*(0 for _ in degrees), degree))
            [lower] = yield from eliminants.in_span(algebra, span, [top], symbols, max_terms)
            levels.append(Level(symbol, (self.ring.symbol(symbol) ** degree - lower).numerator))
            degrees.append(degree)
        algebra, span = self._generated(forms, degrees[:-1])
        others = [x for x in self.system.unknowns if x not in generators]
        targets = [Monomial((0,) * len(forms), x) for x in others]
        values = yield from eliminants.in_span(algebra, span, targets, symbols, max_terms)
        return Tower(tuple(levels), dict(zip(others, values, strict=True)))

    def _polynomial(self, form: Form) -> Poly:
        return sum(self.ring.gens[x] * multiple for x, multiple in form.items())


def _is_squarefree(algebra: QuotientAlgebra, span: MonomialSpan) -> bool:
    """Of the one generator's minimal polynomial."""
    f = eliminants.eliminant_at_the_point(algebra, span)
    return bool(f.gcd(f.derivative()).degree() == 0)
