"""A polynomial that vanishes on every curve and surface of an ideal, and at none of its isolated roots.

Let H be the members of the quotient algebra whose multiples span a space of finite dimension. They live on
isolated and embedded points, so they vanish on every larger component, and hence at the embedded points too.
And H holds the idempotent of each isolated root, so a random member of H vanishes at none of those.

A leading monomial in H has only finitely many standard multiples, which bounds the degree. Up to that degree,
H is the largest subspace that a random linear form ℓ maps into itself: the kernel of the functionals that
give the coefficients, in the next degree, of ℓ, ℓ², … times a member. It is enough that ℓ is constant on no
curve or surface. So it can do without each unknown of which a power is a leading monomial.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from polysolve_cli import memory
from polysolve_cli.algebraic.groebner import staircase
from polysolve_cli.algebraic.groebner.elimination import echelon_form
from polysolve_cli.algebraic.groebner.f4 import GroebnerBasis
from polysolve_cli.kernels import balls, modular
from polysolve_cli.kernels.modular import PANEL
from polysolve_cli.kernels.primes import SHORT_PRIME_BITS
from polysolve_cli.work import Work

PURPOSE = "telling the isolated roots from the rest"  # in the error, if memory is short


class SeparatorTrace(NamedTuple):
    """How the modular run went, so that it can be done again in balls."""

    border: staircase.Border
    form: np.ndarray  # ℓ
    useful: list[np.ndarray]  # of each power's functionals, those that were new
    pivots: np.ndarray
    weights: np.ndarray  # the coefficients outside the pivots, and 0 at them
    terms: np.ndarray  # those that are not zero


class Separator(NamedTuple):
    """That polynomial modulo the basis's prime, as its monomials and their residues."""

    basis: GroebnerBasis
    inputs: slice  # the basis's own among all the coefficients of a trace
    monomials: np.ndarray  # none if there is no isolated root
    residues: list[int]
    trace: SeparatorTrace | None

    @property
    def operations(self) -> int:
        """The products in a replay."""
        trace = self.trace
        if not trace:
            return self.basis.operations
        size = len(trace.weights)
        dense = len(trace.pivots) * size**2 * balls.PRODUCT_COST
        return self.basis.operations + trace.border.reducers.entries * size // 4 + int(dense)


class InvariantSpace(NamedTuple):
    """The largest subspace, up to the degree of H, that a linear form maps into itself. It holds H."""

    border: staircase.Border
    form: np.ndarray
    useful: list[np.ndarray]
    echelon: np.ndarray  # of the functionals whose kernel it is
    pivots: np.ndarray

    @property
    def size(self) -> int:
        """The number of standard monomials up to that degree."""
        return self.border.multiple_columns.shape[1]

    @property
    def dimension(self) -> int:
        return self.size - len(self.pivots)


def separator(basis: GroebnerBasis, inputs: slice) -> Work[Separator]:
    """A random member of H, for a complete basis of positive dimension."""
    prime = basis.prime
    space = yield from invariant_space(basis, np.flatnonzero(~staircase.has_power(basis.leads)))
    if not space:
        return Separator(basis, inputs, basis.leads[:0], [], None)
    border, form, useful, echelon, pivots = space
    weights = basis.rng.integers(1, 2 ** (SHORT_PRIME_BITS - 1), space.size)
    weights[pivots] = 0
    residues = weights.copy()
    residues[pivots] = modular.product(echelon[:, : space.size], (prime - weights[:, None]) % prime, prime)[
        :, 0
    ]
    terms = np.flatnonzero(residues)
    trace = SeparatorTrace(border, form, useful, pivots, weights, terms)
    return Separator(basis, inputs, border.standard[terms], residues[terms].tolist(), trace)


def invariant_space(basis: GroebnerBasis, unknowns: np.ndarray) -> Work[InvariantSpace | None]:
    """For a random form in these unknowns. None if the leading monomials show that H is 0."""
    prime = basis.prime
    degree = yield from staircase.last_bounded_degree(basis.leads)
    if degree < 0:
        return None
    layers = []
    for layer in islice(staircase.layers(basis.leads), degree + 2):
        layers.append(layer)
        memory.require(32 * sum(map(len, layers)) ** 2, basis.max_memory, PURPOSE)
    standard = np.concatenate(layers)
    size = len(standard) - len(layers[-1])
    yield modular.product_seconds(prime) * len(unknowns) * size**2 * PANEL
    border = staircase.Border(basis, standard, multiplied=size, by=unknowns)
    form = basis.rng.integers(1, 2 ** (SHORT_PRIME_BITS - 1), len(unknowns))
    memory.require(16 * len(border.matrix.monomials) * len(layers[-1]), basis.max_memory, PURPOSE)

    def after_form(functionals: np.ndarray) -> Work[np.ndarray]:
        yield modular.product_seconds(prime) * len(functionals) * border.reducers.entries
        return border.modular_products(form, functionals.T).T

    echelon = modular.zeros(0, size, prime)
    pivots = modular.NO_PIVOTS
    useful = []
    block = yield from after_form(np.eye(len(layers[-1]), len(standard), size, np.uint8))
    while len(block):
        echelon = np.vstack([echelon, modular.padded(block, prime)])
        found = yield from echelon_form(echelon, prime, pivots)
        useful.append(np.flatnonzero(found[len(pivots) :] >= 0))
        echelon, pivots = echelon[found >= 0], found[found >= 0]
        block = block[useful[-1]]
        if len(block):
            block = yield from after_form(block)
    return InvariantSpace(border, form, useful, echelon, pivots)


def coefficients_in_balls(trace: SeparatorTrace, terms: np.ndarray, enclose: bool) -> np.ndarray:
    """From the terms of the basis's replay. Raises ZeroDivisionError as `balls.solve` does."""
    forms = trace.border.forms(terms)
    size = len(trace.weights)
    multiples = zip(trace.form.tolist(), trace.border.multiple_columns, strict=True)
    images = np.sum([c * forms[columns] for c, columns in multiples], axis=0).T
    blocks = [images[size:][trace.useful[0]]]
    for useful in filter(len, trace.useful[1:]):
        blocks.append(balls.product(blocks[-1][useful], images[:size], enclose))
    functionals = np.vstack(blocks)
    coefficients = trace.weights.astype(object)
    known = balls.product(functionals, coefficients[:, None], enclose)
    coefficients[trace.pivots] = -balls.solve(functionals[:, trace.pivots], known, enclose)[:, 0]
    return coefficients[trace.terms]
