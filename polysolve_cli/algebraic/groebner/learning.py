"""One Gröbner basis of a problem's ideal modulo a random prime, with all that a replay needs."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from polysolve_cli import memory
from polysolve_cli.algebraic.groebner import staircase
from polysolve_cli.algebraic.groebner.elimination import Residues
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.algebraic.groebner.separator import Separator, separator
from polysolve_cli.compile.problem import Problem
from polysolve_cli.errors import LimitError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.characteristic import characteristic_polynomial
from polysolve_cli.kernels.residues import Reduction
from polysolve_cli.options import MAX_ROOTS
from polysolve_cli.work import Work

BYTES_PER_FLINT_ENTRY = 64  # a matrix reaches FLINT as a list of Python integers


def ideal_of(problem: Problem) -> list[Polynomial]:
    """Each of `problem.inverted` gets a helper unknown as its inverse, which removes its zeros."""
    helpers = len(problem.inverted)
    ideal = [polynomials.extended(f, (0,) * helpers) for f in problem.equations]
    for k, f in enumerate(problem.inverted):
        product = polynomials.extended(f, polynomials.unit(helpers, k))
        ideal.append(product | polynomials.constant(problem.size + helpers, -1))
    return ideal


def reduction_of(ideal: list[Polynomial]) -> Reduction:
    """Of all the ideal's coefficients, term by term."""
    return Reduction([c for f in ideal for c in f.values()])


def learn(
    problem: Problem, rng: np.random.Generator, max_memory: int | None, used_primes: Collection[int] = ()
) -> Work["GroebnerTrace"]:
    """The trace of a complete basis, modulo a prime that is none of `used_primes`."""
    return (yield from Learning(problem, rng, max_memory, used_primes).finish())


class Learning:
    """The problem's ideal modulo a random prime. A caller may advance `basis` before it asks for the rest."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, max_memory: int | None, used: Collection[int] = ()
    ) -> None:
        self.problem = problem
        self.rng = rng
        self.max_memory = max_memory
        others = [ambient for ambient in problem.isolated_in if ambient != problem.conditions]
        self._ideals = [ideal_of(problem), *(ideal_of(replace(problem, conditions=c)) for c in others)]
        self.reduction = reduction_of([f for ideal in self._ideals for f in ideal])
        self._prime, self._residues = self.reduction.draw(rng, used)
        ends = accumulate((sum(map(len, ideal)) for ideal in self._ideals), initial=0)
        self._inputs = [slice(*pair) for pair in pairwise(ends)]
        self.basis = self._basis_of(0)

    def finish(self) -> Work["GroebnerTrace"]:
        """Where only isolated roots count, the inverse of a separator removes all other solutions."""
        trace = GroebnerTrace(self.problem, self.reduction, (yield from _completed(self.basis)))
        if trace.dimension < 0:
            return trace
        separators = []
        first = 0 if self.problem.conditions in self.problem.isolated_in else 1
        for k in range(first, len(self._ideals)):
            basis = (yield from _completed(self._basis_of(k))) if k else self.basis
            if staircase.dimension(basis.leads) > 0:
                separators.append((yield from separator(basis, self._inputs[k])))
        if not separators:
            return trace
        basis = yield from _completed(self._basis_of(0, separators))
        return GroebnerTrace(self.problem, self.reduction, basis, separators, trace.dimension)

    def _basis_of(self, number: int, separators: Sequence[Separator] = ()) -> GroebnerBasis:
        helpers = len(separators)
        residues = self._residues[self._inputs[number]]
        size = self.problem.size + len(self.problem.inverted) + helpers
        ideal = self._ideals[number]
        supports = [np.array([a + (0,) * helpers for a in f], np.int64) for f in ideal]
        for unit, h in zip(np.eye(helpers, dtype=np.int64), separators, strict=True):
            product = np.hstack([h.monomials, np.tile(unit, (len(h.monomials), 1))])
            supports.append(np.vstack([product, np.zeros(size, np.int64)]))
            residues = [*residues, *h.residues, 1]
        coefficients = Residues(self._prime, np.array(residues), self.max_memory)
        return GroebnerBasis(size, supports, coefficients, self.rng)


def _completed(basis: GroebnerBasis) -> Work[GroebnerBasis]:
    while not basis.is_complete:
        yield from basis.advance()
    return basis


class GroebnerTrace:
    """A complete basis.

    Its input was the residues of the problem's `coefficients`, and then those of h·t + 1 for each separator
    h, with t a helper unknown. Those have set aside solutions of the dimension `beside`.
    """

    def __init__(
        self,
        problem: Problem,
        reduction: Reduction,
        basis: GroebnerBasis,
        separators: Sequence[Separator] = (),
        beside: int = 0,
    ) -> None:
        self.problem = problem
        self.basis = basis
        self.max_memory = basis.max_memory
        self.coefficients = reduction.numbers
        self.is_faithful = reduction.is_faithful
        self.separators = separators
        self.beside = beside
        self.dimension = staircase.dimension(basis.leads)
        self.checked_terms: np.ndarray | None = None  # in balls, from the replay that has checked the pivots

    @property
    def operations(self) -> int:
        """The products in a replay."""
        return self.basis.operations + sum(h.operations for h in self.separators)

    @cached_property
    def standard(self) -> np.ndarray:
        """The (δ, unknowns and helpers) standard monomials, 1 first; none unless they are finitely many."""
        if self.dimension != 0:
            return np.zeros((0, self.basis.size), np.int32)
        self._require_matrix(int(self.basis.leads.max()))  # there are no fewer roots than this power
        monomials = np.concatenate(list(staircase.layers(self.basis.leads, MAX_ROOTS)))
        if len(monomials) > MAX_ROOTS:
            raise LimitError(f"the system has over {MAX_ROOTS:,} roots, counted with multiplicity")
        return monomials

    @cached_property
    def border(self) -> staircase.Border:
        """Only for finitely many roots, and at least one."""
        size = len(self.standard)
        self._require_matrix(size)
        border = staircase.Border(self.basis, self.standard)
        memory.require(16 * border.entries, self.max_memory, f"the algebra of {size:,} roots")
        return border

    def pattern(self, rng: np.random.Generator) -> dict[int, int]:
        """{multiplicity: number of roots}, from the characteristic polynomial of a random linear form."""
        size = len(self.standard)
        prime = self.basis.prime
        if size <= 1:
            return {1: 1} if size else {}
        needed = BYTES_PER_FLINT_ENTRY * size**2
        memory.require(needed, self.max_memory, f"counting the multiplicities of {size:,} roots")
        matrix = self.border.modular_products(rng.integers(1, prime, self.basis.size))
        _, factors = characteristic_polynomial(matrix, prime, rng).factor_squarefree()
        return {int(multiplicity): factor.degree() for factor, multiplicity in factors}

    def _require_matrix(self, roots: int) -> None:
        memory.require(8 * roots**2, self.max_memory, f"a single matrix for {roots:,} roots")
