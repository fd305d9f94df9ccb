"""Which way a Model is solved: as polynomials, by the search of its real range, or by a race of the two."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

from polysolve_cli.compile.system import System
from polysolve_cli.engine.question import ALWAYS_COUNTED, NOT_POLYNOMIAL, Question
from polysolve_cli.errors import LimitError, NotPolynomialError
from polysolve_cli.model.model import Model
from polysolve_cli.options import Method, Options
from polysolve_cli.results import Answer

PAST_LIMITS = ALWAYS_COUNTED + 1  # the bound of a model that cannot even be written as polynomials
LINEAR_FROM = 30  # unknowns that occur only linearly; fewer cost next to nothing as part of the polynomials


class Algebraic(NamedTuple):
    system: System
    may_search: bool  # if the complex solutions turn out to be infinitely many


class Race(NamedTuple):
    paths: int  # Bézout's bound


class Searched(NamedTuple):
    because: str | None  # why the unknowns are real, unless the question says so


class Optimized(NamedTuple):
    """The model has an objective."""


def route(question: Question) -> Algebraic | Race | Searched | Optimized:
    """Raises InputError if the options rule out the only one that there is."""
    model = question.model
    options = question.options
    model.require_few_unknowns()
    if model.objective:
        _require_real_search(model, options, "an objective makes the unknowns real")
        return Optimized()
    is_real = options.selects_real or model.real.issuperset(model.unknowns)
    try:
        paths = _path_bound(model, options) if is_real or options.method is Method.INTERVAL else 0
        if options.method is Method.INTERVAL:
            _require_real_search(model, options, "--method interval seeks real roots")
            return Searched(None if is_real else "--method interval")
        may_search = is_real and _may_race(model, options)
        if may_search and paths > ALWAYS_COUNTED:
            return Race(paths)
        return Algebraic(question.compiled(), may_search and not options.isolated)
    except NotPolynomialError as cause:
        _require_real_search(model, options, cause)
        return Searched(NOT_POLYNOMIAL)


def solve_model(question: Question) -> Answer:
    if len(question.model.unknowns) >= LINEAR_FROM:
        from polysolve_cli.engine.linear.route import by_linear_algebra

        if answer := by_linear_algebra(question, _solve_whole, LINEAR_FROM):
            return answer
    return _solve_whole(question)


def _solve_whole(question: Question) -> Answer:
    match route(question):
        case Searched(because):
            from polysolve_cli.engine.real.run import RealRun

            return RealRun(question, because).finish()
        case Optimized() if question.options.asks_for_kinds:
            from polysolve_cli.engine.optimum.stationary import StationaryRun

            return StationaryRun(question).finish()
        case Optimized():
            from polysolve_cli.engine.optimum.run import OptimumRun

            return OptimumRun(question).finish()
        case Race(paths):
            from polysolve_cli.engine.real.race import race

            return race(question, paths)
        case Algebraic(system, may_search):
            from polysolve_cli.engine.driver import NO_RIVALRY, Rivalry, solve_system

            rivalry = Rivalry(shortcut=partial(_by_brief_search, question)) if may_search else NO_RIVALRY
            return solve_system(system, question.source, question.options, question.publish, rivalry)


def is_raced(question: Question) -> bool:
    return isinstance(route(question), Race)


def polynomials_of(question: Question) -> System | None:
    """None if the search of the range alone can answer."""
    match route(question):
        case Algebraic(system, _):
            return system
        case Race():
            with suppress(LimitError, NotPolynomialError):
                return question.compiled()
    return None


def _by_brief_search(question: Question) -> Answer | None:
    from polysolve_cli.engine.real.race import brief_search

    return brief_search(question)


def _path_bound(model: Model, options: Options) -> int:
    """Bézout's. May raise NotPolynomialError."""
    from polysolve_cli.compile.paths import path_bound

    if all(x.is_rational for x in model.conditions):
        return path_bound(model.equations)
    from polysolve_cli.compile.rational_model import RationalModel

    try:
        with model.build.placing_errors():
            return path_bound(RationalModel(model, options).equations)
    except LimitError:
        return PAST_LIMITS


def _may_race(model: Model, options: Options) -> bool:
    wants_algebra = options.asks_for_algebra or options.tolerance or not options.refine
    is_square = len(model.equations) == len(model.unknowns)
    return model.setting.is_plain(options.setting) and is_square and not wants_algebra


def _require_real_search(model: Model, options: Options, cause: NotPolynomialError | str) -> None:
    """Raises if an option asks for what only polynomials have."""
    setting = model.setting.chosen(options.setting)
    conflicts = {
        "--complex": options.complex,
        "--count-all": options.count_all and options.method is Method.INTERVAL,
        "--tolerance": options.tolerance and len(model.equations) > len(model.unknowns),
        f"--method {options.method}": options.method not in (Method.AUTO, Method.INTERVAL),
        f"the {setting} setting": not model.setting.is_plain(options.setting),
    }
    if conflict := next((name for name, is_given in conflicts.items() if is_given), None):
        raise NotPolynomialError(cause).with_consequence(f"{conflict} does not apply: leave it out") from None
