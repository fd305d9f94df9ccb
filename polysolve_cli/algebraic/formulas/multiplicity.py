"""A component's multiplicity: that of a general point on it, as a root with the free unknowns held fixed."""

from dataclasses import replace
from itertools import count

from flint import nmod_mat

from polysolve_cli.algebraic.formulas.basis import Resources, parametric_basis
from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.algebraic.formulas.free_unknowns import fibre_over
from polysolve_cli.algebraic.formulas.samples import ModularPoint
from polysolve_cli.compile.parametric.integer_polynomials import symbols_of
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.errors import LimitError
from polysolve_cli.options import MAX_ROOTS
from polysolve_cli.work import Work


def multiplicity(
    component: Component, system: ParametricSystem, point: ModularPoint, resources: Resources
) -> Work[int]:
    """At a random point on it. The system has no adjoined constants."""
    fibre = replace(fibre_over(system, component.free), nonzero=())
    unknowns = fibre.unknowns
    jacobian = []
    for f in system.equations:
        present = symbols_of(f)
        jacobian += [point.value(f.derivative(x)) if x in present else 0 for x in unknowns]
    if nmod_mat(len(system.equations), len(unknowns), jacobian, point.prime).rank() == len(unknowns):
        return 1
    # Once higher powers of the point's coordinates cut off no more, they cut off nothing (Nakayama).
    length = 0
    for doubling in count(1):
        powers = [(system.ring.gens[x] - point.residues[x]) ** 2**doubling for x in unknowns]
        local = yield from parametric_basis(fibre.with_more(*powers), resources, point)
        if local.size(MAX_ROOTS) == length:
            break
        length = local.size(MAX_ROOTS)
        if length > MAX_ROOTS:
            raise LimitError(f"a multiplicity is past the limit of {MAX_ROOTS:,}")
    return length
