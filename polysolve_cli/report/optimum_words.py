"""The bounds on an optimum, and the kinds of stationary points, in words."""

from collections import Counter
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from polysolve_cli.results import Optimum, Real, Root

BOUND_DIGITS = 12  # as many as the table shows of a value
UNDECIDED = "undecided"  # in place of a kind
_PLURALS = {"minimum": "minima", "maximum": "maxima", "saddle": "saddles", UNDECIDED: UNDECIDED}


def extreme(optimum: Optimum) -> str:
    return "minimum" if optimum.sense == "minimize" else "maximum"


def bounds(optimum: Optimum, digits: int = BOUND_DIGITS) -> str:
    """What follows "the minimum is". Shortened bounds are rounded outward, so that they still hold."""
    lower = None if optimum.lower is None else _bound(optimum.lower, ROUND_FLOOR, digits)
    upper = None if optimum.upper is None else _bound(optimum.upper, ROUND_CEILING, digits)
    if lower is None:
        return "not bounded yet" if upper is None else f"at most {upper}"
    if upper is None:
        return f"at least {lower}"
    return f"exactly {lower}" if lower == upper else f"between {lower} and {upper}"


def _bound(value: Real, outward: str, digits: int) -> str:
    if isinstance(value, Decimal):  # it has the digits that were asked for
        digits = max(digits, len(value.as_tuple().digits))
    rounded = Context(digits, outward, MIN_EMIN, MAX_EMAX).normalize(Decimal(value or 0))
    return f"{rounded:f}" if -5 <= rounded.adjusted() < digits else f"{rounded:e}".replace("e+", "e")


def tally_of_kinds(roots: Sequence[Root]) -> str:
    """Of one root at least."""
    counts = Counter(root.kind or UNDECIDED for root in roots)
    parts = [
        (counts[kind], kind if counts[kind] == 1 else many) for kind, many in _PLURALS.items() if counts[kind]
    ]
    if counts.keys() in ({"minimum"}, {"maximum"}):
        return "{} local {}".format(*parts[0])
    points = "1 stationary point" if len(roots) == 1 else f"{len(roots)} stationary points"
    return f"{points} ({', '.join(f'{count} {noun}' for count, noun in parts)})"
