"""Confirmed components as formulas in the user's own unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.algebraic.formulas.special_values import SpecialValues
from polysolve_cli.certify.components import Proposal, undecided
from polysolve_cli.compile.parametric.parametric_model import ParametricModel
from polysolve_cli.compile.parametric.ring import (
    Fraction,
    Poly,
    coefficients,
    leading,
    normalised,
    simplicity,
    symbols_of,
)
from polysolve_cli.engine.formulas.conditions import Conditions
from polysolve_cli.engine.formulas.definitions import Definitions, Wishes, unused_names
from polysolve_cli.engine.formulas.expressions import Expressions
from polysolve_cli.engine.formulas.inverses import Inverses
from polysolve_cli.engine.formulas.numbers import angle_of
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.formula_results import ComponentFormulas, Condition
from polysolve_cli.options import Options

MAX_NODES = 10**8  # the formulas' size has its own limits, so the model's does not apply to them
LONG_POLYNOMIAL = 24  # terms; the longer coefficients of such a one get names
LONG_COEFFICIENT = 3


class Written(NamedTuple):
    components: list[ComponentFormulas[Expr]]
    unless: list[Expr]
    definitions: dict[str, Expr]


class FormulaWriter:
    def __init__(self, parametric: ParametricModel, options: Options) -> None:
        self._parametric = parametric
        self._model = model = parametric.model
        self._build = build = model.build
        self._ring = ring = parametric.ring
        self._conditions = Conditions(parametric, options)
        build.allow(MAX_NODES)
        build.place = None
        self._taken = {*model.unknowns, *model.constants, *model.definitions}
        self.root = next((x for x in "tuzsw" if x not in self._taken), None) or next(
            unused_names("t", self._taken)
        )
        meanings = spelt_out(build, list(parametric.meanings.values()))
        symbols = dict(zip(parametric.meanings, meanings, strict=True)) | {
            ring.root: build.unknown(self.root)
        }
        self.expressions = Expressions(build, parametric.system, symbols)
        self._forced: set[Expr] = set()
        self._inverses = Inverses(parametric.renaming)

    def exceptions(self, special: SpecialValues) -> list[Expr]:
        plain = self.expressions
        irreducible = sorted(special.irreducible, key=lambda f: (simplicity(f), sorted(symbols_of(f))))
        found = [plain.equation(f) for f in (*irreducible, *special.named)]
        root = plain.symbols[self._ring.root]
        found += [
            self._build.node("resultant", None, *map(self._polynomial, pair), root)
            for pair in special.resultants
        ]
        return self._inverses.exceptions(found)

    def copies(self, proposal: Proposal, poles: Sequence[Poly]) -> Iterator[ComponentFormulas[Expr]]:
        """One, unless angles are confined; none if it never solves the model. No pole may be 0 on it."""
        component, closed = proposal
        typed = self._in_typed_unknowns()
        free = [*component.free, *(level.symbol for level in component.sines)]
        given = self.expressions.with_symbols({x: typed.symbols[x] for x in free}, component.sines)
        point = given.with_values(component.primitive.values)
        branches = list(given.branches(closed)) if closed else []
        polynomial = next((self._polynomial(f, given) for _, f in component.primitive.levels), None)
        own = [*self._conditions.of_branches(component, point), *self._conditions.of_relations()]
        own += [Condition(typed.sum_of_terms(f), "!=", self._build.zero) for f in poles]
        chosen = list(self._conditions.of_positivity())
        chosen += self._conditions.of_reality(component, [*own, *chosen])
        identities = self._parametric.identities
        for turns in self._conditions.turns(component):
            formulas = ComponentFormulas(
                [self._model.unknowns[x] for x in component.free],
                component.primitive.degree,
                component.multiplicity,
                self.root if polynomial else None,
                polynomial,
                {},
                self._values(point, component.free, turns),
                [self._values(branch, component.free, turns) for branch in branches] or None,
                own,
                list(
                    dict.fromkeys(
                        typed.sum_of_terms(f) for f in component.equations if normalised(f) not in identities
                    )
                ),
                [branch.fraction(Fraction.of(component.form)) for branch in branches if component.form],
            )
            formulas = self._inverses.put_in(formulas)
            if (where := undecided(formulas, self._build)) is not None:
                yield replace(formulas, where=[*where, *chosen])

    def with_names(self, components: Sequence[ComponentFormulas[Expr]], unless: Sequence[Expr]) -> Written:
        closed = [[value for branch in own.explicit or () for value in branch.values()] for own in components]
        plain = [[*own.values.values(), *filter(None, [own.polynomial])] for own in components]
        views = [*(own or other for own, other in zip(closed, plain, strict=True)), *plain, list(unless)]
        ring = self._ring
        preferred = {self.expressions.fraction(value) for value in ring.definitions.values()}
        whole = {own.polynomial for own in components if own.polynomial}
        wishes = Wishes(preferred, self._forced, whole)
        names = Definitions(self._build, views, wishes, {*self._taken, self.root})
        written = []
        for own in components:
            parts: list[Expr] = []
            rewritten = own.mapped(names.of)
            rewritten.mapped(parts.append)
            written.append(replace(rewritten, definitions=names.needed_by(parts)))
        exceptions = list(map(names.body_of, unless))
        return Written(written, exceptions, names.needed_by(exceptions))

    def _polynomial(self, f: Poly, expressions: Expressions | None = None) -> Expr:
        """In the root."""
        expressions = expressions or self.expressions
        f = -f if leading(f, self._ring.root).leading_coefficient() < 0 else f
        for c in coefficients(f, self._ring.root) if len(f) > LONG_POLYNOMIAL else ():
            factors = (
                reached([expressions.fraction(Fraction.of(c), is_a_term=True)])
                if len(c) > LONG_COEFFICIENT
                else []
            )
            sums = [x for x in factors if x.is_call("sum") and len(x.operands) > LONG_COEFFICIENT]
            self._forced.update(sums[-1:])
        return expressions.equation(f)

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
        for (symbol, index), radicand in zip(
            self._parametric.radicals, self._parametric.radicands, strict=True
        ):
            typed.symbols[symbol] = typed.power(typed.fraction(radicand), fmpq(1, index))
        return typed

    def _values(self, point: Expressions, free: Sequence[int], turns: Mapping[str, int]) -> dict[str, Expr]:
        build = self._build
        lowered = self._parametric.lowered
        values = {}
        for k, name in enumerate(self._parametric.renaming.model.unknowns):
            values[name] = build.unknown(name) if k in free else point.symbols[k]
            if name in lowered.turns and k not in free:
                angle = angle_of(point, point.symbols[k], point.symbols[self._parametric.system.sines[k]])
                whole = point.product([build.number(fmpq(2 * turns.get(name, 0))), build.constant("pi")])
                angle = point.sum([angle, whole]) if turns.get(name) else angle
                scale = (
                    [build.number(fmpq(180)), point.power(build.constant("pi"), -1)]
                    if name in lowered.in_degrees
                    else []
                )
                values[name] = point.product([build.number(fmpq(lowered.turns[name])), angle, *scale])
        return values
