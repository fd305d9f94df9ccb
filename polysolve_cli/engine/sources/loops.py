"""Roots from loops in the constant terms: where they are far fewer than paths, and the last few."""

import numpy as np

from polysolve_cli.algebraic.continuation.homotopy import Homotopy, TrackingLevel
from polysolve_cli.algebraic.continuation.monodromy import LOOP_SIZES, NATURAL, Edge, HomotopyGraph
from polysolve_cli.certify.proposals import Points
from polysolve_cli.engine.sources.path_set import PathSet, batch_size
from polysolve_cli.engine.sources.steps import Knowledge, Substeps
from polysolve_cli.kernels.tracker import USUAL_STEPS
from polysolve_cli.progress import log
from polysolve_cli.work import Work

FIRST_EDGES = 3  # two edges give one permutation, which leaves cycles apart; two permutations seldom do
# With few solutions a loop often brings none by chance, so loops are added until so many paths were in vain.
PATHS_IN_VAIN = 64


def paths_from_loops(
    homotopy: Homotopy, most: float, rng: np.random.Generator
) -> Work[tuple[PathSet, int] | None]:
    """Paths from the solutions for random constants, and their number; None if they seem over `most`."""
    graph = HomotopyGraph(homotopy, rng, is_at_zero=False)
    in_vain = 0
    while in_vain < PATHS_IN_VAIN:
        before = len(graph.base.points)
        graph.add_loop(NATURAL, 2 if graph.edges else FIRST_EDGES)
        while edge := graph.next_edge():
            if graph.estimate > most:
                log.info("monodromy is given up: there seem to be over %d solutions", most)
                return None
            yield from send_batch(graph, edge)
        found = len(graph.base.points)
        in_vain = in_vain + max(4, found) if found == before or found >= PATHS_IN_VAIN else 0
    log.info("monodromy: %d solutions for random constants", found)
    return paths_to_zero(graph), found


def paths_to_zero(graph: HomotopyGraph) -> PathSet:
    """From the solutions at its base to the problem, by a new way. None is tracked yet."""

    def starts(numbers: np.ndarray, _effort: TrackingLevel) -> Work[np.ndarray]:
        yield 0.0
        return graph.base.points[numbers]

    return PathSet(graph.homotopy, graph.weights_to_zero(), starts)


def send_batch(graph: HomotopyGraph, edge: Edge) -> Work[None]:
    """Of the points that wait at this edge."""
    homotopy = graph.homotopy
    usual = USUAL_STEPS * homotopy.step_seconds(TrackingLevel.FAST)
    seconds = homotopy.spent / homotopy.paths if homotopy.paths else usual
    size = min(edge.waiting, batch_size(homotopy.spent, seconds))
    yield homotopy.charge(size * seconds)
    graph.send(edge, size)


class MonodromyLoops:
    """Loops from the problem itself, on which the known roots may come back as others."""

    def __init__(self, homotopy: Homotopy, rng: np.random.Generator) -> None:
        self.graph = HomotopyGraph(homotopy, rng, is_at_zero=True)
        self.in_vain = 0
        self._spent = np.zeros(len(LOOP_SIZES))  # on each size of loop, since it last brought a root
        self.spent = 0.0

    def go_round(self, known: Knowledge) -> Substeps[Knowledge]:
        """Once, at the size on which least has been wasted."""
        graph = self.graph
        target = self.graph.target
        before = known.roots.simple_count
        start = graph.homotopy.spent
        choice = int(self._spent.argmin())
        graph.add(graph.base, target.from_problem(known.roots.simple_points(target.problem.size)))
        graph.add_loop(LOOP_SIZES[choice], 2)
        while edge := graph.next_edge():
            old = len(graph.base.points)
            yield from send_batch(graph, edge)
            if len(graph.base.points) > old:
                known = yield Points(target.in_problem(graph.base.points[old:]), may_need_balls=False)
        cost = graph.homotopy.spent - start
        is_vain = known.roots.simple_count == before
        self._spent[choice] = self._spent[choice] + cost if is_vain else cost
        self.spent += cost
        self.in_vain = self.in_vain + 1 if is_vain else 0
        return known
