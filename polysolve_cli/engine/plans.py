"""The numerical constructions that may suit a square problem, with what each would cost."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from polysolve_cli import memory
from polysolve_cli.counting import bounds
from polysolve_cli.engine.context import Context
from polysolve_cli.errors import LimitError, UnsuitableError
from polysolve_cli.kernels.threads import blas_threads
from polysolve_cli.model.problem import Problem
from polysolve_cli.normal_form import monomials
from polysolve_cli.normal_form.macaulay import macaulay_quotient
from polysolve_cli.normal_form.quotient import Quotient
from polysolve_cli.normal_form.stepwise import hilbert_function, stepwise_quotient
from polysolve_cli.progress import stage
from polysolve_cli.results import Bound

# Only ratios of costs matter, so these need not follow the machine.
FLOPS_PER_SECOND = 3e10
EIGENVALUE_FLOPS = 12  # times δ³, in the time of matrix products
QUICK = 0.1  # seconds: a plan this cheap is tried without asking whether it suits
LOOK_AHEAD_SHARE = 0.02  # of a plan's cost, for an exact count that may show that the plan cannot work
MIXED_VOLUME_SECONDS = 1.0  # when it is only a guide; a toric construction that was asked for has no limit
# The stepwise error grows with each degree. Three equations of degree 9 (25 steps) are sound, 37 steps not.
MAX_STEPS = 20
# Below this many roots the exact route is faster than listing lattice points, and needs no genericity.
TORIC_FROM = 100
# A system whose root bound is too large for memory gets this many seconds to show that it has far fewer.
BENEFIT_OF_DOUBT = 0.5
HOPELESS = 2**200  # sizes are capped here, to stay within floats


@dataclass(frozen=True)
class Plan:
    method: str
    bound: Bound
    seconds: float
    memory: float
    build: Callable[[], Quotient]


def eigenvalue_seconds(roots: int) -> float:
    return EIGENVALUE_FLOPS * float(min(roots, HOPELESS)) ** 3 / FLOPS_PER_SECOND


class Planner:
    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem, self.context, self.method = problem, context, context.options.method
        usable = problem.is_square and 0 not in problem.degrees
        self.bezout = bounds.bezout(problem) if usable else None
        self._bernstein: dict[float, Bound | None] = {}

    def bernstein(self, seconds: float = MIXED_VOLUME_SECONDS) -> Bound | None:
        if not self.bezout or self.problem.groups:
            return None
        if not any(self._bernstein.values()) and seconds > max(self._bernstein, default=0):
            with stage("mixed volume"):
                self._bernstein[seconds] = bounds.bernstein(self.problem, seconds)
        return next(filter(None, self._bernstein.values()), None)

    def eigenvalue_memory(self, roots: int) -> float:
        return self._bytes() * (self.problem.size + 5) * float(min(roots, HOPELESS)) ** 2

    def plans(self) -> Iterator[Plan]:
        """The most promising first. Later ones are worked out only if they are asked for."""
        if not self.bezout or not self.bezout.value or self.method == "groebner":
            return
        explicit, problem = self.method != "auto", self.problem
        if problem.in_torus and self.method in ("svd", "lu"):
            yield from self._toric(math.inf)
            return
        if explicit or self._may_reach_bezout():
            dense = sorted(self._dense(self.bezout), key=lambda plan: plan.seconds)
            # After a first try, a costly plan must be worth its cost.
            yield from (plan for k, plan in enumerate(dense) if not k or plan.seconds < 30 * dense[0].seconds)
        is_worthwhile = explicit or problem.in_torus or self.bezout.value >= TORIC_FROM
        if is_worthwhile and self.method != "stepwise" and problem.size <= monomials.MAX_TORIC_UNKNOWNS:
            yield from self._toric(MIXED_VOLUME_SECONDS)

    def toric_plan(self) -> Plan | None:
        """For a problem in the torus: the toric construction, if it is within reach."""
        within_reach = self.problem.size <= monomials.MAX_TORIC_UNKNOWNS
        return next(filter(self.fits, self._toric(MIXED_VOLUME_SECONDS)), None) if within_reach else None

    def fits(self, plan: Plan) -> bool:
        return memory.fits(plan.memory, self.context.options.max_memory)

    def refuse_if_hopeless(self, take_census: Callable[[float], object]) -> None:
        limit = self.context.options.max_memory
        if (
            self.method != "auto"
            or not self.bezout
            or memory.fits(self.eigenvalue_memory(self.bezout.value), limit)
        ):
            return
        bound = self.bezout if self.problem.groups else self.bernstein()
        if bound and not memory.fits(needed := self.eigenvalue_memory(bound.value), limit):
            try:
                take_census(BENEFIT_OF_DOUBT)
            except LimitError:
                raise self.refusal(bound.value, needed) from None

    def refusal(self, roots: int, needed: float) -> LimitError:
        allowed = memory.format_size(self.context.options.max_memory or memory.default_limit())
        count = str(roots) if roots < 10**18 else f"about 1e{math.log10(roots):.0f}"
        return LimitError(
            f"the root bound is {count}, which needs about {memory.format_size(needed)} of memory; "
            f"the limit is {allowed}. Try a higher --max-memory; --method groebner, if you expect far fewer "
            "roots; or a homotopy solver, which holds one root at a time"
        )

    def _may_reach_bezout(self) -> bool:
        """False if a coordinate point at infinity, or off the torus, is plainly a root."""
        problem = self.problem
        if problem.groups:
            return True
        tops = [s[s.sum(axis=1) == d] == d for s, d in zip(problem.supports, problem.degrees, strict=True)]
        return all(any(top[:, i].any() for top in tops) for i in range(problem.size))

    def _bytes(self) -> int:
        return 8 if self.problem.is_real else 16

    def _plan(
        self, method: str, bound: Bound, flops: float, entries: float, build: Callable[[], Quotient]
    ) -> Plan:
        seconds = (flops / FLOPS_PER_SECOND + eigenvalue_seconds(bound.value)) * (
            1 if self.problem.is_real else 3
        )
        needed = self._bytes() * entries + self.eigenvalue_memory(bound.value)
        return Plan(
            method, bound, seconds, needed, blas_threads(self.context.options.threads, seconds)(build)
        )

    def _dense(self, bound: Bound) -> Iterator[Plan]:
        problem = self.problem
        if self.method != "stepwise":
            sizes, top = (
                monomials.dense_sizes(problem),
                monomials.macaulay_degree(problem.degrees, problem.size),
            )
            layer = sizes[0] * problem.size // (problem.size + top)
            yield self._macaulay(bound, *sizes, layer, partial(monomials.dense_layout, problem))
        steps = sum(problem.degrees) - problem.size
        if len(problem.groups) <= 1 and (
            self.method == "stepwise" or (self.method == "auto" and steps <= MAX_STEPS)
        ):
            layers = hilbert_function(problem.degrees) if steps < 10_000 else [bound.value]
            widths = [float(min(problem.size * h, HOPELESS)) / 2 for h in layers]
            flops = sum(8 * w**3 + 4 * w * float(min(bound.value, HOPELESS)) ** 2 + 1e7 for w in widths)
            build = partial(stepwise_quotient, problem, self.context.rng)
            yield self._plan("stepwise", bound, flops, 12 * max(widths) ** 2, build)
            if flops > QUICK * FLOPS_PER_SECOND:
                yield self._plan(
                    "stepwise", bound, 3 * flops, 40 * max(widths) ** 2, partial(build, thorough=True)
                )

    def _toric(self, seconds: float) -> Iterator[Plan]:
        bound = self.bernstein(seconds)
        if not bound or not bound.value or not self.bezout:
            return
        is_small = self.method == "auto" and bound.value < TORIC_FROM
        if not self.problem.in_torus and (is_small or bound.value == self.bezout.value):
            return
        try:
            layout = monomials.toric_layout(bounds.bernstein_supports(self.problem))
        except UnsuitableError:
            return
        size, rows = (
            len(layout.monomials),
            sum(len(layout.multipliers((k,))) for k in range(self.problem.size)),
        )
        yield self._macaulay(bound, size, rows, size - len(layout.inner), lambda: layout)

    def _macaulay(
        self, bound: Bound, size: int, rows: int, layer: int, layout: Callable[[], monomials.Layout]
    ) -> Plan:
        """`size` counts the monomials, `rows` the equations' multiples, `layer` the monomials outside W."""
        by_svd = self.method == "svd"
        columns, height, front = (float(min(n, HOPELESS)) for n in (size, rows, bound.value + layer // 2))
        rank = max(0.0, columns - min(bound.value, HOPELESS))
        redundant, terms = max(0.0, height - rank), max(map(len, self.problem.equations))
        if by_svd:
            flops, entries = 25 * height * columns**2, 3 * height * columns + 4 * columns**2
        else:
            flops = rank * front * (rank + front / 2) + height * redundant**2
            entries = max((columns + rank) * front, 2 * height * redundant) + 5 * height * terms

        def build() -> Quotient:
            return macaulay_quotient(self.problem, layout(), bound.value, by_svd)

        return self._plan("svd" if by_svd else "lu", bound, flops, entries, build)
