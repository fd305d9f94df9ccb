"""Whether the objective falls or rises round a stationary point: by two derivatives, or else by series."""

from contextlib import suppress
from functools import cached_property, reduce

from flint import ctx

from polysolve_cli.certify.optimum.kinds import SecondOrderTest, Shape
from polysolve_cli.certify.optimum.stationary import StationaryPoint
from polysolve_cli.certify.real.selection import BITS_PER_HEIGHT
from polysolve_cli.compile.real.constants import UndecidedError
from polysolve_cli.compile.real.faces import Face
from polysolve_cli.compile.real.pieces import decompositions
from polysolve_cli.errors import LimitError
from polysolve_cli.expr.intervals import UndefinedError
from polysolve_cli.kernels.real_system import SECONDS_PER_STEP
from polysolve_cli.work import Work


class Shapes:
    """Of the points of one face. With `is_for_minima` it is enough to know whether the objective falls."""

    def __init__(self, face: Face, is_for_minima: bool) -> None:
        self._face = face
        self._is_for_minima = is_for_minima

    def at(self, point: StationaryPoint) -> Work[Shape]:
        self._face.constraints.build.renew()
        shape = Shape()
        with suppress(UndefinedError, UndecidedError, LimitError):
            for bits in (point.bits, 2 * point.bits + BITS_PER_HEIGHT * self._face.constraints.height):
                if self._tests and not self._is_enough(shape):
                    yield SECONDS_PER_STEP * sum(test.steps for own in self._tests for test in own)
                    shape = shape.completed(self._by_derivatives(point, bits))
            if not self._is_enough(shape):
                shape = yield from self._by_series(point, shape)
        return shape

    def _is_enough(self, shape: Shape) -> bool:
        """A point that is nowhere beaten is a minimum, whatever else it is."""
        return shape.falls is False or None not in shape or (self._is_for_minima and shape.falls is True)

    @cached_property
    def _tests(self) -> list[list[SecondOrderTest]]:
        build = self._face.constraints.build
        return [[SecondOrderTest(build, piece) for piece in own] for own in decompositions(self._face)]

    def _by_derivatives(self, point: StationaryPoint, bits: int) -> Shape:
        box = point.box(bits)
        with ctx.workprec(bits):
            shapes = (
                Shape.of_union([test.shape(box, point.dimension) for test in own]) for own in self._tests
            )
            return reduce(Shape.completed, shapes)

    def _by_series(self, point: StationaryPoint, shape: Shape) -> Work[Shape]:
        from polysolve_cli.interval.optimum.degenerate import SeriesTest

        exact = point.exact()
        if exact is None:
            return shape
        with ctx.workprec(point.bits):
            has_neighbours = any(
                test.has_neighbours(point.box(point.bits)) for own in self._tests for test in own
            )
        faces = self._face.faces
        series = SeriesTest(faces.unconfined, faces.problem.objective, exact)
        return (yield from series.completed(shape, has_neighbours))
