"""Arrays of boxes, (count, unknowns, 2): where to cut them, and how to sum many up in a few."""

import numpy as np

FAR = 2.0**32  # an unbounded range is cut no further out: from here on only growth can decide
NARROWEST = 2.0**-42  # of a range beside its ends; rounding blurs what is narrower
SMALLEST = 2.0**-900
WIDE = 64  # a range whose ends differ by more than this factor is cut by orders of magnitude
NEAR_ZERO = 2.0**-12  # and one that reaches to 0, once it is this short
MAX_PAIRS = 2**14  # of boxes that are compared at once; more are first parted by their places
OFF_CENTRE = 0.49  # so that a round number is seldom on a cut


def are_alive(boxes: np.ndarray) -> np.ndarray:
    return np.asarray(~np.isnan(boxes[:, 0, 0]))


def are_bounded(boxes: np.ndarray) -> np.ndarray:
    return np.asarray(np.isfinite(boxes).all(axis=(1, 2)))


def widths(boxes: np.ndarray) -> np.ndarray:
    return np.asarray(boxes[..., 1] - boxes[..., 0])


def can_be_cut(ranges: np.ndarray) -> np.ndarray:
    lo, hi = ranges[..., 0], ranges[..., 1]
    nearest = np.maximum(lo, -hi)
    is_far = (nearest >= FAR) & np.isinf(hi - lo)
    return np.asarray((hi - lo > NARROWEST * nearest + SMALLEST) & (hi - lo > SMALLEST) & ~is_far)


def cuts(ranges: np.ndarray) -> np.ndarray:
    """A point inside each range that can be cut."""
    is_mirrored = ranges[..., 1] < -ranges[..., 0]
    lo = np.where(is_mirrored, -ranges[..., 1], ranges[..., 0])
    hi = np.where(is_mirrored, -ranges[..., 0], ranges[..., 1])
    places = (1 - OFF_CENTRE) * lo + OFF_CENTRE * hi
    floor = np.where(hi < NEAR_ZERO, hi * hi, 1.0).clip(np.maximum(lo, SMALLEST))
    by_magnitude = np.where(np.isinf(hi), np.maximum(16, floor * floor), np.sqrt(floor) * np.sqrt(hi))
    places = np.where(hi > WIDE * floor, np.where(lo < -floor, 0, by_magnitude), places)
    return np.where(is_mirrored, -places, places)


def halves(boxes: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
    """Each box is cut across its own unknown, and its two halves follow one another."""
    rows = np.arange(len(boxes))
    places = cuts(boxes[rows, unknowns])
    parts = boxes.repeat(2, axis=0)
    parts[2 * rows, unknowns, 1] = places
    parts[2 * rows + 1, unknowns, 0] = places
    return parts


def middles(boxes: np.ndarray) -> np.ndarray:
    """A point of each, also of an unbounded one."""
    points = 0.5 * boxes[..., 0] + 0.5 * boxes[..., 1]
    is_unbounded = ~np.isfinite(points)
    if is_unbounded.any():
        points[is_unbounded] = cuts(boxes[is_unbounded])
    return points


def centres(boxes: np.ndarray) -> np.ndarray:
    """Likewise, but by orders of magnitude where a range spans several."""
    return np.where(can_be_cut(boxes), cuts(boxes), middles(boxes))


def hull(boxes: np.ndarray) -> np.ndarray:
    return np.stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)], axis=-1)


def hulls_by_ends(boxes: np.ndarray, most: int) -> list[np.ndarray]:
    """One for each pattern of infinite ends."""
    patterns = np.isinf(boxes).reshape(len(boxes), 2 * boxes.shape[1])
    kinds = np.unique(patterns, axis=0)[:most]
    return [hull(boxes[(patterns == kind).all(axis=1)]) for kind in kinds]


def clipped(
    boxes: np.ndarray, within: np.ndarray, bounded: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """What is left of them, if all that matters `within` that box lies in `bounded`; and which are left."""
    is_inside = lie_within(boxes, within[None])
    if bounded is None:
        return boxes[~is_inside], ~is_inside
    is_left = ~is_inside | meet(boxes, bounded)
    parts = np.where(is_inside[:, None, None], boxes.clip(bounded[:, :1], bounded[:, 1:]), boxes)
    return parts[is_left], is_left


def lie_within(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each box, whether one of the others holds it."""
    if len(boxes):
        others = others[meet(others, hull(boxes))]
    if len(boxes) > 1 and len(boxes) * len(others) > MAX_PAIRS:
        starts = np.nan_to_num(boxes[..., 0] / 2)
        order = np.argsort(starts[:, np.ptp(starts, axis=0).argmax()])
        are_held = np.empty(len(boxes), bool)
        for half in np.array_split(order, 2):
            are_held[half] = lie_within(boxes[half], others)
        return are_held
    holds = (others[:, :, 0] <= boxes[:, None, :, 0]) & (boxes[:, None, :, 1] <= others[:, :, 1])
    return np.asarray(np.any(holds.all(axis=2), axis=1))


def meet(boxes: np.ndarray, box: np.ndarray) -> np.ndarray:
    return np.asarray(((boxes[..., 0] <= box[:, 1]) & (box[:, 0] <= boxes[..., 1])).all(axis=1))


def common_parts(boxes: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Of the box with each of those that meet it."""
    return boxes[meet(boxes, box)].clip(box[:, :1], box[:, 1:])


def grouped(boxes: np.ndarray, most: int, reach: float = 0.0) -> list[np.ndarray]:
    """The hulls of at most so many groups, parted at the widest gaps. A gap of `reach` widths parts none."""
    groups = [(*_widest_gap(boxes, reach), boxes)] if len(boxes) else []
    while 0 < len(groups) < most:
        groups.sort(key=lambda group: group[0])
        gap, is_below, own = groups[-1]
        if not gap:
            break
        groups[-1:] = [(*_widest_gap(part, reach), part) for part in (own[is_below], own[~is_below])]
    return sorted((hull(own) for _, _, own in groups), key=lambda box: box.tolist())


def as_tuples(boxes: list[np.ndarray]) -> tuple[tuple[tuple[float, ...], ...], ...]:
    """As a `Cover` holds them."""
    return tuple(tuple(map(tuple, box.tolist())) for box in boxes)


def _widest_gap(boxes: np.ndarray, reach: float) -> tuple[float, np.ndarray]:
    """Beside the size of its ends; and which boxes lie below it."""
    if len(boxes) == 1:
        return 0.0, np.zeros(1, bool)
    margins = reach * np.nan_to_num(widths(boxes), posinf=0)
    order = np.argsort(boxes[..., 0] - margins, axis=0, kind="stable")
    starts = np.take_along_axis(boxes[..., 0] - margins, order, 0)[1:]
    ends = np.maximum.accumulate(np.take_along_axis(boxes[..., 1] + margins, order, 0))[:-1]
    gaps = np.where(starts > ends, (starts - ends) / (1 + np.abs(starts) + np.abs(ends)), 0)
    place, unknown = np.unravel_index(gaps.argmax(), gaps.shape)
    return float(gaps[place, unknown]), boxes[:, unknown, 1] <= ends[place, unknown]
