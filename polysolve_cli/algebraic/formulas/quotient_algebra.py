"""The quotient algebra of finitely many solutions, at many values of the constants at once.

A relation among monomials is a linear dependence of their normal forms. Its shape is read at the point where
the basis was learnt, and its coefficients are black boxes.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import nmod_poly

from polysolve_cli.algebraic.formulas.basis import ParametricBasis
from polysolve_cli.algebraic.formulas.probes import BlackBox, Progression, SparsePolynomials
from polysolve_cli.compile.parametric.integer_polynomials import Poly, coefficients, terms_in
from polysolve_cli.errors import UnluckyError
from polysolve_cli.kernels import batches, modular
from polysolve_cli.kernels.monomial_table import places

FIRST_POWERS = 12  # of a form, among which a dependence is sought at first

Form = Mapping[int, int]  # a linear one: the multiple of each symbol


class Monomial(NamedTuple):
    """In some linear forms; perhaps times an unknown."""

    exponents: tuple[int, ...]
    unknown: int | None = None


class Vectors:
    """The normal forms of monomials, at each point of a progression."""

    def __init__(
        self, matrices: Sequence[np.ndarray], start: Callable[[int | None], np.ndarray], prime: int
    ) -> None:
        """`start` gives that of an unknown, or of 1."""
        self.prime = prime
        self._matrices = matrices
        self._start = start
        self._known: dict[Monomial, np.ndarray] = {}

    def of(self, monomials: Sequence[Monomial]) -> np.ndarray:
        """(points, monomials, δ). List them by rising powers, since each is found from a lower one."""
        return np.concatenate([self._one(monomial) for monomial in monomials], axis=1)

    def _one(self, monomial: Monomial) -> np.ndarray:
        a = monomial.exponents
        if monomial not in self._known and not any(a):
            self._known[monomial] = self._start(monomial.unknown)
        elif monomial not in self._known:
            k = next(k for k, e in enumerate(a) if e)
            divisor = self._one(monomial._replace(exponents=(*a[:k], a[k] - 1, *a[k + 1 :])))
            self._known[monomial] = batches.products(divisor, self._matrices[k], self.prime)
        return self._known[monomial]


class MonomialSpan(NamedTuple):
    """Monomials whose normal forms are independent, even in these columns alone."""

    monomials: Sequence[Monomial]
    columns: np.ndarray

    def solve(self, vectors: Vectors, targets: Sequence[Monomial]) -> tuple[np.ndarray, np.ndarray]:
        """The (points, targets, monomials) coordinates of members of the span, and the determinants."""
        both = vectors.of([*self.monomials, *targets])[:, :, self.columns]
        size = len(self.monomials)
        coordinates, determinants = batches.coordinates(both[:, :size], both[:, size:], vectors.prime)
        if not determinants.all():
            raise UnluckyError
        return coordinates, determinants


Outputs = Callable[[Vectors], np.ndarray]  # (points, outputs)


class Cofactor(NamedTuple):
    """A polynomial in a linear form, which is 0 at the solutions that are to be left out."""

    form: Form
    coefficients: SparsePolynomials  # from the highest power down

    @classmethod
    def of(cls, f: Poly, form: Form, basis: ParametricBasis) -> "Cofactor":
        """f is in the ring's root."""
        terms = [terms_in(c, basis.constants) for c in reversed(coefficients(f, basis.system.ring.root))]
        return cls(form, SparsePolynomials.of(terms, len(basis.constants)))


class QuotientAlgebra:
    """With some linear forms as its generators. Each normal form is that of a multiple of all the cofactors.

    So the relations are those on the solutions that the cofactors leave, with no new basis to swell.
    """

    def __init__(
        self,
        basis: ParametricBasis,
        forms: Sequence[Form],
        cofactors: Sequence[Cofactor] = (),
        part: np.ndarray | None = None,
    ) -> None:
        """A `part` of the standard monomials will do, if it spans all the multiples that are asked for."""
        self.basis = basis
        self.forms = forms
        self._cofactors = cofactors
        standard = basis.standard if part is None else part
        self._size = len(standard)
        self._multiplying = sorted({x for form in (*forms, *(own.form for own in cofactors)) for x in form})
        units = np.eye(standard.shape[1], dtype=np.int32)
        multiples = [standard + units[basis.column(symbol)] for symbol in self._multiplying]
        self._forms = basis.normal_forms(np.vstack([*multiples, 0 * units[:1], units[basis.inverses :]]))
        self._columns = places(self._forms.monomials, standard)
        self.at_point = self._vectors(basis.point)

    def _vectors(self, points: Progression) -> Vectors:
        size = self._size
        prime = points.prime
        # The rows are each multiplying symbol's matrix, then the normal form of 1, and then the unknowns'.
        found = self._forms.values(points)
        rows = np.zeros((*found.shape[:2], size), np.uint32)
        rows[:, :, self._columns] = found
        by_symbol = {x: rows[:, k * size : (k + 1) * size] for k, x in enumerate(self._multiplying)}

        def matrix_of(form: Form) -> np.ndarray:
            terms = [
                by_symbol[x] if c == 1 else batches.times(by_symbol[x], c, prime) for x, c in form.items()
            ]
            matrix = terms[0] if len(terms) == 1 else np.sum(terms, axis=0, dtype=np.uint64) % prime
            return np.ascontiguousarray(matrix, np.uint32)

        plain = dict(enumerate((None, *self.basis.system.varying), size * len(self._multiplying)))
        cofactors = [(matrix_of(form), polynomial.values(points)) for form, polynomial in self._cofactors]

        def start(unknown: int | None) -> np.ndarray:
            [vector] = (rows[:, k, None] for k, x in plain.items() if x == unknown)
            for matrix, weights in cofactors:
                vector = batches.polynomial_images(vector, matrix, weights, prime)
            return vector

        return Vectors(list(map(matrix_of, self.forms)), start, prime)

    def span(self, monomials: Sequence[Monomial]) -> MonomialSpan:
        """Of the monomials that do not depend on those before them."""
        prime = self.at_point.prime
        matrix = modular.padded(self.at_point.of(monomials)[0], prime)
        pivots = modular.reduce_to_echelon(matrix, modular.NO_PIVOTS, prime)
        return MonomialSpan(
            [m for m, pivot in zip(monomials, pivots, strict=True) if pivot >= 0], pivots[pivots >= 0]
        )

    def tower_span(self, degrees: Sequence[int]) -> MonomialSpan:
        """The earlier forms generate a field, of these degrees. This is the span of it and the last form."""
        below = math.prod(degrees)
        powers = FIRST_POWERS
        while True:
            ranges = [range(min(powers, self._size // below)), *map(range, reversed(degrees))]
            span = self.span([Monomial(a[::-1]) for a in product(*ranges)])
            if len(span.monomials) < powers * below:
                return span
            powers *= 4

    def at_the_point(self, span: MonomialSpan, target: Monomial) -> nmod_poly:
        """The polynomial whose coefficients are its coordinates, where the basis was learnt."""
        return nmod_poly(span.solve(self.at_point, [target])[0].ravel().tolist(), self.at_point.prime)

    def box(self, parts: Sequence[Outputs], widths: Sequence[int]) -> BlackBox:
        def values(points: Progression) -> np.ndarray:
            vectors = self._vectors(points)
            return np.hstack([part(vectors) for part in parts])

        seconds = (
            self._forms.seconds
            + 5
            * batches.SECONDS_PER_PRODUCT
            * (1 + len(parts) + len(self._cofactors))
            * (self._size + 4) ** 3
        )
        return BlackBox(values, widths, seconds)


def coordinates_in(span: MonomialSpan, targets: Sequence[Monomial]) -> Outputs:
    return lambda vectors: span.solve(vectors, targets)[0].reshape(-1, len(targets) * len(span.monomials))


def determinant_of(span: MonomialSpan) -> Outputs:
    return lambda vectors: span.solve(vectors, [])[1][:, None]


def kronecker_numerators(span: MonomialSpan, unknowns: Sequence[int]) -> Outputs:
    """The span is 1, t, t², …, and all the algebra. Each unknown is its numerator over χ′(t), with χ monic.

    These have no denominator beyond those of χ and of the unknown's own minimal polynomial.
    """
    size = len(span.monomials)
    targets = [Monomial((size,)), *(Monomial((0,), x) for x in unknowns)]

    def numerators(vectors: Vectors) -> np.ndarray:
        prime = vectors.prime
        coordinates = span.solve(vectors, targets)[0]
        top = coordinates[:, 0]  # t^δ in the lower powers
        slope = np.hstack([prime - top[:, 1:], np.ones((len(top), 1), np.uint32)])
        multiples = [batches.times(slope, np.arange(1, size + 1), prime)]
        while len(multiples) < size:
            last = multiples[-1]
            shifted = batches.times(top, last[:, -1:], prime)
            shifted[:, 1:] += last[:, :-1]
            multiples.append(shifted % np.uint32(prime))
        products = batches.products(coordinates[:, 1:], np.stack(multiples, axis=1), prime)
        return products.reshape(len(top), -1)

    return numerators
