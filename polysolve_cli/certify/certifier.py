"""The one way from a proposal to a root."""

from collections import Counter
from functools import cached_property

import numpy as np
from flint import ctx

from polysolve_cli.certify import ties
from polysolve_cli.certify.proposals import (
    ClusterCentres,
    FactorRoots,
    Lifts,
    Points,
    PrecisePoints,
    Proposal,
    RepeatedEstimates,
    Sharpening,
    TieCounts,
    Union,
)
from polysolve_cli.certify.root_set import Enclosure, RootSet
from polysolve_cli.certify.simple_roots import SimpleRoots
from polysolve_cli.compile.problem import Problem
from polysolve_cli.evidence.facts import Facts, PieceCount, Pivots
from polysolve_cli.kernels.balls import FIRST_BITS


class Certifier:
    """For one problem, whose roots are wanted to `target_bits` in each coordinate."""

    def __init__(self, problem: Problem, target_bits: int, rng: "np.random.Generator") -> None:
        self.problem = problem
        self.target_bits = target_bits
        self.rng = rng

    @cached_property
    def _simple(self) -> SimpleRoots:
        """Made on first use: a problem with too few equations has no isolated roots to confirm."""
        return SimpleRoots(self.problem, self.rng)

    def certify(self, proposal: Proposal, roots: RootSet, facts: Facts) -> tuple[RootSet, np.ndarray | None]:
        """Return the roots with what holds of the proposal; for Points, also those that only seem roots."""
        bits = self._least_bits(facts)
        match proposal:
            case Points():
                resolved, others, unconfirmed = self._simple.from_doubles(proposal, bits, self.target_bits)
                return roots.with_simple(others, resolved), unconfirmed
            case PrecisePoints():
                confirmed = self._simple.from_balls(proposal._replace(bits=max(bits, proposal.bits)))
                return roots.with_simple(confirmed), None
            case Sharpening():
                return self._sharpened(roots, max(bits, proposal.bits), proposal.of_all), None
            case TieCounts(counts):
                return ties.decided(roots, self.problem, counts), None
            case Lifts() | Union():
                return self._from_pieces(roots, proposal, facts), None
            case ClusterCentres():
                bits = self._decisive_bits(facts) + 2 * self.target_bits
            case RepeatedEstimates():
                bits = proposal.bits
                # Paths follow a square combination, whose clusters may only just miss the extra equations.
                if proposal.extents and bits < self._least_bits(facts):
                    return roots, None
            case FactorRoots():
                bits = max((points.bits for _, _, points in proposal.factors), default=bits)
        from polysolve_cli.certify.multiple_roots import with_multiple

        return with_multiple(proposal, self._simple, roots, facts, bits), None

    def sharpened(self, roots: list[Enclosure], bits: int, facts: Facts) -> list[Enclosure]:
        """The same confirmed roots, the simple ones in smaller boxes."""
        simple = [root for root in roots if root.multiplicity == 1]
        sharper = iter(self._simple.sharpened(simple, max(bits, self._least_bits(facts))) if simple else ())
        return [next(sharper) if root.multiplicity == 1 else root for root in roots]

    def _least_bits(self, facts: Facts) -> int:
        if self.problem.is_square:
            return FIRST_BITS + max(self.problem.degrees)
        return self._decisive_bits(facts)

    def _from_pieces(self, roots: RootSet, proposal: Lifts | Union, facts: Facts) -> RootSet:
        """The simple roots of a square problem are certified on its own equations, like any others."""
        from polysolve_cli.certify import pieces

        is_lift = isinstance(proposal, Lifts)
        bits = proposal.bits if isinstance(proposal, Lifts) else FIRST_BITS + self.target_bits
        with ctx.workprec(bits):
            if isinstance(proposal, Lifts):
                found = pieces.lifted(proposal, self.problem.is_real)
            else:
                found = pieces.united(*proposal) or []
        simple = [root for root in found if root.multiplicity == 1]
        multiple = [root for root in found if root.multiplicity > 1]
        if not self.problem.is_square:
            roots = roots.with_simple(root for root in simple if self._simple.may_solve(root.box, bits))
        elif simple and (is_lift or roots.simple_count < len(simple)):
            starts = np.array([root.box for root in simple], object)
            roots = roots.with_simple(self._simple.from_balls(PrecisePoints(starts, bits)))
        count = facts.established(PieceCount)
        if not (count and multiple and all(self._simple.may_solve(root.box, bits) for root in multiple)):
            return roots
        pattern = Counter(root.multiplicity for root in multiple)
        return roots.with_multiple(multiple, pattern + Counter({1: count.roots - sum(pattern.elements())}))

    def _decisive_bits(self, facts: Facts) -> int:
        """The least precision at which equations that seem to hold are taken to hold."""
        bits = FIRST_BITS + 4 * self.problem.height + max(self.problem.degrees)
        pivots = facts.established(Pivots)
        return bits + 2 * pivots.bits if pivots else bits

    def _sharpened(self, roots: RootSet, bits: int, of_all: bool) -> RootSet:
        roots = roots.unpacked if of_all else roots
        due = [r for r in roots.loose if r.bits < bits and (of_all or not r.is_resolved(self.target_bits))]
        if not due:
            return roots
        sharper = dict(zip(map(id, due), self._simple.sharpened(due, bits), strict=True))
        return roots.narrowed([sharper.get(id(root), root) for root in roots.in_balls])
