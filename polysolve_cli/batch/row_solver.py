"""The rows of a sweep: many to a job where one helps with the next, and otherwise alone."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from polysolve_cli.model.members import FEWEST_ROWS
from polysolve_cli.options import Options
from polysolve_cli.progress import log
from polysolve_cli.request import Input, Label
from polysolve_cli.results import Answer
from polysolve_cli.runtime.families import ColumnsJob, RowsJob, RowsResult, packed
from polysolve_cli.runtime.jobs import Job, StoppedRow, with_values
from polysolve_cli.runtime.pool import Pool, read_ahead

if TYPE_CHECKING:
    import numpy as np

    from polysolve_cli.family.lanes.arrays import Settled
    from polysolve_cli.read.document import Document

JOBS_AHEAD = 3  # for each worker; a job holds hundreds of rows
TIMEOUTS_PER_JOB = 5  # since it may have to learn the family first


@dataclass
class RowSolver:
    document: Document
    options: Options
    reference: Mapping[str, str]  # the first row's values, in the columns that are not the same in every row
    count: float  # of all the rows
    _family: bytes = b""
    _rows_at_once: int | None = None  # once it is known; 0 if every row is solved alone
    _is_searched: bool = False

    def solved(
        self, pool: Pool, labels: Iterable[Label], is_wanted: Callable[[Label], bool] = lambda _: True
    ) -> Iterator[tuple[Label, Answer]]:
        """In order. `labels` are all the rows, so that each has the same company as in an unbroken run."""
        rest = iter(labels)

        def started() -> Iterator[tuple[list[Label], Callable[[], Any]]]:
            nonlocal rest
            for first in rest:
                if not (size := self._learn(pool, first.parameters)):
                    rest = chain([first], rest)
                    return
                chunk = [first, *islice(rest, size - 1)]
                if any(map(is_wanted, chunk)):
                    yield chunk, pool.submit(self._together([label.parameters for label in chunk]))

        for chunk, wait in read_ahead(started(), JOBS_AHEAD * pool.size):
            pairs = zip(chunk, self._outcomes(wait(), len(chunk)), strict=True)
            wanted = [
                (label, _answer(outcome, f"row {label.row}")) for label, outcome in pairs if is_wanted(label)
            ]
            alone = deque(pool.submit(self.alone(label.parameters)) for label, found in wanted if not found)
            yield from ((label, found or alone.popleft()()) for label, found in wanted)
        yield from pool.in_order((label, self.alone(label.parameters)) for label in rest if is_wanted(label))

    def at(self, pool: Pool, values: Mapping[str, str]) -> Answer | None:
        """Any further member; None if it must be solved `alone`."""
        outcome = None
        if self._learn(pool, values) and not self._is_searched:
            (outcome,) = self._outcomes(pool.submit(self._together([values]))(), 1)
        return _answer(outcome, "the row")

    def alone(self, values: Mapping[str, str]) -> Job:
        return Job(self.document, with_values(self.options, values))

    def settled(
        self, pool: Pool, first: Mapping[str, str], columns: np.ndarray, certify: bool
    ) -> Settled | None:
        """Of doubles, with a column for each name of the reference. `first` is any row."""
        from polysolve_cli.family.lanes.arrays import Settled

        if not self._learn(pool, first):
            return None
        result = pool.submit(
            ColumnsJob(*self._of_family, family=self._family, columns=columns, certify=certify)
        )()
        return result if isinstance(result, Settled) else None

    def _learn(self, pool: Pool, values: Mapping[str, str]) -> int:
        """The rows for one job. Any row's `values` show those that all share."""
        if self._rows_at_once is None:
            self._rows_at_once = 0
            if self.reference and self.count >= FEWEST_ROWS:
                shared = {name: text for name, text in values.items() if name not in self.reference}
                self._family = packed(self.document, with_values(self.options, shared), self.reference)
                waits = [pool.submit(self._together([])) for _ in range(pool.size)]
                result = waits[0]()
                if isinstance(result, RowsResult):
                    self._rows_at_once = result.rows_at_once
                    self._is_searched = result.is_searched
        return self._rows_at_once

    def _outcomes(self, result: object, count: int) -> Sequence[Answer | str | None]:
        """The rows of a job that failed are solved alone, and each gets its own reason."""
        if isinstance(result, StoppedRow):
            return [result.answer if k == result.row else None for k in range(count)]
        return result.outcomes if isinstance(result, RowsResult) else [None] * count

    @cached_property
    def _of_family(self) -> tuple[Input, Options]:
        """The first fields of a job that has the family."""
        timeout = self.options.timeout and TIMEOUTS_PER_JOB * self.options.timeout
        return Input(self.document.name), replace(self.options, timeout=timeout)

    def _together(self, rows: Sequence[Mapping[str, str]]) -> RowsJob:
        texts = [[row[name] for name in self.reference] for row in rows]
        return RowsJob(*self._of_family, family=self._family, rows=texts, row_timeout=self.options.timeout)


def _answer(outcome: Answer | str | None, row: str) -> Answer | None:
    if not isinstance(outcome, str):
        return outcome
    log.info("%s is solved alone: %s", row, outcome)
    return None
