"""The real solutions of rational optimality conditions, by the algebraic methods."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, ctx

from polysolve_cli.compile.polynomial_system import compile_system
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.engine.driver import solve_system
from polysolve_cli.errors import PolysolveError
from polysolve_cli.evidence.facts import Fact
from polysolve_cli.expr.intervals import Interval, around
from polysolve_cli.model.model import Model
from polysolve_cli.options import MAX_DIGITS, Options
from polysolve_cli.results import Root
from polysolve_cli.status import Evidence, Status

SPARE_DIGITS = 80  # beyond those that are printed, for values that cancel and for the signs that give a kind
BITS_PER_DIGIT = 4
ESTIMATE_MARGIN = 10**10  # on the error of a root without a certificate

_GROUNDS = {
    str(fact.evidence): fact for fact in (Fact(evidence=Evidence.PROVED), Fact(evidence=Evidence.MODULAR))
}


class Solved(NamedTuple):
    boxes: list[list[Interval]]  # of all the solutions; or of samples, if those have a dimension
    are_regular: list[bool]
    bits: int
    dimension: int
    grounds: Fact
    method: str | None


def real_solutions(system: RealProblem, options: Options) -> Solved | None:
    """None unless they are all accounted for."""
    build = system.build
    names = list(system.names)
    denominators = [x for x in system.cancelled if not x.is_constant]
    defined = (
        [build.node("where", None, system.equations[0], *denominators)]
        if denominators
        else system.equations[:1]
    )
    model = Model(build, names, [*defined, *system.equations[1:]], system.relations, frozenset(names))
    digits = min((options.digits or 0) + SPARE_DIGITS, MAX_DIGITS)
    own = Options(
        real=True, digits=digits, seed=options.seed, threads=options.threads, max_memory=options.max_memory
    )
    build.renew()
    try:
        answer = solve_system(compile_system(model, own, own.may_take_apart), "", own)
    except PolysolveError:
        return None
    grounds = _GROUNDS.get(answer.evidence or "")
    if answer.status == Status.INCOMPLETE or not grounds:
        return None
    roots: Sequence[Root] = answer.samples if answer.status == Status.INFINITE else answer.roots
    if answer.status == Status.INFINITE and not (roots and answer.dimension):
        return None
    dimension = (answer.dimension or 0) if answer.status == Status.INFINITE else 0
    bits = BITS_PER_DIGIT * digits
    with ctx.workprec(bits):
        boxes = [_box(root, names, is_sample=dimension > 0) for root in roots]
    return Solved(boxes, [root.certified for root in roots], bits, dimension, grounds, answer.method)


def _box(root: Root, names: Sequence[str], is_sample: bool) -> list[Interval]:
    """A root's coordinate is given as 0 only if it is."""
    error = arb(0, (arb(str(root.error)) * (1 if root.certified else ESTIMATE_MARGIN)).abs_upper())
    values = (root.values[name].re for name in names)
    return [around(arb(str(x)) + error if x or is_sample else arb(0)) for x in values]
