"""An expression as text in the native language. Other notations change the pieces."""

from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from flint import fmpq

from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, flat_factors, rational, rational_exponent, reached
from polysolve_cli.expr.operations import HALF


class Binding(IntEnum):
    SUM = 0
    PRODUCT = 1
    POWER = 2
    WHOLE = 3


class Fragment(NamedTuple):
    text: str
    binding: Binding = Binding.WHOLE


class Notation:
    """Operands keep their order. No expression may hold a `polynomial`: `spelt_out` removes those."""

    def __init__(self, names: Collection[str] = (), aliases: Mapping[str, str] | None = None) -> None:
        """The user's `names` may shadow the language's own. A symbol is written as its alias."""
        self.names = names
        self._aliases = aliases or {}
        self._pieces: dict[Expr, Fragment] = {}

    def __call__(self, expression: Expr) -> str:
        return self.piece(expression).text

    def piece(self, expression: Expr) -> Fragment:
        if expression not in self._pieces:
            for node in reached([expression], with_domains=False):
                if node not in self._pieces:
                    self._pieces[node] = self._piece(node)
        return self._pieces[expression]

    def symbol(self, name: str) -> Fragment:
        return Fragment(name)

    def constant(self, name: str) -> Fragment:
        """I, pi or E."""
        if name == "E":
            return self.call("exp", [Fragment("1")])
        return Fragment({"I": "sqrt(-1)", "pi": "acos(-1)"}[name] if name in self.names else name)

    def call(self, function: str, arguments: Sequence[Fragment]) -> Fragment:
        return Fragment(f"{function}({', '.join(x.text for x in arguments)})")

    def bracketed(self, piece: Fragment, least: Binding) -> str:
        return piece.text if piece.binding >= least else f"({piece.text})"

    def power(self, base: Fragment, exponent: Fragment) -> Fragment:
        parts = (self.bracketed(x, Binding.WHOLE) for x in (base, exponent))
        return Fragment("^".join(parts), Binding.POWER)

    def root(self, base: Fragment, index: int) -> Fragment:
        if index == 2:
            return self.call("sqrt", [base])
        return self.power(base, self.quotient(Fragment("1"), Fragment(str(index))))

    def sum(self, terms: Sequence[Fragment]) -> Fragment:
        rest = (f" - {x.text[1:]}" if x.text[0] == "-" else f" + {x.text}" for x in terms[1:])
        return Fragment(terms[0].text + "".join(rest), Binding.SUM) if terms[1:] else terms[0]

    def product(self, factors: Sequence[Fragment]) -> Fragment:
        return Fragment("*".join(self.bracketed(x, Binding.POWER) for x in factors), Binding.PRODUCT)

    def quotient(self, above: Fragment, below: Fragment) -> Fragment:
        parts = self.bracketed(above, Binding.PRODUCT), self.bracketed(below, Binding.POWER)
        return Fragment("/".join(parts), Binding.PRODUCT)

    def _piece(self, node: Expr) -> Fragment:
        operands = [self._pieces[x] for x in node.inputs]
        exponent = rational_exponent(node)
        if node.is_unknown or node.is_parameter:
            return self.symbol(self._aliases.get(node.argument, node.argument))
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
            return self.quotient(Fragment("1"), self.call("gamma", operands))
        return self.call(node.operation, operands)

    def _rational_power(self, base: Fragment, exponent: fmpq) -> Fragment:
        if exponent.p == 1:
            return base if exponent.q == 1 else self.root(base, int(exponent.q))
        if exponent.q == HALF.q:
            return self.power(self.root(base, 2), Fragment(str(exponent.p)))
        return self.power(base, self._term(exponent, [], []))

    def _of_product(self, node: Expr) -> Fragment:
        coefficient = exact.ONE
        above = []
        below = []
        for factor in flat_factors(node):
            exponent = rational_exponent(factor)
            if (number := rational(factor)) is not None:
                coefficient *= number
            elif exponent is not None and exponent < 0:
                below.append(self._rational_power(self._pieces[factor.operands[0]], -exponent))
            else:
                above.append(self._pieces[factor])
        return self._term(coefficient, above, below)

    def _term(self, coefficient: fmpq, above: Sequence[Fragment], below: Sequence[Fragment]) -> Fragment:
        def joined(whole: int, factors: Sequence[Fragment]) -> Fragment:
            factors = factors if whole == 1 and factors else [Fragment(str(whole)), *factors]
            return factors[0] if len(factors) == 1 else self.product(factors)

        piece = joined(abs(coefficient.p), above)
        if below or coefficient.q != 1:
            piece = self.quotient(piece, joined(coefficient.q, below))
        return (
            Fragment("-" + self.bracketed(piece, Binding.PRODUCT), Binding.SUM) if coefficient < 0 else piece
        )
