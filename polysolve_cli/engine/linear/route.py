"""Whether a model goes to linear algebra, and to which part of it."""

from polysolve_cli.compile.linear_part import linear_part, nonlinear_unknowns
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.engine.question import Question, Solve
from polysolve_cli.errors import LimitError, UnsuitableError
from polysolve_cli.expr.graph import unknowns_in
from polysolve_cli.limits import MAX_COUPLED_UNKNOWNS
from polysolve_cli.options import Method
from polysolve_cli.progress import log
from polysolve_cli.results import Answer

LEAST_SHARE = 2 / 3  # of the unknowns; where fewer are linear, the rest's own structure matters more
ROOTS_PER_ENTRY = 1 / 16  # of the linear part's square matrix; about there both ways cost the same


def by_linear_algebra(question: Question, solve: Solve, least: int) -> Answer | None:
    """None if fewer than the `least` unknowns are linear, or if the model is better solved whole."""
    model = question.model
    is_small = len(model.unknowns) <= MAX_COUPLED_UNKNOWNS
    if not _is_allowed(question):
        return None
    kept = nonlinear_unknowns(model.equations)
    for expression, _ in model.relations:
        if nonlinear_unknowns([expression]):
            kept.update(unknowns_in([expression]))
    linear = len(model.unknowns) - len(kept)
    if linear < least or len(kept) > MAX_COUPLED_UNKNOWNS:
        return None
    if is_small and (linear < LEAST_SHARE * len(model.unknowns) or _has_many_roots(question, linear)):
        return None
    try:
        return _solved(question, kept, solve)
    except (UnsuitableError, LimitError) as error:
        if not is_small:
            raise LimitError(str(error)) from None
        log.info("the linear part is not taken out: %s", error)
        return None


def _is_allowed(question: Question) -> bool:
    model = question.model
    options = question.options
    if model.objective or model.real not in (frozenset(), frozenset(model.unknowns)):
        return False
    if options.method is not Method.AUTO or options.tolerance or options.exact or not options.refine:
        return False
    if options.degrees and not all(x.is_rational for x in model.conditions):
        return False
    return model.setting.is_plain(options.setting)


def _has_many_roots(question: Question, linear: int) -> bool:
    """Here each root is listed in balls. With many that costs more than all the unknowns do in arrays."""
    equations = question.model.equations
    return path_bound([f for f in equations if f.is_rational]) > ROOTS_PER_ENTRY * linear**2


def _solved(question: Question, kept: set[str], solve: Solve) -> Answer:
    if kept:
        from polysolve_cli.engine.linear.rounded import solve_rounded

        try:
            return solve_rounded(question, kept, solve)
        except UnsuitableError as error:
            log.info("the linear part is eliminated exactly: %s", error)
    part = linear_part(question.model)
    if not kept:
        from polysolve_cli.engine.linear.all_linear import solve_all_linear

        try:
            return solve_all_linear(question, part)
        except UnsuitableError as error:
            log.info("the linear part is eliminated exactly: %s", error)
    from polysolve_cli.engine.linear.reduced import ReducedRun

    return ReducedRun(question, part, kept, solve).answer()
