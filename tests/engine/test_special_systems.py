"""Systems that are not generic."""

import logging
import re
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from examples import generators
from polysolve_cli import LimitError, solve
from polysolve_cli.engine.sources import random_starts
from tests.support.product import EXAMPLES, assert_same_points


def listed(solution):
    return [
        (*point, root.multiplicity)
        for point, root in zip(solution.array.tolist(), solution.roots, strict=True)
    ]


def codes(solution):
    return [warning.code for warning in solution.warnings]


@pytest.mark.parametrize(
    ("text", "evidence", "roots"),
    [
        ("x^2 = 4, 0, 3x^2 = 12", "proved", [(-2, 1), (2, 1)]),
        ("x^2 - 1, x^3 - 1", "modular", [(1, 1)]),
        ("(x - 1)*(x - 2), (x - 1 - exp(-200))*(x - 2)*(x + 5)", "modular", [(2, 1)]),
        ("(x - 1)^2*(x - 2), (x - 1)^2*(x - 2 - exp(-1000))*(x + 5)", "modular", [(1, 2)]),
        ("x = (2 + 11*I)^(1/3) + (2 - 11*I)^(1/3)", "proved", [(4, 1)]),
        ("x^400*(x - 1)", "modular", [(0, 400), (1, 1)]),
        ("x^3, y^2", "modular", [(0, 0, 6)]),
        ("x^2, x*y, y^2", "modular", [(0, 0, 3)]),
        ("(x^2 - 1)/(x - 1)", "modular", [(-1, 1)]),
        ("x/x*x*(x - 2)", "proved", [(2, 1)]),
        ("1/(1/x) = x^2", "proved", [(1, 1)]),
        ("x*(x - 1e-80), y - 1 - x", "proved", [(0, 1, 1), (1e-80, 1, 1)]),
        ("x + y = 1e-90 + 1, x + 2y = 2 + 1e-90", "proved", [(1e-90, 1, 1)]),
        ("(x - 1)*(x - I)^2", "modular", [(1, 1), (1j, 2)]),
        ("(x - 1)*(x - 2 - 1e-50*I)", "proved", [(1, 1), (2 + 1e-50j, 1)]),
        ("setting: toric\nx*(x - 1), x*(y - 1)", "proved", [(1, 1, 1)]),
        ("setting: toric\nx + 1/x = 2", "modular", [(1, 2)]),
        ("setting: proj\ny = x^2, x = 1", "proved", [(0, 0, 1, 1), (1, 1, 1, 1)]),
        ("setting: proj\ny = x^2, y = x^2 + 1", "modular", [(0, 0, 1, 4)]),
        ("setting: proj\nx*y, y*z, x*z", "modular", [(0, 0, 1, 1), (0, 1, 0, 1), (1, 0, 0, 1)]),
        ("groups: x | y\nx*y = 1, x*y = 2, x*y^2 = y", "modular", [(0, 1, 1, 0, 1), (1, 0, 0, 1, 1)]),
    ],
)
def test_finite(text, evidence, roots):
    solution = solve(text)
    assert (solution.status, solution.evidence, listed(solution)) == ("finite", evidence, roots)
    assert [root.real for root in solution.roots] == [not np.iscomplex(root).any() for root in roots]


@pytest.mark.parametrize(
    "text",
    [
        "x = 1, x = 1 + 1e-300",
        "x + y, 1",
        "1/x",
        "setting: toric\nx*y, x - 1",
        "setting: proj\nx + y, x - y",
        "x - x + 1",
    ],
)
def test_none(text):
    assert (solve(text).status, solve(text).counts.expected) == ("none", 0)


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("x*(x - 1), x*(y - 1)", 1),  # reaches the mixed volume of its own supports
        ("x - x", 1),
        ("x + y + z", 2),
        ("x*z, y*z", 2),
        ("(x^2 + y^2 + 1)^2", 1),
        ("setting: proj\nx*y = z^2", 1),
        ("groups: x | y\nx*y = 1", 1),
    ],
)
def test_infinite(text, dimension):
    solution = solve(text)
    assert (solution.status, solution.dimension, solution.roots) == ("infinite", dimension, ())
    assert solution.samples and all(s.residual < 1e-14 and not s.certified for s in solution.samples)


def test_samples_from_random_starts(monkeypatch, caplog):
    monkeypatch.setattr(random_starts, "SECONDS", 0.0)
    with caplog.at_level(logging.INFO, "polysolve"):
        solution = solve(generators.native_text(generators.cyclic(4)))
    assert solution.samples and caplog.text.count("exact count") == 1
    assert all(abs(complex(s.values["x1"]) + complex(s.values["x3"])) < 1e-14 for s in solution.samples)


def test_samples_lie_on_the_largest_component():
    assert {sample.values["z"] for sample in solve("x*z, y*z").samples} == {(0, 0)}


@pytest.mark.parametrize("seed", range(3))
def test_a_point_that_misses_by_1e_minus_120_is_no_root(seed):
    solution = solve("x^2 - 1000x + 1, (y - 1)*(y - 2), (y - 1 - x^40)*(y - 2)*(y + 5)", seed=seed)
    assert (solution.status, solution.array[:, 1].tolist()) == ("finite", [2, 2])


@pytest.mark.parametrize(
    ("text", "real"), [("x^2 + y^2 = 2, x^2 + y = 2", 4), ("x^2 = 2, y = I*(x^2 - 2) + 1", 2)]
)
def test_many_digits_beside_parts_that_only_a_count_shows_to_be_zero(text, real):
    solution = solve(text, digits=100)
    assert (solution.status, solution.counts.real) == ("finite", real)


def test_a_sum_of_many_fractions():
    assert solve(" + ".join(f"1/(x - {k})" for k in range(40))).counts.real == 39


@pytest.mark.parametrize(
    ("text", "tolerance", "points"),
    [
        ("x - 1, x - 1.001, x - 5", 1e-2, []),
        ("x - 1, x - 1.001, x - 1.002", 1e-2, [1.001]),
        ("(x - 0.3)^6, (x - 0.3)^6*(x + 3)", 1e-3, [0.3]),
        ("(x - 1)*(x - 1.00000001), (x - 1)*(x - 1.00000001)*(x + 2)", 1e-20, [1, 1.00000001]),
        ("(x - 1e-20)*(x - 1)*(x - 2), (x - 1.00001e-20)*(x - 1.00001)*(x - 2.0001)", 1e-3, [1e-20, 1, 2]),
    ],
)
def test_every_measurement_counts(text, tolerance, points):
    solution = solve(text, tolerance=tolerance)
    assert solution.status == "approximate"
    np.testing.assert_allclose(solution.array.ravel(), points, rtol=1e-4)


def test_measurements_that_leave_a_line_free_are_incomplete():
    assert solve("x + y = 1, x + y = 1.0001, x + y = 1.0002", tolerance=1e-2).status == "incomplete"


@pytest.mark.parametrize("power", [1, 3])
def test_a_thousand_digits(power):
    solution = solve(f"(x^2 - 2)^{power}, y*1e40 = x", digits=1000, positive=True)
    with localcontext(prec=1000):
        assert [v.re for v in solution.roots[0].values.values()] == [
            Decimal(2).sqrt(),
            Decimal("2e-80").sqrt(),
        ]


def test_roots_beyond_doubles_are_printed_truly():
    solution = solve("x^2 = 1e800, x*y = 1", positive=True)
    assert [v.re for v in solution.roots[0].values.values()] == [Decimal("1e400"), Decimal("1e-400")]
    assert codes(solution) == ["outside_double_range"]


def test_wilkinsons_polynomial():
    assert solve("*".join(f"(x - {k})" for k in range(1, 61))).array.ravel().tolist() == list(range(1, 61))


def test_roots_of_very_different_sizes():
    exponents = range(-60, 61, 20)
    solution = solve(["*".join(f"(x + y - 1e{k})" for k in exponents), "x = y*(1 + x + y)"])
    assert solution.counts.certified == 7
    np.testing.assert_allclose(solution.array.sum(axis=1), [10.0**k for k in exponents], rtol=1e-14)


@pytest.mark.parametrize("method", ["svd", "lu"])
def test_the_clustered_schur_form_alone_finds_higher_multiplicities(method):
    solution = solve("(x - 1)^3*(x + 2), y^2 = x*y", method=method)
    assert listed(solution) == [(-2, -2, 1), (-2, 0, 1), (1, 0, 3), (1, 1, 3)]


def tangent_curves(degree):
    """Two dense curves that touch at (1, 1)."""
    system = generators.dense(2, degree)
    for f in system:
        for i, linear in enumerate([(1, 0), (0, 1)]):
            f[linear] += 1 - sum(c * a[i] for a, c in f.items())
        f[0, 0] -= sum(f.values())
    return system


def test_a_double_root_among_many_stays_on_the_fast_path(caplog):
    with caplog.at_level(logging.INFO, "polysolve"):
        solution = solve(generators.native_text(tangent_curves(27)))
    assert (solution.status, solution.counts.found, solution.counts.certified) == ("finite", 729, 727)
    assert [root for root in listed(solution) if root[2] > 1] == [(1, 1, 2)]
    assert solution.method == "homotopy" and "Gröbner basis in" not in caplog.text


def test_a_double_root_split_by_rounding_is_two_roots_and_a_warning():
    system = tangent_curves(17)
    system[0][0, 0] += Fraction(1, 10**19)
    solution = solve(generators.native_text(system))
    assert (solution.evidence, solution.counts.certified) == ("proved", 289)
    assert "rounding_close_roots" in codes(solution)


def test_an_enormous_root_from_rounding_is_listed_with_a_warning():
    solution = solve("(x - 1)*(x - 2)*(x + 3)*(0.333333333*x - x/3 + 1)")
    assert (solution.array[-1, 0], codes(solution)) == (3e9, ["rounding_large_roots"])


def test_a_sparse_affine_system_has_the_roots_of_its_torus_and_those_beside_it():
    text = [
        "3x^9*y^2*z + 2x*y^7*z^3 - 5y*z^8 + 7x",
        "x^2*y^8*z + 4x^7*z^2 - 3x*y*z^7 + 2y - 5",
        "2x^6*y*z^5 - y^6*z^2 + 3x^3*y^3 + z - 2y + 5",
    ]
    affine, torus = solve(text), solve(text, setting="toric", method="lu")
    assert affine.status == torus.status == "finite"
    assert affine.array[affine.array.all(axis=1)].tolist() == torus.array.tolist()
    assert [0, 2.5, 0] in affine.array.tolist()


def test_hints():
    assert codes(solve("x^2 + y^2 = z^2, x = y")) == ["try_projective", "try_formula", "try_isolated"]
    assert codes(solve(EXAMPLES / "trilateration.txt")) == ["try_tolerance"]


def test_trilateration_within_a_tolerance():
    solution = solve(EXAMPLES / "trilateration.txt", tolerance=1e-3)
    assert (solution.status, solution.evidence, solution.counts.real) == ("approximate", "numerical", 1)
    assert_same_points(solution.array, [[3, 4, 2]], 2e-3)
    assert solve(EXAMPLES / "trilateration.txt", tolerance=1e-9).roots == ()


def test_five_point_pose_from_doubles():
    import sympy

    rng, unknowns = np.random.default_rng(3), sympy.symbols("x y z")
    first, second = (np.column_stack([rng.normal(size=(5, 2)), np.ones(5)]) for _ in range(2))
    basis = np.linalg.svd(np.einsum("ki,kj->kij", first, second).reshape(5, 9))[2][5:].reshape(4, 3, 3)
    essential = sum(
        (u * sympy.Matrix(b) for u, b in zip(unknowns, basis, strict=False)), sympy.Matrix(basis[3])
    )
    gram = essential * essential.T
    equations = [
        sympy.expand(f)
        for f in [essential.det(method="berkowitz"), *(2 * gram * essential - gram.trace() * essential)]
    ]
    assert solve(equations).status == "none"
    solution = solve(equations, tolerance=1e-9)
    assert solution.counts.distinct == 10
    for point in solution.array:
        assert abs(np.linalg.det(np.tensordot([*point, 1], basis, 1))) < 1e-9 * (1 + abs(point).max()) ** 3


def test_a_system_too_large_for_memory_is_refused_with_its_bound():
    with pytest.raises(LimitError, match=r"root bound is 262144.*MB of memory.*Try"):
        solve(generators.native_text(generators.dense(6, 8)), max_memory="100M")
    with pytest.raises(LimitError, match=r"root bound is 262144.*TB of memory.*Try"):
        solve(generators.native_text(generators.dense(6, 8)), max_memory="8G", method="lu")


def test_a_huge_bound_with_few_roots_is_solved():
    assert (
        solve([f"x{k} = x{k - 1}^2" for k in range(1, 20)] + ["x0 = -1"], max_memory="1G").counts.found == 1
    )


def test_a_deep_origin_is_kept_out_of_the_eigenvalues(caplog):
    with caplog.at_level(logging.INFO, "polysolve"):
        solution = solve("x^7 = 2*y^6, y^7 = z^6, z^7 = x^6")
    assert (solution.status, solution.counts.found, solution.counts.certified) == ("finite", 343, 127)
    assert [root for root in listed(solution) if root[3] > 1] == [(0, 0, 0, 216)]
    assert (
        re.findall(r"eigenvalues \((\d+)", caplog.text).count("343") == 0 < caplog.text.count("eigenvalues")
    )


def test_a_deep_root_at_a_rational_point_needs_no_traces(caplog):
    with caplog.at_level(logging.INFO, "polysolve"):
        solution = solve("x^7 = (y - 1/3)^6, (y - 1/3)^7 = x^6")
    assert (solution.status, solution.counts.found, solution.counts.certified) == ("finite", 49, 13)
    assert [root for root in listed(solution) if root[2] > 1] == [(0, 1 / 3, 36)]
    assert "count of the multiplicities" in caplog.text and "traces" not in caplog.text


@pytest.mark.parametrize(
    ("text", "distinct", "real"),
    [
        ("x^2 - 2*x + 1 + 1e-600", 2, 0),
        ("(x - 1)^2 - 1e-6000", 2, 2),
        ("((x - 1/3)^3 + 1e-900)*(x^2 + 3)", 5, 1),
        ("((x - 1)^2 - 1e-100)*((x - 1)^2 - 1e-700)*(x + 1)^2", 5, 5),
        ("(x - sqrt(2))^2 + 1e-600", 2, 0),
        ("(x + y - 1)^2 + 1e-600, x - 2*y", 2, 0),
    ],
)
def test_roots_that_are_very_close(text, distinct, real):
    solution = solve(text)
    assert (solution.status, solution.counts.distinct, solution.counts.real) == ("finite", distinct, real)


def test_a_curve_on_a_hyperplane_stops_the_sparse_route():
    rest = [
        "3*x^5*y - 2*y^4*z + z^5 + y + 2",
        "x*y^5 + 7*z^4*x - y^2*z^3 + x^4 - 5",
        "x^5 - y^5*z + 2*z^5*y + y - 3",
    ]
    solution = solve(f"x - 2 + z*({rest[0]}), 2*x - 4 + z*({rest[1]}), z*(1 + z*({rest[2]}))")
    assert (solution.status, solution.dimension, solution.roots) == ("infinite", 1, ())


@pytest.mark.parametrize("huge", ["10^175", "2^600", "exp(900)"])
@pytest.mark.parametrize(("first", "shifts"), [("(u - 1)^2", [1]), ("(u^2 - 2)^2", [-(2**0.5), 2**0.5])])
def test_a_multiple_root_that_two_precisions_would_round_alike(huge, first, shifts):
    solution = solve(f"{first}, t = (1 + 1/{huge})*u, a = {huge}*(t - u) + 5, b = (a + u + t + 1)^5")
    assert solution.status == "finite"
    np.testing.assert_allclose(solution.array[:, 0], np.add(5, shifts), rtol=1e-15)


def test_a_sample_is_no_near_miss():
    solution = solve("(x^130 + y^130 + 1)*(x - y - 1), (x^130 + y^130 + 1)*(x - y - 1 - exp(-900))")
    gaps = [abs(complex(s.values["x"]) - complex(s.values["y"]) - 1) for s in solution.samples]
    assert gaps and min(gaps) > 1e-6


@pytest.mark.parametrize("tiny", ["1/7", "1e-30", "1e-400", "exp(-200)", "exp(-900)"])
@pytest.mark.parametrize(("more", "last"), [("", "z + u = 1"), (", t", "z - t^2 + 2, u - t^2 + 3")])
def test_a_replay_that_loses_a_pivot_does_not_exchange_multiplicities(tiny, more, last):
    equations = f"w = p, w - p + {tiny}*(q - p), p = z^2*u^3, q = z^2*u^3 + z^3*u^2, {last}"
    solution = solve(f"variables: w, p, q, z, u{more}\n{equations}")
    assert solution.status == "finite"
    assert {(root.values["z"] == (0, 0), root.multiplicity) for root in solution.roots} == {
        (True, 3),
        (False, 2),
    }
