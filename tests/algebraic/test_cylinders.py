import pytest
from flint import fmpq

from polysolve_cli.algebraic.semialgebraic.cylinders import Plane, simplest
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.work import finish

X, Y = Ring(2).gens[:2]


@pytest.mark.parametrize(
    ("curves", "regions"),
    [
        ([], 1),
        ([X], 2),
        ([X, Y], 4),
        ([X * Y - 1], 3),
        ([X**2 + Y**2], 1),
        ([X**2 + Y**2 - 1, X**2 + Y**2], 2),
        ([X**2 + Y**2 - 2, (X - 1) ** 2 + Y**2 - 2], 4),
        ([Y**2 - X**3], 2),
        ([(X**2 + Y**2) ** 2 - X**2 + Y**2], 3),  # a figure of eight
        ([Y - X**2, Y - 2 * X**2, Y], 6),
    ],
)
def test_the_number_of_regions(curves, regions):
    plane = Plane(curves, 0, 1)
    finish(plane.join())
    points = plane.region_samples()
    assert len(points) == regions
    assert all(sum(c * x ** a[0] * y ** a[1] for a, c in f.terms()) for f in curves for x, y in points)


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (None, None, 0),
        (0, None, 1),
        (None, -2, -3),
        ("1/3", "1/2", "2/5"),
        (-1, 0, "-1/2"),
        (3, "7/2", "10/3"),
    ],
)
def test_the_simplest_fraction(low, high, expected):
    assert simplest(*(None if end is None else fmpq(end) for end in (low, high))) == fmpq(expected)
