"""Proofs that some point attains the least value, if any is feasible. Only then is that a critical value."""

import numpy as np

from polysolve_cli.compile.real.degrees import is_polynomial, leading_form
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.compile.real.optimality import restricted
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.interval import boxes as box_arrays
from polysolve_cli.interval import contractors
from polysolve_cli.interval.paving import Paving
from polysolve_cli.interval.precise import PreciseSearch
from polysolve_cli.interval.rounds import Rounds
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.work import Work

MAX_BOXES = 200_000  # that wait on the sphere; where a form touches 0 they multiply for ever
BOXES_PER_ROUND = 256


def is_attained(lagrangian: Lagrangian, cutoff: float) -> Work[bool]:
    """Whether the feasible points that reach the cutoff are shown to form a compact set."""
    reaching = lagrangian.problem.below(cutoff)
    paving = Paving(CompiledProblem(reaching))
    if not paving.open:
        return True
    box: np.ndarray | None = paving.range
    if not np.isfinite(paving.range).all():
        if (yield from _grows_everywhere(lagrangian.problem)):
            return True
        box = yield from PreciseSearch(reaching).bounded(paving.range)
    return box is None or bool(lagrangian.are_closed(box[None])[0])


def _grows_everywhere(problem: Minimization) -> Work[bool]:
    """Whether a polynomial on a closed set has a leading form that is positive on the sphere.

    It is even, so half of that is enough.
    """
    build = problem.build
    constraints = problem.constraints
    is_closed = all(sign == ">=" for _, sign in constraints.relations)
    if not (is_closed and is_polynomial([problem.objective, *constraints.expressions])):
        return False
    form, degree = leading_form(build, problem.objective)
    if degree % 2 or not degree:
        return False
    sphere = build.sum([build.minus_one, *(build.call("power", x, 2) for x in problem.unknowns)])
    half = restricted(RealProblem(build, problem.unknowns, (sphere,), (), ()), problem.unknowns[:1])
    compiled = CompiledProblem(restricted(half, [build.negative(form)]))
    values = CompiledProblem(RealProblem(build, problem.unknowns, (form,), (), ()), is_searched=False)
    rounds = Rounds(compiled, contractors.standard(compiled))
    waiting = np.tile([-1.0, 1.0], (1, problem.size, 1))
    while 0 < len(waiting) <= MAX_BOXES:
        boxes = waiting[-BOXES_PER_ROUND:].copy()
        yield rounds.contract(boxes)
        boxes = boxes[box_arrays.are_alive(boxes)]
        at_centres = values.program.enclose(as_boxes(box_arrays.centres(boxes)), values.equations).values
        if (at_centres[..., 0] <= 0).any() or not box_arrays.can_be_cut(boxes).any(axis=1).all():
            return False
        halves = box_arrays.halves(boxes, box_arrays.widths(boxes).argmax(axis=1))
        waiting = np.concatenate([waiting[:-BOXES_PER_ROUND], halves])
    return not len(waiting)
