"""Roots from loops in the constant terms, for systems with far fewer roots than any start system has paths."""

from collections.abc import Generator

import numpy as np

from polysolve_cli.continuation.blend import Effort
from polysolve_cli.continuation.monodromy import Graph
from polysolve_cli.continuation.target import Target
from polysolve_cli.kernels.tracker import USUAL_STEPS
from polysolve_cli.progress import log
from polysolve_cli.sources.course import Course, Following, batch_size
from polysolve_cli.sources.steps import Event, Knowledge
from polysolve_cli.work import Work

FIRST_EDGES = 3  # two edges give one permutation, which leaves cycles apart; two permutations seldom do
# With few solutions a loop often brings none by chance. Loops are added until so many have gone round in vain.
PATHS_IN_VAIN = 64
PATHS_PER_ROOT = 5  # on those edges, on one more loop, and to the roots


class Loops:
    def __init__(self, target: Target, rng: np.random.Generator) -> None:
        self.graph, self.spent = Graph(target, rng), 0.0
        self.graph.add_loop(FIRST_EDGES, is_rescaled=False)
        self.course = self._new_course()

    def __len__(self) -> int:
        """The solutions known for the base's constants."""
        return len(self.graph.base.points)

    def saturate(self, most: float) -> Generator[Event, Knowledge, bool]:
        """Send every point along every edge. False if the solutions seem to be more than `most`."""
        seconds, in_vain = USUAL_STEPS * self.graph.blend.step_seconds(Effort.BRISK), 0
        while in_vain < PATHS_IN_VAIN:
            before = len(self)
            while edge := self.graph.next_edge():
                if self.graph.estimate > most:
                    return False
                size = min(edge.waiting, batch_size(self.spent, seconds))
                yield size * seconds
                self.spent += size * seconds
                self.graph.send(edge, size)
            in_vain += max(4, len(self)) * (len(self) == before or len(self) >= PATHS_IN_VAIN)
            if in_vain < PATHS_IN_VAIN:
                self.graph.add_loop(2, is_rescaled=True)
        log.info("monodromy: %d solutions on %d edges", len(self), len(self.graph.edges) // 2)
        return True

    def descend(self) -> Following:
        """Follow the solutions that are new to the problem's own constants."""
        yield from self.course.extend(len(self))
        known = yield from self.course.mend()
        return (yield from self.course.insist(known, is_patient=False))

    def widen(self, known: Knowledge, most: float, is_course_new: bool) -> Following:
        """One more loop. With a new course, the roots from elsewhere join the graph, and all come down it."""
        self.graph.add_loop(2, is_rescaled=True)
        if is_course_new:
            self.course, target = self._new_course(), self.graph.target
            yield known.roots.simple_count * self.course.path_seconds
            self.graph.lift(target.from_problem(known.roots.simple_points(target.problem.size)))
        return (yield from self.descend()) if (yield from self.saturate(most)) else known

    def _new_course(self) -> Course:
        def starts(numbers: np.ndarray, _effort: Effort) -> Work[np.ndarray]:
            yield 0.0
            return self.graph.base.points[numbers]

        return Course(self.graph.blend, self.graph.weights_to_roots(), starts)
