"""A model whose linear unknowns are eliminated exactly. What is left is a small model like any other.

Its roots are extended to all the unknowns. Where that leaves a value or a relation open, another attempt has
more digits, or hands the tie to the small model, which can count.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flint import acb, ctx, fmpq

from polysolve_cli.certify.linear.exact_elimination import Combination, ExactElimination
from polysolve_cli.certify.root_set import Enclosure, RootSet
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart
from polysolve_cli.compile.polynomial_system import compile_system
from polysolve_cli.engine.answer import rounding
from polysolve_cli.engine.linear.small_model import (
    check_listed,
    exact_model,
    own_warnings,
    refuse_if_too_many,
)
from polysolve_cli.engine.linear.streams import random_stream
from polysolve_cli.engine.linear.writer import LinearWriter, counts_of, named_bound, selected_verdict
from polysolve_cli.engine.question import Question, Solve
from polysolve_cli.engine.sources.context import BITS_PER_DIGIT
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.evidence.facts import Equivalent, Facts
from polysolve_cli.evidence.verdict import Tally
from polysolve_cli.expr.graph import Expr, reached, unknowns_in
from polysolve_cli.expr.values import is_real
from polysolve_cli.limits import MAX_COUPLED_UNKNOWNS
from polysolve_cli.model.model import Relation
from polysolve_cli.options import MAX_DIGITS
from polysolve_cli.progress import log, stage
from polysolve_cli.results import Answer, Counts, Root
from polysolve_cli.status import Status

SPARE_DIGITS = 12  # for what cancels between the inputs
ATTEMPTS = 6  # each has more digits than the last, or further unknowns that were tied
GROWTH = 3  # of the digits; the last attempt then has some thousands
HANDED_OVER_FROM = 1  # the attempt; a near miss is cheaper to see than to count
SHOWN_UNTIL = 2  # the attempt; a shown value that still cancels then is printed as it is
MAX_WEIGHTS = 1_000_000  # eliminated unknowns times inputs; each is a ball
MAX_BOUNDED = 16  # eliminated unknowns that join a search for their bounds' sake; each is one more dimension

_REAL_ON_REALS = ("sum", "product", "sin", "cos", "tan", "exp", "abs")


class _Attempt(NamedTuple):
    number: int
    digits: int  # of the small model's roots
    inner: tuple[Relation, ...]  # those that the small model decides
    named: tuple[str, ...]  # eliminated unknowns that it has too, to decide their ties
    exact: Mapping[str, Sequence[fmpq]]  # the weights of those that have looked like 0
    aliases: Mapping[str, Combination]  # some of them, by the named

    @property
    def bits(self) -> int:
        return int(BITS_PER_DIGIT * (self.digits + SPARE_DIGITS))


class _Judged(NamedTuple):
    """A root or a sample in all the unknowns, and what its box leaves open."""

    root: Enclosure
    is_selected: bool  # unless an edge turns out against it
    rough: Mapping[str, acb] = {}  # eliminated unknowns with too few digits
    edges: Sequence[Relation] = ()
    may_turn_real: bool = False  # it is not real, but would print so

    @property
    def is_open(self) -> bool:
        return bool(self.rough or self.edges or self.may_turn_real)


class ReducedRun:
    """Raises UnsuitableError if the model cannot be solved so. All that changes is in an `_Attempt`."""

    def __init__(self, question: Question, part: LinearPart, kept: set[str], solve: Solve) -> None:
        self._question = question
        self._solve = solve
        self._part = part
        self._model = model = question.model
        atoms = part.terms[len(model.unknowns) + 1 :]
        kept = kept.union(unknowns_in(atoms)) or {model.unknowns[-1]}
        if not all(is_real(x) for x in atoms if x.is_constant):
            raise UnsuitableError("with complex constants, so many equations must be linear and regular")
        rng = random_stream(question.options, part.matrix)
        with stage("elimination modulo a prime", f"{len(model.unknowns) - len(kept)} linear unknowns"):
            self._elimination = ExactElimination(part, model.unknowns, kept, rng)
        self._outer = [relation for relation in model.relations if self._eliminated_in([relation])]
        self._writer = LinearWriter(question, self._outer)

    def answer(self) -> Answer:
        elimination = self._elimination
        inner = tuple(relation for relation in self._model.relations if not self._eliminated_in([relation]))
        digits = (self._question.options.digits or rounding.DOUBLE_DIGITS) + SPARE_DIGITS
        attempt = _Attempt(0, min(digits, MAX_DIGITS), inner, (), {}, {})
        self._check_size(attempt.named)
        log.info(
            "%d linear unknowns are eliminated, and %d are left",
            len(elimination.eliminated),
            len(elimination.kept),
        )
        with stage("exact elimination", f"{len(elimination.inputs)} columns"):
            first = self._small_question(attempt)
        refuse_if_too_many(first, self._solve, len(self._model.unknowns))
        while attempt.number < ATTEMPTS:
            small = self._solve(self._small_question(attempt) if attempt.number else first)
            if not attempt.number and self._needs_bounds(small):
                attempt = self._handing_over(attempt, self._outer)._replace(number=1)
                continue
            with stage("substituting back", f"{len(small.roots)} roots"):
                judged = self._judged(attempt, small)
                if self._is_settled(attempt, judged):
                    return self._written(self._recounted(attempt, small), judged)
            attempt = self._next(attempt, judged)
        raise UnsuitableError("some of the linear unknowns could not be confirmed at any precision tried")

    # One attempt.

    def _small_question(self, attempt: _Attempt) -> Question:
        question = self._question
        options = replace(question.options, digits=attempt.digits, sort=None)
        named = self._elimination.weights(attempt.named)
        model = exact_model(self._model, self._elimination, named, attempt.inner, self._outer)
        publish = question.publish and partial(self._publish, attempt)
        return Question(
            model, partial(compile_system, model, options, True), question.source, options, publish
        )

    def _publish(self, attempt: _Attempt, small: Answer) -> None:
        assert self._question.publish
        with suppress(UnsuitableError):  # the final answer meets the same obstacle, and reports it
            judged = self._judged(attempt, small)
            if not any(one.is_open for one in judged):
                self._question.publish(self._written(small, judged))

    def _judged(self, attempt: _Attempt, small: Answer) -> list[_Judged]:
        """The roots, and then the samples."""
        check_listed(len(small.roots) + len(small.samples), len(self._model.unknowns))
        is_searched = _is_searched(small)
        with ctx.workprec(attempt.bits):
            roots = [self._judge(attempt, root, is_searched, False) for root in small.roots]
            return roots + [self._judge(attempt, root, is_searched, True) for root in small.samples]

    def _judge(self, attempt: _Attempt, listed: Root, is_searched: bool, is_sample: bool) -> _Judged:
        writer = self._writer
        bits = writer.conditions.bits
        box = _box(listed, None if is_searched else attempt.digits)
        root = self._elimination.extended(listed, box, bits, attempt.exact, attempt.aliases)
        outcomes = writer.conditions.outcomes(root, is_strict=is_sample)
        if False in outcomes:
            return _Judged(root, False)
        values = zip(writer.names, root.box, strict=True)
        rough = {x: z for x, z in values if x in self._elimination.eliminated and not is_accurate(z, bits)}
        if is_searched:  # the search of a range prints as 0 what it cannot tell from 0
            left_to_it = {*attempt.named, *attempt.aliases}
            rough = {x: z for x, z in rough.items() if not (x in left_to_it and z.contains(0))}
        pairs = zip(writer.relations, outcomes, strict=True)
        edges = [relation for relation, holds in pairs if holds is None and relation not in attempt.inner]
        return _Judged(root, True, rough, edges, root.may_be_real and not root.is_real)

    def _is_settled(self, attempt: _Attempt, judged: Sequence[_Judged]) -> bool:
        if any(one.is_open for one in judged):
            return False
        selected = (one.root for one in judged if one.is_selected)
        return attempt.number >= SHOWN_UNTIL or all(map(self._writer.conditions.is_shown_sharp, selected))

    # The next attempt.

    def _next(self, last: _Attempt, judged: Sequence[_Judged]) -> _Attempt:
        """What is open gets exact weights, and failing that is left to the small model."""
        attempt = last
        may_hand_over = last.number >= HANDED_OVER_FROM
        for one in judged:
            zeros = [name for name, z in one.rough.items() if z.contains(0)]
            if not attempt.exact.keys() >= set(zeros):
                attempt = attempt._replace(exact={**attempt.exact, **self._elimination.weights(zeros)})
            elif zeros and may_hand_over:
                attempt = self._naming_a_basis(attempt, zeros)
            if one.edges and may_hand_over and not one.rough:
                attempt = self._handing_over(attempt, one.edges)
        is_same_model = (attempt.named, attempt.inner) == (last.named, last.inner)
        digits = min(GROWTH * last.digits, MAX_DIGITS) if is_same_model else last.digits
        return attempt._replace(number=last.number + 1, digits=digits)

    def _naming_a_basis(self, attempt: _Attempt, zeros: Sequence[str]) -> _Attempt:
        """Of unknowns that may be 0 at one root, a few are enough: the others are combinations of them."""
        basis, aliases = self._elimination.by_basis(sorted(zeros, key=lambda x: x not in attempt.named))
        return self._naming(attempt, basis)._replace(aliases={**attempt.aliases, **aliases})

    def _handing_over(self, attempt: _Attempt, relations: Sequence[Relation]) -> _Attempt:
        inner = tuple(dict.fromkeys([*attempt.inner, *relations]))
        return self._naming(attempt, self._eliminated_in(relations))._replace(inner=inner)

    def _naming(self, attempt: _Attempt, names: Iterable[str]) -> _Attempt:
        named = tuple(dict.fromkeys([*attempt.named, *names]))
        self._check_size(named)
        return attempt._replace(named=named)

    def _needs_bounds(self, small: Answer) -> bool:
        """Whether a search has stayed open, and can take the bounds on the eliminated unknowns."""
        if small.status != Status.INCOMPLETE or not _is_searched(small):
            return False
        if 0 < len(self._eliminated_in(self._outer)) <= MAX_BOUNDED:
            return True
        if self._writer.relations and len(self._model.unknowns) <= MAX_COUPLED_UNKNOWNS:
            raise UnsuitableError("the search needs the bounds of the linear unknowns")
        return False

    def _eliminated_in(self, relations: Iterable[Relation]) -> list[str]:
        names = unknowns_in(expression for expression, _ in relations)
        return [name for name in names if name in self._elimination.eliminated]

    def _check_size(self, named: Sequence[str]) -> None:
        elimination = self._elimination
        count = len(elimination.kept) + len(named)
        if count > MAX_COUPLED_UNKNOWNS or elimination.weight_count > MAX_WEIGHTS:
            raise UnsuitableError(
                f"the linear equations leave {count:,} unknowns and {len(elimination.inputs):,} other terms, "
                f"which is too many beside {len(elimination.eliminated):,} unknowns that they determine"
            )

    # The answer.

    def _recounted(self, attempt: _Attempt, small: Answer) -> Answer:
        """A real root that is not listed may have an atom that is not real, and so be no real root here."""
        real = small.counts.real
        has_relations = self._question.options.positive or any(sign != "!=" for _, sign in attempt.inner)
        if not real or not has_relations or _are_real_on_reals(self._elimination.inputs):
            return small
        # The same roots are counted, and all the real ones are listed.
        strict = tuple(Relation(expression, "!=") for expression, sign in attempt.inner if sign != ">=")
        own = self._small_question(attempt._replace(inner=strict))
        options = replace(own.options, real=True, positive=False, complex=False, count_all=True)
        compiled = partial(compile_system, own.model, options, True)
        every = self._solve(Question(own.model, compiled, own.source, options))
        if not every.counts.real == len(every.roots) == real:
            raise UnsuitableError("the real roots that the relations rule out cannot be counted")
        with ctx.workprec(attempt.bits):
            lost = sum(not self._elimination.stays_real(_box(root, attempt.digits)) for root in every.roots)
        return replace(small, counts=replace(small.counts, real=real - lost))

    def _counts(self, small: Counts, extended: RootSet) -> Counts:
        """Less the roots that a strict relation on the eliminated unknowns removes."""
        # With an angle, one root that is counted may be listed several times.
        if (
            small.found is None
            or small.expected != small.found
            or not all(x.is_rational for x in self._elimination.inputs)
        ):
            return small
        before, after = counts_of(extended), self._writer.counts(extended)
        names = "found", "distinct", "real", "certified"
        return replace(
            small, **{x: getattr(small, x) - getattr(before, x) + getattr(after, x) for x in names}
        )

    def _written(self, small: Answer, judged: Sequence[_Judged]) -> Answer:
        writer = self._writer
        roots, others = judged[: len(small.roots)], judged[len(small.roots) :]
        samples = writer.listed(self._part, [one.root for one in others if one.is_selected])
        if small.dimension and writer.relations and (self._question.options.isolated or not samples):
            raise UnsuitableError("the equations leave unknowns free, and relations confine the linear ones")
        selected = writer.listed(self._part, [one.root for one in roots if one.is_selected])
        names = writer.names
        same = "method", "domain", "periodic", "is_narrowed"
        fields = {name: getattr(small, name) for name in same}
        fields["undecided"] = tuple({x: box.get(x, (None, None)) for x in names} for box in small.undecided)
        if small.real_unknowns and small.real_because != "an assumption":
            fields |= {"real_unknowns": names, "real_because": small.real_because}
        bound = small.reached
        if bound and bound.name != "count":
            bound = named_bound(self._model, bound.value)
        facts = Facts([Equivalent.of(replace(small, reached=bound))])
        extended = RootSet.of(one.root for one in roots)
        fields["counts"] = counts = self._counts(small.counts, extended)
        solutions = None if counts.expected is None else counts.found
        outcome = selected_verdict(_tally(small, extended), facts, solutions, not selected)
        return writer.answer(outcome, selected, samples, own_warnings(small), fields)


def _is_searched(small: Answer) -> bool:
    """Whether it comes from the search of a range, which counts no complex roots."""
    return small.counts.distinct is None


def _box(root: Root, digits: int | None) -> dict[str, acb]:
    """With `digits`, each coordinate has so many, and one that is 0 is exactly so."""
    return {name: rounding.enclosing(value, root, digits) for name, value in root.values.items()}


def _tally(small: Answer, extended: RootSet) -> Tally:
    """With those that the small model has confirmed and ruled out, which need no extending."""
    if small.counts.found is None:
        return extended.tally
    unlisted = small.counts.found - sum(root.multiplicity for root in small.roots)
    return Tally(extended.with_multiplicity + unlisted, small.counts.certified or 0)


def _are_real_on_reals(terms: Sequence[Expr]) -> bool:
    """True only if they are real wherever the unknowns are, and they are defined."""
    return all(
        is_real(x) if x.is_constant else x.is_rational or x.operation in _REAL_ON_REALS
        for x in reached(terms)
    )
