"""Sparse polynomials with exact coefficients: a dict from exponents to a non-zero number."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import compress, count
from operator import add

import flint
from flint import fmpq

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number

Exponents = tuple[int, ...]
Polynomial = dict[Exponents, Number]

# Exact elimination among this many equations, with this many entries, takes a fraction of a second.
MAX_EQUATIONS_TO_ELIMINATE = 100
MAX_ENTRIES_TO_ELIMINATE = 100_000


def unit(size: int, index: int) -> Exponents:
    """The exponents of one unknown among `size`."""
    return (0,) * index + (1,) + (0,) * (size - index - 1)


def unknown(size: int, index: int) -> Polynomial:
    return {unit(size, index): fmpq(1)}


def constant(size: int, value: int | fmpq) -> Polynomial:
    """A non-zero number as a polynomial in `size` unknowns."""
    return {(0,) * size: fmpq(value)}


def with_exponent(a: Exponents, index: int, exponent: int) -> Exponents:
    return (*a[:index], exponent, *a[index + 1 :])


def degree(f: Polynomial) -> int:
    return max(map(sum, f), default=0)


def group_degrees(f: Polynomial, group: Sequence[int]) -> set[int]:
    """The degrees that the terms have in some of the unknowns."""
    return {sum([a[i] for i in group]) for a in f}


def unknowns_of(*several: Polynomial) -> set[int]:
    """The numbers of the unknowns that occur."""
    occurring: set[int] = set()
    for f in several:
        occurring.update(compress(count(), map(any, zip(*f, strict=True))))
    return occurring


def restricted(f: Polynomial, unknowns: Sequence[int]) -> Polynomial:
    """The same polynomial in these unknowns alone, in their order. No other may occur."""
    return {tuple([a[i] for i in unknowns]): c for a, c in f.items()}


def value(f: Polynomial, point: Sequence[fmpq]) -> Number:
    monomials = (math.prod((q**e for q, e in zip(point, a, strict=True) if e), start=fmpq(1)) for a in f)
    return exact.rational_combination([(m, c) for m, c in zip(monomials, f.values(), strict=True) if m])


def operations_per_step(terms: int, size: int) -> float:
    """A rough guess at a Newton step on a system with so many terms and unknowns."""
    return 4 * terms + (size + 1) ** 3 + 15 * (size + 1) ** 2 + 150 * (size + 1)


def combine(multiples: Iterable[tuple[Number, Polynomial]]) -> Polynomial:
    """Σ factor·f, without the terms that cancel."""
    total: Polynomial = {}
    for factor, f in multiples:
        if not factor:
            continue
        for a, c in f.items():
            total[a] = total[a] + factor * c if a in total else factor * c
    return {a: c for a, c in total.items() if c}


def product(f: Polynomial, g: Polynomial) -> Polynomial:
    return combine((c, {tuple(map(add, a, b)): d for b, d in g.items()}) for a, c in f.items())


def composed(f: Polynomial, index: int, value: Polynomial) -> Polynomial:
    """With the value in the place of one unknown, by Horner's rule."""
    highest = max((a[index] for a in f), default=0)
    if not highest:
        return f
    result: Polynomial = {}
    for power in range(highest, -1, -1):
        own = {with_exponent(a, index, 0): c for a, c in f.items() if a[index] == power}
        result = combine([(fmpq(1), own), (fmpq(1), product(value, result))])
    return result


def derivative(f: Polynomial, index: int) -> Polynomial:
    return {with_exponent(a, index, a[index] - 1): c * a[index] for a, c in f.items() if a[index]}


def without(f: Polynomial, zeros: Sequence[int]) -> Polynomial:
    """What is left when the given unknowns are zero."""
    return {a: c for a, c in f.items() if not any(a[i] for i in zeros)}


def extended(f: Polynomial, suffix: Exponents) -> Polynomial:
    """The polynomial times a monomial in new, trailing unknowns."""
    return {a + suffix: c for a, c in f.items()}


def coefficient_list(f: Polynomial) -> list[Number]:
    """Of a polynomial in one unknown, from the constant up."""
    return [f.get((k,), fmpq(0)) for k in range(degree(f) + 1)]


def are_coprime(f: Polynomial, g: Polynomial) -> bool:
    """True only for rational polynomials in one unknown that have no common root."""
    if len(next(iter(f))) > 1 or not all(map(exact.is_rational, [*f.values(), *g.values()])):
        return False
    return bool(flint.fmpq_poly(coefficient_list(f)).gcd(flint.fmpq_poly(coefficient_list(g))).degree() == 0)


def conjugate(f: Polynomial) -> Polynomial:
    return {a: exact.conjugate(c) for a, c in f.items()}


def real_and_imaginary_parts(equations: Iterable[Polynomial]) -> list[Polynomial]:
    """Equations with real coefficients and the same real roots. Parts that are zero are left out."""
    half = fmpq(1, 2)
    half_i = exact.IMAGINARY_UNIT * half
    parts = []
    for f in equations:
        parts.append(combine([(half, f), (half, conjugate(f))]))
        parts.append(combine([(-half_i, f), (half_i, conjugate(f))]))
    return list(filter(None, parts))


def independent(equations: Iterable[Polynomial]) -> list[Polynomial]:
    """Leave out equations that are zero, repeated, or a linear combination of the others."""
    distinct: dict[frozenset, list[Polynomial]] = {}
    for f in filter(None, equations):
        alike = distinct.setdefault(frozenset(f), [])
        if not any(are_proportional(f, g) for g in alike[:MAX_EQUATIONS_TO_ELIMINATE]):
            alike.append(f)
    kept = [f for alike in distinct.values() for f in alike]
    monomials = list({a for f in kept for a in f})
    small = len(kept) <= MAX_EQUATIONS_TO_ELIMINATE and len(kept) * len(monomials) <= MAX_ENTRIES_TO_ELIMINATE
    if len(kept) <= 2 or not small or not all(exact.is_rational(c) for f in kept for c in f.values()):
        return kept
    kept.sort(key=lambda f: (degree(f), len(f)))  # of dependent equations, the simplest stay
    echelon, rank = flint.fmpq_mat([[f.get(a, 0) for f in kept] for a in monomials]).rref()
    return [kept[next(j for j in range(len(kept)) if echelon[i, j])] for i in range(rank)]


def are_proportional(f: Polynomial, g: Polynomial) -> bool:
    """Of two with the same monomials. True only if that can be shown: to keep both is never wrong."""
    first = next(iter(f))
    with suppress(InputError, LimitError):
        return not any(c * g[first] - g[a] * f[first] for a, c in f.items() if a != first)
    return False


def monomial_text(exponents: Iterable[int], names: Sequence[str]) -> str:
    powers = [name if e == 1 else f"{name}^{e}" for name, e in zip(names, exponents, strict=True) if e]
    return "*".join(powers) or "1"


def to_text(f: Polynomial, names: Sequence[str]) -> str:
    """The polynomial in the native language."""
    pieces = []
    for a in sorted(f, key=lambda a: (sum(a), a), reverse=True):
        c = f[a]
        sign = "- " if exact.is_rational(c) and c < 0 else "+ "
        term = str(abs(c)) if exact.is_rational(c) else f"({c})"
        if any(a):
            term = f"{term}*{monomial_text(a, names)}".removeprefix("1*")
        pieces.append(sign + term)
    text = " ".join(pieces) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]
