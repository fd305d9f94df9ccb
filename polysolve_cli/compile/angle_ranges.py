"""The range in which each angle is listed: all that the inequalities allow, or else one period."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import arb, ctx, fmpq

from polysolve_cli.compile import angles
from polysolve_cli.compile.angles import LinearForm
from polysolve_cli.errors import InputError, LimitError
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import has_parameter
from polysolve_cli.expr.values import constant_ball

MAX_COPIES = 10_000  # of one solution, by whole turns of its angles
WIDER = 1e-9  # an interval is widened by so much, relatively, for its rounding; the relations then decide
FARTHEST = 1e12  # a bound in radians; beyond it that widening alone holds hundreds of periods
BOUND_BITS = 512  # bounds are compared so closely, to find the tightest


class Inequality(NamedTuple):
    """The form, in angles in radians, is positive; or it may also be zero."""

    form: LinearForm
    is_strict: bool


class AngleRange(NamedTuple):
    interval: tuple[float, float] | None  # None for the principal period
    closing: Inequality | None  # what ends the period that starts at a bound

    @property
    def is_periodic(self) -> bool:
        return self.interval is None or self.closing is not None


def ranges_of(
    build: Builder, turns: Mapping[str, int], inequalities: Sequence[Inequality], may_order: bool = True
) -> dict[str, AngleRange]:
    """`turns` has each angle's period, in whole turns. With `may_order`, a < b picks among points."""
    if any(has_parameter(x.form.constant) for x in inequalities):
        raise InputError("the bound of an angle needs a value")
    ranges = {name: _range(build, name, turns[name], _linked(name, inequalities)) for name in turns}
    for form, _ in inequalities:
        periodic = [name for name in form.multiples if ranges[name].is_periodic]
        # a < b only picks one order of two like angles. Any other may need a period that is not listed.
        are_alike = (
            len({(ranges[name].interval, turns[name]) for name in periodic}) == 1 and len(periodic) == 2
        )
        is_order = (
            may_order
            and are_alike
            and len(form.multiples) == 2
            and form.constant is build.zero
            and not sum(form.multiples.values())
        )
        if len(form.multiples) > 1 and periodic and not is_order:
            raise InputError(
                f"a relation ties {periodic[0]} to other angles, and allows it infinitely many periods: "
                f"bound it on both sides, as in 0 <= {periodic[0]} < 2*pi"
            )
    spans = (
        (x.interval[1] - x.interval[0]) / (math.tau * turns[name]) for name, x in ranges.items() if x.interval
    )
    if math.prod(max(1.0, span) for span in spans) > MAX_COPIES:
        raise LimitError(
            f"the intervals of the angles hold each solution over {MAX_COPIES:,} times: narrow them"
        )
    return ranges


def check_exclusions(ranges: Mapping[str, AngleRange], excluded: Iterable[LinearForm]) -> None:
    """An angle with a bound is a number, and no longer a direction: `!=` may then mean either."""
    for name, *others in (form.multiples for form in excluded if form.multiples):
        if not others and name in ranges and ranges[name].closing:
            raise InputError(
                f"!= on the angle {name} may leave out one value, or all its whole turns: bound it on both "
                f"sides for the first, or write the condition with sin or cos for the second"
            )


def _linked(name: str, inequalities: Sequence[Inequality]) -> list[Inequality]:
    """Those that bear on this angle, directly or through others."""
    names = {name}
    while True:
        linked = [x for x in inequalities if not names.isdisjoint(x.form.multiples)]
        more = {other for x in linked for other in x.form.multiples} - names
        if not more:
            return linked
        names |= more


def _range(build: Builder, name: str, turns: int, inequalities: Sequence[Inequality]) -> AngleRange:
    bounds = _tightest(build, inequalities)
    for other in sorted({other for x in inequalities for other in x.form.multiples} - {name}):
        bounds = _eliminated(build, other, bounds)
    if not bounds:
        return AngleRange(None, None)
    closing = None
    if len(bounds) == 1:
        form = angles.scaled(build, bounds[0].form, fmpq(-1))
        period = build.call("product", 2 * turns, build.constant("pi"))
        closing = Inequality(
            form._replace(constant=build.sum([form.constant, period])), not bounds[0].is_strict
        )
        bounds.append(closing)
    lower, upper = sorted(bounds, key=lambda x: -x.form.multiples[name])
    low = -float(_constant(lower))
    high = float(_constant(upper))
    if not max(abs(low), abs(high)) < FARTHEST:
        raise LimitError(f"a bound of the angle {name} is past the limit of {FARTHEST:g}")
    return AngleRange((low - WIDER * (1 + abs(low)), high + WIDER * (1 + abs(high))), closing)


def _eliminated(build: Builder, name: str, inequalities: Sequence[Inequality]) -> list[Inequality]:
    """What they say of the other angles, by Fourier and Motzkin's elimination."""
    kept = [x for x in inequalities if name not in x.form.multiples]
    lower = [x for x in inequalities if x.form.multiples.get(name, 0) > 0]
    upper = [x for x in inequalities if x.form.multiples.get(name, 0) < 0]
    build.spend(10 * len(lower) * len(upper))
    for pair in ((a, b) for a in lower for b in upper):
        parts = [angles.scaled(build, x.form, 1 / abs(x.form.multiples[name])) for x in pair]
        kept.append(Inequality(angles.total(build, parts), any(x.is_strict for x in pair)))
    return _tightest(build, kept)


def _tightest(build: Builder, inequalities: Sequence[Inequality]) -> list[Inequality]:
    """One for each direction, scaled so that its first multiple is 1 or −1."""
    parallel: dict[frozenset, list[Inequality]] = {}
    for form, is_strict in inequalities:
        if form.multiples:
            unit = angles.scaled(build, form, 1 / abs(form.multiples[min(form.multiples)]))
            parallel.setdefault(frozenset(unit.multiples.items()), []).append(Inequality(unit, is_strict))
    found = []
    for alike in parallel.values():
        constants = list(map(_constant, alike))
        least = min(constants, key=lambda c: c.mid())
        tied = [x for x, c in zip(alike, constants, strict=True) if c.overlaps(least)]
        found.append(max(tied, key=lambda x: x.is_strict))
    return found


def _constant(inequality: Inequality) -> arb:
    with ctx.workprec(BOUND_BITS):
        return constant_ball(inequality.form.constant).real
