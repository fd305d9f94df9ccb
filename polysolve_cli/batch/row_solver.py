"""The rows of a sweep: many to a job where one helps with the next, and otherwise alone."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from polysolve_cli.options import Options
from polysolve_cli.request import Input, Label
from polysolve_cli.results import Answer
from polysolve_cli.runtime.families import RowsJob, RowsResult, TableJob, packed
from polysolve_cli.runtime.jobs import Job, StoppedRow, with_values
from polysolve_cli.runtime.pool import Pool, read_ahead

if TYPE_CHECKING:
    import numpy as np

    from polysolve_cli.family.table_solver import Settled
    from polysolve_cli.read.document import Document

FEWEST_ROWS = 12  # learning a family takes as long as solving up to so many alone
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
            pairs = zip(chunk, self._solutions(wait(), len(chunk)), strict=True)
            wanted = [(label, found) for label, found in pairs if is_wanted(label)]
            alone = deque(pool.submit(self._alone(label.parameters)) for label, found in wanted if not found)
            yield from ((label, found or alone.popleft()()) for label, found in wanted)
        yield from pool.in_order((label, self._alone(label.parameters)) for label in rest if is_wanted(label))

    def at(self, pool: Pool, values: Mapping[str, str]) -> Answer:
        """Any further member."""
        found = None
        if self._learn(pool, values) and not self._is_searched:
            (found,) = self._solutions(pool.submit(self._together([values]))(), 1)
        return found or pool.submit(self._alone(values))()

    def settled(
        self, pool: Pool, first: Mapping[str, str], table: np.ndarray, certify: bool
    ) -> Settled | None:
        """Of a table of doubles, with a column for each name of the reference. `first` is any row."""
        from polysolve_cli.family.table_solver import Settled

        if not self._learn(pool, first):
            return None
        job = TableJob(**vars(self._together([])), table=table, certify=certify)
        result = pool.submit(job)()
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

    def _solutions(self, result: object, count: int) -> list[Answer | None]:
        """The rows of a job that failed are solved alone, and each gets its own reason."""
        if isinstance(result, StoppedRow):
            return [result.answer if k == result.row else None for k in range(count)]
        return result.solutions if isinstance(result, RowsResult) else [None] * count

    def _together(self, rows: Sequence[Mapping[str, str]]) -> RowsJob:
        timeout = self.options.timeout and TIMEOUTS_PER_JOB * self.options.timeout
        options = replace(self.options, timeout=timeout)
        texts = [[row[name] for name in self.reference] for row in rows]
        given = Input(self.document.name)
        return RowsJob(given, options, family=self._family, rows=texts, row_timeout=self.options.timeout)

    def _alone(self, values: Mapping[str, str]) -> Job:
        return Job(self.document, with_values(self.options, values))
