"""Solves the ordinary members of a family, many at a time. Any other is left to be solved alone."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polysolve_cli.errors import UnsuitableError
from polysolve_cli.family.lanes.answers import TemplateSolver
from polysolve_cli.family.lanes.family import LaneFamily
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.member_listing import answers_for
from polysolve_cli.family.tracked import Reason, TrackingSolver
from polysolve_cli.kernels.threads import kernel_threads
from polysolve_cli.model.members import Row
from polysolve_cli.options import Options
from polysolve_cli.progress import log
from polysolve_cli.results import Answer
from polysolve_cli.status import Status

if TYPE_CHECKING:
    from polysolve_cli.family.lanes.arrays import ArraySolver

MAX_DIGITS = 24  # double-doubles give no more


def is_served(options: Options) -> bool:
    """Whether these options ask only for what a family's members can be given together."""
    is_plain = options.refine and not options.exact and not options.tolerance
    return is_plain and options.may_take_apart and (options.digits or 0) <= MAX_DIGITS


class FamilySolver:
    def __init__(self, learnt: LearntFamily) -> None:
        self.learnt = learnt
        self._answers = answers_for(learnt)
        self._by_paths = TrackingSolver(learnt, self._answers)

    def solve(self, rows: Sequence[Row]) -> list[Answer | Reason]:
        """A verdict that is not complete is left to the row alone."""
        return [
            Reason.UNDECIDED if isinstance(own, Answer) and own.status == Status.INCOMPLETE else own
            for own in self._outcomes(rows)
        ]

    def _outcomes(self, rows: Sequence[Row]) -> list[Answer | Reason]:
        by_template = self._by_template
        answers = by_template.solve(rows) if by_template else {}
        if len(answers) == len(rows):
            return [answers[k] for k in range(len(rows))]
        # With extra equations a template gives a proof. What it fails on is not left to a weaker check.
        follows_paths = self.learnt.generic.space.problem.is_square or not by_template
        rest = [row for k, row in enumerate(rows) if k not in answers]
        with np.errstate(all="ignore"), kernel_threads(self.learnt.generic.context.options.threads):
            others = iter(self._by_paths.solve(rest, follows_paths))
        return [answers[k] if k in answers else next(others) for k in range(len(rows))]

    @cached_property
    def for_arrays(self) -> "ArraySolver | None":
        from polysolve_cli.family.lanes.arrays import ArraySolver

        try:
            return ArraySolver(self._lanes)
        except UnsuitableError as error:
            log.info("no row is solved in doubles: %s", error)
            return None

    @cached_property
    def _lanes(self) -> LaneFamily:
        return LaneFamily(self.learnt)

    @cached_property
    def _by_template(self) -> TemplateSolver | None:
        try:
            return TemplateSolver(self._lanes, self._answers)
        except UnsuitableError as error:
            log.info("paths lead to every row: %s", error)
            return None
