"""The warning that says which part of a range is undecided, and what would help."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto

from polysolve_cli.results import Notice

Range = tuple[float | None, float | None]  # None for an infinite end
Box = Mapping[str, Range]

MAX_NAMED = 3  # ranges in the warning
NARROW = 1e-6  # beside its ends, or beside 1: such a range is called a point
SUGGESTED = 100  # as a bound, where the undecided part reaches to 0
AT_POINT = "It may be a multiple root, or lie on a curve of roots, or roots may crowd towards it"


class End(Enum):
    """Of the search."""

    NOT_YET = auto()
    BY_ITSELF = auto()
    TOO_MANY_ROOTS = auto()


def notice(boxes: Sequence[Box], is_tie: bool, end: End, at_point: str = AT_POINT) -> Notice:
    """With `is_tie`, the first box holds a root that may lie on the edge of a relation.

    `at_point` says why a narrow box may be undecided.
    """
    if end is End.TOO_MANY_ROOTS:
        name = max(boxes[-1], key=lambda own: _width(boxes[-1][own]))
        return Notice("undecided", f"the range holds more roots than can be listed: narrow that of {name}")
    if is_tie:
        message = (
            f"the root near {_point(boxes[0])} lies on the edge of a relation or of a function's domain, "
            "or so near that no digits decide it, and is left out: move that bound a little"
        )
        return Notice("undecided", message)
    unbounded = [(name, own) for box in boxes for name, own in box.items() if None in own]
    if unbounded:
        name = unbounded[0][0]
        ranges = [own for other, own in unbounded if other == name]
        message = f"{_ranges(name, ranges)} undecided: bound it, as in {_suggestion(name, ranges)}"
    elif all(map(_is_narrow, boxes[0].values())):
        message = (
            f"the point {_point(boxes[0])} is undecided. {at_point}: a bound that leaves it out would help"
        )
    else:
        name = max(boxes[0], key=lambda own: _width(boxes[0][own]))
        message = f"{_ranges(name, [box[name] for box in boxes])} undecided: narrower bounds would help"
        if end is End.BY_ITSELF:
            message += ". There may be a curve of roots, or roots that crowd towards a point"
    return Notice("undecided", message)


def far_out_notice(boxes: Sequence[Box]) -> Notice | None:
    """For an optimum, which may lie anywhere in them: so it names every such unknown, and no number."""
    names = list(dict.fromkeys(name for box in boxes for name, own in box.items() if None in own))
    if not names:
        return None
    return Notice("undecided", f"the objective is undecided far out: give bounds for {', '.join(names)}")


def _width(own: Range) -> float:
    return (own[1] or 0) - (own[0] or 0)


def _is_narrow(own: Range) -> bool:
    return _width(own) <= NARROW * max(1, abs(own[0] or 0))


def _point(box: Box) -> str:
    middles = {
        name: 0 if (lo or 0) <= 0 <= (hi or 0) else ((lo or 0) + (hi or 0)) / 2
        for name, (lo, hi) in box.items()
    }
    named = [f"{name} = {middle:.8g}" for name, middle in middles.items()]
    return ", ".join(named[:MAX_NAMED]) + (", …" if len(named) > MAX_NAMED else "")


def _ranges(name: str, ranges: Sequence[Range]) -> str:
    texts = list(dict.fromkeys(_range(name, own) for own in ranges))
    listed = " and ".join(texts[:MAX_NAMED]) + (" and more" if len(texts) > MAX_NAMED else "")
    return f"{listed} {'is' if len(texts) == 1 else 'are'}"


def _range(name: str, own: Range) -> str:
    lo, hi = own
    if lo is None:
        return f"the whole range of {name}" if hi is None else f"{name} <= {hi:.6g}"
    return f"{name} >= {lo:.6g}" if hi is None else f"{lo:.6g} <= {name} <= {hi:.6g}"


def _suggestion(name: str, ranges: Sequence[Range]) -> str:
    """Up to where the undecided part begins."""
    upper = min((lo or 0 for lo, hi in ranges if hi is None), default=None)
    lower = max((hi or 0 for lo, hi in ranges if lo is None), default=None)
    left = "" if lower is None else f"{lower if lower < -1 else -SUGGESTED:.6g} <= "
    right = "" if upper is None else f" <= {upper if upper > 1 else SUGGESTED:.6g}"
    return left + name + right
