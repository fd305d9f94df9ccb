"""The tracker's program for sums of fractions. It divides by each denominator, so helpers are no unknowns.

The fractions over one denominator, through all the equations, share a weight, and an equation may have one
more for a constant term. All coefficients may also be shaken: each then gains t times a random number.
"""

from collections import defaultdict
from collections.abc import Sequence
from operator import add, mul

import numpy as np

from polysolve_cli.compile.fraction_form import FractionForm
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.polynomials import Exponents, with_exponent
from polysolve_cli.kernels.programs import FIRST_INPUT, ONE, Program, ProgramBuilder, Rounded, rounded

Row = dict[int, complex]  # the coefficient of each node


def fraction_program(
    form: FractionForm, degrees: Sequence[int], shaking: np.random.Generator | None = None
) -> Program:
    """Its inputs are the homogeneous point, s, the parameters at s = 0, and their slopes in s.

    The parameters are the fractions' weights, the constant terms, and two numbers whose ratio is t.
    The denominators' inverses are its last outputs. Each equation becomes homogeneous of its degree, and has
    no constant term if that is negative.
    """
    return _Writer(form, shaking).program(degrees)


class _Writer:
    """Its polynomials are in the homogeneous coordinates, and then t."""

    def __init__(self, form: FractionForm, shaking: np.random.Generator | None) -> None:
        self.shaking = shaking
        self.size = len(form.unknowns) + 1
        self.equations = [
            {below: rounded(above) for below, above in form.by_denominator(f).items()} for f in form.equations
        ]
        self.scales: dict[Exponents, float] = defaultdict(float)  # of the numerators over each denominator
        for f in self.equations:
            for below, above in f.items():
                self.scales[below] = max(self.scales[below], _scale(above))
        count = len(self.scales) + len(self.equations) + 2
        self.builder = builder = ProgramBuilder(self.size + 1 + 2 * count)
        s = FIRST_INPUT + self.size
        slopes = range(s + 1 + count, s + 1 + 2 * count)
        *self.weights, above_t, below_t = ((builder.dot([(ONE, k - count), (s, k)]), k) for k in slopes)
        self.t, self.speed = self._ratio(above_t, below_t)

        denominators = [polynomials.restricted(g, form.unknowns) for g in form.denominators.values()]
        self.degrees = list(map(polynomials.degree, denominators))
        pairs = zip(map(rounded, denominators), self.degrees, strict=True)
        self.denominators = [self._shaken(g, degree, _scale(g)) for g, degree in pairs]
        values: list[Row] = [defaultdict(complex) for _ in denominators]
        for row, g in zip(values, self.denominators, strict=True):
            self._add(row, g, ONE)
        self.inverses = builder.reciprocals(builder.combinations(values))

    def program(self, degrees: Sequence[int]) -> Program:
        weights = dict(zip(self.scales, self.weights, strict=False))
        outputs = []
        for f, degree, constant_term in zip(
            self.equations, degrees, self.weights[len(weights) :], strict=True
        ):
            rows: list[Row] = [defaultdict(complex) for _ in range(self.size + 2)]
            if degree >= 0:
                self._add_fraction(rows, {(degree, *[0] * self.size): 1}, (), *constant_term)
            for below, above in f.items():
                shaken = self._shaken(above, degree + sum(map(mul, below, self.degrees)), self.scales[below])
                self._add_fraction(rows, shaken, below, *weights[below])
            outputs += rows
        return self.builder.program(self.builder.combinations(outputs) + self.inverses)

    def _ratio(self, above: tuple[int, int], below: tuple[int, int]) -> tuple[int, int]:
        """Each is a value and its slope."""
        builder = self.builder
        [inverse] = builder.reciprocals([below[0]])
        ratio = builder.product(above[0], inverse)
        [difference] = builder.combinations([{above[1]: 1, builder.product(ratio, below[1]): -1}])
        return ratio, builder.product(difference, inverse)

    def _shaken(self, f: Rounded, degree: int, scale: float) -> Rounded:
        """Homogeneous of this degree, with the terms in t if there are to be any."""
        terms = {(degree - sum(a), *a, 0): c for a, c in f.items()}
        if self.shaking:
            terms |= {(*a[:-1], 1): scale * self.shaking.standard_normal() for a in terms}
        return terms

    def _add_fraction(
        self, rows: list[Row], above: Rounded, below: Exponents, weight: int, slope: int
    ) -> None:
        """To an equation's gradient, its value and its derivative in s."""
        builder = self.builder
        present = [k for k, exponent in enumerate(below) if exponent]
        inverse = ONE
        for k in present:
            inverse = builder.product(inverse, builder.power(self.inverses[k], below[k]))
        weighted = builder.product(weight, inverse)
        *gradient, value, drift = rows
        self._add(value, above, weighted)
        self._add(drift, above, builder.product(slope, inverse))
        for j, row in enumerate([*gradient, drift] if self.shaking else gradient):
            factor = builder.product(weighted, self.speed) if row is drift else weighted
            self._add(row, _derivative(above, j), factor)
            for k in present:
                for b, d in _derivative(self.denominators[k], j).items():
                    terms = {tuple(map(add, a, b)): -below[k] * c * d for a, c in above.items()}
                    self._add(row, terms, builder.product(factor, self.inverses[k]))

    def _add(self, row: Row, f: Rounded, factor: int) -> None:
        builder = self.builder
        for a, c in f.items():
            monomial = builder.product(builder.monomial(a[:-1]), builder.power(self.t, a[-1]))
            row[builder.product(monomial, factor)] += c


def _scale(f: Rounded) -> float:
    return max(map(abs, f.values()))


def _derivative(f: Rounded, j: int) -> Rounded:
    return {with_exponent(a, j, a[j] - 1): a[j] * c for a, c in f.items() if a[j]}
