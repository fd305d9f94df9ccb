"""The relations that confine each angle of a real model to the range in which it is listed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.compile import angles
from polysolve_cli.compile.angle_ranges import Inequality, check_exclusions, ranges_of
from polysolve_cli.compile.angles import IN_DEGREES, LinearForm
from polysolve_cli.compile.real.collection import may_be_undefined
from polysolve_cli.errors import NotPolynomialError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.model.model import Relation


class Periods(NamedTuple):
    relations: list[Relation]
    in_radians: tuple[str, ...]  # the angles, but for those that the model has in degrees
    periodic: tuple[str, ...]  # those of which one period stands for many
    turns: dict[str, int]  # in the period of each angle

    def length(self, name: str, in_degrees: bool) -> float | None:
        """Of an unknown's period, in its printed unit; None unless one period stands for many."""
        if name not in self.periodic:
            return None
        return self.turns[name] * (math.tau if name in self.in_radians and not in_degrees else 360.0)


def periods_of(
    build: Builder, conditions: Sequence[Expr], relations: Sequence[Relation], may_order: bool = True
) -> Periods:
    """An angle occurs only in multiples under sin, cos and tan, and in linear relations between angles."""
    linear = {x: form for x, _ in relations if (form := _plain_form(build, x))}
    others = [*conditions, *(x for x, _ in relations if x not in linear)]
    valued = set(reached(others, with_domains=False))
    others += [
        x for x in reached(others) if x not in valued and may_be_undefined(x)
    ]  # a domain has no period
    forms: dict[Expr, LinearForm] = {}
    for node in reached(others):
        if node.is_call("sin", "cos", "tan") and not node.is_constant:
            with suppress(NotPolynomialError):
                forms[node] = angles.angle_in(build, node)
    marked = {name for form in forms.values() for name in form.multiples}
    in_degrees = {name.removesuffix(IN_DEGREES) for name in marked if name.endswith(IN_DEGREES)}
    names = (marked ^ in_degrees) - _unknowns_outside(others, forms)
    while plain := [
        x for x in linear.values() if x.multiples.keys() & names and not _is_among(x, names, in_degrees)
    ]:
        names -= {name for form in plain for name in form.multiples}
    turns = {
        name: own
        for name, own in angles.periods(map(angles.in_radians, forms.values())).items()
        if name in names
    }

    inequalities = []
    for expression, sign in relations:
        form = linear.get(expression)
        if form and sign != "!=" and form.multiples.keys() & turns.keys():
            constant = (
                build.call("radians", form.constant) if in_degrees >= form.multiples.keys() else form.constant
            )
            inequalities.append(Inequality(form._replace(constant=constant), sign == ">"))
    ranges = ranges_of(build, turns, inequalities, may_order)
    check_exclusions(ranges, (linear[x] for x, sign in relations if sign == "!=" and x in linear))
    closing = [own.closing for own in ranges.values() if own.closing]
    for name in (name for name, own in ranges.items() if own.interval is None):
        half = build.call("product", turns[name], build.constant("pi"))
        closing += [Inequality(LinearForm({name: fmpq(side)}, half), side > 0) for side in (1, -1)]
    return Periods(
        [_relation(build, inequality, in_degrees) for inequality in closing],
        tuple(name for name in turns if name not in in_degrees),
        tuple(name for name, own in ranges.items() if own.is_periodic),
        turns,
    )


def _plain_form(build: Builder, expression: Expr) -> LinearForm | None:
    """If it has only rational multiples of unknowns: in a bound on π·t, t is a plain number."""
    form = angles.linear_form(build, expression) if expression.is_rational else None
    is_plain = form and form.is_rational and not any(name.endswith(IN_DEGREES) for name in form.multiples)
    return form if is_plain else None


def _is_among(form: LinearForm, names: set[str], in_degrees: set[str]) -> bool:
    """Whether it holds only these angles, and all in one unit."""
    return form.multiples.keys() <= names and len({name in in_degrees for name in form.multiples}) == 1


def _unknowns_outside(expressions: Sequence[Expr], calls: dict[Expr, LinearForm]) -> set[str]:
    outside = set(expressions)
    for node in reversed(reached(expressions)):
        if node in outside and node not in calls:
            outside.update(node.inputs)
    return {node.argument for node in outside if node.is_unknown}


def _relation(build: Builder, inequality: Inequality, in_degrees: set[str]) -> Relation:
    ((name, side),) = inequality.form.multiples.items()
    constant = inequality.form.constant
    bound = build.call("degrees", constant) if name in in_degrees else constant
    expression = build.sum([build.call("product", side, build.unknown(name)), bound])
    return Relation(expression, ">" if inequality.is_strict else ">=")
