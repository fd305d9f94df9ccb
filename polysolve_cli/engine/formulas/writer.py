"""Confirmed components as formulas in the user's own unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.algebraic.formulas.special_values import SpecialValues
from polysolve_cli.certify.components import Proposal
from polysolve_cli.certify.conditions import ConditionTable
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    coefficients,
    leading,
    normalised,
    resultant,
    simplicity,
    symbols_of,
)
from polysolve_cli.compile.parametric.parametric_model import ParametricModel
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.engine.formulas.common_parts import Definitions, Wishes, unused_names
from polysolve_cli.engine.formulas.conditions import Conditions
from polysolve_cli.engine.formulas.expressions import Expressions
from polysolve_cli.engine.formulas.inverses import Inverses
from polysolve_cli.engine.formulas.numbers import angle_of
from polysolve_cli.errors import TooLongError
from polysolve_cli.expr.graph import Expr, flat_factors
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.formula_results import ComponentFormulas, Condition
from polysolve_cli.options import Options

MAX_NODES = 10**8  # the formulas' size has its own limits, so the model's does not apply to them
# In a polynomial that would not fit on two lines, a factor of a coefficient with more terms gets a name.
LONG_POLYNOMIAL = 24
LONG_COEFFICIENT = 3
MAX_PRODUCT = 200  # terms of the product of two solutions; a longer one would cancel as badly as they do


class NamedFormulas(NamedTuple):
    components: list[ComponentFormulas[Expr]]
    unless: list[Expr]
    definitions: dict[str, Expr]  # that `unless` needs


class FormulaWriter:
    """It writes each component with `copies`, then the `exceptions`, and last names their shared parts."""

    def __init__(self, parametric: ParametricModel, options: Options) -> None:
        self._parametric = parametric
        self._model = model = parametric.model
        self._build = build = model.build
        self._ring = parametric.ring
        self._conditions = Conditions(parametric, options)
        build.allow(MAX_NODES)
        build.place = None
        self._taken = {*model.unknowns, *model.constants, *model.definitions}
        letters = (x for x in "tuzsw" if x not in self._taken)
        self._root = next(letters, None) or next(unused_names("t", self._taken))
        symbols = dict(
            zip(parametric.meanings, spelt_out(build, list(parametric.meanings.values())), strict=True)
        )
        symbols[self._ring.root] = build.unknown(self._root)
        self.expressions = Expressions(build, parametric.system, symbols)
        self._typed = self._in_typed_unknowns()
        self._forced: set[Expr] = set()
        self._inverses = Inverses(parametric.renaming)

    def copies(self, proposal: Proposal, poles: Sequence[Poly]) -> Iterator[ComponentFormulas[Expr]]:
        """One, unless angles are confined; none if it never solves the model. No pole may be 0 on it."""
        component, closed = proposal
        free = [*component.free, *(level.symbol for level in component.sines)]
        given = self.expressions.with_symbols({x: self._typed.symbols[x] for x in free}, component.sines)
        point = given.with_values(component.primitive.values)
        conjugates = list(given.conjugates(closed)) if closed else []
        required = [*self._conditions.of_branches(component, point), *self._conditions.of_relations()]
        required += self._conditions.of_logarithms(component)
        required += [Condition(self._typed.sum_of_terms(f), "!=", self._build.zero) for f in poles]
        # The options only say which solutions are wanted, so they drop no component.
        selecting = list(self._conditions.of_positivity())
        selecting += self._conditions.of_reality(component, [*required, *selecting])
        shared = replace(self._without_values(component, given, conjugates), where=required)
        for turns in self._conditions.turns(component):
            values = self._values(point, component.free, turns)
            explicit = [self._values(conjugate, component.free, turns) for conjugate in conjugates]
            formulas = self._inverses.put_in(replace(shared, values=values, explicit=explicit or None))
            table = ConditionTable(formulas, self._build)
            if not table.is_never_met:
                yield replace(formulas, where=[*table.open_conditions, *selecting])

    def exceptions(self, special: SpecialValues) -> list[Expr]:
        """The simplest first."""
        plain = self.expressions
        irreducible = sorted(special.irreducible, key=lambda f: (simplicity(f), sorted(symbols_of(f))))
        found = [plain.equation(f) for f in (*irreducible, *special.named)]
        for pair in special.resultants:
            f, g = (self._polynomial(h, plain)[0] for h in pair)
            found.append(self._build.node("resultant", None, f, g, plain.symbols[self._ring.root]))
        return self._inverses.exceptions(found)

    def with_names(
        self, components: Sequence[ComponentFormulas[Expr]], unless: Sequence[Expr]
    ) -> NamedFormulas:
        """The same with names for long or frequent parts. One name means the same everywhere."""
        closed = [[value for form in x.explicit or () for value in form.values()] for x in components]
        plain = [[*x.values.values(), *filter(None, [x.polynomial])] for x in components]
        shown = [first or second for first, second in zip(closed, plain, strict=True)]
        wishes = Wishes(
            preferred={self.expressions.fraction(value) for value in self._ring.definitions.values()},
            forced=self._forced,
            forbidden={x.polynomial for x in components if x.polynomial},
        )
        names = Definitions(self._build, [*shown, *plain, unless], wishes, {*self._taken, self._root})
        rewritten = [component.mapped(names.of) for component in components]
        defined = [
            replace(component, definitions=names.needed_by(component.parts)) for component in rewritten
        ]
        exceptions = list(map(names.body_of, unless))
        return NamedFormulas(defined, exceptions, names.needed_by(exceptions))

    def _without_values(
        self, component: Component, given: Expressions, conjugates: Sequence[Expressions]
    ) -> ComponentFormulas[Expr]:
        equations = (f for f in component.equations if normalised(f) not in self._parametric.identities)
        formulas = ComponentFormulas[Expr](
            free=[self._model.unknowns[x] for x in component.free],
            degree=component.primitive.degree,
            multiplicity=component.multiplicity,
            equations=list(dict.fromkeys(map(self._typed.sum_of_terms, equations))),
        )
        if not component.form:
            return formulas
        polynomial, numbers = self._polynomial(component.primitive.levels[0].polynomial, given)
        roots = [conjugate.fraction(RationalFunction.of(component.form)) for conjugate in conjugates]
        formulas = replace(
            formulas, root=self._root, polynomial=polynomial, coefficients=numbers, roots=roots
        )
        return replace(formulas, products=dict(self._products(component, given)))

    def _products(self, component: Component, given: Expressions) -> Iterator[tuple[str, Expr]]:
        """Of the two values of each plain unknown, if there are just two."""
        [(root, polynomial)] = component.primitive.levels
        if component.primitive.degree > 2 or self._parametric.renaming.terms:
            return
        for k, name in enumerate(self._model.unknowns):
            if k in component.free or name in self._parametric.lowered.turns:
                continue
            with suppress(TooLongError):
                value = self._ring.symbol(k).back_substituted(component.primitive.values, MAX_PRODUCT)
                if root in value.symbols:
                    graph = value.denominator * self._ring.gens[self._ring.spare] - value.numerator
                    own = coefficients(resultant(polynomial, graph, root, MAX_PRODUCT), self._ring.spare)
                    yield (
                        name,
                        given.fraction(
                            self._ring.expanded(RationalFunction.of(own[0], own[-1]), MAX_PRODUCT)
                        ),
                    )

    def _polynomial(self, f: Poly, expressions: Expressions) -> tuple[Expr, list[Expr]]:
        """In the root; and its coefficients, from the highest power down."""
        root = self._ring.root
        f = -f if leading(f, root).leading_coefficient() < 0 else f
        numbers = [
            expressions.fraction(RationalFunction.of(c), is_a_term=True)
            for c in reversed(coefficients(f, root))
        ]
        if len(f) > LONG_POLYNOMIAL:
            for number in numbers:
                bases = (x.operands[0] if x.is_call("power") else x for x in flat_factors(number))
                self._forced.update(
                    x for x in bases if x.is_call("sum") and len(x.operands) > LONG_COEFFICIENT
                )
        return expressions.equation(f), numbers

    def _in_typed_unknowns(self) -> Expressions:
        """Each of the ring's unknowns is what it stands for: a cosine or a radical of the user's own."""
        build = self._build
        lowered = self._parametric.lowered
        typed = self.expressions.with_symbols({})
        for k, name in enumerate(self._parametric.renaming.model.unknowns):
            typed.symbols[k] = angle = build.unknown(name)
            if name in lowered.turns:
                angle = build.call("radians", angle) if name in lowered.in_degrees else angle
                angle = build.call("product", fmpq(1, lowered.turns[name]), angle)
                typed.symbols[k] = build.call("cos", angle)
                typed.symbols[self._parametric.system.sines[k]] = build.call("sin", angle)
        for symbol, degree, radicand in self._parametric.radicals:
            typed.symbols[symbol] = typed.power(typed.fraction(radicand), fmpq(1, degree))
        return typed

    def _values(self, point: Expressions, free: Sequence[int], turns: Mapping[str, int]) -> dict[str, Expr]:
        values = {}
        for k, name in enumerate(self._parametric.renaming.model.unknowns):
            if k in free:
                values[name] = self._build.unknown(name)
            elif name in self._parametric.lowered.turns:
                values[name] = self._angle(point, k, turns.get(name, 0))
            else:
                values[name] = point.symbols[k]
        return values

    def _angle(self, point: Expressions, cosine: int, periods: int) -> Expr:
        """In the user's own unit, so many periods after the principal value."""
        build = self._build
        lowered = self._parametric.lowered
        name = self._model.unknowns[cosine]
        pi = build.constant("pi")
        angle = angle_of(point, point.symbols[cosine], point.symbols[self._parametric.system.sines[cosine]])
        if periods:
            angle = point.sum([angle, point.product([build.number(fmpq(2 * periods)), pi])])
        factors = [build.number(fmpq(lowered.turns[name])), angle]
        if name in lowered.in_degrees:
            factors += [build.number(fmpq(180)), point.power(pi, -1)]
        return point.product(factors)
