"""The random member of a family: its values, its roots, and the facts that carry over to other members."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.counting.count_facts import BernsteinBound, Count
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.compile.angles import is_pi
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.space import Space
from polysolve_cli.compile.system import System
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.routes import is_raced
from polysolve_cli.engine.search import Search, scaled_problem
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Needs
from polysolve_cli.engine.stages.plan import MIXED_VOLUME_SECONDS
from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.evidence.facts import (
    ExactCount,
    Facts,
    Hypothesis,
    ModularBound,
    PartitionBound,
    RootBound,
    deduced,
)
from polysolve_cli.evidence.verdict import verdict
from polysolve_cli.expr.graph import Expr, rational_exponent, reached
from polysolve_cli.family.inputs import Inputs
from polysolve_cli.kernels.primes import random_primes
from polysolve_cli.model.members import Fraction, Row
from polysolve_cli.options import Options
from polysolve_cli.status import Evidence
from polysolve_cli.work import Result, Trial, Work

# Relative to the reference, so that the member has the data's scale. Less where a root or a logarithm needs
# it.
SPREADS = (0.2, 0.02, 0.002)
# Each value has a random prime of so many bits in its denominator, and about as many of its own. So it is no
# round number and obeys no relation with the others, as a decimal may. Under a function a long one, such as
# the cosine of so many degrees, may have no prime that is faithful to it.
BITS = 32
BITS_UNDER_FUNCTIONS = 13
LEAST_IN_TURNS = 1 / 2  # a smaller value would need a finer grid, and so a root of unity of a higher order
# A random member may have far more roots than any in the data. Past so many nominal seconds, it may cost so
# many times what the reference does.
FREE_SECONDS = 1.0
MOST_TIMES_REFERENCE = 20
# Where the search of the range could answer each row, it may cost so many times the first row's search; and a
# member's paths must cost less than that search.
MOST_TIMES_SEARCH = 100
SECONDS_PER_ROOT = 5e-5

SEARCH_IS_QUICKER = "the search of the range is quicker"

Bind = Callable[[Row], System]


class Reference(NamedTuple):
    """The first row, which gives the scale of the data and of the costs."""

    row: Row
    by_search: Trial  # of its real range


class GenericMember(NamedTuple):
    row: Row
    space: Space
    context: Context
    roots: np.ndarray  # in the problem's coordinates
    facts: Facts  # bounds that hold for every member; or a count, which assumes that a member is generic
    trace: GroebnerTrace | None  # of that count


def generic_member(
    family: OpenSystem, inputs: Inputs, reference: Reference, bind: Bind, options: Options
) -> GenericMember:
    """Raises UnsuitableError unless it has finitely many roots, all of them simple."""
    rng = Context.seeded(options, [repr((family.equations, reference.row.values))]).random()
    row = row_near(family, inputs, reference.row, rng)
    space, context = scaled_problem(bind(row), options)
    space = space._replace(problem=space.problem.asking_for_isolated(False))
    search = Search(space.problem, context)
    work = _within_reason(_solved(search), Trial(_ended(reference.row, bind, options)), reference.by_search)
    member = GenericMember(row, space, context, *search.schedule.drive(work))
    if reference.by_search.succeeds_within(SECONDS_PER_ROOT * len(member.roots)):
        raise UnsuitableError(SEARCH_IS_QUICKER)
    return member


def row_near(family: OpenSystem, inputs: Inputs, reference: Row, rng: np.random.Generator) -> Row:
    functions = [node for node in family.functions if rational_exponent(node) != -1]
    under_functions = _parameters_in(functions)
    # These share a prime, since the order of one root of unity must be a multiple of each denominator.
    turning = (node for node in functions if not node.is_call("power", "log"))
    in_turns = _parameters_in(node for node in turning if any(map(is_pi, reached([node]))))
    for spread in np.repeat(SPREADS, 3):
        shared = _prime(BITS_UNDER_FUNCTIONS, rng)
        row = Row([])
        for name, (p, q) in zip(family.parameters, reference.values, strict=True):
            value = p / q * (1 + rng.uniform(-spread, spread)) if p else rng.uniform(spread, 2 * spread)
            prime = _prime(BITS_UNDER_FUNCTIONS if name in under_functions else BITS, rng)
            if name in in_turns and abs(value) < LEAST_IN_TURNS:
                value = math.copysign(LEAST_IN_TURNS * rng.uniform(1, 2), value)
            row.values.append(_over(shared if name in in_turns else prime, value, rng))
        if len(set(row.values)) == len(row.values) and inputs.balls(row) is not None:
            return row
    raise UnsuitableError("near the first row, some function of the parameters is not defined or not real")


def _parameters_in(nodes: Iterable[Expr]) -> set[str]:
    return {node.argument for node in reached(nodes) if node.is_parameter}


def _prime(bits: int, rng: np.random.Generator) -> int:
    return next(random_primes(bits, 2, rng))


def _over(prime: int, value: float, rng: np.random.Generator) -> Fraction:
    """A fraction near the value, whose denominator keeps that prime."""
    bottom = prime << max(0, 1 - math.frexp(value)[1])
    top, scale = value.as_integer_ratio()
    top = top * bottom // scale + (int(rng.integers(prime)) if abs(value) > prime else 0)
    return top + (top % prime == 0), bottom


def _solved(search: Search) -> Work[tuple[np.ndarray, Facts, GroebnerTrace | None]]:
    found = yield from search.steps()
    schedule = search.schedule
    problem = search.problem
    if not found.verdict.lacks_no_root or found.roots.multiple or not len(found.roots):
        raise UnsuitableError("a random member has no root, a multiple one, or no complete answer")
    points = found.roots.simple_points(problem.size)

    def bounds() -> Facts:
        return Facts(fact for fact in schedule.known.facts if isinstance(fact, RootBound))

    if found.verdict.evidence is Evidence.PROVED:
        for kind in (PartitionBound, BernsteinBound):
            if not verdict(found.roots.tally, bounds()).lacks_no_root:
                yield from schedule.steps_for(Needs(kind, MIXED_VOLUME_SECONDS))
        if not verdict(found.roots.tally, bounds()).lacks_no_root:
            raise UnsuitableError("alone, a member is proved piece by piece, which no count would equal")
        return points, bounds(), None
    yield from schedule.steps_for(Needs(Count))
    count = schedule.known.facts.guide(Count)
    if not count or count.assumes or (count.dimension, count.roots) != (0, len(points)):
        raise UnsuitableError("a random member has no count that holds without a check of its own")
    # Certified roots need only reach a bound. Others need the count itself, which the same pivots give too.
    fact = (
        deduced(ModularBound, [count], count.roots)
        if problem.is_square
        else deduced(ExactCount, [count], 0, count.roots)
    )
    return points, Facts([replace(fact, assumes=frozenset([Hypothesis.GENERIC_PARAMETERS]))]), count.traces[0]


def _ended(row: Row, bind: Bind, options: Options) -> Work[bool]:
    """An error is an end too."""
    with suppress(PolysolveError):
        space, context = scaled_problem(bind(row), options)
        yield from Search(space.problem, context).steps()
    return True


def search_in_race(question: Question | None) -> Work[bool]:
    """Whether the search of the range would answer it."""
    if not (question and is_raced(question)):
        return False
    from polysolve_cli.engine.real.outline import search_as_rival

    return (yield from search_as_rival(question))


def _within_reason(work: Work[Result], reference: Trial, by_search: Trial) -> Work[Result]:
    excess = -FREE_SECONDS
    while True:
        try:
            cost = next(work)
        except StopIteration as end:
            return end.value
        excess += cost
        if by_search.succeeds_within(excess / MOST_TIMES_SEARCH):
            raise UnsuitableError(SEARCH_IS_QUICKER)
        if reference.succeeds_within(excess / MOST_TIMES_REFERENCE):
            raise UnsuitableError("a random member is far harder than the first row")
        yield cost
