"""Critical pairs, pruned by the criteria of Gebauer and Möller."""

import numpy as np

from polysolve_cli.groebner.store import Store, divisibility


class Pairs:
    """The basis so far, and its pairs that are still to be reduced."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.active = np.zeros(0, np.int64)  # the basis: polynomials whose leading monomial is minimal
        self.members = np.zeros((0, 2), np.int64)
        self.lcms = np.zeros((0, store.exponents.shape[1]), np.int32)

    def lowest_degree(self) -> float:
        return self.lcms.sum(axis=1).min() if len(self.lcms) else np.inf

    def pop(self, degree: float) -> tuple[np.ndarray, np.ndarray]:
        """Remove the pairs of one degree. Return their members, and the monomial each must lead with."""
        chosen = self.lcms.sum(axis=1) == degree
        members, lcms = self.members[chosen], self.lcms[chosen]
        self.members, self.lcms = self.members[~chosen], self.lcms[~chosen]
        return members.ravel(), np.repeat(lcms, 2, axis=0)

    def add(self, new: int) -> None:
        """Take in a stored polynomial whose leading monomial no member's divides."""
        lead = self.store.exponents[self.store.starts[new]]
        kept = ~(self.lcms >= lead).all(axis=1)
        if len(suspects := np.flatnonzero(~kept)):
            through_new = np.maximum(self.store.leads(self.members[suspects]), lead)
            kept[suspects] = (through_new == self.lcms[suspects, None]).all(axis=2).any(axis=1)

        leads = self.store.leads(self.active)
        lcms = np.maximum(leads, lead)
        overlapping = np.minimum(leads, lead).any(axis=1)
        # Among equal multiples a coprime pair goes first: it makes the others needless, and is needless.
        order = np.lexsort((overlapping, lcms.sum(axis=1)))
        first_divisor = divisibility(lcms[order], lcms[order]).argmax(axis=1) if len(order) else order
        needed = order[(first_divisor == np.arange(len(order))) & overlapping[order]]

        members = np.full((len(needed), 2), new)
        members[:, 0] = self.active[needed]
        self.members = np.concatenate([self.members[kept], members])
        self.lcms = np.concatenate([self.lcms[kept], lcms[needed]])
        self.active = np.append(self.active[~(leads >= lead).all(axis=1)], new)
