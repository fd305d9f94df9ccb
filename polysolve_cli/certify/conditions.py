"""Decides in balls what it can of a formula's conditions."""

from flint import acb, arb, ctx, fmpq_poly

from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.formula_results import ComponentFormulas, Condition

BITS = 512  # a sign that they leave open stays a condition


class ConditionTable:
    """Whether each condition holds at each point of a component: True, False, or None if it is open."""

    def __init__(self, formulas: ComponentFormulas[Expr], build: Builder) -> None:
        self._conditions = formulas.where
        self._rows: list[list[bool | None]] = []
        with ctx.workprec(BITS):
            for root in _roots(formulas, build) if formulas.where else [{}]:
                values = formulas.values if formulas.where else {}
                point = root | {build.unknown(x): constant_ball(value, root) for x, value in values.items()}
                self._rows.append([holds(condition, point) for condition in formulas.where])

    @property
    def is_never_met(self) -> bool:
        return all(False in row for row in self._rows)

    @property
    def open_conditions(self) -> list[Condition[Expr]]:
        """Those that do not certainly hold at all the points."""
        return [
            condition for k, condition in enumerate(self._conditions) if not all(row[k] for row in self._rows)
        ]


def _roots(formulas: ComponentFormulas[Expr], build: Builder) -> list[dict[Expr, acb]]:
    """If its polynomial has rational coefficients. Otherwise one point, at which the root is open."""
    numbers = [rational(c) for c in reversed(formulas.coefficients)]
    if not formulas.root or None in numbers:
        return [{}]
    return [{build.unknown(formulas.root): z} for z, _ in fmpq_poly(numbers).complex_roots()]


def holds(condition: Condition[Expr], point: dict[Expr, acb]) -> bool | None:
    gap = constant_ball(condition.left, point) - constant_ball(condition.right, point)
    if not gap.is_finite():
        return None
    if condition.sign == "!=":
        is_true = not gap.contains(0)
        is_false = gap.is_zero()
    else:
        excess: arb = -gap.real if condition.sign == "<=" else gap.real
        is_true = gap.imag.is_zero() and (excess > 0 if condition.sign == ">" else excess >= 0)
        is_false = not gap.imag.contains(0) or (excess <= 0 if condition.sign == ">" else excess < 0)
    return bool(is_true) if is_true or is_false else None
