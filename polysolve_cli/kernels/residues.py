"""The image of a system's coefficients modulo a random prime."""

from collections.abc import Sequence

import numpy as np
from flint import fmpz, nmod

from polysolve_cli.errors import LimitError
from polysolve_cli.kernels.modular import PRIME_BITS
from polysolve_cli.model.exact import Gaussian, Number, is_rational

# Each square root among the constants halves the share of primes that will do. This finds one for a dozen.
MAX_CANDIDATES = 2_000_000


class Reduction:
    """A ring homomorphism, for each suitable prime, from the given numbers to the residues."""

    def __init__(self, numbers: Sequence[Number]) -> None:
        self.numbers = numbers
        irrational = [c for c in numbers if not is_rational(c)]
        self.field = None
        self.period = 4 if irrational else 2  # the primes are 1 modulo this, so that roots of unity exist
        if not all(isinstance(c, Gaussian) for c in irrational):
            from polysolve_cli.kernels.number_field import NumberField

            self.field = NumberField(irrational)
            self.period = self.field.period

    @property
    def is_faithful(self) -> bool:
        """False if the constants may obey a relation that their residues do not."""
        return self.field is None or self.field.is_faithful

    def draw(self, rng: np.random.Generator) -> tuple[int, list[int]]:
        """Return a prime that divides none of the numbers, and their residues."""
        low, high = 2 ** (PRIME_BITS - 1) // self.period + 1, 2**PRIME_BITS // self.period
        for _ in range(MAX_CANDIDATES):
            prime = int(rng.integers(low, high)) * self.period + 1
            if not fmpz(prime).is_prime():
                continue
            try:
                residues = self._residues(prime, rng)
            except ArithmeticError:  # it divides a denominator, or a constant has no image
                continue
            if all(residues):
                return prime, residues
        raise LimitError("the system has too many different irrational constants for an exact count")

    def _residues(self, prime: int, rng: np.random.Generator) -> list[int]:
        def rational(q: Number) -> nmod:
            return nmod(q.p, prime) / nmod(q.q, prime)

        if self.field:
            image = self.field.homomorphism(prime, rng)
            return [int(rational(c) if is_rational(c) else image(c)) for c in self.numbers]
        unit = nmod(-1, prime).sqrt() if self.period == 4 else None
        return [
            int(rational(c) if is_rational(c) else rational(c.re) + unit * rational(c.im))
            for c in self.numbers
        ]
