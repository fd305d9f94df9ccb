"""From the roots and the cover of a real range to the Answer."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flint import acb, arb, ctx

from polysolve_cli.certify.real.certifier import RealCertifier, real_box
from polysolve_cli.certify.real.selection import Judged, Pinned, RealSelector, selection_of
from polysolve_cli.certify.root_set import Enclosure, RootSet
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.answer import notices, rounding, writer
from polysolve_cli.engine.answer.listing import SPARE_BITS, Listing, listed_root, order_of
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.real import undecided
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.evidence.facts import Cover, Facts
from polysolve_cli.evidence.verdict import verdict
from polysolve_cli.expr import intervals
from polysolve_cli.expr.intervals import UndefinedError, around
from polysolve_cli.limits import MAX_UNDECIDED
from polysolve_cli.options import Method
from polysolve_cli.results import Answer, Counts, Notice, Real, Root, Values

if TYPE_CHECKING:
    from polysolve_cli.certify.real.curves import Sample

_NO_EXACT_FORMS = Notice("not_exact", "--exact has forms for the roots of polynomials only")
_NOT_ISOLATED = Notice("not_isolated", "there is a curve of solutions, and the search cannot see beside it")


class RealWriter:
    """Raises InputError if the options do not fit the model."""

    def __init__(
        self, question: Question, certifier: RealCertifier, periods: Periods, because: str | None
    ) -> None:
        model = question.model
        options = question.options
        self._system = system = certifier.system
        self._names = names = system.problem.names
        self._options = options
        self._bits = target_bits(options)
        self._selector = RealSelector(certifier, self._bits)
        self._shown = Tape(model.shown.values())
        self._terms = [f.operands if f.is_call("sum") else (f,) for f in system.problem.equations]
        self._term_values = Tape(term for own in self._terms for term in own)
        self._in_degrees = periods.in_radians if options.degrees else ()
        self._warnings = (*model.warnings, *([_NO_EXACT_FORMS] if options.exact else []))
        self._fields: dict[str, Any] = {
            "source": question.source,
            "setting": "affine",
            "variables": names,
            "seed": options.seed,
            "shown": tuple(model.shown),
            "periodic": periods.periodic,
        }
        if because:
            self._fields["domain"] = "real"
        if not (options.real or options.positive):
            cause = "an inequality" if any(sign != "!=" for _, sign in model.relations) else "an assumption"
            self._fields |= {"real_unknowns": names, "real_because": because or cause}
        writer.check_sort(options, self._fields)

    def answer(self, roots: RootSet, cover: Cover, sample: "Sample | None", end: undecided.End) -> Answer:
        warnings = list(self._warnings)
        if sample and self._options.isolated:
            sample = None
            warnings.append(_NOT_ISOLATED)
        judged = [] if sample else list(map(self._selector.judged, roots.loose))
        facts = Facts(
            (cover, selection_of(judged), *filter(None, [sample.fact, sample.bound] if sample else []))
        )
        outcome = verdict(roots.tally, facts)
        rows = sorted((self._row(x) for x in judged if x.is_selected), key=order_of)
        listed = Listing.of(self._names, rows)
        tied = [
            tuple(x.in_doubles() for x in real_box(own.root)) for own in judged if own.is_selected is None
        ]
        boxes = [] if sample else [*tied, *cover.undecided]
        ranges = list(map(self._named, boxes[:MAX_UNDECIDED]))
        warnings += notices.about_printing(listed)
        if ranges:
            warnings.append(undecided.notice(ranges, bool(tied), end))
        samples = [self._row(self._as_judged(sample.point))] if sample else []
        counts = Counts(None, None, None, None, None, len(listed.others))
        fields = self._fields | {"undecided": tuple(ranges), "counts": counts, "method": str(Method.INTERVAL)}
        in_order = listed.in_order(self._options.sort)
        return writer.answer(outcome, in_order, warnings, samples, fields)

    def _as_judged(self, point: Enclosure) -> Judged:
        return Judged(point, True, Pinned({}, self._system, real_box(point)))

    def _named(self, box: tuple[tuple[float, ...], ...]) -> Values:
        def printed(name: str, end: float) -> float | None:
            return None if math.isinf(end) else math.degrees(end) if name in self._in_degrees else end

        pairs = zip(self._names, box, strict=True)
        return Values((name, tuple(printed(name, end) for end in ends)) for name, ends in pairs)

    def _row(self, judged: Judged) -> Root:
        digits = self._options.digits
        with ctx.workprec(max(judged.root.bits, self._bits + SPARE_BITS)):
            residual = self._residual(judged.root, rounding.rounded_point(judged.root.box, digits)[1])
            pairs = zip(self._names, judged.root.box, strict=True)
            point = [z * 180 / arb.pi() if name in self._in_degrees else z for name, z in pairs]
            coordinates, printed = rounding.rounded_point(point, digits)
            error = rounding.distance_to_printed(point, coordinates, printed, digits)
            root = listed_root(judged.root, self._names, coordinates, residual, error)
        return replace(root, shown=self._shown_at(judged)) if self._shown.outputs else root

    def _residual(self, root: Enclosure, printed: list[acb]) -> Real:
        """The mean of |f| / (1 + the sizes of its terms).

        On the edge of a domain it is taken at the root itself.
        """
        try:
            values, _ = self._term_values.in_intervals(self._system.named([around(z.real) for z in printed]))
        except UndefinedError:
            values, _ = self._term_values.in_intervals(self._system.named(real_box(root)))
        total = arb(0)
        for own in self._terms:
            terms, values = values[: len(own)], values[len(own) :]
            size = sum((intervals.size(term).lo for term in terms), arb(1))
            total += min(intervals.size(intervals.total(*terms)).hi / size, arb(1))
        return rounding.upper_bound(total / max(1, len(self._terms)))

    def _shown_at(self, judged: Judged) -> Values:
        """The root is sharpened if a value cancels."""
        from polysolve_cli.certify.selection import is_accurate
        from polysolve_cli.engine.answer.model_listing import SHOWN_DOUBLINGS, shown_coordinate

        pinned = judged.pinned
        bits = judged.root.bits
        for doubling in range(SHOWN_DOUBLINGS + 2):
            with ctx.workprec(bits):
                box = [acb(x.ball) for x in self._selector.whole_box(pinned)]
                values = self._shown.in_balls(
                    dict(zip(self._names, box, strict=True)), doubling > SHOWN_DOUBLINGS
                )
                shown = [shown_coordinate(z, self._options.digits) for z in values]
            if all(is_accurate(z, self._bits) for z in values):
                break
            bits *= 2
            pinned = self._selector.sharpened(pinned, bits)
        return Values(zip(self._fields["shown"], shown, strict=True))
