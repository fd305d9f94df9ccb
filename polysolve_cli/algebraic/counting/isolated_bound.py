"""A bound on the isolated roots beside curves or surfaces, with no Gröbner basis that removes those.

Let some g generate the ideal H of `groebner/separator.py`, which holds the idempotent of each isolated root.
Then their powers generate an ideal that still holds those, and less of the embedded points. Its dimension,
which leading monomials show, bounds the isolated roots with multiplicity. Such g mostly have a low degree.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import nmod_mpoly, nmod_mpoly_ctx

from polysolve_cli.algebraic.groebner import staircase
from polysolve_cli.algebraic.groebner.elimination import Residues
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.algebraic.groebner.separator import InvariantSpace, invariant_space
from polysolve_cli.kernels.f4_monomials import has_divisor
from polysolve_cli.work import Work

POWERS = 2, 3  # an embedded point that outlasts these is left to the whole count
MAX_GENERATORS = 64  # with more, or with a higher degree, the whole count is no dearer
MAX_DEGREE = 6


def isolated_bounds(basis: GroebnerBasis, roots: int) -> Work[list[int]]:
    """From a complete basis: ever lower bounds, until one is down to so many roots. None without a curve."""
    if staircase.dimension(basis.leads) <= 0:
        return []
    free = np.flatnonzero(~staircase.has_power(basis.leads))
    # The last unknown alone is by far the cheapest form. If it is constant on a curve, its space exceeds H.
    for unknowns in (free[-1:], free)[len(free) == 1 :]:
        space = yield from invariant_space(basis, unknowns)
        if not space:
            return [0]
        for generators in _members_by_degree(space):
            dimension = yield from _dimension_of_ideal(space, generators)
            if dimension is None:
                break
            if dimension == space.dimension:  # the ideal lies within H, and H within the space
                return (yield from _from_powers(space, generators, roots))
        else:
            break
    return []


def _from_powers(space: InvariantSpace, generators: Sequence[nmod_mpoly], roots: int) -> Work[list[int]]:
    bounds = [space.dimension]
    for power in POWERS:
        if bounds[-1] <= roots:
            break
        bound = yield from _dimension_of_ideal(space, [g**power for g in generators])
        if bound is None or bound == bounds[-1]:
            break
        bounds.append(bound)
    return bounds


def _members_by_degree(space: InvariantSpace) -> Iterator[list[nmod_mpoly]]:
    """Bases of the space's members up to ever higher degrees. The pivots have the lowest monomials."""
    basis = space.border.basis
    ring = nmod_mpoly_ctx.get(("x", basis.size), modulus=basis.prime)
    monomials = list(map(tuple, space.border.standard.tolist()))
    free = np.delete(np.arange(space.size), space.pivots)
    degrees = space.border.standard[free].sum(axis=1)
    for degree in np.unique(degrees[degrees <= MAX_DEGREE]):
        if (degrees <= degree).sum() > MAX_GENERATORS:
            return
        members = []
        for j in free[degrees <= degree]:
            rows = np.flatnonzero(space.echelon[:, j])
            tail = {monomials[space.pivots[k]]: basis.prime - int(space.echelon[k, j]) for k in rows}
            members.append(ring.from_dict({monomials[j]: 1} | tail))
        yield members


def _dimension_of_ideal(space: InvariantSpace, generators: Sequence[nmod_mpoly]) -> Work[int | None]:
    """As a subspace of the quotient algebra; None if that is infinite."""
    basis = space.border.basis
    store = basis.store
    ends = store.starts[1:][store.starts[1:] <= 1 + len(basis.input_order)]
    supports = np.split(store.exponents[store.terms[1 : ends[-1]]], ends[1:-1] - 1)
    supports += [np.array([list(map(int, a)) for a in g.monoms()]) for g in generators]
    residues = [*store.residues[1 : ends[-1]].tolist(), *(int(c) for g in generators for c in g.coeffs())]
    larger = GroebnerBasis(
        basis.size, supports, Residues(basis.prime, np.array(residues), basis.max_memory), basis.rng
    )
    while not larger.is_complete:
        yield from larger.advance()
    new = larger.leads[~has_divisor(larger.leads, basis.leads)]
    if len(staircase.bounded(new, basis.leads)) < len(new):
        return None
    return int(has_divisor(space.border.standard, new).sum())
