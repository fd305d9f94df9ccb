"""The values that pick one member from a family: a Model whose parameters are left open."""

from typing import NamedTuple

FEWEST_ROWS = 12  # learning a family takes as long as solving up to so many alone

Fraction = tuple[int, int]  # a numerator and a positive denominator; FLINT's take longer to make


class Row(NamedTuple):
    values: list[Fraction]
    decimal_digits: int = 0  # as a Model has them
