"""Monodromy for sums of fractions, in their own unknowns alone.

The solutions for all weights and constant terms together are irreducible, so loops in those permute them
transitively; and they keep the poles as they lie, so the solutions are about as few as the roots. But a root
that is hemmed in between poles seldom leaves them. For those, other loops shake every coefficient.

A constant term in an equation that decays far out brings further solutions, often several times as many.
Without it, the only roots out of reach are those at which the fractions depend on each other.
"""

import numpy as np

from polysolve_cli.algebraic.continuation.fraction_programs import fraction_program
from polysolve_cli.algebraic.continuation.homotopy import Homotopy, TrackingLevel
from polysolve_cli.algebraic.continuation.monodromy import HomotopyGraph, LoopSize, Node
from polysolve_cli.algebraic.continuation.target import Target
from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.compile.pole_centre import centred
from polysolve_cli.compile.problem import Problem
from polysolve_cli.expr import polynomials
from polysolve_cli.kernels import tracker
from polysolve_cli.kernels.floating import FloatPolynomials
from polysolve_cli.kernels.programs import Program
from polysolve_cli.kernels.tracker import Tracking

# Poles may be far closer together than the roots of polynomials are, and little cancels in a fraction.
NOISE = 1e-11
CUTOFF = 1e-20  # in doubles no root parts from the paths to infinity at a smaller s
STEPS = 1000  # a path that takes more creeps along a pole
SAMPLE = 9  # random points, at which the fractions' usual sizes are taken
UNSHAKEN = 0, 1  # the last two parameters
# Here a loop's factor is the size of t at its far end.
IN_WEIGHTS = LoopSize((0, 0), 0.0)
SHAKING = LoopSize((0, 0), 3.0)


class FractionTarget(Target):
    """One projective space for the unknowns that are no helpers, with its origin among the poles."""

    def __init__(self, problem: Problem, form: FractionForm) -> None:
        super().__init__(problem, (form.unknowns,))
        self.form, self._centre, self._spread = centred(form)
        denominators = [polynomials.restricted(g, form.unknowns) for g in self.form.denominators.values()]
        self._denominators = FloatPolynomials(denominators, len(form.unknowns), with_jacobian=False)

    def in_problem(self, points: np.ndarray) -> np.ndarray:
        result = super().in_problem(points)
        own = result[:, self.form.unknowns]
        result[:, list(self.form.denominators)] = 1 / self._denominators(own)[0]
        result[:, self.form.unknowns] = self._centre + self._spread * own
        return result

    def from_problem(self, points: np.ndarray) -> np.ndarray:
        own = (points[:, self.form.unknowns] - self._centre) / self._spread
        return self.normalised(np.hstack([np.ones((len(points), 1)), own]))


class FractionHomotopy(Homotopy):
    """From one set of the parameters of `fraction_program` straight to another.

    Of the four columns that a call brings, the last two are those at s = 1 and at 0.
    """

    target: FractionTarget

    def __init__(self, target: FractionTarget, may_decay: bool) -> None:
        """Unless the equations `may_decay`, each gets a constant term."""
        self.target = target
        growths = map(target.form.growth, target.form.equations)
        self.degrees = [growth if may_decay else max(0, growth) for growth in growths]
        self.program = fraction_program(target.form, self.degrees)
        self.parameters = (self.program.inputs - target.size - 1) // 2
        self._plain = self._shaken = self._latest = self._tracker(self.program)

    def shake(self, rng: np.random.Generator) -> None:
        """From now on t moves the coefficients in a new direction."""
        self._shaken = self._tracker(fraction_program(self.target.form, self.degrees, rng))

    def step_seconds(self, effort: TrackingLevel) -> float:
        return tracker.step_seconds(self._latest.operations, self.target.size)

    def fractions(self, points: np.ndarray) -> np.ndarray:
        """(points, weights, equations): what each weight multiplies, unshaken."""
        size = self.target.size
        count = self.parameters - len(UNSHAKEN) - len(self.degrees)
        alone = np.tile(np.eye(count, 1 + 2 * self.parameters, 1), (len(points), 1))
        outputs = self.program(np.hstack([points.repeat(count, axis=0), alone]))
        return outputs[:, size :: size + 2][:, : size - 1].reshape(len(points), count, -1)

    def _tracker(self, program: Program) -> tracker.GeneralTracker:
        return tracker.GeneralTracker(program, self.target.size, len(self.target.form.denominators))

    def _begin(self, weights: np.ndarray, starts: np.ndarray, effort: TrackingLevel, time: float) -> Tracking:
        """Always in doubles."""
        start, end = weights[:, 2:].T
        self._latest = self._shaken if start[-2] or end[-2] else self._plain
        constants = tracker.Constants.repeated(np.concatenate([end, start - end])[None], len(starts))
        options = effort.value._replace(noise=NOISE, cutoff=max(CUTOFF, effort.value.cutoff), steps=STEPS)
        return self._latest.begin(starts, options, constants, time)


class FractionGraph(HomotopyGraph):
    """Its nodes' constants are the parameters. The base is unshaken."""

    homotopy: FractionHomotopy

    def __init__(self, homotopy: FractionHomotopy, rng: np.random.Generator) -> None:
        values = homotopy.fractions(_random_points(homotopy.target, rng))
        self._sizes = np.median(np.linalg.norm(values, axis=2), axis=0)  # of each weight's fractions
        super().__init__(homotopy, rng, is_at_zero=False)

    @property
    def zero(self) -> np.ndarray:
        """The problem's own weights are all equal, and here of the random ones' size."""
        return self._parameters(np.full(len(self._sizes), np.exp(-np.log(self._sizes).mean())))

    def add_loop(self, size: LoopSize, edges: int) -> None:
        """One that shakes takes the place of the last such, and goes in another direction."""
        if size is SHAKING:
            self.edges = [edge for edge in self.edges if not edge.weights[-2, 2:].any()]
            self.homotopy.shake(self.rng)
        super().add_loop(size, edges)

    def _parameters(self, weights: np.ndarray) -> np.ndarray:
        return np.concatenate([weights, np.zeros(self.target.size - 1), UNSHAKEN]).astype(complex)

    def _random_node(self, size: LoopSize) -> Node:
        """Every fraction counts about equally there, however little it does in the problem."""
        points = _random_points(self.target, self.rng)
        fractions = self.homotopy.fractions(points) / self._sizes[:, None]
        weights = np.exp(2j * np.pi * self.rng.random(len(self._sizes)))
        # Large constants would press all solutions against the poles.
        best = np.linalg.norm(weights @ fractions, axis=1).argmin()
        is_decaying = np.array(self.homotopy.degrees) < 0
        decaying = fractions[best][:, is_decaying]
        weights -= weights @ decaying @ np.linalg.pinv(decaying)
        parameters = self._parameters(weights / self._sizes)
        parameters[len(weights) : -2] = np.where(is_decaying, 0, -weights @ fractions[best])
        node = Node(parameters, self.target.size)
        if size is SHAKING:
            parameters[-2] = size.factor
        else:
            self.add(node, self.target.normalised(points[[best]]))
        return node


def _random_points(target: Target, rng: np.random.Generator) -> np.ndarray:
    """Of about the size of a balanced problem's roots, with 1 as their first coordinate."""
    points = rng.standard_normal((SAMPLE, target.size, 2)) @ np.array([1, 1j])
    points[:, 0] = 1
    return points
