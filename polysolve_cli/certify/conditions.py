"""Decides in balls what it can of a formula's conditions, and of its exceptions."""

from collections.abc import Sequence

import numpy as np
from flint import acb, arb, ctx, fmpq_poly

from polysolve_cli.evidence.facts import ProperExceptions
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, is_whole_power, rational, reached
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.formula_results import ComponentFormulas, Condition
from polysolve_cli.status import Evidence

BITS = 512  # a sign that they leave open stays a condition
MIXED_POINTS = 6  # at which the exceptions are tried with random signs


def proper_exceptions(exceptions: Sequence[Expr], rng: np.random.Generator) -> ProperExceptions | None:
    """None if one may be 0 at random values. Those have various signs: abs(a) − a is 0 on a half line.

    Only a function of the constants can make that happen. A resultant has no ball here; it is not 0 at the
    points that confirmed its component, where all the known relations hold.
    """
    doubtful = [f for f in exceptions if not all(map(_is_arithmetic, reached([f])))]
    symbols = [node for node in reached(doubtful) if node.is_parameter]
    signs = [
        np.ones(len(symbols)),
        -np.ones(len(symbols)),
        *rng.choice([-1, 1], (MIXED_POINTS, len(symbols))),
    ]
    with ctx.workprec(BITS):
        for row in signs:
            point = dict(zip(symbols, map(acb, row * rng.uniform(0.1, 3, len(symbols))), strict=True))
            values = (constant_ball(f, point) for f in doubtful)
            if any(value.is_finite() and value.contains(0) for value in values):
                return None
    return ProperExceptions(evidence=Evidence.MODULAR)


def _is_arithmetic(node: Expr) -> bool:
    is_plain = node.is_call("sum", "product", "parameter", "unknown", "resultant") or is_whole_power(node)
    return is_plain or rational(node) is not None


class ConditionTable:
    """Whether each condition holds at each point of a component: True, False, or None if it is open."""

    def __init__(self, formulas: ComponentFormulas[Expr], build: Builder) -> None:
        self._conditions = formulas.where
        self._rows: list[list[bool | None]] = []
        with ctx.workprec(BITS):
            for root in _roots(formulas, build) if formulas.where else [{}]:
                values = formulas.values if formulas.where else {}
                point = root | {build.unknown(x): constant_ball(value, root) for x, value in values.items()}
                self._rows.append([_holds(condition, point) for condition in formulas.where])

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


def _holds(condition: Condition[Expr], point: dict[Expr, acb]) -> bool | None:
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
