"""Newton's method, enclosures and Krawczyk's operator in doubles and double-doubles, at many points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels import library
from polysolve_cli.kernels.library import address
from polysolve_cli.kernels.programs import SECONDS_PER_OPERATION, Builder, rounded
from polysolve_cli.kernels.threads import in_slices
from polysolve_cli.model.polynomials import Polynomial

PRECISE_COST = 10  # of an operation in double-doubles, beside one in doubles


class Discs(NamedTuple):
    """Arrays of one shape. Each number lies within its radius of high + low, and high is that sum rounded."""

    high: np.ndarray
    low: np.ndarray
    radii: np.ndarray

    def rows(self, which: np.ndarray | slice) -> "Discs":
        return Discs(*(part[which] for part in self))


class Evaluator:
    """Some polynomials in `size` unknowns. Newton's method and Krawczyk's operator need as many of each."""

    def __init__(self, polynomials: Sequence[Polynomial], size: int) -> None:
        self.size, builder = size, Builder(size)
        highs = list(map(rounded, polynomials))
        values = builder.precise(polynomials, highs)
        self._values = builder.program(values)
        gradients = [row for f in highs for row in builder.gradient_rows(f, size)]
        self._both = builder.program(values + builder.combinations(gradients))
        operations = PRECISE_COST * self._values.operations + self._both.operations + 5 * size**3
        self._seconds = SECONDS_PER_OPERATION * operations

    def refined(self, starts: np.ndarray, steps: int, converged: float) -> np.ndarray:
        """Newton's method in doubles, until a step fails or is `converged` times the point's size."""
        points = np.array(starts, complex, order="C")
        self._newton(points, None, steps, converged)
        return points

    def refined_precisely(
        self, starts: np.ndarray, steps: int, converged: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same in double-doubles: the high parts, and the low ones."""
        high, low = np.array(starts, complex, order="C"), np.empty(starts.shape, complex)
        self._newton(high, low, steps, converged)
        return high, low

    def enclose(self, around: Discs, is_precise: bool) -> Discs:
        """Over (count, size) discs: the values in double-doubles; or they and the Jacobian in doubles."""
        count = len(around.high)
        centres = np.empty((count, (self._values if is_precise else self._both).output_count), complex)
        radii, around = np.empty(centres.shape), Discs(*map(np.ascontiguousarray, around))
        library.call_with_scratch(
            "enclose",
            *(self._values.layout, self._both.layout, is_precise, count),
            *(address(part, complex, count, self.size) for part in around[:2]),
            address(around.radii, float, count, self.size),
            address(centres, complex),
            address(radii, float),
        )
        return Discs(centres, np.zeros_like(centres), radii)

    def krawczyk(self, high: np.ndarray, low: np.ndarray) -> tuple[Discs, np.ndarray]:
        """K, and the radii of X around high + low.

        K has an infinite radius unless its squares lie inside X.
        """
        self._require_square()
        image = Discs(np.array(high, order="C"), np.array(low, order="C"), np.empty(high.shape))
        outer = np.empty(high.shape)

        def test(part: slice) -> None:
            count = len(outer[part])
            library.call_with_scratch(
                "krawczyk",
                *(self._values.layout, self._both.layout, count),
                *(address(array[part], complex, count, self.size) for array in image[:2]),
                *(address(array[part], float, count, self.size) for array in (image.radii, outer)),
            )

        in_slices(test, len(high), 2 * self._seconds)
        return image, outer

    def _newton(self, high: np.ndarray, low: np.ndarray | None, steps: int, converged: float) -> None:
        self._require_square()

        def refine(part: slice) -> None:
            count = len(high[part])
            arrays = [None if a is None else address(a[part], complex, count, self.size) for a in (high, low)]
            library.call_with_scratch(
                "newton", self._values.layout, self._both.layout, count, *arrays, steps, converged
            )

        in_slices(refine, len(high), self._seconds)

    def _require_square(self) -> None:
        if self._values.output_count != self.size:
            raise ValueError("Newton's method needs as many equations as unknowns")
