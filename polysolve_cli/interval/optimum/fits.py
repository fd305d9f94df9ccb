"""Contracts boxes by a sum of squares over rows of data."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from polysolve_cli.compile.real.fits import Residuals
from polysolve_cli.compile.real.spans import Divided, Spans
from polysolve_cli.interval import contractors
from polysolve_cli.interval.boxes import are_alive, are_bounded, widths
from polysolve_cli.interval.optimum.least_squares import TaylorModel, ranges_and_least
from polysolve_cli.kernels.compiled_problem import compiled_rows
from polysolve_cli.kernels.compiled_rows import CompiledRows, OnRows
from polysolve_cli.kernels.interval_newton import as_boxes, centres_and_radii, outward, times
from polysolve_cli.kernels.interval_program import WHOLE_LINE
from polysolve_cli.kernels.threads import ONE_AT_A_TIME

_Relative = list[tuple[CompiledRows, np.ndarray]]
_Divided = list[tuple[Divided, CompiledRows]]


class SumOfSquares:
    """Its boxes have the unknowns of the sum, and last its value."""

    def __init__(self, residuals: Residuals) -> None:
        self._given = residuals
        summand = residuals.summand
        self.residuals = compiled_rows(summand)
        self.is_linear = np.array([x in residuals.linear for x in summand.unknowns])
        self._linear = np.flatnonzero(self.is_linear)
        self._columns = compiled_rows(summand, [summand.term, *residuals.linear.values()])
        self._gradient = compiled_rows(summand, [own.term for own in summand.slopes])

    def contract(self, boxes: np.ndarray) -> int:
        """As a contractor does. Returns how often all the rows were evaluated for a box."""
        passes = 0
        ways = [self._in_linear_unknowns, self._in_all] if self.is_linear.any() else [self._in_all]
        for contract in ways:
            due = np.flatnonzero(are_alive(boxes))
            own = boxes[due]
            passes += contract(own) if len(own) else 0
            boxes[due] = own
        return passes

    def _in_linear_unknowns(self, boxes: np.ndarray) -> int:
        """The others stay intervals in the coefficients, so these need no bounds."""
        centres, _ = centres_and_radii(boxes[:, self._linear])
        centres[np.abs(centres) < widths(boxes[:, self._linear])] = 0  # which keeps the constant part narrow
        values, is_continuous, _ = self._columns.enclose(self._at(boxes, centres))
        taylor = TaylorModel.of(is_continuous, values[:, :, 0], values[:, :, 1:])
        _narrow(boxes, self._linear, centres, taylor)
        due = np.flatnonzero(are_alive(boxes) & ~(taylor.is_whole & are_bounded(boxes[:, :-1])))
        own = boxes[due]
        passes = self._in_span(own) if len(own) else 0
        boxes[due] = own
        return passes + 2 * len(boxes)

    def _in_span(self, boxes: np.ndarray) -> int:
        """Where its own columns overflow or bound nothing, others may still give a lower bound."""
        at = self._at(boxes, np.zeros((len(boxes), len(self._linear))))
        with ONE_AT_A_TIME:  # they are compiled at their first use
            rest_rows, relative, divided = self._rest, self._relative, self._divided
        rest = rest_rows.enclose(at)
        free = np.tile(WHOLE_LINE, (len(boxes), len(self._linear), 1))
        narrower = boxes.copy()
        passes = 0
        for columns in self._other_columns(at, relative, divided):
            is_continuous = rest.is_continuous & columns.is_continuous
            taylor = TaylorModel.of(is_continuous, rest.values[:, :, 0], columns.values)
            _, least = ranges_and_least(taylor, free, boxes[:, -1, 1])
            narrower[:, -1, 0] = np.fmax(narrower[:, -1, 0], least)
            passes += 2 * len(boxes)
        contractors.intersect(boxes, narrower)
        return passes

    def _in_all(self, boxes: np.ndarray) -> int:
        due = np.flatnonzero(are_bounded(boxes[:, :-1]))
        own = boxes[due]
        if len(own):
            centres, radii = centres_and_radii(own[:, :-1])
            _narrow(own, np.arange(centres.shape[1]), centres, self._taylor(own[:, :-1], centres, radii))
            boxes[due] = own
        return (3 + boxes.shape[1]) * len(own)

    def _taylor(self, boxes: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> TaylorModel:
        """Of the second order; but by the mean value theorem for a row with a kink, or on a wide box."""
        values, _, at_centres = self.residuals.enclose(as_boxes(centres), with_slopes=True)
        is_continuous = self.residuals.enclose(boxes).is_continuous
        slopes, is_smooth, bends = self._gradient.enclose(boxes, with_slopes=True)
        halves = outward(bends / 2).reshape(*bends.shape[:2], -1, 2)
        squares = (radii[:, None] * radii[..., None]).reshape(len(radii), -1)
        is_bent = is_smooth & (times(widths(halves), squares) < times(widths(slopes), radii))
        a = np.where(is_bent[..., None, None], at_centres[:, :, 0], slopes)
        return TaylorModel.of(
            is_continuous, values[:, :, 0], a, np.where(is_bent[..., None, None], halves, 0)
        )

    def _other_columns(self, boxes: np.ndarray, relative: _Relative, divided: _Divided) -> Iterator[OnRows]:
        for rows, data in relative:
            yield rows.enclose(boxes, data=data)
        for own, rows in divided:
            from_zero = boxes.copy()
            column = self._given.summand.unknowns.index(own.unknown)
            from_zero[:, column] = from_zero[:, column].clip([-np.inf, 0], [0, np.inf])
            yield rows.enclose(from_zero)

    @cached_property
    def _rest(self) -> CompiledRows:
        return compiled_rows(self._given.summand, [self._given.constant_part])

    @cached_property
    def _relative(self) -> _Relative:
        """With the data of its placeholders, for each of the two rows that they may refer to."""
        relative = Spans(self._given).relative()
        if not relative:
            return []
        rows = compiled_rows(self._given.summand, relative.columns, relative.placeholders)
        exact = np.array(self._given.rows, object)
        steering = rows.data[:, relative.steering, 0]
        found = []
        for first in (steering.argmin(), steering.argmax()):
            differences = outward(rows.data - rows.data[first, :, ::-1])
            differences[exact == exact[first]] = 0
            firsts = np.broadcast_to(rows.data[first], rows.data.shape)
            found.append((rows, np.hstack([rows.data, firsts, differences])))
        return found

    @cached_property
    def _divided(self) -> _Divided:
        own = list(self._given.linear.values())
        return [
            (x, compiled_rows(self._given.summand, [*own[: x.place], x.slope, *own[x.place + 1 :]]))
            for x in Spans(self._given).divided()
        ]

    def _at(self, boxes: np.ndarray, linear: np.ndarray) -> np.ndarray:
        """The unknowns of the sum, with the linear ones at these values."""
        at = boxes[:, :-1].copy()
        at[:, self._linear] = as_boxes(linear)
        return at


def _narrow(boxes: np.ndarray, columns: np.ndarray, centres: np.ndarray, taylor: TaylorModel) -> None:
    offsets = outward(boxes[:, columns] - centres[..., None])
    offsets, least = ranges_and_least(taylor, offsets, boxes[:, -1, 1])
    narrower = boxes.copy()
    narrower[:, columns] = outward(offsets + centres[..., None])
    narrower[:, -1, 0] = least
    contractors.intersect(boxes, narrower)
