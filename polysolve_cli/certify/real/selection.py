"""Whether a real root obeys the relations, and which of its coordinates are exactly zero.

More digits decide a near miss. A tie is decided exactly: some coordinates are pinned to exact values, the
equations that then vanish are dropped, and the others are shown to have the same root.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, ctx

from polysolve_cli.certify.real.certifier import RESIDUAL_BITS, RealCertifier, real_box
from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.compile.real.candidates import Candidates
from polysolve_cli.compile.real.constants import UndecidedError
from polysolve_cli.evidence.facts import Selection, deduced
from polysolve_cli.expr import intervals
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.kernels.balls import ZERO_BITS
from polysolve_cli.kernels.real_system import RealBox, RealSystem

SPARE_BITS = 32  # by which a fraction must be simpler than chance would make it, to be worth an exact test
LAST_BITS = 4096  # beyond what the model's numbers call for; a tie that survives them stays open
BITS_PER_HEIGHT = 8
KEPT_PROBLEMS = 256  # with some unknowns pinned; many roots share a few, or else each has its own


class Pinned(NamedTuple):
    """A root as exact values of some unknowns, and a box for the system that is left in the others."""

    values: Mapping[Expr, Expr]
    system: RealSystem
    box: RealBox


class Judged(NamedTuple):
    root: Enclosure
    is_selected: bool | None  # None if it stays open
    pinned: Pinned


def selection_of(judged: Sequence[Judged]) -> Selection:
    count = sum(x.root.multiplicity for x in judged if x.is_selected)
    is_decided = all(x.is_selected is not None for x in judged)
    may_discard = is_restrictive = False  # both speak of complex solutions, and none were sought
    return deduced(Selection, [], count, count == 0, is_decided, may_discard, is_restrictive)


class RealSelector:
    def __init__(self, certifier: RealCertifier, target_bits: int) -> None:
        self._certifier = certifier
        self.problem = certifier.problem
        self._target_bits = target_bits
        self._smaller: dict[frozenset, RealCertifier] = {}

    @cached_property
    def _candidates(self) -> Candidates:
        return Candidates(self.problem)

    def decided(self, root: Enclosure) -> Judged:
        """With no more digits than it has: a near miss stays open, and so may a coordinate."""
        pinned = Pinned({}, self._certifier.system, real_box(root))
        try:
            with ctx.workprec(max(root.bits, RESIDUAL_BITS)), np.errstate(all="ignore"):
                judged = self._as_it_stands(root, pinned)
                exact = self._pinned(pinned.box) if judged.is_selected is None else None
                return self._as_it_stands(root, exact) if exact else judged
        except UndefinedError:
            return Judged(root, False, pinned)
        except UndecidedError:
            return Judged(root, None, pinned)

    def judged(self, root: Enclosure, pinned: Pinned | None = None) -> Judged:
        """A selected root is accurate to the target, but for a coordinate that no test tells from zero."""
        pinned = pinned or Pinned({}, self._certifier.system, real_box(root))
        bits = first = max(root.bits, RESIDUAL_BITS)
        called_for = max(bits, 2 * self._target_bits) + BITS_PER_HEIGHT * self.problem.height
        try:
            if root.values:
                pinned = Pinned(root.values, self._with_values(root.values).system, [])
            while True:
                with ctx.workprec(bits), np.errstate(all="ignore"):
                    judged = self._as_it_stands(root, pinned)
                    may_pin = not pinned.values and (judged.is_selected is None or bits == first)
                    if may_pin and not _is_settled(judged, self._target_bits):
                        pinned = self._pinned(pinned.box) or pinned
                        judged = self._as_it_stands(root, pinned)
                is_tie = judged.is_selected is None
                last = called_for + LAST_BITS if is_tie else max(called_for, ZERO_BITS + self._target_bits)
                if _is_settled(judged, self._target_bits) or bits >= last:
                    return judged
                bits = min(max((4 if is_tie else 8) * bits, self._target_bits + RESIDUAL_BITS), last)
                pinned = self.sharpened(pinned, bits)
        except UndefinedError:
            return Judged(root, False, pinned)
        except UndecidedError:
            return Judged(root, None, pinned)

    def sharpened(self, pinned: Pinned, bits: int) -> Pinned:
        with ctx.workprec(bits):
            return pinned._replace(box=pinned.system.sharpened(pinned.box)) if pinned.box else pinned

    def box_at(self, judged: Judged, bits: int) -> list[Interval]:
        """In all the unknowns, sharpened if that is more bits than it has."""
        pinned = self.sharpened(judged.pinned, bits) if bits > judged.root.bits else judged.pinned
        with ctx.workprec(bits):
            return self.whole_box(pinned)

    def whole_box(self, pinned: Pinned) -> list[Interval]:
        """In all the unknowns, at the working precision."""
        others = iter(pinned.box)
        exact = pinned.values
        return [
            around(constant_ball(exact[x]).real) if x in exact else next(others)
            for x in self.problem.unknowns
        ]

    def _as_it_stands(self, root: Enclosure, pinned: Pinned) -> Judged:
        is_selected: bool | None = True
        if pinned.system.problem.relations or pinned.system.problem.cancelled:
            obeys, is_defined = pinned.system.relations(pinned.box)
            is_selected = False if False in obeys else True if is_defined and all(obeys) else None
        box = tuple(acb(x.ball) for x in self.whole_box(pinned))
        return Judged(replace(root, box=box, bits=ctx.prec), is_selected, pinned)

    def _with_values(self, values: Mapping[Expr, Expr]) -> RealCertifier:
        key = frozenset(values.items())
        if key not in self._smaller:
            self.problem.build.renew()  # the limit on the graph is for one model, not for one at each root
            if len(self._smaller) == KEPT_PROBLEMS:
                self._smaller.clear()
            self._smaller[key] = RealCertifier(self.problem.with_values(dict(values)), is_searched=False)
        return self._smaller[key]

    def _pinned(self, box: RealBox) -> Pinned | None:
        """With every coordinate that looks exact, or else with those that look zero."""
        guesses = zip(
            self.problem.unknowns, (self._candidates.within(x, SPARE_BITS) for x in box), strict=True
        )
        values = {unknown: value for unknown, value in guesses if value}
        zeros = {unknown: value for unknown, value in values.items() if value is self.problem.build.zero}
        tries = [values] if values == zeros else [values, zeros]
        return next(filter(None, (self._pinned_to(own, box) for own in tries if own)), None)

    def _pinned_to(self, values: dict[Expr, Expr], box: RealBox) -> Pinned | None:
        """Raises UndefinedError if the root is there, and one of the other conditions has no value."""
        try:
            smaller = self._with_values(values)
        except UndecidedError:
            return None
        except UndefinedError:
            if self._lies_at(values, box):
                raise
            return None
        return self._isolated(smaller, values, box)

    def _lies_at(self, values: dict[Expr, Expr], box: RealBox) -> bool:
        """Whether the root is shown to have these values, by the equations alone."""
        try:
            smaller = RealCertifier(self.problem.equations_alone().with_values(values), is_searched=False)
        except (UndefinedError, UndecidedError):
            return False
        return self._isolated(smaller, values, box) is not None

    def _isolated(self, smaller: RealCertifier, values: dict[Expr, Expr], box: RealBox) -> Pinned | None:
        """If the root in the box is one of the problem that is left at these values."""
        if not smaller.problem.is_square:
            return None
        rest = [x for x, unknown in zip(box, self.problem.unknowns, strict=True) if unknown not in values]
        isolated = smaller.root_near(rest) if rest else []
        if isolated is None:
            return None
        pinned = Pinned(values, smaller.system, isolated)
        both = [intervals.hull(pair) for pair in zip(box, self.whole_box(pinned), strict=True)]
        return pinned if self._certifier.is_injective(both) else None


def _is_settled(judged: Judged, bits: int) -> bool:
    return judged.is_selected is False or (judged.is_selected is True and judged.root.is_resolved(bits))
