"""Roots of single residues modulo a prime."""

import math

import numpy as np
import sympy
from flint import fmpz, nmod


def require_power(value: nmod, order: int) -> None:
    """Raises ArithmeticError unless the value is a non-zero power of this order."""
    units = value.modulus() - 1
    if value ** (units // math.gcd(order, units)) != 1:
        raise ArithmeticError("no root modulo this prime")


def random_root(value: nmod, order: int, rng: np.random.Generator) -> nmod:
    """Any of the value's roots of this order. Raises ArithmeticError if there is none."""
    require_power(value, order)
    prime = value.modulus()
    root = value if order == 1 else nmod(int(sympy.nthroot_mod(int(value), order, prime)), prime)
    return root * nmod(int(rng.integers(1, prime)), prime) ** ((prime - 1) // math.gcd(order, prime - 1))


def root_of_unity(order: int, prime: int, rng: np.random.Generator) -> nmod:
    """A random one of exactly this order, which must divide prime − 1."""
    while True:
        zeta = nmod(int(rng.integers(2, prime)), prime) ** ((prime - 1) // order)
        if all(zeta ** (order // int(q)) != 1 for q, _ in fmpz(order).factor()):
            return zeta


def gauss_sum(q: int, zeta: nmod, period: int) -> nmod:
    """The image of the positive √q for a prime q, given that of exp(2πi/period)."""
    if q == 2:
        return zeta ** (period // 8) + zeta ** (7 * period // 8)
    total = sum(zeta ** (period // q * (k * k % q)) for k in range(q))
    return total if q % 4 == 1 else total / zeta ** (period // 4)
