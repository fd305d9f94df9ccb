"""Branch and prune with more digits, for a box that doubles cannot decide.

Its boxes are few and its steps slow. It works on the problem without its linear unknowns.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from polysolve_cli.certify.real.certifier import ExactPoint, Proposing, RealEstimate, real_box
from polysolve_cli.certify.real.curves import Sample, flat_sample
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.real.candidates import Candidates
from polysolve_cli.compile.real.constants import UndecidedError, at_values
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.real.singular_points import Point, solves
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.interval.boxes import OFF_CENTRE, WIDE, middles
from polysolve_cli.interval.charts import Charts
from polysolve_cli.interval.folds import Folds
from polysolve_cli.kernels.real_system import RealBox, RealSystem, centre_of
from polysolve_cli.work import Work, relayed

FIRST_BITS = 128
DOUBLING_BITS = 1000  # at which a step costs twice as much as at few
SECONDS = 1.5  # for one box
SECONDS_PER_BIT = 0.004  # more, for each of the model's longest number: a near miss may be as near
MAX_SECONDS = 10.0
AFTER_FAILURE_SECONDS = 0.05
ESTIMATE_STEPS = 10  # a certificate costs as much as so many boxes
PARTS_BEFORE_FOLD = 2  # an exact point, or a regular root, is quicker
FLAT_RADIUS = 2.0**-40  # of the box on which the equations are tried for being 0 all over
GUARD_BITS = 40  # a box is never cut into the last so many of its ends
NOISE = 2.0**-20  # rounding may take up this share of an enclosure; with more the digits are doubled


class Outcome(NamedTuple):
    undecided: np.ndarray  # parts of the box
    regions: np.ndarray  # round exact points; they may reach far beyond the box
    sample: Sample | None = None  # of a part on which the equations vanish


class PreciseSearch:
    def __init__(self, problem: RealProblem) -> None:
        self._whole = problem
        self._problem, others = problem.without_linear_unknowns()
        self._lifts = [others.get(x, x) for x in problem.unknowns]
        self._columns = [problem.unknowns.index(x) for x in self._problem.unknowns]
        self._system = RealSystem(self._problem)
        self._candidates = Candidates(self._problem)
        self._charts = Charts(self._problem)
        self._folds = Folds(self._system)
        self._seconds = 0.0  # that are left for this box
        self._tried: set[tuple] = set()
        self._regions: list[RealBox] = []  # round exact points

    def bounded(self, box: np.ndarray) -> Work[np.ndarray | None]:
        """Without its unbounded parts, as far as growth excludes them. None if nothing is left."""
        own = yield from self._charts.bounded(
            self._projected(box), lambda end: not end.is_finite() and end > 0
        )
        return self._in_doubles(own, box) if all(x.lo <= x.hi for x in own) else None

    def _regions_in_doubles(self, regions: list[RealBox]) -> np.ndarray:
        """Each is halved, which leaves a margin for the rounding of its ends."""
        whole = np.tile([-np.inf, np.inf], (self._whole.size, 1))
        boxes = []
        for region in regions:
            halved = [around(x.ball.mid() + arb(0, x.width / 4)) for x in region]
            box = self._in_doubles(halved, whole)
            if _holds(region, self._projected(box)):
                boxes.append(box)
        return np.array(boxes).reshape(-1, *whole.shape)

    def searched(self, box: np.ndarray, seconds: float) -> Proposing[Outcome]:
        """After so much work on the box, or after what the model deserves."""
        self._problem.build.renew()  # each exact point and series adds to the graph
        known = len(self._regions)
        deserved = min(SECONDS + SECONDS_PER_BIT * self._problem.height, MAX_SECONDS)
        self._seconds = min(seconds, deserved)
        own = self._projected(box)
        if sample := self._flat_sample(box):
            return Outcome(box[None], box[None][:0], sample)
        if any(not x.is_finite or x.width > WIDE for x in own):
            own = yield from self._charts.bounded(own, lambda end: bool(end > WIDE))
        pending: list[tuple[RealBox, int]] = [(own, FIRST_BITS)] if all(x.lo <= x.hi for x in own) else []
        for count in itertools.count():
            if not (pending and self._seconds > 0 and all(x.is_finite for x in own)):
                break
            if count == PARTS_BEFORE_FOLD:
                yield from self._round_fold(own)
            part, bits = pending.pop()
            cost = self._system.seconds * (1 + (bits / DOUBLING_BITS) ** 1.5)
            self._seconds -= cost
            roots = yield cost
            pending += yield from self._parts_left(part, bits, roots)
        undecided = np.array([self._in_doubles(part, box) for part, _ in pending]).reshape(-1, *box.shape)
        return Outcome(undecided, self._regions_in_doubles(self._regions[known:]))

    def round_special_point(self, box: np.ndarray) -> Proposing[np.ndarray]:
        """A region round the simplest point in the box or just beside it, or round a fold. Else none."""
        known = len(self._regions)
        with ctx.workprec(FIRST_BITS):
            point = self._special_point([around(x.ball + arb(0, x.width)) for x in self._projected(box)])
        if point:
            yield from self._isolate(point, 2 * FIRST_BITS)
        if len(self._regions) == known:
            yield from self._round_fold(self._projected(box))
        return self._regions_in_doubles(self._regions[known:])

    def _parts_left(self, box: RealBox, bits: int, roots: RootSet) -> Proposing[list[tuple[RealBox, int]]]:
        """No precision is held across a yield: other stages run in between."""
        system = self._system
        with ctx.workprec(bits):
            if any(_holds(region, box) for region in self._regions) or not system.may_solve(box):
                return []
            narrower, is_injective = self._contracted(box)
            if narrower is None or (is_injective and self._has_only_root(box, roots)):
                return []
            is_noisy = self._is_noisy(narrower)
            point = self._special_point(narrower)
            is_converging = 2 * max(x.width for x in narrower) < max(x.width for x in box)
            estimate = self._lifted(narrower) if is_injective and is_converging else None
            halves = [narrower] if is_converging else _halves(narrower)
        if estimate:
            self._seconds -= ESTIMATE_STEPS * system.seconds
            yield RealEstimate(estimate, 2 * bits)
        if point:
            yield from relayed(self._isolate(point, 2 * bits), self._charged)
        return [(half, 2 * bits if is_noisy else bits) for half in halves]

    def _charged(self, event: object, roots: RootSet) -> RootSet:
        self._seconds -= event if isinstance(event, float) else 0
        return roots

    def _contracted(self, box: RealBox) -> tuple[RealBox | None, bool]:
        """By monotonicity, the mean value form and Krawczyk's operator; and whether the equations are
        injective on it.
        """
        jacobian = self._system.centred_jacobian(box)
        if jacobian is None:
            return box, False
        if not self._may_vanish_at_corners(box, jacobian):
            return None, False
        centre = centre_of(box)
        offsets = [(x.lo - c.lo).union(x.hi - c.lo) for x, c in zip(box, centre, strict=True)]
        for value, slopes in zip(self._system.residuals(centre), jacobian.tolist(), strict=True):
            if not sum(map(arb.__mul__, slopes, offsets), value.ball).contains(0):
                return None, False
        image = self._system.image(box, jacobian)
        if not image:
            return box, False
        if not all(x.meets(y) for x, y in zip(box, image.box, strict=True)):
            return None, False
        return [intervals.within(x, y) for x, y in zip(box, image.box, strict=True)], image.is_injective

    def _has_only_root(self, box: RealBox, roots: RootSet) -> bool:
        """Whether the equations are injective on a box that holds this one and a confirmed root."""
        nearby = [around(x.ball + arb(0, x.width)) for x in box]
        for root in roots.loose:
            if all(root.box[j].real.overlaps(x.ball) for j, x in zip(self._columns, nearby, strict=True)):
                enclosure = real_box(root)
                both = [intervals.hull([x, enclosure[j]]) for j, x in zip(self._columns, box, strict=True)]
                if (
                    image := self._system.image(both, self._system.centred_jacobian(both))
                ) and image.is_injective:
                    return True
        return False

    def _may_vanish_at_corners(self, box: RealBox, jacobian: arb_mat) -> bool:
        """An equation is least and greatest on the faces towards which it falls and rises."""
        for k, slopes in enumerate(jacobian.tolist()):
            signs = [1 if slope > 0 else -1 if slope < 0 else 0 for slope in slopes]
            for side in (-1, 1) if any(signs) else ():
                ends = [x.hi if sign == side else x.lo for x, sign in zip(box, signs, strict=True)]
                face = [
                    Interval(end, end) if sign else x for x, end, sign in zip(box, ends, signs, strict=True)
                ]
                value = self._system.residuals(face)[k]
                if value.hi < 0 if side > 0 else value.lo > 0:
                    return False
        return True

    def _round_fold(self, box: RealBox) -> Proposing[None]:
        """Makes a region round the box, if that holds a near miss or two close roots."""
        fold = yield from relayed(self._folds.near(box), self._charged)
        if not fold:
            return
        roots = RootSet()
        for estimate in fold.estimates:
            with ctx.workprec(fold.bits):
                lifted = self._lifted(estimate)
            if lifted:
                roots = yield RealEstimate(lifted, 2 * fold.bits)
        boxes = (real_box(root) for root in roots.loose)
        inside = sum(_holds(fold.region, [own[j] for j in self._columns]) for own in boxes)
        if inside == len(fold.estimates):
            self._regions.append(fold.region)

    def _flat_sample(self, box: np.ndarray) -> Sample | None:
        (middle,) = middles(box[None]).tolist()
        with ctx.workprec(FIRST_BITS):
            return flat_sample(
                RealSystem(self._whole), [around(arb(x, FLAT_RADIUS * (abs(x) or 1))) for x in middle]
            )

    def _is_noisy(self, box: RealBox) -> bool:
        """Whether rounding hides what the equations do on the box."""
        centre = centre_of(box)
        if any(
            0 < x.width < abs(c.lo) * arb((1, GUARD_BITS - ctx.prec))
            for x, c in zip(box, centre, strict=True)
        ):
            return True
        try:
            values = self._system.residuals(centre)
        except UndefinedError:
            return False
        return all(not x.is_zero and not x.width < NOISE * abs(x.lo) for x in values)

    def _special_point(self, box: RealBox) -> Point | None:
        """An exact point of the box at which the equations may vanish, or fail to be continuous.

        Each comes once.
        """
        values = tuple(map(self._candidates.within, box))
        if values in self._tried or None in values:
            return None
        self._tried.add(values)
        point = dict(zip(self._problem.unknowns, filter(None, values), strict=True))
        at = list(map(self._problem.constants.interval, point.values()))
        try:
            may_vanish = all(x.holds_zero for x in self._system.residuals(at))
            is_plain = not may_vanish and self._system.jacobian(at) is not None
        except UndefinedError:
            is_plain = False
        return None if is_plain else point

    def _isolate(self, point: Point, bits: int) -> Proposing[None]:
        """Makes a region round the point, if that is shown to be no root or a confirmed one, and to stand
        alone.
        """
        is_root = solves(self._problem, point)
        if is_root:
            try:
                whole = at_values(self._problem.constants, self._lifts, point)
            except (UndefinedError, UndecidedError):
                return
            values = dict(zip(self._whole.unknowns, whole, strict=True))
            roots = yield ExactPoint(values, bits)
            is_root = any(root.values == values for root in roots.loose) or None
        distance = None if is_root is None else (yield from self._charts.isolation(point, is_root))
        region = None if distance is None else self._cube(point, distance, bits)
        if region:
            self._regions.append(region)
        else:  # boxes round it will hardly ever be decided
            self._seconds = min(self._seconds, AFTER_FAILURE_SECONDS)

    def _cube(self, point: Point, distance: arb, bits: int) -> RealBox | None:
        """None if the point is not known so closely."""
        with ctx.workprec(bits - 2 * int(distance.man_exp()[1])):
            centres = map(self._problem.constants.interval, point.values())
            cube = [Interval((c.hi - distance).upper(), (c.lo + distance).lower()) for c in centres]
        return cube if all(x.lo < x.hi for x in cube) else None

    def _projected(self, box: np.ndarray) -> list[Interval]:
        return [intervals.between(*box[j].tolist()) for j in self._columns]

    def _lifted(self, box: RealBox) -> Sequence[Interval] | None:
        try:
            return Tape(self._lifts).in_intervals(self._system.named(centre_of(box)))[0]
        except UndefinedError:
            return None

    def _in_doubles(self, own: RealBox, whole: np.ndarray) -> np.ndarray:
        box = whole.copy()
        box[self._columns] = [x.in_doubles() for x in own]
        return box


def _holds(region: RealBox, box: RealBox) -> bool:
    return all(x.holds(y) for x, y in zip(region, box, strict=True))


def _halves(box: RealBox) -> list[RealBox]:
    """Across its widest range: by orders of magnitude if that spans several, as `boxes.cuts` does."""
    j = max(range(len(box)), key=lambda k: box[k].width)
    lo, hi, _ = box[j]
    near, far, _ = intervals.size(box[j])
    place: Any = (1 - OFF_CENTRE) * lo + OFF_CENTRE * hi
    if far > WIDE * max(near, arb(1)) or far > WIDE * near > 0:
        place = (max(near, arb(int(near == 0))) * far).sqrt() * (1 if hi > -lo else -1)
    place = place.mid()
    if not lo < place < hi:
        return [box]
    return [[*box[:j], half, *box[j + 1 :]] for half in (Interval(lo, place), Interval(place, hi))]
