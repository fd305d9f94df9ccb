"""From the confirmed roots of a model with a linear part to its Answer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify.linear.conditions import Conditions
from polysolve_cli.certify.root_set import Enclosure, RootSet
from polysolve_cli.compile.linear_part import LinearPart
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.answer import notices, residuals, rounding, writer
from polysolve_cli.engine.answer.listing import Listing, listed_root, order_of
from polysolve_cli.engine.answer.model_listing import shown_coordinate
from polysolve_cli.engine.answer.question_fields import affine_fields, real_fields
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.evidence.facts import Facts, Selection, deduced
from polysolve_cli.evidence.verdict import Tally, Verdict, verdict
from polysolve_cli.kernels import balls
from polysolve_cli.model.model import Model, Relation
from polysolve_cli.results import Answer, Bound, Counts, Notice, Real, Root, Values


class LinearWriter:
    """Raises InputError if the options do not fit the model."""

    def __init__(self, question: Question, relations: Sequence[Relation]) -> None:
        """The `relations` are those that are left to be tested."""
        model = question.model
        self._options = options = question.options
        self.names = names = tuple(model.unknowns)
        self.relations = list(relations)
        if options.positive:
            self.relations += [Relation(model.build.unknown(name), ">") for name in names]
        is_real = options.selects_real or bool(model.real)
        self.conditions = Conditions(
            names, self.relations, model.shown.values(), is_real, target_bits(options)
        )
        strict = [(expression, "!=") for expression, sign in relations if sign != ">="]
        self._strict = Conditions(names, strict, (), False, target_bits(options))
        self._shown = Tape(model.shown.values())
        self._fields = affine_fields(question, names) | (real_fields(question, names) if model.real else {})
        writer.check_sort(options, self._fields)

    def counts(self, roots: RootSet) -> Counts:
        """Without those at which a strict relation is known to be an equality: they are as poles."""
        own = RootSet.of(root for root in roots if self._strict.selects(root) is not False)
        return counts_of(own)

    def listed(self, part: LinearPart, roots: Sequence[Enclosure]) -> list[Root]:
        """As they are printed."""
        residual = _Residual(part, self.names, self._options.digits is None)
        return [self._listed(root, residual) for root in roots]

    def answer(
        self,
        outcome: Verdict,
        selected: Sequence[Root],
        samples: Sequence[Root],
        warnings: Sequence[Notice],
        fields: Mapping[str, Any],
    ) -> Answer:
        """The `fields` are further ones of the Answer. The verdict completes their counts."""
        listed = Listing.of(self.names, sorted(selected, key=order_of))
        counts = replace(fields["counts"], expected=outcome.expected, listed=len(selected))
        return writer.answer(
            outcome,
            listed.in_order(self._options.sort),
            [*warnings, *notices.about_printing(listed)],
            samples,
            {**self._fields, **fields, "counts": counts},
        )

    def _listed(self, root: Enclosure, residual: "_Residual") -> Root:
        digits = self._options.digits
        with ctx.workprec(root.bits):
            coordinates, printed = rounding.rounded_point(root.box, digits)
            error = rounding.distance_to_printed(root.box, coordinates, printed, digits)
            values = self._shown.in_balls(dict(zip(self.names, root.box, strict=True)), True)
            shown = Values(
                zip(self._fields["shown"], (shown_coordinate(z, digits) for z in values), strict=True)
            )
            listed = listed_root(root, self.names, coordinates, residual.at(printed), error)
        return replace(listed, shown=shown or None)


class _Residual:
    """As for polynomials, where each atom counts as one term."""

    def __init__(self, part: LinearPart, names: Sequence[str], in_doubles: bool) -> None:
        self._matrix = part.matrix
        self._names = names
        self._in_doubles = in_doubles
        self._atoms = Tape(part.terms[len(names) :])

    def at(self, point: Sequence[acb]) -> Real:
        named = dict(zip(self._names, point, strict=True))
        terms = balls.array([*point, *self._atoms.in_balls(named, True)])
        count = self._matrix.shape[0]
        if self._in_doubles:
            with np.errstate(all="ignore"):
                sums = self._sums(self._doubles, abs(self._doubles), terms.astype(complex))
            (rough,) = residuals.in_doubles(*sums, count)
            if not math.isnan(rough):
                return rough
        values = self._matrix.values
        return residuals.in_balls(
            *self._sums(values, balls.array(acb(c).abs_upper() for c in values), terms), count
        )

    def _sums(
        self, coefficients: np.ndarray, sizes: np.ndarray, terms: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        by_row = self._matrix.by_row
        products = coefficients * terms[self._matrix.columns]
        return by_row(np.add, products), by_row(np.add, abs(products)), by_row(np.maximum, sizes)

    @cached_property
    def _doubles(self) -> np.ndarray:
        return np.fromiter(map(complex, map(acb, self._matrix.values)), complex)


def selected_verdict(tally: Tally, facts: Facts, solutions: int | None, is_empty: bool) -> Verdict:
    """Where so many of the roots solve the model, and each is known to be selected or not."""
    return verdict(tally, facts.with_new(deduced(Selection, [], solutions, is_empty, True, False, False)))


def counts_of(roots: RootSet) -> Counts:
    real = sum(root.is_real for root in roots)
    return Counts(None, roots.with_multiplicity, len(roots), real, roots.certified_count)


def named_bound(model: Model, value: int) -> Bound:
    """One on the roots of what an elimination has left. It is Bézout's only if it is the whole model's."""
    is_own = all(f.is_rational for f in model.equations) and path_bound(model.equations) == value
    return Bound("bezout" if is_own else "pieces", value)
