"""The stationary points of one face: by the search of a range, or by algebra where that does not end soon."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from polysolve_cli.certify.optimum.stationary import StationaryPoint
from polysolve_cli.certify.real.certifier import RealCertifier, real_box
from polysolve_cli.certify.real.selection import RealSelector
from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.real import optimality
from polysolve_cli.compile.real.constants import UndecidedError
from polysolve_cli.compile.real.faces import Face, ReducedFace
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.engine.schedule import Schedule, Stage
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.errors import LimitError
from polysolve_cli.evidence.facts import DimensionBound, Fact, Facts, RegularPoint, deduced
from polysolve_cli.expr.intervals import UndefinedError
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval import contractors
from polysolve_cli.interval.optimum.shapes import Shapes
from polysolve_cli.interval.search import RangeSearch
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.real_system import RealBox
from polysolve_cli.options import Method, Options
from polysolve_cli.results import Notice
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work, finish, relayed

HEAD_START_SECONDS = 0.15  # of the search; loading the algebraic methods takes about as long
SECONDS_PER_PATH = 1e-3  # more: they cannot be set aside once they have begun
MAX_PATHS = 20_000
FEW_PATHS = 1024  # so few are quicker than a search that needs more than doubles

_COVER = Fact(evidence=Evidence.PROVED)
_UNCLEAR_CURVE = Notice(
    "undecided", "on a curve of stationary points it is undecided which are optima: --stationary shows it"
)
_DEPENDENT = Notice(
    "undecided",
    "the constraints that hold with equality are dependent along a curve: "
    "leave out those that follow from the others, or that only touch them",
)


class Findings(NamedTuple):
    """Outside the undecided boxes the points are all that there are; or they are samples of a curve."""

    points: list[StationaryPoint]
    undecided: np.ndarray
    grounds: Fact = _COVER
    curve: RegularPoint | None = None
    bound: DimensionBound | None = None
    method: str = str(Method.INTERVAL)
    obstacle: Notice | None = None  # why all of the face is undecided

    @property
    def is_settled(self) -> bool:
        return bool(self.curve) or not len(self.undecided)


class FaceSearch:
    """`box` holds the face. With `--local`, a point beside which the objective falls is left out."""

    def __init__(self, face: Face, box: np.ndarray, options: Options) -> None:
        self._face = face
        self._box = box
        self._options = options
        self._is_for_minima = not options.stationary
        self._shapes = Shapes(face, self._is_for_minima)
        self._nothing = Findings([], box[None])
        self._findings = self._nothing
        self._searching: _Search | None = None

    @property
    def findings(self) -> Findings:
        """So far."""
        if self._searching is None:
            return self._findings
        return _better(self._findings, finish(self._with_shapes(self._of_search(self._searching))))

    def steps(self) -> Work[None]:
        if not self._face.is_smooth:
            return
        with suppress(UndecidedError, LimitError):
            yield from self._solve(self._face.reduced)
            if self._is_for_minima and not self._findings.is_settled:
                # Only now, since a point may lie exactly on the edge of one of these relations.
                narrower = optimality.where_it_may_be_least(self._face)
                if narrower.constraints.relations != self._face.reduced.constraints.relations:
                    yield from self._solve(narrower)

    def _solve(self, reduced: ReducedFace) -> Work[None]:
        reduced.constraints.build.renew()
        try:
            conditions = optimality.for_search(reduced)
        except UndefinedError:
            return
        search = self._searching = _Search(conditions, self._options)
        paths = self._paths(reduced, conditions)
        if paths is not None:
            has_ended = yield from search.briefly(
                HEAD_START_SECONDS + SECONDS_PER_PATH * paths, paths <= FEW_PATHS
            )
            if has_ended and (yield from self._keep(self._of_search(search))):
                return
            found = self._by_algebra(reduced)
            if found:
                yield from self._keep(found)
            if found or has_ended:
                return
            self._searching = search
        yield from search.work
        yield from self._keep(self._of_search(search))

    def _keep(self, found: Findings) -> Work[bool]:
        """Returns whether nothing is left to find, not even a proof of a curve's dimension."""
        found = yield from self._with_shapes(found)
        self._findings = _better(self._findings, found)
        self._searching = None
        return not len(found.undecided) or bool(found.bound)

    def _paths(self, reduced: ReducedFace, conditions: RealProblem) -> int | None:
        """None if the algebraic methods do not apply."""
        parts = [*reduced.constraints.expressions, *conditions.equations]
        if self._options.method is Method.INTERVAL or not all(x.is_rational for x in parts):
            return None
        minors = optimality.by_minors(reduced)
        paths = path_bound(minors.equations[: minors.size]) if minors and minors.equations else None
        return paths if paths and paths <= MAX_PATHS else None

    def _by_algebra(self, reduced: ReducedFace) -> Findings | None:
        from polysolve_cli.engine.optimum.algebra import real_solutions

        conditions = optimality.by_minors(reduced)
        solved = real_solutions(conditions, self._options) if conditions else None
        if not solved:
            return None
        points = [
            StationaryPoint(self._face, partial(_as_it_is, box), solved.bits, is_regular, solved.dimension)
            for box, is_regular in zip(solved.boxes, solved.are_regular, strict=True)
        ]
        found = Findings(points, self._box[None][:0], solved.grounds, method=solved.method)
        if not solved.dimension:
            return found
        curve = deduced(RegularPoint, [solved.grounds], solved.dimension)
        bound = deduced(DimensionBound, [solved.grounds], solved.dimension)
        return found._replace(undecided=self._box[None], curve=curve, bound=bound)

    def _of_search(self, search: "_Search") -> Findings:
        if sample := search.ranges.sample:
            box = partial(_as_it_is, real_box(sample.point))
            point = StationaryPoint(self._face, box, sample.point.bits, False, sample.fact.dimension)
            return Findings([point], self._box[None], curve=sample.fact, bound=sample.bound)
        selector = search.selector
        judged = list(map(selector.judged, search.schedule.known.roots.loose))
        points = [
            StationaryPoint(self._face, partial(selector.box_at, x), x.root.bits, x.root.certified)
            for x in judged
            if x.is_selected
        ]
        tied = [[x.in_doubles() for x in real_box(own.root)] for own in judged if own.is_selected is None]
        boxes = np.array([*tied, *search.ranges.paving.cover().undecided]).reshape(
            -1, selector.problem.size, 2
        )
        return Findings(points, self._lifted(boxes))

    def _lifted(self, boxes: np.ndarray) -> np.ndarray:
        """From the unknowns of the conditions to the model's."""
        whole = self._face.constraints
        columns = list(map(whole.unknowns.index, self._face.reduced.constraints.unknowns))
        lifted = np.tile(self._box, (len(boxes), 1, 1))
        lifted[:, columns] = boxes[:, : len(columns)]
        if len(lifted):
            contractors.propagation(CompiledProblem(whole))(lifted)
        return np.asarray(lifted[box_arrays.are_alive(lifted)])

    def _with_shapes(self, found: Findings) -> Work[Findings]:
        """With only the points that are asked for. A curve without such a sample leaves all undecided."""
        for point in found.points:
            point.shape = yield from self._shapes.at(point)
        if not found.curve:
            points = [x for x in found.points if not (self._is_for_minima and x.shape.falls)]
            return found._replace(points=points)
        samples = [x for x in found.points if x.has_independent_equations()]
        obstacle = _UNCLEAR_CURVE if samples else _DEPENDENT
        samples = [x for x in samples if x.shape.falls is False or not self._is_for_minima]
        return found._replace(points=samples) if samples else self._nothing._replace(obstacle=obstacle)


class _Search:
    """Of the range of one system, on a schedule of its own."""

    def __init__(self, conditions: RealProblem, options: Options) -> None:
        certifier = RealCertifier(conditions)
        self.selector = RealSelector(certifier, target_bits(options))
        self.ranges = RangeSearch(conditions, certifier.compiled, target_bits(options))
        steps = relayed(self.ranges.steps(), lambda _, known: known.roots)
        self.schedule = Schedule([Stage("search of a face", steps)], certifier, Facts())
        self.work = self.schedule.steps(lambda _: False)

    def briefly(self, seconds: float, is_in_doubles: bool) -> Work[bool]:
        """Returns whether it has ended."""
        while (cost := next(self.work, None)) is not None:
            yield cost
            seconds -= cost
            if seconds < 0 or (is_in_doubles and self.ranges.is_hard):
                return False
        return True


def _better(old: Findings, new: Findings) -> Findings:
    """The new ones, unless the old are nearer to an answer."""
    if new.is_settled:
        return new
    return old if old.is_settled or len(old.points) > len(new.points) else new


def _as_it_is(box: RealBox, _: int) -> RealBox:
    return box
