"""The warnings about rounded decimals, for many members of a family at once."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from polysolve_cli.certify.packed import BoxArray
from polysolve_cli.compile.scaling import Balancing
from polysolve_cli.engine.answer import notices
from polysolve_cli.expr.constants import exact
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.model.members import Row
from polysolve_cli.results import Notice

KEPT_PATTERNS = 8  # of terms that vanish; most families have one


class RoundingWarnings:
    """They look at the roots as each member alone would scale them."""

    def __init__(self, learnt: LearntFamily) -> None:
        generic, slotted = learnt.generic, learnt.slotted
        self._space = generic.space
        self._options = generic.context.options
        kept = [slotted.equations[k] for k in generic.space.kept]
        self._balancing = lru_cache(KEPT_PATTERNS)(self._with_terms)
        self._exponents = np.array([a for f in kept for a in f])
        self._ends = np.cumsum(list(map(len, kept)))[:-1]
        # For each term: the size of its factor, and its slot, or else the column of ones after them.
        self._factors = np.array([exact.log2_size(c) for f in kept for c, _ in f.values()])
        self._slots = np.array([-1 if k is None else k for f in kept for _, k in f.values()])

    @np.errstate(all="ignore")
    def of(self, rows: Sequence[Row], slots: Discs, boxes: BoxArray) -> dict[int, list[Notice]]:
        """By the numbers of the rows, of which each has as many boxes."""
        space = self._space
        digits = np.maximum([row.decimal_digits for row in rows], space.system.decimal_digits)
        if digits.max() < notices.ROUNDED_FROM_DIGITS or not notices.may_owe_to_rounding(space.system):
            return {}
        shifts = (np.array(space.powers) - self._powers(slots))[:, None]
        points = boxes.high.reshape(len(rows), -1, len(space.powers)) * 2.0**shifts
        for group, chart in zip(space.problem.groups, space.problem.charts, strict=True):
            heights = sum(float(c) * points[:, :, a.index(1)] for a, c in chart.items() if any(a))
            points[:, :, group] /= np.expand_dims(heights, 2)
        shown = points[:, :, : len(space.names)]
        return notices.about_rounding_in_each(shown, digits, bool(space.problem.groups), self._options)

    def _powers(self, slots: Discs) -> np.ndarray:
        """(members, unknowns). A term that may vanish is taken to."""
        sizes = np.where(np.abs(slots.high) > slots.radii, np.abs(slots.high), 0)
        logarithms = np.log2(np.hstack([sizes, np.ones((len(sizes), 1))]))[:, self._slots] + self._factors
        alike: dict[bytes, list[int]] = {}
        for k, has_term in enumerate(np.isfinite(logarithms)):
            alike.setdefault(has_term.tobytes(), []).append(k)
        powers = np.zeros((len(sizes), len(self._space.powers)), int)
        for pattern, members in alike.items():
            balancing, terms = self._balancing(pattern)
            own = logarithms[members].T
            powers[members] = balancing.powers([own[places] for places in terms]).T
        return powers

    def _with_terms(self, pattern: bytes) -> tuple[Balancing, list[np.ndarray]]:
        """For members that have just these terms; and the places of those of each equation that is left."""
        has_term = np.frombuffer(pattern, bool)
        parts = (places[has_term[places]] for places in np.split(np.arange(len(has_term)), self._ends))
        terms = [places for places in parts if len(places)]
        lowering = self._space.system.lowering
        supports = [self._exponents[places] for places in terms]
        return Balancing(supports, len(self._space.powers), lowering.turning if lowering else ()), terms
