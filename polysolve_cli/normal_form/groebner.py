"""The algebra of any system with finitely many roots, from a modular Gröbner basis replayed numerically."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from flint import acb, ctx

from polysolve_cli import memory
from polysolve_cli.counting.census import Run
from polysolve_cli.groebner import replay
from polysolve_cli.kernels import balls
from polysolve_cli.normal_form.quotient import Quotient
from polysolve_cli.progress import stage

AGREEMENT = 1e-9  # rounding noise at two precisions does not agree in nine digits
BYTES_PER_BALL = 125  # a Python object, its copy inside a FLINT matrix and a pointer; the digits come on top


def replayed(run: Run, bits: int | None) -> np.ndarray:
    """The terms of the basis: in doubles, or if `bits` is given as balls of that precision."""
    terms = int(run.basis.store.starts[-1])
    with stage(f"Gröbner basis in {f'{bits} bits' if bits else 'doubles'}", f"{terms} terms"):
        if bits is None:
            return replay.replay_in_doubles(run.basis, run.coefficients, run.problem.is_real)
        _require_balls(run, terms, bits)
        with ctx.workprec(bits):
            return replay.replay_in_balls(run.basis, run.coefficients, run.problem.is_real)


def sufficient_bits(run: Run, ladder: Iterable[int]) -> int | None:
    """The first precision whose pivots the next one confirms; None if there is none on the ladder.

    A system that misses having more roots by 2^−k has a pivot that cancels about k bits. So this measures
    how narrowly a point can miss being a root, and a pivot that never settles is zero after all.
    """
    previous: tuple[int, list[acb]] | None = None
    for bits in ladder:
        _require_balls(run, int(run.basis.store.starts[-1]), bits)
        with stage(f"pivots in {bits} bits"), ctx.workprec(bits), suppress(ZeroDivisionError):
            pivots = replay.pivots_in_balls(run.basis, run.coefficients, run.problem.is_real)
            if previous and all(
                abs(a - b) < AGREEMENT * abs(a) for a, b in zip(pivots, previous[1], strict=True)
            ):
                return previous[0]
            previous = bits, pivots
    return None


def rounded_quotient(run: Run, terms: np.ndarray) -> Quotient:
    """The matrices in doubles, from the terms of the basis rounded to doubles."""
    size = len(run.standard)
    memory.require(
        8 * (run.problem.size + 6) * size**2, run.max_memory, f"the eigenproblem for {size:,} roots"
    )
    with stage("multiplication matrices", f"{run.problem.size} of {size} × {size}"):
        forms = run.border.forms(terms.astype(float if run.problem.is_real else complex))
        matrices = [forms[columns] for columns in run.border.multiple_columns[: run.problem.size]]
        return Quotient(matrices, run.standard, np.eye(1, size, dtype=forms.dtype)[0])


def precise_matrices(run: Run, terms: np.ndarray, bits: int) -> list[np.ndarray]:
    """The matrices in multiprecision, for the helper unknowns too."""
    size = len(run.standard)
    _require_balls(run, run.border.entries + run.basis.size * size**2 // 2, bits)
    with stage(f"multiplication matrices in {bits} bits", f"{size} × {size}"), ctx.workprec(bits):
        forms = balls.midpoints(run.border.forms(terms))
        return [forms[columns] for columns in run.border.multiple_columns]


def _require_balls(run: Run, count: int, bits: int) -> None:
    parts = 1 if run.problem.is_real else 2
    memory.require(count * parts * (BYTES_PER_BALL + bits // 4), run.max_memory, f"working in {bits} bits")
