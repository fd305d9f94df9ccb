"""Makes the nodes of a graph, within the limits. Only rational arithmetic is done at once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import add, attrgetter, mul
from typing import Any

from flint import fmpq, fmpz

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.graph import Expr, rational, rational_exponent
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.limits import (
    EXPANSION_PER_UNKNOWN,
    MAX_BITS,
    MAX_DIGITS,
    MAX_EXPANSION,
    MAX_UNKNOWNS_WITH_ROOM,
)
from polysolve_cli.places import Place, error_at

OPERANDS_PER_STEP = 4  # so many more cost as much as a node does
BITS_PER_STEP = 500  # arithmetic on so long a number costs as much as a node does


def decimal(digits: str, exponent: int) -> fmpq:
    """The digits times 10 to the exponent."""
    return fmpz(digits) * fmpq(10) ** exponent if exponent else fmpq(fmpz(digits))


def check_height(bits: int) -> None:
    if bits > MAX_BITS:
        raise LimitError(f"a number would be past the limit of {MAX_DIGITS:,} digits")


def _power_of(base: Expr, node: Expr) -> fmpq:
    """The exponent, if the node is a positive power of the base; otherwise 0."""
    if node is base:
        return fmpq(1)
    exponent = rational_exponent(node)
    return exponent if exponent is not None and exponent > 0 and node.operands[0] is base else fmpq(0)


def _is_radical(node: Expr) -> bool:
    return node.operation == "power" and not node.is_constant and _power_of(node.operands[0], node).q > 1


class Builder:
    """0·x stays, and so does x/x: an unknown and a denominator count wherever they are written."""

    def __init__(self, written: int) -> None:
        """`written` is the length of the input, which the limit must not hold against it."""
        self._nodes: dict[tuple[Any, ...], Expr] = {}
        self._whole_allowance = self._allowance = MAX_EXPANSION + 3 * written
        self._unknowns = 0
        self.place: Place | None = None  # of what is being built
        self.zero = self.number(fmpq(0))
        self.one = self.number(fmpq(1))
        self.minus_one = self.number(fmpq(-1))

    @property
    def size(self) -> int:
        return len(self._nodes)

    @property
    def nodes(self) -> list[Expr]:
        """Each after its operands."""
        return list(self._nodes.values())

    @property
    def is_spent(self) -> bool:
        return self._allowance < 0

    def allow(self, steps: int) -> None:
        """So many from now on."""
        self._allowance = steps

    def renew(self) -> None:
        """For another pass over the model, which may add as much as writing it out could."""
        self._allowance = self._whole_allowance

    @contextmanager
    def allowing(self, steps: int) -> Iterator[None]:
        """So many for a side calculation, which takes none from the rest."""
        kept, self._allowance = self._allowance, steps
        try:
            yield
        finally:
            self._allowance = kept

    def spend(self, steps: int) -> None:
        self._allowance -= steps
        if self._allowance < 0:
            raise LimitError(
                f"written out, the model is past the limit of {MAX_EXPANSION:,} operations, "
                f"and {EXPANSION_PER_UNKNOWN} for each unknown"
            )

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Gives an error the place of what was being built, unless it has one."""
        try:
            yield
        except (InputError, LimitError) as error:
            if error.is_placed:
                raise
            raise error_at(self.place, str(error), type(error)) from None
        except RecursionError:
            raise LimitError("sums, products and calls nest too deeply") from None

    def node(self, operation: str, argument: Any = None, *operands: Expr) -> Expr:
        """As it stands, with nothing simplified."""
        self.spend(1 + len(operands) // OPERANDS_PER_STEP)
        # FLINT's rationals are slow to hash.
        key = (
            (int(argument.p), int(argument.q)) if type(argument) is fmpq else (operation, argument, operands)
        )
        node = self._nodes.get(key)
        if node is None:
            node = self._nodes[key] = Expr(operation, argument, operands, len(self._nodes), self.place)
        return node

    def number(self, value: Number) -> Expr:
        bits = exact.height(value)
        check_height(bits)
        self.spend(bits // BITS_PER_STEP)
        return self.node("number", value)

    def unknown(self, name: str) -> Expr:
        """Each new one makes room for an equation of its own."""
        size = len(self._nodes)
        node = self.node("unknown", name)
        if len(self._nodes) > size and self._unknowns < MAX_UNKNOWNS_WITH_ROOM:
            self._unknowns += 1
            self._allowance += EXPANSION_PER_UNKNOWN
            self._whole_allowance += EXPANSION_PER_UNKNOWN
        return node

    def constant(self, name: str) -> Expr:
        """I, pi or E."""
        return self.number(exact.IMAGINARY_UNIT) if name == "I" else self.node("constant", name)

    def call(self, operation: str, *operands: Expr | fmpq | int, argument: Any = None) -> Expr:
        """Any operation of the table, simplified."""
        nodes = [x if isinstance(x, Expr) else self.number(fmpq(x)) for x in operands]
        match operation:
            case "sum":
                return self.sum(nodes)
            case "product":
                return self.product(nodes)
            case "power":
                return self.power(*nodes)
            case "where" if all(rational(x) is not None for x in nodes):
                return nodes[0]
        row = OPERATIONS[operation]
        if row.definition:
            return row.definition(self.call, *nodes)
        values = [rational(x) for x in nodes]
        if (
            row.rational
            and all(q is not None for q in values)
            and (value := row.rational(*values)) is not None
        ):
            return self.number(value)
        return self.node(operation, argument, *nodes)

    def rebuilt(self, node: Expr, operands: Sequence[Expr]) -> Expr:
        """The same operation on other operands."""
        return self.call(node.operation, *operands, argument=node.argument)

    def sum(self, terms: Iterable[Expr]) -> Expr:
        return self._gathered("sum", terms, self.zero, add)

    def product(self, factors: Iterable[Expr]) -> Expr:
        """A radical and other powers of its radicand become one, whose derivative has no needless pole."""
        factors = list(factors)
        radicals = [x for x in factors if not x.is_rational and _is_radical(x)]
        for base in dict.fromkeys(x.operands[0] for x in radicals) if radicals else ():
            total = sum((_power_of(base, x) for x in factors), fmpq(0))
            factors = [x for x in factors if not _power_of(base, x)]
            factors.append(self._merged_radicals(base, total))
        return self._gathered("product", factors, self.one, mul)

    def times(self, *factors: Expr) -> Expr:
        """A product that a zero wipes out, for expressions that the user did not write."""
        return self.zero if self.zero in factors else self.product(factors)

    def negative(self, node: Expr) -> Expr:
        return self.product([self.minus_one, node])

    def difference(self, left: Expr, right: Expr) -> Expr:
        return self.sum([left, self.negative(right)])

    def inverse(self, node: Expr) -> Expr:
        return self.power(node, self.minus_one)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        times = rational(exponent)
        if times is not None and times < 0 and base is self.zero:
            raise InputError("this divides by zero")
        if times is not None and times.q == 1:
            if (value := rational(base)) is not None:
                return self._whole_power(value, int(times.p))
            if times and _is_radical(base):
                return self._merged_radicals(base.operands[0], times * base.operands[1].argument)
        if base is self.one and times is not None:
            return base
        if exponent is self.minus_one and base.operation == "number":
            return self.number(base.argument.inverse())
        return base if exponent is self.one else self.node("power", None, base, exponent)

    def _merged_radicals(self, radicand: Expr, exponent: fmpq) -> Expr:
        """Where unknowns are real, sqrt(x)² still needs x ≥ 0."""
        power = self.call("power", radicand, exponent)
        return power if exponent.q > 1 else self.node("where", None, power, self.call("sqrt", radicand))

    def _whole_power(self, base: fmpq, exponent: int) -> Expr:
        if exponent and base in (1, 0, -1):  # FLINT takes no huge exponent
            exponent = 2 + exponent % 2
        check_height((exact.height(base) - 1) * abs(exponent))
        return self.number(base**exponent)

    def _gathered(
        self, operation: str, operands: Iterable[Expr], neutral: Expr, combine: Callable[[Any, Any], Any]
    ) -> Expr:
        total = neutral
        rest = []
        for node in operands:
            if node.operation != "number":
                rest.append(node)
            elif total is neutral:
                total = node
            else:
                total = self.number(combine(total.argument, node.argument))
        if total is not neutral or not rest:
            rest.append(total)
        if len(rest) == 1:
            return rest[0]
        return self.node(operation, None, *sorted(rest, key=attrgetter("number")))
