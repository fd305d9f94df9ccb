"""Multiplies expressions out to exact rational functions, and notes every denominator as it was written."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.compile.expansion import TOO_MANY_TERMS, Expander, Packed
from polysolve_cli.compile.system import System
from polysolve_cli.errors import ExpansionError, InputError, LimitError
from polysolve_cli.expr.constants import exact, functions
from polysolve_cli.expr.constants.composite import Composite
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.operations import FUNCTIONS, OPERATIONS, Terms
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.places import error_at

MANY_CONSTANTS = 12  # such as sines; with fewer, their products are multiplied out, and simplified
FORECAST_AFTER = 10_000  # of the allowance; less is spent in a tenth of a second, and needs no forecast


class Ratio(NamedTuple):
    numerator: Packed
    denominator: Counter[int] | None = None  # the power of each of the field's `factors`

    @property
    def is_constant(self) -> bool:
        return not self.denominator and not any(self.numerator)

    @property
    def constant(self) -> Number:
        return self.numerator.get(0, fmpq(0))


class ManyDenominatorsError(Exception):
    """The caller would rather not have them multiplied together."""


def constant_ratio(value: Number) -> Ratio:
    return Ratio({0: value} if value else {})


def constant_values(nodes: Sequence[Expr], parameters: Mapping[str, Number]) -> list[Number]:
    """Of constants, at these values of their open parameters."""
    field = FunctionField({}, nodes)
    field.ratios |= {x: constant_ratio(parameters[x.argument]) for x in reached(nodes) if x.is_parameter}
    field.evaluate(nodes, may_defer=False)
    return [field.ratios[node].constant for node in nodes]


class FunctionField:
    """`ratios` has the nodes evaluated so far, and `factors` the irreducible denominators that were met."""

    most_denominators = math.inf  # in one sum; with more it raises ManyDenominatorsError

    def __init__(
        self, unknowns: Mapping[Expr, str], nodes: Iterable[Expr], further_unknowns: int = 0
    ) -> None:
        """`unknowns` are the nodes that generate it, with their names.

        The size of `nodes` counts to no limit.
        """
        written = sum(
            4 * len(x.argument.monomials) if x.is_call("polynomial") else 1 + len(x.operands)
            for x in reached(nodes)
        )
        self.expander = Expander(len(unknowns) + further_unknowns, written)
        self.unknowns = tuple(unknowns.values())
        self._generators = tuple(unknowns)
        self.ratios = {node: Ratio(self.expander.unknown(k)) for k, node in enumerate(unknowns)}
        self.factors: list[Packed] = []
        self._factor_numbers: dict[frozenset, int] = {}

    def evaluate(self, nodes: Iterable[Expr], may_defer: bool = True, equations: Sequence[Expr] = ()) -> None:
        """Whatever is not constant must be rational.

        Many constants' products `may_defer` being multiplied out. The `equations` are those of the nodes
        that will go to `system`.
        """
        ratios = self.ratios
        pending = [node for node in reached(nodes, with_domains=False) if node not in ratios]
        defers = may_defer and sum(node.operation in FUNCTIONS for node in pending) >= MANY_CONSTANTS
        allowance = self.expander.allowance
        is_forecast = False
        for node in pending:
            if not is_forecast and allowance - self.expander.allowance > FORECAST_AFTER:
                is_forecast = True
                self._refuse_if_hopeless(pending, equations, allowance)
            try:
                ratios[node] = self._ratio(node, [ratios[x] for x in node.inputs], defers)
            except (InputError, LimitError) as error:
                raise error_at(node.place, str(error), type(error)) from None

    def polynomial(self, terms: Packed) -> Polynomial:
        return self.expander.polynomial(terms)

    def system(self, numerators: Sequence[Packed]) -> System:
        """With every denominator that has been met."""
        return System(
            self.unknowns, tuple(map(self.polynomial, numerators)), tuple(map(self.polynomial, self.factors))
        )

    def _refuse_if_hopeless(self, pending: Sequence[Expr], equations: Sequence[Expr], allowance: int) -> None:
        from polysolve_cli.compile.forecast import first_too_costly

        if node := first_too_costly(pending, self._generators, equations, allowance):
            raise error_at(node.place, TOO_MANY_TERMS, ExpansionError)

    def _ratio(self, node: Expr, operands: list[Ratio], defers: bool) -> Ratio:
        match node.operation:
            case "sum":
                return self._add(operands)
            case "product":
                return reduce(self._multiply, operands)
            case "power":
                return self._power(*operands)
            case "polynomial":
                return self._sum_of_products(node.argument, operands)
            case "where":
                return operands[0]
        function = OPERATIONS[node.operation].exact
        if function is None:
            raise functions.no_exact_value("eig" if node.is_call("spectrum") else node.operation)
        if not operands:
            return constant_ratio(function(node.argument))
        value = function(*(operand.constant for operand in operands))
        is_deferred = defers and not isinstance(value, fmpq | exact.Gaussian)
        return constant_ratio(Composite("sum", [value]) if is_deferred else value)

    def _sum_of_products(self, terms: Terms, operands: list[Ratio]) -> Ratio:
        if all(len(x.numerator) == 1 and not x.denominator for x in operands):
            return Ratio(self.expander.sum_of_products(terms, [x.numerator for x in operands]))
        products = zip(map(constant_ratio, terms.coefficients), terms.monomials, strict=True)
        return self._add([reduce(self._multiply, (operands[k] for k in m), c) for c, m in products])

    def _multiply(self, a: Ratio, b: Ratio) -> Ratio:
        numerator = self.expander.multiply(a.numerator, b.numerator)
        if a.denominator and b.denominator:
            return Ratio(numerator, a.denominator + b.denominator)
        return Ratio(numerator, a.denominator or b.denominator)

    def _add(self, operands: list[Ratio]) -> Ratio:
        common: Counter[int] = Counter()
        for value in operands:
            if value.denominator:
                common |= value.denominator
        if not common:
            return Ratio(self.expander.add([value.numerator for value in operands]))
        if len(common) > self.most_denominators:
            raise ManyDenominatorsError
        cleared = [self._times_factors(v.numerator, common - (v.denominator or Counter())) for v in operands]
        return Ratio(self.expander.add(cleared), common)

    def _times_factors(self, terms: Packed, powers: Counter[int]) -> Packed:
        for number, exponent in powers.items():
            terms = self.expander.multiply(terms, self.expander.power(self.factors[number], exponent))
        return terms

    def invert(self, value: Ratio) -> Ratio:
        """Its numerator's factors count as denominators from now on."""
        if not value.numerator:
            raise InputError("this divides by zero")
        if value.is_constant:
            return constant_ratio(fmpq(1) / value.constant)
        return self._inverse_of(*self.expander.factors(value.numerator), value.denominator or Counter())

    def _inverse_of(
        self, constant: Number, factors: list[tuple[Packed, int]], denominator: Counter[int]
    ) -> Ratio:
        powers: Counter[int] = Counter()
        for factor, exponent in factors:
            powers[self._number_of(factor)] += exponent
        return Ratio(self._times_factors({0: fmpq(1) / constant}, denominator), powers)

    def _number_of(self, factor: Packed) -> int:
        key = frozenset(factor.items())
        if key not in self._factor_numbers:
            self._factor_numbers[key] = len(self.factors)
            self.factors.append(factor)
        return self._factor_numbers[key]

    def _power(self, base: Ratio, exponent: Ratio) -> Ratio:
        value = exponent.constant
        if not exact.is_rational(value) or value.q != 1:
            return constant_ratio(functions.power(base.constant, value))
        times = abs(int(value.p))
        if value < 0:
            base = self.invert(base)
        powers = (
            Counter({k: e * times for k, e in base.denominator.items()})
            if base.denominator and times
            else None
        )
        return Ratio(self.expander.power(base.numerator, times), powers)
