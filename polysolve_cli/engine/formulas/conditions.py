"""What makes a solution of the polynomials one of the model: branches, relations, and being real."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from flint import fmpq

from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.algebraic.formulas.shortening import names_in, symbols_in
from polysolve_cli.compile.angle_ranges import WIDER
from polysolve_cli.compile.angles import LinearForm
from polysolve_cli.compile.parametric.integer_polynomials import symbols_of
from polysolve_cli.compile.parametric.parametric_model import ParametricModel
from polysolve_cli.engine.formulas.expressions import Expressions, is_negative
from polysolve_cli.errors import LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.formula_results import Condition
from polysolve_cli.model.model import Relation
from polysolve_cli.options import Options

MAX_COPIES = 64  # of a component, by whole turns of its angles
SAME_ANGLE = 1e-14  # relatively; a bound so near the end of a period is that end, rounded


def _two_sided(build: Builder, own: Relation) -> Condition[Expr]:
    """With its negative terms on the other side."""
    [expression] = spelt_out(build, [own.expression])
    terms = expression.operands if expression.is_call("sum") else [expression]
    left = build.sum(x for x in terms if not is_negative(x))
    right = build.sum(_negated(build, x) for x in terms if is_negative(x))
    return Condition(left, own.sign, right)


def _negated(build: Builder, term: Expr) -> Expr:
    return build.product([build.minus_one, *(term.operands if term.is_call("product") else [term])])


def _reality(build: Builder, subject: Expr) -> Condition[Expr]:
    return Condition(build.node("power", None, subject, build.number(fmpq(2))), ">=", build.zero, subject)


class Conditions:
    """Those of one model, as relations between expressions."""

    def __init__(self, parametric: ParametricModel, options: Options) -> None:
        self._parametric = parametric
        self._model = model = parametric.model
        self._lowered = parametric.lowered
        self._build = model.build
        self._is_positive = options.positive
        are_real = options.selects_real or parametric.renaming.terms
        self._real = model.real.union(model.unknowns if are_real else ())

    def of_branches(self, component: Component, point: Expressions) -> Iterator[Condition[Expr]]:
        """Each radical is the principal one."""
        build = self._build
        is_all_real = self._lowered.domain == "real" or self._parametric.renaming.terms
        is_known_real = is_all_real or self._is_real_with_root(component)
        for symbol, index, _ in self._parametric.radicals:
            value = point.symbols[symbol]
            if is_known_real:
                yield Condition(value, ">=", build.zero)
                continue
            # Any other root of the same number is more than a fraction 1/index of its size away.
            principal = point.power(point.power(value, index), fmpq(1, index))
            distance = build.node(
                "abs", None, point.sum([principal, point.product([build.minus_one, value])])
            )
            reach = point.product([build.number(fmpq(1, index)), build.node("abs", None, value)])
            yield Condition(distance, "<=", reach, value, index)

    def of_logarithms(self, component: Component) -> Iterator[Condition[Expr]]:
        """One with a complex value may still have a real exponential, whose logarithm it is not."""
        for term in self._parametric.renaming.terms:
            if component.form and term.term.is_call("log"):
                yield _reality(self._build, term.unknown)

    def of_relations(self) -> Iterator[Condition[Expr]]:
        """The model's own, in its unknowns; and those that end an angle's one period."""
        yield from (_two_sided(self._build, own) for own in self._model.relations)
        for term in self._parametric.renaming.terms:
            yield from (_two_sided(self._build, own) for own in term.conditions)
        yield from (_two_sided(self._build, own) for own in self._parametric.renaming.domains)
        for closing in filter(None, (own.closing for own in self._lowered.ranges.values())):
            yield _two_sided(
                self._build, Relation(self._linear(closing.form), ">" if closing.is_strict else ">=")
            )

    def of_positivity(self) -> Iterator[Condition[Expr]]:
        if self._is_positive:
            yield from (
                Condition(self._build.unknown(x), ">", self._build.zero) for x in self._model.unknowns
            )

    def of_reality(
        self, component: Component, others: Sequence[Condition[Expr]]
    ) -> Iterator[Condition[Expr]]:
        """The constants are taken to be real. Nothing is said twice: a positive unknown is real."""
        build = self._build
        unknowns = self._model.unknowns
        sides = [{own.left, own.right} for own in others if own.sign != "!=" and not own.subject]
        open_ones = [
            k
            for k, x in enumerate(unknowns)
            if x in self._real and {build.unknown(x), build.zero} not in sides
        ]
        yield from (_reality(build, build.unknown(unknowns[k])) for k in open_ones if k in component.free)
        bound = [k for k in open_ones if k not in component.free]
        if self._is_real_with_root(component):
            angles = {sine: cosine for cosine, sine in self._parametric.system.sines.items()}
            deciding = {angles.get(x, x) for x in symbols_of(component.form)} if component.form else set()
            if max(deciding, default=0) < len(unknowns):
                bound = [k for k in bound if k in deciding]
        elif not (component.form or self._may_be_complex(component)):
            bound = []
        yield from (_reality(build, build.unknown(unknowns[k])) for k in bound)

    def turns(self, component: Component) -> list[dict[str, int]]:
        """The whole periods that are added to the principal values of confined angles, in each copy."""
        choices = {}
        for name, own in self._lowered.ranges.items():
            if own.interval and self._model.unknowns.index(name) not in component.free:
                choices[name] = self._periods(name, *own.interval)
        if math.prod(map(len, choices.values())) > MAX_COPIES:
            raise LimitError(
                f"the bounds of the angles hold each formula over {MAX_COPIES} times: narrow them"
            )
        return [dict(zip(choices, chosen, strict=True)) for chosen in product(*choices.values())]

    def _periods(self, name: str, low: float, high: float) -> range:
        period = math.tau * self._lowered.turns[name]
        low += WIDER * (1 + abs(low))
        high -= WIDER * (1 + abs(high))
        margin = SAME_ANGLE * (1 + abs(low) + abs(high))
        is_strict = any(
            own.sign == ">"
            and own.form.multiples.keys() == {name}
            and self._is_zero_at(own.form, low, margin)
            for own in self._lowered.angle_relations
        )
        first = math.ceil((low + (margin if is_strict else -margin)) / period - 1 / 2)
        return range(first, math.ceil((high - margin) / period + 1 / 2))

    def _is_zero_at(self, form: LinearForm, angle: float, margin: float) -> bool:
        [multiple] = form.multiples.values()
        return abs(angle + float(constant_ball(form.constant).real / multiple)) < margin

    def _linear(self, form: LinearForm) -> Expr:
        build = self._build
        terms = [form.constant]
        for name, multiple in form.multiples.items():
            angle = build.unknown(name)
            in_radians = build.call("radians", angle) if name in self._lowered.in_degrees else angle
            terms.append(build.call("product", multiple, in_radians))
        return build.sum(terms)

    def _is_real_with_root(self, component: Component) -> bool:
        """Whether all the unknowns must be real, and everything is so just if the component's root is."""
        radicals = {radical.symbol for radical in self._parametric.radicals}
        has_radical = component.form is not None and not radicals.isdisjoint(symbols_of(component.form))
        return len(self._real) == len(self._model.unknowns) and not (
            has_radical or self._may_be_complex(component)
        )

    def _may_be_complex(self, component: Component) -> bool:
        """Whether its formulas hold a function of the constants that need not be real."""
        ring = self._parametric.ring
        symbols = symbols_in(component.towers)
        symbols = symbols.union(*(ring.definitions[name].symbols for name in names_in(ring, symbols)))
        return not all(map(self._parametric.is_real, symbols))
