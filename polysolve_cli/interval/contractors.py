"""Contractors, and their composition.

Each takes an array of boxes, narrows them in place without losing a solution, marks those that hold none with
NaN, and returns what that has cost.
"""

from collections.abc import Callable

import numpy as np

from polysolve_cli.interval.boxes import are_alive, are_bounded, widths
from polysolve_cli.kernels import interval_newton
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_program import ULP, Kind

Contractor = Callable[[np.ndarray], float]

SECONDS_PER_OPERAND = 5e-9
SECONDS_PER_CALL = 3e-5
SECONDS_PER_NEWTON = 1e-4  # for its calls to NumPy
PRODUCTS_PER_OPERAND = 32  # in a product of matrices, so many cost as much as an operand of the program
SLOPES_PER_OPERAND = 8  # likewise in a Jacobian
GAIN = 0.1  # of an interval's width; propagation passes on no smaller change
PATIENCE = 4  # unknowns in a row whose shaving is not worthwhile
WORTHWHILE_SHAVING = 0.1  # the shares of their widths that the unknowns lose, together
WORTHWHILE_END = 0.05  # of an unknown's radius, for a linear program
REPEAT_BELOW = 0.85  # the share of its widths that a box keeps, on average
SHAVE_FIRST_FROM = 25  # unknowns; the linear programs then cost more than the slices
MAX_REPEATS = 12
MAX_TABLEAU = 300_000  # entries; a larger linear program costs far more than Newton's method


def propagation(compiled: CompiledProblem) -> Contractor:
    return lambda boxes: _seconds(compiled.program.propagate(boxes, GAIN))


def shaving(compiled: CompiledProblem) -> Contractor:
    return lambda boxes: _seconds(compiled.program.shave(boxes, GAIN, PATIENCE, WORTHWHILE_SHAVING))


def relaxation(compiled: CompiledProblem) -> Contractor:
    return lambda boxes: _seconds(compiled.program.relax(boxes, GAIN, WORTHWHILE_END))


def newton(compiled: CompiledProblem) -> Contractor:
    """Krawczyk's form of the interval Newton method."""

    def contract(boxes: np.ndarray) -> float:
        centres, radii = interval_newton.centres_and_radii(boxes)
        residuals = compiled.program.enclose(interval_newton.as_boxes(centres), compiled.equations).values
        linear = interval_newton.linearised(compiled, boxes)
        steps, spreads = interval_newton.krawczyk(linear, residuals, radii)
        image = interval_newton.as_boxes(centres + steps, spreads + ULP * np.abs(centres + steps))
        image[~are_bounded(boxes) | ~are_bounded(image)] = -np.inf, np.inf
        intersect(boxes, image)
        size = boxes.shape[1]
        each = size * (
            size * size // PRODUCTS_PER_OPERAND + len(compiled.program.steps) // SLOPES_PER_OPERAND
        )
        return _seconds(len(boxes) * each) + SECONDS_PER_NEWTON

    return contract


def in_turn(*contractors: Contractor) -> Contractor:
    def contract(boxes: np.ndarray) -> float:
        return sum(
            _on_some(contractor, boxes, np.flatnonzero(are_alive(boxes))) for contractor in contractors
        )

    return contract


def repeated(contractor: Contractor) -> Contractor:
    """On each box, while that pays."""

    def contract(boxes: np.ndarray) -> float:
        seconds = 0.0
        due = np.arange(len(boxes))
        for _ in range(MAX_REPEATS):
            own = boxes[due]
            before = widths(own)
            seconds += contractor(own)
            boxes[due] = own
            kept = np.fmin(widths(own) / before, 1).sum(axis=1)
            due = due[(kept < REPEAT_BELOW * boxes.shape[1]) & are_alive(own)]
            if not len(due):
                break
        return seconds

    return contract


def standard(compiled: CompiledProblem) -> Contractor:
    """The composition for this problem. The kernels of the later ones begin by propagating."""
    program = compiled.program
    curved = sum(step.kind is not Kind.LINEAR for step in program.steps)
    is_large = curved * (len(compiled.equations) + curved // 2) > MAX_TABLEAU
    has_loops = any(step.rare and len(step.operands) > 2 for step in program.steps)  # which have no tangents
    linear = (
        in_turn(newton(compiled), propagation(compiled)) if is_large or has_loops else relaxation(compiled)
    )
    if program.size == 1 or program.has_rare_steps:
        return repeated(linear)
    if program.size >= SHAVE_FIRST_FROM:
        return in_turn(shaving(compiled), repeated(linear))
    return in_turn(repeated(linear), shaving(compiled))


def intersect(boxes: np.ndarray, others: np.ndarray) -> None:
    """In place, as a contractor does. An end of the others that is NaN says nothing."""
    was_dead = ~are_alive(boxes)
    boxes[..., 0] = np.fmax(boxes[..., 0], others[..., 0])
    boxes[..., 1] = np.fmin(boxes[..., 1], others[..., 1])
    boxes[
        was_dead | ~(boxes[..., 0] <= boxes[..., 1]).all(axis=1) | (boxes[..., 0] == np.inf).any(axis=1), 0, 0
    ] = np.nan


def _on_some(contractor: Contractor, boxes: np.ndarray, chosen: np.ndarray) -> float:
    if not len(chosen):
        return 0.0
    own = boxes[chosen]
    seconds = contractor(own)
    boxes[chosen] = own
    return seconds


def _seconds(work: int) -> float:
    return SECONDS_PER_CALL + SECONDS_PER_OPERAND * work
