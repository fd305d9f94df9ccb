"""The unknowns that a rational linear part determines, by whichever method is quicker."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np
from flint import arb, ctx

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.linear.regular_matrix import DENSE_UP_TO, NotVerifiedError, RegularMatrix
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.primes import LONG_PRIME_BITS, random_primes

CHEAP_SECONDS = 0.1  # so much is spent on an exact solution in any case, since that needs no count for a tie
BITS_PER_CORRECTION = 40  # what doubles have to spare beside a fair condition
SECONDS_PER_ENTRY = 4e-7  # of one correction
SECONDS_PER_UNKNOWN = 4e-6  # likewise
SECONDS_TO_FACTOR = 0.4  # a large matrix in doubles, with the loading of SciPy


def long_primes(rng: np.random.Generator) -> Iterator[int]:
    return random_primes(LONG_PRIME_BITS, 2, rng)


class Dependents:
    def __init__(self, elimination: SparseElimination) -> None:
        self._elimination = elimination
        self._square = elimination.matrix.part(elimination.pivot_columns, elimination.pivot_rows)
        self._in_balls: dict[int, SparseMatrix] = {}  # by the precision

    def balls(self, right: np.ndarray) -> np.ndarray:
        """The x of `SparseElimination`, at the working precision. Small values may have no correct digit."""
        elimination = self._elimination
        width = elimination.matrix.width
        if not self._is_exact_quicker() and self._regular:
            x = np.full(width, arb(0))
            with suppress(NotVerifiedError):
                own = balls.array(map(arb, right[elimination.pivot_rows]))
                x[elimination.pivot_columns] = self._regular.solution(self._matrix(), own)
                return x
        return balls.array(elimination.exact(right, range(width)).balls())

    def _is_exact_quicker(self) -> bool:
        size = self._square.width
        correction = len(self._square.values) * SECONDS_PER_ENTRY + size * SECONDS_PER_UNKNOWN
        seconds = correction * ctx.prec / BITS_PER_CORRECTION
        if size > DENSE_UP_TO and not self._in_balls:
            seconds += SECONDS_TO_FACTOR
        return self._elimination.is_within(max(seconds, CHEAP_SECONDS), size)

    def _matrix(self) -> SparseMatrix:
        if ctx.prec not in self._in_balls:
            self._in_balls[ctx.prec] = self._square.with_values(balls.array(map(arb, self._square.values)))
        return self._in_balls[ctx.prec]

    @cached_property
    def _regular(self) -> RegularMatrix | None:
        with suppress(NotVerifiedError):
            return RegularMatrix(self._matrix())
        return None
