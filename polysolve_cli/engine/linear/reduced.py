"""A model whose linear unknowns are eliminated exactly. What is left is a small model like any other.

Each eliminated unknown is a rational combination of the *inputs*: the kept unknowns, 1, and the atoms. So the
solutions of both models correspond one to one, with their multiplicities, and are real together.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart, degrees_of
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.polynomial_system import compile_system
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.answer import rounding
from polysolve_cli.engine.linear.dependents import Dependents, long_primes, random_stream
from polysolve_cli.engine.linear.rows import LinearRows, Point, check_listed, own_warnings
from polysolve_cli.engine.question import Question, Solve
from polysolve_cli.engine.sources.context import BITS_PER_DIGIT
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.evidence.facts import Equivalent, Facts
from polysolve_cli.expr.graph import Expr, reached, unknowns_in
from polysolve_cli.expr.values import is_real
from polysolve_cli.limits import MAX_COUPLED_UNKNOWNS
from polysolve_cli.model.model import Model, Relation
from polysolve_cli.options import MAX_DIGITS
from polysolve_cli.progress import log, stage
from polysolve_cli.results import Answer, Bound, Root
from polysolve_cli.status import Status

SPARE_DIGITS = 12  # for what cancels between the inputs
ROUNDS = 6  # each has three times the digits of the last, or further unknowns that were tied
MAX_WEIGHTS = 1_000_000  # eliminated unknowns times inputs; each is a ball
MAX_BOUNDED = 16  # eliminated unknowns that join a search for their bounds' sake; each is one more dimension


class Reduction:
    """Raises UnsuitableError if the model cannot be solved so."""

    def __init__(self, question: Question, part: LinearPart, kept: set[str], solve: Solve) -> None:
        self._question = question
        self._solve = solve
        self._part = part
        self._model = model = question.model
        size = len(model.unknowns)
        atoms = part.terms[size + 1 :]
        kept = kept.union(unknowns_in(atoms)) or {model.unknowns[-1]}
        if not all(is_real(x) for x in atoms if x.is_constant):
            raise UnsuitableError("with complex constants, so many equations must be linear and regular")
        self._columns = np.array([k for k, name in enumerate(model.unknowns) if name not in kept], int)
        primes = long_primes(random_stream(part.matrix, question.options.seed))
        with stage("elimination modulo a prime", f"{len(self._columns)} linear unknowns"):
            self._elimination = SparseElimination(part.matrix.part(self._columns), primes, degrees_of(part))
        self._eliminated = {model.unknowns[self._columns[k]]: k for k in self._elimination.pivot_columns}
        self._inputs = [
            k for k, x in enumerate(part.terms) if k >= size or x.argument not in self._eliminated
        ]
        self._kept = [name for name in model.unknowns if name not in self._eliminated]
        self._named: list[str] = []  # eliminated unknowns that the small model has too, to decide their ties
        self._check_size()
        self._rights = [-part.matrix.column(k) for k in self._inputs]
        self._tape = Tape(part.terms[k] for k in self._inputs)
        self._dependents = Dependents(self._elimination)
        self._weights: dict[int, acb_mat] = {}  # a row for each column of the elimination, by the precision
        self._exact: dict[str, list[fmpq]] = {}  # some of those rows
        self._aliases: dict[str, list[tuple[str, fmpq]]] = {}  # others, as combinations of the named
        self._inner: list[Relation] = []  # those that the small model decides
        self._outer: list[Relation] = []
        for relation in model.relations:
            is_inner = self._eliminated.keys().isdisjoint(unknowns_in([relation.expression]))
            (self._inner if is_inner else self._outer).append(relation)
        self._rows = LinearRows(question, part, self._outer)

    def answer(self) -> Answer:
        elimination = self._elimination
        log.info("%d linear unknowns are eliminated, and %d are left", len(self._eliminated), len(self._kept))
        with stage("exact elimination", f"{len(self._inputs)} columns"):
            equations = self._exact_rows((elimination.matrix.width + elimination.spare).tolist())
        digits = (self._question.options.digits or rounding.DOUBLE_DIGITS) + SPARE_DIGITS
        for attempt in range(ROUNDS):
            digits = min(digits, MAX_DIGITS)
            small = self._small_answer(equations, digits)
            is_open = small.status == Status.INCOMPLETE and small.counts.distinct is None
            if not attempt and is_open and self._hand_over_bounds():
                continue
            named = len(self._named) + len(self._inner)
            with ctx.workprec(_bits(digits)), stage("substituting back", f"{len(small.roots)} roots"):
                if answer := self._extended(small, digits, attempt):
                    return answer
            digits *= 3 if len(self._named) + len(self._inner) == named else 1
        raise UnsuitableError("some of the linear unknowns could not be confirmed at any precision tried")

    def _check_size(self) -> None:
        count = len(self._kept) + len(self._named)
        if count > MAX_COUPLED_UNKNOWNS or len(self._inputs) * len(self._columns) > MAX_WEIGHTS:
            raise UnsuitableError(
                f"the linear equations leave {count:,} unknowns and {len(self._inputs):,} other terms, which "
                f"is too many beside {len(self._eliminated):,} unknowns that they determine"
            )

    def _exact_rows(self, places: Sequence[int]) -> list[list[fmpq]]:
        """The inputs' weights at these places of the elimination."""
        columns = [self._elimination.exact(right, places).exact() for right in self._rights]
        return list(map(list, zip(*columns, strict=True)))

    def _small_answer(self, equations: Sequence[Sequence[fmpq]], digits: int) -> Answer:
        question = self._question
        options = replace(question.options, digits=digits, sort=None)
        model = self._small_model(equations)

        def publish(partial_answer: Answer) -> None:
            with suppress(UnsuitableError), ctx.workprec(_bits(digits)):
                if question.publish and (answer := self._extended(partial_answer, digits, None)):
                    question.publish(answer)

        compiled = partial(compile_system, model, options, True)
        return self._solve(Question(model, compiled, question.source, options, question.publish and publish))

    def _small_model(self, rows: Sequence[Sequence[fmpq]]) -> Model:
        model = self._model
        build = model.build
        build.renew()
        inputs = [self._part.terms[k] for k in self._inputs]

        def combined(weights: Sequence[fmpq]) -> Expr:
            return build.sum(
                build.times(build.number(c), x) for c, x in zip(weights, inputs, strict=True) if c
            )

        equations = [combined(row) for row in rows if any(row)]
        equations += [build.difference(build.unknown(x), combined(self._exact[x])) for x in self._named]
        equations[:1] = [build.sum([*equations[:1], *self._reminders(rows)])]
        names = [*self._kept, *self._named]
        return replace(
            model,
            unknowns=names,
            equations=equations,
            relations=list(self._inner),
            real=model.real.intersection(names),
            shown={},
            labels=[name for name in model.labels if name in names],
        )

    def _reminders(self, rows: Sequence[Sequence[fmpq]]) -> list[Expr]:
        """Terms that are 0, and keep what the elimination may have hidden.

        An atom that has cancelled must still be defined. An unknown that was a term, or is in a relation
        with the eliminated, is no angle of which one period stands for all. And an exponential beside other
        terms makes the unknowns real, even if it is now a factor of all that are left.
        """
        build = self._model.build
        matrix, terms = self._part
        present = {terms[k] for row in rows for k, c in zip(self._inputs, row, strict=True) if c}
        bare = {*(terms[k] for k in np.unique(matrix.columns)), *reached(x for x, _ in self._outer)}
        in_calls = set(reached(x for x in terms if not x.is_rational))
        lost = [
            x
            for x in terms
            if x not in present and (x.operands or (x.is_unknown and x in bare and x in in_calls))
        ]
        is_mixed = matrix.by_row(np.logical_or, np.array([x.is_rational for x in terms])[matrix.columns])
        mixed = [
            terms[k] for k in np.unique(matrix.columns[is_mixed[matrix.rows]]) if not terms[k].is_rational
        ]
        lost += [build.sum([x, build.one]) for x in mixed if any(y.is_call("exp") for y in reached([x]))]
        return [build.product([build.zero, x]) for x in lost]

    def _extended(self, small: Answer, digits: int, attempt: int | None) -> Answer | None:
        """None if a value or a relation is open. Unless the `attempt` is None, the next is prepared for."""
        rows = self._rows
        roots = [*small.roots, *small.samples]
        check_listed(len(roots), len(rows.names))
        is_searched = small.counts.distinct is None
        points = [self._point(root, None if is_searched else digits) for root in roots]
        outcomes = [rows.outcomes(point, k >= len(small.roots)) for k, point in enumerate(points)]
        is_settled = True
        for root, point, own in zip(roots, points, outcomes, strict=True):
            if False not in own:
                is_settled &= root.real or not all(
                    z.imag.contains(0) for z in point
                )  # it would print as real
                is_settled &= self._is_settled(point, own, is_searched, attempt)
        if not is_settled:
            return None
        chosen = [k for k, own in enumerate(outcomes) if False not in own]
        listed = [rows.row(roots[k], points[k]) for k in chosen if k < len(small.roots)]
        samples = [rows.row(roots[k], points[k]) for k in chosen if k >= len(small.roots)]
        if small.dimension and rows.relations and (self._question.options.isolated or not samples):
            raise UnsuitableError("the equations leave unknowns free, and relations confine the linear ones")
        return self._written(small, listed, samples)

    def _point(self, root: Root, digits: int | None) -> Point:
        """With `digits`, each coordinate has so many, and one that is 0 is exactly so."""
        values = {name: rounding.enclosing(value, root, digits) for name, value in root.values.items()}
        inputs = self._tape.in_balls(values)
        if not all(z.is_finite() and (z.imag.is_zero() or not root.real) for z in inputs):
            raise UnsuitableError("a term of the equations is not real at a real root, or is on a cut there")
        dependent = (self._weights_in_balls() * acb_mat(len(inputs), 1, inputs)).entries()
        for name, k in self._eliminated.items():
            if name in values:
                continue
            values[name] = dependent[k]
            if name in self._exact and not is_accurate(dependent[k], self._rows.bits):
                values[name] = sum((z * c for c, z in zip(self._exact[name], inputs, strict=True)), acb(0))
            if name in self._aliases and not is_accurate(values[name], self._rows.bits):
                values[name] = sum((values[other] * c for other, c in self._aliases[name]), acb(0))
        return [values[name] for name in self._rows.names]

    def _weights_in_balls(self) -> acb_mat:
        if ctx.prec not in self._weights:
            width = len(self._columns)
            pivots = self._elimination.pivot_rows
            columns = [
                self._dependents.balls(b) if b[pivots].any() else [arb(0)] * width for b in self._rights
            ]
            self._weights[ctx.prec] = acb_mat(list(map(list, columns))).transpose()
        return self._weights[ctx.prec]

    def _is_settled(
        self, point: Point, outcomes: Sequence[bool | None], is_searched: bool, attempt: int | None
    ) -> bool:
        """If not, what is open gets exact weights, and failing that is left to the small model."""
        rows = self._rows
        pairs = zip(rows.names, point, strict=True)
        rough = {name: z for name, z in pairs if name in self._eliminated and not is_accurate(z, rows.bits)}
        if is_searched:  # the search of a range prints as 0 what it cannot tell from 0
            left_to_it = {*self._named, *self._aliases}
            rough = {name: z for name, z in rough.items() if not (name in left_to_it and z.contains(0))}
        edges = [relation for relation, holds in zip(rows.relations, outcomes, strict=True) if holds is None]
        edges = [relation for relation in edges if relation not in self._inner]
        if attempt is None:
            return not rough and not edges
        zeros = [name for name, z in rough.items() if z.contains(0)]
        are_exact = self._exact.keys() >= set(zeros)
        self._find_exact(zeros)
        if zeros and are_exact and attempt:
            self._name_basis(zeros)
        if edges and attempt and not rough:
            self._hand_over(edges)
        return not rough and not edges and (attempt > 1 or rows.is_shown_sharp(point))

    def _find_exact(self, names: Sequence[str]) -> None:
        if names := [name for name in names if name not in self._exact]:
            self._exact |= zip(names, self._exact_rows([self._eliminated[x] for x in names]), strict=True)

    def _name_basis(self, names: Sequence[str]) -> None:
        """Of unknowns that may be 0 at one root, a few are enough: the others are combinations of them."""
        names = sorted(names, key=lambda name: name not in self._named)
        echelon, rank = fmpq_mat([self._exact[name] for name in names]).transpose().rref()
        weights = echelon.tolist()[:rank]
        basis = [names[next(k for k, c in enumerate(row) if c)] for row in weights]
        self._named += [name for name in basis if name not in self._named]
        for k, name in enumerate(names):
            self._aliases[name] = [
                (other, row[k]) for other, row in zip(basis, weights, strict=True) if row[k]
            ]

    def _hand_over_bounds(self) -> bool:
        """Bounds on the eliminated unknowns may be all that confines a search. False if it gets none."""
        names = self._eliminated.keys() & unknowns_in(x for x, _ in self._outer)
        if 0 < len(names) <= MAX_BOUNDED:
            self._hand_over(self._outer)
            return True
        if self._rows.relations and len(self._model.unknowns) <= MAX_COUPLED_UNKNOWNS:
            raise UnsuitableError("the search needs the bounds of the linear unknowns")
        return False

    def _hand_over(self, relations: Sequence[Relation]) -> None:
        names = unknowns_in(expression for expression, _ in relations)
        names = [name for name in names if name in self._eliminated and name not in self._named]
        self._named += names
        self._check_size()
        self._find_exact(names)
        self._inner += relations

    def _written(self, small: Answer, listed: Sequence[Root], samples: Sequence[Root]) -> Answer:
        names = self._rows.names
        fields = {name: getattr(small, name) for name in ("method", "domain", "periodic", "is_narrowed")}
        fields["undecided"] = tuple({x: box.get(x, (None, None)) for x in names} for box in small.undecided)
        if small.real_unknowns and small.real_because != "an assumption":
            fields |= {"real_unknowns": names, "real_because": small.real_because}
        reached = small.reached
        if reached and reached.name != "count":
            is_rational = all(f.is_rational for f in self._model.equations)
            is_own = (
                reached.name == "bezout"
                and is_rational
                and path_bound(self._model.equations) == reached.value
            )
            reached = reached if is_own else Bound("pieces", reached.value)
        facts = Facts([Equivalent.of(replace(small, reached=reached))])
        fields["counts"] = small.counts
        return self._rows.answer(facts, listed, samples, own_warnings(small), fields)


def _bits(digits: int) -> int:
    return int(BITS_PER_DIGIT * (digits + SPARE_DIGITS))
