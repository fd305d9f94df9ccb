"""What the certifier of an optimum must refuse, whatever is proposed."""

import numpy as np
import pytest

from polysolve_cli.certify.optimum.duality import Dual
from polysolve_cli.certify.optimum.paths import ALONG, FACTOR, descent_along, parametrized
from polysolve_cli.certify.optimum.points import Guess, PointCertifier
from polysolve_cli.certify.optimum.regions import region_round
from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.places import Source
from polysolve_cli.read.document import read_expression
from tests.support.optima import model_of


@pytest.fixture(autouse=True)
def quietly():
    with np.errstate(all="ignore"):
        yield


def problem_of(text):
    return minimization(model_of(f"variables: x, y\nminimize: {text}"))[0]


def expressions(problem, texts):
    build = problem.build
    names = {"X": build.unknown(ALONG), "F": build.unknown(FACTOR)}
    return {build.unknown(x): read_expression(Source("", text), build, names) for x, text in texts.items()}


def confirmed(problem, point, fixed, active=(), multipliers=None):
    multipliers = None if multipliers is None else np.array(multipliers, float)
    guess = Guess(np.array(point, float), expressions(problem, fixed), list(active), multipliers)
    return PointCertifier(problem, 53).confirmed(guess)


@pytest.mark.parametrize(
    ("constraints", "is_feasible"),
    [
        ("x^2 + y^2 = 1", True),
        ("x^2 + y^2 = 1; 2*x^2 + y^2 = 1 + x^2", True),
        ("x^2 + y^2 = 1; y >= 4/5", True),
        ("x^2 + y^2 = 1; y > 4/5", False),
        ("x^2 + y^2 = 1; y >= 4/5 + 1e-40", False),
        ("x^2 + y^2 = 1; x*y = 12/25 + 1e-40", False),
        ("x^2 + y^2 = 1; 5*y != 4", False),
        ("x^2 + y^2 = 1; 0*log(5*y - 4) + x >= 0", False),
    ],
)
def test_a_point_must_obey_every_constraint_exactly(constraints, is_feasible):
    point = confirmed(problem_of(f"x + y; {constraints}"), [0.6, 0.8], {"x": "3/5"}, [0])
    assert bool(point and point.is_feasible) == is_feasible


@pytest.mark.parametrize(
    ("text", "point", "fixed", "multipliers", "nearest_rival"),
    [
        ("x^2 - 1e6*x^3 + y^2", [0, 0], {}, [], 1e-6),
        ("x^2 + y^2 - 2*exp(-1e8*(x - 1/100)^2)", [0, 0], {}, [], 0.0099),
        ("x - 1e4*x^2 + y^2; x >= 0", [0, 0], {"x": "0"}, [], 1e-4),
        ("y; y = x^2 - 1e3*x^3", [0, 0], {}, [1], 1e-3),
        ("y - 50*y^2; y >= x^2", [0, 0], {}, [1], 0.02),
        ("x^2 - y^2", [0, 0], {}, [], 0),
        ("y; y >= -x^2", [0, 0], {}, [1], 0),
        ("x^2 - y; y >= x^2/2", [0, 0], {}, [-1], 0),
        ("y^2 - x; x >= 0", [0, 0], {"x": "0"}, [], 0),
    ],
)
def test_a_region_holds_no_point_that_is_as_good(text, point, fixed, multipliers, nearest_rival):
    problem = problem_of(text)
    stationary = confirmed(problem, point, fixed, range(len(multipliers)), multipliers)
    region = region_round(Lagrangian(problem), stationary, np.ones(2))
    if nearest_rival:
        assert nearest_rival / 1000 < region.max() < nearest_rival
    else:
        assert region is None


def test_a_convex_problem_has_one_region_for_all():
    problem = problem_of("exp(x) - x + exp(y) - y")
    assert np.isinf(
        region_round(Lagrangian(problem), confirmed(problem, [0, 0], {}, [], []), np.ones(2))
    ).all()


@pytest.mark.parametrize(
    ("text", "x", "y", "is_proved"),
    [
        ("x; y >= x^2", "-X", "X^2", True),
        ("x; y > x^2", "-X", "X^2", False),
        ("x; y >= x^2 + 1e-300", "-X", "X^2", False),
        ("x + 1e-300*x^2 + y", "-X", "0", False),
        ("atan(x) + y", "-X", "0", False),
        ("log(x) + y", "1/X", "0", True),
        ("x + 0*log(x) + y", "-X", "0", False),
        ("x + y + 0/y", "-X", "0", False),
        ("x + y + 0*sqrt(sin(x))", "-X", "0", False),
        ("x; x^2 - y^2 = 1", "-X", "F*X", True),
        ("x; x^2 + y^2 = 1", "-X", "F*X", False),
        ("x; sign(x + y) = 1/2", "-X", "F*X", False),
        ("x; 1/(x + y)^3 = 0", "-X", "F*X", False),
    ],
)
def test_a_path_must_be_feasible_and_fall_for_ever(text, x, y, is_proved):
    problem = problem_of(text)
    proof = descent_along(problem, parametrized(problem, [], []), expressions(problem, {"x": x, "y": y}))
    assert bool(proof) == is_proved


@pytest.mark.parametrize(
    ("text", "bound"),
    [
        ("x + y; x + y >= 2", 2),
        ("x + y; -x - y = 2", -2),
        ("x + y; x + y <= 2", None),
        ("x + y; x + (1 + 1/10^30)*y >= 2", None),
        ("x + y + x*y; x + y >= 2", None),
    ],
)
def test_a_dual_bound_needs_the_right_sign_and_every_term(text, bound):
    assert Dual(problem_of(text)).bound([0]) == bound
