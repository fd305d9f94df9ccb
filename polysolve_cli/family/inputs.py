"""From rows of parameters to what a family's polynomials take: balls, discs, doubles and residues."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import acb, ctx, fmpq

from polysolve_cli.algebraic.counting.specialisation import MemberCheck
from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.errors import PolysolveError, UnsuitableError
from polysolve_cli.evidence.facts import MemberPivots
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.modular_values import product_type
from polysolve_cli.kernels.residues import Reduction
from polysolve_cli.model.members import Row
from polysolve_cli.status import Evidence

LARGEST = 2.0**200  # a product of a few such inputs still has a double-double, and no limit on digits is near
ROUNDING = 2.0**-103  # of a double-double, relatively


class Inputs:
    """A family's inputs, which are its parameters and their functions, at rows of values."""

    def __init__(self, family: OpenSystem) -> None:
        self.must_be_real = [False] * len(family.inputs)  # for a row to be like the random member
        self._family = family
        self._has_functions = bool(family.functions)
        self._tape = Tape(family.inputs)
        self._columns = [family.parameters.index(x.argument) for x in family.inputs if not x.operands]

    def parameters(self, row: Row) -> dict[str, acb]:
        """In balls, by their names."""
        with ctx.workprec(FIRST_BITS):
            return {name: acb(fmpq(*q)) for name, q in zip(self._family.parameters, row.values, strict=True)}

    def balls(self, row: Row) -> list[acb] | None:
        """None if one is not defined, or lies where a member alone may meet a cut or a limit."""
        with ctx.workprec(FIRST_BITS):
            values = self._tape.in_balls(self.parameters(row))
        for node, z, must_be_real in zip(self._family.inputs, values, self.must_be_real, strict=True):
            is_tame = z.is_finite() and z.abs_upper() < LARGEST and z.rad() < (1 + z.abs_lower()) / LARGEST
            may_be_complex = node.is_call("exp") and not must_be_real
            if not is_tame or not (z.imag.is_zero() or may_be_complex):
                return None
        return values

    def double_doubles(self, row: Row) -> list[tuple[complex, complex, float]] | None:
        """For each input its high part, its low part and its radius. None where `balls` has none."""
        if not self._has_functions:
            return [_divided(*row.values[k]) for k in self._columns]
        values = self.balls(row)
        with ctx.workprec(FIRST_BITS):
            return values and list(map(_parted, values))

    def discs(self, rows: Sequence[Row]) -> Discs:
        """The same for many rows. They are not finite where there are none."""
        shape = len(rows), len(self._family.inputs)
        undefined = [(np.nan,) * 3] * shape[1]
        parts = [own for row in rows for own in self.double_doubles(row) or undefined]
        high, low, radii = np.array(parts, complex).reshape(*shape, 3).transpose(2, 0, 1)
        return Discs(high, low, radii.real)

    def doubles(self, values: np.ndarray) -> np.ndarray:
        """For rows of parameters in doubles."""
        if not self._has_functions:
            return values[:, self._columns]
        named = (dict(zip(self._family.parameters, map(acb, row), strict=True)) for row in values.tolist())
        with ctx.workprec(53):
            return np.array([self._tape.in_balls(row) for row in named], complex)


def _divided(top: int, bottom: int) -> tuple[float, float, float]:
    high = top / bottom
    p, q = high.as_integer_ratio()
    return high, (top * q - p * bottom) / (bottom * q), ROUNDING * abs(high)


def _parted(z: acb) -> tuple[complex, complex, float]:
    kind, value = (float, z.real) if z.imag.is_zero() else (complex, z)
    high = kind(value)
    return high, kind(value - high), 2 * float(z.rad()) + ROUNDING * abs(high)


def in_doubles(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[top / bottom for top, bottom in row.values] for row in rows])


class PivotCheck:
    """Puts rows to a MemberCheck, of whose inputs only those that are `used` matter.

    Rational rows share a prime. Any other needs one of its own, which is faithful to its constants.
    """

    def __init__(self, family: OpenSystem, used: Sequence[int], check: MemberCheck, context: Context) -> None:
        self.fact = MemberPivots(evidence=Evidence.MODULAR)  # of each row that passes
        self._family = family
        self._used = used
        self._nodes = [family.inputs[k] for k in used]
        self._columns = None  # of the parameters, if no other input is used
        if not any(node.operands for node in self._nodes):
            self._columns = [family.parameters.index(node.argument) for node in self._nodes]
        self._check = check
        self._context = context
        keys = [(int(c.p), int(c.q)) if exact.is_rational(c) else id(c) for c in check.numbers]
        distinct = dict(zip(keys, check.numbers, strict=True))
        self._numbers = list(distinct.values())
        numbering = {key: k for k, key in enumerate(distinct)}
        self._places = np.array([numbering[key] for key in keys])
        self._shared = self._drawn([])
        self._inverse = cache(lambda bottom: pow(bottom, self._shared[0] - 2, self._shared[0]))

    def passes(self, rows: Sequence[Row]) -> np.ndarray:
        """For each row, whether no pivot vanishes."""
        prime, numbers, _ = self._shared
        holds = np.zeros(len(rows), bool)
        inputs, rational = [], []
        for k, row in enumerate(rows):
            try:
                values = self._exact(row)
                if self._columns is None and not all(isinstance(value, tuple) for value in values):
                    holds[k] = self._keeps_own([fmpq(*v) if isinstance(v, tuple) else v for v in values])
                    continue
                inverses = [self._inverse(bottom) for _, bottom in values]
                if all(inverses):
                    inputs.append([top * by % prime for (top, _), by in zip(values, inverses, strict=True)])
                    rational.append(k)
            except PolysolveError:  # the row alone will tell
                continue
        self._inverse.cache_clear()
        if rational:
            holds[rational] = self._check.keeps_count(self._spread(inputs, prime), numbers, prime)
        return holds

    def _exact(self, row: Row) -> list[Number]:
        """A rational as its numerator and denominator."""
        if self._columns is not None:
            return [row.values[k] for k in self._columns]
        named = {name: fmpq(*value) for name, value in zip(self._family.parameters, row.values, strict=True)}
        values = self._family.exact_values(self._nodes, named)
        return [(int(c.p), int(c.q)) if exact.is_rational(c) else c for c in values]

    def _keeps_own(self, values: list[Number]) -> bool:
        prime, numbers, residues = self._drawn([c for c in values if c])
        inputs = [residues.pop(0) if c else 0 for c in values]
        return bool(self._check.keeps_count(self._spread([inputs], prime), numbers, prime)[0])

    def _drawn(self, further: list[Number]) -> tuple[int, np.ndarray, list[int]]:
        reduction = Reduction([*self._numbers, *further])
        if not reduction.is_faithful:
            raise UnsuitableError("the constants may obey a relation that no prime is known to keep")
        prime, residues = reduction.draw(self._context.random("members' prime"))
        count = len(self._numbers)
        return prime, np.array(residues[:count], product_type(prime))[self._places], residues[count:]

    def _spread(self, residues: list[list[int]], prime: int) -> np.ndarray:
        inputs: np.ndarray = np.zeros((len(residues), len(self._family.inputs)), product_type(prime))
        inputs[:, self._used] = np.array(residues, inputs.dtype)
        return inputs
