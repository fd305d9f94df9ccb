"""From balls round all the unknowns of a model with a linear part to its Answer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.linear_systems import linear_root
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart
from polysolve_cli.compile.sparse_matrix import objects
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.answer import notices, rounding, writer
from polysolve_cli.engine.answer.listing import Listing, listed_root, order_of
from polysolve_cli.engine.answer.model_listing import shown_coordinate
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.errors import LimitError
from polysolve_cli.evidence.facts import Facts, Selection, deduced
from polysolve_cli.evidence.verdict import Tally, verdict
from polysolve_cli.limits import MAX_LISTED_COORDINATES
from polysolve_cli.model.model import Relation, Sign
from polysolve_cli.results import Answer, Counts, Notice, Real, Root, Values

Point = Sequence[acb]  # in the order of the model's unknowns


class LinearRows:
    """Raises InputError if the options do not fit the model. Balls are at the working precision."""

    def __init__(self, question: Question, part: LinearPart, relations: Sequence[Relation]) -> None:
        """The `relations` are those that are left to be tested."""
        model = question.model
        self._options = options = question.options
        self._part = part
        self.names = tuple(model.unknowns)
        self.bits = target_bits(options)
        self.is_real_wanted = bool(options.real or options.positive or model.real)
        self.relations = list(relations)
        if options.positive:
            self.relations += [Relation(model.build.unknown(name), ">") for name in self.names]
        self._relations = Tape(expression for expression, _ in self.relations)
        self._shown = Tape(model.shown.values())
        self._atoms = Tape(part.terms[len(self.names) :])
        self._fields: dict[str, Any] = {
            "source": question.source,
            "setting": "affine",
            "variables": self.names,
            "seed": options.seed,
            "shown": tuple(model.shown),
        }
        if model.real and not (options.real or options.positive):
            has_inequality = any(sign != "!=" for _, sign in model.relations)
            cause = "an inequality" if has_inequality else "an assumption"
            self._fields |= {"real_unknowns": self.names, "real_because": cause}
        writer.check_sort(options, self._fields)

    def outcomes(self, point: Point, is_strict: bool = False) -> list[bool | None]:
        """Whether each relation holds; None where the ball does not tell."""
        values = self._relations.in_balls(self._named(point)) if self.relations else []
        signs = (">" if is_strict and sign == ">=" else sign for _, sign in self.relations)
        return list(map(_holds, values, signs))

    def is_shown_sharp(self, point: Point) -> bool:
        return all(is_accurate(z, self.bits) for z in self._shown.in_balls(self._named(point)))

    def new_row(self, point: Point, is_square: bool) -> Root:
        """Of a point that is confirmed: by a regular matrix, and by Krawczyk's test of what is left."""
        return self.row(listed_root(linear_root(point, is_square), (), (), 0.0, arb(0)), point)

    def row(self, root: Root, point: Point) -> Root:
        """The same root, with all its coordinates."""
        digits = self._options.digits
        coordinates, printed = rounding.rounded_point(point, digits)
        error = rounding.distance_to_printed(point, coordinates, printed, digits)
        shown = (shown_coordinate(z, digits) for z in self._shown.in_balls(self._named(point), True))
        return replace(
            root,
            values=Values(zip(self.names, coordinates, strict=True)),
            error=rounding.upper_bound(error),
            residual=self._residual(printed),
            shown=Values(zip(self._fields["shown"], shown, strict=True)) or None,
        )

    def answer(
        self,
        facts: Facts,
        rows: Sequence[Root],
        samples: Sequence[Root],
        warnings: Sequence[Notice],
        fields: Mapping[str, Any],
    ) -> Answer:
        """The `rows` are the selected roots; the `fields` are further ones of the Answer, with the counts."""
        counts: Counts = fields["counts"]
        tally = Tally(counts.found or 0, counts.certified or 0)
        selection = deduced(Selection, [], counts.found or 0, not rows, True, False, False)
        listed = Listing.of(self.names, sorted(rows, key=order_of))
        fields = {**self._fields, **fields, "counts": replace(counts, listed=len(rows))}
        return writer.answer(
            verdict(tally, facts.with_new(selection)),
            listed.in_order(self._options.sort),
            [*warnings, *notices.about_printing(listed)],
            samples,
            fields,
        )

    def _named(self, point: Point) -> dict[str, acb]:
        return dict(zip(self.names, point, strict=True))

    def _residual(self, point: Point) -> Real:
        """As for polynomials, where each atom counts as one term."""
        terms = objects([*point, *self._atoms.in_balls(self._named(point), True)])
        matrix = self._part.matrix
        count = max(1, matrix.shape[0])
        if self._options.digits is None:
            with np.errstate(all="ignore"):
                products = self._doubles * terms.astype(complex)[matrix.columns]
                largest = matrix.by_row(np.maximum, abs(self._doubles))
                sizes = matrix.by_row(np.add, abs(products)) + largest
                misfits = abs(matrix.by_row(np.add, products))[sizes > 0] / sizes[sizes > 0]
            if np.isfinite(sizes).all():
                return float(f"{misfits.sum() / count:.1e}")
        products = matrix.values * terms[matrix.columns]
        largest = matrix.by_row(np.maximum, objects(acb(c).abs_upper() for c in matrix.values))
        pairs = zip(
            matrix.by_row(np.add, products), matrix.by_row(np.add, abs(products)) + largest, strict=True
        )
        total = sum((abs(value) / size for value, size in pairs if size != 0), arb(0))
        return rounding.upper_bound(total / count) if total.is_finite() else 1.0

    @cached_property
    def _doubles(self) -> np.ndarray:
        with ctx.workprec(64):
            return np.fromiter(map(complex, map(acb, self._part.matrix.values)), complex)


def check_listed(roots: int, unknowns: int) -> None:
    if roots * unknowns > MAX_LISTED_COORDINATES:
        raise LimitError(f"{roots:,} roots are past the limit of {MAX_LISTED_COORDINATES:,} coordinates")


def own_warnings(small: Answer) -> list[Notice]:
    """Those of the small model that do not depend on the digits with which it was solved."""
    return [
        warning for warning in small.warnings if warning.code not in ("same_digits", "outside_double_range")
    ]


def _holds(value: acb, sign: Sign) -> bool | None:
    if value.is_zero():
        return sign == ">="
    if sign == "!=":
        return None if value.contains(0) else True
    if not value.imag.contains(0) or value.real < 0:
        return False
    return True if value.imag.is_zero() and value.real > 0 else None
