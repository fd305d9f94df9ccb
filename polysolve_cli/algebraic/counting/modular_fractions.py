"""Sums of fractions modulo a prime, without the unknowns that linear algebra disposes of."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from flint import nmod, nmod_mpoly, nmod_mpoly_ctx

from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.primes import LONG_PRIME_BITS
from polysolve_cli.kernels.residues import Reduction
from polysolve_cli.work import Work

Number = TypeVar("Number")


class ModularFractions:
    """As a `FractionForm`, with the same roots and multiplicities. None of `nonzero` may vanish either."""

    def __init__(self, form: FractionForm, nonzero: Sequence[Polynomial], prime: int, residues: list[int]):
        self.prime = prime
        self.ring = nmod_mpoly_ctx.get(("x", form.size), prime)
        remaining = iter(residues)
        images = (self.ring.from_dict({a: next(remaining) for a in f}) for f in _polynomials(form, nonzero))
        self.unknowns = list(form.unknowns)
        self.equations = [next(images) for _ in form.equations]
        self.denominators = {helper: next(images) for helper in form.denominators}
        self.nonzero = list(images)
        while len(self.unknowns) > 1 and (choice := self._linear_unknown()):
            self._substitute(*choice)

    @property
    def poles(self) -> list[nmod_mpoly]:
        return [*self.denominators.values(), *self.nonzero]

    def _linear_unknown(self) -> tuple[int, int] | None:
        """With its equation: one that a linear constraint gives, or that constraint's multiplier."""
        for i in self.unknowns:
            slopes = [f.derivative(i) for f in self.equations]
            is_multiplier = all(s.is_constant() for s in slopes) and all(
                g.degrees()[i] <= 0 for g in self.poles
            )
            for k, f in enumerate(self.equations):
                is_constraint = f.total_degree() == 1 and not any(f.degrees()[u] for u in self.denominators)
                if (is_multiplier or is_constraint) and not slopes[k].is_zero():
                    return i, k
        return None

    def _substitute(self, unknown: int, equation: int) -> None:
        definition = self.equations.pop(equation)
        self.unknowns.remove(unknown)
        images = list(self.ring.gens())
        images[unknown] -= definition / definition.derivative(unknown)
        self.equations = [f.compose(*images) for f in self.equations]
        self.denominators = {helper: g.compose(*images) for helper, g in self.denominators.items()}
        self.nonzero = [g.compose(*images) for g in self.nonzero]


def modulo_two_primes(
    count: Callable[[ModularFractions, np.random.Generator], Work[Number | None]],
    form: FractionForm,
    nonzero: Sequence[Polynomial],
    rng: np.random.Generator,
) -> Work[Number | None]:
    """What the count gives for both, if they agree, and the residues are faithful."""
    reduction = Reduction([c for f in _polynomials(form, nonzero) for c in f.values()])
    if not reduction.is_faithful:
        return None
    # The counts draw random points, which millions of others must not meet.
    reduction.bits = LONG_PRIME_BITS
    primes: list[int] = []
    results = []
    for _ in range(2):
        prime, residues = reduction.draw(rng, primes)
        primes.append(prime)
        fractions = ModularFractions(form, nonzero, prime, residues)
        if any(f.is_zero() for f in (*fractions.equations, *fractions.poles)):
            return None
        results.append((yield from count(fractions, rng)))
        if results[-1] is None:
            return None
    return results[0] if results[0] == results[1] else None


def random_residues(count: int, prime: int, rng: np.random.Generator) -> list[nmod]:
    return [nmod(value, prime) for value in rng.integers(1, prime, count).tolist()]


def _polynomials(form: FractionForm, nonzero: Sequence[Polynomial]) -> list[Polynomial]:
    return [*form.equations, *form.denominators.values(), *nonzero]
