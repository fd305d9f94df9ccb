"""What may be put to the certifier. A proposal claims nothing: a false one only costs time."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.balls import Estimates, Point

if TYPE_CHECKING:
    from polysolve_cli.compile.pieces.blocks import EquationBlock
    from polysolve_cli.compile.pieces.chain import Head


class Points(NamedTuple):
    """Starts for simple roots, in (count, unknowns) doubles. One of a conjugate pair is enough."""

    starts: np.ndarray
    may_need_balls: bool = True  # otherwise those that fail in double-doubles are not worth multiprecision


class PrecisePoints(NamedTuple):
    """The same in balls, to be refined at so many bits or more."""

    starts: np.ndarray
    bits: int = 0
    patience: int = 2  # Newton steps that may fail to converge fast, as they do near a cluster


class ClusterCentres(NamedTuple):
    """Every multiple root, in doubles, with its multiplicity."""

    centres: Sequence[tuple[np.ndarray, int]]
    may_deflate: bool  # otherwise only rational roots are worth confirming from doubles
    replay_bits: int | None = None  # the precision of the Gröbner replay, if they came from one
    extents: Sequence[Point] = ()  # of those that are clusters of paths


class RepeatedEstimates(NamedTuple):
    """Every multiple root, as computed with so many bits, and as computed before with about half."""

    current: Estimates
    previous: Estimates
    bits: int
    # Where they are clusters of paths, and not from a replay: each box holds all that seems to be one point.
    extents: Sequence[Point] = ()


class FactorRoots(NamedTuple):
    """Every multiple root of one equation in one unknown, as the simple roots of its exact factors."""

    factors: Sequence[tuple[Polynomial, int, PrecisePoints]]  # each with its multiplicity


class Sharpening(NamedTuple):
    """Smaller boxes for the simple roots: for all, or for those that are not resolved."""

    bits: int
    of_all: bool = False


# The roots at which these unknowns are all zero; or with None, those whose conjugates are roots too.
RootTie = frozenset[int] | None


class TieCounts(NamedTuple):
    """How many distinct roots have each tie, exactly. Only for a set of roots that lacks none."""

    counts: Mapping[RootTie, int]


class Lifts(NamedTuple):
    """Roots of a chain's heads, with starts for the tail. With the known roots they must be all."""

    heads: Sequence[tuple["Head", RootSet]]
    tail: Sequence["EquationBlock"]
    choices: np.ndarray  # (count, heads): the number of a root from each
    starts: np.ndarray  # (count, unknowns) doubles
    bits: int


class PieceRoots(NamedTuple):
    roots: RootSet  # all that the piece has
    power: int  # the product of its factors' multiplicities


Meeting = frozenset[int]  # the numbers of some pieces


class Union(NamedTuple):
    """Every piece of a factored problem, and exactly how many distinct roots some of them share."""

    pieces: Sequence[PieceRoots]
    counts: Mapping[Meeting, int]


Multiple = ClusterCentres | RepeatedEstimates | FactorRoots
Proposal = Points | PrecisePoints | Multiple | Sharpening | TieCounts | Lifts | Union
