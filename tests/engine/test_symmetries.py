"""The symmetries that angles and radicals bring: one root is sought for each orbit."""

import numpy as np
import pytest
from flint import fmpq

from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.search import Search
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.stages import decomposition
from polysolve_cli.engine.stages.counts import counting, schedule_with_counts
from polysolve_cli.engine.stages.over_orbits import by_symmetry
from polysolve_cli.evidence.facts import PieceCount
from polysolve_cli.expr import polynomials
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job
from polysolve_cli.work import finish


def solved(text, **options):
    return Job(Input("model", content=text), Options(threads=1, count_all=True, **options)).run()


def load_flow(buses, is_polar=True, load="-i/20"):
    """Every two buses are joined, and bus 0 is the slack."""
    start = (
        "V[0] := 1\na[0] := 0\nc(i, j) := V[i]*V[j]*cos(a[i] - a[j])\ns(i, j) := V[i]*V[j]*sin(a[i] - a[j])\n"
    )
    if not is_polar:
        start = "V[0] := 1\na[0] := 0\nc(i, j) := V[i]*V[j] + a[i]*a[j]\ns(i, j) := a[i]*V[j] - V[i]*a[j]\n"
    last = buses - 1
    return (
        f"variables: V[1..{last}], a[1..{last}]\n{start}g(i, j) := 1 + i*j/7\nb(i, j) := 5 + (i + j)^2/3\n"
        f"sum(g(i, j)*(c(i, i) - c(i, j)) + b(i, j)*s(i, j), j = 0..{last}) = {load} for i = 1..{last}\n"
        f"sum(b(i, j)*(c(i, i) - c(i, j)) - g(i, j)*s(i, j), j = 0..{last}) = ({load})/3 for i = 1..{last}\n"
    )


def test_a_polar_load_flow_has_the_solutions_of_the_rectangular_one(caplog):
    with caplog.at_level("INFO", "polysolve"):
        polar = solved(load_flow(5) + "V[i] > 0 for i = 1..4")
    rectangular = solved(load_flow(5, is_polar=False), real=True)
    assert "orbits of 16" in caplog.text and polar.status == "finite"
    assert (polar.counts.certified, polar.counts.real) == (16 * 70, 16 * len(rectangular.roots))
    voltages = polar.array[:, :4] * np.exp(1j * polar.array[:, 4:])
    expected = rectangular.array[:, :4] + 1j * rectangular.array[:, 4:]
    assert np.allclose(np.sort(voltages.sum(axis=1)), np.sort(expected.sum(axis=1)))


@pytest.mark.parametrize(
    ("text", "order"),
    [
        (load_flow(3), 4),
        (load_flow(3, load="(1 - i)/20"), 4),  # with V[1] = 0 its angle is free
        (load_flow(3, load="(1 - i)/20") + "V[i] != 0 for i = 1..2", 4),
        ("cos(3*a) + sin(3*a - 2*b)/2 = 1/3\nsin(b)^2 + cos(6*a) = 1/5", 6),
        ("cos(4*a) + cos(2*b) = 2\ncos(4*a) - 3*cos(2*b) + sin(2*b) = -2", 16),  # multiple roots
        ("V*cos(a) + V^2 + cos(3*b) = 0\nV^2*sin(2*a) + sin(3*b) = 1\nV*sin(a) + sin(3*b) + cos(3*b) = 1", 6),
        ("sqrt(x)*cos(a) + y = 2\nsqrt(x)*sqrt(y)*sin(a - b) + x = 1\nsqrt(y)*sin(b) = x\nx + 3*y = 1", 8),
        ("y^2 + sin(a)^2 = 1\ncos(4*a) + y^4 = 1/3", 8),  # two circles share an unknown
        ("y^2 + cos(2*a)^2 = 1\ncos(8*a) + y^4 = 1/3", 16),  # one turn makes another circle
        (
            "cos(2*a)*(y*cos(2*a) - 1) = 0\ncos(2*a)*(y*cos(2*a) - 1)*(z + 1) = 0\n"
            "cos(2*a)*(y*cos(2*a) + z - 2) = 0",
            8,
        ),
        (
            "z*(z - 1)/y^2 = 1\nz*(z - 3) = 2*y^2\nz*(V^9*cos(a) + V^2 - 3) = y^8*V^2 + y^2\n"
            "z*(V*sin(a) + V^8 - 1) = y^2*V*cos(a) + y^2",  # the curves at y = 0 are poles
            4,
        ),
    ],
)
def test_the_answer_is_that_without_them(text, order, monkeypatch, caplog):
    monkeypatch.setattr(decomposition, "is_worth_taking_apart", lambda *_: True)
    with caplog.at_level("INFO", "polysolve"):
        own = solved(text)
    assert f"orbits of {order}\n" in caplog.text
    monkeypatch.setattr(decomposition, "is_worth_taking_apart", lambda *_: False)
    whole = solved(text)
    assert (own.status, own.dimension, own.counts) == (whole.status, whole.dimension, whole.counts)
    assert np.allclose(own.array, whole.array, 1e-13, 0)


def symmetric_problem(rng, size=3):
    """Sparse, and kept by two changes of sign. It may have a circle, denominators and a common factor."""
    signs = rng.integers(2, size=(size, 2))

    def polynomial(terms):
        exponents = rng.choice([0, 0, 0, 1, 1, 2], (30, size))
        alike = exponents[((exponents - exponents[0]) @ signs % 2 == 0).all(axis=1)]
        return {tuple(a): fmpq(int(rng.choice([1, -1, 2]))) for a in alike[:terms].tolist()}

    common = polynomial(1)
    conditions = [polynomial(3) for _ in range(size)]
    conditions = [polynomials.product(f, common) if rng.random() < 0.3 else f for f in conditions]
    if rng.random() < 0.5:
        conditions[0] = {(2, 0, 0): fmpq(1), (0, 2, 0): fmpq(1), (0, 0, 0): fmpq(-1)}
    nonzero = [polynomial(terms) for terms in (1, 2) if rng.random() < 0.4]
    return Problem(size, tuple(conditions), tuple(filter(polynomials.degree, nonzero)))


def test_a_count_by_orbits_is_that_of_the_whole():
    dimensions = set()
    for seed in range(40):
        problem = symmetric_problem(np.random.default_rng(seed))
        context = Context(Options(threads=1), (seed,))
        with np.errstate(all="ignore"):
            events = [event for stage in by_symmetry(problem, context, Search) for event in stage.steps]
        for count in (event for event in events if isinstance(event, PieceCount)):
            whole = finish(counting(schedule_with_counts(problem, context)))
            assert (count.dimension, count.roots) == (whole.dimension, whole.roots), seed
            dimensions.add(count.dimension)
    assert dimensions >= {-1, 0, 1, 2}
