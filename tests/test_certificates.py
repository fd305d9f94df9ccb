"""The certifier must accept what is true, and above all reject what is not."""

import numpy as np
import pytest
from flint import acb, arb, ctx

from polysolve_cli.certify.krawczyk import SquareSystem, certify_balls, certify_doubles
from polysolve_cli.kernels import balls
from tests.support.product import read


@pytest.fixture(params=["doubles", "balls"])
def certify(request):
    def certify(text, *point):
        system, points = SquareSystem(read(text).equations, True), np.array([point], complex)
        with np.errstate(all="ignore"), ctx.workprec(128):
            if request.param == "doubles":
                return certify_doubles(system, points)[0]
            return certify_balls(system, balls.from_doubles(points))[0]

    return certify


def test_the_box_holds_the_true_root(certify):
    x, y = certify("x^2 = 2, x*y = 1", 2**0.5, 0.5**0.5)
    with ctx.workprec(400):
        assert x.contains(acb(arb(2).sqrt())) and y.contains(acb(1 / arb(2).sqrt()))
    assert x.imag.is_zero() and x.rad() < 1e-25


def test_a_perturbed_point_is_rejected(certify):
    assert certify("x^2 = 2, x*y = 1", 1.1, 0.4) is None


@pytest.mark.parametrize("offset", [1e-12, 1e-8, 1e-4, 1e-3j])
def test_a_slightly_perturbed_point_is_never_passed_off_as_the_root(certify, offset):
    (x,) = certify("x^2 = 4", 2 + offset)
    assert x.contains(2) and not x.contains(acb(2 + offset))


@pytest.mark.parametrize("offset", [0, 1e-16, 1e-9, 1e-5j])
def test_a_double_root_is_rejected(certify, offset):
    assert certify("(x - 1)^2, y - x", 1 + offset, 1) is None


def test_a_small_residual_confirms_nothing(certify):
    assert certify("x^20 - 1e-30", 0.1) is None


def test_a_real_point_between_two_complex_roots_is_rejected(certify):
    assert certify("(x - 1)^2 + 1e-40", 1 + 2e-16) is None


def test_a_point_on_a_curve_is_rejected(certify):
    assert certify("x*(x - 1), x*(y - 1)", 0, 3) is None


def test_underflow_and_overflow_prove_nothing(certify):
    assert certify("x^400", 0.1) is None
    assert certify("x^400 - 1", 10) is None


def test_a_tiny_coordinate_is_not_made_zero(certify):
    box = certify("x = 1e-60, y = 1", 0, 1)
    with ctx.workprec(400):
        assert not box[0].is_zero() and box[0].contains(acb(arb(10) ** -60))
