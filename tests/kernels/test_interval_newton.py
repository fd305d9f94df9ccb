"""Newton's and Krawczyk's operators on real boxes: many in doubles, and one at any precision."""

from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_mat, ctx

from polysolve_cli.expr.intervals import Interval, around, between
from polysolve_cli.kernels import interval_newton
from polysolve_cli.kernels.interval_newton import (
    Linearisation,
    approximate_inverses,
    are_contracting,
    as_boxes,
    centres_and_radii,
    krawczyk,
    linearised,
    newton,
)
from polysolve_cli.kernels.real_system import RealSystem, centre_of
from tests.support.intervals import assembled, assert_hold, exact, hard_numbers, problem_of

SYSTEM = "variables: x, y\nexp(x) + y^2 = 11\nexp(2*x)*y - atan(y - 3) = 12"  # at (log 2, 3)


@pytest.fixture(autouse=True)
def quietly():
    with np.errstate(all="ignore"), ctx.workprec(200):
        yield


def root():
    return [around(arb(2).log()), between(3, 3)]


def with_jacobians(jacobians):
    enclosures = None, np.ones(len(jacobians), bool), jacobians
    program = SimpleNamespace(enclose=lambda *_, **__: enclosures)
    compiled = SimpleNamespace(program=program, equations=range(jacobians.shape[1]))
    return linearised(
        SimpleNamespace(equations_alone=compiled), np.zeros((len(jacobians), jacobians.shape[2], 2))
    )


def test_boxes_and_their_centres_and_radii_hold_each_other():
    numbers = hard_numbers()[np.abs(hard_numbers()) < 1e300]
    boxes = np.concatenate([np.sort(np.random.default_rng(1).choice(numbers, (500, 2))), as_boxes(numbers)])
    centres, radii = centres_and_radii(boxes)
    reached = exact(centres)[:, None] + exact(radii)[:, None] * [-1, 1]
    assert_hold(boxes, as_boxes(centres))
    assert_hold(reached, exact(boxes))
    assert_hold(exact(as_boxes(centres, radii)), reached)


def test_an_unbounded_interval_has_the_centre_zero():
    centres, radii = centres_and_radii(np.array([[-np.inf, np.inf], [1, np.inf]]))
    assert centres.tolist() == [0, 0] and radii.tolist() == [np.inf, np.inf]


@pytest.mark.parametrize("radius", [0, 1e-3, 1e3])
def test_the_contraction_bounds_that_of_every_jacobian(radius):
    rng = np.random.default_rng(2)
    jacobians = as_boxes(rng.normal(size=(60, 3, 3))) + radius * rng.random((60, 3, 3, 2)) * [-1, 1]
    jacobians[:10, 0] = jacobians[:10, 1]
    inverses, contractions = with_jacobians(jacobians)
    for row in range(3):
        is_positive = inverses[:, row, :, None] > 0
        for side in (is_positive, ~is_positive):
            worst = exact(np.where(side, jacobians[..., 0], jacobians[..., 1]))
            misfit = np.eye(3, dtype=int) - exact(inverses) @ worst
            assert (np.abs(misfit[:, row]) <= exact(contractions[:, row])).all()


def test_a_contraction_allows_for_small_terms_that_a_long_sum_drops():
    centres = np.eye(64)
    centres[0, 1:] = -1
    radii = np.zeros((64, 64))
    radii[:, 0] = 2.0**-24
    radii[0, 0] = 2.0**30
    jacobians = np.stack([centres - radii, centres + radii], axis=-1)[None]
    assert with_jacobians(jacobians).contractions[0, 0, 0] >= exact(radii[:, 0]).sum()


def test_a_contraction_that_underflows_is_still_bounded():
    jacobians = np.array([[[(1e100, 1e100), (-1e-300, 1e-300)], [(0, 0), (1, 1)]]])
    assert with_jacobians(jacobians).contractions[0, 0, 1] > 0


@pytest.mark.parametrize(("scale", "error", "radius"), [(1, 0, 0), (1, 9, 0), (0, 0, 1), (1e-200, 0, 0)])
def test_krawczyks_spread_holds_every_rounding(scale, error, radius):
    rng = np.random.default_rng(3)
    linear = Linearisation(scale * rng.normal(size=(60, 3, 3)), rng.random((60, 3, 3)))
    residuals = as_boxes(scale * rng.normal(size=(60, 3))) + error * rng.random((60, 3, 2)) * [-1, 1]
    radii = radius * rng.random((60, 3))
    steps, spreads = krawczyk(linear, residuals, radii)
    terms = -exact(linear.inverses)[..., None] * exact(residuals)[:, None]
    reach = (exact(linear.contractions) * exact(radii)[:, None]).sum(axis=2)
    assert (exact(steps) - exact(spreads) <= terms.min(axis=3).sum(axis=2) - reach).all()
    assert (exact(steps) + exact(spreads) >= terms.max(axis=3).sum(axis=2) + reach).all()


def test_krawczyks_image_holds_the_root_and_is_quadratically_small():
    compiled = assembled(SYSTEM)
    rng = np.random.default_rng(4)
    radii = 2.0 ** rng.uniform(-45, -4, (100, 1)) * np.ones(2)
    centres = [np.log(2), 3] + radii * rng.uniform(-0.9, 0.9, (100, 2))
    residuals = compiled.program.enclose(as_boxes(centres), compiled.equations).values
    steps, spreads = krawczyk(linearised(compiled, as_boxes(centres, radii)), residuals, radii)
    assert_hold(as_boxes(centres + steps, spreads), np.array([x.in_doubles() for x in root()]))
    assert (spreads < 30 * radii**2 + 1e-13).all()


@pytest.mark.parametrize(
    ("text", "box", "is_injective"),
    [
        ("exp(x) = 2", (0, 1), True),
        ("exp(x) = 2 + x", (-2, 2), False),
        ("sin(x) = x/9", (-0.1, 3), False),
        ("x + abs(x)/2 = 1", (-2, 2), True),
        ("x/2 + abs(x) = 1", (-2, 0.7), False),
        ("x - sign(x) = 0", (-1, 1), False),
        ("x + 1e-9*log(x) = 1", (-1, 2), False),
        ("sqrt(x) = 1", (0, 2), False),
        ("x + 1e-9*x^2.5 = 1", (-1, 2), False),
    ],
)
def test_only_a_box_with_at_most_one_root_is_contracting(text, box, is_injective):
    contractions = linearised(assembled(text), np.array([[box]], float)).contractions
    image = RealSystem(problem_of(text)).image([between(*box)])
    assert not np.isnan(contractions).any()
    assert are_contracting(contractions)[0] == bool(image and image.is_injective) == is_injective


def test_a_matrix_contracts_if_its_spectral_radius_is_below_one():
    rng = np.random.default_rng(5)
    matrices = rng.random((50, 4, 4))
    matrices /= np.abs(np.linalg.eigvals(matrices)).max(axis=1)[:, None, None]
    scales = 10.0 ** rng.uniform(-3, 3, (50, 4, 1))
    matrices = matrices * scales / scales.transpose(0, 2, 1)
    assert are_contracting(0.98 * matrices).all()
    for factor in (1 + 1e-12, 3, np.inf):
        assert not are_contracting(factor * matrices).any()


@pytest.mark.parametrize("weight", [1, 5e-324])
def test_no_choice_of_weights_makes_a_matrix_contract_by_rounding(monkeypatch, weight):
    rows = np.random.default_rng(6).dirichlet(np.ones(9), 500)
    matrices = rows[exact(rows).sum(axis=1) >= 1][:, None].repeat(9, axis=1)
    monkeypatch.setattr(interval_newton, "approximate_inverses", lambda x: weight * np.eye(9) + 0 * x)
    assert not are_contracting(matrices).any()


def test_slopes_beyond_the_doubles_show_nothing():
    box = [between(0, 1)] * 2
    jacobian = arb_mat([[1, arb(0, arb(2) ** 3000)], [arb(0, 2.0**-500), 1]])
    assert not RealSystem(problem_of(SYSTEM)).image(box, jacobian).is_injective
    assert RealSystem(problem_of("sqrt(x) = 1")).jacobian(box[:1]) is None


def test_singular_and_oblong_matrices_are_inverted_by_least_squares():
    for matrix in np.array([[[1.0, 2], [2, 4]]]), np.array([[[1.0, 2, 3], [1e9, 0, 1e9]]]):
        assert np.allclose(matrix @ approximate_inverses(matrix) @ matrix, matrix, atol=1e-5)


def test_newton_converges_where_it_can_and_leaves_a_lost_point():
    points, _, has_converged = newton(assembled("log(x) + x = 1"), np.array([[1.5], [-1.0]]), 8)
    assert has_converged.tolist() == [True, False]
    assert points[:, 0] == pytest.approx([1, -1], rel=1e-14)


def test_a_root_is_isolated_and_sharpened_to_the_precision():
    system = RealSystem(problem_of(SYSTEM))
    box = system.sharpened(system.isolating_box([between(0.69, 0.69), between(3.01, 3.01)]))
    with ctx.workprec(400):
        assert all(x.holds(y) and x.width < 2.0**-190 for x, y in zip(box, root(), strict=True))


@pytest.mark.parametrize(
    "text", ["exp(x) = 1 + x + 1e-30*x^2 - 1e-40", "exp(x) = 1 + x", "sign(x) + x = 1/2", "1/x = x^3/9"]
)
def test_no_root_is_isolated_at_a_near_miss_a_tangency_a_jump_or_a_pole(text):
    assert RealSystem(problem_of(text)).isolating_box([between(1e-9, 1e-9)]) is None


@pytest.mark.parametrize(
    ("box", "is_inside"), [((0.6, 0.8), True), ((0.6, 0.69), False), ((0.7, 0.8), False)]
)
def test_an_image_is_inside_only_round_a_root(box, is_inside):
    assert RealSystem(problem_of("exp(x) = 2")).image([between(*box)]).is_inside == is_inside


def test_a_centre_lies_in_a_box_whose_ends_have_more_bits_than_the_precision():
    x = Interval(arb(1) + 2.0**-100, arb(1) + 2.0**-99)
    with ctx.workprec(64):
        assert x.holds(centre_of([x])[0])


@pytest.mark.parametrize(
    ("box", "holds"),
    [
        ((1, 2), [True, True, True]),
        ((0, 1), [None, True, None]),
        ((0, 0), [False, True, False]),
        ((-1, 0), [False, None, None]),
        ((-2, -1), [False, False, True]),
    ],
)
def test_a_relation_is_decided_only_if_all_points_agree(box, holds):
    system = RealSystem(problem_of("sin(x) = x/9, x > 0, x >= 0, x != 0"))
    assert system.relations([between(*box)]) == (holds, True)


def test_a_box_may_solve_only_where_a_cancelled_term_is_defined():
    system = RealSystem(problem_of("x^2 + log(x) = 1 + log(x)"))
    boxes = [(0.9, 1.1), (-1.1, -0.9), (2, 3)]
    assert [system.may_solve([between(*box)]) for box in boxes] == [True, False, False]
    assert not system.relations([between(-1, 1)])[1]


@pytest.mark.parametrize(
    ("rows", "is_full"),
    [
        ([[(1, np.inf), (-np.inf, np.inf)]], True),
        ([[(0, 1), (-1, 0)]], False),
        ([[(1, 1), (2, 2), (0, 0)], [(2, 2), (4, 4), (0, 0)]], False),
        ([[(3, 3), (1, 1)], [(1, 1), (1 / 3, np.nextafter(1 / 3, 1))]], False),
        ([[(1, 1), (-np.inf, np.inf), (0, 0)], [(0, 0), (-np.inf, np.inf), (2, 3)]], True),
        ([[(1, 2), (1, 2)], [(1, 2), (3, 4)]], False),
        ([[(1, 2), (1, 2)], [(1, 2), (5, 6)]], True),
    ],
)
def test_full_rank_is_claimed_only_for_every_matrix_in_the_intervals(rows, is_full):
    with np.errstate(all="ignore"):
        assert interval_newton.have_full_rank(np.array([rows], float)).tolist() == [is_full]
