"""A graph again, with some of its nodes replaced, or in another Builder."""

from collections.abc import Callable, Mapping, Sequence

from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, reached


def substituted(build: Builder, nodes: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """All at once: what is put in is not searched again."""
    return _rewritten(build, nodes, lambda x, operands: replacements.get(x) or build.rebuilt(x, operands))


def replaced(build: Builder, expression: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Likewise, but operands keep their order, unless they are all numbers."""

    def image(node: Expr, operands: list[Expr]) -> Expr:
        if operands and all(x.is_call("number") for x in operands):
            return build.rebuilt(node, operands)
        return replacements.get(node) or build.node(node.operation, node.argument, *operands)

    return _rewritten(build, [expression], image)[0]


def spelt_out(build: Builder, nodes: Sequence[Expr]) -> list[Expr]:
    """With each `polynomial` as a sum of products."""

    def image(node: Expr, operands: list[Expr]) -> Expr:
        if not node.is_call("polynomial"):
            return build.rebuilt(node, operands)
        terms = zip(node.argument.coefficients, node.argument.monomials, strict=True)
        return build.sum(build.product([build.number(c), *(operands[k] for k in m)]) for c, m in terms)

    has_polynomials = any(node.is_call("polynomial") for node in reached(nodes))
    return _rewritten(build, nodes, image) if has_polynomials else list(nodes)


def _rewritten(
    build: Builder, nodes: Sequence[Expr], image: Callable[[Expr, list[Expr]], Expr]
) -> list[Expr]:
    images: dict[Expr, Expr] = {}
    place = build.place
    for node in reached(nodes):
        build.place = node.place
        images[node] = image(node, [images[x] for x in node.operands])
    build.place = place
    return [images[node] for node in nodes]
