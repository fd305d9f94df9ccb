"""The useful rows of a modular run, done again in doubles or in multiprecision.

What was zero modulo the prime is taken to be zero, so no rank is ever read from a rounded number.
"""

import itertools
from functools import partial

import numpy as np
from flint import acb, arb, ctx

from polysolve_cli import memory
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace
from polysolve_cli.algebraic.groebner.separator import Separator, coefficients_in_balls
from polysolve_cli.expr.constants import exact
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.trace_steps import EliminationStep
from polysolve_cli.progress import stage

MAX_DOUBLINGS = 9  # 512 times the first precision; what is missing then is not missing for want of bits
DITHERED_BITS = 12  # enough that the noise in two coefficients seldom cancels
SECONDS_PER_OPERATION = 5e-7
BYTES_PER_BALL = 125  # a Python object, its copy inside a FLINT matrix and a pointer; the digits come on top
CONVERSION_COST = 0.35  # of putting an entry into a FLINT matrix, beside an operation on single balls
BLOCKS_FROM = 5000  # such operations; less work is not worth splitting into blocks


def seconds(trace: GroebnerTrace, bits: int) -> float:
    """The cost of one replay in so many bits."""
    return SECONDS_PER_OPERATION * trace.operations * bits / balls.FIRST_BITS


def in_doubles(trace: GroebnerTrace) -> np.ndarray:
    """Return a value for every term in the basis's store."""
    with stage("Gröbner basis in doubles", f"{trace.basis.store.starts[-1]} terms"):
        if trace.separators:
            with ctx.workprec(balls.FIRST_BITS):
                values = _inputs(trace, enclose=False).astype(complex)
        else:
            values = np.array(list(map(exact.to_complex, trace.coefficients[: len(trace.basis.input_order)])))
        return _replay(trace.basis, values.real if trace.problem.is_real else values)


def in_balls(trace: GroebnerTrace, bits: int, enclose: bool = False, blur: bool = False) -> np.ndarray:
    """The same in balls, of which only the midpoints mean anything, unless `enclose`.

    With it they hold the true terms, and ZeroDivisionError is raised unless every pivot is certainly not
    zero. The true coefficients then have a Gröbner basis with the same leading monomials. With `blur` the
    pivots must also stand out from the rounding of their whole rows, so the precision measures a near miss.
    """
    terms = int(trace.basis.store.starts[-1])
    require_balls(trace, terms, bits)
    with stage(f"Gröbner basis in {bits} bits", f"{terms} terms"), ctx.workprec(bits):
        return _replay(trace.basis, _inputs(trace, enclose), enclose, _noise(trace) if blur else None)


def _noise(trace: GroebnerTrace) -> arb | acb:
    """The rounding error of a number of size 1."""
    ball = balls.widened(acb(0), balls.two_to(-ctx.prec))
    return ball.real if trace.problem.is_real else ball


def keeps_pivots(trace: GroebnerTrace, coefficients: np.ndarray, bits: int) -> bool:
    """Whether no pivot can be zero with these balls in the place of the problem's coefficients."""
    try:
        with ctx.workprec(bits):
            terms = _replay(trace.basis, coefficients, enclose=True).tolist()
    except ZeroDivisionError:
        return False
    return all(isinstance(t, int) or t.is_finite() for t in terms)


def separator_in_balls(trace: GroebnerTrace, separator: Separator, enclose: bool) -> np.ndarray:
    """Its coefficients, at the working precision."""
    terms = _replay(separator.basis, _coefficients(trace, enclose)[separator.inputs], enclose)
    if not separator.trace:
        return terms[:0]
    require_balls(trace, separator.trace.border.entries, ctx.prec)
    return coefficients_in_balls(separator.trace, terms, enclose)


def _inputs(trace: GroebnerTrace, enclose: bool) -> np.ndarray:
    added = [arb(1) * c for h in trace.separators for c in (*separator_in_balls(trace, h, enclose), 1)]
    own = _coefficients(trace, enclose)[: len(trace.basis.input_order) - len(added)]
    return np.concatenate([own, balls.array(added)])


def _coefficients(trace: GroebnerTrace, enclose: bool) -> np.ndarray:
    inputs = balls.array(c.real if trace.problem.is_real else c for c in map(exact.ball, trace.coefficients))
    return inputs if enclose else _dithered(inputs, ctx.prec)


def _dithered(inputs: np.ndarray, bits: int) -> np.ndarray:
    """Midpoints with noise in their last bits, so that what rounding spoils differs between precisions.

    Plain rounding makes exactly 1 of 1 + 1e-200 at 256 bits and at 512, and both replays then go wrong alike.
    """
    noise = np.random.default_rng(bits).uniform(-1, 1, len(inputs)).tolist()
    return balls.midpoints(inputs * balls.array(1 + balls.two_to(DITHERED_BITS - bits) * r for r in noise))


def require_balls(trace: GroebnerTrace, count: int, bits: int) -> None:
    """Raises LimitError if so many balls do not fit in memory."""
    parts = 1 if trace.problem.is_real else 2
    memory.require(count * parts * (BYTES_PER_BALL + bits // 4), trace.max_memory, f"working in {bits} bits")


def _replay(
    basis: GroebnerBasis, inputs: np.ndarray, enclose: bool = False, noise: arb | acb | None = None
) -> np.ndarray:
    values = np.ones(basis.store.starts[-1], inputs.dtype)
    filled = 1 + len(inputs)
    values[1:filled] = inputs[basis.input_order]
    for step in basis.steps:
        new = _redo(step, values, enclose, noise)
        values[filled : filled + len(new)] = new
        filled += len(new)
    return values


def _redo(step: EliminationStep, values: np.ndarray, enclose: bool, noise: arb | acb | None) -> np.ndarray:
    """The terms of the polynomials that the step produced."""
    reduction = _TriangularSolve(step, values, enclose)
    remainders = reduction.remainders()
    if noise is not None:
        # From x − z + ε, taking x − z leaves ε with all its digits: what has cancelled is in other columns.
        blurred = remainders + (reduction.row_sizes() * noise)[:, None]
        remainders = np.where(reduction.is_nonzero[step.remaining].T, blurred, 0)
    pivots = step.support.argmax(axis=1)
    others = np.delete(np.arange(remainders.shape[1]), pivots)
    echelon = np.ones(remainders.shape, values.dtype)
    if len(others):
        solve = partial(balls.solve, enclose=enclose) if values.dtype == object else np.linalg.solve
        echelon[:, others] = solve(remainders[:, pivots], remainders[:, others])
    elif enclose:  # nothing is left to divide, but the pivots must still be there
        balls.solve(remainders, remainders[:, :1], enclose)
    return echelon[step.support]


class _TriangularSolve:
    """Subtracts the reducers from the rows, which are the columns of `work`: a sparse triangular solve.

    Entries of the reducers are named by their index, and always listed in the order of the reducers.
    """

    def __init__(self, step: EliminationStep, values: np.ndarray, enclose: bool) -> None:
        self.enclose = enclose
        self.remaining = step.remaining
        self.is_nonzero = np.unpackbits(step.packed_is_nonzero, axis=1, count=len(step.support)).view(bool)
        self.work = np.zeros(self.is_nonzero.shape, values.dtype)
        rows, columns, places = step.rows.flat()
        self.work[columns, rows] = values[places]
        self.owners, self.columns, places = step.reducers.flat()
        self.reduced = step.reducers.targets
        self.values = values[places]
        self.operations = self.is_nonzero[self.reduced].sum(axis=1)[self.owners]
        number = np.full(len(self.work), -1)
        number[self.reduced] = np.arange(len(self.reduced))
        self.feeds = number[self.columns]  # the reducer whose multiplier an entry changes, if any

    def remainders(self) -> np.ndarray:
        if self.work.dtype != object or self.operations.sum() < BLOCKS_FROM:
            self._one_by_one(np.arange(len(self.owners)))
        else:
            self._solve(np.flatnonzero(self.feeds >= 0), 0, len(self.reduced))
            self._update(np.flatnonzero(self.feeds < 0))
        return np.where(self.is_nonzero[self.remaining], self.work[self.remaining], 0).T

    def row_sizes(self) -> np.ndarray:
        """Once they are reduced: each one's largest multiplier or remainder, and at least 1."""
        rows = (row[is_used] for row, is_used in zip(self.work.T, self.is_nonzero.T, strict=True))
        return balls.array(max(abs(arb(1) * z).mid() for z in (1, *row)) for row in rows)

    def _solve(self, entries: np.ndarray, low: int, high: int) -> None:
        if self.operations[entries].sum() < BLOCKS_FROM:
            self._one_by_one(entries)
            return
        middle = (low + high) // 2
        is_early, is_late = self.feeds[entries] < middle, self.owners[entries] >= middle
        self._solve(entries[is_early], low, middle)
        self._update(entries[~is_early & ~is_late])
        self._solve(entries[is_late], middle, high)

    def _update(self, entries: np.ndarray) -> None:
        """These entries' multipliers are final, so one product of FLINT matrices can apply them all."""
        owners, across = np.unique(self.owners[entries], return_inverse=True)
        columns, down = np.unique(self.columns[entries], return_inverse=True)
        sources = self.reduced[owners]
        touched = np.flatnonzero(self.is_nonzero[sources].any(axis=0))
        cost = len(columns) * (CONVERSION_COST * len(owners) + len(touched))
        if cost + balls.PRODUCT_COST * len(entries) * len(touched) >= self.operations[entries].sum():
            self._one_by_one(entries)
            return
        block = np.zeros((len(columns), len(owners)), object)
        block[down, across] = self.values[entries]
        used = np.ix_(sources, touched)
        multipliers = np.where(self.is_nonzero[used], self.work[used], 0)
        self.work[np.ix_(columns, touched)] -= balls.product(block, multipliers, self.enclose)

    def _one_by_one(self, entries: np.ndarray) -> None:
        owners, starts = np.unique(self.owners[entries], return_index=True)
        columns, values = self.columns[entries, None], self.values[entries, None]
        limits = itertools.pairwise([*starts.tolist(), len(entries)])
        for source, (start, stop) in zip(self.reduced[owners].tolist(), limits, strict=True):
            touched = np.flatnonzero(self.is_nonzero[source])
            self.work[columns[start:stop], touched] -= values[start:stop] * self.work[source, touched]
