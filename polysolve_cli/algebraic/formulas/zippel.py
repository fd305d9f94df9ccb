"""Polynomials with rational coefficients, from their values modulo primes.

Zippel's method finds the terms, one constant at a time: a monomial that is absent at random values of the
later constants is absent. Further primes only need the coefficients of those terms.
"""

import math
from collections.abc import Sequence
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.formulas.probes import (
    BlackBox,
    Progression,
    monomial_values,
    new_prime,
    power_table,
    random_point,
)
from polysolve_cli.errors import TooLongError, UnluckyError
from polysolve_cli.kernels import batches
from polysolve_cli.limits import MAX_LIFTED_DIGITS
from polysolve_cli.work import Work

SPARE_BITS = 6  # by which a fraction must be shorter than the modulus, to be worth another prime's check
MAX_DRAWS = 1000  # of a point at which the monomials differ; the longest polynomial allowed needs about 100
GROWTH = 1.25  # of the number of primes, between two attempts at fractions


class Support(NamedTuple):
    """The terms of all the outputs, in their order."""

    exponents: np.ndarray
    owners: np.ndarray  # each term's output


class Fractions(NamedTuple):
    numerators: np.ndarray
    denominator: int


class Interpolated(NamedTuple):
    numerators: list[dict[tuple[int, ...], int]]
    denominator: int


def interpolated(
    box: BlackBox, degrees: Sequence[int], max_terms: float, rng: np.random.Generator
) -> Work[Interpolated]:
    """The outputs have at most these degrees. Raises TooLongError past `max_terms` terms in all."""
    modulus = new_prime(rng)
    support, first = yield from _TermSearch(box, degrees, modulus, rng).terms(max_terms)
    residues = first.astype(object)
    guess = _fractions(residues, modulus)
    next_attempt = 2.0
    for primes in count(2):
        prime = new_prime(rng)
        if modulus % prime == 0:
            continue
        new = (yield from _coefficients(box, support, prime, rng)).astype(object)
        if guess and not ((guess.numerators - guess.denominator * new) % prime).any():
            break
        residues += (new - residues) * pow(modulus, -1, prime) % prime * modulus
        modulus *= prime
        if modulus.bit_length() > MAX_LIFTED_DIGITS * math.log2(10):
            raise TooLongError(f"a formula has numbers of over {MAX_LIFTED_DIGITS:,} digits, the limit")
        guess = _fractions(residues, modulus) if primes >= next_attempt else None
        next_attempt = GROWTH * primes if primes >= next_attempt else next_attempt
    assert guess
    numerators: list[dict[tuple[int, ...], int]] = [{} for _ in range(sum(box.widths))]
    for owner, a, c in zip(
        support.owners.tolist(), support.exponents.tolist(), guess.numerators, strict=True
    ):
        numerators[owner][tuple(a)] = c
    return Interpolated(numerators, guess.denominator)


class _TermSearch:
    """Until its end, the coefficients are those of the polynomials at `base` times the constants."""

    def __init__(self, box: BlackBox, degrees: Sequence[int], prime: int, rng: np.random.Generator) -> None:
        self._box = box
        self._degrees = degrees
        self._prime = prime
        self._rng = rng
        self._base = random_point(len(degrees), prime, rng)

    def terms(self, max_terms: float) -> Work[tuple[Support, np.ndarray]]:
        """Return the terms of all the outputs, and their coefficients."""
        degrees = self._degrees
        [values] = yield from self._box.probe(
            Progression(self._base, np.ones_like(self._base), 1, self._prime)
        )
        owners = np.flatnonzero(values)
        support = Support(np.zeros((len(owners), len(degrees)), np.int64), owners)
        coefficients = values[owners]
        for constant in sorted((k for k, d in enumerate(degrees) if d), key=lambda k: -degrees[k]):
            dense = yield from self._by_powers(constant, support, coefficients)
            terms, powers = np.nonzero(dense)
            if len(terms) > max_terms:
                raise TooLongError(
                    f"a formula has the degrees {', '.join(str(d) for d in degrees if d)} in its constants "
                    f"and {len(terms):,} terms or more, and the limit is {max_terms:,}"
                )
            support = Support(support.exponents[terms], support.owners[terms])
            support.exponents[:, constant] = powers
            coefficients = dense[terms, powers]
        return support, _unscaled(coefficients, support, self._base, self._prime)

    def _by_powers(self, constant: int, support: Support, coefficients: np.ndarray) -> Work[np.ndarray]:
        """(terms, degree + 1): each term's coefficient as a polynomial in one more constant."""
        prime = self._prime
        degree = self._degrees[constant]
        ratio, nodes = _separating(support, prime, self._rng)
        ratio[~support.exponents.any(axis=0)] = 1
        [steps] = power_table(random_point(1, prime, self._rng), degree, prime)
        if len(set(steps.tolist())) <= degree:
            raise UnluckyError
        longest = int(np.bincount(support.owners, minlength=1).max())

        def at(multiples: np.ndarray) -> Work[np.ndarray]:
            sums = []
            for multiple in multiples.tolist():
                start = self._base.copy()
                start[constant] = int(start[constant]) * multiple % prime
                sums.append((yield from self._box.probe(Progression(start, ratio, max(1, longest), prime))))
            return (yield from _weights(np.array(sums), support, nodes, prime))

        second = yield from at(steps[1:2])
        # If the polynomials are homogeneous in some sense, each coefficient is one power of the constant.
        is_power = batches.times(coefficients[:, None], steps, prime) == second.T
        if is_power.any(axis=1).all():
            return np.where(is_power, coefficients[:, None], 0)
        others = (yield from at(steps[2:])) if degree > 1 else second[:0]
        return batches.Vandermonde(steps, prime).weights(np.vstack([coefficients, second, others]).T)


def _coefficients(box: BlackBox, support: Support, prime: int, rng: np.random.Generator) -> Work[np.ndarray]:
    """One value more than they need shows whether a term is missing."""
    ratio, nodes = _separating(support, prime, rng)
    start = random_point(len(ratio), prime, rng)
    longest = int(np.bincount(support.owners, minlength=1).max())
    sums = yield from box.probe(Progression(start, ratio, longest + 1, prime))
    [weights] = yield from _weights(sums[None], support, nodes, prime)
    last = np.zeros(sums.shape[1], np.uint64)
    np.add.at(last, support.owners, batches.times(weights, batches.powers(nodes, longest, prime), prime))
    if (last % prime != sums[longest]).any():
        raise UnluckyError
    return _unscaled(weights, support, start, prime)


def _separating(support: Support, prime: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A point at which each output's monomials differ, and their values."""
    for _ in range(MAX_DRAWS):
        point = random_point(support.exponents.shape[1], prime, rng)
        nodes = monomial_values(support.exponents, point, prime)
        if np.diff(np.sort(support.owners * prime + nodes)).all():
            return point, nodes
    raise UnluckyError


def _weights(sums: np.ndarray, support: Support, nodes: np.ndarray, prime: int) -> Work[np.ndarray]:
    """(progressions, terms), from the (progressions, points, outputs) values."""
    weights = sums[:, 0, support.owners]  # right as it is for an output with one term
    ends = np.searchsorted(support.owners, np.arange(sums.shape[2] + 1)).tolist()
    for output, (start, stop) in enumerate(pairwise(ends)):
        if stop - start > 1:
            yield batches.SECONDS_PER_PRODUCT * (stop - start) ** 2 * (2 + len(sums) / 2)
            solver = batches.Vandermonde(nodes[start:stop], prime)
            weights[:, start:stop] = solver.weights(sums[:, : stop - start, output])
    return weights


def _unscaled(weights: np.ndarray, support: Support, point: np.ndarray, prime: int) -> np.ndarray:
    inverse = batches.powers(point, -1, prime)
    return batches.times(weights, monomial_values(support.exponents, inverse, prime), prime)


def _fractions(residues: np.ndarray, modulus: int) -> Fractions | None:
    """Short numerators and one denominator with these residues, if there are any."""
    denominator = 1
    half = modulus // 2
    while True:
        numerators = (residues * denominator + half) % modulus - half
        too_long = np.flatnonzero(abs(numerators) << SPARE_BITS > modulus)
        if not len(too_long):
            return Fractions(numerators, denominator)
        factor = _denominator(numerators[too_long[-1]] % modulus, modulus)
        denominator *= factor
        if factor == 1 or denominator << SPARE_BITS > modulus:
            return None


def _denominator(residue: int, modulus: int) -> int:
    """That of the shortest fraction with this residue: Euclid's largest quotient follows it (Monagan)."""
    above, below = (modulus, residue), (0, 1)
    largest = 0
    best = 1
    while above[1]:
        quotient = above[0] // above[1]
        if quotient > largest and math.gcd(below[1], modulus) == 1:
            largest = quotient
            best = abs(below[1])
        above = above[1], above[0] - quotient * above[1]
        below = below[1], below[0] - quotient * below[1]
    return best
