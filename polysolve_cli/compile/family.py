"""Exact equations with their parameters left open."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from polysolve_cli.compile.lowering import Lowering
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.graph import Expr, has_parameter, is_whole_power, reached
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.polynomials import Exponents, Polynomial

OpenPolynomial = dict[Exponents, Polynomial]  # each coefficient is a polynomial in a family's inputs


class OpenSystem(NamedTuple):
    build: Builder
    parameters: tuple[str, ...]
    inputs: Sequence[Expr]  # the parameters, and their inverses, roots and other functions
    unknowns: tuple[str, ...]  # but for the inverses of denominators
    equations: Sequence[OpenPolynomial]
    denominators: Sequence[OpenPolynomial]
    lowering: Lowering | None  # in its polynomials the inputs come before the unknowns
    exact_values: Callable[[Sequence[Expr], Mapping[str, Number]], list[Number]]  # of inputs

    @property
    def functions(self) -> list[Expr]:
        return [node for node in self.inputs if not node.is_parameter]

    def has_branches(self, used: Iterable[int]) -> bool:
        """Whether an identity among these inputs may hold for some range of the parameters only."""
        return any(map(_has_branches, reached(self.inputs[k] for k in used)))


def _has_branches(node: Expr) -> bool:
    """A root or a logarithm of what is linear is real on one convex set, and analytic there."""
    if not node.operands or not has_parameter(node) or is_whole_power(node):
        return False
    if node.is_call("log", "power"):
        return not _is_linear(node.operands[0]) or sum(map(has_parameter, node.operands)) > 1
    return not OPERATIONS[node.operation].is_meromorphic


def _is_linear(node: Expr) -> bool:
    varying = (x for x in reached([node]) if x.operands and has_parameter(x))
    return all(
        x.is_call("sum") or (x.is_call("product") and sum(map(has_parameter, x.operands)) == 1)
        for x in varying
    )


def open_constants(nodes: Iterable[Expr]) -> list[Expr]:
    """The parameters among nodes that are in order, and their functions. All else is polynomial in those."""
    depending = set[Expr]()
    found = []
    for node in nodes:
        if node.is_parameter or (node.is_constant and not depending.isdisjoint(node.operands)):
            depending.add(node)
            is_product = is_whole_power(node) and node.operands[1].argument >= 0
            if not is_product and not node.is_call("sum", "product", "polynomial", "where"):
                found.append(node)
    return found


def opened(f: Polynomial, inputs: int) -> OpenPolynomial:
    """Of a polynomial whose first unknowns are the inputs."""
    terms: OpenPolynomial = {}
    for a, c in f.items():
        terms.setdefault(a[inputs:], {})[a[:inputs]] = c
    return terms
