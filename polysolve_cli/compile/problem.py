"""The one form to which every setting is reduced: roots in affine space, off some hypersurfaces."""

from __future__ import annotations  # or the types would load numpy.random, which a real range never needs

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
from flint import fmpq

from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.frozen import frozen

RANDOM_BITS = 30  # a random linear form meets a given point about as rarely as a prime is unlucky
NEAR = fmpq(1, 2**20)  # by about so much a hyperplane misses the point that it is aimed at


@frozen()
class Problem:
    """The points at which all conditions and charts vanish, and none of `nonzero` does."""

    size: int  # the number of unknowns
    conditions: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...] = ()
    groups: tuple[tuple[int, ...], ...] = ()  # the coordinates of each projective factor
    charts: tuple[Polynomial, ...] = ()  # h − 1 for each group, with h a random linear form
    # A point counts only if it is an isolated solution when any of these take the place of the conditions.
    isolated_in: tuple[tuple[Polynomial, ...], ...] = ()

    @property
    def equations(self) -> tuple[Polynomial, ...]:
        return self.conditions + self.charts

    @property
    def is_square(self) -> bool:
        return len(self.equations) == self.size

    @cached_property
    def is_real(self) -> bool:
        return all(exact.is_real(c) for c in self._numbers())

    @property
    def has_irrational_constants(self) -> bool:
        return not all(exact.is_rational(c) for c in self._numbers())

    @cached_property
    def degrees(self) -> list[int]:
        return [polynomials.degree(f) for f in self.equations]

    @cached_property
    def supports(self) -> list[np.ndarray]:
        """Each equation's exponents, as a (terms, unknowns) array."""
        return [np.array(list(f), np.int64).reshape(len(f), self.size) for f in self.equations]

    @property
    def has_constant_terms(self) -> list[bool]:
        return [(0,) * self.size in f for f in self.equations]

    @cached_property
    def is_singular_at_origin(self) -> bool:
        """Whether the origin is plainly a solution at which some equation's gradient vanishes."""
        lowest = [int(support.sum(axis=1).min()) for support in self.supports]
        return not self.nonzero and min(lowest, default=0) > 0 and max(lowest) > 1

    @cached_property
    def is_dense(self) -> bool:
        """Whether most monomials are present, which makes a degenerate system unlikely."""
        size = self.size - len(self.groups)
        pairs = zip(self.conditions, self.degrees, strict=False)
        return len(self.groups) > 1 or all(2 * len(f) > math.comb(size + d, d) for f, d in pairs)

    @cached_property
    def coefficients(self) -> list[np.ndarray]:
        """Each equation's coefficients in doubles, in the order of its support."""
        arrays = [np.array([exact.to_complex(c) for c in f.values()]) for f in self.equations]
        return [np.ascontiguousarray(a.real) for a in arrays] if self.is_real else arrays

    @cached_property
    def height(self) -> int:
        """The most bits that a coefficient spans: a guide to how narrowly a point can miss being a root."""
        return max((exact.span(c) for f in self.conditions for c in f.values()), default=0)

    @cached_property
    def nonzero_unknowns(self) -> frozenset[int]:
        """Those that occur in a monomial of `nonzero`."""
        return frozenset(i for f in self.nonzero if len(f) == 1 for i, e in enumerate(next(iter(f))) if e)

    @cached_property
    def inverted(self) -> list[Polynomial]:
        """What must not vanish: the product of the non-zero unknowns, if any, then the other denominators."""
        denominators = [f for f in self.nonzero if len(f) > 1]
        product = tuple(int(i in self.nonzero_unknowns) for i in range(self.size))
        return [{product: fmpq(1)}, *denominators] if any(product) else denominators

    @property
    def in_torus(self) -> bool:
        return not self.groups and len(self.nonzero_unknowns) == self.size

    def asking_for_isolated(self, is_wanted: bool = True) -> Problem:
        """The problem of the same conditions' isolated solutions; or else of all their solutions."""
        return replace(self, isolated_in=(self.conditions,) if is_wanted else ())

    def with_conditions(self, conditions: Iterable[Polynomial]) -> Problem:
        return replace(self, conditions=tuple(f for f in conditions if f))

    def with_new_charts(self, rng: np.random.Generator) -> Problem:
        return replace(self, charts=tuple(random_hyperplane(self.size, g, rng) for g in self.groups))

    def with_nonzero(self, unknowns: Iterable[int]) -> Problem:
        """The same problem without the roots at which one of these unknowns is zero."""
        return replace(self, nonzero=(*self.nonzero, *(polynomials.unknown(self.size, i) for i in unknowns)))

    def on_hyperplanes(self, zeros: Iterable[int]) -> Problem:
        """The same problem with the given unknowns set to zero."""
        zeros = sorted(zeros)
        rest = [polynomials.without(f, zeros) for f in self.conditions]
        return self.with_conditions([polynomials.unknown(self.size, i) for i in zeros] + rest)

    def sliced(
        self,
        count: int,
        rng: np.random.Generator,
        unknowns: Iterable[int] | None = None,
        near: np.ndarray | None = None,
    ) -> Problem:
        """All the solutions on so many random hyperplanes, in some of the unknowns or in all.

        Those are not homogeneous, so the charts become conditions like any others. They may be asked to
        pass `near` a point; never through it, since it may be special.
        """
        unknowns = list(range(self.size) if unknowns is None else unknowns)
        cuts = [random_hyperplane(self.size, unknowns, rng) for _ in range(count)]
        if near is not None:
            for cut in cuts:
                height = complex(sum(float(c) * near[a.index(1)] for a, c in cut.items() if any(a)))
                cut[(0,) * self.size] = NEAR * random_number(rng) - exact.from_complex(height)
        return Problem(self.size, (*self.equations, *cuts), self.nonzero)

    def squared_up(self, rng: np.random.Generator, firm: int = 0) -> Problem:
        """A square problem that has these roots, simple where they are. The last `firm` conditions stay."""
        rows = (zip(row, self.conditions, strict=True) for row in self.mixing(rng, firm))
        return self.with_conditions(map(polynomials.combine, rows))

    def mixing(self, rng: np.random.Generator, firm: int = 0) -> list[list[fmpq]]:
        """The matrix whose rows combine the conditions into those of `squared_up`."""
        count = len(self.conditions)
        wanted = self.size - len(self.charts) - firm
        loose = count - firm
        # The extra equations are those of lowest degree, so that mixing them in raises no degree.
        order = sorted(range(loose), key=lambda k: polynomials.degree(self.conditions[k]), reverse=True)
        rows = [{k: fmpq(1)} | {j: random_number(rng) for j in order[wanted:]} for k in order[:wanted]]
        rows += [{k: fmpq(1)} for k in range(loose, count)]
        return [[row.get(k, fmpq(0)) for k in range(count)] for row in rows]

    def _numbers(self) -> Iterator[exact.Number]:
        return (c for f in chain(self.conditions, self.nonzero, *self.isolated_in) for c in f.values())


def random_number(rng: np.random.Generator) -> fmpq:
    """A rational of either sign and of size between 1/2 and 1, so that it upsets no scaling."""
    magnitude = int(rng.integers(2 ** (RANDOM_BITS - 1), 2**RANDOM_BITS))
    return fmpq(magnitude if rng.random() < 0.5 else -magnitude, 2**RANDOM_BITS)


def random_hyperplane(size: int, unknowns: Iterable[int], rng: np.random.Generator) -> Polynomial:
    """Return h − 1 for a random linear form h in the given unknowns."""
    form = {polynomials.unit(size, i): random_number(rng) for i in unknowns}
    return form | polynomials.constant(size, -1)
