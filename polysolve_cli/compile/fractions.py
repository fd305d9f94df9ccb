"""Sums of many fractions, kept as they were typed: each denominator's inverse becomes a helper unknown.

Multiplied out, such sums have a high degree, and vanish wherever two denominators do.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from operator import ge

from flint import fmpq

from polysolve_cli.compile.expansion import Packed
from polysolve_cli.compile.rational_functions import FunctionField, ManyDenominatorsError, Ratio
from polysolve_cli.compile.system import System
from polysolve_cli.errors import LimitError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.polynomials import Polynomial, degree, unknowns_of
from polysolve_cli.limits import MAX_COUPLED_UNKNOWNS

MANY_DENOMINATORS = 4  # in one sum; with fewer, multiplying out is as quick to solve
# A helper pays if it serves so many equations on average. Otherwise there are far more helpers than unknowns.
SHARED_BY = 1.5
MANY_TERMS = 1000  # in the product of one equation's denominators; with more, any helpers pay
FIRST_ROOM = 32  # for helper unknowns; each term holds an exponent for all of it


class OutOfHelpersError(Exception):
    """The evaluation must begin again, with room for more."""


class InverseRing(FunctionField):
    """No value has a denominator. Helper k stands for the inverse of `factors[k]`."""

    def __init__(self, unknowns: Mapping[Expr, str], nodes: Sequence[Expr], room: int) -> None:
        super().__init__(unknowns, nodes, room)
        self._first = len(unknowns)
        self._room = room
        self._inverted_back: set[int] = set()  # helpers, as in f′/f where f is a fraction

    def polynomial(self, terms: Packed) -> Polynomial:
        """Without the room that is unused, once every denominator has been met."""
        return {a[: self._first + len(self.factors)]: c for a, c in super().polynomial(terms).items()}

    def system(self, numerators: Sequence[Packed]) -> System:
        definitions = (
            self.expander.multiply(factor, self.expander.unknown(self._first + k)) | {0: fmpq(-1)}
            for k, factor in enumerate(self.factors)
        )
        equations = tuple(map(self.polynomial, [*map(self._cancelled, numerators), *definitions]))
        return System(self.unknowns, equations, helpers=len(self.factors))

    def invert(self, value: Ratio) -> Ratio:
        """An unknown that divides within a denominator, as s does in 1 + x²/s², is cleared from it."""
        expander = self.expander
        clearing = {0: fmpq(1)}
        for i, helper in self._inverted_unknowns():
            exponent = max((expander.exponents(m)[helper] for m in value.numerator), default=0)
            clearing = expander.multiply(clearing, expander.power(expander.unknown(i), exponent))
        if 0 in clearing:
            return super().invert(value)
        inverse = super().invert(Ratio(self._cancelled(expander.multiply(value.numerator, clearing))))
        return Ratio(self._cancelled(expander.multiply(inverse.numerator, clearing)))

    def _unknown_in(self, factor: Packed) -> int | None:
        """The unknown that this irreducible factor is, if it is one."""
        return self.expander.exponents(next(iter(factor))).index(1) if len(factor) == 1 else None

    def _inverted_unknowns(self) -> list[tuple[int, int]]:
        """Each with its helper."""
        unknowns = enumerate(map(self._unknown_in, self.factors), self._first)
        return [(i, helper) for helper, i in unknowns if i is not None]

    def _cancelled(self, terms: Packed) -> Packed:
        """Without a helper's denominator above it, for those helpers of which that is likely."""
        expander = self.expander
        for helper in [*sorted(self._inverted_back), *(helper for _, helper in self._inverted_unknowns())]:
            factor = self.factors[helper - self._first]
            [inverse] = expander.unknown(helper)
            while True:
                quotient, rest = self._divided(terms, expander.multiply(factor, {inverse: fmpq(1)}))
                if not quotient or (len(factor) > 1 and any(expander.exponents(m)[helper] for m in rest)):
                    break
                terms = expander.add([quotient, rest])
        return terms

    def _divided(self, terms: Packed, monic: Packed) -> tuple[Packed, Packed]:
        """The quotient and the remainder."""
        expander = self.expander
        lead = max(monic)
        least = expander.exponents(lead)
        negative = {m: -c for m, c in monic.items()}
        parts = []
        while part := {m - lead: c for m, c in terms.items() if all(map(ge, expander.exponents(m), least))}:
            parts.append(part)
            terms = expander.add([terms, expander.multiply(part, negative)])
        return expander.add(parts), terms

    def _inverse_of(
        self, constant: Number, factors: list[tuple[Packed, int]], denominator: Counter[int]
    ) -> Ratio:
        terms = {0: fmpq(1) / constant}
        for factor, exponent in factors:
            terms = self.expander.multiply(terms, self.expander.power(self._reciprocal(factor), exponent))
        return Ratio(terms)

    def _reciprocal(self, factor: Packed) -> Packed:
        """A helper; or if the factor is one, its denominator."""
        unknown = self._unknown_in(factor)
        if unknown is not None and unknown >= self._first:
            self._inverted_back.add(unknown)
            return self.factors[unknown - self._first]
        number = self._number_of(factor)
        if self._first + number >= MAX_COUPLED_UNKNOWNS:
            raise LimitError(
                f"the unknowns and denominators are together past the limit of {MAX_COUPLED_UNKNOWNS}"
            )
        if number >= self._room:
            raise OutOfHelpersError
        return self.expander.unknown(self._first + number)


def in_the_better_form(
    evaluated: Callable[[FunctionField], System],
    unknowns: Mapping[Expr, str],
    nodes: Sequence[Expr],
    may_keep: bool,
) -> System:
    """With its denominators cleared, unless it `may_keep` them and that serves better."""
    field = FunctionField(unknowns, nodes)
    if may_keep:
        field.most_denominators = MANY_DENOMINATORS - 1
    with suppress(ManyDenominatorsError):
        return evaluated(field)
    kept = None
    room = FIRST_ROOM
    with suppress(LimitError):
        while not kept:
            with suppress(OutOfHelpersError):
                kept = evaluated(InverseRing(unknowns, nodes, room))
            room *= 2
    # Only with real coefficients is a root real whenever the user's own unknowns are.
    if not kept or not all(exact.is_real(c) for f in kept.equations for c in f.values()):
        return evaluated(FunctionField(unknowns, nodes))
    if not _serves_better(kept):
        with suppress(LimitError):
            return evaluated(FunctionField(unknowns, nodes))
    return kept


def _serves_better(system: System) -> bool:
    """Than the same system with its denominators cleared."""
    first = len(system.variables)
    own = len(system.equations) - system.helpers
    definitions = system.equations[own:]
    used = [[definitions[i - first] for i in unknowns_of(f) if i >= first] for f in system.equations[:own]]
    return sum(map(len, used)) >= SHARED_BY * system.helpers or max(map(_terms_of_product, used)) > MANY_TERMS


def _terms_of_product(definitions: list[Polynomial]) -> int:
    """A bound for the product of the denominators whose inverses these define."""
    unknowns = len(unknowns_of(*definitions)) - len(definitions)
    total = sum(degree(f) - 1 for f in definitions)
    return min(math.prod(len(f) - 1 for f in definitions), math.comb(total + unknowns, total))
