"""A question with a selection, in real unknowns alone: one that may be complex becomes two.

The model still decides which points are selected. The set here holds them all, and the model's decision is
the same all over a connected part of it on which no condition changes its sign.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce

from flint import fmpq

from polysolve_cli.algebraic.semialgebraic.basic_set import (
    ANY_SIGN,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    BasicSet,
    SignCondition,
)
from polysolve_cli.algebraic.semialgebraic.critical_points import widened
from polysolve_cli.certify.model_points import parts_of
from polysolve_cli.compile.lowering import Angle, AngleOrder, Lowering
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.scaling import scaled
from polysolve_cli.compile.space import Space
from polysolve_cli.errors import LimitError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial, combine, conjugate, product
from polysolve_cli.options import Options

MAX_SPLIT_TERMS = 20_000  # after the complex unknowns are split; no count could follow with more
MAX_INDEX = 12  # of a radical; likewise


def real_form(space: Space, options: Options) -> tuple[Space, BasicSet]:
    """The set is in the scaled unknowns of the new space. Raises LimitError if there is no such form."""
    lowering = space.system.lowering
    real = frozenset(range(len(space.system.variables)))
    if lowering and not options.selects_real:
        real = lowering.real
    space = _split(space, _complex_columns(space, real))
    lowering = space.system.lowering
    problem = space.problem
    equations = polynomials.real_and_imaginary_parts(problem.equations)
    own = []
    if lowering:
        imaginary = [_imaginary_part(f) for f in parts_of(lowering, sorted(real))]
        imaginary += [_imaginary_part(f) for f, _ in _orders(lowering)]
        equations += [scaled(f, space.powers) for f in imaginary if f]
        own += [SignCondition(_real_part(f), signs) for f, signs in _orders(lowering)]
        own += [*_branches(lowering), *_angle_walls(lowering, real)]
    if options.positive:
        own += [SignCondition(f, POSITIVE) for f in _positive(space)]
    conditions = [SignCondition(f and scaled(f, space.powers), signs) for f, signs in own]
    conditions += [SignCondition(_norm(g), NONZERO) for g in problem.nonzero]
    return space, BasicSet(problem.size, tuple(equations), tuple(conditions))


def with_problem(space: Space, problem: Problem, powers: tuple[int, ...]) -> Space:
    """For a problem that may have further unknowns. Each of the space's is 2^power times the problem's."""
    shifts = space.powers + (0,) * (problem.size - len(space.powers))
    powers = tuple(a + b for a, b in zip(shifts, powers, strict=True))
    wider = _mapped(space, partial(widened, size=problem.size))
    return wider._replace(problem=replace(problem, groups=space.problem.groups), powers=powers)


def _complex_columns(space: Space, real: frozenset[int]) -> list[int]:
    """The problem's unknowns that may not be real when these of the user's are."""
    lowering = space.system.lowering
    if not lowering or lowering.domain != "complex":
        return []
    known = polynomials.unknowns_of(*parts_of(lowering, real))
    if len(known) == len(lowering.names):  # the inverses of denominators are then real too
        return []
    return [i for i in range(space.problem.size) if i not in known]


def _split(space: Space, columns: list[int]) -> Space:
    """Each of these unknowns becomes its real part, and its imaginary part is a further one."""
    problem = space.problem
    size = problem.size + len(columns)

    def split(f: Polynomial) -> Polynomial:
        if columns and sum(math.prod(a[i] + 1 for i in columns) for a in f) > MAX_SPLIT_TERMS:
            raise LimitError("too many unknowns may be complex")
        f = widened(f, size)
        for k, i in enumerate(columns, problem.size):
            value = polynomials.unknown(size, i) | {polynomials.unit(size, k): exact.IMAGINARY_UNIT}
            f = polynomials.composed(f, i, value)
        return f

    space = _mapped(space, split)
    lowering = space.system.lowering
    if lowering and lowering.domain == "complex":  # so that the model discards the roots that are not real
        lowering = lowering._replace(domain="pairs" if columns else "real")
    equations = tuple(map(split, problem.equations))
    return space._replace(
        system=replace(space.system, lowering=lowering),
        powers=(*space.powers, *(space.powers[i] for i in columns)),
        problem=Problem(size, equations, tuple(map(split, problem.nonzero)), problem.groups),
    )


def _mapped(space: Space, change: Callable[[Polynomial], Polynomial]) -> Space:
    """With the polynomials changed that the listing of a root evaluates."""
    lowering = space.system.lowering
    system = replace(space.system, lowering=lowering.mapped(change) if lowering else None)
    return space._replace(system=system, equations=tuple(map(change, space.equations)))


def _orders(lowering: Lowering) -> Iterator[tuple[Polynomial, frozenset[int]]]:
    """For each inequality, a polynomial that is a positive multiple of its fraction."""
    for order in lowering.orders:
        if not isinstance(order, AngleOrder):
            powers = ((g, power % 2 if g == conjugate(g) else power) for g, power in order.denominators)
            factors = (conjugate(g) for g, power in powers for _ in range(power))
            yield reduce(product, factors, order.numerator), frozenset(order.signs)


def _branches(lowering: Lowering) -> Iterator[SignCondition]:
    """A principal root r lies in a sector of the right half-plane, which has only one of its two edges."""
    for value, degree in lowering.radicals:
        if degree > MAX_INDEX:
            raise LimitError("the index of a root is too high")
        yield SignCondition(_real_part(value), NONNEGATIVE)
        if not _imaginary_part(value):
            continue
        if degree == 2:  # the edges are one line, on which 0 parts them
            yield SignCondition(_norm(value), ANY_SIGN)
            continue
        # Im(r^degree) / Im(r) vanishes on the edges, and not on the real axis between them.
        terms = (reduce(product, [value] * k + [conjugate(value)] * (degree - 1 - k)) for k in range(degree))
        yield SignCondition(combine((fmpq(1), term) for term in terms), ANY_SIGN)


def _angle_walls(lowering: Lowering, real: frozenset[int]) -> Iterator[SignCondition]:
    """Where a relation between angles may be an equality, and where one of them leaves its period."""
    for order in lowering.orders:
        if not isinstance(order, AngleOrder):
            continue
        if order.sine is None or not (-1 in order.signs or real.issuperset(order.multiples)):
            raise LimitError("no polynomial bounds a relation between angles")
        walls = polynomials.real_and_imaginary_parts([order.sine])
        for angle in (lowering.values[i] for i in order.multiples):
            if isinstance(angle, Angle) and not angle.interval:
                walls.append(
                    _imaginary_part(combine([(fmpq(1), angle.cosine), (exact.IMAGINARY_UNIT, angle.sine)]))
                )
        yield from (SignCondition(wall, ANY_SIGN) for wall in walls)


def _positive(space: Space) -> list[Polynomial]:
    """What `--positive` asks to be so. Angles have relations for that."""
    if lowering := space.system.lowering:
        return [_real_part(value) for value in lowering.values if not isinstance(value, Angle)]
    unknowns = [polynomials.unknown(space.problem.size, i) for i in range(len(space.names))]
    if not space.problem.groups:
        return unknowns
    return [product(unknowns[group[0]], unknowns[i]) for group in space.problem.groups for i in group]


def _real_part(f: Polynomial) -> Polynomial:
    return combine([(fmpq(1, 2), f), (fmpq(1, 2), conjugate(f))])


def _imaginary_part(f: Polynomial) -> Polynomial:
    return _real_part(combine([(-exact.IMAGINARY_UNIT, f)]))


def _norm(g: Polynomial) -> Polynomial:
    """A real polynomial with the same real zeros."""
    return product(g, conjugate(g)) if _imaginary_part(g) else g
