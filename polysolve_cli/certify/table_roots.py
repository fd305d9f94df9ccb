"""Confirms the roots of a table of a real family's members in plain doubles, where those suffice."""

from collections.abc import Collection, Sequence

import numpy as np
from flint import fmpq

from polysolve_cli.compile.template import Template
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.polynomials import Exponents, Polynomial
from polysolve_cli.kernels.row_programs import RealBalls
from polysolve_cli.kernels.row_roots import RowRoots, RowSystem, Tolerances, WitnessSystem

MAX_WITNESSED = 20  # roots with extra equations; the cost grows with the fourth power

TOLERANCES = Tolerances(
    steps=8,  # a sound proposal needs one
    converged=2.0**-26,  # the step squares the error
    negligible=2.0**-30,  # a wrong guess only fails the test
    sharp=2.0**-23,  # a bound is a hundred times the true error or more
    steady=2.0**-37,  # some eleven digits
)


class TableCertifier:
    """`square` has the template's conditions, or combines them. The `powers` are the Space's.

    A combination has further roots. So the box in which it has just one must also hold an eigenvector of the
    action matrix. If that is isolated, it is the vector of the standard monomials at a true root.
    """

    def __init__(
        self, template: Template, square: Sequence[Polynomial], powers: Sequence[int], zeros: Collection[int]
    ) -> None:
        """The `zeros` are unknowns that vanish at all the roots of any row whose pivots the caller checks."""
        if not all(exact.is_real(c) for f in square for c in f.values()):
            raise UnsuitableError("a coefficient is not real")
        self._is_square = len(template.conditions) == template.size
        scales = np.exp2(np.array(powers, float))
        scales[list(zeros)] = 0
        implied, nonzero = map(template.polynomials, (template.implied, template.nonzero))
        self._system = self._unwitnessed = RowSystem(square, implied, nonzero, scales)
        if not self._is_square:
            self._unwitnessed = RowSystem(square, template.polynomials(template.conditions), nonzero, scales)

    def confirmed(
        self, slots: RealBalls, proposed: np.ndarray, witness: tuple[WitnessSystem, RealBalls] | None = None
    ) -> RowRoots:
        """A row `holds` if its roots are enclosed and different, and each is known to be real or not.

        Unless the system is square, that takes its `eigenvectors`, with the table that `eigenpoints` takes.
        """
        assert self._is_square or witness
        return self._system.roots(slots, proposed, TOLERANCES, True, witness)

    def refined(self, slots: RealBalls, proposed: np.ndarray) -> RowRoots:
        """With no evidence at all."""
        return self._unwitnessed.roots(slots, proposed, TOLERANCES, is_tested=False)


def eigenvectors(standard: np.ndarray, form: Sequence[fmpq]) -> WitnessSystem | None:
    """M·v = form(x)·v, with 1 as v's first entry. The unknowns are x, and v's entries that are not in x.

    None if it is too large, or if the standard monomials have helper unknowns.
    """
    size = len(form)
    if standard.shape[1] > size or len(standard) > MAX_WITNESSED:
        return None
    basis = list(map(tuple, standard.tolist()))
    units = [polynomials.unit(size, j) for j in range(size)]
    monomials = list(dict.fromkeys([*units, *basis[1:]]))
    width = len(monomials) + (len(basis) + 1 + size) * len(basis)
    entries = {a: polynomials.unit(width, k) for k, a in enumerate(monomials)} | {basis[0]: (0,) * width}

    def times(a: Exponents, unknown: int) -> Exponents:
        return (*a[:unknown], a[unknown] + 1, *a[unknown + 1 :])

    def row_times_vector(row: int) -> Polynomial:
        first = len(monomials) + row * len(basis)
        return {times(entries[b], first + k): fmpq(1) for k, b in enumerate(basis)}

    # The first row says what the form is, and follows from those of the unknowns.
    square = [
        row_times_vector(row) | {times(entries[b], j): -c for j, c in enumerate(form)}
        for row, b in enumerate(basis[1:], 1)
    ]
    square += [
        row_times_vector(row) | {entries[a]: fmpq(-1)}
        for row, a in enumerate(units, len(basis) + 1)
        if a not in basis
    ]
    return WitnessSystem(square, [{a: fmpq(1)} for a in monomials], size)
