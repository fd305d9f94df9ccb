"""The stage for a chain: its heads are solved as problems of their own, and their roots extended.

A block of the tail has a bound that holds at every root of the blocks before it. If it falls short anywhere,
it may have degenerated there. It then joins the heads, where an exact count decides.
"""

import math
from collections.abc import Sequence

import numpy as np

from polysolve_cli import memory
from polysolve_cli.certify.proposals import Lifts, Points, Sharpening
from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.pieces.chain import Chain, Head
from polysolve_cli.engine.search_result import PieceSearch, Searcher, SearchResult
from polysolve_cli.engine.sources import costs
from polysolve_cli.engine.sources.batches import BATCH_SECONDS, in_batches
from polysolve_cli.engine.sources.constructions import bound_text
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.engine.sources.steps import Steps, Substeps
from polysolve_cli.engine.sources.tail import Extension, Tail
from polysolve_cli.errors import LimitError
from polysolve_cli.evidence.facts import Fact, PieceCount, Refusal, Shortfall, deduced
from polysolve_cli.kernels.balls import FIRST_BITS
from polysolve_cli.options import MAX_ROOTS, Method
from polysolve_cli.progress import announce, log, muted
from polysolve_cli.status import Evidence

SAMPLE = 32  # points that go along a chain to show how many roots it has
MAX_LOGGED_HEADS = 3
ANNOUNCED_FROM = 0.01  # seconds in a step of a head, so that a time-out can name its stage
LIFT_SECONDS = 3e-4  # of one root through one block
LIFT_DOUBLINGS = 5  # of the precision; a chain that loses more is left to the other sources
MAX_GROWTH = 1e300  # of a sample along a chain, so that it stays a number
SPELT_OUT_BELOW = 10**18  # roots; more are given as a power of ten

Heads = Sequence[tuple[Head, RootSet]]


def along_chain(chain: Chain, context: Context, searcher: Searcher) -> Steps:
    """If it cannot account for every root, it ends with a Shortfall, and the other stages take over."""
    solver = _ChainSolver(context, searcher)
    while not chain.is_whole:
        shorter = yield from solver.attempt(chain)
        if not shorter:
            return
        chain = shorter
    yield Shortfall(is_exhausted=False, evidence=Evidence.NUMERICAL)


class _ChainSolver:
    """What is kept while blocks move from the tail to the heads."""

    def __init__(self, context: Context, searcher: Searcher) -> None:
        self.context = context
        self.searcher = searcher
        self.tail = Tail(context.random("tail"))
        self._solved: dict[tuple[int, ...], tuple[PieceSearch, SearchResult]] = {}

    def attempt(self, chain: Chain) -> Substeps[Chain | None]:
        """Returns the same chain with a shorter tail, if that is to be tried next."""
        results = yield from self._solve_heads(chain)
        verdicts = [result.verdict for result in results]
        if verdicts and verdicts[-1].is_empty:
            yield deduced(PieceCount, verdicts[-1:], -1, 0)
            return None
        is_settled = all(outcome.is_settled for outcome in verdicts)
        dimension = sum(outcome.dimension or 0 for outcome in verdicts)
        if is_settled and dimension and chain.irregular:
            return chain.with_leading(chain.irregular)
        if is_settled and dimension and not chain.problem.isolated_in:
            yield deduced(PieceCount, verdicts, dimension, 0)
            return None
        heads = [(head, result.roots) for head, result in zip(chain.heads(), results, strict=True)]
        refusal, degenerate = yield from self._refusal(chain, heads)
        if is_settled and degenerate and not chain.with_leading(degenerate).is_whole:
            return chain.with_leading(degenerate)
        if refusal:
            yield refusal
            return None
        choices, extension = yield from self._propose(chain, heads)
        if not is_settled:
            is_exhausted = all(r.verdict.is_settled or r.facts.is_search_exhausted for r in results)
            yield Shortfall(is_exhausted=is_exhausted, evidence=Evidence.NUMERICAL)
            return None
        roots = extension.bound * math.prod(roots.with_multiplicity for _, roots in heads)
        if not extension.short:
            yield deduced(PieceCount, verdicts, 0 if roots else -1, roots, dimension)
            yield from self._lift(chain, heads, choices[extension.origins], extension.points)
            return None
        counts = yield from self._generic_counts(extension, roots)
        if counts:
            yield deduced(PieceCount, [*verdicts, *counts], 0, roots, dimension)
            return None
        shorter = chain.with_leading(extension.short)
        moved = len(chain.tail) - len(shorter.tail)
        log.info("%d later blocks are counted with the first: some fell short of their bounds", moved)
        return shorter

    def _solve_heads(self, chain: Chain) -> Substeps[list[SearchResult]]:
        """It stops at one that has no solution."""
        heads = chain.heads()
        results: list[SearchResult] = []
        for head in heads:
            if head.unknowns not in self._solved:
                search = self.searcher(head.problem, self.context.within(f"head {head.unknowns}"))
                if len(heads) > MAX_LOGGED_HEADS:
                    result = yield from muted(search.steps())
                elif head is heads[-1]:
                    others = [(other, own.roots) for other, own in zip(heads, results, strict=False)]
                    result = yield from self._passing_on(chain, others, head, search)
                else:
                    result = yield from search.steps()
                self._solved[head.unknowns] = search, result
            _, result = self._solved[head.unknowns]
            results.append(result)
            if result.method:
                yield result.method
            if result.verdict.is_empty:
                break
        return results

    def _passing_on(
        self, chain: Chain, others: Heads, head: Head, search: PieceSearch
    ) -> Substeps[SearchResult]:
        """A long search for the last head, whose roots so far must not be lost if it is cut short."""
        work = search.steps()
        passed = 0
        spent = 0.0
        while True:
            try:
                cost = next(work)
            except StopIteration as end:
                return end.value
            roots = search.schedule.known.roots
            spent += cost
            if spent > BATCH_SECONDS and len(roots.packed) > passed and search.schedule.method:
                heads = [*others, (head, roots)]
                refusal, _ = yield from self._refusal(chain, heads)
                if not refusal:
                    yield search.schedule.method
                    yield from self._propose(chain, heads, range(passed, len(roots.packed)))
                passed = len(roots.packed)
                spent = 0.0
            if cost >= ANNOUNCED_FROM:
                announce(search.schedule.doing)
            yield cost

    def _refusal(self, chain: Chain, heads: Heads) -> Substeps[tuple[Refusal | None, set[int]]]:
        """If the roots are too many to list, as a sample shows; and the blocks that degenerate in it."""
        problem = chain.problem

        def excess(count: int) -> str | None:
            if count > MAX_ROOTS:
                return f"the limit is {MAX_ROOTS:,}"
            needed = costs.continuation_memory(problem, count)
            if not memory.fits(needed, self.context.options.max_memory):
                return f"they need about {memory.format_size(needed)} of memory: try a higher --max-memory"
            return None

        count = math.prod(len(roots) for _, roots in heads)
        if not excess(count * math.prod(math.prod(block.degrees) for block in chain.tail)):
            return None, set()
        choices = self.tail.rng.integers([len(roots) for _, roots in heads], size=(SAMPLE, len(heads)))
        sample = yield from self.tail.extended(chain, _points(problem.size, heads, choices), SAMPLE)
        degenerate = sample.short.difference(*(block.unknowns for block, _ in sample.even))
        count *= round(min(sample.growth, MAX_GROWTH)) if degenerate else sample.bound
        reason = excess(count)
        if not reason:
            return None, degenerate
        about = "" if not chain.irregular and sample.bound == 1 else "about "
        number = f"{about}{count:,}" if count < SPELT_OUT_BELOW else bound_text(count)
        refusal = Refusal(f"the system has {number} roots, and {reason}", evidence=Evidence.NUMERICAL)
        return refusal, degenerate

    def _propose(
        self, chain: Chain, heads: Heads, of_last: range | None = None
    ) -> Substeps[tuple[np.ndarray, Extension]]:
        """Returns a row for each choice of a root from every head, and their extension."""
        if math.prod(len(roots) for _, roots in heads) > MAX_ROOTS:
            raise LimitError(f"the first blocks have more than {MAX_ROOTS:,} roots")
        choices = np.zeros((1, 0), int)
        for k, (_, roots) in enumerate(heads):
            numbers = np.array(of_last if of_last and k == len(heads) - 1 else range(len(roots)), int)
            choices = np.column_stack([choices.repeat(len(numbers), axis=0), np.tile(numbers, len(choices))])
        extension = yield from self.tail.extended(chain, _points(chain.problem.size, heads, choices))
        if len(extension.points) > len(choices) or not heads:
            yield Method.HOMOTOPY
        seconds = costs.certificate_seconds(chain.problem)
        in_balls = LIFT_SECONDS * sum(len(block.unknowns) ** 3 for block in chain.blocks)
        is_quicker_than_lifts = chain.substituted or seconds < in_balls
        if chain.problem.is_square and is_quicker_than_lifts:
            points = extension.points[_are_simple(heads, choices)[extension.origins]]
            points = points[np.isfinite(points).all(axis=1)]
            yield from in_batches(points, seconds, lambda batch: Points(batch, may_need_balls=False))
        return choices, extension

    def _generic_counts(self, extension: Extension, roots: int) -> Substeps[list[Fact]]:
        """Those of the short blocks, if so many roots are certified, and each count is its block's share.

        Then no block has room for more, from the first to the last.
        """
        known = yield 0.0
        packed = known.roots.packed
        even = {i for block, _ in extension.even for i in block.unknowns}
        if not 0 < len(packed) == roots or extension.short != even:
            return []
        from polysolve_cli.algebraic.counting.generic_block import generic_count, holds_at

        counts: list[Fact] = []
        for block, share in extension.even:
            rng = self.context.random(f"block {block.unknowns}")
            count = yield from generic_count(block, rng, self.context.options.max_memory)
            if not count or count.roots != share:
                return []
            if not (yield from holds_at(count, block, packed.whole.discs)):
                return []
            counts.append(count)
        return counts

    def _lift(self, chain: Chain, heads: Heads, choices: np.ndarray, starts: np.ndarray) -> Steps:
        """In balls, ever more precisely: multiple roots, and simple ones that doubles did not settle."""
        is_simple = _are_simple(heads, choices)
        for doubling in range(LIFT_DOUBLINGS + 1):
            known = yield 0.0
            bits = (FIRST_BITS << doubling) + self.context.target_bits
            if known.verdict.is_settled:
                return
            is_due = ~is_simple
            if known.roots.simple_count < is_simple.sum():
                is_due |= ~self.tail.are_among(starts, known.roots.simple_points(chain.problem.size))
            yield LIFT_SECONDS * int(is_due.sum()) * len(chain.blocks) * 2**doubling
            heads = [(head, self._sharpened(head, roots, bits)) for head, roots in heads]
            yield Lifts(heads, chain.tail, choices[is_due], starts[is_due], bits)

    def _sharpened(self, head: Head, roots: RootSet, bits: int) -> RootSet:
        search, found = self._solved[head.unknowns]
        return search.schedule.certifier.certify(Sharpening(bits, of_all=True), roots, found.facts)[0]


def _points(size: int, heads: Heads, choices: np.ndarray) -> np.ndarray:
    points = np.zeros((len(choices), size), complex)
    for (head, roots), numbers in zip(heads, choices.T, strict=True):
        points[:, head.unknowns] = roots.points(head.problem.size)[numbers] * np.ldexp(1.0, head.powers)
    return points


def _are_simple(heads: Heads, choices: np.ndarray) -> np.ndarray:
    return np.asarray((choices < [roots.simple_count for _, roots in heads]).all(axis=1))
