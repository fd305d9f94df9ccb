"""What an expression of a model comes to: one node, or an array of them. NumPy is not loaded for this."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import acb, arb, ctx

from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.expr.operations import enclosure
from polysolve_cli.limits import MAX_ENTRIES

if TYPE_CHECKING:
    import numpy as np

Value: TypeAlias = "Expr | np.ndarray"

LARGEST_INDEX = 10**18  # it becomes part of a name
REALITY_BITS = 256  # an imaginary part that cancels in so many is not told from 0

# The functions of whole arrays, which are methods of `Arrays`, with their numbers of arguments.
ARRAY_FUNCTIONS = dict.fromkeys(("sum", "prod", "det", "trace", "transpose", "norm", "eye", "eig"), 1)
ARRAY_FUNCTIONS |= dict.fromkeys(("dot", "cross", "diff"), 2) | {"resultant": 3}


def shape_of(value: Value) -> tuple[int, ...]:
    return () if isinstance(value, Expr) else value.shape


def entries_of(value: Value) -> list[Expr]:
    """Row by row."""
    return [value] if isinstance(value, Expr) else value.ravel().tolist()


def describe(value: Value) -> str:
    if isinstance(value, Expr):
        return "a number"
    return f"a vector of {len(value)}" if value.ndim == 1 else "a {} by {} matrix".format(*value.shape)


def require_size(entries: int) -> None:
    if entries > MAX_ENTRIES:
        raise LimitError(f"an array may have {MAX_ENTRIES:,} entries")


def scalar(value: Value, purpose: str) -> Expr:
    """Square brackets around one entry may be meant as round ones. `purpose` names it in an error."""
    entries = entries_of(value)
    if len(entries) != 1:
        raise InputError(f"{purpose} must be a number, not {describe(value)}")
    return entries[0]


def integer(value: Value, purpose: str) -> int:
    number = rational(scalar(value, purpose))
    if number is None or number.q != 1:
        raise InputError(f"{purpose} must be a whole number that holds no unknown")
    if abs(number) > LARGEST_INDEX:
        raise LimitError(f"{purpose} is past the limit of {LARGEST_INDEX:,}")
    return int(number.p)


def constant_ball(constant: Expr, given: Mapping[Expr, acb] | None = None) -> acb:
    """At the working precision. It is not finite if it holds a symbol that is not `given`."""
    balls: dict[Expr, Any] = dict(given or {})
    for node in reached([constant]):
        if node not in balls:
            balls[node] = enclosure(node.operation, node.argument, [balls[x] for x in node.operands])
    return balls[constant]


def is_real(constant: Expr) -> bool:
    """True only if it certainly is.

    An open parameter counts as real, and so does a function of real ones. A family checks each member.
    """
    return all(part.is_zero() for part in _imaginary_parts(constant))


def is_complex(constant: Expr) -> bool:
    """True only if it is certainly not real, or if it is made of open parameters and such a constant."""
    return any(not part.contains(0) for part in _imaginary_parts(constant))


def _imaginary_parts(constant: Expr) -> list[arb]:
    """Of its largest parts that hold no open parameter."""
    is_open: dict[Expr, bool] = {}
    for node in reached([constant]):
        is_open[node] = node.is_parameter or any(is_open[x] for x in node.operands)
    closed = [x for node, own in is_open.items() if own for x in node.operands if not is_open[x]]
    with ctx.workprec(REALITY_BITS):
        return [constant_ball(x).imag for x in (closed if is_open[constant] else [constant])]
