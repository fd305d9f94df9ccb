"""Where the number of real solutions may change: roots meet, go to infinity, or cross a relation."""

from collections.abc import Iterator, Sequence
from itertools import combinations, count, islice

from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    coefficients,
    degree_in,
    distinct,
    factors_of,
    leading,
    resultant,
    symbols_of,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.work import Work

SECONDS_PER_STEP = 0.005  # of a resultant; FLINT gives no better forecast


def discriminant_variety(
    components: Sequence[Component],
    system: ParametricSystem,
    watched: Sequence[RationalFunction],
    is_pure: bool,
) -> Work[list[Poly]]:
    """Irreducible polynomials in the constants, for finite components. None of `watched` is 0 off them.

    If roots can meet only on hypersurfaces, set `is_pure`. Factors that two linear forms do not share are
    then left out: there only one form's values meet.
    """
    ring = system.ring
    has_radicals = len(system.helpers) > len(system.sines) or any(
        len(symbols_of(relation)) > 1 for _, relation in system.algebraic
    )
    found = []
    for component in components:
        for x in system.unknowns:
            yield SECONDS_PER_STEP
            own = component.minimal_polynomial(ring.symbol(x), ring)
            found.append(leading(own, ring.spare))
            if x not in system.helpers and has_radicals:
                found += _turning_real(own, system)
        for value in watched:
            yield SECONDS_PER_STEP
            own = component.minimal_polynomial(value, ring)
            ends = coefficients(own, ring.spare)
            found += filter(None, [ends[0], ends[-1]])
            if has_radicals:
                found += _turning_real(own, system)
    meetings = []
    for eliminants in islice(
        _separating(components, system), 2 if is_pure and len(system.unknowns) > 1 else 1
    ):
        yield SECONDS_PER_STEP * len(eliminants) ** 2
        meetings.append(factors_of(*_discriminants(eliminants, ring)))
    return distinct([*factors_of(*found), *(f for f in meetings[0] if f in meetings[-1])])


def _turning_real(minimal: Poly, system: ParametricSystem) -> list[Poly]:
    """Where a value may be real by chance, while a radical stays complex: it meets its own conjugate."""
    factors = factors_of(system.norm(minimal))
    return [f for factor in factors for f in _discriminants([factor], system.ring)]


def _separating(components: Sequence[Component], system: ParametricSystem) -> Iterator[list[Poly]]:
    """For linear forms that differ at all the solutions, the eliminant on each component."""
    ring = system.ring
    alone = (ring.gens[x] for x in system.unknowns)
    mixed = (sum(ring.gens[x] * k**i for i, x in enumerate(system.unknowns)) for k in count(1))
    for forms in (alone, mixed):
        for form in forms:
            found = [
                component.minimal_polynomial(RationalFunction.of(form), ring) for component in components
            ]
            degrees = [degree_in(f, ring.spare) for f in found]
            if degrees == [own.primitive.degree for own in components] and len(distinct(found)) == len(found):
                yield found


def _discriminants(eliminants: Sequence[Poly], ring: Ring) -> list[Poly]:
    x = ring.spare
    within = [resultant(f, f.derivative(x), x) for f in eliminants if degree_in(f, x) > 1]
    return [*within, *(resultant(f, g, x) for f, g in combinations(eliminants, 2))]
