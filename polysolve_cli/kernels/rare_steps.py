"""The steps of a program about which the kernels ask Python: a special function, or a sum over rows."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import ctx

from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import real_partial
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import UndefinedError
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.kernels.compiled_rows import CompiledRows, total
from polysolve_cli.kernels.interval_program import (
    WHOLE_LINE,
    Behaviour,
    Ends,
)

RARE_BITS = 80  # Arb loses some of them in a special function
KEPT_ANSWERS = 4096  # of a rare step: neighbouring boxes and repeated sweeps ask the same
PASSES, PASSES_WITH_SLOPES = 2, 6  # over its rows, for which the answer of a sum is charged


class RareFunction:
    """One call, as a function of its operands that are not constant."""

    def __init__(self, build: Builder, call: Expr, varying: Sequence[Expr]) -> None:
        self._names = [f"operand {k}" for k in range(len(varying))]
        own = dict(zip(varying, map(build.unknown, self._names), strict=True))
        call = build.node(call.operation, call.argument, *(own.get(x, x) for x in call.operands))
        self._value = Tape([call, *call.operands])
        self._pieces = OPERATIONS[call.operation].pieces
        self._slopes = Tape(
            build.sum(real_partial(build, call, k) for k, x in enumerate(call.operands) if x is unknown)
            for unknown in own.values()
        )
        self.on = lru_cache(KEPT_ANSWERS)(self._on)

    def _on(self, operands: tuple[Ends, ...], wants_slopes: bool) -> Behaviour:
        box = {name: intervals.between(*ends) for name, ends in zip(self._names, operands, strict=True)}
        if not all(lo <= hi and lo < math.inf and hi > -math.inf for lo, hi in operands):
            return Behaviour([WHOLE_LINE])
        with ctx.workprec(RARE_BITS):
            try:
                (value, *arguments), is_continuous = self._value.in_intervals(box)
                pieces = self._pieces(*arguments) if self._pieces and not is_continuous else [value]
            except UndefinedError:
                return Behaviour([])
            try:
                slopes = self._slopes.in_intervals(box)[0] if wants_slopes and is_continuous else []
            except UndefinedError:
                slopes = []
            return Behaviour(
                [x.in_doubles() for x in pieces], is_continuous, [x.in_doubles() for x in slopes]
            )


class RowSum:
    """A `summed`, on one box at a time."""

    def __init__(self, rows: CompiledRows) -> None:
        self._rows = rows

    def on(self, operands: tuple[Ends, ...], wants_slopes: bool) -> Behaviour:
        with np.errstate(all="ignore"):
            values, is_continuous, slopes = self._rows.enclose(np.array([operands]), wants_slopes)
            is_smooth = bool(is_continuous.all())
            sums = total(slopes)[0, 0].tolist() if is_smooth else []
            passes = PASSES_WITH_SLOPES if wants_slopes else PASSES
            return Behaviour(total(values)[0].tolist(), is_smooth, sums, passes * self._rows.work)
