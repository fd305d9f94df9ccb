"""Lists the confirmed roots of a family's members for the Writer: in arrays, or else root by root."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple, NoReturn

import numpy as np
from flint import acb, arb, ctx, fmpq

from polysolve_cli.certify.family_roots import MemberRoots
from polysolve_cli.certify.lane_selection import SAME_RADICAND, ArraySelector, Roots
from polysolve_cli.certify.model_points import ModelEvaluator
from polysolve_cli.certify.packed import BoxArray
from polysolve_cli.certify.root_set import Enclosure, RootSet, enclosures_of
from polysolve_cli.certify.selection import Refiner
from polysolve_cli.compile.lowering import Radical
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.answer import notices, rounding
from polysolve_cli.engine.answer.listing import Listing, listed_root, listing, plain_rows
from polysolve_cli.engine.answer.model_listing import ModelLister
from polysolve_cli.engine.answer.writer import Draft
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.residuals import Residuals
from polysolve_cli.family.rounding_warnings import RoundingWarnings
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.row_blocks import RealBalls
from polysolve_cli.model.members import Row
from polysolve_cli.options import Method
from polysolve_cli.results import Answer, Counts, Root

# A part that may be zero prints as zero. Alone, a narrower box may show that it is not, unless its centre is
# within this share of the radius, as the noise in a true zero is.
ZERO_WITHIN = 1 / 8


class Members(NamedTuple):
    """Rows that were solved together."""

    rows: Sequence[Row]
    slots: Discs
    roots: MemberRoots


def answers_for(learnt: LearntFamily) -> "PlainAnswers | BallAnswers":
    """The `of` of either gives the number and the Answer of each member that can be printed as it is."""
    space = learnt.generic.space
    needs_balls = space.system.lowering or space.problem.groups or learnt.generic.context.options.digits
    return BallAnswers(learnt) if needs_balls else PlainAnswers(learnt)


class PlainAnswers:
    def __init__(self, learnt: LearntFamily) -> None:
        self.warnings = RoundingWarnings(learnt)
        self._learnt = learnt
        self._residuals = Residuals(learnt.slotted)

    def of(self, members: Members) -> Iterator[tuple[int, Answer]]:
        learnt = self._learnt
        space = learnt.generic.space
        rows, slots, roots = members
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
        warnings = self.warnings.of([rows[k] for k in numbers], slots.rows(fit), boxes)
        for k in np.flatnonzero(is_printable).tolist():
            listed = Listing(space.names, tables[k], [], counts[real[k]])
            draft = Draft(listed, tally, learnt.facts, warnings.get(k, ()), Method.HOMOTOPY)
            yield numbers[k], learnt.writer.solution(draft)


class BallAnswers:
    """A member borrows the random one's Space for its coordinates, but never for its equations."""

    def __init__(self, learnt: LearntFamily) -> None:
        lowering = learnt.system.lowering
        options = learnt.generic.context.options
        self.warnings = RoundingWarnings(learnt)
        self._learnt = learnt
        self._space = learnt.generic.space
        self._model = _evaluator(learnt)
        self._distinct = distinct_radicals(learnt)
        self._residuals = Residuals(learnt.slotted) if lowering and not options.digits else None
        # Every root is then a solution, so one that is not real need only be counted.
        is_real = learnt.generic.space.system.lists_real_only(options)
        self._reads_real_only = bool(lowering and is_real and not lowering.may_discard)
        self._selector = None
        if lowering and lowering.orders and self._reads_real_only and all(learnt.inputs.must_be_real):
            with suppress(UnsuitableError):
                sizes = len(learnt.system.inputs), learnt.slotted.size
                self._selector = ArraySelector(lowering, *sizes, range(len(lowering.values)), ())

    def of(self, members: Members) -> Iterator[tuple[int, Answer]]:
        rows, slots, roots = members
        held = np.flatnonzero(roots.holds)
        if not len(held):
            return
        boxes = roots.boxes.rows(roots.holds.repeat(roots.tally.with_multiplicity))
        of_rounding = self.warnings.of([rows[k] for k in held.tolist()], slots.rows(held), boxes)
        are_read = self._are_read([rows[k] for k in held.tolist()], boxes).reshape(len(held), -1)
        for place, k in enumerate(held.tolist()):
            with suppress(PolysolveError):  # the row alone will tell
                if self._model:
                    listed = self._of_model(rows[k], slots.rows(k), roots.of(k), are_read[place])
                else:
                    listed = self._of_system(slots.rows(k), roots.of(k))
                warnings = [*notices.about_printing(listed), *of_rounding.get(place, ())]
                draft = Draft(listed, roots.tally, self._learnt.facts, warnings, Method.HOMOTOPY)
                yield k, self._learnt.writer.solution(draft)

    def _are_read(self, rows: Sequence[Row], boxes: BoxArray) -> np.ndarray:
        """For as many boxes of each row: False where that root is a solution, and plainly not selected."""
        are_read = boxes.is_real | (not self._reads_real_only)
        if self._selector:
            inputs = RealBalls.of_discs(self._learnt.inputs.discs(rows)).rounded()
            scales = np.exp2(np.array(self._space.powers, float))
            numbers = np.arange(len(rows)).repeat(self._learnt.tally.with_multiplicity)
            widths = (boxes.radii + np.abs(boxes.low)) * scales
            roots = Roots(numbers, boxes.high * scales, widths, boxes.is_real, are_read)
            are_read = are_read & np.all(list(self._selector.tests(roots, inputs)), axis=0)
        return np.asarray(are_read)

    def _of_system(self, slots: Discs, boxes: BoxArray) -> Listing:
        context = self._learnt.generic.context
        space = self._space_at(slots)
        roots = RootSet.of(enclosures_of(boxes, space.problem.is_square))
        with ctx.workprec(FIRST_BITS):
            points = [space.user_point(root.box, space.leading(root.box)) for root in roots]
            if not all(_fixes_digits(point[: len(space.names)], context) for point in points):
                _refuse()
        return listing(space, roots, context)

    def _of_model(self, row: Row, slots: Discs, boxes: BoxArray, are_read: np.ndarray) -> Listing:
        assert self._model
        model = _at_row(self._model, self._learnt, row)
        if any(_coincide(self._space, model, pair, boxes.high[0]) for pair in self._distinct):
            _refuse()
        read = boxes.rows(are_read)
        roots = enclosures_of(read, self._space.problem.is_square)
        residuals = {}
        if self._residuals and roots:
            points = read.high * np.exp2(np.array(self._space.powers, float))
            residuals = dict(zip(map(id, roots), self._residuals(slots.high[None], points), strict=True))
        if not all(map(math.isfinite, residuals.values())):
            residuals = {}
        space = self._space if residuals or not roots else self._space_at(slots)
        lister = _MemberLister(space, model, Refiner(_refuse), self._learnt.generic.context)
        lister.residuals = residuals
        listed = lister.listing(roots)
        if not self._reads_real_only:
            return listed
        count, certified = self._learnt.tally.with_multiplicity, self._learnt.tally.certified
        return listed._replace(counts=Counts(None, count, count, int(boxes.is_real.sum()), certified))

    def _space_at(self, slots: Discs) -> Space:
        """With a member's rounded equations. Only the residuals are taken of them."""
        parts = zip(slots.high.tolist(), slots.low.tolist(), strict=True)
        values = [_exactly(high) + _exactly(low) for high, low in parts]
        equations = []
        for f in self._learnt.slotted.equations:
            terms = {a: factor if slot is None else factor * values[slot] for a, (factor, slot) in f.items()}
            equations.append({a: c for a, c in terms.items() if c})
        return self._space._replace(equations=tuple(equations))


def distinct_radicals(learnt: LearntFamily) -> list[tuple[Radical, Radical]]:
    """Pairs that must stay so. Alone, two of the same thing are one unknown, and may then reach a bound."""
    generic = learnt.generic
    if not (generic.trace and (model := _evaluator(learnt))):
        return []
    pairs = [(r, s) for r, s in combinations(model.lowering.radicals, 2) if r.degree == s.degree]
    model = _at_row(model, learnt, generic.row)
    return [pair for pair in pairs if not _coincide(generic.space, model, pair, generic.roots[0])]


def _evaluator(learnt: LearntFamily) -> ModelEvaluator | None:
    system = learnt.system
    return system.lowering and ModelEvaluator(system.lowering, len(system.inputs) + learnt.slotted.size)


def _at_row(model: ModelEvaluator, learnt: LearntFamily, row: Row) -> ModelEvaluator:
    return model.at_member(learnt.inputs.balls(row) or [], learnt.inputs.parameters(row))


def _coincide(
    space: Space, model: ModelEvaluator, pair: tuple[Radical, Radical], root: Iterable[complex]
) -> bool:
    """Whether their radicands seem the same at a root of the problem."""
    with ctx.workprec(FIRST_BITS):
        point = space.user_point([acb(complex(z)) for z in root], [])
        a, b = (model.values(model.number_of(r.value), [point])[0] ** r.degree for r in pair)
        return not abs(a - b) > SAME_RADICAND * abs(a)


class _MemberLister(ModelLister):
    residuals: Mapping[int, float]  # by the `id` of each root; or none, if they are to be taken in the space

    def of_system(self, roots: Sequence[Enclosure]) -> list[Root]:
        if not self.residuals:
            return super().of_system(roots)
        return [listed_root(root, (), (), self.residuals[id(root)], arb(0)) for root in roots]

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
