"""A real point as a row of the answer; and the fields that every answer about real unknowns has."""

import math
from collections.abc import Callable
from dataclasses import replace

from flint import acb, arb, ctx

from polysolve_cli.certify.real.certifier import real_box
from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.compile.real.periods import Periods
from polysolve_cli.compile.real.problem import RealProblem
from polysolve_cli.compile.tape import Tape
from polysolve_cli.engine.answer import rounding
from polysolve_cli.engine.answer.listing import SPARE_BITS, listed_root
from polysolve_cli.engine.answer.question_fields import affine_fields
from polysolve_cli.engine.question import Question
from polysolve_cli.engine.sources.context import target_bits
from polysolve_cli.expr import intervals
from polysolve_cli.expr.intervals import UndefinedError, around
from polysolve_cli.kernels.real_system import RealBox
from polysolve_cli.options import Method
from polysolve_cli.results import Notice, Real, Root, Values

Sharpened = Callable[[int], RealBox]  # the point's box at so many bits

_NO_EXACT_FORMS = Notice("not_exact", "--exact has forms for the roots of polynomials only")


class RealRows:
    def __init__(self, question: Question, problem: RealProblem, periods: Periods) -> None:
        model = question.model
        self._options = options = question.options
        self.names = problem.names
        self._bits = target_bits(options)
        self._shown_names = tuple(model.shown)
        self._shown = Tape(model.shown.values())
        self._terms = [f.operands if f.is_call("sum") else (f,) for f in problem.equations]
        self._term_values = Tape(term for own in self._terms for term in own)
        self._in_degrees = periods.in_radians if options.degrees else ()
        self.warnings = (*model.warnings, *([_NO_EXACT_FORMS] if options.exact else []))
        self.fields = affine_fields(question, self.names) | {
            "periodic": periods.periodic,
            "method": str(Method.INTERVAL),
        }

    def ranges(self, box: tuple[tuple[float, ...], ...]) -> Values:
        """By name, with None for an infinite end."""

        def printed(name: str, end: float) -> float | None:
            return None if math.isinf(end) else math.degrees(end) if name in self._in_degrees else end

        pairs = zip(self.names, box, strict=True)
        return Values((name, tuple(printed(name, end) for end in ends)) for name, ends in pairs)

    def row(self, root: Enclosure, sharpened: Sharpened) -> Root:
        digits = self._options.digits
        with ctx.workprec(max(root.bits, self._bits + SPARE_BITS)):
            residual = self._residual(root, rounding.rounded_point(root.box, digits)[1])
            pairs = zip(self.names, root.box, strict=True)
            point = [z * 180 / arb.pi() if name in self._in_degrees else z for name, z in pairs]
            coordinates, printed = rounding.rounded_point(point, digits)
            error = rounding.distance_to_printed(point, coordinates, printed, digits)
            listed = listed_root(root, self.names, coordinates, residual, error)
        return replace(listed, shown=self._shown_at(root.bits, sharpened)) if self._shown_names else listed

    def _residual(self, root: Enclosure, printed: list[acb]) -> Real:
        """The mean of |f| / (1 + the sizes of its terms).

        On the edge of a domain it is taken at the root itself.
        """
        try:
            values, _ = self._term_values.in_intervals(self._named([around(z.real) for z in printed]))
        except UndefinedError:
            values, _ = self._term_values.in_intervals(self._named(real_box(root)))
        total = arb(0)
        for own in self._terms:
            terms, values = values[: len(own)], values[len(own) :]
            size = sum((intervals.size(term).lo for term in terms), arb(1))
            total += min(intervals.size(intervals.total(*terms)).hi / size, arb(1))
        return rounding.upper_bound(total / max(1, len(self._terms)))

    def _named(self, box: RealBox) -> dict[str, intervals.Interval]:
        return dict(zip(self.names, box, strict=True))

    def _shown_at(self, bits: int, sharpened: Sharpened) -> Values:
        """The root is sharpened if a value cancels."""
        from polysolve_cli.certify.selection import is_accurate
        from polysolve_cli.engine.answer.model_listing import SHOWN_DOUBLINGS, shown_coordinate

        for doubling in range(SHOWN_DOUBLINGS + 2):
            with ctx.workprec(bits):
                point = {name: acb(x.ball) for name, x in self._named(sharpened(bits)).items()}
                values = self._shown.in_balls(point, doubling > SHOWN_DOUBLINGS)
                shown = [shown_coordinate(z, self._options.digits) for z in values]
            if all(is_accurate(z, self._bits) for z in values):
                break
            bits *= 2
        return Values(zip(self._shown_names, shown, strict=True))
