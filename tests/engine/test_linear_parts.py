"""Models with many unknowns that occur only linearly."""

from fractions import Fraction

import numpy as np
import pytest

from polysolve_cli.algebraic.sparse_elimination import SparseElimination
from polysolve_cli.engine import routes
from polysolve_cli.engine.linear import small_model
from polysolve_cli.errors import LimitError
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job


def solved(text, **options):
    return Job(Input("model", content=text), Options(threads=1, **options)).run()


def chain(size, diagonal=4, right="1", first="0", last="0"):
    return (
        f"variables: x[1..{size}]\n"
        f"{diagonal}*x[1] - x[2] + {first} = 0\n"
        f"{diagonal}*x[i] - x[i-1] - x[i+1] = {right} for i = 2..{size - 1}\n"
        f"{diagonal}*x[{size}] - x[{size - 1}] + {last} = 0\n"
    )


def ring(size, leak=0):
    """Of unit resistors, with a current from node 1 to node 2."""
    return (
        f"variables: v[1..{size}]\n2*v[1] - v[{size}] - v[2] = 1\n2*v[2] - v[1] - v[3] = -1 + {leak}\n"
        f"2*v[i] - v[i-1] - v[i+1] = 0 for i = 3..{size - 1}\n2*v[{size}] - v[{size - 1}] - v[1] = 0\n"
    )


@pytest.fixture
def in_doubles(monkeypatch):
    """As if exact solutions were too long."""
    monkeypatch.setattr(SparseElimination, "is_within", lambda *_: False)


def test_a_long_chain_has_its_exact_solution():
    answer = solved(chain(2000, 2, "2", "-2", "-2"))
    assert (answer.status, answer.evidence, answer.roots[0].certified) == ("finite", "proved", True)
    assert answer.array[0].tolist() == [i * (2001 - i) for i in range(1, 2001)]


def test_a_dense_system_has_its_solution():
    answer = solved(
        "variables: x[1..60]\nsum(x[j]*(i*j + 1)/(i + j^2), j = 1..60) + 1000*x[i] = i for i = 1..60"
    )
    i, j = np.ogrid[1:61, 1:61]
    expected = np.linalg.solve((i * j + 1) / (i + j**2) + 1000 * np.eye(60), i.ravel())
    assert answer.evidence == "proved" and np.allclose(answer.array[0], expected, 1e-11, 0)


def test_hilberts_matrix_is_too_much_for_doubles_only(in_doubles):
    answer = solved("variables: x[1..40]\nsum((x[j] - j)/(i + j - 1), j = 1..40) = 0 for i = 1..40")
    assert answer.array[0].tolist() == list(range(1, 41))


def test_values_that_decay_keep_their_digits(in_doubles):
    values = [0, 1]
    for _ in range(300):
        values.append(4 * values[-1] - values[-2])
    answer = solved(chain(300, 4, "0", "-1"))
    assert answer.array[0].tolist() == [float(Fraction(k, values[-1])) for k in values[-2:0:-1]]


def test_a_zero_that_only_primes_show_makes_the_evidence_modular(request):
    text = chain(41, 3, "0", "-1", "1")
    assert solved(text).evidence == "proved"
    request.getfixturevalue("in_doubles")
    answer = solved(text)
    assert (answer.evidence, answer.roots[0]["x[21]"]) == ("modular", 0)
    assert solved(chain(41, 3, "0", "-1", "1 - 1/10^80")).roots[0]["x[21]"].real > 0


def test_singular_inconsistent_and_overdetermined(in_doubles):
    floating = solved(ring(600))
    assert (floating.status, floating.dimension) == ("infinite", 1)
    assert [warning.code for warning in floating.warnings] == ["missing_conservation", "try_isolated"]
    assert floating.samples[0]["v[1]"] - floating.samples[0]["v[2]"] == pytest.approx(599 / 600)
    assert solved(ring(600), isolated=True).status == "none"
    assert solved(ring(600, "1/10^40")).status == "none"
    grounded = solved(ring(600) + "v[2] = 0")
    assert (grounded.status, grounded.evidence, grounded.roots[0].certified) == ("finite", "modular", False)
    assert grounded.roots[0]["v[1]"] == 599 / 600


def test_complex_and_irrational_constants():
    answer = solved(chain(600, "(2 + pi*I)", "sin(i)"))
    matrix = (2 + np.pi * 1j) * np.eye(600) - np.eye(600, k=1) - np.eye(600, k=-1)
    expected = np.linalg.solve(matrix, [0, *np.sin(np.arange(2, 600)), 0])
    assert answer.evidence == "proved" and np.allclose(answer.array[0], expected, 1e-11, 0)
    assert solved(chain(600, "(2 + pi*I)", "sin(i)"), real=True).status == "none"


@pytest.mark.parametrize("diagonal", ["pi", "(2 + sqrt(2))", "(3 + I)"])
def test_beside_irrational_constants_only_a_zero_is_printed_as_one(diagonal):
    answer = solved(chain(41, diagonal, "0", "-1", "1"))
    assert (answer.evidence, answer.roots[0]["x[21]"]) == ("modular", 0)
    answer = solved(chain(41, diagonal, "0", "-1", "1 - 1/10^500"))
    assert answer.evidence == "proved" and answer.roots[0].values["x[21]"].re != 0
    answer = solved(chain(41, diagonal, "1", "x[2]"))
    assert (answer.evidence, answer.roots[0]["x[1]"]) == ("proved", 0)


def test_a_long_chain_with_squares():
    answer = solved(chain(600, first="x[1]^2 - 1", last="x[600]^2 - 1"))
    assert (answer.status, answer.evidence, answer.counts.certified) == ("finite", "proved", 4)
    x = answer.array
    assert abs(4 * x[:, 1:-1] - x[:, :-2] - x[:, 2:] - 1).max() < 1e-14


def test_squares_beside_irrational_constants_need_no_exact_elimination(monkeypatch):
    monkeypatch.delattr(SparseElimination, "exact")
    answer = solved(chain(600, "(pi + 1)", "sin(i)", "x[1]^2 + 9", "x[600]^2 - 1"))
    assert (answer.evidence, answer.counts.certified, answer.counts.real) == ("proved", 4, 0)
    x = answer.array
    assert abs((np.pi + 1) * x[:, 1:-1] - x[:, :-2] - x[:, 2:] - np.sin(np.arange(2, 600))).max() < 1e-13


@pytest.mark.parametrize(
    ("miss", "real"), [("0", [True]), ("1/10^90", [False] * 2), ("-1/10^90", [True] * 2)]
)
def test_rounding_the_linear_part_decides_no_double_root(miss, real):
    text = "variables: x[0..40]\nx[0] = 1/3\nx[i] = x[i-1] for i = 1..39\n"
    answer = solved(f"{text}x[40]^2 - 2*x[40] + 3*x[39] + {miss} = 0")
    assert (answer.status, answer.counts.found, [root.real for root in answer.roots]) == ("finite", 2, real)


def test_an_element_between_two_nodes_counts_once(monkeypatch):
    monkeypatch.delattr(SparseElimination, "exact")
    answer = solved(chain(40, 3, "i", "(x[1] - x[40])^3/7", "(x[40] - x[1])^3/3"))
    assert (answer.evidence, answer.counts.certified, answer.bound.value) == ("proved", 3, 3)


def test_an_exponential_that_is_eliminated_still_makes_the_unknowns_real():
    text = "variables: x[1..40], y\nx[1] = exp(y)\nx[i] = x[i-1] for i = 2..40\nx[40] = y^2*exp(y) + 2*exp(y)"
    answer = solved(text)
    assert (answer.domain, len(answer.roots)) == ("real", 0)


COPIES = "variables: x[1..40], y\nx[i] = x[i-1] for i = 2..40\n"


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        ("x[1] = y\ncos(y) = 1/2\n10 < x[40] < 20", 4),
        ("x[1] = pi*y\ncos(pi*y) = 1/2\n10 < x[40] < 20", 4),
        ("x[1] = cos(y)\nx[40] = 1/2\n10 < y + x[3] < 20", 3),
        ("x[1] = y - 20\ncos(y) = 1/2\ny < 30\nx[i] > 0 for i = 1..40", 2),
        ("x[1] = y^2\ncos(y) = 1/2\n100 < x[40] < 200", 4),
        ("x[1] = y\ncos(y) = 2", 0),
    ],
)
def test_an_unknown_that_is_also_a_term_has_no_period(text, roots):
    answer = solved(COPIES + text)
    assert (answer.status, answer.periodic, len(answer.roots)) == ("finite" if roots else "none", (), roots)


def test_a_real_matrix_does_not_make_a_root_real():
    text = COPIES + "x[1] = 1 + 10^-90\n(y - 1)*(y + I) + x[40] = 1"
    assert solved(text, real=True).status == "none"
    assert max(root["y"].imag for root in solved(text).roots) == pytest.approx(5e-91, 1e-9, 0)


@pytest.mark.parametrize(
    ("text", "options", "found", "real"),
    [
        ("x[1] = sqrt(y)\n(y - 4)*(y + 9) = 0\ny > 0", {}, 2, 1),
        ("x[1] = sqrt(y)\n(y - 4)*(y + 9)*(y + 1) = 0\ny > -1", {}, 2, 1),
        ("x[1] = sqrt(y)\n(y - 4)*(y + 9)*(y - 1)^2 = 0", {"positive": True}, 4, 2),
        ("x[1] = y\ny = 2*x[40]\nx[3] > 0", {}, 0, 0),
        ("x[1] = y\ny^3 = x[40]\nx[3] != 0", {}, 2, 2),
        ("x[1] = y\ny^3 = x[40]", {"positive": True}, 3, 3),
    ],
)
def test_roots_that_are_not_listed_are_counted_in_all_the_unknowns(text, options, found, real, caplog):
    with caplog.at_level("INFO", "polysolve"):
        counts = solved(COPIES + text, **options).counts
    assert (counts.expected, counts.found, counts.real) == (found, found, real)
    assert "not taken out" not in caplog.text


def test_too_many_roots_are_refused_before_they_are_sharpened(monkeypatch, caplog):
    monkeypatch.setattr(small_model, "MAX_LISTED_COORDINATES", 2000)
    with caplog.at_level("INFO", "polysolve"), pytest.raises(LimitError, match="4 roots are past"):
        solved(chain(600, first="x[1]^2 - 1", last="x[600]^2 - 1"))
    assert "sharpening" not in caplog.text


def test_a_homogeneous_system_with_complex_constants_has_a_real_root():
    answer = solved(chain(600, "(3 + I)", "0"), real=True)
    assert (answer.evidence, answer.roots[0].real, answer.array.any()) == ("proved", True, False)


CUBICS = chain(33, 2, "0", "x[1]^3 - 9*x[1]", "x[33]^3 - 9*x[33]")  # some roots are odd about the middle


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CUBICS, {}),
        (CUBICS, {"positive": True}),
        (CUBICS + "x[17] >= 0\nshow: s = x[2] + x[3]", {"sort": "s"}),
        (chain(32, 2, "0", "x[1]^2 - 32/31*x[1]", "-x[32]"), {"real": True}),
        (chain(32, first="1/x[1]", last="exp(x[32])"), {}),
        (ring(32) + "v[1]^2 = 0", {}),
        (ring(33) + "v[2] = 0\nv[1] <= 32/33", {}),
        (ring(33) + "v[2] = 0\nv[1] < 32/33", {}),
        (ring(32, "0/v[2]") + "v[2] = 0", {}),
    ],
)
def test_the_answer_is_that_of_the_whole_system(text, options, monkeypatch, caplog):
    with caplog.at_level("INFO", "polysolve"):
        own = solved(text, **options)
    assert "substituting back" in caplog.text and "not taken out" not in caplog.text
    monkeypatch.setattr(routes, "LINEAR_FROM", 100)
    whole = solved(text, **options)
    assert (own.status, own.real_unknowns) == (whole.status, whole.real_unknowns)
    assert [(x.multiplicity, x.real) for x in own.roots] == [(x.multiplicity, x.real) for x in whole.roots]
    assert np.allclose(own.array, whole.array, 1e-14, 0)


def test_many_unknowns_that_are_not_linear_are_refused():
    with pytest.raises(LimitError, match="500 unknowns"):
        solved("variables: x[1..501]\nx[i]^2 = i for i = 1..501")


@pytest.mark.parametrize(
    "body",
    [
        "x[j]*(i*j + 1)/(i + j^2)",
        "g(i, j)*(x[i] - x[j]) - j/2",
        "-a[i, j]*x[j - 1]/(1 + abs(i - j))",
        "(-1)^(i + j)*x[41 - j] + x[j]*max(i, j)",
    ],
)
def test_a_long_sum_is_that_of_its_halves(body):
    start = "variables: x[1..40]\nx[0] := 3\ng(p, q) := p/(p + 2*q)\na[p, q] := p - q^2\n"
    whole = solved(f"{start}sum({body}, j = 1..40) + 99*x[i] = i for i = 1..40")
    halves = solved(f"{start}sum({body}, j = 1..20) + sum({body}, j = 21..40) + 99*x[i] = i for i = 1..40")
    assert whole.roots[0].values == halves.roots[0].values
