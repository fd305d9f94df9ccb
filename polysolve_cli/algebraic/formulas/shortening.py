"""Formulas as short as they can cheaply be made: values put into each other, and names spelt out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from polysolve_cli.algebraic.formulas.component import Component, Tower
from polysolve_cli.algebraic.formulas.samples import ModularPoint, cosine_of
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    degree_in,
    factorisation,
    factors_of,
    leading,
    symbols_of,
    without_content,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction, cleared_at, solved_for
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.errors import TooLongError

MAX_TRIED = 1000  # terms of a form that might be the shorter; nobody reads one with more
SHORT_VALUE = 14  # a value of so many terms stands on its own, even if it could refer to others
SHORT_COMPONENT = 60  # likewise, formulas of so many terms in all are written without names


def length(value: RationalFunction) -> int:
    """Its terms, as it will be written: in factors."""
    if len(value) > MAX_TRIED:
        return len(value)
    parts = (f for f in (value.numerator, value.denominator) if len(f) > 1)
    return 1 + sum(len(g) for f in parts for g, _ in factorisation(f)[1])


def simplified(component: Component, system: ParametricSystem, point: ModularPoint) -> Component:
    """The point is a random one on it."""
    ring = system.ring
    levels = (*system.algebraic, *component.sines)
    towers = [flattened(_with_later_names(tower, system), levels) for tower in component.towers]
    with suppress(TooLongError):
        if names := names_in(ring, symbols_in(towers)):
            spelt = [flattened(_without_names(tower, ring), levels) for tower in towers]
            named = _length(towers) + sum(length(ring.definitions[x]) for x in names)
            is_general = _length(spelt) <= MAX_TRIED and _have_lost_a_pole(towers[-1], spelt[-1], ring)
            if is_general or _length(spelt) <= max(SHORT_COMPONENT, named):
                equations = [ring.without_names(f, MAX_TRIED) for f in component.equations]
                component = replace(component, equations=tuple(equations))
                towers = spelt
    if not component.free:
        towers[-1] = _as_the_equations_give(towers[-1], system, point)
    equations = [without_content(f, system.unknowns) for f in component.equations]
    triangular = towers[0] if component.triangular else None
    return replace(component, primitive=towers[-1], triangular=triangular, equations=tuple(equations))


def symbols_in(towers: Sequence[Tower]) -> set[int]:
    symbols = symbols_of(*(f for tower in towers for _, f in tower.levels))
    return symbols.union(*(value.symbols for tower in towers for value in tower.values.values()))


def names_in(ring: Ring, symbols: set[int]) -> list[int]:
    """Those among the symbols, and those by which they are defined."""
    symbols = set(symbols)
    for name, value in reversed(ring.definitions.items()):
        if name in symbols:
            symbols |= value.symbols
    return [name for name in ring.definitions if name in symbols]


def flattened(tower: Tower, constants: Sequence[Level], may_rationalise: bool = False) -> Tower:
    """A value keeps the symbols of earlier ones only if that is shorter, and costs no special value.

    Only if each level's other roots give solutions too `may_rationalise` multiply by conjugates.
    """
    flat: dict[int, RationalFunction] = {}
    lengths: dict[int, int] = {}
    for symbol, value in tower.values.items():
        used = value.symbols & flat.keys()
        allowance = max(SHORT_VALUE, length(value) + sum(lengths[x] for x in used))
        forms = list(
            _forms(value, flat, (*constants, *tower.levels), tower.levels if may_rationalise else ())
        )
        shortest = min(forms, key=length, default=value)
        is_general = used and _has_lost_a_pole(value, shortest)
        flat[symbol] = shortest if is_general or length(shortest) <= allowance else value
        lengths[symbol] = length(flat[symbol])
    return Tower(tower.levels, flat)


def _has_lost_a_pole(value: RationalFunction, flat: RationalFunction) -> bool:
    """As a circle's centre loses y1 − y3, if y is not found from x."""
    return any(flat.denominator % f for f, _ in factorisation(value.denominator)[1])


def _forms(
    value: RationalFunction,
    earlier: Mapping[int, RationalFunction],
    levels: Sequence[Level],
    conjugated: Sequence[Level],
) -> Iterator[RationalFunction]:
    """Of the same value, without the earlier symbols. Of equally short ones the first is best."""
    found = []
    with suppress(TooLongError):
        value = value.back_substituted(earlier, MAX_TRIED)
        found.append(value)
        for count in range(len(levels), 0, -1):
            if (lower := value.reduced(levels[count - 1 :], MAX_TRIED)) not in found:
                found.append(lower)
        value = found[-1]
        for symbol, f in levels:  # a sine that divides may cancel, once its square is written in the cosine
            x = f.context().gen(symbol)
            if cosine_of(Level(symbol, f)) is not None and not value.denominator % x:
                value = RationalFunction(value.numerator * x, value.denominator * x).reduced(
                    levels, MAX_TRIED
                )
                found.append(value)
        for symbol, f in reversed(conjugated):
            if (
                degree_in(f, symbol) == 2
                and degree_in(value.denominator, symbol) > 0
                and len(value) < MAX_TRIED
            ):
                negative = RationalFunction.of(-f.context().gen(symbol))
                conjugate = cleared_at(value.denominator, symbol, negative)
                value = RationalFunction(value.numerator * conjugate, value.denominator * conjugate)
                value = value.reduced(levels, MAX_TRIED)
                found.append(value)
    return reversed(found)


def _have_lost_a_pole(named: Tower, spelt: Tower, ring: Ring) -> bool:
    """Names may hide that a denominator cancels."""
    before = factors_of(*(ring.without_names(f, MAX_TRIED) for f in factors_of(*named.divisors)))
    return any(all(divisor % f for divisor in spelt.divisors) for f in before)


def _with_later_names(tower: Tower, system: ParametricSystem) -> Tower:
    """An unknown may have been solved for before its coefficient got a name."""
    ring = system.ring
    varying = [ring.root, *system.unknowns]
    values = dict(tower.values)
    with suppress(TooLongError):
        names = {x: ring.expanded(value, MAX_TRIED) for x, value in ring.definitions.items()}
        for symbol, value in values.items():
            if names and value and len(value) <= SHORT_VALUE:
                rest = RationalFunction.of(
                    *(without_content(f, varying) for f in (value.numerator, value.denominator))
                )
                scale = ring.expanded(value / rest, MAX_TRIED)
                name = next((x for x, own in names.items() if own == scale), None)
                values[symbol] = value if name is None else rest * ring.symbol(name)
    return Tower(tower.levels, values)


def _as_the_equations_give(tower: Tower, system: ParametricSystem, point: ModularPoint) -> Tower:
    """An equation may give an unknown in the root far more briefly, as H·OH = K does."""
    root = system.ring.symbol(system.ring.root)
    same = {x: root for x, value in tower.values.items() if value == root}
    if not same:
        return tower
    values = dict(tower.values)
    for f in system.equations:
        others = symbols_of(f).intersection(system.unknowns).difference(same)
        if len(others) == 1 and degree_in(f, x := others.pop()) == 1 and point.value(leading(f, x)):
            value = solved_for(f, x).substituted(same)
            if 2 * length(value) < length(values[x]):
                values[x] = value
    return Tower(tower.levels, values)


def _without_names(tower: Tower, ring: Ring) -> Tower:
    def spelt(symbol: int, f: Poly) -> Level:
        return Level(symbol, without_content(ring.without_names(f, MAX_TRIED), [symbol]))

    values = {x: ring.expanded(value, MAX_TRIED) for x, value in tower.values.items()}
    return Tower(tuple(spelt(*level) for level in tower.levels), values)


def _length(towers: Sequence[Tower]) -> int:
    levels, values = towers[-1]
    return sum(len(f) for _, f in levels) + sum(map(length, values.values()))
