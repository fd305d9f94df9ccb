import pytest

from polysolve_cli import InputError
from tests.support.formulas import answer_to, written

ROOT_TWO = 2**0.5


def regions_of(text, **options):
    return answer_to(text.replace("; ", "\n"), regions=True, **options)


@pytest.mark.parametrize(
    ("text", "options", "ends", "counts"),
    [
        ("variables: x; x^2 = a", {}, [0], [0, 2]),
        ("variables: x; x*(x - a)", {}, [], [2]),  # they cross at 0, and the neighbours are joined
        ("variables: x; a*x + a^2 = 1", {"positive": True}, [-1, 0, 1], [1, 0, 1, 0]),
        ("variables: x; sqrt(x + a) = x", {}, [-0.25, 0], [0, 2, 1]),
        ("variables: x, y; x^2 + y^2 = 1; x + y = a", {}, [-ROOT_TWO, ROOT_TWO], [0, 2, 0]),
        ("variables: t; sin(t) = a; 0 < t < 5*pi/6", {}, [0, 0.5, 1], [0, 1, 2, 0]),
        ("variables: x; x^2 = a - sqrt(2)", {}, [ROOT_TWO], [0, 2]),
        ("variables: x; x = sqrt(a)", {}, [0], [0, 1]),
        ("variables: x; x = (a + 1)*sqrt(a)", {}, [0], [0, 1]),  # it is real at −1 alone
        ("variables: x; x^2 = a^(1/3)", {}, [0], [None, 2]),
        ("variables: x; exp(x/a)*(x^2 - a - 1)", {}, [-1], [0, 2]),
        ("variables: x; x^2 = 1; a > 2", {}, [2], [0, 2]),
    ],
)
def test_one_constant(text, options, ends, counts):
    regions = regions_of(text, **options)["regions"]
    assert [own["count"] for own in regions] == counts
    assert [own["to"] for own in regions[:-1]] == pytest.approx(ends) == [own["from"] for own in regions[1:]]
    assert regions[0]["from"] is regions[-1]["to"] is None


def test_roots_that_only_meet_are_on_the_boundary():
    assert regions_of("variables: x; x*(x - a)")["boundary"] == ["a"]
    assert regions_of("variables: x, y; x*(x - a); y*(y - b); x*(y - b); y*(x - a)")["boundary"]


def test_an_angle_jumps_at_the_end_of_its_period():
    regions = regions_of("variables: x, y; sin(x) + cos(x) = a; sin(y) = 1/2; x < y")["regions"]
    assert [own["count"] for own in regions] == [0, 4, 2, 3, 2, 0] and regions[1]["to"] == -1


def test_the_cusp():
    answer = regions_of("variables: x; x^3 + a*x + b")
    assert answer["boundary"] == ["4*a^3 + 27*b^2"]
    signs = {
        own["count"]: 4 * own["sample"]["a"] ** 3 + 27 * own["sample"]["b"] ** 2 > 0
        for own in answer["regions"]
    }
    assert signs == {1: True, 3: False}


def test_an_arm_reaches_a_ring():
    answer = regions_of("variables: s, t; cos(s) + cos(s + t)/2 = x; sin(s) + sin(s + t)/2 = y")
    by_distance = sorted(answer["regions"], key=lambda own: sum(c**2 for c in own["sample"].values()))
    assert [own["count"] for own in by_distance] == [0, 2, 0]


def test_three_constants_have_a_boundary_only():
    answer = regions_of("variables: x; a*x^2 + b*x + c")
    assert answer["boundary"] == ["a", "4*a*c - b^2"] and "regions" not in answer


def test_the_table_gives_the_ends_exactly():
    assert "1.41421356237 is sqrt(2)" in written("variables: x\nx^2 + a^2 = 2", "table", regions=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2 = 2", "needs a constant"),
        ("variables: x, y; x*y = a", "infinitely many"),
        ("variables: x; x^2 = cos(a)", r"cos\(a\) is none"),
        ("variables: x; exp(x) = a", "needs polynomials"),
        ("variables: x; x = (a - 1)*(-2)^(1/4) + b", "a real fraction"),
    ],
)
def test_what_has_no_regions(text, message):
    with pytest.raises(InputError, match=message):
        regions_of(text)
