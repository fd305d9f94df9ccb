"""The certifier must accept what is true, and above all reject what is not."""

import numpy as np
import pytest
from flint import acb, acb_mat, arb, ctx, fmpq

from examples import generators
from polysolve_cli.certify import krawczyk
from polysolve_cli.certify.krawczyk import Discs, SquareSystem, certify_balls, certify_doubles
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import BallPolynomials
from polysolve_cli.model import polynomials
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


def test_only_a_real_system_has_its_roots_made_real():
    system, points = SquareSystem(read("x = 1 + 1e-40*I").equations, False), np.ones((1, 1), complex)
    with ctx.workprec(128):
        for (box,) in (certify_doubles(system, points), certify_balls(system, balls.from_doubles(points))):
            assert not box[0].imag.is_zero()


def test_a_root_near_the_real_axis_is_not_made_real(certify):
    (x,) = certify("(x - 1)^2 + 1e-10", 1 + 1e-5j)
    assert x.imag > 0


def test_a_zero_needs_as_many_vanishing_equations_as_it_has_coordinates(certify):
    assert [z.is_zero() for z in certify("x*(z + 1), y*z + x, z = 1", 0, 0, 1)] == [True, True, False]
    assert not any(z.is_zero() for z in certify("x - y, x + y = 1e-60, z = 1", 0, 0, 1))


# Each bound on a rounding error, on input that makes that error the largest. The truth comes from balls.


def holds(discs, truth):
    with ctx.workprec(2000):
        triples = zip(discs.centres.ravel().tolist(), discs.radii.ravel().tolist(), truth, strict=True)
        return all(abs(value - centre) <= radius for centre, radius, value in triples)


def true_values(equations, point):
    with ctx.workprec(2000):
        return BallPolynomials(equations, len(point))(np.array([list(map(acb, point))], object))[0].tolist()


@pytest.mark.parametrize(
    ("text", "point"),
    [
        pytest.param("x - 1/3", [0], id="rounding to a double"),
        pytest.param("x/3 - 1/3 + 2^-200", [1], id="the ball's own radius"),
        pytest.param("x^400", [0.1], id="underflow"),
    ],
)
def test_the_enclosure_of_the_values(text, point):
    equations = read(text).equations
    discs = krawczyk.enclose_values(SquareSystem(equations, True), np.array([point], complex))
    assert holds(discs, true_values(equations, point))


def absorbed_terms():
    """∂f/∂x is 1 plus tens of thousands of terms, each just too small to change a sum of 1."""
    rest = {(1, *a): fmpq(99, 100 * 2**53) for a in generators.up_to_degree(8, 7) if any(a)}
    return [{(1,) + (0,) * 7: fmpq(1)} | rest, *(polynomials.unknown(8, i) for i in range(1, 8))]


@pytest.mark.parametrize(
    ("equations", "point", "radius"),
    [
        pytest.param(lambda: read("x^5 - y, y^3*x").equations, [1.5, 2], 0.125, id="the width of the discs"),
        pytest.param(lambda: read("x/3").equations, [1], 0, id="a rounded coefficient"),
        pytest.param(lambda: read("x^100000").equations, [1 + 150_000 * 2.0**-52], 0, id="a high power"),
        pytest.param(absorbed_terms, [1] * 8, 0, id="a long sum"),
        pytest.param(lambda: read("x^300*y^50, y").equations, [0.06, 5.5], 0, id="underflow"),
        pytest.param(
            lambda: read("1e-330*x^2*y^20, y").equations, [1, 1e10], 0, id="underflow of a coefficient"
        ),
    ],
)
def test_the_enclosure_of_the_jacobian(equations, point, radius):
    equations, points = equations(), np.array([point], complex)
    system = SquareSystem(equations, True)
    discs = krawczyk.enclose_jacobians(
        system, points, system.floating(points)[1], np.full(points.shape, radius)
    )
    partials = [polynomials.derivative(f, i) for f in equations for i in range(len(point))]
    assert np.isfinite(discs.radii).all() and holds(discs, true_values(partials, [z + radius for z in point]))


@pytest.mark.parametrize("radius", [0, 2.0**-10])
def test_the_enclosure_of_a_product(radius):
    rng = np.random.default_rng(0)
    matrix, centres = rng.uniform(1, 2, (2, 1, 6, 6)) + 0j
    discs = krawczyk.enclose_products(matrix, Discs(centres, np.full(centres.shape, radius)))
    with ctx.workprec(2000):
        shifted = acb_mat([[acb(z) + radius for z in row] for row in centres[0].tolist()])
        assert holds(discs, (acb_mat(matrix[0].tolist()) * shifted).entries())


def test_a_bound_is_rounded_upwards():
    radii = np.array([1.0, 2.0**-54]).reshape(1, 2, 1)
    discs = krawczyk.enclose_products(np.ones((1, 2, 2)), Discs(0 * radii, radii))
    assert holds(discs, [acb(fmpq(2**54 + 1, 2**54))] * 2)


@pytest.mark.parametrize(
    ("step_radius", "jacobian", "jacobian_radius", "radius"),
    [(0.25, 1, 0, 0.25), (0, 1.25, 0, 0.5), (0, 1, 0.25, 0.5)],
)
def test_each_term_of_krawczyks_operator(step_radius, jacobian, jacobian_radius, radius):
    one = np.ones((1, 1, 1))
    steps, jacobians = Discs(0.5 * one[0], step_radius * one[0]), Discs(jacobian * one, jacobian_radius * one)
    moves = krawczyk.krawczyk_discs(one, steps, jacobians, 2 * one[0])
    assert moves.centres == -0.5 and radius <= moves.radii < 1.001 * radius


@pytest.mark.parametrize(
    ("centre", "radius", "is_inside"),
    [(0, 0.6, True), (0, 0.8, False), (0.5, 0.4, False), (np.nan, 0, False)],
)
def test_the_corners_of_the_box_stay_where_the_root_is_unique(centre, radius, is_inside):
    moves = Discs(np.array([[0, centre]]), np.array([[0, radius]]))
    assert krawczyk.lie_inside(moves, np.ones((1, 2))).tolist() == [is_inside]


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
