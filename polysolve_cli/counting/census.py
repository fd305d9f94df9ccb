"""The exact facts about a problem's roots, from Gröbner bases modulo random primes that agree."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from polysolve_cli import memory
from polysolve_cli.errors import LimitError, PolysolveError
from polysolve_cli.groebner import staircase
from polysolve_cli.groebner.f4 import Basis
from polysolve_cli.kernels import modular
from polysolve_cli.kernels.residues import Reduction
from polysolve_cli.model import polynomials
from polysolve_cli.model.polynomials import Polynomial
from polysolve_cli.model.problem import Problem
from polysolve_cli.progress import stage

MAX_PRIMES = 6  # two disagree about once in a million systems; six would mean a defect, not bad luck
MAX_ROOTS = 1_000_000  # far past any δ × δ matrix; stops the listing of standard monomials
BYTES_PER_FLINT_ENTRY = 64  # a matrix reaches FLINT as a list of Python integers


class UnluckyChartError(PolysolveError):
    """A root lies on the hyperplane at infinity of the random chart."""


def helpers(problem: Problem) -> list[Polynomial]:
    """The polynomials that get a new unknown as their inverse, which removes their zeros from the ideal."""
    product = tuple(int(i in problem.nonzero_unknowns) for i in range(problem.size))
    return [{product: fmpq(1)}] * any(product) + [f for f in problem.nonzero if len(f) > 1]


class Run:
    """One Gröbner basis of the problem's saturated ideal."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, max_memory: int | None, seconds: float
    ) -> None:
        self.problem, self.rng, self.max_memory = problem, rng, max_memory
        inverted = helpers(problem)
        size = problem.size + len(inverted)
        ideal = [polynomials.extended(f, (0,) * len(inverted)) for f in problem.equations]
        for k, f in enumerate(inverted):
            ideal.append(
                polynomials.extended(f, polynomials.unit(len(inverted), k)) | {(0,) * size: fmpq(-1)}
            )
        self.coefficients = [c for f in ideal for c in f.values()]
        reduction = Reduction(self.coefficients)
        self.is_faithful = reduction.is_faithful
        prime, residues = reduction.draw(rng)
        supports = [np.array(list(f), np.int64) for f in ideal]
        self.basis = Basis(size, supports, residues, prime, rng, max_memory, seconds)
        self.dimension = staircase.dimension(self.basis.leads)

    @cached_property
    def standard(self) -> np.ndarray:
        """The standard monomials, 1 first, if they are finitely many."""
        if self.dimension == 0:  # there are no fewer roots than the highest power of an unknown
            self._require_matrix(int(self.basis.leads.max()))
        layers, count = [np.zeros((0, self.basis.size), np.int32)], 0
        for layer in staircase.layers(self.basis.leads) if self.dimension == 0 else ():
            layers.append(layer)
            if (count := count + len(layer)) > MAX_ROOTS:
                raise LimitError(f"the system has over {MAX_ROOTS:,} roots, counted with multiplicity")
        return np.concatenate(layers)

    def _require_matrix(self, roots: int) -> None:
        memory.require(8 * roots**2, self.max_memory, f"a single matrix for {roots:,} roots")

    @cached_property
    def border(self) -> staircase.Border:
        size = len(self.standard)
        self._require_matrix(size)
        border = staircase.Border(self.basis, self.standard)
        memory.require(16 * border.entries, self.max_memory, f"the algebra of {size:,} roots")
        return border

    @cached_property
    def pattern(self) -> dict[int, int]:
        """{multiplicity: number of roots}, from the characteristic polynomial of a random linear form."""
        size, prime = len(self.standard), self.basis.prime
        if size <= 1:
            return {1: 1} if size else {}
        memory.require(
            BYTES_PER_FLINT_ENTRY * size**2, self.max_memory, f"counting the multiplicities of {size:,} roots"
        )
        forms = self.border.modular_forms()
        combination = np.zeros((size, size), np.int64)
        for columns in self.border.multiple_columns:
            combination = (
                combination + int(self.rng.integers(prime)) * forms[columns].astype(np.int64)
            ) % prime
        _, factors = modular.to_flint(combination, prime).charpoly().factor_squarefree()
        return {int(multiplicity): factor.degree() for factor, multiplicity in factors}


@dataclass(frozen=True)
class Census:
    runs: tuple[Run, ...]  # those on the problem's own chart can be replayed

    @property
    def dimension(self) -> int:
        """−1 if there is no root."""
        return self.runs[0].dimension

    @property
    def count(self) -> int:
        """The number of roots with multiplicity, if it is finite."""
        return len(self.runs[0].standard)

    @property
    def is_faithful(self) -> bool:
        return self.runs[0].is_faithful

    @cached_property
    def pattern(self) -> dict[int, int]:
        """A collision modulo the prime can only merge roots, so the finer pattern is the true one."""
        with stage("multiplicities", f"{self.count} roots"):
            if set(self.runs[0].pattern) <= {1}:
                return self.runs[0].pattern
            return max((run.pattern for run in self.runs), key=lambda pattern: sum(pattern.values()))

    @property
    def distinct(self) -> int:
        return sum(self.pattern.values())


def take_census(
    problem: Problem, rng: np.random.Generator, max_memory: int | None, seconds: float = math.inf
) -> Census:
    """Raises EffortError if a run would take longer than about `seconds`."""
    agreeing: dict[tuple[int, int], list[Run]] = {}
    with stage("exact count", f"{len(problem.equations)} equations, {problem.size} unknowns"):
        for attempt in range(MAX_PRIMES):
            # Another chart for every other prime shows that the problem's own chart loses no root.
            variant = problem.with_new_charts(rng) if attempt % 2 and problem.groups else problem
            run = Run(variant, rng, max_memory, seconds if attempt == 0 else math.inf)
            runs = agreeing.setdefault((run.dimension, len(run.standard)), [])
            runs.append(run)
            own = [r for r in runs if r.problem is problem]
            if len(runs) >= 2 and not own:
                raise UnluckyChartError("the random chart loses a root: try another --seed")
            if len(runs) >= 2 and (not problem.groups or len(own) < len(runs)):
                return Census(tuple(sorted(runs, key=lambda r: r.problem is not problem)))
    raise LimitError("the counts modulo different primes do not agree")
