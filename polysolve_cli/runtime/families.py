"""The job that solves rows of a family together. A process learns each family once."""

import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.options import Options
from polysolve_cli.progress import log, stage
from polysolve_cli.results import Answer
from polysolve_cli.runtime.jobs import Allowance, Job, Publish, family_of, system_of, with_values
from polysolve_cli.work import Trial

if TYPE_CHECKING:
    from polysolve_cli.engine.question import Question
    from polysolve_cli.family.solver import FamilySolver
    from polysolve_cli.read.document import Document

KEPT_FAMILIES = 8  # in one process


def packed(document: "Document", options: Options, reference: Mapping[str, str]) -> bytes:
    """All that a family is learnt from. The options hold the values of the other parameters."""
    return pickle.dumps(
        (document, replace(options, timeout=None), tuple(reference), tuple(reference.values()))
    )


class RowsResult(NamedTuple):
    solutions: list[Answer | None]  # None for a row that must be solved alone
    rows_at_once: int  # that a job should have; 0 if every row must be solved alone
    is_searched: bool = False  # row by row, so that a single one gains nothing here


class _SearchedFamily(NamedTuple):
    document: "Document"
    options: Options
    names: Sequence[str]
    rows_at_once: int


@dataclass(frozen=True)
class RowsJob(Job):
    family: bytes = b""  # packed
    rows: Sequence[Sequence[str]] = ()
    row_timeout: float | None = None

    def parsed(self) -> Any:
        """The family has the system, so that a job need not carry it twice."""

    def work(self, document: "Document", publish: Publish | None) -> Any:
        from polysolve_cli.read.tables.plain_rows import row_of

        if not (solver := _learnt(self.family)):
            return RowsResult([None] * len(self.rows), 0)
        if isinstance(solver, _SearchedFamily):
            return self._searched(solver, publish)
        return RowsResult(solver.solve(list(map(row_of, self.rows))), solver.rows_at_once)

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
class TableJob(RowsJob):
    """Gives the Settled rows of a (parameters, rows) table of doubles; or None, if there is no such way."""

    table: Any = None
    certify: bool = True

    def work(self, document: "Document", publish: Publish | None) -> Any:
        solver = _learnt(self.family)
        tables = None if not solver or isinstance(solver, _SearchedFamily) else solver.for_tables
        is_served = tables and (tables.can_confirm or not self.certify)
        return tables.solve(self.table, self.certify) if tables and is_served else None


def _question(document: "Document", options: Options, names: Sequence[str], row: Sequence[str]) -> "Question":
    return Job(document, with_values(options, dict(zip(names, row, strict=True)))).question(document)


@lru_cache(KEPT_FAMILIES)
def _learnt(description: bytes) -> "FamilySolver | _SearchedFamily | None":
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
            return _family_solver(document, options, dict(zip(names, reference, strict=True)), first)
    except (PolysolveError, OverflowError) as error:
        log.info("every row is solved alone: %s", error)
        return None


def _family_solver(
    document: "Document", options: Options, reference: Mapping[str, str], first: "Question | None"
) -> "FamilySolver":
    from polysolve_cli.family.generic import Reference, search_in_race
    from polysolve_cli.family.solver import FamilySolver, is_served
    from polysolve_cli.model.members import Row
    from polysolve_cli.read.tables import plain_rows

    def member(row: Row) -> Any:
        texts = {name: f"{top}/{bottom}" for name, (top, bottom) in zip(reference, row.values, strict=True)}
        return system_of(document, with_values(options, texts), may_keep_fractions=True)

    if not is_served(options):
        raise UnsuitableError("the options ask for that")
    # It gives the scale of the data and no more, so any number will do for a cell that is not a plain one.
    row = Row([(plain_rows.row_of([text]) or Row([(1, 1)])).values[0] for text in reference.values()])
    with stage("solving the family"):
        family = family_of(document, options, tuple(reference))
        return FamilySolver(
            family, Reference(row, Trial(search_in_race(first))), member, document.name, options
        )
