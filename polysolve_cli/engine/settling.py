"""Brings roots to the accuracy asked for, and decides what is exactly zero and exactly real.

No threshold decides. A box that excludes zero settles the matter one way. The other way needs the complete
list of roots and an exact count of those with the property: when just as many boxes allow it, all have it.
"""

from dataclasses import replace

from flint import acb

from polysolve_cli.certify.confirmation import FIRST_BITS, Confirmer
from polysolve_cli.certify.found import Enclosure
from polysolve_cli.counting.census import take_census
from polysolve_cli.engine.context import Context
from polysolve_cli.model import polynomials
from polysolve_cli.kernels import balls
from polysolve_cli.model.problem import Problem

# Sharpening stops this far beyond the target: a coordinate 1e-40000 times the others is left unconfirmed.
MAX_EXTRA_BITS = 2**17
SPARE_BITS = 64


class Settler:
    def __init__(self, confirmer: Confirmer, context: Context) -> None:
        self.confirmer, self.problem, self.context = confirmer, confirmer.problem, context
        self._counts: dict[frozenset[int] | None, int] = {}

    def is_settled(self, root: Enclosure) -> bool:
        target = self.context.target_bits
        accurate = all(z.is_zero() or z.rel_accuracy_bits() >= target for z in root.box)
        return accurate and (root.is_real or not root.may_be_real)

    def settle(self, roots: list[Enclosure], is_complete: bool) -> list[Enclosure]:
        """The same roots, as many of them settled as can be."""
        roots, target = list(roots), self.context.target_bits
        bits = max(FIRST_BITS, target + SPARE_BITS)
        last_bits = target + MAX_EXTRA_BITS if is_complete else 2 * bits
        while not all(map(self.is_settled, roots)):
            if is_complete:
                roots = self._with_real(self._with_zeros(roots))
            open_ = [k for k, root in enumerate(roots) if not self.is_settled(root)]
            simple = [k for k in open_ if roots[k].multiplicity == 1]
            # Sharper simple roots can help a multiple one, through the counts, but not for long.
            if (
                not simple
                or bits > last_bits
                or (len(simple) < len(open_) and bits > 8 * (target + FIRST_BITS))
            ):
                break
            for k, root in zip(
                simple, self.confirmer.sharpened([roots[k] for k in simple], bits), strict=True
            ):
                roots[k] = root
            bits *= 2
        return roots

    def _count(self, key: frozenset[int] | None, restricted: Problem) -> int:
        if key not in self._counts:
            self._counts[key] = take_census(
                restricted, self.context.rng, self.context.options.max_memory
            ).distinct
        return self._counts[key]

    def _with_zeros(self, roots: list[Enclosure]) -> list[Enclosure]:
        allowed = [frozenset(i for i, z in enumerate(root.box) if z.contains(0)) for root in roots]
        for k, zeros in enumerate(allowed):
            if all(roots[k].box[i].is_zero() for i in zeros):
                continue
            candidates = [j for j, other in enumerate(allowed) if zeros <= other]
            if len(candidates) == self._count(zeros, self.problem.on_hyperplanes(zeros)):
                for j in candidates:
                    box = tuple(acb(0) if i in zeros else z for i, z in enumerate(roots[j].box))
                    roots[j] = replace(roots[j], box=box)
        return roots

    def _with_real(self, roots: list[Enclosure]) -> list[Enclosure]:
        """A root is real if its conjugate is a root too, and can be no other than itself."""
        undecided = [k for k, root in enumerate(roots) if root.may_be_real and not root.is_real]
        if not undecided:
            return roots
        mirrors: dict[int, set[int]] = {}
        for pair in balls.overlapping_pairs(
            [root.box for root in roots] + [root.conjugate().box for root in roots]
        ):
            if min(pair) < len(roots) <= max(pair):
                mirrors.setdefault(min(pair), set()).add(max(pair) - len(roots))
        if not self.problem.is_real:
            both = replace(
                self.problem,
                conditions=self.problem.conditions
                + tuple(map(polynomials.conjugate, self.problem.conditions)),
                nonzero=self.problem.nonzero + tuple(map(polynomials.conjugate, self.problem.nonzero)),
            )
            if len(mirrors) != self._count(None, both):
                return roots
        for k in undecided:
            if mirrors[k] == {k}:
                roots[k] = replace(roots[k], box=tuple(acb(z.real) for z in roots[k].box))
        return roots
