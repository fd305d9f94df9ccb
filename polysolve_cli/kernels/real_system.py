"""A real problem on one box at a time, at the working precision: its values, and Krawczyk's operator."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.intervals import Interval, UndefinedError, around
from polysolve_cli.kernels.interval_newton import are_contracting
from polysolve_cli.kernels.interval_program import HUGE, TINY
from polysolve_cli.model.model import Sign

RealBox = Sequence[Interval]
INFLATIONS = 12  # each is a Newton step too
STEPS_PER_JACOBIAN = 6  # of those that narrow a box; a Jacobian costs about as much as so many
SECONDS_PER_STEP = 1e-5  # of a tape on intervals


class Image(NamedTuple):
    """Of a box under Krawczyk's operator. It holds every root in the box."""

    box: list[Interval]
    is_injective: bool  # the equations have at most one root in the box
    is_inside: bool  # strictly; then a square system has one


def _obeys(value: Interval, sign: Sign) -> bool | None:
    if value.is_zero:
        return sign == ">="
    if sign == "!=":
        return None if value.holds_zero else True
    if value.lo > 0 or (sign == ">=" and value.lo >= 0):
        return True
    return False if value.hi < 0 or (sign == ">" and value.hi <= 0) else None


def centre_of(box: RealBox) -> list[Interval]:
    """A point of it, even if its ends have more bits than the working precision."""
    return [around(min(max(((x.lo + x.hi) / 2).mid(), x.lo), x.hi)) if x.lo < x.hi else x for x in box]


class RealSystem:
    def __init__(self, problem: RealProblem) -> None:
        self.problem = problem
        self._equations = Tape(problem.equations)

    @cached_property
    def _others(self) -> Tape:
        return Tape(self.problem.expressions[len(self.problem.equations) :])

    @cached_property
    def _jacobian(self) -> Tape:
        build = self.problem.build
        gradients = [real_gradient(build, f) for f in self.problem.equations]
        return Tape(gradient.get(x, build.zero) for gradient in gradients for x in self.problem.unknowns)

    @cached_property
    def seconds(self) -> float:
        """What the values on a box and its image cost."""
        steps = (
            3 * len(self._equations.steps)
            + len(self._others.steps)
            + len(self._jacobian.steps)
            + len(self._jacobian.outputs)
        )
        return SECONDS_PER_STEP * (steps + 30)

    def named(self, box: RealBox) -> dict[str, Interval]:
        return dict(zip(self.problem.names, box, strict=True))

    def residuals(self, box: RealBox) -> list[Interval]:
        """Raises UndefinedError if they have no value in the box."""
        return self._equations.in_intervals(self.named(box))[0]

    def relations(self, box: RealBox) -> tuple[list[bool | None], bool]:
        """Whether each holds, or None if some points may differ; and whether all else is defined.

        Raises UndefinedError if one has no value in the box.
        """
        values, is_continuous = self._others.in_intervals(self.named(box))
        return [
            _obeys(x, sign) for x, (_, sign) in zip(values, self.problem.relations, strict=False)
        ], is_continuous

    def may_solve(self, box: RealBox) -> bool:
        try:
            return all(x.holds_zero for x in self.residuals(box)) and False not in self.relations(box)[0]
        except UndefinedError:
            return False

    def jacobian(self, box: RealBox) -> arb_mat | None:
        """None unless the equations are continuous on the box, with bounded slopes."""
        try:
            if not self._equations.in_intervals(self.named(box))[1]:
                return None
            slopes, _ = self._jacobian.in_intervals(self.named(box))
        except UndefinedError:
            return None
        if not all(x.is_finite for x in (*slopes, *box)):
            return None
        return arb_mat(len(self.problem.equations), len(box), [x.ball for x in slopes])

    def centred_jacobian(self, box: RealBox) -> arb_mat | None:
        """The same; in one unknown narrowed by the mean value form, which an inflection needs."""
        jacobian = self.jacobian(box)
        if jacobian is None or not len(box) == len(self.problem.equations) == 1:
            return jacobian
        (x,), (centre,) = box, centre_of(box)
        try:
            (bend, _), is_smooth = self._bend.in_intervals(self.named(box))
            (slope,), _ = self._jacobian.in_intervals(self.named([centre]))
        except UndefinedError:
            return jacobian
        centred = slope.ball + bend.ball * (x.lo - centre.lo).union(x.hi - centre.lo)
        return arb_mat([[centred]]) if is_smooth and centred.rad() < jacobian[0, 0].rad() else jacobian

    @cached_property
    def _bend(self) -> Tape:
        """The second derivative in one unknown; and the first, whose jumps it does not show."""
        build = self.problem.build
        (f,), (x,) = self.problem.equations, self.problem.unknowns
        slope = real_gradient(build, f).get(x, build.zero)
        return Tape([real_gradient(build, slope).get(x, build.zero), slope])

    def image(self, box: RealBox, jacobian: arb_mat | None = None) -> Image | None:
        """None where the equations are not smooth, or their Jacobian is singular at the centre."""
        linear = _linearised(self.jacobian(box) if jacobian is None else jacobian)
        if linear is None:
            return None
        image = self._krawczyk(box, *linear)
        sizes = [min(float(x.abs_upper()), HUGE) * (1 + 2.0**-50) + TINY for x in linear[1].entries()]
        is_injective = max(sizes) < HUGE and are_contracting(np.reshape(sizes, (1, len(box), len(box))))[0]
        is_inside = all(x.lo < y.lo and y.hi < x.hi for x, y in zip(box, image, strict=True))
        return Image(image, bool(is_injective), is_inside)

    def _krawczyk(self, box: RealBox, inverse: arb_mat, contraction: arb_mat) -> list[Interval]:
        """The matrices may be those of a larger box."""
        centre = [x.lo for x in centre_of(box)]
        residuals = _column([x.ball for x in self.residuals([Interval(c, c) for c in centre])])
        offsets = _column([(x.lo - c).union(x.hi - c) for x, c in zip(box, centre, strict=True)])
        steps = (contraction * offsets - inverse * residuals).entries()
        return [intervals.total(Interval(c, c), around(step)) for c, step in zip(centre, steps, strict=True)]

    def isolating_box(self, estimate: RealBox) -> list[Interval] | None:
        """One near the estimate that holds just one root of a square system, if Krawczyk's test finds it."""
        box = centre_of(estimate)
        for _ in range(INFLATIONS):
            image = self.image(box)
            if not image:
                return None
            if image.is_inside:
                return image.box
            box = _inflated(image.box, centre_of(box))
        return None

    def sharpened(self, box: RealBox) -> list[Interval]:
        """A box that holds a root, narrowed as far as the precision allows."""
        box = list(box)
        floor = arb((1, -2 * ctx.prec))  # a coordinate that is zero could shrink for ever
        while linear := _linearised(self.jacobian(box)):
            for _ in range(STEPS_PER_JACOBIAN):
                narrower = list(map(intervals.within, box, self._krawczyk(box, *linear)))
                if not any(floor < x.width > 4 * y.width for x, y in zip(box, narrower, strict=True)):
                    return narrower
                box = narrower
        return box


def _linearised(jacobian: arb_mat | None) -> tuple[arb_mat, arb_mat] | None:
    """Y, near its inverse, and 1 − Y·J."""
    inverse = None if jacobian is None else _approximate_inverse(jacobian.mid())
    return None if inverse is None else (inverse, _identity(inverse.nrows()) - inverse * jacobian)


def _inflated(image: RealBox, before: RealBox) -> list[Interval]:
    """By the length of the last step, and at least by some units in the last place."""
    box = []
    for x, old in zip(image, before, strict=True):
        centre = x.ball.mid()
        radius = (
            x.width
            + abs(centre - old.lo) / 64
            + abs(centre) * arb((1, 8 - ctx.prec))
            + arb((1, -8 * ctx.prec))
        )
        box.append(around(centre + arb(0, radius.abs_upper())))
    return box


def _column(entries: list[arb]) -> arb_mat:
    return arb_mat(len(entries), 1, entries)


def _identity(size: int) -> arb_mat:
    return arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def _approximate_inverse(matrix: arb_mat) -> arb_mat | None:
    """From the left."""
    if matrix.nrows() < matrix.ncols():
        return None
    try:
        if matrix.nrows() == matrix.ncols():
            return matrix.solve(_identity(matrix.nrows()), algorithm="approx").mid()
        return (matrix.transpose() * matrix).solve(matrix.transpose(), algorithm="approx").mid()
    except ZeroDivisionError:
        return None
