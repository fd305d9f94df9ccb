"""The Answers of rows whose roots the kernel has printed, for a family that is no more than its equations."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain

import numpy as np

from polysolve_cli.engine.answer import notices
from polysolve_cli.engine.answer.listing import Listing
from polysolve_cli.engine.answer.rounding import two_digits
from polysolve_cli.engine.answer.writer import Draft, with_roots
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.member_listing import ZERO_WITHIN, Members
from polysolve_cli.family.rounding_warnings import RoundingWarnings
from polysolve_cli.kernels.row_blocks import RowBlock
from polysolve_cli.kernels.row_roots import PrintedForm, Printing
from polysolve_cli.model.members import Row
from polysolve_cli.options import Method
from polysolve_cli.results import Answer, Counts, Notice, Root, RootTable, root_of_row

STILL_ABOVE = 1.051  # times a number, and rounded to two digits, is no less than that number


class PrintedRows:
    def __init__(self, learnt: LearntFamily, warnings: RoundingWarnings) -> None:
        space = learnt.generic.space
        options = learnt.generic.context.options
        self._learnt = learnt
        self._warnings = warnings
        self._names = space.names
        self._digits = space.system.decimal_digits
        self._is_positive = options.positive
        self._is_real = options.selects_real
        equations = learnt.slotted.equations
        if not all(exact.is_real(c) for f in equations for c, _ in f.values()):
            raise UnsuitableError("a coefficient is not real")
        terms = [
            [(a, exact.to_complex(c).real, -1 if k is None else k) for a, (c, k) in f.items()]
            for f in equations
        ]
        self._form = PrintedForm(terms, len(space.names), self._is_real, ZERO_WITHIN)
        self._without_roots = cache(
            self._written
        )  # most rows differ from an earlier one in their roots alone

    def room_for(self, block: RowBlock, slots: np.ndarray) -> Printing:
        return Printing(self._form, block, slots, self._learnt.tally.with_multiplicity)

    def answers(
        self,
        rows: Sequence[Row],
        block: RowBlock,
        printing: Printing,
        members: Callable[[np.ndarray], Members],
    ) -> Iterator[tuple[int, Answer]]:
        """With their places. `members` gives the rows at some places, with their boxes."""
        summaries = zip(rows, block.holds.tolist(), printing.summaries[: len(rows)].tolist(), strict=False)
        real_counts = {}
        doubtful = []
        for k, (row, holds, (is_fixed, real, spread, nearness)) in enumerate(summaries):
            if holds and is_fixed:
                real_counts[k] = int(real)
                if notices.may_be_warned_of(spread, nearness, max(row.decimal_digits, self._digits)):
                    doubtful.append(k)
        warnings: dict[int, Sequence[Notice]] = {}
        if doubtful:
            own = members(np.array(doubtful))
            warnings = {
                doubtful[k]: x for k, x in self._warnings.of(own.rows, own.slots, own.roots.boxes).items()
            }
        for k, real in real_counts.items():
            roots = self._roots((printing.lines[k, :real] if self._is_real else printing.lines[k]).tolist())
            yield k, with_roots(self._without_roots(real, len(roots), tuple(warnings.get(k, ()))), roots)

    def _roots(self, lines: list[list[float]]) -> Sequence[Root]:
        if self._is_positive:
            lines = [line for line in lines if min(line[:-2:2]) > 0]
        for line in lines:
            line[-2:] = two_digits(line[-2]), two_digits(STILL_ABOVE * line[-1])
        if not self._learnt.tally.certified:
            return [root_of_row(self._names, line, is_certified=False) for line in lines]
        return RootTable(self._names, array("d", chain.from_iterable(lines)), {})

    def _written(self, real: int, listed: int, warnings: tuple[Notice, ...]) -> Answer:
        tally = self._learnt.tally
        counts = Counts(None, tally.with_multiplicity, tally.with_multiplicity, real, tally.certified)
        counted = Listing.of(self._names, [])._replace(counts=counts)
        draft = Draft(counted, tally, self._learnt.facts, warnings, Method.HOMOTOPY)
        return self._learnt.writer.without_roots(draft, listed)
