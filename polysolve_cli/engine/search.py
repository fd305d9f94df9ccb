"""The roots of one problem, gathered from one algebra after another."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from polysolve_cli.certify import found
from polysolve_cli.certify.confirmation import Confirmer, decisive_bits
from polysolve_cli.certify.found import Enclosure
from polysolve_cli.counting.census import Census, take_census
from polysolve_cli.engine.context import Context, Findings, Publish
from polysolve_cli.engine.plans import eigenvalue_seconds
from polysolve_cli.engine.settling import Settler
from polysolve_cli.kernels import balls
from polysolve_cli.kernels.floating import scale_of
from polysolve_cli.kernels.threads import blas_threads
from polysolve_cli.model.problem import Problem
from polysolve_cli.normal_form.eigen import eigenpoints
from polysolve_cli.normal_form.quotient import Quotient
from polysolve_cli.options import NUMERICAL_METHODS
from polysolve_cli.results import Bound, Notice

# Two simple roots that doubles cannot tell apart are tried from either side of their common estimate.
# Newton's method halves its distance from such a pair until it is as near as they are to each other.
NUDGE = 1e-8
CLUSTER_PATIENCE = 80
# With fewer roots than this the multiprecision traces take a second or so, and beat any patience in doubles.
TRACES_ARE_SLOW_FROM = 250
MAX_STUBBORN = 32  # with more, the multiprecision algebra is the faster way
STRAGGLER_ROUNDS, TRIES_PER_STRAGGLER, MAX_STRAGGLERS = 4, 6, 40  # together a fraction of an eigensolve
MAX_CLUSTERED = 2000  # eigenvalues in multiple roots: clustering them is quadratic


class Search:
    def __init__(self, problem: Problem, context: Context, publish: Publish | None = None) -> None:
        self.problem, self.context, self.publish = problem, context, publish
        self.simple: list[Enclosure] = []
        self.multiple: list[Enclosure] = []
        self.stubborn = np.zeros((0, problem.size), complex)  # near roots, but not confirmed
        self.bound: Bound | None = None
        self.census: Census | None = None
        self.count: int | None = None
        self._settler: Settler | None = None

    @property
    def settler(self) -> Settler:
        """Made on first use: a problem with too few equations has no isolated roots to confirm."""
        self._settler = self._settler or Settler(Confirmer(self.problem, self.context.rng), self.context)
        return self._settler

    @property
    def confirmer(self) -> Confirmer:
        return self.settler.confirmer

    def take_census(self, seconds: float = math.inf) -> Census:
        if self.census is None:
            self.census = take_census(
                self.problem, self.context.rng, self.context.options.max_memory, seconds
            )
        return self.census

    @property
    def expected(self) -> int | None:
        if self.bound and len(self.simple) == self.bound.value:
            return self.bound.value
        return self.census.count if self.census and self.census.dimension <= 0 else self.count

    @property
    def has_every_root(self) -> bool:
        return len(self.simple) + sum(root.multiplicity for root in self.multiple) == self.expected

    def is_done(self) -> bool:
        """Whether every root is found and settled. Settles them, and publishes a partial answer if not."""
        if self.has_every_root:
            roots = self.settler.settle(self.simple + self.multiple, is_complete=True)
            self.simple, self.multiple = roots[: len(self.simple)], roots[len(self.simple) :]
            if all(map(self.settler.is_settled, roots)):
                return True
        if self.publish and self.simple:
            self.publish(self.findings())
        return False

    def findings(self, obstacle: Notice | None = None) -> Findings:
        roots = self.simple + self.multiple
        settled = list(filter(self.settler.is_settled, self.settler.settle(roots, False))) if roots else []
        return Findings(
            roots=settled,
            is_square=self.problem.is_square,
            is_settled=len(settled) == len(roots),
            bound=self.bound,
            census=self.census,
            count=self.count,
            obstacle=obstacle,
        )

    def add(self, roots: Iterable[Enclosure]) -> None:
        self.simple = found.distinct([*self.simple, *roots])

    def set_multiple(self, roots: list[Enclosure]) -> None:
        """Accept multiple roots only as a whole: with the simple ones they must make the exact pattern."""
        everything = self.simple + roots
        matches = Counter(root.multiplicity for root in everything) == self.take_census().pattern
        if matches and len(found.distinct(everything)) == len(everything):
            self.multiple = roots

    def harvest(self, quotient: Quotient, careful: bool = False) -> None:
        with blas_threads(self.context.options.threads, eigenvalue_seconds(quotient.size)):
            starts = eigenpoints(quotient, self.context.rng, careful)
        starts = starts[np.isfinite(starts).all(axis=1)]
        roots, self.stubborn = self.confirmer.from_doubles(starts)
        self.add(roots)
        for _ in range(STRAGGLER_ROUNDS):
            missing = quotient.size - len(self.simple)
            if not 0 < missing <= min(MAX_STRAGGLERS, quotient.size // 8) or len(self.stubborn):
                break
            self._seek_stragglers(starts, missing)

    def _seek_stragglers(self, starts: np.ndarray, missing: int) -> None:
        """The worst estimates may have led to a neighbour's root. Trying around them costs little."""
        ends = np.array([root.box for root in self.simple], complex)
        direction = self.context.rng.standard_normal(self.problem.size)
        shadows = ends @ direction
        nearest = [np.argpartition(np.abs(shadows - value), 4)[:4] for value in starts @ direction]
        gaps = np.abs(ends[nearest] - starts[:, None]).max(axis=2).min(axis=1)
        worst = np.repeat(np.argsort(-gaps / scale_of(starts))[: 4 + 2 * missing], TRIES_PER_STRAGGLER)
        tries = starts[worst] + gaps[worst, None] * self.noise(len(worst)) / np.sqrt(self.problem.size)
        self.add(self.confirmer.from_doubles(tries)[0])

    def noise(self, count: int) -> np.ndarray:
        return self.context.rng.standard_normal((count, self.problem.size, 2)) @ np.array([1, 1j])

    def mend(self, quotient: Quotient) -> None:
        """Seek what a harvest left: simple roots that nearly coincide, then multiple roots."""
        pattern = self.take_census().pattern
        is_last_resort = (
            quotient.size >= TRACES_ARE_SLOW_FROM or self.context.options.method in NUMERICAL_METHODS
        )
        if is_last_resort and len(self.simple) < pattern.get(1, 0) and 0 < len(self.stubborn) <= MAX_STUBBORN:
            nudges = NUDGE * scale_of(self.stubborn)[:, None] * self.noise(len(self.stubborn))
            starts = balls.from_doubles(np.vstack([self.stubborn + nudges, self.stubborn - nudges]))
            self.add(self.confirmer.from_balls(starts, 0, CLUSTER_PATIENCE))
        multiplicities = [m for m, count in pattern.items() if m > 1 for _ in range(count)]
        # Deflating a root of higher multiplicity doubles the unknowns again and again; traces are quicker.
        is_wanted = 0 < sum(multiplicities) <= MAX_CLUSTERED and (is_last_resort or max(multiplicities) == 2)
        if is_wanted and len(self.simple) == pattern.get(1, 0) and not self.multiple:
            self._find_clusters(quotient, multiplicities)

    def _find_clusters(self, quotient: Quotient, multiplicities: list[int]) -> None:
        from polysolve_cli.certify.deflation import refine_multiple
        from polysolve_cli.normal_form.clusters import cluster_centres

        simple = np.array([root.box for root in self.simple], complex).reshape(-1, self.problem.size)
        bits, roots = max(self.confirmer.bits, decisive_bits(self.problem)) + 2 * self.context.target_bits, []
        for centre, multiplicity in cluster_centres(quotient, simple, multiplicities, self.context.rng):
            box = refine_multiple(self.problem, centre, bits, self.context.rng)
            if not box or not self.confirmer.satisfies(box, bits):
                return
            roots.append(Enclosure(box, tuple(balls.from_doubles(centre)), multiplicity))
        self.set_multiple(roots)
