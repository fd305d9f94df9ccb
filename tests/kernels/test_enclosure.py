"""Values, decorations and Jacobians of interval programs on boxes. Balls give the truth."""

import operator

import numpy as np
import pytest
from flint import arb

from polysolve_cli.kernels.interval_newton import as_boxes
from polysolve_cli.kernels.interval_program import (
    WHOLE_LINE,
    WORK_OF_QUESTION,
    Behaviour,
    Condition,
    IntervalProgram,
    Kind,
    Step,
)
from tests.support.intervals import (
    CURVES,
    TINY,
    ULP,
    assert_hold,
    boxes_round,
    graph_of,
    hard_numbers,
    program_of,
    truth,
)

INF = np.inf
EXACT_BITS = 2200  # of a sum of any two doubles
PRODUCT = Step(Kind.PRODUCT, (0, 1))
MAX = Step(Kind.MAX, (0, 1))


def enclosed(step, boxes):
    """The step's values, decorations and slopes, on boxes of its operands."""
    size = max(step.operands) + 1
    boxes = np.array(boxes, float).reshape(-1, size, 2)
    values, is_continuous, jacobians = program_of(size, [step]).enclose(boxes, np.array([size]), True)
    return values[:, 0], is_continuous, jacobians[:, 0]


def is_ordinary(numbers):
    return (np.abs(numbers) > 2.0**-900) & (np.abs(numbers) < 2.0**900)


@pytest.mark.parametrize("name", CURVES)
def test_a_function_holds_its_values_and_no_end_is_infinite_on_the_wrong_side(name):
    points, values = graph_of(name)
    boxes = boxes_round(np.random.default_rng(1), as_boxes(points.repeat(40)))
    boxes[::40] = as_boxes(points)
    found = enclosed(CURVES[name].step, boxes)[0]
    assert_hold(found, values.repeat(40, axis=0), boxes)
    assert (found[:, 0] < INF).all() and (found[:, 1] > -INF).all()


@pytest.mark.parametrize("name", CURVES)
def test_a_function_of_a_point_is_within_its_error_bound(name):
    points, values = graph_of(name)
    chosen = is_ordinary(points) & is_ordinary(values[:, 0]) & ((name != "sin") | (np.abs(points) < 2.0**50))
    points, values = points[chosen], values[chosen]
    ulps = CURVES[name].ulps or 24 * (1 + np.abs(np.log(np.abs(values))))
    errors = np.abs(enclosed(CURVES[name].step, as_boxes(points))[0] - values)
    assert (errors <= ulps * ULP * np.abs(values)).all()


@pytest.mark.parametrize(
    ("name", "reach", "ulps"), [("exp", 600, 3.2), ("log", 3, 5), ("sin", 0.49, 6), ("atan", 3, 7)]
)
def test_a_taylor_polynomial_is_as_accurate_as_its_analysis_says(name, reach, ulps):
    points = np.random.default_rng(2).uniform(0, reach, 1500)
    values = truth(CURVES[name].value, points).mean(axis=1)
    middles = enclosed(CURVES[name].step, as_boxes(points))[0].mean(axis=1)
    assert (np.abs(middles - values) <= ulps * ULP * np.abs(values)).all()


@pytest.mark.parametrize(
    ("name", "operand", "image", "is_continuous"),
    [
        ("inverse", (2, 4), (0.25, 0.5), True),
        ("inverse", (-INF, -2), (-0.5, 0), True),
        ("inverse", (0, 2), (0.5, INF), False),
        ("inverse", (-0.0, 2), (0.5, INF), False),
        ("inverse", (-2, 0), (-INF, -0.5), False),
        ("inverse", (-1, 2), WHOLE_LINE, False),
        ("exp", WHOLE_LINE, (0, INF), True),
        ("log", (5e-324, 1), (-INF, 0), True),
        ("log", (0, 1), (-INF, 0), False),
        ("log", (-1, INF), WHOLE_LINE, False),
        ("x log x", (0, INF), (-1 / np.e, INF), True),
        ("x log x", (-1, np.e), (-1 / np.e, np.e), False),
        ("sin", (-1 / 6, 1 / 6), (-0.5, 0.5), True),
        ("sin", (1 / 6, 5 / 6), (0.5, 1), True),
        ("sin", (7 / 6, 11 / 6), (-1, -0.5), True),
        ("sin", (0.4, 1.6), (-1, 1), True),
        ("sin", (0, INF), (-1, 1), True),
        ("atan", WHOLE_LINE, (-np.pi / 2, np.pi / 2), True),
        ("even 1", (-3, 2), (0, 3), True),
        ("even 2", (-3, 2), (0, 9), True),
        ("even 2", (-INF, -2), (4, INF), True),
        ("odd 3", (-3, 2), (-27, 8), True),
        ("odd 3", (-3, -2), (-27, -8), True),
        ("half 0.5", (0, 4), (0, 2), True),
        ("half 0.5", (-5e-324, 4), (0, 2), False),
        ("half 2.5", (-9, 4), (0, 32), False),
    ],
)
def test_the_image_of_an_interval_and_its_decoration(name, operand, image, is_continuous):
    values, decorations, _ = enclosed(CURVES[name].step, operand)
    assert values[0].tolist() == pytest.approx(image, rel=1e-13, abs=0)
    assert decorations[0] == is_continuous


def test_a_sine_stays_within_one():
    assert np.abs(enclosed(CURVES["sin"].step, as_boxes(hard_numbers()))[0]).max() == 1


def test_one_broken_step_takes_the_decoration_even_if_no_output_uses_it():
    program = program_of(1, [CURVES["log"].step, CURVES["exp"].step])
    boxes = np.array([[[1.0, 2]], [[-1, 2]], [[-2, -1]]])
    assert program.enclose(boxes, np.array([2])).is_continuous.tolist() == [True, False, False]


def test_a_box_that_holds_no_solution_has_no_decoration():
    assert not enclosed(CURVES["exp"].step, (np.nan, 2))[1][0]


def test_a_constant_or_an_exponent_may_be_anywhere_in_its_interval():
    assert enclosed(Step(Kind.LINEAR, (0,), (1.0,), (1, 2)), (4, 4))[0][0] == pytest.approx([5, 6])
    assert enclosed(Step(Kind.HALF_POWER, (0,), constant=(0.5, 2)), (4, 4))[0][0] == pytest.approx([2, 16])


@pytest.mark.parametrize(
    ("step", "function"),
    [
        (PRODUCT, operator.mul),
        (MAX, max),
        (Step(Kind.LINEAR, (0, 1), (1.0, -1.0)), operator.sub),
        (Step(Kind.LINEAR, (0, 1), (1e-100, 1e100)), lambda x, y: x * 1e-100 + y * 1e100),
        (Step(Kind.LINEAR, (1,), (1.0,), (0.7, 0.7)), lambda _, y: y + 0.7),
    ],
)
def test_arithmetic_holds_its_values(step, function):
    rng = np.random.default_rng(3)
    points = rng.choice(hard_numbers(), (1500, 2))
    points[:100, 0] = points[50:150, 1] = 0
    values = truth(function, *points.T, bits=EXACT_BITS)
    boxes = boxes_round(rng, as_boxes(points.repeat(20, axis=0)))
    boxes[::20] = as_boxes(points)
    found = enclosed(step, boxes)[0]
    assert_hold(found, values.repeat(20, axis=0), boxes)
    assert (found[:, 0] < INF).all() and (found[:, 1] > -INF).all()
    chosen = is_ordinary(values[:, 0]) & is_ordinary(points).all(axis=1) & (step.kind is not Kind.LINEAR)
    assert np.allclose(found[::20][chosen], values[chosen], rtol=3 * ULP, atol=0)


@pytest.mark.parametrize("weight", [1.0, -1.0, 1.01, -3.0])
@pytest.mark.parametrize("error", [-2, 2])
def test_a_multiple_allows_for_the_error_of_its_weight(weight, error):
    points = hard_numbers()
    values = truth(lambda x: x * weight * (1 + arb(error * ULP)), points)
    assert_hold(enclosed(Step(Kind.LINEAR, (0,), (weight,)), as_boxes(points))[0], values, points)


@pytest.mark.parametrize(
    ("a", "b", "product"),
    [
        ((0, 0), (0, INF), (0, 0)),
        ((0, 1), (2, INF), (0, INF)),
        ((0, 1), (-INF, -2), (-INF, 0)),
        ((-1, 0), (-INF, 0), (0, INF)),
        ((-1, 0), (0, INF), (-INF, 0)),
        ((-1, 2), (-3, 5), (-6, 10)),
        ((1e-200, 1), (1e-200, 1), (0, 1)),
        ((1e200, INF), (1e200, INF), (2.0**1000, INF)),
    ],
)
def test_products_with_zero_and_infinity(a, b, product):
    for found in enclosed(PRODUCT, [(a, b), (b, a)])[0].tolist():
        assert found == pytest.approx(product, rel=1e-14, abs=2 * TINY)
        assert (found[0] >= 0, found[1] <= 0) == (product[0] >= 0, product[1] <= 0)


def test_an_end_of_a_sum_that_is_zero_stays_so():
    values = enclosed(Step(Kind.LINEAR, (0, 1), (3.0, -0.1)), [[(0, 1), (-1, 0)], [(-1, 0), (0, 1)]])[0]
    assert values[0, 0] == values[1, 1] == 0


@pytest.mark.parametrize("name", CURVES)
def test_the_slopes_on_a_box_hold_the_derivative(name):
    points, slopes = graph_of(name, "slope")
    boxes = boxes_round(np.random.default_rng(4), as_boxes(points.repeat(20)))
    boxes[::20] = as_boxes(points)
    _, is_continuous, found = enclosed(CURVES[name].step, boxes)
    assert_hold(found[is_continuous, 0], slopes.repeat(20, axis=0)[is_continuous], boxes[is_continuous])
    is_moderate = (np.abs(points) > 1e-3) & (np.abs(points) < 10)
    assert np.allclose(
        found[::20, 0][is_moderate], slopes[is_moderate], rtol=1e-12, atol=1e-13 * (name == "sin")
    )


@pytest.mark.parametrize(
    ("step", "box", "slopes"),
    [
        (CURVES["even 1"].step, [(-1, 2)], [(-1, 1)]),
        (CURVES["even 1"].step, [(0, 2)], [(-1, 1)]),
        (CURVES["even 1"].step, [(-2, 0)], [(-1, 1)]),
        (PRODUCT, [(1, 2), (-3, 4)], [(-3, 4), (1, 2)]),
        (Step(Kind.PRODUCT, (0, 0)), [(1, 2)], [(2, 4)]),
        (MAX, [(3, 4), (1, 2)], [(1, 1), (0, 0)]),
        (MAX, [(1, 2), (3, 4)], [(0, 0), (1, 1)]),
        (MAX, [(1, 2), (2, 3)], [(0, 1), (0, 1)]),
        (MAX, [(2, 3), (1, 2)], [(0, 1), (0, 1)]),
    ],
)
def test_the_slopes_by_each_operand_and_on_both_sides_of_a_kink(step, box, slopes):
    assert np.allclose(enclosed(step, box)[2][0], slopes, rtol=1e-14, atol=2 * TINY)


def test_an_enclosure_does_not_depend_on_its_lane_and_hardly_on_its_neighbours():
    steps = [curve.step for curve in CURVES.values()] + [PRODUCT, MAX]
    steps.append(Step(Kind.PRODUCT, (4, 5)))
    steps.append(Step(Kind.MAX, (1, len(steps) + 1)))
    steps.append(Step(Kind.LINEAR, (len(steps) + 1, 0), (1.0, 3.0)))
    program = program_of(2, steps)
    rng = np.random.default_rng(5)
    boxes = boxes_round(rng, as_boxes(rng.normal(size=(102, 2))))
    outputs = np.arange(program.essential)
    together = program.enclose(boxes, outputs, True)
    swapped = np.arange(len(boxes)) ^ 1
    for own, other in zip(together, program.enclose(boxes[swapped], outputs, True), strict=True):
        assert np.array_equal(own[swapped], other, equal_nan=True)
    for k, box in enumerate(boxes):
        alone = program.enclose(box[None], outputs, True)
        assert alone.is_continuous[0] == together.is_continuous[k]
        assert np.allclose(alone.values[0], together.values[k], rtol=0, atol=1e-80, equal_nan=True)
        if alone.is_continuous[0]:
            assert np.allclose(alone.jacobians[0], together.jacobians[k], rtol=4 * ULP, atol=8 * TINY)


def test_python_is_asked_about_a_rare_step_in_each_box():
    def rare(operands, wants_slopes):
        (a, _), (_, b) = operands
        pieces = [(a, a + 1), (b - 1, b)] if a else []
        return Behaviour(pieces, a > 1, [(1, 2), (3, 4)] if wants_slopes and a > 2 else [])

    boxes = [[(a, 9), (0, 10 + a)] for a in range(4)]
    values, is_continuous, slopes = enclosed(Step(Kind.RARE, (0, 1), rare=rare), boxes)
    assert values.tolist() == [[-INF, INF], [1, 11], [2, 12], [3, 13]]
    assert is_continuous.tolist() == [False, False, True, True]
    assert np.allclose(slopes[2:], [[WHOLE_LINE, WHOLE_LINE], [(1, 2), (3, 4)]])


def test_what_a_rare_step_raises_reaches_the_caller_and_the_program_goes_on():
    failures = [KeyboardInterrupt]

    def rare(operands, _):
        if failures:
            raise failures.pop()
        return Behaviour(operands, True)

    program = program_of(1, [Step(Kind.RARE, (0,), rare=rare)], [Condition(1, (0, 1))])
    boxes = np.array([[[0.0, 1]], [[2, 3]]])
    with pytest.raises(KeyboardInterrupt):
        program.propagate(boxes, 0.1)
    assert not np.isnan(boxes).any()
    assert program.propagate(boxes, 0.1) >= 2 * WORK_OF_QUESTION
    assert np.isnan(boxes[:, 0, 0]).tolist() == [False, True]


@pytest.mark.parametrize(
    "step",
    [
        Step(Kind.EXP, (1,)),
        Step(Kind.EXP, (-1,)),
        Step(Kind.EXP),
        Step(Kind.EXP, (0, 0)),
        Step(Kind.EXP, (0,), (1.0, 1.0)),
        Step(Kind.PRODUCT, (0,)),
        Step(Kind.RARE, (0,) * 33),
        Step(Kind.LINEAR, (0, 0), (1.0,)),
        Step(Kind.UNKNOWN, (0,)),
    ],
)
def test_a_malformed_step_is_refused(step):
    with pytest.raises(ValueError, match="malformed"):
        program_of(1, [step])


@pytest.mark.parametrize(("size", "essential"), [(0, 1), (2, 1), (1, 3)])
def test_a_program_needs_unknowns_among_its_essential_steps(size, essential):
    with pytest.raises(ValueError, match="needs unknowns"):
        IntervalProgram([Step(Kind.UNKNOWN)] * size + [Step(Kind.LINEAR)], [], essential)


@pytest.mark.parametrize(
    "boxes",
    [np.zeros((3, 1, 2)), np.zeros((3, 2)), np.zeros((3, 2, 2), np.float32), np.zeros((6, 2, 2))[::2]],
)
def test_boxes_of_a_wrong_shape_are_refused(boxes):
    program = program_of(2, [PRODUCT])
    for run in (
        lambda: program.enclose(boxes, np.array([2])),
        lambda: program.propagate(boxes, 0.1),
        lambda: program.shave(boxes, 0.1, 1, 0.1),
        lambda: program.relax(boxes, 0.1, 0.1),
        lambda: program.smears(boxes),
    ):
        with pytest.raises(ValueError, match="a kernel needs"):
            run()


@pytest.mark.parametrize("outputs", [[3], [-1], [2.0], [[2, 2]], np.zeros((2, 0), int)])
def test_outputs_that_are_no_steps_are_refused(outputs):
    with pytest.raises(ValueError, match="a kernel"):
        program_of(2, [PRODUCT]).enclose(np.zeros((1, 2, 2)), np.array(outputs))
