"""Faugère's F4 modulo a prime, in the grevlex order, with a record of the rows that were of use."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from polysolve_cli import memory
from polysolve_cli.groebner.matrix import Matrix, preprocess
from polysolve_cli.groebner.pairs import Pairs
from polysolve_cli.groebner.store import ONE, Store, grevlex_order
from polysolve_cli.kernels import modular
from polysolve_cli.work import Work, finish

BYTES_PER_ENTRY = 100  # indices, residues in pieces, the transpose and their temporaries
ENTRIES_PER_SECOND = 4_000_000
ENTRIES_PER_WAVE = 1_000  # what the fixed cost of one round of NumPy calls is worth
# With up to this many rows all are reduced. With more, most reduce to zero, and a random projection of
# this width finds the others at a fraction of the cost.
SKETCH_WIDTH = 48


@dataclass(frozen=True)
class Step:
    """One elimination, cut down to what produced new polynomials."""

    reducers: csr_array  # row k: the tail, as places in the Store, of the reducer of column reduced[k]
    reduced: np.ndarray
    rows: csr_array
    is_nonzero: np.ndarray  # (columns, rows): what the reduction makes of each entry, modulo the prime
    remaining: np.ndarray  # the columns left over
    support: np.ndarray  # (rows, remaining): the terms of the new polynomials


class Basis:
    """Polynomials given by (terms, size) supports and residues; once complete, a Gröbner basis."""

    def __init__(
        self,
        size: int,
        supports: Sequence[np.ndarray],
        residues: Sequence[int],
        prime: int,
        rng: np.random.Generator,
        max_memory: int | None = None,
    ) -> None:
        self.size, self.prime, self.rng, self.max_memory = size, prime, rng, max_memory
        self.store, self.steps = Store(size), list[Step]()
        lengths = np.array([len(s) for s in supports], np.int64)
        starts = np.cumsum(lengths) - lengths
        orders = [start + grevlex_order(s) for start, s in zip(starts, supports, strict=True)]
        self.input_order = np.concatenate([np.zeros(0, np.int64), *orders])
        exponents = np.concatenate([np.zeros((0, size), np.int64), *supports])[self.input_order]
        inputs = self.store.extend(exponents, np.array(residues, np.int64)[self.input_order], lengths)
        self.active = np.array(inputs, np.int64)

    @property
    def leads(self) -> np.ndarray:
        return self.store.leads(self.active)

    @cached_property
    def operations(self) -> int:
        """The products in a replay."""
        return sum(int(np.diff(s.reducers.indptr) @ s.is_nonzero[s.reduced].sum(axis=1)) for s in self.steps)

    def closure(self, monomials: np.ndarray) -> Matrix:
        """The reducers that take the given monomials to their normal forms."""
        return finish(self._matrix(np.full(len(monomials), ONE), monomials, self.active))

    def _matrix(self, rows: np.ndarray, leads: np.ndarray, basis: np.ndarray) -> Work[Matrix]:
        held = 0

        def charge(entries: int) -> float:
            nonlocal held
            held += entries
            memory.require(held * BYTES_PER_ENTRY, self.max_memory, "the Gröbner basis")
            return (entries + ENTRIES_PER_WAVE) / ENTRIES_PER_SECOND

        return preprocess(self.store, basis, rows, leads, charge)

    def complete(self) -> Work[None]:
        """Turn the given polynomials into a Gröbner basis: the lowest degree first, by Buchberger's pairs."""
        waiting = self.active
        pairs = Pairs(self.store)
        while len(waiting) or len(pairs.lcms):
            degrees = self.store.leads(waiting).sum(axis=1)
            degree = min([pairs.lowest_degree(), *degrees])
            members, lcms = pairs.pop(degree)
            due, waiting = waiting[degrees == degree], waiting[degrees != degree]
            rows = np.concatenate([due, members])
            wanted = np.column_stack([rows, np.concatenate([self.store.leads(due), lcms])]).tolist()
            # Short rows first: the earliest independent ones are those that get replayed.
            unique = np.array(sorted(set(map(tuple, wanted))), np.int32)
            unique = unique[np.argsort(self.store.lengths(unique[:, 0]), kind="stable")]
            matrix = yield from self._matrix(unique[:, 0], unique[:, 1:], pairs.active)
            new = yield from self._eliminate(matrix)
            if new and not self.store.leads(np.array([new[-1]])).any():
                self.active = np.array([new[-1]])  # a constant: there are no roots
                return
            for polynomial in new:
                pairs.add(polynomial)
        self.active = pairs.active

    def _eliminate(self, matrix: Matrix) -> Work[range]:
        """Reduce the rows, store the new polynomials from the largest lead down, and record the step."""
        width, residues = len(matrix.monomials), matrix.filled(self.store.residues)
        rows = np.arange(width, residues.shape[0])
        if len(rows) > SKETCH_WIDTH:
            rows = rows[(yield from self._useful_rows(matrix, residues))]
        if not len(rows):
            return range(0)
        values = yield from self._zeros(residues.shape[0], len(rows), residues.nnz)
        values[rows, np.arange(len(rows))] = self.prime - 1
        modular.substitute(residues.T.tocsr(), np.arange(width), values, self.prime)
        values = values[:width]
        remaining = np.flatnonzero(~matrix.reducible & values.any(axis=1))
        if not len(remaining):
            return range(0)

        yield 2 * len(remaining) * len(rows) / ENTRIES_PER_SECOND
        echelon = modular.echelon_form(values[remaining].T, self.prime)
        support = echelon != 0
        if len(echelon) < len(rows):
            useful = modular.independent_rows(values[remaining[support.argmax(axis=1)]].T, self.prime)
            rows, values = rows[useful], values[:, useful]
        reduced = np.flatnonzero(matrix.reducible & values.any(axis=1))
        self.steps.append(
            Step(matrix.terms[reduced], reduced, matrix.terms[rows], values != 0, remaining, support)
        )
        exponents = matrix.monomials[remaining[np.nonzero(support)[1]]]
        return self.store.extend(exponents, echelon[support], support.sum(axis=1))

    def _useful_rows(self, matrix: Matrix, residues: csr_array) -> Work[list[int]]:
        """Rows that span all the remainders, found from random linear functionals on the remainders."""
        width, free = len(matrix.monomials), np.flatnonzero(~matrix.reducible)
        targets = np.concatenate(
            [np.flatnonzero(matrix.reducible)[::-1], np.arange(width, residues.shape[0])]
        )
        sketch = np.zeros((residues.shape[0] - width, 0))
        while True:
            values = yield from self._zeros(
                residues.shape[0], max(SKETCH_WIDTH, 2 * sketch.shape[1]), residues.nnz
            )
            values[free] = self.rng.integers(self.prime, size=(len(free), values.shape[1]))
            modular.substitute(residues, targets, values, self.prime)
            sketch = np.hstack([sketch, values[width:]])
            candidates = np.flatnonzero(sketch.any(axis=1))
            useful = modular.independent_rows(sketch[candidates], self.prime) if len(candidates) else []
            if len(useful) < sketch.shape[1]:
                return candidates[useful].tolist()

    def _zeros(self, height: int, width: int, entries: int) -> Work[np.ndarray]:
        # A product runs on BLAS; a row is a Python step.
        yield (entries * width / 200 + 30 * height) / ENTRIES_PER_SECOND
        memory.require(20 * height * width, self.max_memory, "the Gröbner basis")
        return np.zeros((height, width))
