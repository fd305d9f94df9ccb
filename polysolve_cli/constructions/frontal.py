"""The null space of a Macaulay matrix by LU, sweeping through its rows as a frontal solver does.

Rows are taken in the order of their last monomial. At any time only a *front* of monomials is in play:
those that some row has reached and none has eliminated. It stays near δ in size, however many monomials
there are, and pivoting is free within it, so the basis that is left adapts to the system.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from polysolve_cli.arithmetic import dense
from polysolve_cli.errors import UnsuitableError

BLOCK_ROWS = 256  # enough for BLAS to reach its speed; more only widens the front
# The rows have norm 1 and many are redundant. One that is nearly dependent on those before it waits for
# the next block, where a sounder row usually takes its place and leaves nothing of it but rounding error.
SOUND_PIVOT = 1e-2
ROUNDING_ERROR = 1e-12
# Monomials outside W must not stay in the basis. Weighting them makes most of them pivots at once, and
# costs at most this factor in growth; the few that stay are exchanged at the end.
OUTER_WEIGHT = 16.0


@dataclass(frozen=True)
class _Step:
    """One block's elimination. The front is held in consecutive slots."""

    before: int  # the size of the front, to which the monomials start..stop are added
    start: int
    stop: int
    pivots: np.ndarray  # the slots that are eliminated
    holes: np.ndarray  # those among them that get refilled,
    movers: np.ndarray  # from these slots at the end
    rewrite: np.ndarray  # (front after, pivots): column k is pivot k in terms of the front

    def apply(self, front: np.ndarray) -> None:
        """Eliminate the pivots from some rows, which are the columns of `front`, in place."""
        on_pivots = front[self.pivots]
        front[self.holes] = front[self.movers]
        if on_pivots.any():
            dense.product(self.rewrite, on_pivots, add_to=front[: len(self.rewrite)])


def normal_form(matrix: csr_array, roots: int, is_outer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return N, with a row for each monomial and matrix @ N = 0, and the monomials on which it is I.

    `matrix` has a row for each multiple of an equation, and must have `roots` as its nullity.
    """
    weights = np.where(is_outer, OUTER_WEIGHT, 1.0)
    last = np.maximum.reduceat(matrix.indices, matrix.indptr[:-1]) if matrix.shape[0] else np.zeros(0, int)
    order = np.argsort(last, kind="stable")
    missing = matrix.shape[1] - roots
    steps: list[_Step] = []
    waiting = np.zeros((0, 0), matrix.dtype)
    slots, labels = np.zeros(0, np.intp), []
    reached = taken = 0
    while missing or reached < matrix.shape[1]:
        block = order[taken : taken + BLOCK_ROWS]
        taken += len(block)
        is_last = taken == len(order)
        stop = matrix.shape[1] if is_last else int(last[block[-1]]) + 1
        slots = np.concatenate([slots, np.arange(reached, stop)])
        front = np.zeros((len(slots), len(block) + waiting.shape[1]), matrix.dtype)
        front[:, : len(block)] = _brought_up_to_date(matrix[block], steps, reached, stop)
        front[: len(waiting), len(block) :] = waiting

        columns, distances = dense.strongest_columns(front)
        if is_last and missing and not (distances > ROUNDING_ERROR).any():
            raise UnsuitableError("the resultant map has less than its generic rank")
        threshold = SOUND_PIVOT * min(1.0, distances.max(initial=0) if is_last else 1.0)
        chosen = columns[distances >= threshold][:missing]
        step = _eliminate(front[:, chosen], weights[slots], len(waiting), reached, stop)
        rest = np.ascontiguousarray(np.delete(front, chosen, axis=1))
        step.apply(rest)
        rest = rest[: len(step.rewrite)]
        waiting = rest[:, np.linalg.norm(rest, axis=0) > ROUNDING_ERROR]

        eliminated = slots[step.pivots]
        slots[step.holes] = slots[step.movers]
        slots = slots[: len(step.rewrite)]
        steps.append(step), labels.append((eliminated, slots.copy()))
        missing, reached = missing - len(chosen), stop
    return _substituted_back(steps, labels, slots, matrix), slots


def _brought_up_to_date(rows: csr_array, steps: list[_Step], reached: int, stop: int) -> np.ndarray:
    """The rows, as columns over the present front followed by the monomials reached..stop."""
    size = len(steps[-1].rewrite) if steps else 0
    first = int(rows.indices.min(initial=reached))
    relevant = [step for step in steps if step.stop > first]
    offset = relevant[0].start if relevant else reached
    entries = rows[:, offset:stop].T.toarray(order="C")
    capacity = max([size + stop - reached, *(s.before + s.stop - s.start for s in relevant)])
    front = np.zeros((capacity, rows.shape[0]), rows.dtype)
    for step in relevant:
        front[step.before : step.before + step.stop - step.start] = entries[
            step.start - offset : step.stop - offset
        ]
        step.apply(front)
    front[size : size + stop - reached] = entries[reached - offset :]
    return front[: size + stop - reached]


def _eliminate(relations: np.ndarray, weights: np.ndarray, before: int, start: int, stop: int) -> _Step:
    size, rank = relations.shape
    packed, order = dense.pivoted_lu(relations * weights[:, None]) if rank else (relations, np.arange(size))
    pivots, rest = order[:rank], order[rank:]
    rewrite = dense.triangular_solve(packed[:rank], packed[rank:], side=1, lower=1, diag=1)
    rewrite *= -weights[pivots] / weights[rest, None]
    holes, movers = pivots[pivots < size - rank], rest[rest >= size - rank]
    destination = np.arange(size)
    destination[movers] = holes
    in_slots = np.empty(rewrite.shape, rewrite.dtype)
    in_slots[destination[rest]] = rewrite
    return _Step(before, start, stop, pivots, holes, movers, in_slots)


def _substituted_back(
    steps: list[_Step], labels: list[tuple[np.ndarray, np.ndarray]], basis: np.ndarray, matrix: csr_array
) -> np.ndarray:
    forms = np.zeros((matrix.shape[1], len(basis)), matrix.dtype)
    place = np.full(len(forms), -1)
    place[basis] = np.arange(len(basis))
    forms[basis, place[basis]] = 1
    while steps:
        rewrite, (eliminated, front) = steps.pop().rewrite, labels.pop()
        stays = place[front] >= 0  # their normal forms are unit vectors, and need no product
        part = np.zeros((len(basis), len(eliminated)), matrix.dtype)
        part[place[front[stays]]] = rewrite[stays]
        forms[eliminated] = dense.product(forms[front[~stays]].T, rewrite[~stays], add_to=part).T
    return forms
