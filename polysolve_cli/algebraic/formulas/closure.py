"""Equations for the whole of an infinite component, whose formulas miss the zeros of their denominators."""

from dataclasses import replace

from polysolve_cli.algebraic.formulas.basis import Resources, parametric_basis
from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.algebraic.formulas.probes import BlackBox
from polysolve_cli.compile.parametric.integer_polynomials import Poly, factors_of, has_any, normalised
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.work import Work


def varying_divisors(component: Component, system: ParametricSystem) -> list[Poly]:
    """The irreducible factors of its shortest formulas' denominators that hold unknowns."""
    divisors = (component.in_unknowns(f, system.ring) for f in component.towers[0].divisors)
    return [f for f in factors_of(*divisors) if has_any(f, system.unknowns)]


def closure(component: Component, system: ParametricSystem, resources: Resources) -> Work[tuple[Poly, ...]]:
    """Its triangular set, saturated by the denominators. It is a component of the system."""
    ring = system.ring
    triangular = (*component.triangular_set(ring), *(f for _, f in component.sines))
    divisors = varying_divisors(component, system)
    if not divisors:
        return triangular
    # The system's own equations add nothing, but spare the basis its highest degrees.
    open_part = replace(system, equations=(*system.equations, *triangular), nonzero=tuple(divisors))
    basis = yield from parametric_basis(open_part, resources, is_saturated=True)
    yield from basis.pivots()
    leads = basis.modular.leads[~basis.modular.leads[:, : basis.inverses].any(axis=1)]
    forms = basis.normal_forms(leads)
    widths = [len(forms.monomials)] * len(leads)
    box = BlackBox(lambda points: forms.values(points).reshape(points.size, -1), widths, forms.seconds)
    groups = yield from basis.interpolator.groups(box)

    def monomial(exponents: list[int]) -> Poly:
        return ring.from_terms(system.varying, {tuple(exponents[basis.inverses :]): 1})

    standard = list(map(monomial, forms.monomials.tolist()))
    equations = []
    for lead, group in zip(leads.tolist(), groups, strict=True):
        tail = sum((c * m for c, m in zip(group.polynomials, standard, strict=True)), ring.one * 0)
        equations.append(
            normalised(
                (RationalFunction.of(monomial(lead)) - RationalFunction.of(tail) * group.scale).numerator
            )
        )
    return tuple(f for f in equations if has_any(f, system.unknowns))
