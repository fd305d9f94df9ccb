"""A family's equations in the shape of one member's Space, with a slot for each coefficient that varies."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, fmpq

from polysolve_cli.compile.family import OpenPolynomial, OpenSystem
from polysolve_cli.compile.projective import Homogenisation
from polysolve_cli.compile.scaling import equation_power
from polysolve_cli.compile.space import Space
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.polynomials import Exponents, Polynomial

MAX_SLOTS = 2000  # each is an unknown of the programs, whose making takes the square of their number


class Term(NamedTuple):
    """A coefficient: the factor, times what the slot holds if there is one."""

    factor: Number
    slot: int | None


Slotted = dict[Exponents, Term]


class SlottedSystem:
    """`inputs` are the family's, at the member. Raises UnsuitableError unless they give its system."""

    def __init__(self, family: OpenSystem, space: Space, inputs: Sequence[acb]) -> None:
        system = space.system
        problem = space.problem
        self._inputs = inputs
        self.size = problem.size
        self._powers = space.powers
        self.slots = list[Polynomial]()  # in the inputs
        own_names = system.lowering.names if system.lowering else system.variables
        if family.unknowns != own_names or len(family.equations) != len(system.equations):
            raise UnsuitableError("with open parameters the system has other unknowns")
        if not all(map(self._is_multiple, family.equations, system.equations)):
            raise UnsuitableError("with open parameters the equations have another form")
        denominators = [self._match(g, family.denominators) for g in system.denominators]
        others = [g for g in family.denominators if not any(g is known for known in denominators)]
        if any(any(a) for g in others for a in g):
            raise UnsuitableError("with open parameters there are other denominators")

        homogenise = Homogenisation(system) if problem.groups else lambda f: f
        self.equations = [self._slotted(homogenise(f)) for f in family.equations]  # unscaled, as the user's
        in_space = [self._slotted(homogenise(g)) for g in denominators]
        in_torus = range(len(system.variables)) if system.setting == "toric" else ()
        in_space += [fixed(polynomials.unknown(self.size, i)) for i in in_torus]
        self.conditions = [
            self._scaled(self.equations[k], like=space.equations[k], to=f)
            for k, f in zip(space.kept, problem.conditions, strict=True)
        ]
        self.charts = list(map(fixed, problem.charts))
        self.implied = [self._scaled(f) for k, f in enumerate(self.equations) if f and k not in space.kept]
        self.nonzero = [self._scaled(g) for g in (*in_space, *(self._slotted(homogenise(g)) for g in others))]
        # Those of the member's count, in its order; None where it has left some out.
        self.counted_nonzero: list[Slotted] | None = None
        if len(in_space) == len(problem.nonzero):
            pairs = zip(self.nonzero, problem.nonzero, strict=False)
            self.counted_nonzero = [{a: g[a] for a in own} for g, own in pairs]
        if len(self.slots) > MAX_SLOTS:
            raise UnsuitableError(f"over {MAX_SLOTS} coefficients vary")

    @property
    def is_square(self) -> bool:
        return len(self.conditions) + len(self.charts) == self.size

    @property
    def must_vanish(self) -> list[Slotted]:
        """At a root, besides the equations of `square`."""
        return [*self.implied, *([] if self.is_square else self.conditions)]

    def polynomials(self, several: Iterable[Slotted]) -> list[Polynomial]:
        """The same as polynomials in the unknowns, followed by one more unknown for each slot."""
        count = len(self.slots)

        def suffix(slot: int | None) -> Exponents:
            return (0,) * count if slot is None else polynomials.unit(count, slot)

        return [{a + suffix(k): c for a, (c, k) in f.items()} for f in several]

    def square(self, mixing: Sequence[Sequence[fmpq]]) -> list[Polynomial]:
        """Those combinations of the conditions, and the charts."""
        conditions = self.polynomials(self.conditions)
        mixed = (polynomials.combine(zip(row, conditions, strict=True)) for row in mixing)
        return [*mixed, *self.polynomials(self.charts)]

    def _slotted(self, f: OpenPolynomial) -> Slotted:
        terms = {}
        for a, coefficient in f.items():
            if polynomials.degree(coefficient):
                terms[a] = Term(fmpq(1), len(self.slots))
                self.slots.append(coefficient)
            else:
                terms[a] = Term(next(iter(coefficient.values())), None)
        return terms

    def _scaled(self, f: Slotted, like: Polynomial | None = None, to: Polynomial | None = None) -> Slotted:
        """In the problem's unknowns. If it is `like` the member's, it gets the terms that this went `to`."""
        pairs = list(zip(like or f, to or f, strict=True))
        sizes = {b: exact.from_ball(self._value(f[a])) for a, b in pairs}
        power = equation_power(sizes, self._powers)
        factors = {b: exact.power_of_two(int(np.dot(b, self._powers)) - power) for b in sizes}
        return {b: Term(f[a].factor * factors[b], f[a].slot) for a, b in pairs}

    def _value(self, term: Term) -> acb:
        return exact.ball(term.factor) * (1 if term.slot is None else self._at_member(self.slots[term.slot]))

    def _at_member(self, coefficient: Polynomial) -> acb:
        total = acb(0)
        for a, c in coefficient.items():
            powers = (value**e for value, e in zip(self._inputs, a, strict=True) if e)
            total += math.prod(powers, start=exact.ball(c))
        return total

    def _is_multiple(self, f: OpenPolynomial, g: Polynomial) -> bool:
        if f.keys() != g.keys():
            return False
        ratios = [self._at_member(f[a]) / exact.ball(c) for a, c in g.items()]
        return all(not ratio.contains(0) and ratio.overlaps(ratios[0]) for ratio in ratios)

    def _match(self, g: Polynomial, denominators: Sequence[OpenPolynomial]) -> OpenPolynomial:
        for f in denominators:
            if self._is_multiple(f, g):
                return f
        raise UnsuitableError("with open parameters the denominators have other factors")


def fixed(f: Polynomial) -> Slotted:
    """A polynomial none of whose coefficients varies."""
    return {a: Term(c, None) for a, c in f.items()}
