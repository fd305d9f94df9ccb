"""The certifier must accept what is true, and above all reject what is not."""

import numpy as np
import pytest
from flint import acb, arb, ctx

from polysolve_cli.certify.krawczyk import SquareSystem, certify_balls, certify_doubles
from polysolve_cli.kernels import balls
from tests.support.product import read


def in_doubles(system, points):
    boxes, holds = certify_doubles(system, points, 0 * points, points)
    return [box if is_certified else None for box, is_certified in zip(boxes.boxes(), holds, strict=True)]


@pytest.fixture(params=["doubles", "balls"])
def certify(request):
    def certify(text, *point):
        system, points = SquareSystem(read(text).equations, True), np.array([point], complex)
        with np.errstate(all="ignore"), ctx.workprec(128):
            if request.param == "doubles":
                return in_doubles(system, points)[0]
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


def test_only_a_real_system_has_its_roots_made_real():
    system, points = SquareSystem(read("x = 1 + 1e-40*I").equations, False), np.ones((1, 1), complex)
    with ctx.workprec(128):
        for (box,) in (in_doubles(system, points), certify_balls(system, balls.from_doubles(points))):
            assert not box[0].imag.is_zero()


def test_a_root_near_the_real_axis_is_not_made_real(certify):
    (x,) = certify("(x - 1)^2 + 1e-10", 1 + 1e-5j)
    assert x.imag > 0


def test_a_zero_needs_as_many_vanishing_equations_as_it_has_coordinates(certify):
    assert [z.is_zero() for z in certify("x*(z + 1), y*z + x, z = 1", 0, 0, 1)] == [True, True, False]
    assert not any(z.is_zero() for z in certify("x - y, x + y = 1e-60, z = 1", 0, 0, 1))


@pytest.mark.parametrize("seed", range(4))
def test_a_box_holds_exactly_one_root_of_a_close_pair(certify, seed):
    rng, boxes = np.random.default_rng(seed), 0
    for gap in 10.0 ** -np.arange(1, 13):
        text, roots = f"(x - 1)*(x - 1 - {gap:.0e})", [acb(1), acb(1 + arb(f"{gap:.0e}"))]
        for offset in gap * rng.uniform(0, 1, 8) ** 4:
            if box := certify(text, 1 + offset):
                boxes += 1
                assert [box[0].overlaps(root) for root in roots].count(True) == 1
    assert boxes > 20
