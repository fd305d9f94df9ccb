"""The way into this folder: a Model to an exact System."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from polysolve_cli.compile.fractions import in_the_better_form
from polysolve_cli.compile.rational_functions import FunctionField
from polysolve_cli.compile.system import System
from polysolve_cli.errors import InputError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.model.model import Model
from polysolve_cli.options import Options
from polysolve_cli.places import error_at


def compile_system(model: Model, options: Options, may_keep_fractions: bool = False) -> System:
    """The denominators are cleared, unless helper unknowns are allowed for them and serve better."""
    model.require_few_unknowns()
    setting = model.setting.chosen(options.setting)
    if model.relations or model.shown or model.real or not all(x.is_rational for x in model.equations):
        system = _with_lowering(model, options, may_keep_fractions)
    else:
        may_keep = may_keep_fractions and model.setting.is_affine(options.setting)
        system = in_the_better_form(
            partial(_of_equations, model), _unknowns(model), model.equations, may_keep
        )
    if system.lowering and setting not in ("affine", "toric"):
        raise InputError(
            f"radicals, inequalities and show: have no meaning in the {setting} setting: leave it out"
        )
    system = replace(
        system,
        setting=setting,
        groups=_groups(model) if setting == "multihom" else None,
        affine_unknowns=model.setting.affine_unknowns,
        decimal_digits=model.decimal_digits,
        warnings=tuple(model.warnings),
        labels=tuple(model.labels),
        notes=tuple(model.notes),
    )
    for group in model.setting.projective_groups:
        places = [system.variables.index(name) for name in group if name in system.variables]
        if any(len(polynomials.group_degrees(f, places)) > 1 for f in system.equations):
            raise InputError(f"the equations are not homogeneous in the projective group {', '.join(group)}")
    return system


def _unknowns(model: Model) -> dict[Expr, str]:
    return {model.build.unknown(name): name for name in model.unknowns}


def _of_equations(model: Model, field: FunctionField) -> System:
    field.evaluate(model.equations, equations=model.equations)
    return field.system([field.ratios[node].numerator for node in model.equations])


def _with_lowering(model: Model, options: Options, may_keep_fractions: bool) -> System:
    """Rational equations alone are spared loading its code."""
    from polysolve_cli.compile.lowered_system import lowered_system

    system, lowering, _ = lowered_system(model, options, may_keep_fractions)
    return replace(
        system,
        variables=tuple(model.unknowns),
        helpers=system.helpers + len(lowering.names) - len(model.unknowns),
        lowering=None if lowering.is_plain else lowering,
    )


def compile_polynomial(model: Model, invertible: Collection[int]) -> Polynomial:
    """The model's one equation.

    It may divide by the `invertible` unknowns, whose exponents are then negative.
    """
    [equation] = model.equations
    if not equation.is_rational:
        raise error_at(model.place, "this is no polynomial")
    field = FunctionField(_unknowns(model), [equation])
    field.evaluate([equation])
    numerator, denominator = field.ratios[equation]
    below = [0] * len(model.unknowns)
    for number, power in (denominator or {}).items():
        first, *rest = field.polynomial(field.factors[number])
        if rest or first.index(1) not in invertible:
            raise error_at(model.place, "this is no polynomial, since it has a denominator")
        below[first.index(1)] += power
    terms = field.polynomial(numerator).items()
    return {tuple(e - low for e, low in zip(a, below, strict=True)): c for a, c in terms}


def _groups(model: Model) -> tuple[tuple[str, ...], ...] | None:
    grouped = [name for group in model.setting.groups for name in group]
    for name in (*grouped, *model.unknowns) if grouped else ():
        if name not in model.unknowns:
            raise InputError(
                f"the groups name {name}, which is not among the unknowns {', '.join(model.unknowns)}"
            )
        if grouped.count(name) != 1:
            raise InputError(
                f"each unknown belongs in exactly one group, but {name} is in {grouped.count(name)}"
            )
    return tuple(tuple(group) for group in model.setting.groups if group) or None
