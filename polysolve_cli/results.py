"""The answer, as plain data: it crosses process borders and needs no numerical library."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn, overload

from polysolve_cli.frozen import frozen

if TYPE_CHECKING:
    import numpy as np

FORMAT_VERSION = 1

# A Decimal stands where a double cannot: with `digits`, and outside a double's range.
Real = float | Decimal
Sense = Literal["minimize", "maximize"]
Kind = Literal["minimum", "maximum", "saddle"]  # of a stationary point
OBJECTIVE = "objective"  # the name of its value among those that are shown


class Coordinate(NamedTuple):
    re: Real
    im: Real

    def __complex__(self) -> complex:
        return complex(float(self.re), float(self.im))


class Exact(NamedTuple):
    """Each is None where it is not known."""

    minimal_polynomial: str | None  # in t, with integer coefficients
    exact: str | None  # in fractions, radicals and angles


class Values(dict[str, Any]):
    """A root's coordinates by name. A dict, so that `json` and `pickle` take it; but it cannot change."""

    __slots__ = ()

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a root's values cannot be changed: copy them with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return Values, (dict(self),)


@frozen()
class Root:
    values: Mapping[str, Coordinate]
    multiplicity: int
    real: bool
    residual: Real
    certified: bool
    error: Real
    at_infinity: bool | None = None
    shown: Mapping[str, Coordinate | None] | None = None  # a value is None where it is not defined
    exact: Mapping[str, Exact] | None = None
    kind: Kind | None = None  # where the Answer has kinds; None if it is undecided

    __iter__ = None  # or Python would iterate by asking for root[0], root[1], …

    def __getitem__(self, name: object) -> complex:
        """An unknown's or a shown value, by its name or its SymPy symbol. NaN where it is not defined."""
        named = {**(self.shown or {}), **self.values}
        dummy = f"{name}_{getattr(name, 'dummy_index', '')}"  # if several of SymPy's Dummies share a name
        for spelling in (str(name), str(name).replace(" ", ""), dummy):  # it prints A[1,2] with a space
            if spelling in named:
                return complex(named[spelling] or complex("nan+nanj"))
        raise KeyError(f"{name} is not among {', '.join(named)}")


def root_of_row(names: Sequence[str], row: Sequence[float], is_certified: bool = True) -> Root:
    """A simple affine root, from each coordinate's real and imaginary part, the residual, and the error."""
    *parts, residual, error = row
    values = Values(zip(names, map(Coordinate, parts[::2], parts[1::2]), strict=True))
    return Root(values, 1, not any(parts[1::2]), residual, is_certified, error)


class RootTable(Sequence[Root]):
    """Roots on their way to the output, most of them as plain numbers: objects would take long.

    A plain root is simple, certified and affine. It has a row in `numbers`, as `root_of_row` reads it.
    `others` has the rest by their places.
    """

    def __init__(self, names: tuple[str, ...], numbers: array[float], others: dict[int, Root]) -> None:
        self.names = names
        self.numbers = numbers
        self.others = others
        self._width = 2 * len(names) + 2
        self._places = sorted(others)

    def __len__(self) -> int:
        return len(self.numbers) // self._width + len(self.others)

    @overload
    def __getitem__(self, place: int) -> Root: ...

    @overload
    def __getitem__(self, place: slice) -> list[Root]: ...

    def __getitem__(self, place: int | slice) -> Root | list[Root]:
        places = range(len(self))[place]
        if isinstance(places, range):
            return [self[k] for k in places]
        row = self._row(places)
        return row if isinstance(row, Root) else root_of_row(self.names, row)

    __hash__ = None  # type: ignore[assignment]  # it equals a list

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def rows(self) -> Iterator[Root | array[float]]:
        """In order: a plain root as its numbers, and any other as it is."""
        return map(self._row, range(len(self)))

    def _row(self, place: int) -> Root | array[float]:
        if place in self.others:
            return self.others[place]
        start = (place - bisect_left(self._places, place)) * self._width
        return self.numbers[start : start + self._width]


@frozen()
class Counts:
    """Of all the complex roots, whether they are selected or not; but for `listed`.

    The others are None if only the real roots were sought.
    """

    expected: int | None = None
    found: int | None = 0
    distinct: int | None = 0
    real: int | None = 0
    certified: int | None = 0
    listed: int = 0


@frozen()
class Notice:
    """A warning: `code` is for programs, `message` for people."""

    code: str
    message: str


@frozen()
class Bound:
    """An upper bound on the number of isolated roots, from the equations' shape alone."""

    name: str  # bezout, multihomogeneous, bernstein or pieces; `reached` may also be a count
    value: int


@frozen()
class Optimum:
    """Proved bounds on the best value of an objective. None stands for an infinite one."""

    sense: Sense
    lower: Real | None
    upper: Real | None
    all_listed: bool  # it is proved that no point but the listed ones is optimal


@frozen()
class Answer:
    """The fields of the JSON output. Python callers get the subclass in `solution.py`."""

    source: str
    status: str
    setting: str | None = None
    variables: tuple[str, ...] = ()
    evidence: str | None = None
    counts: Counts = Counts()
    roots: Sequence[Root] = ()  # a tuple, from `solve`
    warnings: tuple[Notice, ...] = ()
    seed: int = 0
    bound: Bound | None = None
    groups: tuple[tuple[str, ...], ...] | None = None
    dimension: int | None = None
    samples: tuple[Root, ...] = ()
    message: str | None = None
    format_version: int = FORMAT_VERSION
    method: str | None = None  # the one that gave the most roots
    shown: tuple[str, ...] = ()  # the names of the roots' derived values
    domain: str = "complex"  # or real, where `abs` or a function that is no polynomial makes the unknowns so
    undecided: tuple[
        Mapping[str, tuple[float | None, float | None]], ...
    ] = ()  # boxes; None for an infinite end
    objective: Optimum | None = None  # the roots are then the best points, unless it has kinds
    # For the closing line; the JSON has none of these.
    has_kinds: bool = False  # the roots are the local optima, or the stationary points
    reached: Bound | None = None  # what the complex roots make up, whatever the evidence
    is_narrowed: bool = False  # they are infinitely many, and only a part with all selected ones was solved
    real_unknowns: tuple[str, ...] = ()  # that the model itself asks to be real,
    real_because: str | None = None  # in words, such as `abs` or `an inequality`
    periodic: tuple[str, ...] = ()  # the angles of which one period stands for many

    @property
    def has_news(self) -> bool:
        """Whether a partial answer is worth printing."""
        return bool(self.counts.distinct or self.roots or self.undecided or self.dimension or self.objective)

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


class MonomialBasis(NamedTuple):
    """The monomials that a method chose, as rows of exponents."""

    method: str
    monomials: np.ndarray
    candidates: np.ndarray | None  # those of the resultant map, if there was one
