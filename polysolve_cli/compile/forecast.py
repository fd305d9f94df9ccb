"""A quick lower bound on what multiplying out will cost, so that a hopeless case is refused before the work.

The nodes are evaluated modulo a prime, with a random power of one variable for each unknown. Terms may merge
or vanish in such an image, but none is added, and whatever cancels in the polynomial cancels there too.
A term takes two words there, however many the unknowns are, and never leaves FLINT. An unknown that is part
of a divisor gets a random number instead, so that a fraction's image is a multiple of its numerator's.
"""

import random
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from functools import reduce

from flint import fmpq, fmpz, nmod_mpoly, nmod_mpoly_ctx

from polysolve_cli.compile.expansion import EXPONENT_COST, RATIONAL_COST, by_squaring
from polysolve_cli.expr.constants.exact import Gaussian
from polysolve_cli.expr.graph import Expr, is_whole_power, reached
from polysolve_cli.limits import MAX_DEGREE, MAX_TERMS

PRIME = 2**61 - 31  # so large that a coefficient hardly ever vanishes; and -1 is a square
IMAGINARY_UNIT = int(fmpz(PRIME - 1).sqrtmod(PRIME))
EXPONENT_BITS = 44  # terms of a million seldom merge, and the highest degree still fits a word
MAX_PRODUCTS = MAX_TERMS  # of terms, in one step; a larger one is left to the Expander, which prices it first
MAX_EFFORT = 10 * MAX_TERMS  # such products in all: under a second, and twice what a refusal needs


class _NoImageError(Exception):
    """The node has an irrational constant, or its image is not cheap."""


def first_too_costly(
    nodes: Sequence[Expr], unknowns: Sequence[Expr], equations: Iterable[Expr], allowance: int
) -> Expr | None:
    """One of the `nodes` by which an Expander will surely have spent its allowance.

    It is to evaluate them all, and to write the exponents of the `equations` out.
    """
    parts = reached(nodes, with_domains=False)
    divisors = [x.operands[0] for x in parts if is_whole_power(x) and x.operands[1].argument < 0]
    images = _Images(unknowns, set(reached(divisors, with_domains=False)))
    charged = set(nodes)
    written = set(equations)
    for node in parts:
        cost = images.add(node)
        if node in charged:
            allowance -= cost
        if node in written:
            allowance -= int(images.terms(node) * len(unknowns) * EXPONENT_COST)
        if allowance < 0:
            return node
    return None


class _Images:
    def __init__(self, unknowns: Iterable[Expr], in_divisors: Container[Expr]) -> None:
        self._ring = nmod_mpoly_ctx.get(("t",), modulus=PRIME)
        self._known: dict[Expr, nmod_mpoly] = {}
        self._cost = 0
        self._products = 0  # of terms, so far
        stream = random.Random(0)
        for x in unknowns:
            number = stream.getrandbits(EXPONENT_BITS)
            self._known[x] = self._ring.from_dict({(0,): number} if x in in_divisors else {(number,): 1})

    def terms(self, node: Expr) -> int:
        """At most those of its numerator."""
        return len(self._known.get(node, ()))

    def add(self, node: Expr) -> int:
        """Returns at most what an Expander charges for it."""
        self._cost = 0
        if node not in self._known and all(x in self._known for x in node.inputs):
            with suppress(_NoImageError):
                self._known[node] = self._image(node, [self._known[x] for x in node.inputs])
        return self._cost

    def _image(self, node: Expr, operands: list[nmod_mpoly]) -> nmod_mpoly:
        match node.operation:
            case "sum":
                self._cost += int(RATIONAL_COST * sum(len(f) for f in operands if len(f) > 1))
                return _sum(operands)
            case "product":
                return reduce(self._charged_product, operands)
            case "where":
                return operands[0]
            case "power" if is_whole_power(node):
                return self._power(operands[0], int(node.operands[1].argument))
            case "polynomial":
                terms = zip(
                    map(self._constant, node.argument.coefficients), node.argument.monomials, strict=True
                )
                return _sum([reduce(self._product, (operands[k] for k in m), c) for c, m in terms])
        return self._constant(node.argument if node.is_call("number") else None)

    def _constant(self, value: object) -> nmod_mpoly:
        if isinstance(value, Gaussian):
            return self._constant(value.re) + IMAGINARY_UNIT * self._constant(value.im)
        if not isinstance(value, fmpq) or not value.q % PRIME:
            raise _NoImageError
        return self._ring.constant(int(value.p) * pow(int(value.q), -1, PRIME) % PRIME)

    def _charged_product(self, a: nmod_mpoly, b: nmod_mpoly) -> nmod_mpoly:
        product = self._product(a, b)
        self._cost += int(RATIONAL_COST * len(product))
        return product

    def _product(self, a: nmod_mpoly, b: nmod_mpoly) -> nmod_mpoly:
        if len(a) * len(b) > MAX_PRODUCTS or self._products > MAX_EFFORT:
            raise _NoImageError
        self._products += len(a) * len(b)
        return a * b

    def _power(self, base: nmod_mpoly, exponent: int) -> nmod_mpoly:
        if base and base.is_constant():
            return self._ring.constant(pow(int(base.leading_coefficient()), exponent, PRIME))
        if not 0 < exponent <= MAX_DEGREE:
            raise _NoImageError
        return by_squaring(self._product, base, exponent)


def _sum(summands: list[nmod_mpoly]) -> nmod_mpoly:
    """By halves: one after another, a long sum would take quadratic time."""
    if len(summands) == 1:
        return summands[0]
    middle = len(summands) // 2
    return _sum(summands[:middle]) + _sum(summands[middle:])
