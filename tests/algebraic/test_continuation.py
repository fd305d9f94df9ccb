"""Large systems: every start, the last few roots, and what is said when the search stops short."""

import itertools
import json
import logging
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

from examples import generators
from polysolve_cli import LimitError, solve
from polysolve_cli.algebraic.continuation import homotopy
from polysolve_cli.algebraic.counting.count_facts import Staircase
from polysolve_cli.algebraic.counting.exact_count import confirm_upper_bound
from polysolve_cli.kernels import library
from polysolve_cli.status import Evidence
from polysolve_cli.work import finish
from tests.support.product import assert_same_points, counted, placed, run


def text_of(system):
    return generators.native_text(system)


def game(players):
    """Each equation is multilinear in the other unknowns: the roots are as many as the derangements."""
    rng, corners = (
        random.Random(players),
        [a for a in generators.up_to_degree(players, players) if max(a) <= 1],
    )
    return [generators.random_polynomial([a for a in corners if not a[i]], rng) for i in range(players)]


def planes_meeting_planes(width):
    """Schubert's problem of the 2 × width matrices: Catalan's number of roots, and far more paths."""
    rng, pairs = random.Random(width), [(i, j) for i in range(width + 2) for j in range(i)]
    rows = [
        [*map(str, unit), *(f"{name}{k}" for k in range(width))]
        for name, unit in zip("xy", [(1, 0), (0, 1)], strict=True)
    ]
    minors = [f"({rows[0][i]}*{rows[1][j]} - {rows[0][j]}*{rows[1][i]})" for i, j in pairs]
    return "\n".join(" + ".join(f"({rng.randint(-99, 99)})*{m}" for m in minors) for _ in range(2 * width))


def minors_of_a_matrix(size):
    """Random combinations of all minors of a square matrix of unknowns: for size 3, 42 roots."""
    rng, matrix = random.Random(size), sympy.Matrix(size, size, lambda i, j: sympy.Symbol(f"x{i}{j}"))
    subsets = [list(itertools.combinations(range(size), k)) for k in range(1, size + 1)]
    minors = [1, *(matrix.extract(list(r), list(c)).det() for sets in subsets for r in sets for c in sets)]
    return "\n".join(" + ".join(f"({rng.randint(-99, 99)})*({m})" for m in minors) for _ in range(size**2))


@pytest.fixture
def logged(caplog):
    with caplog.at_level(logging.INFO, "polysolve"):
        yield caplog


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (text_of(generators.dense(2, 25)), {}, (625, "proved", "total-degree start: 625")),
        (text_of(generators.dense(3, 6)), {"setting": "proj"}, (216, "proved", "total-degree start: 216")),
        (text_of(generators.katsura(9)), {}, (512, "proved", "total-degree start: 512")),
        (text_of(game(6)), {}, (265, "proved", "multihomogeneous start: 265")),
        (text_of(game(6)), {"groups": "x1|x2|x3|x4|x5|x6"}, (265, "proved", "multihomogeneous start: 265")),
        (text_of(generators.cyclic(7)), {}, (924, "proved", "polyhedral start: 924")),
        (
            text_of(generators.paper_sparse()),
            {"setting": "toric"},
            (2352, "proved", "polyhedral start: 2352"),
        ),
        (planes_meeting_planes(5), {"method": "homotopy"}, (42, "modular", "multihomogeneous start: 252")),
        (minors_of_a_matrix(3), {"method": "homotopy"}, (42, "modular", "monodromy: 42 solutions")),
        (minors_of_a_matrix(3), {"method": "homotopy", "setting": "toric"}, (42, "modular", "monodromy: 42")),
    ],
    ids=range(10),
)
def test_every_start_in_every_setting(text, options, expected, logged):
    roots, evidence, start = expected
    solution = solve(text, **options)
    assert (solution.status, solution.evidence, solution.method) == ("finite", evidence, "homotopy")
    assert solution.counts.certified == len(solution.roots) == roots and start in logged.text


@pytest.mark.parametrize("seed", range(10))
def test_continuation_and_the_normal_form_agree(seed):
    rng, size = random.Random(seed), 2 + seed % 2
    system = [
        {tuple(rng.randint(0, 4) for _ in range(size)): rng.randint(1, 9) for _ in range(4)}
        | {(0,) * size: 1}
        for _ in range(size)
    ]
    ours, theirs = (solve(text_of(system), method=method) for method in ("homotopy", "groebner"))
    assert (ours.status, ours.counts) == (theirs.status, theirs.counts)
    if ours.roots:
        assert_same_points(ours.array, theirs.array, 1e-15)


def test_paths_that_jump_are_followed_again(monkeypatch):
    begin, jumps = homotopy.Homotopy.begin, []

    def careless(self, weights, starts, effort):
        paths = begin(self, weights, starts, effort)()
        if effort is homotopy.TrackingLevel.FAST and len(starts) > 9:
            paths.points[:9] = paths.points[9]
            jumps.append(9)
        return lambda: paths

    monkeypatch.setattr(homotopy.Homotopy, "begin", careless)
    solution = solve([f"I*x1*x2 + {line}" for line in generators.lines(generators.dense(2, 15))])
    assert jumps and (solution.status, solution.method, len(solution.roots)) == ("finite", "homotopy", 225)


def test_a_root_that_every_path_loses_leaves_the_answer_incomplete(monkeypatch):
    begin = homotopy.Homotopy.begin

    def blind(self, weights, starts, effort):
        paths = begin(self, weights, starts, effort)()
        paths.points[np.abs(self.target.in_problem(paths.points).imag).max(axis=1, initial=0) < 1e-6] = np.nan
        return lambda: paths

    monkeypatch.setattr(homotopy.Homotopy, "begin", blind)
    solution = solve(text_of(generators.dense(3, 12)), quick=True)
    assert (solution.status, solution.counts.real) == ("incomplete", 0)


def test_roots_far_out_are_found_and_points_at_infinity_are_not():
    solution = solve("x*y = 1, x*(y + 1e-9) = 2, z^3 = x", method="homotopy")
    assert (solution.status, solution.method, solution.array[:, 0].tolist()) == (
        "finite",
        "homotopy",
        [1e9] * 3,
    )


@pytest.mark.parametrize("quick", [False, True])
def test_roots_whose_coordinates_differ_by_many_decades(quick):
    rng, support = random.Random(0), generators.up_to_degree(2, 8)
    system = [
        {
            a: rng.randint(1, 9) * Fraction(10) ** rng.randint(-12, 12)
            for a in (*rng.sample(support, 6), support[0])
        }
        | {tuple(2 * (i == k) for i in range(8)): 1}
        for k in range(8)
    ]
    solution = solve(text_of(system), quick=quick)
    sizes = np.abs(solution.array)
    assert (solution.status, solution.method, len(sizes)) == ("finite", "homotopy", 256)
    assert (sizes.max(axis=1) / sizes.min(axis=1)).max() > 1e25


def test_roots_in_invariant_subspaces_need_no_multiprecision(logged):
    solution = solve(text_of(generators.katsura(8)))
    assert (solution.array == 0).any(axis=1).sum() > 10
    assert {m.partition("(")[2].split()[0] for m in logged.messages if m.startswith("sharpening")} <= {"1"}


def test_a_degree_at_which_powers_of_one_half_underflow():
    solution = solve("x^3000 - 3*x^17 + x - 2", method="homotopy")
    assert (solution.status, solution.method, len(solution.roots)) == ("finite", "homotopy", 3000)


def test_clusters_of_simple_roots_are_not_deflated(logged):
    solution = solve("(x - 1)*(x - 1 - 1e-30) + y^2 - 4, y^2 - 4", method="homotopy")
    assert solution.counts.certified == 4 and "deflation" not in logged.text


def test_singular_roots_beside_many_regular_ones():
    curve = generators.lines(generators.dense(2, 17))[0]
    ours = solve([f"({curve})*(x1 - 1/7)^2 + x2^2 - 2", "(x1 + x2 + 3)*(x2^2 - 2)"], method="homotopy")
    assert (ours.status, ours.method, ours.counts.found) == ("finite", "homotopy", 57)
    assert sorted(root.multiplicity for root in ours.roots)[-3:] == [1, 2, 2]


def test_more_equations_than_unknowns():
    first, second = generators.lines(generators.dense(2, 6))
    solution = solve([first, second, f"x1*({first}) + x2*({second})"], method="homotopy")
    assert (solution.status, solution.method, len(solution.roots)) == ("finite", "homotopy", 36)


@pytest.mark.parametrize(
    ("text", "status"),
    [(text_of(generators.cyclic(4)), "infinite"), ("x*y - 1", "infinite"), ("x*y - 1, x", "none")],
)
def test_continuation_asked_for_where_there_is_nothing_to_find(text, status):
    assert solve(text, method="homotopy").status == status


def test_certified_roots_spare_the_second_groebner_basis(logged):
    solution = solve(planes_meeting_planes(7), seed=1)
    assert (solution.status, solution.evidence, solution.counts.expected) == ("finite", "modular", 429)
    assert "exact count, unfinished" in logged.text


@pytest.mark.parametrize(("roots", "confirmed"), [(155, None), (156, 156), (157, None)])
def test_a_ceiling_needs_a_staircase_of_just_that_size(roots, confirmed):
    text = text_of(generators.cyclic(6))
    basis = counted(text).traces[0].basis
    found = Staircase(basis, len(basis.steps), basis.leads, evidence=Evidence.NUMERICAL)
    ceiling = finish(confirm_upper_bound(placed(text)[0].problem, found, roots, np.random.default_rng(0)))
    assert (ceiling and ceiling.roots) == confirmed


def test_a_ceiling_from_an_unlucky_prime_is_not_confirmed():
    """The first system stands for what such a prime makes of the second: it has lost roots to infinity."""
    unlucky, true = (f"x^2 + x*y + 1, x^2 + {c}*x*y + y + 3" for c in ("1", "(1 + 1/1000)"))
    basis = counted(unlucky).traces[0].basis
    found = Staircase(basis, len(basis.steps), basis.leads, evidence=Evidence.NUMERICAL)
    outcomes = [
        finish(confirm_upper_bound(placed(text)[0].problem, found, 2, np.random.default_rng(0)))
        for text in (unlucky, true)
    ]
    assert [ceiling and ceiling.roots for ceiling in outcomes] == [2, None]


def test_quick_does_not_wait_for_the_count_and_says_so():
    solution = solve(planes_meeting_planes(7), quick=True)
    assert (solution.status, solution.counts.expected, solution.counts.certified) == ("incomplete", None, 429)
    assert [warning.code for warning in solution.warnings] == ["not_counted"]


def test_quick_never_calls_the_points_beside_a_curve_complete():
    solution = solve(text_of(generators.cyclic(8)), quick=True)
    assert (solution.status, solution.counts.certified) == ("incomplete", 1152)


@pytest.mark.parametrize(
    ("text", "evidence"),
    [(text_of(generators.cyclic(7)), "proved"), ("(x - 1)^2*y, y^2 - x", "modular")],
    ids=range(2),
)
def test_quick_is_complete_if_a_bound_is_reached_or_the_count_comes_anyway(text, evidence):
    solution = solve(text, quick=True)
    assert (solution.status, solution.evidence, solution.warnings) == ("finite", evidence, ())


@pytest.mark.parametrize("text", [text_of(generators.katsura(10)), planes_meeting_planes(6)], ids=range(2))
def test_the_bytes_do_not_depend_on_the_threads(text):
    outputs = {run("solve", "-", "-f", "json", "--threads", k, stdin=text).stdout for k in (1, 2, 5)}
    assert [json.loads(output)["method"] for output in outputs] == ["homotopy"]


def test_progress_tells_the_roots_so_far_and_out_of_how_many(caplog):
    with caplog.at_level(logging.DEBUG, "polysolve"):
        solve(text_of(generators.katsura(10)))
    assert any(
        m.startswith("continuation, ") and m.endswith(" roots of at most 1,024") for m in caplog.messages
    )


def test_too_many_roots_are_refused():
    squares = [f"x{k}^2 + x{(k + 1) % 22} - {k + 2}" for k in range(22)]
    with pytest.raises(LimitError, match="more roots than the limit of 1,000,000"):
        solve(squares, method="homotopy")
    with pytest.raises(LimitError, match="root bound is 4194304"):
        solve(squares)


@pytest.mark.parametrize("kernel", ["track", "krawczyk", "preprocess", "substitute"])
def test_a_failed_allocation_is_a_limit(kernel, monkeypatch):
    function = library._function

    def failing(name):
        if name == kernel:
            raise MemoryError
        return function(name)

    monkeypatch.setattr(library, "_function", failing)
    method = "homotopy" if kernel in ("track", "krawczyk") else "groebner"
    with pytest.raises(LimitError, match="memory"):
        solve(
            text_of(generators.dense(4, 6)) if method == "homotopy" else "x*y - 1, x^2 - y",
            method=method,
            max_memory="20M",
        )
