"""Partitions of the unknowns into groups, and the multihomogeneous Bézout number that ranks them."""

from collections import Counter
from collections.abc import Iterator, Sequence

MAX_UNKNOWNS_TO_PARTITION = 8  # 4140 partitions; 9 unknowns have five times as many
MAX_PARTIAL_PRODUCTS = 100_000  # the multihomogeneous number is a permanent: it can take for ever

Partition = tuple[tuple[int, ...], ...]


def multihomogeneous_number(degrees: Sequence[Sequence[int]], dimensions: Sequence[int]) -> int | None:
    """The coefficient of Π t_g^dimensions[g] in Π_i Σ_g degrees[i][g]·t_g; None if that takes long."""
    partial = Counter({tuple(dimensions): 1})
    for row in degrees:
        following: Counter[tuple[int, ...]] = Counter()
        for left, ways in partial.items():
            for g, degree in enumerate(row):
                if degree and left[g]:
                    following[(*left[:g], left[g] - 1, *left[g + 1 :])] += ways * degree
        partial = following
        if len(partial) > MAX_PARTIAL_PRODUCTS:
            return None
    return partial[(0,) * len(dimensions)]


def partitions(size: int) -> Iterator[Partition]:
    """Every partition of range(size), each once."""
    if size == 0:
        yield ()
        return
    for smaller in partitions(size - 1):
        for k, group in enumerate(smaller):
            yield (*smaller[:k], (*group, size - 1), *smaller[k + 1 :])
        yield (*smaller, (size - 1,))
