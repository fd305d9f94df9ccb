"""Confirms formulas at random values modulo primes."""

from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.formulas.component import Component, Tower
from polysolve_cli.algebraic.formulas.radicals import ClosedForm
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.evidence.verdict import Tally

PRIMES = 2  # a false formula passes at one by a chance of its degree in the prime


class Proposal(NamedTuple):
    """A component, with its closed forms if it has any."""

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
        return Tally(roots, components=len(self.confirmed))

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
