"""What a `Family` takes from a Python program, and what it keeps between calls."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

from polysolve_cli import InputError, LimitError, prepare, solve
from polysolve_cli.batch.row_solver import RowSolver
from tests.family.test_families import ELLIPSE, FAMILIES, alone, rows_of
from tests.hunt.arrays import gist


def test_the_parameters_without_values_come_first():
    assert prepare(ELLIPSE, parameters={"a": 1}).parameters == ("b", "c", "a", "d")
    assert prepare("variables: x\nx^2 = r").parameters == ("r",)
    assert prepare("variables: x\nparameters: n = 2, k[1..n]\nx^2 = sum(k)").parameters == (
        "k[1]",
        "k[2]",
        "n",
    )


def test_rows_in_every_form():
    family, table = prepare(ELLIPSE), np.array([[1, 5, 0.1], [2, 7, 1]])
    expected = [gist(solve(ELLIPSE, parameters=row)) for row in rows_of("abc", "1 5 1/10", "2 7 1")]
    columns = dict(zip("abc", table.T, strict=True))

    class Frame(dict):
        columns = ("c", "a", "b")

    records = np.rec.fromarrays(table.T, names="a,b,c")
    mappings = ({"a": a, "b": b, "c": c} for a, b, c in table.tolist())
    for rows in (table, table.astype(np.float32), table.tolist(), columns, Frame(columns), records, mappings):
        assert list(map(gist, family.solve_many(rows))) == expected
    assert gist(family.solve(a=1, b=5, c=Fraction(1, 10))) == expected[0]
    assert family.solve_many([]) == []


def test_an_array_gives_indexed_parameters_their_values():
    family = prepare("variables: x[1..2]\nparameters: A[1..2, 1..2]\nA*x = [1, 2]")
    assert family.solve(A=np.array([[1.0, 2.0], [0.5, 4.0]])).array.tolist() == [[0, 0.5]]


def test_bad_rows():
    family = prepare(ELLIPSE)
    with pytest.raises(InputError, match=r"\bc .* value"):
        family.solve(a=1, b=2)
    with pytest.raises(InputError, match="no parameter q"):
        family.solve_many([{"a": 1, "b": 2, "q": 3}])
    with pytest.raises(InputError, match="a row has 2 values"):
        family.solve_many([[1, 2]])
    assert [s.status for s in family.solve_many([[1, 5, float("nan")], [1, 5, 2]])] == ["error", "finite"]
    with pytest.raises(LimitError):
        family.solve(a=1, b=5, c="10^(10^10)")


def test_a_family_can_be_pickled_before_and_after_use():
    family = prepare(ELLIPSE, positive=True, timeout=100)
    fresh, first = pickle.loads(pickle.dumps(family)), family.solve(a=1, b=5, c=2)
    used = pickle.loads(pickle.dumps(family))
    assert gist(first) == gist(fresh.solve(a=1, b=5, c=2)) == gist(used.solve(a=1, b=5, c=2))
    assert len(first.roots) == 3


def test_arrays_and_columns_keep_their_values():
    shifted = prepare("parameters: A[-2..1]\nx = A[-2], y = A[-1]")
    assert shifted.solve(A=[1, 2, 3, 4]).array.tolist() == [[1, 2]]
    columns = {"a": [10**17 + 1, 0.5], "b": [10**16, 0]}
    solutions = prepare("parameters: b, a\nx = a - 10*b").solve_many(columns)
    assert [solution.array.item() for solution in solutions] == [1, 0.5]


def test_single_rows_that_keep_a_special_value(monkeypatch):
    text = "a*x^2 + y^2 = c, x*y = b + x"
    rows = rows_of("abc", *(f"0 {k} {k + 1.5}" for k in range(1, 16)), "1 2 3", "0 1 1")
    solved_alone = []
    own = RowSolver.alone
    monkeypatch.setattr(RowSolver, "alone", lambda self, row: solved_alone.append(row) or own(self, row))
    family = prepare(text)
    assert [gist(family.solve(row)) for row in rows] == [gist(alone(text, row)) for row in rows]
    assert solved_alone == [*rows[:12], rows[-1]]


@pytest.mark.parametrize("name", ["a bound", "a count", "extra equations", "zeros in every row"])
def test_one_row_after_another(name):
    """Each reuses the arrays of the one before."""
    text, rows = FAMILIES[name]
    family = prepare(text)
    found = [family.solve(row) for row in rows * 2]
    assert list(map(gist, found)) == [gist(alone(text, row)) for row in rows] * 2
