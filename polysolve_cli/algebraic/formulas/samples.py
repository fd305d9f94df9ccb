"""Random points modulo a prime, of the constants and of a component."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import nmod_poly

from polysolve_cli.algebraic.formulas.probes import new_prime, random_point
from polysolve_cli.compile.parametric.integer_polynomials import Poly, coefficients
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level
from polysolve_cli.errors import UnluckyError

MAX_POLES = 3  # a denominator that is 0 at so many random points is 0 everywhere
PATIENCE = 100  # times as many points are drawn as it should take to find one whose levels have roots


class ModularPoint(NamedTuple):
    prime: int
    residues: list[int]  # of every symbol

    def value(self, f: Poly) -> int:
        return int(f(*self.residues) % self.prime)

    def quotient(self, value: RationalFunction) -> int:
        """Raises ZeroDivisionError at a pole."""
        if not (below := self.value(value.denominator)):
            raise ZeroDivisionError
        return self.value(value.numerator) * pow(below, -1, self.prime) % self.prime

    def take_root(self, level: Level) -> bool:
        """Set the symbol to a root, or give False. Raises ZeroDivisionError if the degree drops."""
        f = nmod_poly([self.value(c) for c in coefficients(level.polynomial, level.symbol)], self.prime)
        if f.degree() < level.polynomial.degrees()[level.symbol]:
            raise ZeroDivisionError
        roots = sorted(int(root) for root, _ in f.roots())
        if roots:
            self.residues[level.symbol] = roots[self.residues[level.symbol] % len(roots)]
        return bool(roots)


def sample(
    ring: Ring,
    constants: Sequence[Level],
    levels: Sequence[Level],
    values: Mapping[int, RationalFunction],
    rng: np.random.Generator,
) -> ModularPoint | None:
    """The algebraic `constants` come first, then the ring's names, the `levels` and the `values`.

    Any other symbol is random. It is None if some denominator is 0 wherever the levels hold.
    """
    poles = 0
    highest = max((int(f.degrees()[symbol]) for symbol, f in levels), default=1)
    for _ in range(PATIENCE * highest * 2 ** (len(constants) + len(levels))):
        prime = new_prime(rng)
        point = ModularPoint(prime, random_point(ring.size, prime, rng).tolist())
        try:
            if not all(_take_constant(point, level, rng) for level in constants):
                continue
            for symbol, value in ring.definitions.items():
                point.residues[symbol] = point.quotient(value)
            if not all(map(point.take_root, levels)):
                continue
            for symbol, value in values.items():
                point.residues[symbol] = point.quotient(value)
            return point
        except ZeroDivisionError:
            poles += 1
            if poles == MAX_POLES:
                return None
    raise UnluckyError


def cosine_of(level: Level) -> int | None:
    """The other symbol, if the level is that of a sine."""
    context = level.polynomial.context()
    rest = level.polynomial - context.gen(level.symbol) ** 2 + 1
    others = [k for k, degree in enumerate(rest.degrees()) if degree > 0]
    return others[0] if len(others) == 1 and rest == context.gen(others[0]) ** 2 else None


def _take_constant(point: ModularPoint, level: Level, rng: np.random.Generator) -> bool:
    """A circle is parametrised, since with many angles hardly any point would have all its sines."""
    cosine = cosine_of(level)
    if cosine is None:
        return point.take_root(level)
    tangent = int(rng.integers(point.prime))
    if not (1 + tangent**2) % point.prime:
        return False
    scale = pow(1 + tangent**2, -1, point.prime)
    point.residues[cosine] = (1 - tangent**2) * scale % point.prime
    point.residues[level.symbol] = 2 * tangent * scale % point.prime
    return True
