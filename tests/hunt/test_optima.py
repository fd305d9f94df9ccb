"""A quick hunt for a false answer of the search for an optimum. `make hunt` runs the long one."""

from dataclasses import replace

import pytest

from polysolve_cli.results import Coordinate, Values
from polysolve_cli.runtime.worker import Worker
from tests.hunt import optima
from tests.hunt.optimum_judge import HONEST, RIGHT, of_answer, of_scaling
from tests.hunt.optimum_models import OptimumModel
from tests.hunt.optimum_pieces import KINDS, Shape
from tests.support.product import PATIENCE

# Of models that are decided at once.
SEEDS = {
    "smooth": (0, 4),
    "needle": (3, 16),
    "tie": (10, 13),
    "near_tie": (0, 1),
    "cusp": (6, 19),
    "corner": (0, 2),
    "weak": (1, 2),
    "dependent": (2, 10),
    "domain": (0, 50),
    "kink": (0, 41),
    "flat": (0, 59),
    "curve": (5, 7),
    "not_attained": (1, 2),
    "left_out": (4, 7),
    "unbounded": (0, 4),
    "far": (6, 13),
    "infeasible": (0, 1),
    "barely": (0, 1),
    "equality": (0, 1),
    "angle": (0, 1),
    "fit": (0, 1),
    "scaled": (0, 2),
}


@pytest.fixture(scope="module")
def worker():
    with Worker() as own:
        yield own


def _judged(worker, kind, seed, way="plain"):
    return optima.judged(worker, OptimumModel(seed, kind), optima.options_of(seed, PATIENCE), way)


@pytest.mark.parametrize("kind", KINDS)
def test_the_planted_optimum_is_found_with_all_its_points(worker, kind):
    for seed in SEEDS[kind]:
        assert _judged(worker, kind, seed)[0] == RIGHT


@pytest.mark.parametrize("way", ["idle", "blind"])
@pytest.mark.parametrize("kind", ["needle", "tie", "near_tie", "weak", "equality"])
def test_the_bounds_alone_keep_the_optimum(worker, kind, way):
    assert _judged(worker, kind, SEEDS[kind][0], way)[0] in HONEST


def test_a_hidden_point_is_not_listed(worker):
    _, whole = _judged(worker, "tie", SEEDS["tie"][0])
    _, blind = _judged(worker, "tie", SEEDS["tie"][0], "blind")
    assert len(blind.roots) < len(whole.roots)


def test_a_factor_on_the_objective_changes_nothing(worker):
    verdict, answer = _judged(worker, "tie", SEEDS["tie"][0], "scaled")
    assert verdict == RIGHT
    assert of_scaling(answer, replace(answer, status="incomplete"))
    assert of_scaling(answer, replace(answer, roots=answer.roots[1:]))


def _with_objective(answer, **changes):
    return replace(answer, objective=replace(answer.objective, **changes))


def _with_first_root(answer, **changes):
    return replace(answer, roots=[replace(answer.roots[0], **changes), *answer.roots[1:]])


def _shifted(values):
    return Values({name: Coordinate(x.re + 1e-9, 0.0) for name, x in values.items()})


@pytest.mark.parametrize(
    ("falsified", "verdict"),
    [
        (lambda a: _with_objective(a, lower=a.objective.lower + 1e-13), "a bound cuts off the optimum"),
        (
            lambda a: _with_objective(a, upper=a.objective.lower - 1e-9),
            "no point reaches the bound",
        ),
        (
            lambda a: _with_objective(a, lower=a.objective.lower - 1, all_listed=False),
            "optimal with an open gap",
        ),
        (lambda a: replace(a, roots=a.roots[1:]), "all listed, but an optimal point is lost"),
        (lambda a: replace(a, roots=[*a.roots, a.roots[0]]), "all listed, with a point that is not optimal"),
        (lambda a: replace(a, roots=()), "an attained bound without a point"),
        (lambda a: _with_first_root(a, values=_shifted(a.roots[0].values)), "a point is not feasible"),
        (
            lambda a: _with_first_root(a, shown=_shifted(a.roots[0].shown)),
            "a point shows another objective than it has",
        ),
        (lambda a: replace(a, status="none"), "wrongly none"),
        (lambda a: replace(a, status="unbounded"), "wrongly unbounded"),
    ],
)
def test_a_false_answer_is_noticed(worker, falsified, verdict):
    seed = SEEDS["tie"][0]  # a minimum on an equation
    _, answer = _judged(worker, "tie", seed)
    assert of_answer(OptimumModel(seed, "tie"), falsified(answer), optima.options_of(seed)) == verdict


@pytest.mark.parametrize(
    ("name", "changed", "verdict"),
    [
        ("optimum", lambda optimum: optimum + 1e-9, "a bound is better than the optimum"),
        ("shape", lambda _: Shape.CURVE, "all listed, of the shape CURVE"),
        ("shape", lambda _: Shape.INFEASIBLE, "wrongly optimal"),
    ],
)
def test_the_answer_to_another_model_is_noticed(worker, name, changed, verdict):
    seed = SEEDS["tie"][0]
    model = OptimumModel(seed, "tie")
    setattr(model, name, changed(getattr(model, name)))
    assert optima.judged(worker, model, optima.options_of(seed, PATIENCE))[0] == verdict


def test_a_missing_warning_is_noticed(worker):
    seed = SEEDS["not_attained"][0]
    _, answer = _judged(worker, "not_attained", seed)
    verdict = of_answer(
        OptimumModel(seed, "not_attained"), replace(answer, warnings=()), optima.options_of(seed)
    )
    assert verdict == "no warning that the optimum may not be attained"
