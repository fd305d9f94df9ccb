"""Each operation on real intervals: it holds its values, and knows its domain and where it is continuous."""

import itertools
import math
import random

import pytest
from flint import acb, arb, ctx, fmpq

from polysolve_cli.expr import intervals
from polysolve_cli.expr.intervals import Interval, UndefinedError, between
from polysolve_cli.expr.operations import OPERATIONS

INF = math.inf
MARKS = [
    0,
    0.5,
    1,
    2,
    3,
    0.89,
    1.4616321449683622,
    math.pi / 2,
    math.pi,
    1 - 2**-53,
    1e-300,
    1e-9,
    30.25,
    700,
]
ORDERS = [0, 1, 2, 7, -1, -2, fmpq(1, 2), fmpq(1, 3), fmpq(-1, 3), fmpq(-5, 2)]
# The place of an operand that is a constant, and values for it.
CONSTANTS = {
    "besselj": (0, ORDERS),
    "bessely": (0, ORDERS),
    "polygamma": (0, [0, 1, 2, 3]),
    "odd_power": (1, [fmpq(1, 3), fmpq(463, 250), 1, 2]),
}
# A sum over data has a table for its argument, and its tests are beside those of the loops.
ROWS = [name for name, row in OPERATIONS.items() if row.interval and name != "summed"]


def on(name, *operands, column="interval"):
    return getattr(OPERATIONS[name], column)(
        *(between(*x) if isinstance(x, tuple) else between(x, x) for x in operands)
    )


def number(rng):
    return rng.choice([-1, 1]) * rng.choice([rng.choice(MARKS), rng.uniform(0, 2), rng.uniform(0, 12)])


def interval_round(rng, x):
    def end(side):
        reach = rng.choice(
            [0, 2 ** rng.uniform(-60, 0), rng.uniform(0, 4), rng.uniform(0, 1), max(-side * x, 0), INF]
        )
        return x + side * reach

    return between(end(-1), end(1))


def real_value(name, operands):
    """None where it is not real, or not defined."""
    with ctx.workprec(300):
        value = OPERATIONS[name].ball(*map(acb, operands))
    return value.real if value.is_finite() and value.imag.contains(0) and value.imag.rad() < 1 else None


def may_hold(interval, ball):
    return not (ball < interval.lo or interval.hi < ball)


def cases(name, count):
    """Points, and intervals round them."""
    rng = random.Random(name)
    place, constants = CONSTANTS.get(name, (None, None))
    for _ in range(count):
        point = [number(rng) for _ in range(OPERATIONS[name].arity or rng.randint(2, 3))]
        box = [interval_round(rng, x) for x in point]
        if constants:
            point[place] = rng.choice(constants)
            box[place] = intervals.around(arb(point[place]))
        yield point, box


@pytest.mark.parametrize("bits", [24, 80])
@pytest.mark.parametrize("name", ROWS)
def test_an_interval_holds_every_value_and_is_not_continuous_where_one_is_missing(name, bits):
    row = OPERATIONS[name]
    compared = 0
    with ctx.workprec(bits):
        for point, box in cases(name, 600 * (row.arity or 1)):
            value = real_value(name, point)
            try:
                found = row.interval(*box)
            except UndefinedError:
                assert value is None, (point, box)
                continue
            assert found.lo.is_exact() and found.hi.is_exact() and found.lo <= found.hi, (point, box)
            assert found.lo < INF and found.hi > -INF, (point, box)
            if value is None:
                assert not found.is_continuous, (point, box)
                continue
            compared += 1
            assert may_hold(found, value), (point, box)
            assert not row.pieces or any(may_hold(piece, value) for piece in row.pieces(*box)), (point, box)
    assert compared > 100


@pytest.mark.parametrize("name", ROWS)
def test_a_narrow_interval_has_a_narrow_and_continuous_image(name):
    place, constants = CONSTANTS.get(name, (0, [fmpq(3, 10)]))
    with ctx.workprec(200):
        for constant in constants:
            box = [between(0.7, 0.7 + 1e-12)] * (OPERATIONS[name].arity or 2)
            box[place] = intervals.around(arb(constant))
            found = OPERATIONS[name].interval(*box)
            assert found.is_continuous and found.width < 1e-10 * (1 + abs(found.hi))


@pytest.mark.parametrize(
    ("name", "operands", "image", "is_continuous"),
    [
        ("sum", [(-INF, 1), (2, 3)], (-INF, 4), True),
        ("product", [0, (-INF, INF)], (0, 0), True),
        ("product", [(0, 1), (-INF, -1)], (-INF, 0), True),
        ("power", [(-2, 3), 2], (0, 9), True),
        ("power", [(-2, 3), 0], (1, 1), True),
        ("power", [(-2, 3), -1], (-INF, INF), False),
        ("power", [(-2, 0), -2], (0.25, INF), False),
        ("power", [(0, 4), 0.5], (0, 2), True),
        ("power", [(-1, 4), 0.5], (0, 2), False),
        ("power", [(0, 4), -0.5], (0.5, INF), False),
        ("power", [0, (0, 1)], (0, 1), False),
        ("power", [-2, (2.5, 3.5)], (-8, -8), False),
        ("power", [-2, (1, 2)], (-4, 4), False),
        ("exp", [(-INF, INF)], (0, INF), True),
        ("exp", [(-1e300, 1e300)], (0, INF), True),
        ("log", [(0, 1)], (-INF, 0), False),
        ("log", [(1, INF)], (0, INF), True),
        ("sin", [(0, 3)], (0, 1), True),
        ("cos", [(0, INF)], (-1, 1), True),
        ("tan", [(1, 2)], (-INF, INF), False),
        ("tan", [(-1.5, 1.5)], (-math.tan(1.5), math.tan(1.5)), True),
        ("asin", [(0, 1)], (0, math.pi / 2), True),
        ("acos", [(0, 2)], (0, math.pi / 2), False),
        ("atan", [(0, INF)], (0, math.pi / 2), True),
        ("atan2", [(-1, 1), (1, 2)], (-math.pi / 4, math.pi / 4), True),
        ("atan2", [(-1, 0), (-2, -1)], (-math.pi, math.pi), False),
        ("atan2", [(-1, 1), (0, 1)], (-math.pi / 2, math.pi / 2), False),
        ("cosh", [(-INF, 1)], (1, INF), True),
        ("tanh", [(-INF, INF)], (-1, 1), True),
        ("erfc", [(0, INF)], (0, 1), True),
        ("abs", [(-3, 2)], (0, 3), True),
        ("sign", [(0, 2)], (0, 1), False),
        ("sign", [(-INF, -1)], (-1, -1), True),
        ("odd_power", [(-4, INF), 0.5], (-2, INF), True),
        ("reciprocal_gamma", [(2, INF)], (0, 1), True),
        ("polygamma", [0, (-1.5, -0.5)], (-INF, INF), False),
        ("besselj", [0, (-INF, INF)], (-1, 1), True),
        ("besselj", [0.5, (-1, 9)], (-1, 1), False),
        ("besselj", [(0.9, 1.1), (-2, -1)], (-INF, INF), False),
        ("bessely", [0, (0, 0.5)], (-INF, -0.44451873350670656), False),
    ],
)
def test_an_image_and_its_decoration(name, operands, image, is_continuous):
    found = on(name, *operands)
    assert found.in_doubles() == pytest.approx(image, rel=1e-12, abs=1e-15)
    assert found.is_continuous == is_continuous


@pytest.mark.parametrize(
    ("name", "operands"),
    [
        ("log", [(-1, 0)]),
        ("power", [0, -1]),
        ("power", [(-1, 0), -0.5]),
        ("power", [(-2, -1), (0.25, 0.75)]),
        ("asin", [(1.5, INF)]),
        ("acos", [(-3, -2)]),
        ("atan2", [0, 0]),
        ("besselj", [0.5, (-2, -1)]),
        ("bessely", [1, (-1, 0)]),
    ],
)
def test_operands_outside_the_domain_are_refused(name, operands):
    with pytest.raises(UndefinedError):
        on(name, *operands)


@pytest.mark.parametrize(
    ("name", "operands", "skipped"),
    [("sign", [(-1, 1)], 0.5), ("atan2", [(-1, 1), (-2, -1)], 0), ("power", [-2, (1, 2)], 0)],
)
def test_the_pieces_leave_out_what_a_jump_skips(name, operands, skipped):
    assert may_hold(on(name, *operands), arb(skipped))
    assert not any(may_hold(piece, arb(skipped)) for piece in on(name, *operands, column="pieces"))


@pytest.mark.parametrize("name", [name for name in ROWS if OPERATIONS[name].arity == 1])
def test_ends_far_beyond_the_doubles_give_an_enclosure(name):
    huge = arb(2) ** 5000
    for end, near in itertools.product([huge, -huge, 1 / huge], [0.25, 0.75]):
        found = OPERATIONS[name].interval(Interval(min(end, arb(near)), max(end, arb(near))))
        assert may_hold(found, real_value(name, [near]))


@pytest.mark.parametrize("exponent", [-(2**70), -1080, -1074, -1050, -1, 1023, 1030, 2**70])
@pytest.mark.parametrize("sign", [-1, 1])
def test_ends_are_rounded_outward_to_the_next_doubles(exponent, sign):
    for mantissa in (2**80 + 1, 2**81 - 1):
        with ctx.workprec(100):
            x = arb((sign * mantissa, exponent - 80))
        lo, hi = Interval(x, x).in_doubles()
        assert arb(lo) < x < arb(hi) and math.nextafter(lo, INF) == hi
