"""What the leading monomials of a Gröbner basis say: dimension, standard monomials, normal forms."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.kernels import modular
from polysolve_cli.kernels.f4_monomials import has_divisor
from polysolve_cli.kernels.monomial_table import distinct, places, places_of_products
from polysolve_cli.work import Work

ENTRIES_AT_ONCE = 2**22  # exponents, in listing monomials
SECONDS_PER_DIVISION = 2e-9  # to try one monomial on another


def dimension(leads: np.ndarray) -> int:
    """−1 if there are no roots."""
    return len(independent_unknowns(leads)) if leads.any(axis=1).all() else -1


def independent_unknowns(leads: np.ndarray) -> list[int]:
    """As many as can be, of which no leading monomial is made. None of those may be 1."""

    @cache
    def fewest_to_meet(sets: frozenset[frozenset[int]]) -> frozenset[int]:
        if not sets:
            return frozenset()
        if forced := {i for s in sets if len(s) == 1 for i in s}:
            return fewest_to_meet(frozenset(s for s in sets if not s & forced)) | forced
        smallest = min(sets, key=len)
        ways = [fewest_to_meet(frozenset(s for s in sets if i not in s)) | {i} for i in sorted(smallest)]
        return min(ways, key=len)

    met = fewest_to_meet(frozenset(frozenset(np.flatnonzero(m).tolist()) for m in leads))
    return [i for i in range(leads.shape[1]) if i not in met]


def layers(leads: np.ndarray, most: float = math.inf) -> Iterator[np.ndarray]:
    """The standard monomials of degree 0, 1, 2, … for as long as there are any.

    A layer that takes their number past `most` is cut short, and is the last.
    """
    size = leads.shape[1]
    layer = np.zeros((1, size), np.int32)
    units = np.eye(size, dtype=np.int32)
    layer = layer[~has_divisor(layer, leads)]
    # Any order within a degree would do. This one is fixed, since users' stored matrices are written in it.
    weights = np.random.default_rng(size).integers(0, 2**64, size, dtype=np.uint64) | np.uint64(1)
    while len(layer):
        yield layer
        most -= len(layer)
        if most < 0:
            return
        # Each monomial comes once, as a multiple by its last unknown.
        is_allowed = np.cumsum(layer[:, ::-1], axis=1)[:, ::-1] == layer
        parts = []
        step = 1 + ENTRIES_AT_ONCE // size**2
        for first in range(0, len(layer), step):
            rows, unknowns = np.nonzero(is_allowed[first : first + step])
            multiples = layer[first + rows] + units[unknowns]
            parts.append(multiples[~has_divisor(multiples, leads)])
            if sum(map(len, parts)) > most:
                break
        layer = np.concatenate(parts)
        layer = layer[np.argsort(layer.astype(np.uint64) @ weights, kind="stable")]


def has_power(leads: np.ndarray) -> np.ndarray:
    """For each unknown, whether a power of it is a leading monomial."""
    return np.asarray(leads[(leads > 0).sum(axis=1) == 1].any(axis=0))


def has_size(leads: np.ndarray, size: int) -> bool:
    """Whether there are exactly so many standard monomials. It lists few more than that."""
    return bool(has_power(leads).all()) and sum(map(len, layers(leads, size))) == size


def bounded(monomials: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Those with only finitely many standard multiples."""
    for unit in np.eye(leads.shape[1], dtype=leads.dtype):
        monomials = monomials[has_divisor(monomials, leads * (1 - unit))]
    return monomials


def last_bounded_degree(leads: np.ndarray) -> Work[int]:
    """The highest degree of a standard monomial with only finitely many standard multiples; −1 if none."""
    units = np.eye(leads.shape[1], dtype=leads.dtype)
    last = -1
    # Such a monomial has each exponent below that of some lead.
    for degree, layer in enumerate(layers(np.vstack([leads, units * leads.max(axis=0, initial=0)]))):
        yield SECONDS_PER_DIVISION * layer.size * len(leads)
        if len(bounded(layer, leads)):
            last = degree
    return last


class Border:
    """The normal forms of the standard monomials' multiples, from which the matrices are read."""

    def __init__(
        self,
        basis: GroebnerBasis,
        standard: np.ndarray,
        multiplied: int | None = None,
        by: np.ndarray | slice = slice(None),
    ) -> None:
        """Only the first so many are `multiplied`, `by` these unknowns, if the rest just span the results."""
        self.basis = basis
        self.standard = standard
        unknowns = np.eye(basis.size, dtype=np.int32)[by]
        factors = standard[:multiplied]
        self.matrix = basis.closure(distinct(np.concatenate([standard, *(factors + unknowns[:, None])])))
        self.standard_columns = places(standard, self.matrix.monomials)
        self.multiple_columns = places_of_products(unknowns, factors, self.matrix.monomials)
        self.reducers = self.matrix.reducers.chosen(slice(None, None, -1))

    @property
    def entries(self) -> int:
        return len(self.matrix.monomials) * len(self.standard)

    def modular_forms(self) -> np.ndarray:
        """A row of δ residues for each monomial."""
        return self._modular_values(self._coefficients)[:, : len(self.standard)]

    def _modular_values(self, functionals: np.ndarray, more_rows: int = 0) -> np.ndarray:
        """A padded row for each monomial, from the functionals' values: a row for each standard one."""
        prime = self.basis.prime
        values = modular.zeros(len(self.matrix.monomials) + more_rows, functionals.shape[1], prime)
        values[self.standard_columns[: len(functionals)], : functionals.shape[1]] = functionals
        modular.Substitution(self.reducers, self.basis.store.residues, len(values), prime)(values)
        return values

    def modular_products(self, form: np.ndarray, functionals: np.ndarray | None = None) -> np.ndarray:
        """A row for the linear form times each monomial that is multiplied: its coefficients by default."""
        prime = self.basis.prime
        functionals = self._coefficients if functionals is None else functionals
        columns = self.multiple_columns.T
        count, unknowns = columns.shape
        values = self._modular_values(functionals, count)
        targets = np.arange(len(values) - count, len(values), dtype=np.int32)
        lengths = np.full(count, unknowns)
        rows = modular.SparseRows(targets, lengths, unknowns * np.arange(count), 0 * lengths, columns.ravel())
        modular.Substitution(rows, (-form % prime).astype(values.dtype), len(values), prime)(values)
        return values[targets, : functionals.shape[1]]

    @property
    def _coefficients(self) -> np.ndarray:
        return np.eye(len(self.standard), dtype=np.uint8)

    def forms(self, values: np.ndarray) -> np.ndarray:
        """A row for each monomial, from a value for each stored term: doubles, or balls."""
        forms = np.zeros((len(self.matrix.monomials), len(self.standard)), values.dtype)
        forms[self.standard_columns, np.arange(len(self.standard))] = 1
        place = np.full(len(forms), -1)
        place[self.standard_columns] = np.arange(len(self.standard))
        is_nonzero = self.modular_forms() != 0 if values.dtype == object else None
        for target, length, start, first in zip(*(part.tolist() for part in self.reducers[:4]), strict=True):
            columns = self.reducers.columns[start : start + length]
            tail = -values[first : first + length]
            standard = place[columns] >= 0
            forms[target, place[columns[standard]]] = tail[standard]
            columns, tail = columns[~standard], tail[~standard]
            if is_nonzero is None:
                forms[target] += tail @ forms[columns]
            elif len(columns):  # a ball's product is slow enough to be worth skipping the zeros
                kept = np.flatnonzero(is_nonzero[target])
                forms[target, ~is_nonzero[target]] = 0
                forms[target, kept] += tail @ forms[columns[:, None], kept]
        return forms
