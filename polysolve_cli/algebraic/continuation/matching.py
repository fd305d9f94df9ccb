"""Which end points are the same, as far as doubles can tell. It only steers: boxes part two roots."""

import numpy as np

from polysolve_cli.kernels.intervals import meeting_pairs

SAME = 1e-8  # relative. A regular end is far more accurate, and a million random keys seldom come so close
MAX_NEIGHBOURS = 16  # compared with each key; only points in one cluster have more
CLUSTER_WIDTH = 1e-3  # relative; precise paths come so near a multiple root if its equations cancel little
MAX_CLUSTERED = 5000  # points: clustering them is quadratic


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


def singular_centres(points: np.ndarray, total: int) -> list[tuple[np.ndarray, int]]:
    """The means and sizes of clusters that the `total` smallest points make up; none if they make none."""
    if not 2 <= total <= min(len(points), MAX_CLUSTERED):
        return []
    points = points[np.argsort(np.abs(points).max(axis=1), kind="stable")[:total]]
    reach = CLUSTER_WIDTH * (1 + np.abs(points).max(axis=1))
    clusters = []
    is_left = np.ones(total, bool)
    while is_left.any():
        first = is_left.argmax()
        members = is_left & (np.abs(points - points[first]).max(axis=1) <= reach[first])
        if members.sum() < 2:
            return []
        clusters.append((points[members].mean(axis=0), int(members.sum())))
        is_left &= ~members
    return clusters
