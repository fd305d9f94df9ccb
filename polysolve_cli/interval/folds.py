"""A near miss at a fold, decided at a cost that hardly depends on how near it is.

All equations but one give the other unknowns as functions of a free one (Lyapunov and Schmidt). The last
equation is then a function g of that. Where g″ keeps its sign, g has at most two roots, and its value at the
extremum says whether it has any.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.kernels.real_system import RealBox, RealSystem, centre_of
from polysolve_cli.work import Work

MAX_UNKNOWNS = 12  # the second derivatives are as many as its cube
FIRST_BITS = 128
BITS_PER_HEIGHT = 8  # the value at the extremum may cancel so many times the model's longest number
REACHES = 2.0 ** -np.arange(4, 64, 4)  # of the region, beside the free coordinate or 1
INFLATIONS = 4
MAX_STEPS = 16  # of Newton's method, each of which doubles the digits
NEAR_EXTREMUM = 2.0**-20  # of g: the rest of the way changes it by less


class Fold(NamedTuple):
    """The region holds no root; or else at most two, which are near the estimates."""

    region: RealBox
    estimates: list[RealBox]
    bits: int


class _Split(NamedTuple):
    rows: list[int]  # the last is the equation g
    columns: list[int]  # the last is the free unknown


class Folds:
    def __init__(self, system: RealSystem) -> None:
        self._system = system
        self._size = system.problem.size

    def near(self, box: RealBox) -> Work[Fold | None]:
        """With a region that holds the box. None unless that is a fold, and no exact tangency."""
        problem = self._system.problem
        if not problem.is_square or self._size > MAX_UNKNOWNS:
            return None
        yield len(REACHES) * self._system.seconds
        with ctx.workprec(FIRST_BITS):
            jacobian = self._system.jacobian(centre_of(box))
            split = None if jacobian is None else _pivots(jacobian)
            found = self._region(box, split) if split else None
        if not (split and found):
            return None
        return (yield from self._at_extremum(*found, split))

    def _region(self, box: RealBox, split: _Split) -> tuple[RealBox, arb] | None:
        """The widest in which the curve is a graph, and g″ is not 0; and g″ on it."""
        free = split.columns[-1]
        centre = centre_of(box)[free].lo
        for reach in (REACHES * max(1.0, abs(float(centre)))).tolist():
            if not reach > box[free].width:
                break
            region = self._tube([*box[:free], around(centre + arb(0, reach)), *box[free + 1 :]], split)
            derivatives = self._derivatives(region, split) if region else None
            if region and derivatives and not derivatives[1].contains(0):
                return region, derivatives[1]
        return None

    def _tube(self, box: RealBox, split: _Split) -> RealBox | None:
        """The box, widened until it has just one point of the curve for each value of the free unknown."""
        for _ in range(INFLATIONS):
            image = self._image(box, split)
            if image is None:
                return None
            solved = split.columns[:-1]
            if all(box[j].lo < image[j].lo and image[j].hi < box[j].hi for j in solved):
                return box
            both = [intervals.hull(pair) for pair in zip(box, image, strict=True)]
            box = [
                around(x.ball + arb(0, x.width / 4)) if j in solved else box[j] for j, x in enumerate(both)
            ]
        return None

    def _image(self, box: RealBox, split: _Split) -> list[Interval] | None:
        """Under Krawczyk's operator for the curve, with the free unknown as a parameter."""
        image = list(box)
        rows, solved = split.rows[:-1], split.columns[:-1]
        if not rows:
            return image
        jacobian = self._system.jacobian(box)
        if jacobian is None:
            return None
        try:
            inverse = _part(jacobian, rows, solved).mid().inv().mid()
        except ZeroDivisionError:
            return None
        centre = centre_of(box)
        residuals = self._system.residuals(centre)
        offsets = arb_mat([[(x.lo - c.lo).union(x.hi - c.lo)] for x, c in zip(box, centre, strict=True)])
        columns = range(self._size)
        contraction = arb_mat([[int(j == own) for j in columns] for own in solved])
        contraction -= inverse * _part(jacobian, rows, list(columns))
        steps = contraction * offsets - inverse * arb_mat([[residuals[i].ball] for i in rows])
        for j, step in zip(solved, steps.entries(), strict=True):
            image[j] = intervals.total(centre[j], around(step))
        return image

    def _on_curve(self, region: RealBox, place: arb, split: _Split) -> RealBox:
        """A narrow box round its point at this value of the free unknown."""
        box = list(region)
        box[split.columns[-1]] = Interval(place, place)
        floor = arb((1, -2 * ctx.prec))  # a coordinate that is zero could shrink for ever
        while image := self._image(box, split):
            narrower = list(map(intervals.within, box, image))
            if not any(floor < x.width > 2 * y.width for x, y in zip(box, narrower, strict=True)):
                return narrower
            box = narrower
        return box

    def _derivatives(self, box: RealBox, split: _Split) -> tuple[arb, arb] | None:
        """g′ and g″ at all points of the curve in the box."""
        try:
            values, is_smooth = self._second_order.in_intervals(self._system.named(box))
        except UndefinedError:
            return None
        jacobian = self._system.jacobian(box)
        if jacobian is None or not (is_smooth and all(x.is_finite for x in values)):
            return None
        (*rows, last), (*solved, free) = split
        tangent = {free: arb(1)}
        weights = {last: arb(1)}
        try:
            if rows:
                block = _part(jacobian, rows, solved)
                tangent |= zip(solved, (-block.solve(_part(jacobian, rows, [free]))).entries(), strict=True)
                left = block.transpose().solve(_part(jacobian, [last], solved).transpose())
                weights |= zip(rows, (-left).entries(), strict=True)
        except ZeroDivisionError:
            return None
        slope = sum((jacobian[last, j] * t for j, t in tangent.items()), arb(0))
        places = zip(np.ndindex(self._size, self._size, self._size), values, strict=False)
        terms = (weights[i] * x.ball * tangent[j] * tangent[k] for (i, j, k), x in places if not x.is_zero)
        return slope, sum(terms, arb(0))

    @cached_property
    def _second_order(self) -> Tape:
        """The Hessians; and the gradients, whose jumps those do not show."""
        problem = self._system.problem
        build = problem.build

        def gradients(functions: Sequence[Expr]) -> list[Expr]:
            each = (real_gradient(build, f) for f in functions)
            return [gradient.get(x, build.zero) for gradient in each for x in problem.unknowns]

        slopes = gradients(problem.equations)
        return Tape([*gradients(slopes), *slopes])

    def _at_extremum(self, region: RealBox, bend: arb, split: _Split) -> Work[Fold | None]:
        """Newton's method on g′, until Taylor's formula decides."""
        span = region[split.columns[-1]]
        place = centre_of([span])[0].lo
        most_bits = 4 * FIRST_BITS + BITS_PER_HEIGHT * self._system.problem.height
        for step in range(MAX_STEPS):
            bits = min(FIRST_BITS << step // 2, most_bits)
            yield bits.bit_length() * self._system.seconds
            with ctx.workprec(bits):
                point = self._on_curve(region, place, split)
                value = self._system.residuals(point)[split.rows[-1]].ball
                slope, own_bend = self._derivatives(point, split) or (arb("nan"), bend)
                if slope * slope < 2 * value * bend:
                    return Fold(region, [], bits)
                if slope * slope < -NEAR_EXTREMUM * value * bend:
                    distance = (-2 * value / own_bend).sqrt()
                    places = [(place + side * distance).mid() for side in (-1, 1)]
                    if not all(span.lo < x < span.hi for x in places):
                        return None
                    return Fold(region, [self._on_curve(region, x, split) for x in places], bits)
                place = (place - slope / own_bend).mid()
            if not span.lo < place < span.hi or (bits == most_bits and value.contains(0)):
                break
        return None


def _part(matrix: arb_mat, rows: list[int], columns: list[int]) -> arb_mat:
    return arb_mat([[matrix[i, j] for j in columns] for i in rows])


def _pivots(jacobian: arb_mat) -> _Split:
    """By Gauss's elimination, with the largest entry each time."""
    matrix = np.nan_to_num(np.array([float(x) for x in jacobian.entries()])).reshape(jacobian.nrows(), -1)
    matrix /= np.abs(matrix).max(axis=1, keepdims=True).clip(1)
    split = _Split([], [])
    for _ in matrix:
        sizes = np.abs(matrix)
        sizes[split.rows] = sizes[:, split.columns] = -1
        row, column = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
        split.rows.append(row)
        split.columns.append(column)
        matrix -= np.outer(matrix[:, column], matrix[row] / (matrix[row, column] or 1))
    return split
