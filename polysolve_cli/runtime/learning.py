"""Learns a family from its description, and any smaller family that its special rows make up."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from polysolve_cli.compile.system import System
from polysolve_cli.engine.question import Question
from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.family.generic import Reference, search_in_race
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.solver import FamilySolver, is_served
from polysolve_cli.family.special import Flat, special_families
from polysolve_cli.family.tracked import Reason
from polysolve_cli.model.members import Row
from polysolve_cli.options import Options
from polysolve_cli.progress import log, stage
from polysolve_cli.read.document import Document
from polysolve_cli.read.tables.plain_rows import row_of
from polysolve_cli.results import Answer
from polysolve_cli.runtime.jobs import family_of, system_of, with_values
from polysolve_cli.work import Trial

KEPT_SPECIAL_FAMILIES = 8


class PolynomialFamily:
    """`reference` is the first row, and `first` its question if it has one.

    Raises a PolysolveError if every row must be solved alone.
    """

    def __init__(
        self, document: Document, options: Options, reference: Mapping[str, str], first: Question | None
    ) -> None:
        if not is_served(options):
            raise UnsuitableError("the options ask for that")
        self._document = document
        self._options = options
        self._names = tuple(reference)
        # It gives the scale of the data and no more, so any number will do for a cell that is not plain.
        self._reference = Row([(row_of([text]) or Row([(1, 1)])).values[0] for text in reference.values()])
        with stage("solving the family"):
            self.solver = self._learnt(Flat(tuple(range(len(reference))), ()), first)
        self.rows_at_once = self.solver.learnt.rows_at_once
        self._special = lru_cache(KEPT_SPECIAL_FAMILIES)(self._learnt_if_possible)

    def solve(self, texts: Sequence[Sequence[str]]) -> list[Answer | str]:
        """For each row its answer, or the reason for which it must be solved alone."""
        rows = {k: row for k, own in enumerate(texts) if (row := row_of(own))}
        outcomes: dict[int, Answer | str] = dict(zip(rows, self.solver.solve([*rows.values()]), strict=True))
        rest = [k for k in rows if isinstance(outcomes[k], str)]
        for flat, places in special_families(self.solver.learnt, [rows[k] for k in rest]) if rest else ():
            if solver := self._special(flat):
                members = [rest[k] for k in places]
                outcomes.update(
                    zip(members, solver.solve([flat.restricted(rows[k]) for k in members]), strict=True)
                )
        return [outcomes.get(k, Reason.NOT_PLAIN) for k in range(len(texts))]

    def _learnt_if_possible(self, flat: Flat) -> FamilySolver | None:
        relations = ", ".join(f"{name} = {text}" for name, text in flat.definitions(self._names).items())
        try:
            with stage("solving the family of special rows", relations):
                return self._learnt(flat, None)
        except (PolysolveError, OverflowError) as error:
            log.info("those rows are solved alone: %s", error)
            return None

    def _learnt(self, flat: Flat, first: Question | None) -> FamilySolver:
        def member(row: Row) -> System:
            texts = {self._names[k]: str(value) for k, value in flat.values_at(row).items()}
            return system_of(self._document, with_values(self._options, texts), may_keep_fractions=True)

        options = with_values(self._options, flat.definitions(self._names))
        system = family_of(self._document, options, [self._names[k] for k in flat.free])
        reference = Reference(flat.restricted(self._reference), Trial(search_in_race(first)))
        return FamilySolver(LearntFamily(system, reference, member, self._document.name, self._options))
