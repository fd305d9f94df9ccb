"""A linear part beside a few polynomial equations, eliminated in balls.

The small system that is left is rounded, and its roots are proposals. If Bézout's number of them are
certified for all the coefficients in the balls, no exact elimination is needed, however long it would be.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

from flint import acb, ctx, fmpq, fmpq_mat

from polysolve_cli.certify.linear.ball_elimination import BallElimination
from polysolve_cli.certify.linear.conditions import Conditions
from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.compile.linear_part import in_balls, linear_part
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.polynomial_system import compile_system
from polysolve_cli.engine.answer import rounding
from polysolve_cli.engine.linear.small_model import check_listed, own_warnings, refuse_if_too_many
from polysolve_cli.engine.linear.writer import LinearWriter, named_bound, selected_verdict
from polysolve_cli.engine.question import ALWAYS_COUNTED, Question, Solve
from polysolve_cli.engine.sources.context import BITS_PER_DIGIT, target_bits
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.evidence.facts import BezoutBound, Facts
from polysolve_cli.evidence.verdict import verdict
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, is_whole_power, reached
from polysolve_cli.model.model import Model
from polysolve_cli.options import MAX_DIGITS, Options
from polysolve_cli.progress import stage
from polysolve_cli.results import Answer
from polysolve_cli.status import Evidence

SPARE_BITS = 100  # for the condition of the linear part, and for what cancels in a coordinate


def solve_rounded(question: Question, kept: set[str], solve: Solve) -> Answer:
    """Raises UnsuitableError if the bound is not reached, or if there may be a tie."""
    model = question.model
    if not _is_square_of_polynomials(model):
        raise UnsuitableError("the equations are no square system of polynomials")
    writer = LinearWriter(question, model.relations)
    bits = target_bits(question.options) + SPARE_BITS
    with ctx.workprec(bits):
        part = linear_part(model, in_balls())
        with stage("elimination in balls"):
            elimination = BallElimination(model.build, part, model.unknowns, kept)
        bound = _bound(model.build, elimination)
        if bound > ALWAYS_COUNTED and writer.conditions.is_real_wanted:
            raise UnsuitableError("there may be very many roots that are not real")
        small = _rounded_model(model, elimination)
    proposed = _proposed(question, small, int(bits / BITS_PER_DIGIT), solve)
    if len(proposed.roots) < bound:
        raise UnsuitableError("too few roots are proposed to reach the bound")
    with ctx.workprec(bits), stage("substituting back", f"{len(proposed.roots)} roots"):
        roots = elimination.roots(
            [rounding.enclosing(z, root, None) for z in root.values.values()] for root in proposed.roots
        )
        facts = Facts([BezoutBound(named_bound(model, bound), evidence=Evidence.PROVED)])
        if not verdict(roots.tally, facts).lacks_no_root:
            raise UnsuitableError("the rounding moves the roots too far")
        selected = writer.listed(part, [root for root in roots if _is_selected(writer.conditions, root)])
    counts = writer.counts(roots)
    fields = {"counts": counts, "method": proposed.method}
    outcome = selected_verdict(roots.tally, facts, counts.found, not selected)
    return writer.answer(outcome, selected, [], own_warnings(proposed), fields)


def _is_square_of_polynomials(model: Model) -> bool:
    if len(model.equations) != len(model.unknowns) or not all(f.is_rational for f in model.equations):
        return False
    nodes = (x for x in reached(model.equations) if not x.is_constant)
    return not any(is_whole_power(x) and x.operands[1].argument < 0 for x in nodes)


def _bound(build: Builder, elimination: BallElimination) -> int:
    """Bézout's, once rational multiples of the equations have cancelled their highest terms.

    So they do for an element between two nodes of a network, whose current is in both their equations.
    """
    inputs = elimination.inputs
    degrees = [path_bound([x]) for x in inputs]
    high = [k for k, degree in enumerate(degrees) if degree > 1]
    if not all(type(row[k]) is fmpq for row in elimination.rows for k in high):
        rows = (zip(degrees, row, strict=True) for row in elimination.matrix.tolist())
        return math.prod(max((degree for degree, z in row if not z.is_zero()), default=1) for row in rows)
    parts = [
        build.sum(build.times(build.number(row[k]), inputs[k]) for k in high) for row in elimination.rows
    ]
    equations = compile_system(Model(build, elimination.kept, parts), Options()).equations
    monomials = sorted({a for f in equations for a in f if sum(a) > 1}, key=sum, reverse=True)
    if not monomials or not all(exact.is_rational(c) for f in equations for c in f.values()):
        return math.prod(max(1, polynomials.degree(f)) for f in equations)
    echelon, rank = fmpq_mat([[f.get(a, 0) for a in monomials] for f in equations]).rref()
    return math.prod(sum(next(compress(monomials, row))) for row in echelon.tolist()[:rank])


def _rounded_model(model: Model, elimination: BallElimination) -> Model:
    build = model.build
    build.renew()

    def rounded(row: Sequence[acb | fmpq]) -> Expr:
        """A coefficient that cannot be told from 0 is left out."""
        numbers = (c if type(c) is fmpq else fmpq(0) if c.contains(0) else exact.from_ball(c) for c in row)
        pairs = zip(numbers, elimination.inputs, strict=True)
        return build.sum(build.times(build.number(c), x) for c, x in pairs)

    equations = list(map(rounded, elimination.rows))
    return Model(
        build, elimination.kept, equations, decimal_digits=model.decimal_digits, warnings=model.warnings
    )


def _proposed(question: Question, model: Model, digits: int, solve: Solve) -> Answer:
    """All the complex roots of the rounded model."""
    unselected = replace(question.options, real=False, positive=False, isolated=False, sort=None)
    options = replace(unselected, digits=min(digits, MAX_DIGITS), quick=True)
    small = Question(model, partial(compile_system, model, options), question.source, options)
    refuse_if_too_many(small, solve, len(question.model.unknowns))
    proposed = solve(small)
    check_listed(len(proposed.roots), len(question.model.unknowns))
    return proposed


def _is_selected(conditions: Conditions, root: Enclosure) -> bool:
    """Raises UnsuitableError unless the balls decide everything that is asked."""
    if root.may_be_real and not root.is_real:
        raise UnsuitableError("a root may be real")
    outcome = conditions.selects(root)
    if outcome is False:
        return False
    if not (outcome and root.is_resolved(conditions.bits) and conditions.is_shown_sharp(root)):
        raise UnsuitableError("a root may have a tie")
    return True
