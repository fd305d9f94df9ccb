"""The numbers of a list of roots as text, each double as the shortest decimal that rounds to it."""

import re
from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polysolve_cli.results import Exact, Kind, Real, Root, RootTable

MANY_NUMBERS = 50_000  # from here on it pays to load orjson, which is ten times as fast as `repr`
# orjson finds the digits that `repr` does, but has its own ways with some exponents.
_SHORT_EXPONENT = re.compile(r"e(?:-[0-9](?![0-9])|[0-9])")


class RootKind(NamedTuple):
    """All but a root's numbers. Most roots of an answer share it."""

    real: bool
    multiplicity: int = 1
    certified: bool = True
    at_infinity: bool | None = None
    exact: tuple[Exact, ...] = ()


class RootText(NamedTuple):
    kind: RootKind
    numbers: tuple[str, ...]  # each coordinate's real and imaginary part, the residual, and the error
    shown: tuple[tuple[str, str] | None, ...] = ()
    stationary_kind: Kind | None = None


def number(value: Real) -> str:
    return repr(value) if isinstance(value, float) else str(value).lower().replace("e+", "e")


class _Speller:
    """Spells as `repr` does, and more quickly once a batch's short lists add up to many numbers."""

    count = 0

    def __call__(self, numbers: "array[float]") -> list[str]:
        self.count += len(numbers)
        if self.count < MANY_NUMBERS or not numbers:
            return list(map(repr, numbers))
        text = _by_orjson(numbers)
        if "0.0000" not in text and "n" not in text and not _SHORT_EXPONENT.search(text):
            return text.split(",")
        pairs = zip(text.split(","), numbers, strict=True)
        return [repr(x) if "e" in t or "0.0000" in t or t == "null" else t for t, x in pairs]


spell = _Speller()


def _by_orjson(numbers: "array[float]") -> str:
    import orjson

    return orjson.dumps(numbers.tolist())[1:-1].decode()


def plain_roots(roots: Sequence[Root]) -> tuple[list[str], list[bool]] | None:
    """For a short table of plain roots alone: all its numbers, and whether each root is real."""
    if not isinstance(roots, RootTable) or roots.others or len(roots.numbers) >= MANY_NUMBERS:
        return None
    numbers = roots.numbers
    width = 2 * len(roots.names) + 2
    are_real = [not any(numbers[k + 1 : k + width - 2 : 2]) for k in range(0, len(numbers), width)]
    return spell(numbers), are_real


def root_texts(roots: Sequence[Root]) -> Iterator[RootText]:
    is_long = isinstance(roots, RootTable) and len(roots.numbers) >= MANY_NUMBERS
    real, not_real = RootKind(real=True), RootKind(real=False)
    for row in roots.rows() if isinstance(roots, RootTable) else roots:
        if isinstance(row, Root):
            yield _of_root(row)
        else:
            numbers = _by_orjson(row).split(",") if is_long else spell(row)
            yield RootText(not_real if any(row[1:-2:2]) else real, tuple(numbers))


def _of_root(root: Root) -> RootText:
    exact = tuple((root.exact or {}).values())
    kind = RootKind(root.real, root.multiplicity, root.certified, root.at_infinity, exact)
    numbers = (*(part for value in root.values.values() for part in value), root.residual, root.error)
    shown = tuple(value and (number(value.re), number(value.im)) for value in (root.shown or {}).values())
    return RootText(kind, tuple(map(number, numbers)), shown, root.kind)
