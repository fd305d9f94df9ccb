"""Every local optimum, or every stationary point: the faces one after another, as one stage."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from polysolve_cli.certify.real.certifier import RealCertifier
from polysolve_cli.compile.real.constants import UndecidedError
from polysolve_cli.compile.real.faces import Face, Faces
from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.engine.optimum.face_search import FaceSearch, Findings
from polysolve_cli.engine.optimum.stationary_writer import StationaryWriter
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real.outline import implied_range
from polysolve_cli.engine.real.run import SearchRun
from polysolve_cli.errors import LimitError
from polysolve_cli.expr.intervals import UndefinedError, between
from polysolve_cli.kernels.interval_program import WHOLE_LINE
from polysolve_cli.progress import stage
from polysolve_cli.results import Answer
from polysolve_cli.work import Work

NAME = "search for stationary points"
TURN_SECONDS = 0.5  # of one face, before the others have theirs: its search may never end
MAX_UNFINISHED = 32  # searches that take turns; each holds its boxes
AFTER_CURVE_SECONDS = 3.0  # for a part of a higher dimension, once it is plain that the points are endless
SECONDS_PER_FACE = 1e-3
SECONDS_PER_NODE = 4e-5  # more, for each of the model
WRITTEN_OUT = 100  # rows of a sum; neither the algebraic methods nor the series can see into a loop


class StationaryRun(SearchRun):
    """Every face is pending, unfinished or done at all times, since an interrupt may come at any."""

    def __init__(self, question: Question) -> None:
        model = question.model
        self._options = question.options
        with stage("compiling for intervals"), model.build.placing_errors():
            problem, periods = minimization(model, self._options.positive, WRITTEN_OUT)
            self._faces = Faces(problem, periods)
        self._writer = StationaryWriter(question, problem, periods)
        # Each with a box that holds it.
        self._pending = [(self._faces.whole, np.tile(WHOLE_LINE, (problem.size, 1)))]
        self._unfinished: deque[tuple[FaceSearch, Work[None]]] = deque()
        self._done: list[Findings] = []
        self._seconds = 0.0
        self._deadline = math.inf
        super().__init__(question, NAME, self._steps(), RealCertifier(problem.constraints))

    def _steps(self) -> Work[None]:
        while (self._pending or self._unfinished) and self._seconds < self._deadline:
            if self._pending and len(self._unfinished) < MAX_UNFINISHED:
                cost = SECONDS_PER_FACE + SECONDS_PER_NODE * len(self._faces.nodes)
                self._seconds += cost
                yield cost
                if not self._take_apart():
                    continue
            yield from self._turn()

    def _take_apart(self) -> bool:
        """The last pending face. Returns whether it has no parts, so that its search is now the first."""
        face, box = self._pending[-1]
        self._faces.problem.build.renew()
        try:
            narrower = _range_of(face)
        except (UndecidedError, LimitError):
            self._done.append(Findings([], box[None]))
            narrower = None
        if narrower is None:
            self._pending.pop()
            return False
        ranges = zip(face.constraints.names, narrower.tolist(), strict=True)
        parts = face.parts({name: between(*ends) for name, ends in ranges})
        if parts is None:
            search = FaceSearch(face, narrower, self._options)
            self._unfinished.appendleft((search, search.steps()))
        self._pending[-1:] = [(part, narrower) for part in reversed(parts or ())]
        return parts is None

    def _turn(self) -> Work[None]:
        search, work = self._unfinished[0]
        until = self._seconds + TURN_SECONDS
        while (cost := next(work, None)) is not None:
            yield cost
            self._seconds += cost
            if self._seconds > until:
                self._unfinished.rotate(-1)
                return
        found = search.findings
        if found.curve:
            self._deadline = min(self._deadline, self._seconds + AFTER_CURVE_SECONDS)
        self._done.append(found)
        self._unfinished.popleft()

    def _findings(self) -> Iterator[Findings]:
        yield from self._done
        yield from (search.findings for search, _ in self._unfinished)
        yield from (Findings([], box[None]) for _, box in self._pending)

    def _answer(self) -> Answer:
        with stage("rounding and sorting"):
            return self._writer.answer(list(self._findings()), self._stage.has_ended)

    def _progress(self) -> str:
        return f"{len(self._done)} faces done, {sum(len(x.points) for x in self._done)} points"


def _range_of(face: Face) -> np.ndarray | None:
    """None if the face is shown to be empty. Linear equations that contradict show it only once solved."""
    try:
        box = implied_range(face.constraints)
        smaller = face.constraints if box is None else face.reduced.constraints
    except UndefinedError:
        return None
    return None if smaller is not face.constraints and implied_range(smaller) is None else box
