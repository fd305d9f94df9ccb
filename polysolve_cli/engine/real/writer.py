"""From the roots and the cover of a real range to the Answer."""

from functools import partial
from typing import TYPE_CHECKING

from polysolve_cli.certify.real.certifier import RealCertifier, real_box
from polysolve_cli.certify.real.selection import Judged, Pinned, RealSelector, selection_of
from polysolve_cli.certify.root_set import Enclosure, RootSet
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.engine.answer import notices, writer
from polysolve_cli.engine.answer.listing import Listing, order_of
from polysolve_cli.engine.answer.question_fields import real_fields
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real import undecided
from polysolve_cli.engine.real.rows import RealRows
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.evidence.facts import Cover, Facts
from polysolve_cli.evidence.verdict import verdict
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.results import Answer, Counts, Notice, Root

if TYPE_CHECKING:
    from polysolve_cli.certify.real.curves import Sample

_NOT_ISOLATED = Notice("not_isolated", "there is a curve of solutions, and the search cannot see beside it")


class RealWriter:
    """Raises InputError if the options do not fit the model."""

    def __init__(
        self, question: Question, certifier: RealCertifier, periods: Periods, because: str | None
    ) -> None:
        self._options = options = question.options
        self._system = certifier.system
        self._names = certifier.problem.names
        self._selector = RealSelector(certifier, target_bits(options))
        self._rows = RealRows(question, certifier.problem, periods)
        self._fields = self._rows.fields | real_fields(question, self._names, because)
        if because:
            self._fields["domain"] = "real"
        writer.check_sort(options, self._fields)

    def answer(self, roots: RootSet, cover: Cover, sample: "Sample | None", end: undecided.End) -> Answer:
        warnings = list(self._rows.warnings)
        if sample and self._options.isolated:
            sample = None
            warnings.append(_NOT_ISOLATED)
        judged = [] if sample else list(map(self._selector.judged, roots.loose))
        of_sample = filter(None, [sample.fact, sample.bound] if sample else [])
        outcome = verdict(roots.tally, Facts((cover, selection_of(judged), *of_sample)))
        rows = sorted((self._row(x) for x in judged if x.is_selected), key=order_of)
        listed = Listing.of(self._names, rows)
        tied = [
            tuple(x.in_doubles() for x in real_box(own.root)) for own in judged if own.is_selected is None
        ]
        boxes = [] if sample else [*tied, *cover.undecided]
        ranges = list(map(self._rows.ranges, boxes[:MAX_UNDECIDED]))
        warnings += notices.about_printing(listed)
        if ranges:
            warnings.append(undecided.notice(ranges, bool(tied), end))
        samples = [self._row(self._as_judged(sample.point))] if sample else []
        counts = Counts(None, None, None, None, None, len(listed.others))
        fields = self._fields | {"undecided": tuple(ranges), "counts": counts}
        return writer.answer(outcome, listed.in_order(self._options.sort), warnings, samples, fields)

    def _as_judged(self, point: Enclosure) -> Judged:
        return Judged(point, True, Pinned({}, self._system, real_box(point)))

    def _row(self, judged: Judged) -> Root:
        return self._rows.row(judged.root, partial(self._selector.box_at, judged))
