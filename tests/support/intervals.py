"""Real problems and interval programs, and the truth about them in balls."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from polysolve_cli.compile.real.problem import real_problem
from polysolve_cli.expr.intervals import around
from polysolve_cli.kernels.compiled_problem import CompiledProblem
from polysolve_cli.kernels.interval_program import IntervalProgram, Kind, Step
from polysolve_cli.options import Options
from polysolve_cli.read.document import parse
from polysolve_cli.request import Input

ULP = 2.0**-52
TINY = 2.0**-960
LARGEST = np.finfo(float).max
BITS = 200
exact = np.vectorize(Fraction, otypes=[object])


def problem_of(text):
    options = Options()
    return real_problem(parse(Input("text", content=text), options.input_format).model(options))[0]


def assembled(text):
    return CompiledProblem(problem_of(text))


def program_of(size, steps, conditions=()):
    return IntervalProgram([Step(Kind.UNKNOWN)] * size + list(steps), conditions, size + len(steps))


def truth(function, *columns, bits=BITS):
    """(count, 2): the doubles on either side of each value; NaN where there is none."""
    with ctx.workprec(bits):
        balls = (function(*map(arb, row)) for row in zip(*(x.tolist() for x in columns), strict=True))
        return np.array([around(y).in_doubles() if y.is_finite() else (np.nan, np.nan) for y in balls])


def assert_hold(outer, inner, *shown):
    """Each interval holds its own of the others. A failure shows the first that does not, in all arrays."""
    holds = (outer[..., 0] <= inner[..., 0]) & (inner[..., 1] <= outer[..., 1])
    assert holds.size
    first = np.argwhere(~holds)[:1, 0]
    assert holds.all(), [np.broadcast_to(inner, outer.shape)[first].tolist()] + [
        x[first].tolist() for x in (outer, *shown)
    ]


def boxes_round(rng, ends, may_be_unbounded=True):
    """Each end stays, or moves outward: by any share of its size, by about 1, to 0, or to infinity."""
    sides = np.array([-1.0, 1.0])
    with np.errstate(over="ignore", invalid="ignore"):
        choices = [
            ends,
            ends + sides * np.abs(ends) * 2.0 ** rng.uniform(-54, 0, ends.shape),
            ends + sides * np.abs(ends) * rng.uniform(0, 3, ends.shape),
            ends + sides * 2.0 ** rng.uniform(-8, 2, ends.shape),
            np.where(sides * ends <= 0, 0, ends),
            np.broadcast_to(sides * np.inf, ends.shape),
        ]
    return np.choose(rng.integers(5 + may_be_unbounded, size=ends.shape), choices)


@cache
def hard_numbers():
    """The ends of the doubles and of each function's ranges, their neighbours, and others of all sizes."""
    rng = np.random.default_rng(0)
    twos = 2.0 ** np.array(
        [-1073, -1022, -960, -537, -480, -53, -26, 26, 49, 50, 51, 52, 53, 512, 1000, 1023]
    )
    reductions = [0.4142, 1 / 0.4142, 2**0.5, 0.5**0.5, *(np.log(2) * np.array([0.5, 1.5, 900.5]))]
    exponents = [660, 665, 700, 709, np.log(LARGEST), 710, 745, 746]
    quarter_turns = np.array([1, 2, 3, 4, 5, 6, 7, 2001, 2**30 + 1, 2**45 + 3])
    marks = np.concatenate([twos, reductions, exponents, quarter_turns / 2, quarter_turns * np.pi / 2])
    sizes = [
        [0, LARGEST],
        marks,
        np.nextafter(marks, 0),
        np.nextafter(marks, np.inf),
        2.0 ** rng.uniform(-1074, 1023, 60),
        2.0 ** rng.uniform(-10, 10, 60),
        1 + rng.choice([-1, 1], 20) * 2.0 ** rng.uniform(-50, -2, 20),
        rng.uniform(0, 2, 100),
    ]
    return np.concatenate([*sizes, -np.concatenate(sizes)])


class Curve(NamedTuple):
    """A step of one operand. Each function gives NaN outside its domain."""

    step: Step
    value: Callable
    slope: Callable
    preimage: Callable
    ulps: float | None  # by which an end may be off; None for a power that goes by logarithms


def _power(kind, exponent):
    def rising(size, p):
        return size**p if size else arb(0) if p > 0 else arb(1) if p == 0 else arb("nan")

    def extended(x, p, sign):
        return rising(x, p) if x >= 0 else sign * rising(-x, p)

    sign = {Kind.EVEN_POWER: 1, Kind.ODD_POWER: -1, Kind.HALF_POWER: arb("nan")}[kind]
    return Curve(
        Step(kind, (0,), constant=(exponent, exponent)),
        lambda x: extended(x, arb(exponent), sign),
        lambda x: exponent * extended(x, arb(exponent) - 1, -sign),
        lambda y: extended(y, 1 / arb(exponent), -1 if kind is Kind.ODD_POWER else arb("nan")),
        2 * exponent + 1 if exponent in (0.5, int(exponent)) else None,
    )


def _exp(x):
    """Far out, a number that lies between the same two doubles."""
    return max(min(x, arb(1000)), arb(-1000)).exp()


CURVES = {
    "inverse": Curve(Step(Kind.INVERSE, (0,)), lambda x: 1 / x, lambda x: -1 / (x * x), lambda y: 1 / y, 3),
    "exp": Curve(Step(Kind.EXP, (0,)), _exp, _exp, arb.log, 20),
    "log": Curve(Step(Kind.LOG, (0,)), arb.log, lambda x: 1 / x if x > 0 else arb("nan"), _exp, 21),
    "x log x": Curve(
        Step(Kind.X_LOG_X, (0,)),
        lambda x: x * x.log() if x else x,
        lambda x: x.log() + 1,
        lambda y: y.lambertw().exp(),
        24,
    ),
    "sin": Curve(
        Step(Kind.SIN_PI, (0,)),
        arb.sin_pi,
        lambda x: arb.pi() * x.cos_pi(),
        lambda y: y.asin() / arb.pi(),
        22,
    ),
    "atan": Curve(
        Step(Kind.ATAN, (0,)),
        arb.atan,
        lambda x: 1 / (1 + x * x),
        lambda y: y.tan() if abs(y) < arb.pi() / 2 else arb("nan"),
        23,
    ),
    **{f"even {p}": _power(Kind.EVEN_POWER, p) for p in (0.3, 1, 1.5, 2, 4, 30)},
    **{f"odd {p}": _power(Kind.ODD_POWER, p) for p in (0.3, 1.852, 2, 3, 7)},
    **{f"half {p}": _power(Kind.HALF_POWER, p) for p in (0.5, 0.7, 1.852, 2.5)},
}


@cache
def graph_of(name, column="value"):
    """The hard numbers at which a curve has that column, and the truth there."""
    values = truth(getattr(CURVES[name], column), hard_numbers())
    is_defined = ~np.isnan(values[:, 0])
    return hard_numbers()[is_defined], values[is_defined]
