"""Rational functions of the constants, from their values modulo primes.

Every denominator is a product of powers of what an elimination has divided by. Those factors are found first,
each from the ones before it. Their powers show on the axes through one random point, and what is left when
they are taken out is a polynomial.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import nmod_poly

from polysolve_cli.algebraic.formulas.probes import (
    BlackBox,
    Progression,
    SparsePolynomials,
    new_prime,
    power_table,
    random_point,
)
from polysolve_cli.algebraic.formulas.zippel import interpolated
from polysolve_cli.compile.parametric.integer_polynomials import Poly, factors_of, terms_in
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.errors import TooLongError, UnluckyError
from polysolve_cli.kernels import batches
from polysolve_cli.limits import MAX_CONSTANT_DEGREE, MAX_FORMULA_TERMS
from polysolve_cli.work import Work

FIRST_POINTS = 24  # on an axis; most functions have fewer coefficients there
SPARE_POINTS = 2  # beyond those that a fraction needs; it fits them by a chance of one in the prime, squared


class Interpolant(NamedTuple):
    """Of polynomials in one unknown, modulo a prime."""

    numerator: nmod_poly
    denominator: nmod_poly

    @property
    def degree(self) -> int:
        return int(self.numerator.degree() + self.denominator.degree())


class Group(NamedTuple):
    """Each output is its polynomial times the scale."""

    polynomials: list[Poly]
    scale: RationalFunction


Axes = list[list[Interpolant]]  # for each group of outputs, a random combination of them on each axis


def quotients(f: nmod_poly, modulus: nmod_poly) -> Iterator[Interpolant]:
    """Those that are f modulo the modulus, by Euclid's algorithm. The first is f itself."""
    last = Interpolant(modulus, f * 0)
    current = Interpolant(f, f * 0 + 1)
    yield current
    while current.numerator.degree() > 0:
        times, rest = divmod(last.numerator, current.numerator)
        last, current = current, Interpolant(rest, last.denominator - times * current.denominator)
        if rest:
            yield current


class Interpolator:
    """`factors` has the irreducible polynomials of which denominators may be made."""

    def __init__(self, ring: Ring, constants: Sequence[int], rng: np.random.Generator) -> None:
        self.ring = ring
        self.constants = constants
        self.rng = rng
        self.factors: list[Poly] = []
        self._terms: list[dict[tuple[int, ...], int]] = []
        self._restrictions: list[list[nmod_poly]] = []  # of each factor, to each axis
        self._prime = new_prime(rng)
        self._base = random_point(len(constants), self._prime, rng)
        self._step = random_point(1, self._prime, rng)

    def learn_factors(self, box: BlackBox, max_terms: float = MAX_FORMULA_TERMS) -> Work[None]:
        """Add the factors of the outputs, one to a group. Each denominator must be made of those before."""
        if not self.constants:
            return
        for number, axes in enumerate((yield from self.on_axes(box))):
            if any(self._powers_and_degrees(axes)[1]):
                [group] = yield from self.groups(box.group(number), max_terms, [axes])
                for f in factors_of(*group.polynomials):
                    self._add_factor(f)

    def on_axes(self, box: BlackBox) -> Work[Axes]:
        """Raises TooLongError if a degree is past the limit."""
        weights = random_point(sum(box.widths), self._prime, self.rng)
        found = []
        for axis in range(len(self.constants)):
            size = FIRST_POINTS
            while not (own := (yield from self._on_axis(box, axis, size, weights))):
                if size > 2 * MAX_CONSTANT_DEGREE:
                    raise TooLongError(f"a formula's degree in a constant is over {MAX_CONSTANT_DEGREE:,}")
                size *= 2
            found.append(own)
        return [[own[number] for own in found] for number in range(len(box.widths))]

    def groups(
        self, box: BlackBox, max_terms: float = MAX_FORMULA_TERMS, axes: Axes | None = None
    ) -> Work[list[Group]]:
        """Raises TooLongError past `max_terms` terms in all. The `axes` may be known already."""
        axes = axes or (yield from self.on_axes(box))
        powers, degrees = zip(*map(self._powers_and_degrees, axes), strict=True)
        highest = np.array(degrees, np.int64).max(axis=0).tolist()
        numerators, denominator = yield from interpolated(
            self._divided(box, powers), highest, max_terms, self.rng
        )
        found = []
        for outputs, own in zip(box.groups, powers, strict=True):
            scale = self.ring.number(1) / denominator
            for f, exponent in zip(self.factors, own, strict=True):
                scale = scale * RationalFunction.of(f) ** exponent if exponent else scale
            found.append(Group([self.ring.from_terms(self.constants, f) for f in numerators[outputs]], scale))
        return found

    def _on_axis(self, box: BlackBox, axis: int, size: int, weights: np.ndarray) -> Work[list[Interpolant]]:
        """As functions of the multiple of the base's coordinate. It is empty if the points are too few."""
        prime = self._prime
        ratio = np.ones(len(self.constants), np.uint32)
        ratio[axis] = self._step[0]
        values = batches.times(
            (yield from box.probe(Progression(self._base, ratio, size, prime))), weights, prime
        )
        sums = np.array([values[:, group].sum(axis=1, dtype=np.uint64) % prime for group in box.groups])
        # On a geometric progression Vandermonde's matrix is its own transpose.
        solver = batches.Vandermonde(power_table(self._step, size - 1, prime)[0], prime)
        modulus = nmod_poly(solver.master.tolist(), prime)
        found = []
        for coefficients in solver.weights(sums).tolist():
            fits = (q for q in quotients(nmod_poly(coefficients, prime), modulus))
            short = next((q for q in fits if q.degree < size - SPARE_POINTS), None)
            if short is None:
                return []
            found.append(short)
        return found

    def _add_factor(self, f: Poly) -> None:
        terms = terms_in(f, self.constants)
        sparse = SparsePolynomials.of([terms], len(self.constants))
        values = sparse.terms_at(self._base, self._prime)
        restrictions = []
        for exponents in sparse.exponents.T:
            coefficients = np.zeros(exponents.max() + 1, np.uint64)
            np.add.at(coefficients, exponents, values)
            restrictions.append(nmod_poly(coefficients.tolist(), self._prime))
        self.factors.append(f)
        self._terms.append(terms)
        self._restrictions.append(restrictions)

    def _powers_and_degrees(self, axes: Sequence[Interpolant]) -> tuple[list[int], list[int]]:
        """Each known factor's power in a group, and the degrees of the polynomials that are left."""
        if not all(q.numerator for q in axes):
            return [0] * len(self.factors), [0] * len(axes)
        above = np.array([q.numerator.degree() for q in axes], np.int64)
        below = np.array([q.denominator.degree() for q in axes], np.int64)
        powers = []
        for restrictions in self._restrictions:
            degrees = np.array([f.degree() for f in restrictions])
            axis = int(degrees.argmax())
            up, down = (_valuation(f, restrictions[axis]) for f in axes[axis])
            above -= up * degrees
            below -= down * degrees
            powers.append(up - down)
        if below.any() or (above < 0).any():
            raise UnluckyError
        return powers, above.tolist()

    def _divided(self, box: BlackBox, powers: Sequence[Sequence[int]]) -> BlackBox:
        """Each group over its powers of the factors."""
        used = [k for k in range(len(self.factors)) if any(own[k] for own in powers)]
        factors = SparsePolynomials.of([self._terms[k] for k in used], len(self.constants))

        def values(points: Progression) -> np.ndarray:
            result = box.values(points)
            for k, factor in zip(used, factors.values(points).T, strict=True):
                for exponent in {own[k] for own in powers} - {0}:
                    columns = np.repeat([own[k] == exponent for own in powers], box.widths)
                    scale = batches.powers(factor, -exponent, points.prime)
                    result[:, columns] = batches.times(result[:, columns], scale[:, None], points.prime)
            return result

        return BlackBox(values if used else box.values, box.widths, box.seconds + factors.seconds)


def _valuation(f: nmod_poly, factor: nmod_poly) -> int:
    if factor.degree() < 1:
        raise UnluckyError
    times = 0
    while f.degree() >= factor.degree() and not f % factor:
        f //= factor
        times += 1
    return times
