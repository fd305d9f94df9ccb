"""Monodromy: F(x) = c has a known solution for c = F(x₀), and paths among several c reach the rest.

The solutions of all these systems together are the graph of F, which is irreducible, so loops permute those
for one c transitively. The regular roots of F are among their limits as c goes to 0. The systems are nodes
of a graph whose edges are homotopies, and each solution goes along each edge once (Duff and others, 2019).
"""

import math
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.continuation.homotopy import ENDGAME, FINITE, Homotopy, TrackingLevel
from polysolve_cli.algebraic.continuation.matching import first_alike
from polysolve_cli.algebraic.continuation.products import ProductSystem
from polysolve_cli.algebraic.continuation.target import Target

# An edge is an arc that bends by about this share of a half turn at most; at 1 it would pass through c = ∞.
MAX_BEND = 0.6


class LoopSize(NamedTuple):
    """How far a loop goes: to F at a random point, times a factor."""

    decades: tuple[float, float]  # between which the point's coordinates lie
    factor: float


NATURAL = LoopSize((0, 0), 1.0)
# A root that is ill-conditioned meets its neighbours at small c, and one that is far out only at large c.
LOOP_SIZES = (NATURAL, LoopSize((0, 0), 3e-2), LoopSize((-1, 2), 1.0), LoopSize((0, 0), 1e-3))


class Node:
    """The system F(x) = constants, with its known solutions in `size` coordinates and their `Target.keys`."""

    def __init__(self, constants: np.ndarray, size: int) -> None:
        self.constants = constants
        self.points = np.zeros((0, size), complex)
        self.keys = np.zeros(0, complex)


class Edge(NamedTuple):
    """One direction of a homotopy."""

    origin: Node
    end: Node
    weights: np.ndarray
    done: set[int]  # the origin's points that have gone along it, or have come the other way
    returned: set[int]  # the same for the other direction

    @property
    def waiting(self) -> int:
        return len(self.origin.points) - len(self.done)


def shift_homotopy(target: Target) -> Homotopy:
    """For F − c, where G is what makes the constants homogeneous."""
    forms = np.zeros((len(target.degrees), 2, target.size), complex)
    forms[:, 0] = target.charts
    return Homotopy(target, ProductSystem(target, forms))


class HomotopyGraph:
    """Loops around one base: random constants with one known solution, or else c = 0 with none."""

    def __init__(self, homotopy: Homotopy, rng: np.random.Generator, is_at_zero: bool) -> None:
        self.homotopy = homotopy
        self.rng = rng
        self.target = homotopy.target
        self.edges: list[Edge] = []
        self._met = 0  # paths that ended at a known solution
        self._chances = 0.0  # the known solutions at which each path could have ended, summed
        zeros = np.zeros(len(self.target.degrees))
        self.base = Node(zeros, self.target.size) if is_at_zero else self._random_node(NATURAL)

    @property
    def estimate(self) -> float:
        """A low estimate of the solutions for one c, from how often a path has ended at a known one."""
        return max(len(self.base.points), self._chances / (self._met + 1 + 2 * math.sqrt(self._met + 1)))

    @property
    def zero(self) -> np.ndarray:
        """The constants of the problem itself."""
        return np.zeros_like(self.base.constants)

    def add(self, node: Node, points: np.ndarray) -> np.ndarray:
        """Add the points that are new to the node, and return each point's number there."""
        known = len(node.keys)
        keys = self.target.keys(points)
        firsts = first_alike(np.concatenate([node.keys, keys]))[known:]
        new = np.flatnonzero(firsts == known + np.arange(len(keys)))
        node.points = np.vstack([node.points, points[new]])
        node.keys = np.concatenate([node.keys, keys[new]])
        return np.where(firsts < known, firsts, known + np.searchsorted(known + new, firsts))

    def add_loop(self, size: LoopSize, edges: int) -> None:
        """A new node, joined to the base by so many edges."""
        node = self._random_node(size)
        for bend in np.linspace(-MAX_BEND, MAX_BEND, edges) + self.rng.uniform(-0.1, 0.1):
            weights = _arc(self.base.constants, node.constants, bend)
            backward = np.ascontiguousarray(weights[:, [1, 0, 3, 2]])
            there = set[int]()
            back = set[int]()
            self.edges.append(Edge(self.base, node, weights, there, back))
            self.edges.append(Edge(node, self.base, backward, back, there))

    def weights_to_zero(self) -> np.ndarray:
        """Of a new homotopy from the base to c = 0."""
        return _arc(self.base.constants, self.zero, self.rng.uniform(-MAX_BEND, MAX_BEND))

    def next_edge(self) -> Edge | None:
        """The one with the most points waiting."""
        return max((edge for edge in self.edges if edge.waiting), key=lambda edge: edge.waiting, default=None)

    def send(self, edge: Edge, most: int) -> None:
        """Up to so many of the waiting points."""
        numbers = list(islice(filterfalse(edge.done.__contains__, range(len(edge.origin.points))), most))
        edge.done.update(numbers)
        known = len(edge.end.points)
        arrivals = self.add(edge.end, self._arrivals(edge.weights, edge.origin.points[numbers]))
        self._met += int((arrivals < known).sum())
        self._chances += len(arrivals) * (known - len(edge.returned))
        edge.returned.update(arrivals.tolist())

    def _arrivals(self, weights: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """A path that fails even precisely is dropped: its end can be reached along another edge."""
        paths = self.homotopy.track(weights, starts, TrackingLevel.FAST)
        again = self.homotopy.track(weights, starts[paths.times > ENDGAME], TrackingLevel.PRECISE)
        ends = np.vstack([paths.points[paths.arrived], again.points[again.arrived]])
        return ends[self.target.finiteness(ends) > FINITE]

    def _random_node(self, size: LoopSize) -> Node:
        """Its point is a solution there, unless the constants are then scaled."""
        target = self.target
        point = np.exp(2j * np.pi * self.rng.random((1, target.size)))
        point[0, 1:] *= 10 ** self.rng.uniform(*size.decades, target.size - 1)
        point = target.normalised(point)
        jets = self.homotopy.program(point).reshape(len(target.degrees), 2, -1)
        node = Node(size.factor * jets[:, 0, -1] / jets[:, 1, -1], target.size)
        if size.factor == 1:
            self.add(node, point)
        return node


def _arc(start: np.ndarray, end: np.ndarray, bend: float) -> np.ndarray:
    turn = np.exp(1j * np.pi * bend)
    return np.column_stack(np.broadcast_arrays(turn, 1, -turn * start, -end))
