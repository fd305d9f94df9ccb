"""Exact steps that take a system apart: factors, and unknowns that an equation gives linearly."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from polysolve_cli.algebraic.formulas.abbreviations import abbreviated
from polysolve_cli.algebraic.formulas.combinations import combined
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    by_monomials,
    distinct,
    factors_of,
    has_any,
    simplicity,
    symbols_of,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction, cleared_at, solved_for
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.work import Work

SECONDS_PER_TERM = 2e-6  # of a step, which is mostly factoring
SECONDS_PER_STEP = 5e-4
LONG_EQUATION = 24  # terms; a last equation with no more keeps its own constants
MAX_GROWTH = 10**8  # products of terms in a value's power; past it the unknown is left to the Gröbner basis


class Case(NamedTuple):
    """Its equations are irreducible, and give no unknown linearly."""

    system: ParametricSystem
    solved: dict[int, RationalFunction]  # each in the system's unknowns and the earlier ones here


class _OpenCase(NamedTuple):
    system: ParametricSystem
    solved: dict[int, RationalFunction]
    elsewhere: tuple[Poly, ...]  # where one of these is 0, another case has the solutions


class _Shape(NamedTuple):
    """How an equation depends on the unknowns."""

    degree: int
    monomials: int
    slopes: dict[int, Poly]  # of the unknowns that occur only as such, times constants
    entangled: Counter[int]  # the terms of higher degree, for each other one
    powers: dict[int, int]


class Splitter:
    """The cases have all the solutions, at any constants where nothing in `assumed` is 0."""

    def __init__(self, may_name: bool) -> None:
        self.assumed: list[Poly] = []
        self._may_name = may_name
        self._factors: dict[int, tuple[Poly, list[Poly]]] = {}  # by `id`, which the kept object reserves
        self._shapes: dict[int, tuple[Poly, _Shape]] = {}

    def cases(self, system: ParametricSystem) -> Work[list[Case]]:
        found = []
        pending = [_OpenCase(combined(system), {}, ())]
        while pending:
            yield SECONDS_PER_STEP + SECONDS_PER_TERM * sum(map(len, pending[-1].system.equations))
            step = self._step(pending.pop())
            if isinstance(step, Case):
                found.append(step)
            else:
                pending += reversed(step)
        return found

    def _step(self, current: _OpenCase) -> Case | list[_OpenCase]:
        system, solved, elsewhere = current
        if not all([*system.nonzero, *elsewhere]):
            return []
        nonzero = self._varying_factors(system, system.nonzero)
        elsewhere = self._varying_factors(system, elsewhere)
        choices = self._choices(system, (*nonzero, *elsewhere))
        if choices is None:
            return []
        plain = distinct(own[0] for own in choices if len(own) == 1)
        products = sorted((own for own in choices if not any(f in plain for f in own)), key=len)
        others = [self._product(own) for own in products]
        system = replace(system, equations=(*plain, *others), nonzero=nonzero)
        if products:
            rest = replace(system, equations=(*plain, *others[1:]))
            first = products[0]
            return [
                _OpenCase(rest.with_more(f), solved, (*elsewhere, *first[:k])) for k, f in enumerate(first)
            ]
        is_long = len(plain) > 1 or sum(map(len, plain)) > LONG_EQUATION
        if self._may_name and is_long and any(self._shape(system, f).degree > 1 for f in plain):
            named = abbreviated(system, self.assumed)
            if named is not system:  # what lies elsewhere is in the old constants, and may be forgotten
                system, elsewhere = named, ()
        if choice := self._linear_unknown(system):
            return [self._substituted(_OpenCase(system, solved, elsewhere), *choice)]
        simpler = combined(system)
        return Case(system, solved) if simpler is system else [_OpenCase(simpler, solved, elsewhere)]

    def _factored(self, f: Poly) -> list[Poly]:
        if id(f) not in self._factors:
            self._factors[id(f)] = f, factors_of(f)
            self._factors |= {id(g): (g, [g]) for g in self._factors[id(f)][1]}
        return self._factors[id(f)][1]

    def _product(self, factors: Sequence[Poly]) -> Poly:
        product = factors[0]
        for f in factors[1:]:
            product = product * f
        self._factors[id(product)] = product, list(factors)
        return product

    def _varying_factors(self, system: ParametricSystem, several: Iterable[Poly]) -> tuple[Poly, ...]:
        return tuple(distinct(g for f in several for g in self._factored(f) if has_any(g, system.varying)))

    def _choices(self, system: ParametricSystem, nonzero: Sequence[Poly]) -> list[list[Poly]] | None:
        """For each equation, the factors that may be 0. None if one has none."""
        constant: list[list[Poly]] = []
        choices: list[list[Poly]] = []
        for f in filter(None, system.equations):
            factors = [g for g in self._factored(f) if g not in nonzero]
            choices.append([g for g in factors if has_any(g, system.varying)])
            constant.append([g for g in factors if g not in choices[-1]])
        impossible = [own for own, varying in zip(constant, choices, strict=True) if not varying]
        if impossible:
            self.assumed += min(impossible, key=lambda own: sum(len(g) for g in own if g not in self.assumed))
            return None
        self.assumed += [g for own in constant for g in own]
        return choices

    def _shape(self, system: ParametricSystem, f: Poly) -> _Shape:
        if id(f) not in self._shapes:
            present = sorted(symbols_of(f).intersection(system.varying))
            parts = by_monomials(f, present)
            entangled = Counter(x for a in parts if sum(a) > 1 for x, e in zip(present, a, strict=True) if e)
            slopes = {present[a.index(1)]: c for a, c in parts.items() if sum(a) == 1}
            slopes = {x: c for x, c in slopes.items() if x not in entangled and x in system.unknowns}
            powers = dict(zip(present, map(max, zip(*parts, strict=True)), strict=True))
            self._shapes[id(f)] = f, _Shape(max(map(sum, parts)), len(parts), slopes, entangled, powers)
        return self._shapes[id(f)][1]

    def _linear_unknown(self, system: ParametricSystem) -> tuple[Poly, int] | None:
        """An equation, and the unknown in it whose substitution disturbs the others least."""
        shapes = [self._shape(system, f) for f in system.equations]
        entangled = sum((shape.entangled for shape in shapes), Counter[int]())
        highest = Counter[int]()
        for shape in shapes:
            highest |= Counter(shape.powers)
        ranked = {}
        for k, shape in enumerate(shapes):
            for x, slope in shape.slopes.items():
                if highest[x] > 1 and (len(system.equations[k]) - len(slope)) ** highest[x] > MAX_GROWTH:
                    continue
                raises_degree = shape.degree > 1 and x in entangled
                is_spread = shape.monomials > 2 and x in entangled
                own = simplicity(slope), x not in system.helpers, entangled[x], -x
                ranked[k, x] = raises_degree, is_spread, shape.monomials, *own
        if not ranked:
            return None
        k, x = min(ranked, key=ranked.__getitem__)
        return system.equations[k], x

    def _substituted(self, current: _OpenCase, equation: Poly, unknown: int) -> _OpenCase:
        system = current.system
        value = solved_for(equation, unknown)
        self.assumed += factors_of(value.denominator)

        def put_in(several: Iterable[Poly]) -> tuple[Poly, ...]:
            return tuple(cleared_at(f, unknown, value) if has_any(f, [unknown]) else f for f in several)

        smaller = replace(
            system,
            unknowns=tuple(x for x in system.unknowns if x != unknown),
            equations=put_in(f for f in system.equations if f is not equation),
            nonzero=put_in(system.nonzero),
        )
        return _OpenCase(smaller, {unknown: value} | current.solved, put_in(current.elsewhere))
