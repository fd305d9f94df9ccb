"""Which unknowns of a regular linear system with irrational or complex constants are 0."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from flint import acb, fmpq

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.compile.linear_part import Coefficient, LinearPart
from polysolve_cli.compile.rational_functions import FunctionField
from polysolve_cli.compile.sparse_matrix import SparseMatrix
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.graph import Expr, rational
from polysolve_cli.kernels.residues import Reduction

MAX_PRIMES = 6  # of which two must leave the matrix regular

Parts = Callable[[Coefficient], LinearPart]  # gives a model's, with its constants taken so
Stream = Callable[[SparseMatrix], np.random.Generator]  # gives the random numbers for a matrix


def zeros_by_pattern(matrix: SparseMatrix, right: np.ndarray) -> set[int]:
    """Those that stand alone in a homogeneous equation, once the earlier ones are left out."""
    rows_of: dict[int, list[set[int]]] = defaultdict(list)
    pending = []
    for b, first, last in zip(right, matrix.starts, matrix.starts[1:], strict=False):
        if acb(b).is_zero():
            entries = zip(matrix.columns[first:last].tolist(), matrix.values[first:last], strict=True)
            pending.append(row := {k for k, c in entries if not c.is_zero()})
            for k in row:
                rows_of[k].append(row)
    zeros = set()
    while pending:
        if len(row := pending.pop()) == 1:
            zeros.add(k := row.pop())
            for other in rows_of[k]:
                other.discard(k)
            pending += rows_of[k]
    return zeros


def zeros_by_primes(parts: Parts, stream: Stream) -> np.ndarray:
    """True where two primes give 0. The residues obey no relation that the constants do not.

    Raises InputError, LimitError or UnsuitableError if the constants have no residues.
    """
    constants: dict[Expr, fmpq] = {}  # their residues; 0 for those that are 0

    def coefficient(constant: Expr) -> fmpq:
        value = rational(constant)
        return constants.setdefault(constant, fmpq(0)) if value is None else value

    rng = stream(parts(coefficient).matrix)
    field = FunctionField({}, constants)
    field.evaluate(constants)
    numbers = {x: field.ratios[x].constant for x in constants if field.ratios[x].numerator}
    reduction = Reduction(list(numbers.values()))
    found = []
    for _ in range(MAX_PRIMES):
        prime, residues = reduction.draw(rng)
        constants.update(zip(numbers, map(fmpq, residues), strict=True))
        matrix = parts(coefficient).matrix
        size = matrix.width - 1
        with suppress(StopIteration, ZeroDivisionError):  # the prime divides a denominator
            elimination = SparseElimination(matrix.part(np.arange(size)), iter([prime]))
            if not len(elimination.free):
                found.append(elimination.modular(matrix.column(size))[:size] == 0)
        if len(found) == 2:
            return found[0] & found[1]
    raise UnsuitableError("no prime tells which unknowns are 0")
