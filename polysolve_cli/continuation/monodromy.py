"""Roots by monodromy. F(x) = c has a known solution for c = F(x₀), and paths among several c reach all the others.

The solutions of all these systems together are the graph of F, which is irreducible, so loops permute those for
one c transitively. The regular roots of F are among their limits as c goes to 0. The systems are the nodes of a
graph whose edges are homotopies, and each solution is sent along each edge once (Duff and others, 2019).
"""

import math
from dataclasses import dataclass, field
from itertools import filterfalse, islice

import numpy as np

from polysolve_cli.continuation.blend import Blend, Effort
from polysolve_cli.continuation.matching import first_alike
from polysolve_cli.continuation.products import Products
from polysolve_cli.continuation.target import Target

# An edge is an arc that bends by this share of a half turn at most; at 1 it would pass through c = ∞.
MAX_BEND = 0.6
SCALES = (
    -1.0,
    1.0,
)  # a new node's constants are from 10^−1 to 10^1 times the first's, to go around other branch points


@dataclass(eq=False)
class Node:
    constants: np.ndarray
    points: np.ndarray
    keys: np.ndarray = field(default_factory=lambda: np.zeros(0, complex))


@dataclass(eq=False)
class Edge:
    """One direction of a homotopy."""

    origin: Node
    end: Node
    weights: np.ndarray
    done: set[int]  # the origin's points that have gone along it, or have come the other way
    returned: set[int]  # the same for the other direction

    @property
    def waiting(self) -> int:
        return len(self.origin.points) - len(self.done)


class Graph:
    def __init__(self, target: Target, rng: np.random.Generator) -> None:
        self.target, self.rng = target, rng
        forms = np.zeros((len(target.degrees), 2, target.size), complex)
        forms[:, 0] = target.charts
        self.blend = Blend(target, Products(target, forms))  # G is what makes the constants homogeneous
        seed = target.normalised(np.exp(2j * np.pi * rng.random((1, target.size))))
        jets = self.blend.program(seed).reshape(len(forms), 2, -1)
        self.base = self._node(jets[:, 0, -1] / jets[:, 1, -1])
        self.edges, self._met, self._chances = list[Edge](), 0, 0.0
        self.add(self.base, seed)

    @property
    def estimate(self) -> float:
        """Of the solutions for one c, from how often a path has ended at a known one. It errs on the low side."""
        return max(len(self.base.points), self._chances / (self._met + 1 + 2 * math.sqrt(self._met + 1)))

    def add(self, node: Node, points: np.ndarray) -> np.ndarray:
        """Return each point's number in the node."""
        known, keys = len(node.keys), self.target.keys(points)
        firsts = first_alike(np.concatenate([node.keys, keys]))[known:]
        new = np.flatnonzero(firsts == known + np.arange(len(keys)))
        node.points, node.keys = np.vstack([node.points, points[new]]), np.concatenate([node.keys, keys[new]])
        return np.where(firsts < known, firsts, known + np.searchsorted(known + new, firsts))

    def add_loop(self, edges: int, is_rescaled: bool) -> None:
        """A new node, joined to the base by so many edges."""
        sizes = self.target.norms * (10 ** self.rng.uniform(*SCALES) if is_rescaled else 1)
        node = self._node(sizes * np.exp(2j * np.pi * self.rng.random(len(sizes))))
        for bend in np.linspace(-MAX_BEND, MAX_BEND, edges):
            self._join(self.base, node, bend)

    def weights_to_roots(self) -> np.ndarray:
        """Of a new homotopy from the base to c = 0."""
        return _arc(self.base.constants, 0 * self.base.constants, self.rng.uniform(-MAX_BEND, MAX_BEND))

    def lift(self, roots: np.ndarray) -> None:
        """Follow roots of F itself to the base."""
        self.add(self.base, self._arrivals(_reversed(self.weights_to_roots()), roots))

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
        """A path that fails at every effort is dropped: its end can be reached along another edge."""
        ends = []
        for effort in Effort:
            paths = self.blend.track(weights, starts, effort)
            ends.append(paths.points[paths.arrived])
            if not len(starts := starts[~paths.arrived]):
                break
        return np.vstack(ends)

    def _node(self, constants: np.ndarray) -> Node:
        return Node(constants, np.zeros((0, self.target.size), complex))

    def _join(self, first: Node, second: Node, bend: float) -> None:
        weights, there, back = _arc(first.constants, second.constants, bend), set[int](), set[int]()
        self.edges += (
            Edge(first, second, weights, there, back),
            Edge(second, first, _reversed(weights), back, there),
        )


def _arc(start: np.ndarray, end: np.ndarray, bend: float) -> np.ndarray:
    turn, ones = np.exp(1j * np.pi * bend), np.ones(len(start))
    return np.column_stack([turn * ones, ones, -turn * start, -end])


def _reversed(weights: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(weights[:, [1, 0, 3, 2]])
