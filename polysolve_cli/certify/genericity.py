"""Tests in balls that the functions of a model's constants obey no identity that spoils its formulas."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from flint import acb, acb_poly, ctx

from polysolve_cli.certify.conditions import BITS, holds
from polysolve_cli.evidence.facts import ProperExceptions
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr, is_whole_power, rational, reached
from polysolve_cli.expr.values import constant_ball
from polysolve_cli.formula_results import ComponentFormulas
from polysolve_cli.status import Evidence

MIXED_POINTS = 6  # at which the exceptions are tried with random signs
SIZES = (0.1, 3.0)  # of the constants there
FAR = (2.0, 3.0)  # times the largest number in a function's argument; past it a − 5 has the sign of a
MAX_EXPONENT = 30  # of e, at a point where solutions are compared
ROOT_BITS = 100  # to which a polynomial's roots are told apart
ITERATION_BITS = 8 * BITS  # FLINT takes no more steps than it has bits, and widely spread roots need many


def proper_exceptions(exceptions: Sequence[Expr], rng: np.random.Generator) -> ProperExceptions | None:
    """None if one may be 0 at random values. Those have various signs: abs(a) − a is 0 on a half line.

    Only a function of the constants can make that happen. A resultant has no ball here; it is not 0 at the
    points that confirmed its component, where all the known relations hold.
    """
    doubtful = [f for f in exceptions if not all(map(_is_arithmetic, reached([f])))]
    with ctx.workprec(BITS):
        for point in _random_points(doubtful, MIXED_POINTS, rng):
            values = (constant_ball(f, point) for f in doubtful)
            if any(value.is_finite() and value.contains(0) for value in values):
                return None
    return ProperExceptions(evidence=Evidence.MODULAR)


def are_apart(
    components: Sequence[ComponentFormulas[Expr]], build: Builder, rng: np.random.Generator
) -> bool:
    """Whether no two of their solutions are one at random values, as log(6) and log(2) + log(3) are."""
    parts = [x for own in components for x in (*own.coefficients, *own.values.values())]
    free = [build.unknown(x) for own in components for x in own.free]
    with ctx.workprec(BITS):
        points = list(_random_points(parts, 0, rng))
        for point in [own for own in points if _is_moderate(parts, own)] or points:
            point |= {x: acb(rng.uniform(*SIZES)) for x in free}
            try:
                found = [solution for own in components for solution in _solutions(own, point, build)]
            except ValueError:  # the roots of a polynomial do not come apart
                return False
            if any(all(map(acb.overlaps, first, second)) for first, second in combinations(found, 2)):
                return False
    return True


def _solutions(
    formulas: ComponentFormulas[Expr], point: dict[Expr, acb], build: Builder
) -> Iterator[list[acb]]:
    """Those that are defined, and may meet the conditions."""
    places = [point]
    if formulas.root:
        coefficients = [constant_ball(c, point) for c in reversed(formulas.coefficients)]
        if not all(c.is_finite() for c in coefficients):
            return
        roots = acb_poly(coefficients).roots(tol=2.0**-ROOT_BITS, maxprec=ITERATION_BITS)
        places = [point | {build.unknown(formulas.root): z} for z in roots]
    for place in places:
        values = {build.unknown(x): constant_ball(value, place) for x, value in formulas.values.items()}
        is_defined = all(z.is_finite() for z in values.values())
        verdicts = [(own, holds(own, place | values)) for own in formulas.where]
        is_on_cut = any(own.degree and is_met is None for own, is_met in verdicts)
        if is_defined and not is_on_cut and all(is_met is not False for _, is_met in verdicts):
            yield list(values.values())


def _is_moderate(expressions: Sequence[Expr], point: dict[Expr, acb]) -> bool:
    """Beside exp(5000) no precision would tell roots apart."""
    arguments = (x.operands[0] for x in reached(expressions) if x.is_call("exp", "sinh", "cosh", "tanh"))
    return not any(abs(constant_ball(x, point)) > MAX_EXPONENT for x in arguments)


def _random_points(
    expressions: Sequence[Expr], mixed: int, rng: np.random.Generator
) -> Iterator[dict[Expr, acb]]:
    """All positive and all negative, at three scales; and so many with mixed signs."""
    nodes = reached(expressions)
    symbols = [node for node in nodes if node.is_parameter]
    arguments = reached(x.operands[0] for x in nodes if x.operands and _is_function(x))
    largest = max((abs(q) for x in arguments if (q := rational(x))), default=0)
    size = len(symbols)
    rows = [signs * rng.uniform(*SIZES, size) for signs in (1, -1, *rng.choice([-1, 1], (mixed, size)))]
    yield from (dict(zip(symbols, map(acb, row), strict=True)) for row in rows)
    for scale in (largest, -largest, 1 / largest, -1 / largest) if largest else ():
        yield {x: acb(rng.uniform(*FAR)) * scale for x in symbols}


def _is_function(node: Expr) -> bool:
    """An atan2 gives an angle, and is no constant of the model."""
    return not (_is_arithmetic(node) or node.is_call("atan2"))


def _is_arithmetic(node: Expr) -> bool:
    is_plain = node.is_call("sum", "product", "parameter", "unknown", "resultant") or is_whole_power(node)
    return is_plain or rational(node) is not None
