"""What is known of a problem's roots besides the roots themselves. Each fact says on what it rests."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import FrozenInstanceError, dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from polysolve_cli.compile.partitions import Partition
from polysolve_cli.results import Answer, Bound
from polysolve_cli.status import Evidence, Status

if TYPE_CHECKING:
    from flint import arb

SPARE_REPLAY_BITS = 128  # beyond those that the pivots cancel


class Hypothesis(Enum):
    # The constants obey no relation that bears on the roots, beyond those that their residues obey.
    GENERIC_CONSTANTS = auto()
    # This member of a family is like the random one, for which the fact was established.
    GENERIC_PARAMETERS = auto()


@dataclass(eq=False, repr=False, kw_only=True)
class Fact:
    """While a hypothesis that it assumes is open, the fact may guide the search but decides nothing."""

    evidence: Evidence
    assumes: frozenset[Hypothesis] = frozenset()
    settles: ClassVar[Hypothesis | None] = None  # for the other facts

    def __setattr__(self, name: str, value: object) -> None:
        """Written once for all kinds: generating it for each, with `frozen`, slows every start by 2%."""
        if name in vars(self):
            raise FrozenInstanceError(name)
        super().__setattr__(name, value)


Kind = TypeVar("Kind", bound=Fact)


def deduced(kind: type[Kind], premises: Iterable[Fact], *fields: Any) -> Kind:
    """The fact `kind(*fields)`, which follows from established premises: facts, or verdicts on pieces.

    Its evidence is the weakest among theirs. Nothing else combines evidence.
    """
    strongest_first = list(Evidence)
    weakest = max((fact.evidence for fact in premises), key=strongest_first.index, default=Evidence.PROVED)
    return kind(*fields, evidence=weakest)


# Bounds and counts.


@dataclass(eq=False, repr=False)
class RootBound(Fact):
    """A square problem's solutions have at most this many connected components, if the bound is positive."""

    bound: Bound


class BezoutBound(RootBound):
    """From the degrees, or the degrees in each group."""


@dataclass(eq=False, repr=False)
class PartitionBound(RootBound):
    """From the degrees in groups of an affine problem's unknowns, if that is below Bézout's bound."""

    partition: Partition


@dataclass(eq=False, repr=False)
class TorusBound(Fact):
    """From the Newton polytopes as they are. It speaks only of the solutions with no zero coordinate."""

    bound: Bound


@dataclass(eq=False, repr=False)
class OffTorusCount(Fact):
    """So many distinct solutions have a zero coordinate."""

    distinct: int


@dataclass(eq=False, repr=False)
class ModularBound(Fact):
    """Modulo two primes there are at most so many roots, with multiplicity."""

    roots: int


@dataclass(eq=False, repr=False)
class Size(Fact):
    """Of the set of solutions that the problem asks for."""

    dimension: int  # −1 if there is no solution
    roots: int  # with multiplicity; 0 unless the dimension is 0
    beside: int = 0  # where only isolated roots count: the dimension of the other solutions, if there are any


class ExactCount(Size):
    """From Gröbner bases modulo primes that agree."""


class PieceCount(Size):
    """From the pieces of a system that was taken apart.

    There are at most so many roots, and no room for any other solution beside that many.
    """


@dataclass(eq=False, repr=False)
class Multiplicities(Fact):
    """Of a problem with finitely many roots."""

    pattern: Mapping[int, int]  # {multiplicity: number of roots}

    @property
    def distinct(self) -> int:
        return sum(self.pattern.values())

    @property
    def is_mixed(self) -> bool:
        """Whether the multiple roots differ, so that the pattern does not tell each one's multiplicity."""
        return len(self.pattern.keys() - {1}) > 1


@dataclass(eq=False, repr=False)
class DistinctCount(Fact):
    """The number of a problem's distinct roots, or of the distinct values that an unknown has at them."""

    distinct: int


@dataclass(eq=False, repr=False)
class Regularity(Fact):
    """Of a homogeneous ideal with finitely many roots."""

    degree: int


@dataclass(eq=False, repr=False)
class MeasuredData(Fact):
    """The roots are least-squares points, which nothing counts."""

    is_every_start_tried: bool


@dataclass(eq=False, repr=False)
class Equivalent(Fact):
    """The verdict on another model, whose solutions an exact elimination maps one to one to these."""

    status: Status
    expected: int | None
    reached: Bound | None
    dimension: int | None

    @classmethod
    def of(cls, answer: Answer) -> Equivalent:
        expected = None if answer.is_narrowed else answer.counts.expected  # its status speaks of other roots
        fields = Status(answer.status), expected, answer.reached, answer.dimension
        return cls(*fields, evidence=Evidence(answer.evidence or Evidence.NUMERICAL))


# The search of a real range.


@dataclass(eq=False, repr=False)
class Cover(Fact):
    """Outside these boxes, every real solution is one of the confirmed roots."""

    undecided: tuple[tuple[tuple[float, ...], ...], ...]  # each has the two ends for every unknown


@dataclass(eq=False, repr=False)
class RegularPoint(Fact):
    """Round a point that is selected, the real solutions form a smooth set of this dimension."""

    dimension: int


@dataclass(eq=False, repr=False)
class DimensionBound(Fact):
    """No part of the selected real solutions has a higher dimension."""

    dimension: int


# An optimum. These speak of a cost: the objective, or its negative if that is to be greatest.


@dataclass(eq=False, repr=False)
class Gap(Fact):
    """How near its bounds must be. A `Cover` then speaks of the feasible points that tie or beat the best."""

    relative: float
    absolute: float
    noise: arb | None = None  # by which doubles blur the cost round the best point, if it may be 0 there

    def allowed(self, lower: arb, upper: arb) -> arb:
        """Also for any bounds that are so near to these."""
        least = min(abs(lower), abs(upper)) if lower > 0 or upper < 0 else 0 * lower
        return (least * self.relative / (1 + self.relative)).max(self.absolute)

    def is_closed(self, lower: arb, upper: arb) -> bool:
        """No relative gap closes round 0."""
        may_be_zero = self.noise is not None and lower <= 0 <= upper and upper - lower <= self.noise
        return may_be_zero or bool(upper - lower <= self.allowed(lower, upper))


@dataclass(eq=False, repr=False)
class LowerBound(Fact):
    """No feasible point costs less. It is +∞ if there is none."""

    cost: arb


@dataclass(eq=False, repr=False)
class UpperBound(Fact):
    """A point that obeys the constraints exactly costs no more; or it is +∞."""

    cost: arb


class Descent(Fact):
    """Along a path of feasible points the cost falls below every bound."""


# Formulas.


@dataclass(eq=False, repr=False)
class ComponentCount(Fact):
    """So many components have all the solutions, wherever none of their exceptions is 0."""

    components: int


@dataclass(eq=False, repr=False)
class GenericCount(Fact):
    """At random constants modulo a prime, the system as it was given has so many roots, with multiplicity."""

    roots: int | None  # None for infinitely many


# Checks that settle a hypothesis.


class ProperExceptions(Fact):
    """No exception of the formulas is 0 for all constants, with sines and radicals at their true values."""

    settles = Hypothesis.GENERIC_CONSTANTS


@dataclass(eq=False, repr=False)
class Pivots(Fact):
    """At the true constants no pivot of the count's Gröbner basis is zero, as balls of so many bits show.

    Every term has its leading digits there. A system that misses having more roots by 2^−k has a pivot that
    cancels about k bits, so `bits` also measures how narrowly a point can miss being a root.
    """

    bits: int
    settles = Hypothesis.GENERIC_CONSTANTS

    @property
    def sound_bits(self) -> int:
        """A replay at this precision gives the system's own algebra, with digits to spare."""
        return self.bits + SPARE_REPLAY_BITS


class MemberPivots(Fact):
    """Modulo a prime, no pivot of the random member's Gröbner basis vanishes at this member of its family."""

    settles = Hypothesis.GENERIC_PARAMETERS


# What the listed roots rest on, and which of them were asked for.


class Premise(Fact):
    """Every verdict rests on these, whichever facts give its status."""


class CountedTies(Premise):
    """A count has shown that some coordinates are exactly zero, or some roots real."""


class Unrefined(Premise):
    """The numbers that are printed are a method's own estimates."""


@dataclass(eq=False, repr=False)
class Selection(Premise):
    """What is left of the roots after a model's branches and relations, `--real` and `--positive`."""

    solutions: (
        int | None
    )  # roots that solve the model, with multiplicity, selected or not; if they are counted
    is_empty: bool  # no root is selected
    is_decided: bool  # for every root
    may_discard: bool  # a root may be no solution of the model, so the system's count is not the model's
    is_restrictive: bool  # of a curve, only a few points may be selected, or none


@dataclass(eq=False, repr=False)
class Witness(Premise):
    """A sample shows that the selected solutions have this dimension, and there is no room for more."""

    dimension: int


class Stratification(Premise):
    """The isolated selected solutions are listed, also those on complex curves. Any others have a Witness."""


# News for the schedule, which no verdict sees.


@dataclass(eq=False, repr=False)
class FirstCount(Fact):
    """What the first prime says."""

    dimension: int
    roots: int


@dataclass(eq=False, repr=False)
class Shortfall(Fact):
    """Paths have gone astray, so probably no bound will be reached."""

    is_exhausted: bool  # without a count, continuation would stop here


@dataclass(eq=False, repr=False)
class LargestPart(Fact):
    """The solutions have their whole dimension where these unknowns are 0, so samples are sought there."""

    zeros: tuple[int, ...]


@dataclass(eq=False, repr=False)
class Refusal(Fact):
    """There are more roots than may be listed."""

    reason: str


class Facts(tuple[Fact, ...]):
    """At most one of each kind."""

    def with_new(self, fact: Fact) -> Facts:
        """It takes the place of any fact of just its type."""
        return Facts((*(old for old in self if type(old) is not type(fact)), fact))

    def guide(self, kind: type[Kind]) -> Kind | None:
        """The fact of this kind, whatever it assumes."""
        return next((fact for fact in self if isinstance(fact, kind)), None)

    def established(self, kind: type[Kind]) -> Kind | None:
        """The fact of this kind, if it leaves no hypothesis open."""
        fact = self.guide(kind)
        if fact and fact.assumes and not fact.assumes <= {check.settles for check in self}:
            return None
        return fact

    def grounds(self, fact: Fact) -> list[Fact]:
        """An established fact, and the checks that settle what it assumes."""
        return [fact, *(check for check in self if check.settles in fact.assumes)]

    @property
    def is_search_exhausted(self) -> bool:
        shortfall = self.guide(Shortfall)
        return shortfall is not None and shortfall.is_exhausted

    def most_roots(self) -> int | None:
        """The best guess at how many isolated roots there can be. It only guides."""
        for count in (self.guide(ExactCount), self.guide(FirstCount)):
            if count and count.dimension <= 0:
                return count.roots
        return min((fact.bound.value for fact in self if isinstance(fact, RootBound)), default=None)
