"""Puts a system in its setting, runs the schedule until the verdict is final, and says why if it stops."""

from collections.abc import Callable, Iterable

from polysolve_cli.algebraic.counting.count_facts import BernsteinBound, Count
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.space import Space, place
from polysolve_cli.compile.system import System
from polysolve_cli.engine.schedule import Goal, Role, Schedule, Stage
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Knowledge, Needs
from polysolve_cli.engine.stages import plan
from polysolve_cli.engine.stages.decomposition import taking_apart
from polysolve_cli.errors import LimitError, UnluckyChartError
from polysolve_cli.evidence.facts import CountedTies, Refusal
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.options import NUMERICAL_METHODS, Options
from polysolve_cli.progress import stage
from polysolve_cli.results import Notice
from polysolve_cli.status import Evidence
from polysolve_cli.work import Result, Work

UPGRADE_SECONDS = 0.05  # for a mixed volume whose only use is to turn `modular` into `proved`
SECONDS_PER_PUBLISHED_ROOT = 2e-3  # of other work between partial answers: ten times what printing takes
# More of it where an interrupt would fetch the roots anyway, unless the system has no signals.
INTERRUPTIBLE_SECONDS = 5.0
QUICK_COUNT_SECONDS = 0.05  # with --quick, a count that takes no longer is made all the same
NOT_COUNTED = Notice(
    "not_counted", "the search finds no more roots, but they were not counted: leave out --quick"
)
PRECISION = Notice("precision", "some roots could not be confirmed at any precision tried")
HIDDEN_RELATION = Notice("hidden_relation", "the irrational constants seem to obey a relation: simplify them")


def scaled_problem(system: System, options: Options, is_second_try: bool = False) -> tuple[Space, Context]:
    """The system in its setting, and the random streams that it and the seed determine."""
    with stage("scaling"):
        context = Context.of(system, options)
        context = context.within("second try") if is_second_try else context
        space = place(system, context.random(), bool(options.tolerance))
        if options.isolated:
            space = space._replace(problem=space.problem.asking_for_isolated())
        return space, context


def on_generic_chart(system: System, options: Options, work: Callable[[Space, Context], Result]) -> Result:
    """One time in a million a chart loses a root, and the work starts again on another."""
    with kernel_threads(options.threads):
        try:
            return work(*scaled_problem(system, options))
        except UnluckyChartError:
            return work(*scaled_problem(system, options, is_second_try=True))


def find_roots(
    problem: Problem,
    context: Context,
    publish: Callable[[SearchResult], None] | None = None,
    others: Iterable[Stage] = (),
    watch: Callable[[RootSet], None] = lambda _: None,
) -> SearchResult:
    """`publish` hears the roots so far before long work, and after an interrupt; `watch`, at each step.

    Raises LimitError if a limit left none.
    """
    search = Search(problem, context, others)
    schedule = search.schedule
    published = schedule.known.roots
    spent_since = 0.0

    def on_pause(stage: Stage) -> None:
        nonlocal published, spent_since
        roots = schedule.known.roots
        watch(roots)
        spent_since += stage.cost
        wait = SECONDS_PER_PUBLISHED_ROOT * len(published)
        if stage.is_interruptible:
            wait += INTERRUPTIBLE_SECONDS
        if publish and roots is not published and len(roots) and spent_since >= wait:
            published = roots
            spent_since = 0.0
            publish(search.result)

    try:
        return schedule.drive(search.steps(), on_pause)
    except KeyboardInterrupt:
        if publish:
            publish(search.result)
        raise


class Search:
    """For one problem. The stages that take it apart start further ones for its pieces."""

    def __init__(self, problem: Problem, context: Context, others: Iterable[Stage] = ()) -> None:
        self.problem = problem
        self.context = context
        self.schedule = plan.for_roots(problem, context, [*taking_apart(problem, context, Search), *others])

    @property
    def result(self) -> SearchResult:
        """So far."""
        known = self.schedule.known
        roots = known.roots.resolved(self.context.target_bits)
        return SearchResult(roots, known.facts, None, self.schedule.method)

    def steps(self, until: Goal = lambda _: False) -> Work[SearchResult]:
        """Until the verdict is final, or the caller has what it needs."""
        schedule = self.schedule
        context = self.context

        def is_enough(known: Knowledge) -> bool:
            if refusal := known.facts.guide(Refusal):
                raise LimitError(refusal.reason)
            return until(known) or self.result.verdict.is_settled or _is_left_uncounted(known, context)

        yield from schedule.steps(is_enough, (Role.TRANSFORM, Role.RESOLUTION))
        if not is_enough(schedule.known) and not len(schedule.known.roots):
            yield from plan.refuse_if_hopeless(schedule, self.problem, context)
        yield from schedule.steps(is_enough)
        if until(schedule.known):
            return self.result
        if not self.result.verdict.is_settled and _is_left_uncounted(schedule.known, context):
            yield from schedule.steps_for(Needs(Count, QUICK_COUNT_SECONDS))
            yield from schedule.steps(is_enough)
        if seconds := _worth_of_mixed_volume(schedule.known):
            yield from schedule.steps_for(Needs(BernsteinBound, seconds))
            yield from schedule.steps(is_enough)
        result = self.result
        if result.verdict.is_settled:
            return result
        return result._replace(obstacle=_obstacle(schedule, result, context))


def _is_left_uncounted(known: Knowledge, context: Context) -> bool:
    is_exhausted = context.options.quick and known.facts.is_search_exhausted
    return is_exhausted and not known.facts.guide(Count) and not known.verdict.lacks_no_root


def _worth_of_mixed_volume(known: Knowledge) -> float:
    """The seconds that it deserves when the sources are done: certified roots may reach it."""
    outcome = known.verdict
    if not 0 < len(known.roots) == known.roots.certified_count or outcome.dimension:
        return 0.0
    if outcome.lacks_no_root and (outcome.evidence is Evidence.PROVED or known.facts.guide(CountedTies)):
        return 0.0
    if outcome.lacks_no_root:
        return UPGRADE_SECONDS
    return 0.0 if known.facts.established(Count) else plan.MIXED_VOLUME_SECONDS


def _obstacle(schedule: Schedule, found: SearchResult, context: Context) -> Notice:
    method = context.options.method
    count = found.facts.guide(Count)
    if _is_left_uncounted(schedule.known, context):
        return NOT_COUNTED
    if limit := next((failure for failure in schedule.failures if isinstance(failure, LimitError)), None):
        if not len(found.roots):
            raise limit
        return Notice("limit", str(limit))
    if method in NUMERICAL_METHODS:
        default = "it needs as many independent equations as unknowns"
        trouble = schedule.failures[-1] if schedule.failures else default
        message = f"--method {method} does not suit this system: {trouble}. Leave the option out"
        return Notice("method_unsuitable", message)
    return HIDDEN_RELATION if count and count.assumes else PRECISION
