"""Polynomials and their fractions as a person would write them: in factors, and by powers of the unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from flint import fmpq

from polysolve_cli.algebraic.formulas.radicals import AdjoinedRadical, ClosedForm
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    by_monomials,
    factorisation,
    has_any,
    leading,
    symbols_of,
    terms_in,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational

MAX_FACTORED = 3000  # terms; a longer polynomial only loses its content and its powers
MAX_NEGATED = 6  # terms of a factor that takes a minus sign; a longer one is likely to recur, and get a name
MAX_SPLICED = 3  # terms of a constant part that stands in a sum without brackets
MAX_REMEMBERED = 200  # terms of a polynomial that is looked up by its text, and not written again


class Expressions:
    """`symbols` has what each stands for. Nodes are made as they stand, so operands keep their order."""

    def __init__(self, build: Builder, system: ParametricSystem, symbols: Mapping[int, Expr]) -> None:
        self.build = build
        self.ring = ring = system.ring
        self.symbols = dict(symbols)
        self._system = system
        self._main = {*system.unknowns, ring.root, *ring.radicals}  # terms are collected by their powers
        self._known: dict[str, Expr] = {}

    def with_symbols(self, symbols: Mapping[int, Expr], sines: Sequence[Level] = ()) -> "Expressions":
        system = replace(self._system, algebraic=(*self._system.algebraic, *sines))
        return Expressions(self.build, system, {**self.symbols, **symbols})

    def with_values(self, values: Mapping[int, RationalFunction]) -> "Expressions":
        """Each may hold the earlier ones."""
        own = self.with_symbols({})
        for symbol, value in values.items():
            own.symbols[symbol] = own.fraction(value)
        return own

    def equation(self, f: Poly) -> Expr:
        """A polynomial of which only the zeros matter."""
        return self.sum_of_terms(RationalFunction.of(f).shortened(self._system.algebraic).numerator)

    def conjugates(self, form: ClosedForm) -> Iterator["Expressions"]:
        """With the values at each choice of the radicals."""
        choices = [range(radical.degree if radical.is_varied else 1) for radical in form.radicals]
        for chosen in product(*choices):
            own = self.with_symbols({})
            signs: dict[
                int, RationalFunction
            ] = {}  # a square root's sign goes into the polynomials, where it cancels others
            for radical, k in zip(form.radicals, chosen, strict=True):
                root = own._principal(radical._replace(radicand=radical.radicand.substituted(signs)))
                if radical.degree == 2 and radical.is_varied and not k:
                    signs[radical.symbol] = -self.ring.symbol(radical.symbol)
                turn = [self._root_of_unity(fmpq(k, radical.degree))] if k and radical.degree > 2 else []
                own.symbols[radical.symbol] = self.product([root, *turn])
            yield own.with_values({x: value.substituted(signs) for x, value in form.tower.values.items()})

    def fraction(self, value: RationalFunction, is_a_term: bool = False) -> Expr:
        """One that `is_a_term` of a sum keeps its sign in front."""
        if not (value := value.shortened(self._system.algebraic)):
            return self.build.zero
        top, above = _factored(value.numerator)
        bottom, below = _factored(value.denominator)
        factors = [*above, *((f, -e) for f, e in below)]
        number = fmpq(top, bottom)
        for k, (f, exponent) in enumerate(factors):
            if has_any(f, [self.ring.root]) and leading(f, self.ring.root).leading_coefficient() < 0:
                factors[k] = -f, exponent
                number *= (-1) ** (exponent % 2)
        odd = [k for k, (f, exponent) in enumerate(factors) if exponent % 2 and self._may_take_sign(f)]
        if number < 0 and odd and not is_a_term:
            k = max(odd, key=lambda k: sum(c < 0 for c in factors[k][0].coeffs()) / len(factors[k][0]))
            factors[k] = -factors[k][0], factors[k][1]
            number = -number
        powers = [self.power(self.sum_of_terms(f), e) for f, e in factors]
        return self.product([self.build.number(number), *powers])

    def sum_of_terms(self, f: Poly) -> Expr:
        """It is not factored, but its coefficients are."""
        key = str(f) if len(f) <= MAX_REMEMBERED else None
        if key in self._known:
            return self._known[key]
        symbols = sorted(
            symbols_of(f), key=lambda x: (x in self._main, x in self.ring.radicals, x == self.ring.root, x)
        )
        main = [x for x in symbols if x in self._main]
        has_radical = any(x in self.ring.radicals for x in main)
        if main and len(f) > 1:
            parts = sorted(
                by_monomials(f, main).items(), key=lambda part: _rank(part[0]), reverse=not has_radical
            )
            terms = [term for a, c in parts for term in self._collected(c, self._monomial(main, a))]
        else:
            plain = sorted(terms_in(f, symbols).items(), key=lambda term: _rank(term[0]), reverse=True)
            terms = [
                self.product([self.build.number(fmpq(c)), *self._monomial(symbols, a)]) for a, c in plain
            ]
        is_ordered = has_radical or self.ring.root in main
        first = 0 if is_ordered else next((k for k, term in enumerate(terms) if not is_negative(term)), 0)
        node = self.sum([terms[first], *terms[:first], *terms[first + 1 :]])
        if key:
            self._known[key] = node
        return node

    def sum(self, terms: Sequence[Expr]) -> Expr:
        terms = [x for x in terms if x is not self.build.zero] or [self.build.zero]
        return terms[0] if len(terms) == 1 else self.build.node("sum", None, *terms)

    def product(self, factors: Sequence[Expr]) -> Expr:
        factors = [x for x in factors if x is not self.build.one] or [self.build.one]
        return factors[0] if len(factors) == 1 else self.build.node("product", None, *factors)

    def power(self, base: Expr, exponent: int | fmpq) -> Expr:
        return (
            base if exponent == 1 else self.build.node("power", None, base, self.build.number(fmpq(exponent)))
        )

    def _symbol(self, symbol: int) -> Expr:
        if symbol not in self.symbols:
            self.symbols[symbol] = self.fraction(self.ring.definitions[symbol])
        return self.symbols[symbol]

    def _monomial(self, symbols: Sequence[int], exponents: Sequence[int]) -> list[Expr]:
        return [self.power(self._symbol(x), e) for x, e in zip(symbols, exponents, strict=True) if e]

    def _collected(self, coefficient: Poly, monomial: Sequence[Expr]) -> list[Expr]:
        """Its terms: one, unless a short sum stands alone."""
        node = self.fraction(RationalFunction.of(coefficient), is_a_term=True)
        if monomial:
            return [self.product([*(node.operands if node.is_call("product") else [node]), *monomial])]
        if not 1 < len(coefficient) <= MAX_SPLICED:
            return [node]
        return list(self.sum_of_terms(coefficient).operands)

    def _may_take_sign(self, f: Poly) -> bool:
        """A short difference does, and so does a sum with a radical. A long one is left to be known again."""
        is_mixed = len({c > 0 for c in f.coeffs()}) > 1 and not has_any(f, [self.ring.root])
        return len(f) > 1 and ((is_mixed and len(f) <= MAX_NEGATED) or has_any(f, self.ring.radicals))

    def _principal(self, radical: AdjoinedRadical) -> Expr:
        radicand = self.fraction(radical.radicand)
        number = rational(radicand)
        if radical.degree == 2 and number is not None and number < 0:
            size = self.build.one if number == -1 else self.power(self.build.number(-number), fmpq(1, 2))
            return self.product([size, self.build.constant("I")])
        return radicand if number == 1 else self.power(radicand, fmpq(1, radical.degree))

    def _root_of_unity(self, turn: fmpq) -> Expr:
        build = self.build
        unit = build.constant("I")
        turn = turn - 1 if 2 * turn > 1 else turn
        sign = build.number(fmpq(1 if turn > 0 else -1))
        if turn.q in (2, 4):
            return build.minus_one if turn.q == 2 else self.product([sign, unit])
        if turn.q in (3, 6):
            height = self.product([sign, self.power(build.number(fmpq(3)), fmpq(1, 2)), unit])
            twice = self.sum([build.minus_one if turn.q == 3 else build.one, height])
            return self.product([build.number(fmpq(1, 2)), twice])
        return build.node("exp", None, self.product([build.number(2 * turn), build.constant("pi"), unit]))


def is_negative(term: Expr) -> bool:
    """Whether it is written with a minus sign before it."""
    if term.is_call("product"):
        return sum(map(is_negative, term.operands)) % 2 == 1
    return (rational(term) or 0) < 0


def _rank(exponents: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    return sum(exponents), exponents


def _factored(f: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """Its number, and its other factors with their powers, the shortest first."""
    number, factors = factorisation(f, is_complete=len(f) <= MAX_FACTORED)
    return number, sorted(factors, key=lambda pair: (len(pair[0]), sorted(symbols_of(pair[0]))))
