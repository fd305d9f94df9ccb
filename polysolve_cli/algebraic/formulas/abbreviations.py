"""Names for combinations of constants, such as (k2 + k3)/k1, in which a system is shorter.

The names and the constants that are left obey no relation. So the formulas in the names are the system's own,
but that a polynomial may factor once they are put in.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from operator import sub
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.formulas.echelon import dependences
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    by_monomials,
    distinct,
    factorisation,
    symbols_of,
    terms_in,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.expr.polynomials import Exponents, unit

FEWEST_CONSTANTS = 5  # with fewer, formulas are short anyway
MAX_TERMS = 3000  # of the system; factoring all the coefficients of a longer one costs more than it saves
MAX_RATIOS = 40  # different monomials in the constants of one equation, whose pairs are tried
_FIRST_VALUE = 1009  # of the point at which independence is tested; an unlucky one only loses a name


def abbreviated(system: ParametricSystem, assumed: list[Poly]) -> ParametricSystem:
    """The same object if nothing is gained. A name for what is `assumed` not to be 0 is added to that."""
    polynomials = (*system.equations, *system.nonzero)
    constants = symbols_of(*polynomials).difference(system.varying)
    if len(constants) < FEWEST_CONSTANTS or sum(map(len, polynomials)) > MAX_TERMS:
        return system
    named = _with_named_factors(system, polynomials)
    definitions = system.ring.definitions.items()
    assumed += [
        system.ring.gens[x]
        for x, value in definitions
        if value.denominator.is_one() and value.numerator in assumed
    ]
    named = _with_named_ratios(system, named, assumed)
    if named is polynomials:
        return system
    count = len(system.equations)
    return replace(system, equations=tuple(named[:count]), nonzero=tuple(named[count:]))


def _with_named_factors(system: ParametricSystem, polynomials: Sequence[Poly]) -> Sequence[Poly]:
    """The sums among the factors of the coefficients."""
    ring = system.ring
    varying = sorted(symbols_of(*polynomials).intersection(system.varying))
    parts = [by_monomials(f, varying) for f in polynomials]
    long = distinct(c for own in parts for c in own.values() if len(c) > 1)
    factored = list(map(factorisation, long))
    factors = distinct(g for _, own in factored for g, _ in own)
    monomials = [c for own in parts for c in own.values() if len(c) == 1]
    sums = _independent([g for g in reversed(factors) if len(g) > 1], [*monomials, *factors])
    if not sums or len(sums) > ring.room_for_names:
        return polynomials
    names = [ring.gens[ring.named(RationalFunction.of(g))] for g in reversed(sums)][::-1]

    def rewritten(c: Poly) -> Poly:
        if len(c) == 1:
            return c
        number, own = factored[long.index(c)]
        result = ring.one * number
        for g, exponent in own:
            result = result * (names[sums.index(g)] if g in sums else g) ** exponent
        return result

    return [sum(rewritten(c) * ring.from_terms(varying, {a: 1}) for a, c in own.items()) for own in parts]


def _independent(sums: Sequence[Poly], everything: Sequence[Poly]) -> Sequence[Poly]:
    """Those that are independent of each other and of the symbols in the rest, by their Jacobian matrix."""
    while sums:
        others = symbols_of(*(g for g in everything if g not in sums))
        symbols = sorted(symbols_of(*sums) - others)
        point = [(_FIRST_VALUE + k) ** 3 % _FIRST_VALUE**2 for k in range(sums[0].context().nvars())]
        jacobian = [[g.derivative(x)(*point) for x in symbols] for g in sums]
        kept = [sums[k] for k in dependences(jacobian).independent] if symbols else []
        if len(kept) == len(sums):
            break
        sums = kept
    return sums


def _with_named_ratios(
    system: ParametricSystem, polynomials: Sequence[Poly], assumed: Sequence[Poly]
) -> Sequence[Poly]:
    """Only the ratios of an equation's coefficients matter: in n·x + k·x·y − n·s, k and n occur only as k/n.

    A name divides only by what is `assumed` not to be 0, so that it brings no exception of its own.
    """
    ring = system.ring
    constants = sorted(symbols_of(*polynomials).difference(system.varying))
    size = len(constants)
    terms = [terms_in(f, [*constants, *system.varying]) for f in polynomials]
    supports = [sorted({a[:size] for a in f}) for f in terms]
    may_divide = [ring.gens[x] in assumed for x in constants]
    if max(map(len, supports)) > MAX_RATIOS or not (lattice := _lattice(supports, may_divide)):
        return polynomials
    if len(lattice.basis) == size or len(lattice.basis) > ring.room_for_names:
        return polynomials
    rewritten = [lattice.rewritten(support, may_divide) for support in supports]
    if not all(rewritten):
        return polynomials
    symbols = [*(_symbol_for(system, constants, ratio) for ratio in lattice.basis), *system.varying]
    renamed = (
        {new[a[:size]] + a[size:]: c for a, c in f.items()} for f, new in zip(terms, rewritten, strict=True)
    )
    return [ring.from_terms(symbols, f) for f in renamed]


class _Lattice(NamedTuple):
    """Of monomials in the constants, whose exponents may be negative."""

    basis: list[Exponents]
    coordinates: dict[Exponents, list[int]]  # of each ratio of two monomials of one equation

    def rewritten(
        self, support: Sequence[Exponents], may_divide: Sequence[bool]
    ) -> dict[Exponents, Exponents]:
        """The monomials in the basis, but for a common factor. It is empty if that factor could vanish."""
        relative = [self.coordinates[tuple(map(sub, a, support[0]))] for a in support]
        exponents = np.array(relative, int).reshape(len(support), len(self.basis))
        exponents -= exponents.min(axis=0)
        factor = np.array(support[0]) - exponents[0] @ np.array(self.basis, int).reshape(-1, len(may_divide))
        if factor[~np.array(may_divide)].any():
            return {}
        return dict(zip(support, map(tuple, exponents.tolist()), strict=True))


def _lattice(supports: Sequence[Sequence[Exponents]], may_divide: Sequence[bool]) -> _Lattice | None:
    """The simplest allowed ratios and then constants, as a basis. None if they span too little."""
    size = len(may_divide)
    ratios = sorted({tuple(map(sub, a, b)) for support in supports for a, b in product(support, repeat=2)})
    allowed = [a for a in ratios if all(e >= 0 or may for e, may in zip(a, may_divide, strict=True))]
    allowed = [a for a in allowed if math.gcd(*a) == 1 and max(a) > 0]
    allowed.sort(key=lambda a: (sum(map(abs, a)), -sum(a), a[::-1]))
    candidates = [*allowed, *(unit(size, i) for i in range(size))]
    independent, coordinates = dependences([*candidates, *ratios])
    of_ratios = coordinates[len(candidates) :]
    used = [k for k in range(size) if any(row[k] for row in of_ratios)]
    if any(c.q != 1 for row in of_ratios for c in row):
        return None
    whole = ([int(row[k].p) for k in used] for row in of_ratios)
    return _Lattice([candidates[independent[k]] for k in used], dict(zip(ratios, whole, strict=True)))


def _symbol_for(system: ParametricSystem, constants: Sequence[int], ratio: tuple[int, ...]) -> int:
    if sum(map(abs, ratio)) == 1:
        return constants[ratio.index(1)]
    ring = system.ring
    above, below = (ring.from_terms(constants, {tuple(max(0, s * e) for e in ratio): 1}) for s in (1, -1))
    return ring.named(RationalFunction.of(above, below))
