"""Names for combinations of constants, such as (k2 + k3)/k1, in which a system is shorter.

The names and the constants that are left obey no relation. So the formulas in the names are the system's own,
but that a polynomial may factor once they are put in.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from operator import sub

from flint import fmpz_mat

from polysolve_cli.compile.parametric.ring import (
    Fraction,
    Poly,
    by_monomials,
    distinct,
    factorisation,
    symbols_of,
    terms_in,
)
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.expr.polynomials import unit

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
    names = [ring.gens[ring.named(Fraction.of(g))] for g in reversed(sums)][::-1]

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
        slopes = [g.derivative(x)(*point) for x in symbols for g in sums]
        kept = [sums[k] for k in _pivots(fmpz_mat(len(symbols), len(sums), slopes))[0]]
        if len(kept) == len(sums):
            break
        sums = kept
    return sums


def _with_named_ratios(
    system: ParametricSystem, polynomials: Sequence[Poly], assumed: Sequence[Poly]
) -> Sequence[Poly]:
    """Only the ratios of an equation's coefficients matter, and they may need fewer symbols than they have.

    A name divides only by what is `assumed` not to be 0, so that it brings no exception of its own.
    """
    ring = system.ring
    constants = sorted(symbols_of(*polynomials).difference(system.varying))
    size = len(constants)
    terms = [terms_in(f, [*constants, *system.varying]) for f in polynomials]
    monomials = [sorted({a[:size] for a in f}) for f in terms]
    if max(map(len, monomials)) > MAX_RATIOS:
        return polynomials
    is_divisor = [ring.gens[x] in assumed for x in constants]
    ratios = {tuple(map(sub, a, b)) for own in monomials for a, b in permutations(own, 2)}
    allowed = {a for a in ratios if all(e >= 0 or own for e, own in zip(a, is_divisor, strict=True))}
    allowed = {a for a in allowed if math.gcd(*a) == 1 and max(a) > 0}
    units = [unit(size, i) for i in range(size)]
    candidates = [*sorted(allowed, key=lambda a: (sum(map(abs, a)), -sum(a), a[::-1])), *units]
    columns = [*candidates, *ratios]
    pivots, echelon, scale = _pivots(
        fmpz_mat(len(columns), size, [e for a in columns for e in a]).transpose()
    )
    rows = [(columns[k], row[len(candidates) :]) for k, row in zip(pivots, echelon.tolist(), strict=True)]
    rows = [(a, row) for a, row in rows if any(row)]
    if len(rows) == size or len(rows) > ring.room_for_names or any(c % scale for _, row in rows for c in row):
        return polynomials
    coordinates = {a: [int(row[k] // scale) for _, row in rows] for k, a in enumerate(ratios)}
    coordinates[(0,) * size] = [0] * len(rows)
    powers = []
    for own in monomials:
        relative = {a: coordinates[tuple(map(sub, a, own[0]))] for a in own}
        lowest = [min(column) for column in zip(*relative.values(), strict=True)]
        powers.append({a: tuple(map(sub, b, lowest)) for a, b in relative.items()})
        # Each polynomial is its new form times this monomial, which must not be able to vanish.
        factor = [
            e - sum(k * a[i] for k, (a, _) in zip(powers[-1][own[0]], rows, strict=True))
            for i, e in enumerate(own[0])
        ]
        if any(e and not own for e, own in zip(factor, is_divisor, strict=True)):
            return polynomials
    symbols = [*(_symbol_for(system, constants, a) for a, _ in rows), *system.varying]
    return [
        ring.from_terms(symbols, {own[a[:size]] + a[size:]: c for a, c in f.items()})
        for f, own in zip(terms, powers, strict=True)
    ]


def _symbol_for(system: ParametricSystem, constants: Sequence[int], ratio: tuple[int, ...]) -> int:
    if sum(map(abs, ratio)) == 1:
        return constants[ratio.index(1)]
    ring = system.ring
    above, below = (ring.from_terms(constants, {tuple(max(0, s * e) for e in ratio): 1}) for s in (1, -1))
    return ring.named(Fraction.of(above, below))


def _pivots(matrix: fmpz_mat) -> tuple[list[int], fmpz_mat, int]:
    """The columns that do not depend on earlier ones; and the reduced echelon form, with its denominator."""
    echelon, denominator, rank = matrix.rref()
    pivots = [next(j for j in range(matrix.ncols()) if echelon[i, j]) for i in range(rank)]
    return pivots, echelon, denominator
