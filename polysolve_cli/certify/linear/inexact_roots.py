"""Krawczyk's test for a few equations whose coefficients are known only in balls."""

from collections.abc import Sequence

from flint import acb, acb_mat, arb, ctx

from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.derivatives import derivative
from polysolve_cli.expr.graph import Expr
from polysolve_cli.kernels import balls

INFLATION = (
    4  # of Newton's step, to the box that is tested: room for the step itself and the Jacobian's spread
)


class InexactSystem:
    """The matrix times the terms, which are polynomials in as many unknowns as it has rows."""

    def __init__(self, build: Builder, matrix: acb_mat, terms: Sequence[Expr], names: Sequence[str]) -> None:
        self._matrix = matrix
        self._names = names
        self._terms = Tape(terms)
        self._slopes = Tape(derivative(build, term, build.unknown(name)) for term in terms for name in names)

    def terms(self, point: Sequence[acb]) -> acb_mat:
        """As a column."""
        return self._evaluated(self._terms, point)

    def box(self, start: Sequence[acb], is_real: bool) -> list[acb] | None:
        """It holds a simple root, for any coefficients in the balls. None if the test fails.

        If the matrix `is_real` and so are the terms, a real start gives a real box: the box that is tested is
        its own conjugate.
        """
        size = len(start)
        centre = [z.mid() for z in start]
        identity = acb_mat(size, size, 1)
        try:
            inverse = self._jacobian(centre).mid().solve(identity, algorithm="approx").mid()
        except ZeroDivisionError:
            return None
        step = inverse * (self._matrix * self.terms(centre))
        radius = (
            INFLATION * balls.norm(step.entries()) + arb((1, -ctx.prec)) * balls.norm(centre)
        ).abs_upper()
        offset = balls.widened(acb(0), radius)
        jacobian = self._jacobian([z + offset for z in centre])
        moves = ((identity - inverse * jacobian) * acb_mat(size, 1, [offset] * size) - step).entries()
        if not all(move.is_finite() and abs(move) < radius for move in moves):
            return None
        box = [z + move for z, move in zip(centre, moves, strict=True)]
        # A polynomial that is real all over a real box has real coefficients.
        values = self.terms([z + offset.real for z in centre]).entries()
        is_real = is_real and all(z.imag.is_zero() for z in (*centre, *values))
        return [acb(z.real) for z in box] if is_real else box

    def _jacobian(self, point: Sequence[acb]) -> acb_mat:
        return self._matrix * self._evaluated(self._slopes, point)

    def _evaluated(self, tape: Tape, point: Sequence[acb]) -> acb_mat:
        values = tape.in_balls(dict(zip(self._names, point, strict=True)))
        height = self._matrix.ncols()
        return acb_mat(height, len(values) // height, values)
