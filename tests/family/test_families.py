"""A member of a family has the answer that it has alone."""

import random

import numpy as np
import pytest

from examples.family_generators import three_points
from polysolve_cli import InputError, prepare, solve
from polysolve_cli.family.neighbours import Neighbours
from polysolve_cli.family.tracked import Reason
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input
from polysolve_cli.results import Answer
from polysolve_cli.runtime.families import RowsJob, packed
from polysolve_cli.status import Evidence
from tests.hunt.arrays import gist

ELLIPSE = "variables: x, y\nparameters: a, b, c, d = 3\na*x^2 + y^2 = b\n(x*y - c)*(x - d*y)"


def alone(text, row, **keywords):
    try:
        return solve(text, parameters=row, **keywords)
    except InputError:
        return None


def assert_as_alone(text, rows, **keywords):
    for row, found in zip(rows, prepare(text, **keywords).solve_many(rows), strict=True):
        if (expected := alone(text, row, **keywords)) is None:
            assert found.status == "error", row
        else:
            assert gist(found) == gist(expected), row
            assert list(Evidence).index(found.evidence) <= list(Evidence).index(expected.evidence), row


def solved_together(text, rows, **keywords):
    """For each row, whether the family's own route answers it."""
    options, texts = Options(**keywords), [list(map(str, row.values())) for row in rows]
    family = packed(parse(Input("text", content=text)), options, dict(zip(rows[0], texts[0], strict=True)))
    result = RowsJob(Input("text"), options, family=family, rows=texts).run()
    return [isinstance(own, Answer) for own in result.outcomes]


def rows_of(names, *values):
    return [dict(zip(names, row.split(), strict=True)) for row in values]


# Each has two ordinary rows, and then special ones.
FAMILIES = {
    "a bound": (
        ELLIPSE,
        rows_of("abcd", "1 5 2 3", "2 7 1 5", "1 4 2 3", "0 4 2 3", "-1 0 2 1", "-1 3 0 1", "1 0 0 0"),
    ),
    "a count": (
        "x^2 + y^2 = a, (x - c)^2 + y^2 = b",
        rows_of("abc", "1 2 1.5", "3 1 2", "1 1 0", "1 1 2", "1 2 0"),
    ),
    "a curve beside all the roots": (
        "x*(x - 1) = 0, x*(y - 2) = a*(1 - x), x*(z - 3) = b*(1 - x)",
        rows_of("ab", "1 2", "-3 0.5", "0 0"),
    ),
    "a curve beside all the roots, with every term": (
        "(x + 1)*(x - 1), (x + 1)*(y - 2) + (a - 1)*(x - 1)",
        rows_of("a", "2", "-3", "1"),
    ),
    "extra equations": (
        "(x - a)*(x - b), (x - a)*(y - 1), (y - 1)*(y - c), (x - b)*(y - c)",
        rows_of("abc", "1 2 3", "-2 0.5 7", "1 1 3", "1 2 1", "1 1 1"),
    ),
    "poles": ("1/(x - a) + 1/(x - b) = y/c, y = x", rows_of("abc", "1 2 3", "4 -1 2", "1 1 3", "1 2 0")),
    "many poles": (
        "1/(x-a) + 2/(x-b) + 3/(y-1) + 4/(x-y) = 1, 5/(x-a) + 1/(x-b) + 1/(y-1) + 2/(x-y) = 3",
        rows_of("ab", "2 3", "5 -1", "2 2"),
    ),
    "the torus": ("setting: toric\nx^2 + a*y = b, x*y = c + x", rows_of("abc", "1 2 3", "2 -1 5", "1 2 0")),
    "projective": ("setting: proj\na*x^2 + y^2 = 3, x*y = b", rows_of("ab", "1 2", "5 1", "0 2", "1 1.5")),
    "zeros in every row": ("x*(a - x - y), y*(1 - b*x - y)", rows_of("ab", "2 3", "0.5 0.25", "1 3", "1 1")),
    "an unknown that is always zero": (
        "x + y^2 + z = a, y^2 + z - x = a, y*z + x + y = b",
        rows_of("ab", "2 3", "5 -1", "2 0", "-1 0"),
    ),
    "complex coefficients": ("x^2 + a*I*y = 1, x*y = b", rows_of("ab", "1 2", "3 -1", "0 2")),
    "functions of parameters": (
        "x^2 + y^2 = sqrt(a), (x - cos(t))^2 + (y - sin(t))^2 = 1/a",
        rows_of("at", "2 0.3", "3 1.7", "-2 0.3", "0 1", "1 pi/3"),
    ),
    "angles": (
        "2*cos(s) + cos(s + t) = a, 2*sin(s) + sin(s + t) = b",
        rows_of("ab", "1.5 1.2", "-2 0.7", "3 0", "0 0", "-1 0"),
    ),
    "a parameter in degrees": (
        "cos(a°) + 3*cos(s) - 2.5*cos(t) = 3, sin(a°) + 3*sin(s) - 2.5*sin(t) = 0",
        rows_of("a", "31", "97.5", "0", "180"),
    ),
    "radicals and relations": (
        "sqrt(x + a) = x - b\nx < c\nshow: r = log(x)/c",
        rows_of("abc", "2 0.5 9", "3 1 2", "2 0 2", "2 -2 9", "2 0 0"),
    ),
    "conjugates": ("z*conj(z - 1) = -a - b*I", rows_of("ab", "0.1 0.2", "3 0.5", "0.25 0", "0 0")),
}


@pytest.mark.parametrize("name", FAMILIES)
def test_special_rows_among_ordinary_ones(name):
    text, rows = FAMILIES[name]
    assert solved_together(text, rows)[:2] == [True, True]
    assert_as_alone(text, [*rows[2:], *rows[:2]])


def random_family(rng):
    """Its coefficients meet special values often, where a row has small integers."""
    unknowns = "xyz"[: rng.choice([1, 2, 2, 3])]

    def coefficient():
        return rng.choice(["a", "b", "(a - b)", "(c - 1)", "a*b", "(a + c)^2", "1/c", "1", "-2", "3"])

    def linear():
        chosen = rng.sample([*unknowns, "1"], rng.randint(2, len(unknowns) + 1))
        return "(" + " + ".join(f"{coefficient()}*{name}" for name in chosen) + ")"

    shared = linear()  # which makes roots go to infinity, or a curve appear
    shapes = [
        lambda: f"{linear()}*{linear()} = {coefficient()}",
        lambda: f"{shared}*{linear()} = {coefficient()}*{linear()}",
        lambda: f"{shared}^2 = {linear()}",
        lambda: f"{linear()}/{linear()} = {linear()}",
    ]
    lines = [rng.choice(shapes)() for _ in unknowns]
    return "\n".join([f"variables: {', '.join(unknowns)}", "parameters: a, b, c", *lines])


@pytest.mark.parametrize("seed", range(12))
def test_random_families_with_planted_special_rows(seed):
    rng = random.Random(seed)
    special = [{name: rng.choice(["-1", "0", "1", "1", "2"]) for name in "abc"} for _ in range(4)]
    near = [row | {"a": f"{row['a']}.{'0' * rng.choice([8, 19, 34])}1"} for row in special[:2]]
    ordinary = [{name: f"{rng.uniform(-3, 3):.5f}" for name in "abc"} for _ in range(3)]
    assert_as_alone(random_family(rng), rng.sample([*special, *near, *ordinary], 9))


@pytest.mark.parametrize(
    "keywords",
    [{"positive": True}, {"sort": "y"}, {"digits": 20}, {"digits": 40}, {"exact": True}, {"isolated": True}],
)
def test_the_options_of_solve(keywords):
    assert_as_alone(ELLIPSE, rows_of("abc", "1 5 2", "2 7.5 1", "1 4 2"), **keywords)


def test_values_that_span_many_decades():
    text = "variables: H, A, W\nH*A = K*(c - A), H*W = 1e-14, H = A + W"
    rng = random.Random(1)
    rows = [
        {"K": f"{10 ** rng.uniform(-12, 0):.3e}", "c": f"{10 ** rng.uniform(-9, 0):.3e}"} for _ in range(40)
    ]
    assert all(solved_together(text, rows))
    assert_as_alone(text, rows[::8])


def test_the_warnings_about_rounding_are_those_of_a_single_solve():
    text, row = "a*x^3 + x^2 - 2*x + b", {"a": "1.234e-9", "b": "0.9999"}
    codes = [warning.code for warning in prepare(text).solve(row).warnings]
    assert solved_together(text, [row]) == [True]
    assert codes == [warning.code for warning in alone(text, row).warnings] == ["rounding_large_roots"]


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("(3*x + 1)*(b + (a - b)*x) - b*(x + 1)", {"show": ("q = x*a - b",), "sort": "q"}),
        ("(a - b)*x^3 + x^2 - 2*x + b", {"digits": 20}),
        ("(a - b)*x^3 + x^2 - 2*x + b", {}),
    ],
)
def test_those_warnings_take_each_row_at_its_own_scale(text, keywords):
    rows = rows_of("ab", "2 0.5", "0.99999999999999999999 1.00000001", "1.00000001 1", "1e-9 1.5e-9")
    for row, found in zip(rows, prepare(text, **keywords).solve_many(rows), strict=True):
        assert found.warnings == alone(text, row, **keywords).warnings, row


@pytest.mark.parametrize(
    ("miss", "c"),
    [
        ("c^2", "1e-15"),
        ("c^2", "1e-18"),
        ("c^12", "0.001"),
        ("(c - 1)^10", "1.0001"),
        ("c", "1e-40"),
        ("1e-40*c", "2"),
    ],
)
def test_a_point_that_nearly_solves_the_extra_equations_is_no_root(miss, c, monkeypatch):
    text = f"variables: x\nparameters: a, b, c\n(x - a)*(x - b)\n(x - a)*(x*(x - b) - {miss})"
    pairs = ["1 2", "0 -4", "0 -1", "0 -6", "3 0.5", "2 2.000001", "2 2.000000000001", "-7 1e-9"]
    rows = rows_of("abc", *(f"{pair} {c}" for pair in pairs))
    for found, row in zip(prepare(text).solve_many(rows), rows, strict=True):
        assert found.array.tolist() == [[float(row["a"])]]

    def near_misses(self, values, slots):
        """x = b, in the problem's scale, whose root is x = a."""
        scale = self._target.in_problem(self._roots)[0, 0] / self._values[0]
        return (values[:, 1] * scale).reshape(-1, 1, 1)

    monkeypatch.setattr(Neighbours, "proposed", near_misses)
    monkeypatch.setattr("polysolve_cli.family.lanes.family.MAX_TEMPLATE_ROOTS", 0)
    assert not any(solved_together(text, rows, seed=1))  # which is a family that has not been learnt


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("x*(x - a)*(x - b), x*(x - a)*(x - c)", {}),
        ("(x - a)*(x - b), (x - a)*(y - 1), (y - 1)*(y - c), (x - b)*(y - c)", {"setting": "toric"}),
        ("(x - a)*(x - b), (x - a)*(y - 1), (y - 1)*(y - c), (x - b)*(y - c)", {"setting": "proj"}),
        ("(x - a)*(x^2 - b)/(x*y - c) = 0, (x^2 - b)*(x - 2*a) = 0, y = x + 1", {}),
        ("(x - sqrt(a))*(x - b), (x - sqrt(a))*(x - exp(c))", {}),
    ],
)
def test_ordinary_rows_with_extra_equations_are_solved_together(text, keywords):
    rows = rows_of("abc", "1 2 3", "2 0.5 7", "5 -3 0.25")
    assert all(solved_together(text, rows, **keywords))
    assert_as_alone(text, rows, **keywords)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("x^2 = 1 + a^2, x^2 = 1 + a*abs(a)", rows_of("a", "1", "2", "-1e-17")),
        ("x = max(a, b), x = a", rows_of("ab", "5 1", "1 1.0000000000000000000000000000000001")),
        ("x = 1 + a^4, x^2 = (1 + a^3*sqrt(a^2))^2", rows_of("a", "1", "-1e-10")),
        ("x = 1 + a^4, x^2 = (1 + a^3*exp(log(a^2)/2))^2", rows_of("a", "1", "-1e-10")),
    ],
)
def test_equations_that_agree_on_one_branch_only(text, rows):
    assert not any(solved_together(text, rows))
    assert prepare(text).solve_many(rows)[-1].status == "none"


def test_a_square_family_whose_count_is_another_on_another_branch():
    text = "x^2 + y^2 = 2, x^2 + (1 + a - abs(a))*y^2 + x = b"
    rows = rows_of("ab", "1 3", "2 5", "-1 3", "-1e-35 3")
    assert solved_together(text, rows) == [True, True, False, False]
    assert_as_alone(text, rows)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("x^2 = 2, y^2 = b, a*x*(x^2 - 2)", rows_of("ab", "1 3", "2 5", "0 3")),
        (
            "(-2*y + 1 + a*b*x)*(b + c*x), (-2*y + 1 + a*b*x)*(a*b*x + 1), a - b + b*x",
            rows_of("abc", "2 3 5", "3 5 2", "0.5 1 0.5"),
        ),
        ("sqrt(x + a) + sqrt(x + b) = 3", rows_of("ab", "3 2", "2 5", "1 1")),
    ],
)
def test_a_row_that_has_a_smaller_system_alone(text, rows):
    assert solved_together(text, rows) == [True, True, False]
    assert_as_alone(text, rows)


@pytest.mark.parametrize("keywords", [{}, {"digits": 24}, {"show": ("q = 2*x",)}, {"setting": "proj"}])
def test_a_part_that_is_far_smaller_than_the_other(keywords):
    rows = rows_of("a", "1.5", "1", *(f"1.{'0' * zeros}3" for zeros in (14, 17, 19, 22, 26, 29, 34)))
    assert solved_together("x^2 - 2*(a - 1)*x + 1", rows, **keywords)[0]
    assert_as_alone("x^2 - 2*(a - 1)*x + 1", rows, **keywords)


@pytest.mark.parametrize(
    "text",
    [
        "(a - b)*x^2 + y^2 = c, x*y = a + x",  # a coefficient vanishes, and a root goes to infinity
        "x^2 + y^2 = c, (a + 1)*x^2 + (b + 1)*y^2 + x = 1",  # only a pivot does
    ],
)
def test_special_rows_make_a_family_of_their_own(text):
    ordinary = rows_of("abc", "1 2 3", "2 5 7")
    special = rows_of("abc", *(f"{k / 8} {k / 8} {3 + k * k / 16}" for k in range(1, 15)))
    rows = [*ordinary, *special, *rows_of("abc", "1 1 0")]
    assert solved_together(text, rows)[:-1] == [True] * 16
    assert not any(solved_together(text, rows[:8])[2:])
    assert_as_alone(text, rows)


@pytest.mark.parametrize("f", ["2*x*y - 1", "(x*y + 1)^2 - x^2*y^2 - 2", "y*x^2 + 2*x*y - 1 - y*x^2"])
def test_a_resultant_whose_leading_terms_cancel(f):
    assert solve(f"variables: y\nresultant({f}, (y - 3)*x - 1, x)").array.tolist() == [[-3]]


@pytest.mark.parametrize("lead", ["a", "(a*x + a)", "((a + 1)*x - x)"])
def test_a_resultant_whose_leading_coefficient_vanishes(lead):
    text = f"variables: x\nresultant((x - 1)*y - 2, {lead}*y^2 + x*y - 3, y)"
    rows = rows_of("a", "2", "0")
    assert solved_together(text, rows)[0]
    assert_as_alone(text, rows)


def test_a_vanishing_coefficient_beside_a_pole():
    text = "a/x + x*(x - 1) + y = b, y^2 + c*x = 2"
    rows = rows_of("abc", "1 2 3", "2 0 7", "0 2 3")
    assert solved_together(text, rows) == [True, True, False]
    assert_as_alone(text, rows)


def test_roots_of_very_different_sizes_need_no_paths(monkeypatch):
    text, names, _ = three_points(np.random.default_rng(1))
    rows = rows_of(names, "0.85 0.98 0.92 7.6 1.3 5", "0.6 0.8 0.960000000001 7.6 1.3 5")
    monkeypatch.delattr(Neighbours, "proposed")
    assert all(solved_together(text, rows, real=True))
    assert_as_alone(text, rows, real=True)


def test_each_row_that_is_solved_alone_has_its_reason(caplog):
    text = "x^2 + y^2 = a, (x - c)^2 + y^2 = sqrt(b)"
    with caplog.at_level("INFO", "polysolve"):
        prepare(text).solve_many(rows_of("abc", "1 2 1.5", "1 1 0", "1 1 2", "pi 1 1", "1 -1 1"))
    reasons = [Reason.VANISHING, Reason.UNCONFIRMED, Reason.NOT_PLAIN, Reason.UNDEFINED]
    said = [text for text in caplog.messages if " is solved alone" in text]
    assert said == [f"row {k} is solved alone: {reason}" for k, reason in enumerate(reasons, 1)]


def test_a_parameter_that_shapes_the_equations_is_solved_row_by_row():
    text, rows = "variables: x\nx^n = 2", rows_of("n", "2", "3")
    assert solved_together(text, rows) == [False, False]
    assert [len(solution.roots) for solution in prepare(text).solve_many(rows)] == [2, 3]


@pytest.mark.parametrize(
    ("text", "options"),
    [("x^2 = a", {"real": True}), ("x^2 = a", {"positive": True}), ("x^2 = a, x > 0", {})],
)
def test_a_row_with_no_selected_root_has_none(text, options):
    rows = rows_of("a", "2", "-3", "5", "-7")
    assert all(solved_together(text, rows, **options))
    found = list(prepare(text, **options).solve_many(rows * 3))
    assert [solution.status for solution in found] == ["finite", "none"] * 6
    assert_as_alone(text, rows * 3, **options)


def test_a_row_whose_branch_needs_a_prime_is_modular():
    found = prepare("sqrt(x) = y, y^2 = a").solve_many(rows_of("a", "2", "-2") * 6)
    assert [solution.evidence for solution in found] == ["proved", "modular"] * 6
