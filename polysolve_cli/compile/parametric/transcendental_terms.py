"""A model that is polynomial once its exponentials, logarithms and general powers have new names.

Each such term becomes an unknown, and its argument is set equal to a new constant. In the end that constant
is the inverse function of the term's value, provided that the value did not depend on it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.compile import angles
from polysolve_cli.compile.parametric.atoms import common_unit, summands
from polysolve_cli.compile.rational_model import MAX_INDEX
from polysolve_cli.errors import NotPolynomialError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, is_whole_power, rational, reached, unknowns_in
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.substitution import spelt_out, substituted
from polysolve_cli.model.model import Model, Relation

MAX_POWER = 50  # of a new unknown; a higher one comes from measured rates, as in exp(0.31*x) + exp(x)


class RenamedTerm(NamedTuple):
    term: Expr
    unknown: Expr  # that stands for it
    placeholder: Expr  # the constant that stands for its argument
    inverse: Expr  # what that is, in the unknown
    conditions: Sequence[Relation]  # on the unknown and the constants, for the argument to be real
    exceptions: Sequence[Expr]  # where one is 0, the term has no inverse or more than one


class Renaming(NamedTuple):
    model: Model  # with the new unknowns last
    terms: Sequence[RenamedTerm] = ()
    is_separate: bool = True  # the unknowns of the arguments stand nowhere else in the equations
    domains: Sequence[Relation] = ()  # of real functions that have cancelled, as in sqrt(x)^2


class _Power(NamedTuple):
    """base^(multiple·Σ rates + offset), with None as the base of exp."""

    base: Expr | None
    rates: frozenset[tuple[Expr, fmpq]]
    multiple: fmpq
    offset: Expr


def renamed(model: Model, is_positive: bool) -> Renaming:
    """Powers with proportional exponents share an unknown. With `is_positive` all unknowns are so."""
    build = model.build
    written = _in_exponentials(build, spelt_out(build, model.conditions))
    nodes = [node for node in reached(written, with_domains=False) if not node.is_constant]
    powers = {node: power for node in nodes if (power := _as_power(build, node))}
    terms: list[RenamedTerm] = []
    arguments = []
    images = {}

    def new_symbols() -> tuple[Expr, Expr]:
        return build.unknown(f"term {len(terms) + 1}"), build.node("parameter", f"argument {len(terms) + 1}")

    for node in (x for x in nodes if x.is_call("log")):
        images[node], placeholder = new_symbols()
        terms.append(RenamedTerm(node, images[node], placeholder, build.call("exp", images[node]), (), ()))
        arguments.append(node.operands[0])
    for base, rates in dict.fromkeys(power[:2] for power in powers.values()):
        alike = {node: power for node, power in powers.items() if power[:2] == (base, rates)}
        unit = _unit_of([power.multiple for power in alike.values()])
        exponent = build.sum(build.call("product", unit * c, x) for x, c in rates)
        multiples = sorted({abs(power.multiple / unit) for power in alike.values()})
        terms.append(
            _renamed_power(
                build,
                base,
                exponent,
                new_symbols(),
                [] if is_positive and base and base.is_unknown else multiples,
            )
        )
        arguments.append(base if base and not base.is_constant else exponent)
        for node, power in alike.items():
            factor = build.power(base, power.offset) if base else build.call("exp", power.offset)
            whole = build.call("power", terms[-1].unknown, power.multiple / unit)
            images[node] = whole if power.offset is build.zero else build.product([factor, whole])
    written = substituted(build, written, images)
    equations, relations = written[: len(model.equations)], written[len(model.equations) :]
    arguments = substituted(build, arguments, images)
    polynomial = replace(
        model,
        unknowns=[*model.unknowns, *(term.unknown.argument for term in terms)],
        equations=[
            *equations,
            *(build.difference(x, term.placeholder) for x, term in zip(arguments, terms, strict=True)),
        ],
        relations=[Relation(x, own.sign) for x, own in zip(relations, model.relations, strict=True)],
    )
    is_separate = set(unknowns_in(arguments)).isdisjoint(unknowns_in(equations))
    return Renaming(polynomial, terms, is_separate, _hidden_domains(model))


def _hidden_domains(model: Model) -> list[Relation]:
    seen = set(reached(model.conditions, with_domains=False))
    hidden = (x for x in reached(model.conditions) if x not in seen and not x.is_constant)
    bounded = (x for x in hidden if x.is_call("log", "power") and not is_whole_power(x))
    return [Relation(x.operands[0], ">" if x.is_call("log") else ">=") for x in bounded]


def _in_exponentials(build: Builder, expressions: Sequence[Expr]) -> list[Expr]:
    calls = (x for x in reached(expressions) if x.is_call("sinh", "cosh", "tanh") and not x.is_constant)
    images = {x: form(build.call, *x.operands) for x in calls if (form := OPERATIONS[x.operation].elementary)}
    return substituted(build, expressions, images)


def _as_power(build: Builder, node: Expr) -> _Power | None:
    """None if it is a polynomial's part already, or an angle's, or can never be."""
    if node.is_call("exp"):
        form = angles.linear_form(build, node.operands[0])
        if form and not form.is_rational:
            return None
        base, exponent = None, node.operands[0]
    elif node.is_call("power") and node.operands[0].is_constant != node.operands[1].is_constant:
        base, exponent = node.operands
    else:
        return None
    if (number := rational(exponent)) is not None:
        return (
            _Power(base, frozenset([(build.one, fmpq(1))]), number, build.zero)
            if number.q > MAX_INDEX
            else None
        )
    parts = summands(build, exponent)
    rates = {x: c for x, c in parts.items() if exponent.is_constant or not x.is_constant}
    if not rates:
        return None
    multiple = rates[min(rates, key=lambda x: x.number)]
    offset = build.sum(build.call("product", c, x) for x, c in parts.items() if x not in rates)
    return _Power(base, frozenset((x, c / multiple) for x, c in rates.items()), multiple, offset)


def _unit_of(multiples: Sequence[fmpq]) -> fmpq:
    unit = common_unit(multiples)
    if max(map(abs, multiples)) > MAX_POWER * unit:
        raise NotPolynomialError("these exponents are no small multiples of one")
    return -unit if max(multiples) < 0 else unit


def _renamed_power(
    build: Builder, base: Expr | None, exponent: Expr, symbols: tuple[Expr, Expr], multiples: Sequence[fmpq]
) -> RenamedTerm:
    """Where one of these `multiples` of the exponent is whole, a negative base may do as well."""
    unknown, placeholder = symbols
    logarithm = build.call("log", unknown)
    if not base:
        return RenamedTerm(
            build.call("exp", exponent), unknown, placeholder, logarithm, [Relation(unknown, ">")], ()
        )
    term = build.power(base, exponent)
    if base.is_constant:
        rate = build.call("log", base)
        inverse = build.product([logarithm, build.inverse(rate)])
        return RenamedTerm(term, unknown, placeholder, inverse, [Relation(unknown, ">")], [rate])
    exceptions = [
        build.call("sin", build.call("product", k, build.constant("pi"), exponent)) for k in multiples
    ]
    inverse = build.power(unknown, build.inverse(exponent))
    return RenamedTerm(
        term, unknown, placeholder, inverse, [Relation(unknown, ">=")], exceptions or [exponent]
    )
