"""What a root of a model's system means: whether it solves the model, and the user's unknowns there.

No threshold decides. Where a ball does not, UndecidedError names the tie that is open.
"""

import copy
import itertools
import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq

from polysolve_cli.compile.lowering import Angle, AngleOrder, Lowering, Order, Radical
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.balls import BallPolynomials

NEAR_ZERO = 1e-9  # times a whole multiple's size, this is still far from the sine's next zero


class ValueTie(NamedTuple):
    """That one of a ModelEvaluator's polynomials is zero at a root, or else that it is real."""

    is_zero: bool
    number: int


class UndecidedError(Exception):
    """With no tie, only a sharper box can help."""

    def __init__(self, tie: ValueTie | None = None) -> None:
        self.tie = tie


class ModelSolution(NamedTuple):
    """A root that is on the principal branches, in the user's unknowns."""

    is_real: bool
    points: list[list[acb]]  # those that are selected: several if an angle's interval is over a period


def parts_of(lowering: Lowering, unknowns: Iterable[int]) -> list[Polynomial]:
    """The polynomials that are real just if these unknowns are: for an angle, its cosine and its sine."""
    parts: list[Polynomial] = []
    for i in unknowns:
        value = lowering.values[i]
        parts += [value.cosine, value.sine] if isinstance(value, Angle) else [value]
    return parts


class ModelEvaluator:
    """Evaluates a lowering's polynomials, which have `size` unknowns, and its shown values. All in balls."""

    def __init__(self, lowering: Lowering, size: int) -> None:
        self.lowering = lowering
        self.polynomials: list[Polynomial] = []  # by their numbers
        self._size = size
        self._numbers: dict[tuple[int, int], int] = {}
        self._evaluators: list[BallPolynomials] = []
        self._columns: dict[int, int | None] = {}  # of those, as they are needed
        self._shown = Tape(lowering.shown.values())
        self._inputs: Sequence[acb] = ()
        self._parameters: Mapping[str, acb] = {}

    def at_member(self, inputs: Sequence[acb], parameters: Mapping[str, acb]) -> "ModelEvaluator":
        """For a family's lowering. What is compiled is shared."""
        member = copy.copy(self)
        member._inputs = inputs
        member._parameters = parameters
        return member

    def solution(self, root: Sequence[acb], ties: Container[ValueTie]) -> ModelSolution | None:
        """At the working precision; None if the root is no solution. `ties` are those known to hold there."""
        lowering = self.lowering
        if lowering.domain != "complex" and not all(z.imag.is_zero() for z in root):
            if all(z.imag.contains(0) for z in root):
                raise UndecidedError
            return None
        at = _AtRoot(self, root, ties, {})
        if not all(map(at.is_principal, lowering.radicals)):
            return None
        is_real = at.are_real(parts_of(lowering, range(len(lowering.values))))
        if not is_real:
            must_be_real = parts_of(lowering, sorted(lowering.real))
            if not at.are_real(must_be_real):
                return ModelSolution(is_real, [])
            at = at.with_real(must_be_real)
        return ModelSolution(is_real, at.selected_points())

    def shown(self, unknowns: Mapping[str, acb], is_last_try: bool) -> list[acb]:
        """The derived values, as `Tape.in_balls` gives them."""
        return self._shown.in_balls({**self._parameters, **unknowns}, is_last_try)

    def number_of(self, f: Polynomial, power: int = 1) -> int:
        """Of one of the lowering's own polynomials, to a power."""
        key = id(f), power
        if key not in self._numbers:
            g = f
            for _ in range(power - 1):
                g = polynomials.product(g, f)
            self._numbers[key] = len(self.polynomials)
            self.polynomials.append(g)
            self._evaluators.append(BallPolynomials([g], self._size))
        return self._numbers[key]

    def column_of(self, f: Polynomial) -> int | None:
        """The coordinate of a root that f is, if it is a single one."""
        if len(f) != 1:
            return None
        ((exponents, coefficient),) = f.items()
        own = exponents[len(self._inputs) :]
        return own.index(1) if sum(exponents) == sum(own) == 1 and coefficient == 1 else None

    def values(self, number: int, roots: Sequence[Sequence[acb]]) -> list[acb]:
        """Of the polynomial with this number, at each root."""
        if number not in self._columns:
            self._columns[number] = self.column_of(self.polynomials[number])
        if (column := self._columns[number]) is not None:
            return [root[column] for root in roots]
        points = np.array([[*self._inputs, *root] for root in roots], object)
        return list(self._evaluators[number](points)[:, 0])


class _AtRoot(NamedTuple):
    """The tests at one root. Each raises UndecidedError where the box and the ties do not settle it."""

    model: ModelEvaluator
    root: Sequence[acb]
    ties: Container[ValueTie]
    known: dict[int, acb]  # the values so far

    def value(self, f: Polynomial, power: int = 1) -> acb:
        number = self.model.number_of(f, power)
        if number not in self.known:
            (self.known[number],) = self.model.values(number, [self.root])
        value = self.known[number]
        if not self.ties:
            return value
        if value.contains(0) and ValueTie(True, number) in self.ties:
            return acb(0)
        if value.imag.contains(0) and ValueTie(False, number) in self.ties:
            return acb(value.real)
        return value

    def is_zero(self, f: Polynomial) -> bool:
        value = self.value(f)
        if value.contains(0) and not value.is_zero():
            raise UndecidedError(ValueTie(True, self.model.number_of(f)))
        return bool(value.is_zero())

    def is_real(self, f: Polynomial, power: int = 1) -> bool:
        part = self.value(f, power).imag
        if part.contains(0) and not part.is_zero():
            raise UndecidedError(ValueTie(False, self.model.number_of(f, power)))
        return bool(part.is_zero())

    def are_real(self, several: Sequence[Polynomial]) -> bool:
        """One that is plainly not real spares the others their ties."""
        parts = [self.value(f).imag for f in several]
        return all(map(arb.is_zero, parts)) or (
            all(x.contains(0) for x in parts) and all(map(self.is_real, several))
        )

    def with_real(self, several: Sequence[Polynomial]) -> "_AtRoot":
        """These are known to be real. Once the box says so, a relation among them needs no further count."""
        columns = set(map(self.model.column_of, several))
        root = [acb(z.real) if i in columns else z for i, z in enumerate(self.root)]
        return self._replace(root=root, known={}) if several else self

    def is_principal(self, radical: Radical) -> bool:
        """Its argument lies in (−π/q, π/q]. On either edge the radicand is negative."""
        if self.is_zero(radical.value):
            return True
        root = self.value(radical.value)
        margin = root.real - abs(root) * arb.cos_pi_fmpq(fmpq(1, radical.degree))
        if not margin.contains(0):
            return bool(margin > 0)
        if not self.is_real(radical.value, radical.degree) or root.imag.contains(0):
            raise UndecidedError
        return bool(root.imag > 0)

    def selected_points(self) -> list[list[acb]]:
        """The user's unknowns, for each value of the angles at which the relations hold."""
        lowering = self.model.lowering
        if not all(self._obeys(order) for order in lowering.orders if isinstance(order, Order)):
            return []
        choices = [self._angles(f) if isinstance(f, Angle) else [self.value(f)] for f in lowering.values]
        on_angles = [order for order in lowering.orders if isinstance(order, AngleOrder)]
        points = map(list, itertools.product(*choices))
        return [point for point in points if all(self._obeys_angles(order, point) for order in on_angles)]

    def _obeys(self, order: Order) -> bool:
        if self.is_zero(order.numerator):
            return 0 in order.signs
        denominator = math.prod(self.value(g) ** power for g, power in order.denominators)
        value = self.value(order.numerator) / denominator
        if not value.imag.contains(0):
            return False
        parts = [order.numerator, *(g for g, _ in order.denominators)]
        if not (value.imag.is_zero() or self.are_real(parts)):
            raise UndecidedError
        return _sign(value) in order.signs

    def _obeys_angles(self, order: AngleOrder, point: list[acb]) -> bool:
        value = sum((point[i] * c for i, c in order.multiples.items()), exact.ball(order.constant))
        if not value.contains(0):
            return -1 in order.signs or (bool(value.imag.contains(0)) and _sign(value) in order.signs)
        # So near zero, the sine of a multiple of it vanishes only if it does.
        multiple = max(c.q for c in order.multiples.values()) ** len(order.multiples)
        is_near = value.abs_upper() < arb(NEAR_ZERO) / multiple
        if not value.is_zero() and not (order.sine is not None and is_near and self.is_zero(order.sine)):
            raise UndecidedError
        return 0 in order.signs

    def _angles(self, angle: Angle) -> Iterator[acb]:
        """The one whose real part is in the principal period, or each in the interval."""
        first = self._principal(angle) * angle.turns
        if not angle.interval:
            yield first
            return
        low, high = ((bound - float(first.real)) / (math.tau * angle.turns) for bound in angle.interval)
        for periods in range(math.ceil(low), math.floor(high) + 1):
            yield first + 2 * periods * angle.turns * arb.pi()

    def _principal(self, angle: Angle) -> acb:
        cosine = self.value(angle.cosine)
        sine = self.value(angle.sine)
        if self.is_zero(angle.sine):
            return acb(arb.pi() if _sign(acb(cosine.real)) < 0 else 0)
        if cosine.imag.is_zero() and sine.imag.is_zero():
            return acb(arb.atan2(sine.real, cosine.real))
        turn = cosine + acb(0, 1) * sine
        # With a real cosine, a sine that is not real is imaginary, and their sum lies on the real axis.
        if turn.imag.contains(0) and not turn.real > 0:
            if not self.is_real(angle.cosine) or self.is_real(angle.sine):
                raise UndecidedError
            turn = acb(turn.real)
        return acb(0, -1) * turn.log()


def _sign(value: acb) -> int:
    """Of a number that is not zero."""
    if not value.imag.is_zero() or value.real.contains(0):
        raise UndecidedError
    return 1 if value.real > 0 else -1
