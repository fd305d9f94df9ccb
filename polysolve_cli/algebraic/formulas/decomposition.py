"""The irreducible components of a system, over the field of its constants.

Exact steps split it into cases. A case with finitely many solutions is interpolated. On an infinite one,
free unknowns become further constants, and whatever their formulas assume not to be 0 gives a smaller system.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from polysolve_cli.algebraic.formulas import assumptions
from polysolve_cli.algebraic.formulas.basis import (
    ParametricBasis,
    Resources,
    parametric_basis,
    random_combination,
)
from polysolve_cli.algebraic.formulas.closure import closure
from polysolve_cli.algebraic.formulas.component import Component, Tower, graph_of
from polysolve_cli.algebraic.formulas.finite import FiniteSet
from polysolve_cli.algebraic.formulas.free_unknowns import fibre_over, free_unknowns
from polysolve_cli.algebraic.formulas.irreducibility import is_irreducible
from polysolve_cli.algebraic.formulas.samples import ModularPoint, sample
from polysolve_cli.algebraic.formulas.splitting import Case, Splitter
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    by_monomials,
    coefficients,
    degree_in,
    distinct,
    factors_of,
    has_any,
    leading,
    simplicity,
    symbols_of,
)
from polysolve_cli.compile.parametric.rational_function import cleared_at, solved_for
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.errors import LimitError
from polysolve_cli.limits import MAX_FORMULA_DEGREE
from polysolve_cli.work import Work


class Decomposition(NamedTuple):
    """Where nothing in `assumed` is 0, every solution is a limit of points on the components."""

    components: list[Component]
    assumed: list[Poly]  # irreducible, in the constants and their names


def decomposition(system: ParametricSystem, resources: Resources, may_name: bool) -> Work[Decomposition]:
    """Return the components, of which none lies on another, and what they assume.

    Names and algebraic constants are first taken to be like any other constant, which gives shorter formulas.
    If those fail at their true values, it starts again without names, and solves for the algebraic ones too.
    """
    if may_name or system.algebraic:
        generic = yield from _without_redundant(system, resources)
        found = yield from _Decomposer(resources, may_name).whole(generic)
        if _specialises(found, system, resources):
            return found._replace(components=_maximal(found.components, system, resources))
    if may_name:
        system.ring.definitions.clear()
    system = replace(system, algebraic=(), adjoined=(*system.adjoined, *system.algebraic))
    found = yield from _Decomposer(resources, may_name=False).whole(system)
    return found._replace(components=_maximal(found.components, system, resources))


def _without_redundant(system: ParametricSystem, resources: Resources) -> Work[ParametricSystem]:
    """With its algebraic constants like any other, and without the equations that only their relations allow.

    So cos(t) = cos(φ) and sin(t) = sin(φ) lose the circle of t, which they imply.
    """
    generic = replace(system, algebraic=())
    if not system.algebraic or system.adjoined or system.least_dimension >= 0:
        return generic
    point = sample(system.ring, system.algebraic, (), {}, resources.rng)
    whole = yield from parametric_basis(generic, resources, point)
    if whole.dimension != 0:
        return generic
    for f in reversed(system.equations):
        fewer = replace(generic, equations=tuple(g for g in generic.equations if g is not f))
        if fewer.least_dimension <= 0:
            basis = yield from parametric_basis(fewer, resources, point)
            if basis.dimension == 0 and basis.size(MAX_FORMULA_DEGREE) == len(whole.standard):
                generic = fewer
    return generic


def _specialises(found: Decomposition, system: ParametricSystem, resources: Resources) -> bool:
    """Whether it still holds when the names and the algebraic constants have their meanings."""
    ring = system.ring
    rng = resources.rng
    if not system.algebraic and not ring.definitions:
        return True
    algebraic = (*system.adjoined, *system.algebraic)
    point = sample(ring, algebraic, (), {}, rng)
    if not point or not all(map(point.value, found.assumed)):
        return False
    for component in found.components:
        if not all(component.sample(system, rng, tower) for tower in component.towers):
            return False
        for level in component.primitive.levels:
            if not is_irreducible(ring, level, (*algebraic, *component.sines), rng):
                return False
    return True


def _maximal(
    components: Sequence[Component], system: ParametricSystem, resources: Resources
) -> list[Component]:
    """Those that are solutions, and lie on no other."""
    kept: list[Component] = []
    for component in sorted(components, key=lambda own: (-len(own.free), own.primitive.degree)):
        point = component.point(system, resources.rng)
        if all(map(point.value, system.nonzero)) and not any(_lies_on(point, other) for other in kept):
            kept.append(component)
    return kept


def _lies_on(point: ModularPoint, component: Component) -> bool:
    return not any(map(point.value, component.equations))


class _Decomposer:
    """Its lists of components have all the solutions, but some may lie on others."""

    def __init__(self, resources: Resources, may_name: bool) -> None:
        self._resources = resources
        self._may_name = may_name

    def whole(self, system: ParametricSystem) -> Work[Decomposition]:
        splitter = Splitter(self._may_name)
        components = []
        for case in (yield from splitter.cases(system)):
            components += yield from self._of_case(case, system.least_dimension, splitter.assumed)
        return Decomposition(components, distinct(splitter.assumed))

    def _of_part(self, system: ParametricSystem, least: int) -> Work[list[Component]]:
        """Of a subset of a case. What the case assumes is enough, and no component is below `least`."""
        components = []
        for case in (yield from Splitter(may_name=False).cases(system)):
            components += yield from self._of_case(case, least, None)
        return components

    def _of_case(self, case: Case, least: int, assumed: list[Poly] | None) -> Work[list[Component]]:
        system, solved = case
        least = max(least, system.least_dimension)
        has_helpers = not system.helpers.isdisjoint([*system.unknowns, *solved])
        is_plain = len(system.equations) <= (0 if system.adjoined else 1)
        if is_plain and not (has_helpers and system.least_dimension > 0):
            component = _hypersurface(system, assumed).with_values(solved, system.ring)
            return [component] if len(component.free) >= least else []
        basis = yield from self._basis(system)
        if basis.dimension < max(least, 0):
            components = []
        elif basis.dimension == 0:
            components = yield from self._finite(basis)
        else:
            whole = basis
            if has_helpers and solved:  # any of the user's unknowns may have to be the free one
                unknowns = tuple(sorted([*system.unknowns, *solved]))
                restored = replace(system.with_more(*graph_of(solved, system.ring)), unknowns=unknowns)
                whole = yield from parametric_basis(restored, self._resources)
                solved = {}
            components = yield from self._infinite(whole, least)
        if assumed is not None and basis.constants:
            pivots = yield from basis.pivots()
            divisors = [f for component in components for f in component.primitive.divisors]
            wanted = [f for f in pivots if any(not g % f for g in divisors)]
            assumed += yield from assumptions.needed(basis.system, wanted, distinct(pivots), self._resources)
        return [component.with_values(solved, system.ring) for component in components]

    def _basis(self, system: ParametricSystem) -> Work[ParametricBasis]:
        """Without the inverses of denominators, if they remove nothing."""
        basis = yield from parametric_basis(system, self._resources)
        if system.nonzero and system.equations and basis.dimension == 0:
            plain = yield from parametric_basis(replace(system, nonzero=()), self._resources)
            if plain.dimension == 0 and plain.size(MAX_FORMULA_DEGREE) == len(basis.standard):
                return plain
        return basis

    def _finite(self, basis: ParametricBasis) -> Work[list[Component]]:
        components = []
        for part in (yield from FiniteSet(basis).parts()):
            if isinstance(part, Component):
                components.append(replace(part, equations=part.triangular_set(basis.system.ring)))
            else:
                components += yield from self._of_part(part, 0)
        return components

    def _infinite(self, basis: ParametricBasis, least: int) -> Work[list[Component]]:
        system = basis.system
        free = yield from free_unknowns(basis)
        sines = tuple(system.circle(x) for x in free if x in system.sines)
        fixed = [*free, *(level.symbol for level in sines)]
        circles = [f for _, f in sines]
        equations = tuple(f for f in system.equations if f not in circles)
        fibre = replace(fibre_over(system, fixed), equations=equations, algebraic=sines)
        generic = yield from decomposition(fibre, self._resources, may_name=False)
        special = yield from self._special_parts(
            system, [f for f in generic.assumed if has_any(f, fixed)], least
        )
        components = []
        for found in generic.components:
            component = replace(found, free=free, sines=sines, equations=system.equations)
            if special or system.nonzero or len(generic.components) > 1:
                component = replace(
                    component, equations=(yield from closure(component, system, self._resources))
                )
            components.append(component)
        others = tuple(random_combination(own.equations, self._resources.rng) for own in components)
        for part in special:
            if part.dimension < basis.dimension:
                rest = yield from parametric_basis(part.system.with_more(nonzero=others), self._resources)
                if rest.dimension < max(least, 0):
                    continue
            components += yield from self._of_part(part.system, least)
        return components

    def _special_parts(
        self, system: ParametricSystem, assumed: Sequence[Poly], least: int
    ) -> Work[list[ParametricBasis]]:
        """Where each is the first that is 0, if that is large enough to hold a component."""
        parts: list[ParametricBasis] = []
        for f in assumed:
            earlier = tuple(part.system.equations[-1] for part in parts)
            part = yield from parametric_basis(system.with_more(f, nonzero=earlier), self._resources)
            if part.dimension >= max(least, 0):
                parts.append(part)
        return parts


def _hypersurface(system: ParametricSystem, assumed: list[Poly] | None) -> Component:
    """Of one irreducible equation, or of none. It is solved for the unknown of the lowest degree."""
    if not system.equations:
        return Component(Tower((), {}), free=system.unknowns)
    ring = system.ring
    [f] = system.equations
    present = sorted(symbols_of(f).intersection(system.unknowns))
    x = min(present, key=lambda x: (degree_in(f, x), simplicity(leading(f, x)), -x))
    own = coefficients(f, x)
    if len(own) > MAX_FORMULA_DEGREE + 1:
        raise LimitError(
            f"a formula would stand for {len(own) - 1:,} solutions; the limit is {MAX_FORMULA_DEGREE:,}"
        )
    if assumed is not None:  # the equation must not vanish altogether
        terms = by_monomials(f, present).values()
        if not any(c.is_constant() for c in terms):
            assumed += factors_of(min(by_monomials(own[-1], present).values(), key=simplicity))
    free = tuple(y for y in system.unknowns if y != x)
    if len(own) == 2:
        return Component(Tower((), {x: solved_for(f, x)}), free=free, equations=(f,))
    root = ring.symbol(ring.root)
    level = Level(ring.root, cleared_at(f, x, root))
    return Component(Tower((level,), {x: root}), ring.gens[x], free=free, equations=(f,))
