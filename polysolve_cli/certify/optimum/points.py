"""Confirms a point that obeys a minimization's constraints exactly, and encloses the objective there.

Some coordinates are given exact values. The others solve the rows that hold with equality; for a stationary
point also Lagrange's conditions. That is a square system, whose root the certifier of real roots confirms.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.real.certifier import RealCertifier
from polysolve_cli.certify.real.selection import Judged, RealSelector
from polysolve_cli.certify.root_set import Enclosure, proved_real
from polysolve_cli.compile.real.constants import UndecidedError, at_values
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.problem import RealProblem, Relation
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.expr.substitution import substituted
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.kernels.real_system import RealSystem

# Of a coordinate: no narrower range is cut, and a local search ends no nearer to a flat minimum.
BLUR = 2.0**-40
TIE_BITS_PER_HEIGHT = 2  # more, for each of the model's longest number, to part values that nearly tie


class Guess(NamedTuple):
    point: np.ndarray
    fixed: Mapping[Expr, Expr]  # exact values of some unknowns
    active: list[int]  # the rows that are solved as equations
    multipliers: np.ndarray | None = None  # of those, for a stationary point


@dataclass(frozen=True, eq=False)
class ConfirmedPoint:
    """One that is not feasible is a stationary point that a strict relation leaves out, or may."""

    guess: Guess
    box: list[Interval]
    multipliers: list[Interval]  # of the active rows, if it is stationary
    value: Interval  # of the objective
    is_feasible: bool
    selector: RealSelector
    judged: Judged

    @property
    def is_stationary(self) -> bool:
        return self.guess.multipliers is not None

    @property
    def exact_values(self) -> dict[Expr, Expr]:
        """Of those unknowns and multipliers that have one."""
        return {**self.guess.fixed, **self.judged.pinned.values}


class PointCertifier:
    def __init__(self, problem: Minimization, target_bits: int) -> None:
        self.problem = problem
        self._target_bits = target_bits
        self._objective = substituted(problem.build, [problem.objective], problem.kinks)

    def confirmed(self, guess: Guess) -> ConfirmedPoint | None:
        """None unless it is feasible, or stationary and perhaps on an edge."""
        self.problem.build.renew()
        try:
            certifier = RealCertifier(self._system(guess), is_searched=False)
        except (UndefinedError, UndecidedError):
            return None
        start = dict(zip(self.problem.unknowns, guess.point.tolist(), strict=True))
        if guess.multipliers is not None:
            start |= zip((self.problem.multipliers[k] for k in guess.active), guess.multipliers, strict=True)
        root = certifier.root_from([start[x] for x in certifier.problem.unknowns])
        if not root:
            return None
        selector = RealSelector(certifier, self._target_bits)
        point = self._point(guess, selector, selector.decided(root))
        if point and not point.is_feasible:
            with ctx.workprec(root.bits):
                return point if point.is_stationary and self._closure.may_solve(point.box) else None
        return point

    @cached_property
    def _closure(self) -> RealSystem:
        constraints = self.problem.constraints
        relations = tuple(Relation(x, ">=") for x, sign in constraints.relations if sign != "!=")
        return RealSystem(replace(constraints, relations=relations, cancelled=()))

    def polished(self, point: ConfirmedPoint) -> ConfirmedPoint:
        """To the target's digits."""
        judged = point.selector.judged(point.judged.root, point.judged.pinned)
        return self._point(point.guess, point.selector, judged) or point

    def box(self, point: ConfirmedPoint, bits: int) -> list[Interval]:
        """Of the model's own unknowns, sharpened at this precision."""
        with ctx.workprec(bits):
            coordinates = _coordinates(point.guess, point.selector, point.judged)
        return [coordinates[x] for x in self.problem.unknowns[: self.problem.own_size]]

    def blur(self, point: ConfirmedPoint) -> arb:
        """By how much the objective may be lower at the point for which this one is a guess in doubles."""
        if point.is_stationary:
            return arb(0)
        on_bounds = {
            x.column
            for x in self.problem.bounds
            if point.guess.fixed.get(self.problem.unknowns[x.column]) is x.value
        }
        with ctx.workprec(point.judged.root.bits):
            wider = [x if j in on_bounds else around(x.ball * arb(1, BLUR)) for j, x in enumerate(point.box)]
            (value,), is_continuous = Tape(self._objective).in_intervals(self._closure.named(wider))
        return value.width if is_continuous else arb(0)

    def sharpened(self, point: ConfirmedPoint) -> ConfirmedPoint:
        """Its value, to the digits in which the model's own numbers may part a tie."""
        bits = point.judged.root.bits + TIE_BITS_PER_HEIGHT * self.problem.with_objective().height
        pinned = point.selector.sharpened(point.judged.pinned, bits)
        judged = Judged(replace(point.judged.root, bits=bits), point.judged.is_selected, pinned)
        return self._point(point.guess, point.selector, judged) or point

    def enclosure(self, point: ConfirmedPoint, is_isolated: bool) -> Enclosure:
        """It is certified if it is regular, and a strict local minimum."""
        bits = point.judged.root.bits
        with ctx.workprec(bits):
            box = tuple(acb(x.ball) for x in point.box[: self.problem.own_size])
        return proved_real(box, 1, bits, is_isolated and point.is_stationary)

    def _system(self, guess: Guess) -> RealProblem:
        """Every constraint that is not solved is among its relations."""
        problem = self.problem
        constraints = problem.constraints
        unknowns = list(problem.unknowns)
        equations = [problem.rows[k] for k in guess.active]
        solved = set(equations)
        relations = [x for x in constraints.relations if x.expression not in solved]
        relations += [Relation(problem.build.zero, sign) for x, sign in constraints.relations if x in solved]
        for equation in (x for x in constraints.equations if x not in solved):
            relations += [Relation(equation, ">="), Relation(problem.build.negative(equation), ">=")]
        if guess.multipliers is not None:
            slopes = zip(unknowns, problem.lagrangian_gradient(guess.active), strict=True)
            equations += [slope for x, slope in slopes if x not in guess.fixed]
            unknowns += [problem.multipliers[k] for k in guess.active]
        whole = replace(
            constraints, unknowns=tuple(unknowns), equations=tuple(equations), relations=tuple(relations)
        )
        system = whole.with_values(dict(guess.fixed)) if guess.fixed else whole
        return replace(system, power=RealProblem.power)

    def _point(self, guess: Guess, selector: RealSelector, judged: Judged) -> ConfirmedPoint | None:
        """None unless the objective has a narrow enclosure there."""
        with ctx.workprec(judged.root.bits):
            coordinates = _coordinates(guess, selector, judged)
            value = self._value(coordinates, {**guess.fixed, **judged.pinned.values})
        if not (value and value.is_finite):
            return None
        box = [coordinates.pop(x) for x in self.problem.unknowns]
        return ConfirmedPoint(
            guess, box, list(coordinates.values()), value, judged.is_selected is True, selector, judged
        )

    def _value(self, coordinates: dict[Expr, Interval], exact: dict[Expr, Expr]) -> Interval | None:
        """The exact coordinates are put in first: one may lie on a jump, or cancel to 0."""
        box = {x.argument: own for x, own in coordinates.items()}
        try:
            objective = (
                at_values(self.problem.constants, self._objective, exact) if exact else self._objective
            )
            (value,), is_continuous = Tape(objective).in_intervals(box)
        except (UndefinedError, UndecidedError):
            return None
        return value if is_continuous else None


def _coordinates(guess: Guess, selector: RealSelector, judged: Judged) -> dict[Expr, Interval]:
    solved = zip(selector.problem.unknowns, selector.box_at(judged, ctx.prec), strict=True)
    return {x: around(constant_ball(value).real) for x, value in guess.fixed.items()} | dict(solved)
