"""The way into this folder: a Model's ParametricSystem, and what its symbols stand for."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add, mul
from typing import NamedTuple

from polysolve_cli.compile.angles import CirclePoint
from polysolve_cli.compile.parametric.atoms import Atoms
from polysolve_cli.compile.parametric.renaming import Renaming, renamed
from polysolve_cli.compile.parametric.ring import (
    Fraction,
    Poly,
    Ring,
    factors_of,
    has_any,
    normalised,
    symbols_of,
)
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.compile.rational_model import RationalModel
from polysolve_cli.errors import InputError, NotPolynomialError
from polysolve_cli.expr.graph import Expr, has_parameter, is_whole_power, reached
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.expr.values import is_real
from polysolve_cli.model.model import Model
from polysolve_cli.options import Options


class Radical(NamedTuple):
    symbol: int
    degree: int


class ParametricModel:
    """The unknowns are the ring's first symbols, as in `lowered.names`. The constants follow."""

    def __init__(self, model: Model, options: Options) -> None:
        build = model.build
        build.renew()
        self.model = model
        self.is_positive = options.positive
        if model.setting.chosen(options.setting) != "affine" or model.setting.projective_groups:
            raise InputError("formulas need the affine setting: x != 0 rules out a zero, and x = 1 a scale")
        with build.placing_errors():
            self.renaming, self.lowered = _lowered(model, options)
            lowered = self.lowered
            if lowered.domain == "pairs" or not all(root.is_unknown for root, _ in lowered.radicals):
                raise InputError(
                    "there are no formulas with conjugates, or with a radical beside abs: write a complex "
                    "unknown as x + I*y, and give the real and the imaginary part an equation each"
                )
            orders = [order.expression for order in lowered.orders]
            orders += [relation.sine for relation in lowered.angle_relations if relation.sine]
            groups = [lowered.equations, lowered.nonzero, orders, lowered.radicands]
            groups = [spelt_out(build, nodes) for nodes in groups]
            self._atoms = Atoms(build, [node for nodes in groups for node in nodes])
        self._poles: list[Poly] = []
        self._fractions = self._evaluated([node for nodes in groups for node in nodes])
        equations, nonzero, signs, self.radicands = (
            [self._fractions[self._atoms.images[x]] for x in own] for own in groups
        )
        self.orders: Sequence[Fraction] = [
            *signs,
            *nonzero,
        ]  # a relation can only change where one is 0 or has a pole
        self.radicals = [Radical(lowered.names.index(x.argument), index) for x, index in lowered.radicals]
        self.system = self._system(equations, nonzero)

    def _evaluated(self, nodes: Sequence[Expr]) -> dict[Expr, Fraction]:
        """It also makes the ring, and the `meanings` of its constants."""
        atoms = self._atoms.found
        roots = [self._atoms.images[x] for x in nodes]
        used = set(reached(roots))
        for symbol in reversed(atoms):
            if symbol in used and (relation := atoms[symbol].relation):
                used.update(reached([relation]))
        parts = reached(used)
        parameters = sorted((x for x in parts if x.is_parameter and x not in atoms), key=_alphabetical)
        constants = [*parameters, *(x for x in atoms if x in used)]
        symbols = [*map(self.model.build.unknown, self.lowered.names), *constants]
        self.ring = ring = Ring(len(symbols))
        self.meanings: Mapping[int, Expr] = {
            k: atoms[x].meaning if x in atoms else x for k, x in enumerate(symbols) if x.is_parameter
        }
        self._relations = {k: atoms[x].relation for k, x in enumerate(symbols) if x in atoms}
        fractions = {node: ring.symbol(k) for k, node in enumerate(symbols)}
        for node in parts:
            if node not in fractions:
                fractions[node] = self._fraction(node, [fractions[x] for x in node.operands])
        return fractions

    def _fraction(self, node: Expr, operands: list[Fraction]) -> Fraction:
        if node.is_call("number"):
            return self.ring.number(node.argument)
        if node.is_call("sum", "product"):
            return reduce(add if node.is_call("sum") else mul, operands)
        exponent = int(node.operands[1].argument.p)
        if exponent < 0 and not operands[0]:
            raise InputError("this divides by zero, whatever the constants are")
        if exponent < 0:
            self._poles.append(operands[0].numerator)
        return operands[0] ** exponent

    def _system(self, equations: Sequence[Fraction], nonzero: Sequence[Fraction]) -> ParametricSystem:
        lowered = self.lowered
        unknowns = tuple(range(len(lowered.names)))
        algebraic = tuple(Level(k, self._fractions[x].numerator) for k, x in self._relations.items() if x)
        polynomials = [f.shortened(algebraic).numerator for f in equations]
        # Those that define the helpers say nothing in the user's own terms.
        self.identities = list(map(normalised, polynomials[len(polynomials) - lowered.helpers :]))
        if not all(nonzero):
            polynomials.append(self.ring.one)
        if lowered.domain == "real" and any(map(self.is_imaginary, symbols_of(*polynomials))):
            raise InputError("there are no formulas with abs beside I: write the two parts of each equation")
        self.poles = factors_of(*self._poles, *(f.numerator for f in nonzero[: len(lowered.poles)]))
        factors = factors_of(*self.poles, *(f.numerator for f in nonzero))
        points = (value for value in lowered.values.values() if isinstance(value, CirclePoint))
        return ParametricSystem(
            self.ring,
            unknowns,
            tuple(polynomials),
            tuple(f for f in factors if has_any(f, unknowns)),
            frozenset(unknowns[len(self.model.unknowns) :]),
            {lowered.names.index(c.argument): lowered.names.index(s.argument) for c, s in points},
            algebraic,
        )

    def is_real(self, symbol: int) -> bool:
        """Whether it is so wherever the parameters and the unknowns are."""
        for node in reached([self.meanings[symbol]] if symbol in self.meanings else []):
            is_closed = node.is_constant and not has_parameter(node)
            if not (is_real(node) if is_closed else node.is_parameter or _keeps_real(node)):
                return False
        return True

    def is_imaginary(self, symbol: int) -> bool:
        """Whether it is the imaginary unit."""
        return symbol in self.meanings and self.meanings[symbol].is_call("number")


def _lowered(model: Model, options: Options) -> tuple[Renaming, RationalModel]:
    """Terms are renamed only if they must be: that makes the unknowns real, as they are for `solve`."""
    try:
        return Renaming(model), RationalModel(model, options)
    except NotPolynomialError:
        if options.complex:
            raise
    renaming = renamed(model, options.positive)
    return renaming, RationalModel(renaming.model, options)


def _alphabetical(parameter: Expr) -> tuple[str, int, str]:
    """k2 comes before k10."""
    name = parameter.argument
    return name.rstrip("0123456789],").lower(), len(name), name


def _keeps_real(node: Expr) -> bool:
    return is_whole_power(node) or OPERATIONS[node.operation].is_meromorphic or node.is_call("abs")
