"""A system of equations as it was read: exact, and in the user's own unknowns."""

from dataclasses import dataclass

from polysolve_cli.arithmetic.polynomials import Polynomial
from polysolve_cli.solution import Notice


@dataclass(frozen=True)
class System:
    variables: tuple[str, ...]
    equations: tuple[Polynomial, ...]  # with the denominators cleared
    denominators: tuple[Polynomial, ...] = ()  # none of these may vanish at a root
    setting: str = "affine"
    groups: tuple[tuple[str, ...], ...] | None = None
    decimal_digits: int = 0  # significant digits of the longest decimal: a sign of rounded data
    warnings: tuple[Notice, ...] = ()
