"""Newton's method, enclosures and Krawczyk's operator in doubles and double-doubles, at many points."""

import copy
import ctypes
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import library
from polysolve_cli.kernels.library import Address, Integer, address, fields
from polysolve_cli.kernels.programs import SECONDS_PER_OPERATION, ProgramBuilder, rounded
from polysolve_cli.kernels.threads import in_slices

PRECISE_COST = 10  # of an operation in double-doubles, beside one in doubles


class Discs(NamedTuple):
    """Arrays of one shape. Each number lies within its radius of high + low, and high is that sum rounded."""

    high: np.ndarray
    low: np.ndarray
    radii: np.ndarray

    def rows(self, which: np.ndarray | slice | int) -> "Discs":
        return Discs(*(part[which] for part in self))


class _ConstantsLayout(ctypes.Structure):
    _fields_ = fields(Integer, "count") + fields(Address, "highs lows radii owners")


class CompiledSystem:
    """Some polynomials in `size` unknowns. Newton's method and Krawczyk's operator need as many of each.

    Further unknowns may follow as `constants`, which get their values from `given`. What is enclosed is then
    enclosed for every point of their discs.
    """

    def __init__(
        self, polynomials: Sequence[Polynomial], size: int, constants: int = 0, with_jacobian: bool = True
    ) -> None:
        self.size = size
        self.constants = constants
        builder = ProgramBuilder(size + constants)
        highs = list(map(rounded, polynomials))
        values = builder.precise(polynomials, highs)
        self._values = self._both = builder.program(values)
        if with_jacobian:
            gradients = [row for f in highs for row in builder.gradient_rows(f, size)]
            self._both = builder.program(values + builder.combinations(gradients))
        operations = PRECISE_COST * self._values.operations + self._both.operations + 5 * size**3
        self._seconds = SECONDS_PER_OPERATION * operations
        self._given: tuple[Discs, np.ndarray] | None = None

    def given(self, constants: Discs, owners: np.ndarray) -> "CompiledSystem":
        """For as many points as there are `owners`, each of which is the number of a row of constants."""
        library.require_indices(owners, len(constants.high))
        bound = copy.copy(self)
        bound._given = Discs(*map(np.ascontiguousarray, constants)), np.ascontiguousarray(owners, np.int32)
        return bound

    @property
    def bare_layouts(self) -> tuple[ctypes.Structure, ...]:
        """For a kernel that gives the constants their values itself. They last as long as this system."""
        return self._values.layout, self._both.layout, _ConstantsLayout(self.constants)

    def values(self, points: np.ndarray) -> np.ndarray:
        """In doubles. Only without constants."""
        return self._values(points)

    def refined(self, starts: np.ndarray, steps: int, converged: float) -> np.ndarray:
        """Newton's method in doubles, until a step fails or is `converged` times the point's size."""
        points = np.array(starts, complex, order="C")
        self._newton(points, None, steps, converged)
        return points

    def refined_precisely(
        self, starts: np.ndarray, steps: int, converged: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same in double-doubles: the high parts, and the low ones."""
        high = np.array(starts, complex, order="C")
        low = np.empty(starts.shape, complex)
        self._newton(high, low, steps, converged)
        return high, low

    def enclose(self, around: Discs, is_precise: bool) -> Discs:
        """Over (count, size) discs: the values in double-doubles; or they and the Jacobian in doubles."""
        count = len(around.high)
        centres = np.empty((count, (self._values if is_precise else self._both).output_count), complex)
        lows = np.empty_like(centres)
        radii = np.empty(centres.shape)
        around = Discs(*map(np.ascontiguousarray, around))
        layouts = self._layouts(slice(None), count)
        inputs = [address(part, complex, count, self.size) for part in (around.high, around.low)]
        inputs.append(address(around.radii, float, count, self.size))
        outputs = address(centres, complex), address(lows, complex), address(radii, float)
        library.call_with_scratch("enclose", *layouts, is_precise, count, *inputs, *outputs)
        return Discs(centres, lows, radii)

    def krawczyk(self, high: np.ndarray, low: np.ndarray) -> tuple[Discs, np.ndarray]:
        """Krawczyk's K(X), and the radii of X around high + low. K's are infinite unless it lies inside X."""
        self._require_square()
        image = Discs(np.array(high, order="C"), np.array(low, order="C"), np.empty(high.shape))
        outer = np.empty(high.shape)

        def test(part: slice) -> None:
            count = len(outer[part])
            centres = [address(array[part], complex, count, self.size) for array in (image.high, image.low)]
            radii = [address(array[part], float, count, self.size) for array in (image.radii, outer)]
            library.call_with_scratch("krawczyk", *self._layouts(part, count), count, *centres, *radii)

        in_slices(test, len(high), 2 * self._seconds)
        return image, outer

    def _newton(self, high: np.ndarray, low: np.ndarray | None, steps: int, converged: float) -> None:
        self._require_square()

        def refine(part: slice) -> None:
            count = len(high[part])
            arrays = [None if a is None else address(a[part], complex, count, self.size) for a in (high, low)]
            library.call_with_scratch("newton", *self._layouts(part, count), count, *arrays, steps, converged)

        in_slices(refine, len(high), self._seconds)

    def _layouts(self, part: slice, count: int) -> tuple[ctypes.Structure, ...]:
        """Of the programs, and of the constants of this part of the points."""
        layout = _ConstantsLayout(self.constants)
        if self.constants:
            if not self._given:
                raise ValueError("the constants have no values")
            discs, owners = self._given
            shape = len(discs.high), self.constants
            layout.highs = address(discs.high, complex, *shape)
            layout.lows = address(discs.low, complex, *shape)
            layout.radii = address(discs.radii, float, *shape)
            layout.owners = address(owners[part], np.int32, count)
        return self._values.layout, self._both.layout, layout

    def _require_square(self) -> None:
        if self._values.output_count != self.size or self._both is self._values:
            raise ValueError("Newton's method needs as many equations as unknowns, and their Jacobian")
