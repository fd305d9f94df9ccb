"""Takes a basic set apart into points and smooth manifolds, and finds which of them have a selected point.

A part is simplified and counted. If it is finite, it is solved. Otherwise its faces and its singular points
are parts of their own (Aubry, Rouillier and Safey El Din), and what is left is a manifold. A selected point
of that shows its dimension; if it has any, a critical point of a barrier function is one.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx, fmpq

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.semialgebraic import critical_points
from polysolve_cli.algebraic.semialgebraic.basic_set import BasicSet
from polysolve_cli.algebraic.semialgebraic.critical_points import minors, random_combination
from polysolve_cli.algebraic.semialgebraic.relaxation import relaxed
from polysolve_cli.algebraic.semialgebraic.simplification import (
    distinct_factors,
    seconds_to_handle,
    simplified,
)
from polysolve_cli.certify.root_set import Enclosure, RootSet, without_certificate
from polysolve_cli.compile.problem import Problem, random_number
from polysolve_cli.compile.scaling import balanced
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.search import Search
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.stages.counts import counting, schedule_with_counts
from polysolve_cli.engine.strata.real_form import with_problem
from polysolve_cli.errors import LimitError
from polysolve_cli.evidence.facts import Fact, deduced
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.polynomials import Polynomial, degree
from polysolve_cli.kernels.balls import FIRST_BITS, BallPolynomials
from polysolve_cli.options import Method
from polysolve_cli.results import Notice, Root
from polysolve_cli.work import Work

SECONDS_PER_SEARCH = 0.02  # to set one up and list its roots, which its own steps do not charge for


class Solved(NamedTuple):
    """A problem with finitely many roots, and all of them."""

    space: Space
    result: SearchResult
    powers: tuple[int, ...]  # an unknown was 2^power times that of the roots, before the problem was scaled

    @property
    def real_roots(self) -> list[Enclosure]:
        return [root for root in self.result.roots if root.is_real]

    def unscaled(self, root: Enclosure) -> list[acb]:
        with ctx.workprec(FIRST_BITS):
            return [z * arb((1, power)) for z, power in zip(root.box, self.powers, strict=True)]


class Stratum(NamedTuple):
    """The smooth points of a part, which are all of this dimension."""

    part: BasicSet
    dimension: int


class Points(NamedTuple):
    """A finite part, and those of its points that are selected."""

    part: BasicSet
    solved: Solved
    roots: list[Root]


class Stratifier:
    """What it has found stays true if its work is broken off. Raises LimitError where it cannot decide."""

    def __init__(self, space: Space, context: Context) -> None:
        self.dimension = 0  # the highest that a sample shows
        self.samples: list[Root] = []
        self.points: list[Points] = []
        self.manifolds: list[Stratum] = []  # those that may have a selected point
        self.premises: list[Fact] = []
        self.warnings: list[Notice] = []
        self.space = space
        self._context = context
        self._numbers = count()

    def explore(self, whole: BasicSet) -> Work[list[BasicSet]]:
        """Returns parts that hold all its selected points."""
        if self._is_needless(len(whole.free)):
            return [whole]
        # Minors have many factors, nearly all of which lead to nothing.
        if len(whole.equations) > len(whole.free) > 0 and (yield from self._dimension(whole)) < 0:
            return []
        part = yield from simplified(whole)
        if isinstance(part, list):
            return (yield from self._explore_each(part))
        dimension = yield from self._dimension(part)
        if dimension < 0:
            return []
        if self._is_needless(dimension):
            return [part]
        if dimension == 0:
            return (yield from self._list_points(part))
        if faces := list(part.faces()):
            found = yield from self.explore(part.interior)
            return [part] if self._is_needless(dimension) else found + (yield from self._explore_each(faces))
        return (yield from self._explore_open(part, dimension))

    def solve(self, problem: Problem) -> Work[Solved]:
        """Raises LimitError unless the roots are finitely many, and all are found."""
        yield SECONDS_PER_SEARCH + seconds_to_handle(problem.conditions + problem.nonzero)
        powers, problem = balanced(problem.with_conditions(polynomials.independent(problem.conditions)))
        # Multipliers make a system sparse, yet far from generic: its lattice points would be listed in vain.
        method = Method.HOMOTOPY if problem.size > self.space.problem.size else Method.AUTO
        result = yield from Search(problem, self.new_context(method)).steps()
        if not result.verdict.lacks_no_root:
            raise LimitError(result.obstacle.message if result.obstacle else "a random choice was unlucky")
        self.premises.append(result.verdict)
        result = result._replace(roots=result.roots.unpacked)
        return Solved(with_problem(self.space, problem, powers), result, powers)

    def selected(self, solved: Solved, roots: list[Enclosure], is_listed: bool = False) -> list[Root]:
        """Of some of its real roots, as they are printed. Only those to be listed get exact forms."""
        if not roots:
            return []
        space, result, _ = solved
        context = self.new_context()
        exact = None
        if is_listed and context.options.exact and not space.problem.groups:
            from polysolve_cli.engine.answer.exact_forms import ExactForms

            exact = ExactForms(space, list(result.roots), result, context)
        others = [other for other in result.roots if not any(other is root for root in roots)]
        forms = exact.at if exact else None
        listing = Writer(space, "", context).listing(RootSet.of(roots), result, forms, others)
        self.warnings += filter(None, [exact.obstacle if exact else None])
        if not listing.is_decided:
            raise LimitError("a point lies on or very near the edge of a relation or a branch")
        self.premises += listing.premises
        return list(map(without_certificate, listing.selected(context.options).others))

    def new_context(self, method: Method = Method.AUTO) -> Context:
        """With random streams of its own."""
        context = self._context.within(f"part {next(self._numbers)}")
        return replace(context, options=replace(context.options, method=method))

    def _is_needless(self, dimension: int) -> bool:
        """Whether such a part could not raise the dimension, and no isolated point is wanted of it."""
        return not self._context.options.isolated and self.dimension >= max(dimension, 1)

    def _explore_each(self, parts: Iterable[BasicSet]) -> Work[list[BasicSet]]:
        found = []
        for part in parts:
            found += yield from self.explore(part)
        return found

    def _explore_open(self, part: BasicSet, dimension: int) -> Work[list[BasicSet]]:
        """Of one whose conditions are all strict."""
        yield from self._try_cut(part, dimension)
        if self._is_needless(dimension):
            return [part]
        codimension = len(part.free) - dimension
        singular = yield from minors(part, codimension)
        if splitting := (yield from self._splitting(part, dimension, singular)):
            return (yield from self._explore_each(part.split_by(splitting)))
        below = yield from self.explore(part.where_zero(singular))
        if self.dimension < dimension:
            rng = self.new_context().random()
            walls = [*distinct_factors(part.nonzero), *self._walls_through(below, part, singular)]
            critical = yield from self.solve(critical_points.of_barrier(part, codimension, walls, rng))
            if not self._take_samples(critical, part, dimension):
                return below
        self.manifolds.append(Stratum(part, dimension))
        return [part]

    def _splitting(
        self, part: BasicSet, dimension: int, singular: list[Polynomial]
    ) -> Work[list[Polynomial]]:
        """Minors that part a multiple component, or a smaller one, from the rest. They enlarge the ideal.

        There are none if the `singular` ones cut out a smaller set, and off it the part is a manifold.
        """
        codimension = len(part.free) - dimension
        splitting = None
        vanishing = singular
        for order in range(codimension, 0, -1):
            if (yield from self._dimension(part.where_zero(vanishing))) < dimension:
                break
            splitting = vanishing
            vanishing = yield from minors(part, order - 1)
        if splitting is not None or len(part.equations) == codimension:
            return splitting or []
        # If the next minors lie in the ideal, the rank is constant even to first order, which is smoothness.
        larger = yield from minors(part, codimension + 1)
        before = yield from self._count(part)
        after = yield from self._count(part.where_zero(larger))
        return [] if _leads(before) == _leads(after) else larger

    def _walls_through(
        self, below: list[BasicSet], part: BasicSet, singular: list[Polynomial]
    ) -> list[Polynomial]:
        """Hypersurfaces that hold the selected singular points, and no component of the smooth ones."""
        rng = self.new_context().random()
        first = len(part.definitions)
        each = [random_combination(own.equations + own.definitions[first:], rng) for own in below]
        if sum(map(degree, each)) <= max(map(degree, singular)):
            return each
        return [random_combination(singular, rng)]

    def _try_cut(self, part: BasicSet, dimension: int) -> Work[None]:
        """Random hyperplanes meet only smooth points of the largest components. These hit any polyhedron."""
        if self.dimension >= dimension:
            return
        rng = self.new_context().random()
        _, centre, margin = yield from relaxed(part)
        units = [polynomials.unit(part.size, i) for i in part.free]
        point = [centre.get(a, fmpq(0)) + margin * random_number(rng) for a in units]
        offsets = [{a: fmpq(1), (0,) * part.size: -x} for a, x in zip(units, point, strict=True)]
        cuts = [random_combination(offsets, rng) for _ in range(dimension)] if part.equations else offsets
        with suppress(LimitError):  # it is only a short cut
            self._take_samples((yield from self.solve(part.where_zero(cuts).problem)), part, dimension)

    def _take_samples(self, solved: Solved, part: BasicSet, dimension: int) -> bool:
        """Whether any root is selected. They are smooth points of the part."""
        hopeful = [root for root in solved.real_roots if may_meet(part, solved.unscaled(root)[: part.size])]
        if samples := self.selected(solved, hopeful):
            self.dimension = dimension
            self.samples = samples
        return bool(samples)

    def _list_points(self, part: BasicSet) -> Work[list[BasicSet]]:
        solved = yield from self.solve(part.problem)
        roots = self.selected(solved, solved.real_roots, is_listed=True)
        if roots:
            self.points.append(Points(part, solved, roots))
        return [part] if roots else []

    def _dimension(self, part: BasicSet) -> Work[int]:
        """Of its complex points."""
        if any(f and not degree(f) for f in part.equations):
            return -1
        return (yield from self._count(part)).dimension if part.equations else len(part.free)

    def _count(self, part: BasicSet) -> Work[Count]:
        yield seconds_to_handle(part.equations + part.nonzero)
        context = self.new_context(Method.GROEBNER)  # no slice competes with this count
        found = yield from counting(schedule_with_counts(part.in_free_unknowns, context))
        if not found:
            raise LimitError("a part could not be counted")
        self.premises.append(deduced(Fact, [found]))
        return found


def may_meet(part: BasicSet, box: Sequence[acb]) -> bool:
    """False only if no point of its closure lies in the box."""
    inequalities = [condition.f for condition in part.conditions if condition.is_inequality]
    may_vanish = all(value.contains(0) for value in values_in(box, part.problem.conditions))
    return may_vanish and not any(value.real < 0 for value in values_in(box, inequalities))


def values_in(box: Sequence[acb], several: Sequence[Polynomial]) -> list[acb]:
    with ctx.workprec(FIRST_BITS):
        return list(BallPolynomials(several, len(box))(np.array([box], object))[0]) if several else []


def _leads(found: Count) -> set[tuple[int, ...]]:
    """An ideal within another is the same if these are."""
    return set(map(tuple, found.traces[0].basis.leads.tolist()))
