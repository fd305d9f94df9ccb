"""Which unknowns are free on an infinite set: the user's own, with which the formulas' degree is lowest."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, product

from polysolve_cli.algebraic.formulas.basis import ParametricBasis, parametric_basis
from polysolve_cli.algebraic.groebner import staircase
from polysolve_cli.compile.parametric.integer_polynomials import degree_in
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.errors import UnluckyError
from polysolve_cli.limits import MAX_FORMULA_DEGREE
from polysolve_cli.work import Work

MAX_EXCHANGES = 24  # of one free unknown for another, that are tried in a row; each costs a Gröbner basis


def free_unknowns(basis: ParametricBasis) -> Work[tuple[int, ...]]:
    """As many as the dimension, which are independent on some component."""
    system = basis.system
    allowed = [x for x in system.unknowns if x not in system.helpers]
    symbols = dict(enumerate(system.varying, basis.inverses))
    free = [symbols.get(k, -1) for k in staircase.independent_unknowns(basis.modular.leads)]
    if not set(free).issubset(allowed):
        free = yield from _one_by_one(basis, allowed)
    degree = yield from _degree(basis, free)
    while degree > 1:
        # An unknown of high degree is better free, since it is then no root.
        bound = sorted(set(allowed).difference(free), key=lambda x: -_highest_power(system, x))
        exchanges = product(bound, sorted(free, key=lambda x: _highest_power(system, x)))
        for new, old in islice(exchanges, MAX_EXCHANGES):
            other = [new if x == old else x for x in free]
            if 0 < (lower := (yield from _degree(basis, other))) < degree:
                free, degree = other, lower
                break
        else:
            break
    return tuple(sorted(free))


def fibre_over(system: ParametricSystem, fixed: Sequence[int]) -> ParametricSystem:
    return replace(system, unknowns=tuple(x for x in system.unknowns if x not in fixed))


def _one_by_one(basis: ParametricBasis, allowed: Sequence[int]) -> Work[list[int]]:
    free: list[int] = []
    for x in reversed(allowed):
        fibre = yield from parametric_basis(fibre_over(basis.system, [*free, x]), basis.resources)
        if fibre.dimension == basis.dimension - len(free) - 1:
            free.append(x)
        if len(free) == basis.dimension:
            return free
    raise UnluckyError


def _degree(basis: ParametricBasis, free: Sequence[int]) -> Work[float]:
    """Over the constants, the free unknowns and their sines. It is 0 if those depend on each other."""
    system = basis.system
    fibre = yield from parametric_basis(fibre_over(system, free), basis.resources)
    degree: float = fibre.size(MAX_FORMULA_DEGREE) if fibre.dimension == 0 else 0
    for symbol, f in system.adjoined:
        degree /= degree_in(f, symbol)
    return degree / 2 ** sum(x in system.sines for x in free)


def _highest_power(system: ParametricSystem, unknown: int) -> int:
    return max((degree_in(f, unknown) for f in system.equations), default=0)
