"""Which end points are the same, as far as doubles can tell. It only steers: boxes part two roots."""

import numpy as np

from polysolve_cli.kernels.intervals import meeting_pairs

SAME = 1e-8  # relative. A regular end is far more accurate, and a million random keys seldom come so close
MAX_NEIGHBOURS = 16  # compared with each key; only points in one cluster have more


def first_alike(keys: np.ndarray) -> np.ndarray:
    """For each of `Target.keys`, the number of the first that agrees with it."""
    reach = SAME * (1 + np.abs(keys))
    earlier, later = meeting_pairs(np.column_stack([keys.real, keys.real + reach]), most=MAX_NEIGHBOURS)
    agree = np.abs(keys[earlier] - keys[later]) <= reach[earlier]
    firsts = np.arange(len(keys))
    np.minimum.at(firsts, later[agree], earlier[agree])
    while (firsts[firsts] != firsts).any():
        firsts = firsts[firsts]
    return firsts


def is_shared(keys: np.ndarray) -> np.ndarray:
    """For each key, whether another agrees with it."""
    firsts = first_alike(keys)
    return np.asarray(np.bincount(firsts, minlength=len(keys))[firsts] > 1)


def is_among(keys: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each key, whether one of the others agrees with it."""
    return first_alike(np.concatenate([others, keys]))[len(others) :] < len(others)
