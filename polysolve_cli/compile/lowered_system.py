"""The polynomials of a model that is more than rational equations, with the way back to its own solutions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from flint import fmpq

from polysolve_cli.compile.angles import CirclePoint
from polysolve_cli.compile.family import OpenSystem, open_constants, opened
from polysolve_cli.compile.fractions import in_the_better_form
from polysolve_cli.compile.lowering import ORDER_SIGNS, Angle, AngleOrder, Lowering, Order, Radical
from polysolve_cli.compile.rational_functions import FunctionField, constant_values
from polysolve_cli.compile.rational_model import RationalModel
from polysolve_cli.compile.system import System
from polysolve_cli.errors import InputError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.model.model import Model
from polysolve_cli.options import Options


def compile_family(model: Model, options: Options, parameters: Sequence[str]) -> OpenSystem:
    """Of a model in which these are open. Raises InputError if the shape of the equations needs a value."""
    system, lowering, inputs = lowered_system(model, options, may_keep_fractions=True, is_open=True)
    return OpenSystem(
        model.build,
        tuple(parameters),
        inputs,
        lowering.names,
        [opened(f, len(inputs)) for f in system.equations],
        [opened(f, len(inputs)) for f in system.denominators],
        None if lowering.is_plain else lowering,
        constant_values,
    )


def lowered_system(
    model: Model, options: Options, may_keep_fractions: bool, is_open: bool = False
) -> tuple[System, Lowering, list[Expr]]:
    """A system in the open constants, which are returned too, and then in the rational model's unknowns."""
    build = model.build
    build.renew()
    setting = model.setting.chosen(options.setting)
    with build.placing_errors():
        lowered = RationalModel(model, options)
    if setting != "affine" and (lowered.turns or lowered.domain == "pairs"):
        raise InputError("angles and conjugates need the affine setting: x != 0 rules out a zero")
    nodes = [*lowered.equations, *lowered.nonzero, *_needed_for_lowering(lowered)]
    inputs = open_constants(reached([*nodes, *model.conditions, *model.shown.values()])) if is_open else []
    unknowns = {node: f"#{k}" for k, node in enumerate(inputs)}
    unknowns |= {build.unknown(name): name for name in lowered.names}
    may_keep = may_keep_fractions and model.setting.is_affine(options.setting)
    system = in_the_better_form(
        partial(_system, model, lowered, nodes), unknowns, nodes, may_keep and lowered.domain == "complex"
    )
    assert system.lowering
    return system, system.lowering, inputs


def _needed_for_lowering(lowered: RationalModel) -> list[Expr]:
    nodes = [root for root, _ in lowered.radicals]
    for value in lowered.values.values():
        nodes += value if isinstance(value, CirclePoint) else [value]
    nodes += [order.expression for order in lowered.orders]
    nodes += [node for x in lowered.angle_relations for node in (x.form.constant, x.sine) if node]
    return nodes


def _system(model: Model, lowered: RationalModel, nodes: Sequence[Expr], field: FunctionField) -> System:
    field.evaluate(nodes, equations=lowered.equations)
    equations = [field.ratios[node].numerator for node in lowered.equations]
    for node in lowered.nonzero:
        if field.ratios[node].numerator:
            field.invert(field.ratios[node])
        else:
            equations.insert(0, {0: fmpq(1)})
    system = field.system(equations)
    if lowered.domain != "complex":
        system = _in_real_parts(system)
    return replace(system, lowering=_lowering(model, lowered, field))


def _lowering(model: Model, lowered: RationalModel, field: FunctionField) -> Lowering:
    columns: Mapping[str, int] = {name: k for k, name in enumerate(model.unknowns)}

    def numerator(node: Expr) -> Polynomial:
        return field.polynomial(field.ratios[node].numerator)

    def value_of(name: str, value: Expr | CirclePoint) -> Polynomial | Angle:
        if isinstance(value, Expr):
            return numerator(value)
        own = lowered.ranges[name]
        cosine, sine = map(numerator, value)
        return Angle(
            cosine, sine, lowered.turns[name], own.interval, name in lowered.in_degrees, own.is_periodic
        )

    orders: list[Order | AngleOrder] = []
    for expression, sign in lowered.orders:
        powers: Mapping[int, int] = field.ratios[expression].denominator or {}
        below = [(field.polynomial(field.factors[k]), e) for k, e in powers.items()]
        orders.append(Order(numerator(expression), below, ORDER_SIGNS[sign]))
    for form, sine, sign in lowered.angle_relations:
        if not field.ratios[form.constant].is_constant:
            raise InputError("the bound of an angle needs a value")
        multiples = {columns[name]: c for name, c in form.multiples.items()}
        constant = field.ratios[form.constant].constant
        orders.append(AngleOrder(multiples, constant, numerator(sine) if sine else None, ORDER_SIGNS[sign]))
    return Lowering(
        tuple(lowered.names),
        [value_of(name, value) for name, value in lowered.values.items()],
        [Radical(numerator(root), index) for root, index in lowered.radicals],
        orders,
        frozenset(columns[name] for name in model.real),
        lowered.domain,
        lowered.helpers,
        model.shown,
    )


def _in_real_parts(system: System) -> System:
    """For unknowns that are real."""
    norms = [
        g if all(map(exact.is_real, g.values())) else polynomials.product(g, polynomials.conjugate(g))
        for g in system.denominators
    ]
    equations = polynomials.real_and_imaginary_parts(system.equations)
    return replace(system, equations=tuple(equations), denominators=tuple(norms))
