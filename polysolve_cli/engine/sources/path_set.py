"""One homotopy's paths to the problem: tracked fast, and those that fail again with more care."""

from collections.abc import Callable

import numpy as np

from polysolve_cli.algebraic.continuation import matching
from polysolve_cli.algebraic.continuation.homotopy import ENDGAME, FINITE, Homotopy, TrackingLevel
from polysolve_cli.certify.proposals import Points
from polysolve_cli.engine.sources.steps import Knowledge, Substeps
from polysolve_cli.kernels.tracker import USUAL_STEPS, Paths
from polysolve_cli.work import Work

Starts = Callable[
    [np.ndarray, TrackingLevel], Work[np.ndarray]
]  # the start points of the paths with these numbers

# Where a path has got to: `Target.keys` there, s, and `Target.finiteness`.
END = np.dtype(
    [("key", complex), ("time", float), ("finiteness", float), ("is_precise", bool), ("is_aside", bool)],
    align=True,
)

BATCH_SHARE = 1 / 8  # of the work so far: longer batches keep the threads busier, shorter ones show progress
BATCH_SECONDS = 0.05, 0.8  # at least and at most
MIN_BATCH = 32  # paths; the first batch is the sample of a start system
# Of the work so far, for precise paths in vain.
PRECISE_SHARE = 0.1
MIN_PRECISE_SECONDS = 0.02
NOT_FAR_OUT = (
    1e-3  # in finiteness: a fast path that stops within this is likely to be near a cluster of roots
)
MAX_OTHER_ENDS = 5000  # grouping them is quadratic


def batch_size(spent: float, path_seconds: float) -> int:
    """The paths to track at once, after so many seconds of them."""
    return max(MIN_BATCH, int(float(np.clip(BATCH_SHARE * spent, *BATCH_SECONDS)) / path_seconds))


class PathSet:
    """The paths are numbered from 0. Whatever end point may be a root is proposed."""

    def __init__(self, homotopy: Homotopy, weights: np.ndarray, starts: Starts) -> None:
        self.homotopy = homotopy
        self.weights = weights
        self.starts = starts
        self.target = homotopy.target
        self.steps_per_path = float(USUAL_STEPS)
        self._ends = np.zeros(0, END)
        self._stops: dict[int, np.ndarray] = {}  # the ends that may lie near close or multiple roots

    def __len__(self) -> int:
        return len(self._ends)

    @property
    def has_failed(self) -> np.ndarray:
        return self._ends["time"] > ENDGAME

    @property
    def is_regular_end(self) -> np.ndarray:
        """For each path, whether it has arrived at a point that is regular and not at infinity."""
        ends = self._ends
        return (ends["time"] == 0) & (ends["finiteness"] > np.where(ends["is_precise"], 0, FINITE))

    @property
    def path_seconds(self) -> float:
        return self.steps_per_path * self.homotopy.step_seconds(TrackingLevel.FAST)

    @property
    def has_other_ends(self) -> bool:
        return len(self._stops) > 1

    def other_ends(self, known: Knowledge) -> tuple[np.ndarray, np.ndarray]:
        """The paths that came near their ends and to no known root, the least far out first; and where."""
        numbers = np.array(list(self._stops), int)
        numbers = numbers[~matching.is_among(self._ends["key"][numbers], self._keys_of(known))]
        numbers = numbers[np.argsort(-self._ends["finiteness"][numbers], kind="stable")[:MAX_OTHER_ENDS]]
        points = np.array([self._stops[k] for k in numbers.tolist()]).reshape(-1, self.target.size)
        return numbers, self.target.in_problem(points)

    def set_aside(self, numbers: np.ndarray) -> None:
        """These paths end at a cluster that is accounted for, and need not be followed again."""
        self._ends["is_aside"][numbers] = True
        for number in numbers.tolist():
            del self._stops[number]

    def extend(self, paths: int) -> Substeps[Knowledge]:
        """Follow the paths up to this number."""
        numbers = np.arange(len(self), paths)
        self._ends = np.append(self._ends, np.zeros(len(numbers), END))
        return (yield from self._in_batches(numbers, TrackingLevel.FAST))

    def retrack(self) -> Substeps[Knowledge]:
        """Follow again the paths that failed on the way, and those that ended together: one has jumped."""
        is_suspect = self.has_failed
        is_suspect[self.is_regular_end] = matching.is_shared(self._ends["key"][self.is_regular_end])
        return (yield from self._in_batches(np.flatnonzero(is_suspect), TrackingLevel.CAREFUL))

    def retrack_precisely(self, known: Knowledge, is_patient: bool) -> Substeps[Knowledge]:
        """Track in double-doubles the paths that have given no root of their own, the least far out first.

        Unless it `is_patient`, it stops after a batch without a new root once it has had its share of time.
        """
        has_own_root = (self._ends["time"] == 0) & matching.is_among(self._ends["key"], self._keys_of(known))
        has_own_root[has_own_root] = ~matching.is_shared(self._ends["key"][has_own_root])
        numbers = np.flatnonzero(~has_own_root & ~self._ends["is_precise"] & ~self._ends["is_aside"])
        numbers = numbers[np.argsort(-self._ends["finiteness"][numbers], kind="stable")]
        size = MIN_BATCH
        allowance = self.homotopy.spent + max(self.homotopy.spent * PRECISE_SHARE, MIN_PRECISE_SECONDS)
        while len(numbers):
            before = len(known.roots)
            known = yield from self._in_batches(numbers[:size], TrackingLevel.PRECISE)
            if len(known.roots) == before and not is_patient and self.homotopy.spent > allowance:
                break
            numbers = numbers[size:]
            size *= 2
        return known

    def _keys_of(self, known: Knowledge) -> np.ndarray:
        return self.target.keys(self.target.from_problem(known.roots.simple_points(self.target.problem.size)))

    def _in_batches(self, numbers: np.ndarray, effort: TrackingLevel) -> Substeps[Knowledge]:
        """Each batch's ends are certified while the next is under way."""
        known = yield 0.0
        points = None
        while len(numbers):
            seconds = effort.length * self.steps_per_path * self.homotopy.step_seconds(effort)
            batch, numbers = np.split(numbers, [batch_size(self.homotopy.spent, seconds)])
            starts = yield from self.starts(batch, effort)
            yield self.homotopy.charge(len(batch) * seconds)
            tracking = self.homotopy.begin(self.weights, starts, effort)
            if points:
                yield points
            points = self._recorded(batch, tracking(), effort)
        return (yield points) if points else known

    def _recorded(self, numbers: np.ndarray, paths: Paths, effort: TrackingLevel) -> Points:
        finiteness = np.nan_to_num(self.target.finiteness(paths.points))
        ends = self._ends
        ends["key"][numbers] = self.target.keys(paths.points)
        ends["time"][numbers] = paths.times
        ends["finiteness"][numbers] = finiteness
        ends["is_precise"][numbers] = effort is TrackingLevel.PRECISE
        if effort is TrackingLevel.FAST:
            self.steps_per_path = float(paths.steps.mean())
            is_proposed = self.is_regular_end[numbers]
            is_kept = ~paths.arrived & (paths.times <= ENDGAME) & (finiteness > NOT_FAR_OUT)
            is_kept &= len(self._stops) < MAX_OTHER_ENDS
        else:
            is_proposed = is_kept = (paths.times <= ENDGAME) & (finiteness > 0)
        self._stops.update(zip(numbers[is_kept].tolist(), paths.points[is_kept], strict=True))
        return Points(self.target.in_problem(paths.points[is_proposed]), may_need_balls=False)
