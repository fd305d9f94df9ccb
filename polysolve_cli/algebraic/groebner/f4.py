"""Faugère's F4 modulo a prime, in the grevlex order, with a record of the rows that were of use."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from polysolve_cli.algebraic.groebner.elimination import Residues, echelon_form, reduce_rows, useful_rows
from polysolve_cli.algebraic.groebner.matrix import Matrix, preprocess
from polysolve_cli.algebraic.groebner.store import ONE, Store, monomial_order
from polysolve_cli.kernels import modular
from polysolve_cli.kernels.f4_monomials import Pairs
from polysolve_cli.kernels.modular import PANEL
from polysolve_cli.kernels.monomial_table import numbered
from polysolve_cli.kernels.trace_steps import EliminationStep
from polysolve_cli.work import Work, finish

SECONDS_PER_PAIR_TEST = 2e-8  # for each new polynomial and each member of the basis


class GroebnerBasis:
    """Polynomials given by (terms, size) supports and residues; once complete, a Gröbner basis."""

    def __init__(
        self,
        size: int,
        supports: Sequence[np.ndarray],
        residues: Residues,
        rng: np.random.Generator,
        eliminated: int = 0,
    ) -> None:
        """The members without the first `eliminated` unknowns are then a basis of all such members."""
        self.size = size
        self.rng = rng
        self.prime, values, self.max_memory = residues
        self.store = Store(size, self.prime, eliminated)
        self.steps: list[EliminationStep] = []
        lengths = np.array([len(s) for s in supports], np.int64)
        starts = np.cumsum(lengths) - lengths
        orders = [start + monomial_order(s, eliminated) for start, s in zip(starts, supports, strict=True)]
        self.input_order = np.concatenate([np.zeros(0, np.int64), *orders])
        exponents = np.concatenate([np.zeros((0, size), np.int64), *supports])
        self.store.extend(exponents, self.input_order, values[self.input_order], lengths)
        self._waiting = np.arange(1, len(self.store))
        none = np.zeros(0, np.int32)
        self._pairs = Pairs(none, none.reshape(0, 2), none.reshape(0, size))

    @property
    def leads(self) -> np.ndarray:
        """The minimal leading monomials so far."""
        return self.store.leads[self._pairs.active]

    @property
    def is_complete(self) -> bool:
        return not len(self._waiting) and not len(self._pairs.lcms)

    @cached_property
    def operations(self) -> int:
        """The products in a replay."""
        counts = (np.bitwise_count(s.packed_is_nonzero[s.reducers.targets]).sum(axis=1) for s in self.steps)
        return sum(int(s.reducers.lengths @ count) for s, count in zip(self.steps, counts, strict=True))

    def closure(self, monomials: np.ndarray) -> Matrix:
        """The reducers that take the given monomials to their normal forms."""
        ones = np.full(len(monomials), ONE)
        return finish(preprocess(self.store, self._pairs.active, ones, monomials, self.max_memory))

    def advance(self) -> Work[None]:
        """Reduce the given polynomials and the pairs of the lowest degree."""
        pairs = self._pairs
        store = self.store
        degrees = store.leads[self._waiting].sum(axis=1)
        pair_degrees = pairs.lcms.sum(axis=1)
        degree = np.concatenate([degrees, pair_degrees]).min()
        due = self._waiting[degrees == degree]
        is_due = pair_degrees == degree
        rows = np.concatenate([due, pairs.members[is_due].ravel()])
        leads = np.concatenate([store.leads[due], pairs.lcms[is_due].repeat(2, axis=0)])
        unique = numbered(np.column_stack([leads[:, ::-1], rows]))[1]
        # Short rows first: the earliest independent ones are those that get replayed.
        unique = unique[np.argsort(store.lengths(rows[unique]), kind="stable")]
        first = len(store)
        matrix = yield from preprocess(store, pairs.active, rows[unique], leads[unique], self.max_memory)
        yield from self._eliminate(matrix)
        yield SECONDS_PER_PAIR_TEST * (len(store) - first) * len(pairs.active)
        self._waiting = self._waiting[degrees != degree]
        if len(store) > first and not store.leads[-1].any():  # a constant: there are no roots
            self._waiting = due[:0]
            self._pairs = Pairs(np.array([len(store) - 1], np.int32), pairs.members[:0], pairs.lcms[:0])
        else:
            later = Pairs(pairs.active, pairs.members[~is_due], pairs.lcms[~is_due])
            self._pairs = later.with_new(store.leads, first)

    def apply(self, steps: Sequence[EliminationStep], residues: Sequence[int], prime: int) -> Work[bool]:
        """Whether the first steps, on the same terms with other residues, give the same leading monomials.

        Only the useful rows are reduced, so these lead members of the other ideal, which may have more.
        """
        filled = 1 + len(residues)
        values: np.ndarray = np.ones(self.store.starts[-1], modular.residue_type(prime))
        values[1:filled] = np.array(residues, np.int64)[self.input_order]
        for step in steps:
            stored = Residues(prime, values, self.max_memory)
            reduced = yield from reduce_rows(step.rows, step.reducers, step.width, stored)
            if not np.array_equal(reduced.remaining, step.remaining):
                return False
            pivots = yield from echelon_form(reduced.remainders, prime)
            echelon = reduced.remainders[np.argsort(pivots), : len(step.remaining)]
            has_leads = np.array_equal(np.sort(pivots), step.support.argmax(axis=1))
            if not has_leads or echelon[~step.support].any():
                return False
            new = echelon[step.support]
            values[filled : filled + len(new)] = new
            filled += len(new)
        return True

    def _eliminate(self, matrix: Matrix) -> Work[None]:
        """Reduce the rows, store the new polynomials from the largest lead down, and record the step."""
        rows = matrix.rows
        stored = Residues(self.prime, self.store.residues, self.max_memory)
        if len(rows.targets) > PANEL:
            rows = rows.chosen((yield from useful_rows(matrix, stored, self.rng)))
        if not len(rows.targets):
            return
        width = len(matrix.monomials)
        is_nonzero, remaining, echelon = yield from reduce_rows(rows, matrix.reducers, width, stored)
        pivots = yield from echelon_form(echelon, self.prime)
        useful = np.flatnonzero(pivots >= 0)
        if not len(useful):
            return
        if len(useful) < len(pivots):
            is_nonzero = np.packbits(np.unpackbits(is_nonzero, axis=1)[:, useful], axis=1)
        echelon = echelon[useful[np.argsort(pivots[useful])], : len(remaining)]
        support = echelon != 0
        reducers = matrix.reducers.chosen(is_nonzero[matrix.reducers.targets].any(axis=1))
        rows = rows.chosen(useful).compact()
        reducers = reducers.compact()
        self.steps.append(EliminationStep(rows, reducers, is_nonzero, remaining, support, pivots[useful]))
        terms = np.broadcast_to(np.arange(len(remaining), dtype=np.int32), support.shape)[support]
        self.store.extend(matrix.monomials[remaining], terms, echelon[support], support.sum(axis=1))
