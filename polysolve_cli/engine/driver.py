"""Tries strategies in order of cost until the confirmed roots reach a bound or an exact count."""

import math
from contextlib import suppress

import numpy as np

from polysolve_cli.engine.context import Context, Findings, Publish
from polysolve_cli.engine.exact_route import constants_are_generic, escalate, replay_seconds
from polysolve_cli.engine.plans import LOOK_AHEAD_SHARE, QUICK, Plan, Planner
from polysolve_cli.engine.samples import sample_points
from polysolve_cli.engine.search import Search
from polysolve_cli.engine.sparse_route import solve_through_torus
from polysolve_cli.errors import NOT_GENERIC, LimitError, UnsuitableError
from polysolve_cli.groebner.f4 import EffortError
from polysolve_cli.model.problem import Problem
from polysolve_cli.options import NUMERICAL_METHODS
from polysolve_cli.progress import log
from polysolve_cli.results import Notice

COSTLY = 1.0  # seconds: before such a plan, on a system that is not plainly generic, we look ahead
UPGRADE_SECONDS = 0.05  # for a mixed volume whose only use is to turn `modular` into `proved`
PRECISION = Notice("precision", "some roots could not be confirmed at any precision tried")
HIDDEN_RELATION = Notice("hidden_relation", "the irrational constants seem to obey a relation: simplify them")


def find_roots(problem: Problem, context: Context, publish: Publish | None = None) -> Findings:
    search, planner = Search(problem, context, publish), Planner(problem, context)
    try:
        with np.errstate(all="ignore"):  # overflow and NaN make a point fail its test, and need no warning
            return _find(search, planner)
    except (LimitError, MemoryError) as error:
        if not search.simple:
            raise
        return search.findings(Notice("limit", str(error) or "the memory ran out"))


def _find(search: Search, planner: Planner) -> Findings:
    method, trouble = search.context.options.method, "it needs as many independent equations as unknowns"
    too_large: list[Plan] = []
    for plan in planner.plans():
        if not planner.fits(plan):
            too_large.append(plan)
            continue
        try:
            if _follow(plan, search):
                return search.findings()
            trouble = NOT_GENERIC
        except (UnsuitableError, np.linalg.LinAlgError) as error:
            trouble = str(error)
        log.info("%s falls short: %s", plan.method, trouble)

    if method in NUMERICAL_METHODS and not (search.census and search.census.dimension):
        if too_large and not search.simple:
            raise planner.refusal(too_large[0].bound.value, too_large[0].memory)
        advice = f"--method {method} does not suit this system: {trouble}. Leave the option out"
        return search.findings(Notice("method_unsuitable", advice))
    if method == "auto" and not search.census:
        planner.refuse_if_hopeless(search.take_census)
        if planner.bezout and solve_through_torus(search):
            return search.findings()
    return _by_census(search, planner)


def _follow(plan: Plan, search: Search) -> bool:
    is_auto = search.context.options.method == "auto"
    if is_auto and plan.seconds > COSTLY and not _is_dense(search.problem):
        with suppress(EffortError):
            search.take_census(LOOK_AHEAD_SHARE * plan.seconds)
    if search.census and (search.census.dimension or search.census.count != plan.bound.value):
        raise UnsuitableError("the system has not got the generic number of roots")
    if is_auto and search.census and replay_seconds(search.census) < plan.seconds:
        raise UnsuitableError("the Gröbner basis at hand is the cheaper way")
    quotient = plan.build()
    search.bound = plan.bound
    search.harvest(quotient)
    if search.is_done():
        return True
    # A few roots lost with no sign of a singular one: another combination is cheaper than an exact count.
    if plan.seconds > QUICK and not len(search.stubborn) and 2 * len(search.simple) > quotient.size:
        search.harvest(quotient, careful=True)
        if search.is_done():
            return True
        if not len(search.stubborn):
            return False  # nothing says that the system is special: the next construction may do better
    census = search.take_census()
    if census.dimension == 0 and census.count == quotient.size:
        search.mend(quotient)
    return search.is_done()


def _by_census(search: Search, planner: Planner) -> Findings:
    census = search.take_census()
    if not constants_are_generic(census):
        search.census = None
        return search.findings(HIDDEN_RELATION)
    if census.dimension > 0:
        if search.publish:
            search.publish(Findings(census=census))
        return Findings(
            census=census, samples=sample_points(search.problem, census.dimension, search.context)
        )
    is_done = not census.count or (search.simple and search.is_done())
    if not is_done and not any(search.is_done() for _ in escalate(search)):
        return search.findings(PRECISION if census.is_faithful else HIDDEN_RELATION)
    if census.count and not search.multiple and planner.bezout:
        reached = planner.bezout.value == census.count
        search.bound = planner.bezout if reached else planner.bernstein(UPGRADE_SECONDS)
    return search.findings()


def _is_dense(problem: Problem) -> bool:
    """Whether most monomials of each equation's degree are present."""
    size = problem.size - len(problem.groups)
    pairs = zip(problem.conditions, problem.degrees, strict=False)
    return len(problem.groups) > 1 or all(2 * len(f) > math.comb(size + d, d) for f, d in pairs)
