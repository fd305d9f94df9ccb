"""A Gröbner basis over the field of the constants: learnt at one random point, and replayed at many."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysolve_cli.algebraic.formulas.interpolation import Interpolator
from polysolve_cli.algebraic.formulas.probes import (
    BlackBox,
    Progression,
    SparsePolynomials,
    new_prime,
    random_point,
)
from polysolve_cli.algebraic.formulas.samples import ModularPoint
from polysolve_cli.algebraic.groebner import staircase
from polysolve_cli.algebraic.groebner.elimination import Residues
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.compile.parametric.integer_polynomials import Poly, symbols_of, terms_in
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.errors import LimitError, UnluckyError
from polysolve_cli.kernels.trace_steps import Redone, Remainders, TraceSteps
from polysolve_cli.limits import MAX_FORMULA_DEGREE
from polysolve_cli.progress import log
from polysolve_cli.work import Result, Work

ATTEMPTS = 4  # with new random values; even the largest formulas meet special ones once in twenty times


class Resources(NamedTuple):
    rng: np.random.Generator
    max_memory: int | None


class NormalForms(NamedTuple):
    monomials: np.ndarray  # the standard ones that occur
    values: Callable[[Progression], np.ndarray]  # (points, forms, monomials)
    seconds: float  # for each point


def retried(attempt: Callable[[], Work[Result]]) -> Work[Result]:
    """Work that draws random values, again if those were special."""
    for _ in range(ATTEMPTS - 1):
        try:
            return (yield from attempt())
        except UnluckyError:
            log.info("the random values were special ones: starting again")
    return (yield from attempt())


def parametric_basis(
    system: ParametricSystem, resources: Resources, at: ModularPoint | None = None, is_saturated: bool = False
) -> Work["ParametricBasis"]:
    """A basis `at` given values may not be replayed. One that `is_saturated` eliminates the inverses."""
    basis = ParametricBasis(system, resources, at, is_saturated)
    while not basis.modular.is_complete:
        yield from basis.modular.advance()
    return basis


class ParametricBasis:
    """Its unknowns are an inverse for each of the system's `nonzero`, and then the `varying` symbols."""

    def __init__(
        self, system: ParametricSystem, resources: Resources, at: ModularPoint | None, is_saturated: bool
    ) -> None:
        self.system = system
        self.resources = resources
        self.inverses = len(system.nonzero)
        self.constants = sorted(symbols_of(*system.ideal, *system.nonzero).difference(system.varying))
        ideal = self._ideal()
        self._inputs = SparsePolynomials.of([c for f in ideal for c in f.values()], len(self.constants))
        self.point, residues = self._draw(at)
        is_present = iter(residues.tolist())
        present = [[a for a in f if next(is_present)] for f in ideal]
        supports = [np.array(own, np.int64) for own in present if own]
        given = Residues(self.point.prime, residues[residues != 0], resources.max_memory)
        size = self.inverses + len(system.varying)
        self.modular = GroebnerBasis(
            size, supports, given, resources.rng, self.inverses if is_saturated else 0
        )
        self.interpolator = Interpolator(system.ring, self.constants, resources.rng)
        self._pivots: list[Poly] | None = None

    def _ideal(self) -> list[dict[tuple[int, ...], dict[tuple[int, ...], int]]]:
        """For each polynomial and each of its monomials, the terms of the coefficient."""
        varying = self.system.varying
        none = (0,) * self.inverses
        one = (0,) * len(self.constants)

        def opened(f: Poly, inverse: tuple[int, ...]) -> dict:
            parts: dict = {}
            for a, c in terms_in(f, [*varying, *self.constants]).items():
                parts.setdefault(inverse + a[: len(varying)], {})[a[len(varying) :]] = c
            return parts

        ideal = [opened(f, none) for f in self.system.ideal if f]
        for k, f in enumerate(self.system.nonzero):
            ideal.append(opened(f, (*none[:k], 1, *none[k + 1 :])) | {none + (0,) * len(varying): {one: -1}})
        return ideal

    def _draw(self, at: ModularPoint | None) -> tuple[Progression, np.ndarray]:
        """A point, and the coefficients there. Unless it is given, none of them is 0."""
        rng = self.resources.rng
        while True:
            prime = at.prime if at else new_prime(rng)
            start = random_point(len(self.constants), prime, rng)
            if at:
                start[:] = [at.residues[k] for k in self.constants]
            point = Progression(start, np.ones_like(start), 1, prime)
            [residues] = self._inputs.values(point)
            if at or residues.all():
                return point, residues

    @cached_property
    def dimension(self) -> int:
        return staircase.dimension(self.modular.leads)

    @cached_property
    def standard(self) -> np.ndarray:
        """The standard monomials of finitely many solutions, 1 first."""
        monomials = np.concatenate(list(staircase.layers(self.modular.leads, MAX_FORMULA_DEGREE)))
        if len(monomials) > MAX_FORMULA_DEGREE:
            raise LimitError(f"a formula would stand for over {MAX_FORMULA_DEGREE:,} solutions, the limit")
        return monomials

    def size(self, most: int) -> int:
        """The number of solutions, with multiplicity, if they are finitely many; or one above `most`."""
        return sum(map(len, staircase.layers(self.modular.leads, most)))

    def column(self, symbol: int) -> int:
        return self.inverses + self.system.varying.index(symbol)

    def pivots(self) -> Work[list[Poly]]:
        """Where none of these vanishes, the basis specialises to one with the same leading monomials.

        So there, no solution is lost to infinity and none is added. They make up all its denominators.
        """
        if self._pivots is None:
            widths = [1] * len(self.modular.steps)
            box = BlackBox(lambda at: self._redone(at).determinants.astype(np.uint32), widths, self._seconds)
            if widths:
                yield from self.interpolator.learn_factors(box)
            self._pivots = list(self.interpolator.factors)
        return self._pivots

    def normal_forms(self, monomials: np.ndarray) -> NormalForms:
        matrix = self.modular.closure(monomials)
        remaining = np.delete(np.arange(len(matrix.monomials)), matrix.reducers.targets)
        last = self._steps.remainders(matrix.rows, matrix.reducers, len(matrix.monomials), remaining)
        return NormalForms(
            matrix.monomials[remaining],
            lambda points: self._redone(points, last).remainders,
            self._seconds + last.seconds,
        )

    @cached_property
    def _steps(self) -> TraceSteps:
        return TraceSteps(self.modular.steps, len(self.modular.input_order), self.modular.operations)

    @property
    def _seconds(self) -> float:
        return self._inputs.seconds + self._steps.seconds

    def _redone(self, points: Progression, last: Remainders | None = None) -> Redone:
        inputs = self._inputs.values(points)[:, self.modular.input_order]
        redone = self._steps.redone(inputs, points.prime, last)
        if not redone.holds.all():
            raise UnluckyError
        return redone


def random_combination(several: Sequence[Poly], rng: np.random.Generator) -> Poly:
    """It vanishes on no component of a given set but those on which they all do, almost certainly."""
    return sum(f * int(rng.integers(1, 2**30)) for f in several)
