"""Real straight-line programs, which run with a row in each lane of a vector.

A program fills a list of nodes in order: the inputs, the constants, and
what each instruction gives. An instruction is INVERSE or CENTRE, and a node; or the numbers of products
that are added and subtracted, and then two nodes for each.
"""

import ctypes
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from flint import arb

from polysolve_cli.errors import UnsuitableError
from polysolve_cli.kernels.library import Address, Integer, fields
from polysolve_cli.kernels.row_blocks import RealBalls, RowBlock

INVERSE, CENTRE = -1, -2  # as in the kernel
MAX_PRODUCTS = 200_000  # of a program; at some ten microseconds a row, following paths would do as well

Product = tuple[int, int]


class _Constant(NamedTuple):
    centre: float
    low: float
    radius: float


class _Sum(NamedTuple):
    added: tuple[Product, ...]
    subtracted: tuple[Product, ...]


class _Unary(NamedTuple):
    kind: int
    node: int


_Step = _Constant | _Sum | _Unary


class _Layout(ctypes.Structure):
    _fields_ = fields(Integer, "inputs constants nodes length output_count")
    _fields_ += fields(Address, "code outputs centres lows radii")


class RowProgram:
    """Only a RowProgramBuilder makes one, so every node that it reads comes before the one that it gives."""

    def __init__(
        self, inputs: int, constants: Sequence[_Constant], steps: Sequence[list[int]], outputs: list[int]
    ) -> None:
        self._inputs = inputs
        self._outputs = len(outputs)
        code = np.fromiter(chain(*steps), np.int32)
        balls = np.array(constants, float).reshape(-1, 3).T.copy()
        self._arrays = code, np.array(outputs, np.int32), *balls
        sizes = inputs, len(constants), inputs + len(constants) + len(steps), len(code), len(outputs)
        self._layout = _Layout(*sizes, *(array.ctypes.data for array in self._arrays))

    def __call__(self, block: RowBlock, inputs: RealBalls, keeps_lows: bool = True) -> RealBalls:
        """The outputs for all inputs in these balls. A row fails if it has radii, and a divisor may be 0."""
        given = inputs if keeps_lows else inputs._replace(lows=None)
        outputs = RealBalls._make(x if x is None else np.empty((self._outputs, block.count)) for x in given)
        layouts = block.layout(inputs, self._inputs), block.layout(outputs, self._outputs)
        block.call("run_rows", self._layout, block.count, *layouts, block.address(block.holds, bool))
        return outputs


class RowProgramBuilder:
    """The inputs are the first nodes. Each method returns a node, and reuses one that is there."""

    def __init__(self, inputs: int) -> None:
        self._inputs = inputs
        self._steps: list[_Step] = []
        self._known: dict[tuple[type, tuple[object, ...]], int] = {}
        self._products = 0
        self.zero = self.constant(arb(0))
        self.one = self.constant(arb(1))

    def constant(self, value: arb) -> int:
        centre = float(value)
        low = float(value - centre)
        distance = abs(value - centre - low).upper()
        radius = float(np.nextafter(float(distance), np.inf)) if distance != 0 else 0.0
        return self._node(_Constant(centre, low, radius))

    def sum(self, added: Iterable[Product], subtracted: Iterable[Product] = ()) -> int:
        """Of products. Raises UnsuitableError if the program grows too long."""
        plus, minus = (tuple(pair for pair in own if self.zero not in pair) for own in (added, subtracted))
        if not minus and not plus:
            return self.zero
        if not minus and len(plus) == 1 and self.one in plus[0]:
            return sum(plus[0]) - self.one
        self._products += len(plus) + len(minus)
        if self._products > MAX_PRODUCTS:
            raise UnsuitableError(f"a row takes over {MAX_PRODUCTS:,} products")
        return self._node(_Sum(plus, minus))

    def product(self, a: int, b: int) -> int:
        return self.sum([(a, b)])

    def inverse(self, node: int) -> int:
        return node if node == self.one else self._node(_Unary(INVERSE, node))

    def centre(self, node: int) -> int:
        """The number that is computed for it, as an exact one."""
        return node if node in (self.zero, self.one) else self._node(_Unary(CENTRE, node))

    def program(self, outputs: Sequence[int], keeps_divisors: bool) -> RowProgram:
        """With just the steps that the outputs need; and if it `keeps_divisors`, those of every inverse."""
        steps = dict(enumerate(self._steps, self._inputs))
        inverses = (k for k, step in steps.items() if isinstance(step, _Unary) and step.kind == INVERSE)
        needed = {*outputs, *(inverses if keeps_divisors else ())}
        for node, step in reversed(steps.items()):
            if node in needed:
                needed.update(_operands(step))
        constants = {k: step for k, step in steps.items() if k in needed and isinstance(step, _Constant)}
        others = {k: step for k, step in steps.items() if k in needed and not isinstance(step, _Constant)}
        places = {node: k for k, node in enumerate([*range(self._inputs), *constants, *others])}
        code = [[*_head(step), *(places[node] for node in _operands(step))] for step in others.values()]
        return RowProgram(self._inputs, list(constants.values()), code, [places[k] for k in outputs])

    def _node(self, step: _Step) -> int:
        key = type(step), step
        if key not in self._known:
            self._known[key] = self._inputs + len(self._steps)
            self._steps.append(step)
        return self._known[key]


def _head(step: _Sum | _Unary) -> list[int]:
    return [len(step.added), len(step.subtracted)] if isinstance(step, _Sum) else [step.kind]


def _operands(step: _Step) -> Iterable[int]:
    if isinstance(step, _Sum):
        return chain(*step.added, *step.subtracted)
    return [step.node] if isinstance(step, _Unary) else ()
