"""Any real functions of a model's parameters and unknowns, in balls, for many rows at once."""

from collections.abc import Sequence

import numpy as np
from flint import ctx

from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.graph import Expr, has_parameter, reached
from polysolve_cli.expr.operations import OPERATIONS
from polysolve_cli.expr.substitution import spelt_out, substituted
from polysolve_cli.expr.values import REALITY_BITS, constant_ball
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.floating import UPWARD
from polysolve_cli.kernels.row_blocks import RealBalls


class RealFunctions:
    """Of the `parameters` and then the `unknowns`. Raises UnsuitableError if they have a complex constant."""

    def __init__(
        self,
        build: Builder,
        expressions: Sequence[Expr],
        parameters: Sequence[str],
        unknowns: Sequence[str] = (),
    ) -> None:
        build.renew()
        with ctx.workprec(REALITY_BITS):
            if not all(map(_is_real, reached(expressions))):
                raise UnsuitableError("a function has a complex constant")
        columns = tuple(build.unknown(f"#{k}") for k in range(len(parameters) + len(unknowns)))
        named = [*(build.node("parameter", name) for name in parameters), *map(build.unknown, unknowns)]
        outputs = substituted(build, spelt_out(build, expressions), dict(zip(named, columns, strict=True)))
        self._compiled = CompiledProblem(
            RealProblem(build, columns, tuple(outputs), (), ()), is_searched=False
        )

    def __call__(self, given: RealBalls) -> RealBalls:
        """They are NaN in a row where any of them may not be real and continuous."""
        centres, radii = given.centres.T, given.radii.T
        is_finite = np.isfinite(centres + radii).all(axis=1)
        boxes = np.zeros((*centres.shape, 2))
        boxes[is_finite, :, 0] = np.nextafter(centres - radii, -np.inf)[is_finite]
        boxes[is_finite, :, 1] = np.nextafter(centres + radii, np.inf)[is_finite]
        found = self._compiled.program.enclose(boxes, self._compiled.equations)
        lower, upper = found.values.transpose(2, 1, 0).copy()
        middles = np.where(found.is_continuous & is_finite, lower / 2 + upper / 2, np.nan)
        return RealBalls(middles, UPWARD * np.maximum(upper - middles, middles - lower))


def _is_real(node: Expr) -> bool:
    """Or has intervals of real values, if it varies."""
    if node.is_call("polynomial") and not all(map(exact.is_real, node.argument.coefficients)):
        return False
    if node.is_constant and not has_parameter(node):
        return bool(constant_ball(node).imag.is_zero())
    return not node.operands or bool(OPERATIONS[node.operation].interval)
