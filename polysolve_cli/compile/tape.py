"""Expressions as a straight-line program."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.intervals import Interval, around
from polysolve_cli.expr.operations import OPERATIONS, enclosure

NARROW_BITS = 26  # a ball that stays wider lies on a pole, or has lost its digits


class Step(NamedTuple):
    operation: str
    argument: Any
    operands: tuple[int, ...]  # earlier steps
    is_constant: bool


class Tape:
    """A step for each part of the expressions; `outputs` are the steps that give the wholes."""

    def __init__(self, expressions: Iterable[Expr]) -> None:
        expressions = list(expressions)
        slots = {node: k for k, node in enumerate(reached(expressions))}
        self.steps = [
            Step(x.operation, x.argument, tuple(slots[y] for y in x.operands), x.is_constant) for x in slots
        ]
        self.outputs = [slots[node] for node in expressions]
        self._constants: dict[int, list[Any]] = {}  # by the precision

    def in_balls(self, point: Mapping[str, acb], is_last_try: bool = False) -> list[acb]:
        """The outputs at the working precision, for these unknowns and parameters.

        One that is not defined there is not finite. At the last try a real or imaginary part that may be zero
        is taken to be, which settles a value on a cut.
        """
        values: list[Any] = []
        for operation, argument, operands, _ in self.steps:
            if operation in ("unknown", "parameter"):
                value = point[argument]
            else:
                value = enclosure(operation, argument, [values[k] for k in operands])
            if is_last_try and isinstance(value, acb) and is_narrow(value):
                value = acb(*(0 if part.contains(0) else part for part in (value.real, value.imag)))
            values.append(value)
        return [values[k] for k in self.outputs]

    def in_intervals(self, box: Mapping[str, Interval]) -> tuple[list[Interval], bool]:
        """The outputs' real values on a box, and whether every step is defined and continuous on all of it.

        Raises UndefinedError if they have none. The constants must be real.
        """
        values = list(self._constant_intervals())
        is_continuous = True
        for k, (operation, argument, operands, is_constant) in enumerate(self.steps):
            if operation == "unknown":
                values[k] = box[argument]
            elif not is_constant:
                function = OPERATIONS[operation].interval
                assert function
                own = [values[j] for j in operands]
                values[k] = value = function(*own) if argument is None else function(argument, *own)
                is_continuous &= value.is_continuous
        return [values[k] for k in self.outputs], is_continuous

    def _constant_intervals(self) -> list[Any]:
        """None for the other steps."""
        if ctx.prec not in self._constants:
            balls: list[Any] = []
            for operation, argument, operands, is_constant in self.steps:
                balls.append(
                    enclosure(operation, argument, [balls[k] for k in operands]) if is_constant else None
                )
            self._constants[ctx.prec] = [around(z.real) if isinstance(z, acb) else None for z in balls]
        return self._constants[ctx.prec]


def is_narrow(value: acb) -> bool:
    return value.is_finite() and bool(value.rad() < (abs(value).abs_lower() + 1) * arb((1, -NARROW_BITS)))
