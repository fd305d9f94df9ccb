import itertools
import math

import numpy as np
import pytest
import sympy
from scipy.spatial import ConvexHull

from examples import generators
from polysolve_cli.counting import bounds
from polysolve_cli.counting.facts import OffTorusCount
from polysolve_cli.counting.mixed_volume import mixed_cells
from polysolve_cli.engine import stages
from polysolve_cli.groebner import replay
from polysolve_cli.sources.steps import Needs
from polysolve_cli.work import finish
from tests.support.product import counted, placed


def supports(system):
    return [np.array(list(f)) for f in system]


@pytest.mark.parametrize(
    ("system", "volume"),
    [
        (generators.cyclic(5), 70),
        (generators.cyclic(6), 156),
        (generators.paper_sparse(), 2352),
        (generators.dense(3, 5), 125),
    ],
)
def test_known_mixed_volumes(system, volume):
    assert finish(mixed_cells(supports(system))).volume == volume


@pytest.mark.parametrize("seed", range(12))
def test_mixed_volume_is_the_alternating_sum_of_volumes(seed):
    rng, size = np.random.default_rng(seed), 2 + seed % 2
    polytopes = [np.unique(rng.integers(-4, 5, (7, size)), axis=0) for _ in range(size)]
    subsets = [s for k in range(1, size + 1) for s in itertools.combinations(polytopes, k)]
    volumes = [
        (-1) ** (size - len(s)) * ConvexHull([sum(p) for p in itertools.product(*s)]).volume for s in subsets
    ]
    assert finish(mixed_cells(polytopes)).volume == round(math.fsum(volumes))


def test_mixed_volume_of_parallel_segments_is_zero():
    assert finish(mixed_cells([np.array([[0, 0], [1, 1]]), np.array([[1, 0], [3, 2]])])).volume == 0


@pytest.mark.parametrize("seed", range(15))
def test_leading_monomials_agree_with_sympy(seed):
    rng, xs = np.random.default_rng(seed), sympy.symbols("x1:4")
    system = [
        {tuple(rng.integers(0, 3, 3).tolist()): int(rng.integers(1, 9)) for _ in range(3)}
        for _ in range(2 + seed % 2)
    ]
    leads = counted(generators.native_text(system)).traces[0].basis.leads
    reference = sympy.groebner(
        [sympy.Poly.from_dict(f, xs) for f in system], xs, order="grevlex", domain="QQ"
    )
    assert set(map(tuple, leads.tolist())) == {g.monoms(order="grevlex")[0] for g in reference.polys}


@pytest.mark.parametrize(("size", "dimension", "count"), [(4, 1, 0), (5, 0, 70), (6, 0, 156)])
def test_cyclic_systems(size, dimension, count):
    fact = counted(generators.native_text(generators.cyclic(size)))
    assert (fact.dimension, fact.roots) == (dimension, count)


def test_the_replay_in_blocks_equals_the_plain_one(monkeypatch):
    trace = counted(generators.native_text(generators.katsura(6))).traces[0]
    monkeypatch.setattr(replay, "BLOCKS_FROM", 50)
    blocked = replay.in_balls(trace, 256).astype(float)
    monkeypatch.setattr(replay, "BLOCKS_FROM", math.inf)
    np.testing.assert_allclose(blocked, replay.in_balls(trace, 256).astype(float), rtol=1e-15)


@pytest.mark.parametrize("text", ["x*y - 1", "x^2 - 1, y^2 - 1, x*y - 1"])
def test_only_a_square_system_has_bounds(text):
    problem = placed(text)[0].problem
    assert (bounds.bezout(problem), finish(bounds.bernstein_cells(problem))) == (None, None)


def test_a_root_with_two_zero_coordinates_is_counted_once():
    space, context = placed("x^5*y + y^5*z - 2*x + y, x*z^5 + 3*x^4*y^2 + x + y, z^5 + x*y^3 = 1")
    schedule = stages.for_roots(space.problem, context)
    schedule.establish(Needs(OffTorusCount))
    assert schedule.known.facts.established(OffTorusCount).distinct == len(schedule.known.roots) == 5
