"""From the roots of a model's system to its solutions as listed, with the values that it shows."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from flint import acb, arb, ctx

from polysolve_cli.certify.certifier import Certifier
from polysolve_cli.certify.model_points import ModelEvaluator, UndecidedError
from polysolve_cli.certify.root_set import Enclosure, RootSet, enclosures_of
from polysolve_cli.certify.selection import ModelRoot, Refiner, Selector, is_accurate
from polysolve_cli.compile.lowering import Angle, Lowering
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.space import Space
from polysolve_cli.compile.tape import is_narrow
from polysolve_cli.engine.answer import rounding
from polysolve_cli.engine.answer.listing import SPARE_BITS, Forms, Listing, bare_roots, no_rows, order_of
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.stages.resolution import tie_counts
from polysolve_cli.evidence.facts import MeasuredData
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.options import Options
from polysolve_cli.progress import muted
from polysolve_cli.results import Coordinate, Counts, Root, Values
from polysolve_cli.work import finish

SHOWN_DOUBLINGS = 2  # of the precision, for a shown value that cancels; after them it is taken to be zero


def refiner_for(problem: Problem, result: SearchResult | None, context: Context) -> Refiner:
    """All the means that the result of a search allows."""
    if not result:
        return Refiner()
    if result.facts.guide(MeasuredData):
        return Refiner(is_rough=True)
    certifier = Certifier(problem, context.target_bits, context.random("selection"))
    sharpened = partial(certifier.sharpened, facts=result.facts)
    if not result.verdict.lacks_no_root:
        return Refiner(sharpened)
    within = context.within("ties of the model")
    return Refiner(sharpened, lambda f, is_zero: finish(muted(tie_counts(problem, f, is_zero, within))))


def model_fields(lowering: Lowering, names: Sequence[str], options: Options) -> dict[str, Any]:
    """Those of an Answer that only a model fills, whatever its roots are."""
    angles = {name: f for name, f in zip(names, lowering.values, strict=True) if isinstance(f, Angle)}
    fields: dict[str, Any] = {
        "shown": tuple(lowering.shown),
        "periodic": tuple(name for name, angle in angles.items() if angle.is_periodic),
    }
    if lowering.domain == "real":
        fields["domain"] = "real"
    if lowering.domain == "real" and lowering.radicals:
        return fields | {"real_unknowns": tuple(names), "real_because": "abs"}
    if options.selects_real or not lowering.real:
        return fields
    if all(-1 in order.signs for order in lowering.orders):
        cause = "an assumption"
    elif lowering.implies_real or len(lowering.real) == 1:
        cause = "an inequality"
    else:
        cause = "inequalities or assumptions"
    return fields | {"real_unknowns": tuple(names[i] for i in sorted(lowering.real)), "real_because": cause}


class ModelLister:
    def __init__(self, space: Space, model: ModelEvaluator, refiner: Refiner, context: Context) -> None:
        self._space = space
        self._model = model
        self._refiner = refiner
        self._context = context

    def of_set(self, roots: RootSet, forms: Forms | None = None) -> Listing:
        """Packed roots that are not real stay packed, where they are only to be counted."""
        options = self._context.options
        lowering = self._model.lowering
        is_real_wanted = options.selects_real or lowering.implies_real
        if not is_real_wanted or lowering.may_discard or not len(roots.packed):
            return self.listing(list(roots), forms)
        boxes = roots.packed.whole
        others = chain(
            self._refiner.others, chain.from_iterable(map(enclosures_of, [boxes.rows(~boxes.is_real)]))
        )
        lister = ModelLister(self._space, self._model, self._refiner._replace(others=others), self._context)
        listed = lister.listing([*enclosures_of(boxes.rows(boxes.is_real)), *roots.in_balls], forms)
        more = int((~boxes.is_real).sum())
        counts = {name: getattr(listed.counts, name) + more for name in ("found", "distinct", "certified")}
        return listed._replace(counts=replace(listed.counts, **counts))

    def listing(self, roots: Sequence[Enclosure], forms: Forms | None = None) -> Listing:
        """The solutions that obey the relations. Roots that stay undecided are left out."""
        options = self._context.options
        selector = Selector(self._space, self._model, roots, self._refiner)
        solutions = selector.solutions(self._context.target_bits)
        wanted = [one for one in solutions if one.solution.points]
        if options.selects_real:
            wanted = [one for one in wanted if one.solution.is_real]
        of_system = self.of_system([one.root for one in wanted])
        listed = []
        for one, root in zip(wanted, of_system, strict=True):
            for row, point in zip(self._rows(one, root), one.solution.points, strict=True):
                listed.append(replace(row, exact=forms(one.root.box, point)) if forms else row)
        counts = Counts(
            found=sum(one.root.multiplicity for one in solutions),
            distinct=len(solutions),
            real=sum(one.solution.is_real for one in solutions),
            certified=sum(one.root.certified for one in solutions),
        )
        listed.sort(key=order_of)
        premises = tuple(selector.premises)
        return Listing(
            self._space.names, no_rows(self._space), listed, counts, not selector.undecided, premises
        )

    def of_system(self, roots: Sequence[Enclosure]) -> list[Root]:
        """Their values and errors will be replaced by the model's."""
        return bare_roots(self._space, roots, self._context)

    def is_sharp(self, point: list[acb], shown: list[acb]) -> bool:
        """Whether these values are fit to be printed. The point's are accurate already."""
        return all(is_accurate(z, self._context.target_bits) for z in shown)

    def _rows(self, one: ModelRoot, of_system: Root) -> list[Root]:
        """One for each of its points. The box is sharpened if a shown value needs that."""
        doubling = 0
        while True:
            bits = self._context.target_bits + SPARE_BITS + (FIRST_BITS << doubling)
            is_last_try = doubling == SHOWN_DOUBLINGS or not self._refiner.sharpened
            with ctx.workprec(bits):
                values = [self._values(point, is_last_try) for point in one.solution.points]
                if is_last_try or all(self.is_sharp(point, shown) for point, shown in values):
                    root = replace(of_system, real=one.solution.is_real)
                    return [self._row(root, point, shown) for point, shown in values]
            one = self._sharper(one, 2 * bits)
            doubling += 1

    def _values(self, point: list[acb], is_last_try: bool) -> tuple[list[acb], list[acb]]:
        """The unknowns in the units in which they are printed, and the shown values."""
        point = self._in_degrees(point, lambda angle: angle.in_degrees)
        shown = self._model.shown(dict(zip(self._space.names, point, strict=True)), is_last_try)
        if self._context.options.degrees:
            point = self._in_degrees(point, lambda angle: not angle.in_degrees)
        return point, shown

    def _in_degrees(self, point: list[acb], is_meant: Callable[[Angle], bool]) -> list[acb]:
        pairs = zip(point, self._model.lowering.values, strict=True)
        return [z * 180 / arb.pi() if isinstance(own, Angle) and is_meant(own) else z for z, own in pairs]

    def _row(self, root: Root, point: list[acb], shown: list[acb]) -> Root:
        digits = self._context.options.digits
        coordinates, printed = rounding.rounded_point(point, digits)
        error = rounding.distance_to_printed(point, coordinates, printed, digits)
        columns = Values(
            zip(self._model.lowering.shown, (shown_coordinate(z, digits) for z in shown), strict=True)
        )
        values = Values(zip(self._space.names, coordinates, strict=True))
        return replace(root, values=values, error=rounding.upper_bound(error), shown=columns or None)

    def _sharper(self, one: ModelRoot, bits: int) -> ModelRoot:
        """The same solution from a smaller box. Whatever ties it has were decided with the larger one."""
        assert self._refiner.sharpened
        (root,) = self._refiner.sharpened([one.root], bits)
        with ctx.workprec(bits), suppress(UndecidedError):
            solution = self._model.solution(self._space.user_point(root.box, []), one.ties)
            return ModelRoot(root, solution or one.solution, one.ties)
        return one


def shown_coordinate(value: acb, digits: int | None) -> Coordinate | None:
    """None if it is not defined."""
    return rounding.rounded_point([value], digits)[0][0] if is_narrow(value) else None
