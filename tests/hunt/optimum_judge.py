"""Holds an answer against a planted optimum."""

from decimal import Decimal

import numpy as np
from scipy.optimize import linear_sum_assignment

from tests.hunt.enclosures import NowhereDefinedError, enclosure, may_hold
from tests.hunt.optimum_pieces import Shape
from tests.hunt.real import INCOMPLETE, RIGHT, STOPPED
from tests.hunt.real_models import mp

NOISE = mp.mpf(10) ** -100  # of a planted value, beside its size and its unit
PLACE_NOISE = mp.mpf(10) ** -35  # likewise of a coordinate, which may be the cube root of such noise
NEAR_ZERO = 1e-9  # beside the objective's unit, the widest bounds that close round 0
UNLISTED = "not all listed"  # optimal, and finitely many points are; but it does not say that it has all
HONEST = (RIGHT, UNLISTED, INCOMPLETE, STOPPED)


def of_answer(model, answer, options):
    """One of HONEST, or else what is false."""
    if answer.status == "limit":
        return STOPPED
    if answer.status == "error":
        return f"error: {answer.message}"
    return next(_faults(model, answer, options), None) or _merit(model, answer)


def _merit(model, answer):
    if any(notice.code == "limit" for notice in answer.warnings):
        return STOPPED
    if answer.status == "incomplete":
        return INCOMPLETE
    return UNLISTED if model.shape is Shape.POINTS and not answer.objective.all_listed else RIGHT


def _faults(model, answer, options):
    shapes = {
        "none": [Shape.INFEASIBLE],
        "unbounded": [Shape.UNBOUNDED],
        "optimal": [Shape.POINTS, Shape.CURVE, Shape.NOT_ATTAINED],
        "incomplete": list(Shape),
    }
    if model.shape not in shapes.get(answer.status, []):
        yield f"wrongly {answer.status}"
    if model.shape is Shape.INFEASIBLE and answer.roots:
        yield "a point, although none is feasible"
    rounding = mp.mpf(10) ** (1 - (options.digits or 16))
    for root in answer.roots:
        yield from _of_point(model, root, rounding)
    if answer.status != "none":
        yield from _of_bounds(model, answer, options, rounding)
    if answer.status == "optimal":
        yield from _of_gap(model, answer, options)
    if _is_all_listed(answer) and answer.status != "none":
        yield from _of_list(model, answer, rounding)


def _number(value):
    return mp.mpf(str(value) if isinstance(value, Decimal) else value)


def _point(root):
    return [_number(z.re) for z in root.values.values()]


def _is_all_listed(answer):
    return bool(answer.objective and answer.objective.all_listed)


def _sign(model):
    """Times this, less is better."""
    return 1 if model.sense == "minimize" else -1


def _noise(model):
    return NOISE * (abs(model.optimum) + model.unit)


def _bounds(answer):
    lower = -mp.inf if answer.objective.lower is None else _number(answer.objective.lower)
    upper = mp.inf if answer.objective.upper is None else _number(answer.objective.upper)
    return lower, upper


def _box(model, root):
    error = _number(root.error)
    return {name: (x - error, x + error) for name, x in zip(model.names, _point(root), strict=True)}


def _shown(root):
    return _number(root.shown["objective"].re)


def _of_point(model, root, rounding):
    box = _box(model, root)
    if not all(may_hold(constraint, box) for constraint in model.constraints):
        yield "a point is not feasible"
    try:
        lo, hi = enclosure(model.objective, box)
    except NowhereDefinedError:
        yield "a point is outside the objective's domain"
        return
    slack = rounding * abs(_shown(root)) + NOISE * model.unit
    if not lo - slack <= _shown(root) <= hi + slack:
        yield "a point shows another objective than it has"


def _of_bounds(model, answer, options, rounding):
    sign = _sign(model)
    proved, attained = (sign * bound for bound in _bounds(answer)[::sign])
    if mp.isfinite(attained) and not answer.roots and answer.status != "unbounded":
        yield "an attained bound without a point"
    excesses = [sign * _shown(root) - attained - rounding * abs(attained) for root in answer.roots]
    if min(excesses, default=0) > 0:
        yield "no point reaches the bound"
    # Until it has all, the search may list points within the gap, which stand for ties that are not regular.
    if max(excesses, default=0) > _allowed_gap(model, answer, options):
        yield "a point is worse than the bound by more than the gap"
    if model.shape is Shape.UNBOUNDED and proved > -mp.inf:
        yield "a finite bound on an unbounded objective"
    if model.optimum is None:
        return
    least = sign * model.optimum
    if proved > least + _noise(model):
        yield "a bound cuts off the optimum"
    if attained < least - _noise(model):
        yield "a bound is better than the optimum"
    if attained == least and model.shape is Shape.NOT_ATTAINED:
        yield "an optimum is given as attained"


def _allowed_gap(model, answer, options):
    lower, upper = _bounds(answer)
    size = max((abs(bound) for bound in (lower, upper) if mp.isfinite(bound)), default=0)
    allowed = max(options.gap * size, options.absolute_gap)
    if options.digits:
        allowed += mp.mpf(10) ** (1 - options.digits) * 2 * size  # they are rounded outwards
    return max(allowed, NEAR_ZERO * model.unit) if lower <= 0 <= upper else allowed


def _of_gap(model, answer, options):
    lower, upper = _bounds(answer)
    allowed = _allowed_gap(model, answer, options)
    if not mp.isfinite(upper - lower) or (upper - lower > allowed and not answer.objective.all_listed):
        yield "optimal with an open gap"
    is_warned = any(notice.code == "may_not_be_attained" for notice in answer.warnings)
    if model.shape is Shape.NOT_ATTAINED and not is_warned:
        yield "no warning that the optimum may not be attained"


def _of_list(model, answer, rounding):
    if model.shape is not Shape.POINTS:
        yield f"all listed, of the shape {model.shape.name}"
        return
    fits = np.array([[_fits(model, root, point) for point in model.points] for root in answer.roots], bool)
    fits = fits.reshape(len(answer.roots), len(model.points))
    rows, columns = linear_sum_assignment(fits, maximize=True)
    matched = rows[fits[rows, columns]].tolist()
    if len(matched) < len(model.points):
        yield "all listed, but an optimal point is lost"
    for k, root in enumerate(answer.roots):
        if k not in matched and not (model.has_rivals and _ties(model, root, rounding)):
            yield "all listed, with a point that is not optimal"


def _fits(model, root, point):
    distances = (
        abs(listed - own) - PLACE_NOISE * (abs(own) + scale)
        for listed, own, scale in zip(_point(root), point, model.scales, strict=True)
    )
    return max(distances) <= _number(root.error)


def _ties(model, root, rounding):
    """Whether the working precision may not tell its value from the optimum."""
    return abs(_shown(root) - model.optimum) <= rounding * (abs(model.optimum) + model.unit)


def of_scaling(answer, scaled):
    """What a factor on the objective has changed, if anything."""
    if answer.status != scaled.status or _is_all_listed(answer) != _is_all_listed(scaled):
        return "a factor on the objective changes the status"
    if [root.values for root in answer.roots] != [root.values for root in scaled.roots]:
        return "a factor on the objective changes the points"
    return None
