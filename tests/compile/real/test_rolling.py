"""A sum over data becomes a loop with the same values and derivatives, in balls and in the kernels."""

import numpy as np
import pytest
from flint import acb

from polysolve_cli.compile.real.fits import residuals_of
from polysolve_cli.compile.real.minimization import minimization
from polysolve_cli.compile.real.rolling import Roller
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr.derivatives import real_gradient
from polysolve_cli.expr.graph import reached
from polysolve_cli.expr.intervals import between
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.lagrangian import Lagrangian
from tests.support.optima import model_of, over_rows

TERMS = [
    "(y[i] - a*exp(-b*t[i]) - c)^2",
    "(t[i] + 1)*abs(y[i] - a*t[i]^b)",
    "log(c) + (y[i] - a - b*t[i])^2/c^2",
    "(y[i] - a*b^t[i] + sin(c + t[i]))^4",
]
POINT = {"a": 1.25, "b": 0.75, "c": 2.5}


@pytest.mark.parametrize("term", TERMS)
def test_the_loop_has_the_values_and_slopes_of_the_sum(term):
    model = model_of(over_rows(term, 12))
    build = model.build
    written = model.objective.expression
    rolled = Roller(build, frozenset([build.unknown("b")])).rolled(written)
    assert len(reached([rolled])) < len(reached([written])) / 2

    def at_point(f):
        gradient = real_gradient(build, f)
        tape = Tape([f, *(gradient[build.unknown(name)] for name in model.unknowns)])
        return [complex(z) for z in tape.in_balls({name: acb(x) for name, x in POINT.items()})]

    assert at_point(rolled) == pytest.approx(at_point(written), rel=1e-12)


@pytest.mark.parametrize("term", TERMS)
def test_the_kernels_enclose_a_loop_and_its_gradient(term):
    model = model_of(over_rows(term, 100) + "\nb >= 0")
    problem, _ = minimization(model)
    point = np.array([[POINT[name] for name in model.unknowns]])
    local = Lagrangian(problem).derivatives(as_boxes(point), np.zeros((1, 0, 2)))
    tape = Tape([problem.objective, *problem.lagrangian_gradient([])])
    truth = np.array([float(z.real) for z in tape.in_balls({name: acb(x) for name, x in POINT.items()})])
    ends = np.vstack([local.objective, local.gradient[0]])
    assert problem.loops and local.is_smooth[0]
    assert (ends[:, 0] <= truth).all() and (truth <= ends[:, 1]).all()
    np.testing.assert_allclose(ends.mean(axis=1), truth, rtol=1e-10)


@pytest.mark.parametrize("term", TERMS)
def test_the_interval_of_a_loop_holds_its_value_and_little_more(term):
    problem, _ = minimization(model_of(over_rows(term, 100) + "\nb >= 0"))
    tape = Tape(problem.loops[:1])
    (value,) = tape.in_balls({name: acb(x) for name, x in POINT.items()})
    (found,), _ = tape.in_intervals({name: between(x - 1e-9, x + 1e-9) for name, x in POINT.items()})
    assert found.lo < value.real < found.hi < found.lo + 1e-5 * abs(value)


@pytest.mark.parametrize(
    ("term", "linear"),
    [
        (TERMS[0], {"a", "c"}),
        ("(y[i] - a*b*t[i] - c)^2", {"a", "c"}),
        ("(t[i] + 1)*(y[i] - abs(a)*t[i] - b)^2", {"b"}),
        ("(y[i] - sign(a - t[i]) - a*t[i])^2", set()),
        ("(y[i] - a*0^b)^2", {"a"}),
        ("(t[i] - 1)*(y[i] - a)^2", None),
        ("-(y[i] - a*t[i])^2", None),
        (TERMS[1], None),
    ],
)
def test_the_unknowns_in_which_a_fit_is_linear(term, linear):
    model = model_of(over_rows(term, 12))
    residuals = residuals_of(model.build, model.objective.expression)
    assert (residuals and {x.argument for x in residuals.linear}) == linear
