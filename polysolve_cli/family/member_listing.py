"""Lists the confirmed roots of a family's members for the Writer: in arrays, or else root by root."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple, NoReturn

import numpy as np
from flint import acb, arb, ctx, fmpq

from polysolve_cli.certify.family_roots import MemberRoots
from polysolve_cli.certify.model_points import ModelEvaluator
from polysolve_cli.certify.packed import BoxArray
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.certify.selection import Refiner
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.lowering import Radical
from polysolve_cli.compile.scaling import balancing_powers
from polysolve_cli.compile.space import Space
from polysolve_cli.compile.template import Template
from polysolve_cli.engine.answer import notices, rounding
from polysolve_cli.engine.answer.listing import Listing, listing, plain_rows
from polysolve_cli.engine.answer.model_listing import ModelLister
from polysolve_cli.engine.answer.writer import Draft, Writer
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.family.generic import GenericMember
from polysolve_cli.family.inputs import Inputs
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.floating import FloatPolynomials
from polysolve_cli.model.members import Row
from polysolve_cli.options import Method
from polysolve_cli.results import Answer, Counts, Notice

SAME_RADICAND = 2.0**-40  # relatively; well above the rounding of a root in doubles, to any usual degree
# A part that may be zero prints as zero. Alone, a narrower box may show that it is not, unless its centre is
# within this share of the radius, as the noise in a true zero is.
ZERO_WITHIN = 1 / 8


class Members(NamedTuple):
    """Rows that were solved together."""

    rows: Sequence[Row]
    slots: Discs
    roots: MemberRoots
    facts: Facts  # that hold of each


def answers_for(
    family: OpenSystem, generic: GenericMember, template: Template, inputs: Inputs, source: str
) -> "InArrays | InBalls":
    """The `of` of either gives the number and the Answer of each member that can be printed as it is."""
    writer = Writer(generic.space, source, generic.context)
    if generic.space.system.lowering or generic.space.problem.groups or generic.context.options.digits:
        return InBalls(family, generic, template, inputs, writer)
    return InArrays(generic, template, writer)


class InArrays:
    def __init__(self, generic: GenericMember, template: Template, writer: Writer) -> None:
        self._writer = writer
        self._warnings = _RoundingWarnings(generic, template)
        columns = {a: k for k, a in enumerate(dict.fromkeys(a for f in template.equations for a in f))}
        monomials = [{a: fmpq(1)} for a in columns]
        self._monomials = FloatPolynomials(monomials, template.size, with_jacobian=False)
        # For each equation and monomial: a factor, and a slot, or else the column of ones after them.
        shape = len(template.equations), len(columns)
        self._factors = np.zeros(shape, complex)
        self._slots = np.full(shape, -1)
        for k, f in enumerate(template.equations):
            for a, (factor, slot) in f.items():
                self._factors[k, columns[a]] = exact.to_complex(factor)
                self._slots[k, columns[a]] = -1 if slot is None else slot

    def of(self, members: Members) -> Iterator[tuple[int, Answer]]:
        space = self._writer.space
        rows, slots, roots, facts = members
        tally = roots.tally
        count = tally.with_multiplicity
        is_fit = rounding.stays_in_range(roots.boxes, space.powers) & _fixes_doubles(roots.boxes)
        is_fit = roots.holds & is_fit.reshape(len(rows), count).all(axis=1)
        fit = np.flatnonzero(is_fit)
        if not len(fit):
            return
        boxes = roots.boxes if is_fit.all() else roots.boxes.rows(is_fit.repeat(count))
        tables = plain_rows(space, boxes, partial(self._residuals, slots.high[fit]), len(fit))
        has_twins = (tables[:, 1:, :-2] == tables[:, :-1, :-2]).all(axis=2).any(axis=1)
        is_printable = ~has_twins & np.isfinite(tables[:, :, -2]).all(axis=1)
        real = boxes.is_real.reshape(len(fit), count).sum(axis=1).tolist()
        counts = {own: Counts(None, count, count, own, tally.certified) for own in set(real)}
        numbers = fit.tolist()
        warnings = self._warnings.of([rows[k] for k in numbers], slots.rows(fit), boxes)
        for k in np.flatnonzero(is_printable).tolist():
            listed = Listing(space.names, tables[k], [], counts[real[k]])
            draft = Draft(listed, tally, facts, warnings.get(k, ()), Method.HOMOTOPY)
            yield numbers[k], self._writer.solution(draft)

    def _residuals(self, slots: np.ndarray, points: np.ndarray) -> list[float]:
        """As a single system has them, at as many points for each member. NaN where doubles overflow."""
        monomials = self._monomials(points)[0].reshape(len(slots), len(points) // len(slots), -1)
        coefficients = np.hstack([slots, np.ones((len(slots), 1))])[:, self._slots] * self._factors
        coefficients = coefficients.transpose(0, 2, 1)
        sizes = np.abs(coefficients)
        sizes = np.abs(monomials) @ sizes + sizes.max(axis=1, keepdims=True)
        ratios = np.abs(monomials @ coefficients) / np.where(sizes > 0, sizes, 1)
        misfits = np.where(np.isfinite(sizes).all(axis=2), ratios.mean(axis=2), np.nan)
        return [float(f"{x:.1e}") for x in misfits.ravel().tolist()]


class InBalls:
    """A member borrows the random one's Space for its coordinates, but never for its equations."""

    def __init__(
        self, family: OpenSystem, generic: GenericMember, template: Template, inputs: Inputs, writer: Writer
    ) -> None:
        self._template = template
        self._inputs = inputs
        self._writer = writer
        self._warnings = _RoundingWarnings(generic, template)
        self._model = family.lowering and ModelEvaluator(family.lowering, len(family.inputs) + template.size)
        # Alone, two radicals of the same thing are one unknown, and the smaller system may reach a bound.
        self._distinct: list[tuple[Radical, Radical]] = []
        if family.lowering and generic.trace:
            model = self._model_at(generic.row)
            pairs = [(r, s) for r, s in combinations(family.lowering.radicals, 2) if r.degree == s.degree]
            self._distinct = [pair for pair in pairs if not self._coincide(model, pair, generic.roots[0])]

    def of(self, members: Members) -> Iterator[tuple[int, Answer]]:
        rows, slots, roots, facts = members
        held = np.flatnonzero(roots.holds)
        if not len(held):
            return
        boxes = roots.boxes.rows(roots.holds.repeat(roots.tally.with_multiplicity))
        of_rounding = self._warnings.of([rows[k] for k in held.tolist()], slots.rows(held), boxes)
        for place, k in enumerate(held.tolist()):
            with suppress(PolysolveError):  # the row alone will tell
                listed = self._listing(rows[k], self._space_at(slots.rows(k)), roots.of(k))
                warnings = [*notices.about_printing(listed), *of_rounding.get(place, ())]
                yield k, self._writer.solution(Draft(listed, roots.tally, facts, warnings, Method.HOMOTOPY))

    def _listing(self, row: Row, space: Space, roots: RootSet) -> Listing:
        context = self._writer.context
        if not self._model:
            with ctx.workprec(FIRST_BITS):
                points = [space.user_point(root.box, space.leading(root.box)) for root in roots]
                if not all(_fixes_digits(point[: len(space.names)], context) for point in points):
                    _refuse()
            return listing(space, roots, context)
        model = self._model_at(row)
        if any(self._coincide(model, pair, roots.loose[0].box) for pair in self._distinct):
            _refuse()
        return _MemberLister(space, model, Refiner(_refuse), context).listing(roots.loose)

    def _model_at(self, row: Row) -> ModelEvaluator:
        assert self._model
        return self._model.at_member(self._inputs.balls(row) or [], self._inputs.parameters(row))

    def _space_at(self, slots: Discs) -> Space:
        """With a member's rounded equations. Only the residuals are taken of them."""
        parts = zip(slots.high.tolist(), slots.low.tolist(), strict=True)
        values = [_exactly(high) + _exactly(low) for high, low in parts]
        equations = []
        for f in self._template.equations:
            terms = {a: factor if slot is None else factor * values[slot] for a, (factor, slot) in f.items()}
            equations.append({a: c for a, c in terms.items() if c})
        return self._writer.space._replace(equations=tuple(equations))

    def _coincide(
        self, model: ModelEvaluator, pair: tuple[Radical, Radical], root: Iterable[complex]
    ) -> bool:
        """Whether their radicands seem the same at a root of the problem."""
        with ctx.workprec(FIRST_BITS):
            point = self._writer.space.user_point([acb(complex(z)) for z in root], [])
            a, b = (model.values(model.number_of(r.value), [point])[0] ** r.degree for r in pair)
            return not abs(a - b) > SAME_RADICAND * abs(a)


class _MemberLister(ModelLister):
    def is_sharp(self, point: list[acb], shown: list[acb]) -> bool:
        return super().is_sharp(point, shown) and _fixes_digits([*point, *shown], self._context)


def _fixes_doubles(boxes: BoxArray) -> np.ndarray:
    """For each box, whether it fixes every printed digit.

    A member's boxes are wider than those that it has alone, since its coefficients are rounded. That shows in
    a real or imaginary part that is far smaller than the other.
    """
    high, low = (np.abs(part.view(float)) for part in (boxes.high, boxes.low))
    radii = boxes.radii.repeat(2, axis=1)
    is_fixed = low + radii < np.spacing(high) / 2
    return np.asarray((is_fixed | (high <= ZERO_WITHIN * radii)).all(axis=1))


def _fixes_digits(values: Iterable[acb], context: Context) -> bool:
    """The same for balls, at the working precision."""

    def is_fixed(part: arb) -> bool:
        if part.rel_accuracy_bits() >= context.target_bits:  # which is what a whole coordinate has alone
            return True
        if part.contains(0):
            return bool(abs(part.mid()) <= ZERO_WITHIN * part.rad())
        ends = acb(part.lower(), part.upper())
        ((lower, upper),), _ = rounding.rounded_point([ends], context.options.digits)
        return lower == upper

    return all(is_fixed(z.real) and is_fixed(z.imag) for z in values)


def _refuse(*_: object) -> NoReturn:
    """Stands for all that would sharpen a box. Ties are counted only after that, so it stops those too."""
    raise UnsuitableError("this needs the member's exact equations")


def _exactly(value: complex) -> Number:
    real = fmpq(*value.real.as_integer_ratio())
    return exact.gaussian(real, fmpq(*value.imag.as_integer_ratio())) if value.imag else real


class _RoundingWarnings:
    """About rounded decimals. They look at the roots as each member alone would scale them."""

    def __init__(self, generic: GenericMember, template: Template) -> None:
        self._space = generic.space
        self._options = generic.context.options
        kept = [template.equations[k] for k in generic.space.kept]
        self._supports = [np.array(list(f)) for f in kept]
        self._ends = np.cumsum(list(map(len, kept)))[:-1]
        # For each term: the size of its factor, and its slot, or else the column of ones after them.
        self._factors = np.array([exact.log2_size(c) for f in kept for c, _ in f.values()])
        self._slots = np.array([-1 if k is None else k for f in kept for _, k in f.values()])

    def of(self, rows: Sequence[Row], slots: Discs, boxes: BoxArray) -> dict[int, list[Notice]]:
        """By the numbers of the rows, of which each has as many boxes."""
        space = self._space
        digits = np.maximum([row.decimal_digits for row in rows], space.system.decimal_digits)
        if digits.max() < notices.ROUNDED_FROM_DIGITS or not notices.may_owe_to_rounding(space.system):
            return {}
        shifts = (np.array(space.powers) - self._powers(slots))[:, None]
        points = boxes.high.reshape(len(rows), -1, len(space.powers)) * 2.0**shifts
        for group, chart in zip(space.problem.groups, space.problem.charts, strict=True):
            heights = sum(float(c) * points[:, :, a.index(1)] for a, c in chart.items() if any(a))
            points[:, :, group] /= np.expand_dims(heights, 2)
        shown = points[:, :, : len(space.names)]
        return notices.about_rounding_in_each(shown, digits, bool(space.problem.groups), self._options)

    def _powers(self, slots: Discs) -> np.ndarray:
        """(members, unknowns). A term that may vanish is taken to."""
        sizes = np.where(np.abs(slots.high) > slots.radii, np.abs(slots.high), 0)
        logarithms = np.log2(np.hstack([sizes, np.ones((len(sizes), 1))]))[:, self._slots] + self._factors
        alike: dict[bytes, list[int]] = {}
        for k, has_term in enumerate(np.isfinite(logarithms)):
            alike.setdefault(has_term.tobytes(), []).append(k)
        size = len(self._space.powers)
        lowering = self._space.system.lowering
        powers = np.zeros((len(sizes), size), int)
        for members in alike.values():
            supports, own = [], []
            parts = np.split(logarithms[members].T, self._ends)
            for support, part in zip(self._supports, parts, strict=True):
                is_there = np.isfinite(part[:, 0])
                if is_there.any():
                    supports.append(support[is_there])
                    own.append(part[is_there])
            powers[members] = balancing_powers(supports, own, size, lowering.turning if lowering else ()).T
        return powers
