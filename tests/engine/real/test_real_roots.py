"""The real roots of models as they were typed. The expected values are closed forms, by mpmath."""

from math import e, inf, log, pi, sqrt

import mpmath
import numpy as np
import pytest

from examples import real_generators
from polysolve_cli import InputError, solve
from tests.support.product import assert_same_points


def lambert(x, branch=0):
    return float(mpmath.lambertw(x, branch).real)


DOTTIE = 0.7390851332151607
OMEGA = lambert(1)


def assert_roots(text, expected, **options):
    solution = solve(text, **options)
    assert (solution.status, solution.evidence) == ("finite" if expected else "none", "proved")
    assert (solution.bound, solution.undecided, solution.counts.listed) == (None, (), len(expected))
    found = [[complex(x).real for x in root.values.values()] for root in solution.roots]
    expected = sorted(np.atleast_1d(point).tolist() for point in expected)
    np.testing.assert_allclose(sorted(found), expected, rtol=1e-14)
    return solution


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("cos(x) = x", [DOTTIE]),
        ("2^x = x^2", [-2 * lambert(log(2) / 2) / log(2), 2, 4]),
        ("exp(x) = 3*x", [-lambert(-1 / 3), -lambert(-1 / 3, -1)]),
        ("x^x = 0.8", [e ** lambert(log(0.8)), e ** lambert(log(0.8), -1)]),
        ("x^1.852 = 7", [7 ** (1 / 1.852)]),
        ("log10(x) + log2(x) = 1", [e ** (1 / (1 / log(10) + 1 / log(2)))]),
        ("tanh(x) = 1/2", [log(3) / 2]),
        ("asinh(x) = acosh(2)", [sqrt(3)]),
        ("atan(x) + atan(2*x) = pi/4", [(sqrt(17) - 3) / 4]),
        ("atan2(1, x) = 3*pi/4", [-1]),
        ("erf(x) = 1/2", [float(mpmath.erfinv(0.5))]),
        ("gamma(x) = 24, x > 1", [5]),
        ("besselj(0, x) = 0, 0 < x < 9", [float(mpmath.besseljzero(0, k)) for k in (1, 2, 3)]),
        ("bessely(1, x) = 0, x < 6", [float(mpmath.besselyzero(1, k)) for k in (1, 2)]),
        ("max(exp(x), 2 - x) = 3", [-1, log(3)]),
        ("h := q*abs(q)^0.852\nh*q*abs(q)^0.852 = 4", [-(2 ** (1 / 1.852)), 2 ** (1 / 1.852)]),
        ("abs(abs(x))*(2*abs(x)) = 2*exp(-x)", [2 * lambert(0.5)]),
        ("log(log(log(log(x))))*(x - sqrt(x)) = 0", [float(mpmath.exp(mpmath.exp(mpmath.e)))]),
        ("atan2(x, -1) = pi", [0]),
        ("exp(abs(x - 1)) = 2", [1 - log(2), 1 + log(2)]),
        ("exp(x) = 2, x^2 = log(2)^2", [log(2)]),
        ("exp(x) = 2, x^2 = 1", []),
        ("exp(x) + I*y = 2 + 3*I", [(log(2), 3)]),
        ("log(x + y)^2 + log(x + y) = 2, exp(x) = 2, y < 9", [(log(2), e**k - log(2)) for k in (1, -2)]),
        ("y = exp(-x), x = y", [(OMEGA, OMEGA)]),
        ("exp(x) + exp(y) = 5, x + y = log(6)", [(log(2), log(3)), (log(3), log(2))]),
    ],
)
def test_every_root_is_found_without_bounds(text, expected):
    assert_roots(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("log(x) + log(x - 3) = log(4)", [4]),
        ("log(x) - log(x) + exp(x) = 1/2", []),
        ("(exp(x) - 1)/x = 1", []),
        ("sqrt(x)^2 + exp(x) = 0", []),
        ("sqrt(x)*sqrt(x) + exp(x) = 0", []),
        ("x^(1/3)*x^(5/3) = exp(x)", []),
        ("sqrt(x)^2 = exp(-x)", [OMEGA]),
        ("asin(sqrt(x)) + exp(x - 1/2) = 1 + pi/4", [0.5]),
        ("1/(exp(x) - 2) = 0", []),
        ("1/(x - 1) = exp(-x)", []),
        ("sign(x) + exp(x) = 1/2", []),  # it jumps across
        ("sign(x) + exp(x) = 1", [0]),
        ("asin(x) + exp(x) = 5", []),
        ("exp(-x^2) = -exp(-x^4)", []),  # it underflows
        ("exp(-1000*x) = exp(-999*x - 1), x > 0", [1]),
        ("exp(x) = exp(2*x - 800)", [800]),  # both sides overflow
        ("1/x^200 = exp(-x)*1e400, x < 1", [-200 * lambert(-side / 20000) for side in (-1, 1)]),
        ("log(x) = 700", [float(mpmath.exp(700))]),
        ("log(x) = -700", [float(mpmath.exp(-700))]),
        ("x^100 = exp(x), x > 2", [-100 * lambert(-0.01, -1)]),
    ],
)
def test_poles_jumps_and_overflows_neither_make_a_root_nor_lose_one(text, expected):
    assert_roots(text, expected)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("sin(x) = x/9, 0 <= x", 4),
        ("sin(x) = x/9, 0 < x", 3),
        ("x*exp(x) = exp(1), x >= 1", 1),
        ("x*exp(x) = exp(1), x > 1", 0),
        ("x*exp(x) = exp(1), x != 1", 0),
        ("exp(x) = 2, x <= log(2)", 1),
        ("exp(x) = 2, x < log(2)", 0),
        ("exp(x) = 2, x < log(2) + 1e-60", 1),
        ("x*sin(x) = 0, 0 < x <= 2*pi", 2),
        ("sqrt(x) + exp(x) = 1", 1),
        ("acos(x) + log(x) = 0, x > 1/2", 1),
        ("x^1.852 + x = 0", 1),
        ("x*exp(x) = (y - log(2))^2, exp(y) = 2 + x, sqrt(x) < 7", 1),
        ("x + sin(x)/2 = (y - log(2))^2 + 1e-90, exp(y) = 2 + x, log(x) < 7", 1),
        ("x + sin(x)/2 = (y - log(2))^2 - 1e-90, exp(y) = 2 + x, log(x) < 7", 0),
        ("(x + 2/5)^(-1/2)*(exp(x + 2/5) - 1) = 0", 0),
        ("(sinh(x - 5/2)/(x - 5/2) - 1)*erf(x) = 0, -4 < x < 9", 1),
        ("sin(x)/x = 1", 0),
        ("sin(x - 1/3) = x - 1/3 + 1e-60", 1),
        ("exp(x^3 - 3*x^2 + 3*x - (x - 1)*1e-40) = exp(1), -4 < x < 4", 3),
        ("exp(x) = 1 + x + 1e-100", 2),
        ("exp(x) = 1 + x - 1e-100", 0),
        ("log(x) = x/exp(1) - 1e-30", 2),
        ("log(x) = x/exp(1) + 1e-30", 0),
    ],
)
def test_edges_and_near_misses_are_decided(text, count):
    solution = solve(text)
    assert (solution.evidence, len(solution.roots)) == ("proved", count)
    assert solution.status == ("finite" if count else "none")


@pytest.mark.parametrize(
    ("text", "point", "multiplicity"),
    [
        ("exp(x) = 1 + x", 0, 2),
        ("sin(x) = x", 0, 3),
        ("log(x) = x - 1", 1, 2),
        ("(exp(x) - 2)^2, (exp(x) - 2)^3", log(2), 2),
        ("sqrt((exp(x) - 2)^4)", log(2), 2),
        ("sqrt(cosh(x) - 1)", 0, 1),
        ("abs(x)*x = sin(x)^2, x^2 < 1", 0, 2),
        ("erf(x^2 - 2/3*x + 10/9) = erf(1), -4 < x < 4", 1 / 3, 2),
        ("asinh(x^2 - 2/3*x + 10/9) = asinh(1), -4 < x < 4", 1 / 3, 2),
        ("(cos(x) - x)^2", DOTTIE, 2),
        ("y = exp(x), y = 1 + x", (0, 1), 2),
    ],
)
def test_a_multiple_root_is_listed_once(text, point, multiplicity):
    (root,) = assert_roots(text, [point]).roots
    assert (root.multiplicity, root.certified) == (multiplicity, False)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("tan(x) = 2*x + 1", 1e9),
        ("exp(x)*sin(x) = 1", 1e9),
        ("sin(1/x) = x, x > 0", 1e-200),
        ("(cos(x) - x)*(cos(x)*exp(x) - x*exp(x)), -1 < x < 1", DOTTIE),
    ],
)
def test_what_cannot_be_decided_is_named(text, place):
    solution = solve(text)
    assert (solution.status, solution.warnings[-1].code) == ("incomplete", "undecided")
    assert "x" in solution.warnings[-1].message and len(solution.undecided) <= 20
    ranges = [box["x"] for box in solution.undecided]
    assert any((-inf if lo is None else lo) <= place <= (inf if hi is None else hi) for lo, hi in ranges)


@pytest.mark.parametrize(
    ("text", "dimension"), [("exp(x) + y^2 = 2", 1), ("x*y = log(z), z > 2", 2), ("max(x, 0)*exp(x) = 0", 1)]
)
def test_a_regular_point_shows_infinitely_many(text, dimension):
    solution = solve(text)
    assert (solution.status, solution.evidence, solution.dimension) == ("infinite", "proved", dimension)
    assert solution.samples and all(float(sample.residual) < 1e-15 for sample in solution.samples)


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("log(x)*y, log(x)*z", 2),
        ("exp(x) - 1 + x*y, sin(x) + x*z", 2),
        ("(exp(x) - y)*z, (exp(x) - y)*(x + z - 1)", 2),
        ("log(x)*y, log(x)*(y - 1)", 1),
        ("sqrt(x)*y^1.852, sqrt(x)*(z - 1)", None),
    ],
)
def test_a_dimension_is_not_proved_beside_a_drop_in_rank(text, dimension):
    solution = solve(text)
    assert solution.status == "incomplete" or solution.evidence == "numerical"
    assert dimension is None or (solution.status, solution.dimension) == ("infinite", dimension)


@pytest.mark.parametrize("equation", ["sin(t) = 1", "exp(sin(t)) = E"])
def test_an_excluded_value_of_an_angle_with_one_bound_is_ambiguous(equation):
    with pytest.raises(InputError, match="all its whole turns"):
        solve(f"{equation}, t > 0, t != pi/2")


@pytest.mark.parametrize("miss", ["1e-14", "1e-40", "1e-300"])
def test_a_near_miss_of_two_curves_is_decided(miss):
    curves = "exp(x) + exp(y) = 2 {}\nsin(x) + sin(y) + x*y = 0\n-1 < [x, y] < 1"
    assert_roots(curves.format(f"- {miss}"), [])
    solution = solve(curves.format(f"+ {miss}"))
    assert solution.status == "finite"
    assert solution.array[:, 0].real == pytest.approx(
        np.array([-1, 1]) * sqrt(float(miss) / 2), rel=1e-6, abs=0
    )


def test_too_few_equations_may_have_no_solution():
    assert_roots("exp(x) + y^2 = -1", [])


def test_an_angle_is_listed_for_one_period_unless_it_is_confined():
    assert assert_roots("exp(sin(t)) = 1", [0, pi]).periodic == ("t",)
    assert not assert_roots("exp(sin(t)) = 1, 0 < t < 10", [pi, 2 * pi, 3 * pi]).periodic
    assert_roots("exp(2*sin(t)) = exp(1)", [30, 150], degrees=True)


def test_digits_and_shown_values():
    (root,) = solve("x*exp(x) = 1\nshow: w = -log(x)", digits=60).roots
    with mpmath.workdps(70):
        for value in (root.values["x"], root.shown["w"]):
            assert abs(mpmath.mpf(str(value.re)) - mpmath.lambertw(1)) < 1e-59


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_real_roots_that_algebra_finds(seed):
    rng = np.random.default_rng(seed)
    monomials = ["1", "x", "y", "z", "x*y", "x*z", "y*z", "x^2", "y^2", "z^2"]
    equations = [" + ".join(f"({rng.integers(-9, 10)})*{m}" for m in monomials) for _ in range(3)]
    text = "\n".join(["variables: x, y, z", *equations, "-50 < x < 50, -50 < y < 50, -50 < z < 50"])
    algebraic, searched = solve(text), solve(text, method="interval")
    assert (searched.status, searched.method) == (algebraic.status, "interval")
    assert algebraic.counts.found == 8 and searched.counts.found is None
    if algebraic.roots:
        assert_same_points(searched.array, algebraic.array, 1e-15)


def chain(size):
    """2^size complex roots, of which two are real."""
    equations = [
        f"x{k}^2 + x{k}*x{(k + 1) % size}/8 = 1 + {k}/7, x{k} > {-9 * (k == 0)}" for k in range(size)
    ]
    return "\n".join(equations)


def test_few_real_roots_among_many_complex_ones_are_raced_for():
    solution = solve(chain(30))
    assert (solution.status, solution.method, solution.counts.listed) == ("finite", "interval", 2)
    assert solution.counts.found is None


def test_all_roots_are_counted_on_request():
    assert solve(chain(11)).counts.found is None
    solution = solve(chain(11), count_all=True)
    assert (solution.counts.found, solution.counts.listed) == (2048, 2)


def test_the_answer_does_not_depend_on_the_threads():
    text = real_generators.trigonometric(7)
    one, two = (solve(text, threads=threads) for threads in (1, 2))
    assert one.status == "finite" and one == two


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("exp(x) = x", {"complex": True}, "--complex does not apply"),
        ("exp(x) = x", {"method": "groebner"}, "--method groebner does not apply"),
        ("besselj(x, 1) = 0", {}, "must be a constant"),
        ("log(x + I) = 1", {}, "must have a real argument"),
    ],
)
def test_what_has_no_meaning_for_real_unknowns_is_refused(text, options, words):
    with pytest.raises(InputError, match=words):
        solve(text, **options)


def test_complex_curves_outside_the_range_do_not_hinder_the_search():
    """Chebyshev's quartic, from its equal ripples. Two of its extrema may also coincide anywhere."""
    text = """variables: a, b, c, x[1..3]
        p(t) := a*t + b*t^2 + c*t^3 + t^4
        p(1) = 0, p(x[1]) + p(x[2]) = 0, p(x[2]) + p(x[3]) = 0
        a + 2*b*x[k] + 3*c*x[k]^2 + 4*x[k]^3 = 0  for k = 1..3
        0 <= x[1], x[1] + 1/30 <= x[2], x[2] + 1/30 <= x[3], x[3] <= 1, -9 < a < 9, -9 < b < 9, -9 < c < 9"""
    offset = np.sin(pi / 8)
    assert_roots(text, [((1 - sqrt(2)) / 2, (1 + sqrt(2)) / 2, -2, 0.5 - offset, 0.5, 0.5 + offset)])


def test_the_root_of_a_huge_square_is_exact():
    assert_roots("exp(x) = sqrt((10^400 + 69)^2)/(10^400 + 69), x^2 < 1", [0])
    assert solve("x*(10^400 + 69)^(2/3) = (8*(10^400 + 69)^2)^(1/3)/2").array.tolist() == [[1]]


def test_a_sample_is_of_modest_size():
    assert (
        np.abs([list(map(complex, x.values.values())) for x in solve("exp(x) + y^2 = 2").samples]).max() < 9
    )


@pytest.mark.parametrize(
    ("tiny", "value"), [("0", 0), ("exp(-300*x)", float(mpmath.exp(-300 * mpmath.log(3))))]
)
def test_a_coordinate_that_cancels_keeps_its_digits(tiny, value):
    (root,) = solve(f"exp(x) = 3, y + 9 = exp(2*x) + {tiny}")
    assert root["y"].real == pytest.approx(value, rel=1e-12, abs=0)


def test_the_search_stops_at_more_roots_than_can_be_listed(monkeypatch):
    monkeypatch.setattr("polysolve_cli.interval.search.MAX_REAL_COORDINATES", 100)
    solution = solve("sin(x) = exp(-x), 0 < x < 1e9")
    assert (
        solution.status == "incomplete" and "more roots than can be listed" in solution.warnings[-1].message
    )


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("sin(t) = 1/2, 20 <= pi*t <= 40", 2),
        ("sin(t°) = 1/2, 0° <= t° <= 720°", 4),
        ("sin(pi*t/30) = 1/2, 0 <= pi*t/30 <= 100", 32),
        ("sin(a) = 1/2, sin(b°) = 1/2, 0 <= a + b° <= 5, 0 <= a <= 7, 0 <= b <= 360", 3),
        ("sin(pi*t) = 1/2, -9 < t < 9", 18),
    ],
)
def test_a_bound_on_a_multiple_of_pi_confines_an_angle(text, count):
    solution = solve(text)
    assert (solution.status, len(solution), solution.periodic) == ("finite", count, ())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("diff(log(x), x) = x", [-1, 1]),
        ("diff(atanh(x), x) = -1/3", [-2, 2]),
        ("x^cos(pi/3)*(x - 1)^cos(pi/3) = -sqrt(2)", [-1]),
    ],
)
def test_a_race_keeps_the_roots_at_which_a_part_is_not_real(text, values, monkeypatch):
    monkeypatch.setattr("polysolve_cli.engine.routes.ALWAYS_COUNTED", 0)
    assert sorted(root["x"].real for root in solve(text, real=True)) == values


@pytest.mark.parametrize("text", ["x*z, y*z, x*z + y*z", "a*c - a*b, a*b - 2*a*c, a*c"])
def test_a_race_keeps_the_largest_dimension(text):
    solution = solve(text, real=True)
    assert (solution.status, solution.dimension) == ("infinite", 2)


def test_the_search_does_not_claim_the_isolated_roots_beside_a_curve():
    solution = solve("(x^2 + y^2)*(exp(x) + y^2 - 3)", isolated=True)
    assert (solution.status, solution.warnings[0].code) == ("incomplete", "not_isolated")


@pytest.mark.parametrize("text", ["(exp(x) - 2)^2, exp(x) = 2", "x^2*exp(x), sinh(x)"])
def test_a_further_equation_makes_a_root_simple(text):
    assert [root.multiplicity for root in solve(text)] == [1]


@pytest.mark.parametrize(
    "text",
    [
        "exp(sin(sqrt(t)^2)) = 1/2",
        "exp(sin(t)) = 1, sqrt(t - 10)^2 > -5",
        "diff(s*exp(sin(t)) + log(t - 10), s) = 1, s = 1",
    ],
)
def test_a_cancelled_domain_makes_an_unknown_no_angle(text):
    solution = solve(text + ", t < 14")
    assert (solution.status, solution.periodic) == ("finite", ()) and solution[-1]["t"].real > 11


def test_a_tiny_root_is_not_taken_for_zero():
    (root,) = solve("exp(x) = 1 + exp(-4000)", digits=20)
    assert mpmath.mpf(str(root.values["x"].re)) * mpmath.exp(4000) == pytest.approx(1)


@pytest.mark.parametrize("text", ["log(x)*y, log(x)*z", "x, x*z*cosh(y)"])
def test_a_singular_point_of_a_surface_is_no_error(text):
    assert solve(text).status in ("infinite", "incomplete")


def test_bessel_functions_of_negative_order_beside_their_poles():
    assert_roots("besselj(-1/2, x) = 0, 0 < x < 5", [pi / 2, 3 * pi / 2])
    expected = [
        float(mpmath.findroot(lambda x: mpmath.bessely(-mpmath.mpf(1) / 3, x), x)) for x in (0.4, 3.4)
    ]
    assert_roots("bessely(-1/3, x) = 0, 0 < x < 5", expected)


def test_a_singular_curve_ends_the_search():
    assert solve("(exp(x) - y)^2 + (exp(x) - y)^4").status == "incomplete"


def test_a_race_goes_on_when_a_constant_has_no_exact_value():
    solution = solve("x^1100*(x - erf(1)) = 0", real=True)
    assert [root.multiplicity for root in solution] == [1100, 1] and solution.status == "finite"
