"""A cluster of roots, closed in on until it either comes apart or is one point at the working precision.

The Macaulay matrix of the Taylor series gives multiplication matrices for the cluster alone. Their traces are
a better centre, and converge quadratically however tight the cluster is. Once the centre is within the
cluster, their eigenvalues are its roots. All of this only proposes.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, ctx

from polysolve_cli.algebraic.local.series import (
    Expansion,
    Reduced,
    Taylor,
    monomials_up_to,
    pivots,
    product,
    reduced,
)
from polysolve_cli.kernels import balls

# Paths stop too far from a root of a higher multiplicity, and a whole sample of them may end there.
MAX_SIZE = 27
MAX_WIDTH = 0.1  # beside the scale; paths to infinity, and those that end on a curve, are further apart
NARROWEST = 1e-14  # likewise: doubles tell nothing of smaller distances
# Points form a group if all others are so many times further off: the largest clear one, or else the best.
CLEAR_GAP = 1e4
LEAST_GAP = 4
INSIDE = 8  # the centre is within a cluster that is so many times wider than the last step
SIGNIFICANT = 2**16  # times the width that rounding alone would give
SINGULAR = 2  # a singular value of the Jacobian that is at most so many times its change across the cluster
FURTHER_ORDERS = 3  # that are tried beyond the least
SPARE_BITS = 128


class Group(NamedTuple):
    members: np.ndarray  # the numbers of its points
    reach: float  # a distance between its width and that of the other points
    gap: float  # the ratio of those two


def groups(points: np.ndarray, scales: np.ndarray) -> Iterator[Group]:
    """Each point is in one, if need be alone."""
    is_left = np.ones(len(points), bool)
    for first in range(len(points)):
        if not is_left[first]:
            continue
        distances = np.abs(points - points[first]).max(axis=1) / scales[first]
        distances[first] = -1
        nearest = np.argsort(distances, kind="stable")[: MAX_SIZE + 1]
        radii = np.clip(np.append(distances[nearest], 1)[1 : MAX_SIZE + 1], NARROWEST, 1)
        gaps = np.where(radii[:-1] <= MAX_WIDTH, radii[1:] / radii[:-1], 0)
        gaps[~np.logical_and.accumulate(is_left[nearest[1 : len(radii)]])] = 0
        size, reach, gap = 1, 0.0, 1.0
        if gaps.max(initial=0) >= LEAST_GAP:
            last = int(np.flatnonzero(gaps >= min(CLEAR_GAP, gaps.max()))[-1])
            size, reach, gap = last + 2, math.sqrt(radii[last] * radii[last + 1]), gaps[last]
        is_left[nearest[:size]] = False
        yield Group(nearest[:size], reach * scales[first], gap)


class State(Enum):
    MOVING = auto()
    POINT = auto()  # at the working precision
    SPLIT = auto()
    LOST = auto()


@dataclass(eq=False)
class Cluster:
    """So many roots as there are `estimates`, with multiplicity, and within `reach` of their mean."""

    estimates: np.ndarray  # (size, unknowns) balls
    reach: arb
    state: State = State.MOVING
    corank: int = 1
    order: int = 0
    box: list[acb] = field(default_factory=list)  # once it is a point: about how well the centre is known
    extent: list[acb] = field(default_factory=list)  # and how far from it the roots may still lie
    # Once it is split: the clusters within it, the simple roots, and a precision that can certify those.
    parts: list["Cluster"] = field(default_factory=list)
    simple: list[np.ndarray] = field(default_factory=list)
    bits: int = 0

    def __post_init__(self) -> None:
        self.size = self.order = len(self.estimates)
        self._steps: list[arb] = []  # their lengths, at this order and precision
        self._width = arb(0)  # at which a lower order would have split it
        self._restart()

    def find_corank(self, taylor: Taylor) -> None:
        """And the least order that can hold so many roots. A corank k needs 2^k roots or more."""
        most = min(taylor.size, self.size.bit_length() - 1)
        if most > 1:
            furthest = max(self.estimates, key=lambda point: balls.norm(point - self.centre))
            inner, outer = (e.jacobian for e in taylor(np.array([self.centre, furthest]), 1))
            changes = np.abs((outer - inner).astype(complex)).max(axis=1, keepdims=True)
            sizes = np.abs(inner.astype(complex)).max(axis=1, keepdims=True)
            rows = np.nan_to_num(inner.astype(complex) / np.maximum(changes, NARROWEST * sizes))
            self.corank = int(np.clip((np.linalg.svd(rows, compute_uv=False) <= SINGULAR).sum(), 1, most))
        orders = range(1, self.size + 1)
        self.order = next(k for k in orders if math.comb(k - 1 + self.corank, self.corank) >= self.size)
        # Along a curve the least order is the right one, and a higher one converges from further off.
        further = range(self.order + 1, min(self.size, self.order + FURTHER_ORDERS) + 1)
        self._further_orders = list(further) if self.corank > 1 else [2 * self.size]

    def resume(self) -> None:
        """At a higher precision."""
        self.state = State.MOVING
        self._steps.clear()

    def advance(self, expansion: Expansion) -> None:
        """One step, from the expansion at the centre. If it fails, the next order is tried."""
        try:
            self._step(reduced(expansion, self.corank, self.order))
        except (ZeroDivisionError, np.linalg.LinAlgError):
            if self._further_orders:
                self.order = self._further_orders.pop(0)
                self._restart()
            else:
                self.state = State.LOST

    def _restart(self) -> None:
        self.centre = balls.midpoints(self.estimates.sum(axis=0) / self.size)
        self._steps.clear()

    def _step(self, series: Reduced) -> None:
        matrices, degrees = _multiplication_matrices(series, self.size)
        form = sum((m * math.cos(k * k) for k, m in enumerate(matrices[1:], start=1)), matrices[0])
        coefficients = form.charpoly().coeffs()[-2::-1]
        width = _root_size([c.abs_lower() for c in coefficients])
        blur = _root_size([c.rad() for c in coefficients])
        offset = series.offset([m.trace() / self.size for m in matrices])
        step = balls.norm(balls.midpoints(offset))
        scale = balls.norm(self.centre) + 1
        noise = max(z.rad() for z in offset) + scale * balls.two_to(-ctx.prec)
        if not (step < 2 * self.reach and width < 2 * self.reach):
            raise ZeroDivisionError("these are not the cluster's roots")
        # The first step starts off the curve of the unknowns that are solved for, and its width says little.
        if self._steps and INSIDE * (step + noise) < width and SIGNIFICANT * blur < width:
            # Off a curve, an order that is too low gives a false width, which the next one does not repeat.
            if self.corank == 1 or INSIDE * abs(width - self._width) < width:
                self._split(series, [form, *matrices], _eigenpoints(matrices, form, degrees, width), width)
                cancelled = ctx.prec + self.size * _log2(blur / width) if blur > 0 else 0
                condition = max(cancelled + _log2(width), (self.size - 1) * _log2(scale / width), 0)
                self.bits = 2 * int(condition) + SPARE_BITS  # Krawczyk's test needs its square
            elif self.order > self.size:
                raise ZeroDivisionError("the width does not settle")
            else:
                self._width = width
                self.order += 1
                self._further_orders = [k for k in self._further_orders if k > self.order]
                self._steps = [step]
            return
        if step < INSIDE * noise:
            self.state = State.POINT
            self.box = [balls.widened(z, SIGNIFICANT * noise) for z in self.centre]
            self.extent = (balls.array(self.box) + series.offset(list(map(_spectrum, matrices)))).tolist()
        elif not _converges_fast(*self._steps[1:], step):
            raise ZeroDivisionError("the centre does not converge")
        self.centre = balls.midpoints(self.centre + offset)
        self._steps.append(step)

    def _split(self, series: Reduced, matrices: list[acb_mat], points: np.ndarray, width: arb) -> None:
        """From the matrices of the form and of each unknown, and `_eigenpoints` of them."""
        self.state = State.SPLIT
        roots = balls.midpoints(
            np.array([self.centre + series.offset(t * width) for t in balls.from_doubles(points[:, 1:])])
        )
        for members, reach, _ in groups(points, np.full(len(points), np.abs(points).max())):
            if len(members) == 1:
                self.simple.append(roots[members[0]])
            elif len(members) < self.size:
                stretch = balls.norm(series.coordinates[:, 1 : self.corank + 1].ravel())
                estimates = roots[members]
                if self.corank > 1:  # doubles are too rough to show in which direction the part is singular
                    mean = _mean_of_part(matrices, points[:, 0], members, width)
                    shift = self.centre + series.offset(mean) - estimates.sum(axis=0) / len(members)
                    estimates = balls.midpoints(estimates + shift)
                self.parts.append(Cluster(estimates, reach * width * stretch))


def _converges_fast(*steps: arb) -> bool:
    """Whether the last step has shrunk, and by more than the one before. With a wrong size it does not."""
    ratios = [arb(1), *(later / earlier for earlier, later in pairwise(steps))]
    return len(ratios) == 1 or bool(2 * ratios[-1] < ratios[-2])


def _multiplication_matrices(series: Reduced, size: int) -> tuple[list[acb_mat], list[int]]:
    """One for each unknown that is left; and the degrees of their basis, which lie below the order."""
    places = monomials_up_to(series.corank, series.order)
    lower = len(monomials_up_to(series.corank, series.order - 1))
    matrix = series.macaulay()
    rows, columns = pivots(series.in_doubles(matrix), len(places) - size, first=slice(lower, None))
    basis = [a for a, place in places.items() if place not in columns]
    standard = [places[a] for a in basis]
    forms = np.zeros((len(places), size), object)
    forms[standard, range(size)] = 1
    forms[columns] = -balls.solve(matrix[np.ix_(rows, columns)], matrix[np.ix_(rows, standard)], enclose=True)
    products = ([places[product(a, (i,))] for a in basis] for i in range(series.corank))
    return [acb_mat(forms[own].tolist()) for own in products], list(map(len, basis))


def _eigenpoints(matrices: list[acb_mat], form: acb_mat, degrees: list[int], width: arb) -> np.ndarray:
    """The form's value and then each unknown's, in doubles, as multiples of the width."""
    sizes = balls.array(width**degree for degree in degrees)
    scales = sizes[None, :] / (sizes[:, None] * width)
    scaled = [(balls.from_matrix(m) * scales).astype(complex) for m in (form, *matrices)]
    vectors = np.linalg.eig(scaled[0])[1]
    return np.column_stack([(vectors.conj() * (m @ vectors)).sum(axis=0) for m in scaled])


def _mean_of_part(matrices: list[acb_mat], values: np.ndarray, members: np.ndarray, width: arb) -> list[acb]:
    """From the projector on some eigenvalues of the first matrix, which Newton's method finds."""
    form, *unknowns = matrices
    middle = values[members].mean()
    radius = np.abs(np.delete(values, members) - middle).min() / 2
    identity = form**0
    projector = (identity + ((form / width - identity * acb(middle)) / arb(radius)) ** 4).mid()
    projector = projector.solve(identity, algorithm="approx").mid()
    for _ in range(ctx.prec.bit_length()):
        projector = (projector**2 * (3 * identity - 2 * projector)).mid()
    return [(m * projector).trace().mid() / len(members) for m in unknowns]


def _spectrum(matrix: acb_mat) -> acb:
    """A square round 0 that holds its eigenvalues."""
    sizes = [c.abs_upper() for c in matrix.charpoly().coeffs()[-2::-1]]
    return balls.widened(acb(0), 2 * len(sizes) * _root_size(sizes))


def _root_size(sizes: Sequence[arb]) -> arb:
    """About the largest root of a monic polynomial whose further coefficients have these sizes."""
    means = (size / math.comb(len(sizes), k) for k, size in enumerate(sizes, start=1))
    return max(mean.root(k).mid() if mean > 0 else arb(0) for k, mean in enumerate(means, start=1))


def _log2(x: arb) -> float:
    return float(x.log()) / math.log(2)
