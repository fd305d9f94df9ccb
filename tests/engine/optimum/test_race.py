"""The algebraic methods as the rival of the branch and bound."""

import itertools
import math

import numpy as np
import pytest

from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.engine.optimum import race
from polysolve_cli.interval.optimum.attainment import is_attained
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.kernels.lagrangian import Lagrangian
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.work import finish


def job_of(text, **options):
    return Job(Input("text", content=text), Options(threads=1, **options))


def solved(text, **options):
    """In this process, which the tests have patched."""
    return job_of(text, **options).run(lambda _: None)


@pytest.fixture
def stalled(monkeypatch):
    """The search gets nowhere until it starts again on the critical points."""
    steps = OptimumSearch.steps
    started = []

    def idle(search):
        started.append(search)
        return steps(search) if started.count(search) > 1 else (0.05 for _ in range(100))

    monkeypatch.setattr(OptimumSearch, "steps", idle)


def quadratic_form(size):
    matrix = np.random.default_rng(1).integers(-9, 10, (size, size))
    form = " + ".join(f"({c})*x{i}*x{j}" for (i, j), c in np.ndenumerate(matrix))
    sphere = " + ".join(f"x{i}^2" for i in range(size))
    return f"{form}; {sphere} = 1", np.linalg.eigvalsh(matrix + matrix.T) / 2


def assert_optimum(answer, value, count, evidence="proved"):
    optimum = answer.objective
    assert (answer.status, answer.evidence, len(answer.roots)) == ("optimal", evidence, count)
    assert answer.method != "interval"
    np.testing.assert_allclose([optimum.lower, optimum.upper], value, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(("sense", "place"), [("minimize", 0), ("maximize", -1)])
def test_a_dense_form_on_a_sphere(sense, place):
    text, eigenvalues = quadratic_form(12)
    answer = solved(f"{sense}: {text}")
    assert_optimum(answer, eigenvalues[place], 2)
    assert answer.objective.all_listed


def test_a_short_search_has_no_rival(monkeypatch):
    monkeypatch.delattr(race.OptimumRace, "_most_points")
    assert solved("minimize: x^4 - x^2 + y^2").method == "interval"


def test_the_method_interval_has_no_rival(stalled):
    answer = solved(f"minimize: {quadratic_form(3)[0]}", method="interval")
    assert (answer.status, answer.method) == ("incomplete", "interval")


@pytest.mark.parametrize(
    ("text", "value", "count"),
    [
        ("x + y; x^2 + y^2 <= 2", -2, 1),
        ("x + 2*y; x^2 + y^2 <= 2; x >= 0; y >= -1", -2, 1),
        ("x^3 - 3*x; -3 <= x <= 3", -18, 1),
        ("x^4 - 2*x^2 + y^4 - 4*y^2", -5, 4),
    ],
)
def test_inner_points_edges_and_corners(stalled, text, value, count):
    assert_optimum(solved(f"minimize: {text}"), value, count)


def test_a_cusp_rests_on_a_count_modulo_primes(stalled):
    assert_optimum(solved("minimize: x; y^2 = x^3; x <= 1"), 0, 1, "modular")


@pytest.mark.parametrize(
    "text", ["(x*y - 1)^2 + x^2", "x^3 - 3*x", "x^3 - 3*x; -3 < x <= 3", "x^2 + 1/x; -2 <= x <= 2"]
)
def test_an_optimum_that_is_not_attained_is_no_critical_value(stalled, text):
    assert solved(f"minimize: {text}").status == "incomplete"


@pytest.mark.parametrize(("weight", "grows"), [(0.6, True), (0.55, False)])
def test_growth_by_the_leading_form(weight, grows):
    """The seeded form has the least value −0.575 on the sphere."""
    monomials = list(itertools.combinations_with_replacement("xyz", 4))
    coefficients = np.random.default_rng(2).integers(-9, 10, len(monomials))
    form = " + ".join(f"({c})*{'*'.join(m)}" for c, m in zip(coefficients, monomials, strict=True))
    model = parse(Input("text", content=f"minimize: {weight}*(x^2 + y^2 + z^2)^2 + {form} + x*y*z")).model(
        Options()
    )
    problem, _ = minimization(model)
    with np.errstate(all="ignore"):
        assert finish(is_attained(Lagrangian(problem), math.inf)) is grows
