"""From the best points and the open boxes to the Answer."""

from dataclasses import replace
from functools import partial

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.certify.optimum.points import ConfirmedPoint, PointCertifier
from polysolve_cli.compile.real.periods import Periods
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
from polysolve_cli.interval.optimum.frontier import lower_bounds
from polysolve_cli.interval.optimum.incumbent import Found
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.results import OBJECTIVE, Answer, Counts, Optimum, Root, Values
from polysolve_cli.status import Evidence, Status

SPARE_BITS = 128  # beyond the target, for turning the searched objective into the model's


class OptimumWriter:
    """Raises InputError if the options do not fit the model."""

    def __init__(self, question: Question, certifier: PointCertifier, periods: Periods, gap: Gap) -> None:
        self._options = question.options
        self._certifier = certifier
        self._problem = certifier.problem
        self._gap = gap
        self._bits = target_bits(question.options) + SPARE_BITS
        self._rows = RealRows(question, self._problem.constraints, periods)
        self._fields = self._rows.fields | {"domain": "real", "shown": (OBJECTIVE, *question.model.shown)}
        writer.check_sort(question.options, self._fields)

    def answer(self, search: OptimumSearch, has_ended: bool, grounds: Fact, method: str) -> Answer:
        """The search's open boxes hold all better points on these `grounds`."""
        found = [x._replace(point=self._certifier.polished(x.point)) for x in search.incumbent.found]
        upper = min((x.point.value.hi for x in found if x.point.is_feasible), default=INFINITY)
        found = [] if search.descent else [x for x in found if x.point.value.lo <= upper]
        best = [x for x in found if x.point.is_feasible]
        boxes = search.open_boxes
        lower = min(
            [
                arb(float(lower_bounds(boxes).min(initial=search.incumbent.cutoff))),
                *(x.point.value.lo for x in found),
            ]
        )
        reached = min((x.point.value.lo for x in best), default=INFINITY)
        excluded = [x for x in found if not x.point.is_feasible and _may_beat(x.point, reached)]
        hulls = _hulls(boxes[:, : self._problem.size], excluded)
        if hulls and best:
            ties = (x for x in search.incumbent.near_ties if x.value.lo <= upper + search.incumbent.noise)
            best += [Found(self._certifier.polished(x), None) for x in ties]
        with ctx.workprec(self._bits):
            bounds = (
                self._problem.cost(Interval(lower, upper)) if lower < INFINITY else Interval(lower, upper)
            )
            noise = search.incumbent.noise * arb(abs(self._problem.factor))
            facts = [
                replace(self._gap, noise=noise),
                deduced(LowerBound, [grounds], bounds.lo),
                UpperBound(bounds.hi, evidence=Evidence.PROVED),
                deduced(Cover, [grounds], hulls),
            ]
            outcome = verdict(Tally(), Facts(filter(None, [*facts, search.descent])))
            optimum = self._optimum(
                Interval(-INFINITY, -INFINITY) if search.descent else bounds, outcome.is_all_listed
            )
        listed = Listing.of(self._problem.constraints.names, sorted(map(self._row, best), key=order_of))
        is_open = outcome.status is Status.INCOMPLETE
        due = boxes[lower_bounds(boxes) < search.incumbent.threshold]
        ranges = (
            list(map(self._rows.ranges, _hulls(due[:, : self._problem.size], []) or hulls)) if is_open else []
        )
        warnings = [*self._rows.warnings, *notices.about_printing(listed)]
        warnings += advice.notices(search, outcome, ranges, excluded, has_ended)
        counts = Counts(None, None, None, None, None, len(best))
        fields = self._fields | {"undecided": tuple(ranges), "counts": counts, "objective": optimum}
        fields["method"] = method
        return writer.answer(outcome, listed.in_order(self._options.sort), warnings, (), fields)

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
            (objective,), _ = rounding.rounded_point([acb(value)], self._options.digits)
        return replace(row, shown=Values({OBJECTIVE: objective, **(row.shown or {})}))


def _may_beat(point: ConfirmedPoint, reached: arb) -> bool:
    """Of one that is not shown to be feasible. If it certainly is not, a tie leaves the best points best."""
    return point.judged.is_selected is None or bool(point.value.hi < reached)


def _hulls(boxes: np.ndarray, excluded: list[Found]) -> tuple[tuple[tuple[float, ...], ...], ...]:
    points = np.array([[x.in_doubles() for x in own.point.box] for own in excluded]).reshape(
        -1, *boxes.shape[1:]
    )
    with np.errstate(all="ignore"):
        hulls = box_arrays.grouped(np.concatenate([boxes, points]), MAX_UNDECIDED)
    return tuple(tuple(map(tuple, box.tolist())) for box in hulls)
