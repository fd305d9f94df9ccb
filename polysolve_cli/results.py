"""The answer, as plain data: it crosses process borders and needs no numerical library."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, NoReturn

if TYPE_CHECKING:
    import numpy as np

FORMAT_VERSION = 1

# A Decimal stands where a double cannot: with `digits`, and outside a double's range.
Real = float | Decimal


class Coordinate(NamedTuple):
    re: Real
    im: Real

    def __complex__(self) -> complex:
        return complex(float(self.re), float(self.im))


class Values(dict[str, Coordinate]):
    """A root's coordinates by name. A dict, so that `json` and `pickle` take it; but it cannot change."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a root's values cannot be changed: copy them with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Coordinate]]]:
        return Values, (dict(self),)


@dataclass(frozen=True)
class Root:
    values: Mapping[str, Coordinate]
    multiplicity: int
    real: bool
    residual: Real
    certified: bool
    error: Real
    at_infinity: bool | None = None


@dataclass(frozen=True)
class Counts:
    expected: int | None = None
    found: int = 0
    distinct: int = 0
    real: int = 0
    certified: int = 0


@dataclass(frozen=True)
class Notice:
    """A warning: `code` is for programs, `message` for people."""

    code: str
    message: str


@dataclass(frozen=True)
class Bound:
    """An upper bound on the number of isolated roots, from the equations' shape alone."""

    name: str  # bezout, multihomogeneous or bernstein
    value: int


@dataclass(frozen=True)
class Solution:
    """The fields of the JSON output, and `array`, the roots as a NumPy array."""

    source: str
    status: str
    setting: str | None = None
    variables: tuple[str, ...] = ()
    evidence: str | None = None
    counts: Counts = Counts()
    roots: tuple[Root, ...] = ()
    warnings: tuple[Notice, ...] = ()
    seed: int = 0
    bound: Bound | None = None
    groups: tuple[tuple[str, ...], ...] | None = None
    dimension: int | None = None
    samples: tuple[Root, ...] = ()
    message: str | None = None
    format_version: int = FORMAT_VERSION

    @property
    def array(self) -> np.ndarray:
        """A complex array with a row for each listed root and a column for each variable."""
        import numpy as np

        rows = [[complex(value) for value in root.values.values()] for root in self.roots]
        return np.array(rows, complex).reshape(len(rows), len(self.variables))


class Algebra(NamedTuple):
    """The quotient algebra as users get it: in their own unknowns, with their conventions."""

    source: str
    setting: str
    method: str
    variables: tuple[str, ...]
    matrices: np.ndarray  # (n, δ, δ): column j of matrix i holds unknown i times basis element j
    basis: np.ndarray | None  # (δ, n) exponents; None if an element has a denominator that is no monomial
    basis_text: tuple[str, ...]
    chart: np.ndarray | None  # (groups, n): the linear forms h that are 1 at every root
    reduced: tuple[str, ...]  # polynomials, as they were given,
    normal_forms: np.ndarray  # and a row of coefficients in the basis for each
    normal_form_errors: np.ndarray | None = None  # absolute; None if every coefficient is correctly rounded
    warnings: tuple[Notice, ...] = ()


class Basis(NamedTuple):
    """The monomials that a method chose, as rows of exponents."""

    method: str
    monomials: np.ndarray
    candidates: np.ndarray | None  # those of the resultant map, if there was one
