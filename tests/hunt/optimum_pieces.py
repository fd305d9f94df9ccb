"""Small problems in the coordinates U, V and W, each with its least value and all the points that have it."""

import itertools
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from tests.hunt.enclosures import value
from tests.hunt.real_models import mp

LETTERS = "UVW"


class Shape(Enum):
    POINTS = auto()
    CURVE = auto()  # or more; the points are some of the optimal ones
    NOT_ATTAINED = auto()  # the best points approach the given ones; if there are none, infinity
    UNBOUNDED = auto()  # likewise
    INFEASIBLE = auto()


class Piece(NamedTuple):
    """Its numbers are texts too. Constraints and points are parted by `;`, and coordinates by `,`."""

    objective: str
    constraints: str
    least: str
    points: str
    shape: Shape = Shape.POINTS
    has_rivals: bool = False  # points that are all but optimal, and may be listed for a tie
    vectors: tuple = ()  # their definitions
    over_vectors: str = ""  # the objective as a sum over those

    @property
    def size(self):
        return sum(letter in self.objective + self.constraints for letter in LETTERS)

    @property
    def places(self):
        return [[value(x) for x in point.split(",")] for point in self.points.split(";") if point]


def _shaped(shape, *rows):
    return [Piece(*row, shape) for row in rows]


def _points(*rows):
    return _shaped(Shape.POINTS, *rows)


def _signed(*sizes, parity=None):
    """The points with all signs; or those with an even (0) or odd (1) number of negative ones."""
    signs = itertools.product(("", "-"), repeat=len(sizes))
    chosen = [own for own in signs if parity in (None, own.count("-") % 2)]
    return "; ".join(", ".join(sign + size for sign, size in zip(own, sizes, strict=True)) for own in chosen)


SQUARE = "U >= -1; U <= 1; V >= -1; V <= 1"
SMOOTH = _points(
    ("U^2", "", "0", "0"),
    ("U^2 - 2*U", "", "-1", "1"),
    ("exp(U) - U", "", "1", "0"),
    ("cosh(U)", "", "1", "0"),
    ("U*exp(U)", "", "-exp(-1)", "-1"),
    ("U*log(U)", "", "-exp(-1)", "exp(-1)"),
    ("U + 1/U", "U > 0", "2", "1"),
    ("U^2/4 - cos(3*U)", "", "-1", "0"),
    ("U/(1 + U^2)", "", "-1/2", "-1"),
    ("U^2 + U*V + V^2 - 3*U", "", "-3", "2, -1"),
    ("100*(V - U^2)^2 + (1 - U)^2", "", "0", "1, 1"),
    ("U*V + 1/U + 1/V", "U > 0; V > 0", "3", "1, 1"),
    ("U^2*(1 + V)^3 + V^2", "U >= -2; U <= 2; V >= -3; V <= 1", "-23", "2, -3; -2, -3"),
)
TIES = _points(
    ("U^4 - 4*U^2", "", "-4", _signed("sqrt(2)")),
    ("-U^2", "U >= -1; U <= 1", "-1", "1; -1"),
    ("U^3 - 3*U", "U >= -2", "-2", "-2; 1"),
    ("sin(3*U)", "U >= 0; U <= 8", "-1", "pi/2; 7*pi/6; 11*pi/6; 5*pi/2"),
    ("cos(pi*U)", "U >= -7; U <= 7", "-1", _signed("1") + "; 3; -3; 5; -5; 7; -7"),
    ("(exp(U) - 2)^2*(exp(U) - 5)^2 + 1", "", "1", "log(2); log(5)"),
    ("U^4 + V^4 - 4*U*V", "", "-2", "1, 1; -1, -1"),
    ("U*V", "U^2 + V^2 = 1", "-1/2", _signed("sqrt(1/2)", "sqrt(1/2)", parity=1)),
    ("U^4 + V^4", "U^2 + V^2 = 2", "2", _signed("1", "1")),
    ("-U^2 - V^2", SQUARE, "-2", _signed("1", "1")),
    ("U*V*W", "U^2 + V^2 + W^2 <= 3", "-1", _signed("1", "1", "1", parity=1)),
    ("-U^2 - V^2 - W^2", f"{SQUARE}; W^2 <= 2", "-4", _signed("1", "1", "sqrt(2)")),
)
# Lagrange's condition fails at each optimum, or the constraints' gradients vanish there.
CUSPS = _points(
    ("U", "V^2 <= U^3", "0", "0, 0"),
    ("U + V^2", "V^2 = U^3", "0", "0, 0"),
    ("(U + 1)^2 + V^2", "V^2 = U^5", "1", "0, 0"),
    ("-U", "V <= (1 - U)^3; V >= 0", "-1", "1, 0"),
    ("U", "U^3 >= 0", "0", "0"),
    ("U", "U^2*(U - 1) >= 0", "0", "0"),
    ("U", "(U^2 - 2)^2*(U - 3) >= 0", "-sqrt(2)", "-sqrt(2)"),
    ("U", "(exp(U) - 1 - U)*(U - 2) >= 0", "0", "0"),
    ("U + V", "U^2 + V^2 = 0", "0", "0, 0"),
    ("U", "V^2 = U^2*(U - 1)", "0", "0, 0"),
    ("V", "(U - 1)^2 + V^2 <= 1; (U + 1)^2 + V^2 <= 1", "0", "0, 0"),
    ("(U + 1)^2 + (V + 1)^2", "U*V = 0; U >= 0; V >= 0", "2", "0, 0"),
    ("W + U/2", "U^2 + V^2 = W^2; W >= 0", "0", "0, 0, 0"),
)
CORNERS = _points(
    ("U", "U >= 0", "0", "0"),
    ("exp(U)", "U^3 >= 2", "exp(2^(1/3))", "2^(1/3)"),
    ("-U^2", "U >= -1; U <= 2", "-4", "2"),
    ("U^2", "(U - 1)*(U + 2) >= 0", "1", "1"),
    ("U + V", "U^2 + V^2 <= 1", "-sqrt(2)", "-sqrt(1/2), -sqrt(1/2)"),
    ("-2*U - 3*V", "U + 2*V <= 4; 3*U + V <= 7; U >= 0; V >= 0", "-7", "2, 1"),
    ("U*V + U/2", SQUARE, "-3/2", "-1, 1"),
    ("U + 4*V", "U*V >= 1; U > 0", "4", "2, 1/2"),
    ("V", "V >= exp(U); V >= 2*exp(-U)", "sqrt(2)", "log(2)/2, sqrt(2)"),
    ("U^2 + 2*V^2", "U^2 + V^2 >= 1; U >= -1/2", "1", "1, 0"),
    ("-U*V*W", "U + V + W <= 3; U >= 0; V >= 0; W >= 0", "-1", "1, 1, 1"),
)
# An active constraint has the multiplier 0, or nearly.
WEAK = _points(
    ("U^2", "U >= 0", "0", "0"),
    ("exp(U) - U", "U <= 0", "1", "0"),
    ("U^3", "U >= 0", "0", "0"),
    ("U^4 - 4*U^2", "U <= sqrt(2)", "-4", _signed("sqrt(2)")),
    ("exp(U) - 2*U", "exp(U) >= 2", "2 - 2*log(2)", "log(2)"),
    ("U^2 - 2*U", "U >= 1 + 1e-20", "-1 + 1e-40", "1 + 1e-20"),
    ("U^2 - 2*U", "U >= 1 - 1e-20", "-1", "1"),
    ("U^2 - 2*U", "U > 1 - 1e-13", "-1", "1"),
    ("U^2 + 4*U*V + V^2", "U >= 0; V >= 0", "0", "0, 0"),
    ("U + V^2", "U >= 0; V >= 0", "0", "0, 0"),
    ("(U - 1)^2 + V^2", "U^2 + V^2 <= 1", "0", "1, 0"),
    # The origin is stationary, and least on its face; but the objective falls into the feasible set.
    ("V^2 - U^2/1000", "U >= 0; U <= 1/100", "-1e-7", "1/100, 0"),
    ("V^2 + U*(U - 1e-12)", "U >= 0", "-1e-24/4", "1e-12/2, 0"),
)
DEPENDENT = _points(
    ("U", "U >= 0; 2*U >= 0; exp(U) >= 1", "0", "0"),
    ("U^2", "U >= 1; U <= 1", "1", "1"),
    ("U", "U^2 = 2; U^4 = 4", "-sqrt(2)", "-sqrt(2)"),
    ("U + 2*V", "U >= 0; V >= 0; U + V >= 0", "0", "0, 0"),
    ("U^2 + V^2", "U + V = 2; 3*U + 3*V = 6", "2", "1, 1"),
    ("U + V", "U^2 + V^2 <= 2; U^2 + V^2 >= 2", "-2", "-1, -1"),
    ("V", "V >= U^2; V >= 0", "0", "0, 0"),
    ("U + V", "U^2 + V^2 <= 1; U + V >= -sqrt(2)", "-sqrt(2)", "-sqrt(1/2), -sqrt(1/2)"),
    ("W", "W >= U; W >= -U; W >= V; W >= -V", "0", "0, 0, 0"),
    ("U^2 + V^2 + W^2", "U - V = 1; V - W = 1; U - W = 2", "2", "1, 0, -1"),
)
DOMAINS = _points(
    ("sqrt(U)", "", "0", "0"),
    ("U + sqrt(U)", "", "0", "0"),
    ("U^1.5 + U", "", "0", "0"),
    ("U^0.3 + (U - 2)^2/100", "", "1/25", "0"),
    ("asin(U)", "", "-pi/2", "-1"),
    ("acosh(U) + U", "", "1", "1"),
    ("sqrt(2 - U^2) + U", "", "-sqrt(2)", "-sqrt(2)"),
    ("sqrt(1 - U^2)", "", "0", "1; -1"),
    ("U", "sqrt(U) <= 5", "0", "0"),
    ("U + 0*sqrt(U)", "", "0", "0"),
    ("U^2 + sqrt(U - 1)^2", "", "1", "1"),
    ("U + sqrt(U^2*(U - 1))", "", "0", "0"),
    ("U + V^2", "V = sqrt(U)", "0", "0, 0"),
    ("sqrt(1 - U^2 - V^2) + U", "", "-1", "-1, 0"),
    ("sqrt(U) + 2*sqrt(V)", "U + V = 1", "1", "1, 0"),
)
KINKS = _points(
    ("abs(U)", "", "0", "0"),
    ("abs(U) + U/2 + 1", "", "1", "0"),
    ("abs(U^2 - 2) + 1", "", "1", _signed("sqrt(2)")),
    ("sqrt(abs(U)) + (U - 1)^2/4", "", "1/4", "0"),
    ("max(exp(U), 2*exp(-U))", "", "sqrt(2)", "log(2)/2"),
    ("min((U - 1)^2, abs(U + 2)) - 1", "", "-1", "1; -2"),
    ("min((U - 1)^2, 1e6*abs(U + 2) - 1e-3)", "", "-1e-3", "-2"),
    ("abs(U - 1) + abs(U) + abs(U + 3)", "", "4", "0"),
    ("sign(U)^2 + (U - 1/2)^2", "", "1/4", "0"),
    ("abs(U + V) + 2*abs(U - V) + 1", "", "1", "0, 0"),
    ("max(U^2 + V^2, (U - 2)^2 + V^2)", "", "1", "1, 0"),
    ("2*U + V", "abs(U) + abs(V) <= 1", "-2", "-1, 0"),
    ("sqrt(U^2 + V^2) + U/2", "", "0", "0, 0"),
)
FLAT = _points(
    ("U^4", "", "0", "0"),
    ("U^8 + 1", "", "1", "0"),
    ("U^4 - 4*U^3 + 6*U^2 - 4*U", "", "-1", "1"),
    ("(U^2 - 2)^4 + 1", "", "1", _signed("sqrt(2)")),
    ("cosh(U) - U^2/2", "", "1", "0"),
    ("cos(U) + U^2/2", "", "1", "0"),
    ("U^4*(U - 2)^2 + 1", "", "1", "0; 2"),
    ("U^4 - 2e-10*U^2", "", "-1e-20", "1e-5; -1e-5"),
    ("U^4 + V^2 + 1", "", "1", "0, 0"),
    ("(V - U^2)^2 + U^6 - 1", "", "-1", "0, 0"),
    ("V", "V >= U^4 + 1", "1", "0, 1"),
)
CURVES = _shaped(
    Shape.CURVE,
    ("abs(U - 1) + abs(U + 1)", "", "2", "0"),
    ("max(U^2, 1e-12)", "", "1e-12", "0"),
    ("sin(U)^2 + cos(U)^2", "U >= 0; U <= 1", "1", "1/2"),
    ("(U^2 + V^2 - 1)^2", "", "0", "1, 0"),
    ("(U^2 + V^2)^2 - 2*(U^2 + V^2)", "", "-1", "1, 0"),
    ("(U^2 + V^2 - 1e-12)^2 + 1", "", "1", "1e-6, 0"),
    ("(V - exp(U))^2 + 1", "", "1", "0, 1"),
    ("U + V", "U + V >= 1; U >= 0; V >= 0", "1", "1/2, 1/2"),
    ("U^2 + V^2", "U^2 + V^2 >= 2", "2", "1, 1"),
    ("U*V", "U >= 0; V >= 0", "0", "0, 1"),
    ("(U^2 + V^2)*(U - 2)^2 + 1", "", "1", "0, 0; 2, 0"),
)
NOT_ATTAINED = _shaped(
    Shape.NOT_ATTAINED,
    ("U + 1", "U > 0", "1", "0"),
    ("U", "U > 0", "0", "0"),
    ("U^2 + 1", "U != 0", "1", "0"),
    ("exp(U) - U", "U > 0", "1", "0"),
    ("U", "U^2 < 2", "-sqrt(2)", "-sqrt(2)"),
    ("exp(U) - 2*U", "exp(U) != 2", "2 - 2*log(2)", "log(2)"),
    ("sinh(U)/U", "", "1", "0"),
    ("(U^3 + U)/U", "", "1", "0"),
    ("1 - U*log(U)", "U <= 1/2", "1", "0"),
    ("(U - 1/2)^2 + sign(U - 1/2)^2*(-1)", "", "-1", "1/2"),
    ("U + V", "U^2 + V^2 < 2", "-2", "-1, -1"),
    ("U^2 + V^2 + 1", "U != V", "1", "0, 0"),
    ("exp(U)", "", "0", ""),
    ("atan(U)", "", "-pi/2", ""),
    ("1 + 1/U", "U >= 1", "1", ""),
    ("1 + (U^2 + 1e-9)/(1 + U^4)", "", "1", ""),
    ("(U*V - 1)^2 + U^2 + 1", "", "1", ""),
    ("U + 1", "U*V = 1; V >= 1", "1", ""),
)
# One of several best points is left out, or the same value is also approached at infinity.
LEFT_OUT = _points(
    ("U^4 - 2*U^2", "U != 1", "-1", "-1"),
    ("U^4 - 4*U^2", "U < sqrt(2)", "-4", "-sqrt(2)"),
    ("-U^2", "U > -1; U <= 1", "-1", "1"),
    ("U^2 - 2*U", "U != 1 + 1e-20", "-1", "1"),
    ("U^2*exp(-U) + 1", "", "1", "0"),
    ("(U^2 - 1)^2*(U + 1)/(U + 1) + 1", "", "1", "1"),
    ("U*V", "U^2 + V^2 = 2; U != 1", "-1", "-1, 1"),
)
UNBOUNDED = _shaped(
    Shape.UNBOUNDED,
    ("U", "", "", ""),
    ("U^2 - 1e-20*U^3", "", "", ""),
    ("U^2 - 1e-30*exp(U)", "", "", ""),
    ("-log(log(U))", "", "", ""),
    ("U*sin(U)", "", "", ""),
    ("U^2 + V^2 - (2 + 1e-20)*U*V", "", "", ""),
    ("(V - U^2)^2 - U", "", "", ""),
    ("U^2*(1 + V)^3 + V^2", "", "", ""),
    ("U + V", "U*V = 1", "", ""),
    ("-U", "V >= exp(U)", "", ""),
    ("log(U)", "", "", "0"),
    ("(U - 1)^2 + 1e-20/U", "", "", "0"),
    ("(U - 1)^2 + log(abs(U))/1000", "", "", "0"),
    ("1/(U^2 - 2)", "", "", "sqrt(2)"),
    ("U/V", "U^2 + V^2 = 1", "", "1, 0"),
)
# They only seem unbounded, until far out.
FAR = _points(
    ("1e-20*U^2 - 2*U", "", "-1e20", "1e20"),
    ("1e-30*U - log(U)", "", "1 - log(1e30)", "1e30"),
    ("1e-30*exp(U) - U", "", "1 - log(1e30)", "log(1e30)"),
    ("min(U^2, (U - 1e9)^2 - 1)", "", "-1", "1e9"),
    ("-U", "log(U) <= 100", "-exp(100)", "exp(100)"),
    ("log(U^2 + 1e-40)", "", "log(1e-40)", "0"),
    ("-1/U", "U >= 1e-30", "-1e30", "1e-30"),
    ("U^2 + V^2 - (2 - 1e-9)*U*V + 1", "", "1", "0, 0"),
    ("-U", "V >= U^2; V <= 1e12*U", "-1e12", "1e12, 1e24"),
)
INFEASIBLE = _shaped(
    Shape.INFEASIBLE,
    ("U", "U > 0; U <= 0", "", ""),
    ("U", "U^2 < 0", "", ""),
    ("U", "exp(U) <= 0", "", ""),
    ("U", "U^2 = 2; U^2 != 2", "", ""),
    ("log(U)", "U <= 0", "", ""),
    ("1/U", "U = 0", "", ""),
    ("sqrt(U - 1) + sqrt(-U)", "", "", ""),
    ("U", "U^2 + V^2 <= 1; U*V >= 1", "", ""),
    ("U", "U^2 + V^2 < 2; U + V >= 2", "", ""),
    ("U", "V = exp(U); V = U", "", ""),
)
# With E for a small number; each has no feasible point if that is negative.
BARELY = _points(
    ("U + 1", "U^2 <= E", "1 - sqrt(E)", "-sqrt(E)"),
    ("U", "U >= 1; U <= 1 + E", "1", "1"),
    ("U", "U^2 - 2*U + 1 = E", "1 - sqrt(E)", "1 - sqrt(E)"),
    ("U + 1", "cosh(U) <= 1 + E", "1 - acosh(1 + E)", "-acosh(1 + E)"),
    ("U + 1", "(U^2 - E)*(U^2 + 1) = 0", "1 - sqrt(E)", "-sqrt(E)"),
    ("U + 1", "U^2 + V^2 <= 1 + E; V >= 1", "1 - sqrt(E)", "-sqrt(E), 1"),
    ("U + 1", "V = U^2; V = E - U^2", "1 - sqrt(E/2)", "-sqrt(E/2), E/2"),
)
EQUALITIES = _points(
    ("V - U", "V = exp(U)", "1", "0, 1"),
    ("U + V", "log(U) + log(V) = 1", "2*exp(1/2)", "exp(1/2), exp(1/2)"),
    ("-U - V", "exp(U) + exp(V) = 1", "2*log(2)", "-log(2), -log(2)"),
    ("U^2 + V^2", "V = cosh(U)", "1", "0, 1"),
    ("U^2 + (V - 2)^2", "V = cos(3*U)", "1", "0, 1"),
    ("(U - 1)^2", "sin(U) = 1/2", "(pi/6 - 1)^2", "pi/6"),
    ("U*log(U) + V*log(V)", "U + V = 1", "-log(2)", "1/2, 1/2"),
    ("U + V", "erf(U) = erf(2*V); cosh(V) = 2", "-3*acosh(2)", "-2*acosh(2), -acosh(2)"),
    ("U + 2*V + 4*W", "log(U) + log(V) + log(W) = 0", "6", "2, 1, 1/2"),
    ("W - U", "V = exp(U); W = V^2/2", "1/2", "0, 1, 1/2"),
)
# An angle without bounds is listed in (−π, π]; with one, for the period that starts there.
ANGLES = _points(
    ("cos(U)", "", "-1", "pi"),
    ("sin(U) + cos(U)", "", "-sqrt(2)", "-3*pi/4"),
    ("cos(3*U)", "", "-1", "pi/3; -pi/3; pi"),
    ("cos(2*U) + 2*cos(U)", "", "-3/2", _signed("2*pi/3")),
    ("exp(sin(U))", "", "exp(-1)", "-pi/2"),
    ("sin(U)", "cos(U) >= 1/2", "-sqrt(3)/2", "-pi/3"),
    ("sin(U)", "U >= 0", "-1", "3*pi/2"),
    ("sin(U)", "U >= -10; U <= 10", "-1", "-5*pi/2; -pi/2; 3*pi/2"),
    ("-cos(U)", "U >= 0; U <= 2*pi", "-1", "0; 2*pi"),
    ("-cos(U)", "U > 0; U <= 2*pi", "-1", "2*pi"),
    ("sin(U)*cos(V)", "", "-1", "pi/2, pi; -pi/2, 0"),
    ("cos(U) + cos(V) + cos(U - V)", "", "-3/2", "2*pi/3, -2*pi/3; -2*pi/3, 2*pi/3"),
    ("V^2 - 2*V*sin(U)", "", "-1", "pi/2, 1; -pi/2, -1"),
    ("V", "V = sin(U) + 2", "1", "-pi/2, 1"),
)
# A law in T; its constants; more constraints; the times; and its exact values.
LAWS = [
    ("U*T", "3/2", "", range(1, 6), lambda t: Fraction(3, 2) * t),
    ("U + V*T", "1, -2", "", range(5), lambda t: 1 - 2 * t),
    ("U + V*T + W*T^2", "1, -2, 1/2", "", range(6), lambda t: 1 - 2 * t + Fraction(t * t, 2)),
    ("exp(-U*T)", "log(2)", "", range(5), lambda t: Fraction(1, 2**t)),
    ("U*exp(-V*T)", "4, log(2)", "", range(5), lambda t: Fraction(4, 2**t)),
    ("U*exp(-V*T) + W", "4, log(2), 1", "", range(6), lambda t: Fraction(4, 2**t) + 1),
    ("U*T/(V + T)", "3, 2", "V > 0", range(1, 7), lambda t: Fraction(3 * t, 2 + t)),
    ("U*T^V", "1/2, 2", "", range(1, 5), lambda t: Fraction(t * t, 2)),
    ("U/(1 + exp(-V*T))", "3, log(2)", "", range(-2, 3), lambda t: 3 / (1 + Fraction(2) ** -t)),
    ("U*sin(V*T)", "2, pi/6; -2, -pi/6", "V^2 <= 1", (1, 3, 5, 6), {1: 1, 3: 2, 5: 1, 6: 0}.get),
]


def _expanded(polynomial):
    return " + ".join(f"({c})*U^{k}" if k else f"({c})" for k, c in enumerate(polynomial.coeffs()) if c)


def _with_roots(roots):
    polynomial = fmpq_poly([1])
    for root in roots:
        polynomial *= fmpq_poly([-root, 1])
    return polynomial


def _quarters(rng, count):
    return [fmpq(k, 4) for k in rng.sample(range(-10, 11), count)]


def polynomial(rng):
    """Its stationary points are chosen."""
    stationary = _quarters(rng, rng.choice([3, 5, 7]))
    objective = _with_roots(stationary).integral()
    least = min(map(objective, stationary))
    points = "; ".join(str(x) for x in stationary if objective(x) == least)
    return Piece(_expanded(objective), "", str(least), points)


def tied_polynomial(rng):
    roots = _quarters(rng, rng.randint(2, 8))
    return Piece(_expanded(_with_roots(roots) ** 2 - 1), "", "-1", "; ".join(map(str, roots)))


def near_tie(rng):
    """A tie, broken by a faint pull towards one of its points."""
    tie = rng.choice([*TIES, tied_polynomial(rng)])
    winner = rng.choice(tie.points.split(";"))
    pull = " + ".join(f"({u} - ({x}))^2" for u, x in zip(LETTERS, winner.split(","), strict=False))
    objective = f"{tie.objective} + 1e-{rng.randint(8, 25)}*({pull})"
    return tie._replace(objective=objective, points=winner, has_rivals=True)


def needles(rng):
    """Narrow wells in a bowl, far deeper than it. Their depths are tuned until the first just wins."""
    centres = [f"({x})" for x in _quarters(rng, rng.choice([1, 1, 2, 3, 4]))]
    width = mp.mpf(10) ** -(digits := rng.randint(2, 9))
    lead = mp.mpf(10) ** -rng.randint(8, 25)
    wells = []
    bottoms = []
    for centre in centres:
        # The others' tails are below exp(-600) here.
        bottom, depth = _well(value(centre), width, -2 if bottoms else -2 - lead)
        wells.append(f"{depth}*exp(-((U - {centre})*1e{digits})^2)")
        bottoms.append(mp.nstr(bottom, mp.dps))
    objective = f"U^2/8 - {' - '.join(wells)}"
    least = mp.nstr(value(objective, U=value(bottoms[0])), mp.dps)
    return Piece(objective, "", least, bottoms[0], has_rivals=len(centres) > 1)


def _well(centre, width, level):
    """The lowest place of a well in the bowl U²/8, and the depth at which it has this level."""

    def bottom(depth):
        offset = mp.findroot(lambda s: (centre + s * width) * width / 4 + 2 * depth * s * mp.exp(-s * s), 0)
        return centre + offset * width

    def height(depth):
        u = bottom(depth)
        return u * u / 8 - depth * mp.exp(-(((u - centre) / width) ** 2))

    depth = mp.nstr(mp.findroot(lambda depth: height(depth) - level, 2), 32)
    return bottom(mp.mpf(depth)), depth


def plane_needle(rng):
    """The bowl's own bottom is elsewhere, and its slope vanishes with the factor."""
    spread = f"(U^2 + U*V + V^2)*1e{rng.randint(2, 12)}"
    return Piece(f"(1 + (U - 1)^2 + (V + 2)^2)*(1 - exp(-{spread})) - 1", "", "-1", "0, 0")


def _with_margin(piece, margin):
    return Piece(*(text.replace("E", f"({margin})") for text in piece[:4]))


def barely_feasible(rng):
    return _with_margin(rng.choice(BARELY), f"1e-{rng.randint(4, 30)}")


def barely_infeasible(rng):
    piece = _with_margin(rng.choice(BARELY), f"-1e-{rng.randint(4, 30)}")
    return piece._replace(least="", points="", shape=Shape.INFEASIBLE)


def fit(rng):
    """The errors at each time add up to 0, so any other constants add to the sum of their squares."""
    law, constants, constraints, times, exact = rng.choice(LAWS)
    noise = rng.choice([0, Fraction(1, 10**6), Fraction(1, 100), Fraction(1, 100), Fraction(1, 10)])
    repeats = rng.choice([1, 2, 2, 20])
    rows = []
    for t in times:
        errors = [noise * rng.randint(-9, 9) for _ in range(repeats)]
        rows += [(t, exact(t) + error) for error in [*errors, -sum(errors)]]
    objective = " + ".join(f"({y} - ({law.replace('T', f'({t})')}))^2" for t, y in rows)
    least = sum((y - exact(t)) ** 2 for t, y in rows)
    columns = zip(("times", "seen"), zip(*rows, strict=True), strict=True)
    vectors = tuple(f"{name} := [{', '.join(map(str, column))}]" for name, column in columns)
    total = f"sum((seen[i] - ({law.replace('T', 'times[i]')}))^2, i = 1..length(times))"
    return Piece(objective, constraints, str(least), constants, vectors=vectors, over_vectors=total)


# Each has pieces, and functions that make one.
KINDS = {
    "smooth": [*SMOOTH, *[polynomial] * 4],
    "needle": [needles, needles, needles, plane_needle],
    "tie": [*TIES, *[tied_polynomial] * 3],
    "near_tie": [near_tie],
    "cusp": CUSPS,
    "corner": CORNERS,
    "weak": WEAK,
    "dependent": DEPENDENT,
    "domain": DOMAINS,
    "kink": KINKS,
    "flat": FLAT,
    "curve": CURVES,
    "not_attained": NOT_ATTAINED,
    "left_out": LEFT_OUT,
    "unbounded": UNBOUNDED,
    "far": FAR,
    "infeasible": [*INFEASIBLE, *[barely_infeasible] * 7],
    "barely": [barely_feasible],
    "equality": EQUALITIES,
    "angle": ANGLES,
    "fit": [fit],
    "scaled": [*SMOOTH, *TIES, *CORNERS, *EQUALITIES],
}
FILLERS = [piece for piece in SMOOTH[:6] + TIES[:2] + CORNERS[:3] if piece.size == 1]


def piece_of(kind, rng):
    chosen = rng.choice(KINDS[kind])
    return chosen(rng) if callable(chosen) else chosen
