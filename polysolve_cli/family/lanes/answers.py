"""Solves a real family's rows in double-doubles, from an elimination template, and writes their Answers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.certify.family_roots import MemberRoots
from polysolve_cli.certify.packed import BoxArray
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.family.lanes.attempts import BlockSlots
from polysolve_cli.family.lanes.family import LaneFamily
from polysolve_cli.family.lanes.printed import PrintedRows
from polysolve_cli.family.member_listing import BallAnswers, Members, PlainAnswers
from polysolve_cli.kernels.row_blocks import ROW_MULTIPLE, RealBalls, RowBlock
from polysolve_cli.kernels.row_roots import Printing, RowRoots
from polysolve_cli.model.members import Row
from polysolve_cli.results import Answer

Cells = Sequence[tuple[complex, complex, float]]  # a row's inputs: the high part, the low part and the radius


class _Solved(NamedTuple):
    """A block, with the arrays that its kernels read and write."""

    block: RowBlock
    cells: np.ndarray  # (rows, inputs, 3)
    slots: RealBalls
    roots: RowRoots
    printing: Printing | None


class TemplateSolver:
    """Raises UnsuitableError unless the family has a template that gives evidence."""

    def __init__(self, family: LaneFamily, answers: PlainAnswers | BallAnswers) -> None:
        self._family = family
        self._answers = answers
        self._attempts = family.in_double_doubles
        if not self._attempts:
            raise UnsuitableError("it has no template that keeps its digits")
        self._space = family.learnt.generic.space
        is_plain = isinstance(answers, PlainAnswers) and not family.learnt.generic.context.options.sort
        self._printed = PrintedRows(family.learnt, answers.warnings) if is_plain else None
        self._idle: _Solved | None = None  # the last small block of the first attempt

    def solve(self, rows: Sequence[Row]) -> dict[int, Answer]:
        """By their places, for those that it can answer."""
        inputs = self._family.learnt.inputs
        cells = {k: own for k, row in enumerate(rows) if (own := inputs.double_doubles(row)) is not None}
        answers: dict[int, Answer] = {}
        for attempt in range(len(self._attempts)):
            if not (due := [k for k in cells if k not in answers]):
                break
            solved = self._solved(attempt, [cells[k] for k in due])
            for place, answer in self._answers_of(solved, [rows[k] for k in due]):
                answers[due[place]] = answer
            if not attempt and solved.block.count == ROW_MULTIPLE:
                self._idle = solved
        return answers

    def _solved(self, attempt: int, cells: Sequence[Cells]) -> _Solved:
        if len(cells) == 1 and not attempt and self._idle:
            self._idle.cells[:] = cells[0]
            self._idle.block.again()
            return self._idle
        padding = [cells[-1]] * (-len(cells) % ROW_MULTIPLE)
        columns = np.array([*cells, *padding], float).T.copy()
        block = RowBlock(columns.shape[2])
        highs, lows, radii = columns
        slots = self._family.ordinary_slots(block, RealBalls(centres=highs, radii=radii, lows=lows))
        printing = self._printed.room_for(block, slots.centres) if self._printed else None
        roots = self._attempts[attempt]().confirmed(BlockSlots(block, slots), printing)
        return _Solved(block, columns.T, slots, roots, printing)

    def _answers_of(self, solved: _Solved, rows: Sequence[Row]) -> Iterable[tuple[int, Answer]]:
        if self._printed and solved.printing:
            return self._printed.answers(
                rows, solved.block, solved.printing, lambda k: self._members(solved, rows, k)
            )
        with np.errstate(all="ignore"):  # the boxes of a row that has failed may hold anything
            return list(self._answers.of(self._members(solved, rows, np.arange(len(rows)))))

    @np.errstate(all="ignore")
    def _members(self, solved: _Solved, rows: Sequence[Row], chosen: np.ndarray) -> Members:
        """In the problem's coordinates."""
        learnt = self._family.learnt
        scales = np.exp2(-np.array(self._space.powers, float))
        found = RowRoots(*(part[chosen] for part in solved.roots))
        high, low, radii = ((part * scales).reshape(-1, len(scales)) for part in found[:3])
        boxes = BoxArray(high, low, radii, found.is_real.ravel(), high)
        is_resolved = boxes.is_resolved(learnt.generic.context.target_bits).reshape(len(chosen), -1)
        roots = MemberRoots(
            boxes, solved.block.holds[chosen] & is_resolved.all(axis=1), self._space.problem.is_square
        )
        return Members([rows[k] for k in chosen.tolist()], solved.slots.as_discs().rows(chosen), roots)
