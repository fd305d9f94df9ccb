"""How a stage talks to the schedule.

A stage is a generator. It yields one of these, and each `yield` returns what is known by the time it resumes:

    a float           what its next step will cost; it resumes when its slice covers that
    a proposal        which the certifier takes up at once
    a Fact            which it has established
    a Quotient        whose eigenvalues it is about to propose
    a Method          to which the roots that it proposes from now on are due
    Needs, Changes    what it waits for

So a stage can read what is known, but has no way to write it.
"""

import math
from collections.abc import Generator
from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.normal_form.quotient import Quotient
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.evidence.facts import Fact, Facts, Pivots
from polysolve_cli.evidence.verdict import Verdict, verdict
from polysolve_cli.frozen import frozen
from polysolve_cli.options import Method
from polysolve_cli.work import Result

if TYPE_CHECKING:
    from polysolve_cli.certify.proposals import Proposal
    from polysolve_cli.certify.real.certifier import RealProposal


@frozen(eq=False)
class Knowledge:
    """What is known of one problem at one moment. It never changes: the schedule makes a new one."""

    roots: RootSet = field(default_factory=RootSet)
    facts: Facts = field(default_factory=Facts)
    # Of the last Points, those that seem to be roots and failed the test: a sign of singular roots.
    unconfirmed: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    quotient: Quotient | None = None  # the last that was built

    @cached_property
    def verdict(self) -> Verdict:
        return verdict(self.roots.tally, self.facts)


class Needs(NamedTuple):
    """Until such a fact is known, or its stage has failed or would spend more than `seconds` in all."""

    kind: type[Fact]
    seconds: float = math.inf


class Changes(NamedTuple):
    """Until the roots or the facts are no longer these."""

    known: Knowledge


Event: TypeAlias = "float | Proposal | RealProposal | Fact | Quotient | Method | Needs | Changes"
Substeps = Generator[Event, Knowledge, Result]  # a part of a stage, which returns a result
Steps = Substeps[None]


def await_count() -> Substeps[Knowledge]:
    """Wait for the exact count, and for the check of whatever it assumes. Either may fail."""
    known = yield Needs(Count)
    return known if known.facts.established(Count) else (yield Needs(Pivots))


def surcharged(steps: Substeps[Result], factor: float) -> Substeps[Result]:
    """The same steps at so many times their cost, which gives them a smaller share of the work."""
    try:
        event = next(steps)
        while True:
            known = yield factor * event if isinstance(event, float) else event
            event = steps.send(known)
    except StopIteration as end:
        return end.value
