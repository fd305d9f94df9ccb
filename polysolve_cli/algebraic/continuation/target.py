"""A square problem as homogeneous equations on a product of projective spaces, where no path runs off."""

from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from polysolve_cli.compile.partitions import Partition, multidegrees
from polysolve_cli.compile.problem import Problem
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.programs import Rounded, rounded


class Target:
    """A projective problem keeps its groups. In an affine one each of `partition` gets a first coordinate."""

    def __init__(self, problem: Problem, partition: Partition | None = None) -> None:
        self.problem = problem
        self.is_affine = not problem.groups
        self.partition = problem.groups or partition or (tuple(range(problem.size)),)
        self._added = 1 if self.is_affine else 0  # coordinates, in each group
        self.group_sizes = [self._added + len(group) for group in self.partition]
        self.groups = [slice(*ends) for ends in pairwise(accumulate(self.group_sizes, initial=0))]
        self.size = sum(self.group_sizes)
        self.degrees = np.array(multidegrees(problem.supports[: len(problem.conditions)], self.partition))

    def homogeneous(self, equation: int, support: np.ndarray) -> list[tuple[int, ...]]:
        """Monomials of the problem, raised to the degrees of one equation."""
        columns: list[np.ndarray] = []
        for group, degree in zip(self.partition, self.degrees[equation], strict=True):
            own = support[:, group]
            columns += [degree - own.sum(axis=1), own] if self.is_affine else [own]
        return list(map(tuple, np.column_stack(columns).tolist()))

    @cached_property
    def equations(self) -> list[Polynomial]:
        pairs = enumerate(zip(self.problem.supports, self.problem.conditions, strict=False))
        return [dict(zip(self.homogeneous(i, support), f.values(), strict=True)) for i, (support, f) in pairs]

    @cached_property
    def rounded(self) -> list[Rounded]:
        return list(map(rounded, self.equations))

    @cached_property
    def norms(self) -> np.ndarray:
        """About each equation's size where all coordinates have modulus 1."""
        return np.array([np.linalg.norm(list(f.values())) for f in self.rounded])

    @property
    def spread(self) -> float:
        """The greatest ratio of two coefficients in one equation."""
        sizes = [np.abs(list(f.values())) for f in self.rounded]
        return float(max(size.max() / size.min() for size in sizes))

    @cached_property
    def charts(self) -> np.ndarray:
        """A linear form for each group, side by side, that is 1 at the problem's own points."""
        forms = np.zeros(self.size, complex)
        if self.is_affine:
            forms[[group.start for group in self.groups]] = 1
        for a, c in (term for chart in self.problem.charts for term in chart.items() if any(term[0])):
            forms[a.index(1)] = exact.to_complex(c)
        return forms

    def normalised(self, points: np.ndarray) -> np.ndarray:
        """With the largest coordinate of each group of modulus 1."""
        return np.hstack([p / np.abs(p).max(axis=1, keepdims=True) for p in self._parts(points)])

    def finiteness(self, points: np.ndarray) -> np.ndarray:
        """For each normalised point the least modulus of the charts' forms: 0 at the problem's infinity."""
        return np.abs([part.sum(axis=1) for part in self._parts(points * self.charts)]).min(axis=0)

    def in_problem(self, points: np.ndarray) -> np.ndarray:
        """Map (count, size) points to the problem's own coordinates."""
        result = np.empty((len(points), self.problem.size), complex)
        charts = self._parts(self.charts[None])
        for group, part, (chart,) in zip(self.partition, self._parts(points), charts, strict=True):
            result[:, group] = part[:, self._added :] * (1 / np.einsum("pj,j->p", part, chart))[:, None]
        return result

    def from_problem(self, points: np.ndarray) -> np.ndarray:
        """Map the problem's own (count, unknowns) points to normalised ones here."""
        ones = np.ones((len(points), self._added))
        parts = [np.hstack([ones, points[:, group]]) for group in self.partition]
        return self.normalised(np.hstack(parts))

    def keys(self, points: np.ndarray) -> np.ndarray:
        """A generic function of the projective points: those that agree in it are taken to be the same."""
        above, below = np.exp(1j * np.arange(1, 2 * self.size + 1) ** 2).reshape(2, -1)
        pairs = zip(self._parts(points * above), self._parts(points * below), strict=True)
        return sum((a.sum(axis=1) / b.sum(axis=1) for a, b in pairs), np.zeros(len(points), complex))

    def _parts(self, points: np.ndarray) -> list[np.ndarray]:
        return [points[:, group] for group in self.groups]
