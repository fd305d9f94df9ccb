"""Warnings and hints that go with an answer."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.space import Space
from polysolve_cli.compile.system import System
from polysolve_cli.engine.answer.listing import Listing
from polysolve_cli.evidence.verdict import Verdict
from polysolve_cli.kernels.intervals import meeting_pairs
from polysolve_cli.options import Options
from polysolve_cli.results import Notice, Root
from polysolve_cli.status import Status

ROUNDED_FROM_DIGITS = 3  # shorter decimals, such as 0.25, are more likely meant exactly
# A root is enormous if it lies beyond a gap of this ratio above the smaller roots, after scaling, and as
# far out as a leading coefficient of the rounding's size would put it.
ENORMOUS_GAP = 30.0
# Rounding by u splits a double root by about √u, and a triple one by more.
CLOSE_FACTOR = 10.0
CLOSE_AT_MOST = 1e-2
CLOSE_IN_A_CROWD = 2.0  # over the number of roots: among very many, some are close by chance
MOST_DIGITS = 30  # of a decimal; more change nothing in doubles
LARGEST = 1e150  # coordinates are cut off here, so that their sizes stay in a double's range
DOUBLE_DECADES = 307  # a power of ten up to this is within that range

UNDECIDED = Notice(
    "undecided", "some roots lie on or very near the edge of a relation or a branch, and are left out"
)
TRY_TOLERANCE = Notice(
    "try_tolerance",
    "there are more equations than unknowns, and numbers are read exactly: if they are measured or rounded, "
    "try --tolerance 1e-3, or whatever their relative error is",
)
TRY_ISOLATED = Notice(
    "try_isolated", "--isolated lists the isolated roots beside these solutions, if there are any"
)
_TOLERANCE_UNUSED = Notice(
    "tolerance_unused", "--tolerance has no effect: there are no more equations than unknowns"
)
_NO_SAMPLES = Notice("no_samples", "no sample was found that is of the kind asked for")
_AT_INFINITY = Notice(
    "only_at_infinity",
    "every sample lies at infinity, which the variable groups add to your affine unknowns: --setting affine "
    "solves without it",
)


def about_verdict(space: Space, outcome: Verdict, options: Options) -> Iterator[Notice]:
    """What the user may have meant instead."""
    has_extra_equations = len(space.problem.equations) > space.problem.size
    has_no_root = outcome.status is Status.NONE and outcome.expected == 0
    if has_no_root and has_extra_equations and not options.tolerance:
        yield TRY_TOLERANCE
    if outcome.status is Status.INFINITE:
        from polysolve_cli.engine.answer.infinite_hints import likely_causes

        yield from likely_causes(space)
    if outcome.status is Status.INFINITE and not options.isolated:
        yield TRY_ISOLATED
    if options.tolerance and not has_extra_equations:
        yield _TOLERANCE_UNUSED


def about_samples(system: System, samples: Sequence[Root]) -> tuple[Notice, ...]:
    """That there are none, or only at infinity."""
    if not samples:
        return (_NO_SAMPLES,)
    return (_AT_INFINITY,) if system.affine_unknowns and all(root.at_infinity for root in samples) else ()


def about_printing(roots: Listing) -> Iterator[Notice]:
    """Where the printed numbers may mislead."""
    parts = (part for root in roots.others for value in root.values.values() for part in value)
    if any(isinstance(part, Decimal) and abs(part.adjusted()) > DOUBLE_DECADES for part in parts):
        yield Notice(
            "outside_double_range",
            "some coordinates lie outside a double's range: read as doubles, they are 0 or infinite",
        )
    if roots.has_twins():
        yield Notice(
            "same_digits", "some distinct roots agree in every printed digit: raise --digits to part them"
        )


def may_owe_to_rounding(system: System) -> bool:
    """Whether the roots that are listed are the system's own, so that a warning can speak of them."""
    lowering = system.lowering
    return not lowering or (lowering.keeps_unknowns and not lowering.implies_real)


def about_rounding(space: Space, roots: RootSet, options: Options) -> list[Notice]:
    """Roots that may owe their existence to rounded decimals in the input."""
    digits = space.system.decimal_digits
    if digits < ROUNDED_FROM_DIGITS or len(roots) < 2 or not may_owe_to_rounding(space.system):
        return []
    points = roots.points(space.problem.size)[None, :, : len(space.names)]
    return about_rounding_in_each(points, np.array([digits]), bool(space.problem.groups), options).get(0, [])


def about_rounding_in_each(
    points: np.ndarray, digits: np.ndarray, is_projective: bool, options: Options
) -> dict[int, list[Notice]]:
    """Of several systems, with (systems, roots, unknowns) points in their problems' coordinates."""
    total = points.shape[1]
    found: dict[int, list[Notice]] = {}
    if total < 2:
        return found
    rounding = 10.0 ** (1 - np.minimum(digits, MOST_DIGITS))
    is_rounded = digits >= ROUNDED_FROM_DIGITS
    points = np.clip(points.real, -LARGEST, LARGEST) + 1j * np.clip(points.imag, -LARGEST, LARGEST)
    cause = "Decimals are read exactly, so if yours are rounded"
    sizes = np.abs(points).max(axis=2)
    enormous = np.where(is_rounded & (not is_projective), _enormous(sizes, rounding), 0)
    for k in np.flatnonzero(enormous).tolist():
        count = int(enormous[k])
        if _is_any_selected(points[k, np.argsort(sizes[k])[-count:]], options):
            verb, pronoun = ("is", "it") if count == 1 else ("are", "them")
            message = (
                f"{count} of the {total} roots {verb} far larger than the rest. "
                f"{cause}, the rounding may have brought {pronoun} in from infinity"
            )
            found[k] = [Notice("rounding_large_roots", message)]
    closeness = np.minimum(min(CLOSE_AT_MOST, CLOSE_IN_A_CROWD / total), CLOSE_FACTOR * rounding**0.5)
    crowded = np.where(is_rounded, _crowded(points, closeness), 0)
    for k in np.flatnonzero(crowded).tolist():
        message = f"{crowded[k]} roots nearly coincide. {cause}, the rounding may have split a multiple root"
        found.setdefault(k, []).append(Notice("rounding_close_roots", message))
    return found


def may_be_warned_of(spread: float, nearness: float, digits: int) -> bool:
    """False only if that gives no warning, however the unknowns are scaled.

    In no coordinate is one root over `spread` times another, or nearer to it than this share of its size.
    """
    rounding = 10.0 ** (1 - min(digits, MOST_DIGITS))
    is_even = 2 * spread < max(ENORMOUS_GAP, rounding**-0.25)
    is_apart = nearness > 2 * min(CLOSE_AT_MOST, CLOSE_FACTOR * rounding**0.5)
    return digits >= ROUNDED_FROM_DIGITS and not (is_even and is_apart)


def _is_any_selected(points: np.ndarray, options: Options) -> bool:
    if options.selects_real:
        points = points[~points.imag.any(axis=1)]
    if options.positive:
        points = points[(points.real > 0).all(axis=1)]
    return len(points) > 0


def _enormous(sizes: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    """How many there are in each row."""
    total = sizes.shape[1]
    sizes = np.sort(sizes)
    median = (sizes[:, total // 2] + sizes[:, ~(total // 2)]) / 2  # NumPy's own is slow to load
    sizes = np.maximum(sizes, np.where(median > 0, np.minimum(1.0, median), 1.0)[:, None])
    far = (sizes[:, (total - 1) // 4] * rounding**-0.25)[:, None]
    beyond = (sizes[:, 1:] > ENORMOUS_GAP * sizes[:, :-1]) & (sizes[:, 1:] > far)
    return np.where(beyond.any(axis=1), total - 1 - beyond.argmax(axis=1), 0)


def _crowded(points: np.ndarray, closeness: np.ndarray) -> np.ndarray:
    """For each system: the points with another within `closeness` of their own size, in each coordinate."""
    systems, total, size = points.shape
    points = points.reshape(-1, size)
    sizes = np.abs(points)
    share = closeness.repeat(total)[:, None]
    reach = share * (sizes + share * sizes.max(axis=1, keepdims=True))
    projections = points.real @ np.linspace(1, 2, size) + points.imag @ np.linspace(2, 3, size)
    ends = projections + 5 * reach.sum(axis=1)  # the weights sum to 5 at most
    windows = np.column_stack([projections, ends])
    pairs = meeting_pairs(windows, np.arange(systems).repeat(total))
    for column, within in zip(points.T, reach.T, strict=True):
        pairs = pairs[:, np.abs(column[pairs[0]] - column[pairs[1]]) <= within[pairs].max(axis=0)]
    is_crowded = np.zeros(len(points), bool)
    is_crowded[pairs] = True
    return np.asarray(is_crowded.reshape(systems, total).sum(axis=1))
