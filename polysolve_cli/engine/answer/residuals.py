"""The paper's residual: the mean of |f(z)| / (1 + Σ|c||z|^a), each f divided by its largest coefficient.

The last axis of each array is that of the equations: their `values`, the `sizes` Σ|c||z|^a, and the `largest`
coefficients. Equations that are 0 add nothing, but are among the `count`.
"""

import numpy as np
from flint import arb

from polysolve_cli.engine.answer import rounding
from polysolve_cli.results import Real


def in_doubles(values: np.ndarray, sizes: np.ndarray, largest: np.ndarray, count: int) -> list[float]:
    """At each point. NaN where doubles overflow."""
    with np.errstate(all="ignore"):
        sizes = sizes + largest
        means = (np.abs(values) / np.where(sizes > 0, sizes, 1)).sum(axis=-1) / max(1, count)
    means = np.where(np.isfinite(sizes).all(axis=-1), means, np.nan)
    return list(map(rounding.two_digits, means.ravel().tolist()))


def in_balls(values: np.ndarray, sizes: np.ndarray, largest: np.ndarray, count: int) -> Real:
    """At one point. No residual is above 1, which stands for one that has no value."""
    pairs = zip(values, sizes + largest, strict=True)
    total = sum((abs(value / size) for value, size in pairs if size != 0), arb(0))
    return rounding.upper_bound(total / max(1, count)) if total.is_finite() else 1.0
