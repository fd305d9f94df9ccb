"""Finds which roots of a model's system solve the model: by sharper boxes, and exact counts for ties."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from typing import NamedTuple

from flint import acb, ctx

from polysolve_cli.certify import ties
from polysolve_cli.certify.model_points import ModelEvaluator, ModelSolution, UndecidedError, ValueTie
from polysolve_cli.certify.root_set import Enclosure
from polysolve_cli.compile.scaling import scaled
from polysolve_cli.compile.space import Space
from polysolve_cli.evidence.facts import DistinctCount
from polysolve_cli.expr.polynomials import Polynomial
from polysolve_cli.kernels.balls import FIRST_BITS

ROUNDS = 6  # each has four times the bits of the last: a miss by 1e-70000 is still told from a tie
COUNTED_FROM = 1  # the round; a near miss is cheaper to see than to count
ALL_SHARPENED_FROM = 3  # the round; the box of a root that is decided may be what spoils a count

Sharpener = Callable[[list[Enclosure], int], list[Enclosure]]  # gives the same roots, in so many bits


class Refiner(NamedTuple):
    """The means to decide what the first boxes leave open."""

    sharpened: Sharpener | None = None
    # If no root is missing: the counts for the tie that a polynomial is zero, or else that it is real.
    counts: Callable[[Polynomial, bool], list[DistinctCount]] | None = None
    is_rough: bool = False  # the roots are least-squares points: what may be a tie is taken for one
    others: Iterable[
        Enclosure
    ] = ()  # roots that are not to be sorted, but which the counts include; read once


class ModelRoot(NamedTuple):
    root: Enclosure
    solution: ModelSolution
    ties: Container[ValueTie]


class _EveryTie:
    def __contains__(self, _: object) -> bool:
        return True


class Selector:
    """Sorts the roots of a space's problem into the model's solutions, other points, and undecided ones."""

    def __init__(
        self, space: Space, model: ModelEvaluator, roots: Sequence[Enclosure], refiner: Refiner
    ) -> None:
        self.undecided: dict[int, ValueTie | None] = dict.fromkeys(range(len(roots)))  # by the roots' numbers
        self.premises: list[DistinctCount] = []  # the counts that have decided a tie
        self._space = space
        self._model = model
        self._roots = list(roots)
        self._refiner = refiner
        self._solutions: dict[int, ModelSolution | None] = {}
        self._ties: dict[int, set[ValueTie]] = defaultdict(set)
        self._counts: dict[ValueTie, list[DistinctCount]] = {}

    def solutions(self, bits: int) -> list[ModelRoot]:
        """With the values of their selected points to so many bits, unless the roots are rough."""
        for attempt in range(ROUNDS if self._refiner.sharpened else 1):
            precision = bits + (FIRST_BITS << 2 * max(0, attempt - 1))
            if attempt == COUNTED_FROM:
                self._roots += self._refiner.others
            if attempt:
                self._sharpen(precision, of_all=attempt >= ALL_SHARPENED_FROM)
            with ctx.workprec(precision + FIRST_BITS):
                points = [self._space.user_point(root.box, []) for root in self._roots]
                self._evaluate(points, bits)
                while attempt >= COUNTED_FROM and self._decide_ties(points):
                    self._evaluate(points, bits)
            if not self.undecided:
                break
        found = sorted(self._solutions.items())
        return [ModelRoot(self._roots[k], solution, self._ties_at(k)) for k, solution in found if solution]

    def _ties_at(self, number: int) -> Container[ValueTie]:
        return _EveryTie() if self._refiner.is_rough else self._ties[number]

    def _sharpen(self, bits: int, of_all: bool) -> None:
        assert self._refiner.sharpened
        due = range(len(self._roots)) if of_all and self._counts else list(self.undecided)
        for k, root in zip(due, self._refiner.sharpened([self._roots[k] for k in due], bits), strict=True):
            self._roots[k] = root

    def _evaluate(self, points: list[list[acb]], bits: int) -> None:
        for k in list(self.undecided):
            try:
                solution = self._model.solution(points[k], self._ties_at(k))
            except UndecidedError as error:
                self.undecided[k] = error.tie
                continue
            values = (z for point in solution.points for z in point) if solution else ()
            if all(is_accurate(z, 0 if self._refiner.is_rough else bits) for z in values):
                self._solutions[k] = solution
                del self.undecided[k]
            else:
                self.undecided[k] = None

    def _decide_ties(self, points: list[list[acb]]) -> bool:
        """Whether some root now has a further tie."""
        is_any_new = False
        for tie in filter(None, dict.fromkeys(self.undecided.values())):
            if self._refiner.counts and tie not in self._counts:
                f = scaled(self._model.polynomials[tie.number], self._space.powers)
                self._counts[tie] = self._refiner.counts(f, tie.is_zero)
            counts = self._counts.get(tie)
            if not counts:
                continue
            decide: Callable[..., list[int]] = ties.zero_values if tie.is_zero else ties.real_values
            tied = decide(self._model.values(tie.number, points), *(count.distinct for count in counts))
            if any(tie not in self._ties[k] for k in tied):
                is_any_new = True
                self.premises += counts
            for k in tied:
                self._ties[k].add(tie)
        return is_any_new


def is_accurate(value: acb, bits: int) -> bool:
    """Whether it is exactly zero, or known to so many bits."""
    return bool(value.is_zero() or (value.is_finite() and value.rel_accuracy_bits() >= bits))
