"""Eliminates linear unknowns in balls, and confirms roots for all the coefficients in those."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.linear.dependents import long_primes
from polysolve_cli.certify.linear.inexact_roots import InexactSystem
from polysolve_cli.certify.linear.regular_matrix import NotVerifiedError, RegularMatrix, of_one_kind
from polysolve_cli.certify.root_set import RootSet, by_regular_part, distinct, tested
from polysolve_cli.compile.linear_part import LinearPart, degrees_of
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.kernels import balls

MAX_INPUTS = 64  # kept unknowns and atoms; each takes a solve


class BallElimination:
    """Of square polynomial equations, at the working precision. Raises UnsuitableError if that fails.

    The equations that are left are the `matrix` times the `inputs`.
    """

    def __init__(self, build: Builder, part: LinearPart, names: Sequence[str], kept: Collection[str]) -> None:
        self._build = build
        self._is_kept = [name in kept for name in names]
        self.kept = [name for name in names if name in kept]
        inputs = [k for k, x in enumerate(part.terms) if k >= len(names) or x.argument in kept]
        if len(inputs) > MAX_INPUTS:
            raise UnsuitableError("there are many terms that are not linear")
        self.inputs = [part.terms[k] for k in inputs]
        linear = np.setdiff1d(np.arange(len(names)), inputs)
        whole = of_one_kind(part.matrix)
        self._is_real = not any(type(z) is acb for z in whole.values)
        pivots, spare = _chosen_rows(part.matrix.part(linear), degrees_of(part))
        square = whole.part(linear, pivots)
        others = whole.part(linear, spare)
        sides = [whole.column(k) for k in inputs]
        is_untouched = [all(acb(z).is_zero() for z in b[pivots]) for b in sides]
        zeros = np.full(square.width, arb(0))
        try:
            regular = RegularMatrix(square)
            pairs = zip(sides, is_untouched, strict=True)
            columns = [zeros if is_zero else regular.solution(square, -b[pivots]) for b, is_zero in pairs]
        except NotVerifiedError:
            raise UnsuitableError("the linear part is nearly singular") from None
        self._weights = acb_mat(list(map(list, columns))).transpose()
        left = [list(others.times(x) + b[spare]) for x, b in zip(columns, sides, strict=True)]
        self.matrix = acb_mat(left).transpose()
        self.rows = self.matrix.tolist()  # with fractions where the elimination has changed nothing
        for k in np.flatnonzero(is_untouched).tolist():
            for row, c in zip(self.rows, part.matrix.column(inputs[k])[spare], strict=True):
                row[k] = c if isinstance(c, acb) else fmpq(c)

    def roots(self, proposals: Iterable[Sequence[acb]]) -> RootSet:
        """In all the unknowns: those near these points of the kept ones that pass the test, each once."""
        system = InexactSystem(self._build, self.matrix, self.inputs, self.kept)
        boxes = filter(None, (system.box(start, self._is_real) for start in proposals))
        roots = []
        for small in distinct([tested(tuple(box), tuple(box), True) for box in boxes]):
            own = iter(small.box)
            dependent = iter((self._weights * system.terms(small.box)).entries())
            box = tuple(next(own if is_kept else dependent) for is_kept in self._is_kept)
            roots.append(by_regular_part(box, ctx.prec))
        return RootSet.of(roots)


def _chosen_rows(matrix: SparseMatrix, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of a square part that seems regular, and the others. The choice only steers."""
    values = balls.array(c if type(c) is fmpq else (c.real + c.imag).mid().fmpq() for c in matrix.values)
    elimination = SparseElimination(matrix.with_values(values), long_primes(np.random.default_rng(0)), turns)
    if len(elimination.free):
        raise UnsuitableError("the linear part leaves unknowns free")
    return elimination.pivot_rows, elimination.spare
