"""From what was found on the faces to the Answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify.optimum.stationary import StationaryPoint
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.answer import notices, rounding, writer
from polysolve_cli.engine.answer.listing import Listing, order_of
from polysolve_cli.engine.optimum.face_search import Findings
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real import undecided
from polysolve_cli.engine.real.rows import RealRows
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.evidence.facts import Cover, DimensionBound, Fact, Facts, deduced
from polysolve_cli.evidence.verdict import Tally, verdict
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.results import OBJECTIVE, Answer, Coordinate, Counts, Kind, Root, Values

SHARPENINGS = (1, 2, 8)  # times a point's bits, for an objective whose terms cancel there
AT_POINT = "The optimality conditions may be singular there, or have a curve of solutions through it"


class StationaryWriter:
    """Raises InputError if the options do not fit the model."""

    def __init__(self, question: Question, problem: Minimization, periods: Periods) -> None:
        self._options = question.options
        self._problem = problem
        self._bits = target_bits(question.options)
        self._rows = RealRows(question, problem.constraints, periods)
        shown = (OBJECTIVE, *question.model.shown)
        self._fields = self._rows.fields | {"domain": "real", "shown": shown, "has_kinds": True}
        writer.check_sort(question.options, self._fields)

    def answer(self, found: Sequence[Findings], has_ended: bool) -> Answer:
        highest = max(found, key=_dimension, default=None)
        samples = highest.points if highest and highest.curve else []
        points = [] if samples else [point for own in found for point in own.points]
        boxes = np.concatenate([np.zeros((0, self._problem.size, 2)), *(x.undecided for x in found)])
        hulls = box_arrays.as_tuples(box_arrays.grouped(boxes, MAX_UNDECIDED))
        cover = deduced(Cover, [x.grounds for x in found], hulls)
        outcome = verdict(Tally(len(points)), Facts([cover, *_about_curves(highest, found)]))

        names = self._problem.constraints.names
        rows = sorted(map(self._row, points), key=order_of)
        ranges = [] if samples else list(map(self._rows.ranges, hulls))
        warnings = [*self._rows.warnings, *notices.about_printing(Listing.of(names, rows))]
        if ranges:
            end = undecided.End.BY_ITSELF if has_ended else undecided.End.NOT_YET
            obstacle = next((x.obstacle for x in found if x.obstacle), None)
            warnings.append(obstacle or undecided.notice(ranges, False, end, AT_POINT))
        if self._options.sort:
            listed = Listing.of(names, rows).in_order(self._options.sort)
        else:
            listed = sorted(rows, key=_objective_of, reverse=self._problem.factor < 0)
        fields = self._fields | {
            "undecided": tuple(ranges),
            "counts": Counts(None, None, None, None, None, len(rows)),
        }
        if most := max(found, key=lambda own: len(own.points), default=None):
            fields["method"] = most.method
        return writer.answer(outcome, listed, warnings, list(map(self._row, samples)), fields)

    def _row(self, point: StationaryPoint) -> Root:
        row = self._rows.row(point.enclosure(self._bits), point.box)
        shown = Values({OBJECTIVE: self._objective(point), **(row.shown or {})})
        return replace(row, shown=shown, kind=self._kind(point))

    def _objective(self, point: StationaryPoint) -> Coordinate:
        """By its form on the face, since no box tells on which side of a jump the point is."""
        problem = self._problem
        problem.build.renew()
        scaled = problem.build.call("product", problem.factor, point.face.objective)
        tape = Tape([problem.build.sum([scaled, problem.offset])])
        for bits in (times * point.bits for times in SHARPENINGS):
            with ctx.workprec(bits):
                (value,), _ = tape.in_intervals(
                    dict(zip(problem.constraints.names, point.box(bits), strict=True))
                )
                ball = acb(value.ball)
                (rounded,), _ = rounding.rounded_point([ball], self._options.digits)
            if is_accurate(ball, self._bits):
                break
        return rounded

    def _kind(self, point: StationaryPoint) -> Kind | None:
        """Where the objective is constant nearby, a point is the optimum that is asked for."""
        best: Kind = "minimum" if self._problem.factor > 0 else "maximum"
        worst: Kind = "maximum" if self._problem.factor > 0 else "minimum"
        falls, rises = point.shape
        if falls is False:
            return best
        if not self._options.stationary:
            return None
        if rises is False:
            return worst
        return "saddle" if falls and rises else None


def _dimension(found: Findings) -> int:
    return found.curve.dimension if found.curve else 0


def _about_curves(highest: Findings | None, found: Sequence[Findings]) -> Iterator[Fact]:
    if not (highest and highest.curve):
        return
    yield highest.curve
    bounds = [x.bound if len(x.undecided) else x.grounds for x in found]
    if all(bounds):
        yield deduced(DimensionBound, filter(None, bounds), highest.curve.dimension)


def _objective_of(root: Root) -> Coordinate:
    value = (root.shown or {})[OBJECTIVE]
    assert value
    return value
