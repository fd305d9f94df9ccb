"""Real polynomials, such as a family's slots, as a program with a row in each lane."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from flint import acb, ctx

from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.kernels.row_programs import RowProgram, RowProgramBuilder

Term = tuple[Number, Sequence[int]]  # a coefficient, and the nodes that it multiplies


def row_program(polynomials: Sequence[Polynomial], size: int, are_nonzero: bool = False) -> RowProgram:
    """In so many unknowns. If they `are_nonzero`, a row fails where one may be 0.

    Raises UnsuitableError unless their coefficients are real.
    """
    build = RowProgramBuilder(size)
    with ctx.workprec(FIRST_BITS):
        outputs = [_horner(build, [(c, _repeated(a)) for a, c in f.items()]) for f in polynomials]
    for node in outputs if are_nonzero else ():
        build.inverse(node)
    return build.program(outputs, keeps_divisors=True)


def real_constant(build: RowProgramBuilder, value: acb) -> int:
    if not value.imag.is_zero():
        raise UnsuitableError("a coefficient is not real")
    return build.constant(value.real)


def _repeated(exponents: Sequence[int]) -> list[int]:
    return [node for node, e in enumerate(exponents) for _ in range(e)]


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
