"""The derivative of a kink, `sign`, in the functions that the kernels know."""

from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, reached
from polysolve_cli.expr.substitution import substituted


def without_signs(build: Builder, expressions: list[Expr]) -> list[Expr]:
    """For evaluation alone: the kernels have no sign, but a step that is as good wherever that is smooth."""
    signs = {x: x.operands[0] for x in reached(expressions) if x.is_call("sign") and not x.is_constant}
    bounded = {x: build.call("max", -1, build.call("min", 1, _unit(build, u))) for x, u in signs.items()}
    return substituted(build, expressions, bounded) if signs else expressions


def _unit(build: Builder, x: Expr) -> Expr:
    return build.product([x, build.inverse(build.call("abs", x))])
