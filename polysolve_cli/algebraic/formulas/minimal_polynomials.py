"""The minimal polynomials of the unknowns' values, at the isolated roots of a system without constants."""

from collections.abc import Sequence

import numpy as np
from flint import fmpz_poly

from polysolve_cli.algebraic.formulas import eliminants
from polysolve_cli.algebraic.formulas.basis import ParametricBasis, Resources, parametric_basis
from polysolve_cli.algebraic.formulas.decomposition import decomposition
from polysolve_cli.algebraic.formulas.quotient_algebra import QuotientAlgebra
from polysolve_cli.compile.parametric.integer_polynomials import factors_of, univariate
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.errors import LimitError, TooLongError
from polysolve_cli.kernels.monomial_table import distinct
from polysolve_cli.limits import MAX_EXACT_DEGREE, MAX_FORMULA_DEGREE
from polysolve_cli.work import Work


def minimal_polynomials(
    system: ParametricSystem, unknowns: Sequence[int], resources: Resources
) -> Work[dict[int, list[fmpz_poly]]]:
    """For each unknown whose eliminant is within the limits, the irreducible factors of that."""
    basis = yield from parametric_basis(system, resources)
    if basis.dimension != 0:
        return (yield from _of_isolated(system, unknowns, resources))
    found = {}
    for x in unknowns:
        try:
            algebra = QuotientAlgebra(basis, [{x: 1}], part=_reached_by(x, basis))
            span = algebra.tower_span([])
            if len(span.monomials) <= MAX_EXACT_DEGREE:
                eliminant = univariate((yield from eliminants.eliminant(algebra, span, x)), x)
                found[x] = [f for f, _ in eliminant.factor()[1]]
        except TooLongError:
            continue
    return found


def _of_isolated(
    system: ParametricSystem, unknowns: Sequence[int], resources: Resources
) -> Work[dict[int, list[fmpz_poly]]]:
    ring = system.ring
    try:
        components, _ = yield from decomposition(system, resources, may_name=False)
        finite = [own for own in components if not own.free]
        found = {
            x: factors_of(*(own.minimal_polynomial(ring.symbol(x), ring) for own in finite)) for x in unknowns
        }
    except LimitError:
        return {}
    return {x: [univariate(f, ring.spare) for f in own] for x, own in found.items()}


def _reached_by(unknown: int, basis: ParametricBasis) -> np.ndarray:
    """Standard monomials that span the unknown's multiples of each unknown. The roots may be many more."""
    if basis.size(MAX_EXACT_DEGREE) <= MAX_EXACT_DEGREE:
        return basis.standard
    units = np.eye(basis.modular.size, dtype=np.int32)
    reached = basis.normal_forms(np.vstack([0 * units[:1], units])).monomials
    while len(reached) <= MAX_FORMULA_DEGREE:
        more = distinct(
            np.vstack([reached, basis.normal_forms(reached + units[basis.column(unknown)]).monomials])
        )
        if len(more) == len(reached):
            return reached
        reached = more
    raise TooLongError
