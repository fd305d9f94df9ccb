"""Polynomials in a family's inputs, such as its slots, as a program on a table of parameters."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce

from flint import acb, ctx

from polysolve_cli.compile.family import OpenSystem
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.graph import Expr, has_parameter, is_whole_power, reached
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.row_programs import RowProgram, RowProgramBuilder

MAX_EXPONENT = 64  # of a parameter; a higher power would leave the range of doubles

Term = tuple[Number, Sequence[int]]  # a coefficient, and the nodes that it multiplies


def row_program(family: OpenSystem, polynomials: Sequence[Polynomial], unknowns: int = 0) -> RowProgram:
    """So many unknowns follow the inputs in the polynomials, and the parameters in the table.

    Raises UnsuitableError unless all the family's inputs are real rational functions of its parameters.
    """
    count = len(family.parameters)
    build = RowProgramBuilder(count + unknowns)
    nodes: dict[Expr, int] = {}
    with ctx.workprec(FIRST_BITS):
        for node in reached(family.inputs):
            if node.is_parameter:
                nodes[node] = family.parameters.index(node.argument)
            elif has_parameter(node):
                operands = [
                    nodes[x] if x in nodes else real_constant(build, constant_ball(x)) for x in node.operands
                ]
                nodes[node] = _step(build, node, operands)
        inputs = [*(nodes[node] for node in family.inputs), *range(count, count + unknowns)]
        outputs = [_horner(build, [(c, _repeated(inputs, a)) for a, c in f.items()]) for f in polynomials]
    return build.program(outputs, keeps_divisors=True)


def real_constant(build: RowProgramBuilder, value: acb) -> int:
    if not value.imag.is_zero():
        raise UnsuitableError("a coefficient is not real")
    return build.constant(value.real)


def _step(build: RowProgramBuilder, node: Expr, operands: Sequence[int]) -> int:
    if node.is_call("sum"):
        return build.sum((x, build.one) for x in operands)
    if node.is_call("product"):
        return reduce(build.product, operands)
    if node.is_call("polynomial"):
        terms = zip(node.argument.coefficients, node.argument.monomials, strict=True)
        return _horner(build, [(c, [operands[k] for k in monomial]) for c, monomial in terms])
    if is_whole_power(node) and abs(exponent := int(node.operands[1].argument)) <= MAX_EXPONENT:
        base = build.inverse(operands[0]) if exponent < 0 else operands[0]
        return reduce(build.product, [base] * abs(exponent), build.one)
    raise UnsuitableError("a function of the parameters is not a rational one")


def _repeated(nodes: Sequence[int], exponents: Sequence[int]) -> list[int]:
    return [node for node, e in zip(nodes, exponents, strict=True) for _ in range(e)]


def _horner(build: RowProgramBuilder, terms: Iterable[Term]) -> int:
    """Terms with the same first factor share it."""
    numbers = []
    by_factor: dict[int, list[Term]] = defaultdict(list)
    for c, factors in terms:
        if factors:
            by_factor[factors[0]].append((c, factors[1:]))
        else:
            numbers.append((real_constant(build, exact.ball(c)), build.one))
    return build.sum([*numbers, *((x, _horner(build, rest)) for x, rest in sorted(by_factor.items()))])
