"""`--exact`: each value's minimal polynomial, and its closed form if it has one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from flint import acb, ctx, fmpq, fmpz_poly

from polysolve_cli.algebraic.formulas.basis import Resources, retried
from polysolve_cli.algebraic.formulas.minimal_polynomials import minimal_polynomials
from polysolve_cli.certify.certifier import Certifier
from polysolve_cli.certify.packed import Box
from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.compile.lowering import Angle
from polysolve_cli.compile.parametric.integer_polynomials import Poly
from polysolve_cli.compile.parametric.ring import Ring
from polysolve_cli.compile.parametric.system import ParametricSystem
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.formulas.numbers import AlgebraicNumber, ClosedNumbers, polynomial_text
from polysolve_cli.engine.search_result import SearchResult
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.notation import Notation
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.limits import MAX_EXACT_DEGREE, MAX_LIFTED_DIGITS
from polysolve_cli.progress import stage
from polysolve_cli.results import Exact, Notice, Values
from polysolve_cli.work import finish

DOUBLINGS = 8  # of the precision, to tell which factor has a value as its root; it then serves the longest
UNKNOWN = Exact(None, None)


class ExactForms:
    """For all the roots of a problem. `obstacle` says why some values have no form."""

    def __init__(self, space: Space, roots: list[Enclosure], result: SearchResult, context: Context) -> None:
        self.space = space
        self.roots = roots
        self.context = context
        self._facts = result.facts
        self._numbers: list[dict[int, AlgebraicNumber]] = [{} for _ in roots]  # by the problem's unknowns
        self._places = {id(root.box): k for k, root in enumerate(roots)}
        self._closed = ClosedNumbers()
        self._text = Notation(space.names)
        self._texts: dict[int, str] = {}  # by the `id` of a minimal polynomial
        self._certifier = Certifier(space.problem, context.target_bits, context.random("exact"))
        values = space.system.lowering.values if space.system.lowering else ()
        self._angles = {i: value for i, value in enumerate(values) if isinstance(value, Angle)}
        self._sines = {i: min(polynomials.unknowns_of(angle.sine)) for i, angle in self._angles.items()}
        self._reason = (self._refusal(result.verdict.lacks_no_root) or self._find_all()) if roots else None

    @property
    def obstacle(self) -> Notice | None:
        """Once the forms have been asked for."""
        return Notice("not_exact", f"exact forms are left out: {self._reason}") if self._reason else None

    def at(self, box: Box, point: Sequence[acb]) -> Values:
        """Of the root in this box. Its angles need their values, in radians, in a `point` of the model."""
        place = self._places.get(id(box))
        if place is None:
            place = next(k for k, root in enumerate(self.roots) if balls.overlap(root.box, box))
        numbers = self._numbers[place]
        forms = dict.fromkeys(self.space.names, UNKNOWN)
        with ctx.workprec(max(ctx.prec, FIRST_BITS)):
            for i, name in enumerate(self.space.names):
                if i in numbers and i not in self._angles:
                    forms[name] = self._of_number(numbers[i])
                elif point and i in numbers and self._sines[i] in numbers:
                    forms[name] = self._of_angle(
                        numbers[i], numbers[self._sines[i]], point[i], self._angles[i]
                    )
        return Values(forms)

    def _of_number(self, number: AlgebraicNumber) -> Exact:
        if id(number.minimal) not in self._texts:
            self._texts[id(number.minimal)] = polynomial_text(number.minimal, "t")
        closed = self._closed.root(*number)
        return Exact(self._texts[id(number.minimal)], self._text(closed) if closed else None)

    def _of_angle(self, cosine: AlgebraicNumber, sine: AlgebraicNumber, value: acb, angle: Angle) -> Exact:
        is_in_degrees = angle.in_degrees or self.context.options.degrees
        closed = self._closed.angle(cosine, sine, value / angle.turns, fmpq(angle.turns), is_in_degrees)
        if not closed:
            self._reason = self._reason or "the cosine of an angle has no closed form"
        return Exact(None, self._text(closed) if closed else None)

    def _refusal(self, is_whole: bool) -> str | None:
        lowering = self.space.system.lowering
        if self.space.problem.has_irrational_constants or (lowering and lowering.domain == "pairs"):
            return "they need rational coefficients, and no conjugates"
        return None if is_whole else "they need every root"

    def _find_all(self) -> str | None:
        """Returns why some values have no form."""
        wanted = [*range(len(self.space.names)), *self._sines.values()]
        resources = Resources(self.context.random("exact"), self.context.options.max_memory)
        for part, members, leading in self._affine_parts():
            system = self._in_user_coordinates(part)
            with stage("minimal polynomials"):
                factors = finish(retried(partial(minimal_polynomials, system, wanted, resources)))
            self._match(factors, members, leading)
        if all(len(numbers) == len(wanted) for numbers in self._numbers):
            return None
        digits = f"over {MAX_LIFTED_DIGITS:,} digits in a number"
        return f"their polynomials have a degree above {MAX_EXACT_DEGREE}, or {digits}"

    def _in_user_coordinates(self, problem: Problem) -> ParametricSystem:
        ring = Ring(problem.size)
        unknowns = tuple(range(problem.size))

        def converted(f: Polynomial) -> Poly:
            terms = {
                a: c / fmpq(2) ** sum(map(math.prod, zip(a, self.space.powers, strict=True)))
                for a, c in f.items()
            }
            common = math.lcm(*(int(c.q) for c in terms.values()))
            return ring.from_terms(unknowns, {a: int((c * common).p) for a, c in terms.items()})

        return ParametricSystem(
            ring, unknowns, tuple(map(converted, problem.equations)), tuple(map(converted, problem.inverted))
        )

    def _affine_parts(self) -> Iterator[tuple[Problem, list[int], list[int]]]:
        """Problems whose roots are these, each group divided by its first coordinate that is not zero."""
        problem = self.space.problem
        members: dict[tuple[int, ...], list[int]] = {}
        for k, root in enumerate(self.roots):
            members.setdefault(tuple(self.space.leading(root.box)), []).append(k)
        for leading, own in members.items():
            pairs = list(zip(problem.groups, leading, strict=True))
            ones = tuple(
                polynomials.unknown(problem.size, i)
                | polynomials.constant(problem.size, -(fmpq(2) ** -self.space.powers[i]))
                for i in leading
            )
            zeros = [i for group, first in pairs for i in group if i < first]
            part = replace(problem.on_hyperplanes(zeros), charts=ones, groups=()) if leading else problem
            yield part, own, list(leading)

    def _match(self, factors: dict[int, list[fmpz_poly]], members: list[int], leading: list[int]) -> None:
        """Each value is a root of one of its unknown's factors."""
        roots = {k: self.roots[k] for k in members}
        for bits in (FIRST_BITS << doubling for doubling in range(DOUBLINGS + 1)):
            sharper = self._certifier.sharpened(list(roots.values()), bits, self._facts)
            with ctx.workprec(bits):
                for k, root in zip(roots, sharper, strict=True):
                    point = self.space.user_point(root.box, leading)
                    for i, own in factors.items():
                        possible = [f for f in own if f(point[i]).contains(0)]
                        if len(possible) == 1 and _isolates(possible[0], point[i]):
                            self._numbers[k][i] = AlgebraicNumber(possible[0], point[i])
            roots = {
                k: root
                for k, root in zip(roots, sharper, strict=True)
                if len(self._numbers[k]) < len(factors)
            }
            if not roots:
                return


def _isolates(f: fmpz_poly, value: acb) -> bool:
    """Whether the ball is too small for two roots: the slope is not 0 in it."""
    return not f.derivative()(value).contains(0)
