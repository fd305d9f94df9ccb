"""Solves a family's rows by paths from their neighbours. It serves any family, and says why a row fails."""

from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from polysolve_cli.algebraic.counting.specialisation import MemberBases, vanishing_unknowns
from polysolve_cli.certify.family_roots import MemberCertifier, MemberProof
from polysolve_cli.expr.constants import exact
from polysolve_cli.family.inputs import in_doubles
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.member_listing import BallAnswers, Members, PlainAnswers
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.model.members import Row
from polysolve_cli.results import Answer


class Reason(StrEnum):
    """For which a row is solved alone."""

    NOT_PLAIN = "a cell is no plain decimal or fraction"
    UNDEFINED = "a function of the parameters is not defined, not real, or out of range"
    VANISHING = "a coefficient vanishes"
    PIVOT = "the count does not carry over: there may be a curve, or another number of roots"
    UNCONFIRMED = "a root may be multiple, at infinity or on a pole, or have a coordinate that is exactly 0"
    UNDECIDED = "a printed digit, a branch or a relation is undecided"


class TrackingSolver:
    def __init__(self, learnt: LearntFamily, answers: PlainAnswers | BallAnswers) -> None:
        self._learnt = learnt
        self._answers = answers

    def solve(self, rows: Sequence[Row], follows_paths: bool) -> list[Answer | Reason]:
        """Unless it `follows_paths`, it only gives the reasons."""
        learnt = self._learnt
        outcomes: list[Answer | Reason] = [Reason.UNDEFINED] * len(rows)
        numbers = np.arange(len(rows))
        inputs = learnt.inputs.discs(rows)
        slots = learnt.slots.enclose(inputs, is_precise=True)

        def go_on(passes: Any, next_reason: Reason) -> list[Row]:
            nonlocal numbers, slots
            numbers, slots = numbers[passes], slots.rows(passes)
            for k in numbers.tolist():
                outcomes[k] = next_reason
            return [rows[k] for k in numbers.tolist()]

        go_on(np.isfinite(np.hstack([inputs.high, slots.high, slots.radii])).all(axis=1), Reason.VANISHING)
        members = go_on(~may_vanish(slots).any(axis=1) | (not learnt.needs_every_term), Reason.PIVOT)
        # Without that check no verdict is complete, so the other rows get no paths.
        members = go_on(learnt.pivots.passes(members) if learnt.pivots else numbers >= 0, Reason.UNCONFIRMED)
        if members and follows_paths:
            roots = self._certifier.confirmed(
                slots, learnt.neighbours.proposed(in_doubles(members), slots.high)
            )
            for k in numbers[roots.holds].tolist():
                outcomes[k] = Reason.UNDECIDED
            for k, answer in self._answers.of(Members(members, slots, roots)):
                outcomes[numbers[k]] = answer
        return outcomes

    @cached_property
    def _certifier(self) -> MemberCertifier:
        learnt = self._learnt
        generic = learnt.generic
        coefficients = (c for f in (*learnt.square, *learnt.slotted.slots) for c in f.values())
        is_real = all(learnt.inputs.must_be_real[k] for k in learnt.used_inputs) and all(
            map(exact.is_real, coefficients)
        )
        proof = MemberProof()
        if generic.trace:
            noise = generic.context.random("members' noise")
            bases = (
                None if generic.space.problem.is_square else MemberBases(learnt.slotted, generic.trace, noise)
            )
            proof = MemberProof(vanishing_unknowns(generic.trace), bases)
        return MemberCertifier(learnt.slotted, learnt.square, is_real, generic.context.target_bits, proof)


def may_vanish(slots: Discs) -> np.ndarray:
    return ~(np.abs(slots.high) > 2 * slots.radii)
