"""The mixed volume, in exact integers, by tropical regeneration (after A. Jensen, 2016).

Every support gets random heights. A mixed cell is an edge from each support, all lowest for one common
direction; the cells' determinants add up to the mixed volume. We start with a simplex for every support,
which gives one cell, and trade one simplex at a time for the true support: the simplex, scaled to hold
the support, rises from far below to far above it, and the cells are followed through their flips.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from polysolve_cli.kernels.monomial_table import places_of_products
from polysolve_cli.work import Work

PRODUCTS_PER_SECOND = 10_000_000  # of Python integers
PRODUCTS_PER_CELL = 1_500  # what the fixed cost of visiting a cell is worth
HEIGHT_BITS = 60  # ties between flips, which would lose a cell, are detected, and are this rare

Cell = tuple[tuple[int, int], ...]


class _TieError(Exception):
    """The random heights were not generic."""


def corners(support: np.ndarray) -> np.ndarray:
    """The support without the points that lie midway between two neighbours. Its hull is the same."""
    size = support.shape[1]
    if len(support) <= 2 * size:
        return support
    units, (first, second) = np.eye(size, dtype=np.int64), np.triu_indices(size, 1)
    steps = np.concatenate([units, units[first] - units[second]])
    ahead, behind = (places_of_products(support, s, support) >= 0 for s in (steps, -steps))
    return support[~(ahead & behind).any(axis=1)]


def mixed_volume(supports: Sequence[np.ndarray]) -> Work[int]:
    """Of n supports, each of shape (terms, n)."""
    yield len(supports) ** 4 / PRODUCTS_PER_SECOND  # the least that it can take: one cell in each round
    rng = np.random.default_rng(0)  # the result does not depend on the heights
    reduced = sorted((corners(s) - s.min(axis=0) for s in supports), key=len)
    while True:
        with suppress(_TieError):
            return (yield from _regenerate(reduced, rng))


def _regenerate(supports: list[np.ndarray], rng: np.random.Generator) -> Work[int]:
    size = len(supports)
    simplex = np.vstack([np.zeros(size, np.int64), np.eye(size, dtype=np.int64)])

    def random_heights(count: int) -> np.ndarray:
        return rng.integers(2**HEIGHT_BITS, size=count).astype(object)

    points, heights = [simplex] * size, [random_heights(size + 1) for _ in range(size)]
    for i, lifted in enumerate(heights):
        lifted[[0, i + 1]] -= 2 ** (HEIGHT_BITS + 4)  # so that the one cell is made of these edges
    cells: set[Cell] = {tuple((0, i + 1) for i in range(size))}

    for k, support in enumerate(supports):
        scale, own_heights = max(1, int(support.sum(axis=1).max())), random_heights(len(support))
        points[k] = np.vstack([support, scale * simplex])
        heights[k] = np.concatenate([own_heights, scale * heights[k]])
        path = _Path(points, heights, k, len(support))
        waiting = [
            _with_edge(cell, k, cell[k][0] + len(support), cell[k][1] + len(support)) for cell in cells
        ]
        seen, cells = set(waiting), set()
        while waiting:
            yield (PRODUCTS_PER_CELL + size**3 + 2 * path.points.size) / PRODUCTS_PER_SECOND
            cell = waiting.pop()
            successors = path.successors(cell)
            if successors is None and cell[k][1] < len(support):
                cells.add(cell)
            waiting += [s for s in successors or () if s not in seen]
            seen.update(successors or ())
        points[k], heights[k] = support, own_heights

    edges = ([(points[i][b] - points[i][a]).tolist() for i, (a, b) in enumerate(cell)] for cell in cells)
    return sum(abs(int(fmpz_mat(rows).det())) for rows in edges)


def _with_edge(cell: Cell, k: int, a: int, b: int) -> Cell:
    return (*cell[:k], (min(a, b), max(a, b)), *cell[k + 1 :])


class _Path:
    """Heights that change with time: in one support, the points from `first_rising` on rise at speed 1."""

    def __init__(
        self, points: list[np.ndarray], heights: list[np.ndarray], k: int, first_rising: int
    ) -> None:
        counts = [len(p) for p in points]
        self.offsets = np.cumsum(counts) - counts
        self.owner = np.repeat(np.arange(len(points)), counts)
        self.points = np.vstack(points).astype(object)
        self.lift = np.zeros((len(self.points), 2), object)  # the height at time 0, and its speed
        self.lift[:, 0] = np.concatenate(heights)
        self.lift[self.offsets[k] + first_rising : self.offsets[k] + counts[k], 1] = 1

    def successors(self, cell: Cell) -> list[Cell] | None:
        """The cells that this one flips into when it ends; None if it lasts for ever."""
        first, second = (np.array(cell) + self.offsets[:, None]).T
        edges = fmpz_mat((self.points[second] - self.points[first]).tolist())
        numerators, denominator = edges.inv().numer_denom()
        denominator = int(denominator)
        inverse = np.array([int(x) for x in numerators.entries()], object).reshape(len(cell), -1)
        levels = self.points @ (inverse @ (self.lift[first] - self.lift[second])) + denominator * self.lift
        slack = levels - levels[first][self.owner]
        sinking = np.flatnonzero(slack[:, 1] < 0)
        if not len(sinking):
            return None
        times = [Fraction(gap, -speed) for gap, speed in slack[sinking]]
        if times.count(earliest := min(times)) > 1:
            raise _TieError
        point = sinking[times.index(earliest)]
        k = int(self.owner[point])
        along_edge = (self.points[point] - self.points[first[k]]) @ inverse[:, k]
        stays = [cell[k][0]] * (along_edge > 0) + [cell[k][1]] * (along_edge < denominator)
        return [_with_edge(cell, k, end, int(point - self.offsets[k])) for end in stays]
