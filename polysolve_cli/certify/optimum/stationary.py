"""A point that obeys Fritz John's conditions on its face, in the model's own unknowns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from flint import acb, ctx

from polysolve_cli.certify.optimum.kinds import Shape, pivots_of
from polysolve_cli.certify.real.selection import SPARE_BITS
from polysolve_cli.certify.root_set import Enclosure, proved_real
from polysolve_cli.compile.real.candidates import Candidates
from polysolve_cli.compile.real.constants import at_values
from polysolve_cli.compile.real.faces import Face
from polysolve_cli.compile.real.optimality import by_minors
from polysolve_cli.compile.real.singular_points import Point, solves
from polysolve_cli.compile.tape import Tape
from polysolve_cli.expr import intervals
from polysolve_cli.expr.builder import Builder
from polysolve_cli.expr.graph import Expr
from polysolve_cli.expr.intervals import Interval
from polysolve_cli.kernels.balls import ZERO_BITS
from polysolve_cli.kernels.real_system import RealBox, RealSystem


@dataclass(eq=False)
class StationaryPoint:
    face: Face
    sharpened: Callable[[int], RealBox]  # in the face's own unknowns, and perhaps multipliers after them
    bits: int
    is_regular: bool
    dimension: int = 0  # of the set of such points round it
    shape: Shape = field(default_factory=Shape)

    def box(self, bits: int) -> list[Interval]:
        with ctx.workprec(bits):
            named = dict(zip(self.face.reduced.constraints.names, self._own_box(bits), strict=True))
            return self._lifts.in_intervals(named)[0]

    def enclosure(self, target_bits: int) -> Enclosure:
        """Sharpened if a coordinate that the others give has lost digits."""
        for bits in (self.bits, max(self.bits, ZERO_BITS + target_bits)):
            with ctx.workprec(bits):
                enclosure = proved_real(tuple(acb(x.ball) for x in self.box(bits)), 1, bits, self.is_regular)
            if enclosure.is_resolved(target_bits):
                break
        return enclosure

    def exact(self) -> Point | None:
        """If it has simple coordinates. Raises as `at_values` does."""
        reduced = self.face.reduced
        conditions = by_minors(reduced)
        if conditions is None or self.dimension:
            return None
        candidates = Candidates(self.face.faces.problem.with_objective())
        with ctx.workprec(self.bits):
            guesses = [_simple_number(conditions.build, candidates, x) for x in self._own_box(self.bits)]
        values = {x: c for x, c in zip(conditions.unknowns, guesses, strict=True) if c}
        if len(values) < len(guesses) or not solves(conditions, values):
            return None
        lifted = at_values(conditions.constants, reduced.lifts, values)
        return dict(zip(self.face.constraints.unknowns, lifted, strict=True))

    def has_independent_equations(self) -> bool:
        """Where they are dependent the conditions hold whatever the objective is."""
        constraints = self.face.reduced.constraints
        with ctx.workprec(self.bits):
            jacobian = RealSystem(constraints).jacobian(self._own_box(self.bits))
            return jacobian is not None and pivots_of(jacobian.tolist()) is not None

    def _own_box(self, bits: int) -> Sequence[Interval]:
        return self.sharpened(bits)[: self.face.reduced.constraints.size]

    @cached_property
    def _lifts(self) -> Tape:
        return Tape(self.face.reduced.lifts)


def _simple_number(build: Builder, candidates: Candidates, x: Interval) -> Expr | None:
    """A candidate, or the square root of one."""
    if plain := candidates.within(x, SPARE_BITS):
        return plain
    square = candidates.within(intervals.product(x, x), SPARE_BITS)
    return build.call("product", 1 if x.lo > 0 else -1, build.call("sqrt", square)) if square else None
