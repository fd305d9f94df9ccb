"""F4's symbolic preprocessing: rows to be reduced, with a reducer for every monomial that has one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from polysolve_cli.groebner.store import Store, divisibility, grevlex_order, ragged_range
from polysolve_cli.kernels.monomial_table import KeyTable
from polysolve_cli.work import Work


@dataclass(frozen=True)
class Matrix:
    """Entries are places in the Store, so that the same matrix serves any arithmetic."""

    monomials: np.ndarray  # one for each column, the largest first
    reducible: np.ndarray  # for each column, whether it has a reducer
    # Square, and strictly upper triangular on the monomials: row c is the tail of the monic reducer of
    # monomial c. The rows to be reduced follow, and their columns are empty.
    terms: csr_array

    def filled(self, values: np.ndarray) -> csr_array:
        return csr_array((values[self.terms.data], self.terms.indices, self.terms.indptr), self.terms.shape)


def preprocess(
    store: Store, basis: np.ndarray, rows: np.ndarray, row_leads: np.ndarray, charge: Callable[[int], float]
) -> Work[Matrix]:
    """Each row is a stored polynomial, times the monomial that gives it the stated leading monomial.

    `charge` hears the number of entries before they are allocated, and returns their cost or raises.
    """
    basis = basis[np.argsort(store.lengths(basis), kind="stable")]  # the shortest reducer is the cheapest
    basis_leads = store.leads(basis)
    store.make_keys_exact(int(row_leads.sum(axis=1).max()))  # no term has a higher degree than its lead
    table = KeyTable(store.keys[:0])
    monomials, owners, places, columns, counts = [], [], [], [], []
    polynomials, leads, skipped = rows, row_leads, 0
    while len(polynomials):
        shifts = leads - store.leads(polynomials)
        lengths = store.lengths(polynomials) - skipped
        yield charge(int(lengths.sum()))
        terms = ragged_range(store.starts[polynomials] + skipped, lengths)
        known = len(table)
        numbers, firsts = table.add(store.keys.take(terms, 0) + store.packing.keys(shifts).repeat(lengths, 0))
        new = store.exponents[terms[firsts]] + shifts[np.searchsorted(np.cumsum(lengths), firsts, "right")]
        monomials.append(new)
        places.append(terms)
        columns.append(numbers)
        counts.append(lengths)

        divides = divisibility(new, basis_leads)
        reducible = np.flatnonzero(divides.any(axis=1))
        owners.append(known + reducible)
        polynomials = basis[divides[reducible].argmax(axis=1)] if len(reducible) else reducible
        leads, skipped = new[reducible], 1

    exponents = np.concatenate(monomials)
    order = grevlex_order(exponents)
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order))
    reduced_columns = position[np.concatenate(owners)]
    is_reducible = np.zeros(len(order), bool)
    is_reducible[reduced_columns] = True

    size = len(order) + len(rows)
    row_numbers = np.concatenate([np.arange(len(order), size), reduced_columns])
    lengths = np.concatenate(counts)
    by_row = np.argsort(row_numbers)
    entries = ragged_range((np.cumsum(lengths) - lengths)[by_row], lengths[by_row])
    pointers = np.zeros(size + 1, np.int64)
    pointers[row_numbers + 1] = lengths
    data = np.concatenate(places)[entries], position[np.concatenate(columns)[entries]], np.cumsum(pointers)
    return Matrix(exponents[order], is_reducible, csr_array(data, (size, size)))
