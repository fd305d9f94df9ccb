"""Finds rows that share a special structure, as linear relations that their parameters obey exactly.

Such rows are the ordinary members of a smaller family, in the parameters that stay free.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from polysolve_cli.family.learnt import LearntFamily
from polysolve_cli.family.tracked import may_vanish
from polysolve_cli.model.members import FEWEST_ROWS, Row

Point = tuple[fmpq, ...]  # 1, and then a row's values


class Flat(NamedTuple):
    """An affine subspace of the parameters, in reduced echelon form."""

    free: tuple[int, ...]  # the numbers of the parameters that stay free
    # For each other one: its number, its constant part, and its multiple of each free one.
    bound: tuple[tuple[int, tuple[fmpq, ...]], ...]

    def holds(self, point: Point) -> bool:
        return all(point[k + 1] == value for k, value in self._bound_at([point[k + 1] for k in self.free]))

    def values_at(self, restricted: Row) -> dict[int, fmpq]:
        """Of all the parameters, by their numbers."""
        own = [fmpq(*value) for value in restricted.values]
        return dict(sorted([*zip(self.free, own, strict=True), *self._bound_at(own)]))

    def restricted(self, row: Row) -> Row:
        return row._replace(values=[row.values[k] for k in self.free])

    def definitions(self, names: Sequence[str]) -> dict[str, str]:
        """Of the bound parameters, in the native language."""
        factors = ["1", *(names[k] for k in self.free)]
        terms = (
            [f"({c})*{x}" for c, x in zip(weights, factors, strict=True) if c] for _, weights in self.bound
        )
        return {names[k]: " + ".join(own) or "0" for (k, _), own in zip(self.bound, terms, strict=True)}

    def _bound_at(self, free: Sequence[fmpq]) -> Iterator[tuple[int, fmpq]]:
        return ((k, sum(map(fmpq.__mul__, weights, free), first)) for k, (first, *weights) in self.bound)


def special_families(learnt: LearntFamily, rows: Sequence[Row]) -> Iterator[tuple[Flat, list[int]]]:
    """Among rows that are no ordinary members: flats, with the places of the rows on each."""
    if len(rows) < FEWEST_ROWS:
        return
    alike: dict[bytes, dict[int, Point]] = defaultdict(dict)  # by the coefficients that vanish
    slots = learnt.slots.enclose(learnt.inputs.discs(rows), is_precise=True)
    for k, (row, vanishing) in enumerate(zip(rows, may_vanish(slots), strict=True)):
        alike[vanishing.tobytes()][k] = (fmpq(1), *(fmpq(*value) for value in row.values))
    for points in alike.values():
        while flat := _first_flat(list(points.values())):
            places = [k for k, point in points.items() if flat.holds(point)]
            for k in places:
                del points[k]
            if flat.free:
                yield flat, places


def _first_flat(points: Sequence[Point]) -> Flat | None:
    """One that both halves of a run of points span. A stray point would add a direction to one of them."""
    half = FEWEST_ROWS // 2
    while 2 * half <= len(points):
        for start in range(0, len(points) - 2 * half + 1, half):
            flat = _span(points[start : start + half])
            if flat.bound and flat == _span(points[start + half : start + 2 * half]):
                return flat
        if half >= len(points[0]):  # so many span any flat, if they are spread over it
            break
        half *= 2
    return None


def _span(points: Sequence[Point]) -> Flat:
    matrix, rank = fmpq_mat(list(map(list, points))).rref()
    basis = matrix.tolist()[:rank]
    leads = [next(j for j, c in enumerate(row) if c) for row in basis]
    columns = enumerate(zip(*basis, strict=True))
    return Flat(tuple(j - 1 for j in leads[1:]), tuple((j - 1, own) for j, own in columns if j not in leads))
