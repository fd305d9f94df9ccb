"""`solve_array`. Each row has the answer that it has alone, whichever way it takes."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas
import pytest

from examples.family_generators import five_points, phosphorylation, three_points
from polysolve_cli import InputError, prepare
from polysolve_cli.batch import arrays
from polysolve_cli.family.lanes import attempts
from polysolve_cli.kernels.row_blocks import RowBlock
from tests.family.test_families import ELLIPSE, FAMILIES, alone
from tests.hunt import arrays as hunt
from tests.support.product import PATIENCE

CIRCLE = "variables: x, y\nparameters: r, k\nx^2 + y^2 = r, x*y = k"


@pytest.fixture
def slow_rows(monkeypatch):
    """Those that the table of doubles does not settle."""
    seen = []
    own = arrays._row_by_row

    def spy(solver, pool, table, rows, certify):
        seen.extend(rows)
        return own(solver, pool, table, rows, certify)

    monkeypatch.setattr(arrays, "_row_by_row", spy)
    return seen


def assert_as_alone(text, rows, found, **keywords):
    for k, row in enumerate(rows):
        hunt.assert_row_as_alone(found, k, alone(text, row, **keywords))


@pytest.mark.parametrize("name", FAMILIES)
def test_special_rows_among_ordinary_ones(name, slow_rows):
    text, rows = FAMILIES[name]
    rows = [{x: float(value) for x, value in row.items()} for row in rows if "pi/3" not in row.values()]
    assert_as_alone(text, rows, prepare(text).solve_array(rows))
    if name in ("a bound", "a count", "poles", "many poles", "the torus"):
        assert 0 not in slow_rows and slow_rows


@pytest.mark.parametrize("kind", hunt.KINDS)
def test_random_families(kind):
    hunt.check(hunt.RandomFamily(1, kind))


def test_a_row_is_special_as_decimals_though_not_as_doubles(slow_rows):
    text = "parameters: a, b, c\n(x + 1)*(x - 1), (x + 1)*(y - 2) + (a + b - c)*(x - 1) + (x + 1)*a"
    found = prepare(text).solve_array(np.array([[1.5, 2.5, 3], [0.1, 0.2, 0.3]]))
    assert found.status.tolist() == ["finite", "infinite"] and slow_rows == [1]


@pytest.mark.parametrize("make", [three_points, phosphorylation, five_points])
def test_the_benchmarks_families(make, slow_rows):
    text, names, rows = make(np.random.default_rng(1))
    columns = dict(zip(names, np.array(rows)[::31].T, strict=True))
    family = prepare(text, real=True)
    rough = family.solve_array(columns, certify=False)
    assert not slow_rows and set(rough.status) == {"unchecked"} and not rough.certified.any()
    found = family.solve_array(columns)
    assert len(slow_rows) <= len(found) // 10
    assert found.values.dtype == float and set(found.status) == {"finite"}
    assert np.array_equal(rough.row, found.row) and np.allclose(rough.values, found.values, rtol=1e-8)
    assert_as_alone(text, [{x: own[k] for x, own in columns.items()} for k in range(3)], found, real=True)


@pytest.mark.parametrize("fault", ["twice", "lost"])
def test_a_fault_of_the_template_loses_no_root(fault, slow_rows, monkeypatch):
    def faulty(block, matrices, roots, are_enclosed, own=attempts.eigenpoints):
        found = own(block, matrices, roots, are_enclosed)
        points = found.centres.reshape(roots, -1)
        points[0] = points[1] if fault == "twice" else np.nan
        return found

    family = prepare(CIRCLE)
    rows = [[5, 2], [7, 1], [1, 3]]
    expected = family.solve_array(rows)
    monkeypatch.setattr(attempts, "eigenpoints", faulty)
    monkeypatch.setattr(attempts, "balanced_eigenpoints", lambda *given: faulty(RowBlock(8), *given, False))
    found = family.solve_array(rows)
    assert slow_rows == [0, 1, 2] and np.allclose(found.values, expected.values)


def test_rows_that_need_double_doubles_stay_in_arrays(slow_rows):
    text = "variables: x, y\nx^2 - 2*a*x + b, y^2 = x + 9\nshow: s = x + y"
    rows = [{"a": a, "b": b} for a, b in ((3, 1), (0.1, 0.0099999999999), (0.1, 0.0100000000001))]
    found = prepare(text).solve_array(rows)
    assert_as_alone(text, rows, found)
    assert not slow_rows and found.error[found.row > 0].max() < 1e-15


def test_parameters_that_nothing_depends_on():
    family = prepare("parameters: a\nx^2 = 4")
    assert (
        family.solve_array([1, 2]).values.ravel().tolist() == [-2, 2, -2, 2] and len(family.solve(a=3)) == 2
    )


def test_paths_in_place_of_a_template(slow_rows, monkeypatch):
    monkeypatch.setattr("polysolve_cli.family.lanes.family.MAX_TEMPLATE_ROOTS", 0)
    text = "parameters: p, q, r\n(x + 1)*(x - 1), (x + 1)*(y - 2) + (p + q - r)*(x - 1) + (x + 1)*p"
    found = prepare(text).solve_array(np.array([[1.5, 2.5, 3], [0.1, 0.2, 0.3], [np.nan, 1, 1], [4, 1, 1]]))
    assert found.status.tolist() == ["finite", "infinite", "error", "finite"] and slow_rows == [1, 2]
    assert np.allclose(found.values, [[1, 0.5], [1, -2]])


@pytest.mark.parametrize(
    "lines", ["x/(y - 1) >= c - 3\nshow: r = log(x)/c", "show: r = sqrt(x - 2), s = 1/(x - 1)"]
)
def test_relations_and_shown_values(lines, slow_rows):
    """The last row has a tie, or a value on a pole."""
    text = f"variables: x, y\nx^2 + y^2 = a, x*y = b\n{lines}"
    rows = [dict(zip("abc", own, strict=True)) for own in ((7, 1.5, 3.3), (9, -2, 1), (1, 3, 2), (5, 2, 4))]
    rows = [{x: value for x, value in row.items() if x != "c" or "c" in lines} for row in rows]
    assert_as_alone(text, rows, prepare(text).solve_array(rows))
    assert slow_rows == [3]


@pytest.mark.parametrize("options", [{}, {"degrees": True}])
@pytest.mark.parametrize("turn", ["s", "s/2", "s°"])
def test_angles(turn, options, slow_rows):
    """The hand points down, so one cosine is always zero. In the last row the arm is straight."""
    lines = [f"2*{f}({turn}) + {f}({turn} + t) + {f}(u) = {x}" for f, x in (("cos", "a"), ("sin", "b"))]
    text = "\n".join(["variables: s, t, u", *lines, "cos(u) = 0", "show: reach = s + 2*t"])
    rows = [{"a": a, "b": b} for a, b in ((1.5, 0.7), (-2, 0.3), (9, 9), (3, 1))]
    found = prepare(text, real=True, **options).solve_array(rows)
    assert_as_alone(text, rows, found, real=True, **options)
    assert slow_rows == [3] and np.allclose(found.values[found.row == 0], found[0].array)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x^2 + y^2 = 10^a, x*y = cos(b) + sqrt(a)\nshow: r = log(x^2) + b", {}),
        ("sqrt(x^2 + 1) + sqrt((x - a)^2 + 1) = 5 + b", {}),
        ("(x + 9)^(1/3) = a*x + b", {"real": True}),
        ("abs(x - a) = b*x + 3", {"real": True}),
        ("z*conj(z - 3) = -a/4 - b*I/4", {}),
        ("2*cos(s) + cos(s + t) = a, 2*sin(s) + sin(s + t) = b, -7 < s < 7, 0 <= t <= 170°", {}),
        ("x*(a + 1 - x - y), y*(1 - b*x/4 - y), x >= 0, y >= 0", {}),
        ("x*(a + 1 - x - y), y*(1 - b*x/4 - y)", {"positive": True}),
    ],
)
def test_models_as_people_write_them_stay_in_arrays(text, options, slow_rows):
    rows = [{"a": a, "b": b} for a, b in ((1.5, 0.7), (1.1, 1.3), (0.3, 1.9))]
    found = prepare(text, **options).solve_array(rows)
    assert len(found.values) and not slow_rows
    assert_as_alone(text, rows, found, **options)
    assert np.allclose(found.values[found.row == 0], found[0].array)


def test_a_function_on_another_branch_has_no_template(slow_rows):
    """For a < 0 the curves have two more points in common."""
    text = "x^2 + y^2 = 2, x^2 + (1 + a - abs(a))*y^2 + x = b"
    rows = [{"a": a, "b": 3} for a in (1, 2, -1)]
    assert_as_alone(text, rows, prepare(text).solve_array(rows))
    assert slow_rows == [2]


def test_a_row_that_is_complex_alone_keeps_its_imaginary_parts():
    text, rows = "2*x + abs(x) = 3 + sqrt(a)", [{"a": 2}, {"a": -1}]
    assert_as_alone(text, rows, prepare(text).solve_array(rows))


def test_an_unknown_that_is_zero_on_one_branch_only():
    family = prepare("variables: x, y, z, w\nx + y = abs(a), y = a, (z + w)^2 + z = 2, (z + w)^2 + w = 5")
    assert np.allclose(family.solve_array([2, -8], certify=False).values[:, 0], [0, 0, 16, 16])


def test_a_column_of_arrays(slow_rows):
    family = prepare("variables: x[1..2]\nparameters: A[1..2, 1..2], k\nA*x = [1, k]")
    matrices = np.random.default_rng(0).normal(size=(5, 2, 2))
    for rows in ({"A": matrices, "k": np.full(5, 2)}, [{"A": own, "k": 2} for own in matrices]):
        assert np.allclose(family.solve_array(rows).values, np.linalg.solve(matrices, [1, 2]))
    assert not slow_rows


def test_a_root_of_the_square_combination_alone_is_not_listed(slow_rows, monkeypatch):
    """It has four, and the equations three."""
    text = "parameters: a, b\n(x - a)*(x - 1), (x - a)*(y - b), (y - b)*(y - 3)"
    family = prepare(text)
    rows = np.tile([2.0, 5.0], (32, 1))
    family.solve_array(rows)
    assert not slow_rows
    rng = np.random.default_rng(0)

    def faulty(*arguments, own=attempts.eigenpoints, **keywords):
        """The discs still hold the true roots, but Newton's method may leave them."""
        found = own(*arguments, **keywords)
        shifts = rng.normal(0, 4, found.centres.shape)
        return found._replace(
            centres=found.centres + shifts, radii=found.radii + abs(shifts[::2]) + abs(shifts[1::2])
        )

    monkeypatch.setattr(attempts, "eigenpoints", faulty)
    found = family.solve_array(rows)
    assert slow_rows and np.allclose(found.values, np.tile([[1, 5], [2, 3], [2, 5]], (32, 1)))


def test_a_row_does_not_depend_on_its_company(monkeypatch):
    rows = np.random.default_rng(0).normal(size=(37, 4))
    rows[20] = 1, 4, 2, 3
    family = prepare(ELLIPSE)
    whole = family.solve_array(rows)
    monkeypatch.setattr(arrays, "ROWS_PER_JOB", 5)
    parted = family.solve_array(rows)
    assert np.array_equal(whole.values, parted.values) and np.array_equal(whole.row, parted.row)


def test_every_form_of_rows():
    family = prepare(CIRCLE, positive=True, timeout=PATIENCE)
    expected = family.solve_array(np.array([[5, 2], [1, 0.7]]))
    assert np.allclose(expected.values, [[1, 2], [2, 1]]) and expected.status.tolist() == ["finite", "none"]
    for rows in (
        [[5, 2], [1, 0.7]],
        {"k": [2, Fraction(7, 10)], "r": ["5", "2^0"]},
        [{"r": 5, "k": 2}, {"k": 0.7, "r": 1}],
        np.array([[5, 2], [1, 0.7]], np.float32),
    ):
        found = family.solve_array(rows)
        assert np.allclose(found.values, expected.values) and found.row.tolist() == [0, 0]
    assert len(family.solve_array(np.zeros((0, 2)))) == 0


@pytest.mark.parametrize("certify", [True, False])
def test_a_bad_row_spoils_no_other(certify):
    found = prepare(CIRCLE).solve_array([[np.nan, 2], [5, 2], [np.inf, 1]], certify=certify)
    assert (found.status == "error").tolist() == [True, False, True] and found.row.tolist() == [1] * 4
    assert found[0].message


@pytest.mark.parametrize(
    "rows", [np.ones((2, 3)), [{"r": 1, "k": 2}, {"r": 1}], {"r": [1], "q": [2]}, "5 2", np.array(1.0)]
)
def test_rows_that_are_no_table(rows):
    with pytest.raises(InputError):
        prepare(CIRCLE).solve_array(rows)


def test_a_solution_is_of_the_row_as_it_was_given():
    rows = np.array([[5.0, 2.0], [4.0, 2.0]])
    found = prepare(CIRCLE, real=True).solve_array(rows)
    rows[:] = 1
    assert [root.multiplicity for root in pickle.loads(pickle.dumps(found))[-1]] == [2, 2]
    assert np.allclose(found[0].array, found.values[:4])


@pytest.mark.parametrize("options", [{}, {"real": True}, {"positive": True}])
@pytest.mark.parametrize(
    "text", ["x^3 = (a + b)*x", "x*(1 - x - a*y), y*(1 - y - b*x)", "x*(x + y - a), x^2 + y^2 = b + 9"]
)
def test_zero_coordinates_without_evidence(text, options):
    rows = np.random.default_rng(0).uniform(1.5, 3, (20, 2))
    family = prepare(f"parameters: a, b\n{text}", **options)
    found, rough = (family.solve_array(rows, certify=own) for own in (True, False))
    assert np.array_equal(found.row, rough.row) and np.allclose(found.values, rough.values, atol=0)


def test_the_error_is_that_of_the_doubles():
    found = prepare("parameters: a\nx^2 = a", positive=True, digits=30).solve_array([2.0])
    assert 9.6e-17 < found.error[0] < 1e-15


def test_threads_share_a_worker():
    family = prepare("parameters: a\nx = a", real=True, timeout=PATIENCE)
    with ThreadPoolExecutor(3) as pool:
        assert [own.values[0, 0] for own in pool.map(family.solve_array, np.arange(1, 13)[:, None])] == [
            *range(1, 13)
        ]


def test_cells_are_read_as_they_print():
    family = prepare("parameters: a = 1\n(10*a - 1)*(x - 1)")
    for rows, statuses in [
        (pandas.Series([0.1, 2], dtype="f4"), ["infinite", "finite"]),
        (np.ma.masked_equal([[999], [2]], 999), ["error", "finite"]),
        ([{}, {}], ["finite", "finite"]),
    ]:
        assert (
            family.solve_array(rows).status.tolist()
            == [own.status for own in family.solve_many(rows)]
            == statuses
        )


def test_a_line_for_each_root():
    text = "variables: row\nparameters: a\nrow^2 = a\nrow > 0\nshow: half = row/2"
    frame = prepare(text).solve_array([[4], [-1], [9]]).to_pandas()
    assert frame[["row_", "row", "half"]].to_numpy().tolist() == [[0, 2, 1], [2, 3, 1.5]]
    assert frame["row"].dtype == float and frame["certified"].all()
