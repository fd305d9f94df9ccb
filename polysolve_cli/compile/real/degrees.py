"""What the degrees of a polynomial minimization tell: how many critical points it has, and how it grows."""

import math

from polysolve_cli.compile.paths import path_bound
from polysolve_cli.compile.real.faces import ReducedFace
from polysolve_cli.compile.real.minimization import Minimization
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, rational_exponent, reached


def algebraic_degree(problem: Minimization) -> int:
    """Its complex critical points under its equations alone, if all were dense (Nie and Ranestad, 2009)."""
    degrees = [path_bound([x]) for x in problem.constraints.equations]
    sums = [1] + [0] * max(0, problem.size - len(degrees))  # the complete symmetric polynomials, by degree
    for degree in (path_bound([problem.objective]), *degrees):
        for k in range(1, len(sums)):
            sums[k] += (degree - 1) * sums[k - 1]
    return math.prod(degrees) * max(1, sums[-1])


def fritz_john_bound(face: ReducedFace) -> int | None:
    """Bézout's, in the unknowns and in the multipliers as projective coordinates. None unless polynomial.

    If Lagrange's conditions have so many regular roots, no room is left for one with dependent equations.
    """
    constraints = face.constraints
    if not is_polynomial([face.objective, *constraints.equations]):
        return None
    degrees = [path_bound([x]) for x in constraints.equations]
    of_gradients = max(path_bound([face.objective]), *degrees) - 1
    free = constraints.size - len(degrees)
    return math.prod(degrees) * math.comb(constraints.size, free) * of_gradients**free or None


def is_polynomial(expressions: list[Expr]) -> bool:
    parts = (x for x in reached(expressions) if not x.is_constant)
    return all(x.is_rational and (rational_exponent(x) or 0) >= 0 for x in parts)


def leading_form(build: Builder, polynomial: Expr) -> tuple[Expr, int]:
    """Its part of the highest degree that is written, and that degree. The part may cancel to 0."""
    forms: dict[Expr, tuple[Expr, int]] = {}
    for node in reached([polynomial]):
        operands = [forms[x] for x in node.operands]
        degrees = [degree for _, degree in operands]
        if node.is_constant or node.is_unknown:
            forms[node] = node, int(node.is_unknown)
        elif node.is_call("sum"):
            forms[node] = build.sum(x for x, degree in operands if degree == max(degrees)), max(degrees)
        else:
            degree = sum(degrees) * int(rational_exponent(node) or 1)
            parts = [x for x, _ in operands]
            forms[node] = build.rebuilt(node, parts), degree
    return forms[polynomial]
