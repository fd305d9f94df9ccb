"""Equations whose coefficients are polynomials in constants."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from polysolve_cli.compile.parametric.integer_polynomials import Poly, has_any, resultant
from polysolve_cli.compile.parametric.ring import Ring


class Level(NamedTuple):
    """The symbol is a root of the polynomial, which may hold the symbols of earlier levels."""

    symbol: int
    polynomial: Poly


@dataclass(frozen=True, eq=False)
class ParametricSystem:
    """Any symbol that is neither an unknown nor `adjoined` is a constant."""

    ring: Ring
    unknowns: tuple[int, ...]  # the user's own first
    equations: tuple[Poly, ...]
    nonzero: tuple[Poly, ...] = ()  # irreducible
    helpers: frozenset[int] = frozenset()  # unknowns that the user does not have: sines and radicals
    sines: Mapping[int, int] = field(default_factory=dict)  # of each unknown that is an angle's cosine
    algebraic: tuple[Level, ...] = ()  # constants that obey a relation; together they generate a field
    adjoined: tuple[Level, ...] = ()  # more of those, which are solved for like unknowns

    @property
    def varying(self) -> tuple[int, ...]:
        return (*self.unknowns, *(level.symbol for level in self.adjoined))

    @property
    def ideal(self) -> tuple[Poly, ...]:
        """In the `varying` symbols."""
        return (*self.equations, *(level.polynomial for level in self.adjoined))

    @property
    def least_dimension(self) -> int:
        """Of any component, by Krull's theorem."""
        return len(self.unknowns) - len(self.equations)

    def with_more(self, *equations: Poly, nonzero: tuple[Poly, ...] = ()) -> "ParametricSystem":
        return replace(self, equations=(*self.equations, *equations), nonzero=(*self.nonzero, *nonzero))

    def norm(self, f: Poly) -> Poly:
        """The product of its conjugates, which has no `algebraic` constant."""
        for symbol, relation in reversed(self.algebraic):
            f = resultant(relation, f, symbol) if has_any(f, [symbol]) else f
        return f

    def circle(self, cosine: int) -> Level:
        """That of an angle's sine."""
        sine = self.sines[cosine]
        return Level(sine, self.ring.gens[cosine] ** 2 + self.ring.gens[sine] ** 2 - 1)
