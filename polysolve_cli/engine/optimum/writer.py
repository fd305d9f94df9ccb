"""From the best points and the open boxes to the Answer."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.optimum.points import ConfirmedPoint, PointCertifier
from polysolve_cli.engine.answer import notices, rounding, writer
from polysolve_cli.engine.answer.listing import Listing, order_of
from polysolve_cli.engine.optimum import advice
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real.rows import RealRows
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.evidence.facts import Cover, Fact, Facts, Gap, LowerBound, UpperBound, deduced
from polysolve_cli.evidence.verdict import Tally, verdict
from polysolve_cli.expr import intervals
from polysolve_cli.expr.intervals import INFINITY, Interval
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval.optimum.backlog import lower_bounds
from polysolve_cli.interval.optimum.incumbent import Found, Incumbent
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.results import OBJECTIVE, Answer, Counts, Optimum, Root, Values
from polysolve_cli.status import Evidence, Status

SPARE_BITS = 128  # beyond the target, for turning the searched objective into the model's
NEAR_TIE_BITS = 64  # of a model's longest number; a shorter one makes no tie that a certificate cannot part
MAX_SHARPENED = 32  # points that tie; so many more do by symmetry
MOST_NOISE = 2.0**-30  # beside the objective's least term, or one steep term would excuse any gap
LEAST_SHOWN = arb((1, -(2**40)))  # a smaller objective has a power of ten that nobody wants to read


class _Points(NamedTuple):
    best: list[Found]
    near_ties: list[Found]
    excluded: list[Found]  # the cover leaves them open: most are stationary, and not shown to be feasible
    values: Interval  # from the least at any of them to the least that a feasible one is sure of


class OptimumWriter:
    """Raises InputError if the options do not fit the model."""

    def __init__(self, question: Question, certifier: PointCertifier, rows: RealRows, gap: Gap) -> None:
        self._options = question.options
        self._certifier = certifier
        self._problem = certifier.problem
        self._gap = gap
        self._bits = target_bits(question.options) + SPARE_BITS
        self._rows = rows
        self._fields = self._rows.fields | {"domain": "real", "shown": (OBJECTIVE, *question.model.shown)}
        writer.check_sort(question.options, self._fields)

    def answer(self, search: OptimumSearch, has_ended: bool, grounds: Fact, method: str) -> Answer:
        """The search's open boxes hold all better points on these `grounds`."""
        incumbent = search.standing.incumbent
        boxes = search.standing.boxes
        points = self._points(incumbent, is_covered=not len(boxes))
        hulls = self._hulls(boxes, points.excluded)
        least = arb(float(lower_bounds(boxes).min(initial=incumbent.cutoff)))
        with ctx.workprec(self._bits):
            bounds = self._costs(min(least, points.values.lo), points.values.hi)
            facts = [
                replace(self._gap, noise=self._noise(incumbent, points.best)),
                deduced(LowerBound, [grounds], bounds.lo),
                UpperBound(bounds.hi, evidence=Evidence.PROVED),
                deduced(Cover, [grounds], hulls),
            ]
            outcome = verdict(Tally(), Facts(filter(None, [*facts, search.descent])))
            bounds = Interval(-INFINITY, -INFINITY) if search.descent else bounds
            optimum = self._optimum(bounds, outcome.is_all_listed)
        best = [] if search.descent else [*points.best, *(points.near_ties if hulls else ())]
        listed = Listing.of(self._rows.names, sorted(map(self._row, best), key=order_of))
        ranges = []
        if outcome.status is Status.INCOMPLETE:
            due = self._hulls(boxes[lower_bounds(boxes) < incumbent.threshold], [])
            ranges = list(map(self._rows.ranges, due or hulls))
        warnings = [*self._rows.warnings, *notices.about_printing(listed)]
        warnings += advice.notices(search, outcome, ranges, points.excluded, has_ended)
        counts = Counts(None, None, None, None, None, len(best))
        fields = {"undecided": tuple(ranges), "counts": counts, "objective": optimum, "method": method}
        return writer.answer(
            outcome, listed.in_order(self._options.sort), warnings, (), self._fields | fields
        )

    def _points(self, incumbent: Incumbent, is_covered: bool) -> _Points:
        """With no box left, a point without a region is in another's or on a slope, and not optimal."""
        found = [x._replace(point=self._certifier.polished(x.point)) for x in incumbent.found]
        if (
            1 < len(found) <= MAX_SHARPENED
            and self._problem.at_most(self._problem.offset).height > NEAR_TIE_BITS
            and not self._problem.loops
        ):
            found = [x._replace(point=self._certifier.sharpened(x.point)) for x in found]
        upper = min((x.point.value.hi for x in found if x.point.is_feasible), default=INFINITY)
        found = [x for x in found if x.point.value.lo <= upper]
        best = [x for x in found if x.point.is_feasible]
        optimal = [x for x in best if x.region is not None or not is_covered]
        reached = min((x.point.value.lo for x in optimal), default=INFINITY)
        excluded = [x for x in found if not x.point.is_feasible and _may_beat(x.point, reached)]
        ties = (x for x in incumbent.near_ties if x.value.lo <= upper + self._certifier.blur(x))
        near_ties = [Found(self._certifier.polished(x), None) for x in ties]
        lower = min((x.point.value.lo for x in found), default=INFINITY)
        return _Points(
            optimal or best, near_ties, excluded or ([] if optimal else best), Interval(lower, upper)
        )

    def _noise(self, incumbent: Incumbent, best: list[Found]) -> arb | None:
        """By which doubles blur the cost round a best point, if that may be exactly 0 there."""
        if not best:
            return None
        point = best[0].point
        factor = arb(abs(self._problem.factor))
        cost = self._problem.cost(point.value)
        may_be_zero = cost.lo <= factor * self._certifier.blur(point) and cost.hi >= 0
        if not may_be_zero:
            return None
        box = dict(zip(self._problem.constraints.names, point.box, strict=True))
        return factor * (MOST_NOISE * self._problem.least_term(box)).min(incumbent.noise)

    def _costs(self, lower: arb, upper: arb) -> Interval:
        return self._problem.cost(Interval(lower, upper)) if lower < INFINITY else Interval(lower, upper)

    def _hulls(self, boxes: np.ndarray, points: list[Found]) -> tuple[tuple[tuple[float, ...], ...], ...]:
        """Of both, in the model's own unknowns."""
        size = self._problem.own_size
        ends = [[x.in_doubles() for x in own.point.box[:size]] for own in points]
        together = np.concatenate([boxes[:, :size], np.reshape(ends, (-1, size, 2))])
        return box_arrays.as_tuples(box_arrays.grouped(together, MAX_UNDECIDED))

    def _optimum(self, cost: Interval, is_all_listed: bool) -> Optimum:
        is_least = self._problem.factor > 0
        value = cost if is_least else intervals.negative(cost)
        lower = rounding.directed(value.lo, -1, self._options.digits)
        upper = rounding.directed(value.hi, 1, self._options.digits)
        return Optimum("minimize" if is_least else "maximize", lower, upper, is_all_listed)

    def _row(self, found: Found) -> Root:
        point = found.point
        enclosure = self._certifier.enclosure(point, found.region is not None)
        row = self._rows.row(enclosure, partial(self._certifier.box, point))
        with ctx.workprec(max(self._bits, enclosure.bits)):
            value = self._problem.cost(point.value).ball * (1 if self._problem.factor > 0 else -1)
            value = arb(0) if abs(value) < LEAST_SHOWN else value
            (objective,), _ = rounding.rounded_point([acb(value)], self._options.digits)
        return replace(row, shown=Values({OBJECTIVE: objective, **(row.shown or {})}))


def _may_beat(point: ConfirmedPoint, reached: arb) -> bool:
    """Of one that is not shown to be feasible. If it certainly is not, a tie leaves the best points best."""
    return point.judged.is_selected is None or bool(point.value.hi < reached)
