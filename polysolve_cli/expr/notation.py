"""An expression as text in the native language. Other notations change the pieces."""

from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, rational, rational_exponent, reached
from polysolve_cli.expr.operations import HALF


class Binding(IntEnum):
    SUM = 0
    PRODUCT = 1
    POWER = 2
    WHOLE = 3


class Piece(NamedTuple):
    text: str
    binding: Binding = Binding.WHOLE


class Notation:
    """Operands keep their order. No expression may hold a `polynomial`: `spelt_out` removes those."""

    def __init__(self, names: Collection[str] = ()) -> None:
        """The `names` are the user's, which may shadow the language's own."""
        self.names = names
        self._pieces: dict[Expr, Piece] = {}

    def __call__(self, expression: Expr) -> str:
        return self.piece(expression).text

    def piece(self, expression: Expr) -> Piece:
        if expression not in self._pieces:
            for node in reached([expression], with_domains=False):
                if node not in self._pieces:
                    self._pieces[node] = self._piece(node)
        return self._pieces[expression]

    def symbol(self, name: str) -> Piece:
        return Piece(name)

    def constant(self, name: str) -> Piece:
        """I, pi or E."""
        if name == "E":
            return self.call("exp", [Piece("1")])
        return Piece({"I": "sqrt(-1)", "pi": "acos(-1)"}[name] if name in self.names else name)

    def call(self, function: str, arguments: Sequence[Piece]) -> Piece:
        return Piece(f"{function}({', '.join(x.text for x in arguments)})")

    def bracketed(self, piece: Piece, least: Binding) -> str:
        return piece.text if piece.binding >= least else f"({piece.text})"

    def power(self, base: Piece, exponent: Piece) -> Piece:
        parts = (self.bracketed(x, Binding.WHOLE) for x in (base, exponent))
        return Piece("^".join(parts), Binding.POWER)

    def root(self, base: Piece, index: int) -> Piece:
        if index == 2:
            return self.call("sqrt", [base])
        return self.power(base, self.quotient(Piece("1"), Piece(str(index))))

    def sum(self, terms: Sequence[Piece]) -> Piece:
        rest = (f" - {x.text[1:]}" if x.text[0] == "-" else f" + {x.text}" for x in terms[1:])
        return Piece(terms[0].text + "".join(rest), Binding.SUM) if terms[1:] else terms[0]

    def product(self, factors: Sequence[Piece]) -> Piece:
        return Piece("*".join(self.bracketed(x, Binding.POWER) for x in factors), Binding.PRODUCT)

    def quotient(self, above: Piece, below: Piece) -> Piece:
        parts = self.bracketed(above, Binding.PRODUCT), self.bracketed(below, Binding.POWER)
        return Piece("/".join(parts), Binding.PRODUCT)

    def _piece(self, node: Expr) -> Piece:
        operands = [self._pieces[x] for x in node.inputs]
        exponent = rational_exponent(node)
        if node.is_unknown or node.is_parameter:
            return self.symbol(node.argument)
        if node.is_call("constant"):
            return self.constant(node.argument)
        if node.is_call("where"):
            return operands[0]
        if node.is_call("sum"):
            return self.sum(operands)
        if node.is_call("number") and rational(node) is None:
            parts = [(node.argument.re, []), (node.argument.im, [self.constant("I")])]
            return self.sum([self._term(c, above, []) for c, above in parts if c])
        if node.is_call("number", "product") or (exponent is not None and exponent < 0):
            return self._of_product(node)
        if node.is_call("power"):
            return self.power(*operands) if exponent is None else self._rational_power(operands[0], exponent)
        if node.is_call("reciprocal_gamma"):
            return self.quotient(Piece("1"), self.call("gamma", operands))
        return self.call(node.operation, operands)

    def _rational_power(self, base: Piece, exponent: fmpq) -> Piece:
        if exponent.p == 1:
            return base if exponent.q == 1 else self.root(base, int(exponent.q))
        if exponent.q == HALF.q:
            return self.power(self.root(base, 2), Piece(str(exponent.p)))
        return self.power(base, self._term(exponent, [], []))

    def _of_product(self, node: Expr) -> Piece:
        coefficient = exact.ONE
        above = []
        below = []
        for factor in _factors(node):
            exponent = rational_exponent(factor)
            if (number := rational(factor)) is not None:
                coefficient *= number
            elif exponent is not None and exponent < 0:
                below.append(self._rational_power(self._pieces[factor.operands[0]], -exponent))
            else:
                above.append(self._pieces[factor])
        return self._term(coefficient, above, below)

    def _term(self, coefficient: fmpq, above: Sequence[Piece], below: Sequence[Piece]) -> Piece:
        def joined(whole: int, factors: Sequence[Piece]) -> Piece:
            factors = factors if whole == 1 and factors else [Piece(str(whole)), *factors]
            return factors[0] if len(factors) == 1 else self.product(factors)

        piece = joined(abs(coefficient.p), above)
        if below or coefficient.q != 1:
            piece = self.quotient(piece, joined(coefficient.q, below))
        return Piece("-" + self.bracketed(piece, Binding.PRODUCT), Binding.SUM) if coefficient < 0 else piece


def _factors(node: Expr) -> Iterator[Expr]:
    for operand in node.operands if node.is_call("product") else [node]:
        yield from _factors(operand) if operand.is_call("product") else [operand]
