"""Linear dependences among vectors of integers."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mat


class Dependences(NamedTuple):
    independent: list[int]  # the numbers of the vectors that do not depend on earlier ones
    coordinates: list[list[fmpq]]  # of each vector, in those


def dependences(vectors: Sequence[Sequence[int]]) -> Dependences:
    echelon, rank = fmpq_mat(list(map(list, vectors))).transpose().rref()
    rows = echelon.tolist()[:rank]
    independent = [next(k for k, c in enumerate(row) if c) for row in rows]
    return Dependences(independent, [[row[k] for row in rows] for k in range(len(vectors))])
