"""Linear homotopies α·F + β·G between a target F and a start system G of its degrees."""

from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from typing import Protocol

import numpy as np

from polysolve_cli.algebraic.continuation.matching import SAME
from polysolve_cli.algebraic.continuation.target import Target
from polysolve_cli.kernels import tracker
from polysolve_cli.kernels.compiled_system import PRECISE_COST
from polysolve_cli.kernels.programs import FIRST_INPUT, Program, ProgramBuilder, Rounded
from polysolve_cli.kernels.tracker import Paths, TrackerOptions, Tracking

SHARP = SAME / 100  # an end point's last Newton step
# An end point whose `Target.finiteness` is below this lies at infinity, unless it was tracked precisely.
FINITE = 1e-7
# A path that stops above this s has failed. Below it, its end is singular, far out, or at infinity.
ENDGAME = 1e-6
BATCH_OVERHEAD = 1e-3  # seconds for the NumPy calls around the kernels, and those of the certifier


class TrackingLevel(Enum):
    """A path is followed again with the next of these when it fails, or ends where another did.

    The first is tuned for speed on the benchmarks. The others take shorter steps, heed smaller coordinates,
    and go nearer to s = 0, where very large roots part from the paths to infinity.
    """

    FAST = TrackerOptions(tolerance=2e-2, floor=3e-2, noise=1e-7, cutoff=1e-10, steps=1000)
    CAREFUL = TrackerOptions(tolerance=2e-3, floor=1e-4, noise=1e-8, cutoff=1e-16, steps=3000)
    # H itself is taken in double-doubles, which carries Newton's method to a condition number near 1e14.
    PRECISE = TrackerOptions(tolerance=5e-3, floor=1e-60, noise=1e-12, cutoff=1e-120, steps=3000)

    @property
    def length(self) -> int:
        """About how many steps a path takes, for each step of a fast one."""
        return 1 if self is TrackingLevel.FAST else 4


class StartSystem(Protocol):
    """G, which writes itself into a program whose inputs are the target's coordinates."""

    def values(self, builder: ProgramBuilder) -> list[int]:
        """The node of each equation's value."""

    def jets(self, builder: ProgramBuilder) -> list[list[int]]:
        """For each equation its gradient, and then its value."""


class Start(StartSystem, Protocol):
    """A start system with its roots, which reach a bound on those of the target."""

    name: str
    target: Target
    paths: int  # the number of roots
    path_seconds: float  # to compute one of them

    def points(self, numbers: np.ndarray, effort: TrackingLevel) -> np.ndarray:
        """The roots with these numbers, from 0 up to `paths`."""


class ExpandedSystem:
    """Polynomials with the target's degrees, term by term."""

    def __init__(self, target: Target, polynomials: Sequence[Rounded]) -> None:
        self.target = target
        self.polynomials = polynomials

    def values(self, builder: ProgramBuilder) -> list[int]:
        return builder.combinations(list(map(builder.row, self.polynomials)))

    def jets(self, builder: ProgramBuilder) -> list[list[int]]:
        """By Euler's identity the values cost little beside the gradients."""
        size = self.target.size
        rows = [row for f in self.polynomials for row in builder.gradient_rows(f, size)]
        gradients = np.reshape(builder.combinations(rows), (-1, size)).tolist()
        sums = []
        for gradient, degrees in zip(gradients, self.target.degrees, strict=True):
            group = range(size)[self.target.groups[degrees.argmax()]]
            sums.append({builder.dot((FIRST_INPUT + j, gradient[j]) for j in group): 1 / degrees.max()})
        return [[*row, value] for row, value in zip(gradients, builder.combinations(sums), strict=True)]


class Homotopy:
    """The programs for F and G, and an account of the work done with them. Each call brings its weights."""

    # Those begun so far, and the nominal seconds of all their steps.
    paths = 0
    spent = 0.0
    _charged = 0.0  # of those seconds, what the schedule has been told of

    def __init__(self, target: Target, start: StartSystem) -> None:
        self.target = target
        self.start = start
        builder = ProgramBuilder(target.size)
        pairs = zip(ExpandedSystem(target, target.rounded).jets(builder), start.jets(builder), strict=True)
        self.program = builder.program([node for f, g in pairs for node in (*f, *g)])

    @cached_property
    def _residuals(self) -> Program:
        builder = ProgramBuilder(self.target.size)
        values = builder.precise(self.target.equations, self.target.rounded)
        return builder.program(values + self.start.values(builder))

    def step_seconds(self, effort: TrackingLevel) -> float:
        """The cost of one step on one path."""
        residuals = PRECISE_COST * self._residuals.operations if effort is TrackingLevel.PRECISE else 0
        return tracker.step_seconds(self.program.operations + residuals, self.target.size)

    def charge(self, estimate: float) -> float:
        """The cost of the next paths: the estimate, and whatever the last ones took beyond theirs."""
        debt = max(0.0, self.spent - self._charged)
        self._charged = self.spent + estimate
        return BATCH_OVERHEAD + estimate + debt

    def track(self, weights: np.ndarray, starts: np.ndarray, effort: TrackingLevel) -> Paths:
        return self.begin(weights, starts, effort)()

    def begin(self, weights: np.ndarray, starts: np.ndarray, effort: TrackingLevel) -> Tracking:
        """Set off from (count, size) starts at s = 1, with weights as `LinearTracker` takes them.

        An end that rounding has blurred is polished in double-doubles, so that it matches its twins.
        """
        if not len(starts):
            effort = TrackingLevel.FAST  # which needs no further program
        tracking = self._begin(weights, starts, effort, 1.0)

        def finish() -> Paths:
            paths = tracking()
            if effort is TrackingLevel.FAST:
                self.paths += len(starts)
            # A long path at the end of a batch has its vector to itself.
            self.spent += int(paths.steps.sum() + 2 * paths.steps.max(initial=0)) * self.step_seconds(effort)
            is_blurred = paths.arrived & (paths.errors > SHARP)
            if is_blurred.any():
                polishing = self._begin(weights, paths.points[is_blurred], TrackingLevel.PRECISE, 0.0)
                paths.points[is_blurred] = polishing().points
            return paths

        return finish

    def _begin(self, weights: np.ndarray, starts: np.ndarray, effort: TrackingLevel, time: float) -> Tracking:
        residuals = self._residuals if effort is TrackingLevel.PRECISE else None
        linear = tracker.LinearTracker(self.program, self.target.group_sizes, weights, residuals)
        return linear.begin(starts, effort.value, time=time)


def gamma_weights(scales: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For paths from the roots of G to those of scales·F. Random phases keep singular systems off the way."""
    weights = np.zeros((len(scales), 4), complex)
    weights[:, 1] = scales
    weights[:, 2] = np.exp(2j * np.pi * rng.random(len(scales)))
    return weights
