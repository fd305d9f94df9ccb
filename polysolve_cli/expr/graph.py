"""Expressions as a graph, in which a part that is used twice is there once."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from flint import fmpq

from polysolve_cli.places import Place

_POLYNOMIAL = ("unknown", "sum", "product", "polynomial")
_is_constant = attrgetter("is_constant")
_is_rational = attrgetter("is_rational")


class Expr:
    """An operation of the table in `operations.py` on its operands. Only a `Builder` makes one.

    `argument` is what an operation needs besides: a number's value, or a name. `number` is larger than those
    of the operands, and `place` is where the expression was first written. `is_rational` says that it is a
    rational function of the unknowns, with any constants, and has no condition on its domain.
    """

    __slots__ = ("argument", "is_constant", "is_rational", "number", "operands", "operation", "place")

    def __init__(
        self, operation: str, argument: Any, operands: tuple["Expr", ...], number: int, place: Place | None
    ) -> None:
        self.operation = operation
        self.argument = argument
        self.operands = operands
        self.number = number
        self.place = place
        self.is_constant: bool = operation != "unknown" and all(map(_is_constant, operands))
        self.is_rational: bool = self.is_constant or (
            (operation in _POLYNOMIAL or is_whole_power(self)) and all(map(_is_rational, operands))
        )

    @property
    def inputs(self) -> tuple["Expr", ...]:
        """The operands on which its value depends."""
        return self.operands[:1] if self.operation == "where" else self.operands

    @property
    def is_unknown(self) -> bool:
        return self.operation == "unknown"

    @property
    def is_parameter(self) -> bool:
        """Whether it is a constant that is left open, as in a family."""
        return self.operation == "parameter"

    def is_call(self, *operations: str) -> bool:
        return self.operation in operations


def rational(node: Expr) -> fmpq | None:
    """Its value, if it is a rational number."""
    return node.argument if node.operation == "number" and type(node.argument) is fmpq else None


def rational_exponent(node: Expr) -> fmpq | None:
    """Its exponent, if it is a power and that is a rational number."""
    return rational(node.operands[1]) if node.operation == "power" else None


def is_whole_power(node: Expr) -> bool:
    exponent = rational_exponent(node)
    return exponent is not None and exponent.q == 1


def flat_factors(node: Expr) -> list[Expr]:
    """Those of a product and of the products in it; or the node itself."""
    return (
        [x for operand in node.operands for x in flat_factors(operand)] if node.is_call("product") else [node]
    )


def reached(nodes: Iterable[Expr], with_domains: bool = True) -> list[Expr]:
    """These and all their parts, each after its operands. Without domains, only the value of a `where`."""
    found = set(nodes)
    pending = list(found)
    while pending:
        node = pending.pop()
        for operand in node.operands if with_domains else node.inputs:
            if operand not in found:
                found.add(operand)
                pending.append(operand)
    return sorted(found, key=attrgetter("number"))


def unknowns_in(nodes: Iterable[Expr]) -> list[str]:
    """Their names, in the order in which they were made."""
    return [node.argument for node in reached(nodes) if node.is_unknown]


def has_parameter(node: Expr) -> bool:
    return any(part.is_parameter for part in reached([node]))
