"""Constants as rational functions of atoms: open parameters, and such numbers as sqrt(a), cos(φ) and π.

Each atom becomes a symbol. Whatever is a multiple or a power of another is written in that one, as cos(2φ) is
in cos(φ) and sin(φ), and the relation of a radical or a sine goes with it.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from polysolve_cli.compile import angles
from polysolve_cli.compile.angles import CirclePoint
from polysolve_cli.compile.rational_model import MAX_INDEX
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, flat_factors, is_whole_power, rational, rational_exponent, reached

MAX_MULTIPLE = 12  # of an atom's argument; a higher one is an atom of its own, as a measured number makes
SMOOTH_BITS = 20  # primes up to this size are taken out from under a root
_ARITHMETIC = ("sum", "product", "polynomial", "unknown", "parameter")


class Atom(NamedTuple):
    meaning: Expr
    relation: Expr | None  # a polynomial in this atom and earlier ones, which is 0


class Atoms:
    """`images` has the given nodes, as rational functions of unknowns, parameters and the keys of `found`."""

    def __init__(self, build: Builder, nodes: Sequence[Expr]) -> None:
        self._build = build
        self._multiples: dict[tuple[str, Expr], set[fmpq]] = {}  # that occur, for each function and argument
        self._radicands: set[int] = set()
        self.found: dict[Expr, Atom] = {}
        self.images: dict[Expr, Expr] = {}
        for _ in range(3):  # to learn the radicands, then the multiples, and then to use them
            self.found.clear()
            self.images.clear()
            for node in reached(nodes, with_domains=False):
                self.images[node] = self._image(node)

    def _image(self, node: Expr) -> Expr:
        build = self._build
        operands = [self.images[x] for x in node.inputs]
        if node.is_call("number") and rational(node) is None:
            unit = self._root(build.minus_one, build.minus_one, 2)
            return build.sum([build.number(node.argument.re), build.call("product", node.argument.im, unit)])
        if node.is_call("number", "where"):
            return operands[0] if operands else node
        if node.is_call(*_ARITHMETIC) or is_whole_power(node):
            return build.rebuilt(node, operands) if operands else node
        if (exponent := rational_exponent(node)) is not None and exponent.q <= MAX_INDEX:
            return self._fractional_power(node.operands[0], exponent)
        if node.is_call("exp"):
            return self._exponential(node.operands[0])
        if node.is_call("sin", "cos", "tan"):
            cosine, sine = self._circle_point(node.operands[0])
            tangent = [sine, build.inverse(cosine)] if node.is_call("tan") else []
            return build.product(tangent or [cosine if node.is_call("cos") else sine])
        return self._atom(node)

    def _atom(self, meaning: Expr) -> Expr:
        symbol = self._build.node("parameter", f"#{meaning.number}")
        self.found.setdefault(symbol, Atom(meaning, None))
        return symbol

    def _related(self, meaning: Expr, index: int, value: Expr) -> Expr:
        """An atom whose power of this index has the value."""
        symbol = self._atom(meaning)
        relation = self._build.difference(self._build.call("power", symbol, index), value)
        self.found[symbol] = Atom(meaning, relation)
        return symbol

    def _root(self, base: Expr, image: Expr, index: int) -> Expr:
        is_unit = base is self._build.minus_one and index == 2
        meaning = self._build.constant("I") if is_unit else self._build.call("power", base, fmpq(1, index))
        return self._related(meaning, index, image)

    def _fractional_power(self, base: Expr, exponent: fmpq) -> Expr:
        build = self._build
        value = rational(base)
        if value is None or (value < 0 and exponent.q > 2):
            return self._power_of_root(base, self.images[base], exponent)
        if not value:
            return base
        factors = [self._power_of_root(build.minus_one, build.minus_one, exponent)] if value < 0 else []
        for whole, sign in ((abs(value.p), 1), (value.q, -1)):
            for part, times in self._coprime_parts(whole):
                number = build.number(fmpq(part))
                factors.append(self._power_of_root(number, number, sign * times * exponent))
        return build.product(factors)

    def _coprime_parts(self, whole: fmpz) -> list[tuple[fmpz, int]]:
        """With their exponents. Primes stay together as long as no other radicand parts them."""
        self._radicands.add(int(whole))
        alike: dict[tuple[int, ...], fmpz] = {}
        for prime, times in whole.factor_smooth(SMOOTH_BITS):
            pattern = (times, *(_valuation(n, int(prime)) for n in sorted(self._radicands)))
            alike[pattern] = alike.get(pattern, 1) * prime
        return [(part, pattern[0]) for pattern, part in alike.items()]

    def _power_of_root(self, base: Expr, image: Expr, exponent: fmpq) -> Expr:
        build = self._build
        seen = self._multiples.setdefault(("power", base), set())
        seen.add(exponent)
        index = math.lcm(*(int(q.q) for q in seen))
        if exponent.q == 1:
            return build.call("power", image, exponent)
        whole = exponent.floor() if rational(base) is not None else 0
        rest = build.call("power", self._root(base, image, index), (exponent - whole) * index)
        return build.product([build.call("power", image, whole), rest]) if whole else rest

    def _in_units(self, function: str, argument: Expr, multiple: fmpq) -> tuple[Expr, int]:
        """The multiple of the argument, as an atom's argument and a whole number of times that."""
        seen = self._multiples.setdefault((function, argument), set())
        seen.add(multiple)
        unit = common_unit(seen)
        if max(map(abs, seen)) > MAX_MULTIPLE * unit:
            unit = abs(multiple)
        return self._build.call("product", unit, argument), int((multiple / unit).p)

    def _exponential(self, exponent: Expr) -> Expr:
        build = self._build
        factors = []
        for argument, multiple in summands(build, exponent).items():
            unit, times = self._in_units("exp", argument, multiple)
            factors.append(build.call("power", self._atom(build.call("exp", unit)), times))
        return build.product(factors)

    def _circle_point(self, angle: Expr) -> CirclePoint:
        build = self._build
        total = CirclePoint(build.one, build.zero)
        for argument, multiple in summands(build, angle).items():
            if angles.is_pi(argument) and (12 * multiple).q == 1:
                twelfths = int((12 * multiple).p)
                point = CirclePoint(
                    self._cosine_of_twelfths(twelfths), self._cosine_of_twelfths(6 - twelfths)
                )
            else:
                unit, times = self._in_units("cos", argument, multiple)
                cosine = self._atom(build.call("cos", unit))
                square = build.difference(build.one, build.call("power", cosine, 2))
                point = CirclePoint(cosine, self._related(build.call("sin", unit), 2, square))
                point = angles.multiplied(build, point, times)
            total = angles.added(build, total, point)
        return total

    def _cosine_of_twelfths(self, k: int) -> Expr:
        """Of kπ/12, in square roots."""
        build = self._build
        k = min(k % 24, -k % 24)
        if k > 6:
            return build.negative(self._cosine_of_twelfths(12 - k))

        def root(n: int, over: int) -> Expr:
            whole = build.number(fmpq(n))
            return build.call("product", fmpq(1, over), self._fractional_power(whole, fmpq(1, 2)))

        if k in (1, 5):
            return build.sum([root(6, 4), root(2, 4 if k == 1 else -4)])
        return root({0: 4, 2: 3, 3: 2, 4: 1, 6: 0}[k], 2)


def summands(build: Builder, node: Expr) -> dict[Expr, fmpq]:
    """The node as a sum of rational multiples of others, none of which is 0. A number is one of 1."""
    total: dict[Expr, fmpq] = {}
    pending = [(exact.ONE, node)]
    while pending:
        factor, part = pending.pop()
        build.spend(1)
        if part.is_call("sum"):
            pending += [(factor, x) for x in reversed(part.operands)]
            continue
        factors = flat_factors(part)
        factor *= math.prod((q for x in factors if (q := rational(x)) is not None), start=exact.ONE)
        rest = build.product(x for x in factors if rational(x) is None)
        if rest.is_call("sum"):
            pending.append((factor, rest))
        else:
            total[rest] = total.get(rest, 0) + factor
    return {part: multiple for part, multiple in total.items() if multiple}


def common_unit(multiples: Collection[fmpq]) -> fmpq:
    """The largest fraction of which all are whole multiples."""
    return fmpq(math.gcd(*(int(q.p) for q in multiples)), math.lcm(*(int(q.q) for q in multiples)))


def _valuation(number: int, prime: int) -> int:
    times = 0
    while number % prime ** (times + 1) == 0:
        times += 1
    return times
