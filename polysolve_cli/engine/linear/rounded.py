"""A linear part beside a few polynomial equations, eliminated in balls.

The small system that is left is rounded, and its roots are proposals. If Bézout's number of them are
certified for all the coefficients in the balls, no exact elimination is needed, however long it would be.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.inexact_roots import InexactSystem
from polysolve_cli.certify.linear_systems import NotVerifiedError, RegularMatrix
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart, degrees_of, in_balls, linear_part
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.polynomial_system import compile_system
from polysolve_cli.compile.sparse_matrix import SparseMatrix, objects
from polysolve_cli.engine.answer import rounding
from polysolve_cli.engine.linear.dependents import long_primes
from polysolve_cli.engine.linear.rows import LinearRows, Point, check_listed, own_warnings
from polysolve_cli.engine.question import Question, Solve
from polysolve_cli.engine.sources.context import BITS_PER_DIGIT, target_bits
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.evidence.facts import BezoutBound, Facts
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, is_whole_power, reached
from polysolve_cli.kernels.balls import overlapping_pairs
from polysolve_cli.model.model import Model
from polysolve_cli.options import MAX_DIGITS, Options
from polysolve_cli.progress import stage
from polysolve_cli.results import Answer, Bound, Counts
from polysolve_cli.status import Evidence

SPARE_BITS = 100  # for the condition of the linear part, and for what cancels in a coordinate
MAX_PATHS = 1024  # with more, the real roots may be had far sooner than all of them
MAX_INPUTS = 64  # kept unknowns and atoms; each takes a solve


def solve_rounded(question: Question, kept: set[str], solve: Solve) -> Answer:
    """Raises UnsuitableError if the bound is not reached, or if there may be a tie."""
    model = question.model
    nodes = (x for x in reached(model.equations) if not x.is_constant)
    has_pole = any(is_whole_power(x) and x.operands[1].argument < 0 for x in nodes)
    if (
        has_pole
        or len(model.equations) != len(model.unknowns)
        or not all(f.is_rational for f in model.equations)
    ):
        raise UnsuitableError("the equations are no square system of polynomials")
    with ctx.workprec(target_bits(question.options) + SPARE_BITS):
        part = linear_part(model, in_balls())
        with stage("elimination in balls"):
            elimination = _Elimination(model, part, kept)
        bound = elimination.bound()
        rows = LinearRows(question, part, model.relations)
        if bound > MAX_PATHS and rows.is_real_wanted:
            raise UnsuitableError("there may be very many roots that are not real")
        digits = int(ctx.prec / BITS_PER_DIGIT)
        small = elimination.rounded_model()
    wanted = replace(question.options, real=False, positive=False, isolated=False, sort=None)
    options = replace(wanted, digits=min(digits, MAX_DIGITS), quick=True)
    proposed = solve(Question(small, partial(compile_system, small, options), question.source, options))
    check_listed(len(proposed.roots), len(model.unknowns))
    if len(proposed.roots) != bound:
        raise UnsuitableError("the roots do not reach the bound")
    with (
        ctx.workprec(target_bits(question.options) + SPARE_BITS),
        stage("substituting back", f"{bound} roots"),
    ):
        points = elimination.points(proposed)
        listed = [rows.new_row(point, is_square=True) for point in points if _is_selected(rows, point)]
    real = sum(all(z.imag.is_zero() for z in point) for point in points)
    is_whole = bound == math.prod(degrees_of(part).tolist())
    facts = Facts([BezoutBound(Bound("bezout" if is_whole else "pieces", bound), evidence=Evidence.PROVED)])
    fields = {"counts": Counts(bound, bound, bound, real, bound), "method": proposed.method}
    return rows.answer(facts, listed, [], own_warnings(proposed), fields)


class _Elimination:
    """At the working precision."""

    def __init__(self, model: Model, part: LinearPart, kept: set[str]) -> None:
        self._model = model
        self._kept = [name for name in model.unknowns if name in kept]
        size = len(model.unknowns)
        inputs = [k for k, x in enumerate(part.terms) if k >= size or x.argument in kept]
        self._terms = [part.terms[k] for k in inputs]
        self._columns = np.setdiff1d(np.arange(size), inputs)
        balls = objects(map(acb, part.matrix.values))
        if len(inputs) > MAX_INPUTS or not all(z.is_finite() for z in balls):
            raise UnsuitableError("there are many terms that are not linear, or a constant has no value")
        self._is_real = all(z.imag.is_zero() for z in balls)
        whole = part.matrix.with_values(objects(z.real for z in balls) if self._is_real else balls)
        pivots, spare = _chosen_rows(part.matrix.part(self._columns), degrees_of(part))
        square = whole.part(self._columns, pivots)
        others = whole.part(self._columns, spare)
        sides = [whole.column(k) for k in inputs]
        try:
            regular = RegularMatrix(square)
            zeros = np.full(square.width, arb(0))
            columns = [
                regular.solution(square, -b[pivots])
                if not all(acb(z).is_zero() for z in b[pivots])
                else zeros
                for b in sides
            ]
        except NotVerifiedError:
            raise UnsuitableError("the linear part is nearly singular") from None
        self._weights = acb_mat(list(map(list, columns))).transpose()
        self._matrix = acb_mat(
            [list(others.times(x) + b[spare]) for x, b in zip(columns, sides, strict=True)]
        ).transpose()
        self._rows = self._matrix.tolist()  # with fractions where the elimination has changed nothing
        for k, (number, x) in enumerate(zip(inputs, columns, strict=True)):
            for row, c in (
                zip(self._rows, part.matrix.column(number)[spare], strict=True) if x is zeros else ()
            ):
                row[k] = c if isinstance(c, acb) else fmpq(c)

    def bound(self) -> int:
        """Bézout's, once rational multiples of the equations have cancelled their highest terms.

        So they do for an element between two nodes of a network, whose current is in both their equations.
        """
        degrees = [path_bound([x]) for x in self._terms]
        high = [k for k, degree in enumerate(degrees) if degree > 1]
        if not all(type(row[k]) is fmpq for row in self._rows for k in high):
            rows = (zip(degrees, row, strict=True) for row in self._matrix.tolist())
            return math.prod(max((degree for degree, z in row if not z.is_zero()), default=1) for row in rows)
        build = self._model.build
        parts = [
            build.sum(build.times(build.number(row[k]), self._terms[k]) for k in high) for row in self._rows
        ]
        equations = compile_system(Model(build, self._kept, parts), Options()).equations
        monomials = sorted({a for f in equations for a in f if sum(a) > 1}, key=sum, reverse=True)
        if not monomials or not all(exact.is_rational(c) for f in equations for c in f.values()):
            return math.prod(max(1, polynomials.degree(f)) for f in equations)
        echelon, rank = fmpq_mat([[f.get(a, 0) for a in monomials] for f in equations]).rref()
        return math.prod(sum(next(compress(monomials, row))) for row in echelon.tolist()[:rank])

    def rounded_model(self) -> Model:
        model = self._model
        model.build.renew()
        equations = list(map(self._rounded, self._rows))
        return Model(
            model.build, self._kept, equations, decimal_digits=model.decimal_digits, warnings=model.warnings
        )

    def points(self, proposed: Answer) -> list[Point]:
        """One for each root, all different."""
        system = InexactSystem(self._model.build, self._matrix, self._terms, self._kept)
        starts = (
            [rounding.enclosing(z, root, None) for z in root.values.values()] for root in proposed.roots
        )
        boxes = [box for start in starts if (box := system.box(start, self._is_real))]
        if len(boxes) < len(proposed.roots) or list(overlapping_pairs(list(map(tuple, boxes)))):
            raise UnsuitableError("the rounding moves the roots too far")
        points: list[Point] = []
        for box in boxes:
            own = iter(box)
            dependent = iter((self._weights * system.terms(box)).entries())
            points.append([next(own if name in self._kept else dependent) for name in self._model.unknowns])
        return points

    def _rounded(self, row: Sequence[acb | fmpq]) -> Expr:
        """A coefficient that cannot be told from 0 is left out."""
        build = self._model.build
        numbers = (c if type(c) is fmpq else fmpq(0) if c.contains(0) else exact.from_ball(c) for c in row)
        return build.sum(build.times(build.number(c), x) for c, x in zip(numbers, self._terms, strict=True))


def _chosen_rows(matrix: SparseMatrix, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of a square part that seems regular, and the others. The choice only steers."""
    values = objects(c if type(c) is fmpq else (c.real + c.imag).mid().fmpq() for c in matrix.values)
    elimination = SparseElimination(matrix.with_values(values), long_primes(np.random.default_rng(0)), turns)
    if len(elimination.free):
        raise UnsuitableError("the linear part leaves unknowns free")
    return elimination.pivot_rows, elimination.spare


def _is_selected(rows: LinearRows, point: Point) -> bool:
    """Raises UnsuitableError unless the balls decide everything that is asked."""
    is_real = all(z.imag.is_zero() for z in point)
    if not is_real and all(z.imag.contains(0) for z in point):
        raise UnsuitableError("a root may be real")
    outcomes = rows.outcomes(point) if is_real or not rows.is_real_wanted else [False]
    if False in outcomes:
        return False
    if (
        None in outcomes
        or not all(is_accurate(z, rows.bits) for z in point)
        or not rows.is_shown_sharp(point)
    ):
        raise UnsuitableError("a root may have a tie")
    return True
