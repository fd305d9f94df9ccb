"""An irreducible set of solutions, over the field of the constants."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.formulas.samples import ModularPoint, sample
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    degree_in,
    factorisation,
    has_any,
    leading,
    resultant,
    without_content,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction, cleared_at
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.errors import UnluckyError


class Tower(NamedTuple):
    """A point for each choice of the levels' roots. A value may hold the symbols of earlier ones."""

    levels: tuple[Level, ...]
    values: Mapping[int, RationalFunction]

    @property
    def degree(self) -> int:
        return math.prod(degree_in(f, symbol) for symbol, f in self.levels)

    @property
    def divisors(self) -> list[Poly]:
        """It gives its points wherever none of these is 0."""
        leads = [leading(f, symbol) for symbol, f in self.levels]
        return [f for f in (*leads, *(x.denominator for x in self.values.values())) if not f.is_constant()]

    def with_values(self, values: Mapping[int, RationalFunction]) -> "Tower":
        return Tower(self.levels, {**self.values, **values})


@dataclass(frozen=True, eq=False)
class Component:
    """Both towers give its points. The `free` unknowns, and the `sines` of those, count as constants."""

    primitive: Tower  # it has one level at most, for the ring's root
    form: Poly | None = None  # the combination of unknowns that the root stands for
    triangular: Tower | None = None  # with several levels of lower degree, each for an unknown
    free: tuple[int, ...] = ()
    sines: tuple[Level, ...] = ()
    equations: tuple[Poly, ...] = ()  # which define it as a set
    multiplicity: int = 1

    @property
    def towers(self) -> list[Tower]:
        """The shortest first."""
        return [self.triangular, self.primitive] if self.triangular else [self.primitive]

    def with_values(self, values: Mapping[int, RationalFunction], ring: Ring) -> "Component":
        """With further unknowns, whose denominators hold constants only."""
        return replace(
            self,
            primitive=self.primitive.with_values(values),
            triangular=self.triangular and self.triangular.with_values(values),
            equations=(*self.equations, *graph_of(values, ring)),
        )

    def triangular_set(self, ring: Ring) -> tuple[Poly, ...]:
        """Equations in the unknowns alone, which define it wherever no divisor is 0."""
        levels, values = self.towers[0]
        equations = (self.in_unknowns(f, ring) for f in (*(f for _, f in levels), *graph_of(values, ring)))
        return tuple(f for f in equations if f)

    def in_unknowns(self, f: Poly, ring: Ring) -> Poly:
        """With the root spelt out."""
        return cleared_at(f, ring.root, RationalFunction.of(self.form)) if self.form else f

    def minimal_polynomial(self, value: RationalFunction, ring: Ring) -> Poly:
        """Of a function on a finite component, in the ring's spare symbol and without names."""
        levels, values = self.primitive
        own = ring.expanded(value.back_substituted(values))
        f = own.denominator * ring.gens[ring.spare] - own.numerator
        for root, polynomial in levels:
            if has_any(f, [root]):
                f = resultant(ring.without_names(polynomial), f, root)
        [(minimal, _)] = factorisation(without_content(f, [ring.spare]), is_complete=False)[1]
        return minimal

    def point(self, system: ParametricSystem, rng: np.random.Generator) -> ModularPoint:
        """A sample of one whose formulas are known to be defined."""
        if not (found := self.sample(system, rng)):
            raise UnluckyError
        return found

    def sample(
        self, system: ParametricSystem, rng: np.random.Generator, tower: Tower | None = None
    ) -> ModularPoint | None:
        """By the primitive tower, unless another is given. None if that is not defined."""
        levels, values = tower or self.primitive
        return sample(system.ring, (*system.adjoined, *system.algebraic, *self.sines), levels, values, rng)


def graph_of(values: Mapping[int, RationalFunction], ring: Ring) -> list[Poly]:
    """The equations that set each symbol equal to its value."""
    return [value.denominator * ring.gens[symbol] - value.numerator for symbol, value in values.items()]
