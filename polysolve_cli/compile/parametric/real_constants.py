"""Where a model's constants are real. With abs, exp or log of unknowns, formulas cover no other values."""

from collections.abc import Sequence

from polysolve_cli.errors import InputError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, has_parameter, is_whole_power, reached
from polysolve_cli.expr.notation import Notation
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.values import constant_ball, is_real


def keeps_real(node: Expr) -> bool:
    """Whether this constant is real if its operands are."""
    if not has_parameter(node):
        return is_real(node)
    is_plain = node.is_parameter or is_whole_power(node) or node.is_call("abs")
    return is_plain or OPERATIONS[node.operation].is_meromorphic


def uncovered(build: Builder, expressions: Sequence[Expr]) -> list[Expr]:
    """Exceptions that are 0 wherever a constant, or its power by an unknown, may not be real.

    Each is b + abs(b), for a base b that must be positive. Raises InputError if there are no such.
    """
    bases = []
    for node in reached(expressions, with_domains=False):
        base = node.operands[0] if node.is_call("power", "log") else None
        is_exponential = base and base.is_constant and not node.is_constant
        if not is_exponential and (not node.is_constant or keeps_real(node)):
            continue
        if base and has_parameter(base):
            bases.append(base)
        elif not (base and is_real(base) and constant_ball(base).real > 0):
            raise InputError(
                f"with abs, exp or log of unknowns there are formulas only if all is real, and "
                f"{Notation()(node)} need not be: write it in real terms, or use solve at given values"
            )
    return [build.node("sum", None, build.node("abs", None, base), base) for base in dict.fromkeys(bases)]
