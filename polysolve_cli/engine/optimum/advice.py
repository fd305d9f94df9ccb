"""The warnings that say why a gap is open, or why other points may be optimal too."""

import math
from collections.abc import Iterator, Sequence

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
    "gap_below_rounding", "doubles cannot close so small a gap here: raise --gap or --absolute-gap"
)


def notices(
    search: OptimumSearch,
    outcome: Verdict,
    ranges: Sequence[undecided.Box],
    excluded: Sequence[Found],
    has_ended: bool,
) -> Iterator[Notice]:
    """`ranges` hold the gap open; `excluded` are stationary points that are not shown to be feasible."""
    if outcome.status is Status.UNBOUNDED or outcome.is_all_listed or not has_ended:
        return
    incumbent = search.incumbent
    boxes = search.open_boxes[:, : search.lagrangian.problem.size]
    is_left_out = any(x.point.judged.is_selected is False for x in excluded)
    if incumbent.best and (is_left_out or not search.lagrangian.are_closed(boxes).all()):
        yield _NOT_ATTAINED
    if outcome.status is not Status.INCOMPLETE:
        return
    if incumbent.unproved < math.inf:
        yield _UNPROVED
    elif search.lowest >= incumbent.threshold:
        yield _ROUNDING
    elif ranges:
        yield undecided.notice(ranges, False, undecided.End.NOT_YET, "The objective may have a pole there")
