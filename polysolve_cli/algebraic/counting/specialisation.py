"""Shows that members of a family have no more roots than a random one, and no curve.

The useful rows of that one's Gröbner basis are reduced again with a member's coefficients, modulo a prime. If
no pivot is zero, the member's ideal has the same leading monomials.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from flint import fmpq, nmod_mat

from polysolve_cli import memory
from polysolve_cli.algebraic.groebner.learning import GroebnerTrace, learn
from polysolve_cli.compile.problem import Problem
from polysolve_cli.compile.slotted import Slotted, SlottedSystem, Term, fixed
from polysolve_cli.errors import UnsuitableError
from polysolve_cli.expr import polynomials
from polysolve_cli.expr.constants import exact
from polysolve_cli.expr.constants.exact import Number
from polysolve_cli.kernels.compiled_system import Discs
from polysolve_cli.kernels.floating import FloatPolynomials
from polysolve_cli.kernels.modular_values import ModularPolynomials
from polysolve_cli.kernels.trace_steps import TraceSteps, inverses
from polysolve_cli.work import finish

# The noise on a coefficient, beside the largest miss that the enclosures could hide. It moves a basis's root
# so many times farther than a near miss lies from it.
NOISE_FACTOR = 2.0**12
MAX_CONDITION = 2.0**24  # of a basis at a root; doubles can hold little more than its square


class MemberCheck:
    """That check, from the trace of the random member."""

    def __init__(self, slotted: SlottedSystem, trace: GroebnerTrace) -> None:
        factors, self._places = trace_inputs(slotted, trace)
        self._slots = ModularPolynomials(slotted.slots)
        self._problem = trace.problem
        # The conditions as a matrix: for each of their terms its row, its column, and its place in the input.
        columns = {a: k for k, a in enumerate(dict.fromkeys(a for f in slotted.conditions for a in f))}
        cells = [(k, columns[a]) for k, f in enumerate(slotted.conditions) for a in f]
        self._shape = (len(slotted.conditions), len(columns))
        self._cells = tuple(np.array(cells).T)
        self._entries = np.argsort(trace.basis.input_order)[: len(cells)]
        # Whoever gives the inputs' residues gives those of these too, under the same homomorphism.
        self.numbers: list[Number] = [*factors, *self._slots.coefficients]
        self._steps = TraceSteps(trace.basis.steps, len(factors), trace.basis.operations)
        memory.require(self._steps.scratch_bytes, trace.max_memory, "the count of a family's members")

    def keeps_count(self, inputs: np.ndarray, numbers: np.ndarray, prime: int) -> np.ndarray:
        """For each row of the inputs' residues. All are of `modular_values.product_type`."""
        factors, coefficients = numbers[: len(self._places)], numbers[len(self._places) :]
        slots = self._slots(inputs, coefficients, prime)
        slots = np.hstack([slots, np.ones((len(slots), 1), slots.dtype)])
        residues = slots[:, self._places] * factors % prime
        holds = self._steps.keep_leads(residues, prime)
        if not self._problem.is_square:
            holds[holds] = [self._has_extra_equations(row, prime) for row in residues[holds]]
        return holds

    def _has_extra_equations(self, residues: np.ndarray, prime: int) -> bool:
        """A member whose extra equations are combinations of the others is square alone, and certified."""
        matrix = np.zeros(self._shape, residues.dtype)
        matrix[self._cells] = residues[self._entries]
        rank = nmod_mat(*self._shape, matrix.ravel().tolist(), prime).rank()
        return bool(rank + len(self._problem.charts) > self._problem.size)


class MemberBases:
    """The Gröbner bases, rounded, of members that keep the count.

    A point may miss the equations by next to nothing and be far from every root, where a pivot is that small.
    A basis has been divided by its pivots, so such a point misses it plainly. Noise on the coefficients makes
    sure that a basis which rounding has spoilt fits no point, rather than a wrong one.
    """

    def __init__(self, slotted: SlottedSystem, trace: GroebnerTrace, rng: np.random.Generator) -> None:
        factors, self._places = trace_inputs(slotted, trace)
        highs = list(map(exact.to_complex, factors))
        self._factors = np.array([highs, list(map(exact.remainder, factors, highs))], complex)
        self._noise = np.exp(2j * np.pi * rng.random(len(factors)))
        self._steps = TraceSteps(trace.basis.steps, len(factors), trace.basis.operations)
        store = trace.basis.store
        latest = {tuple(lead): k for k, lead in enumerate(store.leads.tolist())}
        numbers = np.array([latest[tuple(lead)] for lead in trace.basis.leads.tolist()])
        self._terms = np.concatenate([np.arange(*store.starts[k : k + 2]) for k in numbers.tolist()])
        exponents, columns = np.unique(store.exponents[store.terms[self._terms]], axis=0, return_inverse=True)
        self._shape = len(exponents), len(numbers)
        self._cells = columns.ravel(), np.arange(len(numbers)).repeat(store.lengths(numbers))
        monomials = [{tuple(a): fmpq(1)} for a in exponents.tolist()]
        self._monomials = FloatPolynomials(monomials, trace.basis.size)
        # What the basis has helper unknowns for, as their inverses.
        inverted = slotted.polynomials(_inverted(slotted, trace.problem))
        width = slotted.size + len(slotted.slots)
        self._inverted = FloatPolynomials(inverted, width, with_jacobian=False) if inverted else None

    def distances(self, slots: Discs, boxes: Discs) -> np.ndarray:
        """For as many boxes of each member: about how far a root is at most, in the `scales_of` each box."""
        members = len(slots.high)
        count = len(boxes.high) // len(slots.high)
        points = boxes.high
        bases = self._bases(slots, (boxes.radii / scales_of(points)).reshape(members, -1).max(axis=1))
        if self._inverted:
            helpers = 1 / self._inverted(np.hstack([points, slots.high.repeat(count, axis=0)]))[0]
            points = np.hstack([points, helpers])
        scales = scales_of(points)
        monomials, slopes = self._monomials(points)
        slopes = (slopes * scales[:, None]).transpose(0, 2, 1).reshape(members, -1, self._shape[0])
        sizes = np.abs(self._monomials(scales)[0]).reshape(members, count, -1) @ np.abs(bases)
        misses = np.linalg.norm(monomials.reshape(members, count, -1) @ bases / sizes, axis=2)
        jacobians = (slopes @ bases).reshape(members, count, -1, self._shape[1]) / sizes[:, :, None]
        grams = (jacobians @ jacobians.conj().swapaxes(2, 3)).reshape(len(points), *2 * points.shape[1:])
        # The norm of the pseudo-inverse takes a miss to a step.
        norms = np.abs(inverses(grams)).max(axis=(1, 2)).reshape(members, count) ** 0.5
        steps = (misses + np.finfo(float).eps) * np.maximum(norms, 1)
        return np.where(norms < MAX_CONDITION, steps, np.inf).ravel()

    def _bases(self, slots: Discs, widths: np.ndarray) -> np.ndarray:
        """(members, monomials, polynomials), given the relative width of each member's boxes."""
        high, low, radii = (np.pad(part, ((0, 0), (0, 1)))[:, self._places] for part in slots)
        high[:, self._places == slots.high.shape[1]] = 1
        hidden = radii + (widths[:, None] + np.finfo(float).eps ** 2) * np.abs(high)
        bases = np.zeros((len(high), *self._shape), complex)
        noisy_low = low + NOISE_FACTOR * hidden * self._noise
        bases[:, *self._cells] = self._steps.rounded(high, noisy_low, self._factors, self._terms)
        return bases


def vanishing_unknowns(trace: GroebnerTrace) -> frozenset[int]:
    """Those that the steps give as polynomials of one term, as for any member that passes the check."""
    store = trace.basis.store
    is_unknown = (np.diff(store.starts) == 1) & (store.leads.sum(axis=1) == 1)
    is_new = store.starts[:-1] > len(trace.basis.input_order)
    return frozenset(store.leads[is_unknown & is_new].argmax(axis=1).tolist())


def scales_of(points: np.ndarray) -> np.ndarray:
    """Each coordinate's own size; for a zero, that of a balanced problem."""
    return np.where(points == 0, 1.0, np.abs(points))


def trace_inputs(slotted: SlottedSystem, trace: GroebnerTrace) -> tuple[list[Number], np.ndarray]:
    """For each coefficient that the steps take: its factor, and its slot or else one past the last."""
    # Term for term as in `learning.ideal_of`. Only their order matters, not their monomials.
    helpers = [[*g.values(), Term(fmpq(-1), None)] for g in _inverted(slotted, trace.problem)]
    terms = [term for f in (*slotted.conditions, *slotted.charts) for term in f.values()]
    terms += chain.from_iterable(helpers)
    terms = [terms[k] for k in trace.basis.input_order.tolist()]
    return [c for c, _ in terms], np.array([len(slotted.slots) if k is None else k for _, k in terms])


def _inverted(slotted: SlottedSystem, problem: Problem) -> list[Slotted]:
    """As `Problem.inverted`, with slots."""
    if slotted.counted_nonzero is None:
        raise UnsuitableError("the count has left a denominator out")
    denominators = [g for g in slotted.counted_nonzero if len(g) > 1]
    return [fixed(problem.inverted[0]), *denominators] if problem.nonzero_unknowns else denominators


def is_count_kept_on_lines(
    slotted: SlottedSystem, problem: Problem, slots: Sequence[complex], roots: int, rng: np.random.Generator
) -> bool:
    """Whether the slots may have any values, such as these, and give no more roots. It only guides."""
    values = list(map(exact.from_complex, slots))

    def filled(f: Slotted) -> polynomials.Polynomial:
        return {a: c if k is None else c * values[k] for a, (c, k) in f.items()}

    conditions = tuple(map(filled, slotted.conditions))
    nonzero = tuple(map(filled, slotted.counted_nonzero or ()))
    member = Problem(problem.size, conditions, nonzero, problem.groups, problem.charts)
    trace = finish(learn(member, rng, None))
    return trace.dimension == 0 and len(trace.standard) == roots
