"""Rational expressions as rational functions, in a ring of their own."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add, mul

from polysolve_cli.compile.parametric.atoms import Atoms
from polysolve_cli.compile.parametric.integer_polynomials import Poly
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level
from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import spelt_out


class GraphValues:
    """The unknowns are the ring's first symbols. The parameters follow, and then the atoms."""

    def __init__(self, build: Builder, unknowns: Sequence[str], nodes: Sequence[Expr]) -> None:
        plain = spelt_out(build, nodes)
        atoms = Atoms(build, plain)
        self._images = {node: atoms.images[x] for node, x in zip(nodes, plain, strict=True)}
        used = set(reached(self._images.values()))
        for symbol, (_, relation) in reversed(atoms.found.items()):
            if symbol in used and relation:
                used.update(reached([relation]))
        parameters = sorted((x for x in used if x.is_parameter and x not in atoms.found), key=_alphabetical)
        symbols = [*map(build.unknown, unknowns), *parameters, *(x for x in atoms.found if x in used)]
        self.ring = Ring(len(symbols))
        self.divisors: list[Poly] = []  # as they were written, even if they cancel
        self._values = {node: self.ring.symbol(k) for k, node in enumerate(symbols)}
        for node in reached(used):
            if node not in self._values:
                self._values[node] = self._value(node, [self._values[x] for x in node.operands])
        known = {k: atoms.found[x] for k, x in enumerate(symbols) if x in atoms.found}
        self.meanings: Mapping[int, Expr] = {  # of the constants
            k: known[k].meaning if k in known else x for k, x in enumerate(symbols) if x.is_parameter
        }
        self.algebraic = tuple(Level(k, self._values[f].numerator) for k, (_, f) in known.items() if f)

    def of(self, nodes: Sequence[Expr]) -> list[RationalFunction]:
        return [self._values[self._images[node]] for node in nodes]

    def _value(self, node: Expr, operands: list[RationalFunction]) -> RationalFunction:
        if node.is_call("number"):
            return self.ring.number(node.argument)
        if node.is_call("sum", "product"):
            return reduce(add if node.is_call("sum") else mul, operands)
        exponent = int(node.operands[1].argument.p)
        if exponent < 0 and not operands[0]:
            raise InputError("this divides by zero, whatever the constants are")
        if exponent < 0:
            self.divisors.append(operands[0].numerator)
        return operands[0] ** exponent


def _alphabetical(parameter: Expr) -> tuple[str, int, str]:
    """k2 comes before k10."""
    name = parameter.argument
    return name.rstrip("0123456789],").lower(), len(name), name
