"""Confirms formulas at random values modulo primes, and decides what it can of their conditions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx, fmpq_poly

from polysolve_cli.algebraic.formulas.component import Component, Tower
from polysolve_cli.algebraic.formulas.radicals import ClosedForm
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.compile.rational_functions import FunctionField
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.evidence.verdict import Tally
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.formula_results import ComponentFormulas, Condition

PRIMES = 2  # a false formula passes at one by a chance of its degree in the prime
MIXED_POINTS = 6  # at which the exceptions are tried with random signs
BITS = 512  # a sign that they leave open stays a condition


class Proposal(NamedTuple):
    component: Component
    closed: ClosedForm | None


class ComponentCertifier:
    """It keeps the `confirmed` proposals itself, since they are no points."""

    def __init__(self, system: ParametricSystem, rng: np.random.Generator) -> None:
        self._system = system
        self._rng = rng
        self.confirmed: list[Proposal] = []

    @property
    def tally(self) -> Tally:
        roots = sum(own.primitive.degree * own.multiplicity for own, _ in self.confirmed)
        return Tally(roots, len(self.confirmed))

    def certify(self, proposal: Proposal, roots: RootSet, _: Facts, /) -> tuple[RootSet, None]:
        component, closed = proposal
        towers = [*component.towers, *([closed.tower] if closed else [])]
        if all(self._solves(component, tower) for tower in towers for _ in range(PRIMES)):
            self.confirmed.append(proposal)
        return roots, None

    def _solves(self, component: Component, tower: Tower) -> bool:
        """One point stands for all, since they are conjugate."""
        point = component.sample(self._system, self._rng, tower)
        equations = (*self._system.equations, *component.equations)
        return bool(
            point and not any(map(point.value, equations)) and all(map(point.value, self._system.nonzero))
        )


def are_proper(exceptions: Sequence[Expr], rng: np.random.Generator) -> bool:
    """Whether none may be 0 at random values, of various signs: abs(a) − a is 0 on a half line."""
    symbols = [node for node in reached(exceptions) if node.is_parameter]
    signs = [
        np.ones(len(symbols)),
        -np.ones(len(symbols)),
        *rng.choice([-1, 1], (MIXED_POINTS, len(symbols))),
    ]
    with ctx.workprec(BITS):
        for own in signs:
            point = dict(zip(symbols, map(acb, own * rng.uniform(0.1, 3, len(symbols))), strict=True))
            values = (constant_ball(f, point) for f in exceptions)
            if any(value.is_finite() and value.contains(0) for value in values):
                return False
    return True


def undecided(formulas: ComponentFormulas[Expr], build: Builder) -> list[Condition[Expr]] | None:
    """Its conditions, less those that certainly hold at all its points. None if each point fails one."""
    if not formulas.where:
        return []
    with ctx.workprec(BITS):
        answers = []
        for root in _roots(formulas, build):
            point = dict(root)
            point |= {
                build.unknown(name): constant_ball(value, root) for name, value in formulas.values.items()
            }
            answers.append([_holds(condition, point) for condition in formulas.where])
    if all(False in own for own in answers):
        return None
    return [
        own for own, column in zip(formulas.where, zip(*answers, strict=True), strict=True) if not all(column)
    ]


def _roots(formulas: ComponentFormulas[Expr], build: Builder) -> Sequence[dict[Expr, acb]]:
    """If its polynomial has rational coefficients. Otherwise one point, at which the root is open."""
    if not (formulas.polynomial and formulas.root):
        return [{}]
    root = build.unknown(formulas.root)
    if any(
        not x.operands and x is not root and not x.is_call("number") for x in reached([formulas.polynomial])
    ):
        return [{}]
    field = FunctionField({root: formulas.root}, [formulas.polynomial])
    field.evaluate([formulas.polynomial])
    numbers = polynomials.coefficient_list(field.polynomial(field.ratios[formulas.polynomial].numerator))
    if not all(map(exact.is_rational, numbers)):
        return [{}]
    return [{root: z} for z, _ in fmpq_poly(numbers).complex_roots()]


def _holds(condition: Condition[Expr], point: dict[Expr, acb]) -> bool | None:
    """None if the balls do not tell."""
    gap = constant_ball(condition.left, point) - constant_ball(condition.right, point)
    if not gap.is_finite():
        return None
    if condition.sign == "!=":
        return False if gap.is_zero() else not gap.contains(0) or None
    excess: arb = -gap.real if condition.sign == "<=" else gap.real
    is_strict = condition.sign == ">"
    if not gap.imag.contains(0) or (excess <= 0 if is_strict else excess < 0):
        return False
    return (gap.imag.is_zero() and bool(excess > 0 if is_strict else excess >= 0)) or None
