"""For random systems and values, the formulas and `solve` agree. `make hunt` runs the long hunt."""

import pytest

from polysolve_cli.runtime.worker import Worker
from tests.hunt import formulas
from tests.support.product import PATIENCE

SEEDS = range(1, 5)


@pytest.fixture(scope="module")
def worker():
    with Worker() as own:
        yield own


@pytest.mark.parametrize("kind", formulas.KINDS)
def test_formulas_agree_with_solve_unless_an_exception_vanishes(kind, worker, monkeypatch):
    monkeypatch.setattr(formulas, "SECONDS", PATIENCE)
    monkeypatch.setattr(formulas, "SOLVE_SECONDS", PATIENCE)
    outcomes = [formulas.check(formulas.RandomSystem(seed, kind, worker)) for seed in SEEDS]
    assert set(outcomes) <= {"right", "refused"} and outcomes.count("right") >= len(SEEDS) - 1


def test_the_hunt_notices_a_missing_exception(worker, monkeypatch):
    monkeypatch.setattr(formulas, "is_special", lambda *_: False)
    system = formulas.RandomSystem(0, "sparse", worker)
    system.text = "variables: x\na*x = a"
    with pytest.raises(formulas.FalseAnswerError):
        formulas.check(system)
