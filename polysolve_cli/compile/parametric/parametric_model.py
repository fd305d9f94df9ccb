"""The way into this folder: a Model's ParametricSystem, and what its symbols stand for."""

from collections.abc import Sequence
from typing import NamedTuple

from polysolve_cli.compile.angles import CirclePoint
from polysolve_cli.compile.parametric.graph_values import GraphValues
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    factors_of,
    has_any,
    normalised,
)
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.real_constants import keeps_real, uncovered
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.compile.parametric.transcendental_terms import Renaming, renamed
from polysolve_cli.compile.rational_model import RationalModel
from polysolve_cli.errors import InputError, NotPolynomialError
from polysolve_cli.expr.graph import Expr, has_parameter, is_whole_power, reached
from polysolve_cli.expr.substitution import spelt_out
from polysolve_cli.model.model import Model
from polysolve_cli.options import Options


class RadicalUnknown(NamedTuple):
    symbol: int
    degree: int
    radicand: RationalFunction


class ParametricModel:
    """The unknowns are the ring's first symbols, as in `lowered.names`. Raises InputError if it has none."""

    def __init__(self, model: Model, options: Options) -> None:
        self.model = model
        self.is_positive = options.positive
        model.build.renew()
        with model.build.placing_errors():
            self.renaming, lowered = _lowered(model, options)
            _require_formulas(lowered, model, options)
            signs = [order.expression for order in lowered.orders]
            signs += [relation.sine for relation in lowered.angle_relations if relation.sine]
            nodes = [*lowered.equations, *lowered.nonzero, *signs, *lowered.radicands]
            written = spelt_out(model.build, model.conditions)
            values = GraphValues(model.build, lowered.names, [*nodes, *_inverse_constants(written)])
            needs_real = lowered.domain == "real" or self.renaming.terms
            self.uncovered = uncovered(model.build, written) if needs_real else []
        self.lowered = lowered
        self.ring = values.ring
        self.meanings = values.meanings
        # The model is not defined where a pole is 0, and a relation can change only where an order is 0 or ∞.
        self.poles = factors_of(*values.divisors, *(f.numerator for f in values.of(lowered.poles)))
        self.orders = values.of([*signs, *lowered.nonzero])
        self.radicals = [
            RadicalUnknown(lowered.names.index(root.argument), degree, radicand)
            for (root, degree), radicand in zip(lowered.radicals, values.of(lowered.radicands), strict=True)
        ]
        equations = [f.shortened(values.algebraic).numerator for f in values.of(lowered.equations)]
        # Those that define the helpers say nothing in the user's own terms.
        self.identities = list(map(normalised, equations[len(equations) - lowered.helpers :]))
        nonzero = [f.numerator for f in values.of(lowered.nonzero)]
        self.system = self._system(equations, nonzero, values.algebraic)

    def is_real(self, symbol: int) -> bool:
        """Whether the symbol is real at all real values of the parameters and the unknowns."""
        if symbol not in self.meanings:
            return True
        return all(map(keeps_real, reached([self.meanings[symbol]])))

    def _system(
        self, equations: Sequence[Poly], nonzero: Sequence[Poly], algebraic: tuple[Level, ...]
    ) -> ParametricSystem:
        names = self.lowered.names
        unknowns = tuple(range(len(names)))
        points = (value for value in self.lowered.values.values() if isinstance(value, CirclePoint))
        return ParametricSystem(
            self.ring,
            unknowns,
            equations=tuple(equations) if all(nonzero) else (self.ring.one,),
            nonzero=tuple(f for f in factors_of(*self.poles, *nonzero) if has_any(f, unknowns)),
            helpers=frozenset(unknowns[len(self.model.unknowns) :]),
            sines={names.index(c.argument): names.index(s.argument) for c, s in points},
            algebraic=algebraic,
        )


def _lowered(model: Model, options: Options) -> tuple[Renaming, RationalModel]:
    """Terms are renamed only if they must be: that makes the unknowns real, as they are for `solve`."""
    try:
        return Renaming(model), RationalModel(model, options)
    except NotPolynomialError:
        if options.complex:
            raise
    renaming = renamed(model, options.positive)
    is_real = options.selects_real or model.real.issuperset(model.unknowns)
    powers = (own.term for own in renaming.terms if own.term.is_call("power"))
    if not is_real and any(not x.operands[0].is_constant and has_parameter(x.operands[1]) for x in powers):
        raise InputError(
            "at a fractional exponent this has complex solutions too, which no one formula gives: ask for "
            "the real ones with --real or --positive"
        )
    return renaming, RationalModel(renaming.model, options)


def _require_formulas(lowered: RationalModel, model: Model, options: Options) -> None:
    model.build.place = None
    if not model.setting.is_plain(options.setting):
        raise InputError("formulas need the affine setting: x != 0 rules out a zero, and x = 1 a scale")
    if lowered.domain == "pairs" or not all(root.is_unknown for root, _ in lowered.radicals):
        raise InputError(
            "there are no formulas with conjugates, or with a radical beside abs: write a complex unknown as "
            "x + I*y, and give the real and the imaginary part an equation each"
        )


def _inverse_constants(expressions: Sequence[Expr]) -> list[Expr]:
    """They must be defined even if they are dropped, as 1/a is with the factor exp(x/a)."""
    powers = (x for x in reached(expressions) if x.is_constant and is_whole_power(x) and has_parameter(x))
    return [x for x in powers if x.operands[1].argument < 0]
