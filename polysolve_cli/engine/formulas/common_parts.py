"""Names for the subexpressions that would make formulas long."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational_exponent, reached

WORTH_A_NAME = 45  # characters that a name must spare; sqrt(b^2 - 4*a*c) may stand twice without one
SHORTEST = 12  # characters of what is named for being frequent
NAME_LENGTH = 3


def unused_names(stems: Iterable[str], taken: Collection[str]) -> Iterator[str]:
    """A stem with 1, 2, 3, …: the first that no name of the user's has before a digit."""
    stems = list(stems)
    longer = (stems[0] + "_" * k for k in count(1))
    for choices in (stems, longer):
        for stem in choices:
            if not any(name.rstrip("0123456789") == stem != name for name in taken):
                return (f"{stem}{k}" for k in count(1))
    raise AssertionError


class Wishes(NamedTuple):
    preferred: Collection[Expr]  # gets a name if it stands twice in one view
    forced: Collection[Expr]  # gets one in any case
    forbidden: Collection[Expr]


class Definitions:
    """`of` rewrites an expression in the names, and `needed_by` then defines those."""

    def __init__(
        self, build: Builder, views: Sequence[Sequence[Expr]], wishes: Wishes, taken: Collection[str]
    ) -> None:
        """A view is the expressions that are read together. The earlier views get the first names."""
        self._build = build
        self._images: dict[Expr, Expr] = {}
        self._bodies: dict[Expr, Expr] = {}
        uses = Counter[Expr]()
        for view in views:
            own = Counter(x for node in reached(view, with_domains=False) for x in node.inputs)
            uses |= own + Counter(set(view))
        lengths: dict[Expr, int] = {}
        named = []
        for node in reached(uses, with_domains=False):
            lengths[node] = _length(node, [lengths[x] for x in node.inputs])
            is_frequent = lengths[node] >= SHORTEST and (uses[node] - 1) * lengths[node] > WORTH_A_NAME
            is_liked = node in wishes.forced or (node in wishes.preferred and uses[node] > 1)
            if (
                node.operands
                and node not in wishes.forbidden
                and (is_liked or (is_frequent and _is_a_unit(node)))
            ):
                named.append(node)
                lengths[node] = NAME_LENGTH
        ranks: dict[Expr, int] = {}
        for view in views:
            ranks |= {node: len(ranks) for node in reached(view, with_domains=False) if node not in ranks}
        ordered = sorted(named, key=lambda node: (ranks[node], node.number))
        names = dict(zip(ordered, unused_names("dcwqh", taken), strict=False))
        for node in lengths:
            self._images[node] = self._rebuilt(node)
            if node in names:
                self._bodies[build.node("parameter", names[node])] = self._images[node]
                self._images[node] = build.node("parameter", names[node])

    def of(self, expression: Expr) -> Expr:
        if expression in self._images:
            return self._images[expression]
        for node in reached([expression], with_domains=False):
            if node not in self._images:
                self._images[node] = self._rebuilt(node)
        return self._images[expression]

    def body_of(self, expression: Expr) -> Expr:
        """Like `of`, but never just a name."""
        image = self.of(expression)
        return self._bodies.get(image, image)

    def needed_by(self, rewritten: Iterable[Expr]) -> dict[str, Expr]:
        """In order."""
        present = set(reached(rewritten))
        for name, body in reversed(self._bodies.items()):
            if name in present:
                present.update(reached([body]))
        return {name.argument: body for name, body in self._bodies.items() if name in present}

    def _rebuilt(self, node: Expr) -> Expr:
        operands = tuple(self._images[x] for x in node.inputs)
        if node.is_call("where"):
            return operands[0]
        return (
            node if operands == node.operands else self._build.node(node.operation, node.argument, *operands)
        )


def _is_a_unit(node: Expr) -> bool:
    """Whether a reader would think of it as one thing: a term or a whole power is not."""
    exponent = rational_exponent(node)
    if exponent is not None:
        return bool(exponent.q > 1)
    return not node.is_call("product") or any((rational_exponent(x) or 0) < 0 for x in node.operands)


def _length(node: Expr, operands: Sequence[int]) -> int:
    """Roughly, in characters."""
    if not operands:
        return len(str(node.argument))
    gap = {"sum": 3, "product": 1, "power": 1}.get(node.operation, 2 + len(node.operation))
    return sum(operands) + gap * max(1, len(operands) - 1)
