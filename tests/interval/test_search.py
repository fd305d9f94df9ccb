"""The parts of the search, and what it holds at each moment."""

from contextlib import suppress
from math import pi

import numpy as np
import pytest

from polysolve_cli.certify.real.certifier import ExactPoint, RealCertifier, RealPoints
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.real.problem import real_problem
from polysolve_cli.evidence.facts import Facts
from polysolve_cli.interval import boxes, contractors, rounds
from polysolve_cli.interval.regions import Regions
from polysolve_cli.interval.search import RangeSearch
from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input

LATTICE = "variables: x, y\nsin(x + y)*exp(x) = 0\nsin(x - y)*exp(y) = 0\n-7 < x < 7, -7 < y < 7"
LATTICE_ROOTS = np.array([(i, j) for i in range(-4, 5) for j in range(-4, 5) if (i + j) % 2 == 0]) * pi / 2


@pytest.fixture(autouse=True)
def quiet_overflows():
    with np.errstate(all="ignore"):
        yield


def certifier_of(text):
    problem, _ = real_problem(parse(Input("text", content=text), "auto").model(Options()))
    return RealCertifier(problem)


def confirmed(certifier, proposal, roots=None):
    return certifier.certify(proposal, roots or RootSet(), Facts())[0]


def moments(text):
    """The search and its roots, at each place where it can be interrupted, and at its end."""
    certifier = certifier_of(text)
    search = RangeSearch(certifier.problem, certifier.compiled, 58)
    roots = RootSet()
    steps = search.steps()
    with suppress(StopIteration):
        event = next(steps)
        while True:
            yield search, roots
            roots = confirmed(certifier, event, roots)
            event = steps.send(roots)
    yield search, roots


@pytest.mark.parametrize("name", ["propagation", "shaving", "relaxation", "newton", "standard"])
def test_a_contractor_narrows_boxes_and_keeps_their_roots(name):
    contract = getattr(contractors, name)(
        certifier_of("exp(x) + x*y = 1 + y - 2\nx^2 + y^3 + sin(x) = 8").compiled
    )
    reach = 10 ** np.random.default_rng(0).uniform(-6, -1, (101, 2, 2))
    root = np.array([[0.0, 0], [2, 2]])
    before = root + reach * [-1, 1]
    after = before.copy()
    contract(after)
    assert boxes.meet(after, root).all()
    assert np.median(boxes.widths(after) / boxes.widths(before)) < 0.9
    beside = before + 0.5
    contract(beside)
    assert not boxes.are_alive(beside).any()


@pytest.mark.parametrize(
    ("text", "expected"),
    [(LATTICE, LATTICE_ROOTS), ("exp(x) = 1 + x + 1e-40", np.array([[-1], [1]]) * 2**0.5 * 1e-20)],
    ids=["lattice", "close pair"],
)
def test_at_each_moment_a_root_is_listed_or_in_an_undecided_box(text, expected):
    shares = []
    for search, roots in moments(text):
        found = np.array([[float(z.real) for z in root.box] for root in roots.loose])
        left = np.array(search.paving.cover().undecided).reshape(-1, expected.shape[1], 2)
        for point in expected:
            is_listed = len(found) and np.isclose(found, point, 1e-9, 1e-25).all(axis=1).any()
            assert is_listed or boxes.meet(left, as_boxes(point, 1e-14 * np.abs(point))).any()
        shares.append(search.paving.decided_share)
    assert (len(left), len(found)) == (0, len(expected))
    assert (shares[0], shares[-1]) == (0, 1)


def test_a_crowded_search_goes_deep_and_finds_the_same(monkeypatch):
    def most_waiting():
        waiting = [
            (sum(len(x.boxes) for x in search.paving.open), len(roots)) for search, roots in moments(LATTICE)
        ]
        assert waiting[-1] == (0, len(LATTICE_ROOTS))
        return max(waiting)[0]

    wide = most_waiting()
    monkeypatch.setattr(rounds, "MAX_WAITING_BYTES", 0)
    assert most_waiting() < wide


def test_a_root_in_the_middle_between_two_others_needs_no_more_digits():
    *_, (search, roots) = moments("sin(x) = exp(-x), 0 < x < 3000")
    assert len(roots) == 955 and not search.is_hard


def test_a_region_ends_before_the_next_root():
    certifier = certifier_of("(x - 1)*(x - 1.001)*exp(x)")
    regions = Regions(certifier.compiled)
    regions.add_around(confirmed(certifier, RealPoints(np.array([[1.0]]))).loose)
    assert regions.hold(as_boxes(np.array([[1 - 1e-6], [1 + 1e-6], [1.001]]))).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("exp(x) = 1 + x - 1e-40", 1e-20),
        ("exp(-x) = 0", 800.0),
        ("exp(x)*1e-20/(x - 1) + x - 1", 1.0),
        ("x + exp(x)*1e-30*sign(x - 1e-40)", 0.0),
    ],
    ids=["near miss", "underflow", "pole", "jump"],
)
def test_a_point_that_only_looks_like_a_root_is_not_confirmed(text, start):
    assert not confirmed(certifier_of(text), RealPoints(np.array([[start]])))


def test_a_root_that_is_proposed_twice_is_listed_once():
    certifier = certifier_of("exp(x) = 2")
    assert len(confirmed(certifier, RealPoints(np.log([[2.0], [2 + 1e-15]])))) == 1


@pytest.mark.parametrize(("text", "count"), [("exp(x) = 1 + x", 1), ("exp(x) = 1 + x + 1e-900", 0)])
def test_an_exact_point_must_solve_exactly(text, count):
    certifier = certifier_of(text)
    problem = certifier.problem
    assert len(confirmed(certifier, ExactPoint({problem.unknowns[0]: problem.build.zero}, 128))) == count


@pytest.mark.parametrize("bounds", ["", "-1 <= x <= 1, -1 <= y <= 1"])
def test_a_box_that_contracts_to_its_root_at_once_needs_no_more_digits(bounds):
    *_, (search, roots) = moments(f"x = 0.3 + sin(y)/9\ny = 0.2 + cos(x)/9\nz = x*y\n{bounds}")
    assert len(roots) == 1 and not search.is_hard
