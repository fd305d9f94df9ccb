"""One Gröbner basis of a problem's ideal modulo a random prime, with all that a replay needs."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from polysolve_cli import memory
from polysolve_cli.errors import LimitError
from polysolve_cli.groebner import staircase
from polysolve_cli.groebner.f4 import Basis
from polysolve_cli.kernels import modular
from polysolve_cli.kernels.characteristic import characteristic_polynomial
from polysolve_cli.kernels.residues import Reduction
from polysolve_cli.model import polynomials
from polysolve_cli.model.polynomials import Polynomial
from polysolve_cli.model.problem import Problem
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
    return Reduction([c for f in ideal for c in f.values()])


def begin(
    problem: Problem, rng: np.random.Generator, max_memory: int | None, used_primes: Collection[int] = ()
) -> tuple[Reduction, Basis]:
    """The problem's ideal modulo a random prime."""
    ideal, size = ideal_of(problem), problem.size + len(problem.inverted)
    reduction = reduction_of(ideal)
    prime, residues = reduction.draw(rng, used_primes)
    supports = [np.array(list(f), np.int64) for f in ideal]
    return reduction, Basis(size, supports, residues, prime, rng, max_memory)


def learn(
    problem: Problem, rng: np.random.Generator, max_memory: int | None, used_primes: Collection[int] = ()
) -> Work["Trace"]:
    reduction, basis = begin(problem, rng, max_memory, used_primes)
    while not basis.is_complete:
        yield from basis.advance()
    return Trace(problem, reduction, basis)


class Trace:
    """A complete basis. `coefficients` are the exact numbers of which its input was the residues."""

    def __init__(self, problem: Problem, reduction: Reduction, basis: Basis) -> None:
        self.problem, self.basis, self.max_memory = problem, basis, basis.max_memory
        self.coefficients, self.is_faithful = reduction.numbers, reduction.is_faithful
        self.dimension = staircase.dimension(basis.leads)

    @cached_property
    def standard(self) -> np.ndarray:
        """The (δ, unknowns and helpers) standard monomials, 1 first; none unless they are finitely many."""
        if self.dimension == 0:  # there are no fewer roots than the highest power of an unknown
            self._require_matrix(int(self.basis.leads.max()))
        layers, count = [np.zeros((0, self.basis.size), np.int32)], 0
        for layer in staircase.layers(self.basis.leads) if self.dimension == 0 else ():
            layers.append(layer)
            if (count := count + len(layer)) > MAX_ROOTS:
                raise LimitError(f"the system has over {MAX_ROOTS:,} roots, counted with multiplicity")
        return np.concatenate(layers)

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
        size, prime = len(self.standard), self.basis.prime
        if size <= 1:
            return {1: 1} if size else {}
        memory.require(
            BYTES_PER_FLINT_ENTRY * size**2, self.max_memory, f"counting the multiplicities of {size:,} roots"
        )
        forms, columns = self.border.modular_forms(), self.border.multiple_columns.T
        # The form times each standard monomial is a new row under the normal forms.
        values, unknowns = modular.zeros(len(forms) + size, size, prime), self.basis.size
        values[: len(forms), :size] = forms
        targets, lengths = np.arange(len(forms), len(values), dtype=np.int32), np.full(size, unknowns)
        rows = modular.Rows(targets, lengths, unknowns * np.arange(size), 0 * lengths, columns.ravel())
        modular.Substitution(rows, rng.integers(1, prime, unknowns, values.dtype), len(values), prime)(values)
        _, factors = characteristic_polynomial(values[targets, :size], prime, rng).factor_squarefree()
        return {int(multiplicity): factor.degree() for factor, multiplicity in factors}

    def _require_matrix(self, roots: int) -> None:
        memory.require(8 * roots**2, self.max_memory, f"a single matrix for {roots:,} roots")
