"""F4's symbolic preprocessing: rows to be reduced, with a reducer for every monomial that has one."""

from typing import NamedTuple

import numpy as np

from polysolve_cli import memory
from polysolve_cli.algebraic.groebner.store import Store, monomial_order
from polysolve_cli.kernels.f4_monomials import Preprocessing
from polysolve_cli.kernels.modular import SparseRows
from polysolve_cli.kernels.monomial_table import numbered
from polysolve_cli.work import Work

BYTES_PER_ENTRY = 24  # its column, with room to grow; and its column and residue in the transpose
SECONDS_PER_ENTRY = 1.5e-8
SECONDS_PER_MATRIX = 4e-4  # the NumPy calls around the kernels
# Entries that are listed between two pauses.
FIRST_ENTRIES = 2**14
MOST_ENTRIES = 2**23


class Matrix(NamedTuple):
    """The rows' places are those of the Store, so that the same matrix serves any arithmetic."""

    monomials: np.ndarray  # one for each column, the largest first
    rows: SparseRows  # to be reduced; their targets are their leading columns
    reducers: SparseRows  # the tail of the monic reducer of each target, the largest monomial first


def preprocess(
    store: Store, basis: np.ndarray, rows: np.ndarray, row_leads: np.ndarray, max_memory: int | None
) -> Work[Matrix]:
    """Each row is a stored polynomial, times the monomial that gives it the stated leading monomial."""
    basis = basis[np.argsort(store.lengths(basis), kind="stable")]  # the shortest reducer is the cheapest
    numbers, firsts = numbered(row_leads)
    listing = Preprocessing(store.supports, basis, rows, numbers, row_leads[firsts])
    yield SECONDS_PER_MATRIX
    entries = FIRST_ENTRIES
    while not listing.advance(entries):
        held = BYTES_PER_ENTRY * len(listing.entries) + 12 * int(store.starts[-1])
        memory.require(held + 4 * listing.monomials.nbytes, max_memory, "the Gröbner basis")
        yield SECONDS_PER_ENTRY * entries
        entries = min(MOST_ENTRIES, FIRST_ENTRIES + len(listing.entries))

    order = monomial_order(listing.monomials, store.eliminated)
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order))
    listing.renumber(position)
    lengths = store.lengths(listing.polynomials)
    given = len(rows)
    targets = position[listing.leads]
    starts = np.cumsum(lengths) - lengths
    whole = SparseRows(targets, lengths, starts, store.starts[listing.polynomials], listing.entries)
    tails = SparseRows(targets, lengths - 1, starts + 1, whole.place_starts + 1, listing.entries)
    reducers = tails.chosen(given + np.argsort(targets[given:]))
    return Matrix(listing.monomials[order], whole.chosen(slice(given)), reducers)
