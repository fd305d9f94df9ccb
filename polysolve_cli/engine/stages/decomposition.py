"""Which stages take a problem apart. A small one is spared loading their code."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from polysolve_cli.algebraic.counting.bounds import path_bound
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.schedule import Role, Stage
from polysolve_cli.engine.search_result import Searcher
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Changes, Steps
from polysolve_cli.evidence.facts import Shortfall

if TYPE_CHECKING:
    from polysolve_cli.structure import Structure

# A system within both is solved whole in a few milliseconds, sooner than its pieces could be set up.
SMALL_BOUND = 24
SMALL_SIZE = 6


def is_worth_taking_apart(problem: Problem, context: Context) -> bool:
    """Whether the options allow it, and the problem is not small."""
    is_small = problem.size <= SMALL_SIZE and path_bound(problem) <= SMALL_BOUND
    return context.options.may_take_apart and not is_small


def taking_apart(problem: Problem, context: Context, searcher: Searcher) -> Iterator[Stage]:
    """The stages that solve or count its pieces, each by a search that `searcher` starts."""
    if not is_worth_taking_apart(problem, context):
        return
    from polysolve_cli.compile.fraction_form import fraction_form
    from polysolve_cli.compile.pieces.chain import chain_of

    transforms = []
    if chain := chain_of(problem):
        from polysolve_cli.engine.stages.along_chain import along_chain

        steps = along_chain(chain, context, searcher)
        transforms.append(Stage("one block after another", steps, Role.TRANSFORM))
    if not problem.groups and (form := fraction_form(problem.equations, problem.size)):
        from polysolve_cli.engine.sources.fractions import from_fractions
        from polysolve_cli.engine.stages.fraction_counts import fraction_counts

        yield from fraction_counts(form, problem, context)
        steps = from_fractions(form, problem, context)
        # Substitution would mix the helpers with the unknowns, and the heads be sums of fractions no more.
        place = 0 if chain and chain.substituted else len(transforms)
        transforms.insert(
            place, Stage("continuation of fractions", steps, Role.TRANSFORM, is_interruptible=True)
        )
    for stage in transforms[1:]:
        stage.steps = _after_shortfall(stage.steps)
    yield from transforms
    if problem.is_square:
        from polysolve_cli.engine.stages.over_factors import over_factors

        yield Stage("one factor after another", over_factors(problem, context, searcher))
    elif len(problem.equations) < problem.size:
        from polysolve_cli.engine.stages.slicing import by_count_of_slice, by_roots_of_slice

        yield Stage("roots of a slice", by_roots_of_slice(problem, context, searcher))
        yield Stage("count of a slice", by_count_of_slice(problem, context))


def over_symmetries(space: Space, context: Context, searcher: Searcher) -> Iterator[Stage]:
    """The stage for those that a model's angles and radicals bring. Its pieces get none of their own."""
    lowering = space.system.lowering
    if lowering and (lowering.turning or lowering.radicals) and is_worth_taking_apart(space.problem, context):
        from polysolve_cli.engine.stages.over_orbits import by_symmetry

        yield from by_symmetry(space.problem, context, searcher)


def _after_shortfall(steps: Steps) -> Steps:
    known = yield 0.0
    while not known.facts.guide(Shortfall):
        known = yield Changes(known)
    yield from steps


def structure_of(space: Space) -> "Structure":
    """How a system comes apart, in the user's own unknowns: for `info` and for `-v`."""
    from polysolve_cli.compile.pieces.chain import chain_of
    from polysolve_cli.compile.pieces.factoring import factored
    from polysolve_cli.structure import Structure

    def named(unknowns: Iterable[int]) -> list[str]:
        return [space.names[i] for i in unknowns if i < len(space.names)]

    problem = space.problem
    chain = chain_of(problem)
    factors = factored(problem) or []
    blocks = [named(block.unknowns) for block in chain.blocks] if chain and not chain.substituted else []
    blocks = list(filter(None, blocks))
    return Structure(
        inverted=space.system.inverses,
        blocks=blocks if len(blocks) > 1 else [],
        substituted=named(chain.substituted) if chain else [],
        factored=sum(sum(power for _, power in own) > 1 for own in factors),
        pieces=math.prod(map(len, factors)),
        hyperplanes=max(0, problem.size - len(problem.equations)),
    )
