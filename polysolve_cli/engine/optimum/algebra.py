"""The real solutions of rational optimality conditions, by the algebraic methods."""

from dataclasses import replace
from typing import NamedTuple

from flint import arb, ctx

from polysolve_cli.compile.polynomial_system import compile_system
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.system import System
from polysolve_cli.engine.answer.rounding import DOUBLE_DIGITS
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.driver import solve_system
from polysolve_cli.engine.search import Search, scaled_problem
from polysolve_cli.errors import PolysolveError
from polysolve_cli.evidence.facts import Fact
from polysolve_cli.expr.intervals import Interval, around
from polysolve_cli.model.model import Model
from polysolve_cli.options import MAX_DIGITS, Method, Options
from polysolve_cli.results import Answer, Root
from polysolve_cli.status import Evidence, Status
from polysolve_cli.work import Work

SPARE_DIGITS = 80  # beyond those that are printed, for values that cancel and for the signs that give a kind
BITS_PER_DIGIT = 4
ESTIMATE_MARGIN = 10**6  # on the error of a root without a certificate

_GROUNDS = {
    str(fact.evidence): fact for fact in (Fact(evidence=Evidence.PROVED), Fact(evidence=Evidence.MODULAR))
}


class RealSolutions(NamedTuple):
    boxes: list[list[Interval]]  # of all the solutions; or of samples, if those have a dimension
    are_regular: list[bool]
    bits: int
    dimension: int
    grounds: Fact
    method: str
    certified: int  # of the complex roots


def real_solutions(conditions: RealProblem, options: Options) -> RealSolutions | None:
    """With many digits, also those on complex curves. None unless they are all accounted for."""
    own = replace(_plain(options), digits=min((options.digits or 0) + SPARE_DIGITS, MAX_DIGITS))
    try:
        return _solved(solve_system(_compiled(conditions, own), "", own), conditions, own)
    except PolysolveError:
        return None


def real_roots(conditions: RealProblem, options: Options) -> Work[RealSolutions | None]:
    """Of the equations alone, in doubles. None also if the complex ones are infinitely many."""
    own = _plain(options)
    try:
        space, context = scaled_problem(_compiled(conditions.equations_alone(), own), own)
        result = yield from Search(space.problem, context).steps()
        if not result.verdict.lacks_no_root:
            return None
        writer = Writer(space, "", context)
        return _solved(writer.solution(writer.draft(result)), conditions, own)
    except PolysolveError:
        return None


def _plain(options: Options) -> Options:
    return Options(real=True, seed=options.seed, threads=options.threads, max_memory=options.max_memory)


def _compiled(conditions: RealProblem, options: Options) -> System:
    build = conditions.build
    build.renew()
    first, *others = conditions.equations
    if conditions.cancelled:
        first = build.node("where", None, first, *conditions.cancelled)
    model = Model(build, conditions.names, [first, *others], conditions.relations)
    return compile_system(model, options, options.may_take_apart)


def _solved(answer: Answer, conditions: RealProblem, options: Options) -> RealSolutions | None:
    grounds = _GROUNDS.get(answer.evidence or "")
    is_infinite = answer.status == Status.INFINITE
    roots = answer.samples if is_infinite else answer.roots
    if answer.status == Status.INCOMPLETE or not grounds or (is_infinite and not roots):
        return None
    bits = BITS_PER_DIGIT * (options.digits or DOUBLE_DIGITS)
    with ctx.workprec(bits):
        boxes = [[_coordinate(root, name, is_infinite) for name in conditions.names] for root in roots]
    dimension = (answer.dimension or 0) if is_infinite else 0
    method = answer.method or str(Method.GROEBNER)
    are_regular = [root.certified for root in roots]
    return RealSolutions(boxes, are_regular, bits, dimension, grounds, method, answer.counts.certified or 0)


def _coordinate(root: Root, name: str, is_sample: bool) -> Interval:
    """A root's is given as 0 only if it is."""
    value = root.values[name].re
    error = arb(str(root.error)) * (1 if root.certified else ESTIMATE_MARGIN)
    return around(arb(str(value)) + arb(0, error.abs_upper()) if value or is_sample else arb(0))
