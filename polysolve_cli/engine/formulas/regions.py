"""For which values of the constants there are how many of the selected solutions."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from flint import acb, ctx, fmpq

from polysolve_cli.algebraic.formulas import assumptions
from polysolve_cli.algebraic.formulas.basis import Resources
from polysolve_cli.algebraic.formulas.combinations import combined
from polysolve_cli.algebraic.formulas.component import Component
from polysolve_cli.algebraic.formulas.discriminant_variety import discriminant_variety
from polysolve_cli.algebraic.semialgebraic import cylinders
from polysolve_cli.compile.parametric.integer_polynomials import (
    Poly,
    coefficients,
    distinct,
    factors_of,
    has_any,
    univariate,
)
from polysolve_cli.compile.parametric.parametric_model import ParametricModel
from polysolve_cli.compile.parametric.rational_function import RationalFunction
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.engine.formulas.numbers import ClosedNumbers, polynomial_text
from polysolve_cli.errors import InputError
from polysolve_cli.expr.graph import has_parameter
from polysolve_cli.expr.notation import Notation
from polysolve_cli.expr.values import is_real
from polysolve_cli.formula_results import CellMap, CountedInterval, IntervalEnd, Region
from polysolve_cli.results import Answer
from polysolve_cli.status import Evidence, Status
from polysolve_cli.work import Work

SECONDS_PER_SOLVE = 0.01
END_BITS = 128  # of an end's ball, from which it is rounded to a double

Member = Callable[[Mapping[str, str]], Answer]  # solves the model at these values


class RegionCounter:
    """After `find`, it has the `boundary`, the `regions`, and for two constants their `cells`."""

    def __init__(
        self, parametric: ParametricModel, system: ParametricSystem, constants: Sequence[str], member: Member
    ) -> None:
        """Raises InputError unless the boundary can be made of polynomials in the constants."""
        self._parametric = parametric
        self._system = system
        self._ring = system.ring
        self._constants = constants
        self._member = member
        self.boundary: list[Poly] | None = None
        self.regions: list[CountedInterval] | list[Region] | None = None
        self.cells: CellMap | None = None
        if not constants:
            raise InputError("--regions needs a constant without a value: name the unknowns with --for")
        if parametric.renaming.terms:
            raise InputError("--regions needs polynomials: count over a range of values with plot --range")
        if parametric.uncovered or any(own.sine is None for own in parametric.lowered.angle_relations):
            raise InputError(
                "no polynomials bound the regions of abs beside a radical of the constants, or of a relation "
                "between high multiples of angles: count over a range of values with plot --range"
            )
        algebraic = {level.symbol for level in system.algebraic}
        for symbol, meaning in parametric.meanings.items():
            is_real_radical = symbol in algebraic and (has_parameter(meaning) or is_real(meaning))
            if not meaning.is_parameter and not is_real_radical:
                advice = "a constant in its place" if has_parameter(meaning) else "a real fraction"
                raise InputError(
                    f"regions are bounded by polynomials, and {Notation()(meaning)} is none: write {advice}"
                )

    @property
    def are_counted(self) -> bool:
        return all(region.solutions is not None for region in self.regions or ())

    def find(
        self, components: Sequence[Component], assumed: Sequence[Poly], resources: Resources
    ) -> Work[None]:
        if any(component.free for component in components):
            raise InputError(
                "there are infinitely many solutions, so --regions has nothing to count: leave it out"
            )
        self.boundary = yield from self._boundary(components, assumed, resources)
        if len(self._constants) == 1:
            self.regions = yield from self._intervals(self.boundary)
        elif len(self._constants) == 2:
            self.regions = yield from self._regions(self.boundary)

    def _boundary(
        self, components: Sequence[Component], assumed: Sequence[Poly], resources: Resources
    ) -> Work[list[Poly]]:
        system = self._system
        ring = self._ring
        watched = [*map(RationalFunction.of, system.nonzero), *self._parametric.orders]
        watched += [ring.symbol(radical.symbol) for radical in self._parametric.radicals]
        watched += [
            ring.symbol(x) for x in system.unknowns if self._parametric.is_positive and _is_plain(x, system)
        ]
        watched += [RationalFunction.of(ring.gens[cosine] + 1) for cosine in self._jumping_angles()]
        # Only a complete intersection is flat, so that its roots cannot meet at isolated values.
        is_flat = combined(system).least_dimension == 0 and all(own.multiplicity == 1 for own in components)
        found = yield from discriminant_variety(
            components, system, watched, is_flat or len(self._constants) == 1
        )
        found += [f for f in self._parametric.poles if not has_any(f, system.unknowns)]
        assumed = factors_of(
            *map(ring.without_names, assumed),
            *(ring.without_names(value.denominator) for value in ring.definitions.values()),
        )
        found += yield from assumptions.needed(system, distinct(found), assumed, resources)
        for symbol, relation in system.algebraic:  # a radical of the constants has a branch point
            found += [coefficients(relation, symbol)[k] for k in (0, -1)]
        return [f for f in factors_of(*map(system.norm, found)) if _may_have_real_zeros(f)]

    def _jumping_angles(self) -> list[int]:
        """Those in a relation that have their principal value, which jumps where the cosine is −1."""
        lowered = self._parametric.lowered
        related = {name for own in lowered.angle_relations for name in own.form.multiples}
        confined = {name for name, own in lowered.ranges.items() if own.interval}
        return [k for k, name in enumerate(self._parametric.model.unknowns) if name in related - confined]

    def _symbols(self) -> list[int]:
        """Of the constants. One that has cancelled gets a symbol that no polynomial has."""
        known = {
            meaning.argument: k for k, meaning in self._parametric.meanings.items() if meaning.is_parameter
        }
        unused = self._ring.root, self._ring.spare
        return [known.get(name, spare) for name, spare in zip(self._constants, unused, strict=False)]

    def _counts(self, points: Iterable[Sequence[fmpq]]) -> Work[list[int | None]]:
        counts = []
        for point in points:
            yield SECONDS_PER_SOLVE
            counts.append(self._count(dict(zip(self._constants, map(str, point), strict=True))))
        return counts

    def _count(self, values: Mapping[str, str]) -> int | None:
        try:
            answer = self._member(values)
        except InputError:  # as an odd root of a negative number is
            return None
        is_counted = answer.status != Status.INCOMPLETE and not answer.dimension
        return answer.counts.listed if is_counted and answer.evidence != Evidence.NUMERICAL else None

    def _intervals(self, boundary: Sequence[Poly]) -> Work[list[CountedInterval]]:
        [symbol] = self._symbols()
        roots = cylinders.real_roots([univariate(f, symbol) for f in boundary], END_BITS)
        counts = yield from self._counts([value] for value in cylinders.samples(roots))
        changes = [k for k in range(len(roots)) if counts[k] != counts[k + 1]]
        ends = [None, *(self._end(roots[k]) for k in changes), None]
        return list(map(CountedInterval, ends, ends[1:], [counts[0], *(counts[k + 1] for k in changes)]))

    def _end(self, root: cylinders.RealRoot) -> IntervalEnd:
        with ctx.workprec(END_BITS):
            closed = ClosedNumbers().root(root.polynomial, acb(root.ball))
        exact = Notation()(closed) if closed else None
        return IntervalEnd(float(root.ball), polynomial_text(root.polynomial, self._constants[0]), exact)

    def _regions(self, boundary: Sequence[Poly]) -> Work[list[Region]]:
        plane = cylinders.Plane(boundary, *self._symbols())
        yield from plane.join()
        self.cells = CellMap(plane.landmarks, plane.column)
        points = plane.region_samples()
        samples = [dict(zip(self._constants, map(str, point), strict=True)) for point in points]
        return list(map(Region, samples, (yield from self._counts(points))))


def _may_have_real_zeros(f: Poly) -> bool:
    """It has none if its terms are squares of one sign, and one is a number."""
    terms = list(f.terms())
    is_definite = all(c > 0 and not any(e % 2 for e in a) for a, c in terms)
    return not (is_definite and not any(terms[-1][0]))


def _is_plain(unknown: int, system: ParametricSystem) -> bool:
    """Whether it is one of the user's, as it stands. An angle's sign is among the model's orders."""
    return unknown not in system.helpers and unknown not in system.sines
