"""Global optima of models as they were typed. The expected values are closed forms, or by SciPy."""

import itertools
from contextlib import suppress
from fractions import Fraction
from math import e, log, pi, sqrt

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize

from polysolve_cli import InputError, solve
from polysolve_cli.interval import rounds
from polysolve_cli.interval.optimum import search
from polysolve_cli.interval.optimum.backlog import Backlog, Frontier
from polysolve_cli.interval.optimum.incumbent import Incumbent
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from tests.support.optima import measured, over_rows

CAMEL = 0.0898420131003181, 0.7126564030207396
CAN = (500 / pi) ** (1 / 3)


def codes(solution):
    return [warning.code for warning in solution.warnings]


def assert_optimum(solution, value, gap=1e-6):
    bounds = solution.objective
    slack = 1e-14 * abs(value)
    assert (solution.status, solution.evidence, solution.undecided) == ("optimal", "proved", ())
    assert bounds.lower - slack <= value <= bounds.upper + slack
    assert bounds.upper - bounds.lower <= max(gap * abs(value), 1e-20)


@pytest.mark.parametrize(
    ("text", "value", "points"),
    [
        ("minimize: x*exp(x)", -1 / e, [[-1]]),
        ("maximize: log(x)/x; x > 1", 1 / e, [[e]]),
        ("minimize: x^2 + y*log(y)", -1 / e, [[0, 1 / e]]),
        ("minimize: 100*(y - x^2)^2 + (1 - x)^2", 0, [[1, 1]]),
        ("minimize: (exp(x) - 2)^2*(exp(x) - 5)^2 + 1", 1, [[log(2)], [log(5)]]),
        (
            "minimize: 4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4",
            -1.0316284534898774,
            [[-CAMEL[0], CAMEL[1]], [CAMEL[0], -CAMEL[1]]],
        ),
        ("minimize: (x^2 - 1)^2 + 1e-25*x", -1e-25, [[-1]]),
        ("minimize: x^2/8 - 3*exp(-1e18*(x - 3/4)^2)", 9 / 128 - 3, [[0.75]]),
        ("minimize: 2*pi*r*(r + h); pi*r^2*h = 1000; [r, h] > 0", 6 * pi * CAN**2, [[2 * CAN, CAN]]),
        ("minimize: x*y + y*z + x*z; x*y*z >= 8; [x, y, z] > 0", 12, [[2, 2, 2]]),
        ("minimize: (x - 1)*y + 1/(x - 1) + 1/y; x > 1; y > 0", 3, [[2, 1]]),
        ("maximize: x + y; x^2 + y^2 <= 1", sqrt(2), [[sqrt(0.5)] * 2]),
        (
            "maximize: x^2 + y^2; -1 <= x <= 1; y^2 <= 2",
            3,
            [[a, b * sqrt(2)] for a in (-1, 1) for b in (-1, 1)],
        ),
        ("minimize: x + y; x + 2*y >= 3; 2*x + y >= 3", 2, [[1, 1]]),
        ("minimize: x^2 + y^2 - (2 - 1e-9)*x*y + 1", 1, [[0, 0]]),
        ("minimize: x + 1; y^2 = x^3", 1, [[0, 0]]),
        ("minimize: (x^2 - 1)^4", 0, [[-1], [1]]),
        ("minimize: abs(x - 1) + abs(y - 2)", 0, [[1, 2]]),
        ("minimize: abs(x^2 - 2) + 1", 1, [[-sqrt(2)], [sqrt(2)]]),
        ("maximize: min(x, 1 - x^2)", (sqrt(5) - 1) / 2, [[(sqrt(5) - 1) / 2]]),
        ("minimize: sign(x + 1/3)^2 + (x - 1/6)^2", 1 / 4, [[-1 / 3]]),
        ("minimize: x*y; x^2 + y^2 = 2; x != 1", -1, [[-1, 1]]),
        ("minimize: asin(x)", -pi / 2, [[-1]]),
        ("minimize: x + 1/x + y^2; x*y = 0; x > 0", 2, [[1, 0]]),
        ("minimize: cos(x)", -1, [[pi]]),
        ("maximize: sin(x); 0 <= x <= 10", 1, [[pi / 2], [5 * pi / 2]]),
        ("minimize: x^x; x >= 0", e ** (-1 / e), [[1 / e]]),
    ],
)
def test_every_optimal_point_is_listed(text, value, points):
    solution = solve(text)
    assert_optimum(solution, value, gap=1e-14)
    assert (solution.objective.all_listed, codes(solution)) == (True, [])
    np.testing.assert_allclose(solution.array.real, points, rtol=1e-14)
    assert [root["objective"].real for root in solution] == pytest.approx([value] * len(points), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("minimize: (x^2 + y^2 - 1)^2 + 3", 3),
        ("maximize: x + y; x + y <= 1; [x, y] >= 0", 1),
        ("minimize: (x^2 - 2)^4", 0),
        ("minimize: sin(a) - sin(b) + 3; 0 <= a <= b <= 8", 1),
        ("minimize: x^2 - 2*x; x >= 1 + 1e-20", -1),
        ("minimize: sqrt(1 - x^2 - y^2) + x", -1),
        ("maximize: x; y <= (1 - x)^3; y >= 0", 1),
    ],
)
def test_an_optimum_that_is_flat_still_closes(text, value):
    solution = solve(text)
    assert_optimum(solution, value)
    assert len(solution) and not codes(solution)


@pytest.mark.parametrize(
    "text",
    [
        "minimize: x + 1; x > 0",
        "minimize: x^2 + 1; x != 0",
        "minimize: exp(x) - 2*x + 2*log(2) - 1; exp(x) != 2",
        "minimize: sinh(x)/x",
        "minimize: 1 + exp(x)",
        "minimize: (x*y - 1)^2 + x^2 + 1",
    ],
)
def test_an_optimum_that_is_not_attained_is_not_given_as_attained(text):
    solution = solve(text)
    assert_optimum(solution, 1)
    assert (solution.objective.all_listed, codes(solution)) == (False, ["may_not_be_attained"])
    assert not any(root.certified for root in solution)


def test_an_infimum_of_zero_needs_an_absolute_gap():
    relative = solve("minimize: x; x > 0")
    assert (relative.status, relative.objective.lower) == ("incomplete", 0)
    assert codes(relative) == ["may_not_be_attained", "gap_below_rounding"]
    assert solve("minimize: x; x > 0", absolute_gap=1e-9).status == "optimal"


@pytest.mark.parametrize(
    "text",
    [
        "minimize: x^3 - 3*x + y^2",
        "minimize: x^2 - 1e-30*exp(x)",
        "maximize: log(log(x))",
        "minimize: (x - 1)^2 + 1e-20/x",
        "minimize: (y - x^2)^2 - x",
        "minimize: x + y; x*y = 1",
        "maximize: x; y >= exp(x)",
        "minimize: x; x^2 - y^2 = 1",
        "maximize: x + y + z; x - y <= 1; y - 2*z <= 3; z <= x; [x, y, z] >= 0",
    ],
)
def test_an_objective_without_a_bound(text):
    solution = solve(text)
    assert (solution.status, solution.evidence, len(solution)) == ("unbounded", "proved", 0)
    assert (solution.objective.lower, solution.objective.upper) == (None, None)


@pytest.mark.parametrize(
    "text",
    ["minimize: x + y; x*y >= 2; x^2 + y^2 <= 3", "maximize: log(x); x < 0", "minimize: x; x > 1; x < 0"],
)
def test_constraints_that_no_point_obeys(text):
    solution = solve(text)
    assert (solution.status, solution.evidence, len(solution)) == ("none", "proved", 0)


def test_a_search_ends_although_its_finite_boxes_never_would(monkeypatch):
    monkeypatch.setattr(search, "GROWTH_SECONDS", (0.02, 0.05))
    monkeypatch.setattr(search, "LAST_SECONDS", 0.01)
    solution = solve("minimize: exp(y) - exp(x); exp(y) >= exp(x) + 1")
    assert solution.status == "optimal" or "undecided" in codes(solution)
    assert solution.objective.upper == pytest.approx(1)


@pytest.mark.parametrize("order", ["a <= b", "0 <= b <= a"])
def test_an_order_of_two_angles_cuts_off_no_period(order):
    bounds = solve(f"minimize: sin(b) - sin(a); {order}").objective
    assert bounds.lower <= -2 <= bounds.upper


@pytest.mark.parametrize(
    "text",
    [
        "minimize: 1e13*(z - 1) + sin(7*x*y) + cos(5*x + y) + 2.01; z >= 1; -3 <= [x, y] <= 3",
        "minimize: sin(x); 1e15 <= x <= 1e15 + 1",
        "minimize: 1e-400*(x^2 + 1)",
        "minimize: x^2 + 1e400",
    ],
)
def test_only_an_optimum_of_zero_closes_outside_the_gap(text):
    solution = solve(text, digits=3)
    lower, upper = map(Fraction, (solution.objective.lower, solution.objective.upper))
    assert solution.status == "incomplete" or upper - lower <= abs(upper) / 10**6


def test_a_near_tie_with_a_point_that_is_left_out():
    solution = solve("minimize: cos(x) + 1e-60*sin(x/2); -pi < x <= pi")
    assert (solution.objective.all_listed, codes(solution)) == (False, ["may_not_be_attained"])


def test_a_power_of_zero_is_not_linear_in_its_exponent():
    plain = solve("minimize: x^2 + y^2 + 5*sin(37*x); x*y = 20; x >= 1")
    assert_optimum(solve("minimize: x^2 + y^2 + 5*sin(37*x); x*y - 0^x = 20; x >= 1"), plain.objective.upper)


@pytest.mark.parametrize("text", ["minimize: exp(y - x); x >= 0; 0 <= y <= 1", "minimize: exp(-x)"])
def test_an_objective_that_underflows_keeps_its_bounds(text):
    solution = solve(text)
    assert (solution.status, solution.objective.lower) == ("incomplete", 0)


def test_equations_are_never_relaxed():
    solution = solve("minimize: x; x^2 = 2; x^4 = 4 + 1e-40")
    assert solution.status in ("none", "incomplete") and solution.objective.upper is None


@pytest.mark.parametrize("change", ["1e-15*({})", "1e300*({})", "1e20 + {}"])
def test_the_scale_and_the_offset_of_an_objective_change_no_point(change):
    plain = solve(minimize="x^4 - 2*x^2 + x/1000")
    changed = solve(minimize=change.format("x^4 - 2*x^2 + x/1000"))
    assert (changed.array.tolist(), changed.objective.all_listed) == (plain.array.tolist(), True)


def test_digits_reach_the_point_the_bounds_and_what_is_shown():
    solution = solve("maximize: x*y; x^2 + 2*y^2 = 2; x > 0\nshow: twice = 2*y", digits=50)
    lower, upper = Fraction(solution.objective.lower), Fraction(solution.objective.upper)
    assert 2 * lower**2 < 1 < 2 * upper**2 and upper - lower < Fraction(1, 10**48)
    assert abs(Fraction(solution[0].shown["twice"].re) ** 2 - 2) < Fraction(1, 10**48)


def test_a_complex_objective_is_refused_at_its_place():
    with pytest.raises(InputError, match=r":2:.*must be real"):
        solve("x <= 1\nminimize: x^2 + I*x")


@pytest.mark.parametrize(
    ("formula", "curve", "start"),
    [
        ("a*exp(-b*t[i]) + c", lambda t, a, b, c: a * np.exp(-b * t) + c, (2.5, 1.3, 0.5)),
        ("a*t[i]/(b + t[i])", lambda t, a, b: a * t / (b + t), (3, 0.7)),
        ("a + b*t[i] + c*t[i]^2", lambda t, a, b, c: a + b * t + c * t**2, (1, 2, -1)),
    ],
)
@pytest.mark.parametrize("count", [10, 60])
def test_a_fit_needs_no_bounds(formula, curve, start, count):
    times, values = measured(count, lambda t: curve(t, *start))
    best = least_squares(lambda x: curve(times, *x) - values, start, xtol=1e-15, ftol=1e-15, gtol=1e-15)
    solution = solve(over_rows(f"(y[i] - ({formula}))^2", count, curve=lambda t: curve(t, *start)))
    assert solution.status == "optimal" and solution.objective.all_listed
    assert solution.objective.upper == pytest.approx(2 * best.cost, rel=1e-12)
    np.testing.assert_allclose(solution.array.real, [best.x], rtol=1e-6)


@pytest.mark.parametrize("place", [(Incumbent, "_lower_cutoff"), (Frontier, "add"), (Backlog, "file")])
def test_an_interrupt_within_a_step_leaves_true_bounds(monkeypatch, place):
    text = "minimize: x^2 - 2*exp(-1e8*(x - 0.7)^2); -2 <= x <= 2"
    original = getattr(*place)
    for turn in range(40):
        calls = itertools.count()

        def interrupted(*arguments, turn=turn, calls=calls):
            if next(calls) == turn:
                raise KeyboardInterrupt
            return original(*arguments)

        monkeypatch.setattr(*place, interrupted)
        answers = []
        with suppress(KeyboardInterrupt):
            answers.append(Job(Input("needle", content=text), Options()).run(answers.append))
        assert answers[-1].objective.lower is None or answers[-1].objective.lower <= -1.51


HARDER = "minimize: sum(-sin(x[k])*sin(k*x[k]^2/pi)^20, k = 1..5)\nvariables: x[1..5]\n0 <= x <= 3"


def test_the_answer_does_not_depend_on_the_threads():
    assert solve(HARDER, threads=1) == solve(HARDER, threads=3)


def test_a_search_that_is_short_of_memory_has_the_same_optimum(monkeypatch):
    roomy = solve(HARDER)
    monkeypatch.setattr(rounds, "MAX_WAITING_BYTES", 0)
    assert_optimum(solve(HARDER), roomy.objective.upper)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("maximize: x + y; x + y <= 1", 1),
        ("minimize: x + 2*y; x + 2*y >= 3; x - y <= 1", 3),
        ("minimize: x + y + z; x + y >= pi; z = 2", pi + 2),
    ],
)
def test_an_optimal_edge_that_never_ends(text, value):
    solution = solve(text)
    assert_optimum(solution, value)
    assert not solution.objective.all_listed


def test_the_likelihood_of_a_weibull_distribution():
    lives = (100 * np.random.default_rng(3).weibull(1.7, 80)).round(1)

    def cost(p):
        return -(np.log(p[0] / p[1]) + (p[0] - 1) * np.log(lives / p[1]) - (lives / p[1]) ** p[0]).sum()

    term = "log(k/s) + (k - 1)*log(t[i]/s) - (t[i]/s)^k"
    solution = solve(f"t := {lives.tolist()}\nmaximize: sum({term}, i = 1..80)\n1 <= k <= 4; 50 <= s <= 200")
    best = minimize(cost, [2, 100], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    assert solution.status == "optimal" and solution.objective.all_listed
    assert solution.objective.lower == pytest.approx(-best.fun, rel=1e-12)


def test_the_advice_for_an_open_gap_cuts_off_no_optimum():
    (message,) = (x.message for x in solve("minimize: x*sin(x)").warnings if x.code == "undecided")
    assert message.endswith("give bounds for x")
