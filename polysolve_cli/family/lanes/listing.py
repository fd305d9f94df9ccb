"""From the roots of many rows to the solutions that are listed, in arrays."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from polysolve_cli.certify.lane_selection import ArraySelector, Roots, has_sign, is_positive
from polysolve_cli.compile.lowering import Angle
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.family.lanes.angles import ArrayAngles
from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.member_listing import distinct_radicals
from polysolve_cli.kernels.row_blocks import RealBalls
from polysolve_cli.kernels.row_roots import RowRoots

SHOWN_BITS = 30  # that a shown value's ball must fix: nine digits, of which the centre mostly has more
UNTESTED_BITS = 20  # the same, where the radii are only generous guesses


class ArrayListing(NamedTuple):
    """`is_decided` has an entry for each row, and the others one for each listed root."""

    is_decided: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    shown: dict[str, np.ndarray]

    def of_decided_rows(self) -> "ArrayListing":
        kept = np.flatnonzero(self.is_decided[self.rows])
        rows, values, errors = (part.take(kept, axis=0) for part in (self.rows, self.values, self.errors))
        return ArrayListing(
            self.is_decided, rows, values, errors, {x: own[kept] for x, own in self.shown.items()}
        )


class ArrayLister:
    """Raises UnsuitableError if the model's solutions must be read root by root."""

    def __init__(self, learnt: LearntFamily) -> None:
        system = learnt.system
        lowering = system.lowering
        space = learnt.generic.space
        self._options = options = learnt.generic.context.options
        if space.problem.groups or options.digits or options.sort:
            raise UnsuitableError("its roots are projective, or need digits or sorting")
        self._size = len(space.names)
        self._is_real = space.system.lists_real_only(options)
        self._needs_real_root = self._is_real
        self._own_columns = [[k] for k in range(self._size)]
        self._plain = [
            k for k in range(self._size) if not (lowering and isinstance(lowering.values[k], Angle))
        ]
        self._selector = self._angles = self._shown = None
        if not lowering:
            return
        self._needs_real_root = lowering.domain != "complex" or (self._is_real and not lowering.radicals)
        real = range(self._size) if self._is_real else sorted(lowering.real)
        inputs = len(system.inputs)
        self._selector = ArraySelector(lowering, inputs, space.problem.size, real, distinct_radicals(learnt))
        self._own_columns = self._selector.own_columns
        self._angles = ArrayAngles(lowering, inputs) if len(self._plain) < self._size else None
        if lowering.shown:
            from polysolve_cli.family.lanes.shown import ShownValues

            self._shown = ShownValues(system, space.names)

    def listing(
        self,
        parameters: RealBalls,
        inputs: RealBalls,
        found: RowRoots,
        are_taken: np.ndarray,
        is_tested: bool,
    ) -> ArrayListing:
        """Of the rows that are taken. It leaves out any root that is undecided or not sharp."""
        count, each, size = found.points.shape
        is_decided = np.ones(count, bool)
        places = np.flatnonzero(
            (found.is_real if self._needs_real_root else True) & are_taken[:, None] & found.is_root
        )
        points, radii = (part.reshape(-1, size).take(places, axis=0) for part in (found.points, found.radii))
        roots = Roots(places // each, points, radii, found.is_real.take(places), found.is_sharp.take(places))
        tests = [
            is_positive(roots.values(self._own_columns[k])) for k in self._plain if self._options.positive
        ]
        if self._selector:
            is_decided[roots.rows[self._selector.has_twins(roots)]] = False
            tests += self._selector.tests(roots, inputs)
        roots = _passing(roots, tests, is_decided)
        is_decided[roots.rows[~roots.is_sharp]] = False
        if self._selector:
            roots = self._solutions(roots, is_decided)
        points, radii = roots.points[:, : self._size], roots.radii[:, : self._size]
        shown = self._shown_at(parameters, roots, is_tested)
        for own in shown.values():
            is_decided[roots.rows[np.isnan(own)]] = False
        if self._angles and self._options.degrees:
            self._angles.others_to_degrees(points, radii)
        values = np.ascontiguousarray(points.real if self._is_real else points)
        return ArrayListing(is_decided, roots.rows, values, reduce(np.maximum, radii.T), shown)

    def _solutions(self, roots: Roots, is_decided: np.ndarray) -> Roots:
        """In order, with the user's unknowns in the first columns."""
        if not self._is_real:
            own = list(map(roots.values, self._own_columns))
            is_real = np.all([values.is_real for values in own], axis=0)
            is_complex = np.any([values.centres.imag for values in own], axis=0)
            is_decided[roots.rows[~is_real & ~is_complex]] = False
            roots = roots._replace(is_real=is_real)
            for k, values in enumerate(own):
                roots.points[:, k], roots.radii[:, k], _ = values
        if self._angles:
            self._angles.put_in(roots.points, roots.radii)
            places, points, radii = self._angles.in_intervals(roots.points, roots.radii)
            roots = roots.taken(places)._replace(points=points, radii=radii)
            tests = (has_sign(signs, order.signs) for order, signs in self._angles.signs(points, radii))
            roots = _passing(roots, tests, is_decided)
            self._angles.to_own_units(roots.points, roots.radii)
        return roots.taken(self._order(roots)) if self._angles or not self._is_real else roots

    def _order(self, roots: Roots) -> np.ndarray:
        """By their rows, real ones first, and then by their parts. Those that overlap count as equal."""
        groups = 2 * roots.rows + ~roots.is_real
        order = np.argsort(groups, kind="stable")
        groups = groups[order]
        for z, widths in zip(roots.points.T[: self._size], roots.radii.T, strict=False):
            for values in (z.real,) if self._is_real else (z.real, z.imag):
                order = order[np.lexsort((values[order], groups))]
                is_apart = np.diff(values[order]) > widths[order[1:]] + widths[order[:-1]]
                groups = np.cumsum(np.append(False, is_apart | (np.diff(groups) > 0)))[: len(order)]
        return order

    def _shown_at(self, parameters: RealBalls, roots: Roots, is_tested: bool) -> dict[str, np.ndarray]:
        if not self._shown:
            return {}
        given = [part.T[roots.rows] for part in parameters[:2]]
        radii = roots.radii[:, : self._size]
        boxes = (
            [given[0], roots.points[:, : self._size]],
            [given[1], radii],
            [0 * given[1], radii * ~roots.is_real[:, None]],
        )
        centres, widths, heights = map(np.hstack, boxes)
        return self._shown.at(centres, widths, heights, SHOWN_BITS if is_tested else UNTESTED_BITS)


def _passing(roots: Roots, tests: Iterable[np.ndarray], is_decided: np.ndarray) -> Roots:
    """A test that fails decides. The rows of other roots with one that is open are no longer decided."""
    stacked = np.array(list(tests))
    if not len(stacked):
        return roots
    is_decided[roots.rows[stacked.all(axis=0) & np.isnan(stacked).any(axis=0)]] = False
    return roots.taken(np.flatnonzero((stacked == 1).all(axis=0)))
