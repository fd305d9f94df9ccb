"""The roots of a real family's members, with a member in each lane."""

import ctypes
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from polysolve_cli.expr.polynomials import Exponents, Polynomial
from polysolve_cli.kernels.compiled_system import CompiledSystem
from polysolve_cli.kernels.floating import UPWARD
from polysolve_cli.kernels.library import Address, Double, Integer, fields, require_indices
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock

SlottedTerm = tuple[Exponents, float, int]  # a monomial, a factor, and the slot that multiplies it or else −1


class Refinement(NamedTuple):
    """The tolerances only guide, and say which roots are fit to be listed. Each is relative."""

    is_tested: bool
    steps: int  # of Newton's method, at most
    converged: float  # a step that needs no further one
    negligible: float  # imaginary parts that are tried as zeros
    sharp: float  # the radius of a coordinate that is listed
    steady: float  # and its last step, which shows the rounding that it really has


class RowRoots(NamedTuple):
    """For each row its roots in order, real ones first, in the user's coordinates."""

    points: np.ndarray  # (rows, roots, unknowns)
    lows: np.ndarray  # likewise, in double-doubles; or else (rows, 0, unknowns)
    radii: np.ndarray  # like the points; 0 where a coordinate is known to be zero
    is_root: np.ndarray  # (rows, roots): it has converged, passes the tests, and is no other one
    is_real: np.ndarray  # likewise
    is_sharp: np.ndarray  # likewise: it was not tested, or has the digits to be listed

    def rounded(self) -> "RowRoots":
        """Of double-doubles: as the kernel gives doubles, where a part that may be zero is 0."""
        parts = self.points.view(float).reshape(*self.points.shape, 2)
        points = np.where(np.abs(parts) > self.radii[..., None], parts, 0).view(complex)[..., 0]
        radii = UPWARD * (self.radii + np.abs(self.points - points) + np.abs(self.lows))
        return self._replace(points=points, lows=self.lows[:, :0], radii=radii)


class _TaskLayout(ctypes.Structure):
    _fields_ = fields(Integer, "roots is_tested steps") + fields(Double, "converged negligible sharp steady")
    _fields_ += (
        fields(Address, "scales checks") + fields(Integer, "vanishing subspaces") + fields(Address, "zeros")
    )


class _ResultsLayout(ctypes.Structure):
    _fields_ = fields(Address, "points lows radii is_root is_real is_sharp holds printing")


class _PrintingLayout(ctypes.Structure):
    _fields_ = (
        fields(Integer, "shown is_real_only") + fields(Double, "zero_within") + fields(Integer, "equations")
    )
    _fields_ += fields(Address, "equation_ends term_ends slots unknowns factors slot_values lines summaries")


def eigenpoints(block: RowBlock, matrices: RealBalls, roots: int, are_enclosed: bool) -> RealBalls:
    """Their centres have the columns (roots, unknowns, 2), for the real and imaginary parts.

    The columns of `matrices` are rows of `roots` entries: an action matrix, and those that take its
    eigenvectors to 1 and to each unknown. What was not found may be anything. But if they `are_enclosed`,
    they have (roots, unknowns) radii, and a finite disc holds the point of a simple eigenvalue.
    """
    if are_enclosed and matrices.radii is None:
        raise ValueError("only matrices of balls have enclosures")
    unknowns = len(matrices.centres) // roots - roots - 1
    given = block.layout(matrices, (roots + 1 + unknowns) * roots)
    points = np.empty((2 * roots * unknowns, block.count))
    radii = np.empty((roots * unknowns, block.count)) if are_enclosed else None
    results = block.address(points, float), None if radii is None else block.address(radii, float)
    block.call("eigenpoints", roots, unknowns, block.count, given, *results)
    return RealBalls(points, radii)


def balanced_eigenpoints(matrices: RealBalls, roots: int) -> RealBalls:
    """The same guesses by LAPACK, which is far slower, but keeps roots of very different sizes."""
    stacked = np.nan_to_num(matrices.centres.T.reshape(matrices.centres.shape[1], -1, roots))
    with np.errstate(all="ignore"):
        try:
            images = stacked[:, roots:] @ np.linalg.eig(stacked[:, :roots])[1]
        except np.linalg.LinAlgError:
            images = stacked[:, roots:]
        return as_starts((images[:, 1:] / images[:, :1]).transpose(0, 2, 1))


def as_starts(points: np.ndarray) -> RealBalls:
    """Of (rows, roots, unknowns) guesses."""
    return RealBalls(np.ascontiguousarray(points, complex).view(float).reshape(len(points), -1).T.copy())


class Printing:
    """Room for the roots of a block, in double-doubles, as they are printed.

    `lines` is (rows, roots, columns), with the columns of a RootTable; but the residuals and errors are not
    yet rounded. `summaries` has for each row: whether the balls fix every digit of the listed roots; how many
    roots are real; and over all pairs of roots and each coordinate, the largest ratio of their sizes, and the
    least relative gap.
    """

    def __init__(self, form: "PrintedForm", block: RowBlock, slots: np.ndarray, roots: int) -> None:
        require_indices(form.slots + 1, len(slots) + 1)
        self.form = form
        self.lines = np.empty((block.count, roots, 2 * form.shown + 2))
        self.summaries = np.empty((block.count, 4))
        given = (
            *(array.ctypes.data for array in form.arrays),
            block.address(slots, float, len(slots), block.count),
        )
        self.layout = _PrintingLayout(
            *form.settings, *given, self.lines.ctypes.data, self.summaries.ctypes.data
        )


class PrintedForm:
    """So many first unknowns are `shown`. The residual is that of the `equations`, in the user's coordinates.

    A part that may be zero is fixed only if its centre is `zero_within` this share of its radius.
    """

    def __init__(
        self, equations: Sequence[Sequence[SlottedTerm]], shown: int, is_real_only: bool, zero_within: float
    ) -> None:
        monomials, factors, slots = zip(*(term for f in equations for term in f), strict=True)
        unknowns = [j for a in monomials for j, power in enumerate(a) for _ in range(power)]
        ends = (list(accumulate(own)) for own in (map(len, equations), map(sum, monomials)))
        self.shown = shown
        self.size = len(monomials[0])
        self.slots = np.array(slots)
        self.settings = shown, is_real_only, zero_within, len(equations)
        self.arrays = *(np.array(own, np.int64) for own in (*ends, slots, unknowns)), np.array(factors, float)


class RowSystem:
    """A real square system, whose further unknowns are slots. A user's coordinate is its scale times ours.

    One that is known to be zero has the scale 0. At a root the `vanishing` polynomials must be able to be 0,
    and the `nonzero` ones must not. Each row of `subspaces` marks unknowns that are zero at a root if they
    are at the centre of its test.
    """

    def __init__(
        self,
        square: Sequence[Polynomial],
        vanishing: Sequence[Polynomial],
        nonzero: Sequence[Polynomial],
        scales: np.ndarray,
        subspaces: np.ndarray,
    ) -> None:
        size = len(square)
        slots = len(next(iter(square[0]))) - size
        checks = [*vanishing, *nonzero]
        self._system = CompiledSystem(square, size, slots)
        self._checks = CompiledSystem(checks, size, slots, with_jacobian=False) if checks else None
        self._vanishing = len(vanishing)
        self._scales = scales
        self._subspaces = subspaces

    def roots(
        self,
        block: RowBlock,
        slots: RealBalls,
        starts: RealBalls,
        refinement: Refinement,
        printing: Printing | None = None,
    ) -> RowRoots:
        """If they are tested, each has passed Krawczyk's test for all slots in these balls.

        The `starts` are as `eigenpoints` gives them. If they have radii, the box in which a root is the only
        one covers its start's disc. A row fails unless every one is a root, and they are in order.
        """
        size = self._system.size
        count = len(starts.centres) // (2 * size)
        shape = block.count, count, size
        is_precise = slots.lows is not None
        if slots.radii is None:
            raise ValueError("the slots need radii")
        if printing:
            if not (is_precise and printing.form.shown <= printing.form.size == size):
                raise ValueError("only this system's roots in double-doubles can be printed so")
            block.address(printing.lines, float, block.count, count, 2 * printing.form.shown + 2)
        is_root, is_real, is_sharp = np.empty((3, *shape[:2]), bool)
        lows = np.empty((block.count, count * is_precise, size), complex)
        found = RowRoots(np.empty(shape, complex), lows, np.empty(shape), is_root, is_real, is_sharp)
        results = _ResultsLayout(*(block.address(array, array.dtype) for array in (*found, block.holds)))
        results.lows = results.lows if is_precise else None
        results.printing = printing and ctypes.addressof(printing.layout)
        checks = self._checks and ctypes.addressof(self._checks.bare_layouts[0])
        subspaces = len(self._subspaces), block.address(self._subspaces, bool, len(self._subspaces), size)
        scales = block.address(self._scales, float, size)
        task = _TaskLayout(count, *refinement, scales, checks, self._vanishing, *subspaces)
        given = block.layout(RealBalls(starts.centres), 2 * count * size)
        if starts.radii is not None:
            given.radii = block.address(starts.radii, float, count * size, block.count)
        constants = block.layout(slots, self._system.constants)
        block.call("row_roots", *self._system.bare_layouts, task, block.count, constants, given, results)
        return found
