"""The answers for many rows as plain arrays."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from polysolve_cli.errors import InputError
from polysolve_cli.results import Answer, Root
from polysolve_cli.status import Evidence, Status

SMALLEST = 2.0**-1074  # of the positive doubles
STATUSES: list[tuple[str, str | None]] = list(product(Status, [None, *Evidence]))  # by a row's code
UNCHECKED = np.uint8(STATUSES.index((Status.UNCHECKED, None)))


class RootArrays(NamedTuple):
    variables: tuple[str, ...]  # none, if no row could be read
    codes: np.ndarray  # for each row, its place in STATUSES
    counts: np.ndarray  # for each row, its listed roots; the others have an entry for each of those, in turn
    values: np.ndarray
    errors: np.ndarray
    are_certified: np.ndarray
    multiplicities: np.ndarray
    shown: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, answers: Sequence[Answer], is_selective: bool) -> "RootArrays":
        """`is_selective` says that the options ask for real roots."""
        read = [own for own in answers if own.variables]
        variables = _common([own.variables for own in read])
        roots = [root for own in answers for root in own.roots]
        values = np.array([[complex(z) for z in root.values.values()] for root in roots], complex)
        values = values.reshape(len(roots), len(variables))
        is_real = is_selective or all(
            own.domain == "real" or {*own.real_unknowns} >= {*variables} for own in read
        )
        shown = {x: np.array([root[x] for root in roots], complex) for own in read[:1] for x in own.shown}
        return cls(
            variables,
            np.array([STATUSES.index((own.status, own.evidence)) for own in answers], np.uint8),
            np.array([len(own.roots) for own in answers], np.int64),
            values.real.copy() if is_real else values,
            np.array(list(map(_error_as_doubles, roots)), float),
            np.array([root.certified for root in roots], bool),
            np.array([root.multiplicity for root in roots], np.int32),
            shown,
        )

    @classmethod
    def joined(cls, parts: Iterable["RootArrays"]) -> "RootArrays":
        """The rows of one after those of another. No part is kept, and the first one's arrays may grow."""
        return reduce(cls._followed_by, parts)

    def _followed_by(self, other: "RootArrays") -> "RootArrays":
        rows = _extended(self.codes, other.codes), _extended(self.counts, other.counts)
        if not (self.variables and other.variables):
            return (self if self.variables else other)._replace(codes=rows[0], counts=rows[1])
        return RootArrays(
            _common([self.variables, other.variables]),
            *rows,
            _extended(self.values, other.values),
            _extended(self.errors, other.errors),
            _extended(self.are_certified, other.are_certified),
            _extended(self.multiplicities, other.multiplicities),
            {x: _extended(own, other.shown[x]) for x, own in self.shown.items()},
        )

    def with_rows(self, rows: np.ndarray, others: "RootArrays") -> "RootArrays":
        """These rows, in rising order, have no roots here, and become the `others`."""
        codes = self.codes.copy()
        counts = self.counts.copy()
        codes[rows] = others.codes
        counts[rows] = others.counts
        if not others.variables:
            return self._replace(codes=codes, counts=counts)
        places = np.cumsum(self.counts)[rows].repeat(others.counts)
        values = self.values.astype(np.result_type(self.values, others.values), copy=False)
        return RootArrays(
            _common([self.variables, others.variables]),
            codes,
            counts,
            np.insert(values, places, others.values, axis=0),
            np.insert(self.errors, places, others.errors),
            np.insert(self.are_certified, places, others.are_certified),
            np.insert(self.multiplicities, places, others.multiplicities),
            {x: np.insert(own, places, others.shown[x]) for x, own in self.shown.items()},
        )


def _extended(array: np.ndarray, more: np.ndarray) -> np.ndarray:
    """In place if that can be, so that a million rows are never held twice."""
    count = len(array)
    array = np.require(array, np.result_type(array, more), ["C", "O"])
    array.resize((count + len(more), *array.shape[1:]), refcheck=False)
    array[count:] = more
    return array


def _error_as_doubles(root: Root) -> float:
    """Decimals, which come of `digits` or of a size past the doubles, are rounded once more."""
    error = max(float(root.error), SMALLEST) if root.error else 0.0
    rounded = [math.ulp(float(x)) for z in root.values.values() for x in z if not isinstance(x, float)]
    return math.nextafter(error + max(rounded), math.inf) if rounded else error


def _common(variables: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    if len(set(variables)) > 1:
        raise InputError(
            "these rows have different unknowns, so no one array holds their roots: use solve_many"
        )
    return variables[0] if variables else ()
