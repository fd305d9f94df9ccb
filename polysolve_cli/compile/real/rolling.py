"""Rolls a sum over rows of data, which a model writes out, into a loop.

Its terms are alike but for their constants, so one of them, with a placeholder for each constant that varies,
stands for all.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from polysolve_cli.compile.real.collection import Collector
from polysolve_cli.compile.real.constants import Constants
from polysolve_cli.compile.real.sums import Summand, Table
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational, reached
from polysolve_cli.limits import MAX_OPERANDS

MIN_ROWS = 3  # fewer are no table


class _Form(NamedTuple):
    """An expression in which every sum and product has one constant, also if that is 0 or 1."""

    shape: int  # the same for those that differ only in their constants
    operation: str
    operands: "tuple[_Form, ...]"
    node: Expr


class Roller:
    def __init__(self, build: Builder, not_negative: frozenset[Expr] = frozenset()) -> None:
        self._build = build
        self._not_negative = not_negative
        self._constants = Constants(build)
        self._shapes: dict[tuple, int] = {}
        self._as_sum = cache(self._sum_form)
        self._as_product = cache(self._product_form)

    def rolled(self, expression: Expr) -> Expr:
        """The same values, with a `summed` for each group of like terms in a sum."""
        try:
            return self._rolled(expression, {})
        except RecursionError:  # no term of a table nests so deeply
            return expression

    def _rolled(self, node: Expr, images: dict[Expr, Expr]) -> Expr:
        if node.is_constant or node.is_unknown or node in images:
            return images.get(node, node)
        terms = self._flattened(node, "sum") if node.is_call("sum") else []
        groups: dict[int, list[_Form]] = {}
        for term in terms if len(terms) >= MIN_ROWS else ():
            form = self._as_product(term)
            groups.setdefault(form.shape, []).append(form)
        if any(map(_is_table, groups.values())):
            loops = [self._summed(forms) for forms in groups.values() if _is_table(forms)]
            others = [form.node for forms in groups.values() if not _is_table(forms) for form in forms]
            images[node] = self._build.sum([*loops, *(self._rolled(x, images) for x in others)])
        else:
            parts = terms or list(node.operands)
            operands = [self._rolled(x, images) for x in parts]
            images[node] = node if operands == parts else self._build.rebuilt(node, operands)
        return images[node]

    def _flattened(self, node: Expr, operation: str) -> list[Expr]:
        parts = []
        pending = [node]
        while pending:
            part = pending.pop()
            if part.is_call(operation) and not part.is_constant:
                self._build.spend(1)
                pending += reversed(part.operands)
            else:
                parts.append(part)
        return parts

    def _form(self, node: Expr, operation: str, operands: Sequence[_Form], argument: Any = None) -> _Form:
        key = operation, argument, *(x.shape for x in operands)
        return _Form(self._shapes.setdefault(key, len(self._shapes)), operation, tuple(operands), node)

    def _constant(self, node: Expr) -> _Form:
        return self._form(node, "number", ())

    def _sum_form(self, node: Expr) -> _Form:
        return self._sorted_form(node, "sum", self._build.sum, self._as_product)

    def _product_form(self, node: Expr) -> _Form:
        return self._sorted_form(node, "product", self._build.product, self._factor_form)

    def _sorted_form(
        self,
        node: Expr,
        operation: str,
        join: Callable[[Iterable[Expr]], Expr],
        form_of: Callable[[Expr], _Form],
    ) -> _Form:
        """Its constant operands as one, and then the others in the order of their shapes."""
        if node.is_constant:
            return self._constant(node)
        operands = self._flattened(node, operation)
        constant = self._constant(join(x for x in operands if x.is_constant))
        varying = sorted((form_of(x) for x in operands if not x.is_constant), key=_shape_of)
        return self._form(node, operation, [constant, *varying])

    def _factor_form(self, node: Expr) -> _Form:
        if node.is_call("sum"):
            return self._as_sum(node)
        argument = node.argument
        if node.is_call("power") and self._is_positive(node.operands[0]):  # the base may vary by the row
            logarithm = self._build.call("log", node.operands[0])
            return self._form(node, "exp", [self._as_sum(self._build.product([node.operands[1], logarithm]))])
        if node.is_call("power", "besselj", "bessely"):  # the kernels must know an exponent, and an order
            fixed = node.operands[1] if node.is_call("power") else node.operands[0]
            is_free = node.is_call("power") and node.operands[0] in self._not_negative
            argument = fixed if fixed.is_constant and not is_free else None
        return self._form(node, node.operation, list(map(self._as_sum, node.operands)), argument)

    def _is_positive(self, node: Expr) -> bool:
        return node.is_constant and bool(self._constants.interval(node).lo > 0)

    def _summed(self, terms: Sequence[_Form]) -> Expr:
        build = self._build
        columns: dict[tuple[Expr, ...], Expr] = {}

        def template(forms: Sequence[_Form]) -> Expr:
            nodes = tuple(form.node for form in forms)
            if all(x is nodes[0] for x in nodes):
                return nodes[0]
            if nodes[0].is_constant:
                return columns.setdefault(nodes, build.unknown(f"the column {len(columns)}"))
            build.spend(len(nodes) // 4)
            operands = zip(*(form.operands for form in forms), strict=True)
            return build.call(forms[0].operation, *map(template, operands))

        collector = Collector(build)
        term = collector.expression(collector.combination(template(terms)))
        if not columns:
            return build.call("product", len(terms), terms[0].node)
        unknowns = [x for x in reached([terms[0].node]) if x.is_unknown]
        term = build.call("where", term, *collector.partial) if collector.partial else term
        table = Table(list(columns.values()), list(zip(*columns, strict=True)))
        positive = [x for nodes, x in columns.items() if all((rational(y) or 0) > 0 for y in nodes)]
        summand = Summand(build, term, unknowns, table, self._not_negative.union(positive))
        return build.node("summed", summand, *unknowns)


def _shape_of(form: _Form) -> int:
    return form.shape


def _is_table(terms: Sequence[_Form]) -> bool:
    """Multiples of one expression are simply collected."""
    is_many = len({tuple(x.node for x in term.operands[1:]) for term in terms}) >= MIN_ROWS
    return is_many and sum(x.is_unknown for x in reached([terms[0].node])) <= MAX_OPERANDS
