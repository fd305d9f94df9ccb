"""An elimination template: the steps of one Gröbner basis, and an action matrix, as a straight-line program.

What was zero in that basis is taken to be zero at all values, and every pivot is a divisor of the program.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from flint import arb, fmpq

from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.kernels.modular import SparseRows
from polysolve_cli.kernels.row_programs import Product, RowProgramBuilder
from polysolve_cli.kernels.trace_steps import EliminationStep

Row = dict[int, int]  # the node in each column that is not zero


class ActionTemplate:
    """`inputs` are the nodes of the coefficients, in the order that the trace's steps take them."""

    def __init__(
        self, build: RowProgramBuilder, trace: GroebnerTrace, inputs: Sequence[int], is_for_balls: bool
    ) -> None:
        self._is_for_balls = is_for_balls
        self._build = build
        self._trace = trace
        self._places = [build.one, *inputs]
        for step in trace.basis.steps:
            self._places += self._new_terms(step)

    def matrices(self, form: Sequence[fmpq]) -> list[int]:
        """Row by row: the normal forms of the linear form times each standard monomial, of 1, and of each
        of the form's unknowns."""
        build = self._build
        standard = self._trace.standard
        units = np.eye(len(form), standard.shape[1], dtype=standard.dtype)
        plain = np.vstack([standard[:1], units])
        multiples = (standard[:, None] + units).reshape(-1, standard.shape[1])
        closure = self._trace.basis.closure(np.unique(np.vstack([standard, plain, multiples]), axis=0))
        columns = {tuple(a): k for k, a in enumerate(closure.monomials.tolist())}
        weights = [build.constant(arb(c)) for c in form]
        rows = [
            {columns[tuple(b + unit)]: c for unit, c in zip(units, weights, strict=True)} for b in standard
        ]
        rows += [{columns[tuple(a)]: build.one} for a in plain]
        reducers = self._by_target(closure.reducers)
        remainders = (self._reduced(row, reducers) for row in rows)
        return [row.get(columns[tuple(b)], build.zero) for row in remainders for b in standard]

    def _new_terms(self, step: EliminationStep) -> list[int]:
        build = self._build
        reducers = self._by_target(step.reducers)
        is_nonzero = np.unpackbits(step.packed_is_nonzero, axis=1)
        leads = step.remaining[step.pivots].tolist()
        rows = []
        for number, given in enumerate(self._rows(step.rows)):
            used = {target: tail for target, tail in reducers.items() if is_nonzero[target, number]}
            rows.append({j: x for j, x in self._reduced(given, used).items() if is_nonzero[j, number]})
        tails = self._echelon(self._preconditioned(rows, leads) if self._is_for_balls else rows, leads)
        terms = []
        for lead, support in zip(sorted(leads), step.support, strict=True):
            terms += [build.one, *(tails[lead][j] for j in step.remaining[support].tolist()[1:])]
        return terms

    def _echelon(self, rows: Sequence[Row], leads: Sequence[int]) -> dict[int, Row]:
        """The tails of the monic rows of the reduced form, by their leading columns."""
        build = self._build
        tails: dict[int, Row] = {}
        for given, lead in zip(rows, leads, strict=True):
            row = self._reduced(given, tails)
            inverse = build.inverse(row.pop(lead))
            tails[lead] = {j: build.product(inverse, x) for j, x in row.items()}
        cleared: dict[int, Row] = {}
        for lead in reversed(leads):
            cleared[lead] = self._reduced(tails[lead], cleared)
        return cleared

    def _preconditioned(self, rows: Sequence[Row], leads: Sequence[int]) -> Sequence[Row]:
        """Times a rounded inverse of their leading columns. Balls would else grow with every pivot."""
        build = self._build
        if len(rows) == 1:
            return rows
        square = [{j: build.centre(row[j]) for j in leads if j in row} for row in rows]
        inverse = self._echelon([row | {~k: build.one} for k, row in enumerate(square)], leads)
        combined = []
        for lead in leads:
            weighted = [(build.centre(weight), rows[~k]) for k, weight in inverse[lead].items()]
            columns = sorted({j for _, row in weighted for j in row})
            combined.append({j: build.sum((c, row[j]) for c, row in weighted if j in row) for j in columns})
        return combined

    def _reduced(self, row: Row, reducers: Mapping[int, Row]) -> Row:
        """Each reducer is the tail of a monic row, and brings in no target that comes before its own."""
        build = self._build
        subtracted: dict[int, list[Product]] = defaultdict(list)

        def entry(column: int) -> int:
            return build.sum([(row.get(column, build.zero), build.one)], subtracted[column])

        for target, tail in reducers.items():
            if (multiplier := entry(target)) != build.zero:
                for column, node in tail.items():
                    subtracted[column].append((multiplier, node))
        return {column: entry(column) for column in sorted({*row, *subtracted}.difference(reducers))}

    def _by_target(self, reducers: SparseRows) -> dict[int, Row]:
        return dict(zip(reducers.targets.tolist(), self._rows(reducers), strict=True))

    def _rows(self, rows: SparseRows) -> Iterator[Row]:
        runs = (part.tolist() for part in (rows.lengths, rows.column_starts, rows.place_starts))
        for length, column, place in zip(*runs, strict=True):
            columns = rows.columns[column : column + length].tolist()
            yield dict(zip(columns, self._places[place : place + length], strict=True))
