"""The number of roots that a block has at random values of the earlier unknowns, and where it has no more.

A Gröbner basis at random values is replayed in balls at others. If no pivot can be zero there, the same
monomials lead members of the ideal, which bounds the roots and leaves no room for a curve.
"""

import numpy as np
from flint import acb, ctx

from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.counting.exact_count import count_roots
from polysolve_cli.algebraic.groebner import replay
from polysolve_cli.compile.pieces.blocks import EquationBlock
from polysolve_cli.compile.problem import Problem, random_number
from polysolve_cli.expr import polynomials
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import FIRST_BITS, BallPolynomials
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.floating import UPWARD
from polysolve_cli.status import Evidence
from polysolve_cli.work import Work, repriced

REPLAY_SECONDS = 2e-3  # the NumPy calls of one
SAME_DECIMALS = 9  # points that agree in so many share a box, which is only as wide as they differ


def generic_count(
    block: EquationBlock, rng: np.random.Generator, max_memory: int | None
) -> Work[Count | None]:
    """None unless it is finite, and rests on faithful residues."""
    point = [random_number(rng) for _ in block.parameters]
    equations = tuple({a: polynomials.value(c, point) for a, c in f.items()} for f in block.by_own_monomials)
    if not all(c for f in equations for c in f.values()):
        return None
    count = yield from repriced(count_roots(Problem(len(block.unknowns), equations), rng, max_memory), 1.0)
    return count if count.dimension == 0 and count.evidence is Evidence.MODULAR else None


def holds_at(count: Count, block: EquationBlock, roots: Discs) -> Work[bool]:
    """True only if the block has at most the generic count at every point of these boxes."""
    trace = count.traces[0]
    hulls = _hulls(Discs(*(part[:, block.parameters] for part in roots)))
    coefficients = BallPolynomials([c for f in block.by_own_monomials for c in f.values()], hulls.shape[1])
    with ctx.workprec(FIRST_BITS):
        inputs = coefficients(hulls)
    for row in inputs:
        yield REPLAY_SECONDS + replay.seconds(trace, FIRST_BITS)
        if not replay.keeps_pivots(trace, row, FIRST_BITS):
            return False
    return True


def _hulls(discs: Discs) -> np.ndarray:
    """A few boxes that hold the squares around all these discs, many of which hold the same point."""
    rough = np.round(np.ascontiguousarray(discs.high).view(float), SAME_DECIMALS) + 0.0
    _, firsts, numbers = np.unique(rough, axis=0, return_index=True, return_inverse=True)
    high = discs.high[firsts]
    low = discs.low[firsts]
    numbers = numbers.ravel()
    gaps = np.abs(discs.high - high[numbers]) + np.abs(discs.low - low[numbers])
    radii = np.zeros(high.shape)
    np.maximum.at(radii, numbers, UPWARD * (gaps + discs.radii))
    with ctx.workprec(FIRST_BITS):
        return np.frompyfunc(lambda z, w, r: balls.widened(acb(z) + w, r), 3, 1)(high, low, radii)
