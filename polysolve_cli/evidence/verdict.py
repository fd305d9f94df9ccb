"""The one function that says whether an answer is complete, and on what evidence.

It serves a system, a piece of one, a row of a family, and a selection from any of these. A new way to show
that no root is missing is a kind of Fact, and a rule in `_RULES`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from polysolve_cli.evidence.facts import (
    ComponentCount,
    Cover,
    Descent,
    DimensionBound,
    Equivalent,
    ExactCount,
    Fact,
    Facts,
    Gap,
    GenericCount,
    LowerBound,
    MeasuredData,
    ModularBound,
    OffTorusCount,
    PieceCount,
    Premise,
    RegularPoint,
    RootBound,
    Selection,
    Size,
    Stratification,
    TorusBound,
    UpperBound,
    Witness,
    deduced,
)
from polysolve_cli.results import Bound
from polysolve_cli.status import Evidence, Status

_UNCERTIFIED = Fact(evidence=Evidence.MODULAR)  # roots without a certificate are confirmed through counts
_HIGHEST_FOUND = Fact(evidence=Evidence.NUMERICAL)  # no part of a higher dimension has turned up


class Tally(NamedTuple):
    """All that the verdict needs of the confirmed roots, which are known to be different."""

    with_multiplicity: int = 0
    certified: int = 0
    certified_in_torus: int = 0  # those of which no coordinate can be zero
    components: int = 0  # of formulas, whose degrees make up the roots


@dataclass(eq=False, repr=False)
class Verdict(Fact):
    """That on a piece is a premise for facts about the whole."""

    status: Status
    expected: int | None = None  # roots, with multiplicity, whether they are selected or not
    reached: Bound | None = None  # the bound or the count that the roots make up
    dimension: int | None = None  # with `infinite`; or of the solutions beside the isolated roots
    is_all_listed: bool = False  # of the points at which an objective is best

    @property
    def bound(self) -> Bound | None:
        """The one that proves the verdict."""
        return self.reached if self.evidence is Evidence.PROVED else None

    @property
    def is_settled(self) -> bool:
        return self.status is not Status.INCOMPLETE

    @property
    def lacks_no_root(self) -> bool:
        return self.status in (Status.FINITE, Status.NONE)

    @property
    def is_empty(self) -> bool:
        """Whether there is no solution at all, isolated or not."""
        return self.status is Status.NONE and not self.dimension


_UNCOUNTED = Verdict(Status.INCOMPLETE, evidence=Evidence.NUMERICAL)  # without a bound or a count


def verdict(roots: Tally, facts: Facts) -> Verdict:
    """Facts with an open hypothesis count for nothing."""
    found = next(filter(None, (rule(roots, facts) for rule in _RULES)), _UNCOUNTED)
    if selection := facts.established(Selection):
        found = _selected(found, selection, facts)
    premises = [fact for fact in facts if isinstance(fact, Premise)]
    return replace(found, evidence=deduced(Fact, [found, *premises]).evidence) if premises else found


def _by_equivalent(roots: Tally, facts: Facts) -> Verdict | None:
    """Where the other model's roots make up a count, these must make it up too."""
    other = facts.established(Equivalent)
    if not other:
        return None
    is_finite = other.status in (Status.FINITE, Status.NONE)
    if is_finite and other.expected not in (None, roots.with_multiplicity):
        return None
    return deduced(Verdict, [other], other.status, other.expected, other.reached, other.dimension)


def _by_bounds(_: Tally, facts: Facts) -> Verdict | None:
    """Of an objective. With nothing undecided a listed point has the optimum, whatever the gap."""
    if descent := facts.established(Descent):
        return deduced(Verdict, [descent], Status.UNBOUNDED)
    gap = facts.established(Gap)
    lower = facts.established(LowerBound)
    upper = facts.established(UpperBound)
    cover = facts.established(Cover)
    if not (gap and lower and upper and cover):
        return None
    status = Status.INCOMPLETE
    if not cover.undecided:
        status = Status.OPTIMAL if upper.cost.is_finite() else Status.NONE
    elif lower.cost.is_finite() and upper.cost.is_finite() and gap.is_closed(lower.cost, upper.cost):
        status = Status.OPTIMAL
    return replace(deduced(Verdict, [lower, upper, cover], status), is_all_listed=not cover.undecided)


def _by_cover(roots: Tally, facts: Facts) -> Verdict | None:
    """It speaks of the real solutions only, and so stands among no facts about the complex ones."""
    cover = facts.established(Cover)
    if not cover:
        return None
    if point := facts.established(RegularPoint):
        bound = facts.established(DimensionBound)
        highest = bound if bound and bound.dimension == point.dimension else _HIGHEST_FOUND
        return replace(deduced(Verdict, [point, highest], Status.INFINITE), dimension=point.dimension)
    if cover.undecided:
        return deduced(Verdict, [cover], Status.INCOMPLETE)
    return deduced(Verdict, [cover], Status.FINITE if roots.with_multiplicity else Status.NONE)


def _by_components(roots: Tally, facts: Facts) -> Verdict | None:
    """Where they are finite, their degrees must also make up a count that owes nothing to them."""
    found = facts.established(ComponentCount)
    if not found:
        return None
    count = facts.established(GenericCount)
    status = Status.COMPLETE if found.components else Status.NONE
    if roots.components != found.components or (count and count.roots != roots.with_multiplicity):
        status = Status.INCOMPLETE
    return deduced(Verdict, facts.grounds(found), status)


def _by_measured_data(_: Tally, facts: Facts) -> Verdict | None:
    measured = facts.established(MeasuredData)
    if not measured:
        return None
    status = Status.APPROXIMATE if measured.is_every_start_tried else Status.INCOMPLETE
    return deduced(Verdict, [measured], status)


def _by_bound(roots: Tally, facts: Facts) -> Verdict | None:
    """Each certified root is a connected component, so a positive bound's worth leaves room for no other."""
    for fact in facts:
        if isinstance(fact, RootBound) and not fact.assumes and 0 < fact.bound.value == roots.certified:
            return deduced(Verdict, [fact], Status.FINITE, roots.certified, fact.bound)
    return None


def _by_count(roots: Tally, facts: Facts) -> Verdict | None:
    """It has the last word even if roots are missing."""
    count = facts.established(ExactCount)
    if not count:
        return None
    short = deduced(Verdict, facts.grounds(count), Status.INCOMPLETE, count.roots)
    return _by_size(roots, count, facts) or replace(short, dimension=count.beside or None)


def _by_pieces(roots: Tally, facts: Facts) -> Verdict | None:
    pieces = facts.established(PieceCount)
    return _by_size(roots, pieces, facts) if pieces else None


def _by_size(roots: Tally, size: Size, facts: Facts) -> Verdict | None:
    grounds = facts.grounds(size)
    if size.dimension > 0:
        return replace(deduced(Verdict, grounds, Status.INFINITE), dimension=size.dimension)
    if roots.with_multiplicity != size.roots:
        return None
    if not 0 < size.roots == roots.certified:
        grounds.append(_UNCERTIFIED)
    status = Status.FINITE if size.roots else Status.NONE
    reached = Bound("pieces" if isinstance(size, PieceCount) else "count", size.roots)
    return deduced(Verdict, grounds, status, size.roots, reached, size.beside or None)


def _by_modular_bound(roots: Tally, facts: Facts) -> Verdict | None:
    bound = facts.established(ModularBound)
    if bound and 0 < bound.roots == roots.certified:
        return deduced(Verdict, facts.grounds(bound), Status.FINITE, bound.roots, Bound("count", bound.roots))
    return None


def _by_torus(roots: Tally, facts: Facts) -> Verdict | None:
    """With the torus full, every other certified root has a zero coordinate, and those have been counted."""
    torus = facts.established(TorusBound)
    off_torus = facts.established(OffTorusCount)
    if not (torus and off_torus and 0 < torus.bound.value == roots.certified_in_torus):
        return None
    if roots.certified != torus.bound.value + off_torus.distinct:
        return None
    return deduced(Verdict, [torus, off_torus], Status.FINITE, roots.certified)


# The first that applies gives the verdict on the complex roots. So a proof outweighs unlucky primes.
_RULES: tuple[Callable[[Tally, Facts], Verdict | None], ...] = (
    _by_equivalent,
    _by_bounds,
    _by_cover,
    _by_components,
    _by_measured_data,
    _by_bound,
    _by_count,
    _by_pieces,
    _by_modular_bound,
    _by_torus,
)


def _selected(system: Verdict, selection: Selection, facts: Facts) -> Verdict:
    """From the verdict on all the complex roots to that on the selected solutions."""
    if system.status is Status.COMPLETE and selection.is_decided:
        return replace(system, status=Status.NONE) if selection.is_empty else system
    if system.lacks_no_root and selection.is_decided:
        system = replace(system, expected=selection.solutions)
    elif selection.may_discard or not selection.is_decided:
        system = replace(system, expected=None)
    incomplete = deduced(Verdict, [system], Status.INCOMPLETE, system.expected)
    if not selection.is_decided:
        return incomplete
    status = Status.NONE if selection.is_empty else Status.FINITE
    if system.dimension and selection.is_restrictive:
        witness = facts.established(Witness)
        dimension = witness.dimension if witness else None
        if witness and system.status is Status.INFINITE:
            return replace(system, dimension=dimension)
        if facts.established(Stratification):
            return replace(incomplete, status=status, dimension=dimension)
        # One point of a complex curve may be isolated among the selected ones, as 0 is in x² + y² = 0.
        return replace(incomplete, dimension=dimension)
    if system.lacks_no_root:
        return replace(system, status=status)
    return system
