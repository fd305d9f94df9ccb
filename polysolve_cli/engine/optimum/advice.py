"""The warnings that say why a gap is open, or why other points may be optimal too."""

from collections.abc import Iterator, Sequence

import numpy as np

from polysolve_cli.engine.real import undecided
from polysolve_cli.evidence.verdict import Verdict
from polysolve_cli.interval.optimum.incumbent import Found
from polysolve_cli.interval.optimum.search import OptimumSearch
from polysolve_cli.results import Notice
from polysolve_cli.status import Status

_NOT_ATTAINED = Notice(
    "may_not_be_attained",
    "the optimum may not be attained: better points may run off to infinity, or to an edge that is left out",
)
_UNPROVED = Notice(
    "no_feasible_proof",
    "a better point seems to obey the constraints, but no proof of that was found: "
    "leave out constraints that follow from the others, or that only touch them",
)
_ROUNDING = Notice(
    "gap_below_rounding",
    "no better point is found, and doubles give no better bound: for an optimum near 0, give --absolute-gap",
)
_AT_POINT = "The objective may have a pole there"


def notices(
    search: OptimumSearch,
    outcome: Verdict,
    ranges: Sequence[undecided.Box],
    excluded: Sequence[Found],
    has_ended: bool,
) -> Iterator[Notice]:
    """`ranges` hold the gap open; `excluded` are stationary points that are not shown to be feasible."""
    if outcome.status is Status.UNBOUNDED or outcome.is_all_listed:
        return
    if outcome.status is Status.INCOMPLETE and not has_ended:
        return
    incumbent = search.standing.incumbent
    boxes = search.standing.boxes[:, : search.lagrangian.problem.size]
    points = [[x.in_doubles() for x in own.point.box] for own in excluded]
    boxes = np.concatenate([boxes, np.reshape(points, (-1, *boxes.shape[1:]))])
    is_exact = search.standing.lowest >= incumbent.cutoff and not excluded
    is_compact = search.lagrangian.problem.is_closed and np.isfinite(boxes).all()
    if incumbent.best and not (is_exact or is_compact or search.lagrangian.are_closed(boxes).all()):
        yield _NOT_ATTAINED
    if outcome.status is not Status.INCOMPLETE:
        return
    if incumbent.lacks_proof or not (incumbent.best or ranges):
        yield _UNPROVED
    elif search.standing.lowest >= incumbent.threshold and incumbent.best:
        yield _ROUNDING
    elif ranges:
        far_out = undecided.far_out_notice(ranges)
        yield far_out or undecided.notice(ranges, False, undecided.End.NOT_YET, _AT_POINT)
