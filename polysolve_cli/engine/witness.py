"""Samples of the components of positive dimension. Where one is selected, it is a witness.

Random hyperplanes miss the smaller components, and cut the largest in smooth points. So a real point of the
cut shows that the real solutions have the same dimension. It obeys each inequality strictly, unless that is
an equality all over its component.
"""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import ctx

from polysolve_cli.algebraic.counting.count_facts import Count, Staircase
from polysolve_cli.certify.model_points import UndecidedError, parts_of
from polysolve_cli.certify.packed import Box
from polysolve_cli.certify.proposals import Points
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.lowering import Angle
from polysolve_cli.compile.pieces.chain import chain_of
from polysolve_cli.compile.pieces.factoring import factors_of
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.space import Space, without_factor
from polysolve_cli.engine.answer.rounding import DOUBLE_DIGITS
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.schedule import Stage
from polysolve_cli.engine.search import Search
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.random_starts import SECONDS, from_random_starts, points_from, points_near
from polysolve_cli.engine.sources.steps import Knowledge, Steps
from polysolve_cli.evidence.facts import Fact, Facts, Premise, Witness, deduced
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.options import Method, Options
from polysolve_cli.results import Root
from polysolve_cli.status import Evidence

MAX_SAMPLES = 5
AIMED_CUTS = 3  # through points that seem to be selected
MANY_PRODUCTS = 4  # among the equations; with fewer, a cut is quick, and gives more samples
SPARE_DIGITS = 12  # for a model's values, which are computed from a sample that cannot be sharpened


class Samples(NamedTuple):
    roots: list[Root]
    witness: Witness | None  # if the question needs one, and they give it


def find_samples(writer: Writer, dimension: int, of_whole: Facts | None = None) -> Samples:
    """A few selected points of the largest components, real ones first. A limit costs only the samples."""
    space = writer.space
    # Where the whole was slow to count, a cut is too, and the random starts do not wait for that.
    staircase = of_whole and of_whole.guide(Staircase)
    cuts = _cuts(writer, dimension, bool(staircase and staircase.seconds > SECONDS / 2))
    found = [point for cut in cuts for point in cut.roots]
    points = [point for point in found if _is_selected(writer, point.box)]
    points = sorted(points, key=lambda point: not point.is_real)[:MAX_SAMPLES]
    roots = writer.listing(RootSet.of(points).as_estimates()).others[:MAX_SAMPLES]
    if not (writer.is_restrictive and points and _has_no_larger_part(space, writer.context.options)):
        return Samples(roots, None)
    premises: list[Fact] = [fact for cut in cuts for fact in cut.facts if isinstance(fact, Premise)]
    if not any(point.certified for point in points):  # then only the hyperplanes' randomness makes it smooth
        premises.append(Fact(evidence=Evidence.MODULAR))
    return Samples(roots, deduced(Witness, premises, dimension))


def is_better_taken_apart(space: Space, options: Options) -> bool:
    """Whether its real points are sooner found factor by factor than a cut of the whole is solved."""
    if not space.system.lists_real_only(options):
        return False
    return sum(len(factors_of(f)) > 1 for f in space.problem.conditions) >= MANY_PRODUCTS


def part_with_selected(space: Space, options: Options) -> Space | None:
    """A problem with fewer complex solutions, and all the selected ones; None if none is known."""
    problem = space.problem
    lowering = space.system.lowering
    conditions = list(problem.conditions)
    if lowering and lowering.is_contradictory:
        conditions = [polynomials.constant(problem.size, 1)]
    is_complex = not all(exact.is_real(c) for f in conditions for c in f.values())
    if is_complex and space.system.lists_real_only(options) and not (lowering and lowering.radicals):
        conditions = polynomials.real_and_imaginary_parts(conditions)
    if options.positive:
        values = lowering.values if lowering else space.names
        positive = {i for i, value in enumerate(values) if not isinstance(value, Angle)}
        problem = problem.with_nonzero(sorted(positive - problem.nonzero_unknowns))
    if problem.with_conditions(conditions) == space.problem:
        return None
    conditions = [without_factor(f, problem.nonzero_unknowns) for f in conditions if f]
    if not options.tolerance:  # with it, a dependent equation is one more measurement
        conditions = polynomials.independent(conditions)
    return space._replace(problem=problem.with_conditions(conditions).asking_for_isolated(options.isolated))


def _cuts(writer: Writer, dimension: int, is_count_slow: bool) -> list[SearchResult]:
    """Some roots on so many hyperplanes. If none is selected, further cuts aim at points that seem to be."""
    problem = writer.space.problem
    options = writer.context.options
    digits = (options.digits or DOUBLE_DIGITS) + SPARE_DIGITS
    options = replace(options, method=Method.AUTO, quick=False, refine=True, digits=digits)
    context = replace(writer.context.within("samples"), options=options)

    def seems_selected(point: np.ndarray) -> bool:
        return _is_selected(writer, tuple(balls.from_doubles(point)))

    # Unknowns that only follow from the others stay out of the hyperplanes, and so remain easy.
    chain = chain_of(problem)
    leading = sorted(chain.with_leading(chain.irregular).leading) if chain else None
    cut = problem.sliced(dimension, context.random("hyperplanes"), leading)
    results = [_some_roots(cut, context, from_random_starts(cut, context, is_count_slow))]
    if not any(_is_selected(writer, point.box) for point in results[0].roots):
        aims = filter(seems_selected, points_near(problem, context.random("aim")))
        for k, aim in enumerate(islice(aims, AIMED_CUTS)):
            cut = problem.sliced(dimension, context.random(f"hyperplanes {k}"), leading, aim)
            if any(map(seems_selected, points_from(cut, aim[None]))):  # not so at a lone selected point
                results.append(_some_roots(cut, context.within(f"aim {k}"), _from(aim)))
    return results


def _some_roots(cut: Problem, context: Context, source: Steps) -> SearchResult:
    def has_enough(known: Knowledge) -> bool:
        """If every point of the cut is there, their ties are worth deciding too."""
        resolved = len(known.roots.resolved(context.target_bits))
        return resolved == len(known.roots) if known.verdict.lacks_no_root else resolved > 0

    search = Search(cut, context, [Stage("search for samples", source)])
    search.schedule.run(has_enough)
    return search.result


def _from(aim: np.ndarray) -> Steps:
    known = yield SECONDS / 10
    if not known.facts.established(Count):  # otherwise the replay will do
        yield Points(aim[None].astype(complex))


def _is_selected(writer: Writer, box: Box) -> bool:
    """As far as the box alone shows."""
    space = writer.space
    options = writer.context.options
    if any(all(box[i].is_zero() for i in group) for group in space.problem.groups):
        return False
    with ctx.workprec(FIRST_BITS):
        points = [space.user_point(box, space.leading(box))]
        is_real = all(z.imag.is_zero() for z in box)
        if writer.model:
            try:
                is_real, points = writer.model.solution(points[0], ()) or (False, [])
            except UndecidedError:
                return False
    if options.positive:
        points = [point for point in points if all(z.real > 0 for z in point[: len(space.names)])]
    return bool(points) and (is_real or not options.selects_real)


def _has_no_larger_part(space: Space, options: Options) -> bool:
    """Whether the selected solutions cannot have a real dimension above the complex one.

    They can where only some unknowns are real: with x real, x·y = 0 holds for every complex y. They cannot if
    the real unknowns leave finitely many values to each of the others in turn.
    """
    lowering = space.system.lowering
    if (
        not lowering
        or not lowering.real
        or lowering.domain != "complex"
        or space.system.lists_real_only(options)
    ):
        return True
    problem = space.problem
    known = polynomials.unknowns_of(*parts_of(lowering, lowering.real))
    while further := {i for f in problem.conditions for i in _determined(f, known, problem.nonzero_unknowns)}:
        known |= further
    return known >= polynomials.unknowns_of(*parts_of(lowering, range(len(lowering.values))))


def _determined(f: Polynomial, known: set[int], nonzero: frozenset[int]) -> set[int]:
    """The one further unknown of f, if its leading coefficient cannot vanish."""
    further = polynomials.unknowns_of(f) - known
    if len(further) != 1:
        return set()
    (unknown,) = further
    degree = max(a[unknown] for a in f)
    leading = {a: c for a, c in f.items() if a[unknown] == degree}
    return further if len(leading) == 1 and polynomials.unknowns_of(leading) <= nonzero | further else set()
