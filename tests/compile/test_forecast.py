"""Hopeless input is refused before it is multiplied out, and no other input is."""

import pytest

from polysolve_cli import LimitError
from polysolve_cli.compile import forecast, rational_functions
from polysolve_cli.compile.expansion import Expander
from polysolve_cli.limits import MAX_TERMS
from tests.support.product import read


def determinant(size, entry):
    rows = (", ".join(entry(i, j) for j in range(size)) for i in range(size))
    return f"det([[{'], ['.join(rows)}]]) = 1"


@pytest.fixture
def charges(monkeypatch):
    """Those that an Expander has paid."""
    paid, spend = [], Expander._spend
    monkeypatch.setattr(Expander, "_spend", lambda own, terms: spend(own, terms) or paid.append(int(terms)))
    return paid


@pytest.mark.parametrize(
    ("size", "entry"),
    [
        (12, lambda i, j: f"a{i}_{j}"),
        (9, lambda i, j: f"a{i}_{j}"),  # only its exponents are too many
        (12, lambda i, j: f"a{min(i, j)}_{max(i, j)}"),
        (12, lambda i, j: f"a{i}_{j}^2 + I"),
        (12, lambda i, j: f"a{i}_{j}/z"),
    ],
)
def test_a_hopeless_determinant_is_refused_before_the_work(charges, size, entry):
    with pytest.raises(LimitError, match="terms"):
        read(determinant(size, entry))
    assert sum(charges) < MAX_TERMS / 10


@pytest.mark.parametrize(
    ("size", "entry", "terms"),
    [
        (12, lambda i, j: f"a{i}*b{j} + {int(i == j)}", 12),
        (12, lambda i, j: f"a{i}*b{j}/z + {int(i == j)}", 12),
        (12, lambda i, j: f"(a{i} + I)*(a{j} - I) + {int(i == j)}", 13),
        (7, lambda i, j: f"x{i}^{j}", 5041),
    ],
)
def test_the_forecast_stays_below_the_cost(monkeypatch, charges, size, entry, terms):
    asked, first_too_costly = [], forecast.first_too_costly
    monkeypatch.setattr(rational_functions, "FORECAST_AFTER", 0)
    monkeypatch.setattr(
        forecast, "first_too_costly", lambda *own: asked.append(own) or first_too_costly(*own)
    )
    assert len(read(determinant(size, entry)).equations[0]) == terms
    ((*question, _),) = asked
    assert first_too_costly(*question, sum(charges)) is None
    assert first_too_costly(*question, sum(charges) // 100)
