"""Algebraic numbers and their angles, in closed form."""

from functools import cache
from typing import NamedTuple

from flint import acb, arb, ctx, fmpq, fmpz, fmpz_poly

from polysolve_cli.algebraic.formulas.component import Tower
from polysolve_cli.algebraic.formulas.radicals import closed_form
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import Level, ParametricSystem
from polysolve_cli.engine.formulas.expressions import Expressions
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.values import constant_ball

NODES = 10**7  # far more than the closed forms of one polynomial take
MAX_DOUBLINGS = 6  # of the precision, to tell which closed form is a given root


class AlgebraicNumber(NamedTuple):
    minimal: fmpz_poly
    ball: acb


class ClosedNumbers:
    def __init__(self) -> None:
        self._ring = Ring(0)
        self.expressions = Expressions(Builder(NODES), ParametricSystem(self._ring, (), ()), {})
        self._forms = cache(self._forms_of)

    def root(self, minimal: fmpz_poly, value: acb) -> Expr | None:
        """The ball holds just one root of the irreducible polynomial. None if that has no closed form."""
        forms = self._forms(tuple(minimal.coeffs()))
        for doubling in range(MAX_DOUBLINGS):
            with ctx.workprec(max(ctx.prec, 2 * minimal.height_bits()) << doubling):
                forms = [form for form in forms if constant_ball(form).overlaps(value)]
            if len(forms) <= 1:
                return forms[0] if forms else None
        return None

    def angle(
        self, cosine: AlgebraicNumber, sine: AlgebraicNumber, value: acb, unit: fmpq, is_in_degrees: bool
    ) -> Expr | None:
        """`unit` times the value, which has this cosine and sine. None if it has no closed form."""
        plain = self.expressions
        build = plain.build
        pi = build.constant("pi")
        scale = [build.number(unit * 180), plain.power(pi, -1)] if is_in_degrees else [build.number(unit)]
        if (share := share_of_pi(cosine.minimal, value.real)) is not None:
            return (
                build.number(share * unit * 180)
                if is_in_degrees
                else build.times(build.number(share * unit), pi)
            )
        inverses = sorted([("asin", sine), ("acos", cosine)], key=lambda pair: pair[1].minimal.degree())
        for function, (minimal, ball) in inverses:
            if argument := self.root(minimal, ball):
                principal = build.node(function, None, argument)
                for sign in (1, -1):
                    rest = (value - sign * constant_ball(principal)) / arb.pi()
                    if rest.imag.contains(0) and (half_turns := rest.real.unique_fmpz()) is not None:
                        terms = [
                            build.times(build.number(fmpq(half_turns)), pi),
                            build.call("product", sign, principal),
                        ]
                        return plain.product([plain.sum(terms), *scale])
        return None

    def _forms_of(self, coefficients: tuple[int, ...]) -> list[Expr]:
        ring = self._ring
        f = ring.from_terms([ring.root], {(k,): c for k, c in enumerate(coefficients) if c})
        closed = closed_form(Tower((Level(ring.root, f),), {}), ring, (), with_cubics=False)
        return [branch.symbols[ring.root] for branch in self.expressions.conjugates(closed)] if closed else []


def angle_of(expressions: Expressions, cosine: Expr, sine: Expr) -> Expr:
    build = expressions.build
    if sine is build.zero and cosine in (build.one, build.minus_one):
        return build.zero if cosine is build.one else build.constant("pi")
    return build.node("atan2", None, sine, cosine)


def share_of_pi(cosine: fmpz_poly, angle: arb) -> fmpq | None:
    """The angle over π, if that is rational, as the minimal polynomial of its cosine tells."""
    degree = cosine.degree()
    doubled = fmpz_poly([c * 2 ** (degree - k) for k, c in enumerate(cosine.coeffs())])
    doubled /= doubled.content()
    if doubled.leading_coefficient() != 1:
        return None
    # Euler's function of the order is twice the degree, and is never below the root of half the order.
    orders = (n for n in range(1, 8 * degree**2 + 1) if max(1, fmpz(n).euler_phi() // 2) == degree)
    order = next((n for n in orders if fmpz_poly.cos_minpoly(n) == doubled), None)
    steps = order and (angle * order / (2 * arb.pi())).unique_fmpz()
    return None if steps is None else fmpq(2 * steps, order)


def polynomial_text(f: fmpz_poly, name: str) -> str:
    return polynomials.to_text({(k,): fmpq(c) for k, c in enumerate(f.coeffs()) if c}, [name])
