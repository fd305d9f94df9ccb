"""Which roots of a table's rows are selected, and the values that they show."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.lowering import Angle, AngleOrder, Order
from polysolve_cli.compile.space import Space
from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.family.slot_program import row_program
from polysolve_cli.family.table_angles import TableAngles, order_of
from polysolve_cli.kernels.row_programs import RealBalls, padded
from polysolve_cli.kernels.row_roots import RowRoots
from polysolve_cli.options import Options

SHOWN_BITS = 30  # that a shown value's ball must fix: nine digits, of which the centre mostly has more
UNTESTED_BITS = 20  # the same, where the radii are only generous guesses
WORKING_BITS = 64


class TableListing(NamedTuple):
    """`is_decided` has an entry for each row, and the others one for each listed root."""

    is_decided: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    shown: dict[str, np.ndarray]

    def of_decided_rows(self) -> "TableListing":
        kept = np.flatnonzero(self.is_decided[self.rows])
        rows, values, errors = (part.take(kept, axis=0) for part in (self.rows, self.values, self.errors))
        return TableListing(
            self.is_decided, rows, values, errors, {x: own[kept] for x, own in self.shown.items()}
        )


class TableLister:
    """Raises UnsuitableError if the model's solutions must be read root by root."""

    def __init__(self, family: OpenSystem, space: Space, options: Options) -> None:
        lowering = family.lowering
        self._names = space.names
        self._parameters = family.parameters
        self._is_positive = options.positive
        self._is_real = options.real or options.positive or bool(lowering and lowering.implies_real)
        values = lowering.values if lowering else ()
        angles = {k: own for k, own in enumerate(values) if isinstance(own, Angle)}
        orders = lowering.orders if lowering else ()
        if lowering and lowering.may_discard:
            raise UnsuitableError("it has radicals or conjugates")
        if not self._is_real and (angles or orders or (lowering and lowering.real)):
            raise UnsuitableError("it has relations or angles beside complex unknowns")
        if any(isinstance(own, AngleOrder) for own in orders):
            raise UnsuitableError("a relation confines its angles")
        self._angles = TableAngles(angles, len(family.inputs)) if angles else None
        self._wants_degrees = options.degrees
        if space.problem.groups or options.digits or options.sort:
            raise UnsuitableError("its roots are projective, or need digits or sorting")
        self._orders = [own for own in orders if isinstance(own, Order)]
        parts = [f for own in self._orders for f in (own.numerator, *(g for g, _ in own.denominators))]
        self._signs = row_program(family, parts, space.problem.size)
        self._shown = dict(lowering.shown) if lowering else {}
        self._tape = Tape(self._shown.values())

    def listing(
        self, parameters: RealBalls, found: RowRoots, are_taken: np.ndarray, is_tested: bool
    ) -> TableListing:
        """Of the rows that are taken. It leaves out any root that is undecided or not sharp."""
        count, roots, size = found.points.shape
        is_decided = np.ones(count, bool)
        places = np.flatnonzero(
            (found.is_real if self._is_real else True) & are_taken[:, None] & found.is_root
        )
        points, radii = (part.reshape(-1, size).take(places, axis=0) for part in (found.points, found.radii))
        is_listed = found.is_sharp.take(places)
        may_be_listed = np.ones_like(is_listed)
        for holds, may_hold in self._relations(
            parameters, places // roots, RealBalls(points.real.T, radii.T)
        ):
            is_listed &= holds
            may_be_listed &= may_hold
        is_decided[places[may_be_listed & ~is_listed] // roots] = False
        if not is_listed.all():
            places, points, radii = (part.compress(is_listed, axis=0) for part in (places, points, radii))
        rows = places // roots
        own_columns = slice(len(self._names))
        if self._angles:
            self._angles.put_in(points, radii)
            order = order_of(rows, points[:, own_columns], radii[:, own_columns])
            points, radii = points[order], radii[order]
        points, radii = points[:, own_columns], radii[:, own_columns]
        shown = self._shown_at(parameters, rows, points, radii, SHOWN_BITS if is_tested else UNTESTED_BITS)
        for own in shown.values():
            is_decided[rows[np.isnan(own)]] = False
        if self._angles and self._wants_degrees:
            self._angles.all_to_degrees(points, radii)
        values = np.ascontiguousarray(points.real if self._is_real else points)
        return TableListing(is_decided, rows, values, reduce(np.maximum, radii.T), shown)

    def _relations(
        self, parameters: RealBalls, rows: np.ndarray, points: RealBalls
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each, at which of these real points it holds, and at which it may. A tie is never decided."""
        for k in range(len(self._names) if self._is_positive else 0):
            yield points.centres[k] > points.radii[k], points.centres[k] > -points.radii[k]
        if not self._orders or not len(rows):
            return
        table = (
            padded(np.vstack([given[:, rows], own])) for given, own in zip(parameters, points, strict=True)
        )
        (centres, radii), is_defined = self._signs.enclose(RealBalls(*table))
        signs = iter(np.where(is_defined & (np.abs(centres) > radii), np.sign(centres), 0)[:, : len(rows)])
        for order in self._orders:
            sign = math.prod((next(signs) ** power for _, power in order.denominators), start=next(signs))
            holds = np.isin(sign, order.signs) & (sign != 0)
            yield holds, holds | (sign == 0)

    def _shown_at(
        self, parameters: RealBalls, rows: np.ndarray, points: np.ndarray, radii: np.ndarray, bits: int
    ) -> dict[str, np.ndarray]:
        """NaN where a ball does not give so many bits of the value."""
        if not self._shown:
            return {}
        names = [*self._parameters, *self._names]
        centres = np.hstack([parameters.centres.T[rows], points]).tolist()
        widths = np.hstack([parameters.radii.T[rows], radii]).tolist()
        is_complex = points.imag.any(axis=1, keepdims=True)
        heights = np.hstack([0 * parameters.radii.T[rows], radii * is_complex]).tolist()
        found = []
        with ctx.workprec(WORKING_BITS):
            for own in zip(centres, widths, heights, strict=True):
                balls = (acb(arb(z.real, r), arb(z.imag, h)) for z, r, h in zip(*own, strict=True))
                point = dict(zip(names, balls, strict=True))
                found.append([_centre(value, bits) for value in self._tape.in_balls(point)])
        columns = np.array(found, complex).reshape(len(rows), len(self._shown)).T
        return dict(zip(self._shown, columns, strict=True))


def _centre(value: acb, bits: int) -> complex:
    if not value.is_finite() or value.rel_accuracy_bits() < bits:
        return math.nan
    return complex(*(0.0 if part.contains(0) else float(part) for part in (value.real, value.imag)))
