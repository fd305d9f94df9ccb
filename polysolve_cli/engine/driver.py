"""From a System to an Answer: scale it, search for its roots, sample any curves, and write the answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from polysolve_cli.compile.space import Space
from polysolve_cli.compile.system import System
from polysolve_cli.engine.answer.writer import Draft, Writer
from polysolve_cli.engine.question import Publish
from polysolve_cli.engine.schedule import Stage
from polysolve_cli.engine.search import Search, find_roots, on_generic_chart, scaled_problem
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.stages.decomposition import is_worth_taking_apart, over_symmetries, structure_of
from polysolve_cli.evidence.facts import LargestPart
from polysolve_cli.options import Options
from polysolve_cli.progress import log, stage
from polysolve_cli.results import Answer, Counts
from polysolve_cli.status import Status
from polysolve_cli.stopping import stopping


class Rivalry(NamedTuple):
    """What another route, which may get to the answer sooner, adds to this one."""

    stages: Sequence[Stage] = ()
    # Is asked before the selected points of complex curves are sought.
    shortcut: Callable[[], Answer | None] = lambda: None


NO_RIVALRY = Rivalry()


def solve_system(
    system: System,
    source: str,
    options: Options,
    publish: Publish | None = None,
    rivalry: Rivalry = NO_RIVALRY,
) -> Answer:
    """`publish` hears each partial answer."""
    return on_generic_chart(
        system, options, lambda space, context: _solve(space, source, context, publish, rivalry)
    )


def log_structure(system: System, options: Options) -> None:
    """How it comes apart."""
    if options.may_take_apart:
        space, context = scaled_problem(system, options)
        note = "" if is_worth_taking_apart(space.problem, context) else " (small, so solved whole)"
        log.info("structure: %s%s", structure_of(space).in_words(), note)


def _solve(
    space: Space, source: str, context: Context, publish: Publish | None, rivalry: Rivalry = NO_RIVALRY
) -> Answer:
    writer = Writer(space, source, context)
    result = _search(writer, publish, rivalry.stages)
    draft, as_found = _written(writer, result, publish)
    of_system = result.verdict
    if not of_system.dimension:
        return as_found
    if publish:
        publish(as_found)
    if answer := rivalry.shortcut():
        return answer
    from polysolve_cli.engine import witness

    is_infinite = of_system.status is Status.INFINITE
    samples = None
    if not witness.is_better_taken_apart(space, context.options):
        samples = witness.find_samples(
            _for_samples(writer, result, source), of_system.dimension, result.facts
        )
        draft = draft.with_fact(samples.witness)
        if not writer.is_restrictive or (is_infinite and samples.witness):
            return writer.solution(draft, samples.roots)

    # Few points of the curves may be selected, or none.
    of_isolated = None if is_infinite else writer.solution(draft).counts
    if part := witness.part_with_selected(space, context.options):
        publish_part = (lambda partial: publish(_of_part(partial, of_isolated))) if publish else None
        return _of_part(_solve(part, source, context, publish_part), of_isolated)
    from polysolve_cli.engine.strata.selected_set import selected_solutions

    return selected_solutions(writer, draft, of_system.dimension, samples)


def _for_samples(writer: Writer, result: SearchResult, source: str) -> Writer:
    """A zero that is one of the equations needs no count."""
    part = result.facts.guide(LargestPart)
    lowering = writer.space.system.lowering
    # Where only some unknowns are real, another part may have more real dimensions.
    if not (part and part.zeros) or (lowering and lowering.real and not lowering.implies_real):
        return writer
    problem = writer.space.problem.on_hyperplanes(part.zeros)
    return Writer(writer.space._replace(problem=problem), source, writer.context)


def _of_part(solution: Answer, of_isolated: Counts | None) -> Answer:
    """The answer for a part of the complex solutions. Its counts must not pass for those of them all."""
    counts = of_isolated or replace(solution.counts, expected=None)
    return replace(solution, counts=replace(counts, listed=len(solution.roots)), is_narrowed=True)


def _search(writer: Writer, publish: Publish | None, rivals: Sequence[Stage]) -> SearchResult:
    space = writer.space
    context = writer.context
    tolerance = context.options.tolerance
    if tolerance and len(space.problem.equations) > space.problem.size:
        from polysolve_cli.engine.measured import find_near_roots

        return find_near_roots(space.problem, context, tolerance, space.system.lowering)

    rivals = [*over_symmetries(space, context, Search), *rivals]

    def publish_result(result: SearchResult) -> None:
        if not publish:
            return
        answer = None
        try:
            with stopping.put_off():
                answer = writer.solution(writer.draft(result))
        finally:
            if answer:
                publish(answer)

    if not (publish and stopping.reserve):
        return find_roots(space.problem, context, publish_result, rivals)
    from polysolve_cli.engine.answer.reserve import Reserve

    reserve = Reserve(space, context, stopping.reserve)
    result = find_roots(space.problem, context, publish_result, rivals, reserve.update)
    stopping.reserve(0.0)  # it is now put to use
    return result


def _written(writer: Writer, result: SearchResult, publish: Publish | None) -> tuple[Draft, Answer]:
    answer = None
    try:
        with stage("rounding and sorting", f"{len(result.roots)} roots"), stopping.put_off():
            draft = writer.draft(result)
            answer = writer.solution(draft)
    except KeyboardInterrupt:  # whoever interrupts is owed the roots, and they are all there
        if publish:
            publish(answer or writer.solution(writer.draft(result)))
        raise
    return draft, answer
