"""Simpler equations with the same solutions, at all values of the constants."""

from dataclasses import replace
from itertools import permutations

from flint import fmpz_mat

from polysolve_cli.algebraic.formulas.echelon import dependences
from polysolve_cli.compile.parametric.integer_polynomials import by_monomials, symbols_of, terms_in
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.expr.polynomials import MAX_ENTRIES_TO_ELIMINATE


def combined(system: ParametricSystem) -> ParametricSystem:
    """The system with simpler equations, or the same object if none are found."""
    equations = system.equations
    if len(equations) < 2 or len(equations) * sum(map(len, equations)) > MAX_ENTRIES_TO_ELIMINATE:
        return system
    return _by_numbers(_by_constants(system))


def _by_constants(system: ParametricSystem) -> ParametricSystem:
    """Where one holds all the unknown terms of another, as c·cos(s + t) does those of cos(s + t) = 1."""
    equations = list(system.equations)
    parts = [by_monomials(f, system.varying) for f in equations]
    for i, j in permutations(range(len(equations)), 2):
        shared = [a for a in parts[j] if any(a)]
        pivot = next((a for a in shared if parts[j][a].is_constant()), None)
        if pivot and len(shared) > 1 and all(a in parts[i] for a in shared):
            rest = equations[i] * parts[j][pivot] - equations[j] * parts[i][pivot]
            own = by_monomials(rest, system.varying)
            if not any(a in own for a in shared):
                equations[i], parts[i] = rest, own
    return system if equations == list(system.equations) else replace(system, equations=tuple(equations))


def _by_numbers(system: ParametricSystem) -> ParametricSystem:
    """By sums of multiples, which may be fewer or of lower degree: two spheres meet in a plane."""
    equations = [f for f in system.equations if f]
    varying = sorted(symbols_of(*equations).intersection(system.varying))
    symbols = [*varying, *sorted(symbols_of(*equations).difference(varying))]

    def degree(a: tuple[int, ...]) -> int:
        return sum(a[: len(varying)])

    rows = [terms_in(f, symbols) for f in equations]
    monomials = sorted({a for f in rows for a in f}, key=lambda a: (-degree(a), a))
    echelon, _, rank = fmpz_mat([[f.get(a, 0) for a in monomials] for f in rows]).rref()
    sums = [{a: int(c) for a, c in zip(monomials, row, strict=True) if c} for row in echelon.tolist()[:rank]]
    candidates = [*rows, *sums]
    order = sorted(range(len(candidates)), key=lambda k: (max(map(degree, candidates[k])), k >= len(rows)))
    vectors = [[candidates[k].get(a, 0) for a in monomials] for k in order]
    chosen = [order[k] for k in dependences(vectors).independent]
    if sorted(chosen) == list(range(len(rows))):
        return system
    new = (equations[k] if k < len(rows) else system.ring.from_terms(symbols, candidates[k]) for k in chosen)
    return replace(system, equations=tuple(new))
