"""A problem with helper unknowns for its denominators, seen as the sums of fractions that it stands for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polysolve_cli.expr.polynomials import Exponents, Polynomial, degree, unknowns_of, with_exponent


class FractionForm(NamedTuple):
    """Its polynomials are in all the problem's unknowns, but no helper occurs in a denominator."""

    unknowns: tuple[int, ...]  # those that are no helpers
    denominators: Mapping[int, Polynomial]  # each helper is the inverse of its own
    equations: tuple[Polynomial, ...]  # all but the helpers' definitions; one for each of `unknowns`

    @property
    def size(self) -> int:
        return len(self.unknowns) + len(self.denominators)

    def growth(self, f: Polynomial) -> int:
        """The highest degree of its fractions: that of a numerator less that of its denominator."""
        lower = {helper: degree(g) + 1 for helper, g in self.denominators.items()}
        return max(sum(a) - sum(a[helper] * d for helper, d in lower.items()) for a in f)

    def by_denominator(self, f: Polynomial) -> dict[Exponents, Polynomial]:
        """For each monomial in the helpers its numerator, which is in `unknowns` alone."""
        numerators: dict[Exponents, Polynomial] = {}
        for a, c in f.items():
            below = tuple([a[k] for k in self.denominators])
            numerators.setdefault(below, {})[tuple([a[i] for i in self.unknowns])] = c
        return numerators


def fraction_form(equations: Sequence[Polynomial], size: int) -> FractionForm | None:
    """Of a square system, if most of its unknowns are helpers. With fewer there is little to gain."""
    if len(equations) != size or 2 * sum((0,) * size in f for f in equations) <= size:
        return None
    denominators: dict[int, Polynomial] = {}
    below: set[int] = set()
    others = []
    for f in reversed(equations):  # the definitions come last
        helper, g = _as_definition(f, size) or (0, {})
        used = unknowns_of(g)
        if used and helper not in below and denominators.keys().isdisjoint({helper, *used}):
            denominators[helper] = g
            below |= used
            continue
        others.append(f)
        if 2 * len(others) >= size:
            return None
    if not others:
        return None
    unknowns = tuple(i for i in range(size) if i not in denominators)
    return FractionForm(unknowns, dict(sorted(denominators.items())), tuple(reversed(others)))


def _as_definition(f: Polynomial, size: int) -> tuple[int, Polynomial] | None:
    """The u and g for which the equation is u·g = 1."""
    origin = (0,) * size
    if origin not in f or len(f) == 1:
        return None
    terms = [a for a in f if a != origin]
    helper = next((i for i in reversed(range(size)) if all(a[i] == 1 for a in terms)), None)
    if helper is None:
        return None
    return helper, {with_exponent(a, helper, 0): -f[a] / f[origin] for a in terms}
