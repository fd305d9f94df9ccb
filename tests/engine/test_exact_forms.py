import pytest

from polysolve_cli import solve
from tests.support.formulas import misfit


def forms_of(text, **options):
    solution = solve(text, exact=True, **options)
    for root in solution:
        for name, form in root.exact.items():
            assert form.exact is None or misfit([f"{form.exact} - value"], {"value": root[name]}) < 1e-12
    return [root.exact[solution.variables[0]].exact for root in solution]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x^3 = 2", {"real": True}, ["2^(1/3)"]),
        ("x^4 - 10*x^2 + 1 = 0", {"positive": True}, ["-sqrt(2) + sqrt(3)", "sqrt(2) + sqrt(3)"]),
        ("x^4 - 4*x^2 + 2 = 0, x > 1", {}, ["sqrt(2 + sqrt(2))"]),
        ("x^3 + x = 1", {"real": True}, [None]),
        ("sin(t) = 1/2", {}, ["pi/6", "5*pi/6"]),
        ("sin(t) = 1/2, 6 < t < 7", {}, ["13*pi/6"]),
        ("sin(t) = 1/2", {"degrees": True}, ["30", "150"]),
        ("cos(7*t) = 1, 0 < t < 1", {}, ["2*pi/7"]),
        ("sin(t) = 1/3", {}, ["asin(1/3)", "pi - asin(1/3)"]),
        ("cos(t/2) = 1/2", {}, ["-2*pi/3", "2*pi/3"]),
        ("x*(x^2 - 2), x*(y - x)", {"isolated": True}, ["-sqrt(2)", "sqrt(2)"]),
    ],
)
def test_closed_forms(text, options, expected):
    assert forms_of(text, **options) == expected


@pytest.mark.parametrize(
    "text", ["x^5 = 1", "x^6 = -3", "x^8 - 40*x^6 + 352*x^4 - 960*x^2 + 576", "cos(t) = 2"]
)
def test_every_root_has_its_own_form(text):
    forms = forms_of(text)
    assert None not in forms and len(set(forms)) == len(forms)


def test_many_roots_with_short_polynomials():
    solution = solve("x[k]^2 = k + 1 for k = 1..9", exact=True, positive=True)
    assert solution.counts.found == 512 and solution[0].exact["x[7]"] == ("t^2 - 8", "2*sqrt(2)")


def test_a_polynomial_past_the_limit_is_left_out():
    solution = solve("x^257 + x = 1, y^2 = 1", exact=True, positive=True)
    assert dict(solution[0].exact) == {"x": (None, None), "y": ("t - 1", "1")}
    assert [warning.code for warning in solution.warnings] == ["not_exact"]
