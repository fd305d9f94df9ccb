"""The job that solves rows of a family together. A process learns each family once."""

import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from polysolve_cli.errors import PolysolveError
from polysolve_cli.options import Options
from polysolve_cli.progress import log
from polysolve_cli.results import Answer
from polysolve_cli.runtime.jobs import Allowance, Job, Publish, with_values

if TYPE_CHECKING:
    from polysolve_cli.engine.question import Question
    from polysolve_cli.read.document import Document
    from polysolve_cli.runtime.learning import PolynomialFamily

KEPT_FAMILIES = 8  # in one process


def packed(document: "Document", options: Options, reference: Mapping[str, str]) -> bytes:
    """All that a family is learnt from. The options hold the values of the other parameters."""
    return pickle.dumps(
        (document, replace(options, timeout=None), tuple(reference), tuple(reference.values()))
    )


class RowsResult(NamedTuple):
    outcomes: Sequence[Answer | str | None]  # for a row that must be solved alone, any reason of its own
    rows_at_once: int  # that a job should have; 0 if every row must be solved alone
    is_searched: bool = False  # row by row, so that a single one gains nothing here


class _SearchedFamily(NamedTuple):
    document: "Document"
    options: Options
    names: Sequence[str]
    rows_at_once: int


@dataclass(frozen=True)
class _FamilyJob(Job):
    family: bytes = b""  # packed

    def parsed(self) -> Any:
        """The family has the system, so that a job need not carry it twice."""


@dataclass(frozen=True)
class RowsJob(_FamilyJob):
    rows: Sequence[Sequence[str]] = ()
    row_timeout: float | None = None

    def work(self, document: "Document", publish: Publish | None) -> Any:
        if not (family := _learnt(self.family)):
            return RowsResult([None] * len(self.rows), 0)
        if isinstance(family, _SearchedFamily):
            return self._searched(family, publish)
        return RowsResult(family.solve(self.rows), family.rows_at_once)

    def _searched(self, family: _SearchedFamily, publish: Publish | None) -> RowsResult:
        from polysolve_cli.family.seeded_rows import solve_in_turn

        def question(k: int) -> "Question":
            if not (publish and self.row_timeout):
                return _question(family.document, family.options, family.names, self.rows[k])
            publish(Allowance(self.row_timeout, k))
            options = replace(family.options, timeout=self.row_timeout)
            return _question(family.document, options, family.names, self.rows[k])._replace(publish=publish)

        answers = solve_in_turn(partial(question, k) for k in range(len(self.rows)))
        answers += [None] * (len(self.rows) - len(answers))
        return RowsResult(answers, family.rows_at_once, is_searched=True)


@dataclass(frozen=True)
class ColumnsJob(_FamilyJob):
    """Gives the Settled rows of a (parameters, rows) array of doubles; or None, if there is no such way."""

    columns: Any = None
    certify: bool = True

    def work(self, document: "Document", publish: Publish | None) -> Any:
        family = _learnt(self.family)
        solver = None if not family or isinstance(family, _SearchedFamily) else family.solver.for_arrays
        return solver and solver.solve(self.columns, self.certify)


def _question(document: "Document", options: Options, names: Sequence[str], row: Sequence[str]) -> "Question":
    return Job(document, with_values(options, dict(zip(names, row, strict=True)))).question(document)


@lru_cache(KEPT_FAMILIES)
def _learnt(description: bytes) -> "PolynomialFamily | _SearchedFamily | None":
    import numpy as np

    from polysolve_cli.engine.routes import polynomials_of

    document, options, names, reference = pickle.loads(description)
    first = None
    is_searched = False
    with suppress(PolysolveError):  # the fault may be the first row's alone
        first = _question(document, options, names, reference)
        is_searched = polynomials_of(first) is None
    try:
        with np.errstate(all="ignore"):  # no schedule drives the trials of the search
            if first and is_searched:
                from polysolve_cli.family.seeded_rows import rows_at_once

                return _SearchedFamily(document, options, names, rows_at_once(first))
            from polysolve_cli.runtime.learning import PolynomialFamily

            return PolynomialFamily(document, options, dict(zip(names, reference, strict=True)), first)
    except (PolysolveError, OverflowError) as error:
        log.info("every row is solved alone: %s", error)
        return None
