"""Eliminates linear unknowns exactly, and extends the roots of what is left to all the unknowns.

Each eliminated unknown is a rational combination of the *inputs*: the kept unknowns, 1, and the atoms. So the
solutions correspond one to one, with their multiplicities. They are real together if the atoms are real.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.certify.linear.dependents import Dependents, long_primes
from polysolve_cli.certify.root_set import Enclosure, extended
from polysolve_cli.certify.selection import is_accurate
from polysolve_cli.compile.linear_part import LinearPart, degrees_of
from polysolve_cli.compile.tape import Tape
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.results import Root

Combination = Sequence[tuple[str, fmpq]]  # of unknowns


class ExactElimination:
    """It changes in nothing but what it has at hand. Balls are at the working precision."""

    def __init__(
        self, part: LinearPart, names: Sequence[str], kept: Collection[str], rng: np.random.Generator
    ) -> None:
        """Linear unknowns that the equations leave free are kept too."""
        self.part = part
        self._names = names
        columns = np.array([k for k, name in enumerate(names) if name not in kept], int)
        self._elimination = SparseElimination(part.matrix.part(columns), long_primes(rng), degrees_of(part))
        self.eliminated = {names[columns[k]]: k for k in self._elimination.pivot_columns}
        self.kept = [name for name in names if name not in self.eliminated]
        self._input_columns = [
            k for k, x in enumerate(part.terms) if k >= len(names) or x.argument not in self.eliminated
        ]
        self.inputs = [part.terms[k] for k in self._input_columns]
        self.weight_count = len(self.inputs) * len(columns)
        self._tape = Tape(self.inputs)
        self._dependents = Dependents(self._elimination)
        self._in_balls: dict[int, acb_mat] = {}  # the weights of every column, by the precision
        self._exact: dict[str, list[fmpq]] = {}  # some of them

    @cached_property
    def equations(self) -> list[list[fmpq]]:
        """The inputs' weights in those that are left."""
        elimination = self._elimination
        return self._exact_rows((elimination.matrix.width + elimination.spare).tolist())

    def weights(self, names: Iterable[str]) -> dict[str, list[fmpq]]:
        """Those of the inputs, in these eliminated unknowns."""
        names = list(names)
        if new := [name for name in names if name not in self._exact]:
            self._exact |= zip(new, self._exact_rows([self.eliminated[name] for name in new]), strict=True)
        return {name: self._exact[name] for name in names}

    def by_basis(self, names: Sequence[str]) -> tuple[list[str], dict[str, Combination]]:
        """The first of these unknowns that span them all, and each as a combination of those."""
        echelon, rank = fmpq_mat(list(self.weights(names).values())).transpose().rref()
        rows = echelon.tolist()[:rank]
        basis = [names[next(k for k, c in enumerate(row) if c)] for row in rows]
        return basis, {
            name: [(other, row[k]) for other, row in zip(basis, rows, strict=True) if row[k]]
            for k, name in enumerate(names)
        }

    def extended(
        self,
        root: Root,
        box: Mapping[str, acb],
        bits: int,
        exact: Mapping[str, Sequence[fmpq]],
        aliases: Mapping[str, Combination],
    ) -> Enclosure:
        """A confirmed root of what is left, in this box. Raises UnsuitableError if it is real only there.

        A value with fewer correct `bits` is taken by its `exact` weights, and then from its `aliases`.
        """
        values = dict(box)
        inputs = self._tape.in_balls(values)
        if not all(z.is_finite() and (z.imag.is_zero() or not root.real) for z in inputs):
            raise UnsuitableError("a term of the equations is not real at a real root, or is on a cut there")
        dependent = self._dependent(inputs)
        for name, k in self.eliminated.items():
            if name in values:
                continue
            values[name] = dependent[k]
            if name in exact and not is_accurate(values[name], bits):
                values[name] = sum((z * c for c, z in zip(exact[name], inputs, strict=True)), acb(0))
            if name in aliases and not is_accurate(values[name], bits):
                values[name] = sum((values[other] * c for other, c in aliases[name]), acb(0))
        return extended(root, tuple(values[name] for name in self._names), ctx.prec)

    def stays_real(self, box: Mapping[str, acb]) -> bool:
        """Of a real root of what is left. Raises UnsuitableError if the balls do not tell."""
        inputs = self._tape.in_balls(box)
        if all(z.imag.is_zero() for z in inputs):
            return True
        parts = self._dependent([acb(z.imag) for z in inputs])
        if all(z.is_zero() for z in parts):
            return True
        if all(z.contains(0) for z in parts):
            raise UnsuitableError("balls do not tell whether the linear unknowns are real at a root")
        return False

    @cached_property
    def _rights(self) -> list[np.ndarray]:
        return [-self.part.matrix.column(k) for k in self._input_columns]

    def _exact_rows(self, places: Sequence[int]) -> list[list[fmpq]]:
        """The inputs' weights at these places of the elimination."""
        columns = [self._elimination.exact(right, places).exact() for right in self._rights]
        return list(map(list, zip(*columns, strict=True)))

    def _dependent(self, inputs: list[acb]) -> list[acb]:
        """The value in each column of the elimination."""
        if ctx.prec not in self._in_balls:
            zeros = [arb(0)] * self._elimination.matrix.width
            pivots = self._elimination.pivot_rows
            columns = [self._dependents.balls(b) if b[pivots].any() else zeros for b in self._rights]
            self._in_balls[ctx.prec] = acb_mat(list(map(list, columns))).transpose()
        return list((self._in_balls[ctx.prec] * acb_mat(len(inputs), 1, inputs)).entries())
