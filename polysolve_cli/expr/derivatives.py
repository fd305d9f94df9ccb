"""Derivatives of a graph, as further nodes of it."""

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.substitution import spelt_out


def derivative(build: Builder, f: Expr, unknown: Expr) -> Expr:
    """It is defined only where f is."""
    [f] = spelt_out(build, [f])
    slopes = {unknown: build.one}
    for node in reached([f], with_domains=False):
        build.spend(1 + len(node.operands))
        varying = [(k, x) for k, x in enumerate(node.inputs) if slopes.get(x, build.zero) is not build.zero]
        if varying:
            slopes[node] = build.sum(build.times(slopes[x], _partial(build, node, k)) for k, x in varying)
    return build.node("where", None, slopes.get(f, build.zero), f, unknown)


def real_gradient(build: Builder, f: Expr) -> dict[Expr, Expr]:
    """By each unknown in f, for real operands. It means something only where f is defined and continuous."""
    parts = {f: [build.one]}
    gradient = {}
    for node in reversed(reached([f])):
        if node.is_constant or node not in parts:
            continue
        adjoint = build.sum(parts.pop(node))
        if node.is_unknown:
            gradient[node] = adjoint
        for k, operand in enumerate(node.inputs):
            if not operand.is_constant:
                parts.setdefault(operand, []).append(build.times(adjoint, real_partial(build, node, k)))
    return gradient


def real_partial(build: Builder, node: Expr, k: int) -> Expr:
    slopes = OPERATIONS[node.operation].real_slopes
    return slopes(build.call, *node.operands)[k] if slopes else _partial(build, node, k)


def _partial(build: Builder, node: Expr, k: int) -> Expr:
    """The derivative of an operation by its k-th operand."""
    operands = node.operands
    match node.operation:
        case "sum" | "where":
            return build.one
        case "product":
            return build.times(*operands[:k], *operands[k + 1 :])
        case "summed":
            return build.node("summed", node.argument.slopes[k], *operands)
        case "power" if k == 1:
            is_flat = operands[0] is build.zero  # wherever it is continuous
            return build.zero if is_flat else build.times(node, build.call("log", operands[0]))
        case "power" if operands[1] is build.zero:
            return build.zero
        case "power":
            base, exponent = operands
            return build.times(exponent, build.power(base, build.sum([exponent, build.minus_one])))
    slopes = OPERATIONS[node.operation].slopes
    if not slopes:
        raise InputError(f"{node.operation} has no complex derivative: write the expression without it")
    if slope := slopes(build.call, *operands)[k]:
        return slope
    raise InputError(f"the order of {node.operation} must be a constant")
