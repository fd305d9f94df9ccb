"""The table formats doubles directly, and must show just what exact decimal arithmetic would."""

import math
import random
import struct
from array import array
from dataclasses import replace
from decimal import Decimal

import pytest

from polysolve_cli.report import table
from polysolve_cli.report.table import format_known, solution_table
from polysolve_cli.results import Answer, Coordinate, Counts, Root, RootTable


def awkward_doubles():
    rng = random.Random(1)
    ties = [k / 2**bits for k in (1, 3, 5, 25, 1999999, 19999999999999) for bits in range(20)]
    places = [*range(-8, 19), -323, -308, -100, 22, 23, 100, 307]
    edges = [float(f"{m}e{k}") for m in ("1", "9.5", "9.999995", "9.999999999995") for k in places]
    beside = [math.nextafter(x, side) for x in edges for side in (0, math.inf)]
    anything = [x for x in struct.unpack("200d", rng.randbytes(1600)) if math.isfinite(x)]
    return [sign * x for x in [0.0, 5e-324, math.inf, *ties, *edges, *beside, *anything] for sign in (1, -1)]


def solution_of(points, errors, convert=float):
    names = tuple(f"x{k}" for k in range(len(points[0])))
    roots = tuple(
        Root(
            {n: Coordinate(convert(z.real), convert(z.imag)) for n, z in zip(names, point, strict=True)},
            multiplicity=1,
            real=False,
            residual=0.0,
            certified=True,
            error=convert(error),
        )
        for point, error in zip(points, errors, strict=True)
    )
    return Answer("text", "complete", variables=names, roots=roots)


@pytest.mark.parametrize("digits", [1, 2, 6, 12, 17, 40, 400])
@pytest.mark.parametrize("error", [0.0, 1e-17, 3e-9, 1.0, 1e-320])
def test_doubles_are_shown_as_their_exact_values_are(digits, error):
    values = awkward_doubles()
    expected = [format_known(Decimal(x), Decimal(error), digits) for x in values]
    assert [format_known(x, error, digits) for x in values] == expected
    points, errors = [[complex(x, -x)] for x in values], [error] * len(values)
    doubles, decimals = solution_of(points, errors), solution_of(points, errors, Decimal)
    assert solution_table(doubles, 2000, digits, False) == solution_table(decimals, 2000, digits, False)


def test_trying_some_rows_first_changes_no_table(monkeypatch):
    rng = random.Random(2)
    points = [[complex(rng.gauss(0, 1), rng.gauss(0, 1) ** 7) for _ in range(2)] for _ in range(40)]
    solution, widths = solution_of(points, [1e-20] * 40), range(50, 90)
    expected = [solution_table(solution, width, None, False) for width in widths]
    assert len(set(expected)) == len(table.DIGIT_CHOICES) + 1
    monkeypatch.setattr(table, "TRIAL_ROWS", 3)
    assert [solution_table(solution, width, None, False) for width in widths] == expected


@pytest.mark.parametrize(
    ("points", "has_blocks"),
    [
        ([[1 / 3, 1 / 7], [1 / 3, 1 / 7 + 1e-11]], True),
        ([[1 / 3, 1 / 7], [1 / 3, 2 / 7], [2 / 3, 1 / 7]], False),
        ([[1 / 3, 0.123456499999], [1 / 3, 0.123456500001]], True),  # alike at ten digits, though not at six
    ],
)
def test_digits_are_not_dropped_if_roots_would_look_alike(points, has_blocks):
    assert (
        solution_table(solution_of(points, [0] * len(points)), 21, None, True).startswith("Root")
        == has_blocks
    )


def test_the_roots_are_gone_through_once():
    class Counted(tuple):
        passes = 0

        def __iter__(self):
            self.passes += 1
            return super().__iter__()

    solution = solution_of([[1 / 3, 1j / 7]] * 3, [0] * 3)
    roots = Counted(solution.roots)
    assert solution_table(replace(solution, roots=roots), 10, None, True).count("Root") == 3
    assert roots.passes == 1


@pytest.mark.parametrize("digits", [None, 3, 17])
@pytest.mark.parametrize("width", [30, 120, 500])
def test_a_table_of_doubles_is_shown_as_its_roots_are(digits, width):
    numbers = array("d", filter(math.isfinite, awkward_doubles()))
    numbers = numbers[: len(numbers) // 6 * 6] + array("d", [1.5, 0.0, -2.5, -0.0, 0.0, 0.0])
    roots = RootTable(("x", "y"), numbers, {})
    plain = Answer("text", "finite", variables=roots.names, roots=roots, counts=Counts(certified=len(roots)))
    expected = solution_table(replace(plain, roots=tuple(roots)), width, digits, True)
    assert solution_table(plain, width, digits, True) == expected
