"""Close and multiple roots, found and counted beside each cluster alone."""

from collections import Counter

import numpy as np
import pytest
from flint import acb, ctx

from examples import generators
from polysolve_cli import solve
from polysolve_cli.algebraic.counting.count_facts import Count
from polysolve_cli.algebraic.groebner import replay
from polysolve_cli.algebraic.local.multiplicity import is_at_most
from polysolve_cli.algebraic.local.series import Taylor
from polysolve_cli.certify.certifier import Certifier
from polysolve_cli.certify.proposals import Points, RepeatedEstimates
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.problem import Problem
from polysolve_cli.engine.schedule import Stage
from polysolve_cli.engine.sources import groebner_roots
from polysolve_cli.engine.stages import local_count, plan
from polysolve_cli.engine.stages.counts import schedule_with_counts
from polysolve_cli.evidence.facts import ExactCount, Facts, Multiplicities
from polysolve_cli.kernels import balls
from polysolve_cli.options import Method
from polysolve_cli.status import Evidence
from tests.support.product import placed, read


def dense(degree, seed):
    return "(" + generators.lines(generators.dense(2, degree, seed))[0] + ")"


def planted(first, second, degree):
    """Two dense equations in the ideal of these, each of which comes with its degree."""
    pairs = list(enumerate((first, second)))
    rows = (" + ".join(f"({g})*{dense(degree - d, 2 * i + k)}" for k, (g, d) in pairs) for i in range(2))
    return "variables: x1, x2\n" + "\n".join(rows)


def unscaled(text):
    system = read(text)
    return Problem(len(system.variables), system.equations, system.denominators)


@pytest.fixture(params=["whole", "local"])
def any_count(request, monkeypatch):
    if request.param == "local":
        monkeypatch.setattr(local_count, "WORTHWHILE_FROM", 0)
        monkeypatch.setattr(local_count, "SECONDS_PER_CUBE", 1.0)


@pytest.fixture
def by_paths(monkeypatch):
    """Nothing but continuation may propose."""
    monkeypatch.setattr(groebner_roots, "from_count", lambda *_: iter(()))
    return lambda text, **options: solve(text, method="homotopy", **options)


@pytest.mark.parametrize(
    ("text", "roots"),
    [
        ("x^6 + x*y = y^3 + 1, (y^4 + x - 2)^2 = 1e-28*(x + 3)", 48),
        ("x^6 + x*y = y^3 + 1, (y^4 + x - 2)^2 = 1e-80*I", 48),
        ("x^5 + x*y = y^3 + 1, (y^3 + x - 2)^3 = 1e-120*(x + 3)", 45),
        ("(x^3 + y - 1)^2 = 1e-40*(y + 3), (y^3 + x - 2)^2 = 1e-30*(x + 2)", 36),
    ],
)
def test_close_roots_are_parted_and_certified(text, roots, by_paths):
    solution = by_paths(text)
    assert (solution.status, solution.evidence, solution.counts.certified) == ("finite", "proved", roots)


@pytest.mark.parametrize(
    ("first", "second", "multiple"),
    [
        (("(x1^2 - 2)^2*(x1 - 1/3)^3", 7), ("x2 - x1", 1), {-(2**0.5): 2, 2**0.5: 2, 1 / 3: 3}),
        (("(x1^2 + 1)^2*(x1 - 1)", 5), ("(x2 - x1)^2", 2), {-1j: 4, 1j: 4, 1: 2}),
        (("(x1 - 1/2)^2*(x1 - 1/2 - 1e-12)^3", 5), ("x2 - 1", 1), {0.5: 2, 0.5 + 1e-12: 3}),
        (("(x1 - 1/2)^2*(x1 - 1/2 - 1e-20)*((x1 + 1)^2 - 1e-60)", 5), ("x2 - 1", 1), {0.5: 2}),
        (("(x1 + 1)^2*(x1 + 1 - 1e-12)", 3), ("(x2 - x1)^2", 2), {-1: 4, -1 + 1e-12: 2}),
    ],
)
@pytest.mark.usefixtures("any_count")
def test_each_multiple_root_has_its_own_multiplicity(first, second, multiple, by_paths):
    solution = by_paths(planted(first, second, 8))
    assert (solution.status, solution.evidence, solution.counts.found) == ("finite", "modular", 64)
    found = [root for root in solution.roots if root.multiplicity > 1]
    assert Counter(root.multiplicity for root in found) == Counter(multiple.values())
    for value, multiplicity in multiple.items():
        nearest = min(found, key=lambda root: abs(complex(root.values["x1"]) - value))
        assert abs(complex(nearest.values["x1"]) - value) < 1e-15 and nearest.multiplicity == multiplicity


@pytest.mark.usefixtures("any_count")
def test_a_multiple_root_at_a_pole_is_left_out(by_paths):
    solution = by_paths(planted(("(x1 + 1)^2*(x1 - 1)^3", 5), ("x2 - x1", 1), 8) + "\nx1 != 1")
    assert solution.status == "finite"
    assert Counter(root.multiplicity for root in solution.roots) == {1: 59, 2: 1}


@pytest.mark.usefixtures("any_count")
def test_multiple_roots_on_a_chart(by_paths):
    rows = [("x^3 + y^2*z - 3*z^3", "x^7 - y^7 + 2*x*y*z^5"), ("y^3 - x*z^2 + 5*z^3", "z^7 + 3*x^2*y^5")]
    text = "\n".join(f"(x^2 - 2*z^2)^2*(x - z)*({f}) + (y - x)*({g})" for f, g in rows)
    solution = by_paths(text, setting="proj")
    assert solution.status == "finite"
    assert Counter(root.multiplicity for root in solution.roots) == {1: 58, 2: 3}  # one at z = 0


def test_a_root_too_deep_for_a_series(by_paths):
    solution = by_paths("x^7 = y^6, y^7 = x^6")
    assert solution.status == "finite"
    assert Counter(root.multiplicity for root in solution.roots) == {1: 13, 36: 1}


def test_a_multiple_root_among_hundreds_needs_no_count_of_the_whole():
    space, context = placed(planted(("(x1^2 - 2)^2", 4), ("x2 - 1", 1), 21))
    schedule = plan.for_roots(space.problem, context)
    schedule.run(lambda known: known.verdict.is_settled)
    facts = schedule.known.facts
    assert facts.established(Multiplicities).pattern == {1: 437, 2: 2} and not facts.guide(Count)


@pytest.mark.parametrize(
    ("text", "estimates", "pattern"),
    [
        ("(x - 1)^3*(x - 2), y", [(1, 3)], {1: 1, 3: 1}),
        ("(x - 1)^3*(x - 2), y", [(1, 2)], None),  # the power is too low to show the multiplicity
        ("(x - 1)^2*(x - 2)*(x - 3)^2, y", [(1, 2)], None),  # a root is missing
        ("(x - 1)^2*(x - 2)*(x - 3)^2, y", [(1, 2), (1, 2)], None),
        ("((x - 1)^2 - 1e-300)*(x - 2), y", [(1, 2)], None),
        ("y*(x - 2), y*(y - 1)", [(1, 3)], None),  # on a line
    ],
)
def test_a_false_estimate_gives_no_local_count(text, estimates, pattern, monkeypatch):
    monkeypatch.setattr(local_count, "WORTHWHILE_FROM", 0)
    monkeypatch.setattr(local_count, "SECONDS_PER_CUBE", 1.0)
    problem, context = unscaled("variables: x, y\n" + text), placed(text)[1]

    def steps():
        known = yield Points(np.array([[2, 0], [2, 1]], complex))
        multiple = [([acb(x), acb(0)], multiplicity) for x, multiplicity in estimates]
        yield from local_count.count_locally(problem, multiple, 512, known, context)

    schedule = schedule_with_counts(problem, context, [Stage("estimates", steps())])
    schedule.run(lambda _: False)
    facts = schedule.known.facts
    assert getattr(facts.guide(Multiplicities), "pattern", None) == pattern
    assert pattern or facts.guide(ExactCount) is facts.guide(Count)


@pytest.mark.parametrize(
    ("text", "multiplicity"),
    [
        ("x + y, x - y", 1),
        ("y - x^2, y - x^2 + x^5", 5),
        ("x^2 + y^3, x*y", 5),
        ("x^2 + z, y^2 + z, z - x*y*z + x^3", 4),
        ("x^2, x*y, y^2", 3),
        ("x*y, x*(x + y)", None),
    ],
)
def test_the_bound_on_a_multiplicity_is_sharp(text, multiplicity):
    problem = unscaled(text)
    with ctx.workprec(256):
        box = [balls.widened(acb(2.0**-130), balls.two_to(-128))] * problem.size
        taylor = Taylor(problem.equations, problem.size)
        holds = [k for k in range(1, 7) if is_at_most(k, taylor, box)]
    assert holds == list(range(multiplicity or 7, 7))


@pytest.mark.parametrize(("labels", "accepted"), [((2, 3), 2), ((3, 2), 0)])
def test_exchanged_multiplicities_are_refused(labels, accepted):
    certifier = Certifier(unscaled("(x - 1)^2*(x - 2)^3"), 58, np.random.default_rng(0))
    estimates = [([acb(x)], label) for x, label in zip((1, 2), labels, strict=True)]
    facts = Facts([Multiplicities({2: 1, 3: 1}, evidence=Evidence.MODULAR)])
    proposal = RepeatedEstimates(estimates, estimates, 512, [point for point, _ in estimates])
    assert len(certifier.certify(proposal, RootSet(), facts)[0]) == accepted


@pytest.mark.parametrize(
    ("text", "multiplicity"),
    [
        (  # at x = 1 the equations miss a double root by 1e-480
            "(x - 1)^2*(x/1e15 - 1)^2*(x - 2) + (y - 1e-30)*(x + y), (y - 1e-30)*(x^2 + y + 3), "
            "(x/1e15 - 1)^2*(x - 2)*((x - 1)^2 - y^16) + (y - 1e-30)*(x - 3*y)",
            2,
        ),
        (  # three roots of the numerators lie within 1e-90 of x = 1, each at a pole
            "(x - 1 - y^3)*(x - 1 - 2*y^3)*(x - 1 + 3*y^3)*(x/1e15 - 1)^3*(x - 2) + (y - 1e-30)*(x + y), "
            "y - 1e-30, x - 1 != y^3, x - 1 != 2*y^3, x - 1 != -3*y^3",
            3,
        ),
    ],
)
def test_no_cluster_stands_in_for_a_multiple_root_that_the_paths_lose(text, multiplicity):
    space, context = placed("variables: x, y\n" + text, method=Method.HOMOTOPY)
    schedule = plan.for_roots(space.problem, context)
    schedule.run(lambda known: known.verdict.is_settled)
    simple, multiple = schedule.known.roots
    assert multiple.multiplicity == multiplicity
    assert complex(multiple.box[0] / simple.box[0]) == pytest.approx(1e15 / 2)


@pytest.mark.parametrize(("radius", "accepted"), [(2.0**-100, 1), (2.0, 0)])
def test_a_cluster_must_hold_no_simple_root(radius, accepted):
    certifier = Certifier(unscaled("(x - 1)^2*(x - 2)"), 58, np.random.default_rng(0))
    facts = Facts([Multiplicities({1: 1, 2: 1}, evidence=Evidence.MODULAR)])
    simple, _ = certifier.certify(Points(np.array([[2.0]])), RootSet(), facts)
    estimates = [([acb(1)], 2)]
    proposal = RepeatedEstimates(estimates, estimates, 512, [[balls.widened(acb(1), radius)]])
    assert len(certifier.certify(proposal, simple, facts)[0].multiple) == accepted


def test_the_check_of_the_pivots_serves_as_the_replay(monkeypatch):
    monkeypatch.setattr(groebner_roots, "DEAR_REPLAY_SECONDS", -1.0)
    in_balls, replays = replay.in_balls, []

    def recorded(trace, bits, enclose=False, **others):
        replays.append(enclose)
        return in_balls(trace, bits, enclose, **others)

    monkeypatch.setattr(replay, "in_balls", recorded)
    solution = solve("x^2 + y^2 = 5, x*y = 2, x^3 + y^3 = 9", method="groebner")
    assert (solution.status, solution.array.real.tolist(), replays) == ("finite", [[1, 2], [2, 1]], [True])


@pytest.mark.parametrize("miss", ["y^30", "I*y^30"])
@pytest.mark.parametrize("method", ["auto", "homotopy"])
def test_a_near_miss_shows_in_a_pivot_that_has_lost_no_digits(miss, method):
    text = f"variables: x, y, z\n(x - z)*(x - 2), (x - 2)*(x - z - {miss}), y = 1e-30, z^2 = 2"
    solution = solve(text, method=method)
    assert (solution.status, solution.array[:, 0].tolist()) == ("finite", [2, 2])
