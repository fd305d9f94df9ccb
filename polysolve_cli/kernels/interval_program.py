"""A straight-line program on intervals of doubles, and the kernels that run it on many boxes at once.

Boxes are arrays (count, unknowns, 2) of lower and upper ends. The kernels that narrow them do so in place,
give one that holds no solution NaN as its first end, and return their work, in operands visited.
"""

import ctypes
from collections.abc import Callable, Container, Generator, Sequence
from contextlib import nullcontext
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from polysolve_cli.kernels.library import (
    Address,
    Integer,
    address,
    call_with_scratch,
    fields,
    require_indices,
)
from polysolve_cli.kernels.threads import ONE_AT_A_TIME
from polysolve_cli.limits import MAX_OPERANDS

Ends = tuple[float, float]
WHOLE_LINE = (-np.inf, np.inf)
ULP = 2.0**-52
TINY = 2.0**-960  # above all that underflow can lose in a sum of products
HUGE = 2.0**400  # stands for anything larger, in a matrix that only steers
WORK_OF_QUESTION = 10_000  # Python and Arb take as long for one as the kernels do for so many operands


class Kind(IntEnum):
    UNKNOWN = 0
    LINEAR = 1  # a constant plus multiples of any number of operands
    PRODUCT = 2
    INVERSE = 3
    EVEN_POWER = 4  # |x|^p, for p > 0
    ODD_POWER = 5  # sign(x)·|x|^p
    HALF_POWER = 6  # x^p, for x ≥ 0
    EXP = 7
    LOG = 8
    SIN_PI = 9  # sin(πx)
    ATAN = 10
    MAX = 11
    RARE = 12  # Python is asked
    X_LOG_X = 13  # for x ≥ 0, with the limit at 0


class Behaviour(NamedTuple):
    """Of a RARE step on intervals."""

    pieces: Sequence[Ends]  # that cover its values; none if it is defined nowhere
    is_continuous: bool = False
    slopes: Sequence[Ends] = ()
    work: int = 0  # in operands, beyond that of any question


Rare = Callable[[tuple[Ends, ...], bool], Behaviour]  # from the operands, and whether the slopes are wanted


class Step(NamedTuple):
    kind: Kind
    operands: tuple[int, ...] = ()  # earlier steps
    weights: tuple[float, ...] = ()  # of a LINEAR: not 0, and right to a unit in the last place
    constant: Ends = (0.0, 0.0)  # of a LINEAR, or the exponent
    rare: Rare | None = None


class Condition(NamedTuple):
    """On a step's value, at every solution."""

    step: int
    range: Ends
    is_nonzero: bool = False


class Enclosures(NamedTuple):
    values: np.ndarray  # (count, outputs, 2), at the points where the program is defined
    is_continuous: np.ndarray  # (count,): it is defined and continuous on the whole box
    jacobians: np.ndarray  # (count, outputs, unknowns, 2), if they were asked for and it is


_STEP = np.dtype(
    [(name, np.int64) for name in ("kind", "first", "count", "first_user", "users", "whole", "is_nonzero")]
    + [("constant", float, 2), ("range", float, 2)]
)
_Ask = ctypes.CFUNCTYPE(None, Integer)
_ARITIES: dict[Kind, Container[int]] = {
    Kind.UNKNOWN: (0,),
    Kind.PRODUCT: (2,),
    Kind.MAX: (2,),
    Kind.RARE: range(1, MAX_OPERANDS + 1),
}
MAX_WHOLE = 2**20  # a higher power goes by logarithms


class _Program(ctypes.Structure):
    _fields_ = (
        *fields(Integer, "unknowns length essential longest"),
        *fields(Address, "steps operands users weights question"),
        ("ask", _Ask),
    )


class IntervalProgram:
    """The unknowns are the first steps. Those from `essential` on only restate what the earlier ones say."""

    def __init__(self, steps: Sequence[Step], conditions: Sequence[Condition], essential: int) -> None:
        self.steps = steps
        self.size = sum(step.kind is Kind.UNKNOWN for step in steps)
        self.essential = essential
        self.has_rare_steps = any(step.rare for step in steps)  # then threads take turns
        _check(steps, self.size, essential)
        counts = np.array([len(step.operands) for step in steps], np.int64)
        self._operands = np.array([k for step in steps for k in step.operands], np.int64)
        self._weights = np.array(
            [w for step in steps for w in step.weights or (1.0,) * len(step.operands)], float
        )
        self._users = np.arange(len(steps)).repeat(counts)[np.argsort(self._operands, kind="stable")]
        self._steps = _described(steps, conditions, counts, np.bincount(self._operands, minlength=len(steps)))
        # The flags is_continuous and wants_slopes; the value; and each operand with its slope.
        self._question = np.zeros((2 + 2 * max([0, *(len(x.operands) for x in steps if x.rare)]), 2))
        self._work_of_answers = 0
        self._failure: BaseException | None = None
        answers = self._answers()
        next(answers)
        arrays = self._steps, self._operands, self._users, self._weights, self._question
        sizes = self.size, len(steps), essential, int(counts.max())
        self._program = _Program(*sizes, *(address(x, x.dtype) for x in arrays), _Ask(answers.send))

    def propagate(self, boxes: np.ndarray, gain: float) -> int:
        """Forward and backward through the graph, while some step loses the share `gain` of its width."""
        return self._run("propagate_boxes", boxes, gain)

    def shave(self, boxes: np.ndarray, gain: float, patience: int, worthwhile: float) -> int:
        """To the hull of propagated slices, until so many unknowns in a row take less than that share."""
        return self._run("shave_boxes", boxes, gain, patience, worthwhile)

    def relax(self, boxes: np.ndarray, gain: float, worthwhile: float) -> int:
        """To the hull of a linear relaxation.

        An end that cannot move by that share of a radius is passed over.
        """
        return self._run("relax_boxes", boxes, gain, worthwhile)

    def smears(self, boxes: np.ndarray) -> np.ndarray:
        """(count, unknowns): how much of the width of the conditions is due to each unknown."""
        smears = np.empty(boxes.shape[:2])
        self._run("weigh_unknowns", boxes, address(smears, float))
        return smears

    def enclose(self, boxes: np.ndarray, outputs: np.ndarray, with_jacobians: bool = False) -> Enclosures:
        """Of these essential steps, with no use of the conditions."""
        require_indices(outputs, self.essential)
        values = np.empty((len(boxes), len(outputs), 2))
        is_continuous = np.empty(len(boxes), bool)
        jacobians = np.empty((len(boxes), len(outputs), self.size if with_jacobians else 0, 2))
        results = address(values, float), address(is_continuous, bool)
        derivatives = address(jacobians, float) if with_jacobians else None
        wanted = address(outputs, np.int64, len(outputs))
        self._run("enclose_on_boxes", boxes, wanted, len(outputs), *results, derivatives)
        return Enclosures(values, is_continuous, jacobians)

    def _run(self, kernel: str, boxes: np.ndarray, *arguments: object) -> int:
        with ONE_AT_A_TIME if self.has_rare_steps else nullcontext():
            return self._run_alone(kernel, boxes, *arguments)

    def _run_alone(self, kernel: str, boxes: np.ndarray, *arguments: object) -> int:
        before = self._work_of_answers
        ends = address(boxes, float, len(boxes), self.size, 2)
        work = call_with_scratch(kernel, self._program, ends, len(boxes), *arguments)
        if self._failure:
            failure, self._failure = self._failure, None
            raise failure
        return work + self._work_of_answers - before

    def _answers(self) -> Generator[None, int, None]:
        """A generator, since `ctypes` drops what a callback raises, and Ctrl-C can come before its first
        line.
        """
        question = self._question
        while True:
            try:
                step = self.steps[(yield)]
                if step.rare and not self._failure:
                    (_, wants_slopes), allowed, *others = question[: 2 + 2 * len(step.operands)].tolist()
                    answer = step.rare(tuple(map(tuple, others[::2])), bool(wants_slopes))
                    self._work_of_answers += WORK_OF_QUESTION + answer.work
                    question[0, 0] = answer.is_continuous
                    question[1] = _hull_within(answer.pieces, *allowed)
                    for k, slope in enumerate(answer.slopes):
                        question[3 + 2 * k] = slope
            except GeneratorExit:
                return
            except BaseException as error:
                self._failure = error


def _hull_within(pieces: Sequence[Ends], lo: float, hi: float) -> Ends:
    """Of those that meet this range."""
    met = [piece for piece in pieces if piece[0] <= hi and lo <= piece[1]]
    return min((first for first, _ in met), default=np.inf), max((last for _, last in met), default=-np.inf)


def _check(steps: Sequence[Step], size: int, essential: int) -> None:
    """The kernels trust their callers."""
    for k, step in enumerate(steps):
        count = len(step.operands)
        arities = (len(step.weights),) if step.kind is Kind.LINEAR else _ARITIES.get(step.kind, (1,))
        is_in_order = (step.kind is Kind.UNKNOWN) == (k < size) and all(0 <= j < k for j in step.operands)
        if count not in arities or len(step.weights) not in (0, count) or not is_in_order:
            raise ValueError(f"step {k} of an interval program is malformed")
    if not 0 < size <= essential <= len(steps):
        raise ValueError("an interval program needs unknowns")


def _described(
    steps: Sequence[Step], conditions: Sequence[Condition], counts: np.ndarray, users: np.ndarray
) -> np.ndarray:
    described = np.zeros(len(steps), _STEP)
    described["kind"] = [step.kind for step in steps]
    described["count"] = counts
    described["first"] = counts.cumsum() - counts
    described["users"] = users
    described["first_user"] = users.cumsum() - users
    described["constant"] = [step.constant for step in steps]
    lo, hi = described["constant"].T
    described["whole"] = np.where((lo == hi) & (lo == np.floor(lo)) & (lo > 0) & (lo <= MAX_WHOLE), lo, 0)
    ranges = [WHOLE_LINE] * len(steps)
    for step, (lower, upper), is_nonzero in conditions:
        ranges[step] = max(ranges[step][0], lower), min(ranges[step][1], upper)
        described["is_nonzero"][step] |= is_nonzero
    described["range"] = ranges
    return described
